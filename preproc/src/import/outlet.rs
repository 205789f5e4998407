//! Uniform flow through the last cross-section, for a first case that has no level or no discharge.

use crate::GRAVITY;

/// A cross-section as vertical strips, each with its bed, its width and its Manning's n.
#[derive(Debug, Clone)]
pub struct Outlet {
    pub(crate) strips: Vec<[f64; 3]>,
    /// The fall of the bed along the river; it may be zero or less.
    pub slope: f64,
}

impl Outlet {
    /// The lowest point.
    pub fn floor(&self) -> f64 {
        self.strips.iter().map(|strip| strip[0]).fold(f64::MAX, f64::min)
    }

    /// The lower of the highest points on either side of that.
    pub fn bank(&self) -> f64 {
        let deepest = self.strips.iter().position(|strip| strip[0] == self.floor()).unwrap_or(0);
        let top =
            |side: &[[f64; 3]]| side.iter().map(|strip| strip[0]).fold(self.floor(), f64::max);
        top(&self.strips[..deepest]).min(top(&self.strips[deepest..]))
    }

    /// From end to end.
    pub fn width(&self) -> f64 {
        self.strips.iter().map(|strip| strip[1]).sum()
    }

    fn sum(&self, level: f64, of: impl Fn(f64, f64) -> f64) -> f64 {
        let wet = self.strips.iter().filter(|strip| strip[0] < level);
        wet.map(|&[bed, width, n]| width * of(level - bed, n)).sum()
    }

    /// By Manning's formula, strip by strip.
    pub fn normal_discharge(&self, level: f64, slope: f64) -> f64 {
        self.sum(level, |depth, n| depth.powf(5.0 / 3.0) / n) * slope.sqrt()
    }

    /// What passes at a Froude number of one.
    pub fn critical_discharge(&self, level: f64) -> f64 {
        (GRAVITY * self.sum(level, |depth, _| depth).powi(3)
            / self.sum(level, |_, _| 1.0).max(1e-9))
        .sqrt()
    }

    /// The level at which `passing` reaches a discharge.
    pub fn level(&self, discharge: f64, passing: impl Fn(f64) -> f64) -> f64 {
        polyriver_plan::lowest_level(self.floor(), |level| passing(level) >= discharge)
    }
}
