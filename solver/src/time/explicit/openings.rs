//! The inflows and the outflows.
//!
//! Their conditions are those of an implicit step. They are set up once for each time level, on a grid
//! of the columns along them alone.

use polyriver_plan::{Across, Point};

use super::crossing::{Crossing, Wetted};
use super::fluxes::Given;
use super::mesh::{Kind, Mesh};
use super::single::{Beside, Face, Single};
use crate::GRAVITY;
use crate::field::{ROW, Row, RowVector};
use crate::flow::surface::wetting;
use crate::flow::{Boundaries, Control, Outlet, Problem};
use crate::grid::{BoundaryKind, head};
use crate::structures::{Brink, over_brink};
use crate::time::TimeLevel;

/// One edge of an inflow.
#[derive(Debug, Clone, Copy)]
struct Entry {
    edge: usize,
    inflow: usize,
    /// Its share of the inflow's discharge, and the velocity with which that enters.
    share: f64,
    velocity: Point,
}

/// The water beyond an outflow.
#[derive(Debug, Clone, Default)]
struct Tailwater {
    /// Above the datum. It is NaN where the water falls freely.
    level: f64,
    /// If the level follows the discharge: the discharge at this level, and its derivative by the level.
    rating: Option<[f64; 2]>,
    /// The edges that this rank owns.
    edges: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Openings {
    /// Sorted by edge.
    entries: Vec<Entry>,
    tailwaters: Vec<Tailwater>,
    pub controls: Vec<Control>,
    /// The speed of the fastest wave that enters, over the stride of its column, in 1/s.
    pub wave_rate: f64,
}

impl Entry {
    fn discharge(&self, problem: &Problem) -> f64 {
        self.share * problem.boundary.inflows[self.inflow].discharge
    }
}

impl Openings {
    /// The conditions for the steps from `now` on. The problem has the boundary values of their end.
    pub fn new(problem: &Problem, mesh: &Mesh, now: &TimeLevel) -> Self {
        let boundary = &problem.boundary;
        if boundary.inflows.is_empty() && boundary.outlets.is_empty() {
            return Self::default();
        }
        let mut all = now.levels(problem);
        wetting::add_rim(problem, &mut all, &now.tilts);
        let mut levels = vec![None; all.len()];
        let mut tailwaters = vec![Tailwater::default(); boundary.outlets.len()];
        let is_opening = |edge: &usize| mesh.kind(*edge) == Kind::Opening;
        for index in (0..now.passed.len()).filter(is_opening) {
            let edge = problem.plan.edges()[index];
            levels[edge.column] = all[edge.column];
            if let (Across::Outflow(number), true) = (edge.across, problem.part.edges.owns(index)) {
                tailwaters[number].edges.push(index);
            }
        }
        let mut flow = now.flow_on(problem, &levels);
        let mut conditions = Boundaries::new(&flow.grid);
        conditions.set_inflows(problem, &flow.grid, &mut flow.fluxes.boundary_faces);
        conditions.set_outflows(problem, &mut flow, false);
        for (number, tailwater) in tailwaters.iter_mut().enumerate() {
            let outflow = &conditions.outflows[number];
            tailwater.level = flow.tailwater[number];
            tailwater.rating = outflow.rating;
            if outflow.control == Control::Upstream || boundary.outlets[number] == Outlet::Free {
                (tailwater.level, tailwater.rating) = (f64::NAN, None);
            }
        }
        let mut entries = Vec::new();
        let mut wave_rate = 0.0;
        for (index, face) in flow.grid.boundary_faces.iter().enumerate() {
            let velocity = conditions.velocity.at(index, 0);
            let velocity = Point::new(velocity.x.0[0], velocity.y.0[0]);
            let speed = velocity.length() + (GRAVITY * conditions.heads[index].max(0.0)).sqrt();
            let column = flow.grid.columns[face.column].plan;
            wave_rate =
                f64::max(wave_rate, speed * mesh.columns[column / ROW].per_stride.at(column % ROW));
            if let BoundaryKind::Inflow(number) = face.kind {
                let whole = boundary.inflows[number].discharge + f64::MIN_POSITIVE;
                let share = -flow.fluxes.boundary_faces.at(index, 0).sum() / whole;
                entries.push(Entry { edge: face.plan, inflow: number, share, velocity });
            }
        }
        entries.sort_by_key(|entry| entry.edge);
        let controls = conditions.outflows.iter().map(|outflow| outflow.control).collect();
        Self { entries, tailwaters, controls, wave_rate: problem.communicator().max(wave_rate) }
    }

