//! What a HEC-RAS model says besides its terrain: discharges, tailwater, structures and observed levels,
//! in SI units.

mod crossing;
mod culverts;
mod laterals;
mod structures;

use super::{Level, Reader};
use crate::coordinates::{Conversion, Unit};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::formats::hecras::conditions::{Conditions, Gain, peak};
pub use crate::formats::hecras::conditions::{RasPeriod, RasSeries, Tailwater};
use crate::formats::hecras::geometry::{Geometry, Reach};
use crate::formats::hecras::section::CrossSection;
use crate::formats::hecras::{is_geometry, project};
use crate::geometry::{Bounds, Point, Polyline, bracket};
use crate::notes::{Notes, listed};
pub use culverts::RasCulvert;
pub use structures::{RasBridge, RasCrest, RasGate, RasStructures};

/// Water that enters along a line, or is withdrawn there.
#[derive(Debug, Clone)]
pub struct RasSource {
    /// Its name, from its river station.
    pub name: String,
    /// The line along which it enters.
    pub line: Vec<Point>,
    /// In m³/s.
    pub discharge: RasSeries,
}

/// An end of a reach that meets no junction.
#[derive(Debug, Clone)]
pub struct RasOpening<T> {
    /// The river, the reach and the station.
    pub name: String,
    /// The section's cut line; empty if the case gives the lines.
    pub line: Vec<Point>,
    /// The flow file's boundary condition at the opening, and a description of it for the user.
    pub value: Option<(T, String)>,
}

/// The parts of a case that a HEC-RAS model gives.
#[derive(Debug, Default)]
pub struct RasModel {
    /// The inflows with their discharges in m³/s, the largest first.
    pub inflows: Vec<RasOpening<RasSeries>>,
    /// The outflows with their boundary conditions, the main river's first.
    pub outflows: Vec<RasOpening<Tailwater>>,
    /// The changes of discharge along the way.
    pub sources: Vec<RasSource>,
    /// The bridges, culverts, weirs and gates.
    pub structures: RasStructures,
    /// The span of the flow, if it is unsteady.
    pub period: Option<RasPeriod>,
    /// The levels that were observed in the profile.
    pub observations: Vec<Level>,
    /// Notes for the user on what was taken from which file.
    pub remarks: Vec<String>,
    /// What the user should look into.
    pub warnings: Vec<String>,
}

impl RasModel {
    /// Reads a model, or returns `None` if the file is no HEC-RAS geometry. The flows are those of
    /// the named profile, or else of the first.
    pub fn read(file: &InputFile, profile: Option<&str>, reader: &Reader) -> Result<Option<Self>> {
        if !is_geometry(&file.path) {
            return Ok(None);
        }
        // All this was noted when the terrain was read.
        let notes = &mut Notes::default();
        let geometry = Geometry::read(file, notes)?;
        let declared = file.amended(project::declared(file, geometry.is_georeferenced, notes)?)?;
        let sections = geometry.reaches().flat_map(|reach| &reach.sections);
        let bounds = Bounds::of(sections.flat_map(|section| section.line.iter().copied()));
        let conversion = reader.conversion(file, &declared, bounds)?;
        let mut model = Self::default();
        let conditions = match (project::flow_file(file, notes), profile) {
            (Some((path, reason)), wanted) => {
                let conditions = Conditions::read(&path, file, &geometry, wanted)?;
                let name = InputFile::new(&path).name();
                model.remarks.push(format!("{name}, {reason}: {}", conditions.taken));
                conditions
            }
            (None, None) => Conditions::default(),
            (None, Some(name)) => {
                let problem = format!(
                    "there is no steady flow file beside it, to take the profile `{name}` from"
                );
                return Err(InputError::new(problem, "put the .f01 file there").in_file(&file.path));
            }
        };
        // Lines that the case gives replace the model's, whose places then mean nothing.
        let has_places = file.lines.is_none() && file.line.is_empty();
        let source = Model {
            geometry: &geometry,
            conditions: &conditions,
            conversion: &conversion,
            has_places,
        };
        model.add_openings(&source)?;
        model.add_sources(&source)?;
        model.add_observations(&source)?;
        model.structures = RasStructures::of(&source, &mut model.warnings)?;
        let is_unfed = conditions.period.is_some() && conditions.inflows.is_empty();
        if is_unfed {
            model.warnings.push(format!(
                "the unsteady flow file gives no inflow that can be used. Left out: the {}",
                conditions.left_out.join("; the ")
            ));
        }
        model.period = conditions.period.filter(|_| !is_unfed);
        Ok(Some(model))
    }

