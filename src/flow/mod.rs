//! The steady, non-hydrostatic Reynolds-averaged flow under a free surface or a rigid lid.
//!
//! The solver reads no files and prints nothing; it reports to an observer.

mod boundaries;
mod momentum;
mod pressure;
mod problem;
mod progress;
mod start;
mod state;
mod surface;

use std::ops::ControlFlow;

use crate::case::Surface;
use crate::grid::BorderKind;
use crate::operators::gradients;
use crate::results::Status;
use crate::tune;
use crate::turbulence::{KEpsilon, MeanFlow};
use boundaries::Boundaries;
use momentum::{Derived, Momentum};
use pressure::Projection;
pub(crate) use problem::{Inflow, Problem};
pub use progress::Progress;
pub(crate) use state::Flow;
use surface::{FreeSurface, Move};

pub(crate) struct Solution {
    pub flow: Flow,
    pub status: Status,
    pub progress: Progress,
}

/// Iterates from `start` until the flow is steady, the iterations run out or `observe` breaks off.
pub(crate) fn solve(problem: &Problem, start: Flow, observe: &mut dyn FnMut(&Progress) -> ControlFlow<()>) -> Solution {
    let mut solver = Solver::new(problem, start, tune!("CFL", 10.0));
    let mut progress = Progress::default();
    let status = loop {
        let steady;
        (progress, steady) = solver.iterate(progress.iteration + 1);
        if observe(&progress).is_break() {
            break Status::Interrupted;
        } else if steady {
            break Status::Converged;
        } else if progress.iteration >= problem.max_iterations || !progress.residual().is_finite() {
            break Status::NotConverged;
        }
    };
    Solution { flow: solver.flow, status, progress }
}

struct Solver<'a> {
    problem: &'a Problem,
    flow: Flow,
    derived: Derived,
    momentum: Momentum,
    projection: Projection,
    surface: FreeSurface,
    closure: KEpsilon,
    /// The cells that the flow crosses in one step of pseudo-time.
    courant: f64,
}

impl<'a> Solver<'a> {
    fn new(problem: &'a Problem, flow: Flow, courant: f64) -> Self {
        let grid = &flow.grid;
        let mut solver = Self {
            problem,
            derived: Derived {
                velocity_gradient: grid.column_field(),
                pressure_gradient: grid.column_field(),
                eddy_viscosity: grid.column_field(),
                boundaries: Boundaries::new(grid),
                scales: flow.scales(),
            },
            momentum: Momentum::new(&flow),
            projection: Projection::new(grid),
            surface: FreeSurface::new(problem),
            closure: KEpsilon::new(grid),
            courant,
            flow,
        };
        solver.flow.turbulence.eddy_viscosity(&mut solver.derived.eddy_viscosity);
        solver.follow_flow();
        solver
    }

