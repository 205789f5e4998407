//! Leads from a [`TimeLevel`] into the explicit steps, and from them to the next.
//!
//! All that the steps keep follows from a time level, so a run that is resumed gives the same bits.

use super::barriers::depth_at_wall;
use super::crossing::Crossing;
use super::fluxes::{Gains, Given, Memory};
use super::mesh::{Kind, Mesh, items};
use super::water::{Friction, Water};
use super::{Activity, Explicit, Openings};
use crate::GRAVITY;
use crate::field::{Lanes, ROW, Row, Vector, by_place, for_each, for_stacks};
use crate::flow::{Control, FILM, Flow, Problem};
use crate::time::TimeLevel;
use crate::turbulence::{Banks, Cover, Eddies, Roughness};

/// Dry land gets the friction of water of this share of the run's depth, running at its critical speed.
const FRONT: f64 = 0.1;

impl Explicit {
    pub fn new(problem: &Problem, now: &TimeLevel, areas: &[f64], strides: &[f64]) -> Self {
        let mesh = Mesh::new(problem, areas, strides);
        let rows = mesh.columns.len();
        let mut given = vec![Given::default(); mesh.edges.len()];
        let mut memories = vec![Memory::default(); mesh.edges.len()];
        for_each((&mut given, &mut memories), |row, (given, memory)| {
            let mut crossing = Crossing::default();
            for (place, edge) in items(row, now.passed.len()) {
                crossing.discharge.set(place, now.discharge(edge));
                memory.surplus.set(place, now.surpluses[edge]);
            }
            *given = Given::new(&crossing, mesh.edges[row].normal);
        });
        let mut waters = vec![Water::default(); rows];
        let mut activities = vec![Activity { is_changing: true, ..Activity::default() }; rows];
        for_stacks!((&mut waters, &mut activities), |row, (water, activity)| {
            for (place, column) in items(row, areas.len()) {
                water.mean_depth[place] = now.depths[column];
                water.velocity.set(place, now.mean_velocity(problem, column));
                water.tilt.set(place, now.tilts[column]);
                let is_on_opening =
                    mesh.sides(column).any(|side| mesh.kind(side.0) == Kind::Opening);
                activity.on_opening |= u8::from(is_on_opening) << place;
            }
            let columns = &mesh.columns[row];
            water.filling =
                Gains::new(mesh.gains(row), &given).filling(columns, activity.on_opening);
            water.settle(columns);
        });
        let rates = waters
            .iter()
            .zip(&mesh.columns)
            .flat_map(|(water, columns)| water.wave_rate(columns).0);
        let mut explicit = Self {
            wave_rate: problem.communicator().max(rates.fold(0.0, f32::max).into()),
            frictions: vec![Friction::default(); rows],
            may_pass: vec![u8::MAX; rows],
            shown: waters.iter().map(Water::shown).collect(),
            planes: vec![Default::default(); rows],
            gains: vec![Default::default(); rows],
            passing: vec![u8::MAX; given.len()],
            drowned: vec![0.0; problem.curves.ridges.len()],
            openings: Default::default(),
            links: Default::default(),
            mesh,
            waters,
            activities,
            given,
            memories,
        };
        explicit.exchange_halo(problem);
        explicit
    }

    /// Sets up what holds until the next time level, in a run of this typical depth. The problem has the
    /// mean boundary values up to then.
    pub fn begin(&mut self, problem: &Problem, now: &TimeLevel, depth: f64) {
        self.openings = Openings::new(problem, &self.mesh, now);
        self.links.begin(problem, &self.waters);
        self.drown_ridges(problem);
        let Self { mesh, waters, frictions, activities, .. } = self;
        for_each((frictions, activities), |row, (friction, activity)| {
            activity.touched = 0;
            if activity.idle <= 1 {
                for (place, column) in items(row, now.depths.len()) {
                    let [manning, walls] =
                        brakes(problem, mesh, &waters[row], column, FRONT * depth);
                    friction.manning.set(place, manning);
                    friction.walls.set(place, walls);
                }
            }
        });
    }

