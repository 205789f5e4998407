//! Poisson's equation on a layered grid, whose coefficients are the same in every layer:
//!
//! ```text
//! Δσ Σ conductance (φ − φ_neighbour) + Δσ leak φ + vertical Σ (φ − φ±) / gap = source
//! ```
//!
//! The vertical modes turn it into one 2D problem per layer, exactly. The depth mean, which reaches
//! along the whole river, goes to a preconditioned Krylov method; it alone may also *drift* with
//! the flow and be *stored*. The other modes fade within a depth or so, and are smoothed.

use super::modes::Modes;
use super::plan::PlanSolver;
use super::sparse::SharedLevel;
use crate::field::{Field, LANES, Lanes, Single, for_each, for_stacks, sum_owned, tabulate};
use crate::grid::Grid;

/// Very tall cells are rare, and the outer iteration makes up for steps not taken.
const MOST_SMOOTHING: usize = 200;

#[derive(Debug, Clone, Copy, Default)]
pub struct FaceTerms {
    pub conductance: f64,
    /// This times the upwind column's depth mean is carried from the first column to the second.
    pub drift: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ColumnTerms {
    pub vertical: f64,
    pub leak: f64,
    /// A leak that acts on the depth mean alone.
    pub storage: f64,
}

/// The storage at a column's free surface; see [`Poisson::solve_open`].
#[derive(Debug, Clone, Copy, Default)]
pub struct SurfaceStorage {
    pub storage: f64,
    pub offset: f64,
}

/// The share of the residual that may be left in the depth mean, and in the other modes.
#[derive(Debug, Clone, Copy)]
pub struct Reduction {
    pub mean: f64,
    pub rest: f64,
}

#[derive(Debug)]
pub struct Poisson {
    pub faces: Vec<FaceTerms>,
    pub columns: Vec<ColumnTerms>,
    pub groups: Vec<Vec<SharedLevel>>,
    /// Groups that join columns far apart.
    pub links: Vec<Vec<SharedLevel>>,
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

/// The 2D equations of the vertical modes.
#[derive(Clone, Copy)]
struct ModeSystem<'a> {
    faces: &'a [FaceTerms],
    by_mode: &'a Field<ModeTerms>,
    modes: &'a Modes,
}

impl Poisson {
    pub fn new(grid: &Grid) -> Self {
        Self {
            faces: Vec::new(),
            columns: Vec::new(),
            groups: Vec::new(),
            links: Vec::new(),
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
        self.plan.forget();
    }

    /// The solution in one pack of cells.
    #[inline(always)]
    pub fn at(&self, column: usize, p: usize) -> Lanes {
        self.values.at(column, p).widened() + self.mean[column]
    }

    /// Solves the equation. Returns the number of Krylov steps that the depth mean took.
    pub fn solve(&mut self, grid: &Grid, reduction: Reduction) -> usize {
        let sums = self.analyse(grid);
        let Self { faces, columns, groups, links, values, mean, modes, by_mode, amplitudes, plan } =
            self;
        let faces = &*faces;
        let by_mode = &*by_mode;
        let modes = &*modes;
        let mut solve_mean = || {
            plan.assemble(grid, faces, columns, groups);
            plan.link(links);
            plan.solve(|column| by_mode.at(column, 0).source.0[0].into(), reduction.mean, mean)
        };
        let mut rest = || {
            solve_rest(
                grid,
                ModeSystem { faces, by_mode, modes },
                sums,
                reduction.rest,
                amplitudes,
                values,
            )
        };
        // All ranks must communicate in the same order, so only a single rank runs both at once.
        if grid.communicator().is_serial() {
            rayon::join(solve_mean, rest).0
        } else {
            (solve_mean(), rest()).0
        }
    }

    /// By how much the value at a column's surface exceeds its depth mean, per source there.
    pub fn compliance(&self, column: usize) -> f64 {
        self.modes.compliance / self.columns[column].vertical
    }

    /// As [`Self::solve`], where each column also loses `storage` (φ − `offset`) through its
    /// surface, with φ taken there. Returns those losses.
    ///
    /// The loss couples the modes. They are decoupled by taking the response of the higher modes to
    /// a loss from the column's [`Self::compliance`]. That is exact for long waves and too large
    /// for short ones, which are therefore under-corrected rather than over-corrected.
    pub fn solve_open(
        &mut self,
        grid: &Grid,
        reduction: Reduction,
        surface: &[SurfaceStorage],
    ) -> Vec<f64> {
        let sources = self.values.clone();
        let sums = self.analyse(grid);
        self.solve_rest(grid, sums, reduction.rest);
        let mut terms = Vec::new();
        tabulate(&mut terms, surface.len(), |column| {
            let SurfaceStorage { storage, offset } = surface[column];
            let rest = &self.values[column];
            let rest = grid.layers.extrapolated(|k| rest[k / LANES].0[k % LANES].into());
            (storage / (1.0 + storage * self.compliance(column)), rest - offset)
        });
        self.columns
            .iter_mut()
            .zip(&terms)
            .for_each(|(column, (storage, _))| column.storage += storage);
        self.plan.assemble(grid, &self.faces, &self.columns, &self.groups);
        self.plan.link(&self.links);
        let source = |column: usize| {
            let (storage, rest) = terms[column];
            f64::from(self.by_mode.at(column, 0).source.0[0]) - storage * rest
        };
        self.plan.solve(source, reduction.mean, &mut self.mean);
        let losses =
            terms.iter().zip(&self.mean).map(|((storage, rest), mean)| storage * (mean + rest));
        let losses: Vec<f64> = losses.collect();
        for_each(&mut self.values, |column, stack| {
            for (p, pack) in grid.packs() {
                stack[p] = sources.at(column, p) - (pack.at_surface * losses[column]).into();
            }
        });
        self.analyse(grid);
        self.solve_rest(grid, sums, reduction.rest);
        losses
    }

    /// Solves the last matrix once more, for sources that are even over the depth.
    pub fn solve_again(&mut self, source: impl Fn(usize) -> f64 + Sync, reduction: f64) {
        self.values.all_mut().fill(Single::default());
        self.plan.solve(source, reduction, &mut self.mean);
    }

    /// Splits the sources into modes, and takes the first step for all but the mean. Returns the
    /// sums of the horizontal and the vertical conductances.
    fn analyse(&mut self, grid: &Grid) -> [f64; 2] {
        let Self { faces, columns, values, modes, by_mode, amplitudes, .. } = self;
        sum_owned!(&grid.halo, (by_mode, amplitudes), |column, (terms, amplitudes)| {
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
        })
    }

    fn solve_rest(&mut self, grid: &Grid, sums: [f64; 2], reduction: f64) {
        let Self { faces, values, modes, by_mode, amplitudes, .. } = self;
        solve_rest(grid, ModeSystem { faces, by_mode, modes }, sums, reduction, amplitudes, values);
    }
}

/// Leaves the solution less its depth mean in `values`.
fn solve_rest(
    grid: &Grid,
    system: ModeSystem,
    [horizontal, vertical]: [f64; 2],
    reduction: f64,
    amplitudes: &mut Field<Single>,
    values: &mut Field<Single>,
) {
    let ModeSystem { faces, by_mode, modes } = system;
    if grid.layers.is_depth_averaged() {
        return values.all_mut().fill(Single::default());
    }
    let radius = |stiffness: &Lanes| horizontal / (horizontal + *stiffness * vertical);
    let radii: Vec<Lanes> = modes.stiffness.iter().map(radius).collect();
    smooth(grid, faces, by_mode, &radii, reduction, amplitudes, values);
    for_stacks!(&mut *values, |column, stack| {
        for (p, value) in stack.iter_mut().enumerate() {
            *value = modes.synthesise(&amplitudes[column], p);
        }
    });
    grid.halo.exchange(&mut [values]);
}

/// Jacobi steps with Chebyshev's weights, from the first one in `amplitudes`. `radii` are the
/// typical spectral radii of the plain step; columns that differ still converge, more slowly.
fn smooth(
    grid: &Grid,
    faces: &[FaceTerms],
    by_mode: &Field<ModeTerms>,
    radii: &[Lanes],
    reduction: f64,
    amplitudes: &mut Field<Single>,
    older: &mut Field<Single>,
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
        grid.halo.exchange(&mut [amplitudes]);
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