    fn add_openings(&mut self, source: &Model) -> Result<()> {
        let Model { geometry, conditions, conversion, .. } = *source;
        let unit = conversion.heights;
        let volume = if unit == Unit::METRE { "m³/s" } else { "cfs" };
        let feeds =
            conditions.inflows.values().chain(conditions.gains.iter().map(|gain| &gain.discharge));
        let most: f64 = feeds.map(peak).sum();
        // A river of one section has no bed, and so no ends.
        for river in geometry.rivers.iter().filter(|river| river.sections().count() > 1) {
            let head = &river.reaches[0];
            let foot = &river.reaches[river.reaches.len() - 1];
            if river.meets[0].is_none() {
                let value = conditions.inflows.get(&head.name).map(|given| {
                    let up_to = if given.len() > 1 { "up to " } else { "" };
                    (
                        scaled(given, unit.0.powi(3)),
                        format!("{up_to}{} {volume}", peak(given) as f32),
                    )
                });
                self.inflows.push(source.opening(head, &head.sections[0], true, value)?);
            }
            if river.meets[1].is_none() {
                let value =
                    conditions.tailwaters.get(&foot.name).and_then(|given| in_metres(given, unit));
                let discharge =
                    conditions.leaving.get(&foot.name).unwrap_or(&most) * unit.0.powi(3);
                let last = &foot.sections[foot.sections.len() - 1];
                let holds = |(tailwater, _): &_| levees_hold(last, tailwater, discharge, unit);
                self.outflows.push(source.opening(
                    foot,
                    last,
                    value.as_ref().is_some_and(holds),
                    value,
                )?);
            }
        }
        let discharge = |inflow: &RasOpening<RasSeries>| {
            inflow.value.as_ref().map_or(0.0, |value| peak(&value.0))
        };
        self.inflows.sort_by(|a, b| discharge(b).total_cmp(&discharge(a)));
        Ok(())
    }

    fn add_sources(&mut self, source: &Model) -> Result<()> {
        for gain in &source.conditions.gains {
            let Some(line) = source.reach(&gain.reach).and_then(|reach| line_of(reach, gain))
            else {
                self.warnings.push(format!(
                    "the change of discharge at station {} has no place in the geometry, and is left out",
                    gain.station
                ));
                continue;
            };
            let name = format!("gain at {}", gain.station);
            self.sources.push(RasSource {
                name: unique(name, self.sources.iter().map(|other| &other.name)),
                line: source.conversion.points(&line)?,
                discharge: scaled(&gain.discharge, source.conversion.heights.0.powi(3)),
            });
        }
        Ok(())
    }

    fn add_observations(&mut self, source: &Model) -> Result<()> {
        let mut lost = Vec::new();
        for row in &source.conditions.observations {
            match source
                .reach(&row.reach)
                .and_then(|reach| place_in(reach, &row.station, row.distance))
            {
                Some(place) => self.observations.push(Level {
                    name: format!("{}, station {}", row.reach, row.station),
                    at: source.conversion.point(place)?,
                    level: row.level * source.conversion.heights.0,
                }),
                None => lost.push(&row.station),
            }
        }
        if !lost.is_empty() {
            self.warnings.push(format!(
                "the level observed at station {} has no place in the geometry, and is left out",
                listed(lost)
            ));
        }
        Ok(())
    }
}

/// A model's geometry with one set of its boundary conditions.
#[derive(Clone, Copy)]
struct Model<'a> {
    geometry: &'a Geometry,
    conditions: &'a Conditions,
    conversion: &'a Conversion,
    has_places: bool,
}

impl Model<'_> {
    /// The reach of this name, if places on it are known.
    fn reach(&self, name: &str) -> Option<&Reach> {
        self.geometry.reaches().find(|reach| reach.name == name && self.has_places)
    }

    /// The opening at a section. With `is_within_levees` it spans only the land between the levees,
    /// because water behind a levee would flood land that HEC-RAS keeps dry.
    fn opening<T>(
        &self,
        reach: &Reach,
        section: &CrossSection,
        is_within_levees: bool,
        value: Option<(T, String)>,
    ) -> Result<RasOpening<T>> {
        let line = match (self.has_places, is_within_levees && !section.levees.is_empty()) {
            (false, _) => Vec::new(),
            (true, false) => self.conversion.points(&section.line)?,
            (true, true) => {
                self.conversion.points(&section.line_between(&section.within_levees().0))?
            }
        };
        Ok(RasOpening { name: format!("{}, station {}", reach.name, section.name), line, value })
    }
}

/// Whether the last section passes a discharge without overtopping its levees. The discharge and
/// the tailwater are in SI units.
fn levees_hold(section: &CrossSection, tailwater: &Tailwater, discharge: f64, unit: Unit) -> bool {
    let (stations, crest) = section.within_levees();
    match tailwater {
        Tailwater::Level(levels) => peak(levels) < crest * unit.0,
        Tailwater::Critical => true,
        Tailwater::Slope(slope) => {
            discharge < section.conveyance(&stations, crest) * unit.0.powf(8.0 / 3.0) * slope.sqrt()
        }
        Tailwater::Rating(points) => {
            let (row, share) =
                bracket(&points.iter().map(|point| point[0]).collect::<Vec<_>>(), discharge);
            points[row][1] + share * (points[row + 1][1] - points[row][1]) < crest * unit.0
        }
    }
}

