//! Whether each inflow and outflow got what the case gave it.

use polyriver_solver::flow::{Control, Flow, Outlet, Problem, Surface};
use polyriver_solver::grid::BoundaryKind;
use polyriver_solver::series::Series;

use super::warnings::{seed, worst};
use crate::numerals::rounded;
use crate::results::Diagnostic;
use crate::setup::{CaseInputs, outlets};

/// The share by which a discharge may miss the given one without a warning.
const DISCHARGE_SLACK: f64 = 0.01;
/// The share of the depth by which a level may miss its rating without a warning.
const LEVEL_SLACK: f64 = 0.03;

/// The diagnostics of all inflows and outflows at one time. `controls` says what sets each
/// outflow's level.
pub(super) fn all(
    inputs: &CaseInputs,
    problem: &Problem,
    flow: &Flow,
    controls: &[Control],
) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for (number, inflow) in problem.boundary.inflows.iter().enumerate() {
        let opening = Opening::new(problem, flow, BoundaryKind::Inflow(number));
        diagnostics.extend(opening.short_inflow(inflow.discharge));
        if inputs.case.keys.inflows[number].level.is_some() {
            diagnostics.extend(opening.idle_level());
        }
    }
    for (number, &control) in
        controls.iter().enumerate().filter(|(number, _)| problem.has_tailwater(*number))
    {
        let opening = Opening::new(problem, flow, BoundaryKind::Outflow(number));
        let tailwater = problem.datum + flow.tailwater[number];
        // This matches on the rating as it was given, without its extension down to the bed.
        diagnostics.extend(
            match inputs.openings.outlets.get(number).map_or(&Outlet::Level, |outlet| &outlet.0) {
                Outlet::Free | Outlet::Overfall => None,
                Outlet::Discharge(wanted) => {
                    let now = if let Outlet::Discharge(now) = &problem.boundary.outlets[number] {
                        now
                    } else {
                        wanted
                    };
                    opening.short_intake(*now)
                }
                _ if control == Control::Upstream => Some(opening.diagnostic(
                    "supercritical",
                    opening.leaving,
                    "the water leaves supercritical, so its level has no effect".into(),
                )),
                Outlet::Level => {
                    opening.overruled_level(problem.boundary.outflow_levels[number], control)
                }
                Outlet::Rating(given) => opening
                    .missed_rating(&problem.boundary.outlets[number], tailwater)
                    .or_else(|| opening.beyond_rating(given, tailwater)),
                Outlet::Slope(_) => None,
            },
        );
        match inputs.openings.is_unsteady() {
            false => diagnostics.extend(opening.backflow(1e-3)),
            // A rising tide is meant to flow in, and any rising water fills the shallows from the side.
            true if opening.leaving > 0.5 * problem.discharge() => {
                diagnostics.extend(opening.backflow(0.05))
            }
            true => {}
        }
    }
    diagnostics
}

struct Opening<'a> {
    problem: &'a Problem,
    flow: &'a Flow,
    kind: BoundaryKind,
    /// The discharge out of the mesh, in m³/s.
    leaving: f64,
    /// The mean depth in m, which is NaN if the opening is dry.
    depth: f64,
}

impl<'a> Opening<'a> {
    fn new(problem: &'a Problem, flow: &'a Flow, kind: BoundaryKind) -> Self {
        let grid = &flow.grid;
        let leaving = flow.fluxes.leaving(grid, |other| other == kind);
        let depth = grid.opening_mean(kind, &|index, _| grid.shape.boundary_faces[index].depth);
        Self { problem, flow, kind, leaving, depth }
    }

    fn diagnostic(&self, what: &str, severity: f64, text: String) -> Diagnostic {
        let key = match self.kind {
            BoundaryKind::Inflow(number) => format!("inflows[{number}]"),
            BoundaryKind::Outflow(number) => format!("outflows[{number}]"),
            _ => String::new(),
        };
        Diagnostic::new(&format!("{key} {what}"), severity, format!("{key}: {text}"))
    }

