//! The vertical modes of a column: the eigenvectors of diffusion between its layers.
//!
//! All columns share them, because all are cut into the same shares. Mode 0 is constant.

use nalgebra::DMatrix;

use crate::field::{Field, LANES, Lanes, Single};
use crate::grid::Layers;

#[derive(Debug)]
pub(super) struct Modes {
    /// The eigenvalue of mode m, about (mπ)², packed like layers. The constant mode, which is
    /// solved apart, and those that only fill the last pack are given as infinitely stiff.
    pub stiffness: Vec<Lanes>,
    /// What a unit source in the top layer gives at the surface, beyond the depth mean.
    pub compliance: f64,
    /// For each pack of modes, their values layer by layer.
    analysis: Field<[Single; LANES]>,
    /// For each pack of layers, their values mode by mode, without the constant one.
    synthesis: Field<[Single; LANES]>,
}

impl Modes {
    pub fn new(layers: &Layers) -> Self {
        let count = layers.count();
        let packs = layers.packs.len();
        // Scaling by the roots of the thicknesses makes the eigenproblem symmetric.
        let root = |k: usize| layers.shares[k].sqrt();
        let mut diffusion = DMatrix::<f64>::zeros(count, count);
        for k in 1..count {
            let conductance = (layers.centre(k) - layers.centre(k - 1)).recip();
            for (i, j, sign) in
                [(k, k, 1.0), (k - 1, k - 1, 1.0), (k, k - 1, -1.0), (k - 1, k, -1.0)]
            {
                diffusion[(i, j)] += sign * conductance / (root(i) * root(j));
            }
        }
        let eigen = diffusion.symmetric_eigen();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let mut modes = Self {
            stiffness: vec![Lanes::splat(f64::INFINITY); packs],
            compliance: 0.0,
            analysis: Field::new(packs, packs),
            synthesis: Field::new(packs, packs),
        };
        let set = |basis: &mut Field<[Single; LANES]>, to: usize, from: usize, value: f64| {
            basis[to / LANES][from / LANES][from % LANES].0[to % LANES] = value as f32;
        };
        (0..count).for_each(|layer| set(&mut modes.analysis, 0, layer, 1.0));
        for (mode, &source) in order.iter().enumerate().skip(1) {
            modes.stiffness[mode / LANES].0[mode % LANES] = eigen.eigenvalues[source];
            let value = |layer: usize| eigen.eigenvectors[(layer, source)] / root(layer);
            modes.compliance +=
                value(count - 1) * layers.extrapolated(value) / eigen.eigenvalues[source];
            for layer in 0..count {
                let value = value(layer);
                set(&mut modes.analysis, mode, layer, value);
                set(&mut modes.synthesis, layer, mode, value);
            }
        }
        modes
    }

    /// Projects the sources in the layers onto one pack of modes.
    #[inline(always)]
    pub fn analyse(&self, sources: &[Single], p: usize) -> Single {
        combine(&self.analysis[p], sources)
    }

    /// The departure from the depth mean that these amplitudes give in one pack of layers.
    #[inline(always)]
    pub fn synthesise(&self, amplitudes: &[Single], p: usize) -> Single {
        combine(&self.synthesis[p], amplitudes)
    }
}

#[inline(always)]
fn combine(basis: &[[Single; LANES]], weights: &[Single]) -> Single {
    let mut sum = Single::default();
    for (basis, weights) in basis.iter().zip(weights) {
        let part = |i: usize| basis[i] * Single::splat(weights.0[i]);
        sum = sum + ((part(0) + part(1)) + (part(2) + part(3)));
    }
    sum
}
