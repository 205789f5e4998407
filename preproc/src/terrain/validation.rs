//! Cross-validation: points are hidden, with their section or their stretch of track, and estimated
//! from the rest. That chooses the stretch of the plane, and turns kriging variances into metres.

use std::ops::Range;

use rayon::prelude::*;

use super::Interpolation;
use super::neighbours::Neighbours;
use super::plane::{Banks, Plane, Stretch};
use super::surface::{from_these, kriged_for};
use crate::geometry::Point;
use crate::survey::Sounding;

const SAMPLES: usize = 800;
const ANISOTROPIES: [f64; 8] = [1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 200.0];
/// A stretch must bring the error down to this share to be preferred: less is chance.
const BETTER: f64 = 0.96;

/// What is hidden together with a point.
#[derive(Debug, Clone)]
pub(super) enum Hidden {
    /// Its section. These are the sections' chainages, rising.
    Section(Vec<f64>),
    /// All within this distance.
    Within(f64),
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Misfit {
    /// The rms error of the hidden points.
    pub rms: f64,
    /// The slope of the variogram, in m²/m, at which kriging would expect that error.
    pub slope: f64,
    /// Whether the points lay among the rest, so that the error is that of interpolation.
    pub is_fair: bool,
}

/// The chainages nearer to the section of `chainage` than to any other.
fn section_of(sections: &[f64], chainage: f64) -> Range<f64> {
    let border = |i: usize| (sections[i] + sections[i + 1]) / 2.0;
    let index =
        (0..sections.len() - 1).find(|&i| chainage < border(i)).unwrap_or(sections.len() - 1);
    let end = if index + 1 < sections.len() { border(index) } else { f64::INFINITY };
    index.checked_sub(1).map_or(f64::NEG_INFINITY, border)..end
}

/// About [`SAMPLES`] of the points, spread evenly. End sections serve only if there are no others.
pub(super) fn sample(points: &[Sounding], hidden: &Hidden) -> Vec<Sounding> {
    let is_inner = |point: &&Sounding| match hidden {
        Hidden::Section(sections) if sections.len() > 2 => {
            let own = section_of(sections, point.at.x);
            own.start.is_finite() && own.end.is_finite()
        }
        _ => true,
    };
    // Steps of the golden ratio do not fall in with the number of points per section.
    let picked = (0..SAMPLES)
        .map(|i| &points[((i as f64 * 0.618_033_988_75).fract() * points.len() as f64) as usize]);
    match points.len() > SAMPLES {
        true => picked.filter(is_inner).copied().collect(),
        false => points.iter().filter(is_inner).copied().collect(),
    }
}

/// The sample in the stretched plane. A hidden section must not tell where its own banks are.
pub(super) fn stretched(
    plane: &Plane,
    sample: &[Sounding],
    hidden: &Hidden,
    stretch: Stretch,
) -> Vec<Sounding> {
    let Hidden::Section(sections) = hidden else { return plane.all_stretched(sample, stretch) };
    let guessed_banks = |chainage: f64| {
        let own = section_of(sections, chainage);
        let (before, after) = (
            sections.iter().rfind(|&&at| at < own.start),
            sections.iter().find(|&&at| at > own.end),
        );
        let [before, after] =
            [before.or(after), after.or(before)].map(|at| at.copied().unwrap_or(chainage));
        let share = if before < after { (chainage - before) / (after - before) } else { 0.0 };
        let [a, b] = [before, after].map(|at| plane.banks(at, stretch.banks));
        [0, 1].map(|side| a[side] + share * (b[side] - a[side]))
    };
    let moved = |point: &Sounding| Sounding {
        at: plane.stretched_between(point.at, stretch.anisotropy, guessed_banks(point.at.x)),
        ..*point
    };
    sample.iter().map(moved).collect()
}

/// `sample` is in the plane of the neighbours, whose x is chainage over `anisotropy`.
pub(super) fn misfit(
    neighbours: &Neighbours,
    sample: &[Sounding],
    hidden: &Hidden,
    anisotropy: f64,
    method: Interpolation,
) -> Misfit {
    let miss = |point: &Sounding| {
        let near = match hidden {
            Hidden::Section(sections) => {
                let own = section_of(sections, point.at.x * anisotropy);
                neighbours.around_where(point.at, &|offset| {
                    !own.contains(&((point.at.x + offset.x) * anisotropy))
                })
            }
            Hidden::Within(radius) => neighbours.around_where(point.at, &|offset| {
                Point::new(offset.x * anisotropy, offset.y).length() > *radius
            }),
        };
        let (kriged, variance) = (!near.is_empty()).then(|| kriged_for(method, &near))?;
        Some((from_these(&near, method).unwrap_or(kriged) - point.z, variance, point.at.x))
    };
    let mut misses: Vec<(f64, f64, f64)> = sample.par_iter().filter_map(miss).collect();
    let is_fair =
        !misses.is_empty() && !matches!(hidden, Hidden::Section(sections) if sections.len() < 3);
    if let (Hidden::Section(sections), false) = (hidden, is_fair) {
        // From one section to the other, the fall of the river is no fault of the stretch.
        let sense = |x: f64| {
            if section_of(sections, x * anisotropy).start.is_finite() { 1.0 } else { -1.0 }
        };
        let fall =
            misses.iter().map(|miss| miss.0 * sense(miss.2)).sum::<f64>() / misses.len() as f64;
        misses.iter_mut().for_each(|miss| miss.0 -= fall * sense(miss.2));
    }
    let squares: f64 = misses.iter().map(|miss| miss.0 * miss.0).sum();
    let expected: f64 = misses.iter().map(|miss| miss.1).sum();
    Misfit {
        rms: (squares / misses.len().max(1) as f64).sqrt(),
        slope: squares / expected.max(f64::MIN_POSITIVE),
        is_fair,
    }
}

/// The stretch under which kriging best finds the hidden points, which are in channel coordinates.
pub(super) fn best_stretch(plane: &Plane, points: &[Sounding], hidden: &Hidden) -> Stretch {
    let sample = sample(points, hidden);
    let trial = |stretch: Stretch| {
        let (neighbours, sample) = (
            Neighbours::new(plane.all_stretched(points, stretch)),
            stretched(plane, &sample, hidden, stretch),
        );
        let rms =
            misfit(&neighbours, &sample, hidden, stretch.anisotropy, Interpolation::Kriging).rms;
        (rms, stretch)
    };
    let is_better = |trial: (f64, Stretch), best: (f64, Stretch)| trial.0 < BETTER * best.0 - 1e-6;
    let mut best = trial(Stretch::USUAL);
    for banks in [Banks::None, Banks::Surveyed] {
        best = Some(trial(Stretch { banks, ..best.1 }))
            .filter(|&own| is_better(own, best))
            .unwrap_or(best);
    }
    let (lower, higher) = ANISOTROPIES.split_at(2);
    for direction in [higher[1..].to_vec(), lower.iter().rev().copied().collect()] {
        // Small gains add up, so the search goes on for as long as the error falls at all.
        let mut last = best;
        for anisotropy in direction {
            let own = trial(Stretch { anisotropy, ..best.1 });
            if own.0 >= last.0 - 1e-6 {
                break;
            }
            (last, best) = (own, if is_better(own, best) { own } else { best });
        }
        if best.1.anisotropy != Stretch::USUAL.anisotropy {
            break;
        }
    }
    best.1
}
