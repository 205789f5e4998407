//! A cross-section, and the place where the river passes through it.

use super::Sounding;
use crate::geometry::{Point, Segment};

#[derive(Debug, Clone)]
pub(crate) struct Section {
    pub name: String,
    pub soundings: Vec<Sounding>,
    /// From one end to the other, the way the file runs.
    pub chord: Segment,
    /// The middle of the main channel, on the chord.
    pub centre: Point,
    /// The mean height of the main channel's bed.
    pub bed: f64,
}

impl Section {
    /// `None` if the points do not span a line.
    pub fn new(name: &str, soundings: &[Sounding]) -> Option<Self> {
        let chord = chord(soundings)?;
        let mut profile: Vec<(f64, f64)> =
            soundings.iter().map(|s| (chord.nearest(s.at), s.z)).collect();
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (share, bed) = main_channel(&profile);
        Some(Self {
            name: name.into(),
            soundings: soundings.to_vec(),
            chord,
            centre: chord.at(share),
            bed,
        })
    }
}

/// The segment between the two outermost points.
fn chord(soundings: &[Sounding]) -> Option<Segment> {
    let farthest = |from: Point| {
        (0..soundings.len()).max_by(|&a, &b| {
            soundings[a].at.distance(from).total_cmp(&soundings[b].at.distance(from))
        })
    };
    let one = farthest(soundings.first()?.at)?;
    let other = farthest(soundings[one].at)?;
    let chord = Segment(soundings[one.min(other)].at, soundings[one.max(other)].at);
    (chord.vector().length() > 1e-6).then_some(chord)
}

/// The centroid and mean bed of the water that would stand half-way between the lowest point and
/// the high ground. Floodplains and the accident of where the survey stopped do not move it.
fn main_channel(profile: &[(f64, f64)]) -> (f64, f64) {
    const STRIPS: usize = 400;
    let shares: Vec<f64> = profile.iter().map(|point| point.0).collect();
    let strips: Vec<(f64, f64)> = (0..STRIPS)
        .map(|i| {
            let share = (i as f64 + 0.5) / STRIPS as f64;
            let (j, within) = crate::geometry::bracket(&shares, share);
            (share, profile[j].1 + within * (profile[j + 1].1 - profile[j].1))
        })
        .collect();
    let deepest = (0..STRIPS).min_by(|&a, &b| strips[a].1.total_cmp(&strips[b].1)).unwrap_or(0);
    let crest = |side: &[(f64, f64)]| side.iter().map(|strip| strip.1).fold(f64::MIN, f64::max);
    let bank = crest(&strips[..=deepest]).min(crest(&strips[deepest..]));
    // The millimetre gives a flat section some water, and so its middle.
    let level = (strips[deepest].1 + bank) / 2.0 + 1e-3;
    let (mut area, mut moment, mut bed) = (0.0, 0.0, 0.0);
    for &(share, z) in &strips {
        let depth = (level - z).max(0.0);
        area += depth;
        moment += depth * share;
        bed += depth * z;
    }
    (moment / area, bed / area)
}

/// The sections in a table that does not name them: straight runs of consecutive points.
/// Empty unless nearly all points lie in such runs.
pub(super) fn find_unnamed(soundings: &[Sounding]) -> Vec<Section> {
    let continues = |run: &[Sounding], next: Point| {
        let (first, last) = (run[0].at, run[run.len() - 1].at);
        let (along, step) = (last - first, next - last);
        let astray = along.unit().cross(step).abs();
        let forward = along.unit().dot(step);
        let slack = 0.01 * along.length();
        along.length() < 1e-6 || (forward >= -slack && astray <= slack + 0.3 * forward.abs())
    };
    let mut runs = Vec::new();
    let mut start = 0;
    for end in 1..=soundings.len() {
        if soundings.get(end).is_none_or(|next| !continues(&soundings[start..end], next.at)) {
            runs.push(&soundings[start..end]);
            start = end;
        }
    }
    runs.retain(|run| run.len() >= 4);
    if 10 * runs.iter().map(|run| run.len()).sum::<usize>() < 9 * soundings.len() {
        return Vec::new();
    }
    (1..)
        .zip(runs)
        .filter_map(|(number, run): (usize, _)| Section::new(&number.to_string(), run))
        .collect()
}
