//! The empirical laws of a single size of grain. θ is the Shields number τ/((ρs − ρ) g d).

use super::Formula;
use crate::GRAVITY;

/// The critical Shields number of Meyer-Peter and Müller's formula.
const CRITICAL_OF_MEYER_PETER: f64 = 0.047;
/// The largest concentration by volume. Denser suspensions damp their own turbulence, which is not
/// modelled.
const MOST_CONCENTRATION: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub struct Grain {
    pub diameter: f64,
    pub settling_velocity: f64,
    /// (ρs/ρ − 1) g d, in m²/s².
    pub(super) weight: f64,
    /// The critical θ on a level bed of this size alone: for bed load, and for pickup.
    pub(super) critical: f64,
    pub(super) critical_of_pickup: f64,
    /// The dimensionless size D*, and its power −0.3.
    size: f64,
    fineness: f64,
}

impl Grain {
    /// `buoyant` is ρs/ρ − 1.
    pub fn new(diameter: f64, buoyant: f64, viscosity: f64, formula: Formula) -> Self {
        let size = diameter * (buoyant * GRAVITY / (viscosity * viscosity)).cbrt();
        // Van Rijn's fit to Shields's curve.
        let shields = match size {
            ..4.0 => 0.24 / size.max(1.0),
            ..10.0 => 0.14 * size.powf(-0.64),
            ..20.0 => 0.04 * size.powf(-0.1),
            ..150.0 => 0.013 * size.powf(0.29),
            _ => 0.055,
        };
        Self {
            diameter,
            // This is Soulsby's formula for natural grains.
            settling_velocity: viscosity / diameter
                * ((10.36_f64.powi(2) + 1.049 * size.powi(3)).sqrt() - 10.36),
            weight: buoyant * GRAVITY * diameter,
            critical: if formula == Formula::VanRijn { shields } else { CRITICAL_OF_MEYER_PETER },
            critical_of_pickup: shields,
            size,
            fineness: size.powf(-0.3),
        }
    }

    pub fn with_critical(self, shields: f64) -> Self {
        Self { critical: shields, critical_of_pickup: shields, ..self }
    }

    /// The bed load in m²/s of grains, and θ times its derivative by θ.
    pub(super) fn bed_load(&self, formula: Formula, shields: f64, critical: f64) -> [f64; 2] {
        let excess = shields - critical;
        if excess <= 0.0 {
            return [0.0; 2];
        }
        let stage = excess / critical;
        let (number, power) = match formula {
            Formula::MeyerPeterMuller => (8.0 * excess * excess.sqrt(), 1.5),
            Formula::VanRijn if stage < 2.88 => (0.053 * stage.powf(2.1) * self.fineness, 2.1),
            // Van Rijn's two formulas meet at a transport stage of 2.88.
            Formula::VanRijn => (0.1 * stage * stage.sqrt() * self.fineness, 1.5),
        };
        let load = number * self.weight.sqrt() * self.diameter;
        [load, load * power * shields / excess]
    }

    /// Van Rijn's concentration by volume at a height over the bed.
    pub(super) fn concentration(&self, shields: f64, critical: f64, height: f64) -> f64 {
        let stage = (shields / critical - 1.0).max(0.0);
        (0.015 * self.diameter / height * stage * stage.sqrt() * self.fineness)
            .min(MOST_CONCENTRATION)
    }

    /// From 0 at the shear velocity at which van Rijn has suspension begin, to 1 at twice that.
    pub(super) fn suspended_share(&self, shear_velocity: f64) -> f64 {
        let least = self.settling_velocity * 4.0 / self.size.clamp(1.0, 10.0);
        (shear_velocity / least - 1.0).clamp(0.0, 1.0)
    }

    /// The hiding factor on the critical shear stress among grains of this mean diameter:
    /// Egiazaroff's, with Ashida and Michiue's limit for the finest.
    pub(super) fn hiding(&self, mean_diameter: f64) -> f64 {
        match self.diameter / mean_diameter {
            1.0 => 1.0,
            ratio @ ..0.4 => 0.843 / ratio,
            ratio => (19_f64.ln() / (19.0 * ratio).ln()).powi(2),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quartz(diameter: f64) -> Grain {
        Grain::new(diameter, 1.65, 1e-6, Formula::VanRijn)
    }

    #[test]
    fn silt_falls_nearly_as_stokes_says_and_gravel_at_a_constant_drag() {
        let stokes = 1.65 * GRAVITY * 2e-5_f64.powi(2) / 18e-6;
        assert!((0.85..1.0).contains(&(quartz(2e-5).settling_velocity / stokes)));
        let drag = 4.0 / 3.0 * 1.65 * GRAVITY * 0.02 / quartz(0.02).settling_velocity.powi(2);
        assert!((1.1..1.4).contains(&drag), "{drag}");
    }

    #[test]
    fn the_derivative_of_the_bed_load_is_that_of_its_values() {
        for formula in [Formula::VanRijn, Formula::MeyerPeterMuller] {
            for shields in [0.06, 0.15, 0.8] {
                let load = |shields: f64| quartz(1e-3).bed_load(formula, shields, 0.04);
                let found = (load(shields * 1.0001)[0] - load(shields * 0.9999)[0]) / 2e-4;
                assert!((found / load(shields)[1] - 1.0).abs() < 1e-5);
            }
        }
    }
}
