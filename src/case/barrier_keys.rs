//! The keys of bridges, gates, breaches and overfalls.

use polyriver_solver::series::Series;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::check::{Fault, HEIGHTS, require, within};
use super::flood_keys::{SeriesKeys, When};
use super::layer::Entry;
use super::line_keys::check_coefficient;
use super::link_keys::check_blockage;
use super::values::{Shape, numbers};

const ELEVATION: &str = "give an elevation in metres";

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `line`, a `soffit` and a `deck`")]
pub(crate) struct Bridge {
    pub name: Option<String>,
    /// Along the road.
    pub line: Shape,
    /// Of the deck along the flow, in metres. By default it has no friction.
    pub width: Option<f64>,
    /// The elevation of the deck's underside. Where it lies under the ground, the road is an embankment.
    pub soffit: Elevations,
    /// The elevation over which water crosses the road.
    pub deck: Elevations,
    /// The elevation of the ground under it, if the terrain lacks its abutments or its sill.
    pub floor: Option<Elevations>,
    /// C in q = C E^1.5 for free flow over the deck, in m^0.5/s. By default 1.705.
    pub coefficient: Option<f64>,
    /// The share of the opening that debris blocks, from 0 to 1.
    pub blockage: Option<f64>,
    #[serde(default)]
    pub piers: Vec<Pier>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `x`, `y` and a `width`")]
pub(crate) struct Pier {
    pub x: f64,
    pub y: f64,
    /// Across the flow, in metres.
    pub width: f64,
    /// That of its nose. By default "circular".
    pub shape: Option<PierShape>,
    /// Instead of a shape.
    pub drag_coefficient: Option<f64>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PierShape {
    Circular,
    /// Long, with half-round ends.
    Rounded,
    /// Twice as long as wide.
    Elliptical,
    /// With a right-angled cutwater.
    Triangular,
    Square,
}

/// Elevations along a line.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Elevations {
    /// One at each of its points, or else evenly spaced from its first to its last.
    Listed(Vec<f64>),
    /// Each with its distance from the first point.
    ByStation(Vec<[f64; 2]>),
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `line`, a `sill` and an `opening`")]
pub(crate) struct Gate {
    pub name: Option<String>,
    /// Across the flow, and as long as the gate is wide.
    pub line: Shape,
    /// The elevation of its floor.
    pub sill: f64,
    /// The metres by which its lip stands above the sill.
    pub opening: Option<SeriesKeys>,
    /// Instead of an opening: a list of [level on its higher side, opening].
    pub rule: Option<Vec<[f64; 2]>>,
    /// The elevation over which water spills. By default that of the crest in which it stands, if any.
    pub top: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `x`, `y`, a `width` and a `bottom`")]
pub(crate) struct Breach {
    pub name: Option<String>,
    pub x: f64,
    pub y: f64,
    /// Seconds, a date, or {level = ...} for when the water beside it reaches that. By default time 0.
    pub start: Option<BreachStart>,
    /// The seconds in which it grows to its full size. By default it opens at once.
    pub duration: Option<f64>,
    /// Its final width, in metres.
    pub width: f64,
    /// The final elevation of its floor.
    pub bottom: f64,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Overfall {
    pub name: Option<String>,
    /// Along the outline. With heights, it is the crest of a side weir. By default all that is a wall.
    pub line: Option<Shape>,
    /// C in q = C E^1.5 for the flow over its crest, in m^0.5/s. By default 1.705.
    pub coefficient: Option<f64>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum BreachStart {
    Time(When),
    Level(f64),
}

impl TryFrom<Value> for BreachStart {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let is_alone = value.as_object().is_some_and(|table| table.len() == 1);
        let level = value["level"].as_f64().filter(|_| is_alone).map(Self::Level);
        let problem = format!("found {value}, expected seconds, a date, or {{level = ...}}");
        level.or(value.try_into().ok().map(Self::Time)).ok_or(problem)
    }
}

impl TryFrom<Value> for Elevations {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let pair = |pair: &Value| <[f64; 2]>::try_from(numbers(pair)?).ok();
        let pairs = || value.as_array()?.iter().map(pair).collect::<Option<_>>();
        let listed = value.as_f64().map(|one| vec![one]).or(numbers(&value));
        let found = match listed {
            Some(listed) => Some(listed).filter(|listed| !listed.is_empty()).map(Self::Listed),
            None => pairs().map(Self::ByStation),
        };
        found.ok_or(format!("found {value}, expected an elevation, a list of them, or a list of [distance, elevation]"))
    }
}

impl Elevations {
    /// The elevation by station, along a line whose points lie at these `stations`.
    pub fn along(&self, stations: &[f64]) -> Series {
        let length = stations[stations.len() - 1];
        Series(match self {
            Self::ByStation(pairs) => pairs.clone(),
            Self::Listed(all) if all.len() == stations.len() => {
                stations.iter().zip(all).map(|(&at, &z)| [at, z]).collect()
            }
            Self::Listed(all) => {
                let step = length / (all.len() - 1).max(1) as f64;
                all.iter().enumerate().map(|(i, &z)| [i as f64 * step, z]).collect()
            }
        })
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        if let Self::ByStation(pairs) = self {
            let is_sorted = pairs.is_sorted_by(|a, b| a[0] <= b[0]);
            require(
                is_sorted,
                key,
                "its distances do not rise",
                "list them from the line's first point on",
            )?;
        }
        self.along(&[0.0])
            .0
            .iter()
            .try_for_each(|point| within(Some(point[1]), HEIGHTS, key, ELEVATION))
    }
}

impl Pier {
    /// The values of the shapes are Lindsey's, as the *HEC-RAS Hydraulic Reference Manual* lists them.
    pub fn drag(&self) -> f64 {
        self.drag_coefficient.unwrap_or(match self.shape.unwrap_or(PierShape::Circular) {
            PierShape::Circular => 1.2,
            PierShape::Rounded => 1.33,
            PierShape::Elliptical => 0.6,
            PierShape::Triangular => 1.6,
            PierShape::Square => 2.0,
        })
    }
}

impl Entry for Bridge {
    const LIST: &str = "bridges";
    const KIND: &str = "bridge";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        within(
            self.width,
            0.0..=500.0,
            &format!("{key}.width"),
            "give the deck's width along the flow in metres",
        )?;
        self.soffit.check(&format!("{key}.soffit"))?;
        self.deck.check(&format!("{key}.deck"))?;
        self.floor.iter().try_for_each(|floor| floor.check(&format!("{key}.floor")))?;
        check_coefficient(self.coefficient, key)?;
        for (i, pier) in self.piers.iter().enumerate() {
            let key = format!("{key}.piers[{i}]");
            within(Some(pier.width), 1e-3..=50.0, &format!("{key}.width"), "give metres")?;
            within(
                pier.drag_coefficient,
                0.0..=10.0,
                &format!("{key}.drag_coefficient"),
                "give a value such as 1.2",
            )?;
            let is_one = pier.shape.is_none() || pier.drag_coefficient.is_none();
            require(
                is_one,
                &key,
                "both `shape` and `drag_coefficient` are given",
                "give one of them",
            )?;
        }
        check_blockage(self.blockage, key)
    }
}

impl Entry for Gate {
    const LIST: &str = "gates";
    const KIND: &str = "gate";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        within(Some(self.sill), HEIGHTS, &format!("{key}.sill"), ELEVATION)?;
        let top = format!("{key}.top");
        within(self.top, HEIGHTS, &top, ELEVATION)?;
        require(
            self.top.is_none_or(|top| top > self.sill),
            &top,
            "its top is not above its sill",
            ELEVATION,
        )?;
        let is_one = self.opening.is_some() != self.rule.is_some();
        require(
            is_one,
            key,
            "its opening must be set in one way",
            "give an `opening` or a `rule`",
        )?;
        let remedy = "give the metres between the sill and the lip";
        within(
            self.opening.as_ref().and_then(SeriesKeys::number),
            0.0..=100.0,
            &format!("{key}.opening"),
            remedy,
        )?;
        let Some(rule) = &self.rule else { return Ok(()) };
        let key = format!("{key}.rule");
        let is_sound = rule.len() >= 2 && rule.is_sorted_by(|a, b| a[0] < b[0]);
        require(
            is_sound,
            &key,
            "it needs two or more rising levels",
            "list [level, opening] from the lowest level up",
        )?;
        rule.iter().try_for_each(|point| within(Some(point[1]), 0.0..=100.0, &key, remedy))
    }
}

impl Entry for Breach {
    const LIST: &str = "breaches";
    const KIND: &str = "breach";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        within(
            Some(self.width),
            1e-3..=1e4,
            &format!("{key}.width"),
            "give its final width in metres",
        )?;
        within(Some(self.bottom), HEIGHTS, &format!("{key}.bottom"), ELEVATION)?;
        if let Some(BreachStart::Level(level)) = self.start {
            within(Some(level), HEIGHTS, &format!("{key}.start"), ELEVATION)?;
        }
        within(self.duration, 0.0..=1e8, &format!("{key}.duration"), "give seconds")
    }
}

impl Entry for Overfall {
    const LIST: &str = "overfalls";
    const KIND: &str = "overfall";

    fn name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn check(&self, key: &str) -> Result<(), Fault> {
        check_coefficient(self.coefficient, key)
    }
}
