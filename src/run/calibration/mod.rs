//! Fits the roughness to observed levels.
//!
//! A derived mesh changes with the roughness, which would blur the slopes. So the trials share one
//! mesh. Then the fitted case is run as any other, and if its own mesh leaves more to gain, the fit
//! goes on from there.

mod fit;
mod trial;
mod unknowns;
mod verdict;

use std::ops::ControlFlow;

use nalgebra::{DMatrix, DVector};
use polyriver_preproc::InputError;
use polyriver_solver::flow::Status;

use super::{Model, Observer, Run};
use crate::{Error, Progress};
use fit::Fit;
use trial::Trial;
use unknowns::Unknown;

/// The change in the logarithm of n with which a slope is measured.
const PROBE: f64 = 0.15;
/// The largest change in the logarithm of n that one step of the fit may make.
const LONGEST_STEP: f64 = 0.8;
/// An observation is good to this share of the greatest depth at best.
const LEAST_NOISE: f64 = 1.5e-3;
/// A step is not worth a run if it moves the levels by less than this share of the least noise.
const WORTHWHILE: f64 = 0.1;
const MOST_STEPS: usize = 6;
const MOST_MESHES: usize = 2;

struct Calibration<'a, 'b> {
    unknowns: Vec<Unknown>,
    observe: &'a mut Observer<'b>,
    tell: &'a mut dyn FnMut(&str),
    solves: usize,
    /// The iterations of all runs together.
    iterations: usize,
    seconds: f64,
    is_interrupted: bool,
}

impl Model {
    /// Fits the roughness, and that of each zone and class not named in `kept`, to the case's observed levels.
    ///
    /// Gives the run of the fitted case, or if `observe` breaks off, the best so far. `tell` gets a line
    /// on each run.
    pub fn calibrate(
        mut self,
        kept: &[String],
        mut observe: impl FnMut(&Progress) -> ControlFlow<()> + Send,
        mut tell: impl FnMut(&str),
    ) -> Result<Run, Error> {
        let case = self.inputs.case.clone();
        let refuse = |problem: &str, remedy: &str| {
            case.blame(InputError::new(problem, remedy).at("observations"))
        };
        if self.inputs.monitoring.observations.is_empty() {
            return Err(refuse("there are no levels to fit to", "name a table of x, y and level"));
        }
        let unknowns =
            Unknown::all(&self.inputs, &self.plan, kept).map_err(|error| case.blame(error))?;
        let given = DVector::from_iterator(unknowns.len(), unknowns.iter().map(Unknown::first));
        let observe = &mut observe;
        let tell = &mut tell;
        let mut calibration = Calibration {
            unknowns,
            observe,
            tell,
            solves: 0,
            iterations: 0,
            seconds: 0.0,
            is_interrupted: false,
        };
        let mut best = calibration.attempt(&mut self, given.clone(), None)?;
        if best.misses.iter().all(Option::is_none) && !calibration.is_interrupted {
            let first = &self.inputs.monitoring.observations[0];
            let problem = format!(
                "all of them lie on dry land or outside the mesh, such as that at {}",
                first.at
            );
            return Err(refuse(&problem, "check their coordinates and the datum of their levels"));
        }
        let first_rms = best.rms();
        let depth = best.run.summary().max_depth.unwrap_or(1.0);
        let mut fit = Fit {
            bounds: calibration.unknowns.iter().map(|unknown| unknown.bounds(depth)).collect(),
            slopes: DMatrix::zeros(best.misses.len(), given.len()),
            least_noise: LEAST_NOISE * depth,
            given,
        };
        calibration.measure_slopes(&mut self, &mut fit, &best)?;
        let folder = self.checkpoints.clone();
        let mut fitted = case.clone();
        for mesh in 1..=MOST_MESHES {
            best = calibration.descend(&mut self, &mut fit, best)?;
            fitted = case.with(&Unknown::assignments(
                &calibration.unknowns,
                best.at.as_slice(),
                &self.inputs,
            ))?;
            if calibration.is_interrupted {
                break;
            }
            best = calibration
                .confirm(Self { checkpoints: folder.clone(), ..Self::new(&fitted)? }, best)?;
            let gain = best.rms() - fit.step(&best.at, &best.counted(), LONGEST_STEP).miss;
            if calibration.is_interrupted
                || mesh == MOST_MESHES
                || gain < (0.1 * best.rms()).max(0.2 * fit.least_noise)
            {
                break;
            }
            self = Self::new(&fitted)?;
        }
        Ok(verdict::conclude(
            &calibration,
            &fit,
            first_rms,
            best,
            &self.inputs.monitoring.observations,
        )
        .with_fitted(fitted))
    }
}

