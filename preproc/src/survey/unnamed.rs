//! Finds the sections in a table that does not name them.

use std::collections::HashSet;

use crate::formats::Group;
use crate::geometry::{Point, Segment, Sounding, quantile};

/// Straight runs of consecutive points. Empty unless nearly all points lie in such runs, and these
/// are neither a boat's track nor the rows of a grid. A lone run counts if it is one of several
/// files.
pub(super) fn sections(soundings: &[Sounding], is_only_file: bool) -> Vec<Group> {
    let runs = straight_runs(soundings);
    let (sections, rest): (Vec<&[Sounding]>, Vec<_>) =
        runs.into_iter().partition(|run| run.len() >= 4);
    let rest = rest.concat();
    if 10 * rest.len() > soundings.len()
        || are_tiled(&sections)
        || !cross_a_river(&sections, is_only_file)
    {
        return Vec::new();
    }
    let named = (1..).zip(sections).map(|(number, run): (usize, _)| Group {
        name: number.to_string(),
        soundings: run.to_vec(),
        ..Group::default()
    });
    named.chain([Group { soundings: rest, ..Group::default() }]).collect()
}

fn straight_runs(soundings: &[Sounding]) -> Vec<&[Sounding]> {
    let continues = |run: &[Sounding], next: Point| {
        let first = run[0].at;
        let last = run[run.len() - 1].at;
        let along = last - first;
        let step = next - last;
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
    runs
}

/// Whether many runs go on where another ends, as the rows of a grid do from tile to tile.
fn are_tiled(runs: &[&[Sounding]]) -> bool {
    let centimetres = |place: Point| place.array().map(|metres| (100.0 * metres).round() as i64);
    let starts: HashSet<_> = runs.iter().map(|run| centimetres(run[0].at)).collect();
    let next = |run: &[Sounding]| run[run.len() - 1].at * 2.0 - run[run.len() - 2].at;
    4 * runs.iter().filter(|run| starts.contains(&centimetres(next(run)))).count() > runs.len()
}

fn cross_a_river(runs: &[&[Sounding]], is_only_file: bool) -> bool {
    if runs.len() < 2 {
        return !is_only_file;
    }
    let chords: Vec<Segment> =
        runs.iter().map(|run| Segment(run[0].at, run[run.len() - 1].at)).collect();
    let gaps = || chords.windows(2).map(|pair| pair[0].at(0.5).distance(pair[1].at(0.5)));
    let lengths = || chords.iter().map(|chord| chord.length());
    let gap = quantile(gaps(), 0.5);
    let width = quantile(lengths(), 0.5);
    let length = gaps().sum::<f64>();
    let step = quantile(lengths().zip(runs).map(|(length, run)| length / run.len() as f64), 0.5);
    if gap < 2.0 * step && runs.len() > 20 {
        let is_strip =
            length > 2.0 * width && quantile(lengths(), 0.02) > 0.9 * quantile(lengths(), 0.98);
        return is_only_file && is_strip;
    }
    let turns = quantile(chords.windows(2).map(|pair| pair[0].1.distance(pair[1].0)), 0.5);
    // Along a river the bed changes less than across it.
    let mean = |run: &[Sounding]| run.iter().map(|point| point.z).sum::<f64>() / run.len() as f64;
    let range = |heights: &mut dyn Iterator<Item = f64>| {
        let (low, high) =
            heights.fold((f64::MAX, f64::MIN), |(low, high), z| (low.min(z), high.max(z)));
        high - low
    };
    let within = quantile(runs.iter().map(|run| range(&mut run.iter().map(|point| point.z))), 0.5);
    let aside = chords
        .windows(2)
        .map(|pair| pair[0].vector().unit().cross(pair[1].at(0.5) - pair[0].at(0.5)).abs());
    turns > 0.3 * gap
        && quantile(aside, 0.25) > 0.5 * gap
        && (length >= width || within > range(&mut runs.iter().map(|run| mean(run))))
}
