//! MASCARET geometry. Each section has a line `PROFIL reach name abscissa`, and then lines of
//! `station height zone`, where the zone is B in the main channel and T beside it. A `.georef` file
//! adds the section's ends and its point on the river's `AXE` to the first, and x and y to the
//! others.

use super::{Content, Dataset, Group, InputFile, Marks, Profile, is_height};
use crate::coordinates::Declared;
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, Point, Sounding};
use crate::sorting::SortByNumber;
use crate::text::read_text;

/// Whether a file is a MASCARET geometry. `start` is the start of its text, in lower case.
pub(super) fn is_geometry(start: &str, extension: &str) -> bool {
    let mut words = start.split_whitespace();
    let has_title = words.next() == Some("profil")
        && words.nth(2).is_some_and(|word| word.parse::<f64>().is_ok());
    has_title || extension == "georef"
}

struct ListedSection {
    abscissa: f64,
    profile: Profile,
    places: Vec<Sounding>,
    axis: Option<Point>,
    /// Whether each point lies in the main channel.
    zones: Vec<bool>,
}

impl ListedSection {
    /// The numbers of the first and the last point of the main channel.
    fn banks(&self) -> Option<[usize; 2]> {
        let is_in_channel = |zone: &bool| *zone;
        Some([
            self.zones.iter().position(is_in_channel)?,
            self.zones.iter().rposition(is_in_channel)?,
        ])
    }

    fn into_profile(self) -> Profile {
        let banks = self.banks().map(|banks| banks.map(|point| self.profile.points[point].0));
        Profile { banks, ..self.profile }
    }

    fn into_group(self) -> Group {
        let banks = self.banks().map(|banks| banks.map(|point| self.places[point].at));
        // Files without an axis have zeros in its place.
        let bounds = Bounds::of(self.places.iter().map(|point| point.at));
        let axis =
            self.axis.filter(|&axis| bounds.gap(axis).length() < 0.1 * bounds.size().length());
        Group {
            name: self.profile.name,
            reach: self.profile.reach,
            soundings: self.places,
            rank: None,
            marks: Marks { banks, axis, ..Marks::default() },
        }
    }
}

pub(super) fn read(file: &InputFile) -> Result<Dataset> {
    let mut sections = Vec::<ListedSection>::new();
    for (line, text) in (1..).zip(read_text(&file.path)?.lines()) {
        let words: Vec<&str> = text.split_whitespace().collect();
        let number = |index: usize| {
            words
                .get(index)?
                .replace(',', ".")
                .parse()
                .ok()
                .filter(|number: &f64| number.abs() < 1e9)
        };
        let point = |index: usize| Some(Point::new(number(index)?, number(index + 1)?));
        let refuse = |expected: &str| {
            InputError::new(format!("expected {expected}"), "export the geometry again")
                .at(format!("line {line}"))
        };
        match (words.first(), sections.last_mut()) {
            (None, _) => {}
            (Some(first), _) if first.starts_with('#') => {}
            (Some(first), _) if first.eq_ignore_ascii_case("profil") => {
                let abscissa = number(3).ok_or_else(|| refuse("`PROFIL reach name abscissa`"))?;
                let line =
                    point(4).zip(point(6)).map_or(Vec::new(), |(left, right)| vec![left, right]);
                let axis = words.iter().position(|word| word.eq_ignore_ascii_case("axe"));
                let axis = axis.and_then(|word| point(word + 1));
                let profile = Profile {
                    name: words[2].into(),
                    reach: words[1].into(),
                    line,
                    ..Profile::default()
                };
                sections.push(ListedSection {
                    abscissa,
                    profile,
                    places: Vec::new(),
                    axis,
                    zones: Vec::new(),
                });
            }
            (Some(_), Some(section)) => {
                let station_height = point(0)
                    .filter(|station_height| is_height(station_height.y, None))
                    .ok_or_else(|| refuse("a station and a height"))?;
                section.profile.points.push((station_height.x, station_height.y));
                section
                    .zones
                    .push(!words.get(2).is_some_and(|zone| zone.eq_ignore_ascii_case("t")));
                let place = point(words.len().saturating_sub(2)).filter(|_| words.len() >= 5);
                section.places.extend(place.map(|at| Sounding { at, z: station_height.y }));
            }
            (Some(_), None) => return Err(refuse("`PROFIL reach name abscissa`")),
        }
    }
    // The abscissa grows downstream.
    sections.sort_by_number(|section| section.abscissa);
    let content =
        if sections.iter().all(|section| section.places.len() == section.profile.points.len()) {
            Content::Groups(sections.into_iter().map(ListedSection::into_group).collect())
        } else {
            Content::Profiles(sections.into_iter().map(ListedSection::into_profile).collect())
        };
    Ok(Dataset {
        runs_downstream: true,
        ..Dataset::new("a MASCARET geometry", Declared::default(), content)
    })
}
