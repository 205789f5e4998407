//! The balance of a concentration c, which settles at w and decays at λ:
//!
//! ```text
//! ∂c/∂t + ∇·(u c) − ∂(w c)/∂z = ∇·(Γ ∇c) − λ c + sources,   Γ = ν_t/σ + diffusivity
//! ```
//!
//! An inflow brings its discharge times its concentration. At an outflow, the water keeps the
//! concentration that it has inside, whichever way it flows.

use super::deliveries::Deliveries;
use super::{AdvectingFlow, Budget, LineFace, Settling};
use crate::field::{Field, LANES, Lanes, SpinWait, for_stacks, sum_owned};
use crate::grid::{BoundaryKind, Grid};
use crate::linear::{Anderson, ColumnSystem, Row, Unknown};
use crate::operators::{Bounded, Gradient, SecondOrder, Transport, gradient_at};
use crate::sources::Releases;

pub const UNBOUNDED: f64 = 1e100;
/// The molecular diffusivity of dissolved matter in water, in m²/s.
const MOLECULAR: f64 = 1e-9;
/// The sweeps of an iteration, and the iterations that Anderson's method mixes.
const SWEEPS: usize = 5;
const MIXED: usize = 8;
const MOST_STEADY_ITERATIONS: usize = 600;
const MOST_ITERATIONS: usize = 60;
/// Steps between cells below this share of the mean concentration are not limited.
const SMOOTH: f64 = 0.1;
/// This share of the diagonal is the least that single precision does not round away.
const TRACE: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct Mixing {
    pub schmidt_number: f64,
    /// A diffusivity that is added to that of the eddies, in m²/s.
    pub diffusivity: f64,
}

impl Mixing {
    #[inline(always)]
    pub(super) fn of(self, eddy_viscosity: Lanes) -> Lanes {
        MOLECULAR + self.diffusivity + eddy_viscosity / self.schmidt_number
    }
}

/// What the bed gives to a column, per second.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pickup {
    pub rate: f64,
    /// The most that the bed can give beyond what settles on it.
    pub most: f64,
    /// The layer that gets the pickup, and the share that goes to the layer above instead.
    pub layer: usize,
    pub upper_share: f64,
}

pub struct Equation<'a> {
    pub advecting: &'a AdvectingFlow<'a>,
    pub mixing: Mixing,
    /// The concentration on each inflow boundary face.
    pub inflow: Field,
    /// The concentration of each source's water, by link. It is zero where it is missing.
    pub in_sources: Vec<f64>,
    /// The lower and upper bounds of the concentration.
    pub bounds: [f64; 2],
    pub decay: f64,
    pub settling: Option<&'a Settling>,
    pub releases: Releases,
    /// By column, or empty.
    pub pickups: &'a [Pickup],
    pub tolerance: Tolerance,
}

/// The limits for the sum of the cells' residuals. The largest of the three counts.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    /// Shares of the first residual, and of all that comes into the water per second.
    pub of_first: f64,
    pub of_turnover: f64,
    /// An amount per second.
    pub absolute: f64,
}

/// An implicit step in time.
pub struct ImplicitStep<'a> {
    /// The step's start, in seconds from the start of the advecting flow, and its length.
    pub start: f64,
    pub seconds: f64,
    /// The mass in each cell. It changes by exactly what passes the faces, however far the
    /// iteration has converged.
    pub masses: &'a mut Field,
}

pub struct Workspace {
    system: ColumnSystem,
    gradient: Field<Gradient<Lanes>>,
    residual: Field,
    /// Whether an iteration has run out before it met its tolerance.
    pub has_fallen_short: bool,
}

impl Workspace {
    pub fn new(grid: &Grid) -> Self {
        let system = ColumnSystem::new(grid);
        let gradient = grid.column_field();
        let residual = grid.column_field();
        Self { system, gradient, residual, has_fallen_short: false }
    }
}

