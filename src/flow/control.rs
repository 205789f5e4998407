//! The one-dimensional hydraulics of an opening, which decide what may be imposed on it.

use crate::GRAVITY;
use crate::grid::{BorderKind, Grid};

/// The wet part of an inflow or outflow as a cross-section: the width and depth of each border.
pub(super) struct Section(Vec<(f64, f64)>);

impl Section {
    pub fn new(grid: &Grid, kind: BorderKind) -> Self {
        Self(
            grid.opening(kind)
                .map(|(index, border)| (border.length, grid.shape.borders[index].depth))
                .collect(),
        )
    }

    /// The sum of width times a function of depth, with the surface `rise` higher than it is.
    fn sum(&self, rise: f64, of_depth: impl Fn(f64) -> f64) -> f64 {
        self.0
            .iter()
            .filter(|strip| strip.1 + rise > 0.0)
            .map(|(width, depth)| width * of_depth(depth + rise))
            .sum()
    }

    pub fn area(&self, rise: f64) -> f64 {
        self.sum(rise, |depth| depth)
    }

    pub fn width(&self) -> f64 {
        self.sum(0.0, |_| 1.0)
    }

    /// What passes if every strip runs at its own critical speed. Unlike the usual √(g A³/B), it
    /// never falls as the level rises onto a floodplain.
    fn critical_discharge(&self, rise: f64) -> f64 {
        self.sum(rise, |depth| depth * (GRAVITY * depth).sqrt())
    }

    pub fn froude(&self, discharge: f64) -> f64 {
        discharge / self.critical_discharge(0.0)
    }

    /// The flux of momentum and the pressure force together. A jump moves towards the weaker side.
    pub fn force(&self, discharge: f64, rise: f64) -> f64 {
        discharge.powi(2) / self.area(rise) + GRAVITY * self.sum(rise, |depth| depth * depth / 2.0)
    }

    /// The rise, often negative, at which the discharge would be critical.
    pub fn critical_rise(&self, discharge: f64) -> f64 {
        let deepest = self.0.iter().map(|strip| strip.1).fold(0.0, f64::max);
        let (mut low, mut high) =
            (-deepest, (discharge.powi(2) / GRAVITY / self.width().powi(2)).cbrt());
        for _ in 0..50 {
            let rise = (low + high) / 2.0;
            if self.critical_discharge(rise) > discharge { high = rise } else { low = rise }
        }
        high
    }
}
