//! Aggregation multigrid for a matrix on a plan graph.
//!
//! Rows are paired twice with their most strongly coupled neighbour, and each coarse problem gets
//! two Krylov steps (a K-cycle), which keeps the convergence independent of the mesh. After Notay,
//! "An aggregation-based algebraic multigrid method". Coarsening ends as soon as the graph is narrow
//! enough to factorise, which most rivers are from the start.
//!
//! Several ranks each pair their own rows, until so few are left that each can hold them all. That
//! global level carries long waves across all ranks at once, so the steps do not grow with their number.

use super::envelope::Envelope;
use super::gathered::Gathered;
use super::krylov::{Goal, Krylov};
use super::sparse::Sparse;
use crate::cluster::Halo;

/// A matrix is factorised if the factors have at most so many entries in a mean row, and in all.
const WIDEST: usize = 72;
const MOST_ENTRIES: usize = 3_000_000;
/// About what a factorisation costs, in steps.
const FACTORISING: usize = 5;
/// So few rows are solved in about the time that the messages of one more level would take.
const FEW: usize = 4000;
const COARSE_GOAL: Goal = Goal { reduction: 0.25, most_steps: 2 };

/// The next coarser problem.
#[derive(Debug, Default)]
struct Level {
    /// The coarse row of each fine row.
    groups: Vec<u32>,
    /// The coarse entry of each fine entry; `None` within a group.
    entries: Vec<Option<u32>>,
    matrix: Sparse,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    krylov: Krylov,
}

#[derive(Debug, Default)]
pub(super) struct Multigrid {
    levels: Vec<Level>,
    /// The factors are kept while the matrix changes, until that has cost as much as new ones.
    coarsest: Coarsest,
    /// The steps that the first solve with them took, and those that later ones took beyond that.
    steps: Option<(usize, usize)>,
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
    /// Chooses the groups. They stay good while the matrix's values change.
    pub fn new(matrix: &Sparse) -> Self {
        let (mut levels, team) = (Vec::<Level>::new(), matrix.halo.team);
        // Each level is visited twice as often as the one above. So this many rows, solved by all,
        // cost about as much as a rank's own.
        let few = FEW.max(2 * matrix.halo.total() / team.size().pow(2));
        loop {
            let fine = levels.last().map_or(matrix, |level| &level.matrix);
            let (rows, factors) = (fine.halo.total(), team.is_alone().then(|| Envelope::new(fine)));
            let is_coarse = match &factors {
                Some(own) => own.entries() <= MOST_ENTRIES.min(WIDEST * rows),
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
            Coarsest::Factors(_) if self.steps.is_some_and(|(_, extra)| extra < FACTORISING) => {}
            Coarsest::Factors(factors) => {
                factors.factorise(fine);
                self.steps = None;
            }
        }
    }

    /// Tells how many steps a solve took.
    pub fn note_steps(&mut self, steps: usize) {
        if let Coarsest::Gathered(gathered) = &mut self.coarsest {
            return gathered.multigrid.note_steps(steps);
        }
        let (first, extra) = self.steps.get_or_insert((steps, 0));
        *extra += steps.saturating_sub(*first);
    }

    /// One cycle from zero.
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
    matrix.smooth(matrix.halo.own(), rhs, x);
    level.rhs.fill(0.0);
    for row in matrix.halo.own() {
        level.rhs[level.groups[row] as usize] += rhs[row] - matrix.product(row, x);
    }
    matrix.for_groups(x, |row, leak| level.rhs[level.groups[row] as usize] -= leak);
    let coarse = &level.matrix;
    level.krylov.solve(coarse, COARSE_GOAL, (&level.rhs, &mut level.solution), &mut |rhs, x| {
        cycle(coarse, rest, coarsest, rhs, x)
    });
    x.iter_mut().zip(&level.groups).for_each(|(x, &group)| *x += level.solution[group as usize]);
    matrix.smooth(matrix.halo.own().rev(), rhs, x);
}

/// Pairs each own row with its strongest free neighbour. A row that has only much weaker ones left
/// joins the group of its strongest.
fn pairs(matrix: &Sparse) -> Vec<u32> {
    let mut groups: Vec<Option<u32>> = vec![None; matrix.size()];
    let mut count = 0;
    for row in matrix.halo.own() {
        if groups[row].is_some() {
            continue;
        }
        let stronger = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let entries = || matrix.row(row).filter(|entry| matrix.halo.owns(entry.0));
        let strongest = entries().max_by(stronger);
        let free = entries().filter(|entry| groups[entry.0].is_none()).max_by(stronger);
        match (strongest, free) {
            (Some(strongest), Some(free)) if free.1 >= 0.25 * strongest.1 => {
                groups[free.0] = Some(count)
            }
            (Some(strongest), _) => {
                groups[row] = groups[strongest.0];
                if groups[row].is_some() {
                    continue;
                }
            }
            (None, _) => {}
        }
        groups[row] = Some(count);
        count += 1;
    }
    groups.into_iter().flatten().collect()
}

/// The groups of all rows, given those of the own ones, and the halo of those groups.
fn with_halo(fine: &Sparse, own_groups: &[u32]) -> (Vec<u32>, Halo) {
    let (own, rank) = (fine.halo.own(), fine.halo.team.rank() as u32);
    let count = own_groups.iter().max().map_or(0, |&last| last as usize + 1);
    let copies = fine.halo.ask(|row| [rank, own_groups[row - own.start]]);
    let mut foreign: Vec<[u32; 2]> = copies.iter().map(|copy| copy.1).collect();
    foreign.sort_unstable();
    foreign.dedup();
    let (first, mut groups) =
        (foreign.partition_point(|other| other[0] < rank), vec![0; fine.size()]);
    own.zip(own_groups).for_each(|(row, group)| groups[row] = first as u32 + group);
    for (row, group) in copies {
        let passed = if group[0] < rank { 0 } else { count };
        groups[row] = (foreign.partition_point(|&other| other < group) + passed) as u32;
    }
    let sizes = (first..first + count, foreign.len() + count);
    let halo = fine.halo.renumbered(sizes, |row| Some(groups[row] as usize));
    (groups, halo)
}

impl Level {
    fn quartering(fine: &Sparse) -> Self {
        let first = pairs(fine);
        let again = pairs(&Self::new(fine, &first).matrix);
        Self::new(fine, &first.iter().map(|&pair| again[pair as usize]).collect::<Vec<_>>())
    }

