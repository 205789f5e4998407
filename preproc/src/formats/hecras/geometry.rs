//! The geometry file, `.g01` to `.g99`.

use std::collections::BTreeMap;
use std::path::Path;

use super::fixed::{Lines, reach_name};
use crate::error::{InputError, Result};
use crate::formats::read_text;
use crate::geometry::Point;
use crate::notes::{Notes, listed};

#[derive(Debug, Default)]
pub(crate) struct CrossSection {
    /// Its river station.
    pub name: String,
    /// From left to right.
    pub line: Vec<Point>,
    /// Each a station and a height.
    pub points: Vec<(f64, f64)>,
    /// Each a station and the n from there on.
    pub manning: Vec<(f64, f64)>,
    pub banks: Option<[f64; 2]>,
    skew: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Reach {
    pub name: String,
    pub course: Vec<Point>,
    /// From upstream to downstream. There is at least one.
    pub sections: Vec<CrossSection>,
}

#[derive(Debug, Default)]
pub(crate) struct Geometry {
    pub reaches: Vec<Reach>,
    /// The reaches that end at a junction, and those that start at one.
    pub joining: Vec<String>,
    pub leaving: Vec<String>,
}

/// The places of what is not read, by its kind.
type LeftOut = BTreeMap<&'static str, Vec<String>>;

fn places(lines: &mut Lines, value: &str) -> Result<Vec<Point>> {
    let pairs = lines.groups(lines.number(value, 0)?, 16)?;
    Ok(pairs
        .into_iter()
        .map(|[x, y]| Point::new(x, y))
        .filter(|own| !own.length().is_nan())
        .collect())
}

impl CrossSection {
    fn read(
        &mut self,
        (key, value): (&str, &str),
        lines: &mut Lines,
        left_out: &mut LeftOut,
    ) -> Result<()> {
        let whole = |(station, value): &(f64, f64)| !(station + value).is_nan();
        let mut leave = |kind| left_out.entry(kind).or_default().push(self.name.clone());
        match key {
            "XS GIS Cut Line" => self.line = places(lines, value)?,
            "#Sta/Elev" => {
                let pairs = lines.groups(lines.number(value, 0)?, 8)?;
                self.points =
                    pairs.into_iter().map(|[station, z]| (station, z)).filter(whole).collect();
            }
            "#Mann" => {
                let triples = lines.groups(lines.number(value, 0)?, 8)?;
                self.manning =
                    triples.into_iter().map(|[station, n, _]| (station, n)).filter(whole).collect();
                self.manning.retain(|own| (0.001..=1.0).contains(&own.1));
            }
            "Bank Sta" => {
                self.banks =
                    lines.number(value, 0).ok().zip(lines.number(value, 1).ok()).map(Into::into)
            }
            "Skew Angle" => self.skew = lines.number(value, 0).unwrap_or(0.0).clamp(-80.0, 80.0),
            "#XS Ineff" => leave("ineffective areas"),
            "#Block Obstruct" => leave("blocked areas"),
            "Levee" => leave("levees"),
            "#XS Lid" => leave("lids"),
            _ => {}
        }
        Ok(())
    }

    /// The stations of a skewed section are measured square to the flow, not along its line.
    fn unskew(&mut self) {
        let stations = self.points.iter_mut().chain(&mut self.manning).map(|own| &mut own.0);
        stations
            .chain(self.banks.iter_mut().flatten())
            .for_each(|own| *own /= self.skew.to_radians().cos());
    }
}

impl Geometry {
    /// Its surveyed sections that have a place. `notes` gets what is left out.
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        let (mut geometry, left_out) = Self::parse(&read_text(path)?)?;
        for (kind, names) in left_out {
            notes.warn(format!("its {kind} are left out: {}", listed(names)));
        }
        let (mut interpolated, mut unplaced) = (Vec::new(), Vec::new());
        let has_lines =
            geometry.reaches.iter().flat_map(|own| &own.sections).any(|own| own.line.len() >= 2);
        for Reach { sections, .. } in &mut geometry.reaches {
            sections.retain(|own| own.points.len() >= 2);
            let inner =
                1.min(sections.len())..sections.len().saturating_sub(1).max(1.min(sections.len()));
            interpolated.extend(
                sections.extract_if(inner, |own| own.name.ends_with('*')).map(|own| own.name),
            );
            unplaced.extend(
                sections.extract_if(.., |own| has_lines && own.line.len() < 2).map(|own| own.name),
            );
            sections.iter_mut().for_each(CrossSection::unskew);
        }
        if !interpolated.is_empty() {
            notes.choose(format!(
                "sections that were interpolated, not surveyed, are left out: {}",
                listed(interpolated)
            ));
        }
        if !unplaced.is_empty() {
            notes.warn(format!("section {} has no cut line, and is left out", listed(unplaced)));
        }
        geometry.reaches.retain(|reach| !reach.sections.is_empty());
        if geometry.reaches.is_empty() {
            return Err(InputError::new(
                "this geometry has no cross-sections",
                "for a 2D model, name its terrain's GeoTIFF",
            ));
        }
        Ok(geometry)
    }

    fn parse(text: &str) -> Result<(Self, LeftOut)> {
        let (mut lines, mut geometry, mut left_out) =
            (Lines::new(text), Self::default(), LeftOut::new());
        let mut is_in_section = false;
        while let Some((key, value)) = lines.record() {
            let entry = |index: usize| value.split(',').nth(index).unwrap_or_default().trim();
            let mut leave = |kind, name: &str| left_out.entry(kind).or_default().push(name.into());
            match (key, geometry.reaches.last_mut()) {
                ("Up River,Reach", _) => geometry.joining.push(reach_name(value)),
                ("Dn River,Reach", _) => geometry.leaving.push(reach_name(value)),
                ("Storage Area", _) => leave("storage and 2D areas", entry(0)),
                ("Connection", _) => leave("connections", entry(0)),
                ("Pump Station", _) => leave("pumps", entry(0)),
                ("River Reach", _) => {
                    geometry.reaches.push(Reach { name: reach_name(value), ..Reach::default() })
                }
                ("Reach XY", Some(reach)) => reach.course = places(&mut lines, value)?,
                ("Type RM Length L Ch R", Some(reach)) => {
                    let name = entry(1).trim_end_matches('.');
                    is_in_section = entry(0) == "1";
                    match entry(0) {
                        "1" => reach
                            .sections
                            .push(CrossSection { name: name.into(), ..CrossSection::default() }),
                        "2" => leave("culverts", name),
                        "3" | "4" => leave("bridges", name),
                        "5" => leave("inline structures", name),
                        _ => leave("lateral structures", name),
                    }
                }
                (_, Some(reach)) => {
                    if let Some(section) = reach.sections.last_mut().filter(|_| is_in_section) {
                        section.read((key, value), &mut lines, &mut left_out)?;
                    }
                }
                _ => {}
            }
        }
        Ok((geometry, left_out))
    }
}
