//! Continuity, by a pressure correction of the SIMPLEC kind.
//!
//! Rhie–Chow fluxes are built from the predicted velocity. A potential φ then removes their
//! divergence, moving each column's velocity by −D ∇φ, where D is its [`Response::together`].
//!
//! Under a free surface φ also raises the level by φ/g. That deepens the faces downstream and
//! stores water, as density does in compressible flow. Both are part of the equation for φ, which
//! keeps reaches stable that fall by many depths.

use rayon::prelude::*;

use super::momentum::{Derived, Momentum, Response};
use super::{Flow, Problem, rhie_chow};
use crate::GRAVITY;
use crate::case::Surface;
use crate::field::{Field, Lanes, above, below, tabulate};
use crate::grid::{Border, BorderKind, Grid};
use crate::linear::{ColumnTerms, FaceTerms, Poisson, SharedLevel};
use crate::operators::gradient_at;

/// The share of its residual that the equation for φ may keep. More leaves long waves unsettled.
const REDUCTION: f64 = 0.03;
/// A trace of pseudo-time for the surface, so that water with no way out yet can rise.
const STORAGE: f64 = 1e-3;
/// Below this share of the mean depth, a column's level may be held back.
const SHALLOW: f64 = 0.15;
/// How much of the transport pressure is applied. All of it overshoots on steep beds.
const TRANSPORT_SHARE: f64 = 0.75;

#[derive(Debug)]
pub(super) struct Projection {
    poisson: Poisson,
    /// By border; these two are set on outflows.
    outflow_terms: Vec<FaceTerms>,
    outflow_potential: Field,
    /// By column: the sum of its cells' imbalances.
    imbalances: Vec<f64>,
}