    /// As the water rises far above a ridge, it passes the ground under the edge itself.
    fn drown_ridges(&mut self, problem: &Problem) {
        for ((edge, ridge), drowned) in problem.curves.ridges.iter().zip(&mut self.drowned) {
            let [row, place] = [edge / ROW, edge % ROW];
            if self.memories[row].idle > 1
                && !self.mesh.columns_of_edges.touches(row, &self.may_pass)
            {
                continue;
            }
            let edges = &mut self.mesh.edges[row];
            let [first, second] = edges.columns.each_ref().map(|columns| {
                let column = columns[place] as usize;
                let water = &self.waters[column / ROW];
                [water.height.at(column % ROW), water.deepest.at(column % ROW)]
            });
            let drop = edges.drop.at(place);
            let height = (first[0] + drop).min(second[0] - drop);
            let share = ridge.drowned_share(height, first[1].min(second[1]));
            if std::mem::replace(drowned, share) != share && edges.kinds[place] == Kind::Open {
                edges
                    .curves
                    .set(place, &problem.curves.edges[*edge].towards(&ridge.drowned, share));
            }
        }
    }

    /// Writes the water as it is now over the `old` time level before last. Rows that have been idle since
    /// then are left as they are.
    pub fn record(&mut self, problem: &Problem, old: &mut TimeLevel) {
        let Self { waters, frictions, activities, given, memories, .. } = self;
        let TimeLevel { depths, is_wet, tilts, heights, velocity, excess, turbulence, .. } = old;
        let on_bed = problem.layers.packs[0].on_bed;
        let columns = (((depths, is_wet), (tilts, heights)), ((velocity, excess), turbulence));
        for_stacks!(columns, |column,
                              (
            ((depth, is_wet), (tilt, height)),
            ((velocity, excess), mut turbulence),
        )| {
            let water = &waters[column / ROW];
            let place = column % ROW;
            let is_new = || {
                *is_wet
                    || water.deepest.0[place] > 0.0
                    || *depth != water.mean_depth[place]
                    || *tilt != water.tilt.at(place)
            };
            if activities[column / ROW].idle <= 1 && is_new() {
                *depth = water.mean_depth[place];
                *tilt = water.tilt.at(place);
                (*height, *is_wet) = TimeLevel::surface(problem, column, *depth, *tilt);
                velocity[0] = Vector::horizontal(water.velocity.at(place), on_bed);
                excess[0] = Lanes::ZERO;
                turbulence.set(0, eddies(water, &frictions[column / ROW], place));
            }
        });
        let edges = (&mut old.fluxes, (&mut old.passed, &mut old.surpluses));
        for_each(edges, |edge, (stack, (passed, surplus))| {
            let [row, place] = [edge / ROW, edge % ROW];
            // What passed in its last busy level must be wiped from both time levels.
            if memories[row].idle <= 2 {
                stack[0] = on_bed * given[row].discharge(place);
                *passed = memories[row].passed[place];
                *surplus = memories[row].surplus.at(place);
            }
        });
        // An inflow has brought its mean over the last step, and now has the value of its end.
        for (edge, discharge) in self.openings.entering(problem) {
            old.fluxes[edge][0] = on_bed * -discharge;
        }
        for memory in memories {
            memory.passed = [0.0; ROW];
            memory.idle = memory.idle.saturating_add(1);
        }
        activities.iter_mut().for_each(|activity| activity.idle = activity.idle.saturating_add(1));
        problem.part.edges.exchange(&mut [&mut old.fluxes, &mut old.passed, &mut old.surpluses]);
        old.tailwater = self.openings.levels(problem).collect();
        old.link_discharges.clone_from(&self.links.transfers.discharges);
        old.conveyed.clone_from(&self.links.conveyed);
    }

