//! The layered grid: a graph of wet columns, each cut into the same sigma layers.
//!
//! There is no list of 3D faces. One edge of the plan serves a whole stack of side faces, and the
//! interfaces between layers follow from the column.
//!
//! Kernels ask this module for the volume of a column and the wet area of a face.

mod jumps;
mod layers;
mod least_squares;
mod opening;
mod section;
mod shape;

#[cfg(test)]
mod tests;
mod topology;
mod volume_balance;
mod water;

use std::ops::Deref;
use std::sync::Arc;

use polyriver_plan::{PlanMesh, Point};

use crate::curves::{Curves, Tilted};
use crate::field::{Field, Slot, add_up};
use crate::parallel::{Communicator, Halo, Part};

pub use layers::Height;
pub(crate) use layers::LayerPack;
pub use layers::Layers;
pub(crate) use opening::OpeningSection;
pub use section::{Pier, Section, SectionStrip, Sections, Setting, Stage};
pub(crate) use shape::{BoundaryShape, ColumnShape, FaceShape, Shape};
pub use topology::{BoundaryFace, BoundaryKind, Shore, sill};
pub(crate) use topology::{Column, FaceLaw, Side, Topology};
pub(crate) use volume_balance::{Spread, VolumeBalance};
use water::Water;
pub(crate) use water::{CRITICAL, head};

#[derive(Debug, Clone)]
pub struct Grid {
    topology: Topology,
    pub layers: Layers,
    pub shape: Shape,
    pub curves: Arc<Curves>,
    pub sections: Arc<Sections>,
    /// By plan column: the slope of the surface within it. It lags behind the levels.
    pub tilts: Vec<Point>,
    /// The number of columns that one thread sweeps; see [`Topology::block_length`].
    pub block: usize,
    /// The largest difference between the numbers of two neighbouring columns.
    pub bandwidth: usize,
    /// What this rank owns of the plan, of the wet columns and of the faces.
    pub part: Arc<Part>,
    pub halo: Halo,
    pub face_halo: Halo,
}

impl Grid {
    /// A grid without columns, for [`Self::rebuild`] to fill.
    pub fn empty(
        curves: Arc<Curves>,
        sections: Arc<Sections>,
        part: Arc<Part>,
        layers: Layers,
    ) -> Self {
        Self {
            topology: Topology::default(),
            layers,
            shape: Shape::default(),
            tilts: vec![Point::default(); curves.columns.len()],
            curves,
            sections,
            block: 0,
            bandwidth: 0,
            part,
            halo: Halo::default(),
            face_halo: Halo::default(),
        }
    }

    /// Makes it the grid of those plan columns that have a level. Levels are above `datum`.
    pub fn rebuild(&mut self, plan: &PlanMesh, datum: f64, levels: &[Option<f64>]) {
        self.reconnect(plan, datum, levels);
        self.set_levels(&levels.iter().flatten().copied().collect::<Vec<_>>());
    }

    /// Rebuilds only the topology and the halos. The shape is meaningless until the levels are set.
    pub fn reconnect(&mut self, plan: &PlanMesh, datum: f64, levels: &[Option<f64>]) {
        let old = std::mem::take(&mut self.topology);
        self.topology = Topology::new(old, plan, &self.curves, &self.sections, levels, datum);
        self.block = self.block_length(self.part.communicator().is_serial());
        self.bandwidth = self.measure_bandwidth();
        let Topology { columns, faces, wet, .. } = &self.topology;
        let Part { columns: of_plan, edges, .. } = &*self.part;
        let [first, end] = [of_plan.owned().start, of_plan.owned().end]
            .map(|bound| columns.partition_point(|column| column.plan < bound));
        self.halo = of_plan.renumbered(first..end, columns.len(), |column| wet[column]);
        let [first, end] =
            [first, end].map(|bound| faces.partition_point(|face| face.columns[0] < bound));
        let face = |edge: usize| faces.binary_search_by_key(&edge, |face| face.plan).ok();
        self.face_halo = edges.renumbered(first..end, faces.len(), face);
    }

    pub fn communicator(&self) -> Communicator {
        self.halo.communicator
    }

    /// Whether no rank has a wet column.
    pub fn is_dry(&self) -> bool {
        self.halo.total() == 0
    }

