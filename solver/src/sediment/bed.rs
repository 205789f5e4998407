//! The bed and its sediment, held as it is under a steady flow or moving in time:
//!
//! ```text
//! (1 − porosity) ∂z/∂t = −∇·(bed load) + settling − pickup     (Exner)
//! ```
//!
//! Within a time step of the flow, the suspension takes one implicit step. The bed load then takes
//! as many explicit sub-steps as keep the bed stable, and slopes that have grown too steep slide
//! after each.

use super::Sediment;
use super::bed_load::{self, BedLoad};
use super::capacity::{Stream, Stress};
use super::slides::Slides;
use super::strata::Strata;
use super::suspension::Suspension;
use crate::field::Archive;
use crate::field::run_jobs;
use crate::flow::Problem;
use crate::grid::VolumeBalance;
use crate::parallel::Extent;
use crate::series::Series;
use crate::time::movement;
use crate::transport::{AdvectingFlow, Budget, ScalarField, Workspace};

/// The bed should move by no more than this share of the depth before the flow is solved again.
const MOVEMENT: f64 = 0.02;
/// The share of the longest stable step that the bed load takes.
const SAFETY: f64 = 0.7;
/// The bed load should need at most this many sub-steps in one step of the flow, and never takes
/// more than ten times as many.
const MOST_STEPS: f64 = 200.0;

/// The account of one size, as bed load and in suspension.
#[derive(Debug, Clone)]
pub struct Account {
    pub scalar: ScalarField,
    /// The mass in suspension at time 0, in kg.
    pub first_mass: f64,
    /// For the bed load and for the suspension: `budgets` in kg since time 0, and `rates` in kg/s
    /// at present.
    pub budgets: [Budget; 2],
    pub rates: [Budget; 2],
}

#[derive(Debug, Clone)]
pub struct Bed {
    pub strata: Strata,
    slides: Slides,
    pub accounts: Vec<Account>,
    typical_depth: f64,
    /// The longest next time step of the flow that the bed allows, in seconds.
    pub longest: f64,
    /// By plan column: the level of the bed, in metres.
    pub levels: Vec<f64>,
    /// By plan column: the rate at which the bed rises, in m/s.
    pub rises: Vec<f64>,
    /// By plan column: the bed load, in kg/s per metre of width.
    pub loads: Vec<f64>,
    /// By plan column: the shear stress over the critical one.
    pub mobility: Vec<f64>,
}

impl Bed {
    /// Makes the initial bed, under clear water.
    pub fn new(sediment: &Sediment, problem: &Problem, lines: usize, typical_depth: f64) -> Self {
        let plan = &problem.plan;
        let budgets = [(); 2].map(|()| Budget::new(lines));
        let account = Account {
            scalar: ScalarField::new(problem),
            first_mass: 0.0,
            rates: budgets.clone(),
            budgets,
        };
        let [rises, loads, mobility] = [(); 3].map(|()| vec![0.0; plan.bed().len()]);
        Self {
            strata: Strata::new(sediment, plan, typical_depth),
            slides: Slides::new(plan, sediment.repose),
            accounts: vec![account; sediment.sizes.len()],
            typical_depth,
            longest: f64::MAX,
            levels: plan.bed().into(),
            rises,
            loads,
            mobility,
        }
    }

    /// Finds the steady transport at time 0, and how fast that would change the bed.
    pub fn hold(&mut self, sediment: &Sediment, advecting: &AdvectingFlow, work: &mut Workspace) {
        let stream = Stream::new(sediment, advecting, &self.strata, self.typical_depth);
        let stresses = stream.stresses(&self.strata);
        let volume_balance = advecting.problem.volume_balance();
        let first = |series: &Series| series.at(0.0);
        let mut loads = Vec::new();
        let (rises, mut inverse_step) = self.suspend(&stream, &stresses, None, work);
        for (size, account) in self.accounts.iter_mut().enumerate() {
            let bed_load = BedLoad::new(&stream, size, &self.strata, &stresses);
            let mut found = Vec::new();
            // What settles on a bare floor may roll on.
            let settling = |column: usize| rises[size].get(advecting.grid.wet[column]?).copied();
            let spare = |column| {
                self.strata.spare(column, size, None) + settling(column).unwrap_or(0.0).max(0.0)
            };
            let passing = bed_load.solve(&mut found, &first, &spare);
            account.rates[0] = bed_load::budget(&stream, &passing);
            account.first_mass = account.scalar.total(&advecting.problem.part);
            volume_balance
                .gains(&passing)
                .into_iter()
                .zip(&mut self.rises)
                .for_each(|(gain, rise)| *rise += gain);
            loads.push(found);
        }
        for column in advecting.grid.halo.owned() {
            let plan = advecting.grid.columns[column].plan;
            self.rises[plan] += rises.iter().filter_map(|of_size| of_size.get(column)).sum::<f64>();
            inverse_step = inverse_step.max(self.inverse_step(&stream, column, self.rises[plan]));
        }
        self.longest =
            advecting.grid.communicator().max(inverse_step).max(f64::MIN_POSITIVE).recip();
        self.record_outputs(&stream, &stresses, &loads);
    }

