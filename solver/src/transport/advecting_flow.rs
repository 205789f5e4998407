//! The advecting flow: the fluxes, volumes and eddy viscosity that transport tracers and sediment.

use crate::field::{Field, Lanes, for_each, tabulate};
use crate::flow::{Flow, Problem};
use crate::grid::{BoundaryKind, Grid};
use crate::linear::{ColumnTerms, FaceTerms, PlanSolver};
use crate::operators::{Fluxes, gradient_at};
use crate::structures::{Link, Transfers};
use crate::time::TimeStepper;

/// The share of a steady flow's imbalance that may remain.
const BALANCED: f64 = 1e-6;

/// The plan edges of a line that this rank owns, each with 1 if its flux passes the line towards
/// its left, or else −1.
pub type LineEdges = Vec<(usize, f64)>;

/// The face or boundary face of the grid that lies on a plan edge.
#[derive(Debug, Clone, Copy)]
pub enum LineFace {
    Face(usize),
    BoundaryFace(usize),
}

pub struct AdvectingFlow<'a> {
    pub problem: &'a Problem,
    pub flow: &'a Flow,
    pub grid: &'a Grid,
    pub fluxes: Fluxes,
    pub transfers: Transfers,
    pub eddy_viscosity: Field,
    pub lines: &'a [LineEdges],
    /// The lines' wet edges.
    pub line_faces: Vec<Vec<(LineFace, f64)>>,
    /// By column: its net outflow in m³/s, and its volume in m³ when this advecting flow begins.
    pub leaving: Vec<f64>,
    volumes: Vec<f64>,
    /// Whether the volumes follow from the fluxes.
    is_filling: bool,
}

impl<'a> AdvectingFlow<'a> {
    /// Takes a steady flow, and removes what is left of its imbalance.
    pub fn steady(problem: &'a Problem, flow: &'a Flow, lines: &'a [LineEdges]) -> Self {
        let mut fluxes = flow.fluxes.clone();
        let mut transfers = Transfers::default();
        transfers.update(&problem.structures.links, &flow.grid, None);
        balance(&flow.grid, &mut fluxes, &mut transfers, &problem.structures.links);
        let volumes = flow.grid.shape.columns.iter().map(|shape| shape.volume).collect();
        Self::new(problem, flow, lines, fluxes, transfers, volumes, false)
    }

    /// Takes the flow over a run's last time step. The fluxes carry exactly the volumes of its
    /// volume balance.
    pub fn of_step(stepper: &'a TimeStepper, lines: &'a [LineEdges]) -> Self {
        let TimeStepper { now, before, clock, .. } = stepper;
        let flow = stepper.flow();
        if stepper.is_quasi_steady() {
            return Self::steady(stepper.problem(), flow, lines);
        }
        let grid = &flow.grid;
        let mut fluxes = Fluxes::new(&flow.grid);
        let fill = |edge: usize, stack: &mut [Lanes]| {
            let mean = (now.discharge(edge) + before.discharge(edge)) / 2.0;
            let missing = now.passed[edge] / clock.last_step - mean;
            for (p, pack) in grid.packs() {
                let flux = (now.fluxes.at(edge, p) + before.fluxes.at(edge, p)) * 0.5;
                stack[p] = flux + pack.thickness * missing;
            }
        };
        for_each(&mut fluxes.faces, |index, stack| fill(grid.faces[index].plan, stack));
        for (index, boundary) in grid.boundary_faces.iter().enumerate() {
            if boundary.kind != BoundaryKind::Wall {
                fill(boundary.plan, &mut fluxes.boundary_faces[index]);
            }
        }
        let volumes =
            grid.columns.iter().map(|column| column.area * before.depths[column.plan]).collect();
        let conveyed = now.conveyed.iter().map(|volume| volume / clock.last_step);
        let transfers =
            flow.transfers.with(&stepper.problem().structures.links, conveyed.collect(), grid);
        Self::new(stepper.problem(), flow, lines, fluxes, transfers, volumes, true)
    }

