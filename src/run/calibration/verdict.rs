//! What a calibration has found, and what it could not.

use polyriver_preproc::import::Level;
use polyriver_solver::flow::Status;

use super::{Calibration, Fit, Trial};
use crate::numerals::rounded;
use crate::results::{Calibrated, FittedZone, Standing};
use crate::run::Run;

/// An n whose standard error is more than about a quarter of itself is not determined.
const DETERMINED: f64 = 0.25;
/// Beyond this correlation, two zones are mistaken for each other.
const ALIKE: f64 = 0.5;
/// An observation is an outlier if its miss is more than this multiple of the median miss.
const OUTLYING: f64 = 6.0;

pub(super) fn conclude(
    calibration: &Calibration,
    fit: &Fit,
    first_rms_error: f64,
    mut best: Trial,
    observations: &[Level],
) -> Run {
    let misses = best.counted();
    let doubt = fit.step(&best.at, &misses, 1.0).doubt;
    let summary = best.run.summary_mut();
    let mut zones = Vec::new();
    for (number, unknown) in calibration.unknowns.iter().enumerate() {
        let at = best.at[number];
        let error = doubt[(number, number)].sqrt();
        let name = &unknown.name;
        let is_alike = |other: &usize| {
            *other != number
                && doubt[(number, *other)].abs() > ALIKE * error * doubt[(*other, *other)].sqrt()
        };
        let standing = match () {
            () if fit.is_unseen(number, &misses) => Standing::Unseen,
            () if fit.bounds[number].iter().any(|bound| (at - bound).abs() < 1e-6) => {
                Standing::AtBound
            }
            () if error > DETERMINED => Standing::Undetermined,
            () => Standing::Determined,
        };
        let measure = unknown.measure;
        let fitted = unknown.value(at);
        let alike: Vec<String> = (0..calibration.unknowns.len())
            .filter(is_alike)
            .map(|other| format!("`{}`", calibration.unknowns[other].name))
            .collect();
        let warning = match standing {
            Standing::Determined => None,
            Standing::Unseen => Some("is not determined: no observed level depends on it".into()),
            Standing::AtBound => Some(format!(
                "has reached its physical bound, {measure} {fitted}; check the discharge, the outflow level and the datum of the observations"
            )),
            Standing::Undetermined if alike.is_empty() => {
                Some("is not determined: the observed levels depend too little on it".into())
            }
            Standing::Undetermined => Some(format!(
                "is not determined: the observations cannot tell it from {}",
                alike.join(" and ")
            )),
        };
        summary.warnings.extend(warning.map(|text| format!("the roughness `{name}` {text}")));
        let [a, b] = [-2.0, 2.0].map(|times| {
            unknown.value((at + times * error).clamp(fit.bounds[number][0], fit.bounds[number][1]))
        });
        let name = name.clone();
        let measure = measure.into();
        let given = unknown.given;
        zones.push(FittedZone {
            name,
            measure,
            given,
            fitted,
            range: [a.min(b), a.max(b)],
            standing,
        });
    }

    let mut sizes: Vec<f64> = misses.iter().flatten().map(|miss| miss.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let usual = sizes.get(sizes.len() / 2).map_or(0.0, |median| median.max(fit.least_noise));
    for (number, (miss, observed)) in (1..).zip(misses.iter().zip(observations)) {
        summary.warnings.extend(miss.filter(|miss| miss.abs() > OUTLYING * usual).map(|miss| {
            let name = crate::run::diagnostics::named(number, observed);
            format!("the observation {name} is missed by {} m, far more than the others, and pulls the fit; check it", rounded(miss, 3))
        }));
    }
    let on_land = sizes
        .len()
        .saturating_sub(summary.observations.as_ref().map_or(0, |comparison| comparison.count));
    if on_land > 0 {
        summary.warnings.push(format!("{on_land} of the dry observations count in the fit, with the level of the nearest water"));
    }
    if calibration.is_interrupted {
        summary.status = Status::Interrupted;
        summary
            .warnings
            .push("the calibration was interrupted; these are its best values so far".into());
    }
    summary.seconds.solve = calibration.seconds - summary.seconds.output;
    summary.calibration = Some(Calibrated {
        solves: calibration.solves,
        iterations: calibration.iterations,
        first_rms_error,
        zones,
    });
    best.run
}