impl Equation<'_> {
    /// Iterates from `values` on, to the steady state or the end of a stage. Returns the rates
    /// then.
    pub fn solve(
        &self,
        values: &mut Field,
        stage: Option<ImplicitStep>,
        work: &mut Workspace,
    ) -> Budget {
        let _awake = SpinWait::begin();
        let grid = self.advecting.grid;
        let [least, most] = self.bounds;
        let weight = |column: usize| grid.columns[column].area.sqrt() as f32;
        let mut anderson = Anderson::new(MIXED);
        let mut enough = 0.0;
        let limit = if stage.is_some() { MOST_ITERATIONS } else { MOST_STEADY_ITERATIONS };
        let mut smooth_step = 0.0;
        let mut best = (f64::MAX, values.clone());
        for iteration in 0..=limit {
            // Anderson's method may stray far, and what settles from a stray value stays in the bed.
            if iteration == limit {
                std::mem::swap(values, &mut best.1);
            }
            for_stacks!(&mut *values, |_, stack| {
                stack.iter_mut().for_each(|value| *value = value.max(least).min(most))
            });
            grid.halo.exchange(&mut [values]);
            smooth_step = self.differentiate(values, &mut work.gradient);
            let [residual, turnover] = self.assemble(values, stage.as_ref(), smooth_step, work);
            if iteration == 0 {
                enough = (self.tolerance.of_first * residual).max(self.tolerance.absolute);
            }
            let is_settled = residual <= f64::max(enough, self.tolerance.of_turnover * turnover);
            if is_settled || iteration == limit || residual.is_nan() {
                work.has_fallen_short |= !is_settled;
                break;
            }
            if residual < best.0 {
                best.0 = residual;
                best.1.clone_from(values);
            }
            work.system.solve::<Lanes, _>(
                grid,
                SWEEPS,
                &mut *values,
                #[inline(always)]
                |_, changes, stack| {
                    stack
                        .iter_mut()
                        .zip(changes)
                        .for_each(|(value, change)| *value += change.widened());
                },
            );

            anderson.mix(
                &mut [Unknown { values: values.numbers(), stays_positive: false }],
                &grid.halo,
                weight,
            );
        }
        let rates = self.rates(values, self.scheme(&work.gradient, smooth_step), stage.as_ref());
        if let Some(ImplicitStep { start, seconds, masses }) = stage {
            for_stacks!(masses, |column, masses| {
                let volume =
                    self.advecting.volume(column, start) - seconds * self.advecting.leaving[column];
                for (p, pack) in grid.packs() {
                    let held = values.at(column, p) * pack.thickness * volume;
                    masses[p] = held + work.residual.at(column, p) * seconds;
                }
            });
        }
        rates
    }

    /// What a column leaves on the bed per second, and what it picks up.
    #[inline(always)]
    pub fn exchange(&self, values: &Field, column: usize) -> [f64; 2] {
        let onto_bed =
            self.settling.map_or(0.0, |settling| settling.onto_bed(self.advecting, column));
        let settled = onto_bed * values.layer(column, 0);
        [
            settled,
            self.pickups.get(column).map_or(0.0, |pickup| pickup.rate.min(settled + pickup.most)),
        ]
    }

    /// Sets the gradient of the concentration. Returns the difference between cells that counts as
    /// smooth.
    fn differentiate(&self, values: &Field, gradient: &mut Field<Gradient<Lanes>>) -> f64 {
        let grid = self.advecting.grid;
        let [sum] = sum_owned!(&grid.halo, gradient, |column, stack| {
            for (p, pack) in stack.iter_mut().enumerate() {
                *pack = gradient_at(grid, values, column, p);
            }
            [values.layer(column, 0) - self.bounds[0]]
        });
        (SMOOTH * sum / grid.halo.total() as f64).max(1e-100)
    }

    fn scheme<'b>(&self, gradient: &'b Field<Gradient<Lanes>>, smooth_step: f64) -> Bounded<'b> {
        Bounded {
            order: SecondOrder { gradient, smooth_step },
            bounds: self.bounds,
            settles: self.settling.is_some(),
        }
    }

    fn transport<'b>(&'b self, value: &'b Field) -> Transport<'b, Lanes> {
        let AdvectingFlow { grid, fluxes, eddy_viscosity, .. } = self.advecting;
        let molecular = MOLECULAR + self.mixing.diffusivity;
        let eddy_share = self.mixing.schmidt_number.recip();
        Transport {
            grid,
            fluxes,
            value,
            inflow: &self.inflow,
            molecular,
            eddy_share,
            eddy_viscosity,
        }
    }

    /// Returns the sum of the residuals, and of all that comes into the water.
    fn assemble(
        &self,
        values: &Field,
        stage: Option<&ImplicitStep>,
        smooth_step: f64,
        work: &mut Workspace,
    ) -> [f64; 2] {
        let advecting = self.advecting;
        let grid = self.advecting.grid;
        let deliveries = Deliveries::new(advecting, values, &self.in_sources);
        let [residual, turnover] = self.transport(values).assemble(
            &mut work.system,
            self.scheme(&work.gradient, smooth_step),
            &mut work.residual,
            #[inline(always)]
            |column, rows, residuals| {
                let mut turnover = 0.0;
                if let Some(settling) = self.settling {
                    settling.add(advecting, column, &values[column], rows);
                    turnover = self.add_bed_exchange(settling, values, column, rows);
                }
                self.releases.add(column, rows);
                deliveries.add(advecting, column, &values[column], rows);
                let mut sink = self.decay * self.volume_at_end(column, stage);
                if let Some(ImplicitStep { start, seconds, masses }) = stage {
                    sink += advecting.volume(column, *start) / seconds;
                    for (row, &mass) in rows.iter_mut().zip(&masses[column]) {
                        row.residual += mass * seconds.recip();
                        turnover += mass.abs().sum() / seconds;
                    }
                }
                let mut sum = Lanes::ZERO;
                for ((p, pack), row) in grid.packs().zip(rows) {
                    row.residual -= values.at(column, p) * pack.thickness * sink;
                    row.diagonal += pack.thickness * sink;
                    // An empty column exchanges nothing, and its layers alone make a singular matrix.
                    row.inertia += row.diagonal * TRACE + 1e-30;
                    residuals[p] = row.residual;
                    sum += row.residual.abs();
                }
                [sum.sum(), turnover]
            },
        );
        let entering = self.entering().iter().sum::<f64>() + deliveries.entered;
        [residual, turnover + grid.communicator().sum(entering)]
    }

    #[inline(always)]
    fn volume_at_end(&self, column: usize, stage: Option<&ImplicitStep>) -> f64 {
        self.advecting.volume(column, stage.map_or(0.0, |stage| stage.start + stage.seconds))
    }

    /// Adds the exchange with the bed to a column's rows, and returns what is picked up.
    #[inline(always)]
    fn add_bed_exchange(
        &self,
        settling: &Settling,
        values: &Field,
        column: usize,
        rows: &mut [Row<Lanes>],
    ) -> f64 {
        let [settled, picked] = self.exchange(values, column);
        let onto_bed = settling.onto_bed(self.advecting, column);
        rows[0].residual.0[0] -= settled;
        rows[0].diagonal.0[0] += onto_bed;
        let Some(&Pickup { rate, layer, upper_share, .. }) = self.pickups.get(column) else {
            return 0.0;
        };
        for (layer, share) in [(layer, 1.0 - upper_share), (layer + 1, upper_share)] {
            let Some(row) = rows.get_mut(layer / LANES) else { continue };
            row.residual.0[layer % LANES] += share * picked;
            // A bare floor gives back at once what falls on it.
            match layer {
                0 if picked < rate => row.diagonal.0[0] -= share * onto_bed,
                1 if picked < rate => row.below.0[1] += share * onto_bed,
                _ => {}
            }
        }
        picked
    }

    /// What comes in per second through this rank's inflows, and from its sources.
    fn entering(&self) -> [f64; 2] {
        let boundary_faces = self.advecting.grid.owned_boundary_faces();
        let inflows =
            boundary_faces.filter(|(_, face)| matches!(face.kind, BoundaryKind::Inflow(_)));
        [
            -inflows.map(|(index, _)| self.out_of(index, &self.inflow[index])).sum::<f64>(),
            self.releases.total(),
        ]
    }

    fn out_of(&self, boundary: usize, values: &[Lanes]) -> f64 {
        self.advecting.fluxes.boundary_faces[boundary]
            .iter()
            .zip(values)
            .map(|(&flux, &value)| (flux * value).sum())
            .sum()
    }

    fn rates(&self, values: &Field, scheme: Bounded, stage: Option<&ImplicitStep>) -> Budget {
        let grid = self.advecting.grid;
        let transport = self.transport(values);
        let out_of = |index: usize| match grid.boundary_faces[index].kind {
            BoundaryKind::Inflow(_) => self.out_of(index, &self.inflow[index]),
            _ => self.out_of(index, &values[grid.boundary_faces[index].column]),
        };
        let passing = |&(way, sense): &(LineFace, f64)| match way {
            LineFace::Face(index) => {
                sense
                    * grid
                        .packs()
                        .map(|(p, _)| transport.through(index, scheme, p).sum())
                        .sum::<f64>()
            }
            LineFace::BoundaryFace(index) => sense * out_of(index),
        };
        let outflows = grid
            .owned_boundary_faces()
            .filter(|(_, face)| matches!(face.kind, BoundaryKind::Outflow(_)))
            .map(|(index, _)| index);
        let [entered, released] = self.entering();
        let deliveries = Deliveries::new(self.advecting, values, &self.in_sources);
        let entered = entered + deliveries.entered;
        let left = outflows.map(out_of).sum::<f64>() + deliveries.left;
        let mut decayed = 0.0;
        let mut settled = 0.0;
        for column in grid.halo.owned().filter(|_| self.decay > 0.0 || self.settling.is_some()) {
            let [down, up] = self.exchange(values, column);
            let mean = grid.layers.mean(|p| values.at(column, p));
            settled += down - up;
            decayed += self.decay * mean * self.volume_at_end(column, stage);
        }
        let lines =
            self.advecting.line_faces.iter().map(|line| line.iter().map(passing).sum()).collect();
        Budget { entered, released, left, decayed, settled, lines }.of_all(grid.communicator())
    }
}
