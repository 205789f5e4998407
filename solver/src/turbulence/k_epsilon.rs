//! The standard k-ε model (Launder and Spalding), with ν_t = C_μ k²/ε and P = 2 ν_t S:S:
//!
//! ```text
//! u·∇k = ∇·((ν + ν_t/σ_k) ∇k) + P − ε
//! u·∇ε = ∇·((ν + ν_t/σ_ε) ∇ε) + (C₁ P − C₂ ε) ε/k
//! ```
//!
//! Next to a wall the log law gives P and ε instead, and the nearest wall decides. Both quantities
//! are ruled by their sources, and are convected upwind, which keeps them positive.

use super::production::{Production, Sources};
use super::source::TurbulenceSource;
use super::state::{LEAST_EPSILON, LEAST_K};
use super::{C_2, Closure, Eddies, ROOT_C_MU, Turbulence, WallLaws, Walls};
use crate::field::{Field, Lanes, Quantity, Single, Vector};
use crate::grid::Grid;
use crate::linear::{ColumnSystem, Row};
use crate::operators::{Bdf2Term, FirstOrder, Fluxes, Gradient, Transport};

pub(super) const SIGMA_K: f64 = 1.0;
pub(super) const SIGMA_EPSILON: f64 = 1.3;

/// In a canopy, ε is taken to follow a change of k by at least this share.
const LEAST_SENSITIVITY: f64 = 0.1;
/// One iteration leaves at least this share of k and of ε, so that both stay positive.
const LEAST_KEPT: f64 = 0.2;

/// Water that has just run onto dry land has no turbulence of its own to grow from. So k is at least
/// this share of the squared speed, and no eddy is smaller than this share of the depth.
const LEAST_INTENSITY: f64 = 1e-5;
const LEAST_LENGTH: f64 = 1e-4;

/// The mean flow that drives the turbulence.
pub struct MeanFlow<'a> {
    pub grid: &'a Grid,
    pub walls: &'a Walls,
    pub laws: &'a WallLaws,
    pub fluxes: &'a Fluxes,
    pub velocity: &'a Field<Vector>,
    pub gradient: &'a Field<Gradient<Vector>>,
    pub inflow: &'a Turbulence,
    /// Only in an unsteady flow.
    pub past: Option<(&'a Bdf2Term, &'a Turbulence)>,
}

/// How far one iteration goes.
#[derive(Clone, Copy)]
pub struct Step {
    /// The number of cells that the flow crosses in a step of pseudo-time.
    pub courant: f64,
    /// The sweeps of the linear solver for each equation.
    pub sweeps: usize,
}

/// How far k is from balance. Both are sums over all cells, in m⁵/s³.
#[derive(Clone, Copy, Default)]
pub struct EnergyBalance {
    pub residual: f64,
    pub dissipation: f64,
}

/// The model, with its working space.
#[derive(Debug)]
pub struct KEpsilon {
    closure: Closure,
    /// The source of k, which is worked out with the equation of ε.
    production: Field,
    /// From 0 to 1: how far a wall function dictates ε in each cell.
    wall_share: Field<Single>,
}

impl KEpsilon {
    pub fn new(grid: &Grid, closure: Closure) -> Self {
        Self { closure, production: grid.column_field(), wall_share: grid.column_field() }
    }

    /// Takes one step towards the balance of ε and then of k, and renews the eddy viscosity.
    pub fn advance(
        &mut self,
        flow: &MeanFlow,
        step: Step,
        state: &mut Turbulence,
        viscosity: &mut Field,
        system: &mut ColumnSystem,
    ) -> EnergyBalance {
        if self.closure == Closure::Laminar {
            return EnergyBalance::default();
        }
        self.assemble_epsilon(flow, step, state, viscosity, system);
        solve_epsilon(flow.grid, step, state, system);
        let balance = self.assemble_k(flow, step, state, viscosity, system);
        self.solve_k(flow, step, state, viscosity, system);
        balance
    }

