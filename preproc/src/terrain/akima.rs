//! A smooth surface of quintic patches over the triangulation, after Hiroshi Akima, "A Method of
//! Bivariate Interpolation and Smooth Surface Fitting for Irregularly Distributed Data Points"
//! (1978).
//!
//! Each patch takes the height, slope and curvature at its corners. Its slope across each side is
//! a cubic along it, which makes neighbouring patches meet without a kink. The patches are written
//! in Bernstein's form, in which these conditions give each coefficient directly.

use rayon::prelude::*;

use crate::geometry::{Point, Triangulated};

/// The slope at a point, the slopes of its x and y parts, and the range of the heights round it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Derivatives {
    slope: Point,
    curvature: [Point; 2],
    range: [f64; 2],
}

/// The mean slope of the triangles at a point, by their areas. It is exact on a plane.
fn slope(triangles: &Triangulated, number: usize, value: impl Fn(usize) -> f64) -> Point {
    let mut sum = Point::default();
    let mut area = f64::MIN_POSITIVE;
    for corners in triangles.fan(number) {
        let [a, b] = corners.map(|other| triangles.point(other).at - triangles.point(number).at);
        let [rise_a, rise_b] = corners.map(|other| value(other) - value(number));
        sum += (a * rise_b - b * rise_a).left();
        area += a.cross(b);
    }
    sum / area
}

pub(super) fn derivatives(triangles: &Triangulated) -> Vec<Derivatives> {
    let all = || (0..triangles.point_count()).into_par_iter();
    let z = |number: usize| triangles.point(number).z;
    let slopes: Vec<Point> = all().map(|number| slope(triangles, number, z)).collect();
    let derivatives_at = |number: usize| {
        let of_x = slope(triangles, number, |i| slopes[i].x);
        let of_y = slope(triangles, number, |i| slopes[i].y);
        let twist = (of_x.y + of_y.x) / 2.0;
        let heights = || triangles.fan(number).flatten().chain([number]).map(z);
        Derivatives {
            slope: slopes[number],
            curvature: [Point::new(of_x.x, twist), Point::new(twist, of_y.y)],
            range: [heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max)],
        }
    };
    all().map(derivatives_at).collect()
}

/// The height at a point, given as a triangle's corners with their weights. Long, thin triangles
/// make a patch swing wildly, so it is held within the heights round it.
pub(super) fn height(
    triangles: &Triangulated,
    derivatives: &[Derivatives],
    corners: [(usize, f64); 3],
) -> f64 {
    let points = corners.map(|c| triangles.point(c.0));
    let derivatives = corners.map(|c| derivatives[c.0]);
    let z = patch(
        points.map(|point| point.at),
        points.map(|point| point.z),
        derivatives,
        corners.map(|c| c.1),
    );
    let low = derivatives.iter().map(|corner| corner.range[0]).fold(f64::MAX, f64::min);
    z.max(low).min(derivatives.iter().map(|corner| corner.range[1]).fold(f64::MIN, f64::max))
}

fn patch(
    places: [Point; 3],
    heights: [f64; 3],
    derivatives: [Derivatives; 3],
    shares: [f64; 3],
) -> f64 {
    // The coefficient `ahead` steps from a corner towards the next, and `back` towards the last.
    let from_corner = |corner: usize, ahead: f64, back: f64| {
        let Derivatives { slope, curvature, .. } = derivatives[corner];
        let [a, b] = [1, 2].map(|step| places[(corner + step) % 3] - places[corner]);
        let second =
            |p: Point, q: Point| p.dot(Point::new(curvature[0].dot(q), curvature[1].dot(q)));
        let bent = ahead * (ahead - 1.0) * second(a, a)
            + 2.0 * ahead * back * second(a, b)
            + back * (back - 1.0) * second(b, b);
        heights[corner] + slope.dot(a * ahead + b * back) / 5.0 + bent / 40.0
    };
    // The coefficient in the middle of the row beside the side from a corner to the next.
    let beside = |corner: usize| {
        let next = (corner + 1) % 3;
        let last = (corner + 2) % 3;
        let side = places[next] - places[corner];
        let foot =
            (places[last] - places[corner]).dot(side) / side.dot(side).max(f64::MIN_POSITIVE);
        let row = |i: usize, inward: usize| match i < 3 - inward {
            true => from_corner(corner, i as f64, inward as f64),
            false => from_corner(next, inward as f64, (5 - inward - i) as f64),
        };
        let below = |i: usize| (1.0 - foot) * row(i, 0) + foot * row(i + 1, 0);
        let across = |i: usize| row(i, 1) - below(i);
        // The fourth difference of the slope across the side is zero.
        below(2) + (4.0 * (across(1) + across(3)) - across(0) - across(4)) / 6.0
    };
    const FACTORIALS: [f64; 6] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0];
    let term = |powers: [usize; 3]| {
        let coefficient = match (0..3).find(|&corner| powers[corner] >= 3) {
            Some(corner) => from_corner(
                corner,
                powers[(corner + 1) % 3] as f64,
                powers[(corner + 2) % 3] as f64,
            ),
            None => beside((0..3).find(|&corner| powers[(corner + 2) % 3] == 1).unwrap_or(0)),
        };
        let weights = (0..3)
            .map(|corner| shares[corner].powi(powers[corner] as i32) / FACTORIALS[powers[corner]]);
        coefficient * FACTORIALS[5] * weights.product::<f64>()
    };
    (0..=5).flat_map(|i| (0..=5 - i).map(move |j| [i, j, 5 - i - j])).map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_with_exact_corners_is_exact_for_a_quartic() {
        let z = |Point { x, y }: Point| x.powi(4) - 2.0 * x * x * y + x * y.powi(3) + y;
        let derivatives_at = |Point { x, y }: Point| {
            let twist = -4.0 * x + 3.0 * y * y;
            Derivatives {
                slope: Point::new(
                    4.0 * x.powi(3) - 4.0 * x * y + y.powi(3),
                    -2.0 * x * x + 3.0 * x * y * y + 1.0,
                ),
                curvature: [
                    Point::new(12.0 * x * x - 4.0 * y, twist),
                    Point::new(twist, 6.0 * x * y),
                ],
                range: [0.0; 2],
            }
        };
        let places = [Point::new(0.1, -0.3), Point::new(1.7, 0.2), Point::new(-0.4, 1.1)];
        for shares in [[0.2, 0.3, 0.5], [0.7, 0.3, 0.0], [0.1, 0.8, 0.1]] {
            let at = places[0] * shares[0] + places[1] * shares[1] + places[2] * shares[2];
            assert!(
                (patch(places, places.map(z), places.map(derivatives_at), shares) - z(at)).abs()
                    < 1e-12
            );
        }
    }
}
