//! The structures and sources of a case: as they are read, and as they are put on a mesh.

mod breaches;
mod drawing;
mod links;
mod overfalls;
mod places;
mod rain;
mod spans;

use std::collections::BTreeMap;

use polyriver_preproc::import::{Area, Gauged};
use polyriver_preproc::{Backwater, InputError, PlanMesh, Point, Reach, Shape as Shaped};
use polyriver_solver::curves::Curves;
use polyriver_solver::grid::Sections;
use polyriver_solver::series::Series;
use polyriver_solver::structures::Structures;

use super::zones;
use crate::case::{
    BreachKeys, BridgeKeys, CaseFiles, CulvertKeys, GateKeys, Named, OverfallKeys, Period,
    PumpKeys, RainKeys, ReadLine, Record, SeriesKeys, Shape,
};
use crate::results::{StructureKind, Summary};
pub(crate) use overfalls::open_outline;
use places::Course;
pub(crate) use places::{Finder, heading};

/// A structure or a source as the results and the messages know it.
#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub name: String,
    pub kind: StructureKind,
    pub key: String,
    /// Its line, its ring or its one place. Rain has none, and neither has an overfall all round.
    pub points: Vec<Point>,
}

#[derive(Debug, Clone)]
enum Extent {
    /// A point, or a line.
    Along(Course),
    Over(Vec<Area>),
    Everywhere,
}

#[derive(Debug, Clone)]
pub(crate) struct Source {
    extent: Extent,
    /// The number of its series. That of rain is in mm/h until the run's clock is set.
    series: usize,
    pub key: String,
    pub concentrations: BTreeMap<String, SeriesKeys>,
}

#[derive(Debug, Default)]
pub(crate) struct StructureInputs {
    /// The bridges, gates, breaches and overfalls, and then the sources, the rain, the culverts and the pumps. The
    /// solver has them in this order too.
    pub labels: Vec<Label>,
    bridges: Vec<(BridgeKeys, Course)>,
    /// Each with the number of its series, if it has one.
    gates: Vec<(GateKeys, Course, Option<usize>)>,
    breaches: Vec<BreachKeys>,
    /// Each with its line, unless it takes the whole outline.
    overfalls: Vec<(OverfallKeys, Option<Shaped>)>,
    pub sources: Vec<Source>,
    culverts: Vec<(CulvertKeys, Course)>,
    pumps: Vec<(PumpKeys, Course)>,
    rain: Option<RainKeys>,
    /// The structure lines, for pictures and warnings.
    lines: Vec<ReadLine>,
    period: Period,
    /// The series as they were read, and on the run's clock with their keys.
    pub records: Vec<Record>,
    pub by_key: Vec<(String, Series)>,
}

/// A mesh on which structures are put.
struct Site<'a> {
    plan: &'a PlanMesh,
    curves: &'a Curves,
    reach: &'a Reach,
    finder: Finder<'a>,
    datum: f64,
    warnings: &'a mut Vec<String>,
}

impl Label {
    /// Its kind and its name, for a message.
    pub fn worded(&self) -> String {
        match self.kind {
            StructureKind::Rain => "the rain".into(),
            kind => format!("the {kind} `{}`", self.name),
        }
    }

    /// Its kind and its name, and its place if it has one.
    pub fn placed(&self) -> String {
        self.worded() + &self.points.first().map_or(String::new(), |place| format!(" at {place}"))
    }

    fn error(&self, problem: impl AsRef<str>, remedy: &str) -> InputError {
        InputError::new(format!("{} {}", self.worded(), problem.as_ref()), remedy)
            .at(self.key.clone())
    }
}

