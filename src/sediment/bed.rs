//! The bed and its sediment, held as it is under a steady flow or moving in time:
//!
//! ```text
//! (1 − porosity) ∂z/∂t = −∇·(bed load) + settling − pickup     (Exner)
//! ```
//!
//! Within a step of the flow, the suspension takes one implicit step. The bed load then takes as many
//! explicit ones as keep the bed stable, and what has grown too steep slides after each.

use super::Sediment;
use super::bed_load::{self, BedLoad};
use super::capacity::{Stream, Stress};
use super::slides::Slides;
use super::strata::Strata;
use super::suspension::Suspension;
use crate::carriage::{Budget, Current, Holding, Workspace};
use crate::cluster::{Spread, Visitor};
use crate::field::run_jobs;
use crate::flow::{Problem, movement};
use crate::grid::Ledger;
use crate::series::Series;

/// The bed should move by no more than this share of the depth before the flow is solved again.
const MOVEMENT: f64 = 0.02;
/// The share of the longest stable step that the bed load takes.
const SAFETY: f64 = 0.7;
/// In one step of the flow it should need no more than so many, and never takes ten times as many.
const MOST_STEPS: f64 = 200.0;

/// The account of one size, as bed load and in suspension.
#[derive(Debug, Clone)]
pub(crate) struct Account {
    pub holding: Holding,
    /// In the water at time 0.
    pub first_mass: f64,
    /// In kg since time 0, and in kg/s at present.
    pub budgets: [Budget; 2],
    pub rates: [Budget; 2],
}

#[derive(Debug, Clone)]
pub(crate) struct Bed {
    pub strata: Strata,
    slides: Slides,
    pub accounts: Vec<Account>,
    typical_depth: f64,
    /// The length that the flow's next step should not exceed.
    pub longest: f64,
    /// By plan column: its height, and that changes in m/s. The bed load in kg/s per metre, and the
    /// shear over the critical one.
    pub levels: Vec<f64>,
    pub rises: Vec<f64>,
    pub loads: Vec<f64>,
    pub mobility: Vec<f64>,
}