    /// From the groups of the own rows.
    fn new(fine: &Sparse, own_groups: &[u32]) -> Self {
        let (groups, halo) = with_halo(fine, own_groups);
        let (size, mut rows) = (halo.len(), (0..fine.size()).collect::<Vec<usize>>());
        rows.sort_by_key(|&row| groups[row]);
        let mut matrix =
            Sparse { starts: vec![0], diagonal: vec![0.0; size], halo, ..Sparse::default() };
        let mut entries = vec![None; fine.neighbours.len()];
        for members in rows.chunk_by(|&a, &b| groups[a] == groups[b]) {
            let start = matrix.neighbours.len();
            for entry in members.iter().flat_map(|&row| fine.starts[row]..fine.starts[row + 1]) {
                let group = groups[fine.neighbours[entry] as usize];
                if group != groups[members[0]] {
                    let known = matrix.neighbours[start..].iter().position(|&other| other == group);
                    entries[entry] =
                        Some(known.map_or(matrix.neighbours.len(), |at| start + at) as u32);
                    matrix.neighbours.extend(known.is_none().then_some(group));
                }
            }
            matrix.starts.push(matrix.neighbours.len());
        }
        matrix.couplings = vec![0.0; matrix.neighbours.len()];
        let mut level = Self {
            groups,
            entries,
            matrix,
            rhs: vec![0.0; size],
            solution: vec![0.0; size],
            ..Self::default()
        };
        level.sum_up(fine);
        level
    }

    fn sum_up(&mut self, fine: &Sparse) {
        self.matrix.couplings.fill(0.0);
        self.matrix.diagonal.fill(0.0);
        self.matrix.groups.clone_from(&fine.groups);
        for member in self.matrix.groups.iter_mut().flatten() {
            member.column = self.groups[member.column] as usize;
        }
        for (row, &group) in self.groups.iter().enumerate() {
            let mut diagonal = fine.diagonal[row];
            for entry in fine.starts[row]..fine.starts[row + 1] {
                match self.entries[entry] {
                    Some(coarse) => self.matrix.couplings[coarse as usize] += fine.couplings[entry],
                    None => diagonal -= fine.couplings[entry],
                }
            }
            self.matrix.diagonal[group as usize] += diagonal;
        }
    }
}
