//! Sets the boundary conditions on the faces of inflows and outflows.

use super::control::Control;
use crate::GRAVITY;
use crate::field::{Field, Lanes, Quantity, Vector};
use crate::flow::{Flow, Inflow, Outlet, Problem, Profile, Surface};
use crate::grid::OpeningSection;
use crate::grid::{BoundaryFace, BoundaryKind, Grid};
use crate::turbulence::{Equilibrium, Turbulence};

/// In an unsteady run, the tilt of an outflow fades below this Froude number. Still water has
/// nothing to tilt it, and would gain energy by sloshing against a boundary that tilts.
const TILTING: f64 = 0.15;
/// No part of an inflow has more than this multiple of the whole inflow's Froude number.
const UNEVEN: f64 = 1.5;
/// The Froude number that an entry level implies is capped here, as a nearly dry entry has no
/// bound.
const MOST_FROUDE: f64 = 30.0;

/// The boundary values, by boundary face. Velocity and turbulence are set on inflows, pressure on
/// outflows.
#[derive(Debug)]
pub struct Boundaries {
    pub velocity: Field<Vector>,
    pub turbulence: Turbulence,
    pub pressure: Field,
    pub(crate) outflows: Vec<Outflow>,
}

/// An outflow holds its level on average and lets the surface tilt, as it does in a bend: each
/// boundary face takes over most of its column's departure from the mean.
#[derive(Debug, Clone, Copy)]
pub struct Outflow {
    pub control: Control,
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
            outflows: Vec::new(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        *self = Self { outflows: std::mem::take(&mut self.outflows), ..Self::new(grid) };
    }

    /// Spreads each discharge over the wet part of its line, and sets the fluxes there.
    ///
    /// In an unsteady run it is spread as under a level surface. If more came in where the water
    /// stands higher, the river would slosh from bank to bank.
    pub fn set_inflows(
        &mut self,
        problem: &Problem,
        grid: &Grid,
        fluxes: &mut Field,
        is_steady: bool,
    ) {
        let walls = &problem.physics.walls;
        for (number, inflow) in problem.boundary.inflows.iter().enumerate() {
            let shapes = &grid.shape.boundary_faces;
            let kind = BoundaryKind::Inflow(number);
            let level = grid.opening_level(BoundaryKind::Inflow(number));
            let depth = |index: usize| {
                let shape = &shapes[index];
                let rise = if is_steady { 0.0 } else { level - shape.level };
                shape.depth + rise.clamp(-0.5 * shape.depth, shape.depth)
            };
            let relative_speed = |index: usize, boundary: &BoundaryFace| {
                let depth = depth(index);
                let conveyance = walls.conveyance(grid.columns[boundary.column].plan, depth);
                match inflow.profile {
                    Profile::Uniform => 1.0,
                    _ if walls.is_laminar => depth * depth,
                    Profile::Developed => conveyance / depth,
                    Profile::Log => conveyance / (depth * depth.sqrt()),
                }
            };
            let [capacity] = grid.opening_sums(kind, &|index, face| {
                [face.area_at(depth(index)) * relative_speed(index, face)]
            });
            let [speed_ratio, froude] = entry(problem, grid, number, inflow);
            for (index, boundary) in grid.opening(kind) {
                let speed = inflow.discharge * relative_speed(index, boundary) / capacity;
                let depth = depth(index);
                // An inflow that grew faster as its depth fell would be unstable, so its speed is
                // capped.
                let fastest = (GRAVITY * speed * depth * (UNEVEN * froude).powi(2)).cbrt();
                let speed_ratio = speed_ratio.min(fastest / speed);
                let stream = Equilibrium::new(
                    walls,
                    &grid.layers,
                    grid.columns[boundary.column].plan,
                    depth,
                    speed * speed_ratio.min(1.0),
                );
                let table = problem
                    .physics
                    .developed
                    .as_ref()
                    .filter(|_| inflow.profile == Profile::Developed);
                let developed = table.and_then(|table| {
                    stream.developed(table, &grid.layers, (speed * speed_ratio.min(1.0)).max(1e-9))
                });
                for (p, pack) in grid.packs() {
                    let (shape, turbulence) = match (&developed, inflow.profile) {
                        (Some(profile), _) => profile[p],
                        (_, Profile::Uniform) => (Lanes::splat(1.0), stream.mixed_turbulence()),
                        _ => (stream.velocity_shape(pack), stream.turbulence(pack.centre)),
                    };
                    let velocity =
                        Vector::horizontal(-boundary.normal, shape * (speed * speed_ratio));
                    let rise = velocity.dot(grid.shape.columns[boundary.column].slope(pack.centre));
                    let z = if grid.layers.is_depth_averaged() { Lanes::ZERO } else { rise };
                    self.velocity[index][p] = Vector { z, ..velocity };
                    self.turbulence.set(index, p, turbulence.bounded());
                    fluxes[index][p] = shape * pack.thickness * (-speed * boundary.area_at(depth));
                }
            }
        }
    }

