//! Puts sections of station and elevation on their cut lines.

use std::collections::HashMap;

use super::Reader;
use crate::coordinates::Conversion;
use crate::error::{InputError, Result};
use crate::formats::{Group, InputFile, MOST_STRETCH, Marks, Profile, is_height};
use crate::geometry::{Point, Polyline, Sounding, bracket};
use crate::notes::listed;
use crate::sorting::SortByNumber;

/// Normalises a section's name, so that `3`, `3.0` and `3,0` match.
fn key(name: &str) -> String {
    name.replace(',', ".").parse::<f64>().map_or(name.to_lowercase(), |number| number.to_string())
}

pub(super) fn placed(
    profiles: Vec<Profile>,
    file: &InputFile,
    conversion: &Conversion,
    reader: &Reader,
) -> Result<Vec<Group>> {
    let drawn = file
        .lines
        .as_deref()
        .map(|lines| reader.named_lines(lines))
        .transpose()?
        .unwrap_or_default();
    let drawn: HashMap<String, Vec<Point>> =
        drawn.into_iter().map(|(name, line)| (key(&name), line)).collect();
    let is_only = profiles.len() == 1;
    let mut groups = Vec::new();
    let mut stretched = Vec::new();
    let mut misfits = Vec::new();
    for Profile { name, reach, mut points, line, banks, levees, manning } in profiles {
        let drawn_line = drawn
            .get(&key(&name))
            .or(drawn.values().next().filter(|_| is_only && drawn.len() == 1));
        let mut line =
            match drawn_line.or(Some(&file.line).filter(|given| is_only && !given.is_empty())) {
                Some(given) => given.clone(),
                None => conversion.points(&line)?,
            };
        line.dedup();
        if line.len() < 2 {
            let remedy = match is_only {
                true => {
                    "give the file as {path = \"...\", lines = [[x, y], [x, y]]}, from its first station to its last"
                }
                false => {
                    "give the file as {path = \"...\", lines = \"...\"}, naming a file with a line for each section"
                }
            };
            return Err(InputError::new(
                format!("section {name} has stations and heights, but no coordinates"),
                remedy,
            ));
        }
        if let Some((_, z)) = points.iter().find(|&&(_, z)| !is_height(z, Some(conversion.heights)))
        {
            return Err(InputError::new(
                format!("section {name} has the height {z}"),
                "delete points that only mark missing data",
            ));
        }
        // Stations may fall from the first row to the last.
        let sense = points.first().zip(points.last()).map_or(1.0, |(a, b)| (b.0 - a.0).signum());
        points.iter_mut().for_each(|point| {
            *point = (point.0 * sense * conversion.stations.0, point.1 * conversion.heights.0)
        });
        points.sort_by_number(|&(station, _)| station);
        let line = Polyline::new(line);
        let span = points.first().zip(points.last()).map_or(0.0, |(a, b)| b.0 - a.0);
        let ratio = (span / line.length()).max(line.length() / span);
        let facts =
            || format!("{name} ({span:.2} m of stations on a line of {:.2} m)", line.length());
        let heights = || points.iter().map(|point| point.1);
        let relief = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
        // No river is narrower than its section is high, whatever unit the stations were in.
        let is_to_scale = file.fit_stations && line.length() > relief;
        if span == 0.0 || (ratio > MOST_STRETCH && !is_to_scale) {
            misfits.push(facts());
            continue;
        }
        stretched.extend((ratio > 1.01).then(facts));
        let place = |station: f64| {
            line.at((station * sense * conversion.stations.0 - points[0].0) / span * line.length())
        };
        let stretch = |index: usize| {
            let from = if index == 0 { line.at(0.0) } else { place(manning[index].0) };
            let to = manning.get(index + 1).map_or(line.at(line.length()), |next| place(next.0));
            ([from, to], manning[index].1)
        };
        let crest = |(station, z)| Sounding { at: place(station), z: z * conversion.heights.0 };
        groups.push(Group {
            soundings: along(&line, &points),
            name,
            reach,
            rank: None,
            marks: Marks {
                cut_line: line.points().to_vec(),
                banks: banks.map(|stations| stations.map(place)),
                axis: None,
                levees: levees.into_iter().map(crest).collect(),
                manning: (0..manning.len()).map(stretch).collect(),
            },
        });
    }
    if let Some(first) = misfits.first() {
        let problem = format!(
            "{} of {} sections do not fit their lines, first {first}: the lines are a sketch, or in another unit",
            misfits.len(),
            misfits.len() + groups.len()
        );
        let remedy = match file.fit_stations {
            true => {
                "draw the lines to scale: on these, the sections would be higher than they are wide"
            }
            false => {
                "georeference the sections; if only the stations' unit is wrong, `fit_stations = true` scales them"
            }
        };
        return Err(InputError::new(problem, remedy));
    }
    if !stretched.is_empty() {
        reader.note(&file.name(), |notes| {
            notes.warn(format!(
                "the stations are scaled onto the line of section {}",
                listed(stretched)
            ))
        });
    }
    Ok(groups)
}

/// Spreads the points along the cut line in proportion to their stations, and adds one at each of
/// its bends.
fn along(line: &Polyline, points: &[(f64, f64)]) -> Vec<Sounding> {
    let scale = line.length() / (points[points.len() - 1].0 - points[0].0);
    let stations: Vec<f64> =
        points.iter().map(|&(station, _)| (station - points[0].0) * scale).collect();
    let bend = |&station: &f64| {
        let (index, share) = bracket(&stations, station);
        (station, points[index].1 + share * (points[index + 1].1 - points[index].1))
    };
    let bends = line.stations()[1..line.stations().len() - 1]
        .iter()
        .map(bend)
        .filter(|&(_, z)| z.is_finite());
    let mut all: Vec<(f64, f64)> =
        stations.iter().zip(points).map(|(&station, &(_, z))| (station, z)).chain(bends).collect();
    all.sort_by_number(|&(station, _)| station);
    all.into_iter().map(|(station, z)| Sounding { at: line.at(station), z }).collect()
}
