//! The law of the wall, from smooth to fully rough:
//!
//! ```text
//! u / u* = ln(1 + y / z₀) / κ
//! ```
//!
//! The 1 puts the wall's origin z₀ below its surface. Far from the wall it changes nothing, and it
//! keeps the law sound where the roughness is taller than the first cell, or than the water.

use super::KAPPA;
use crate::GRAVITY;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Roughness {
    /// Nikuradse's sand roughness ks, in metres; 0 is smooth.
    Sand(f64),
    /// Manning's n, in s/m^⅓.
    Manning(f64),
}

/// Strickler's coefficient of sand, times the sixth root of its ks.
const STRICKLER: f64 = 26.0;
/// A smooth bed conveys about as much as sand of this ks, in metres.
const SMOOTH: f64 = 1e-4;

impl Roughness {
    /// One over Manning's n. For sand it is Strickler's estimate, which serves only to weigh one
    /// roughness against another within a cell.
    pub fn smoothness(self) -> f64 {
        match self {
            Self::Sand(ks) => STRICKLER / (ks + SMOOTH).sqrt().cbrt(),
            Self::Manning(n) => n.recip(),
        }
    }

    /// The roughness that has this share of the smoothness.
    #[inline(always)]
    pub fn scaled(self, share: f64) -> Self {
        match self {
            _ if share == 1.0 => self,
            Self::Sand(ks) => Self::Sand(((ks + SMOOTH) / share.powi(6) - SMOOTH).max(0.0)),
            Self::Manning(n) => Self::Manning(n / share),
        }
    }

    /// The roughness length z₀.
    ///
    /// Sand follows Christoffersen and Jonsson's fit to Nikuradse's pipes. A Manning value becomes
    /// the z₀ at which the model carries Manning's discharge *at this depth*: a fixed conversion
    /// holds only for 20 < 4R/ks < 1000.
    pub fn length(self, depth: f64, shear_velocity: f64, viscosity: f64) -> f64 {
        match self {
            Self::Sand(ks) => {
                let viscous = viscosity / shear_velocity;
                let roughness = ks / viscous;
                let share = if roughness > 500.0 { 1.0 } else { 1.0 - (-roughness / 27.0).exp() };
                ks / 30.0 * share + viscous / 9.0
            }
            Self::Manning(_) => {
                let chezy = self.chezy(depth, shear_velocity, viscosity);
                depth / relative_depth(KAPPA * (chezy - wake(chezy)))
            }
        }
    }

    /// Mean velocity over shear velocity in a uniform stream.
    pub fn chezy(self, depth: f64, shear_velocity: f64, viscosity: f64) -> f64 {
        match self {
            Self::Manning(n) => depth.sqrt().cbrt() / (n * GRAVITY.sqrt()),
            Self::Sand(_) => {
                let logarithmic =
                    mean_logarithm(depth / self.length(depth, shear_velocity, viscosity)) / KAPPA;
                logarithmic + wake(logarithmic)
            }
        }
    }
}

/// By how much U/u* of the k-ε model exceeds the log law's in a wide channel, where it mixes less
/// near the surface. Fitted to the model's own uniform flow for U/u* from 1 to 25.
fn wake(chezy: f64) -> f64 {
    0.93 * chezy * chezy / (chezy * chezy + 46.0)
}

/// The depth mean of ln(1 + y/z₀), for `ratio` = depth / z₀.
fn mean_logarithm(ratio: f64) -> f64 {
    if ratio < 1e-4 { ratio / 2.0 } else { (1.0 + ratio.recip()) * ratio.ln_1p() - 1.0 }
}

/// The inverse of [`mean_logarithm`]: its asymptote, bent to pass through zero.
fn relative_depth(mean: f64) -> f64 {
    use std::f64::consts::E;
    (mean + 1.0).exp() - mean - 2.0 - (E - 2.0) / (1.0 + 0.390 * mean + 0.141 * mean * mean)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sand_meets_the_smooth_and_the_fully_rough_law() {
        let shear = 0.05;
        let viscosity = 1e-6;
        let velocity = |ks: f64, y: f64| {
            (y / Roughness::Sand(ks).length(1.0, shear, viscosity)).ln_1p() / KAPPA
        };
        let smooth = (0.01 * shear / viscosity).ln() / KAPPA + 5.36;
        assert!((velocity(0.0, 0.01) - smooth).abs() < 0.01);
        assert!((velocity(0.02, 0.5) - (30.0 * 0.5 / 0.02_f64).ln() / KAPPA).abs() < 0.01);
    }

    #[test]
    fn the_relative_depth_inverts_the_mean_logarithm() {
        for mean in [0.01, 0.3, 1.0, 3.0, 12.0] {
            assert!((mean_logarithm(relative_depth(mean)) / mean - 1.0).abs() < 1e-3, "{mean}");
        }
    }
}
