//! A tracer in the reach, steady or in time.
//!
//! A step has two implicit stages of equal length (Alexander's scheme of second order), and so
//! needs no past and damps what it cannot follow. The second starts from the trend of the first,
//! cut back to the tracer's bounds. The tracer chooses its own steps within those of the flow.

use super::{AdvectingFlow, Budget, ImplicitStep, ScalarField, Settling, Tracer, Workspace};
use crate::field::Archive;
use crate::field::{Field, Lanes, for_stacks, sum_owned};
use crate::flow::Problem;
use crate::parallel::Extent;
use crate::series::Series;
use crate::time::TimeLevel;

/// The length of each implicit stage, as a share of the step.
const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// A step may end this share of its own change away from the trend of its first stage. A cloud then
/// moves a third of its standard deviation.
const OF_CHANGE: f64 = 0.07;
/// A step may also be off by this share of the whole mass, so that steps grow when nothing happens.
const OF_MASS: f64 = 1e-4;
/// No step is shorter than this share of the flow's.
const SHORTEST: f64 = 1e-3;

#[derive(Debug, Clone)]
pub struct Plume {
    pub scalar: ScalarField,
    /// The budget since time 0, and its rates at present.
    pub budget: Budget,
    pub rates: Budget,
    pub first_mass: f64,
    /// The length that its next step should have.
    pub step: f64,
    /// By plan column: the highest depth mean so far.
    pub peaks: Vec<f64>,
}

/// The concentrations and the masses in the wet columns.
type WetFields = [Field; 2];

/// A tracer in one advecting flow, which begins at the time `begins`.
struct Passage<'a> {
    tracer: &'a Tracer,
    advecting: &'a AdvectingFlow<'a>,
    settling: Option<&'a Settling>,
    begins: f64,
    /// The mass that has been brought in so far, but at most what the reach would hold at its
    /// peaks.
    brought: f64,
}

impl Plume {
    /// A uniform concentration in water of these depths.
    pub fn even(problem: &Problem, lines: usize, depths: &[f64], value: f64) -> Self {
        let mut scalar = ScalarField::new(problem);
        let budget = Budget::new(lines);
        scalar.values.all_mut().fill(value.into());
        for (column, depth) in depths.iter().enumerate() {
            let mass = value * depth * problem.plan.area(column);
            for (cells, pack) in scalar.masses[column].iter_mut().zip(&problem.layers.packs) {
                *cells = pack.thickness * mass;
            }
        }
        let first_mass = scalar.total(&problem.part);
        let peaks = vec![0.0; problem.plan.seeds().len()];
        Self { scalar, rates: budget.clone(), budget, first_mass, step: f64::MAX, peaks }
    }

    /// Solves the plume in a steady flow, with the values that the tracer's series have at time 0.
    pub fn steady(tracer: &Tracer, advecting: &AdvectingFlow, work: &mut Workspace) -> Self {
        let settling = tracer.settling(advecting);
        let mut values = advecting.grid.column_field();
        let equation = tracer.equation(advecting, settling.as_ref(), &|series| series.at(0.0));
        let background =
            tracer.inflows.iter().map(|series| series.at(0.0)).reduce(f64::min).unwrap_or(0.0);
        let mut plume = Self::even(advecting.problem, advecting.lines.len(), &[], background);
        values.all_mut().fill(background.into());
        plume.rates = equation.solve(&mut values, None, work);
        plume.scalar.fill(advecting.grid, &values);
        plume.first_mass = plume.scalar.total(&advecting.problem.part);
        plume
    }

    /// Advances the plume from one time to another, in an advecting flow.
    pub fn advance(
        &mut self,
        tracer: &Tracer,
        advecting: &AdvectingFlow,
        [from, to]: [f64; 2],
        work: &mut Workspace,
    ) {
        let grid = advecting.grid;
        let settling = tracer.settling(advecting);
        let at_peak =
            |column: usize| self.peaks[grid.columns[column].plan] * advecting.volume(column, 0.0);
        let at_peaks = grid.halo.sum(at_peak);
        let brought = at_peaks.min(self.first_mass + self.budget.entered + self.budget.released);
        let passage =
            Passage { tracer, advecting, settling: settling.as_ref(), begins: from, brought };
        let mut wet = self.scalar.gather(grid);
        let mut time = from;
        let shortest = SHORTEST * (to - from);
        while time < to && !grid.is_dry() {
            let count = ((to - time) / self.step.max(shortest) - 1e-6).ceil();
            let end = if count > 1.0 { time + (to - time) / count } else { to };
            let (next, [amounts, rates], error) = passage.step(&wet, [time, end], work);
            let growth = (0.8 / error).clamp(0.2, 2.0);
            self.step = if growth < 2.0 {
                growth * (end - time)
            } else {
                self.step.max(2.0 * (end - time))
            };
            if growth > 0.4 || end - time < 1.01 * shortest || error.is_nan() {
                self.budget.add(&amounts, 1.0);
                wet = next;
                self.rates = rates;
                time = end;
            }
        }
        self.scalar.scatter(grid, wet.each_ref());
        let kept = (-tracer.decay * (to - from)).exp();
        let films =
            grid.part.columns.owned().filter(|&column| kept < 1.0 && grid.wet[column].is_none());
        self.budget.decayed +=
            grid.communicator().sum(films.map(|column| self.scalar.thin(column, kept)).sum());
        grid.part.columns.exchange(&mut [&mut self.scalar.values]);
    }