    fn assemble_epsilon(
        &mut self,
        flow: &MeanFlow,
        step: Step,
        state: &Turbulence,
        viscosity: &Field,
        system: &mut ColumnSystem,
    ) {
        let grid = flow.grid;
        let closure = self.closure;
        let per_courant = step.courant.recip();
        self.production.resize(grid.columns.len());
        self.wall_share.resize(grid.columns.len());
        transport(flow, viscosity, &state.epsilon, &flow.inflow.epsilon, closure.sigma_epsilon())
            .assemble(
                system,
                FirstOrder,
                (&mut self.production, &mut self.wall_share),
                #[inline(always)]
                |column, rows, (production, wall_share)| {
                    let mut upward = Production::new(flow, viscosity, &state.k, column);
                    let has_source =
                        grid.layers.is_depth_averaged() || flow.laws.canopy_drag(column).is_some();
                    for (p, row) in rows.iter_mut().enumerate() {
                        let sources = upward.next(p);
                        let cells = Cells::at(grid, state, column, p);
                        production[p] = sources.production;
                        wall_share[p] = sources.wall_share.into();
                        row.inertia = row.sideways() * per_courant;
                        if has_source {
                            let source =
                                TurbulenceSource::new(flow, column, p, cells.epsilon / cells.k);
                            production[p] += source.of_k;
                            cells.add_unresolved_source(&source, row);
                        }
                        cells.add_to_epsilon(closure, &sources, viscosity.at(column, p), row);
                    }
                    if let Some((bdf2, past)) = flow.past {
                        bdf2.add(grid, column, [&state.epsilon, &past.epsilon], rows);
                    }
                    []
                },
            );
    }

    fn assemble_k(
        &mut self,
        flow: &MeanFlow,
        step: Step,
        state: &Turbulence,
        viscosity: &Field,
        system: &mut ColumnSystem,
    ) -> EnergyBalance {
        let grid = flow.grid;
        let per_courant = step.courant.recip();
        let wall_share = &self.wall_share;
        let [residual, dissipation] = transport(flow, viscosity, &state.k, &flow.inflow.k, SIGMA_K)
            .assemble(
                system,
                FirstOrder,
                &mut self.production,
                #[inline(always)]
                |column, rows, production| {
                    let mut residual = Lanes::ZERO;
                    let mut dissipation = Lanes::ZERO;
                    for (p, (row, production)) in rows.iter_mut().zip(production).enumerate() {
                        let Cells { volume, k, epsilon } = Cells::at(grid, state, column, p);
                        let turnover = volume * epsilon / k;
                        row.inertia = row.sideways() * per_courant + 0.5 * turnover;
                        row.residual += volume * (*production - epsilon);
                        row.diagonal += turnover;
                        if flow.laws.canopy_drag(column).is_some() {
                            // In a canopy ε hardly answers a change of k, so k would creep under
                            // the usual damping.
                            let neutral =
                                TurbulenceSource::new(flow, column, p, epsilon / k).neutral;
                            let at_wall = wall_share.at(column, p).widened();
                            let sensitivity = (1.0 - neutral / epsilon)
                                .abs()
                                .max(at_wall)
                                .max(LEAST_SENSITIVITY)
                                .min(1.0);
                            row.inertia -= 1.5 * turnover * (1.0 - sensitivity);
                        }
                        residual += row.residual.abs();
                        dissipation += volume * epsilon;
                    }
                    if let Some((bdf2, past)) = flow.past {
                        bdf2.add(grid, column, [&state.k, &past.k], rows);
                    }
                    [residual, dissipation]
                        .map(|sum| sum.sum() * grid.shape.columns[column].significance())
                },
            );
        EnergyBalance { residual, dissipation }
    }

    fn solve_k(
        &self,
        flow: &MeanFlow,
        step: Step,
        state: &mut Turbulence,
        viscosity: &mut Field,
        system: &mut ColumnSystem,
    ) {
        let grid = flow.grid;
        system.solve::<Lanes, _>(
            grid,
            step.sweeps,
            (&mut *state, &mut *viscosity),
            #[inline(always)]
            |column, changes, (mut stack, viscosity)| {
                for (p, &change) in changes.iter().enumerate() {
                    let old = Eddies { k: stack.k[p], epsilon: stack.epsilon[p] };
                    let new = self.stepped(flow, column, p, old, change);
                    stack.set(p, new);
                    viscosity[p] = self
                        .closure
                        .eddy_viscosity(grid, column, p, new, || *flow.gradient.get(column, p));
                }
            },
        );
        grid.halo.exchange(&mut [&mut state.k, &mut state.epsilon, viscosity]);
    }

