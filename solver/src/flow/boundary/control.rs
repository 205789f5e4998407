//! The one-dimensional hydraulics of an inflow or outflow, which decide what boundary condition may
//! be imposed on it.

use crate::GRAVITY;
use crate::curves::LEAST_DEPTH;
use crate::flow::{Outlet, Problem};
use crate::grid::{BoundaryFace, OpeningSection};

/// What sets the level at an outflow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Control {
    /// The level or rating that the case gives is imposed.
    Level,
    /// The case's level is below the critical level, so the water leaves at this critical level.
    Critical(f64),
    /// The flow arrives supercritical, so no level is imposed.
    Upstream,
}

impl OpeningSection<'_> {
    /// The width of a rectangular channel that would spread the discharge as this section does, in
    /// metres. With a floodplain it is far less than the top width.
    pub fn flowing_width(&self) -> f64 {
        self.integral(0.0, |depth| depth * depth.sqrt()).powi(2)
            / self.integral(0.0, |depth| depth.powi(3)).max(1e-100)
    }

    /// The discharge, in m³/s, if every strip flows at its own critical speed with the surface
    /// `rise` higher. Unlike the usual √(g A³/B), it never falls as the level rises onto a
    /// floodplain.
    pub fn critical_discharge(&self, rise: f64) -> f64 {
        self.integral(rise, |depth| depth * (GRAVITY * depth).sqrt())
    }

    pub fn froude(&self, discharge: f64) -> f64 {
        discharge / self.critical_discharge(0.0).max(1e-30)
    }

    /// The specific force, in m⁴/s²: momentum flux plus pressure force. A hydraulic jump moves
    /// towards the side on which it is smaller.
    pub fn force(&self, discharge: f64, rise: f64) -> f64 {
        discharge.powi(2) / self.area(rise)
            + GRAVITY * self.integral(rise, |depth| depth * depth / 2.0)
    }

    /// The rise of the surface, often negative, at which the discharge would be critical.
    pub fn critical_rise(&self, discharge: f64) -> f64 {
        // The power 2/3 of the critical discharge is convex and nearly straight, so Newton's method
        // takes few steps.
        let empty = -self.deepest();
        let mut rise = (empty + LEAST_DEPTH).max(0.0);
        for _ in 0..30 {
            let passing = self.critical_discharge(rise);
            let growth = self.integral(rise, |depth| (GRAVITY * depth).sqrt());
            let step = ((discharge / passing).powf(2.0 / 3.0) - 1.0) * passing / growth;
            let next = (rise + step).max(empty + LEAST_DEPTH);
            if (next - std::mem::replace(&mut rise, next)).abs() < 1e-9 * (next - empty) {
                break;
            }
        }
        rise
    }

    /// Decides what controls an outflow whose surface stands at `now`, when the case asks for
    /// `level`.
    pub fn control(
        &self,
        discharge: f64,
        now: f64,
        level: f64,
        before: Option<&Control>,
    ) -> Control {
        let critical = now + self.critical_rise(discharge);
        let holds_back =
            level > critical && self.force(discharge, level - now) > self.force(discharge, 0.0);
        // This hysteresis keeps a flow near critical from switching to and fro.
        let least_froude = if before == Some(&Control::Upstream) { 1.0 } else { 1.15 };
        if self.froude(discharge) > least_froude && !holds_back {
            Control::Upstream
        } else if level < critical {
            Control::Critical(critical)
        } else {
            Control::Level
        }
    }

    /// The discharge that an outlet passes at `level`, and its derivative by the level. The surface
    /// stands at `now`. No outlet passes more than the critical discharge.
    pub fn rating(&self, problem: &Problem, outlet: &Outlet, now: f64, level: f64) -> [f64; 2] {
        let passing = |level: f64| {
            let conveyance = |index: usize, boundary: &BoundaryFace| {
                let column = self.grid.columns[boundary.column].plan;
                let wet = self.strips_of(index).filter(|strip| strip.depth + level > now);
                [wet.map(|strip| {
                    let depth = strip.depth + level - now;
                    strip.width * strip.smoothness * problem.physics.walls.conveyance(column, depth)
                })
                .sum()]
            };
            let wanted = match outlet {
                Outlet::Level | Outlet::Free | Outlet::Overfall => f64::MAX,
                Outlet::Slope(slope) => {
                    self.grid.opening_sums(self.kind, &conveyance)[0] * slope.sqrt()
                }
                Outlet::Rating(rating) => rating.extended(level + problem.datum),
                Outlet::Discharge(discharge) => *discharge,
            };
            wanted.min(self.critical_discharge(level - now))
        };
        let discharge = passing(level);
        let step = 0.01 * (self.deepest() + (level - now).max(0.0)).max(LEAST_DEPTH);
        [discharge, (passing(level + step) - discharge) / step]
    }

    /// The level at which an outlet passes the whole discharge, by Newton's method from the `last`
    /// one. The water stands at `now`.
    pub fn rated_level(
        &self,
        problem: &Problem,
        outlet: &Outlet,
        discharge: f64,
        now: f64,
        last: f64,
    ) -> f64 {
        const STEPS: usize = 3;
        let most = 0.25 * (self.deepest() + self.critical_rise(discharge).max(0.0));
        (0..STEPS).fold(last.max(now - 2.0 * most), |level, _| {
            let [passing, growth] = self.rating(problem, outlet, now, level);
            level + ((discharge - passing) / growth.max(f64::MIN_POSITIVE)).clamp(-most, most)
        })
    }
}
