//! Explicit steps of a depth-averaged flow, for floods so rapid that no step can outrun their waves.
//!
//! With the volume V of a column, its velocity U and its level η:
//!
//! ```text
//! dV/dt     = −Σ Q + links
//! d(V U)/dt = −Σ (Q U_upwind + thrust) − g V ∇η − V drag |U| U − V f ẑ×U
//! ```
//!
//! The volumes, the wet areas and the friction come from the same curves as in an implicit step, and
//! the structures and boundaries follow the same laws. Turbulent mixing is left out, as such a flood
//! gives it no time. A few of these steps lead from one time level to the next.
//!
//! All kernels work on [`Row`]s of eight columns or edges, and skip the rows that are dry or at rest.

mod barriers;
mod crossing;
mod fluxes;
mod links;
mod mesh;
mod openings;
mod single;
mod slopes;
mod time_levels;
mod water;

use super::Schedule;
use crate::field::{Quad, ROW, by_place, for_stacks, max_stacks};
use crate::flow::Problem;
use crossing::{Arrival, Crossing};
use fluxes::{Allowance, Gains, Given, Memory};
use links::Links;
pub use mesh::strides;
use mesh::{Kind, Mesh};
use openings::Openings;
use single::Known;
use slopes::{Plane, Planes};
use water::{Friction, Water};

const GRAVITY: f32 = crate::GRAVITY as f32;
/// It keeps the quotients of dry columns and edges defined.
const TINY: f32 = 1e-15;

/// What a row of columns takes part in. A `u8` has a bit for each place in a row.
#[derive(Debug, Clone, Copy, Default)]
struct Activity {
    /// Whether it may have changed in the last step.
    is_changing: bool,
    /// Whether its edges have been throttled since its gains were summed.
    is_throttled: bool,
    /// The columns that may be unable to bear their gains, and those that have had water since the last
    /// time level.
    strained: u8,
    touched: u8,
    /// The number of time levels since it last changed, up to a few.
    idle: u8,
    /// The columns on an inflow or an outflow.
    on_opening: u8,
}

/// The fields are by row of columns, and from `given` on by row of edges.
pub struct Explicit {
    mesh: Mesh,
    waters: Vec<Water>,
    frictions: Vec<Friction>,
    shown: Vec<[Quad; ROW]>,
    planes: Vec<[Plane; ROW]>,
    gains: Vec<Gains>,
    activities: Vec<Activity>,
    /// The columns whose edges may pass anything, as they are not at rest or lie on an opening.
    may_pass: Vec<u8>,
    given: Vec<Given>,
    memories: Vec<Memory>,
    /// The edges that give anything to their columns.
    passing: Vec<u8>,
    /// By ridge: how far it is drowned in the mesh's curves.
    drowned: Vec<f64>,
    openings: Openings,
    links: Links,
    /// The greatest [`Water::wave_rate`] on any rank.
    wave_rate: f64,
}

impl Explicit {
    /// The longest step that is stable, in seconds. It is infinite while all is dry.
    pub fn stable_step(&self) -> f64 {
        self.wave_rate.recip()
    }

    /// Steps from one time to another, in steps of at most `longest` seconds. Returns their number, or
    /// `None` if the flow has ceased to be a number.
    pub fn advance(
        &mut self,
        problem: &mut Problem,
        schedule: &Schedule,
        [mut time, end]: [f64; 2],
        longest: f64,
    ) -> Option<usize> {
        let mut count = 0;
        while time < end {
            let stable = self.wave_rate.max(self.openings.wave_rate).recip().min(longest);
            let left = ((end - time) / stable).ceil();
            let next = if left > 1.0 { time + (end - time) / left } else { end };
            if next <= time {
                return None;
            }
            schedule.set_means(problem, time, next);
            self.step(problem, next - time);
            time = next;
            count += 1;
        }
        Some(count).filter(|_| self.wave_rate.is_finite())
    }

    fn step(&mut self, problem: &Problem, step: f64) {
        self.fit_planes(problem, step / 2.0);
        self.cross_edges(problem, step);
        self.links.update(problem, &self.mesh, &self.waters, step);
        self.sum_gains(step);
        self.throttle(problem, step);
        self.openings.follow_ratings(problem, &self.given);
        self.move_water(problem, step);
        self.exchange_halo(problem);
    }

    fn fit_planes(&mut self, problem: &Problem, ahead: f64) {
        let Self { mesh, waters, frictions, shown, planes, activities, .. } = self;
        let rates = [ahead as f32, problem.physics.coriolis as f32];
        for_stacks!(planes, |row, planes| {
            if activities[row].is_changing {
                *planes = Planes::new(
                    &waters[row],
                    &frictions[row],
                    mesh.side_rows(row),
                    shown.as_flattened(),
                    rates,
                )
                .stored();
            }
        });
    }

