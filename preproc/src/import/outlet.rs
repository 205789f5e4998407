//! Uniform flow through the last cross-section, for a first case that has no level or no discharge.

use crate::units::GRAVITY;

/// A vertical strip of a cross-section.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OutletStrip {
    /// The bed elevation, in metres.
    pub bed: f64,
    /// The width, in metres.
    pub width: f64,
    /// Manning's n, in s/m^(1/3).
    pub manning: f64,
}

/// The last cross-section of the main river, as vertical strips.
#[derive(Debug, Clone)]
pub struct Outlet {
    pub(crate) strips: Vec<OutletStrip>,
    /// The bed slope along the river, positive if the bed falls. It may be zero or negative.
    pub slope: f64,
}

impl Outlet {
    /// The elevation of the thalweg, in metres.
    pub fn floor(&self) -> f64 {
        self.strips.iter().map(|strip| strip.bed).fold(f64::MAX, f64::min)
    }

    /// The elevation of the lower of the two banks, each taken as the highest point on its side of
    /// the thalweg.
    pub fn bank(&self) -> f64 {
        let deepest = self.strips.iter().position(|strip| strip.bed == self.floor()).unwrap_or(0);
        let top =
            |side: &[OutletStrip]| side.iter().map(|strip| strip.bed).fold(self.floor(), f64::max);
        top(&self.strips[..deepest]).min(top(&self.strips[deepest..]))
    }

    /// The width of the whole section, in metres.
    pub fn width(&self) -> f64 {
        self.strips.iter().map(|strip| strip.width).sum()
    }

    fn sum(&self, level: f64, of: impl Fn(f64, f64) -> f64) -> f64 {
        let wet = self.strips.iter().filter(|strip| strip.bed < level);
        wet.map(|strip| strip.width * of(level - strip.bed, strip.manning)).sum()
    }

    /// The discharge of uniform flow at a level, by Manning's formula for each strip, in m³/s.
    pub fn normal_discharge(&self, level: f64, slope: f64) -> f64 {
        self.sum(level, |depth, n| depth.powf(5.0 / 3.0) / n) * slope.sqrt()
    }

    /// The discharge at which the flow at a level is critical, in m³/s.
    pub fn critical_discharge(&self, level: f64) -> f64 {
        (GRAVITY * self.sum(level, |depth, _| depth).powi(3)
            / self.sum(level, |_, _| 1.0).max(1e-9))
        .sqrt()
    }

    /// The lowest level at which the rating `passing` reaches a discharge.
    pub fn level(&self, discharge: f64, passing: impl Fn(f64) -> f64) -> f64 {
        polyriver_plan::lowest_level(self.floor(), |level| passing(level) >= discharge)
    }
}
