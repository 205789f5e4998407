//! The flow at one time level. It is kept by plan column and plan edge, so it outlasts any
//! shoreline.

use polyriver_plan::Point;

use crate::GRAVITY;
use crate::field::Archive;
use crate::field::{Field, Lanes, Vector, for_each, for_stacks};
use crate::flow::{FILM, Flow, Problem};
use crate::grid::BoundaryKind;
use crate::parallel::Extent;
use crate::turbulence::{Eddies, Turbulence};

#[derive(Debug, Clone)]
pub struct TimeLevel {
    /// By plan column: the volume over the whole polygon's area. A dry column keeps the film that it
    /// had last, so no water is lost.
    pub depths: Vec<f64>,
    pub is_wet: Vec<bool>,
    /// By plan column: the slope of the surface within it, and the height of that surface over the
    /// bed at the seed. The height follows from the depth and the tilt.
    pub(crate) tilts: Vec<Point>,
    pub(crate) heights: Vec<f64>,
    pub velocity: Field<Vector>,
    /// The pressure beyond the hydrostatic one.
    pub(crate) excess: Field,
    pub(crate) turbulence: Turbulence,
    /// By plan edge: the discharge out of the edge's column.
    pub fluxes: Field,
    /// By edge: the volume that passed in the step that led here.
    pub passed: Vec<f64>,
    /// By edge: the speed beyond that of its two columns.
    pub(crate) surpluses: Vec<f64>,
    pub(crate) tailwater: Vec<f64>,
    /// By link: its discharge, and the volume that it conveyed in the step that led here.
    pub link_discharges: Vec<f64>,
    pub(crate) conveyed: Vec<f64>,
}

/// A flow to be extrapolated: `now`, plus a multiple of its change since `before`.
#[derive(Clone, Copy)]
pub struct Trend<'a> {
    pub now: &'a TimeLevel,
    pub before: &'a TimeLevel,
    /// By plan column: how many times that change is added. Empty for none.
    pub leads: &'a [f64],
}

impl TimeLevel {
    /// Water at rest, at these levels above the datum in the plan columns.
    pub(crate) fn at_rest(problem: &Problem, levels: &[Option<f64>]) -> Self {
        let columns = levels.len();
        let edges = problem.plan.edges().len();
        let packs = problem.layers.packs.len();
        let depth = |(column, level): (usize, &Option<f64>)| {
            let ground = problem.curves.columns[column].under(Point::default());
            level.map_or(0.0, |level| ground.storage(level - problem.floor(column))[0])
        };
        let mut at_rest = Self {
            depths: levels.iter().enumerate().map(depth).collect(),
            is_wet: vec![false; columns],
            tilts: vec![Point::default(); columns],
            heights: vec![0.0; columns],
            velocity: Field::new(columns, packs),
            excess: Field::new(columns, packs),
            turbulence: Turbulence::least(columns, packs),
            fluxes: Field::new(edges, packs),
            passed: vec![0.0; edges],
            surpluses: vec![0.0; edges],
            tailwater: vec![f64::NAN; problem.boundary.outlets.len()],
            link_discharges: vec![0.0; problem.structures.links.len()],
            conveyed: vec![0.0; problem.structures.links.len()],
        };
        at_rest.find_levels(problem);
        at_rest
    }

    /// Finds from the depths and the tilts where the surface lies, and what is wet.
    pub(crate) fn find_levels(&mut self, problem: &Problem) {
        for_stacks!((&mut self.heights, &mut self.is_wet), |column, (height, is_wet)| {
            (*height, *is_wet) =
                Self::surface(problem, column, self.depths[column], self.tilts[column]);
        });
    }

    /// The height of the surface over the bed at a plan column's seed, and whether that column is wet.
    #[inline(always)]
    pub(crate) fn surface(
        problem: &Problem,
        column: usize,
        depth: f64,
        tilt: Point,
    ) -> (f64, bool) {
        let ground = problem.curves.columns[column].under(tilt);
        let deepest = ground.filled_to(depth);
        (ground.lowest + deepest, deepest > FILM)
    }

    /// Takes over a steady flow, with its water.
    pub(crate) fn adopt(&mut self, problem: &Problem, flow: &Flow) {
        let grid = &flow.grid;
        let depth = |column: usize| grid.shape.columns[column].volume / grid.columns[column].area;
        self.depths = grid.wet.iter().map(|wet| wet.map_or(0.0, depth)).collect();
        self.tilts.clone_from(&grid.tilts);
        self.find_levels(problem);
        self.take(flow);
    }

    /// Keeps the surface where it is while the bed of a plan column rises.
    pub(crate) fn hold_level(&mut self, column: usize, rise: f64) {
        self.heights[column] -= rise;
    }

    /// Takes over a flow in the columns that are wet here. The others come to rest.
    pub(crate) fn take(&mut self, flow: &Flow) {
        let grid = &flow.grid;
        let stacks = ((&mut self.velocity, &mut self.excess), &mut self.turbulence);
        for_each(stacks, |plan, ((velocity, excess), mut turbulence)| {
            let wet = grid.wet[plan].filter(|_| self.is_wet[plan]);
            for p in 0..velocity.len() {
                let beyond_hydrostatic = |column: usize| {
                    flow.pressure.at(column, p) - GRAVITY * grid.shape.columns[column].level
                };
                velocity[p] =
                    wet.map_or_else(Vector::default, |column| flow.velocity.at(column, p));
                excess[p] = wet.map_or(Lanes::ZERO, beyond_hydrostatic);
                turbulence
                    .set(p, wet.map_or(Eddies::LEAST, |column| flow.turbulence.at(column, p)));
            }
        });
        self.fluxes.all_mut().fill(Lanes::ZERO);
        for (edge, fluxes) in flow.open_edges() {
            self.fluxes[edge].copy_from_slice(fluxes);
        }
        self.tailwater.clone_from(&flow.tailwater);
        self.link_discharges.clone_from(&flow.transfers.discharges);
    }

