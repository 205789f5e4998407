//! Aggregation multigrid for a matrix on a plan graph.
//!
//! Rows are paired twice with their most strongly coupled neighbour, and each coarse problem gets
//! two Krylov steps (a K-cycle), which keeps the convergence independent of the mesh. After Notay,
//! "An aggregation-based algebraic multigrid method". Coarsening ends as soon as the graph is
//! narrow enough to factorise, which most rivers are from the start.
//!
//! Several ranks each pair their own rows, until so few are left that each can hold them all. That
//! global level carries long waves across all ranks at once, so the steps do not grow with their
//! number.

use super::aggregation::Level;
use super::envelope::Envelope;
use super::gathered::Gathered;
use super::krylov::Goal;
use super::sparse::Sparse;

/// A matrix is factorised if its factors have at most this many entries in a mean row, and at most
/// `MOST_ENTRIES` in all.
const WIDEST: usize = 72;
const MOST_ENTRIES: usize = 3_000_000;
/// A factorisation costs about this many Krylov steps.
const FACTORISING: usize = 5;
/// This many rows are solved in about the time that the messages of one more level would take.
const FEW: usize = 4000;
const COARSE_GOAL: Goal = Goal { reduction: 0.25, most_steps: 2 };

#[derive(Debug, Default)]
pub(super) struct Multigrid {
    levels: Vec<Level>,
    /// The factors are kept while the matrix changes, until that has cost as much as new ones.
    coarsest: Coarsest,
    /// It is `None` until the present factors have been used.
    steps: Option<StepCount>,
}

/// The Krylov steps taken with one factorisation.
#[derive(Debug, Clone, Copy)]
struct StepCount {
    /// The steps of the first solve, when the factors were exact.
    first: usize,
    /// The sum of the steps that later solves took beyond `first`.
    extra: usize,
}

#[derive(Debug)]
enum Coarsest {
    Factors(Box<Envelope>),
    Gathered(Box<Gathered>),
}

impl Default for Coarsest {
    fn default() -> Self {
        Self::Factors(Box::default())
    }
}

impl Multigrid {
    /// Chooses the aggregates, which stay good while the matrix's values change.
    pub fn new(matrix: &Sparse) -> Self {
        let mut levels = Vec::<Level>::new();
        let communicator = matrix.halo.communicator;
        // Each level is visited twice as often as the one above. So this many rows, solved by all,
        // cost about as much as a rank's own.
        let few = FEW.max(2 * matrix.halo.total() / communicator.size().pow(2));
        loop {
            let fine = levels.last().map_or(matrix, |level| &level.matrix);
            let rows = fine.halo.total();
            let factors = communicator.is_serial().then(|| Envelope::new(fine));
            let is_coarse = match &factors {
                Some(envelope) => envelope.entries() <= MOST_ENTRIES.min(WIDEST * rows),
                None => rows <= few,
            };
            let coarser = (!is_coarse).then(|| Level::quartering(fine));
            let coarsest = match (coarser.filter(|level| level.matrix.halo.total() < rows), factors)
            {
                (Some(level), _) => {
                    levels.push(level);
                    continue;
                }
                (None, Some(factors)) => Coarsest::Factors(factors.into()),
                (None, None) => Coarsest::Gathered(Gathered::new(fine).into()),
            };
            return Self { levels, coarsest, steps: None };
        }
    }

    /// Takes over new values of the matrix.
    pub fn refresh(&mut self, matrix: &Sparse) {
        let mut fine = matrix;
        for level in &mut self.levels {
            level.sum_up(fine);
            fine = &level.matrix;
        }
        match &mut self.coarsest {
            Coarsest::Gathered(gathered) => gathered.refresh(fine),
            Coarsest::Factors(_) if self.steps.is_some_and(|steps| steps.extra < FACTORISING) => {}
            Coarsest::Factors(factors) => {
                factors.factorise(fine);
                self.steps = None;
            }
        }
    }

    /// Records how many steps a solve took, which decides when to factorise again.
    pub fn note_steps(&mut self, steps: usize) {
        if let Coarsest::Gathered(gathered) = &mut self.coarsest {
            return gathered.multigrid.note_steps(steps);
        }
        let count = self.steps.get_or_insert(StepCount { first: steps, extra: 0 });
        count.extra += steps.saturating_sub(count.first);
    }

    /// Applies one multigrid cycle, starting from x = 0.
    pub fn apply(&mut self, matrix: &Sparse, rhs: &[f64], x: &mut [f64]) {
        cycle(matrix, &mut self.levels, &mut self.coarsest, rhs, x);
    }
}

fn cycle(
    matrix: &Sparse,
    coarser: &mut [Level],
    coarsest: &mut Coarsest,
    rhs: &[f64],
    x: &mut [f64],
) {
    let Some((level, rest)) = coarser.split_first_mut() else {
        return match coarsest {
            Coarsest::Factors(factors) => factors.solve(rhs, x),
            Coarsest::Gathered(gathered) => gathered.apply(matrix, rhs, x),
        };
    };
    x.fill(0.0);
    matrix.smooth(matrix.halo.owned(), rhs, x);
    level.rhs.fill(0.0);
    for row in matrix.halo.owned() {
        level.rhs[level.groups[row] as usize] += rhs[row] - matrix.product(row, x);
    }
    matrix.for_groups(x, |row, leak| level.rhs[level.groups[row] as usize] -= leak);
    let coarse = &level.matrix;
    level.krylov.solve(coarse, COARSE_GOAL, &level.rhs, &mut level.solution, &mut |rhs, x| {
        cycle(coarse, rest, coarsest, rhs, x)
    });
    x.iter_mut().zip(&level.groups).for_each(|(x, &group)| *x += level.solution[group as usize]);
    matrix.smooth(matrix.halo.owned().rev(), rhs, x);
}
