//! Samples points on the triangles of a TIN. Its corners alone would lose which of them are joined.

use std::collections::{BTreeMap, HashSet};

use crate::geometry::{Bounds, Sounding, quantile};
use crate::notes::{Notes, listed};

/// A surface is sampled at about this many points, unless it has more corners than that.
const POINTS: f64 = 40_000.0;

pub(super) fn sampled(triangles: &[[Sounding; 3]]) -> Vec<Sounding> {
    let bounds = Bounds::of(triangles.as_flattened().iter().map(|corner| corner.at));
    let area: f64 =
        triangles.iter().map(|[a, b, c]| (b.at - a.at).cross(c.at - a.at).abs() / 2.0).sum();
    let step = (area / POINTS).sqrt().max(bounds.size().length() / 5000.0);
    let mut points = Vec::new();
    let mut taken = HashSet::new();
    let mut add = |point: Sounding, grain: f64| {
        let square = ((point.at - bounds.low) / grain).array().map(|coordinate| coordinate as u64);
        if taken.insert((square, grain < 0.1 * step)) {
            points.push(point);
        }
    };
    let between = |from: Sounding, to: Sounding| {
        let parts = (from.at.distance(to.at) / step).round().max(1.0);
        (1..parts as usize).map(move |part| part as f64 / parts).map(move |share| Sounding {
            at: from.at.towards(to.at, share),
            z: from.z + share * (to.z - from.z),
        })
    };
    triangles.as_flattened().iter().for_each(|&corner| add(corner, 1e-4 * step));
    for &[a, b, c] in triangles {
        let sides = [(a, b), (b, c), (c, a)].into_iter().flat_map(|(from, to)| between(from, to));
        // These lines run parallel to the side from b to c, between the other two sides.
        let inside = between(a, b).flat_map(|from| {
            let share = from.at.distance(a.at) / b.at.distance(a.at);
            between(from, Sounding { at: a.at.towards(c.at, share), z: a.z + share * (c.z - a.z) })
        });
        sides.chain(inside).for_each(|point| add(point, 0.5 * step));
    }
    points
}

/// Warns of single corners whose height is far from that of all those they are joined to. The
/// surface keeps them.
pub(super) fn report_outlier_corners(triangles: &[[Sounding; 3]], notes: &mut Notes) {
    /// The fewest corners at which outliers are looked for. With fewer, a single corner may well
    /// stand for a pool or a hill.
    const FEWEST: usize = 30;
    let mut corners = BTreeMap::new();
    for &[a, b, c] in triangles {
        for (corner, others) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
            let key = corner.at.array().map(f64::to_bits);
            let (_, low, high) = corners.entry(key).or_insert((corner, f64::MAX, f64::MIN));
            *low = low.min(others[0].z).min(others[1].z);
            *high = high.max(others[0].z).max(others[1].z);
        }
    }
    if corners.len() < FEWEST {
        return;
    }
    let heights = || corners.values().map(|(corner, ..)| corner.z);
    let least = (0.5 * (quantile(heights(), 0.97) - quantile(heights(), 0.03))).max(1.0);
    let wild: Vec<String> = corners
        .values()
        .filter(|(corner, low, high)| (corner.z - high).max(low - corner.z) > least.max(high - low))
        .map(|(corner, ..)| format!("{:.2} at {}", corner.z, corner.at))
        .collect();
    if (1..=(corners.len() / 50).max(1)).contains(&wild.len()) {
        notes.warn(format!(
            "a node's height is far from all round it, and is kept: {}",
            listed(wild)
        ));
    }
}