    /// The water level over a plan column, above the datum. Of an empty one it is the lowest ground.
    pub fn level(&self, problem: &Problem, column: usize) -> f64 {
        problem.plan.bed()[column] - problem.datum + self.heights[column]
    }

    /// The water levels above the datum, by plan column; `None` where it is dry.
    pub fn levels(&self, problem: &Problem) -> Vec<Option<f64>> {
        let level = |column: usize| self.is_wet[column].then(|| self.level(problem, column));
        (0..self.depths.len()).map(level).collect()
    }

    /// Builds the flow of this time level, on a grid of its wet columns.
    pub fn flow(&self, problem: &Problem) -> Flow {
        self.flow_on(problem, &self.levels(problem))
    }

    /// Builds it on a grid of those plan columns that have a level.
    pub(crate) fn flow_on(&self, problem: &Problem, levels: &[Option<f64>]) -> Flow {
        let mut flow = Flow::tilted(problem, levels, &self.tilts);
        Trend { now: self, before: self, leads: &[] }.fill(&mut flow);
        flow
    }

    #[inline(always)]
    pub fn mean_velocity(&self, problem: &Problem, column: usize) -> Point {
        let layers = &problem.layers;
        let stack = &self.velocity[column];
        Point::new(layers.mean(|p| stack[p].x), layers.mean(|p| stack[p].y))
    }

    /// The discharge through a plan edge, out of its column, in m³/s.
    pub fn discharge(&self, edge: usize) -> f64 {
        self.fluxes[edge].iter().map(|flux| flux.sum()).sum()
    }

    /// Stores or restores all that it holds.
    pub fn archive(&mut self, archive: &mut Archive) {
        archive.numbers("depth", Extent::Columns, &mut self.depths);
        archive.numbers("passed", Extent::Edges, &mut self.passed);
        archive.numbers("surplus", Extent::Edges, &mut self.surpluses);
        let mut tilts: Vec<f64> = self.tilts.iter().flat_map(|tilt| tilt.array()).collect();
        archive.numbers("tilt", Extent::Columns, &mut tilts);
        self.tilts = tilts.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect();
        archive.numbers("tailwater", Extent::Common, &mut self.tailwater);
        if !self.conveyed.is_empty() {
            archive.numbers("link_discharge", Extent::Common, &mut self.link_discharges);
            archive.numbers("conveyed", Extent::Common, &mut self.conveyed);
        }
        archive.velocity(&mut self.velocity);
        archive.field("excess_pressure", Extent::Columns, &mut self.excess);
        for (name, field) in Turbulence::NAMES.into_iter().zip(self.turbulence.fields_mut()) {
            archive.field(name, Extent::Columns, field);
        }
        archive.field("flux", Extent::Edges, &mut self.fluxes);
    }
}

impl Trend<'_> {
    fn lead_of(&self, column: usize) -> f64 {
        self.leads.get(column).copied().unwrap_or(0.0)
    }

    /// Sets all of a flow but its grid.
    pub fn fill(&self, flow: &mut Flow) {
        let Self { now, before, .. } = *self;
        let Flow { grid, velocity, pressure, turbulence, fluxes, tailwater, .. } = flow;

        velocity.resize(grid.columns.len());
        for field in [&mut *pressure, &mut fluxes.tops].into_iter().chain(turbulence.fields_mut()) {
            field.resize(grid.columns.len());
        }
        let stacks = ((velocity, pressure), turbulence);
        for_each(stacks, |column, ((velocity, pressure), mut turbulence)| {
            let plan = grid.columns[column].plan;
            let shape = &grid.shape.columns[column];
            let lead = self.lead_of(plan);
            for (p, pack) in grid.packs() {
                // Nothing brakes the lanes that only fill up a pack, so a trend in them would overflow.
                let is_layer = 1.0 - pack.filler;
                let present = now.velocity.at(plan, p);
                let old = before.velocity.at(plan, p);
                velocity[p] = (present + (present - old) * lead) * is_layer;
                let present = now.excess.at(plan, p);
                let old = before.excess.at(plan, p);
                pressure[p] = GRAVITY * shape.level
                    + present * is_layer
                    + (present - old) * (is_layer * lead);
                let eddies =
                    now.turbulence.at(plan, p).extrapolated(before.turbulence.at(plan, p), lead);
                turbulence.set(p, eddies.bounded());
            }
        });
        let carry = |edge: usize, columns: &[usize], stack: &mut [Lanes]| {
            let leads = columns.iter().map(|&column| self.lead_of(grid.columns[column].plan));
            let lead = leads.fold(f64::MAX, f64::min);
            for (p, flux) in stack.iter_mut().enumerate() {
                let present = now.fluxes.at(edge, p);
                *flux = present + (present - before.fluxes.at(edge, p)) * lead;
            }
        };
        fluxes.faces.resize(grid.faces.len());
        for_each(&mut fluxes.faces, |index, stack| {
            carry(grid.faces[index].plan, &grid.faces[index].columns, stack)
        });
        fluxes.boundary_faces = grid.boundary_field();
        for (index, face) in grid
            .boundary_faces
            .iter()
            .enumerate()
            .filter(|(_, face)| face.kind != BoundaryKind::Wall)
        {
            carry(face.plan, &[face.column], &mut fluxes.boundary_faces[index]);
        }
        fluxes.close_columns(grid);
        tailwater.clone_from(&now.tailwater);
    }
}
