//! The keys of sources, rain, culverts and pumps.

use std::collections::BTreeMap;

use polyriver_solver::structures::{Barrel, Entrance};
use schemars::JsonSchema;
use serde::Deserialize;

use super::check::{Fault, HEIGHTS, require, within};
use super::flood_keys::SeriesKeys;
use super::layer::Entry;
use super::values::Shape;

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a place and a `discharge`")]
pub(crate) struct WaterSource {
    pub name: Option<String>,
    pub x: Option<f64>,
    pub y: Option<f64>,
    /// Instead of a point: the water enters along it, most where the river is deepest.
    pub line: Option<Shape>,
    /// Instead of a point: the water is poured evenly over it.
    pub polygon: Option<Shape>,
    /// In m³/s. A negative one withdraws.
    pub discharge: SeriesKeys,
    /// By the name of a tracer: its concentration in this water. By default 0.
    #[serde(default)]
    pub concentrations: BTreeMap<String, SeriesKeys>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `rate`")]
pub(crate) struct Rain {
    /// In mm/h, on the whole domain.
    pub rate: SeriesKeys,
    /// The first millimetres, which do not run off.
    pub initial_loss: Option<f64>,
    /// The mm/h that do not run off after that.
    pub continuing_loss: Option<f64>,
    /// By the name of a tracer: its concentration in the rain. By default 0.
    #[serde(default)]
    pub concentrations: BTreeMap<String, SeriesKeys>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `line` and a `diameter`")]
pub(crate) struct Culvert {
    pub name: Option<String>,
    /// From one end to the other.
    pub line: Shape,
    /// The elevations of its floor at the first and the last point. By default the line's heights, or the ground.
    pub inverts: Option<[f64; 2]>,
    /// Of a round barrel, in metres.
    pub diameter: Option<f64>,
    /// Of a box, in metres.
    pub width: Option<f64>,
    /// Of a box, in metres.
    pub height: Option<f64>,
    /// Manning's n of the barrel. By default 0.013, or 0.024 with the entrance of a metal pipe.
    pub manning: Option<f64>,
    /// By default "square-headwall".
    #[serde(default)]
    pub entrance: Entrance,
    /// In velocity heads, under outlet control. By default that of its entrance.
    pub entrance_loss: Option<f64>,
    /// In velocity heads. By default 1.
    pub exit_loss: Option<f64>,
    /// Of the barrel, in metres. By default that of its line.
    pub length: Option<f64>,
    /// How many equal barrels lie side by side. By default 1.
    pub barrels: Option<f64>,
    /// The share of the discharge that debris takes away, from 0 to 1.
    pub blockage: Option<f64>,
    /// Whether water passes only from the first point to the last.
    #[serde(default)]
    pub flap: bool,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with a `line`, a `discharge`, a `start` and a `stop`"
)]
pub(crate) struct Pump {
    pub name: Option<String>,
    /// From its intake to its outlet.
    pub line: Shape,
    /// In m³/s, while it runs.
    pub discharge: f64,
    /// The level at the intake at which it starts.
    pub start: f64,
    /// The lower level at which it stops.
    pub stop: f64,
}

pub(super) fn check_blockage(blockage: Option<f64>, key: &str) -> Result<(), Fault> {
    within(blockage, 0.0..=1.0, &format!("{key}.blockage"), "give a share: 0.25 for a quarter")
}

impl Entry for WaterSource {
    const LIST: &str = "sources";
    const KIND: &str = "source";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        let ways = [self.x.or(self.y).is_some(), self.line.is_some(), self.polygon.is_some()];
        let is_one = ways.iter().filter(|&&is_given| is_given).count() == 1;
        let remedy = "give `x` and `y`, or a `line`, or a `polygon`";
        require(is_one && self.x.is_some() == self.y.is_some(), key, "it needs one place", remedy)?;
        let remedy = "give m³/s, with a minus sign to withdraw";
        within(self.discharge.number(), -1e7..=1e7, &format!("{key}.discharge"), remedy)
    }
}

impl Rain {
    pub(super) fn check(&self) -> Result<(), Fault> {
        within(self.rate.number(), 0.0..=2000.0, "rain.rate", "give mm/h")?;
        within(self.initial_loss, 0.0..=1000.0, "rain.initial_loss", "give millimetres")?;
        within(self.continuing_loss, 0.0..=1000.0, "rain.continuing_loss", "give mm/h")
    }
}

impl Culvert {
    pub fn barrel(&self) -> Option<Barrel> {
        match (self.diameter, self.width, self.height) {
            (Some(diameter), None, None) => Some(Barrel::Round { diameter }),
            (None, Some(width), Some(height)) => Some(Barrel::Box { width, height }),
            _ => None,
        }
    }
}

impl Entry for Culvert {
    const LIST: &str = "culverts";
    const KIND: &str = "culvert";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        let barrel = self.barrel();
        require(
            barrel.is_some(),
            key,
            "it needs one shape",
            "give a `diameter`, or a `width` and a `height`",
        )?;
        for (size, name) in
            [(self.diameter, "diameter"), (self.width, "width"), (self.height, "height")]
        {
            within(
                size,
                0.005..=30.0,
                &format!("{key}.{name}"),
                "give metres: 0.6 for a pipe of 600 mm",
            )?;
        }
        require(
            barrel.is_some_and(|barrel| self.entrance.fits(barrel)),
            &format!("{key}.entrance"),
            "HDS-5 has no such entrance for this shape",
            match self.diameter {
                Some(_) => "the wingwalls are for boxes; choose another",
                None => "use square-headwall, bevelled, wingwalls or parallel-wingwalls",
            },
        )?;
        for invert in self.inverts.into_iter().flatten() {
            within(Some(invert), HEIGHTS, &format!("{key}.inverts"), "give elevations in metres")?;
        }
        within(self.manning, 0.001..=0.2, &format!("{key}.manning"), "give a value such as 0.013")?;
        for (loss, name) in [(self.entrance_loss, "entrance_loss"), (self.exit_loss, "exit_loss")] {
            within(loss, 0.0..=10.0, &format!("{key}.{name}"), "give velocity heads, such as 0.5")?;
        }
        within(self.length, 0.01..=1e4, &format!("{key}.length"), "give metres")?;
        let barrels = format!("{key}.barrels");
        within(self.barrels, 1.0..=100.0, &barrels, "give their number")?;
        require(
            self.barrels.is_none_or(|count| count.fract() == 0.0),
            &barrels,
            "this is no whole number",
            "give one",
        )?;
        check_blockage(self.blockage, key)
    }
}

impl Entry for Pump {
    const LIST: &str = "pumps";
    const KIND: &str = "pump";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        within(Some(self.discharge), 0.0..=1e4, &format!("{key}.discharge"), "give m³/s")?;
        for (level, name) in [(self.start, "start"), (self.stop, "stop")] {
            within(
                Some(level),
                HEIGHTS,
                &format!("{key}.{name}"),
                "give the water's height in metres",
            )?;
        }
        let problem = format!(
            "it would stop at {} m, which is not below its start at {} m",
            self.stop, self.start
        );
        require(
            self.stop < self.start,
            &format!("{key}.stop"),
            problem,
            "a pump empties its intake, so give a lower `stop`",
        )
    }
}
