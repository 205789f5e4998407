//! The flow at one time level. It is kept by plan column and plan edge, so it outlasts any
//! shoreline.

use polyriver_plan::Point;

use crate::GRAVITY;
use crate::field::Archive;
use crate::field::{Field, Lanes, Vector, for_each};
use crate::flow::{Flow, Problem};
use crate::grid::BoundaryKind;
use crate::parallel::Extent;
use crate::turbulence::{Eddies, Turbulence};

#[derive(Debug, Clone)]
pub struct TimeLevel {
    /// The depths by plan column. A dry column keeps the film that it had last, so no water is
    /// lost.
    pub depths: Vec<f64>,
    pub is_wet: Vec<bool>,
    pub velocity: Field<Vector>,
    /// The pressure beyond the hydrostatic one.
    pub(crate) excess: Field,
    pub(crate) turbulence: Turbulence,
    /// By plan edge: the discharge out of the edge's column.
    pub fluxes: Field,
    /// By edge: the volume that passed in the step that led here.
    pub passed: Vec<f64>,
    pub(crate) tailwater: Vec<f64>,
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
    /// Water at rest, with these depths in the plan columns. A column up to `dry` deep counts as
    /// dry.
    pub(crate) fn at_rest(problem: &Problem, depths: Vec<f64>, dry: f64) -> Self {
        let columns = depths.len();
        let edges = problem.plan.edges().len();
        let packs = problem.layers.packs.len();
        Self {
            is_wet: depths.iter().map(|&depth| depth > dry).collect(),
            depths,
            velocity: Field::new(columns, packs),
            excess: Field::new(columns, packs),
            turbulence: Turbulence::least(columns, packs),
            fluxes: Field::new(edges, packs),
            passed: vec![0.0; edges],
            tailwater: vec![f64::NAN; problem.boundary.outlets.len()],
        }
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
    }

    /// The water level over a wet plan column, above the datum.
    pub fn level(&self, problem: &Problem, column: usize) -> f64 {
        problem.plan.bed()[column] - problem.datum + self.depths[column]
    }

    /// The water levels above the datum, by plan column; `None` where it is dry.
    pub fn levels(&self, problem: &Problem) -> Vec<Option<f64>> {
        let level =
            |column: usize| problem.plan.bed()[column] - problem.datum + self.depths[column];
        (0..self.depths.len()).map(|column| self.is_wet[column].then(|| level(column))).collect()
    }

    /// Builds the flow of this time level, on a grid of its wet columns.
    pub fn flow(&self, problem: &Problem) -> Flow {
        let mut flow = Flow::at_rest(problem, &self.levels(problem));
        Trend { now: self, before: self, leads: &[] }.fill(&mut flow, &[]);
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
        let mut wetness: Vec<f64> = self.is_wet.iter().map(|&is_wet| is_wet.into()).collect();
        archive.numbers("wet", Extent::Columns, &mut wetness);
        archive.numbers("depth", Extent::Columns, &mut self.depths);
        archive.numbers("passed", Extent::Edges, &mut self.passed);
        archive.numbers("tailwater", Extent::Common, &mut self.tailwater);
        archive.velocity(&mut self.velocity);
        archive.field("excess_pressure", Extent::Columns, &mut self.excess);
        for (name, field) in Turbulence::NAMES.into_iter().zip(self.turbulence.fields_mut()) {
            archive.field(name, Extent::Columns, field);
        }
        archive.field("flux", Extent::Edges, &mut self.fluxes);
        self.is_wet = wetness.iter().map(|&wetness| wetness > 0.0).collect();
    }
}

impl Trend<'_> {
    fn lead_of(&self, column: usize) -> f64 {
        self.leads.get(column).copied().unwrap_or(0.0)
    }

    /// Sets all of a flow but its grid. `donors` may name, by plan column, another to copy.
    pub fn fill(&self, flow: &mut Flow, donors: &[Option<usize>]) {
        let Self { now, before, .. } = *self;
        let Flow { grid, velocity, pressure, turbulence, fluxes, tailwater } = flow;

        velocity.resize(grid.columns.len());
        for field in [&mut *pressure, &mut fluxes.tops].into_iter().chain(turbulence.fields_mut()) {
            field.resize(grid.columns.len());
        }
        let stacks = ((velocity, pressure), turbulence);
        for_each(stacks, |column, ((velocity, pressure), mut turbulence)| {
            let plan = grid.columns[column].plan;
            let shape = &grid.shape.columns[column];
            let from = donors.get(plan).copied().flatten().unwrap_or(plan);
            let (lead, slower) = match from == plan {
                true => (self.lead_of(plan), 1.0),
                false => (0.0, (shape.depth / now.depths[from]).min(1.0).sqrt()),
            };
            for p in 0..velocity.len() {
                let present = now.velocity.at(from, p);
                let old = before.velocity.at(from, p);
                velocity[p] = (present + (present - old) * lead) * slower;
                let present = now.excess.at(plan, p);
                let old = before.excess.at(plan, p);
                pressure[p] = GRAVITY * shape.level + present + (present - old) * lead;
                let eddies =
                    now.turbulence.at(from, p).extrapolated(before.turbulence.at(from, p), lead);
                turbulence.set(p, eddies.slowed(slower));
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
