//! Ordinary kriging between two sections, from a row of points on each.
//!
//! The rows are as long as the sections are apart, once that distance is divided by the anisotropy.
//! So the points always form the same figure, and the weights depend only on the share of the way.

use std::sync::LazyLock;

use crate::geometry::{Point, Sounding};
use crate::sorting::SortByNumber;
use crate::terrain::kriging::krige_unbounded;

/// The number of points on each section to either side of the matched one.
pub(super) const REACH: usize = 3;
pub(super) const POINTS: usize = 2 * REACH + 1;
/// The number of steps along a gap at which the weights are tabulated.
const STEPS: usize = 16;

/// The kriging weights for each of the two sections, and for its points from left to right.
type Weights = [[f64; POINTS]; 2];

static TABLE: LazyLock<Vec<Weights>> =
    LazyLock::new(|| (0..=STEPS).map(|step| solved(step as f64 / STEPS as f64)).collect());

/// The distance between a row's points, for sections `length` apart.
pub(super) fn spacing(length: f64, anisotropy: f64) -> f64 {
    length / anisotropy / (2 * REACH) as f64
}

pub(super) fn weights(share: f64) -> Weights {
    let steps = share * STEPS as f64;
    let step = (steps as usize).min(STEPS - 1);
    let before = &TABLE[step];
    let after = &TABLE[step + 1];
    let between = |end: usize, point: usize| {
        before[end][point] + (steps - step as f64) * (after[end][point] - before[end][point])
    };
    [0, 1].map(|end| std::array::from_fn(|point| between(end, point)))
}

/// A point's weight is the estimate when its height is one and all the others are zero.
fn solved(share: f64) -> Weights {
    let weight = |end: usize, point: usize| {
        let sounding = |number: usize| {
            let across = spacing(1.0, 1.0) * ((number % POINTS) as f64 - REACH as f64);
            let at = Point::new((number / POINTS) as f64 - share, across);
            Sounding { at, z: f64::from(number == end * POINTS + point) }
        };
        let mut near: Vec<Sounding> = (0..2 * POINTS).map(sounding).collect();
        near.sort_by_number(|sounding| sounding.at.length());
        krige_unbounded(&near)
    };
    [0, 1].map(|end| std::array::from_fn(|point| weight(end, point)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_add_up_to_one_and_on_a_section_take_its_own_point() {
        for share in [0.0, 0.1, 0.5, 0.77, 1.0] {
            assert!((weights(share).as_flattened().iter().sum::<f64>() - 1.0).abs() < 1e-9);
        }
        assert!((weights(0.0)[0][REACH] - 1.0).abs() < 1e-4);
        assert!((weights(1.0)[1][REACH] - 1.0).abs() < 1e-4);
    }
}
