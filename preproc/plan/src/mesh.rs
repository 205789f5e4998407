//! The finished plan mesh.

use std::sync::Arc;

use crate::{Ground, Point};

/// C in q = C E^1.5 for critical flow over a broad crest, in m^0.5/s.
pub const WEIR_COEFFICIENT: f64 = 1.705;

/// What lies on the far side of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Across {
    /// Another column.
    Column(usize),
    /// The closed part of the outline.
    Wall,
    /// The inflow boundary with this index.
    Inflow(usize),
    /// The outflow boundary with this index.
    Outflow(usize),
}

/// A straight piece of a cell's boundary.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Edge {
    /// The edge's two vertices, in anticlockwise order round `column`.
    pub ends: [usize; 2],
    /// The column on the edge's left. Between two columns it is the one with the lower number.
    pub column: usize,
    /// What lies on the edge's right.
    pub across: Across,
}

impl Edge {
    #[doc(hidden)]
    pub fn new(ends: [usize; 2], column: usize, across: Across) -> Self {
        Self { ends, column, across }
    }
}

/// The polygons of a plan mesh, without its bed.
#[derive(Debug, Clone)]
pub struct Cells {
    /// The seed of each column.
    pub seeds: Vec<Point>,
    /// The corners of all polygons.
    pub vertices: Vec<Point>,
    /// Every edge once, sorted by column.
    pub edges: Vec<Edge>,
    /// The numbers of the edges on structure lines, in rising order, each with its crest elevation.
    pub crests: Vec<(usize, f64)>,
    /// The numbers of the edges on a line's crest, in rising order, each with its weir coefficient.
    pub weir_coefficients: Vec<(usize, f64)>,
    /// Where a sliver between lines was given to a cell beyond one of them.
    pub moved_line: Option<Point>,
    /// Where each polygon starts in `corners`, and where the last one ends.
    pub starts: Vec<usize>,
    /// The vertices of each polygon in turn, anticlockwise.
    pub corners: Vec<usize>,
}

impl Cells {
    /// The vertices of a column's polygon, anticlockwise.
    #[inline]
    pub fn polygon(&self, column: usize) -> &[usize] {
        &self.corners[self.starts[column]..self.starts[column + 1]]
    }
}

/// How far the bed, taken as linear between the seeds, lies from the terrain.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct BedError {
    /// The root mean square of the error, in metres.
    pub rms: f64,
    /// The largest error that was found, in metres.
    pub largest: f64,
    /// The place of the largest error.
    pub place: Point,
    /// Whether refinement reached its tolerance; `None` without refinement.
    pub is_within_tolerance: Option<bool>,
}

/// Polygons that tile the domain, numbered downstream. Each is the plan of a column of cells.
#[derive(Debug, Clone)]
pub struct PlanMesh {
    #[doc(hidden)]
    pub cells: Cells,
    #[doc(hidden)]
    pub bed: Vec<f64>,
    /// The terrain inside the columns. A part that is cut out of a mesh has none.
    #[doc(hidden)]
    pub ground: Arc<Ground>,
    #[doc(hidden)]
    pub uncertainty: Vec<f64>,
    #[doc(hidden)]
    pub chainage: Vec<f64>,
    /// The numbers of the edges on the outline, in rising order, each with the bed elevation at its
    /// middle.
    #[doc(hidden)]
    pub rim: Vec<(usize, f64)>,
    #[doc(hidden)]
    pub bed_error: BedError,
    #[doc(hidden)]
    pub choices: Vec<String>,
    #[doc(hidden)]
    pub warnings: Vec<String>,
}

fn of_edge(values: &[(usize, f64)], edge: usize) -> Option<f64> {
    values.binary_search_by_key(&edge, |entry| entry.0).ok().map(|found| values[found].1)
}

impl PlanMesh {
    /// The point of each column at which its values are held.
    #[inline]
    pub fn seeds(&self) -> &[Point] {
        &self.cells.seeds
    }

    /// The height of the bed at each seed.
    #[inline]
    pub fn bed(&self) -> &[f64] {
        &self.bed
    }

    /// Lets a moving bed change its heights.
    #[doc(hidden)]
    pub fn bed_mut(&mut self) -> &mut [f64] {
        &mut self.bed
    }

    /// The kriging standard error of the bed at each seed.
    pub fn uncertainty(&self) -> &[f64] {
        &self.uncertainty
    }

    /// The height of the bed in the middle of an edge on the outline; NaN for any other edge.
    pub fn rim(&self, edge: usize) -> f64 {
        of_edge(&self.rim, edge).unwrap_or(f64::NAN)
    }

    /// The lowest height of the crest if the edge lies on a structure line; minus infinity if that
    /// line has no crest there.
    #[inline]
    pub fn crest(&self, edge: usize) -> Option<f64> {
        of_edge(&self.cells.crests, edge)
    }

    /// C in q = C E^1.5, in m^0.5/s, if the edge lies on the crest of a structure line.
    #[doc(hidden)]
    pub fn weir_coefficient(&self, edge: usize) -> Option<f64> {
        of_edge(&self.cells.weir_coefficients, edge)
    }

    /// The distance of each seed down the river.
    pub fn chainage(&self) -> &[f64] {
        &self.chainage
    }

    /// The corners of all polygons.
    #[inline]
    pub fn vertices(&self) -> &[Point] {
        &self.cells.vertices
    }

    /// Every edge once, sorted by column.
    #[inline]
    pub fn edges(&self) -> &[Edge] {
        &self.cells.edges
    }

    /// The vertices of a column's polygon, anticlockwise.
    pub fn polygon(&self, column: usize) -> &[usize] {
        self.cells.polygon(column)
    }

    /// The length of one of its edges, in metres.
    #[doc(hidden)]
    #[inline]
    pub fn length(&self, edge: &Edge) -> f64 {
        (self.vertices()[edge.ends[0]] - self.vertices()[edge.ends[1]]).length()
    }

    /// The area of a column's polygon, in m².
    #[doc(hidden)]
    pub fn area(&self, column: usize) -> f64 {
        let seed = self.seeds()[column];
        let corners = || self.polygon(column).iter().map(|&vertex| self.vertices()[vertex] - seed);
        corners().zip(corners().cycle().skip(1)).map(|(from, to)| from.cross(to) / 2.0).sum()
    }

    /// Checked at every edge if the mesh was refined, else at a sample of them.
    pub fn bed_error(&self) -> BedError {
        self.bed_error
    }

    /// What the mesher decided or repaired, in words.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// What the user should look into.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
