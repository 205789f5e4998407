//! Tables of lines and polygons.

use super::headings::{EASTING, ELEVATION, NAME, SECTION};
use super::{Row, Table};
use crate::error::Result;
use crate::formats::{Drawing, Feature, Form};
use crate::geometry::Sounding;

impl Table {
    /// Reads lines from the columns x, y and perhaps z. A new line starts wherever a column such as
    /// `name` changes, unless it changes in every row. Or else each row is a line between two ends.
    pub(in crate::formats) fn drawing(&self) -> Result<Drawing> {
        let rows = self.rows().collect::<Result<Vec<_>>>()?;
        let column =
            self.column(NAME).filter(|_| self.column(SECTION).is_none()).or(self.column(SECTION));
        let name = |row: &Row| column.map_or("", |column| row.text(column)).to_owned();
        if let Some((ends, declared)) = self.ends()?.filter(|_| self.column(EASTING).is_none()) {
            let line = |row: &Row| {
                let points = [row.point(ends[0])?, row.point(ends[1])?]
                    .map(|at| Sounding { at, z: f64::NAN });
                Ok(Feature { name: name(row), ..Feature::new(Form::Line, points.into()) })
            };
            return Ok(Drawing::new(
                "a table",
                self.with_remarks(declared)?,
                rows.iter().map(line).collect::<Result<_>>()?,
            ));
        }
        let (plan, mut declared) = self.plan()?;
        let height = self.column(ELEVATION).map(|_| self.length(ELEVATION)).transpose()?;
        declared.heights = height.and_then(|(_, unit)| unit);
        let mut groups: Vec<_> = rows.chunk_by(|a, b| name(a) == name(b)).collect();
        if groups.len() == rows.len() && !rows.is_empty() {
            groups = vec![&rows];
        }
        let line = |rows: &[Row]| {
            let height = height.filter(|&(z, _)| rows.iter().any(|row| !row.text(z).is_empty()));
            let point = |row: &Row| {
                Ok(Sounding {
                    at: row.point(plan)?,
                    z: height.map_or(Ok(f64::NAN), |(z, _)| row.number(z))?,
                })
            };
            let points = rows.iter().map(point).collect::<Result<_>>()?;
            Ok(Feature { name: name(&rows[0]), ..Feature::new(Form::Line, points) })
        };
        let features = groups.into_iter().map(line).collect::<Result<_>>()?;
        Ok(Drawing {
            is_table: true,
            ..Drawing::new("a table", self.with_remarks(declared)?, features)
        })
    }
}
