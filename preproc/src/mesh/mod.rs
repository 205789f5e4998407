//! The plan mesh: Voronoi cells of seeds that three modules place, clipped to the outline
//! (Tritthart 2005, section 3.2).

mod base;
mod cells;
mod clip;
mod rows;
mod seeds;
mod voronoi;

use rayon::prelude::*;

use crate::domain::Domain;
use crate::error::{InputError, Result};
use crate::geometry::Point;

/// More columns than any one machine can solve: a slip in the spacing or its unit.
const MOST_COLUMNS: f64 = 2e7;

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
        }
    }
}

/// What lies on the far side of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Across {
    /// Another column.
    Column(usize),
    /// The closed part of the outline.
    Wall,
    /// The inflow of this index.
    Inflow(usize),
    /// The outflow of this index.
    Outflow(usize),
}

/// A straight piece of a cell's border.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Edge {
    /// Its vertices, anticlockwise round `column`.
    pub ends: [usize; 2],
    /// The column on its left. Between two columns it is the one with the lower number.
    pub column: usize,
    /// What is on its right.
    pub across: Across,
}

/// Polygons that tile the domain, numbered downstream. Each is the plan of a column of cells.
#[derive(Debug, Clone)]
pub struct PlanMesh {
    seeds: Vec<Point>,
    bed: Vec<f64>,
    chainage: Vec<f64>,
    /// By edge.
    rim: Vec<f64>,
    cells: cells::Cells,
}

impl PlanMesh {
    /// The point of each column at which its values are held.
    pub fn seeds(&self) -> &[Point] {
        &self.seeds
    }

    /// The height of the bed at each seed.
    pub fn bed(&self) -> &[f64] {
        &self.bed
    }

    /// The height of the bed in the middle of an edge on the outline; NaN for any other edge.
    pub fn rim(&self, edge: usize) -> f64 {
        self.rim[edge]
    }

    /// The distance of each seed down the river.
    pub fn chainage(&self) -> &[f64] {
        &self.chainage
    }

    /// The corners of all polygons.
    pub fn vertices(&self) -> &[Point] {
        &self.cells.vertices
    }

    /// Every edge once, sorted by column.
    pub fn edges(&self) -> &[Edge] {
        &self.cells.edges
    }

    /// The vertices of a column's polygon, anticlockwise.
    pub fn polygon(&self, column: usize) -> &[usize] {
        self.cells.polygon(column)
    }
}

#[cfg(feature = "testing")]
impl PlanMesh {
    /// The mesh of `seeds` in a rectangle from the origin to `size`, entered in the west and left
    /// in the east.
    pub fn in_rectangle(
        size: Point,
        seeds: Vec<Point>,
        bed: impl Fn(Point) -> f64 + Sync,
    ) -> Result<Self> {
        let corners =
            vec![Point::default(), Point::new(size.x, 0.0), size, Point::new(0.0, size.y)];
        let beyond = vec![Across::Wall, Across::Outflow(0), Across::Wall, Across::Inflow(0)];
        tessellate(
            &Domain { outline: crate::Polygon::new(corners), beyond },
            seeds,
            |seed| seed.x,
            bed,
        )
    }
}

pub(crate) fn build(
    domain: &Domain,
    spec: &MeshSpec,
    chainage: impl Fn(Point) -> f64 + Sync,
    height: impl Fn(Point) -> f64 + Sync,
) -> Result<PlanMesh> {
    let finest = spec.boundary_spacing.unwrap_or(spec.along).min(spec.along).min(spec.across);
    let area = domain.outline.area();
    let columns = area / (spec.along * spec.across) + 2.0 * area / domain.rough_width() / finest;
    if !(0.0..MOST_COLUMNS).contains(&columns) {
        let remedy =
            format!("use a spacing of {:.3} m or more", 2.0 * (area / MOST_COLUMNS).sqrt());
        return Err(InputError::new(format!("this spacing gives {columns:.1e} columns"), remedy)
            .at("mesh.spacing"));
    }
    tessellate(domain, seeds::place(domain, spec)?, chainage, height)
}

fn tessellate(
    domain: &Domain,
    mut seeds: Vec<Point>,
    chainage: impl Fn(Point) -> f64 + Sync,
    height: impl Fn(Point) -> f64 + Sync,
) -> Result<PlanMesh> {
    let mut rounds_left = 3;
    loop {
        let mut numbered: Vec<(f64, Point)> =
            seeds.par_iter().map(|&seed| (chainage(seed), seed)).collect();
        numbered.sort_by(|a, b| a.0.total_cmp(&b.0));
        let chainage: Vec<f64>;
        (chainage, seeds) = numbered.into_iter().unzip();
        let pieces = clip::to_outline(&seeds, domain)?;
        // A cell that the outline cuts in two needs a seed in each sizeable part.
        let wanted = pieces.missing_seeds(&seeds);
        if wanted.is_empty() || rounds_left == 0 {
            let cells = pieces.into_cells(&seeds)?;
            let bed = seeds.par_iter().map(|&seed| height(seed)).collect();
            let rim = |edge: &Edge| match edge.across {
                Across::Column(_) => f64::NAN,
                _ => {
                    height(cells.vertices[edge.ends[0]].towards(cells.vertices[edge.ends[1]], 0.5))
                }
            };
            let rim = cells.edges.par_iter().map(rim).collect();
            return Ok(PlanMesh { seeds, bed, chainage, rim, cells });
        }
        seeds.extend(wanted);
        rounds_left -= 1;
    }
}

/// For geometry so degenerate that rounding decides it.
fn tangled(place: Point) -> InputError {
    InputError::new(
        format!("cannot fit cells to the outline near {place}"),
        "simplify the outline there, or change the spacing a little",
    )
    .at("domain.outline")
}
