//! Tables of surveyed points, and of sections by station and elevation.

use std::collections::HashMap;

use super::headings::{
    CODE, DEPTH, EASTING, ELEVATION, ENDS, LEVEL, LONGITUDE, REACH, SECTION, STATION,
};
use super::{Row, Table};
use crate::coordinates::{Declared, Unit};
use crate::error::Result;
use crate::formats::{Content, Dataset, Group, InputFile, Profile, is_height};
use crate::geometry::Sounding;

/// Where a row's elevation comes from.
enum Heights {
    Elevation(usize),
    /// A column of depths, and perhaps a column of water levels with the factor that converts those
    /// to the depths' unit.
    Below(usize, Option<(usize, f64)>),
}

impl Heights {
    fn of(&self, row: &Row, unit: Option<Unit>) -> Result<f64> {
        let z = match *self {
            Self::Elevation(column) => row.number(column)?,
            // Echo sounders give depths with either sign.
            Self::Below(depth, None) => -row.number(depth)?.abs(),
            Self::Below(depth, Some((level, scale))) => {
                scale * row.number(level)? - row.number(depth)?.abs()
            }
        };
        if !is_height(z, unit) {
            let problem = format!("{z} is not the height of a river bed");
            return Err(row.error(problem, "delete rows that only mark missing data"));
        }
        Ok(z)
    }
}

/// Whether a point's code marks the top of a bank, in English, German or French. A number may
/// follow it.
fn is_bank_top(code: &str) -> bool {
    const CODES: [&str; 26] = [
        "lb",
        "rb",
        "bank",
        "leftbank",
        "rightbank",
        "bankleft",
        "bankright",
        "tob",
        "ltob",
        "rtob",
        "tobl",
        "tobr",
        "ltb",
        "rtb",
        "topofbank",
        "banktop",
        "bkf",
        "lbkf",
        "rbkf",
        "bankfull",
        "bok",
        "lbok",
        "rbok",
        "rg",
        "rd",
        "berge",
    ];
    let letters: String = code.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
    CODES.contains(&&*letters)
}

/// The first and the last of a section's bank tops so far.
fn with_bank<T: Copy>(banks: Option<[T; 2]>, bank: T) -> Option<[T; 2]> {
    Some([banks.map_or(bank, |banks| banks[0]), bank])
}

impl Table {
    pub(in crate::formats) fn terrain(&self, file: &InputFile) -> Result<Dataset> {
        let (heights, unit) = self.heights(file)?;
        let z = |row: &Row| heights.of(row, file.height_units.or(file.units).or(unit));
        let (content, mut declared) = match self.column(STATION).is_some() && self.lacks_places() {
            true => self.profiles(file, z)?,
            false => self.groups(z)?,
        };
        declared.heights = unit;
        let mut dataset = Dataset::new("a table", self.with_remarks(declared)?, content);
        dataset.datum =
            file.water_level.filter(|_| matches!(heights, Heights::Below(_, None))).unwrap_or(0.0);
        Ok(dataset)
    }

    fn heights(&self, file: &InputFile) -> Result<(Heights, Option<Unit>)> {
        let has = |names| self.column(names).is_some();
        if file.water_level.is_none() && (has(ELEVATION) || !has(DEPTH)) {
            // Without a column of elevations, `level` means the ground level, as British surveyors
            // call it.
            let (column, unit) = self.length(if has(ELEVATION) || !has(&["level"]) {
                ELEVATION
            } else {
                &["level"]
            })?;
            return Ok((Heights::Elevation(column), unit));
        }
        let (depth, unit) = self.length(if has(DEPTH) { DEPTH } else { ELEVATION })?;
        if file.water_level.is_some() {
            return Ok((Heights::Below(depth, None), unit));
        }
        if !has(LEVEL) {
            return Err(self.header_error(
                format!("the column `{}` holds depths, and nothing says below what", self.name(depth)),
                "add a column `level`, or give the file as {path = \"...\", water_level = ...} in the case",
            ));
        }
        let (level, level_unit) = self.length(LEVEL)?;
        let scale =
            level_unit.zip(unit).map_or(1.0, |(of_level, of_depth)| of_level.0 / of_depth.0);
        Ok((Heights::Below(depth, Some((level, scale))), unit.or(level_unit)))
    }

    /// Whether some or all rows have no coordinates.
    fn lacks_places(&self) -> bool {
        let x = self.column(EASTING).or(self.column(LONGITUDE));
        x.is_none_or(|x| self.rows().flatten().any(|row| row.text(x).is_empty()))
    }