    /// Advances the sediment from one time to another, in an advecting flow.
    pub fn advance(
        &mut self,
        sediment: &Sediment,
        advecting: &AdvectingFlow,
        [from, to]: [f64; 2],
        work: &mut Workspace,
    ) {
        let stream = Stream::new(sediment, advecting, &self.strata, self.typical_depth);
        let grid = advecting.grid;
        let seconds = to - from;
        let volume_balance = advecting.problem.volume_balance();
        let (rises, mut inverse_step) =
            self.suspend(&stream, &stream.stresses(&self.strata), Some([from, to]), work);
        for (size, (account, rises)) in self.accounts.iter_mut().zip(rises).enumerate() {
            account.budgets[1].add(&account.rates[1], seconds);
            grid.columns
                .iter()
                .zip(rises)
                .for_each(|(geometry, rise)| self.strata.add(geometry.plan, size, rise * seconds));
            // What is left in a film settles there.
            let mut settled = 0.0;
            for column in grid.part.columns.owned().filter(|&column| grid.wet[column].is_none()) {
                let per_thickness = sediment.bulk_density * volume_balance.areas[column];
                let held = account.scalar.mass(column);
                if held != 0.0 && held > -self.strata.available(column, size) * per_thickness {
                    let mass = account.scalar.thin(column, 0.0);
                    self.strata.add(column, size, mass / per_thickness);
                    settled += mass;
                }
            }
            account.budgets[1].settled += grid.communicator().sum(settled);
            grid.part.columns.exchange(&mut [&mut account.scalar.values]);
        }
        (0..grid.wet.len()).for_each(|column| self.strata.restore_layer(column));
        self.strata.exchange_halo(&grid.part.columns);
        inverse_step =
            inverse_step.max(self.move_bed_load(&stream, &volume_balance, [from, to]) / MOST_STEPS);
        for (column, (level, rise)) in self.levels.iter_mut().zip(&mut self.rises).enumerate() {
            *rise = (self.strata.level(column)
                - std::mem::replace(level, self.strata.level(column)))
                / seconds;
        }
        let inverse_step = grid.communicator().max(inverse_step).max(grid.halo.max(|column| {
            self.inverse_step(&stream, column, self.rises[grid.columns[column].plan])
        }));
        // A slide is over at once, however short the step.
        self.longest =
            inverse_step.recip().clamp(0.3 * seconds, 2.0 * self.longest.max(seconds).min(1e12));
    }

    /// The inverse of the time, in 1/s, in which a bed that rises at this rate moves by
    /// [`MOVEMENT`].
    fn inverse_step(&self, stream: &Stream, column: usize, rise: f64) -> f64 {
        movement(rise, stream.shears[column].depth, self.typical_depth) / MOVEMENT
    }

    /// Transports the suspension. Returns the rate at which each size raises the wet columns, in
    /// m/s, and the inverse of the longest step that this allows.
    fn suspend(
        &mut self,
        stream: &Stream,
        stresses: &[Stress],
        span: Option<[f64; 2]>,
        work: &mut Workspace,
    ) -> (Vec<Vec<f64>>, f64) {
        let mut all = Vec::new();
        let mut inverse_step = 0_f64;
        for size in 0..self.accounts.len() {
            let suspension = Suspension { stream, size, strata: &self.strata, stresses };
            let exchange = suspension.carry(&mut self.accounts[size].scalar, span, work);
            let (rates, rises) = exchange
                .map_or((Budget::new(stream.advecting.lines.len()), Vec::new()), |exchange| {
                    (exchange.rates, exchange.rises)
                });
            self.accounts[size].rates[1] = rates;
            let is_owned = |&(column, _): &(usize, _)| stream.advecting.grid.halo.owns(column);
            for (column, &[rise, pickup]) in rises.iter().enumerate().filter(is_owned) {
                // Neither the depth nor the active layer may overshoot in response to the pickup.
                let share = self.strata.fraction(stream.advecting.grid.columns[column].plan, size);
                let of_pickup = self
                    .inverse_step(stream, column, 0.1 * share * pickup)
                    .max(pickup / self.strata.thickness);
                inverse_step =
                    inverse_step.max(self.inverse_step(stream, column, rise)).max(of_pickup);
            }
            all.push(rises.into_iter().map(|[rise, _]| rise).collect());
        }
        (all, inverse_step)
    }

