//! What is kept of an unsteady run besides its last flow.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use polyriver_preproc::import::Date;
use polyriver_solver::time::Clock;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Diagnostic, Relief, Wetting};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Flood {
    pub head: FloodHead,
    /// The extremes of each column.
    pub peaks: Vec<Peak>,
    /// How the water rose over the ground of each column. States up to version 4 lack it.
    pub wettings: Vec<Wetting>,
    /// The highest water level of each column, in m. States up to version 4 have it only if the bed
    /// moves, as it then need not come with the greatest depth.
    pub levels: Vec<f64>,
    /// The terrain along the shore of the highest levels, in a state without fine ground.
    pub relief: Relief,
    /// The rows of the hydrographs since the flow was last stored: a time, then a value for each trace.
    pub rows: Vec<f64>,
    pub restart: Restart,
}

/// Arrays of the whole plan, by the names that the solver's `Archive` gives them.
pub(crate) type NamedArrays = BTreeMap<String, Vec<f64>>;

/// What a flood goes on from: the solver's two last time levels, and the tracers and sediment in them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Restart {
    Named(NamedArrays),
    /// All the arrays end to end, as state versions 2 and 3 hold them.
    Unnamed(Vec<f64>),
}

/// What a flood has depended on so far. For each key of its case it holds a number, a word, the checksum
/// of a list or a file, or the figures of a series.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fingerprint(pub BTreeMap<String, Value>);

impl Default for Restart {
    fn default() -> Self {
        Self::Named(NamedArrays::new())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FloodHead {
    #[serde(rename = "course")]
    pub clock: Clock,
    /// The date at time 0, in seconds since 1970 on the series' own clock.
    pub start: Option<f64>,
    /// The seconds by which the series' clock is ahead of UTC, if they give a time zone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub zone: Option<f64>,
    /// The depth from which land counts as flooded, in m.
    pub flood_depth: f64,
    /// The greatest depth so far, in m. Older states lack it.
    #[serde(default)]
    pub deepest: f64,
    pub frames: Vec<StoredTime>,
    pub traces: Vec<Trace>,
    pub gauges: Vec<[f64; 2]>,
    /// The most severe warning of each kind so far.
    #[serde(rename = "findings", default, skip_serializing_if = "Vec::is_empty")]
    pub diagnostics: Vec<Diagnostic>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<Fingerprint>,
}

/// A time at which the whole flow was stored, with its file in the folder of steps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredTime {
    pub time: f64,
    pub volume: f64,
    pub file: String,
}

/// The extremes of one column over a flood, in metres and seconds. Its depths are those of its prism.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Peak {
    pub first_depth: f64,
    pub depth: f64,
    pub speed: f64,
    pub depth_speed: f64,
    /// When the water first stood the flood depth higher than at the start; infinite if it never did.
    pub arrival: f64,
    /// How long the water was deeper than the flood depth.
    pub duration: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Traced {
    Inflow,
    Outflow,
    Volume,
    Level,
    Depth,
    Speed,
    Discharge,
    Bed,
    /// This and the following are of a tracer or of sediment: at a gauge, through a line, and
    /// through all inflows and outflows.
    Concentration,
    Flux,
    Influx,
    Outflux,
    /// The discharge of one outflow among several, and that of a structure or source.
    OneOutflow,
    Conveyed,
    /// The levels before and behind a structure, as seen in the direction of a positive discharge.
    Before,
    Behind,
}

/// A column of the hydrographs, with its extreme.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trace {
    pub of: Traced,
    /// The name of the gauge or line; empty for a total of the whole reach.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// The name and the unit of the tracer or sediment that is recorded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub substance: Option<[String; 2]>,
    /// The highest value and its time: for a line the furthest from zero, and for a bed the lowest.
    pub peak: Option<f64>,
    pub time: Option<f64>,
}

impl Flood {
    pub fn is_consistent(&self, columns: usize) -> bool {
        let is_plain = |frame: &StoredTime| {
            frame.file.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-.".contains(&byte))
        };
        self.peaks.len() == columns
            && [0, columns].contains(&self.levels.len())
            && [0, columns].contains(&self.wettings.len())
            && self.relief.is_consistent()
            && self.rows.len().is_multiple_of(1 + self.head.traces.len())
            && self.head.frames.is_sorted_by(|a, b| a.time < b.time)
            && !self.head.frames.is_empty()
            && self.head.frames.iter().all(is_plain)
    }

