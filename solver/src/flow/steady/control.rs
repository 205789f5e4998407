//! Chooses the relaxation from how the residual falls.

use super::averaging::AVERAGED;
use super::convergence::USUAL_COURANT;
use crate::flow::{Acceleration, Progress, Relaxation};

/// The relaxations that are tried in turn while the iteration stalls; `courant` is a share of the
/// case's.
pub const RELAXATIONS: [Relaxation; 6] = [
    relaxation(1.0, Acceleration::ByVolume(2)),
    relaxation(2.0, Acceleration::ByVolume(5)),
    relaxation(1.0, Acceleration::ByArea(3)),
    paced(0.4, Acceleration::Never),
    paced(0.4, Acceleration::ByArea(8)),
    relaxation(0.25, Acceleration::ByArea(3)),
];
/// The number of the relaxation for rough ground. Where columns fall dry and water falls over sills,
/// the flow is too far from linear for any acceleration.
const FOR_ROUGH_GROUND: usize = 3;
/// A relaxation has stalled when this many iterations have not halved the residual.
pub const PATIENCE: usize = 100;
/// The first relaxation has only this many, if it is the levels or the shore that do not settle.
const PATIENCE_ON_ROUGH_GROUND: usize = 12;
/// Pools beside the river are slow to settle, so a flow that has otherwise settled gets this many more means.
const MORE_MEANS: usize = 2;
/// A smaller Courant number would make the Rhie–Chow fluxes overshoot.
const LEAST_COURANT: f64 = 1.0;

const fn relaxation(courant: f64, acceleration: Acceleration) -> Relaxation {
    Relaxation { courant, acceleration, sweeps: 1, is_paced: false }
}

const fn paced(courant: f64, acceleration: Acceleration) -> Relaxation {
    Relaxation { is_paced: true, ..relaxation(courant, acceleration) }
}

fn is_settled_but_for_level(progress: &Progress) -> bool {
    Progress { level: 0.0, ..*progress }.residual() < progress.tolerance
}

pub struct ConvergenceControl {
    /// Multiplies the patience, as a fine mesh takes more iterations.
    slowness: usize,
    courant: f64,
    /// How often the iteration has diverged.
    pub retries: usize,
    /// The number of the relaxation, counted on beyond the last.
    stage: usize,
    /// Whether it has gone straight to the relaxation for rough ground, and is still there.
    is_on_rough_ground: bool,
    /// The number of relaxations that have stalled in a row.
    stalls: usize,
    /// The iteration in which the residual last halved or the relaxation changed.
    pub since: usize,
    /// The residual that counts as progress.
    goal: f64,
}

impl ConvergenceControl {
    pub fn new(courant: f64, slowness: usize) -> Self {
        Self {
            slowness,
            courant,
            retries: 0,
            stage: 0,
            is_on_rough_ground: false,
            stalls: 0,
            since: 0,
            goal: f64::INFINITY,
        }
    }

    pub fn relaxation(&self) -> Relaxation {
        let relaxation = RELAXATIONS[self.stage % RELAXATIONS.len()];
        Relaxation {
            courant: (relaxation.courant * self.courant).max(LEAST_COURANT),
            sweeps: if self.stage > 0 { 2 } else { relaxation.sweeps },
            ..relaxation
        }
    }

    /// Shortens the steps after a divergence.
    pub fn retreat(&mut self) {
        self.retries += 1;
        self.courant =
            self.courant.min(USUAL_COURANT) / if self.is_on_rough_ground { 2.0 } else { 1.0 };
        self.go_to_rough_ground();
    }

    fn go_to_rough_ground(&mut self) {
        self.stage = FOR_ROUGH_GROUND;
        self.is_on_rough_ground = true;
    }

    /// Whether no relaxation is left to try. A flow that has been near its goal gets a second
    /// round.
    pub fn has_given_up(&self, best: &Progress) -> bool {
        let rounds = if best.residual() < 10.0 * best.tolerance { 2 } else { 1 };
        self.stalls >= rounds * RELAXATIONS.len()
    }

    /// Whether the flow should be averaged before the relaxation changes. On rough ground a few
    /// trickles often keep coming and going, which no other relaxation would stop. They show in the
    /// residual of the level, which is a maximum, after the sums of the others have settled.
    pub fn may_be_fluctuating(&self, progress: &Progress) -> bool {
        let is_stalling = progress.iteration + AVERAGED >= self.since + self.patience();
        self.is_on_rough_ground && (is_settled_but_for_level(progress) || is_stalling)
    }

    fn patience(&self) -> usize {
        self.slowness * PATIENCE + if self.is_on_rough_ground { AVERAGED / 3 } else { 0 }
    }

    /// Whether the relaxation should change now.
    pub fn has_stalled(&mut self, progress: &Progress) -> bool {
        if progress.residual() < self.goal {
            self.since = progress.iteration;
            self.goal = progress.residual() / 2.0;
            self.stalls = 0;
        }
        let waited = progress.iteration.saturating_sub(self.since);
        let is_rough = progress.shore_moved || progress.level >= progress.residual();
        let is_nearly_done = self.is_on_rough_ground && is_settled_but_for_level(progress);
        if self.stage == 0 && is_rough && waited >= self.slowness * PATIENCE_ON_ROUGH_GROUND {
            self.go_to_rough_ground();
        } else if waited >= self.patience() + if is_nearly_done { MORE_MEANS * AVERAGED } else { 0 }
        {
            self.stalls += 1;
            self.stage += 1;
            self.is_on_rough_ground = false;
        } else {
            return false;
        }
        self.since = progress.iteration;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The iteration in which the relaxation for rough ground is given up, under constant residuals.
    fn given_up_in(momentum: f64) -> usize {
        let mut control = ConvergenceControl::new(USUAL_COURANT, 1);
        control.retreat();
        let progress = Progress { momentum, level: 1e-2, tolerance: 1e-4, ..Progress::default() };
        (0..).find(|&iteration| control.has_stalled(&Progress { iteration, ..progress })).unwrap()
    }

    #[test]
    fn a_flow_that_has_settled_but_for_its_pools_is_averaged_for_longer() {
        assert_eq!(given_up_in(1e-5), given_up_in(1e-3) + MORE_MEANS * AVERAGED);
    }
}
