//! Manufactured solutions over a wavy bed: the order of the transport operator, and of momentum
//! with pressure. Sources come from differencing the exact fields finely.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use nalgebra::Vector3;
use polyriver_plan::{PlanMesh, Point};

use super::{BoundaryValues, Numerics, Physics, Start};
use super::{Flow, Inflow, Problem, Profile, Scheme, Status, Surface, solve};
use crate::field::{Field, LANES, Lanes, Vector};
use crate::grid::{BoundaryKind, Grid};
use crate::linear::ColumnSystem;
use crate::operators::{SecondOrder, Transport, gradients};
use crate::testing::{ALL_SEEDS, SIZE, Seeds, cells, equal_layers, plan, sampled};
use crate::turbulence::{Banks, Closure, Roughness, Walls};

type Place = Vector3<f64>;

const VISCOSITY: f64 = 0.1;

/// Fades to nothing at both ends, with three derivatives, where the flow is a plain parabola.
fn envelope(x: f64) -> f64 {
    (PI * x / SIZE.x).sin().powi(4)
}

/// A wavy bed whose slopes reach 0.3.
fn bed(at: Point) -> f64 {
    -1.0 + 0.2 * envelope(at.x) * (PI / 2.0 * at.y).cos()
}

fn derivative(field: &dyn Fn(Place) -> f64, at: Place, axis: usize, step: f64) -> f64 {
    let offset = Place::ith(axis, step);
    (field(at + offset) - field(at - offset)) / (2.0 * step)
}

fn gradient(field: &dyn Fn(Place) -> f64, at: Place) -> Place {
    Place::from_fn(|axis, _| derivative(field, at, axis, 1e-4))
}

/// The curl of a potential, so it has no divergence. It sticks to the bed, slips along the lid and
/// the walls, and has a meander and an overturning cell.
fn velocity(at: Place) -> Place {
    let height = |at: Place| 1.0 - at.z / bed(Point::new(at.x, at.y));
    let carried_below = |at: Place| height(at).powi(2) * (1.5 - 0.5 * height(at));
    let meander = |at: Place| at.y + 0.15 * envelope(at.x) * (PI / 2.0 * at.y).sin();
    let overturning = |at: Place| {
        let angle = PI / 2.0 * height(at);
        0.05 * envelope(at.x) * (angle.cos() - (3.0 * angle).cos())
    };
    let cell = gradient(&overturning, at);
    gradient(&meander, at).cross(&gradient(&carried_below, at)) + Place::new(cell.z, 0.0, -cell.x)
}

fn pressure(at: Place) -> f64 {
    0.3 * (SIZE.x - at.x)
        + 0.3 * envelope(at.x) * (PI / 2.0 * at.y).cos() * (1.5 * at.z + 0.3).cos()
}

fn tracer(at: Place) -> f64 {
    (PI * at.x / SIZE.x).cos() + envelope(at.x) * (PI / 2.0 * at.y).cos() * (2.0 * at.z).cos()
}

/// The exact transport of a field φ: u·∇φ − ν∇²φ.
fn transported(field: &dyn Fn(Place) -> f64, at: Place) -> f64 {
    let curvature = |axis| derivative(&|at| derivative(field, at, axis, 2e-3), at, axis, 2e-3);
    velocity(at).dot(&gradient(field, at)) - VISCOSITY * (0..3).map(curvature).sum::<f64>()
}

fn exact(plan: &PlanMesh, grid: &Grid, field: impl Fn(Place) -> f64) -> Field {
    sampled(plan, grid, |at, z| field(Place::new(at.x, at.y, z)))
}

/// The root mean square over the volume.
fn error(grid: &Grid, difference: impl Fn(usize, usize) -> Lanes) -> f64 {
    let square = |(column, layer): (usize, usize)| {
        difference(column, layer / LANES).0[layer % LANES].powi(2)
            * grid.layers.shares[layer]
            * grid.shape.columns[column].volume
    };
    (cells(grid).map(square).sum::<f64>() / grid.volume()).sqrt()
}