    /// The highest water level over a column whose bed now lies at the elevation `bed`, in m.
    pub fn highest_level(&self, column: usize, bed: f64) -> f64 {
        self.levels.get(column).copied().unwrap_or(bed + self.peaks[column].depth)
    }

    pub fn date(&self, time: f64) -> Option<Date> {
        self.head.start.map(|seconds| Date { seconds, zone: None }.after(time))
    }
}

impl FloodHead {
    /// The time zone as text, such as `+01:00`.
    pub fn worded_zone(&self) -> Option<String> {
        let minutes = (self.zone? / 60.0).round() as i64;
        Some(format!(
            "{}{:02}:{:02}",
            if minutes < 0 { '-' } else { '+' },
            minutes.abs() / 60,
            minutes.abs() % 60
        ))
    }
}

impl Peak {
    pub fn new(first_depth: f64) -> Self {
        Self { first_depth, arrival: f64::INFINITY, ..Self::zeroed() }
    }

    /// Updates the extremes with a time step, over which the depth is taken to change linearly.
    pub fn follow(
        &mut self,
        from: f64,
        to: f64,
        old_depth: f64,
        new_depth: f64,
        speed: f64,
        flood_depth: f64,
    ) {
        // The share of the step that is spent above a depth.
        let above = |mark: f64| match old_depth.max(new_depth) > mark {
            true => ((old_depth.max(new_depth) - mark) / (new_depth - old_depth).abs()).min(1.0),
            false => 0.0,
        };
        self.duration += (to - from) * above(flood_depth);
        if new_depth > self.first_depth + flood_depth {
            self.arrival =
                self.arrival.min(to - (to - from) * above(self.first_depth + flood_depth));
        }
        self.depth = self.depth.max(new_depth);
        // A film thinner than the flood depth does no damage, so its speed is left out.
        if new_depth > flood_depth {
            self.speed = self.speed.max(speed);
            self.depth_speed = self.depth_speed.max(new_depth * speed);
        }
    }
}

impl Trace {
    pub fn new(name: &str, of: Traced) -> Self {
        Self { of, name: name.into(), substance: None, peak: None, time: None }
    }

    pub fn unit(&self) -> &str {
        match self.of {
            Traced::Inflow
            | Traced::Outflow
            | Traced::OneOutflow
            | Traced::Discharge
            | Traced::Conveyed => "m³/s",
            Traced::Volume => "m³",
            Traced::Level | Traced::Depth | Traced::Bed | Traced::Before | Traced::Behind => "m",
            Traced::Speed => "m/s",
            _ => self.substance.as_ref().map_or("", |[_, unit]| unit),
        }
    }

    pub fn follow(&mut self, time: f64, value: f64) {
        let size = |value: f64| match self.of {
            Traced::Discharge | Traced::Conveyed | Traced::Flux => value.abs(),
            // It is the scour that counts.
            Traced::Bed => -value,
            _ => value,
        };
        if value.is_finite() && self.peak.is_none_or(|peak| size(value) > size(peak)) {
            self.peak = Some(value);
            self.time = Some(time);
        }
    }

    /// The column's heading. It never starts with a user's text, which a spreadsheet might take for
    /// a formula.
    pub fn heading(&self) -> String {
        let name = &self.name;
        let what = self.substance.as_ref().map_or("", |[what, _]| what);
        match self.of {
            Traced::Inflow => "inflow".into(),
            Traced::Outflow => "outflow".into(),
            Traced::Volume => "volume".into(),
            Traced::Level => format!("level at {name}"),
            Traced::Depth => format!("depth at {name}"),
            Traced::Speed => format!("speed at {name}"),
            Traced::Discharge => format!("discharge at {name}"),
            Traced::OneOutflow => format!("discharge of {name}"),
            Traced::Conveyed => format!("discharge through {name}"),
            Traced::Before => format!("level before {name}"),
            Traced::Behind => format!("level behind {name}"),
            Traced::Bed => format!("bed at {name}"),
            Traced::Concentration => format!("concentration of {what} at {name}"),
            Traced::Flux => format!("flux of {what} at {name}"),
            Traced::Influx => format!("inflow of {what}"),
            Traced::Outflux => format!("outflow of {what}"),
        }
    }
}
