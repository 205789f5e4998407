//! What a HEC-RAS model says besides its terrain: discharges, tailwater and observed levels, in SI
//! units.

use super::{Level, Reader};
use crate::coordinates::{Conversion, Unit};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
pub use crate::formats::hecras::flows::Tailwater;
use crate::formats::hecras::flows::{AtStation, Flows};
use crate::formats::hecras::geometry::{Geometry, Reach};
use crate::formats::hecras::section::CrossSection;
use crate::formats::hecras::{is_geometry, project};
use crate::geometry::{Bounds, Point, Polyline, bracket};
use crate::notes::{Notes, listed};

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
    pub inflows: Vec<RasOpening<f64>>,
    /// The outflows with their boundary conditions, the main river's first.
    pub outflows: Vec<RasOpening<Tailwater>>,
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
        let (flows, profile) = match (project::flow_file(file, notes), profile) {
            (Some((path, reason)), wanted) => {
                let flows = Flows::read(&path)?;
                let profile = flows.profile(wanted).map_err(|error| error.in_file(&path))?;
                model.remarks.push(format!(
                    "{}, {reason}: the profile {} is taken, of {}",
                    InputFile::new(&path).name(),
                    flows.profiles[profile],
                    listed(&flows.profiles)
                ));
                (flows, profile)
            }
            (None, None) => (Flows::default(), 0),
            (None, Some(name)) => {
                let problem = format!(
                    "there is no steady flow file beside it, to take the profile `{name}` from"
                );
                return Err(InputError::new(problem, "put the .f01 file there").in_file(&file.path));
            }
        };
        // Lines that the case gives replace the model's, whose places then mean nothing.
        let has_places = file.lines.is_none() && file.line.is_empty();
        let source = FlowProfile {
            geometry: &geometry,
            flows: &flows,
            profile,
            conversion: &conversion,
            has_places,
        };
        model.add_openings(&source)?;
        model.add_observations(&source)?;
        Ok(Some(model))
    }

    fn add_openings(&mut self, source: &FlowProfile) -> Result<()> {
        let FlowProfile { geometry, flows, profile, conversion, .. } = *source;
        let unit = conversion.heights;
        let volume = if unit == Unit::METRE { "m³/s" } else { "cfs" };
        let mut leaving = 0.0;
        // A river of one section has no bed, and so no ends.
        for river in geometry.rivers.iter().filter(|river| river.sections().count() > 1) {
            let head = &river.reaches[0];
            let foot = &river.reaches[river.reaches.len() - 1];
            if river.meets[0].is_none() {
                let discharge = flows.discharges(&head.name, profile).first().map(|row| row.1);
                let value = discharge
                    .map(|given| (given * unit.0.powi(3), format!("{} {volume}", given as f32)));
                self.inflows.push(source.opening(head, &head.sections[0], true, value)?);
            }
            if river.meets[1].is_none() {
                let value =
                    flows.tailwater(&foot.name, profile).and_then(|given| in_metres(given, unit));
                let discharge = flows
                    .discharges(&foot.name, profile)
                    .last()
                    .map_or(0.0, |row| row.1 * unit.0.powi(3));
                let last = &foot.sections[foot.sections.len() - 1];
                let holds = |(tailwater, _): &_| levees_hold(last, tailwater, discharge, unit);
                self.outflows.push(source.opening(
                    foot,
                    last,
                    value.as_ref().is_some_and(holds),
                    value,
                )?);
                leaving += discharge;
            }
        }
        let discharge =
            |inflow: &RasOpening<f64>| inflow.value.as_ref().map_or(0.0, |value| value.0);
        self.inflows.sort_by(|a, b| discharge(b).total_cmp(&discharge(a)));
        let entering: f64 = self.inflows.iter().map(discharge).sum();
        if (entering - leaving).abs() > 0.005 * entering {
            self.remarks.push(format!(
                "in HEC-RAS the discharge changes along the way, from {entering:.1} to {leaving:.1} m³/s; here it does not"
            ));
        }
        Ok(())
    }

    fn add_observations(&mut self, source: &FlowProfile) -> Result<()> {
        let mut lost = Vec::new();
        for row in
            source.flows.observed_levels.iter().filter(|row| !row.values[source.profile].is_nan())
        {
            let reach = source.geometry.reaches().find(|reach| reach.name == row.reach);
            match reach.filter(|_| source.has_places).and_then(|reach| place_in(reach, row)) {
                Some(place) => self.observations.push(Level {
                    name: format!("{}, station {}", row.reach, row.station),
                    at: source.conversion.point(place)?,
                    level: row.values[source.profile] * source.conversion.heights.0,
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

/// One steady flow profile of a model, with the geometry that it belongs to.
#[derive(Clone, Copy)]
struct FlowProfile<'a> {
    geometry: &'a Geometry,
    flows: &'a Flows,
    profile: usize,
    conversion: &'a Conversion,
    has_places: bool,
}

impl FlowProfile<'_> {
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
        Tailwater::Level(level) => *level < crest * unit.0,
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
        Tailwater::Level(level) => (Tailwater::Level(level * unit.0), "the known water surface"),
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

/// The middle of the channel at a river station, which may lie between two sections.
fn place_in(reach: &Reach, row: &AtStation) -> Option<Point> {
    /// The fraction of a reach length by which a place is kept inside the end sections, which lie
    /// on the very edge of the mesh.
    const INSIDE: f64 = 0.01;
    // River stations fall downstream.
    let number = |name: &str| Some(-name.trim_end_matches('*').parse::<f64>().ok()?);
    let numbers: Vec<f64> =
        reach.sections.iter().map(|section| number(&section.name)).collect::<Option<_>>()?;
    let wanted = number(&row.station)?;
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
    let distance =
        distances[above] + share * (distances[above + 1] - distances[above]) + row.distance;
    let (above, share) = bracket(&distances, distance);
    let share = share.clamp(
        if above == 0 { INSIDE } else { 0.0 },
        if above == last { 1.0 - INSIDE } else { 1.0 },
    );
    let [upper, lower] = [above, above + 1].map(|number| {
        let section = &reach.sections[number];
        section.place(section.middle())
    });
    // Between the sections the river swings as its line does.
    let swing = (reach.course.len() >= 2).then(|| {
        let course = Polyline::new(reach.course.clone());
        let [from, to] = [upper, lower].map(|place| course.nearest(place));
        course.at(from + share * (to - from)) - course.at(from).towards(course.at(to), share)
    });
    Some(upper.towards(lower, share) + swing.unwrap_or_default())
}
