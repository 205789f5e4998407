//! The layered grid: a graph of wet columns, each cut into the same shares of its depth.
//!
//! There is no list of 3D faces. One edge of the plan serves a whole stack of side faces, and the
//! interfaces between layers follow from the column.

mod layers;
mod shape;
#[cfg(test)]
mod tests;
mod topology;

use std::ops::Deref;

use polyriver_preproc::{PlanMesh, Point};

use crate::field::Field;
pub(crate) use layers::{LayerPack, Layers};
pub(crate) use shape::{BorderShape, ColumnShape, Shape};
pub(crate) use topology::{Border, BorderKind, Face, Shore, Topology, crest};

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    topology: Topology,
    pub layers: Layers,
    pub shape: Shape,
    /// See [`Topology::block_length`].
    pub block: usize,
}

impl Grid {
    /// The grid of those plan columns that have a level. Levels are above `datum` and their beds.
    pub fn new(plan: &PlanMesh, layers: Layers, datum: f64, levels: &[Option<f64>]) -> Self {
        let is_wet: Vec<bool> = levels.iter().map(Option::is_some).collect();
        let topology = Topology::new(plan, &is_wet, datum);
        let mut grid =
            Self { block: topology.block_length(), topology, layers, shape: Shape::default() };
        grid.set_levels(&levels.iter().flatten().copied().collect::<Vec<_>>(), &[]);
        grid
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

    /// Each pack of layers with its number.
    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = (usize, &LayerPack)> {
        self.layers.packs.iter().enumerate()
    }

    /// The wet area of a border's whole stack.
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