    fn new(
        problem: &'a Problem,
        flow: &'a Flow,
        lines: &'a [LineEdges],
        mut fluxes: Fluxes,
        transfers: Transfers,
        volumes: Vec<f64>,
        is_filling: bool,
    ) -> Self {
        let grid = &flow.grid;
        let mut leaving = Vec::new();
        fluxes.close_columns(grid);
        tabulate(&mut leaving, grid.columns.len(), |column| {
            fluxes.out_of(grid, column) - transfers.gain(grid, column)
        });
        let closure = problem.physics.closure;
        let mut eddy_viscosity = grid.column_field();
        for_each(&mut eddy_viscosity, |column, stack: &mut [Lanes]| {
            for (p, viscosity) in stack.iter_mut().enumerate() {
                let gradient = || gradient_at(grid, &flow.velocity, column, p);
                *viscosity = closure.eddy_viscosity(
                    grid,
                    column,
                    p,
                    flow.turbulence.at(column, p),
                    gradient,
                );
            }
        });
        let line_faces = line_faces(problem, grid, lines);
        Self {
            problem,
            flow,
            grid,
            fluxes,
            transfers,
            eddy_viscosity,
            lines,
            line_faces,
            leaving,
            volumes,
            is_filling,
        }
    }

    /// The volume of a column, in m³, `seconds` after this advecting flow has begun.
    #[inline(always)]
    pub fn volume(&self, column: usize, seconds: f64) -> f64 {
        let lost = if self.is_filling { seconds * self.leaving[column] } else { 0.0 };
        (self.volumes[column] - lost).max(0.0)
    }

    /// The discharge into the reach through a boundary face.
    pub fn entering(&self, boundary: usize) -> f64 {
        -self.fluxes.boundary_faces[boundary].iter().map(|flux| flux.sum()).sum::<f64>()
    }
}

fn line_faces(problem: &Problem, grid: &Grid, lines: &[LineEdges]) -> Vec<Vec<(LineFace, f64)>> {
    let mut by_edge = vec![None; if lines.is_empty() { 0 } else { problem.plan.edges().len() }];
    let open =
        grid.boundary_faces.iter().enumerate().filter(|(_, face)| face.kind != BoundaryKind::Wall);
    let faces =
        grid.faces.iter().enumerate().map(|(index, face)| (face.plan, LineFace::Face(index)));
    for (edge, way) in
        faces.chain(open.map(|(index, face)| (face.plan, LineFace::BoundaryFace(index))))
    {
        by_edge.get_mut(edge).into_iter().for_each(|slot| *slot = Some(way));
    }
    let wet = |line: &LineEdges| {
        line.iter().filter_map(|&(edge, sense)| Some((by_edge[edge]?, sense))).collect()
    };
    lines.iter().map(wet).collect()
}

/// Leads each column's imbalance to the outflows, mostly through deep water.
fn balance(grid: &Grid, fluxes: &mut Fluxes, transfers: &mut Transfers, links: &[Link]) {
    let mut faces = Vec::new();
    let mut solver = PlanSolver::default();
    let mut potential = Vec::new();
    tabulate(&mut faces, grid.faces.len(), |index| {
        let conductance = grid.face_conductance(index, grid.shape.faces[index].depth);
        FaceTerms { conductance, drift: 0.0 }
    });
    let passes = |index: usize| fluxes.boundary_faces[index].iter().any(|flux| flux.sum() != 0.0);
    let is_passed: Vec<bool> = (0..grid.boundary_faces.len()).map(passes).collect();
    let leak = |index: usize| match grid.boundary_faces[index].kind {
        // Nothing passes where the water stands below the crest of an overfall.
        BoundaryKind::Outflow(_) if is_passed[index] => {
            grid.shape.boundary_faces[index].depth * grid.boundary_area(index)
                / grid.boundary_faces[index].distance
        }
        _ => 0.0,
    };
    let mut columns = Vec::new();
    tabulate(&mut columns, grid.columns.len(), |column| ColumnTerms {
        vertical: 0.0,
        leak: grid.boundary_faces_of(column).map(|(index, _)| leak(index)).sum(),
        // This trace of storage keeps the equation regular for water with no way out.
        storage: 1e-12 * grid.shape.columns[column].depth.powi(2),
    });
    let groups = transfers.couple(grid, &mut columns);
    solver.assemble(grid, &faces, &columns, &[]);
    solver.link(&groups);
    let gain = |column: usize| transfers.gain(grid, column) - fluxes.out_of(grid, column);
    solver.solve(gain, BALANCED, &mut potential);
    transfers.correct(links, grid, &potential);
    let add = |stack: &mut [Lanes], discharge: f64| {
        grid.packs().for_each(|(p, pack)| stack[p] += pack.thickness * discharge);
    };
    for_each(&mut fluxes.faces, |index, stack| {
        let [a, b] = grid.faces[index].columns;
        add(stack, faces[index].conductance * (potential[a] - potential[b]));
    });
    for (index, boundary) in grid.boundary_faces.iter().enumerate() {
        add(&mut fluxes.boundary_faces[index], leak(index) * potential[boundary.column]);
    }
}
