//! The realizable k-ε model of Shih, Liou, Shabbir, Yang and Zhu.
//!
//! C_μ falls where the mean flow is strained fast, and ε grows with the strain itself. Both lower
//! the eddy viscosity in free shear layers, where the standard model mixes too much.

use crate::field::{Lanes, Quantity, Vector};
use crate::operators::Gradient;

pub(super) const C_2: f64 = 1.9;
pub(super) const SIGMA_EPSILON: f64 = 1.2;

/// C_μ for a true velocity gradient and the time scale k/ε.
pub(super) fn c_mu(Gradient { x, y, z }: Gradient<Vector>, time: Lanes) -> Lanes {
    let xx = x.x;
    let yy = y.y;
    let zz = z.z;
    let xy = (x.y + y.x) / 2.0;
    let xz = (x.z + z.x) / 2.0;
    let yz = (y.z + z.y) / 2.0;
    let square = xx * xx + yy * yy + zz * zz + 2.0 * (xy * xy + xz * xz + yz * yz);
    // Without divergence, the trace of the strain's cube is three times its determinant.
    let cube =
        3.0 * (xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz));
    let root_six = 6_f64.sqrt();
    let cosine = (root_six * cube / (square * square.sqrt() + 1e-60)).max(-1.0).min(1.0);
    let factor = root_six * cosine.map(|cosine| (cosine.acos() / 3.0).cos());
    1.0 / (4.04 + factor * (x.dot(x) + y.dot(y) + z.dot(z)).sqrt() * time)
}

/// The source of ε over ε, for the strain rate √(2 S:S).
#[inline(always)]
pub(super) fn growth(strain: Lanes, time: Lanes) -> Lanes {
    let eta = strain * time;
    (eta / (eta + 5.0)).max(0.43) * strain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_layer_has_the_standard_c_mu_and_fast_strain_keeps_stresses_possible() {
        let along = |size: f64| Vector { x: size.into(), ..Vector::default() };
        let shear = Gradient { z: along(1.0), ..Gradient::default() };
        assert!((c_mu(shear, (1.0 / 0.3).into()).0[0] - 0.09).abs() < 1e-3);

        // The normal stress 2k/3 − 2 ν_t ∂u/∂x may not turn negative, however fast the stretching.
        let y = Vector { y: (-0.5).into(), ..Vector::default() };
        let z = Vector { z: (-0.5).into(), ..Vector::default() };
        let limit = 1e9 * c_mu(Gradient { x: along(1.0), y, z }, 1e9.into()).0[0];
        assert!((limit - 1.0 / 3.0).abs() < 1e-6);
    }
}
