//! The wet part of an inflow or outflow as a cross-section.

use super::{BoundaryKind, Grid};

pub struct OpeningSection<'a> {
    pub grid: &'a Grid,
    pub kind: BoundaryKind,
    /// The width and the depth of each of its boundary faces, from all ranks.
    strips: Vec<[f64; 2]>,
}

impl<'a> OpeningSection<'a> {
    pub fn new(grid: &'a Grid, kind: BoundaryKind) -> Self {
        let owned = grid
            .owned_opening(kind)
            .map(|(index, face)| [face.length, grid.shape.boundary_faces[index].depth]);
        Self { grid, kind, strips: grid.communicator().concat(&owned.collect::<Vec<_>>()) }
    }

    /// Integrates a function of the depth over the wet width, with the surface `rise` higher than
    /// it is.
    pub fn integral(&self, rise: f64, of_depth: impl Fn(f64) -> f64) -> f64 {
        let wet = self.strips.iter().filter(|[_, depth]| depth + rise > 0.0);
        wet.map(|[width, depth]| width * of_depth(depth + rise)).sum()
    }

    /// The wet area with the surface `rise` higher than it is.
    pub fn area(&self, rise: f64) -> f64 {
        self.integral(rise, |depth| depth)
    }

    /// The width of the water's surface.
    pub fn width(&self) -> f64 {
        self.integral(0.0, |_| 1.0)
    }

    /// The greatest depth.
    pub fn deepest(&self) -> f64 {
        self.strips.iter().map(|&[_, depth]| depth).fold(0.0, f64::max)
    }
}
