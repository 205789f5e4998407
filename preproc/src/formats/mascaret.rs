//! MASCARET geometry. Each section has a line `PROFIL reach name abscissa`, and then lines of
//! `station height zone`. A `.georef` file adds the section's ends to the first, and x and y to the others.

use super::{Content, Dataset, Group, InputFile, Profile, is_height, read_text};
use crate::coordinates::Declared;
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::sorting::SortByNumber;
use crate::survey::Sounding;

/// `start` is in lower case.
pub(super) fn is_geometry(start: &str, extension: &str) -> bool {
    let mut words = start.split_whitespace();
    let has_title = words.next() == Some("profil")
        && words.nth(2).is_some_and(|own| own.parse::<f64>().is_ok());
    has_title || extension == "georef"
}

struct Section {
    abscissa: f64,
    profile: Profile,
    places: Vec<Sounding>,
}

pub(super) fn read(file: &InputFile) -> Result<Dataset> {
    let mut sections = Vec::<Section>::new();
    for (line, text) in (1..).zip(read_text(&file.path)?.lines()) {
        let words: Vec<&str> = text.split_whitespace().collect();
        let number = |index: usize| {
            words.get(index)?.replace(',', ".").parse().ok().filter(|own: &f64| own.abs() < 1e9)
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
                let profile = Profile {
                    name: words[2].into(),
                    reach: words[1].into(),
                    line,
                    ..Profile::default()
                };
                sections.push(Section { abscissa, profile, places: Vec::new() });
            }
            (Some(_), Some(section)) => {
                let own = point(0)
                    .filter(|own| is_height(own.y, None))
                    .ok_or_else(|| refuse("a station and a height"))?;
                section.profile.points.push((own.x, own.y));
                let place = point(words.len().saturating_sub(2)).filter(|_| words.len() >= 5);
                section.places.extend(place.map(|at| Sounding { at, z: own.y }));
            }
            (Some(_), None) => return Err(refuse("`PROFIL reach name abscissa`")),
        }
    }
    // The abscissa grows downstream.
    sections.sort_by_number(|own| own.abscissa);
    let content = if sections.iter().all(|own| own.places.len() == own.profile.points.len()) {
        let group = |Section { profile, places, .. }| Group {
            name: profile.name,
            reach: profile.reach,
            soundings: places,
            ..Group::default()
        };
        Content::Groups(sections.into_iter().map(group).collect())
    } else {
        Content::Profiles(sections.into_iter().map(|own| own.profile).collect())
    };
    Ok(Dataset {
        runs_downstream: true,
        ..Dataset::new("a MASCARET geometry", Declared::default(), content)
    })
}
