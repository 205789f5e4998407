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
use super::{Flow, Problem};
use crate::case::Surface;
use crate::field::{Field, Lanes, Vector, above, below, tabulate};
use crate::grid::{BorderKind, Grid};
use crate::linear::{ColumnTerms, FaceTerms, Poisson, SharedLevel};
use crate::operators::{Fluxes, gradient_at};
use crate::{GRAVITY, tune};

#[derive(Debug)]
pub(super) struct Projection {
    poisson: Poisson,
    /// By border: the outflow's conductance, its drift, and φ on it.
    outflow_terms: Vec<FaceTerms>,
    outflow_potential: Field,
    /// By column: the sum of its cells' imbalances.
    imbalances: Vec<f64>,
    pub steps: usize,
}

impl Projection {
    pub fn new(grid: &Grid) -> Self {
        Self { poisson: Poisson::new(grid), outflow_terms: Vec::new(), outflow_potential: grid.border_field(), imbalances: Vec::new(), steps: 0 }
    }

    pub fn resize(&mut self, grid: &Grid) {
        self.poisson.resize(grid);
        self.outflow_potential = grid.border_field();
    }

    /// Corrects fluxes, velocity and pressure. Returns the sum of the imbalances that it found.
    pub fn correct(&mut self, problem: &Problem, flow: &mut Flow, derived: &Derived, momentum: &Momentum) -> f64 {
        let rise = if problem.surface == Surface::Free { GRAVITY.recip() } else { 0.0 };
        self.predict_faces(flow, derived, &momentum.responses, rise);
        self.predict_outflows(flow, derived, &momentum.responses, rise);
        self.find_imbalances(flow, derived, momentum);
        self.set_columns(&flow.grid, derived, &momentum.responses, rise);
        self.steps = self.poisson.solve(&flow.grid, tune!("PTOL", 0.1));
        self.correct_fluxes(flow, derived);
        self.correct_cells(flow, derived, momentum);
        self.imbalances.iter().sum()
    }

    fn predict_faces(&mut self, flow: &mut Flow, derived: &Derived, responses: &[Response], rise: f64) {
        let Flow { grid, velocity, pressure, fluxes, .. } = flow;
        let predict = |(index, fluxes): (usize, &mut [Lanes])| {
            let (face, shape) = (&grid.faces[index], &grid.shape.faces[index]);
            let ([a, b], weight) = (face.columns, shape.weight);
            let blend = |first: Lanes, second: Lanes| first + (second - first) * weight;
            let response = |part: fn(&Response) -> f64| (1.0 - weight) * part(&responses[a]) + weight * part(&responses[b]);
            let damping = response(|response| response.alone) * face.inverse_distance;
            let mut discharge = Lanes::ZERO;
            for ((p, pack), flux) in grid.packs().zip(fluxes) {
                let through = |column: usize| {
                    (velocity.at(column, p) + derived.velocity_gradient[column][p].over(face.skew)).along(face.normal)
                };
                let expected = |column: usize| derived.pressure_gradient[column][p].over(face.span);
                let ripple = pressure.at(b, p) - pressure.at(a, p) - blend(expected(a), expected(b));
                *flux = (blend(through(a), through(b)) - damping * ripple) * pack.thickness * (shape.depth * face.length);
                discharge += *flux;
            }
            FaceTerms {
                conductance: response(|response| response.together) * shape.depth * face.length * face.inverse_distance,
                drift: discharge.sum() / shape.depth * rise * tune!("DRIFT", 1.0),
            }
        };
        fluxes.faces.par_stacks().enumerate().map(predict).collect_into_vec(&mut self.poisson.faces);
    }

    fn predict_outflows(&mut self, flow: &mut Flow, derived: &Derived, responses: &[Response], rise: f64) {
        let grid = &flow.grid;
        self.outflow_terms.resize(grid.borders.len(), FaceTerms::default());
        for (index, border) in grid.borders.iter().enumerate().filter(|(_, border)| matches!(border.kind, BorderKind::Outflow(_))) {
            let (column, response) = (border.column, responses[border.column]);
            for (p, pack) in grid.packs() {
                let expected = derived.pressure_gradient.at(column, p).over(border.reach);
                let ripple = derived.boundaries.pressure.at(index, p) - flow.pressure.at(column, p) - expected;
                let speed = flow.velocity.at(column, p).along(border.normal) - response.alone / border.distance * ripple;
                flow.fluxes.borders[index][p] = speed * pack.thickness * grid.border_area(index);
            }
            let discharge: f64 = flow.fluxes.borders[index].iter().map(|flux| flux.sum()).sum();
            self.outflow_terms[index] = FaceTerms {
                conductance: response.together * grid.border_area(index) / border.distance,
                drift: discharge.max(0.0) / grid.shape.borders[index].depth * rise,
            };
        }
    }

