//! LU factors of a matrix on a plan graph. A river is long and narrow, so when its rows are
//! numbered front by front, all fill stays within one river width of the diagonal. Two threads
//! eliminate from its two ends, and meet at a seam in the middle.

use super::band::Band;
use super::sparse::{SharedLevel, Sparse, mean_over};

#[derive(Debug, Default)]
pub(super) struct Envelope {
    /// The first half owns the seam.
    halves: [Band; 2],
    /// The groups that have been factorised so far.
    groups: Vec<GroupResponse>,
}

/// A group of rows that share a level, as a rank-one update of the matrix.
#[derive(Debug, Clone)]
struct GroupResponse {
    group: Vec<SharedLevel>,
    /// What must be subtracted from a solution, per unit of its mean over the group.
    response: Vec<f64>,
}

impl Envelope {
    /// Numbers the rows breadth first. Memory is taken only by [`Self::factorise`].
    pub fn new(matrix: &Sparse) -> Self {
        let mut order = Vec::new();
        let mut is_seen = vec![false; matrix.size()];
        let mut unseen = 0..matrix.size();
        let middle = matrix.size() / 2;
        let mut seam = middle..middle;
        for place in 0..matrix.size() {
            if place == middle {
                seam.end = order.len();
            }
            if place == order.len() {
                let root = unseen.find(|&row| !is_seen[row]).unwrap_or_default();
                is_seen[root] = true;
                order.push(root as u32);
            }
            for (neighbour, _) in matrix.row(order[place] as usize) {
                if !std::mem::replace(&mut is_seen[neighbour], true) {
                    order.push(neighbour as u32);
                }
            }
        }
        let first = &order[..seam.start];
        let second = &order[seam.end..];
        let seam = &order[seam];
        let halves = rayon::join(
            || Band::new(matrix, first.iter().copied(), seam),
            || Band::new(matrix, second.iter().rev().copied(), seam),
        );
        Self { halves: halves.into(), groups: Vec::new() }
    }

    /// The number of entries in each factor.
    pub fn entries(&self) -> usize {
        self.halves.iter().map(Band::entries).sum()
    }

    /// Factorises the matrix, and then takes in its groups one by one by the Sherman–Morrison
    /// formula.
    pub fn factorise(&mut self, matrix: &Sparse) {
        self.on_both(|half, owns_seam| {
            half.load(matrix, owns_seam);
            half.eliminate(half.inner());
        });
        let [first, second] = &mut self.halves;
        first.take_in_seam(second);
        first.eliminate(first.seam());
        self.groups.clear();
        for group in &matrix.groups {
            let mut leaks = vec![0.0; matrix.size()];
            let mut response = vec![0.0; matrix.size()];
            group.iter().for_each(|member| leaks[member.column] += member.leak);
            self.solve(&leaks, &mut response);
            let scale = (1.0 + mean_over(group, &response)).recip();
            response.iter_mut().for_each(|value| *value *= scale);
            self.groups.push(GroupResponse { group: group.clone(), response });
        }
    }

    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        self.on_both(|half, owns_seam| {
            half.gather(rhs, owns_seam);
            half.forward(half.inner());
        });
        let [first, second] = &mut self.halves;
        let pairs = first.seam_values().iter_mut().zip(second.seam_values());
        pairs.for_each(|(sum, part)| *sum += *part);
        first.forward(first.seam());
        first.backward(first.seam());
        second.seam_values().copy_from_slice(first.seam_values());
        self.on_both(|half, _| half.backward(half.inner()));
        self.halves.iter().for_each(|half| half.scatter(x));
        for GroupResponse { group, response } in &self.groups {
            let mean = mean_over(group, x);
            x.iter_mut().zip(response).for_each(|(x, response)| *x -= mean * response);
        }
    }

    fn on_both(&mut self, work: impl Fn(&mut Band, bool) + Sync) {
        let [first, second] = &mut self.halves;
        rayon::join(|| work(first, true), || work(second, false));
    }
}
