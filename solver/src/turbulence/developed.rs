//! The uniform stream that the standard k-ε model gives on a run's own layers.
//!
//! Water that enters with any other profile needs tens of depths to settle. Its bed shear is a few
//! percent off meanwhile, and the sediment that it can carry several times that.
//!
//! All is in units of the depth and the shear velocity, so that the stress is 1 − z.

use super::k_epsilon::{SIGMA_EPSILON, SIGMA_K};
use super::{C_1, C_2, C_MU, KAPPA, ROOT_C_MU};
use crate::field::{LANES, Lanes};
use crate::grid::Layers;

/// The profiles are tabulated by z₀ over its sum with the first centre's height, from 0 to this.
const ROUGHEST: f64 = 0.95;
const STEPS: usize = 10;
const ITERATIONS: usize = 150;

/// The developed profiles, by roughness and then layer: k, ε, and the velocity less that of the
/// first layer.
#[derive(Debug, Clone)]
pub struct Developed(Vec<Vec<[f64; 3]>>);

impl Developed {
    pub fn new(layers: &Layers) -> Self {
        let length = |step: usize| {
            let share = ROUGHEST * step as f64 / STEPS as f64;
            layers.centre(0) * share / (1.0 - share)
        };
        Self((0..=STEPS).map(|step| solve(layers, length(step))).collect())
    }

    /// By pack: k, ε and the velocity, over a bed with this z₀.
    pub fn profile(&self, layers: &Layers, length: f64) -> Vec<[Lanes; 3]> {
        let place = (length / (length + layers.centre(0)) / ROUGHEST).min(1.0) * STEPS as f64;
        let step = (place as usize).min(STEPS - 1);
        let value = |layer: usize, which: usize| {
            let [a, b] =
                [step, step + 1].map(|step| self.0[step][layer.min(layers.count() - 1)][which]);
            a + (b - a) * (place - step as f64)
        };
        let first =
            (layers.centre(0) / length).ln_1p() / (KAPPA * (ROOT_C_MU * value(0, 0)).sqrt());
        let pack = |p: usize| {
            let [k, epsilon, rise] =
                [0, 1, 2].map(|which| Lanes::from_fn(|lane| value(p * LANES + lane, which)));
            [k, epsilon, rise + first]
        };
        (0..layers.packs.len()).map(pack).collect()
    }
}

fn solve(layers: &Layers, length: f64) -> Vec<[f64; 3]> {
    let count = layers.count();
    let shares = &layers.shares;
    let inverse_mixing_length = |layer: usize| (KAPPA * (layers.centre(layer) + length)).recip();
    let stress = |layer: usize| 1.0 - layers.centre(layer) - shares[layer] / 2.0;
    let gap = |layer: usize| (shares[layer] + shares[(layer + 1).min(count - 1)]) / 2.0;
    let mut k: Vec<f64> =
        (0..count).map(|layer| (1.0 - 0.7 * layers.centre(layer)) / ROOT_C_MU).collect();
    let mut epsilon: Vec<f64> = (0..count)
        .map(|layer| (ROOT_C_MU * k[layer]).powf(1.5) * inverse_mixing_length(layer))
        .collect();
    let mut at_tops = Vec::new();
    for _ in 0..ITERATIONS {
        let viscosity: Vec<f64> =
            k.iter().zip(&epsilon).map(|(k, epsilon)| C_MU * k * k / epsilon).collect();
        let at_top = |layer: usize| {
            viscosity[layer]
                + (viscosity[(layer + 1).min(count - 1)] - viscosity[layer]) * shares[layer]
                    / 2.0
                    / gap(layer)
        };
        at_tops = (0..count).map(at_top).collect();
        let shear = (ROOT_C_MU * k[0]).sqrt();
        let production = |layer: usize| match layer {
            0 => shear * inverse_mixing_length(0),
            _ => {
                viscosity[layer]
                    * ((stress(layer) + stress(layer - 1)) / (at_tops[layer] + at_tops[layer - 1]))
                        .powi(2)
            }
        };
        let conductance =
            |layer: usize| if layer + 1 < count { at_tops[layer] / gap(layer) } else { 0.0 };
        // Both equations are damped by an inertia as large as their sinks.
        let of_epsilon = |layer: usize| {
            let rate = shares[layer] * epsilon[layer] / k[layer];
            let gain = (C_1 * production(layer) + C_2 * epsilon[layer]) * rate;
            let loss = 2.0 * C_2 * rate;
            if layer == 0 {
                [1e12 * shear.powi(3) * inverse_mixing_length(0), 1e12]
            } else {
                [gain, loss]
            }
        };
        let next = balance(count, |layer| conductance(layer) / SIGMA_EPSILON, of_epsilon);
        let of_k = |layer: usize| {
            [production(layer) + 2.0 * epsilon[layer], 3.0 * epsilon[layer] / k[layer]]
                .map(|part| part * shares[layer])
        };
        k = balance(count, |layer| conductance(layer) / SIGMA_K, of_k);
        epsilon = next;
    }
    let mut rise = 0.0;
    let layer = |layer: usize| {
        let values = [k[layer], epsilon[layer], rise];
        rise += stress(layer) * gap(layer) / at_tops[layer];
        values
    };
    (0..count).map(layer).collect()
}

/// Solves a tridiagonal balance over the layers, each with a gain, a rate of loss, and a
/// conductance at its top.
fn balance(
    count: usize,
    conductance: impl Fn(usize) -> f64,
    terms: impl Fn(usize) -> [f64; 2],
) -> Vec<f64> {
    // The elimination gives each value as a constant plus a multiple of the value above.
    let mut parts = Vec::new();
    let mut coupling = 0.0;
    let mut constant = 0.0;
    let mut multiple = 0.0;
    for layer in 0..count {
        let [gain, loss] = terms(layer);
        let upper = conductance(layer);
        let pivot = loss + upper + coupling * (1.0 - multiple);
        constant = (gain + coupling * constant) / pivot;
        multiple = upper / pivot;
        coupling = upper;
        parts.push((constant, multiple));
    }
    let mut values = vec![0.0; count + 1];
    for (layer, (constant, multiple)) in parts.into_iter().enumerate().rev() {
        values[layer] = constant + multiple * values[layer + 1];
    }
    values.truncate(count);
    values
}
