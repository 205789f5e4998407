//! What the layers cannot resolve of a suspension next to the bed.
//!
//! Van Rijn gives the concentration cₐ at a reference height a. Between a and the first cell centre
//! z above it, the upward flux J is constant and the mixing is that of the log layer. Integrated,
//! that gives
//!
//! ```text
//! J = w (R(z) cₐ − c(z)),   R = ((a + z₀)/(z + z₀) · (h − z)/(h − a))^(w/βκu*)
//! ```
//!
//! whatever the height of the cell. Below a, the concentration is cₐ. The load that the lowest
//! cells miss of Rouse's steep profile R adapts at once, and is added to the bed load.

use super::Grain;
use super::shear::Shear;
use crate::grid::Layers;
use crate::turbulence::KAPPA;

/// The bounds of the reference height a, as shares of the depth. Between them it is the roughness
/// ks.
const HEIGHTS: [f64; 2] = [0.01, 0.2];

/// The near-bed suspension of one size in one column, for a reference concentration cₐ of one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rouse {
    /// The reference height a, in metres.
    pub height: f64,
    /// How much better than momentum the grains mix: van Rijn's β.
    pub mixing: f64,
    /// The concentration that settles, over that of the first layer.
    pub at_bed: f64,
    /// The pickup rate over the settling velocity.
    pub pickup: f64,
    /// The layer that gets the pickup, and the share that goes to the layer above instead.
    pub layer: usize,
    pub upper_share: f64,
    /// The load that the layers miss, in m²/s.
    pub missed: f64,
}

impl Rouse {
    pub fn new(grain: &Grain, shear: &Shear, layers: &Layers) -> Self {
        let Shear { turbulent_velocity, roughness_length: origin, depth, .. } = *shear;
        let height = (30.0 * origin).clamp(HEIGHTS[0] * depth, HEIGHTS[1] * depth);
        let sinking = grain.settling_velocity / turbulent_velocity;
        let suspended = grain.suspended_share(shear.velocity);
        let mixing = (1.0 + 2.0 * sinking * sinking).min(1.5);
        let exponent = (sinking / (mixing * KAPPA) * depth / (depth + origin)).min(30.0);
        let profile = |z: f64| {
            ((height + origin) / (z + origin) * (depth - z) / (depth - height)).powf(exponent)
        };
        let speed = |z: f64| shear.velocity / KAPPA * (z / origin).ln_1p();
        // The discharge per width below a height.
        let under = |z: f64| shear.velocity / KAPPA * ((z + origin) * (z / origin).ln_1p() - z);
        let load = |top: f64| {
            if suspended > 0.0 {
                suspended * (under(height) + integral(height, top, |z| speed(z) * profile(z)))
            } else {
                0.0
            }
        };
        let rouse = Self { height, mixing, at_bed: 1.0, ..Self::default() };
        if layers.is_depth_averaged() {
            // Armanini and Di Silvio's length of adaptation.
            let share = height / depth;
            let at_bed =
                (share + (1.0 - share) * (-1.5 * sinking / share.sqrt().cbrt()).exp()).recip();
            return Self {
                at_bed,
                pickup: at_bed * load(depth) / under(depth).max(f64::MIN_POSITIVE),
                ..rouse
            };
        }
        let centre = |layer: usize| layers.centre(layer) * depth;
        // This many centres lie below a. Their cells hold cₐ.
        let below = (0..layers.count() - 1).take_while(|&layer| centre(layer) <= height).count();
        let mut top = 0.0;
        let mut held = 0.0;
        for (layer, share) in
            layers.shares.iter().enumerate().take((below + 2) * usize::from(suspended > 0.0))
        {
            top += share * depth;
            held += share * depth * speed(centre(layer)) * profile(centre(layer)).min(1.0);
        }
        let rouse = Self { missed: load(top.min(depth)) - suspended * held, ..rouse };
        let Some(layer) = below.checked_sub(1) else {
            return Self { pickup: suspended * profile(centre(0)), ..rouse };
        };
        let [lower, upper] = [layer, below].map(|layer| profile(centre(layer)));
        let upper_share = upper * (lower - 1.0) / (lower - upper).max(f64::MIN_POSITIVE);
        Self { pickup: suspended, layer, upper_share: upper_share.clamp(0.0, 1.0), ..rouse }
    }
}

/// Integrates by Gauss's rule of three points on three pieces, evenly in the logarithm of the
/// argument.
fn integral(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    const OFFSET: f64 = 0.387_298_334_620_741_7;
    const RULE: [(f64, f64); 3] =
        [(0.5 - OFFSET, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + OFFSET, 5.0 / 18.0)];
    let width = (to / from).ln() / 3.0;
    let points = [0.0, 1.0, 2.0]
        .into_iter()
        .flat_map(|piece| RULE.map(|(node, weight)| (piece + node, weight)));
    let part = |(place, weight): (f64, f64)| {
        let argument = from * (place * width).exp();
        weight * width * argument * function(argument)
    };
    points.map(part).sum()
}