impl Calibration<'_, '_> {
    /// Solves with the roughness `at` on the model's mesh. A steady run starts from the flow of the
    /// trial `from`.
    fn attempt(
        &mut self,
        model: &mut Model,
        at: DVector<f64>,
        from: Option<&Trial>,
    ) -> Result<Trial, Error> {
        self.unknowns
            .iter()
            .zip(&at)
            .for_each(|(unknown, &scaled)| unknown.set(&mut model.inputs, scaled));
        model.inputs.renew_backwater();
        // Only the peaks of a trial are wanted, and its stored flows would fill the memory.
        let openings = &mut model.inputs.openings;
        openings.output_every = openings.period.end.unwrap_or(openings.output_every);
        let earlier =
            from.map(|trial| trial.run.results()).filter(|results| results.times().is_empty());
        let run = model.job().solve(earlier, self.observe)?.0;
        Ok(self.count(Trial::new(at, run, &model.inputs.monitoring.observations)))
    }

    /// The ordinary run of a fitted case, which gives just what `run` would.
    fn confirm(&mut self, model: Model, best: Trial) -> Result<Trial, Error> {
        let observations = model.inputs.monitoring.observations.clone();
        let run = model.solve(None, &mut *self.observe)?;
        let trial = self.count(Trial::new(best.at.clone(), run, &observations));
        Ok(if self.is_interrupted { best } else { trial })
    }

    fn count(&mut self, trial: Trial) -> Trial {
        let summary = trial.run.summary();
        self.solves += 1;
        self.iterations += summary.iterations;
        self.seconds += summary.seconds.solve + summary.seconds.output;
        self.is_interrupted |= summary.status == Status::Interrupted;
        let value = |(unknown, &scaled): (&Unknown, &f64)| {
            format!("{} {}", unknown.measure, unknown.value(scaled))
        };
        let values: Vec<String> = self.unknowns.iter().zip(&trial.at).map(value).collect();
        let number = self.solves;
        let outcome = summary.outcome();
        (self.tell)(&format!(
            "run {number}: {}: {:.4} m rms, {outcome}",
            values.join(", "),
            trial.rms()
        ));
        trial
    }

    fn measure_slopes(
        &mut self,
        model: &mut Model,
        fit: &mut Fit,
        base: &Trial,
    ) -> Result<(), Error> {
        let is_too_high = base.counted().iter().flatten().sum::<f64>() > 0.0;
        for (unknown, [low, high]) in fit.bounds.clone().into_iter().enumerate() {
            if self.is_interrupted {
                break;
            }
            let current = base.at[unknown];
            let goes_down = current + PROBE > high || (is_too_high && current - PROBE > low);
            let mut step = 0.0 * &base.at;
            step[unknown] = if goes_down { -PROBE } else { PROBE };
            let trial = self.attempt(model, &base.at + &step, Some(base))?;
            fit.learn(&step, trial.rises(base));
        }
        Ok(())
    }

    fn descend(
        &mut self,
        model: &mut Model,
        fit: &mut Fit,
        mut best: Trial,
    ) -> Result<Trial, Error> {
        let mut reach = LONGEST_STEP;
        for _ in 0..MOST_STEPS + self.unknowns.len() {
            let step = fit.step(&best.at, &best.counted(), reach);
            if self.is_interrupted
                || step.change.is_nan()
                || step.change < WORTHWHILE * fit.least_noise
            {
                break;
            }
            let trial = self.attempt(model, step.to, Some(&best))?;
            let way = &trial.at - &best.at;
            let status = trial.run.summary().status;
            // A flow that has not quite converged is still of use, if the best one so far has not
            // converged either.
            let is_sound = !self.is_interrupted
                && (status != Status::NotConverged || best.run.summary().status == status);
            // Over a very short step, the levels' own noise would pass for a slope.
            if is_sound && step.change > fit.least_noise {
                fit.learn(&way, trial.rises(&best));
            }
            if is_sound && trial.is_no_worse_than(&best, WORTHWHILE * fit.least_noise) {
                best = trial;
            } else {
                reach = way.amax() / 2.0;
            }
        }
        Ok(best)
    }
}
