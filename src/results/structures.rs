//! The structures and sources of a run, as its summary holds them and its pictures show them.

use std::fmt;

use polyriver_preproc::Point;
use polyriver_solver::structures::Regime;
use serde::{Deserialize, Serialize};

use crate::numerals::{rounded, span};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum StructureKind {
    Bridge,
    Gate,
    Breach,
    Overfall,
    Source,
    Rain,
    Culvert,
    Pump,
}

/// A structure in a steady flow, or at the end of an unsteady one. Figures are in m, m³/s and seconds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct StructureState {
    pub name: String,
    pub kind: StructureKind,
    /// Positive down the river, from the first point of a culvert or pump, and into the model.
    pub discharge: f64,
    /// The levels on the side that the water comes from, and on the other. A dry side has none.
    pub headwater: Option<f64>,
    pub tailwater: Option<f64>,
    /// The headwater less the tailwater.
    pub head_loss: Option<f64>,
    pub regime: Regime,
    /// From the headwater up to the highest soffit of a bridge, the crown of a culvert's inlet, the top of
    /// a gate, or the lowest crest of an overfall or that a breach had.
    pub freeboard: Option<f64>,
    /// Only an unsteady run has the rest: the discharge that was furthest from zero, the highest level on
    /// either side with its freeboard, and when a breach began.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_discharge: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_headwater: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_freeboard: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opened: Option<f64>,
}

/// A structure as pictures show it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct DrawnStructure {
    pub name: String,
    /// A crest has none.
    pub kind: Option<StructureKind>,
    /// Its line, its ring or its one place, if it has any.
    pub points: Vec<[f64; 2]>,
    pub solids: Vec<Solid>,
}

/// A straight piece of a deck, a pier, a gate or a crest, or else of a culvert's barrel.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Solid {
    pub ends: [[f64; 2]; 2],
    /// Its breadth square to that line, in m.
    pub breadth: f64,
    /// Its elevations at both ends.
    pub bottom: [f64; 2],
    pub top: [f64; 2],
}

impl DrawnStructure {
    pub fn line(&self) -> impl Iterator<Item = Point> + Clone {
        self.points.iter().map(|&[x, y]| Point::new(x, y))
    }
}

impl Solid {
    /// Its bottom and its top over a place, if that lies within it or within `slack` beside it.
    pub fn over(&self, place: Point, slack: f64) -> Option<[f64; 2]> {
        let [from, to] = self.ends.map(|[x, y]| Point::new(x, y));
        let way = to - from;
        let share = (place - from).dot(way) / way.dot(way);
        let is_within =
            (place - from).cross(way).abs() <= (self.breadth / 2.0).max(slack) * way.length();
        (is_within && (0.0..=1.0).contains(&share))
            .then(|| [self.bottom, self.top].map(|[first, last]| first + share * (last - first)))
    }
}

impl StructureKind {
    /// Whether it has two sides.
    pub fn is_structure(self) -> bool {
        !matches!(self, Self::Source | Self::Rain)
    }
}

impl fmt::Display for StructureKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl StructureState {
    pub fn worded_regime(&self) -> &'static str {
        match self.regime {
            Regime::Dry => "dry",
            Regime::Closed => "closed",
            Regime::InletControl => "inlet control",
            Regime::OutletControl => "outlet control",
            Regime::Open => "open flow",
            Regime::Pressure => "pressure flow",
            Regime::Overtopped => "overtopped",
            Regime::Free => "free flow",
            Regime::Drowned => "drowned flow",
            Regime::On => "on",
            Regime::Off => "off",
        }
    }
}

impl fmt::Display for StructureState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.name)?;
        if let Some(peak) = self.peak_discharge {
            write!(f, "up to {} m³/s", rounded(peak, 4))?;
            self.max_headwater
                .iter()
                .try_for_each(|level| write!(f, ", headwater up to {level:.3} m"))?;
            return self
                .opened
                .iter()
                .try_for_each(|&time| write!(f, ", opened after {}", span(time)));
        }
        write!(f, "{} m³/s", rounded(self.discharge, 4))?;
        if self.kind.is_structure() {
            write!(f, ", {}", self.worded_regime())?;
        }
        self.head_loss.iter().try_for_each(|loss| write!(f, ", head loss {loss:.3} m"))?;
        self.freeboard.iter().try_for_each(|freeboard| write!(f, ", freeboard {freeboard:.2} m"))
    }
}
