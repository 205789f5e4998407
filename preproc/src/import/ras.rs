//! What a HEC-RAS model says besides its terrain: roughness, discharges and tailwater, in SI units.

use std::collections::BTreeMap;

use super::{Area, Outlet, Reader};
use crate::coordinates::{Conversion, Unit};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::formats::hecras::flows::{Flows, Tailwater};
use crate::formats::hecras::geometry::{CrossSection, Geometry, Reach};
use crate::formats::hecras::{self, is_geometry};
use crate::geometry::{Bounds, Point, Polyline, Region, area_and_centroid};
use crate::notes::{Notes, listed};

/// For a section that has none.
const USUAL_N: f64 = 0.035;

/// An end of a reach that meets no junction.
#[derive(Debug, Clone)]
pub struct RasOpening {
    /// The river, the reach and the station.
    pub name: String,
    /// The section's cut line.
    pub line: Vec<Point>,
    /// The discharge of an inflow or the level of an outflow, and in words where that comes from.
    pub value: Option<(f64, String)>,
}

/// The parts of a case that a HEC-RAS model gives.
#[derive(Debug, Default)]
pub struct RasModel {
    /// Each Manning's n with its land, the lowest first.
    pub zones: Vec<(f64, Vec<Area>)>,
    /// The largest first.
    pub inflows: Vec<RasOpening>,
    /// In the order of the file.
    pub outflows: Vec<RasOpening>,
    /// What the user should know.
    pub remarks: Vec<String>,
}

impl CrossSection {
    fn place(&self, station: f64) -> Point {
        let (line, first) = (Polyline::new(self.line.clone()), self.points[0].0);
        line.at(line.length() * (station - first) / (self.points[self.points.len() - 1].0 - first))
    }

    /// The stations of the left end, the banks and the right end.
    fn marks(&self) -> [f64; 4] {
        let (first, last) = (self.points[0].0, self.points[self.points.len() - 1].0);
        let [left, right] = self.banks.unwrap_or([first, last]).map(|own| own.max(first).min(last));
        [first, left, right.max(left), last]
    }

    fn n_at(&self, station: f64) -> Option<f64> {
        self.manning.iter().rfind(|own| own.0 <= station).or(self.manning.first()).map(|own| own.1)
    }

    /// As HEC-RAS has it: the channel is one part, and each stretch of one n beside it is another.
    fn conveyance(&self, level: f64, conversion: &Conversion) -> f64 {
        let [_, left, right, _] = self.marks();
        let mut parts = BTreeMap::<(i8, usize), [f64; 2]>::new();
        for pair in self.points.windows(2) {
            let (middle, width) =
                ((pair[0].0 + pair[1].0) / 2.0, (pair[1].0 - pair[0].0) * conversion.stations.0);
            let [a, b] = [pair[0].1, pair[1].1].map(|z| level - z * conversion.heights.0);
            let wet = if a.min(b) >= 0.0 {
                1.0
            } else {
                a.max(b).max(0.0) / (a - b).abs().max(f64::MIN_POSITIVE)
            };
            let side = i8::from(middle > right) - i8::from(middle < left);
            let stretch =
                if side == 0 { 0 } else { self.manning.partition_point(|own| own.0 <= middle) };
            let (perimeter, [area, friction]) =
                (wet * width.hypot(a - b), parts.entry((side, stretch)).or_default());
            *area += wet * width * (a.max(0.0) + b.max(0.0)) / 2.0;
            *friction += perimeter * self.n_at(middle).unwrap_or(USUAL_N).powf(1.5);
        }
        let wet = parts.values().filter(|part| part[0] > 0.0);
        wet.map(|[area, friction]| area.powf(5.0 / 3.0) / friction.powf(2.0 / 3.0)).sum()
    }

    fn outlet(&self, conversion: &Conversion) -> Outlet {
        const PARTS: usize = 8;
        let strips = self.points.windows(2).flat_map(|pair| {
            (0..PARTS).map(move |part| {
                let (share, width) = ((part as f64 + 0.5) / PARTS as f64, pair[1].0 - pair[0].0);
                let (bed, n) = (
                    pair[0].1 + share * (pair[1].1 - pair[0].1),
                    self.n_at(pair[0].0 + share * width),
                );
                [
                    bed * conversion.heights.0,
                    width / PARTS as f64 * conversion.stations.0,
                    n.unwrap_or(USUAL_N),
                ]
            })
        });
        Outlet { strips: strips.collect(), slope: 0.0 }
    }
}

