//! A sparse matrix on a plan graph: row i reads `diagonal[i] x[i] − Σ coupling x[neighbour]`, and
//! if it is in a group, adds its leak times the group's mean. Rows of the halo are empty, and in no
//! group.

use crate::parallel::Halo;

/// A column that leaks in proportion to the weighted mean over its group.
#[derive(Debug, Clone, Copy)]
pub struct SharedLevel {
    pub column: usize,
    pub weight: f64,
    pub leak: f64,
}

/// This rank's part of the weighted mean of `x` over a group.
pub fn mean_over(group: &[SharedLevel], x: &[f64]) -> f64 {
    group.iter().map(|member| member.weight * x[member.column]).sum()
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sparse {
    /// Where each row's entries start, and where the last one ends.
    pub starts: Vec<usize>,
    pub neighbours: Vec<u32>,
    pub couplings: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub groups: Vec<Vec<SharedLevel>>,
    /// Further groups, which join rows far apart. There may be many, and a factorisation would pay for
    /// each, so only the product of the whole matrix has them.
    pub links: Vec<Vec<SharedLevel>>,
    pub halo: Halo,
}

impl Sparse {
    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let entries = self.starts[row]..self.starts[row + 1];
        let neighbours =
            self.neighbours[entries.clone()].iter().map(|&neighbour| neighbour as usize);
        neighbours.zip(self.couplings[entries].iter().copied())
    }

    #[inline(always)]
    fn coupled_sum(&self, row: usize, x: &[f64]) -> f64 {
        self.row(row).map(|(neighbour, coupling)| coupling * x[neighbour]).sum()
    }

    /// One row of the matrix times `x`, without the groups.
    #[inline(always)]
    pub fn product(&self, row: usize, x: &[f64]) -> f64 {
        self.diagonal[row] * x[row] - self.coupled_sum(row, x)
    }

    pub fn multiply(&self, x: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for row in self.halo.owned() {
            product[row] = self.product(row, x);
        }
        self.for_groups(x, |row, leak| product[row] += leak);
        let mut means: Vec<f64> = self.links.iter().map(|link| mean_over(link, x)).collect();
        self.halo.communicator.add_up(&mut means);
        for (link, mean) in self.links.iter().zip(means) {
            link.iter().for_each(|member| product[member.column] += member.leak * mean);
        }
    }

    /// What the groups add to the product, row by row.
    pub fn for_groups(&self, x: &[f64], mut add: impl FnMut(usize, f64)) {
        for group in &self.groups {
            let mean = self.halo.communicator.sum(mean_over(group, x));
            group.iter().for_each(|member| add(member.column, member.leak * mean));
        }
    }

    /// Makes a Gauss–Seidel pass over the given owned rows, in their order. It leaves out the
    /// groups.
    pub fn smooth(&self, rows: impl Iterator<Item = usize>, rhs: &[f64], mut x: &mut [f64]) {
        for row in rows {
            // The division does not wait for the sum, which waits for the row before.
            x[row] = (rhs[row] + self.coupled_sum(row, x)) * self.diagonal[row].recip();
        }
        self.halo.exchange(&mut [&mut x]);
    }
}
