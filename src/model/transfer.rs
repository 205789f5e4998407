//! Carries a flow from the results on one mesh to another mesh.

use polyriver_preproc::PlanMesh;

use crate::GRAVITY;
use crate::field::{LANES, Lanes, Vector, for_each, tabulate};
use crate::flow::Flow;
use crate::results::{Results, State, Stencil, StoredFlow};
use crate::turbulence::Turbulence;

pub(super) struct Transfer<'a> {
    state: &'a State,
    flow: &'a StoredFlow,
    /// By new plan column, over the old wet columns. Empty away from the old water.
    stencils: Vec<Stencil>,
}

impl<'a> Transfer<'a> {
    /// `None` if the results have no flow.
    pub fn new(results: &'a Results, plan: &PlanMesh) -> Option<Self> {
        let (state, index, mut stencils) = (results.state(), results.index(), Vec::new());
        let flow = state.flow.as_ref()?;
        tabulate(&mut stencils, plan.seeds().len(), |column| {
            index.water_at(state, plan.seeds()[column])
        });
        Some(Self { state, flow, stencils })
    }

    /// The old surface over a new plan column; on the bank it lies below the bed.
    pub fn level(&self, column: usize) -> Option<f64> {
        let stencil = &self.stencils[column];
        let level = stencil.iter().map(|&(wet, weight)| weight * self.flow.level[wet]).sum();
        (!stencil.is_empty()).then_some(level)
    }

    /// Overwrites `new` wherever the old water reaches, if both have as many layers.
    pub fn carry(&self, new: &mut Flow) {
        let (old, layers) = (self.flow, self.state.layers.len());
        if layers != new.grid.layers.count() {
            return;
        }
        let Flow { grid, velocity, pressure, turbulence: Turbulence { k, epsilon }, .. } = new;
        for_each(
            ((velocity, pressure), (k, epsilon)),
            |column, ((velocity, pressure), (k, epsilon))| {
                let (plan, shape) = (grid.columns[column].plan, &grid.shape.columns[column]);
                let Some(level) = self.level(plan) else { return };
                // Only the head is extrapolated; the rest stays within the old values.
                let stencil = &self.stencils[plan];
                let inward = || stencil.iter().copied().filter(|&(_, weight)| weight > 0.0);
                let total: f64 = inward().map(|(_, weight)| weight).sum();
                let depth_of = |wet: usize| old.level[wet] - self.state.bed[old.wet[wet]];
                let depth =
                    inward().map(|(wet, weight)| weight * depth_of(wet)).sum::<f64>() / total;
                let slower = (shape.depth / depth).min(1.0).sqrt();
                for p in 0..velocity.len() {
                    let pack = |values: &[f64], (wet, weight): (usize, f64)| {
                        Lanes::from_fn(|lane| {
                            values[wet * layers + (p * LANES + lane).min(layers - 1)]
                        }) * weight
                    };
                    let mean = |values: &[f64]| {
                        inward().fold(Lanes::ZERO, |sum, part| sum + pack(values, part)) / total
                    };
                    let head =
                        stencil.iter().fold(Lanes::ZERO, |sum, &part| sum + pack(&old.head, part));
                    velocity[p] =
                        Vector { x: mean(&old.u), y: mean(&old.v), z: mean(&old.w) } * slower;
                    pressure[p] = GRAVITY * (head + (shape.level - level));
                    (k[p], epsilon[p]) = Turbulence::bounded((
                        mean(&old.k) * slower.powi(2),
                        mean(&old.epsilon) * slower,
                    ));
                }
            },
        );
        new.interpolate_fluxes();
    }
}
