//! The standard k-ε model (Launder and Spalding), with ν_t = C_μ k²/ε and P = 2 ν_t S:S:
//!
//! ```text
//! u·∇k = ∇·((ν + ν_t/σ_k) ∇k) + P − ε
//! u·∇ε = ∇·((ν + ν_t/σ_ε) ∇ε) + (C₁ P − C₂ ε) ε/k
//! ```
//!
//! Next to a wall the log law gives P and ε instead, and the nearest wall decides. Both quantities
//! are ruled by their sources, and are convected upwind, which keeps them positive.

use rayon::prelude::*;

use super::walls::Contact;
use super::{C_MU, KAPPA, ROOT_C_MU, Walls, realizable};
use crate::case::Closure;
use crate::field::{Field, Lanes, Vector, above, below};
use crate::grid::{Border, BorderKind, Grid};
use crate::linear::ColumnSystem;
use crate::operators::{Fluxes, Gradient, Transport};

const C_1: f64 = 1.44;
const C_2: f64 = 1.92;
const SIGMA_K: f64 = 1.0;
const SIGMA_EPSILON: f64 = 1.3;

const SWEEPS: usize = 2;

/// Far below any real turbulence; they keep still water from dividing by zero.
const LEAST_K: f64 = 1e-18;
const LEAST_EPSILON: f64 = 1e-21;

/// k in m²/s² and ε in m²/s³, in the cells or on the borders.
#[derive(Debug, Clone)]
pub(crate) struct Turbulence {
    pub k: Field,
    pub epsilon: Field,
}

impl Turbulence {
    pub fn set(&mut self, stack: usize, pack: usize, (k, epsilon): (Lanes, Lanes)) {
        self.k[stack][pack] = k.max(LEAST_K);
        self.epsilon[stack][pack] = epsilon.max(LEAST_EPSILON);
    }
}

/// The mean flow that drives the turbulence.
pub(crate) struct MeanFlow<'a> {
    pub grid: &'a Grid,
    pub walls: &'a Walls,
    pub fluxes: &'a Fluxes,
    pub velocity: &'a Field<Vector>,
    pub gradient: &'a Field<Gradient<Vector>>,
    pub eddy_viscosity: &'a Field,
    pub inflow: &'a Turbulence,
}

#[derive(Debug, Clone, Copy, Default)]
struct Sources {
    production: Lanes,
    /// From 0 to 1: how far a wall dictates ε.
    wall_share: Lanes,
    wall_epsilon: Lanes,
}

/// The model, with its working space.
#[derive(Debug)]
pub(crate) struct KEpsilon {
    closure: Closure,
    sources: Field<Sources>,
    system: ColumnSystem<Lanes>,
    /// By column: the residual of an equation, and the sink to compare it with.
    balances: Vec<(f64, f64)>,
}

impl KEpsilon {
    pub fn new(grid: &Grid, closure: Closure) -> Self {
        Self {
            closure,
            sources: grid.column_field(),
            system: ColumnSystem::new(grid),
            balances: Vec::new(),
        }
    }

    pub fn eddy_viscosity(
        &self,
        grid: &Grid,
        state: &Turbulence,
        gradient: &Field<Gradient<Vector>>,
        result: &mut Field,
    ) {
        result.resize(grid.columns.len());
        result.par_stacks().enumerate().for_each(|(column, stack)| {
            for ((p, pack), viscosity) in grid.packs().zip(stack) {
                let time = state.k.at(column, p) / state.epsilon.at(column, p);
                let mut c_mu = Lanes::splat(C_MU);
                if self.closure == Closure::Realizable {
                    // The bed cell's gradient is not resolved; the wall law assumes the usual value.
                    let gradient = gradient
                        .at(column, p)
                        .levelled(grid.shape.columns[column].slope(pack.centre));
                    c_mu += (realizable::c_mu(gradient, time) - C_MU) * (1.0 - pack.on_bed);
                }
                *viscosity = c_mu * state.k.at(column, p) * time;
            }
        });
    }

