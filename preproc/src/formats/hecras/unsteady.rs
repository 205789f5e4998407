//! The unsteady flow file, `.u01` to `.u99`. Its numbers are in the project's units.

use std::path::Path;

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

use super::conditions::{Conditions, Gain, GateOpening, RasPeriod, RasSeries, Tailwater};
use super::fixed::{Lines, entry, reach_name, station};
use super::geometry::Geometry;
use crate::error::{InputError, Result};
use crate::text::read_text;

/// The kinds of boundary that are not imported, by a key that only they have.
const OTHER_KINDS: [(&str, &str); 8] = [
    ("Stage and Flow Hydrograph", "stage and flow hydrograph"),
    ("Observed Stage and Flow Hydrograph", "internal stage and flow hydrograph"),
    ("Precipitation Hydrograph", "precipitation"),
    ("Ground Water Interflow", "groundwater interflow"),
    ("Elev Controlled Gate", "level control of gates"),
    ("Navigation Dam", "navigation dam"),
    ("Rule Operation", "rules"),
    ("Rule Expression", "rules"),
];

/// A table of values at even steps of time.
#[derive(Debug, Default)]
struct Table {
    /// The key of its values, or the name of its gates.
    name: String,
    interval: f64,
    values: Vec<f64>,
    /// Its own start, if that is not the run's.
    has_own_start: bool,
    start: Option<NaiveDateTime>,
    is_in_dss: bool,
    factor: Option<f64>,
    least: Option<f64>,
}

/// What the file gives for one place.
#[derive(Debug, Default)]
struct Location {
    /// The list that names it: river, reach, station, end station, and areas.
    list: String,
    table: Table,
    gates: Vec<Table>,
    law: Option<Tailwater>,
    others: Vec<&'static str>,
}

/// The seconds of an interval such as `15MIN` or `1HOUR`.
fn interval(text: &str, lines: &Lines) -> Result<f64> {
    let text = text.trim().to_uppercase();
    let (count, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(0));
    let units =
        [("SEC", 1.0), ("MIN", 60.0), ("HOUR", 3600.0), ("DAY", 86400.0), ("WEEK", 604_800.0)];
    let seconds = units.iter().find(|known| unit.starts_with(known.0)).map(|known| known.1);
    let seconds = seconds.zip(count.trim().parse::<f64>().ok()).map(|(unit, count)| unit * count);
    let problem = || format!("`{text}` is no interval of seconds, minutes, hours, days or weeks");
    seconds
        .filter(|seconds| (1e-3..1e9).contains(seconds))
        .ok_or_else(|| lines.fault(problem(), "enter its values at such an interval in HEC-RAS"))
}

/// The date and the time at two positions of a list, from `first` on: `18FEB1999,2400`.
fn date(list: &str, first: usize) -> Option<NaiveDateTime> {
    let parsed = |format: &&str| NaiveDate::parse_from_str(entry(list, first), format).ok();
    let day = ["%d%b%Y", "%m/%d/%Y"].iter().find_map(parsed)?;
    let digits = entry(list, first + 1).replace(':', "");
    let padded = if digits.len() > 4 { format!("{digits:0>6}") } else { format!("{digits:0>4}00") };
    let clock = i64::from(padded.parse::<u32>().ok()?);
    let seconds = clock / 10_000 * 3600 + clock / 100 % 100 * 60 + clock % 100;
    day.and_hms_opt(0, 0, 0)?.checked_add_signed(TimeDelta::seconds(seconds))
}

