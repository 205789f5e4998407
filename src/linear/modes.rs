//! The vertical modes of a column: the eigenvectors of diffusion between its layers.
//!
//! All columns share them, because all are cut into the same shares. Mode 0 is constant.

use nalgebra::DMatrix;

use crate::field::{Field, LANES, Lanes};
use crate::grid::Layers;

#[derive(Debug)]
pub(super) struct Modes {
    /// Rising from zero, packed like layers: about (mπ)².
    pub stiffness: Vec<Lanes>,
    /// By layer, its value in each mode.
    by_layer: Field,
    /// By mode, its value in each layer.
    by_mode: Field,
    count: usize,
}

impl Modes {
    pub fn new(layers: &Layers) -> Self {
        let (count, packs) = (layers.count(), layers.packs.len());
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
            stiffness: vec![Lanes::splat(1.0); packs],
            by_layer: Field::new(count, packs),
            by_mode: Field::new(count, packs),
            count,
        };
        for (mode, &source) in order.iter().enumerate() {
            modes.stiffness[mode / LANES].0[mode % LANES] =
                if mode == 0 { 0.0 } else { eigen.eigenvalues[source] };
            for layer in 0..count {
                let value =
                    if mode == 0 { 1.0 } else { eigen.eigenvectors[(layer, source)] / root(layer) };
                *modes.by_layer.layer_mut(layer, mode) = value;
                *modes.by_mode.layer_mut(mode, layer) = value;
            }
        }
        modes
    }

    /// What sources in the layers amount to in each mode.
    #[inline(always)]
    pub fn analyse(&self, sources: &[Lanes], amplitudes: &mut [Lanes]) {
        self.combine(&self.by_layer, sources, amplitudes);
    }

    /// The values in the layers that these amplitudes give.
    #[inline(always)]
    pub fn synthesise(&self, amplitudes: &[Lanes], values: &mut [Lanes]) {
        self.combine(&self.by_mode, amplitudes, values);
    }

    #[inline(always)]
    fn combine(&self, basis: &Field, weights: &[Lanes], sum: &mut [Lanes]) {
        for (pack, sum) in sum.iter_mut().enumerate() {
            let weights = weights.iter().flat_map(|lanes| lanes.0).take(self.count);
            *sum = weights
                .enumerate()
                .fold(Lanes::ZERO, |sum, (i, weight)| sum + basis.at(i, pack) * weight);
        }
    }
}