impl Bed {
    /// Under clear water.
    pub fn new(sediment: &Sediment, problem: &Problem, lines: usize, typical_depth: f64) -> Self {
        let (plan, budgets) = (&problem.plan, [(); 2].map(|()| Budget::new(lines)));
        let account = Account {
            holding: Holding::new(problem),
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
    pub fn hold(&mut self, sediment: &Sediment, current: &Current, work: &mut Workspace) {
        let stream = Stream::new(sediment, current, &self.strata, self.typical_depth);
        let (stresses, ledger) = (stream.stresses(&self.strata), current.problem.ledger());
        let (first, mut loads) = (|series: &Series| series.at(0.0), Vec::new());
        let (rises, mut haste) = self.suspend(&stream, &stresses, None, work);
        for (size, account) in self.accounts.iter_mut().enumerate() {
            let (own, mut found) =
                (BedLoad::new(&stream, size, &self.strata, &stresses), Vec::new());
            // What settles on a bare floor may roll on.
            let settling = |column: usize| rises[size].get(current.grid.wet[column]?).copied();
            let spare = |column| {
                self.strata.spare(column, size, None) + settling(column).unwrap_or(0.0).max(0.0)
            };
            let passing = own.solve(&mut found, &first, &spare);
            (account.rates[0], account.first_mass) =
                (bed_load::budget(&stream, &passing), account.holding.total(&current.problem.part));
            ledger
                .gains(&passing)
                .into_iter()
                .zip(&mut self.rises)
                .for_each(|(gain, rise)| *rise += gain);
            loads.push(found);
        }
        for (column, own) in current.grid.halo.own().map(|own| (own, &current.grid.columns[own])) {
            self.rises[own.plan] += rises.iter().filter_map(|own| own.get(column)).sum::<f64>();
            haste = haste.max(self.haste(&stream, column, self.rises[own.plan]));
        }
        self.longest = current.grid.team().max(haste).max(f64::MIN_POSITIVE).recip();
        self.show(&stream, &stresses, &loads);
    }

    /// Follows a current between two times.
    pub fn advance(
        &mut self,
        sediment: &Sediment,
        current: &Current,
        [from, to]: [f64; 2],
        work: &mut Workspace,
    ) {
        let stream = Stream::new(sediment, current, &self.strata, self.typical_depth);
        let (grid, seconds, ledger) = (current.grid, to - from, current.problem.ledger());
        let (rises, mut haste) =
            self.suspend(&stream, &stream.stresses(&self.strata), Some([from, to]), work);
        for (size, (account, rises)) in self.accounts.iter_mut().zip(rises).enumerate() {
            account.budgets[1].add(&account.rates[1], seconds);
            grid.columns
                .iter()
                .zip(rises)
                .for_each(|(own, rise)| self.strata.add(own.plan, size, rise * seconds));
            // What is left in a film settles there.
            let mut settled = 0.0;
            for column in grid.part.columns.own().filter(|&own| grid.wet[own].is_none()) {
                let per_thickness = sediment.bulk_density * ledger.areas[column];
                let held = account.holding.mass(column);
                if held != 0.0 && held > -self.strata.available(column, size) * per_thickness {
                    let mass = account.holding.thin(column, 0.0);
                    self.strata.add(column, size, mass / per_thickness);
                    settled += mass;
                }
            }
            account.budgets[1].settled += grid.team().sum(settled);
            grid.part.columns.share(&mut [&mut account.holding.values]);
        }
        (0..grid.wet.len()).for_each(|column| self.strata.restore_layer(column));
        self.strata.share(&grid.part.columns);
        haste = haste.max(self.roll(&stream, &ledger, [from, to]) / MOST_STEPS);
        for (column, (level, rise)) in self.levels.iter_mut().zip(&mut self.rises).enumerate() {
            *rise = (self.strata.level(column)
                - std::mem::replace(level, self.strata.level(column)))
                / seconds;
        }
        let haste = grid
            .team()
            .max(haste)
            .max(grid.halo.max(|own| self.haste(&stream, own, self.rises[grid.columns[own].plan])));
        // A slide is over at once, however short the step.
        self.longest =
            haste.recip().clamp(0.3 * seconds, 2.0 * self.longest.max(seconds).min(1e12));
    }

    /// One over the time in which a column that rises at this rate has moved enough.
    fn haste(&self, stream: &Stream, column: usize, rise: f64) -> f64 {
        movement(rise, stream.shears[column].depth, self.typical_depth) / MOVEMENT
    }

    /// Returns how fast each size raises the wet columns, and one over the longest step for that.
    fn suspend(
        &mut self,
        stream: &Stream,
        stresses: &[Stress],
        span: Option<[f64; 2]>,
        work: &mut Workspace,
    ) -> (Vec<Vec<f64>>, f64) {
        let (mut all, mut haste) = (Vec::new(), 0_f64);
        for size in 0..self.accounts.len() {
            let suspension = Suspension { stream, size, strata: &self.strata, stresses };
            let exchange = suspension.carry(&mut self.accounts[size].holding, span, work);
            let (rates, rises) = exchange
                .map_or((Budget::new(stream.current.lines.len()), Vec::new()), |own| {
                    (own.rates, own.rises)
                });
            self.accounts[size].rates[1] = rates;
            let is_own = |own: &(usize, _)| stream.current.grid.halo.owns(own.0);
            for (column, &[rise, pickup]) in rises.iter().enumerate().filter(is_own) {
                // Neither the depth nor the active layer may overshoot in answer to the pickup.
                let share = self.strata.fraction(stream.current.grid.columns[column].plan, size);
                let answer = self
                    .haste(stream, column, 0.1 * share * pickup)
                    .max(pickup / self.strata.thickness);
                haste = haste.max(self.haste(stream, column, rise)).max(answer);
            }
            all.push(rises.into_iter().map(|own| own[0]).collect());
        }
        (all, haste)
    }

    /// Moves the bed load between two times. Returns one over its last stable step.
    fn roll(&mut self, stream: &Stream, ledger: &Ledger, [from, to]: [f64; 2]) -> f64 {
        let (grid, mut loads, mut time) =
            (stream.current.grid, vec![Vec::new(); self.accounts.len()], from);
        loop {
            let (strata, stresses) = (&self.strata, stream.stresses(&self.strata));
            let sizes: Vec<BedLoad> =
                run_jobs(0..loads.len(), |_, size| BedLoad::new(stream, size, strata, &stresses))
                    .collect();
            let haste = grid.halo.max(|column| {
                let all = sizes.iter().map(|own| own.hastes[column]);
                all.clone().map(|own| own[1]).fold(all.map(|own| own[0]).sum(), f64::max)
            });
            let haste = haste / SAFETY;
            let count = ((to - time) * haste.min(10.0 * MOST_STEPS / (to - from)) - 1e-6).ceil();
            let end = if count > 1.0 { time + (to - time) / count } else { to };
            let seconds = end - time;
            let roll = |size: usize, (own, loads): (&BedLoad, &mut Vec<f64>)| {
                let mean = |series: &Series| series.integral(time, end) / seconds;
                let mut passing =
                    own.solve(loads, &mean, &|column| strata.spare(column, size, Some(seconds)));
                passing.iter_mut().for_each(|own| *own *= seconds);
                let old: Vec<f64> =
                    (0..grid.wet.len()).map(|column| strata.available(column, size)).collect();
                let gains: Vec<f64> = ledger
                    .book(&old, &mut passing)
                    .iter()
                    .zip(old)
                    .map(|(new, old)| new - old)
                    .collect();
                (gains, bed_load::budget(stream, &passing))
            };
            // Ranks must speak in one order.
            let moves: Vec<_> = match (sizes.iter().zip(&mut loads), grid.team().is_alone()) {
                (jobs, true) => run_jobs(jobs, roll).collect(),
                (jobs, false) => jobs.enumerate().map(|(size, job)| roll(size, job)).collect(),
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
            grid.columns.iter().for_each(|own| self.strata.restore_layer(own.plan));
            self.slides.release(&mut self.strata, grid, &ledger.areas);
            time = end;
            if time == to {
                self.show(stream, &stresses, &loads);
                return haste;
            }
        }
    }

    fn show(&mut self, stream: &Stream, stresses: &[Stress], loads: &[Vec<f64>]) {
        [&mut self.loads, &mut self.mobility].into_iter().for_each(|own| own.fill(0.0));
        for (column, own) in stream.current.grid.columns.iter().enumerate() {
            self.loads[own.plan] =
                loads.iter().map(|own| own[column]).sum::<f64>() * stream.sediment.bulk_density;
            self.mobility[own.plan] = stream.mobility(&stresses[column]);
        }
    }

    /// All that changes, for a checkpoint.
    pub fn visit(&mut self, restore: &mut Visitor) {
        self.strata.visit(restore);
        for Account { holding, first_mass, budgets, rates } in &mut self.accounts {
            holding.visit(restore);
            budgets.iter_mut().chain(rates).for_each(|own| own.visit(restore));
            restore(Spread::Common, std::slice::from_mut(first_mass));
        }
        [&mut self.typical_depth, &mut self.longest]
            .into_iter()
            .for_each(|own| restore(Spread::Common, std::slice::from_mut(own)));
        [&mut self.levels, &mut self.rises, &mut self.loads, &mut self.mobility]
            .into_iter()
            .for_each(|own| restore(Spread::Columns, own));
    }
}
