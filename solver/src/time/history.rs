//! What the last two time levels contribute to the next step.
//!
//! With ω the length of the step over that of the last, called `lead` in the code, a volume V
//! changes by
//!
//! ```text
//! V' − V = γ (V − V_before) − Σ flux / rate,   γ = ω²/(1 + 2ω),   rate = (1 + 2ω)/((1 + ω) Δt)
//! ```
//!
//! The first term enters the volume balance edge by edge, as γ times what passed in the last step.

use polyriver_plan::Across;

use super::TimeStepper;
use super::step::MeanState;
use super::time_level::Trend;
use crate::field::{Field, for_each, tabulate};
use crate::flow::Surface;
use crate::flow::equations::derived::Past;
use crate::flow::surface::wetting;
use crate::operators::Bdf2Term;
use crate::structures::spread;

/// The velocity is extrapolated by at least this share of its trend.
const LEAST_LEAD: f64 = 0.5;

impl TimeStepper {
    /// Gives the solver its BDF2 term and its boundary conditions for the step up to `end`. Returns
    /// the volumes that are carried over from the last step, by plan edge and by link.
    pub(crate) fn set_past(&mut self, end: f64, lead: f64) -> [Vec<f64>; 2] {
        let Self { schedule, volume_balance, solver, clock, now, before, .. } = self;
        let gamma = lead * lead / (1.0 + 2.0 * lead);
        let problem = solver.problem.to_mut();
        let rate = (1.0 + 2.0 * lead) / ((1.0 + lead) * (end - clock.time));
        schedule.set(problem, end);
        let edges = problem.plan.edges();
        let is_open = |edge: usize| match edges[edge].across {
            Across::Column(other) => now.is_wet[edges[edge].column] && now.is_wet[other],
            _ => now.is_wet[edges[edge].column],
        };
        let mut carried_over = Vec::new();
        tabulate(&mut carried_over, edges.len(), |edge| {
            if is_open(edge) { gamma * now.passed[edge] } else { 0.0 }
        });
        // An inflow brings exactly the volume under its hydrograph. Where that is straight, the
        // discharge equals the hydrograph's value.
        for (number, inflow) in problem.boundary.inflows.iter_mut().enumerate() {
            let due = schedule.discharges[number].integral(clock.time, end);
            let opening = Across::Inflow(number);
            let brought = -volume_balance.leaving(&carried_over, |across| across == opening);
            if brought > due {
                let edges =
                    edges.iter().zip(&mut carried_over).filter(|(edge, _)| edge.across == opening);
                edges.for_each(|(_, volume)| *volume *= due / brought);
            }
            inflow.discharge = (due - brought).max(0.0) * rate;
        }
        let mut conveyed: Vec<f64> = now.conveyed.iter().map(|volume| gamma * volume).collect();
        // So does a source, and a pump that runs.
        for (link, brought) in problem.structures.links.iter_mut().zip(&mut conveyed) {
            let Some(due) = link.due(clock.time, end) else { continue };
            *brought = brought.clamp(due.min(0.0), due.max(0.0));
            link.demand = Some((due - *brought) * rate);
            link.is_idle = due == 0.0;
        }
        let spread =
            spread(&problem.structures.links, &problem.part, &|column| Some(now.depths[column]));
        let depths = match problem.physics.surface {
            Surface::Free => volume_balance.depths_with_links(
                &now.depths,
                &mut carried_over,
                &spread,
                &mut conveyed,
            ),
            Surface::Lid | Surface::Wall => now.depths.clone(),
        };

        let columns = depths.len();
        let packs = problem.layers.packs.len();
        let (mut velocity, mut turbulence) = match solver.derived.past.take() {
            Some(past) => (past.velocity, past.turbulence),
            None => (Field::new(columns, packs), now.turbulence.clone()),
        };
        for_each((&mut velocity, &mut turbulence), |column, (velocity, mut turbulence)| {
            // This weight extrapolates V φ rather than φ, as conservation asks.
            let weight = gamma * before.depths[column] / depths[column].max(f64::MIN_POSITIVE);
            let lead = if before.is_wet[column] { weight.min(2.0 * gamma) } else { 0.0 };

            for (p, velocity) in velocity.iter_mut().enumerate() {
                let moving = now.velocity.at(column, p);
                *velocity = moving + (moving - before.velocity.at(column, p)) * lead;
                turbulence.set(
                    p,
                    now.turbulence
                        .at(column, p)
                        .extrapolated(before.turbulence.at(column, p), lead),
                );
            }
        });
        solver.derived.begin_step(Past {
            bdf2: Bdf2Term { rate, depths },
            velocity,
            turbulence,
            surpluses: now.surpluses.clone(),
            spread: spread.into(),
        });
        [carried_over, conveyed]
    }

    /// Gives the solver its first guess, on the land that the water reaches. Returns the
    /// depth-averaged flow at the start of the step, and its extrapolation to the end.
    ///
    /// The velocity is extrapolated in full only where the water stays within its cell during the step.
    /// Elsewhere a few iterations leave too much of the error, which then grows from step to step.
    pub(crate) fn predict(&mut self, step: f64, lead: f64) -> (Vec<MeanState>, Vec<MeanState>) {
        let Self { now, before, volume_balance, .. } = &*self;
        let problem = self.problem();
        let mut levels = now.levels(problem);
        let mut leads = vec![0.0; now.depths.len()];
        let mut start = vec![Default::default(); leads.len()];
        let mut ahead = vec![Default::default(); leads.len()];
        for_each(
            ((&mut levels, &mut leads), (&mut start, &mut ahead)),
            |column, ((level, velocity_lead), (start, ahead))| {
                let depth = now.depths[column];
                let velocity = now.mean_velocity(problem, column);
                *start = MeanState { depth, level: now.level(problem, column), velocity };
                *ahead = *start;
                if let Some(level) = level.as_mut().filter(|_| before.is_wet[column]) {
                    let depth = depth + ((depth - before.depths[column]) * lead).max(-0.7 * depth);
                    let ground = problem.curves.columns[column].under(now.tilts[column]);
                    let bed = problem.plan.bed()[column] - problem.datum;
                    *level = bed + ground.lowest + ground.filled_to(depth);
                    *ahead = MeanState {
                        depth,
                        level: *level,
                        velocity: velocity
                            + (velocity - before.mean_velocity(problem, column)) * lead,
                    };
                    let crossings =
                        velocity.dot(velocity) * step * step / volume_balance.areas[column];
                    *velocity_lead = lead * (1.0 + crossings).recip().max(LEAST_LEAD);
                }
            },
        );
        let trend = Trend { now: &self.now, before: &self.before, leads: &leads };
        if problem.physics.surface == Surface::Free {
            for column in wetting::rim(problem, &levels, &now.tilts) {
                levels[column] = Some(now.level(problem, column));
            }
        }
        self.solver.restart(&levels, &self.now.tilts, |flow| {
            trend.fill(flow);
            // The tailwater keeps up with the levels inside.
            for (level, old) in flow.tailwater.iter_mut().zip(&trend.before.tailwater) {
                *level += if old.is_nan() { 0.0 } else { (*level - old) * lead };
            }
        });
        (start, ahead)
    }
}
