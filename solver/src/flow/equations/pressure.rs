//! Continuity, by a pressure correction of the SIMPLEC kind.
//!
//! Rhie–Chow fluxes are built from the predicted velocity. A potential φ then removes their
//! divergence, moving each column's velocity by −D ∇φ, where D is its [`Response::simplec`].
//!
//! Under a free surface φ also raises the level by φ/g. That deepens the faces downstream and
//! stores water, as density does in compressible flow. Both are part of the equation for φ, which
//! keeps reaches stable that fall by many depths.
//!
//! In a time step that is short beside √(h/g), the surface is *stiff*: it hardly gives way, and φ
//! falls to nothing towards it. The level is then an unknown of its own, which continuity moves.

use polyriver_plan::Point;

use super::canopy_drag::Mobility;
use super::damping::{Response, StepLimit};
use super::derived::Derived;
use super::momentum::Momentum;
use super::rhie_chow;
use super::transport_pressure::TransportPressure;
use crate::GRAVITY;
use crate::field::{Field, Single, below, for_stacks, shifted, tabulate};
use crate::flow::surface::level::FreeSurface;
use crate::flow::{Flow, Problem, Surface};
use crate::grid::{BoundaryFace, BoundaryKind, Grid};
use crate::linear::{
    ColumnTerms, FaceTerms, Poisson, Reduction, SharedLevel, SurfaceStorage, mean_over,
};
use crate::operators::Gradient;

/// The share of its residual that the equation for φ may keep. More leaves long waves unsettled.
const REDUCTION: Reduction = Reduction { mean: 0.03, rest: 0.2 };
/// This trace of storage in pseudo-time lets water rise that has no way out yet.
const STORAGE: f64 = 1e-5;
/// That pseudo-time is at least this share of the time in which a wave crosses the column. An empty one
/// has next to no response, and would swallow all that runs into it without ever rising.
const SHORTEST: f64 = 1e-3;
/// Under a lid this trace, in s²/m, keeps the equation of a column regular whose faces are all dry.
const TRACE: f64 = 1e-18;
/// The surface is stiff where its storage times [`Poisson::compliance`] exceeds this. That product is the
/// share by which φ at the surface falls short of its depth mean.
const STIFF: f64 = 0.02;

#[derive(Debug)]
pub struct Projection {
    poisson: Poisson,
    /// This and `outflow_potential` are by boundary face, and are set only on outflows.
    outflow_terms: Vec<FaceTerms>,
    outflow_potential: Field,
    /// By outflow.
    rating_responses: Vec<RatingResponse>,
    /// By column if the surface is stiff, and otherwise empty.
    lifts: Vec<Lift>,
}

/// The correction of the mean pressure on an outflow is `shift + share` times the mean φ inside.
/// Both are zero unless its level follows its discharge.
#[derive(Debug, Clone, Copy, Default)]
struct RatingResponse {
    shift: f64,
    share: f64,
}

/// What continuity asks of a column's level where the surface is stiff.
#[derive(Debug, Clone, Copy)]
pub struct Lift {
    /// The rise of the level times g, in m²/s².
    pub pressure: f64,
    /// From 0 to 1: the weight of this rise against the level that the column's pressure gives.
    pub share: f64,
}

/// What the momentum predictor leaves to the pressure correction.
#[derive(Clone, Copy)]
pub struct Prediction<'a> {
    pub momentum: &'a Momentum,
    /// By face: the coefficients that couple its two columns in the momentum matrix.
    pub couplings: &'a Field<[Single; 2]>,
}

