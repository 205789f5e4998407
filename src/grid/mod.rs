//! The layered grid: a graph of wet columns, each cut into the same shares of its depth.
//!
//! There is no list of 3D faces. One edge of the plan serves a whole stack of side faces, and the
//! interfaces between layers follow from the column.

mod layers;
mod ledger;
mod shape;
mod steps;
#[cfg(test)]
mod tests;
mod topology;

use std::ops::Deref;

use polyriver_preproc::{PlanMesh, Point};

use crate::field::{Field, Slot};
pub(crate) use layers::{LayerPack, Layers};
pub(crate) use ledger::Ledger;
pub(crate) use shape::Shape;
pub(crate) use topology::{Border, BorderKind, Column, Face, Shore, Side, Topology, crest};

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    topology: Topology,
    pub layers: Layers,
    pub shape: Shape,
    /// See [`Topology::block_length`].
    pub block: usize,
    /// See [`Topology::longest_jump`].
    pub jump: usize,
}

impl Grid {
    /// The grid of those plan columns that have a level. Levels are above `datum` and their beds.
    pub fn new(plan: &PlanMesh, layers: Layers, datum: f64, levels: &[Option<f64>]) -> Self {
        let (topology, shape) = Default::default();
        let mut grid = Self { topology, layers, shape, block: 0, jump: 0 };
        grid.rebuild(plan, datum, levels);
        grid
    }

    /// Becomes such a grid, in place.
    pub fn rebuild(&mut self, plan: &PlanMesh, datum: f64, levels: &[Option<f64>]) {
        self.reconnect(plan, datum, levels);
        self.set_levels(&levels.iter().flatten().copied().collect::<Vec<_>>(), &[]);
    }

    /// The same, but its shape is meaningless until its levels are set.
    pub fn reconnect(&mut self, plan: &PlanMesh, datum: f64, levels: &[Option<f64>]) {
        self.topology = Topology::new(std::mem::take(&mut self.topology), plan, levels, datum);
        (self.block, self.jump) = (self.block_length(), self.longest_jump());
    }

    /// Gives the columns their levels and depths, and leaves the rest of the shape as it is.
    pub fn set_depths(&mut self, levels: &[f64]) {
        self.shape.columns.resize(levels.len(), Default::default());
        for ((shape, column), &level) in
            self.shape.columns.iter_mut().zip(&self.topology.columns).zip(levels)
        {
            (shape.level, shape.depth) = (level, level - column.bed);
        }
    }

    /// Moves the surface of every wet column. `froude` is each one's velocity over the speed of
    /// waves, or empty for slow flow.
    pub fn set_levels(&mut self, levels: &[f64], froude: &[Point]) {
        self.shape.update(&self.topology, levels, froude);
    }

    pub fn column_field<T: Copy + Default + Send + Sync>(&self) -> Field<T> {
        Field::new(self.columns.len(), self.layers.packs.len())
    }

    pub fn face_field<T: Copy + Default + Send + Sync>(&self) -> Field<T> {
        Field::new(self.faces.len(), self.layers.packs.len())
    }

    pub fn border_field<T: Copy + Default + Send + Sync>(&self) -> Field<T> {
        Field::new(self.borders.len(), self.layers.packs.len())
    }

    #[inline(always)]
    pub fn slot(&self, stack: usize, pack: usize) -> Slot {
        Slot(stack * self.layers.packs.len() + pack)
    }

    /// A column's neighbours, each with the weight of the step to it in the gradient along a layer.
    #[inline(always)]
    pub fn stencil(&self, column: usize) -> impl Iterator<Item = (Side, Point)> + Clone {
        let weights = &self.shape.weights[self.first_side(column)..self.first_side(column + 1)];
        self.sides(column).zip(weights.iter().copied())
    }

    /// Each pack of layers with its number.
    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = (usize, &LayerPack)> {
        self.layers.packs.iter().enumerate()
    }

    /// The wet area of a border's whole stack.
    #[inline(always)]
    pub fn border_area(&self, border: usize) -> f64 {
        self.shape.borders[border].depth * self.borders[border].length
    }

    /// The mean over an inflow's or outflow's wet area of a function of its borders.
    pub fn opening_mean(&self, kind: BorderKind, value: &dyn Fn(usize, &Border) -> f64) -> f64 {
        let weighted = self
            .opening(kind)
            .map(|(index, border)| self.border_area(index) * value(index, border));
        weighted.sum::<f64>()
            / self.opening(kind).map(|(index, _)| self.border_area(index)).sum::<f64>()
    }

    pub fn volume(&self) -> f64 {
        self.shape.columns.iter().map(|column| column.volume).sum()
    }

    pub fn area(&self) -> f64 {
        self.columns.iter().map(|column| column.area).sum()
    }
}

impl Deref for Grid {
    type Target = Topology;
    #[inline(always)]
    fn deref(&self) -> &Topology {
        &self.topology
    }
}