impl StructureInputs {
    pub fn read(files: CaseFiles, summary: &mut Summary) -> Result<Self, InputError> {
        let keys = &files.case.keys;
        let mut inputs =
            Self { rain: keys.rain.clone(), lines: files.structure_lines()?, ..Self::default() };
        for bridge in files.entries(&keys.bridges, &mut summary.warnings)? {
            let course =
                inputs.on_line(files, StructureKind::Bridge, &bridge, &bridge.keys.line)?;
            inputs.bridges.push((bridge.keys, course));
        }
        for gate in files.entries(&keys.gates, &mut summary.warnings)? {
            let course = inputs.on_line(files, StructureKind::Gate, &gate, &gate.keys.line)?;
            let key = format!("{}.opening", gate.key);
            let opening = gate.keys.opening.as_ref();
            let record = opening.map(|keys| {
                files.case.record_within(keys, key, Gauged::Level, 0.0..=100.0, summary)
            });
            let series = record.transpose()?.map(|record| inputs.keep(record));
            inputs.gates.push((gate.keys, course, series));
        }
        for breach in files.entries(&keys.breaches, &mut summary.warnings)? {
            inputs.label(
                StructureKind::Breach,
                &breach,
                vec![Point::new(breach.keys.x, breach.keys.y)],
            )?;
            inputs.breaches.push(breach.keys);
        }
        for overfall in files.entries(&keys.overfalls, &mut summary.warnings)? {
            let line = overfalls::line(files, &overfall)?;
            let points = line.as_ref().map_or(Vec::new(), |line| line.points().into());
            inputs.label(StructureKind::Overfall, &overfall, points)?;
            inputs.overfalls.push((overfall.keys, line));
        }
        inputs.read_sources(files, summary)?;
        for culvert in files.entries(&keys.culverts, &mut summary.warnings)? {
            let course =
                inputs.on_line(files, StructureKind::Culvert, &culvert, &culvert.keys.line)?;
            inputs.culverts.push((culvert.keys, course));
        }
        for pump in files.entries(&keys.pumps, &mut summary.warnings)? {
            let course = inputs.on_line(files, StructureKind::Pump, &pump, &pump.keys.line)?;
            inputs.pumps.push((pump.keys, course));
        }
        Ok(inputs)
    }

    fn read_sources(&mut self, files: CaseFiles, summary: &mut Summary) -> Result<(), InputError> {
        for source in files.entries(&files.case.keys.sources, &mut summary.warnings)? {
            let Named { key, keys, .. } = &source;
            let extent = match (keys.x.zip(keys.y), &keys.line, &keys.polygon) {
                (_, Some(line), _) => {
                    Extent::Along(self.on_line(files, StructureKind::Source, &source, line)?)
                }
                (.., Some(polygon)) => {
                    let areas = zones::areas(files, polygon, key)?;
                    self.label(
                        StructureKind::Source,
                        &source,
                        [&areas[0].ring[..], &areas[0].ring[..1]].concat(),
                    )?;
                    Extent::Over(areas)
                }
                (place, ..) => {
                    let place = place.map(|(x, y)| Point::new(x, y)).unwrap_or_default();
                    self.label(StructureKind::Source, &source, vec![place])?;
                    Extent::Along(Course::new(vec![place], Vec::new()))
                }
            };
            let of_series = format!("{key}.discharge");
            let record = files.case.record_within(
                &keys.discharge,
                of_series,
                Gauged::Discharge,
                -1e7..=1e7,
                summary,
            )?;
            let series = self.keep(record);
            self.sources.push(Source {
                extent,
                series,
                key: source.key,
                concentrations: source.keys.concentrations,
            });
        }
        let Some(keys) = self.rain.clone() else { return Ok(()) };
        self.label(
            StructureKind::Rain,
            &Named { name: "rain".into(), key: "rain".into(), keys: () },
            Vec::new(),
        )?;
        let series = self.keep(rain::record(files.case, &keys, summary)?);
        self.sources.push(Source {
            extent: Extent::Everywhere,
            series,
            key: "rain".into(),
            concentrations: keys.concentrations,
        });
        Ok(())
    }

    fn keep(&mut self, record: Record) -> usize {
        self.records.push(record);
        self.records.len() - 1
    }

    fn label<T>(
        &mut self,
        kind: StructureKind,
        named: &Named<T>,
        points: Vec<Point>,
    ) -> Result<(), InputError> {
        let label = Label { name: named.name.clone(), kind, key: named.key.clone(), points };
        if let Some(other) = self.labels.iter().find(|other| other.name == label.name) {
            return Err(
                label.error(format!("has the name of {}", other.key), "give each its own name")
            );
        }
        self.labels.push(label);
        Ok(())
    }