    /// One step towards the steady k and ε. Returns the residual of k and the total dissipation.
    pub fn advance(&mut self, flow: &MeanFlow, state: &mut Turbulence, courant: f64) -> (f64, f64) {
        if self.closure == Closure::Laminar {
            return (0.0, 0.0);
        }
        let (grid, is_realizable) = (flow.grid, self.closure == Closure::Realizable);
        let (c_2, sigma) = if is_realizable {
            (realizable::C_2, realizable::SIGMA_EPSILON)
        } else {
            (C_2, SIGMA_EPSILON)
        };
        self.sources.resize(grid.columns.len());
        self.sources.par_stacks().enumerate().for_each(|(column, sources)| {
            shear_production(flow, column, sources);
            wall_sources(flow, &state.k, column, sources);
        });
        let sources = &self.sources;
        let volume = |column: usize, p: usize| {
            grid.layers.packs[p].thickness * grid.shape.columns[column].volume
        };

        let dissipation = transport(flow, &state.epsilon, &flow.inflow.epsilon, sigma);
        dissipation.assemble(&mut self.system, None, &mut self.balances, |column, rows| {
            for (p, row) in rows.iter_mut().enumerate() {
                let (epsilon, Sources { production, wall_share, wall_epsilon }) =
                    (state.epsilon.at(column, p), sources.at(column, p));
                let turnover = volume(column, p) * epsilon / state.k.at(column, p);
                // The sink is quadratic: the inertia holds the other half of its derivative.
                row.inertia = row.sideways() / courant + c_2 * turnover;
                let source = if is_realizable {
                    let (k, strain) = (
                        state.k.at(column, p),
                        (production / flow.eddy_viscosity.at(column, p)).sqrt(),
                    );
                    realizable::growth(strain, k / epsilon) * k
                } else {
                    C_1 * production
                };
                row.residual += (source - c_2 * epsilon) * turnover;
                row.diagonal += c_2 * turnover;
                // Stiff enough to outweigh the couplings, which stay in the row.
                let pull = row.diagonal * wall_share / (1.0 + 1e-6 - wall_share);
                row.residual += pull * (wall_epsilon - epsilon);
                row.diagonal += pull;
            }
            (0.0, 0.0)
        });
        self.system.solve(grid, SWEEPS);
        state.epsilon.par_stacks().enumerate().for_each(|(column, stack)| {
            for (epsilon, &change) in stack.iter_mut().zip(&self.system.change[column]) {
                *epsilon = (*epsilon + change).max(0.2 * *epsilon);
            }
        });

        let sources = &self.sources;
        let energy = transport(flow, &state.k, &flow.inflow.k, SIGMA_K);
        energy.assemble(&mut self.system, None, &mut self.balances, |column, rows| {
            let (mut residual, mut dissipation) = (Lanes::ZERO, Lanes::ZERO);
            for (p, row) in rows.iter_mut().enumerate() {
                let sink = volume(column, p) * state.epsilon.at(column, p);
                let turnover = sink / state.k.at(column, p);
                row.inertia = row.sideways() / courant + 0.5 * turnover;
                row.residual += volume(column, p) * sources.at(column, p).production - sink;
                row.diagonal += turnover;
                residual += row.residual.abs();
                dissipation += sink;
            }
            (residual.sum(), dissipation.sum())
        });
        self.system.solve(grid, SWEEPS);
        self.apply_to_k(grid, state);
        self.balances.iter().fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1))
    }

    /// Takes the step in k. Where k grows, ε must keep up, or ν_t would leap for an iteration:
    /// at a wall it follows the wall law, and nowhere may eddies be far larger than the depth.
    fn apply_to_k(&self, grid: &Grid, state: &mut Turbulence) {
        let stacks = state.k.par_stacks().zip(state.epsilon.par_stacks());
        stacks.enumerate().for_each(|(column, (k, epsilon))| {
            let per_length =
                ROOT_C_MU * ROOT_C_MU.sqrt() * grid.shape.columns[column].inverse_depth;
            for (p, (k, epsilon)) in k.iter_mut().zip(epsilon).enumerate() {
                let growth = (1.0 + self.system.change.at(column, p) / *k).max(0.2);
                *k = (*k * growth).max(LEAST_K);
                let followed = *epsilon
                    * (1.0
                        + self.sources.at(column, p).wall_share * (growth * growth.sqrt() - 1.0));
                *epsilon = followed.max(*k * k.sqrt() * per_length).max(LEAST_EPSILON);
            }
        });
    }
}

