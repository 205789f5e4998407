//! Single points that stand out of one section alone: a boulder, or a typing error.
//!
//! Interpolated like the rest, such a point would raise a ridge as far as the next sections. So it
//! is taken out of its section, and put back as a cone of its own width.

use super::{Bankfull, Section};
use crate::geometry::{Point, Sounding, quantile};
use crate::notes::{Notes, listed};

/// An outlying point, as a cone with its height above the smoothed bed and its radius, in metres.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spike {
    pub at: Point,
    pub height: f64,
    pub radius: f64,
}

/// Replaces a height that lies far outside all others of its section and of those beside it, as
/// after a slipped decimal point.
fn replace_height_outliers(sections: &mut [Section], notes: &mut Notes) {
    /// The least range of heights that is assumed, in metres. However even a survey is, a boulder
    /// or a scour hole may stand out so far.
    const LEAST_RANGE: f64 = 4.0;
    /// An end point may lie this many ranges above the others, as it may climb the valley's side.
    const AT_AN_END: f64 = 20.0;
    let mut names = Vec::new();
    for index in 0..sections.len() {
        let heights = &sections[index].ground.heights;
        let by_height = |a: &usize, b: &usize| heights[*a].total_cmp(&heights[*b]);
        for point in [(0..heights.len()).min_by(by_height), (0..heights.len()).max_by(by_height)]
            .into_iter()
            .flatten()
        {
            let heights = &sections[index].ground.heights;
            let beside = [index.wrapping_sub(1), index + 1]
                .into_iter()
                .filter_map(|other| sections.get(other));
            let others = beside
                .flat_map(|other| &other.ground.heights)
                .chain(&heights[..point])
                .chain(&heights[point + 1..]);
            let (low, high) =
                others.fold((f64::MAX, f64::MIN), |(low, high), &z| (low.min(z), high.max(z)));
            let z = heights[point];
            let range = (high - low).max(LEAST_RANGE);
            let last = heights.len() - 1;
            let above = if point == 0 || point == last { AT_AN_END * range } else { 2.0 * range };
            if last < 2 || (low - 2.0 * range..high + above).contains(&z) {
                continue;
            }
            let neighbours = [
                point.checked_sub(1).unwrap_or(1),
                if point == last { last - 1 } else { point + 1 },
            ];
            let mended = (heights[neighbours[0]] + heights[neighbours[1]]) / 2.0;
            let section = &mut sections[index];
            names.push(format!(
                "{z:.2} m in section {} at {}",
                section.name,
                notes.place(section.soundings[point].at)
            ));
            shift(section, point, mended - z);
        }
    }
    if !names.is_empty() {
        notes.warn(format!(
            "a height far from all round it is replaced by that of the points beside it: {}",
            listed(names)
        ));
    }
}

fn shift(section: &mut Section, point: usize, rise: f64) {
    section.soundings[point].z += rise;
    section.ground.heights[point] += rise;
    section.set_bankfull(Bankfull::filling(&section.ground, section.bankfull.banks.clone()));
}

/// Takes the spikes out of the sections, which must be in order along the river, and returns them.
pub(super) fn take(sections: &mut [Section], notes: &mut Notes) -> Vec<Spike> {
    replace_height_outliers(sections, notes);
    /// The height in metres of the largest boulder or scour hole that one point is likely to show.
    const LARGEST_BOULDER: f64 = 3.0;
    let mut spikes = Vec::new();
    let mut names = Vec::new();
    let mut doubtful = Vec::new();
    for index in 0..sections.len() {
        let beside = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|i| sections.get(i));
        let section = &sections[index];
        let is_alone = |(_, spike): &(usize, Spike)| {
            beside.clone().all(|other| !has_similar_feature(other, section, spike))
                && !is_channel(section, spike, beside.clone())
        };
        let found: Vec<(usize, Spike)> = candidates(section).into_iter().filter(is_alone).collect();
        for (point, spike) in found {
            let section = &mut sections[index];
            shift(section, point, -spike.height);
            let depth = section.bankfull.level - section.thalweg().z;
            let is_doubtful = spike.height.abs() > depth.max(LARGEST_BOULDER);
            (if is_doubtful { &mut doubtful } else { &mut names }).push(format!(
                "{:+.2} m in section {} at {}",
                spike.height,
                section.name,
                notes.place(spike.at)
            ));
            spikes.push(spike);
        }
    }
    if !names.is_empty() {
        notes.choose(format!(
            "a single point that stands out is not carried along the river: {}",
            listed(names)
        ));
    }
    if !doubtful.is_empty() {
        notes.warn(format!(
            "a single point stands out by more than the channel is deep, and is kept only where it was surveyed; check its height: {}",
            listed(doubtful)
        ));
    }
    spikes
}