impl Projection {
    pub fn new(grid: &Grid) -> Self {
        Self {
            poisson: Poisson::new(grid),
            outflow_terms: Vec::new(),
            outflow_potential: grid.border_field(),
            imbalances: Vec::new(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        self.poisson.resize(grid);
        self.outflow_potential = grid.border_field();
    }

    /// Corrects fluxes, velocity and pressure. Returns the sum of the imbalances that it found.
    pub fn correct(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        momentum: &Momentum,
        shore_damping: f64,
    ) -> f64 {
        let rise = if problem.surface == Surface::Free { GRAVITY.recip() } else { 0.0 };
        rhie_chow::faces(flow, derived, &momentum.responses, rise, &mut self.poisson.faces);
        rhie_chow::outflows(flow, derived, &momentum.responses, rise, &mut self.outflow_terms);
        rhie_chow::gains(flow, derived, momentum, &mut self.poisson.values, &mut self.imbalances);
        self.set_columns(&flow.grid, derived, &momentum.responses, rise, shore_damping);
        self.poisson.solve(&flow.grid, REDUCTION);
        self.correct_fluxes(flow, derived);
        self.correct_cells(problem, flow, derived, momentum);
        self.imbalances.iter().sum()
    }

    fn set_columns(
        &mut self,
        grid: &Grid,
        derived: &Derived,
        responses: &[Response],
        rise: f64,
        shore_damping: f64,
    ) {
        tabulate(&mut self.poisson.columns, grid.columns.len(), |column| {
            let (area, shape, response) = (
                grid.columns[column].area,
                &grid.shape.columns[column],
                responses[column].together,
            );
            let slope = shape.bed_slope();
            let shallowness = (1.0 - shape.depth / (SHALLOW * derived.scales.depth)).max(0.0);
            let drift: f64 = grid
                .sides(column)
                .iter()
                .map(|side| self.poisson.faces[side.face].drift.abs())
                .sum();
            ColumnTerms {
                vertical: response * area * (1.0 + slope.dot(slope)) * shape.inverse_depth,
                leak: 0.0,
                storage: STORAGE * area * rise / response + shore_damping * shallowness * drift,
            }
        });
        self.poisson.groups.clear();
        for (number, outflow) in derived.boundaries.outflows.iter().enumerate() {
            let member = |(index, border): (usize, &Border)| {
                let (terms, column) =
                    (self.outflow_terms[index], &mut self.poisson.columns[border.column]);
                column.leak += terms.conductance * (1.0 - outflow.tilt);
                column.storage += terms.drift;
                SharedLevel {
                    column: border.column,
                    weight: grid.border_area(index) / outflow.area,
                    leak: terms.conductance * outflow.holding,
                }
            };
            self.poisson
                .groups
                .push(grid.opening(BorderKind::Outflow(number)).map(member).collect());
        }
    }

    fn correct_fluxes(&mut self, flow: &mut Flow, derived: &Derived) {
        let (grid, Poisson { values: potential, mean, faces, groups, .. }) =
            (&flow.grid, &self.poisson);
        flow.fluxes.faces.par_stacks().enumerate().for_each(|(index, fluxes)| {
            let ([a, b], FaceTerms { conductance, drift }) =
                (grid.faces[index].columns, faces[index]);
            let drifting = drift * mean[if drift > 0.0 { a } else { b }];
            for ((p, pack), flux) in grid.packs().zip(fluxes) {
                *flux += (drifting - conductance * (potential.at(b, p) - potential.at(a, p)))
                    * pack.thickness;
            }
        });
        for (number, (outflow, group)) in derived.boundaries.outflows.iter().zip(groups).enumerate()
        {
            let shared: f64 = group.iter().map(|member| member.weight * mean[member.column]).sum();
            for (index, border) in grid.opening(BorderKind::Outflow(number)) {
                let FaceTerms { conductance, drift } = self.outflow_terms[index];
                for (p, pack) in grid.packs() {
                    let inside = potential.at(border.column, p);
                    let outside = outflow.tilt * inside - outflow.holding * shared;
                    self.outflow_potential[index][p] = outside;
                    flow.fluxes.borders[index][p] += (drift * mean[border.column]
                        - conductance * (outside - inside))
                        * pack.thickness;
                }
            }
        }
        flow.fluxes.close_columns(grid);
    }

    fn correct_cells(
        &self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        momentum: &Momentum,
    ) {
        let (grid, potential) = (&flow.grid, &self.poisson.values);
        let cells = flow.velocity.par_stacks().zip(flow.pressure.par_stacks());
        cells.enumerate().for_each(|(column, (velocity, pressure))| {
            let (shape, response) =
                (&grid.shape.columns[column], momentum.responses[column].together);
            for (p, pack) in grid.packs() {
                let gradient =
                    gradient_at(grid, potential, Some(&self.outflow_potential), column, p);
                velocity[p] -= gradient.levelled(shape.slope(pack.centre)).vector() * response;
                pressure[p] += potential.at(column, p);
            }
            self.add_transport_pressure((problem, grid), derived, momentum, column, pressure);
        });
    }

    /// φ is the pressure that overcomes inertia and friction. Short waves must also overcome
    /// convection and diffusion, and without this part they would take a Courant number of
    /// iterations to settle. It is the momentum operator applied to D φ, as in the pressure
    /// convection-diffusion preconditioner of Kay, Loghin and Wathen.
    ///
    /// The depth mean is treated by itself, or the flow's shear would give it a vertical gradient.
    #[inline(always)]
    fn add_transport_pressure(
        &self,
        (problem, grid): (&Problem, &Grid),
        derived: &Derived,
        momentum: &Momentum,
        column: usize,
        pressure: &mut [Lanes],
    ) {
        let Poisson { values: potential, mean, .. } = &self.poisson;
        let (own, shape) = (&potential[column], &grid.shape.columns[column]);
        let mean_share = self.share_of_inertia(grid, derived, momentum, column);
        let scale = TRANSPORT_SHARE * momentum.responses[column].together / shape.volume;
        let (mut of_mean, mut lower_rise) = (Lanes::ZERO, Lanes::ZERO);
        for (p, pack) in grid.packs() {
            // The bed and surface cells are left out: their w is not held by viscosity.
            let rise = (above(own, p) - own[p]) * pack.inverse_gap;
            let diffusion = (problem.walls.viscosity + derived.eddy_viscosity.at(column, p))
                * (grid.columns[column].area * shape.inverse_depth);
            let mut of_rest =
                diffusion * (below(rise, lower_rise) - rise) * (pack.covered - pack.on_bed);
            // Across a crest φ steps, as the surface does.
            for side in
                grid.sides(column).iter().filter(|side| grid.faces[side.face].crest.is_none())
            {
                let coupling = momentum.system.couplings[side.face][p][side.end & 1];
                let mean_step = mean[column] - mean[side.neighbour];
                of_rest += coupling * (own[p] - potential.at(side.neighbour, p) - mean_step);
                of_mean += coupling * mean_step * mean_share;
            }
            pressure[p] += of_rest * pack.inverse_thickness * scale;
            (of_mean, lower_rise) = (of_mean - of_rest, rise);
        }
        pressure.iter_mut().for_each(|pressure| *pressure += (of_mean.sum() * scale).into());
    }

    /// How far a column balances its water by speeding it up, rather than by raising its surface.
    /// The surface does the work in shallow water and towards critical flow.
    #[inline(always)]
    fn share_of_inertia(
        &self,
        grid: &Grid,
        derived: &Derived,
        momentum: &Momentum,
        column: usize,
    ) -> f64 {
        let (mut conductance, mut drift) = (f64::MIN_POSITIVE, 0.0);
        for face in grid.sides(column).iter().map(|side| self.poisson.faces[side.face]) {
            (conductance, drift) = (conductance + face.conductance, drift + face.drift.abs());
        }
        let (response, froude) = (momentum.responses[column], derived.froude[column]);
        (1.0 - froude.dot(froude)).max(0.0) * conductance
            / (conductance + drift * response.together / response.alone)
    }
}