/// Converts a downstream boundary condition to SI units, and names its kind. It is `None` for a
/// slope or rating that cannot be used.
fn in_metres(tailwater: &Tailwater, unit: Unit) -> Option<(Tailwater, String)> {
    let (metric, kind) = match tailwater {
        Tailwater::Level(levels) => {
            (Tailwater::Level(scaled(levels, unit.0)), "the known water surface")
        }
        Tailwater::Critical => (Tailwater::Critical, "critical depth"),
        Tailwater::Slope(slope) => {
            (Tailwater::Slope(Some(*slope).filter(|&slope| slope > 0.0)?), "normal depth")
        }
        Tailwater::Rating(points) => {
            let points = points
                .iter()
                .map(|[discharge, level]| [discharge * unit.0.powi(3), level * unit.0]);
            let points: Vec<[f64; 2]> =
                points.filter(|point| !(point[0] + point[1]).is_nan()).collect();
            (
                Tailwater::Rating(Some(points).filter(|points| points.len() >= 2)?),
                "the rating curve",
            )
        }
    };
    Some((metric, kind.into()))
}

fn scaled(series: &RasSeries, factor: f64) -> RasSeries {
    series.iter().map(|&[time, value]| [time, value * factor]).collect()
}

/// A name, with a number behind it if that is needed to tell it from those that are `taken`.
fn unique<'a>(name: String, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let numbered = (2..).map(|number| format!("{name}, {number}"));
    let mut candidates = std::iter::once(name.clone()).chain(numbered);
    candidates.find(|name| taken.clone().all(|other| other != name)).unwrap_or_default()
}

/// The line along which a gain enters: down the channel if it is spread between two stations, and
/// otherwise across the valley. A large gain would heap up in the channel alone.
fn line_of(reach: &Reach, gain: &Gain) -> Option<Vec<Point>> {
    let first = place_in(reach, &gain.station, 0.0)?;
    let number = |name: &str| name.trim_end_matches('*').parse::<f64>().ok();
    let from = number(&gain.station)?;
    let Some(until) = &gain.until else {
        let away = |section: &&CrossSection| {
            number(&section.name).map_or(f64::MAX, |at| (at - from).abs())
        };
        let nearest = reach.sections.iter().min_by(|a, b| away(a).total_cmp(&away(b)))?;
        let shift = first - nearest.place(nearest.middle());
        let line = nearest.line_between(&nearest.within_levees().0);
        return Some(line.into_iter().map(|point| point + shift).collect());
    };
    let between = number(until)?..from;
    let passed = reach.sections.iter().filter(|section| {
        number(&section.name).is_some_and(|at| between.contains(&at) && at > between.start)
    });
    let middles = passed.map(|section| section.place(section.middle()));
    Some([first].into_iter().chain(middles).chain([place_in(reach, until, 0.0)?]).collect())
}

/// How far the river's line swings out of the straight way from one section to the next, at a share of
/// that way.
fn swing(reach: &Reach, above: usize, share: f64) -> Point {
    if reach.course.len() < 2 {
        return Point::default();
    }
    let course = Polyline::new(reach.course.clone());
    let [from, to] = [above, above + 1].map(|number| {
        let section = &reach.sections[number];
        course.nearest(section.place(section.middle()))
    });
    course.at(from + share * (to - from)) - course.at(from).towards(course.at(to), share)
}

/// The middle of the channel at some distance `below` a river station, which may lie between two sections.
fn place_in(reach: &Reach, station: &str, below: f64) -> Option<Point> {
    /// The fraction of a reach length by which a place is kept inside the end sections, which lie
    /// on the very edge of the mesh.
    const INSIDE: f64 = 0.01;
    // River stations fall downstream.
    let number = |name: &str| Some(-name.trim_end_matches('*').parse::<f64>().ok()?);
    let numbers: Vec<f64> =
        reach.sections.iter().map(|section| number(&section.name)).collect::<Option<_>>()?;
    let wanted = number(station)?;
    let last = numbers
        .len()
        .checked_sub(2)
        .filter(|_| (numbers[0]..=numbers[numbers.len() - 1]).contains(&wanted))?;
    let (above, share) = bracket(&numbers, wanted);
    let distances: Vec<f64> = std::iter::once(0.0)
        .chain(reach.sections[..=last].iter().scan(0.0, |sum, section| {
            *sum += section.lengths[1].max(1e-6);
            Some(*sum)
        }))
        .collect();
    let distance = distances[above] + share * (distances[above + 1] - distances[above]) + below;
    let (above, share) = bracket(&distances, distance);
    let share = share.clamp(
        if above == 0 { INSIDE } else { 0.0 },
        if above == last { 1.0 - INSIDE } else { 1.0 },
    );
    let [upper, lower] = [above, above + 1].map(|number| {
        let section = &reach.sections[number];
        section.place(section.middle())
    });
    Some(upper.towards(lower, share) + swing(reach, above, share))
}
