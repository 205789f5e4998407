//! Sets the boundary conditions on the faces of inflows and outflows.

use super::control::Control;
use crate::GRAVITY;
use crate::field::{Field, Vector};
use crate::flow::{Flow, Outlet, Problem, Surface};
use crate::grid::{BoundaryFace, BoundaryKind, Grid, OpeningSection};
use crate::turbulence::Turbulence;

/// In an unsteady run, the tilt of an outflow fades below this Froude number. Still water has
/// nothing to tilt it, and would gain energy by sloshing against a boundary that tilts.
const TILTING: f64 = 0.15;

/// The boundary values, by boundary face. Velocity and turbulence are set on inflows, pressure on
/// outflows.
#[derive(Debug)]
pub struct Boundaries {
    pub velocity: Field<Vector>,
    pub turbulence: Turbulence,
    pub pressure: Field,
    /// How high the water beyond an inflow or outflow stands over the face's sill, in metres.
    pub(crate) heads: Vec<f64>,
    pub(crate) outflows: Vec<Outflow>,
}

/// An outflow holds its level on average and lets the surface tilt, as it does in a bend: each
/// boundary face takes over most of its column's departure from the mean.
#[derive(Debug, Clone, Copy)]
pub struct Outflow {
    pub control: Control,
    pub is_overfall: bool,
    pub area: f64,
    /// The share of its column's pressure that a boundary face follows. The outflow then acts like
    /// a level pool half a channel's width further down.
    pub tilt: f64,
    /// The share of the mean pressure inside that is subtracted again, so that the mean level is
    /// held.
    pub held_share: f64,
    /// If the level follows the discharge: the discharge at the present level, in m³/s, and its
    /// derivative by the level, in m²/s.
    pub rating: Option<[f64; 2]>,
}

impl Boundaries {
    pub fn new(grid: &Grid) -> Self {
        Self {
            velocity: grid.boundary_field(),
            turbulence: Turbulence::new(grid.boundary_faces.len(), grid.layers.packs.len()),
            pressure: grid.boundary_field(),
            heads: vec![0.0; grid.boundary_faces.len()],
            outflows: Vec::new(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        *self = Self { outflows: std::mem::take(&mut self.outflows), ..Self::new(grid) };
    }

    /// Decides what controls each outflow, and sets its pressure. In a steady flow the final
    /// discharge is known, and the control is chosen for that discharge.
    pub fn set_outflows(&mut self, problem: &Problem, flow: &mut Flow, is_steady: bool) {
        let grid = &flow.grid;
        let discharge = flow.discharge(problem);
        let before: Vec<Control> = self.outflows.drain(..).map(|outflow| outflow.control).collect();
        let leaving = |number: usize| {
            flow.fluxes.leaving(grid, |kind| kind == BoundaryKind::Outflow(number)).max(1e-30)
        };
        let leaving: Vec<f64> = (0..problem.boundary.outlets.len()).map(leaving).collect();
        for (number, outlet) in problem.boundary.outlets.iter().enumerate() {
            let kind = BoundaryKind::Outflow(number);
            let is_overfall = *outlet == Outlet::Overfall;
            let section = OpeningSection::new(grid, kind, &|_| 1.0);
            let tailwater = &mut flow.tailwater[number];
            let mean = |value: &dyn Fn(usize, &BoundaryFace) -> f64| grid.opening_mean(kind, value);
            let now = section.level;
            if now.is_nan() {
                // The outflow is dry.
                let control = Control::Level;
                let rating = None;
                self.outflows.push(Outflow {
                    control,
                    is_overfall,
                    area: 0.0,
                    tilt: 0.0,
                    held_share: 0.0,
                    rating,
                });
                *tailwater = f64::NAN;
                continue;
            }
            if tailwater.is_nan() {
                *tailwater = now;
            }
            let wanted = match outlet {
                Outlet::Level => problem.boundary.outflow_levels[number] - problem.datum,
                Outlet::Free => f64::MIN,
                _ => *tailwater,
            };
            let share =
                if is_steady { discharge.max(0.0) / leaving.iter().sum::<f64>() } else { 1.0 };
            let control = match problem.physics.surface {
                _ if is_overfall => Control::Upstream,
                Surface::Free => {
                    section.control(leaving[number] * share, now, wanted, before.get(number))
                }
                Surface::Lid | Surface::Wall => Control::Level,
            };
            let mut rating = None;
            match (control, outlet) {
                (Control::Upstream, _) => *tailwater = now,
                (Control::Level, Outlet::Level) => *tailwater = wanted,
                (Control::Critical(level), Outlet::Level | Outlet::Free) if is_steady => {
                    *tailwater = level
                }
                // All that enters leaves here, so the level need not wait for the reach to fill or
                // drain.
                (_, Outlet::Slope(_) | Outlet::Rating(_))
                    if is_steady && problem.boundary.outlets.len() == 1 && discharge > 0.0 =>
                {
                    *tailwater = section.rated_level(problem, outlet, discharge, now, *tailwater)
                }
                _ => {
                    *tailwater = tailwater.max(now - 0.8 * section.deepest());
                    rating = Some(section.rating(problem, outlet, now, *tailwater));
                }
            }
            let swiftness = if is_steady { 1.0 } else { section.froude(leaving[number]) / TILTING };
            let width = section.flowing_width() * swiftness.min(1.0).powi(2);
            let tilt = width / (width + 2.0 * mean(&|_, boundary| boundary.distance));
            let inside =
                mean(&|_, boundary| grid.layers.at_surface(&flow.pressure[boundary.column]));
            let (tilt, held_share) =
                if control == Control::Upstream { (1.0, 0.0) } else { (tilt, tilt) };
            for (index, boundary) in grid.opening(kind) {
                // Under upstream control, the water keeps its depth up to the boundary face.
                let fall = grid.shape.columns[boundary.column].bed_slope().dot(boundary.reach);
                let level = if control == Control::Upstream { fall.min(0.0) } else { *tailwater };
                for (outside, &pressure) in
                    self.pressure[index].iter_mut().zip(&flow.pressure[boundary.column])
                {
                    *outside = GRAVITY * level + tilt * pressure - held_share * inside;
                }
                let beyond = grid.layers.at_surface(&self.pressure[index]) / GRAVITY;
                self.heads[index] = beyond.min(*tailwater) - grid.under_boundary(index).1;
            }
            self.outflows.push(Outflow {
                control,
                is_overfall,
                area: grid.opening_sums(kind, &|index, _| [grid.boundary_area(index)])[0],
                tilt,
                held_share,
                rating,
            });
        }
    }
}
