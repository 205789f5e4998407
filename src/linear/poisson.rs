//! Poisson's equation on a layered grid, whose coefficients are the same in every layer:
//!
//! ```text
//! Δσ Σ conductance (φ − φ_neighbour) + Δσ leak φ + vertical Σ (φ − φ±) / gap = source
//! ```
//!
//! The vertical modes turn it into one 2D problem per layer, exactly. The depth mean, which reaches
//! along the whole river, goes to a multigrid-preconditioned Krylov method; it alone may also
//! *drift* with the flow and be *stored*. In flat cells the other modes hardly reach the next
//! column, and a few sweeps settle them. In tall cells the lowest go to the multigrid too.

use rayon::prelude::*;

use super::krylov::{Goal, Krylov};
use super::modes::Modes;
use super::multigrid::Multigrid;
use super::sparse::Sparse;
use super::sweep::sweep;
use crate::field::{Field, LANES};
use crate::grid::Grid;

const SWEEPS: usize = 2;
/// Sweeps suffice for a mode while its horizontal coupling is at most this many times its own term.
const SWEPT_UP_TO: f64 = 4.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FaceTerms {
    pub conductance: f64,
    /// Carries the upwind column's depth mean from the first column to the second.
    pub drift: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ColumnTerms {
    pub vertical: f64,
    pub leak: f64,
    /// A leak of the depth mean alone.
    pub storage: f64,
}

/// A column that leaks in proportion to the weighted mean over its group.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SharedLevel {
    pub column: usize,
    pub weight: f64,
    pub leak: f64,
}

#[derive(Debug)]
pub(crate) struct Poisson {
    pub faces: Vec<FaceTerms>,
    pub columns: Vec<ColumnTerms>,
    pub groups: Vec<Vec<SharedLevel>>,
    /// The sources on entry to [`Self::solve`], and the solution after it.
    pub values: Field,
    /// The depth mean of the solution.
    pub mean: Vec<f64>,
    modes: Modes,
    sources: Field,
    amplitudes: Field,
    plan: PlanSolver,
}

/// Solves for one mode.
#[derive(Debug, Default)]
struct PlanSolver {
    matrix: Sparse,
    multigrid: Option<Multigrid>,
    krylov: Krylov,
    rhs: Vec<f64>,
}

impl Poisson {
    pub fn new(grid: &Grid) -> Self {
        Self {
            faces: Vec::new(),
            columns: Vec::new(),
            groups: Vec::new(),
            values: grid.column_field(),
            mean: Vec::new(),
            modes: Modes::new(&grid.layers),
            sources: grid.column_field(),
            amplitudes: grid.column_field(),
            plan: PlanSolver::default(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        for field in [&mut self.values, &mut self.sources, &mut self.amplitudes] {
            field.resize(grid.columns.len());
        }
        self.plan.multigrid = None;
    }

    /// Solves until `reduction` of the depth mean's residual is left; returns the steps it took.
    pub fn solve(&mut self, grid: &Grid, reduction: f64) -> usize {
        let Self { faces, columns, groups, values, mean, modes, sources, amplitudes, plan } = self;
        let goal = Goal { reduction, most_steps: 30 };
        sources
            .par_stacks()
            .enumerate()
            .for_each(|(column, source)| modes.analyse(&values[column], source));
        let sources = &*sources;
        let solve_mean = || {
            plan.assemble(
                grid,
                faces,
                |column| columns[column].leak + columns[column].storage,
                1.0,
            );
            plan.solve(goal, groups, |column| sources.layer(column, 0), mean)
        };
        let sweep_the_rest = || {
            sweep(SWEEPS, grid.block, (amplitudes, values), |column, known, amplitude| {
                amplitude.copy_from_slice(&sources[column]);
                let mut diagonal = columns[column].leak;
                for side in grid.sides(column) {
                    let conductance = faces[side.face].conductance;
                    diagonal += conductance;
                    for (own, &beyond) in
                        amplitude.iter_mut().zip(known.of(side.neighbour).unwrap_or_default())
                    {
                        *own += beyond * conductance;
                    }
                }
                for (own, &stiffness) in amplitude.iter_mut().zip(&modes.stiffness) {
                    *own = *own / (diagonal + stiffness * columns[column].vertical);
                }
            });
        };
        let (steps, ()) = rayon::join(solve_mean, sweep_the_rest);

        let horizontal = 2.0 * faces.iter().map(|face| face.conductance).sum::<f64>();
        let vertical: f64 = columns.iter().map(|column| column.vertical).sum();
        let stiffness = |mode: usize| modes.stiffness[mode / LANES].0[mode % LANES];
        let mut solution = Vec::new();
        for mode in (1..grid.layers.count())
            .take_while(|&mode| horizontal > SWEPT_UP_TO * stiffness(mode) * vertical)
        {
            plan.assemble(
                grid,
                faces,
                |column| columns[column].leak + stiffness(mode) * columns[column].vertical,
                0.0,
            );
            plan.solve(goal, &[], |column| sources.layer(column, mode), &mut solution);
            solution
                .iter()
                .enumerate()
                .for_each(|(column, &value)| *amplitudes.layer_mut(column, mode) = value);
        }
        (amplitudes.par_stacks(), values.par_stacks(), &*mean).into_par_iter().for_each(
            |(amplitude, value, &mean)| {
                amplitude[0].0[0] = mean;
                modes.synthesise(amplitude, value);
            },
        );
        steps
    }
}

impl PlanSolver {
    fn assemble(
        &mut self,
        grid: &Grid,
        faces: &[FaceTerms],
        own_term: impl Fn(usize) -> f64,
        drift_share: f64,
    ) {
        let matrix = &mut self.matrix;
        if self.multigrid.is_none() {
            *matrix = Sparse { starts: vec![0], ..Sparse::default() };
            for column in 0..grid.columns.len() {
                matrix
                    .neighbours
                    .extend(grid.sides(column).iter().map(|side| side.neighbour as u32));
                matrix.starts.push(matrix.neighbours.len());
            }
        }
        matrix.couplings.clear();
        matrix.diagonal.clear();
        for column in 0..grid.columns.len() {
            let mut diagonal = own_term(column);
            matrix.couplings.extend(grid.sides(column).iter().map(|side| {
                let face = faces[side.face];
                let outward = drift_share * side.outward * face.drift;
                diagonal += face.conductance + outward.max(0.0);
                face.conductance + (-outward).max(0.0)
            }));
            matrix.diagonal.push(diagonal);
        }
    }

    fn solve(
        &mut self,
        goal: Goal,
        groups: &[Vec<SharedLevel>],
        source: impl Fn(usize) -> f64,
        x: &mut Vec<f64>,
    ) -> usize {
        let matrix = &self.matrix;
        let multigrid = self.multigrid.get_or_insert_with(|| Multigrid::new(matrix));
        multigrid.refresh(matrix);
        self.rhs.clear();
        self.rhs.extend((0..matrix.size()).map(source));
        x.resize(matrix.size(), 0.0);
        let multiply = |x: &[f64], product: &mut [f64]| {
            matrix.multiply(x, product);
            for group in groups {
                let mean: f64 = group.iter().map(|member| member.weight * x[member.column]).sum();
                group.iter().for_each(|member| product[member.column] += member.leak * mean);
            }
        };
        self.krylov
            .solve(goal, (&self.rhs, x), &multiply, &mut |rhs, x| multigrid.apply(matrix, rhs, x))
    }
}