impl Projection {
    pub fn new(grid: &Grid) -> Self {
        Self {
            poisson: Poisson::new(grid),
            outflow_terms: Vec::new(),
            outflow_potential: grid.boundary_field(),
            rating_responses: Vec::new(),
            lifts: Vec::new(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        self.poisson.resize(grid);
        self.outflow_potential = grid.boundary_field();
    }

    /// Corrects fluxes, velocity and pressure. Returns the sum of the imbalances that it found.
    pub fn correct(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        prediction: Prediction,
        surface: &mut FreeSurface,
    ) -> f64 {
        let Prediction { momentum, couplings } = prediction;
        let rise = problem.rise();
        rhie_chow::faces(flow, derived, &momentum.responses, rise, &mut self.poisson.faces);
        rhie_chow::outflows(flow, derived, &momentum.responses, rise, &mut self.outflow_terms);
        self.follow_ratings(flow, derived);
        let imbalance = rhie_chow::gains(flow, derived, momentum, &mut self.poisson.values);
        self.set_columns(&flow.grid, derived, &momentum.responses, rise);
        self.poisson.links = flow.transfers.couple(&flow.grid, &mut self.poisson.columns);
        self.solve(flow, derived, surface, derived.rate() * rise);
        self.correct_fluxes(problem, flow, derived);
        self.correct_cells(problem, flow, derived, &momentum.responses, couplings);
        flow.grid.halo.exchange(&mut [&mut flow.velocity, &mut flow.pressure]);
        imbalance
    }

    /// Solves for φ. `storage` is the discharge that a square metre of surface stores per unit of
    /// pressure.
    fn solve(&mut self, flow: &Flow, derived: &Derived, surface: &mut FreeSurface, storage: f64) {
        let grid = &flow.grid;
        let poisson = &mut self.poisson;
        let storage_of = |column: usize| storage * grid.shape.columns[column].surface_area;
        let stiffness =
            |poisson: &Poisson, column: usize| storage_of(column) * poisson.compliance(column);
        self.lifts.clear();
        if storage == 0.0 || grid.halo.all(|column| stiffness(poisson, column) < STIFF) {
            if storage > 0.0 {
                poisson
                    .columns
                    .iter_mut()
                    .enumerate()
                    .for_each(|(column, terms)| terms.storage += storage_of(column));
            }
            poisson.solve(grid, REDUCTION);
            return;
        }
        let open = |(column, wanted): (usize, &f64)| SurfaceStorage {
            storage: storage_of(column),
            offset: GRAVITY * (grid.shape.columns[column].level - wanted),
        };
        let open: Vec<SurfaceStorage> =
            surface.wanted(flow, derived).iter().enumerate().map(open).collect();
        let losses = poisson.solve_open(grid, REDUCTION, &open);
        let lift = |(column, loss)| Lift {
            pressure: loss / storage_of(column),
            share: 1.0 - (1.0 + stiffness(poisson, column)).recip(),
        };
        self.lifts.extend(losses.into_iter().enumerate().map(lift));
    }

    /// What continuity asks of a column's level; `None` unless the surface is stiff.
    pub fn lift(&self, column: usize) -> Option<Lift> {
        self.lifts.get(column).copied()
    }

    /// Removes what is left of each column's imbalance, with the last matrix and at fixed levels.
    /// The water that this matrix would store remains as an imbalance.
    pub fn balance(&mut self, problem: &Problem, flow: &mut Flow, derived: &Derived) {
        let Flow { grid, fluxes, transfers, .. } = &*flow;
        let gain = |column: usize| {
            transfers.gain(grid, column)
                - fluxes.out_of(grid, column)
                - derived.stored(grid, column)
        };
        self.poisson
            .solve_again(gain, if problem.physics.surface == Surface::Free { 1e-4 } else { 1e-9 });
        self.rating_responses.iter_mut().for_each(|response| response.shift = 0.0);
        self.correct_fluxes(problem, flow, derived);
    }

    /// Where an outflow's level follows its discharge, takes a Newton step for that level.
    fn follow_ratings(&mut self, flow: &mut Flow, derived: &Derived) {
        let Flow { grid, fluxes, .. } = flow;
        self.rating_responses.clear();
        for (number, outflow) in derived.boundaries.outflows.iter().enumerate() {
            let Some([passing, growth]) = outflow.rating else {
                self.rating_responses.push(RatingResponse::default());
                continue;
            };
            let kind = BoundaryKind::Outflow(number);
            let terms = &self.outflow_terms;
            let [conductance, drift] =
                grid.opening_sums(kind, &|index, _| [terms[index].conductance, terms[index].drift]);
            let total_conductance = conductance + growth / GRAVITY;
            let shift = (fluxes.leaving(grid, |other| other == kind) - passing) / total_conductance;
            self.rating_responses
                .push(RatingResponse { shift, share: (conductance + drift) / total_conductance });
            for (index, _) in grid.opening(kind) {
                for (p, pack) in grid.packs() {
                    fluxes.boundary_faces[index][p] -=
                        pack.thickness * (terms[index].conductance * shift);
                }
            }
        }
    }

    fn set_columns(&mut self, grid: &Grid, derived: &Derived, responses: &[Response], rise: f64) {
        tabulate(&mut self.poisson.columns, grid.columns.len(), |column| {
            let shape = &grid.shape.columns[column];
            let response = responses[column].simplec;
            let slope = shape.bed_slope();
            let crossing = (grid.columns[column].area / (GRAVITY * derived.scales.depth)).sqrt();
            ColumnTerms {
                vertical: response
                    * shape.area
                    * (derived.rapids.at(grid, column).lightness + slope.dot(slope))
                    * shape.inverse_depth,
                leak: 0.0,
                storage: (STORAGE * rise + TRACE) * shape.surface_area
                    / response.max(SHORTEST * crossing),
            }
        });
        self.poisson.groups.clear();
        for (number, outflow) in derived.boundaries.outflows.iter().enumerate() {
            let member = |(index, boundary): (usize, &BoundaryFace)| {
                let terms = self.outflow_terms[index];
                let column = &mut self.poisson.columns[boundary.column];
                column.leak += terms.conductance * (1.0 - outflow.tilt);
                column.storage += terms.drift;
                SharedLevel {
                    column: boundary.column,
                    weight: grid.boundary_area(index) / outflow.area,
                    leak: terms.conductance
                        * (outflow.held_share - self.rating_responses[number].share),
                }
            };
            self.poisson
                .groups
                .push(grid.owned_opening(BoundaryKind::Outflow(number)).map(member).collect());
        }
    }

    fn correct_fluxes(&mut self, problem: &Problem, flow: &mut Flow, derived: &Derived) {
        let grid = &flow.grid;
        let potential = &self.poisson;
        let Poisson { mean, faces, groups, .. } = potential;
        for_stacks!(&mut flow.fluxes.faces, |index, fluxes| {
            let [a, b] = grid.faces[index].columns;
            let FaceTerms { conductance, drift } = faces[index];
            let drifting = drift * mean[if drift > 0.0 { a } else { b }];
            for ((p, pack), flux) in grid.packs().zip(fluxes) {
                *flux += (drifting - conductance * (potential.at(b, p) - potential.at(a, p)))
                    * pack.thickness;
            }
        });
        for (number, (outflow, group)) in derived.boundaries.outflows.iter().zip(groups).enumerate()
        {
            let shared = grid.communicator().sum(mean_over(group, mean));
            let RatingResponse { shift, share } = self.rating_responses[number];
            flow.tailwater[number] += (shift + share * shared) / GRAVITY;
            for (index, boundary) in grid.opening(BoundaryKind::Outflow(number)) {
                let FaceTerms { conductance, drift } = self.outflow_terms[index];
                for (p, pack) in grid.packs() {
                    let inside = potential.at(boundary.column, p);
                    let outside = outflow.tilt * inside - (outflow.held_share - share) * shared;
                    self.outflow_potential[index][p] = outside + shift;
                    flow.fluxes.boundary_faces[index][p] += (drift * mean[boundary.column]
                        - conductance * (outside - inside))
                        * pack.thickness;
                }
            }
        }
        flow.transfers.correct(&problem.structures.links, grid, mean);
        grid.face_halo.exchange(&mut [&mut flow.fluxes.faces]);
        flow.fluxes.close_columns(grid);
    }

    fn correct_cells(
        &self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        responses: &[Response],
        couplings: &Field<[Single; 2]>,
    ) {
        let grid = &flow.grid;
        let potential = &self.poisson;
        for_stacks!((&mut flow.velocity, &mut flow.pressure), |column, (velocity, pressure)| {
            let shape = &grid.shape.columns[column];
            let response = responses[column];
            let lightness = derived.rapids.at(grid, column).lightness;
            let mobility = Mobility::new(grid, derived, column, response);
            let limit = StepLimit::new(problem, shape);
            let mut transport = TransportPressure::new(problem, derived, response);
            transport.mean_share = self.share_of_inertia(grid, derived, response, column);
            for (p, pack) in grid.packs() {
                let departure = potential.values[grid.slot(column, p)];
                let stencil = grid.stencil(column);
                let mut slope = [Single::default(); 2];
                let mut carried = [Single::default(); 2];
                for (side, weight) in stencil {
                    let rest = potential.values[grid.slot(side.neighbour, p)] - departure;
                    let mean = Single::splat(
                        (potential.mean[side.neighbour] - potential.mean[column]) as f32,
                    );
                    let step = rest + mean;
                    let [x, y] = [weight.x as f32, weight.y as f32];
                    slope =
                        [slope[0] + step * Single::splat(x), slope[1] + step * Single::splat(y)];
                    // At a weir φ is discontinuous, as the surface is.
                    if !grid.has_structures || grid.faces[side.face].is_open() {
                        let coupling = couplings[grid.slot(side.face, p)][side.end];
                        carried = [carried[0] - coupling * mean, carried[1] - coupling * rest];
                    }
                }
                let next = potential.values[grid.slot(column, (p + 1).min(pressure.len() - 1))];
                let up = shifted(departure.widened(), next.widened()) - departure.widened();
                let down = below(up, transport.lower_step);
                let [of_up, of_down] = pack.derivative;
                let z = (up * of_up + down * of_down) * shape.inverse_depth;
                let mut gradient = Gradient { x: slope[0].widened(), y: slope[1].widened(), z };
                let value = departure.widened() + potential.mean[column];
                gradient.add_outflows(grid, &self.outflow_potential, value, column, p);
                let mut acceleration = gradient.levelled(shape.slope(pack.centre)).vector();
                acceleration.z = acceleration.z * lightness;
                if let Some(share) = mobility.as_ref().map(|mobility| mobility.at(p)) {
                    acceleration.x = acceleration.x * share;
                    acceleration.y = acceleration.y * share;
                }
                let change = limit.applied(acceleration * response.simplec, velocity[p]);
                velocity[p] -= change;
                pressure[p] += value + transport.in_pack(grid, column, p, carried, up);
            }
            let of_mean = transport.mean(shape.volume);
            let mean = grid.layers.mean(|p| pressure[p]);
            for (pressure, &velocity) in pressure.iter_mut().zip(&*velocity) {
                let most = limit.of_pressure(velocity);
                *pressure = pressure.min(most + mean).max(mean - most) + of_mean;
            }
        });
    }

    /// From 0 to 1: how far a column restores continuity by changing its velocity rather than its
    /// level. The level does the work in shallow water and towards critical flow.
    #[inline(always)]
    fn share_of_inertia(
        &self,
        grid: &Grid,
        derived: &Derived,
        response: Response,
        column: usize,
    ) -> f64 {
        let froude = derived.froude[column];
        if froude == Point::default() {
            return 1.0;
        }
        let mut conductance = 1e-200;
        let mut drift = 0.0;
        for face in grid.sides(column).map(|side| self.poisson.faces[side.face]) {
            conductance += face.conductance;
            drift += face.drift.abs();
        }
        (1.0 - froude.dot(froude)).max(0.0) * conductance * response.rhie_chow
            / (conductance * response.rhie_chow + drift * response.simplec)
    }
}
