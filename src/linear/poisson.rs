//! Poisson's equation on a layered grid, whose coefficients are the same in every layer:
//!
//! ```text
//! Δσ Σ conductance (φ − φ_neighbour) + Δσ leak φ + vertical Σ (φ − φ±) / gap = source
//! ```
//!
//! The vertical modes turn it into one 2D problem per layer, exactly. The depth mean, which reaches
//! along the whole river, goes to a preconditioned Krylov method; it alone may also *drift* with
//! the flow and be *stored*. The other modes fade within a depth or so, and are smoothed.

use super::krylov::{Goal, Krylov};
use super::modes::Modes;
use super::multigrid::Multigrid;
use super::sparse::{SharedLevel, Sparse};
use crate::field::{Field, Lanes, Single, for_stacks, sum_stacks};
use crate::grid::Grid;

/// Very tall cells are rare, and the outer iteration makes up for steps not taken.
const MOST_SMOOTHING: usize = 200;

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

/// The share of the residual that may be left in the depth mean, and in the other modes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reduction {
    pub mean: f64,
    pub rest: f64,
}

#[derive(Debug)]
pub(crate) struct Poisson {
    pub faces: Vec<FaceTerms>,
    pub columns: Vec<ColumnTerms>,
    pub groups: Vec<Vec<SharedLevel>>,
    /// The sources on entry to [`Self::solve`]; after it, the solution less its depth mean.
    pub values: Field<Single>,
    /// The depth mean of the solution.
    pub mean: Vec<f64>,
    modes: Modes,
    by_mode: Field<ModeTerms>,
    amplitudes: Field<Single>,
    plan: PlanSolver,
}

#[derive(Debug, Clone, Copy, Default)]
struct ModeTerms {
    source: Single,
    inverse_diagonal: Single,
}

/// Solves for the depth mean.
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
            by_mode: grid.column_field(),
            amplitudes: grid.column_field(),
            plan: PlanSolver::default(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        self.values.resize(grid.columns.len());
        self.by_mode.resize(grid.columns.len());
        self.amplitudes.resize(grid.columns.len());
        self.plan.multigrid = None;
    }

    /// The solution in one pack of cells.
    #[inline(always)]
    pub fn at(&self, column: usize, p: usize) -> Lanes {
        self.values.at(column, p).widened() + self.mean[column]
    }

    /// Returns the steps that the depth mean took.
    pub fn solve(&mut self, grid: &Grid, reduction: Reduction) -> usize {
        let Self { faces, columns, groups, values, mean, modes, by_mode, amplitudes, plan } = self;
        let [horizontal, vertical] =
            sum_stacks!((&mut *by_mode, &mut *amplitudes), |column, (terms, amplitudes)| {
                let ColumnTerms { vertical, leak, .. } = columns[column];
                let sides =
                    grid.sides(column).fold(0.0, |sum, side| sum + faces[side.face].conductance);
                for (p, (terms, amplitude)) in terms.iter_mut().zip(amplitudes).enumerate() {
                    let source = modes.analyse(&values[column], p);
                    let diagonal = Single::from(sides + leak + modes.stiffness[p] * vertical);
                    *terms = ModeTerms { source, inverse_diagonal: Single::splat(1.0) / diagonal };
                    *amplitude = source * terms.inverse_diagonal;
                }
                [sides, vertical]
            });
        let (faces, by_mode, modes) = (&*faces, &*by_mode, &*modes);
        let solve_mean = || {
            plan.assemble(grid, faces, columns);
            plan.matrix.groups.clone_from(groups);
            plan.rhs.clear();
            let sources = (0..columns.len()).map(|column| by_mode.at(column, 0).source.0[0]);
            plan.rhs.extend(sources.map(f64::from));
            plan.solve(reduction.mean, mean)
        };
        let solve_rest = || {
            let radius = |stiffness: &Lanes| horizontal / (horizontal + *stiffness * vertical);
            let radii: Vec<Lanes> = modes.stiffness.iter().map(radius).collect();
            smooth(grid, (faces, by_mode), (&radii, reduction.rest), (amplitudes, values));
            for_stacks!(&mut *values, |column, stack| {
                for (p, value) in stack.iter_mut().enumerate() {
                    *value = modes.synthesise(&amplitudes[column], p);
                }
            });
        };
        rayon::join(solve_mean, solve_rest).0
    }
}