impl RasModel {
    /// `None` if the file is no HEC-RAS geometry. The flows are those of the first steady flow file
    /// of its project, in the profile of this name or else the first.
    pub fn read(file: &InputFile, profile: Option<&str>, reader: &Reader) -> Result<Option<Self>> {
        if !is_geometry(&file.path) {
            return Ok(None);
        }
        // All this was noted when the terrain was read.
        let notes = &mut Notes::default();
        let (mut geometry, declared) =
            (Geometry::read(&file.path, notes)?, file.amended(hecras::declared(file, notes)?)?);
        let places = geometry
            .reaches
            .iter()
            .flat_map(|own| &own.sections)
            .flat_map(|own| own.line.iter().copied());
        let conversion = reader.conversion(file, &declared, Bounds::of(places))?;
        for Reach { course, sections, .. } in &mut geometry.reaches {
            *course = conversion.points(course)?;
            sections
                .iter_mut()
                .try_for_each(|own| conversion.points(&own.line).map(|line| own.line = line))?;
            sections.retain(|own| own.line.len() >= 2);
        }
        geometry.reaches.retain(|reach| !reach.sections.is_empty());
        let is_steady =
            |own: &str| own.len() == 3 && own.starts_with('f') && own[1..].parse::<u8>().is_ok();
        let mut paths = hecras::neighbours(file, is_steady).into_iter();
        let path = paths.find(|path| path.file_stem() == file.path.file_stem());
        if let (None, Some(name)) = (&path, profile) {
            let problem = format!(
                "there is no steady flow file beside it, to take the profile `{name}` from"
            );
            return Err(InputError::new(problem, "put the .f01 file there").in_file(&file.path));
        }
        let flows =
            path.as_ref().map(|path| Flows::read(path, profile)).transpose()?.unwrap_or_default();
        let mut model = Self { zones: zones(&geometry), ..Self::default() };
        model.remarks.extend(path.map(|path| {
            format!(
                "{}: the profile {} is taken, of {}",
                InputFile::new(&path).name(),
                flows.name,
                listed(&flows.all_names)
            )
        }));
        model.add_openings(&geometry, &flows, &conversion);
        Ok(Some(model))
    }

    fn add_openings(&mut self, geometry: &Geometry, flows: &Flows, conversion: &Conversion) {
        let unit = conversion.heights;
        let volume = if unit == Unit::METRE { "m³/s" } else { "cfs" };
        let mut leaving = 0.0;
        for Reach { name, sections, .. } in &geometry.reaches {
            let discharges = flows.discharges.get(name).map_or(&[][..], Vec::as_slice);
            let opening = |section: &CrossSection, value| RasOpening {
                name: format!("{name}, station {}", section.name),
                line: section.line.clone(),
                value,
            };
            if !geometry.leaving.contains(name) {
                let value = discharges
                    .first()
                    .map(|own| (own * unit.0.powi(3), format!("{own:.0} {volume}")));
                self.inflows.push(opening(&sections[0], value));
            }
            if !geometry.joining.contains(name) {
                let (section, own) =
                    (&sections[sections.len() - 1], discharges.last().copied().unwrap_or(0.0));
                let level = flows
                    .tailwaters
                    .get(name)
                    .and_then(|kind| level(kind, section, own, conversion));
                self.outflows.push(opening(section, level));
                leaving += own * unit.0.powi(3);
            }
        }
        let discharge = |inflow: &RasOpening| inflow.value.as_ref().map_or(0.0, |own| own.0);
        self.inflows.sort_by(|a, b| discharge(b).total_cmp(&discharge(a)));
        let entering: f64 = self.inflows.iter().map(discharge).sum();
        if (entering - leaving).abs() > 0.005 * entering {
            self.remarks.push(format!(
                "in HEC-RAS the discharge changes along the way, from {entering:.1} to {leaving:.1} m³/s; here it does not"
            ));
        }
    }
}