    fn water(&self) -> Water<'_> {
        Water {
            grid: &self.topology,
            curves: &self.curves,
            sections: &self.sections,
            tilts: &self.tilts,
        }
    }

    /// Where the water stands at a face, if it comes from the first or the second of its columns.
    pub fn stage(&self, face: usize, donor: usize) -> Stage {
        self.water().stage(face, &self.shape.columns, Some(donor))
    }

    /// Moves the surface of every column.
    pub fn set_levels(&mut self, levels: &[f64]) {
        let mut shape = std::mem::take(&mut self.shape);
        shape.update(self.water(), levels);
        self.shape = shape;
    }

    /// Gives the columns these tilts, which hold from the next change of their levels.
    pub fn set_tilts(&mut self, tilts: &[Point]) {
        self.topology
            .columns
            .iter()
            .zip(tilts)
            .for_each(|(column, &tilt)| self.tilts[column.plan] = tilt);
    }

    /// Tilts the water in every column as the present surface asks, at these levels.
    pub fn take_tilts(&mut self, levels: &[f64]) {
        let mut tilts: Vec<Point> =
            self.shape.columns.iter().map(|shape| shape.wanted_tilt).collect();
        self.halo.exchange_points(&mut tilts);
        self.set_tilts(&tilts);
        self.set_levels(levels);
    }

    /// The levels by plan column; `None` outside the grid.
    pub fn levels(&self) -> Vec<Option<f64>> {
        self.wet.iter().map(|wet| wet.map(|column| self.shape.columns[column].level)).collect()
    }

    pub fn column_field<T: Copy + Default + Send + Sync>(&self) -> Field<T> {
        Field::new(self.columns.len(), self.layers.packs.len())
    }

    pub fn face_field<T: Copy + Default + Send + Sync>(&self) -> Field<T> {
        Field::new(self.faces.len(), self.layers.packs.len())
    }

    pub fn boundary_field<T: Copy + Default + Send + Sync>(&self) -> Field<T> {
        Field::new(self.boundary_faces.len(), self.layers.packs.len())
    }

    #[inline(always)]
    pub fn slot(&self, stack: usize, pack: usize) -> Slot {
        Slot(stack * self.layers.packs.len() + pack)
    }

    /// A column's neighbours, each with the weight of the step to it in the gradient along a layer.
    #[inline(always)]
    pub fn stencil(&self, column: usize) -> impl Iterator<Item = (Side, Point)> + Clone {
        self.scaled_stencil(column).map(|(side, weight, _)| (side, weight))
    }

    /// As [`Self::stencil`], with the factor that gives each neighbour's velocity over this column's
    /// ground, at the same friction slope.
    #[inline(always)]
    pub fn scaled_stencil(
        &self,
        column: usize,
    ) -> impl Iterator<Item = (Side, Point, f64)> + Clone {
        let weights = &self.shape.weights[self.first_side(column)..self.first_side(column + 1)];
        self.sides(column).zip(weights).map(|(side, stencil)| (side, stencil.weight, stencil.scale))
    }

    /// Each pack of layers with its number.
    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = (usize, &LayerPack)> {
        self.layers.packs.iter().enumerate()
    }

    /// The wet area of a boundary face over the whole depth, in m².
    #[inline(always)]
    pub fn boundary_area(&self, boundary: usize) -> f64 {
        self.shape.boundary_faces[boundary].area
    }

    /// The ground under a boundary face on the outline, and its sill above the datum.
    pub fn under_boundary(&self, boundary: usize) -> (Tilted<'_>, f64) {
        let tilt = self.shape.columns[self.boundary_faces[boundary].column].tilt;
        self.water().under_boundary(boundary, tilt)
    }

    /// The wet area that a face would have with this depth over its sill, in m².
    #[inline(always)]
    pub fn face_area_at(&self, face: usize, head: f64) -> f64 {
        let shape = &self.shape.faces[face];
        if head == shape.head {
            return shape.area;
        }
        self.water().face_area_at(face, &self.shape.columns, shape, head)
    }

    /// The wet area of a face over the whole depth, in m².
    #[inline(always)]
    pub fn face_area(&self, face: usize) -> f64 {
        self.shape.faces[face].area
    }

    /// A conductivity times a face's wet area, over the distance between its two columns.
    #[inline(always)]
    pub fn face_conductance(&self, face: usize, conductivity: f64) -> f64 {
        conductivity * self.face_area(face) * self.faces[face].inverse_distance
    }

    /// The boundary faces of the columns that this rank owns, with their numbers.
    pub fn owned_boundary_faces(&self) -> impl Iterator<Item = (usize, &BoundaryFace)> + Clone {
        self.boundary_faces
            .iter()
            .enumerate()
            .filter(|(_, boundary)| self.halo.owns(boundary.column))
    }

    /// The boundary faces of one inflow or outflow that this rank owns, with their numbers.
    pub fn owned_opening(
        &self,
        kind: BoundaryKind,
    ) -> impl Iterator<Item = (usize, &BoundaryFace)> + Clone {
        self.owned_boundary_faces().filter(move |(_, boundary)| boundary.kind == kind)
    }

    /// Sums a function of the boundary faces over a whole inflow or outflow, on all ranks.
    pub fn opening_sums<const N: usize>(
        &self,
        kind: BoundaryKind,
        values: &dyn Fn(usize, &BoundaryFace) -> [f64; N],
    ) -> [f64; N] {
        let parts = self.owned_opening(kind).map(|(index, boundary)| values(index, boundary));
        self.communicator().sums(parts.fold([0.0; N], add_up))
    }

    /// The mean of a function of the boundary faces over the wet area of an inflow or outflow.
    pub fn opening_mean(
        &self,
        kind: BoundaryKind,
        value: &dyn Fn(usize, &BoundaryFace) -> f64,
    ) -> f64 {
        let [sum, area] = self.opening_sums(kind, &|index, boundary| {
            [self.boundary_area(index) * value(index, boundary), self.boundary_area(index)]
        });
        sum / area
    }

    /// The mean level on an inflow or outflow, above the datum. It is NaN if that is dry.
    pub fn opening_level(&self, kind: BoundaryKind) -> f64 {
        let mean = self.opening_mean(kind, &|index, _| self.shape.boundary_faces[index].level);
        // Rain leaves films high on the banks. Their mean is no level at which any water stands.
        let most = self.owned_opening(kind).map(|(index, _)| &self.shape.boundary_faces[index]);
        let deepest = self.communicator().max(most.map(|shape| shape.head).fold(0.0, f64::max));
        let sills = self.owned_opening(kind).map(|(index, _)| -self.under_boundary(index).1);
        let lowest = -self.communicator().max(sills.fold(f64::MIN, f64::max));
        if mean > lowest + 2.0 * deepest && deepest > 0.0 { lowest + 2.0 * deepest } else { mean }
    }

    pub fn volume(&self) -> f64 {
        self.halo.sum(|column| self.shape.columns[column].volume)
    }

    pub fn mean_depth(&self) -> f64 {
        self.volume() / self.halo.sum(|column| self.shape.columns[column].surface_area)
    }
}

impl Deref for Grid {
    type Target = Topology;
    #[inline(always)]
    fn deref(&self) -> &Topology {
        &self.topology
    }
}