    /// Reads the line of a structure, and labels it.
    fn on_line<T>(
        &mut self,
        files: CaseFiles,
        kind: StructureKind,
        named: &Named<T>,
        line: &Shape,
    ) -> Result<Course, InputError> {
        let heights = match line {
            Shape::Points(points) => points.iter().map(|point| point.1).collect::<Option<_>>(),
            Shape::File(_) => None,
        };
        let course = Course::new(files.area(line)?.ring, heights.unwrap_or_default());
        self.label(kind, named, course.points.clone())?;
        match course.points.len() {
            0 | 1 => Err(self.labels[self.labels.len() - 1]
                .error("needs a line of two different points", "list them as [[x, y], [x, y]]")),
            _ => Ok(course),
        }
    }

    /// Puts the series on the run's clock.
    pub fn set_clock(&mut self, period: Period, summary: &mut Summary) -> Result<(), InputError> {
        self.period = period;
        for record in &self.records {
            self.by_key.push((record.key().into(), record.series(period, &mut summary.warnings)?));
        }
        if period.end.is_none() && !self.breaches.is_empty() {
            summary.choices.push("the run is steady, so its breaches are fully open".into());
        }
        if period.end.is_none() && !self.pumps.is_empty() {
            summary.choices.push("the run is steady, so a pump stands for its mean discharge: none at its `stop` level, and all at its `start`".into());
        }
        Ok(())
    }

    /// The lines that cell edges must follow.
    pub fn edge_lines(&self) -> Vec<Vec<Point>> {
        let courses = self
            .bridges
            .iter()
            .map(|bridge| &bridge.1)
            .chain(self.gates.iter().map(|gate| &gate.1));
        courses.map(|course| course.points.clone()).collect()
    }

    /// Places with the largest spacing at which the two ends of a culvert or pump have different cells,
    /// and at which each gate has an edge of its own.
    pub fn fine_places(&self) -> impl Iterator<Item = (Point, f64)> {
        let courses = self
            .culverts
            .iter()
            .map(|culvert| &culvert.1)
            .chain(self.pumps.iter().map(|pump| &pump.1));
        let ends = courses
            .map(Course::ends)
            .map(|[first, last]| (first.towards(last, 0.5), 0.7 * first.distance(last)));
        let middles = || self.gates.iter().map(|gate| gate.1.at(gate.1.length() / 2.0));
        let gates = middles().map(move |middle| {
            let apart = middles().map(|other| other.distance(middle)).filter(|&apart| apart > 0.0);
            (middle, apart.fold(f64::MAX, f64::min) / 2.0)
        });
        ends.chain(gates)
    }

    /// The discharge of a source in m³/s, if rain falls on this area.
    fn discharges(&self, source: &Source, area: f64) -> Series {
        let series = &self.by_key[source.series].1;
        match (&source.extent, &self.rain) {
            (Extent::Everywhere, Some(rain)) => rain::runoff(rain, series, self.period.end, area),
            _ => series.clone(),
        }
    }

    /// Each source with its middle and its discharge, and then the rain on this area, which has no place.
    pub fn supplies(&self, area: f64) -> Vec<(Option<Point>, Series)> {
        let middle = |source: &Source| match &source.extent {
            Extent::Along(course) => Some(course.at(course.length() / 2.0)),
            Extent::Over(areas) => Some(
                areas[0].ring.iter().fold(Point::default(), |sum, &at| sum + at)
                    / areas[0].ring.len() as f64,
            ),
            Extent::Everywhere => None,
        };
        self.sources.iter().map(|source| (middle(source), self.discharges(source, area))).collect()
    }