/// Jacobi steps with Chebyshev's weights, from the first one in `amplitudes`. `radii` are the
/// typical spectral radii of the plain step; columns that differ still converge, more slowly.
fn smooth(
    grid: &Grid,
    (faces, by_mode): (&[FaceTerms], &Field<ModeTerms>),
    (radii, reduction): (&[Lanes], f64),
    (amplitudes, older): (&mut Field<Single>, &mut Field<Single>),
) {
    let steps_for = |radii: &Lanes| {
        let slowest = radii.0.into_iter().fold(1e-9, f64::max);
        let steps = (reduction.recip().acosh() / slowest.recip().acosh()).ceil() as usize;
        steps.clamp(2, MOST_SMOOTHING) - 1
    };
    // Higher packs need fewer steps. They join late, when their first step is again the newest.
    let most = steps_for(&radii[0]);
    let starts: Vec<usize> =
        radii.iter().map(|radii| most.saturating_sub(steps_for(radii)) / 2 * 2).collect();
    let mut weights = vec![Lanes::splat(2.0); radii.len()];
    for step in 0..most {
        let mut blends = Vec::new();
        for ((weight, &radii), &start) in weights.iter_mut().zip(radii).zip(&starts) {
            if start <= step {
                *weight = 1.0 / (1.0 - radii * radii * *weight / 4.0);
                let kept = if start < step { 1.0 - *weight } else { Lanes::ZERO };
                blends.push((Single::from(*weight), Single::from(kept)));
            }
        }
        let newest = &*amplitudes;
        for_stacks!(&mut *older, |column, stack| {
            for (p, (older, &(weight, kept))) in stack.iter_mut().zip(&blends).enumerate() {
                let ModeTerms { mut source, inverse_diagonal } = by_mode.at(column, p);
                for side in grid.sides(column) {
                    let conductance = Single::splat(faces[side.face].conductance as f32);
                    source = source + conductance * newest[grid.slot(side.neighbour, p)];
                }
                *older = source * inverse_diagonal * weight + *older * kept;
            }
        });
        std::mem::swap(amplitudes, older);
    }
}

impl PlanSolver {
    fn assemble(&mut self, grid: &Grid, faces: &[FaceTerms], columns: &[ColumnTerms]) {
        let matrix = &mut self.matrix;
        if self.multigrid.is_none() {
            *matrix = Sparse { starts: vec![0], ..Sparse::default() };
            for column in 0..columns.len() {
                matrix.neighbours.extend(grid.sides(column).map(|side| side.neighbour as u32));
                matrix.starts.push(matrix.neighbours.len());
            }
            matrix.couplings = vec![0.0; matrix.neighbours.len()];
        }
        matrix.diagonal.clear();
        for (column, terms) in columns.iter().enumerate() {
            let mut diagonal = terms.leak + terms.storage;
            let couplings = &mut matrix.couplings[matrix.starts[column]..];
            for (side, coupling) in grid.sides(column).zip(couplings) {
                let FaceTerms { conductance, drift } = faces[side.face];
                let outward = side.outward * drift;
                let leaving = if outward > 0.0 { outward } else { 0.0 };
                diagonal += conductance + leaving;
                *coupling = conductance + (leaving - outward);
            }
            matrix.diagonal.push(diagonal);
        }
    }

    fn solve(&mut self, reduction: f64, x: &mut Vec<f64>) -> usize {
        let matrix = &self.matrix;
        let multigrid = self.multigrid.get_or_insert_with(|| Multigrid::new(matrix));
        multigrid.refresh(matrix);
        x.resize(matrix.size(), 0.0);
        let multiply = |x: &[f64], product: &mut [f64]| matrix.multiply(x, product);
        let goal = Goal { reduction, most_steps: 30 };
        let steps = self
            .krylov
            .solve(goal, (&self.rhs, x), &multiply, &mut |rhs, x| multigrid.apply(matrix, rhs, x));
        multigrid.note_steps(steps);
        steps
    }
}
