//! Aggregation multigrid for a matrix on a plan graph.
//!
//! Rows are paired twice with their most strongly coupled neighbour, and each coarse problem gets
//! two Krylov steps (a K-cycle), which keeps the convergence independent of the mesh. After Notay,
//! "An aggregation-based algebraic multigrid method". Coarsening ends as soon as the graph is narrow
//! enough to factorise, which most rivers are from the start.

use super::envelope::Envelope;
use super::krylov::{Goal, Krylov};
use super::sparse::Sparse;

/// A matrix is factorised if the factors have at most so many entries in a mean row, and in all.
const WIDEST: usize = 72;
const MOST_ENTRIES: usize = 3_000_000;
/// About what a factorisation costs, in steps.
const FACTORISING: usize = 5;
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
    coarsest: Envelope,
    /// The steps that the first solve with them took, and those that later ones took beyond that.
    steps: Option<(usize, usize)>,
}

impl Multigrid {
    /// Chooses the groups. They stay good while the matrix's values change.
    pub fn new(matrix: &Sparse) -> Self {
        let mut levels: Vec<Level> = Vec::new();
        loop {
            let fine = levels.last().map_or(matrix, |level| &level.matrix);
            let coarsest = Envelope::new(fine);
            if coarsest.entries() <= MOST_ENTRIES.min(WIDEST * fine.size()) {
                return Self { levels, coarsest, steps: None };
            }
            let halved = Level::new(fine, pairs(fine));
            let again = pairs(&halved.matrix);
            let level =
                Level::new(fine, halved.groups.iter().map(|&pair| again[pair as usize]).collect());
            if level.matrix.size() == fine.size() {
                return Self { levels, coarsest, steps: None };
            }
            levels.push(level);
        }
    }

    /// Takes over new values of the matrix.
    pub fn refresh(&mut self, matrix: &Sparse) {
        let mut fine = matrix;
        for level in &mut self.levels {
            level.sum_up(fine);
            fine = &level.matrix;
        }
        if self.steps.is_none_or(|(_, extra)| extra >= FACTORISING) {
            self.coarsest.factorise(fine);
            self.steps = None;
        }
    }

    /// Tells how many steps a solve took.
    pub fn note_steps(&mut self, steps: usize) {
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
    coarsest: &mut Envelope,
    rhs: &[f64],
    x: &mut [f64],
) {
    let Some((level, rest)) = coarser.split_first_mut() else { return coarsest.solve(rhs, x) };
    x.fill(0.0);
    matrix.smooth(0..matrix.size(), rhs, x);
    level.rhs.fill(0.0);
    for (row, &group) in level.groups.iter().enumerate() {
        level.rhs[group as usize] += rhs[row] - matrix.product(row, x);
    }
    matrix.for_groups(x, |row, leak| level.rhs[level.groups[row] as usize] -= leak);
    let coarse = &level.matrix;
    level.krylov.solve(
        COARSE_GOAL,
        (&level.rhs, &mut level.solution),
        &|x, product| coarse.multiply(x, product),
        &mut |rhs, x| cycle(coarse, rest, coarsest, rhs, x),
    );
    x.iter_mut().zip(&level.groups).for_each(|(x, &group)| *x += level.solution[group as usize]);
    matrix.smooth((0..matrix.size()).rev(), rhs, x);
}

/// Pairs each row with its strongest free neighbour. A row that has only much weaker ones left
/// joins the group of its strongest.
fn pairs(matrix: &Sparse) -> Vec<u32> {
    let mut groups: Vec<Option<u32>> = vec![None; matrix.size()];
    let mut count = 0;
    for row in 0..matrix.size() {
        if groups[row].is_some() {
            continue;
        }
        let stronger = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let strongest = matrix.row(row).max_by(stronger);
        let free = matrix.row(row).filter(|entry| groups[entry.0].is_none()).max_by(stronger);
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

impl Level {
    fn new(fine: &Sparse, groups: Vec<u32>) -> Self {
        let size = groups.iter().max().map_or(0, |&last| last as usize + 1);
        let mut rows: Vec<usize> = (0..fine.size()).collect();
        rows.sort_by_key(|&row| groups[row]);
        let mut matrix = Sparse { starts: vec![0], diagonal: vec![0.0; size], ..Sparse::default() };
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
