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
use super::{C_1, C_2, C_MU, Closure, ROOT_C_MU, WallLaws, Walls, realizable};
use crate::field::{Field, Lanes, Single, Vector};
use crate::grid::Grid;
use crate::linear::{ColumnSystem, Row};
use crate::operators::{Bdf2Term, FirstOrder, Fluxes, Gradient, Transport};

pub(super) const SIGMA_K: f64 = 1.0;
pub(super) const SIGMA_EPSILON: f64 = 1.3;

/// In a stand, ε is taken to follow a change of k by at least this share.
const LEAST_ANSWER: f64 = 0.1;

/// Far below any real turbulence; they keep still water from dividing by zero.
const LEAST_K: f64 = 1e-18;
const LEAST_EPSILON: f64 = 1e-21;

/// k in m²/s² and ε in m²/s³, in the cells or on the borders.
#[derive(Debug, Clone)]
pub struct Turbulence {
    pub k: Field,
    pub epsilon: Field,
}

impl Turbulence {
    pub fn bounded((k, epsilon): (Lanes, Lanes)) -> (Lanes, Lanes) {
        (k.max(LEAST_K), epsilon.max(LEAST_EPSILON))
    }

    pub fn set(&mut self, stack: usize, pack: usize, values: (Lanes, Lanes)) {
        (self.k[stack][pack], self.epsilon[stack][pack]) = Self::bounded(values);
    }
}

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

/// The model, with its working space.
#[derive(Debug)]
pub struct KEpsilon {
    closure: Closure,
    production: Field,
    wall_share: Field<Single>,
}

impl KEpsilon {
    pub fn new(grid: &Grid, closure: Closure) -> Self {
        Self { closure, production: grid.column_field(), wall_share: grid.column_field() }
    }

    /// In one pack of cells with these k and ε and this gradient of the velocity.
    #[inline(always)]
    pub fn eddy_viscosity(
        &self,
        grid: &Grid,
        (column, p): (usize, usize),
        own: (Lanes, Lanes),
        gradient: &Gradient<Vector>,
    ) -> Lanes {
        Self::viscosity(self.closure, grid, (column, p), own, || *gradient)
    }

    /// The same without a model at hand. The gradient is asked for only if it is needed.
    #[inline(always)]
    pub fn viscosity(
        closure: Closure,
        grid: &Grid,
        (column, p): (usize, usize),
        (k, epsilon): (Lanes, Lanes),
        gradient: impl FnOnce() -> Gradient<Vector>,
    ) -> Lanes {
        let (time, mut c_mu) = (k / epsilon, Lanes::splat(C_MU));
        if closure == Closure::Realizable {
            // The bed cell's gradient is not resolved; the wall law assumes the usual value.
            let pack = &grid.layers.packs[p];
            let gradient = gradient().levelled(grid.shape.columns[column].slope(pack.centre));
            c_mu += (realizable::c_mu(gradient, time) - C_MU) * (1.0 - pack.on_bed);
        }
        c_mu * k * time
    }

