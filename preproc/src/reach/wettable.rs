//! The land that can get wet, found by flooding a coarse grid from the flow paths. High ground is
//! never visited, so a vast raster round a small river costs nothing.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::geometry::{Point, Polyline, area_and_centroid};

type Square = [i32; 2];

/// The number of squares by which the wet area is widened.
const WIDENED: i32 = 2;

/// Rings round the connected squares of side `size` whose middles are low, flooded from `starts`.
/// They have no holes.
pub(super) fn rings(
    starts: &[Point],
    size: f64,
    is_low: impl Fn(Point) -> bool + Sync,
) -> Vec<Vec<Point>> {
    let corner = |[x, y]: Square| Point::new(f64::from(x), f64::from(y)) * size;
    let around = |[x, y]: Square, reach: i32| {
        (-reach..=reach).flat_map(move |i| (-reach..=reach).map(move |j| [x + i, y + j]))
    };
    let mut front: Vec<Square> =
        starts.iter().map(|start| start.array().map(|x| (x / size).floor() as i32)).collect();
    let mut wet: BTreeSet<Square> = front.iter().copied().collect();
    let mut seen = wet.clone();
    while !front.is_empty() {
        let next: Vec<Square> = front
            .iter()
            .flat_map(|&square| around(square, 1))
            .filter(|&square| seen.insert(square))
            .collect();
        front = next
            .into_par_iter()
            .filter(|&square| is_low(corner(square) + Point::new(size, size) / 2.0))
            .collect();
        wet.extend(&front);
    }
    let kept: BTreeSet<Square> = wet.iter().flat_map(|&square| around(square, WIDENED)).collect();
    let smooth = |ring: Vec<Square>| {
        let mut points: Vec<Point> = ring.into_iter().map(corner).collect();
        for _ in 0..6 {
            let before = points.clone();
            let count = points.len();
            let between =
                |i: usize| before[(i + count - 1) % count].towards(before[(i + 1) % count], 0.5);
            (0..count).for_each(|i| points[i] = before[i].towards(between(i), 0.5));
        }
        Polyline::new([&points[..], &points[..1]].concat()).simplified(0.1 * size)[1..].to_vec()
    };
    borders(&kept).into_iter().map(smooth).filter(|ring| area_and_centroid(ring).0 > 0.0).collect()
}

/// The corners round a set of squares, with the squares on the left.
fn borders(squares: &BTreeSet<Square>) -> Vec<Vec<Square>> {
    let sides = squares.iter().flat_map(|&[x, y]| {
        let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        let beyond = [[x, y - 1], [x + 1, y], [x, y + 1], [x - 1, y]];
        (0..4)
            .filter(move |&i| !squares.contains(&beyond[i]))
            .map(move |i| (corners[i], corners[(i + 1) % 4]))
    });
    let mut left: BTreeSet<(Square, Square)> = sides.collect();
    let mut rings = Vec::new();
    while let Some((first, mut corner)) = left.pop_first() {
        let mut ring = vec![first];
        while let Some(&side) = left.range((corner, [i32::MIN; 2])..=(corner, [i32::MAX; 2])).next()
        {
            left.remove(&side);
            ring.push(corner);
            corner = side.1;
        }
        rings.push(ring);
    }
    rings
}
