//! Solves for the depth mean of a [`super::Poisson`] problem.

use super::krylov::{Goal, Krylov};
use super::multigrid::Multigrid;
use super::poisson::{ColumnTerms, FaceTerms};
use super::sparse::{SharedLevel, Sparse};
use crate::field::tabulate;
use crate::grid::Grid;

/// Where storage makes up this share of every diagonal, a source reaches only a few cells, and
/// plain sweeps are quicker than any factorisation. Short time steps make it so.
const LOCAL: f64 = 0.03;

#[derive(Debug, Default)]
pub struct PlanSolver {
    matrix: Sparse,
    is_local: bool,
    multigrid: Option<Multigrid>,
    krylov: Krylov,
    rhs: Vec<f64>,
}

impl PlanSolver {
    /// Forgets the matrix's structure, as is needed when the grid changes.
    pub fn forget(&mut self) {
        self.matrix.starts.clear();
        self.multigrid = None;
    }

    pub fn assemble(
        &mut self,
        grid: &Grid,
        faces: &[FaceTerms],
        columns: &[ColumnTerms],
        groups: &[Vec<SharedLevel>],
    ) {
        let matrix = &mut self.matrix;
        if matrix.starts.is_empty() {
            *matrix = Sparse { starts: vec![0], halo: grid.halo.clone(), ..Sparse::default() };
            for column in 0..columns.len() {
                let sides = grid.sides(column).filter(|_| grid.halo.owns(column));
                matrix.neighbours.extend(sides.map(|side| side.neighbour as u32));
                matrix.starts.push(matrix.neighbours.len());
            }
            matrix.couplings = vec![0.0; matrix.neighbours.len()];
        }
        matrix.diagonal.resize(columns.len(), 0.0);
        let mut far_reaching = 0;
        for (column, terms) in grid.halo.owned().map(|column| (column, &columns[column])) {
            let mut diagonal = terms.leak + terms.storage;
            let couplings = &mut matrix.couplings[matrix.starts[column]..];
            for (side, coupling) in grid.sides(column).zip(couplings) {
                let FaceTerms { conductance, drift } = faces[side.face];
                let outward = side.outward * drift;
                let leaving = if outward > 0.0 { outward } else { 0.0 };
                diagonal += conductance + leaving;
                *coupling = conductance + (leaving - outward);
            }
            matrix.diagonal[column] = diagonal;
            far_reaching += usize::from(terms.storage < LOCAL * diagonal);
        }
        matrix.groups = groups.into();
        // The Krylov method makes up for one row in twenty that is not local.
        self.is_local =
            grid.communicator().sum(20.0 * far_reaching as f64 - grid.halo.owned().len() as f64)
                < 0.0;
        if !self.is_local {
            self.multigrid.get_or_insert_with(|| Multigrid::new(matrix)).refresh(matrix);
        }
    }

    /// Gives the assembled matrix its [links](Sparse::links).
    pub fn link(&mut self, links: &[Vec<SharedLevel>]) {
        self.matrix.links = links.into();
    }

    /// Solves until the residual has fallen to the share `reduction`. Returns the number of steps.
    pub fn solve(
        &mut self,
        source: impl Fn(usize) -> f64 + Sync,
        reduction: f64,
        x: &mut Vec<f64>,
    ) -> usize {
        let matrix = &self.matrix;
        tabulate(&mut self.rhs, matrix.size(), |row| {
            if matrix.halo.owns(row) { source(row) } else { 0.0 }
        });
        x.resize(matrix.size(), 0.0);
        let goal = Goal { reduction, most_steps: 30 };
        let mut multigrid = self.multigrid.as_mut().filter(|_| !self.is_local);
        let steps = self.krylov.solve(matrix, goal, &self.rhs, x, &mut |rhs, x| {
            if let Some(multigrid) = &mut multigrid {
                return multigrid.apply(matrix, rhs, x);
            }
            x.fill(0.0);
            matrix.smooth(matrix.halo.owned(), rhs, x);
            matrix.smooth(matrix.halo.owned().rev(), rhs, x);
        });
        multigrid.into_iter().for_each(|multigrid| multigrid.note_steps(steps));
        steps
    }
}