    /// Gives each row the entry of its section, which `new` makes from the section's name and
    /// reach.
    fn by_section<T>(
        &self,
        new: impl Fn(String, String) -> T,
        mut add: impl FnMut(&mut T, &Row) -> Result<()>,
    ) -> Result<Vec<T>> {
        let section = self.column(SECTION);
        let columns = [section, section.and(self.column(REACH))];
        // Where cells were merged, a name stands only in the first row of its section.
        let is_merged = |column: usize| {
            let named: Vec<bool> =
                self.rows().take(5000).flatten().map(|row| !row.text(column).is_empty()).collect();
            named.first() == Some(&true) && named.windows(2).all(|pair| !(pair[0] && pair[1]))
        };
        let are_merged = columns.map(|column| column.is_some_and(is_merged));
        let mut entries = Vec::new();
        let mut known = HashMap::new();
        let mut names = [String::new(), String::new()];
        let mut current = None;
        for row in self.rows() {
            let row = row?;
            for (which, name) in names.iter_mut().enumerate() {
                let written = columns[which].map_or("", |column| row.text(column));
                if written != name && !(written.is_empty() && are_merged[which]) {
                    *name = written.into();
                    current = None;
                }
            }
            let index = *current.get_or_insert_with(|| {
                *known.entry(names.clone()).or_insert_with(|| {
                    entries.push(new(names[0].clone(), names[1].clone()));
                    entries.len() - 1
                })
            });
            add(&mut entries[index], &row)?;
        }
        Ok(entries)
    }

    fn groups(&self, z: impl Fn(&Row) -> Result<f64>) -> Result<(Content, Declared)> {
        let (plan, declared) = self.plan()?;
        let code = self.column(CODE);
        let groups = self.by_section(
            |name, reach| Group { name, reach, ..Group::default() },
            |group, row| {
                group.soundings.push(Sounding { at: row.point(plan)?, z: z(row)? });
                if code.is_some_and(|code| is_bank_top(row.text(code))) {
                    group.marks.banks = with_bank(group.marks.banks, row.point(plan)?);
                }
                Ok(())
            },
        )?;
        Ok((Content::Groups(groups), declared))
    }

    /// Reads sections of station and elevation. A section's ends are in separate columns, or are
    /// the x and y of its first and last row.
    fn profiles(
        &self,
        file: &InputFile,
        z: impl Fn(&Row) -> Result<f64>,
    ) -> Result<(Content, Declared)> {
        let (station, stations) = self.length(STATION)?;
        let ends = self.ends()?;
        let code = self.column(CODE);
        let has_places =
            ends.is_none() && self.column(EASTING).or(self.column(LONGITUDE)).is_some();
        let plan = has_places.then(|| self.plan()).transpose()?;
        let new = |name: String, reach| {
            let name = if name.is_empty() { file.stem() } else { name };
            (Profile { name, reach, ..Profile::default() }, None)
        };
        let add = |(profile, open_end): &mut (Profile, Option<_>), row: &Row| {
            profile.points.push((row.number(station)?, z(row)?));
            if code.is_some_and(|code| is_bank_top(row.text(code))) {
                profile.banks = with_bank(profile.banks, row.number(station)?);
            }
            if let Some(([left, right], _)) = ends
                && profile.line.is_empty()
                && !row.text(left[0]).is_empty()
            {
                profile.line = vec![row.point(left)?, row.point(right)?];
            }
            if let Some((plan, _)) = plan {
                let remedy = "give x and y in the first and the last row of each section";
                let missing = || {
                    row.error(
                        format!("an end of section {} has no coordinates", profile.name),
                        remedy,
                    )
                };
                *open_end = row.text(plan[0]).is_empty().then(missing);
                match open_end {
                    Some(error) if profile.line.is_empty() => return Err(error.clone()),
                    Some(_) => {}
                    None => profile.line.push(row.point(plan)?),
                }
            }
            Ok(())
        };
        let profiles = self
            .by_section(new, add)?
            .into_iter()
            .map(|(profile, open_end)| open_end.map_or(Ok(profile), Err));
        let content = Content::Profiles(profiles.collect::<Result<_>>()?);
        let declared = ends
            .map(|(_, declared)| declared)
            .or(plan.map(|(_, declared)| declared))
            .unwrap_or_default();
        Ok((content, Declared { stations, ..declared }))
    }

    /// The columns of the left and of the right end of a line, if there are such.
    pub(super) fn ends(&self) -> Result<Option<([[usize; 2]; 2], Declared)>> {
        if self.column(ENDS[0]).is_none() {
            return Ok(None);
        }
        let (left, declared) = self.plan_among(ENDS[0], ENDS[1])?;
        Ok(Some(([left, self.plan_among(ENDS[2], ENDS[3])?.0], declared)))
    }
}