    fn cross_edges(&mut self, problem: &Problem, step: f64) {
        let Self { mesh, waters, planes, may_pass, given, memories, passing, openings, .. } = self;
        let planes = planes.as_flattened();
        for_stacks!(((given, memories), passing), |row, ((given, memory), passing)| {
            if *passing != 0 || mesh.columns_of_edges.touches(row, may_pass) {
                let edges = &mesh.edges[row];
                let first = Planes::of(by_place(|place| &planes[edges.columns[0][place] as usize]));
                let second =
                    Planes::of(by_place(|place| &planes[edges.columns[1][place] as usize]));
                let arrivals =
                    [Arrival::new(edges, &first, 1.0), Arrival::new(edges, &second, -1.0)];
                let slopes = [first.slope, second.slope];
                let crossing =
                    Crossing::of_open(edges, slopes, arrivals, memory.surplus, step as f32);
                *given = Given::new(&crossing, edges.normal);
                memory.book(&crossing, step);
                *passing = (crossing.discharge.abs()
                    + crossing.thrusts[0].abs()
                    + crossing.thrusts[1].abs())
                .positive()
                    | edges.sections;
                if edges.kinds != [Kind::Open; ROW] {
                    *passing |= Known { problem, mesh, waters, planes, openings }
                        .cross(row, given, memory, step);
                }
            }
        });
    }

    fn sum_gains(&mut self, step: f64) {
        let Self { mesh, waters, gains, activities, may_pass, given, passing, links, .. } = self;
        for_stacks!((gains, activities), |row, (gains, activity)| {
            activity.is_changing = may_pass[row] != 0
                || links.reach(row) != 0
                || mesh.edges_of_columns.touches(row, passing);
            activity.strained = 0;
            if activity.is_changing {
                let columns = &mesh.columns[row];
                *gains = Gains::new(mesh.gains(row), given);
                links.take_from(row, gains);
                activity.strained = gains.excess(columns, &waters[row], step).positive();
            }
        });
    }

    /// Scales down the fluxes of those few columns that cannot bear them.
    fn throttle(&mut self, problem: &Problem, step: f64) {
        let Self { mesh, waters, gains, activities, given, memories, links, .. } = self;
        let mut allowances = Vec::new();
        for (row, activity) in activities.iter().enumerate() {
            if activity.strained != 0 {
                let columns = (0..ROW)
                    .filter(|&place| activity.strained >> place & 1 == 1)
                    .map(|place| row * ROW + place);
                allowances.extend(columns.map(|column| {
                    Allowance::new(problem, mesh, waters, &gains[row], column, step)
                }));
            }
        }
        for allowance in &allowances {
            allowance.apply(mesh, given, memories, step, |edge| {
                for columns in &mesh.edges[edge / ROW].columns {
                    activities[columns[edge % ROW] as usize / ROW].is_throttled = true;
                }
            });
        }
        links.throttle(problem, &allowances, step);
    }

    fn move_water(&mut self, problem: &Problem, step: f64) {
        let Self {
            mesh,
            waters,
            frictions,
            shown,
            planes,
            gains,
            activities,
            may_pass,
            given,
            links,
            ..
        } = self;
        let items = ((waters, shown), (gains, (activities, may_pass)));
        let fastest = max_stacks!(items, |row, ((water, shown), (gains, (activity, may_pass)))| {
            let mut fastest = 0;
            if activity.is_changing {
                let columns = &mesh.columns[row];
                if std::mem::take(&mut activity.is_throttled) {
                    *gains = Gains::new(mesh.gains(row), given);
                }
                activity.idle = 0;
                let motion = water.motion();
                water.filling = gains.filling(columns, activity.on_opening);
                links.add_to(row, water, gains);
                let planes = Planes::of(planes[row].each_ref());
                let coriolis = planes.velocity.left() * -(problem.physics.coriolis as f32);
                water.step(columns, gains, &frictions[row], [planes.slope, coriolis], step);
                *shown = water.shown();
                *may_pass =
                    (motion + water.motion()).positive() | activity.on_opening | links.reach(row);
                activity.touched |= (gains.entering + gains.leaving + water.deepest).positive();
                fastest = water
                    .wave_rate(columns)
                    .0
                    .iter()
                    .fold(0, |most, rate| rate.to_bits().max(most));
            }
            f64::from(f32::from_bits(fastest))
        });
        self.wave_rate = problem.communicator().max(fastest);
    }

    fn exchange_halo(&mut self, problem: &Problem) {
        let answers = problem.part.columns.ask(|column| {
            let mut water = self.waters[column / ROW];
            let mut values = [water.mean_depth[column % ROW]; 11];
            values
                .iter_mut()
                .zip(water.rows())
                .for_each(|(value, row)| *value = row.at(column % ROW));
            values
        });
        for (column, values) in answers {
            let [row, place] = [column / ROW, column % ROW];
            let water = &mut self.waters[row];
            water.mean_depth[place] = values[10];
            water.rows().into_iter().zip(values).for_each(|(row, value)| row.set(place, value));
            self.shown[row] = water.shown();
            self.may_pass[row] = u8::MAX;
            self.activities[row].idle = 0;
            self.activities[row].is_changing = true;
        }
    }
}