    /// The edges of the inflows, each with the discharge that the problem has it bring.
    pub fn entering(&self, problem: &Problem) -> impl Iterator<Item = (usize, f64)> {
        self.entries.iter().map(|entry| (entry.edge, entry.discharge(problem)))
    }

    /// By outflow: the level beyond it, above the datum.
    pub fn levels(&self, problem: &Problem) -> impl Iterator<Item = f64> {
        (0..self.tailwaters.len()).map(|number| self.level(problem, number))
    }

    fn level(&self, problem: &Problem, outflow: usize) -> f64 {
        match problem.boundary.outlets[outflow] {
            Outlet::Level => problem.boundary.outflow_levels[outflow] - problem.datum,
            _ => self.tailwaters[outflow].level,
        }
    }

    /// What passes an edge of an inflow or an outflow.
    pub fn crossing(&self, problem: &Problem, face: Face, water: Beside) -> Single {
        match problem.plan.edges()[face.edge].across {
            Across::Inflow(_) => {
                let found = self.entries.binary_search_by_key(&face.edge, |entry| entry.edge);
                found.map_or(Single::default(), |found| Single {
                    discharge: -self.entries[found].discharge(problem),
                    carried: self.entries[found].velocity,
                    ..Single::default()
                })
            }
            Across::Outflow(number) => self.leaving(problem, number, face, water),
            _ => unreachable!("it is an opening"),
        }
    }

    fn leaving(&self, problem: &Problem, outflow: usize, face: Face, water: Beside) -> Single {
        let Beside { level, deepest, velocity, slope, .. } = water;
        let ground = problem.curves.edges[face.edge].under(slope);
        let head_at = |surface: f64| head(surface, face.bed + ground.lowest, level - deepest);
        let inside = head_at(level);
        if !problem.has_tailwater(outflow) {
            let Some(section) = problem.structures.sections.on(face.edge) else {
                return Single::default();
            };
            // A crest may be cut into the bank, so the water reaches it as deep as it is in the column.
            let [mean_depth, depth] = match section.strips.is_empty() {
                true if inside > 0.0 => [ground.storage(inside)[0], ground.wet(inside).depth],
                false if deepest > 0.0 => [water.mean_depth, water.prism_depth],
                _ => return Single::default(),
            };
            let brink = Brink { level, area: mean_depth * face.length, depth, growth: 0.0 };
            let [discharge, _] = over_brink(section, brink, velocity.dot(face.normal));
            return Single { discharge, carried: velocity, ..Single::default() };
        }
        // The water beyond mirrors the step up to the tailwater, so that the edge itself is at that level.
        let tailwater = self.level(problem, outflow);
        let held = if tailwater.is_nan() { 0.0 } else { head_at(tailwater) };
        let beyond = (held + (held - inside).min(inside)).max(0.0);
        let sides = [inside, beyond].map(|head| {
            let [area, width] =
                ground.storage(head).map(|share| Row::splat((share * face.length) as f32));
            Wetted {
                head: Row::splat(head as f32),
                area,
                width,
                velocity: RowVector::splat(velocity),
            }
        });
        let crossing = Crossing::between(sides, RowVector::splat(face.normal));
        let discharge = crossing.discharge.at(0);
        Single {
            discharge,
            // Water that comes back in starts from rest, or it would feed on itself.
            carried: if discharge > 0.0 { velocity } else { Point::default() },
            thrusts: [crossing.thrusts[0].at(0), 0.0],
            conductance: 2.0 * crossing.conductance.at(0),
        }
    }

    /// Where an outflow's level follows its discharge, takes a Newton step for that level.
    pub fn follow_ratings(&mut self, problem: &Problem, given: &[Given]) {
        for tailwater in &mut self.tailwaters {
            let Some([passing, growth]) = &mut tailwater.rating else { continue };
            let parts = tailwater.edges.iter().map(|&edge| {
                let given = &given[edge / ROW];
                [given.discharge(edge % ROW), given.conductance(edge % ROW)]
            });
            let [leaving, conductance] =
                problem.communicator().sums(parts.fold([0.0; 2], crate::field::add_up));
            if conductance > 0.0 {
                let rise = (leaving - *passing) / (conductance + *growth);
                tailwater.level += rise;
                *passing += *growth * rise;
            }
        }
    }
}
