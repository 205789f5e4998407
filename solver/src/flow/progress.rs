//! How far the flow is from steady, and how a run has ended.

use serde::{Deserialize, Serialize};

/// The share of the tolerance by which the outflow may miss the discharge.
const BALANCE: f64 = 0.05;

/// How a run ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Only the mesh was built.
    #[default]
    Meshed,
    /// The flow is steady.
    Converged,
    /// The flow had not settled when the iterations ran out, or a step in time could not be solved.
    NotConverged,
    /// The run was broken off.
    Interrupted,
    /// An unsteady run has reached its end.
    Finished,
    /// Eddies keep the flow from standing still, but its levels swing by a negligible amount. The
    /// results are its mean.
    Fluctuating,
}

impl Status {
    /// Whether a steady run has found its answer.
    pub fn is_settled(self) -> bool {
        matches!(self, Self::Converged | Self::Fluctuating)
    }
}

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
    /// The discharge through the inflows, with what sources and rain add or take, in m³/s.
    pub inflow: f64,
    /// The discharge through the outflows, in m³/s.
    pub outflow: f64,
    /// The value below which all residuals must fall.
    pub tolerance: f64,
    /// In an unsteady run, the seconds that have passed and those at its end. It is shown after
    /// each step of time, and has no residuals.
    pub time: Option<[f64; 2]>,
    /// The outflow's departure from the case's discharge, as a share of it.
    pub(crate) imbalance: f64,
    /// Whether columns have just become wet or dry.
    pub(crate) shore_moved: bool,
}

impl Progress {
    /// The largest residual; NaN if any is.
    pub fn residual(&self) -> f64 {
        let all = [self.momentum, self.continuity, self.turbulence, self.level];
        if all.iter().any(|residual| residual.is_nan()) {
            f64::NAN
        } else {
            all.into_iter().fold(0.0, f64::max)
        }
    }

    pub(crate) fn is_steady(&self) -> bool {
        self.residual() < self.tolerance
            && self.imbalance < BALANCE * self.tolerance
            && !self.shore_moved
    }

    /// What keeps the flow from being steady, in words.
    #[doc(hidden)]
    pub fn shortfall(&self) -> String {
        let Self { tolerance, imbalance, .. } = *self;
        let residual = self.residual();
        let balance = BALANCE * tolerance;
        if residual < tolerance && imbalance >= balance {
            format!("the outflow is off by {imbalance:.1e} of the discharge, against {balance:.1e}")
        } else if residual < tolerance && self.shore_moved {
            "the shore is still moving".into()
        } else {
            format!("the residual is {residual:.1e}, against a tolerance of {tolerance:.0e}")
        }
    }

    /// Whether the residual is so far above that of `best` that even a mean of such flows is worth
    /// less.
    pub(crate) fn is_wilder_than(&self, best: &Self) -> bool {
        self.residual() > 30.0 * best.residual().max(0.03)
    }

    /// Whether the residuals have grown far beyond both those of `best` and any sound flow's.
    pub(crate) fn has_diverged_from(&self, best: &Self, leniency: f64) -> bool {
        let residual = self.residual();
        let limit = 10.0 * leniency * best.residual().max(1.0);
        // Residuals are relative, so a flow that has blown up all over shows only in its levels.
        residual.is_nan() || self.level > 2.0 * leniency || residual > limit
    }
}