/// In metres, for a discharge in the project's unit.
fn level(
    tailwater: &Tailwater,
    section: &CrossSection,
    discharge: f64,
    conversion: &Conversion,
) -> Option<(f64, String)> {
    let (outlet, unit) = (section.outlet(conversion), conversion.heights);
    let metric = discharge * unit.0.powi(3);
    Some(match *tailwater {
        Tailwater::Level(level) => (level * unit.0, "the known water surface".into()),
        Tailwater::Critical => {
            (outlet.level(metric, |own| outlet.critical_discharge(own)), "critical depth".into())
        }
        Tailwater::Slope(slope) if slope > 0.0 => (
            outlet.level(metric, |own| section.conveyance(own, conversion) * slope.sqrt()),
            format!("normal depth on a slope of {slope}"),
        ),
        Tailwater::Slope(_) => return None,
        Tailwater::Rating(ref points) => {
            let pair = points.windows(2).find(|pair| {
                (pair[0][1]..=pair[1][1]).contains(&discharge) && pair[0][1] < pair[1][1]
            })?;
            let share = (discharge - pair[0][1]) / (pair[1][1] - pair[0][1]);
            Some((
                (pair[0][0] + share * (pair[1][0] - pair[0][0])) * unit.0,
                "the rating curve".into(),
            ))
            .filter(|own| own.0.is_finite())?
        }
    })
}

/// Each section's values reach half-way to its neighbours, along lines that follow the river.
fn zones(geometry: &Geometry) -> Vec<(f64, Vec<Area>)> {
    let mut rings = BTreeMap::<u64, Vec<Vec<Point>>>::new();
    for reach in &geometry.reaches {
        let course = reach.follows_course().then(|| Polyline::new(reach.course.clone()));
        let pairs =
            reach.sections.windows(2).flat_map(|pair| [[&pair[0], &pair[1]], [&pair[1], &pair[0]]]);
        for (n, ring) in pairs.flat_map(|[own, other]| strips(own, other, course.as_ref())) {
            rings.entry(n.to_bits()).or_default().push(ring);
        }
    }
    let zone = |(n, rings): (u64, Vec<Vec<Point>>)| {
        // Slivers of rounding between the strips are no holes.
        let is_large = |ring: &&Vec<Point>| area_and_centroid(ring).0.abs() > 4.0;
        let area = |own: Region| Area {
            ring: own.outer().to_vec(),
            holes: own.holes().iter().filter(is_large).cloned().collect(),
        };
        (f64::from_bits(n), Region::enclosed_by(&rings).into_iter().map(area).collect())
    };
    rings.into_iter().map(zone).collect()
}

/// For each of a section's values, an anticlockwise ring from it to half-way towards another.
fn strips(
    own: &CrossSection,
    other: &CrossSection,
    course: Option<&Polyline>,
) -> Vec<(f64, Vec<Point>)> {
    const STEPS: usize = 5;
    let (marks, other_marks) = (own.marks(), other.marks());
    let middle =
        |section: &CrossSection| section.place((section.marks()[1] + section.marks()[2]) / 2.0);
    let ends = course.map(|course| [own, other].map(|section| course.nearest(middle(section))));
    // How far the river lies from the straight way between the two.
    let swing = |share: f64| match course.zip(ends) {
        Some((course, [from, to])) => {
            course.at(from + share * (to - from)) - course.at(from).towards(course.at(to), share)
        }
        None => Point::default(),
    };
    let place = |station: f64, share: f64| {
        let (part, within) = crate::geometry::bracket(&marks, station);
        let within = if within.is_nan() { 0.0 } else { within };
        let opposite =
            other.place(other_marks[part] + within * (other_marks[part + 1] - other_marks[part]));
        own.place(station).towards(opposite, share) + swing(share)
    };
    let line = Polyline::new(own.line.clone());
    let bends =
        line.stations().iter().map(|bend| marks[0] + bend / line.length() * (marks[3] - marks[0]));
    let mut cuts: Vec<f64> =
        own.manning.iter().map(|own| own.0).chain(marks).chain(bends).collect();
    cuts.retain(|station| (marks[0]..=marks[3]).contains(station));
    cuts.sort_by(f64::total_cmp);
    let ring = |pair: &[f64]| {
        // Strips lap a little, so that no crack opens between them.
        let lap = 1e-3 * (marks[3] - marks[0]);
        let side = |station: f64| {
            (0..=STEPS).map(move |step| place(station, 0.54 * step as f64 / STEPS as f64 - 0.01))
        };
        let mut ring: Vec<Point> = side(pair[0] - lap).chain(side(pair[1] + lap).rev()).collect();
        if area_and_centroid(&ring).0 < 0.0 {
            ring.reverse();
        }
        Some((own.n_at((pair[0] + pair[1]) / 2.0)?, ring))
    };
    cuts.windows(2).filter(|pair| pair[0] < pair[1]).filter_map(ring).collect()
}
