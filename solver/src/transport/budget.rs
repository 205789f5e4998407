//! Where a substance has come from and gone to.

use crate::field::Archive;
use crate::parallel::{Communicator, Extent};

/// The mass balance of a substance, in amounts or in amounts per second.
#[derive(Debug, Clone, Default)]
pub struct Budget {
    /// What has entered through the inflows, and what the sources have released.
    pub entered: f64,
    pub released: f64,
    /// What has left through the outflows, less what came back.
    pub left: f64,
    pub decayed: f64,
    /// What has settled on the bed, less what was picked up.
    pub settled: f64,
    /// What has passed each line, towards its left.
    pub lines: Vec<f64>,
}

impl Budget {
    pub fn new(lines: usize) -> Self {
        Self { lines: vec![0.0; lines], ..Self::default() }
    }

    /// What remains in the reach.
    pub fn gain(&self) -> f64 {
        self.entered + self.released - self.left - self.decayed - self.settled
    }

    pub fn add(&mut self, other: &Self, factor: f64) {
        let mut other = other.clone();
        self.numbers().zip(other.numbers()).for_each(|(sum, part)| *sum += factor * *part);
    }

    /// Sums the budgets of all ranks, each of which covers its owned columns.
    pub fn of_all(mut self, communicator: Communicator) -> Self {
        let mut sums: Vec<f64> = self.numbers().map(|number| *number).collect();
        communicator.add_up(&mut sums);
        self.numbers().zip(sums).for_each(|(number, sum)| *number = sum);
        self
    }

    /// Stores or restores all that it holds.
    pub fn archive(&mut self, archive: &mut Archive) {
        archive.number("entered", &mut self.entered);
        archive.number("released", &mut self.released);
        archive.number("left", &mut self.left);
        archive.number("decayed", &mut self.decayed);
        archive.number("settled", &mut self.settled);
        archive.numbers("lines", Extent::Common, &mut self.lines);
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        let Self { entered, released, left, decayed, settled, lines } = self;
        [entered, released, left, decayed, settled].into_iter().chain(lines)
    }
}
