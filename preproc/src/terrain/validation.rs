//! Cross-validation of a cloud: points are hidden, alone or with their stretch of track, and
//! estimated from the rest. That chooses the stretch of the plane, and turns kriging variances into
//! metres.

use rayon::prelude::*;

use super::Interpolation;
use super::neighbours::Neighbours;
use super::plane::{Banks, Plane, Stretch};
use super::surface::{from_these, kriged_for};
use crate::geometry::{Point, Sounding};

/// The fractional part of the golden ratio, whose multiples spread evenly between 0 and 1.
const GOLDEN_STEP: f64 = 0.618_033_988_75;
/// The number of points that are left out in turn.
const SAMPLES: usize = 800;
const ANISOTROPIES: [f64; 8] = [1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 200.0];
/// A stretch must bring the error down to this share to be preferred: less is chance.
const BETTER: f64 = 0.96;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Misfit {
    /// The rms error of the hidden points.
    pub rms: f64,
    /// The slope of the variogram, in m²/m, at which kriging would expect that error.
    pub slope: f64,
    /// Whether any point could be estimated from the rest.
    pub is_fair: bool,
}

/// About [`SAMPLES`] of the points, spread evenly.
pub(super) fn sample(points: &[Sounding]) -> Vec<Sounding> {
    // Steps of the golden ratio do not fall in with the number of points in a row or a track.
    let picked = (0..SAMPLES)
        .map(|i| points[((i as f64 * GOLDEN_STEP).fract() * points.len() as f64) as usize]);
    if points.len() > SAMPLES { picked.collect() } else { points.to_vec() }
}

/// Estimates each point of `sample` with all points within `hidden` of it left out. The sample is
/// in the plane of `neighbours`, whose x is chainage divided by `anisotropy`.
pub(super) fn misfit(
    neighbours: &Neighbours,
    sample: &[Sounding],
    hidden: f64,
    anisotropy: f64,
    method: Interpolation,
) -> Misfit {
    let miss = |point: &Sounding| {
        let near = neighbours.around_where(point.at, &|offset| {
            Point::new(offset.x * anisotropy, offset.y).length() > hidden
        });
        let (kriged, variance) = (!near.is_empty()).then(|| kriged_for(method, &near))?;
        Some((from_these(&near, method).unwrap_or(kriged) - point.z, variance))
    };
    let misses: Vec<(f64, f64)> = sample.par_iter().filter_map(miss).collect();
    let squares: f64 = misses.iter().map(|miss| miss.0 * miss.0).sum();
    let expected: f64 = misses.iter().map(|miss| miss.1).sum();
    Misfit {
        rms: (squares / misses.len().max(1) as f64).sqrt(),
        slope: squares / expected.max(f64::MIN_POSITIVE),
        is_fair: !misses.is_empty(),
    }
}

/// The stretch under which kriging best finds the hidden points, which are in channel coordinates.
pub(super) fn best_stretch(plane: &Plane, points: &[Sounding], hidden: f64) -> Stretch {
    let sample = sample(points);
    let trial = |stretch: Stretch| {
        let neighbours = Neighbours::new(plane.all_stretched(points, stretch));
        let sample = plane.all_stretched(&sample, stretch);
        let rms =
            misfit(&neighbours, &sample, hidden, stretch.anisotropy, Interpolation::Kriging).rms;
        (rms, stretch)
    };
    let is_better = |trial: (f64, Stretch), best: (f64, Stretch)| trial.0 < BETTER * best.0 - 1e-6;
    let mut best = trial(Stretch::USUAL);
    for banks in [Banks::None, Banks::Surveyed] {
        best = Some(trial(Stretch { banks, ..best.1 }))
            .filter(|&candidate| is_better(candidate, best))
            .unwrap_or(best);
    }
    let (lower, higher) = ANISOTROPIES.split_at(2);
    for direction in [higher[1..].to_vec(), lower.iter().rev().copied().collect()] {
        // Small gains add up, so the search goes on for as long as the error falls at all.
        let mut last = best;
        for anisotropy in direction {
            let candidate = trial(Stretch { anisotropy, ..best.1 });
            if candidate.0 >= last.0 - 1e-6 {
                break;
            }
            last = candidate;
            best = if is_better(candidate, best) { candidate } else { best };
        }
        if best.1.anisotropy != Stretch::USUAL.anisotropy {
            break;
        }
    }
    best.1
}