    pub fn note_peaks(&mut self, problem: &Problem, now: &TimeLevel) {
        for (column, peak) in
            self.peaks.iter_mut().enumerate().filter(|&(column, _)| now.is_wet[column])
        {
            *peak = peak.max(problem.layers.mean(|p| self.scalar.values.at(column, p)));
        }
    }

    /// Stores or restores all that it holds.
    pub fn archive(&mut self, archive: &mut Archive) {
        self.scalar.archive(archive);
        self.budget.archive(&mut archive.within("budget"));
        self.rates.archive(&mut archive.within("rates"));
        archive.numbers("peak", Extent::Columns, &mut self.peaks);
        archive.number("first_mass", &mut self.first_mass);
        archive.number("step", &mut self.step);
    }
}

impl Passage<'_> {
    /// Returns the state at the end, the step's amounts and last rates, and its error over what is
    /// allowed.
    fn step(
        &self,
        old: &WetFields,
        [from, to]: [f64; 2],
        work: &mut Workspace,
    ) -> (WetFields, [Budget; 2], f64) {
        let seconds = to - from;
        let grid = self.advecting.grid;
        // Together the stages bring exactly the integral of a series. The last stage takes its
        // value at the end, unless that would put the first outside its range.
        let stage_values = |series: &Series| {
            let mean = series.integral(from, to) / seconds;
            let last = series.at(to);
            let first = (mean - STAGE * last) / (1.0 - STAGE);
            let range = series.lowest()..=series.highest();
            if range.contains(&first) { [first, last, mean] } else { [mean; 3] }
        };
        let mut solve = |[values, masses]: &mut WetFields,
                         [start, length]: [f64; 2],
                         value: &dyn Fn([f64; 3]) -> f64| {
            let stage = ImplicitStep {
                start: from - self.begins + start * seconds,
                seconds: length * seconds,
                masses,
            };
            self.tracer
                .equation(self.advecting, self.settling, &|series| value(stage_values(series)))
                .solve(values, Some(stage), work)
        };
        let mut new = old.clone();
        let mut amounts = Budget::new(self.advecting.lines.len());
        let early = solve(&mut new, [0.0, STAGE], &|[first, _, _]| first);
        let mut trend = new[0].clone();
        for_stacks!(&mut trend, |column, stack| {
            for (pack, &old) in stack.iter_mut().zip(&old[0][column]) {
                *pack = old + (*pack - old) / STAGE;
            }
        });
        let start = from - self.begins + (1.0 - STAGE) * seconds;
        let (first, late) = match self.extrapolate_masses([&old[1], &new[1]], start) {
            Some(masses) => {
                new = [trend.clone(), masses];
                (1.0 - STAGE, solve(&mut new, [1.0 - STAGE, STAGE], &|[_, last, _]| last))
            }
            None => (
                STAGE,
                solve(&mut new, [STAGE, 1.0 - STAGE], &|[first, _, mean]| {
                    (mean - STAGE * first) / (1.0 - STAGE)
                }),
            ),
        };
        amounts.add(&early, first * seconds);
        amounts.add(&late, (1.0 - first) * seconds);
        let [off, change, mass] = sum_owned!(&grid.halo, &mut trend, |column, trend| {
            let volume = self
                .advecting
                .volume(column, 0.0)
                .min(self.advecting.volume(column, to - self.begins));
            let apart = |other: &dyn Fn(usize) -> Lanes| {
                volume * grid.layers.mean(|p| (new[0].at(column, p) - other(p)).abs())
            };
            [apart(&|p| trend[p]), apart(&|p| old[0].at(column, p)), apart(&|_| Lanes::ZERO)]
        });
        // The last traces of a cloud that has passed need not be followed closely.
        let mass = mass.max(1e-3 * self.brought);
        (new, [amounts, late], off / (OF_CHANGE * change + OF_MASS * mass + f64::MIN_POSITIVE))
    }

    /// The masses that the trend of the first stage leads to at `time`. What lies beyond the bounds
    /// is taken from the trend elsewhere. `None` if there is not enough of that.
    fn extrapolate_masses(&self, [old, new]: [&Field; 2], time: f64) -> Option<Field> {
        let advecting = self.advecting;
        let [least, most] = self.tracer.bounds();
        // The mass within its bounds, what that leaves out, and how far it may go down and up.
        let cut = |column: usize, p: usize| {
            let volume = advecting.grid.layers.packs[p].thickness * advecting.volume(column, time);
            let gain = (new.at(column, p) - old.at(column, p)) * ((1.0 - STAGE) / STAGE);
            let mass = old.at(column, p) + gain;
            let low = volume * least;
            let high = volume * most;
            let kept = mass.max(low).min(high);
            [
                kept,
                mass - kept,
                (kept - low).min(gain.max(0.0)),
                (high - kept).min((-gain).max(0.0)),
            ]
        };
        let mut masses: Field = advecting.grid.column_field();
        let [defect, down, up] = sum_owned!(&advecting.grid.halo, &mut masses, |column, stack| {
            let parts = (0..stack.len()).map(|p| cut(column, p));
            parts.fold([0.0; 3], |sums, part| std::array::from_fn(|i| sums[i] + part[i + 1].sum()))
        });
        let share = defect / (if defect < 0.0 { down } else { up } + f64::MIN_POSITIVE);
        for_stacks!(&mut masses, |column, stack| {
            for (p, mass) in stack.iter_mut().enumerate() {
                let [kept, _, down, up] = cut(column, p);
                *mass = kept + share * if defect < 0.0 { down } else { up };
            }
        });
        (share.abs() <= 1.0).then_some(masses)
    }
}