fn transport<'a>(
    flow: &MeanFlow<'a>,
    value: &'a Field,
    inflow: &'a Field,
    schmidt: f64,
) -> Transport<'a, Lanes> {
    Transport {
        grid: flow.grid,
        fluxes: flow.fluxes,
        value,
        inflow,
        molecular: flow.walls.viscosity,
        eddy_share: schmidt.recip(),
        eddy_viscosity: flow.eddy_viscosity,
    }
}

/// The vertical shear is the mean of those at a cell's top and bottom, weighted by their
/// viscosities. That is exact in a log layer, where a plain mean is 45 % too productive.
#[inline(always)]
fn shear_production(flow: &MeanFlow, column: usize, sources: &mut [Sources]) {
    let (velocity, viscosity) = (&flow.velocity[column], &flow.eddy_viscosity[column]);
    let shape = &flow.grid.shape.columns[column];
    let mut lower = (Lanes::ZERO, Vector::default());
    for (p, pack) in flow.grid.packs() {
        let weight = pack.at_top(viscosity[p], above(viscosity, p));
        let stress =
            (above(velocity, p) - velocity[p]) * (weight * pack.inverse_gap * shape.inverse_depth);
        let z = (stress + below(stress, lower.1)) * (1.0 / (weight + below(weight, lower.0)));
        let Gradient { x, y, z } =
            Gradient { z, ..flow.gradient.at(column, p) }.levelled(shape.slope(pack.centre));
        let square = |value: Lanes| value * value;
        let strain = 2.0 * (square(x.x) + square(y.y) + square(z.z))
            + square(x.y + y.x)
            + square(x.z + z.x)
            + square(y.z + z.y);
        sources[p] = Sources { production: viscosity[p] * strain, ..Sources::default() };
        lower = (weight, stress);
    }
}

/// Lets the bed, a ceiling, and then the side walls if they are nearer, impose the log law.
#[inline(always)]
fn wall_sources(flow: &MeanFlow, k: &Field, column: usize, sources: &mut [Sources]) {
    let grid = flow.grid;
    // A wall's stress, and one over its mixing length.
    let felt = |p: usize, wall: Contact| {
        let stress = wall.drag * wall.slip(flow.velocity.at(column, p)).length();
        (stress, (KAPPA * (wall.distance + wall.roughness_length)).recip())
    };
    let mut impose = |p: usize, (stress, closeness): (Lanes, f64), share: Lanes| {
        let shear_velocity = (ROOT_C_MU * k.at(column, p)).sqrt();
        let (shear, own) = (shear_velocity * closeness, &mut sources[p]);
        own.production += (stress * shear - own.production) * share;
        own.wall_share += (1.0 - own.wall_share) * share;
        own.wall_epsilon += (shear_velocity * shear_velocity * shear - own.wall_epsilon)
            * (share / own.wall_share.max(1e-12));
    };
    impose(0, felt(0, flow.walls.bed(grid, k, column)), grid.layers.packs[0].on_bed);
    if let Some((p, ceiling)) = flow.walls.ceiling(grid, k, column) {
        impose(p, felt(p, ceiling), grid.layers.packs[p].at_surface);
    }
    let walls = || grid.borders_of(column).filter(|(_, border)| border.kind == BorderKind::Wall);
    let Some(nearest) = walls().map(|(_, border)| border.distance).reduce(f64::min) else { return };
    // In a corner, walls that are equally near count equally.
    let weight = |border: &Border| border.length * (nearest / border.distance).powi(8);
    let total: f64 = walls().map(|(_, border)| weight(border)).sum();
    let mut earlier = 0.0;
    for (index, border) in walls() {
        let Some(contact) = flow.walls.side(grid, flow.velocity, (index, border)) else { return };
        earlier += weight(border) / total;
        for (p, pack) in grid.packs() {
            // The walls take over gradually: a switch would flicker as the depth changes.
            let height = if flow.walls.has_ceiling {
                pack.centre.min(1.0 - pack.centre)
            } else {
                pack.centre
            };
            let ramp = ((height * (grid.shape.columns[column].depth / nearest) - 0.8) / 0.4)
                .max(0.0)
                .min(1.0);
            let walled = pack.below(grid.shape.borders[index].walled) * pack.inverse_thickness;
            let share = ramp * ramp * (3.0 - 2.0 * ramp) * walled;
            // Blending in turn with these shares gives each wall its weight, in any order.
            let so_far = (1.0 - share + share * earlier).max(1e-12);
            impose(p, felt(p, contact(p)), share * (weight(border) / total) / so_far);
        }
    }
}
