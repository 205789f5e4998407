//! What can be asked of the mesher.

use crate::geometry::Point;

/// The shape of the cells away from the outline.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Hexagons.
    #[default]
    Hex,
    /// Rectangles.
    Quad,
}

/// How many rows of cells follow the outline.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundaryRows {
    /// This many, with the base pattern inside them.
    Count(usize),
    /// Rows fill the river from bank to bank.
    All,
}

/// The sizes and shapes of the cells.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeshSpec {
    /// The base pattern.
    pub pattern: Pattern,
    /// The distance between seeds within a row.
    pub along: f64,
    /// The distance between rows.
    pub across: f64,
    /// Degrees by which the base pattern is turned anticlockwise.
    pub angle: f64,
    /// The rows that follow the outline.
    pub boundary_rows: BoundaryRows,
    /// The distance between seeds in those rows, if not `along`.
    pub boundary_spacing: Option<f64>,
    /// The distance between seeds in the rows along structure lines, if not `along`.
    pub structure_spacing: Option<f64>,
    /// Polygons with a spacing of their own; where they overlap, the earlier one wins.
    pub zones: Vec<(Vec<Point>, f64)>,
    /// The rings of the holes in zones, each with the index of its zone.
    #[doc(hidden)]
    pub zone_holes: Vec<(usize, Vec<Point>)>,
    /// Places that ask for a finer spacing, up to one cell from them. There are few different
    /// spacings.
    #[doc(hidden)]
    pub fine_places: Vec<(Point, f64)>,
    /// Cells are refined until their bed is nowhere further than this from the terrain.
    pub refine_tolerance: Option<f64>,
    /// The spacing at which refinement stops, if not an eighth of `along`.
    pub min_spacing: Option<f64>,
}

impl MeshSpec {
    /// Regular cells `spacing` apart, inside two boundary rows.
    pub fn new(pattern: Pattern, spacing: f64) -> Self {
        let across = match pattern {
            Pattern::Hex => spacing * 0.75_f64.sqrt(),
            Pattern::Quad => spacing,
        };
        Self {
            pattern,
            along: spacing,
            across,
            angle: 0.0,
            boundary_rows: BoundaryRows::Count(2),
            boundary_spacing: None,
            structure_spacing: None,
            zones: Vec::new(),
            zone_holes: Vec::new(),
            fine_places: Vec::new(),
            refine_tolerance: None,
            min_spacing: None,
        }
    }
}
