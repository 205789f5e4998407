//! The geometry file, `.g01` to `.g99`.

use std::collections::BTreeMap;

use super::fixed::{Lines, reach_name};
use super::layout;
use super::rivers::{self, Junction, River};
use super::section::CrossSection;
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::geometry::Point;
use crate::notes::{Notes, listed};
use crate::text::read_text;

#[derive(Debug, Default)]
pub(crate) struct Reach {
    pub name: String,
    pub course: Vec<Point>,
    /// The cross-sections from upstream to downstream. There is at least one.
    pub sections: Vec<CrossSection>,
}

#[derive(Debug)]
pub(crate) struct Geometry {
    /// The main river first, and each of the others after those that it meets.
    pub rivers: Vec<River>,
    pub junctions: Vec<Junction>,
    /// Whether the sections have map coordinates, and were not laid out from reach lengths.
    pub is_georeferenced: bool,
}

/// The raw contents of a geometry file, in the file's order.
#[derive(Default)]
struct Records {
    reaches: Vec<Reach>,
    junctions: Vec<Junction>,
    /// For each kind of data that is not imported, the names of the places that have it.
    left_out: BTreeMap<&'static str, Vec<String>>,
}

impl Geometry {
    /// Reads the surveyed sections, and gives each a cut line. `notes` gets what is left out or
    /// made up.
    pub fn read(file: &InputFile, notes: &mut Notes) -> Result<Self> {
        let Records { mut reaches, junctions, mut left_out } =
            Records::parse(&read_text(&file.path)?)?;
        let mut interpolated = Vec::new();
        for reach in &mut reaches {
            let empty = reach.drop_sections(|_, section| section.points.len() < 2);
            left_out.entry("sections without ground points").or_default().extend(empty);
            let last = reach.sections.len().saturating_sub(1);
            interpolated.extend(reach.drop_sections(|number, section| {
                section.name.ends_with('*') && 0 < number && number < last
            }));
            for section in &mut reach.sections {
                section.finish();
                for &kind in &section.left_out {
                    left_out.entry(kind).or_default().push(section.name.clone());
                }
            }
        }
        for (kind, names) in left_out.iter().filter(|entry| !entry.1.is_empty()) {
            notes.warn(format!("its {kind} are left out: {}", listed(names)));
        }
        if !interpolated.is_empty() {
            notes.choose(format!(
                "sections that were interpolated, not surveyed, are left out: {}",
                listed(interpolated)
            ));
        }
        let varying = reaches
            .iter()
            .flat_map(|reach| &reach.sections)
            .filter(|section| section.has_vertical_n());
        let varying = listed(varying.map(|section| &section.name));
        if !varying.is_empty() {
            notes.warn(format!(
                "the vertical variation of Manning's n is left out, and n is that of a full channel, or of the middle discharge in its table: {varying}"
            ));
        }
        let rough = reaches
            .iter()
            .flat_map(|reach| &reach.sections)
            .filter(|section| section.has_rough_channel());
        let rough = listed(rough.map(|section| &section.name));
        if !rough.is_empty() {
            notes.warn(format!(
                "the channel of section {rough} is several times as rough as land beside it; do the stations of its n match its banks?"
            ));
        }
        reaches.retain(|reach| !reach.sections.is_empty());
        if reaches.is_empty() {
            return Err(InputError::new(
                "this geometry has no cross-sections",
                "for a 2D model, name its terrain's GeoTIFF",
            ));
        }
        let mut rivers = rivers::of(reaches, &junctions);
        let is_placed_by_case = file.lines.is_some() || !file.line.is_empty();
        let is_georeferenced =
            is_placed_by_case || layout::complete(&mut rivers, file.fit_stations, notes)?;
        rivers.iter_mut().flat_map(River::sections_mut).for_each(CrossSection::unskew);
        Ok(Self { rivers, junctions, is_georeferenced })
    }

    pub fn reaches(&self) -> impl Iterator<Item = &Reach> {
        self.rivers.iter().flat_map(|river| &river.reaches)
    }
}

impl Reach {
    /// Removes sections and returns their names. Their reach lengths are added to the section
    /// upstream.
    fn drop_sections(&mut self, is_dropped: impl Fn(usize, &CrossSection) -> bool) -> Vec<String> {
        let mut names = Vec::new();
        for (number, section) in std::mem::take(&mut self.sections).into_iter().enumerate() {
            if !is_dropped(number, &section) {
                self.sections.push(section);
                continue;
            }
            if let Some(above) = self.sections.last_mut() {
                above.lengths = [0, 1, 2].map(|part| above.lengths[part] + section.lengths[part]);
            }
            names.push(section.name);
        }
        names
    }
}

impl Records {
    fn parse(text: &str) -> Result<Self> {
        let mut lines = Lines::new(text);
        let mut records = Self::default();
        let mut is_in_section = false;
        while let Some((key, value)) = lines.record() {
            let entry = |index: usize| value.split(',').nth(index).unwrap_or_default().trim();
            let mut leave =
                |kind, name: &str| records.left_out.entry(kind).or_default().push(name.into());
            match (key, records.reaches.last_mut(), records.junctions.last_mut()) {
                ("Junct Name", ..) => records.junctions.push(Junction::default()),
                ("Up River,Reach", _, Some(junction)) => junction.above.push(reach_name(value)),
                ("Dn River,Reach", _, Some(junction)) => junction.below.push(reach_name(value)),
                ("Junc L&A", _, Some(junction)) => {
                    junction.lengths.push(lines.number(value, 0).unwrap_or(0.0))
                }
                ("Storage Area", ..) => leave("storage and 2D areas", entry(0)),
                ("Connection", ..) => leave("connections", entry(0)),
                ("Pump Station", ..) => leave("pumps", entry(0)),
                ("River Reach", ..) => {
                    is_in_section = false;
                    records.reaches.push(Reach { name: reach_name(value), ..Reach::default() })
                }
                ("Reach XY", Some(reach), _) => reach.course = lines.places(value)?,
                ("Type RM Length L Ch R", Some(reach), _) => {
                    let name = entry(1).trim_end_matches('.');
                    is_in_section = entry(0) == "1";
                    match entry(0) {
                        "1" => reach.sections.push(CrossSection::new(value, &lines)),
                        "2" => leave("culverts", name),
                        "3" | "4" => leave("bridges", name),
                        "5" => leave("inline structures", name),
                        _ => leave("lateral structures", name),
                    }
                }
                (_, Some(reach), _) => {
                    if let Some(section) = reach.sections.last_mut().filter(|_| is_in_section) {
                        section.read(key, value, &mut lines)?;
                    }
                }
                _ => {}
            }
        }
        Ok(records)
    }
}