/// The errors of velocity, pressure and a tracer that the computed flow carries.
fn errors(kind: Seeds, rows: usize, layers: usize) -> [f64; 3] {
    let plan = plan(kind, rows, bed);
    let mut problem = Problem {
        layers: equal_layers(layers),
        datum: 0.0,
        structures: Default::default(),
        physics: Physics {
            walls: Walls {
                bed: vec![Roughness::Sand(0.0); plan.seeds().len()],
                canopies: Vec::new(),
                banks: Banks::Slip,
                has_ceiling: false,
                is_laminar: true,
                viscosity: VISCOSITY,
            },
            surface: Surface::Lid,
            closure: Closure::Laminar,
            developed: None,
            coriolis: 0.0,
        },
        boundary: BoundaryValues {
            inflows: vec![Inflow {
                discharge: SIZE.y,
                profile: Profile::Developed,
                direction: None,
                entry_level: None,
                normal_discharge: None,
            }],
            outlets: vec![super::Outlet::Level],
            outflow_levels: vec![0.0],
        },
        numerics: Numerics {
            scheme: Scheme::SecondOrder,
            courant: 30.0,
            fineness: 0,
            tolerance: 1e-4,
            max_iterations: 300,
        },
        forcing: None,
        curves: crate::curves::Curves::new(&plan, &|_, _| 1.0).into(),
        part: crate::parallel::Part::whole(&plan).into(),
        plan,
    };
    let start = Flow::first_guess(&problem, &vec![Some(0.0); problem.plan.seeds().len()]);
    let vectors = |part: &dyn Fn(Place, usize) -> f64| {
        let parts = [0, 1, 2].map(|axis| exact(&problem.plan, &start.grid, |at| part(at, axis)));
        let mut field = start.grid.column_field::<Vector>();
        for (column, layer) in cells(&start.grid) {
            let [x, y, z] = [0, 1, 2].map(|axis| parts[axis].at(column, layer / LANES));
            field[column][layer / LANES] = Vector { x, y, z };
        }
        field
    };
    let true_velocity = vectors(&|at, axis| velocity(at)[axis]);
    problem.forcing = Some(vectors(&|at, axis| {
        transported(&|at| velocity(at)[axis], at) + gradient(&pressure, at)[axis]
    }));
    let solution =
        solve(&problem, Start { flow: &|| start.clone(), is_resumed: false }, &mut |_, _, _| {
            ControlFlow::Continue(())
        });
    assert_eq!(solution.status, Status::Converged, "{:?}", solution.progress);
    let flow = &solution.flow;
    let true_pressure = exact(&problem.plan, &solution.flow.grid, pressure);
    [
        error(&flow.grid, |column, p| {
            (flow.velocity.at(column, p) - true_velocity.at(column, p)).length()
        }),
        error(&flow.grid, |column, p| flow.pressure.at(column, p) - true_pressure.at(column, p)),
        tracer_error(&problem.plan, flow),
    ]
}

fn tracer_error(plan: &PlanMesh, Flow { grid, fluxes, .. }: &Flow) -> f64 {
    let truth = exact(plan, grid, tracer);
    let source = exact(plan, grid, |at| transported(&tracer, at));
    let mut inflow = grid.boundary_field::<Lanes>();
    let still = grid.column_field();
    grid.opening(BoundaryKind::Inflow(0)).for_each(|(index, _)| inflow[index].fill(1.0.into()));
    // What diffuses in through the bed; through the lid and the walls nothing does.
    let from_bed = |column: usize| {
        let seed = plan.seeds()[column];
        let at = Place::new(seed.x, seed.y, bed(seed));
        let above_bed = |at: Place| at.z - bed(Point::new(at.x, at.y));
        -VISCOSITY
            * gradient(&tracer, at).dot(&gradient(&above_bed, at))
            * grid.columns[column].area
    };
    let from_bed: Vec<f64> = (0..grid.columns.len()).map(from_bed).collect();
    let mut system = ColumnSystem::new(grid);
    let mut slopes = grid.column_field();
    let mut change = grid.column_field::<Lanes>();
    let mut value = grid.column_field::<Lanes>();
    for round in 0.. {
        gradients(grid, &value, &mut slopes);
        let transport = Transport {
            grid,
            fluxes,
            value: &value,
            inflow: &inflow,
            molecular: VISCOSITY,
            eddy_share: 0.0,
            eddy_viscosity: &still,
        };
        let second_order = SecondOrder { gradient: &slopes, smooth_step: 0.02 };
        transport.assemble(&mut system, Some(second_order), &mut change, |column, rows, _| {
            for ((p, pack), row) in grid.packs().zip(rows) {
                row.residual +=
                    source.at(column, p) * pack.thickness * grid.shape.columns[column].volume
                        + pack.on_bed * from_bed[column];
            }
            []
        });
        system.solve::<Lanes, _>(
            grid,
            21,
            (&mut value, &mut change),
            |_, found, (value, change)| {
                for (p, found) in found.iter().enumerate() {
                    change[p] = found.widened();
                    value[p] += change[p];
                }
            },
        );
        if error(grid, |column, p| change.at(column, p)) < 1e-6 {
            break;
        }
        assert!(round < 200, "the tracer does not settle");
    }
    error(grid, |column, p| value.at(column, p) - truth.at(column, p))
}

#[derive(Clone, Copy)]
struct Resolution {
    rows: usize,
    layers: usize,
}

fn assert_second_order(direction: &str, coarse: Resolution, fine: Resolution) {
    let mut least = f64::MAX;
    for kind in ALL_SEEDS {
        let [coarse, fine] =
            [coarse, fine].map(|Resolution { rows, layers }| errors(kind, rows, layers));
        let orders = [0, 1, 2].map(|i| (coarse[i] / fine[i]).log2());
        println!(
            "{direction}, {kind:?}: orders of velocity, pressure, tracer {orders:.2?}; errors {:.1e} {:.1e} {:.1e}",
            fine[0], fine[1], fine[2]
        );
        least = orders.into_iter().fold(least, f64::min);
    }
    assert!(least >= 1.8);
}

#[test]
#[ignore = "slow"]
fn second_order_in_plan() {
    assert_second_order(
        "plan",
        Resolution { rows: 8, layers: 32 },
        Resolution { rows: 16, layers: 64 },
    );
}

#[test]
#[ignore = "slow"]
fn second_order_in_the_vertical() {
    assert_second_order(
        "vertical",
        Resolution { rows: 20, layers: 4 },
        Resolution { rows: 40, layers: 8 },
    );
}