    /// One step towards the balance of k and ε, and the eddy viscosity that follows. Returns the
    /// residual of k and the total dissipation.
    pub fn advance(
        &mut self,
        flow: &MeanFlow,
        (state, viscosity): (&mut Turbulence, &mut Field),
        system: &mut ColumnSystem,
        (courant, sweeps): (f64, usize),
    ) -> [f64; 2] {
        if self.closure == Closure::Laminar {
            return [0.0; 2];
        }
        let (grid, per_courant) = (flow.grid, courant.recip());
        let closure = self.closure;
        self.production.resize(grid.columns.len());
        self.wall_share.resize(grid.columns.len());
        let sigma =
            if closure == Closure::Realizable { realizable::SIGMA_EPSILON } else { SIGMA_EPSILON };
        let dissipation = transport(flow, viscosity, (&state.epsilon, &flow.inflow.epsilon), sigma);
        dissipation.assemble(
            system,
            FirstOrder,
            (&mut self.production, &mut self.wall_share),
            #[inline(always)]
            |column, rows, (production, wall_share)| {
                let mut upward = Production::new(flow, viscosity, &state.k, column);
                let has_source = grid.layers.is_single() || flow.laws.canopy_drag(column).is_some();
                for (p, row) in rows.iter_mut().enumerate() {
                    let sources = upward.next(p);
                    (production[p], wall_share[p]) =
                        (sources.production, sources.wall_share.into());
                    let cells = Cells::at(grid, state, column, p);
                    row.inertia = row.sideways() * per_courant;
                    if has_source {
                        let own = TurbulenceSource::new(flow, (column, p), cells.epsilon / cells.k);
                        production[p] += own.of_k;
                        row.residual += own.of_epsilon * cells.volume;
                        row.inertia -=
                            C_2 * own.neutral.min(cells.epsilon) * cells.volume / cells.k;
                    }
                    cells.add_to_epsilon(closure, &sources, viscosity.at(column, p), row);
                }
                if let Some((bdf2, past)) = flow.past {
                    bdf2.add(grid, column, [&state.epsilon, &past.epsilon], rows);
                }
                []
            },
        );
        system.solve::<Lanes, _>(
            grid,
            sweeps,
            &mut state.epsilon,
            #[inline(always)]
            |_, changes, stack| {
                for (epsilon, change) in stack.iter_mut().zip(changes) {
                    *epsilon = (*epsilon + change.widened()).max(0.2 * *epsilon);
                }
            },
        );
        grid.halo.exchange(&mut [&mut state.epsilon]);

        let energy = transport(flow, viscosity, (&state.k, &flow.inflow.k), SIGMA_K);
        let balance = energy.assemble(
            system,
            FirstOrder,
            &mut self.production,
            #[inline(always)]
            |column, rows, production| {
                let (mut residual, mut dissipation) = (Lanes::ZERO, Lanes::ZERO);
                for (p, (row, production)) in rows.iter_mut().zip(production).enumerate() {
                    let Cells { volume, k, epsilon } = Cells::at(grid, state, column, p);
                    let turnover = volume * epsilon / k;
                    row.inertia = row.sideways() * per_courant + 0.5 * turnover;
                    row.residual += volume * (*production - epsilon);
                    row.diagonal += turnover;
                    if flow.laws.canopy_drag(column).is_some() {
                        // So little does ε answer k here. Without this, k would creep.
                        let neutral = TurbulenceSource::new(flow, (column, p), epsilon / k).neutral;
                        let at_wall = self.wall_share.at(column, p).widened();
                        let answer =
                            (1.0 - neutral / epsilon).abs().max(at_wall).max(LEAST_ANSWER).min(1.0);
                        row.inertia -= 1.5 * turnover * (1.0 - answer);
                    }
                    residual += row.residual.abs();
                    dissipation += volume * epsilon;
                }
                if let Some((bdf2, past)) = flow.past {
                    bdf2.add(grid, column, [&state.k, &past.k], rows);
                }
                [residual.sum(), dissipation.sum()]
            },
        );
        let targets = ((&mut state.k, &mut state.epsilon), &mut *viscosity);
        system.solve::<Lanes, _>(
            grid,
            sweeps,
            targets,
            #[inline(always)]
            |column, changes, ((k, epsilon), viscosity)| {
                for (p, &change) in changes.iter().enumerate() {
                    (k[p], epsilon[p]) =
                        self.stepped(grid, (column, p), (k[p], epsilon[p]), change);
                    let gradient = flow.gradient.get(column, p);
                    viscosity[p] =
                        self.eddy_viscosity(grid, (column, p), (k[p], epsilon[p]), gradient);
                }
            },
        );
        grid.halo.exchange(&mut [&mut state.k, &mut state.epsilon, viscosity]);
        balance
    }

    /// Takes the step in k. Where k grows, ε must keep up, or ν_t would leap for an iteration:
    /// at a wall it follows the wall law, and nowhere may eddies be far larger than the depth.
    #[inline(always)]
    fn stepped(
        &self,
        grid: &Grid,
        (column, p): (usize, usize),
        (k, epsilon): (Lanes, Lanes),
        change: Single,
    ) -> (Lanes, Lanes) {
        let per_length = ROOT_C_MU * ROOT_C_MU.sqrt() * grid.shape.columns[column].inverse_depth;
        let stepped = (k + change.widened()).max(0.2 * k).max(LEAST_K);
        let growth = stepped / k;
        let wall_share = self.wall_share.at(column, p).widened();
        let followed = epsilon * (1.0 + wall_share * (growth * growth.sqrt() - 1.0));
        (stepped, followed.max(stepped * stepped.sqrt() * per_length).max(LEAST_EPSILON))
    }
}

/// One pack of cells.
struct Cells {
    volume: Lanes,
    k: Lanes,
    epsilon: Lanes,
}

impl Cells {
    #[inline(always)]
    fn at(grid: &Grid, state: &Turbulence, column: usize, p: usize) -> Self {
        let volume = grid.layers.packs[p].thickness * grid.shape.columns[column].volume;
        let own = grid.slot(column, p);
        Self { volume, k: state.k[own], epsilon: state.epsilon[own] }
    }

    /// Adds the source and the sink of ε to its row.
    #[inline(always)]
    fn add_to_epsilon(
        self,
        closure: Closure,
        sources: &Sources,
        viscosity: Lanes,
        row: &mut Row<Lanes>,
    ) {
        let (Self { volume, k, epsilon }, Sources { production, wall_share, wall_epsilon }) =
            (self, *sources);
        let (source, c_2) = if closure == Closure::Realizable {
            (realizable::growth((production / viscosity).sqrt(), k / epsilon) * k, realizable::C_2)
        } else {
            (C_1 * production, C_2)
        };
        let turnover = volume * epsilon / k;
        row.residual += (source - c_2 * epsilon) * turnover;
        row.diagonal += c_2 * turnover;
        // The sink is quadratic: the inertia holds the other half of its derivative.
        row.inertia += c_2 * turnover;
        // Stiff enough to outweigh the couplings, which stay in the row.
        let pull = row.diagonal * wall_share / (1.0 + 1e-6 - wall_share);
        row.residual += pull * (wall_epsilon - epsilon);
        row.diagonal += pull;
    }
}

fn transport<'a>(
    flow: &MeanFlow<'a>,
    eddy_viscosity: &'a Field,
    (value, inflow): (&'a Field, &'a Field),
    schmidt: f64,
) -> Transport<'a, Lanes> {
    Transport {
        grid: flow.grid,
        fluxes: flow.fluxes,
        value,
        inflow,
        molecular: flow.walls.viscosity,
        eddy_share: schmidt.recip(),
        eddy_viscosity,
    }
}
