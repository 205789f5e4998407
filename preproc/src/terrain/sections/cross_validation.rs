//! Cross-validation of sections: each is left out in turn, and estimated from the two beside it.
//! That chooses the anisotropy of the channel and of the land beside it, and scales the standard
//! error.

use rayon::prelude::*;

use super::gap::Gap;
use super::{Anisotropy, GapEnd};
use crate::geometry::ROUNDING;
use crate::terrain::Interpolation;

pub(super) const HIGHEST_ANISOTROPY: f64 = 200.0;
/// The anisotropies that are tried, from the one that keeps matched lines straight to the one that
/// smooths most.
const ANISOTROPIES: [f64; 8] = [HIGHEST_ANISOTROPY, 50.0, 20.0, 10.0, 5.0, 3.0, 2.0, 1.0];
/// A lower anisotropy must bring the error down to this share to be preferred.
const BETTER: f64 = 0.995;
/// The number of points that are compared in a section's channel, and on each side of it.
const SAMPLES: usize = 40;

/// What leaving sections out shows of the channel, or of the land beside it that can get wet.
#[derive(Debug, Clone, Default)]
pub(super) struct Trial {
    pub anisotropy: f64,
    /// The rms error in metres. It is `None` with only two sections.
    pub rms: Option<f64>,
    /// For each section but the first and the last, the heights as surveyed, each with its
    /// estimate.
    pub heights: Vec<Vec<[f64; 2]>>,
    /// For each gap, the slope of the variogram along the river, in m²/m, at which kriging would
    /// expect the errors of the sections near it.
    pub slopes: Vec<f64>,
}

/// A section that is left out.
struct LeftOut {
    gap: Gap,
    share: f64,
    /// The offset between the other two sections and the true height, in the channel and on the
    /// land.
    points: [Vec<[f64; 2]>; 2],
    /// Land that is estimated higher than this is dry, by however much.
    highest: f64,
}

/// The variance of kriging for γ(h) = h, a share of the way between two sections.
pub(super) fn variance(length: f64, share: f64) -> f64 {
    2.0 * share * (1.0 - share) * length
}

/// The level above which land is taken to stay dry. The sides of a valley would otherwise decide
/// the anisotropy.
fn highest_wet(end: &GapEnd) -> f64 {
    // A section with a flat floor and no banks has no depth to go by.
    if end.depth() > ROUNDING { end.level + end.depth() } else { f64::MAX }
}

/// The offsets and heights to compare, in the channel and on the land.
fn samples(end: &GapEnd) -> [Vec<[f64; 2]>; 2] {
    let across = |from: f64, to: f64| {
        let offsets =
            (0..SAMPLES).map(move |i| from + (to - from) * (i as f64 + 0.5) / SAMPLES as f64);
        offsets.filter(move |_| from < to).map(|offset| [offset, end.ground.height(offset)])
    };
    let [left, right] = end.banks;
    let [first, last] = end.extent();
    let land = across(first, left).chain(across(right, last));
    let can_get_wet = |point: &[f64; 2]| point[1] <= highest_wet(end);
    [across(left, right).filter(can_get_wet).collect(), land.filter(can_get_wet).collect()]
}

/// The best trials for the channel and for the floodplain. `gaps` must be consecutive.
pub(super) fn trials(gaps: &[Gap], method: Interpolation) -> [Trial; 2] {
    let hide = |pair: &[Gap]| {
        let before = &pair[0].ends[0];
        let end = &pair[0].ends[1];
        let after = &pair[1].ends[1];
        let length = pair[0].length + pair[1].length;
        let share = pair[0].length / length;
        let scale =
            (before.obliquity + share * (after.obliquity - before.obliquity)) / end.obliquity;
        let scaled =
            |zone: Vec<[f64; 2]>| zone.into_iter().map(|[at, z]| [at * scale, z]).collect();
        let gap = Gap::new([before.clone(), after.clone()], length);
        LeftOut { gap, share, points: samples(end).map(scaled), highest: highest_wet(end) }
    };
    let hidden: Vec<LeftOut> = gaps.par_windows(2).map(hide).collect();
    let tried = if method == Interpolation::Kriging { &ANISOTROPIES[..] } else { &[f64::INFINITY] };
    [0, 1].map(|zone| match hidden.is_empty() {
        true => of_two_sections(&gaps[0], zone, tried[0]),
        false => {
            let trials = tried.iter().map(|&anisotropy| trial(&hidden, zone, anisotropy));
            let is_better = |trial: &Trial, best: &Trial| {
                trial.rms.zip(best.rms).is_some_and(|(rms, least)| rms < BETTER * least - 1e-6)
            };
            trials
                .reduce(|best, trial| if is_better(&trial, &best) { trial } else { best })
                .unwrap_or_default()
        }
    })
}

fn trial(hidden: &[LeftOut], zone: usize, anisotropy: f64) -> Trial {
    /// A gap's variogram comes from this many sections on either side, as a gorge says little of a
    /// floodplain.
    const NEAR: usize = 3;
    let both = Anisotropy { channel: anisotropy, land: anisotropy };
    let estimates = |LeftOut { gap, share, points, highest }: &LeftOut| {
        let pair =
            |&[offset, z]: &[f64; 2]| [z, gap.kriged(*share, offset, both, None).min(*highest)];
        points[zone].iter().map(pair).collect::<Vec<_>>()
    };
    let heights: Vec<Vec<[f64; 2]>> = hidden.par_iter().map(estimates).collect();
    let squares = |sections: &[Vec<[f64; 2]>]| -> f64 {
        sections.iter().flatten().map(|[surveyed, estimated]| (estimated - surveyed).powi(2)).sum()
    };
    let slope = |gap: usize| {
        let near = gap.saturating_sub(NEAR)..(gap + NEAR).min(hidden.len());
        let expected = hidden[near.clone()].iter().map(|section| {
            variance(section.gap.length, section.share) * section.points[zone].len() as f64
        });
        squares(&heights[near]) / expected.sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let count = heights.iter().flatten().count().max(1);
    Trial {
        anisotropy,
        rms: Some((squares(&heights) / count as f64).sqrt()),
        slopes: (0..=hidden.len()).map(slope).collect(),
        heights,
    }
}

/// Two sections cannot choose an anisotropy, but their difference still gives the variogram's
/// slope.
fn of_two_sections(gap: &Gap, zone: usize, anisotropy: f64) -> Trial {
    let points = &samples(&gap.ends[0])[zone];
    let rises: Vec<f64> = points.iter().map(|&[at, z]| gap.ends[1].ground.height(at) - z).collect();
    let mean =
        |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / rises.len().max(1) as f64;
    let fall = mean(&mut rises.iter().copied());
    let slope = mean(&mut rises.iter().map(|rise| (rise - fall).powi(2))) / (2.0 * gap.length);
    Trial { anisotropy, slopes: vec![slope], ..Trial::default() }
}
