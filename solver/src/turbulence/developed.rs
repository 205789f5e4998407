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

/// By roughness and then layer: k, ε, and the velocity over that of the first layer.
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
    let closeness = |layer: usize| (KAPPA * (layers.centre(layer) + length)).recip();
    let stress = |layer: usize| 1.0 - layers.centre(layer) - shares[layer] / 2.0;
    let gap = |layer: usize| (shares[layer] + shares[(layer + 1).min(count - 1)]) / 2.0;
    let mut k: Vec<f64> =
        (0..count).map(|own| (1.0 - 0.7 * layers.centre(own)) / ROOT_C_MU).collect();
    let mut epsilon: Vec<f64> =
        (0..count).map(|own| (ROOT_C_MU * k[own]).powf(1.5) * closeness(own)).collect();
    let mut at_tops = Vec::new();
    for _ in 0..ITERATIONS {
        let viscosity: Vec<f64> =
            k.iter().zip(&epsilon).map(|(k, epsilon)| C_MU * k * k / epsilon).collect();
        let at_top = |own: usize| {
            viscosity[own]
                + (viscosity[(own + 1).min(count - 1)] - viscosity[own]) * shares[own]
                    / 2.0
                    / gap(own)
        };
        at_tops = (0..count).map(at_top).collect();
        let shear = (ROOT_C_MU * k[0]).sqrt();
        let production = |own: usize| match own {
            0 => shear * closeness(0),
            _ => {
                viscosity[own]
                    * ((stress(own) + stress(own - 1)) / (at_tops[own] + at_tops[own - 1])).powi(2)
            }
        };
        let conductance = |own: usize| if own + 1 < count { at_tops[own] / gap(own) } else { 0.0 };
        // Each is held back by as much as it loses.
        let of_epsilon = |own: usize| {
            let rate = shares[own] * epsilon[own] / k[own];
            let gain = (C_1 * production(own) + C_2 * epsilon[own]) * rate;
            let loss = 2.0 * C_2 * rate;
            if own == 0 { [1e12 * shear.powi(3) * closeness(0), 1e12] } else { [gain, loss] }
        };
        let next = balance(count, |own| conductance(own) / SIGMA_EPSILON, of_epsilon);
        let of_k = |own: usize| {
            [production(own) + 2.0 * epsilon[own], 3.0 * epsilon[own] / k[own]]
                .map(|part| part * shares[own])
        };
        k = balance(count, |own| conductance(own) / SIGMA_K, of_k);
        epsilon = next;
    }
    let mut rise = 0.0;
    let layer = |own: usize| {
        let values = [k[own], epsilon[own], rise];
        rise += stress(own) * gap(own) / at_tops[own];
        values
    };
    (0..count).map(layer).collect()
}

/// The values in a stack of layers, each with a gain and a rate of loss, and a conductance at its top.
fn balance(
    count: usize,
    conductance: impl Fn(usize) -> f64,
    terms: impl Fn(usize) -> [f64; 2],
) -> Vec<f64> {
    // Each value as a constant and a multiple of the one above.
    let mut parts = Vec::new();
    let mut lower = (0.0, 0.0, 0.0);
    for layer in 0..count {
        let [gain, loss] = terms(layer);
        let upper = conductance(layer);
        let (coupling, constant, multiple) = lower;
        let pivot = loss + upper + coupling * (1.0 - multiple);
        lower = (upper, (gain + coupling * constant) / pivot, upper / pivot);
        parts.push((lower.1, lower.2));
    }
    let mut values = vec![0.0; count + 1];
    (0..count)
        .rev()
        .for_each(|layer| values[layer] = parts[layer].0 + parts[layer].1 * values[layer + 1]);
    values.truncate(count);
    values
}