    /// What each cell gains, with Rhie–Chow fluxes between the layers too.
    fn find_imbalances(&mut self, flow: &Flow, derived: &Derived, momentum: &Momentum) {
        let grid = &flow.grid;
        let gains = |(column, gains): (usize, &mut [Lanes])| {
            let (velocity, pressure) = (&flow.velocity[column], &flow.pressure[column]);
            let (shape, rows) = (&grid.shape.columns[column], &momentum.system.rows[column]);
            let gradient = &derived.pressure_gradient[column];
            let (mut lower, mut sum) = (Lanes::ZERO, Lanes::ZERO);
            for (p, pack) in grid.packs() {
                let next = (p + 1).min(rows.len() - 1);
                let at_top = |value: &dyn Fn(usize) -> Lanes| pack.at_top(value(p), above(&[value(p), value(next)], 0));
                let stiffness = at_top(&|p| rows[p].diagonal * grid.layers.packs[p].inverse_thickness) + pack.filler;
                let ripple = (above(pressure, p) - pressure[p]) * pack.inverse_gap * shape.inverse_depth - at_top(&|p| gradient[p].z);
                let passing = pack.at_top(velocity[p], above(velocity, p));
                let speed = passing.z - passing.dot(shape.slope(pack.top)) - tune!("RCV", 0.5) * shape.volume / stiffness * ripple;
                let top = speed * pack.covered * grid.columns[column].area;
                gains[p] = below(top, lower) - top - Fluxes::sideways(grid, &flow.fluxes.faces, &flow.fluxes.borders, column, p);
                sum += gains[p].abs();
                lower = top;
            }
            sum.sum()
        };
        self.poisson.values.par_stacks().enumerate().map(gains).collect_into_vec(&mut self.imbalances);
    }

    fn set_columns(&mut self, grid: &Grid, derived: &Derived, responses: &[Response], rise: f64) {
        tabulate(&mut self.poisson.columns, grid.columns.len(), |column| {
            let (area, shape, response) = (grid.columns[column].area, &grid.shape.columns[column], responses[column].together);
            let slope = shape.bed_slope();
            ColumnTerms {
                vertical: response * area * (1.0 + slope.dot(slope)) * shape.inverse_depth,
                leak: 0.0,
                storage: tune!("STORE", 0.001) * area * rise / response,
            }
        });
        self.poisson.groups.clear();
        for (number, outflow) in derived.boundaries.outflows.iter().enumerate() {
            let member = |(index, border): (usize, &crate::grid::Border)| {
                let (terms, column) = (self.outflow_terms[index], &mut self.poisson.columns[border.column]);
                column.leak += terms.conductance * (1.0 - outflow.tilt);
                column.storage += terms.drift;
                SharedLevel { column: border.column, weight: grid.border_area(index) / outflow.area, leak: terms.conductance * outflow.tilt }
            };
            self.poisson.groups.push(grid.opening(BorderKind::Outflow(number)).map(member).collect());
        }
    }

    fn correct_fluxes(&mut self, flow: &mut Flow, derived: &Derived) {
        let (grid, Poisson { values: potential, mean, faces, groups, .. }) = (&flow.grid, &self.poisson);
        flow.fluxes.faces.par_stacks().enumerate().for_each(|(index, fluxes)| {
            let ([a, b], FaceTerms { conductance, drift }) = (grid.faces[index].columns, faces[index]);
            let drifting = drift * mean[if drift > 0.0 { a } else { b }];
            for ((p, pack), flux) in grid.packs().zip(fluxes) {
                *flux += (drifting - conductance * (potential.at(b, p) - potential.at(a, p))) * pack.thickness;
            }
        });
        for (number, (outflow, group)) in derived.boundaries.outflows.iter().zip(groups).enumerate() {
            let shared: f64 = group.iter().map(|member| member.weight * mean[member.column]).sum();
            for (index, border) in grid.opening(BorderKind::Outflow(number)) {
                let FaceTerms { conductance, drift } = self.outflow_terms[index];
                for (p, pack) in grid.packs() {
                    let inside = potential.at(border.column, p);
                    let outside = outflow.tilt * (inside - shared);
                    self.outflow_potential[index][p] = outside;
                    flow.fluxes.borders[index][p] += (drift * mean[border.column] - conductance * (outside - inside)) * pack.thickness;
                }
            }
        }
        flow.fluxes.close_columns(grid);
    }

    fn correct_cells(&self, flow: &mut Flow, derived: &Derived, momentum: &Momentum) {
        let (grid, potential) = (&flow.grid, &self.poisson.values);
        let cells = flow.velocity.par_stacks().zip(flow.pressure.par_stacks());
        cells.enumerate().for_each(|(column, (velocity, pressure)): (usize, (&mut [Vector], &mut [Lanes]))| {
            let (shape, response) = (&grid.shape.columns[column], momentum.responses[column].together);
            let (own, mean) = (&potential[column], &self.poisson.mean);
            let (mut mean_drawn, mut lower_rise, mut spread) = (Lanes::ZERO, Lanes::ZERO, Lanes::ZERO);
            let per_volume = response / shape.volume;
            for (p, pack) in grid.packs() {
                let gradient = gradient_at(grid, potential, Some(&self.outflow_potential), column, p);
                velocity[p] -= gradient.levelled(shape.slope(pack.centre)).vector() * response;

                let rise = (above(own, p) - own[p]) * pack.inverse_gap;
                let viscosity = derived.eddy_viscosity.at(column, p) * (grid.columns[column].area * shape.inverse_depth);
                let vertical = viscosity * (below(rise, lower_rise) - rise) * (pack.covered - pack.on_bed);
                lower_rise = rise;
                let mut drawn = Lanes::ZERO;
                for side in grid.sides(column) {
                    let coupling = momentum.system.couplings[side.face][p][side.end & 1];
                    let mean_step = mean[column] - mean[side.neighbour];
                    drawn += coupling * (own[p] - potential.at(side.neighbour, p) - mean_step);
                    mean_drawn += coupling * mean_step;
                }
                let both = drawn * tune!("TH", 0.5) + vertical * tune!("TV", 1.0);
                spread += both;
                pressure[p] += own[p] + both * pack.inverse_thickness * per_volume;
            }
            let extra = (tune!("TM", 0.5) * mean_drawn.sum() - spread.sum()) * per_volume;
            pressure.iter_mut().for_each(|pressure| *pressure = *pressure + extra);
        });
    }
}