    /// Moves the bed load between two times. Returns the inverse of its last stable sub-step, in
    /// 1/s.
    fn move_bed_load(
        &mut self,
        stream: &Stream,
        volume_balance: &VolumeBalance,
        [from, to]: [f64; 2],
    ) -> f64 {
        let grid = stream.advecting.grid;
        let mut loads = vec![Vec::new(); self.accounts.len()];
        let mut time = from;
        loop {
            let strata = &self.strata;
            let stresses = stream.stresses(&self.strata);
            let sizes: Vec<BedLoad> =
                run_jobs(0..loads.len(), |_, size| BedLoad::new(stream, size, strata, &stresses))
                    .collect();
            let inverse_step = grid.halo.max(|column| {
                let all = sizes.iter().map(|load| load.inverse_steps[column]);
                all.clone()
                    .map(|[_, of_share]| of_share)
                    .fold(all.map(|[of_bed, _]| of_bed).sum(), f64::max)
            });
            let inverse_step = inverse_step / SAFETY;
            let count =
                ((to - time) * inverse_step.min(10.0 * MOST_STEPS / (to - from)) - 1e-6).ceil();
            let end = if count > 1.0 { time + (to - time) / count } else { to };
            let seconds = end - time;
            let move_bed_load = |size: usize, (bed_load, loads): (&BedLoad, &mut Vec<f64>)| {
                let mean = |series: &Series| series.integral(time, end) / seconds;
                let mut passing = bed_load
                    .solve(loads, &mean, &|column| strata.spare(column, size, Some(seconds)));
                passing.iter_mut().for_each(|volume| *volume *= seconds);
                let old: Vec<f64> =
                    (0..grid.wet.len()).map(|column| strata.available(column, size)).collect();
                let gains: Vec<f64> = volume_balance
                    .depths_after(&old, &mut passing)
                    .iter()
                    .zip(old)
                    .map(|(new, old)| new - old)
                    .collect();
                (gains, bed_load::budget(stream, &passing))
            };
            // All ranks must communicate in the same order, so only a single rank moves the sizes
            // in parallel.
            let moves: Vec<_> =
                match (sizes.iter().zip(&mut loads), grid.communicator().is_serial()) {
                    (jobs, true) => run_jobs(jobs, move_bed_load).collect(),
                    (jobs, false) => {
                        jobs.enumerate().map(|(size, job)| move_bed_load(size, job)).collect()
                    }
                };
            for (size, (gains, amounts)) in moves.into_iter().enumerate() {
                gains
                    .into_iter()
                    .enumerate()
                    .for_each(|(column, gain)| self.strata.add(column, size, gain));
                let Account { budgets, rates, .. } = &mut self.accounts[size];
                rates[0] = Budget::new(amounts.lines.len());
                rates[0].add(&amounts, seconds.recip());
                budgets[0].add(&amounts, 1.0);
            }
            grid.columns.iter().for_each(|column| self.strata.restore_layer(column.plan));
            self.slides.release(&mut self.strata, grid, &volume_balance.areas);
            time = end;
            if time == to {
                self.record_outputs(stream, &stresses, &loads);
                return inverse_step;
            }
        }
    }

    fn record_outputs(&mut self, stream: &Stream, stresses: &[Stress], loads: &[Vec<f64>]) {
        [&mut self.loads, &mut self.mobility].into_iter().for_each(|values| values.fill(0.0));
        for (column, geometry) in stream.advecting.grid.columns.iter().enumerate() {
            self.loads[geometry.plan] = loads.iter().map(|geometry| geometry[column]).sum::<f64>()
                * stream.sediment.bulk_density;
            self.mobility[geometry.plan] = stream.mobility(&stresses[column]);
        }
    }

    /// Stores or restores all that changes.
    pub fn archive(&mut self, archive: &mut Archive) {
        self.strata.archive(archive);
        for (size, account) in self.accounts.iter_mut().enumerate() {
            let mut archive = archive.within(&format!("size{size}"));
            account.scalar.archive(&mut archive);
            for (mode, name) in ["bed_load", "suspension"].into_iter().enumerate() {
                account.budgets[mode].archive(&mut archive.within(name).within("budget"));
                account.rates[mode].archive(&mut archive.within(name).within("rates"));
            }
            archive.number("first_mass", &mut account.first_mass);
        }
        archive.number("typical_depth", &mut self.typical_depth);
        archive.number("longest_step", &mut self.longest);
        archive.numbers("level", Extent::Columns, &mut self.levels);
        archive.numbers("rise", Extent::Columns, &mut self.rises);
        archive.numbers("load", Extent::Columns, &mut self.loads);
        archive.numbers("mobility", Extent::Columns, &mut self.mobility);
    }
}
