//! How far the flow is from steady.

/// The state of the solver after an iteration. The residuals are shares of the flow's own scales.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Iterations done.
    pub iteration: usize,
    /// The unbalanced forces over the friction.
    pub momentum: f64,
    /// The water that cells gain or lose over what flows through them.
    pub continuity: f64,
    /// The imbalance of turbulent energy over its dissipation.
    pub turbulence: f64,
    /// The largest change of level over the mean depth.
    pub level: f64,
    /// The discharge through the inflows, in m³/s.
    pub inflow: f64,
    /// The discharge through the outflows, in m³/s.
    pub outflow: f64,
    /// The value below which all residuals must fall.
    pub tolerance: f64,
}

impl Progress {
    /// The largest residual; NaN if any is.
    pub fn residual(&self) -> f64 {
        let all = [self.momentum, self.continuity, self.turbulence, self.level];
        if all.iter().any(|residual| residual.is_nan()) { f64::NAN } else { all.into_iter().fold(0.0, f64::max) }
    }
}