impl Table {
    /// Takes a record whose key has lost the `Gate` with which those of gates start.
    fn read(&mut self, key: &str, value: &str, lines: &mut Lines) -> Result<()> {
        let is_true = value.trim().eq_ignore_ascii_case("true");
        match key {
            "Interval" | "Time Interval" => self.interval = interval(value, lines)?,
            "Use DSS" => self.is_in_dss = is_true,
            "Use Fixed Start Time" => self.has_own_start = is_true,
            "Fixed Start Date/Time" => self.start = date(value, 0),
            "Flow Hydrograph QMult" => self.factor = lines.number(value, 0).ok(),
            "Flow Hydrograph QMin" => self.least = lines.number(value, 0).ok(),
            "Openings" => self.values = lines.row(lines.number(value, 0)?)?,
            "Flow Hydrograph"
            | "Stage Hydrograph"
            | "Lateral Inflow Hydrograph"
            | "Uniform Lateral Inflow Hydrograph" => {
                self.name = key.into();
                self.values = lines.row(lines.number(value, 0)?)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The values by the seconds since the run's `start`, or else why there are none.
    fn series(&self, start: Option<NaiveDateTime>) -> std::result::Result<RasSeries, &'static str> {
        let first = match (self.has_own_start, self.start.zip(start)) {
            (false, _) => 0.0,
            (true, Some((own, start))) => (own - start).as_seconds_f64(),
            (true, None) => {
                return Err("has its own start, but no date for it");
            }
        };
        let point = |(step, value): (u32, &f64)| {
            let value = (value * self.factor.unwrap_or(1.0)).max(self.least.unwrap_or(f64::MIN));
            [first + f64::from(step) * self.interval, value]
        };
        let known = (0..).zip(&self.values).filter(|(_, value)| !value.is_nan());
        let series: RasSeries = known.map(point).collect();
        match series.is_empty() || self.interval == 0.0 {
            _ if self.is_in_dss => Err("is in a DSS file"),
            true => Err("has no values"),
            false => Ok(series),
        }
    }
}

fn locations(text: &str) -> Result<Vec<Location>> {
    let mut lines = Lines::new(text);
    let mut all: Vec<Location> = Vec::new();
    while let Some((key, value)) = lines.record() {
        if key == "Boundary Location" {
            all.push(Location { list: value.into(), ..Location::default() });
        }
        let Some(location) = all.last_mut() else { continue };
        let other = OTHER_KINDS.iter().find(|kind| kind.0 == key).map(|kind| kind.1);
        location.others.extend(other.filter(|other| !location.others.contains(other)));
        match (key, key.strip_prefix("Gate ").zip(location.gates.last_mut())) {
            ("Gate Name", _) => {
                location.gates.push(Table { name: value.trim().into(), ..Table::default() })
            }
            (_, Some((key, gate))) => gate.read(key, value, &mut lines)?,
            ("Friction Slope", _) => location.law = Some(Tailwater::Slope(lines.number(value, 0)?)),
            ("Rating Curve", _) => {
                let points = lines.groups(lines.number(value, 0)?, 8)?.into_iter();
                let points = points.map(|[level, discharge]| [discharge, level]);
                location.law = Some(Tailwater::Rating(points.collect()));
            }
            _ => location.table.read(key, value, &mut lines)?,
        }
    }
    Ok(all)
}

impl Location {
    /// The place in words.
    fn worded(&self) -> String {
        let names = self.list.split(',').map(str::trim).filter(|name| !name.is_empty());
        names.collect::<Vec<_>>().join(", ")
    }

    fn add_to(
        self,
        conditions: &mut Conditions,
        start: Option<NaiveDateTime>,
        geometry: &Geometry,
    ) {
        let place = self.worded();
        let (reach, at) = (reach_name(&self.list), station(&self.list, 2));
        let mut left_out: Vec<String> =
            self.others.iter().map(|kind| format!("{kind} at {place}")).collect();
        let Some(known) = geometry.reaches().find(|known| known.name == reach) else {
            return conditions.left_out.push(format!("boundary at {place}, which is on no reach"));
        };
        let mut series = |table: &Table, kind: &str| {
            let why = |why: &str| left_out.push(format!("{kind} at {place}, which {why}"));
            table.series(start).map_err(why).ok()
        };
        for gate in &self.gates {
            let opening = series(gate, &format!("openings of `{}`", gate.name));
            let (reach, station, name) = (reach.clone(), at.clone(), gate.name.clone());
            conditions.gates.extend(opening.map(|opening| GateOpening {
                reach,
                station,
                name,
                opening,
            }));
        }
        let kind = self.table.name.to_lowercase();
        let values =
            Some(&self.table).filter(|_| !kind.is_empty()).and_then(|table| series(table, &kind));
        let is_at = |section: usize| known.section(&at) == Some(section);
        match (&*kind, values, self.law) {
            ("flow hydrograph", Some(values), _) if is_at(0) => {
                drop(conditions.inflows.insert(reach, values))
            }
            ("stage hydrograph", Some(values), _) if is_at(known.sections.len() - 1) => {
                conditions.tailwaters.insert(reach, Tailwater::Level(values));
            }
            (_, Some(discharge), _) if kind.contains("lateral") => {
                let until = Some(station(&self.list, 3)).filter(|until| !until.is_empty());
                conditions.changes.push(at.clone());
                conditions.gains.push(Gain { reach, station: at, until, discharge });
            }
            (_, Some(_), _) => {
                left_out.push(format!("{kind} at {place}, which is not at that end of its reach"))
            }
            (.., Some(law)) => drop(conditions.tailwaters.insert(reach, law)),
            _ => {}
        }
        conditions.left_out.extend(left_out);
    }
}

/// Reads the boundaries that the file holds as text. `simulated` is the plan's list of the dates and
/// times at which the run starts and ends.
pub(super) fn read(
    path: &Path,
    simulated: Option<&str>,
    geometry: &Geometry,
) -> Result<Conditions> {
    let text = read_text(path)?;
    let locations = locations(&text)?;
    if locations.is_empty() {
        return Err(InputError::new("this flow file has no boundaries", "enter them in HEC-RAS"));
    }
    let [start, end] = [0, 2].map(|first| date(simulated?, first));
    let tables =
        locations.iter().flat_map(|location| location.gates.iter().chain([&location.table]));
    let start =
        start.or(tables.filter(|table| table.has_own_start).filter_map(|table| table.start).max());
    let seconds = start.zip(end).map(|(start, end)| (end - start).as_seconds_f64());
    let period = RasPeriod {
        start: start.map(|start| start.to_string()),
        seconds: seconds.filter(|&seconds| seconds > 0.0),
    };
    let taken = "its boundaries in time are taken".into();
    let mut conditions = Conditions { period: Some(period), taken, ..Conditions::default() };
    locations.into_iter().for_each(|location| location.add_to(&mut conditions, start, geometry));
    if text.lines().any(|line| line.starts_with("Initial ") || line.starts_with("Use Restart=-1")) {
        conditions
            .left_out
            .push("initial conditions; a run starts from the steady flow at time 0".into());
    }
    Ok(conditions)
}