    /// Takes the step in k. Where k grows, ε must keep up, or ν_t would leap for an iteration:
    /// at a wall it follows the wall function, and nowhere may eddies be far larger than the depth.
    #[inline(always)]
    fn stepped(
        &self,
        flow: &MeanFlow,
        column: usize,
        p: usize,
        old: Eddies,
        change: Single,
    ) -> Eddies {
        let grid = flow.grid;
        let velocity = flow.velocity.at(column, p);
        let per_length = ROOT_C_MU * ROOT_C_MU.sqrt() * grid.shape.columns[column].inverse_depth;
        let k = (old.k + change.widened())
            .max(LEAST_KEPT * old.k)
            .max(LEAST_K + LEAST_INTENSITY * velocity.dot(velocity));
        let growth = (k / old.k).min(LEAST_KEPT.recip());
        let wall_share = self.wall_share.at(column, p).widened();
        let followed = old.epsilon * (1.0 + wall_share * (growth * growth.sqrt() - 1.0));
        let least = k * k.sqrt() * per_length;
        Eddies {
            k,
            epsilon: followed.max(least).min(least * (1.0 / LEAST_LENGTH)).max(LEAST_EPSILON),
        }
    }
}

fn solve_epsilon(grid: &Grid, step: Step, state: &mut Turbulence, system: &mut ColumnSystem) {
    system.solve::<Lanes, _>(
        grid,
        step.sweeps,
        &mut state.epsilon,
        #[inline(always)]
        |_, changes, stack| {
            for (epsilon, change) in stack.iter_mut().zip(changes) {
                *epsilon = (*epsilon + change.widened()).max(LEAST_KEPT * *epsilon);
            }
        },
    );
    grid.halo.exchange(&mut [&mut state.epsilon]);
}

/// One pack of cells.
#[derive(Clone, Copy)]
struct Cells {
    volume: Lanes,
    k: Lanes,
    epsilon: Lanes,
}

impl Cells {
    #[inline(always)]
    fn at(grid: &Grid, state: &Turbulence, column: usize, p: usize) -> Self {
        let volume = grid.layers.packs[p].thickness * grid.shape.columns[column].volume;
        let slot = grid.slot(column, p);
        Self { volume, k: state.k[slot], epsilon: state.epsilon[slot] }
    }

    /// Adds to the row of ε what the wakes of a canopy, or the bed under a depth-averaged flow,
    /// give.
    #[inline(always)]
    fn add_unresolved_source(self, source: &TurbulenceSource, row: &mut Row<Lanes>) {
        row.residual += source.of_epsilon * self.volume;
        row.inertia -= C_2 * source.neutral.min(self.epsilon) * self.volume / self.k;
    }

    /// Adds the source and the sink of ε to its row, and the pull of the wall function.
    #[inline(always)]
    fn add_to_epsilon(
        self,
        closure: Closure,
        sources: &Sources,
        viscosity: Lanes,
        row: &mut Row<Lanes>,
    ) {
        let Self { volume, k, epsilon } = self;
        let Sources { production, wall_share, wall_epsilon } = *sources;
        let (source, c_2) = closure.epsilon_source(production, viscosity, Eddies { k, epsilon });
        let turnover = volume * epsilon / k;
        row.residual += (source - c_2 * epsilon) * turnover;
        row.diagonal += c_2 * turnover;
        // The sink C₂ ε²/k has the derivative 2 C₂ ε/k. The diagonal has half of it, and the damping the rest.
        row.inertia += c_2 * turnover;
        // The pull is stiff enough to outweigh the couplings, which stay in the row.
        let pull = row.diagonal * wall_share / (1.0 + 1e-6 - wall_share);
        row.residual += pull * (wall_epsilon - epsilon);
        row.diagonal += pull;
    }
}

/// The convection and diffusion of k or ε, whose eddy diffusivity is ν_t over `sigma`.
fn transport<'a>(
    flow: &MeanFlow<'a>,
    eddy_viscosity: &'a Field,
    value: &'a Field,
    inflow: &'a Field,
    sigma: f64,
) -> Transport<'a, Lanes> {
    Transport {
        grid: flow.grid,
        fluxes: flow.fluxes,
        value,
        inflow,
        molecular: flow.walls.viscosity,
        eddy_share: sigma.recip(),
        eddy_viscosity,
    }
}
