//! The entrances of culverts, with their constants from Schall and others, *Hydraulic Design of Highway
//! Culverts* (FHWA, HDS-5, third edition), tables A.1 and C.2.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Barrel;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Entrance {
    /// A concrete pipe or box with a square edge, in a headwall.
    #[default]
    SquareHeadwall,
    /// A pipe or box with its edges bevelled at 45°, in a headwall.
    Bevelled,
    /// The socket of a concrete pipe, in a headwall.
    GrooveHeadwall,
    /// The socket of a concrete pipe that projects from the fill.
    GrooveProjecting,
    /// A corrugated metal pipe in a headwall.
    MetalHeadwall,
    /// A corrugated metal pipe that is cut to the slope of the fill.
    Mitered,
    /// A corrugated metal pipe that projects from the fill.
    Projecting,
    /// A box with wingwalls that flare by 30° to 75°.
    Wingwalls,
    /// A box whose sides run straight on as wingwalls.
    ParallelWingwalls,
}

/// The constants of the inlet-control equations, under the names that HDS-5 gives them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Constants {
    /// Whether the headwater of an unsubmerged inlet includes the critical head: the first form.
    pub has_critical_head: bool,
    pub k: f64,
    pub m: f64,
    pub c: f64,
    pub y: f64,
    /// The factor on the barrel's slope.
    pub of_slope: f64,
    /// The entrance loss under outlet control, in velocity heads.
    pub loss: f64,
}

impl Entrance {
    /// Whether HDS-5 has this entrance for such a barrel.
    pub fn fits(self, barrel: Barrel) -> bool {
        self.constants(barrel).is_some()
    }

    pub(super) fn constants(self, barrel: Barrel) -> Option<Constants> {
        let is_round = matches!(barrel, Barrel::Round { .. });
        let [k, m, c, y, loss] = match (self, is_round) {
            (Self::SquareHeadwall, true) => [0.0098, 2.0, 0.0398, 0.67, 0.5],
            (Self::Bevelled, true) => [0.0018, 2.5, 0.0300, 0.74, 0.2],
            (Self::GrooveHeadwall, true) => [0.0018, 2.0, 0.0292, 0.74, 0.2],
            (Self::GrooveProjecting, true) => [0.0045, 2.0, 0.0317, 0.69, 0.2],
            (Self::MetalHeadwall, true) => [0.0078, 2.0, 0.0379, 0.69, 0.5],
            (Self::Mitered, true) => [0.0210, 1.33, 0.0463, 0.75, 0.7],
            (Self::Projecting, true) => [0.0340, 1.5, 0.0553, 0.54, 0.9],
            (Self::SquareHeadwall, false) => [0.061, 0.75, 0.0400, 0.80, 0.5],
            (Self::Bevelled, false) => [0.495, 0.667, 0.0314, 0.82, 0.2],
            (Self::Wingwalls, false) => [0.026, 1.0, 0.0347, 0.81, 0.4],
            (Self::ParallelWingwalls, false) => [0.061, 0.75, 0.0423, 0.82, 0.7],
            _ => return None,
        };
        let has_critical_head = is_round || self != Self::Bevelled;
        let of_slope = if self == Self::Mitered { 0.7 } else { -0.5 };
        Some(Constants { has_critical_head, k, m, c, y, of_slope, loss })
    }
}
