//! Tables of lines and polygons.

use std::path::Path;

use super::Table;
use super::points::ELEVATION;
use crate::error::Result;
use crate::geometry::{Point, Shape};

const NAME: &[&str] = &["name", "line", "shape", "polygon", "part", "id"];

/// The points of a line or polygon, from a table with the columns x and y.
pub fn read_shape(path: &Path) -> Result<Vec<Point>> {
    let table = Table::read(path)?;
    let plan = table.plan_columns()?;
    table.rows().map(|row| row?.point(plan)).collect()
}

/// The shapes in a table with the columns x, y and perhaps z. A new one starts wherever a column
/// such as `name` changes, unless it changes in every row.
pub fn read_shapes(path: &Path) -> Result<Vec<Shape>> {
    let table = Table::read(path)?;
    let (plan, name) = (table.plan_columns()?, table.column(NAME));
    let height = table.column(ELEVATION).map(|_| table.metres(ELEVATION)).transpose()?;
    let rows = table.rows().collect::<Result<Vec<_>>>()?;
    let mut groups: Vec<_> =
        rows.chunk_by(|a, b| name.is_none_or(|n| a.text(n) == b.text(n))).collect();
    if groups.len() == rows.len() {
        groups = vec![&rows];
    }
    let shape = |rows: &[super::Row]| {
        let points = rows.iter().map(|row| row.point(plan)).collect::<Result<Vec<_>>>()?;
        let Some(z) = height.filter(|&z| rows.iter().any(|row| !row.text(z).is_empty())) else {
            return Ok(Shape::new(points));
        };
        let heights = rows.iter().map(|row| row.number(z)).collect::<Result<Vec<_>>>()?;
        Ok(Shape::with_heights(points.into_iter().zip(heights)))
    };
    groups.into_iter().map(shape).collect()
}
