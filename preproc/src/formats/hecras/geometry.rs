//! The geometry file, `.g01` to `.g99`.

use std::collections::BTreeMap;

use super::fixed::{Lines, entry, reach_name};
use super::layout;
use super::rivers::{self, Junction, River};
use super::section::CrossSection;
use super::structure::{Kind, Structure};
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
    pub structures: Vec<Structure>,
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

/// What the records that are being read belong to.
#[derive(Clone, Copy)]
enum Node {
    None,
    Section,
    Structure,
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
            let bounding = reach.bounding_sections();
            interpolated.extend(reach.drop_sections(|number, section| {
                section.name.ends_with('*')
                    && 0 < number
                    && number < last
                    && !bounding.contains(&number)
            }));
            for structure in &reach.structures {
                for &kind in &structure.left_out {
                    left_out.entry(kind).or_default().push(structure.station.clone());
                }
            }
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
    /// The number of the section with this river station, however that is spelt.
    pub fn section(&self, station: &str) -> Option<usize> {
        self.sections.iter().position(|section| is_same_station(&section.name, station))
    }

    /// The numbers of the sections whose stations and lengths place a structure.
    fn bounding_sections(&self) -> Vec<usize> {
        let of = |structure: &Structure| {
            let above = self.section(&structure.above)?;
            Some([above, above + usize::from(structure.kind != Kind::Lateral)])
        };
        self.structures.iter().filter_map(of).flatten().collect()
    }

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

/// Whether two texts name one river station, as `5.0` and `5` do.
pub(crate) fn is_same_station(first: &str, second: &str) -> bool {
    let number = |name: &str| name.trim_end_matches('*').parse::<f64>().ok();
    first == second || (number(first).is_some() && number(first) == number(second))
}

impl Records {
    fn parse(text: &str) -> Result<Self> {
        let mut lines = Lines::new(text);
        let mut records = Self::default();
        let mut node = Node::None;
        while let Some((key, value)) = lines.record() {
            let mut leave = |kind| {
                node = Node::None;
                records.left_out.entry(kind).or_default().push(entry(value, 0).into())
            };
            match (key, records.reaches.last_mut(), records.junctions.last_mut()) {
                ("Junct Name", ..) => records.junctions.push(Junction::default()),
                ("Up River,Reach", _, Some(junction)) => junction.above.push(reach_name(value)),
                ("Dn River,Reach", _, Some(junction)) => junction.below.push(reach_name(value)),
                ("Junc L&A", _, Some(junction)) => {
                    junction.lengths.push(lines.number(value, 0).unwrap_or(0.0))
                }
                ("Storage Area", ..) => leave("storage and 2D areas"),
                ("Connection", ..) => leave("connections"),
                ("Pump Station", ..) => leave("pumps"),
                ("River Reach", ..) => {
                    node = Node::None;
                    records.reaches.push(Reach { name: reach_name(value), ..Reach::default() })
                }
                ("Reach XY", Some(reach), _) => reach.course = lines.places(value)?,
                ("Type RM Length L Ch R", Some(reach), _) if entry(value, 0) == "1" => {
                    node = Node::Section;
                    reach.sections.push(CrossSection::new(value, &lines));
                }
                ("Type RM Length L Ch R", Some(reach), _) => {
                    node = Node::Structure;
                    let above = reach.sections.last().map_or("", |section| &section.name);
                    reach.structures.push(Structure::new(value, above));
                }
                (_, Some(reach), _) => {
                    match (node, reach.sections.last_mut(), reach.structures.last_mut()) {
                        (Node::Section, Some(section), _) => {
                            section.read(key, value, &mut lines)?
                        }
                        (Node::Structure, _, Some(structure)) => {
                            structure.read(key, value, &mut lines)?
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        Ok(records)
    }
}
