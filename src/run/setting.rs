//! Notes down the physics and the boundary conditions of a solved flow, for exports.

use polyriver_solver::field::LANES;
use polyriver_solver::flow::{Boundaries, Control, Flow, Outlet, Problem};
use polyriver_solver::grid::{BoundaryFace, BoundaryKind};
use polyriver_solver::turbulence::{Banks, Roughness};

use crate::results::{BankSetting, Mark, MarkedEdge, Setting};

/// Nikuradse's ks over the roughness length of a fully rough wall.
const SAND_PER_LENGTH: f64 = 30.0;

/// The ks that acts like `roughness` where it has this roughness length.
pub(super) fn sand(roughness: Roughness, length: f64) -> f64 {
    match roughness {
        Roughness::Sand(ks) => ks,
        Roughness::Manning(_) => SAND_PER_LENGTH * length,
    }
}

pub(super) fn describe(problem: &Problem, flow: &Flow, controls: &[Control]) -> Setting {
    let grid = &flow.grid;
    let plan = &problem.plan;
    let walls = &problem.physics.walls;
    let mut inflows = Boundaries::new(grid);
    inflows.set_inflows(problem, grid, &mut grid.boundary_field());
    let marked = |(index, boundary): (usize, &BoundaryFace)| {
        let entering = |layer: usize| {
            let [k, epsilon] = inflows.turbulence.fields();
            let speed =
                -inflows.velocity.at(index, layer / LANES).along(boundary.normal).0[layer % LANES];
            // A flow that has diverged must still make a header that can be read.
            [speed, k.layer(index, layer), epsilon.layer(index, layer)]
                .map(|value| Some(value as f32).filter(|value| value.is_finite()).unwrap_or(0.0))
        };
        let mark = match boundary.kind {
            BoundaryKind::Inflow(number) => {
                Mark::Inflow(number, (0..grid.layers.count()).map(entering).collect())
            }
            BoundaryKind::Outflow(number) => Mark::Outflow(number),
            BoundaryKind::Wall if boundary.top.is_finite() => {
                Mark::Crest(boundary.top + problem.datum)
            }
            BoundaryKind::Wall => return None,
        };
        let edge = plan.edges()[boundary.plan];
        let column = grid.columns[boundary.column].plan;
        let start = edge.ends[usize::from(edge.column != column)];
        let corner = plan.polygon(column).iter().position(|&vertex| vertex == start)?;
        Some(MarkedEdge { wet: boundary.column, corner, mark })
    };
    let banks = match walls.banks {
        Banks::LikeBed => BankSetting::LikeBed,
        Banks::Slip => BankSetting::Slip,
        Banks::Rough(roughness) => {
            // Only a Manning value is converted, and that does not depend on the shear.
            let length = roughness.length(grid.mean_depth(), 1.0, walls.viscosity);
            BankSetting::Sand(sand(roughness, length).max(0.0))
        }
    };
    let level = |number: usize| {
        let found = Some(controls[number])
            .filter(|&control| {
                control != Control::Level || problem.boundary.outlets[number] != Outlet::Level
            })
            .map(|_| problem.datum + grid.opening_level(BoundaryKind::Outflow(number)));
        found.filter(|level| level.is_finite()).unwrap_or(problem.boundary.outflow_levels[number])
    };
    Setting {
        has_canopies: !walls.canopies.is_empty(),
        has_structures: !problem.structures.is_empty(),
        viscosity: walls.viscosity,
        coriolis: problem.physics.coriolis,
        closure: problem.physics.closure,
        surface: problem.physics.surface,
        banks,
        discharges: problem.boundary.inflows.iter().map(|inflow| inflow.discharge).collect(),
        outflow_levels: (0..controls.len()).map(level).collect(),
        edges: grid.owned_boundary_faces().filter_map(marked).collect(),
    }
}
