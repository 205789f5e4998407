//! Files of surveyed points.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use super::{Table, esri_ascii, read_text};
use crate::error::{InputError, Result};
use crate::survey::Sounding;

pub(super) const ELEVATION: &[&str] = &["z", "elevation", "elev", "bed", "height"];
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

const REACH: &[&str] = &["reach", "branch", "river"];
/// In metres. Anything else marks missing data.
pub(super) const HEIGHTS: Range<f64> = -2000.0..9000.0;

/// The points of one section, or with an empty name, those of none.
#[derive(Debug, Default)]
pub(crate) struct Group {
    pub name: String,
    pub reach: String,
    pub soundings: Vec<Sounding>,
}

/// What a file of terrain holds.
#[derive(Debug)]
pub(crate) struct Source {
    /// The file's name, for messages.
    pub name: String,
    /// In the order of first mention. None is empty.
    pub groups: Vec<Group>,
    pub is_raster: bool,
}

pub(crate) fn read_source(path: &Path) -> Result<Source> {
    let text = read_text(path)?;
    let is_raster = esri_ascii::is_grid(&text);
    let mut groups = if is_raster {
        let soundings = esri_ascii::soundings(&text).map_err(|error| error.in_file(path))?;
        vec![Group { soundings, ..Group::default() }]
    } else {
        groups(&Table::of_text(path, text)?)?
    };
    groups.retain(|group| !group.soundings.is_empty());
    if groups.is_empty() {
        let problem = if is_raster { "the raster has only holes" } else { "the table has no rows" };
        return Err(InputError::new(problem, "give a file with surveyed points").in_file(path));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Source { name, groups, is_raster })
}

fn groups(table: &Table) -> Result<Vec<Group>> {
    let (plan, z) = (table.plan_columns()?, table.metres(ELEVATION)?);
    let section = table.column(SECTION);
    let reach = section.and(table.column(REACH));
    let (mut groups, mut known, mut current) = (Vec::<Group>::new(), HashMap::new(), 0);
    for row in table.rows() {
        let row = row?;
        let sounding = Sounding { at: row.point(plan)?, z: row.number(z)? };
        if !HEIGHTS.contains(&sounding.z) {
            let problem = format!("{} m is not the height of a river bed", sounding.z);
            return Err(row.error(problem, "delete rows that only mark missing data"));
        }
        let [name, reach] =
            [section, reach].map(|column| column.map_or("", |column| row.text(column)));
        if groups.get(current).is_none_or(|group| group.name != name || group.reach != reach) {
            current = *known.entry([name, reach].map(String::from)).or_insert_with(|| {
                groups.push(Group {
                    name: name.into(),
                    reach: reach.into(),
                    soundings: Vec::new(),
                });
                groups.len() - 1
            });
        }
        groups[current].soundings.push(sounding);
    }
    Ok(groups)
}
