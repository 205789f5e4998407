//! The channel between two banks, found by pairing each point with the one across from it.

use super::{Channel, Transect};
use crate::geometry::{Polyline, bracket};

/// The most sample points on a bank. The cost of pairing them grows with the square of this.
const MOST_SAMPLES: f64 = 1500.0;
/// Passes of a 1-2-1 filter over the pairing of the banks.
const SMOOTHING_PASSES: usize = 24;

impl Channel {
    /// The channel between two banks that both run downstream. `width` is a rough mean distance
    /// between them.
    pub fn between(left: &Polyline, right: &Polyline, width: f64) -> Self {
        let step = (width / 12.0).max(left.length().max(right.length()) / MOST_SAMPLES);
        let (progress, lead) = shortest_transects(left, right, step);
        let length = progress[progress.len() - 1];
        let count = (length / step).ceil().max(2.0) as usize;
        let progress_at = |i: usize| length * i as f64 / count as f64;
        let mut leads: Vec<f64> = (0..=count)
            .map(|i| {
                let (j, share) = bracket(&progress, progress_at(i));
                lead[j] + share * (lead[j + 1] - lead[j])
            })
            .collect();
        // Pairing moves in whole steps, and fans out round corners; smoothing evens out both.
        for _ in 0..SMOOTHING_PASSES {
            let before = leads.clone();
            for (i, three) in before.windows(3).enumerate() {
                leads[i + 1] = (three[0] + 2.0 * three[1] + three[2]) / 4.0;
            }
        }
        let transect = |(i, lead): (usize, &f64)| {
            let left = left.at(progress_at(i) + lead);
            let right = right.at(progress_at(i) - lead);
            Transect::plain(left, left.towards(right, 0.5), right)
        };
        Self::new(leads.iter().enumerate().map(transect).collect())
    }
}

/// Pairs the points of both banks so that the transects between them are shortest in sum (dynamic
/// time warping). Returns half the sum and half the difference of each pair's two stations.
fn shortest_transects(left: &Polyline, right: &Polyline, step: f64) -> (Vec<f64>, Vec<f64>) {
    let stations = |bank: &Polyline| -> Vec<f64> {
        let count = (bank.length() / step).round().max(1.0) as usize;
        (0..=count).map(|i| bank.length() * i as f64 / count as f64).collect()
    };
    let on_left = stations(left);
    let on_right = stations(right);
    let opposite: Vec<_> = on_right.iter().map(|&station| right.at(station)).collect();
    let mut came_down_left = vec![false; on_left.len() * on_right.len()];
    let mut cost = vec![f64::INFINITY; on_right.len()];
    cost[0] = 0.0;
    for (i, &station) in on_left.iter().enumerate() {
        let left_point = left.at(station);
        let mut previous = f64::INFINITY;
        for (j, &other) in opposite.iter().enumerate() {
            came_down_left[i * on_right.len() + j] = cost[j] <= previous;
            cost[j] = cost[j].min(previous) + left_point.distance(other);
            previous = cost[j];
        }
    }
    let mut i = on_left.len() - 1;
    let mut j = on_right.len() - 1;
    let mut path = vec![(i, j)];
    while i + j > 0 {
        if came_down_left[i * on_right.len() + j] {
            i -= 1
        } else {
            j -= 1
        }
        path.push((i, j));
    }
    let halves = |&(i, j): &(usize, usize)| {
        ((on_left[i] + on_right[j]) / 2.0, (on_left[i] - on_right[j]) / 2.0)
    };
    path.iter().rev().map(halves).unzip()
}
