//! The rows of all ranks as one matrix, which each of them holds and solves by itself.

use super::multigrid::Multigrid;
use super::sparse::{SharedLevel, Sparse};
use crate::parallel::Halo;

#[derive(Debug)]
pub(super) struct Gathered {
    whole: Sparse,
    pub multigrid: Multigrid,
    /// Each local row's number in the whole.
    numbers: Vec<usize>,
    /// The numbers of rows and of entries, by rank.
    rows: Vec<usize>,
    entries: Vec<usize>,
}

impl Gathered {
    pub fn new(part: &Sparse) -> Self {
        let owned = part.halo.owned();
        let communicator = part.halo.communicator;
        let rows = communicator.each(owned.len());
        let entries = communicator.each(part.neighbours.len());
        let first: usize = rows[..communicator.rank()].iter().sum();
        let mut numbers = vec![0; part.size()];
        owned.clone().zip(first..).for_each(|(row, number)| numbers[row] = number);
        part.halo.exchange(&mut [&mut numbers]);
        let lengths: Vec<usize> = owned.map(|row| part.row(row).count()).collect();
        let neighbours: Vec<u32> =
            part.neighbours.iter().map(|&row| numbers[row as usize] as u32).collect();
        let mut whole = Sparse {
            starts: vec![0],
            neighbours: communicator.join(&neighbours, &entries),
            halo: Halo::whole(rows.iter().sum()),
            ..Sparse::default()
        };
        for (row, length) in communicator.join(&lengths, &rows).into_iter().enumerate() {
            whole.starts.push(whole.starts[row] + length);
        }
        let mut gathered = Self { whole, multigrid: Multigrid::default(), numbers, rows, entries };
        gathered.take_values(part);
        gathered.multigrid = Multigrid::new(&gathered.whole);
        gathered
    }

    pub fn refresh(&mut self, part: &Sparse) {
        self.take_values(part);
        self.multigrid.refresh(&self.whole);
    }

    fn take_values(&mut self, part: &Sparse) {
        let communicator = part.halo.communicator;
        self.whole.couplings = communicator.join(&part.couplings, &self.entries);
        self.whole.diagonal = communicator.join(part.halo.owned_part(&part.diagonal), &self.rows);
        let joined = |group: &Vec<SharedLevel>| {
            let members: Vec<[f64; 3]> = group
                .iter()
                .map(|member| [self.numbers[member.column] as f64, member.weight, member.leak])
                .collect();
            let member =
                |[row, weight, leak]: [f64; 3]| SharedLevel { column: row as usize, weight, leak };
            communicator.concat(&members).into_iter().map(member).collect()
        };
        self.whole.groups = part.groups.iter().map(joined).collect();
    }

    pub fn apply(&mut self, part: &Sparse, rhs: &[f64], x: &mut [f64]) {
        let rhs = part.halo.communicator.join(part.halo.owned_part(rhs), &self.rows);
        let mut solution = vec![0.0; rhs.len()];
        self.multigrid.apply(&self.whole, &rhs, &mut solution);
        x.iter_mut().zip(&self.numbers).for_each(|(x, &number)| *x = solution[number]);
    }
}
