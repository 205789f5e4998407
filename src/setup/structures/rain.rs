//! Rain, and what is left of it after its losses.

use polyriver_preproc::InputError;
use polyriver_preproc::import::Gauged;
use polyriver_solver::series::Series;

use crate::Case;
use crate::case::{RainKeys, Record};
use crate::results::Summary;

/// Reads the rate in mm/h. A table whose heading names another unit is refused.
pub(super) fn record(
    case: &Case,
    keys: &RainKeys,
    summary: &mut Summary,
) -> Result<Record, InputError> {
    let record =
        case.record_within(&keys.rate, "rain.rate".into(), Gauged::Amount, 0.0..=2000.0, summary)?;
    let heading = record.reading.split('`').nth(1).unwrap_or_default().to_lowercase();
    let words: Vec<&str> = heading
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let is_length = |word: &&str| ["mm", "cm", "m", "in", "inch", "inches", "l"].contains(word);
    let unit = &words[words.iter().rposition(is_length).unwrap_or(words.len())..];
    match unit {
        [] | ["mm", "h" | "hr" | "hour", ..] | ["mm", "per", "hour"] => Ok(record),
        _ => {
            let problem = format!("the column `{heading}` is not in mm/h");
            Err(InputError::new(problem, "convert it to a rate in mm/h, and head it so")
                .at("rain.rate"))
        }
    }
}

/// The discharge in m³/s that runs off an area, from a `rate` in mm/h. `end` is that of an unsteady run.
pub(super) fn runoff(keys: &RainKeys, rate: &Series, end: Option<f64>, area: f64) -> Series {
    let loss = keys.continuing_loss.unwrap_or(0.0);
    let discharge = |rate: f64| (rate - loss).max(0.0) * area / 3.6e6;
    let Some(end) = end else { return Series(vec![[0.0, discharge(rate.at(0.0))]]) };
    let soaked = 3600.0 * keys.initial_loss.unwrap_or(0.0);
    let [_, first] =
        polyriver_preproc::bisect(0.0, end, 50, |time| rate.integral(0.0, time) >= soaked);
    let first = if soaked > 0.0 { first } else { 0.0 };
    let mut points =
        if first > 0.0 { vec![[0.0, 0.0], [first * (1.0 - 1e-9), 0.0]] } else { Vec::new() };
    let mut last: Option<[f64; 2]> = None;
    for [time, value] in rate.between(first, end).filter(|_| first < end) {
        // The runoff has a corner where the rate passes the loss.
        if let Some([before, was]) = last.filter(|last| (last[1] - loss) * (value - loss) < 0.0) {
            points.push([before + (time - before) * (loss - was) / (value - was), 0.0]);
        }
        points.push([time, discharge(value)]);
        last = Some([time, value]);
    }
    Series(points)
}
