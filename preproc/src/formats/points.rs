//! Tables of surveyed points and of shapes.

use std::collections::HashMap;
use std::path::Path;

use super::Table;
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::survey::Sounding;

const ELEVATION: &[&str] = &["z", "elevation", "elev", "bed", "height"];
/// `station` is left out: as often as not it is the distance within a section.
const SECTION: &[&str] = &[
    "section",
    "section_id",
    "cross_section",
    "xs",
    "profile",
    "profil",
    "transect",
    "km",
    "river_km",
    "river_station",
    "chainage",
];

/// The points of a survey table, grouped by section in the order of first mention.
/// Points that name no section form the group with the empty name.
pub(crate) fn read_soundings(path: &Path) -> Result<Vec<(String, Vec<Sounding>)>> {
    let table = Table::read(path)?;
    let (plan, z, section) =
        (table.plan_columns()?, table.metres(ELEVATION)?, table.column(SECTION));
    let mut groups: Vec<(String, Vec<Sounding>)> = Vec::new();
    let mut known = HashMap::new();
    for row in table.rows() {
        let row = row?;
        let sounding = Sounding { at: row.point(plan)?, z: row.number(z)? };
        if !(-2000.0..9000.0).contains(&sounding.z) {
            let problem = format!("{} m is not the height of a river bed", sounding.z);
            return Err(row.error(problem, "delete rows that only mark missing data"));
        }
        let name = section.map_or("", |column| row.text(column));
        let group = known.get(name).copied().unwrap_or_else(|| {
            known.insert(name.to_owned(), groups.len());
            groups.push((name.to_owned(), Vec::new()));
            groups.len() - 1
        });
        groups[group].1.push(sounding);
    }
    if groups.is_empty() {
        return Err(
            InputError::new("the table has no rows", "list the surveyed points").in_file(path)
        );
    }
    Ok(groups)
}

/// The points of a line or polygon, from a table with the columns x and y.
pub fn read_shape(path: &Path) -> Result<Vec<Point>> {
    let table = Table::read(path)?;
    let plan = table.plan_columns()?;
    table.rows().map(|row| row?.point(plan)).collect()
}