/// How far the middle of three points lies above the line through the others.
fn rise([a, b, c]: [Sounding; 3]) -> f64 {
    let before = a.at.distance(b.at);
    let after = b.at.distance(c.at);
    b.z - (a.z * after + c.z * before) / (before + after)
}

fn candidates(section: &Section) -> Vec<(usize, Spike)> {
    let points = &section.soundings;
    let rises: Vec<f64> =
        points.windows(3).map(|three| rise([three[0], three[1], three[2]])).collect();
    let heights = || points.iter().map(|point| point.z);
    let relief = quantile(heights(), 1.0) - quantile(heights(), 0.0);
    let least = (0.04 * relief).max(5.0 * quantile(rises.iter().map(|rise| rise.abs()), 0.5));
    let spike = |i: usize| {
        let height = rises[i];
        let base = points[i].at.distance(points[i + 2].at);
        // The bed bends back on both sides of a spike, and on only one side of a bank's edge.
        let beside = [i.wrapping_sub(1), i + 1]
            .map(|other| rises.get(other).map_or(0.0, |rise| -rise / height));
        // A bank top is no higher than the land behind it, however sharply the ground bends there.
        let stands_out = [i, i + 2].iter().all(|&j| (points[i + 1].z - points[j].z) / height > 0.5);
        let is_spike = height.abs() > least
            && stands_out
            && base < 0.3 * section.chord.length()
            && beside.iter().all(|share| (0.15..0.95).contains(share));
        is_spike.then_some((i + 1, Spike { at: points[i + 1].at, height, radius: base / 2.0 }))
    };
    (0..rises.len()).filter_map(spike).collect()
}

/// Whether a hollow of one point is the channel itself, as deep as that of the sections beside it.
fn is_channel<'a>(
    section: &Section,
    spike: &Spike,
    beside: impl Iterator<Item = &'a Section>,
) -> bool {
    let thalweg = section.thalweg();
    let others = section.soundings.iter().filter(|point| point.at != spike.at);
    let rest = others.map(|point| point.z).fold(f64::MAX, f64::min);
    let floors: Vec<f64> = beside.map(|other| other.thalweg().z).collect();
    let expected = floors.iter().sum::<f64>() / floors.len() as f64;
    thalweg.z < rest && (thalweg.z - expected).abs() < (rest - expected).abs() && spike.height < 0.0
}

/// Whether another section has a ridge or a ditch of half the size about as far from its centre.
fn has_similar_feature(other: &Section, section: &Section, spike: &Spike) -> bool {
    let across = section.chord.vector().unit();
    let sense = across.dot(other.chord.vector()).signum();
    let wanted = (spike.at - section.centre).dot(across);
    let points = other.densified(100.0);
    let offset =
        |point: &Sounding| sense * (point.at - other.centre).dot(other.chord.vector().unit());
    let span = (1.5 * spike.radius / other.chord.length() * points.len() as f64).ceil() as usize;
    (span..points.len().saturating_sub(span)).any(|i| {
        let [before, middle_z, after] = [i - span, i, i + span].map(|j| points[j].z / spike.height);
        (offset(&points[i]) - wanted).abs() < 0.15 * section.chord.length()
            && middle_z - (before + after) / 2.0 > 0.4
            && middle_z > before.max(after)
    })
}