    /// Decides what controls each outflow, and sets its pressure. In a steady flow the final
    /// discharge is known, and the control is chosen for that discharge.
    pub fn set_outflows(&mut self, problem: &Problem, flow: &mut Flow, is_steady: bool) {
        let grid = &flow.grid;
        let before: Vec<Control> = self.outflows.drain(..).map(|outflow| outflow.control).collect();
        let leaving = |number: usize| {
            flow.fluxes.leaving(grid, |kind| kind == BoundaryKind::Outflow(number)).max(1e-30)
        };
        let leaving: Vec<f64> = (0..problem.boundary.outlets.len()).map(leaving).collect();
        for (number, outlet) in problem.boundary.outlets.iter().enumerate() {
            let kind = BoundaryKind::Outflow(number);
            let section = OpeningSection::new(grid, kind);
            let tailwater = &mut flow.tailwater[number];
            let mean = |value: &dyn Fn(usize, &BoundaryFace) -> f64| grid.opening_mean(kind, value);
            let now = grid.opening_level(kind);
            if now.is_nan() {
                // The outflow is dry.
                let control = Control::Level;
                let rating = None;
                self.outflows.push(Outflow {
                    control,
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
                if is_steady { problem.discharge() / leaving.iter().sum::<f64>() } else { 1.0 };
            let control = match problem.physics.surface {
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
                    if is_steady
                        && problem.boundary.outlets.len() == 1
                        && problem.discharge() > 0.0 =>
                {
                    *tailwater = section.rated_level(problem, outlet, now, *tailwater)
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
            }
            self.outflows.push(Outflow {
                control,
                area: section.area(0.0),
                tilt,
                held_share,
                rating,
            });
        }
    }
}

/// Supercritical inflow takes its depth from upstream: from the entry level, or else from a
/// critical section. Returns the ratio of the entering velocity to the velocity that fits the depth
/// inside, and the Froude number upstream.
fn entry(problem: &Problem, grid: &Grid, number: usize, inflow: &Inflow) -> [f64; 2] {
    if problem.physics.surface != Surface::Free {
        return [1.0, f64::INFINITY];
    }
    let kind = BoundaryKind::Inflow(number);
    let section = OpeningSection::new(grid, BoundaryKind::Inflow(number));
    let now = problem.datum + grid.opening_level(kind);
    let froude = inflow.entry_level.map_or(1.0, |level| {
        let discharge = inflow.normal_discharge.unwrap_or(inflow.discharge);
        (discharge / section.critical_discharge(level - now).max(1e-30)).clamp(1.0, MOST_FROUDE)
    });
    let supercritical = (10.0 * (section.froude(inflow.discharge) - 1.0)).min(1.0);
    if supercritical <= 0.0 || supercritical.is_nan() {
        return [1.0, froude];
    }
    let rise = section.critical_rise(inflow.discharge / froude);
    [1.0 + supercritical * ((section.area(0.0) / section.area(rise)).min(3.0) - 1.0), froude]
}