    /// Whether a drawn crest, a culvert, a gate, a pump or a breach lies within a distance of a place.
    pub fn is_near(&self, place: Point, distance: f64) -> bool {
        use StructureKind::{Breach, Culvert, Gate, Pump};
        let ways =
            self.labels.iter().filter(|label| matches!(label.kind, Breach | Culvert | Gate | Pump));
        let crests = self
            .lines
            .iter()
            .filter(|line| line.shape.height(0).is_some())
            .map(|line| line.shape.points());
        let mut lines = ways.map(|label| &label.points[..]).chain(crests);
        lines.any(|line| Course::new(line.into(), Vec::new()).distance(place) < distance)
    }

    /// Whether all structures that lead water away lie within a reach, and no rain falls.
    pub fn lie_within(&self, reach: &Reach) -> bool {
        let leads =
            |label: &&Label| !matches!(label.kind, StructureKind::Bridge | StructureKind::Overfall);
        let mut places = self.labels.iter().filter(leads).flat_map(|label| &label.points);
        self.rain.is_none() && places.all(|&place| reach.holds(place))
    }

    /// The number of the rain among the solver's links.
    pub fn rain_link(&self) -> Option<usize> {
        self.rain.as_ref().map(|_| self.sources.len() - 1)
    }

    /// Whether water may get to land that the backwater curve of the river does not reach.
    pub fn leave_the_river(&self, reach: &Reach, surface: &Backwater) -> bool {
        let is_dry = |&place: &Point| surface.level_at(place) < reach.height(place);
        self.labels.iter().any(|label| match label.kind {
            StructureKind::Bridge | StructureKind::Overfall => false,
            StructureKind::Source => {
                let course = Course::new(label.points.clone(), Vec::new());
                course.samples().all(|place| is_dry(&place))
            }
            _ => true,
        })
    }

    /// The structures on a mesh, with heights above `datum`.
    pub fn on(
        &self,
        plan: &PlanMesh,
        curves: &Curves,
        reach: &Reach,
        datum: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Structures, InputError> {
        if self.labels.is_empty() {
            return Ok(Structures::default());
        }
        let site = &mut Site { plan, curves, reach, finder: Finder::new(plan), datum, warnings };
        let mut placed = Vec::new();
        let mut labels = self.labels.iter();
        for ((keys, course), label) in self.bridges.iter().zip(&mut labels) {
            placed.push(spans::bridge(site, label, keys, course)?);
        }
        let gates: Vec<&Course> = self.gates.iter().map(|gate| &gate.1).collect();
        for ((keys, course, series), label) in self.gates.iter().zip(&mut labels) {
            let openings = series.map(|series| &self.by_key[series].1);
            placed.push(spans::gate(site, label, keys, course, &gates, openings)?);
        }
        for (keys, label) in self.breaches.iter().zip(&mut labels) {
            placed.push(breaches::breach(site, label, keys, self.period)?);
        }
        let of_overfalls: Vec<&Label> = labels.by_ref().take(self.overfalls.len()).collect();
        placed.extend(overfalls::all(site, &of_overfalls, &self.overfalls)?);
        let mut sections = BTreeMap::new();
        let mut barriers = Vec::new();
        for (structure, (barrier, parts)) in placed.into_iter().enumerate() {
            barriers.push(barrier);
            for mut section in parts {
                section.structure = structure;
                if let Some(other) = sections.insert(section.edge, section) {
                    let problem = format!(
                        "shares the side of a cell with {}",
                        self.labels[other.structure].worded()
                    );
                    return Err(self.labels[structure]
                        .error(problem, "move them apart, or give finer `mesh.zones` there"));
                }
            }
        }
        let mut links = Vec::new();
        let area = (0..plan.seeds().len()).map(|column| plan.area(column)).sum();
        for (source, label) in self.sources.iter().zip(&mut labels) {
            links.push(links::source(site, label, &source.extent, self.discharges(source, area))?);
        }
        for ((keys, course), label) in self.culverts.iter().zip(&mut labels) {
            links.push(links::culvert(site, label, keys, course)?);
        }
        for ((keys, course), label) in self.pumps.iter().zip(&mut labels) {
            links.push(links::pump(site, label, keys, course)?);
        }
        Ok(Structures::new(barriers, Sections(sections.into_values().collect()), links))
    }
}