    /// The flow of the last time level, on all columns that have had water since the one before.
    pub fn flow(&self, problem: &Problem, now: &TimeLevel) -> Flow {
        let touched = self
            .activities
            .iter()
            .flat_map(|activity| by_place(|place| activity.touched >> place & 1 == 1));
        let mut is_touched: Vec<u8> = touched
            .zip(&now.is_wet)
            .map(|(is_touched, is_wet)| (is_touched | is_wet).into())
            .collect();
        problem.part.columns.exchange(&mut [&mut is_touched]);
        let level = |(column, &is_touched): (usize, &u8)| {
            (is_touched > 0).then(|| now.level(problem, column))
        };
        let levels: Vec<Option<f64>> = is_touched.iter().enumerate().map(level).collect();
        let mut flow = now.flow_on(problem, &levels);
        flow.transfers.update(&problem.structures.links, &flow.grid, Some(&self.links.spread));
        flow
    }

    pub fn controls(&self) -> &[Control] {
        &self.openings.controls
    }

    /// The depth of a plan column's prism, and its greatest depth.
    #[inline]
    pub fn depths(&self, column: usize) -> [f64; 2] {
        let water = &self.waters[column / ROW];
        [&water.prism_depth, &water.deepest].map(|depths: &Row| depths.at(column % ROW).max(FILM))
    }
}

/// The two parts of a column's [`Friction`]. `front` is the depth that is expected on dry land.
fn brakes(problem: &Problem, mesh: &Mesh, water: &Water, column: usize, front: f64) -> [f64; 2] {
    let place = column % ROW;
    let walls = &problem.physics.walls;
    let is_wet = water.deepest.0[place] > 0.0;
    let depth = if is_wet { water.prism_depth.at(place) } else { front };
    let speed =
        || if is_wet { water.velocity.at(place).length() } else { (GRAVITY * depth).sqrt() };
    let manning = match walls.cover(column) {
        Cover { roughness: Roughness::Manning(n), canopies: [] } => n,
        cover => {
            let even = depth.cbrt().powi(2);
            let smoothness =
                if is_wet { (water.conveyance.at(place) / even).min(1.0) } else { 1.0 };
            let cover = Cover { roughness: cover.roughness.scaled(smoothness), ..cover };
            let [bed, canopies] = walls.mean_friction(cover, depth, speed());
            smoothness * even * ((bed * bed + canopies * canopies) / (GRAVITY * depth)).sqrt()
        }
    };
    if !is_wet || matches!(walls.banks, Banks::Slip) {
        return [manning, 0.0];
    }
    let on_wall = |(edge, _): (usize, usize)| {
        let roughness =
            walls.of_banks(walls.bed[column]).filter(|_| mesh.kind(edge) == Kind::Wall)?;
        let edges = &mesh.edges[edge / ROW];
        let reach = edges.reach.at(edge % ROW);
        let distance = reach.dot(edges.normal.at(edge % ROW)).max(0.3 * reach.length());
        let tilt = water.tilt.at(place);
        let level =
            problem.plan.bed()[column] - problem.datum + water.height.at(place) + tilt.dot(reach);
        let wetted = depth_at_wall(problem, edge, tilt, [level, level - water.deepest.at(place)]);
        let root_friction = (wetted > 0.0)
            .then(|| walls.root_friction_of_bank(roughness, distance, wetted, speed()))?;
        Some(root_friction * root_friction * wetted * edges.length.at(edge % ROW))
    };
    let of_walls = mesh.sides(column).filter_map(on_wall).fold(0.0, |sum, part| sum + part);
    [manning, of_walls / (mesh.columns[column / ROW].area[place] * water.mean_depth[place])]
}

/// The turbulence that a uniform stream with this friction has.
#[inline(always)]
fn eddies(water: &Water, friction: &Friction, place: usize) -> Eddies {
    if water.deepest.0[place] == 0.0 {
        return Eddies::LEAST;
    }
    let depth = water.prism_depth.at(place);
    let root_friction =
        (GRAVITY * depth).sqrt() * friction.manning.at(place) / water.conveyance.at(place);
    let shear_velocity = root_friction * water.velocity.at(place).length();
    Eddies::of_mean_flow(shear_velocity, root_friction.max(1e-4).recip(), depth).bounded()
}