    fn short_inflow(&self, wanted: f64) -> Option<Diagnostic> {
        let miss = (wanted + self.leaving).abs();
        (wanted > 0.0 && miss > DISCHARGE_SLACK * wanted).then(|| {
            let [entering, wanted] = [-self.leaving, wanted].map(|discharge| rounded(discharge, 4));
            self.diagnostic(
                "discharge",
                miss,
                format!("{entering} m³/s enter in place of its {wanted} m³/s"),
            )
        })
    }

    fn idle_level(&self) -> Option<Diagnostic> {
        let froude = self
            .flow
            .grid
            .opening_mean(self.kind, &|_, boundary| self.flow.froude(boundary.column).length());
        (self.problem.physics.surface != Surface::Free || froude < 1.0).then(|| {
            self.diagnostic(
                "level",
                -self.leaving,
                "the water enters subcritical, so its `level` has no effect".into(),
            )
        })
    }

    fn short_intake(&self, wanted: f64) -> Option<Diagnostic> {
        (wanted > 0.0 && self.leaving < (1.0 - DISCHARGE_SLACK) * wanted).then(|| {
            let text = format!(
                "only {} of its {} m³/s reach it, and fall freely",
                rounded(self.leaving, 4),
                wanted as f32
            );
            self.diagnostic("discharge", wanted - self.leaving, text)
        })
    }

    fn overruled_level(&self, level: f64, control: Control) -> Option<Diagnostic> {
        let Control::Critical(critical) = control else { return None };
        let critical = self.problem.datum + critical;
        (critical > level + 1e-4).then(|| {
            let text = format!("the level of {level:.3} m is below critical depth; the water leaves at its critical level, {critical:.3} m");
            self.diagnostic("level", critical - level, text)
        })
    }

    /// No outflow passes more than its critical discharge, whatever its rating says.
    fn missed_rating(&self, outlet: &Outlet, level: f64) -> Option<Diagnostic> {
        let Outlet::Rating(rating) = outlet else { return None };
        let rated = outlets::rated_level(rating, self.leaving);
        (self.leaving > 0.0 && level - rated > LEVEL_SLACK * self.depth).then(|| {
            let text = format!(
                "its rating puts {} m³/s at {rated:.3} m, which is below critical depth; the water leaves at {level:.3} m",
                rounded(self.leaving, 4)
            );
            self.diagnostic("rating", level - rated, text)
        })
    }

    fn beyond_rating(&self, rating: &Series, level: f64) -> Option<Diagnostic> {
        let [lowest, least] = *rating.0.first()?;
        let [highest, most] = *rating.0.last()?;
        if level > highest + 0.01 * (highest - lowest) {
            let text = format!(
                "the water rises to {level:.3} m, beyond the rating's end at {highest:.3} m and {} m³/s; it is taken to run straight on",
                most as f32
            );
            return Some(self.diagnostic("above the rating", level, text));
        }
        (level < lowest && self.leaving < (1.0 - DISCHARGE_SLACK) * least).then(|| {
            let text = format!(
                "{} m³/s are below the rating's first point, {} m³/s at {lowest:.3} m; it is extended down to the bed, which gives {level:.3} m",
                rounded(self.leaving, 4),
                least as f32
            );
            self.diagnostic("below the rating", -level, text)
        })
    }

    /// Warns of water that enters by an outflow, if it is more than the `least` share of the
    /// discharge.
    fn backflow(&self, least: f64) -> Option<Diagnostic> {
        let Self { problem, flow, kind, .. } = *self;
        let entering = |index: usize| {
            -flow.fluxes.boundary_faces[index].iter().map(|flux| flux.min(0.0).sum()).sum::<f64>()
        };
        let grid = &flow.grid;
        let share = grid.opening_sums(kind, &|index, _| [entering(index)])[0] / problem.discharge();
        let boundary_faces = grid
            .owned_opening(kind)
            .map(|(index, boundary)| (entering(index), seed(problem, grid, boundary.column)));
        let (_, strongest) = worst(grid, boundary_faces)?;
        (share > least && share.is_finite()).then(|| {
            let text = format!(
                "backflow of {:.1} % of the discharge, near {strongest}. Results near it are unsure; if you can, move it downstream or square it to the flow",
                100.0 * share
            );
            self.diagnostic("backflow", share, text)
        })
    }
}
