//! Points on the triangles of a surface. Its corners alone would lose which of them are joined.

use std::collections::HashSet;

use crate::geometry::Bounds;
use crate::survey::Sounding;

/// A surface gets about so many points, unless it has more corners than that.
const POINTS: f64 = 40_000.0;

pub(super) fn sampled(triangles: &[[Sounding; 3]]) -> Vec<Sounding> {
    let bounds = Bounds::of(triangles.as_flattened().iter().map(|corner| corner.at));
    let area: f64 =
        triangles.iter().map(|[a, b, c]| (b.at - a.at).cross(c.at - a.at).abs() / 2.0).sum();
    let step = (area / POINTS).sqrt().max(bounds.size().length() / 5000.0);
    let (mut points, mut taken) = (Vec::new(), HashSet::new());
    let mut add = |point: Sounding, grain: f64| {
        let square = ((point.at - bounds.low) / grain).array().map(|own| own as u64);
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
        // Lines beside the side from b to c, from one of the other sides to the other.
        let inside = between(a, b).flat_map(|from| {
            let share = from.at.distance(a.at) / b.at.distance(a.at);
            between(from, Sounding { at: a.at.towards(c.at, share), z: a.z + share * (c.z - a.z) })
        });
        sides.chain(inside).for_each(|point| add(point, 0.5 * step));
    }
    points
}
