//! The coarser levels of the multigrid, whose rows are sums of finer ones.

use super::krylov::Krylov;
use super::sparse::Sparse;
use crate::parallel::Halo;

/// The next coarser problem.
#[derive(Debug, Default)]
pub(super) struct Level {
    /// The coarse row of each fine row.
    pub groups: Vec<u32>,
    /// The coarse entry of each fine entry; `None` within a group.
    entries: Vec<Option<u32>>,
    pub matrix: Sparse,
    pub rhs: Vec<f64>,
    pub solution: Vec<f64>,
    pub krylov: Krylov,
}

/// Pairs each owned row with its strongest free neighbour. A row that has only much weaker ones
/// left joins the group of its strongest.
fn pairs(matrix: &Sparse) -> Vec<u32> {
    let mut groups: Vec<Option<u32>> = vec![None; matrix.size()];
    let mut count = 0;
    for row in matrix.halo.owned() {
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

/// Extends the groups of the owned rows to all rows, and returns them with the coarse level's halo.
fn with_halo(fine: &Sparse, owned_groups: &[u32]) -> (Vec<u32>, Halo) {
    let owned = fine.halo.owned();
    let rank = fine.halo.communicator.rank() as u32;
    let count = owned_groups.iter().max().map_or(0, |&last| last as usize + 1);
    let copies = fine.halo.ask(|row| [rank, owned_groups[row - owned.start]]);
    let mut foreign: Vec<[u32; 2]> = copies.iter().map(|copy| copy.1).collect();
    foreign.sort_unstable();
    foreign.dedup();
    let first = foreign.partition_point(|other| other[0] < rank);
    let mut groups = vec![0; fine.size()];
    owned.zip(owned_groups).for_each(|(row, group)| groups[row] = first as u32 + group);
    for (row, group) in copies {
        let passed = if group[0] < rank { 0 } else { count };
        groups[row] = (foreign.partition_point(|&other| other < group) + passed) as u32;
    }
    let halo = fine
        .halo
        .renumbered(first..first + count, foreign.len() + count, |row| Some(groups[row] as usize));
    (groups, halo)
}

impl Level {
    /// Coarsens by pairing twice, which leaves about a quarter of the rows.
    pub fn quartering(fine: &Sparse) -> Self {
        let first = pairs(fine);
        let again = pairs(&Self::new(fine, &first).matrix);
        Self::new(fine, &first.iter().map(|&pair| again[pair as usize]).collect::<Vec<_>>())
    }

    /// Builds the coarse level from the groups of the owned rows.
    fn new(fine: &Sparse, owned_groups: &[u32]) -> Self {
        let (groups, halo) = with_halo(fine, owned_groups);
        let size = halo.count();
        let mut rows = (0..fine.size()).collect::<Vec<usize>>();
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

    pub fn sum_up(&mut self, fine: &Sparse) {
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
