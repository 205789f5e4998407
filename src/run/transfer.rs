//! Carries a flow from the results on one mesh to another mesh.

use polyriver_preproc::{PlanMesh, Point};
use polyriver_solver::field::{Lanes, Vector, for_each, tabulate};
use polyriver_solver::flow::Flow;
use polyriver_solver::turbulence::Eddies;

use super::ranks;
use crate::GRAVITY;
use crate::results::{Results, State, Stencil, StoredFlow};

pub(super) struct Transfer<'a> {
    state: &'a State,
    flow: &'a StoredFlow,
    /// For each new plan column, its weights on the old wet columns. They are empty away from the
    /// old water.
    stencils: Vec<Stencil>,
}

fn level(flow: &StoredFlow, stencil: &Stencil) -> Option<f64> {
    let level = stencil.iter().map(|&(wet, weight)| weight * flow.level[wet]).sum();
    (!stencil.is_empty()).then_some(level)
}

/// The old surface over a place; on the bank it lies below the bed.
pub(super) fn level_at(results: &Results, place: Point) -> Option<f64> {
    level(results.state().flow.as_ref()?, &results.index().water_at(results.state(), place))
}

impl<'a> Transfer<'a> {
    /// `None` if the results have no flow.
    pub fn new(results: &'a Results, plan: &PlanMesh) -> Option<Self> {
        let state = results.state();
        let index = results.index();
        let mut stencils = Vec::new();
        let flow = state.flow.as_ref()?;
        tabulate(&mut stencils, plan.seeds().len(), |column| {
            index.water_at(state, plan.seeds()[column])
        });
        Some(Self { state, flow, stencils })
    }

    /// Overwrites `new` wherever the old water reaches, if both have as many layers.
    pub fn carry(&self, new: &mut Flow) {
        let old = self.flow;
        let layers = self.state.layers.len();
        if layers != new.grid.layers.count() {
            return;
        }
        let mut needed: Vec<usize> = self.stencils.iter().flatten().map(|&(wet, _)| wet).collect();
        needed.sort_unstable();
        needed.dedup();
        let mut places = vec![0; old.wet.len()];
        needed.iter().enumerate().for_each(|(place, &wet)| places[wet] = place);
        let [u, v, w, head, old_k, old_epsilon] =
            ranks::cells(new.grid.communicator(), old, &needed, layers);
        // A column counts by the share of its polygon that its prism takes up.
        let cover = |wet: usize| {
            (self.state.mean_depth(old, wet) / self.state.prism_depth(old, wet)).max(1e-9)
        };
        let Flow { grid, velocity, pressure, turbulence, .. } = new;
        for_each(
            ((velocity, pressure), turbulence),
            |column, ((velocity, pressure), mut turbulence)| {
                let plan = grid.columns[column].plan;
                let shape = &grid.shape.columns[column];
                let Some(level) = level(old, &self.stencils[plan]) else { return };
                // Only the head is extrapolated; the rest stays within the old values.
                let stencil = &self.stencils[plan];
                let inward = || {
                    let parts = stencil.iter().filter(|&&(_, weight)| weight > 0.0);
                    parts.map(|&(wet, weight)| (wet, weight * cover(wet)))
                };
                let total: f64 = inward().map(|(_, weight)| weight).sum();
                let depth_of = |wet: usize| self.state.prism_depth(old, wet);
                let depth =
                    inward().map(|(wet, weight)| weight * depth_of(wet)).sum::<f64>() / total;
                let slower = (shape.depth / depth).min(1.0).sqrt();
                for p in 0..velocity.len() {
                    let pack = |values: &[f64], (wet, weight): (usize, f64)| {
                        Lanes::of_layers(&values[places[wet] * layers..][..layers], p) * weight
                    };
                    let mean = |values: &[f64]| {
                        inward().fold(Lanes::ZERO, |sum, part| sum + pack(values, part)) / total
                    };
                    let head =
                        stencil.iter().fold(Lanes::ZERO, |sum, &part| sum + pack(&head, part));
                    velocity[p] = Vector { x: mean(&u), y: mean(&v), z: mean(&w) } * slower;
                    pressure[p] = GRAVITY * (head + (shape.level - level));
                    let eddies = Eddies {
                        k: mean(&old_k) * slower.powi(2),
                        epsilon: mean(&old_epsilon) * slower,
                    };
                    turbulence.set(p, eddies.bounded());
                }
            },
        );
        new.interpolate_fluxes();
    }
}