    /// One outer iteration. Also returns whether the flow has become steady.
    fn iterate(&mut self, iteration: usize) -> (Progress, bool) {
        self.momentum.predict(self.problem, &mut self.flow, &self.derived, self.courant);
        let imbalance = self.projection.correct(self.problem, &mut self.flow, &self.derived, &self.momentum);
        let moved = self.move_surface();
        self.follow_flow();
        let turbulence = self.advance_turbulence();

        let Derived { scales, .. } = self.derived;
        let leaving = |counts: fn(BorderKind) -> bool| self.flow.fluxes.leaving(&self.flow.grid, counts);
        let total = |part: fn(&momentum::Response) -> f64| self.momentum.responses.iter().map(part).sum::<f64>();
        // Even a frictionless channel is measured against the friction of a smooth one.
        let least_friction = 1e-3 * scales.speed.powi(2) * scales.area;
        let throughflow = scales.speed * scales.depth * (scales.area * self.flow.grid.columns.len() as f64).sqrt();
        let progress = Progress {
            iteration,
            momentum: total(|column| column.residual) / total(|column| column.friction).max(least_friction),
            continuity: imbalance / throughflow,
            turbulence: turbulence.0 / turbulence.1.max(least_friction * scales.speed),
            level: moved.largest / scales.depth,
            inflow: -leaving(|kind| matches!(kind, BorderKind::Inflow(_))),
            outflow: leaving(|kind| matches!(kind, BorderKind::Outflow(_))),
            tolerance: self.problem.tolerance,
        };
        if tune!("LOG", 0.0) > 0.0 {
            let (i, _) = self.momentum.responses.iter().enumerate().max_by(|a, b| a.1.residual.total_cmp(&b.1.residual)).unwrap();
            let (mut rz, mut rb, mut rt, mut rall) = (0.0, 0.0, 0.0, 0.0);
            for c in 0..self.momentum.responses.len() { for (p, pack) in self.flow.grid.packs() { let r = self.momentum.system.rows[c][p].residual; rz += r.z.abs().sum(); let a = r.x.abs() + r.y.abs() + r.z.abs(); rb += (a * pack.on_bed).sum(); rt += (a * pack.at_surface).sum(); rall += a.sum(); } }
            eprint!("{:4} z {:.2} bed {:.2} top {:.2}", iteration, rz / rall, rb / rall, rt / rall);
            let g = &self.flow.grid; let i = i.min(g.columns.len() - 1);
            eprintln!(" m {:.2e} c {:.2e} t {:.2e} l {:.2e} q {:+.1e} wet {} ps {} worst {} h {:.3} share {:.3}", progress.momentum, progress.continuity, progress.turbulence, progress.level, progress.outflow / progress.inflow - 1.0, g.columns.len(), self.projection.steps, self.problem.plan.seeds()[g.columns[i].plan], g.shape.columns[i].depth, self.momentum.responses[i].residual / total(|c| c.residual));
        }
        let balanced = (progress.outflow - self.problem.discharge()).abs() <= 0.1 * progress.tolerance * self.problem.discharge().max(1e-3 * throughflow);
        (progress, progress.residual() < progress.tolerance && balanced && !moved.regridded)
    }

    fn move_surface(&mut self) -> Move {
        if self.problem.surface != Surface::Free {
            return Move { largest: 0.0, regridded: false };
        }
        let moved = self.surface.follow_pressure(self.problem, &mut self.flow, self.derived.scales);
        if moved.regridded {
            let grid = &self.flow.grid;
            self.projection.resize(grid);
            self.derived.boundaries = Boundaries::new(grid);
            self.derived.eddy_viscosity.resize(grid.columns.len());
            self.flow.turbulence.eddy_viscosity(&mut self.derived.eddy_viscosity);
        }
        moved
    }

    /// Brings boundary values and gradients up to date with velocity, pressure and grid.
    fn follow_flow(&mut self) {
        let Self { problem, flow, derived, .. } = self;
        derived.scales = flow.scales();
        derived.boundaries.set_inflows(problem, flow);
        derived.boundaries.set_outflows(problem, flow);
        gradients(&flow.grid, &flow.velocity, None, &mut derived.velocity_gradient);
        gradients(&flow.grid, &flow.pressure, Some(&derived.boundaries.pressure), &mut derived.pressure_gradient);
    }

    fn advance_turbulence(&mut self) -> (f64, f64) {
        let Self { problem, flow, derived, .. } = self;
        let mean_flow = MeanFlow {
            grid: &flow.grid,
            walls: &problem.walls,
            fluxes: &flow.fluxes,
            velocity: &flow.velocity,
            gradient: &derived.velocity_gradient,
            eddy_viscosity: &derived.eddy_viscosity,
            inflow: &derived.boundaries.turbulence,
        };
        let balance = self.closure.advance(&mean_flow, &mut flow.turbulence, self.courant * tune!("TCFL", 1.0));
        flow.turbulence.eddy_viscosity(&mut derived.eddy_viscosity);
        balance
    }
}
