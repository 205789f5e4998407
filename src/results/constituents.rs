//! The fields of tracers and sediment, which a flow has only if its case asks for them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Node, State, StoredFlow};

/// What a table of probes has besides them.
const HEADINGS: [&str; 16] = [
    "x",
    "y",
    "z",
    "z_rel",
    "bed",
    "level",
    "depth",
    "u",
    "v",
    "w",
    "speed",
    "head",
    "k",
    "epsilon",
    "bed_shear",
    "velocity",
];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ConstituentField {
    pub label: Label,
    /// See [`Kind::place`].
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    pub kind: Kind,
    /// That of its tracer, or the number of its size.
    pub of: String,
    pub unit: String,
    /// If a steady tracer enters unmixed: its background, and its concentration once it is fully mixed.
    pub mixed: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Tracer,
    /// Its highest depth mean so far.
    Peak,
    Suspended,
    SuspendedSize,
    BedLoad,
    Mobility,
    GrainSize,
    /// That at which a bed that is held would rise.
    BedRate,
    BedChange,
}

/// What a field has a value for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    /// By wet column and then layer.
    Cells,
    Wet,
    /// All columns.
    Plan,
}

impl Kind {
    pub const OF_SEDIMENT: [Self; 6] = [
        Self::Suspended,
        Self::BedLoad,
        Self::Mobility,
        Self::GrainSize,
        Self::BedRate,
        Self::BedChange,
    ];

    pub fn place(self) -> Place {
        match self {
            Self::Tracer | Self::Suspended | Self::SuspendedSize => Place::Cells,
            Self::BedLoad | Self::Mobility | Self::BedRate => Place::Wet,
            Self::Peak | Self::GrainSize | Self::BedChange => Place::Plan,
        }
    }

    /// Its name, or what that starts with, and the same of its title and its SI unit.
    pub fn words(self) -> [&'static str; 3] {
        match self {
            Self::Tracer => ["tracer_", "Depth mean of ", ""],
            Self::Peak => ["max_tracer_", "Highest depth mean of ", ""],
            Self::Suspended => ["suspended", "Suspended sediment", "kg/m³"],
            Self::SuspendedSize => ["suspended_", "Suspended sediment of size ", "kg/m³"],
            Self::BedLoad => ["bed_load", "Bed load", "kg/(m s)"],
            Self::Mobility => ["mobility", "Shear over critical shear", ""],
            Self::GrainSize => ["grain_size", "Mean grain size of the surface", "m"],
            Self::BedRate => ["bed_rate", "Rate of deposition (+) and erosion (-)", "m/s"],
            Self::BedChange => ["bed_change", "Deposition (+) and erosion (-)", "m"],
        }
    }
}

impl Label {
    pub fn new(kind: Kind, of: &str) -> Self {
        Self { kind, of: of.into(), unit: kind.words()[2].into(), mixed: None }
    }

    /// That of its files and variables.
    pub fn name(&self) -> String {
        format!("{}{}", self.kind.words()[0], plain_name(&self.of))
    }

    /// That of its column in a table.
    pub fn heading(&self) -> String {
        match self.kind {
            Kind::Tracer => self.of.clone(),
            Kind::Peak => format!("max_{}", self.of),
            _ => self.name(),
        }
    }

    pub fn title(&self) -> String {
        format!("{}{}", self.kind.words()[1], self.of)
    }

    /// How many values it has, with so many wet columns.
    pub fn length(&self, state: &State, wet: usize) -> usize {
        match self.kind.place() {
            Place::Cells => wet * state.layers.len(),
            Place::Wet => wet,
            Place::Plan => state.seeds.len(),
        }
    }
}

impl ConstituentField {
    /// At a wet column, or by [`Place::Plan`] at any: the depth mean, if there are layers.
    pub fn in_plan(&self, state: &State, index: usize) -> f64 {
        match self.label.kind.place() {
            Place::Cells => state.depth_mean(&self.values, index),
            Place::Wet | Place::Plan => self.values[index],
        }
    }

    /// An interpolated value stays within those that it is made of, as a concentration must. The
    /// bed's change goes with the bed, which does not.
    pub(super) fn within(&self, value: f64, [least, most]: [f64; 2]) -> f64 {
        if self.label.kind == Kind::BedChange { value } else { value.max(least).min(most) }
    }

    /// Of values numbered as in [`Self::in_plan`]. NaN where there are none.
    pub fn at(&self, node: &Node, value: impl Fn(usize) -> f64) -> f64 {
        let stencil =
            if self.label.kind.place() == Place::Plan { &node.ground } else { &node.water };
        let (mut sum, mut least, mut most) = (0.0, f64::NAN, f64::NAN);
        for &(index, weight) in stencil {
            let own = value(index);
            (sum, least, most) = (sum + weight * own, least.min(own), most.max(own));
        }
        if stencil.is_empty() { f64::NAN } else { self.within(sum, [least, most]) }
    }
}

impl StoredFlow {
    /// By column, if the bed moves.
    pub fn bed_change(&self) -> Option<&[f64]> {
        self.constituents
            .iter()
            .find(|own| own.label.kind == Kind::BedChange)
            .map(|own| &own.values[..])
    }
}

impl State {
    /// Those of its last flow.
    pub fn constituents(&self) -> &[ConstituentField] {
        self.flow.as_ref().map_or(&[], |flow| &flow.constituents)
    }

    /// The bed as it lay under a flow of this run.
    pub fn bed_under(&self, flow: &StoredFlow) -> Cow<'_, [f64]> {
        let Some((last, then)) =
            self.flow.as_ref().and_then(StoredFlow::bed_change).zip(flow.bed_change())
        else {
            return Cow::Borrowed(&self.bed);
        };
        (0..self.bed.len()).map(|column| self.bed[column] + (then[column] - last[column])).collect()
    }
}

/// A user's name in lower-case ASCII letters, digits and underscores, for any file system or format.
pub(crate) fn plain_name(name: &str) -> String {
    let plain = |letter: char| match letter {
        _ if letter.is_ascii_alphanumeric() => letter.to_ascii_lowercase().to_string(),
        _ if letter.is_alphanumeric() => format!("{:x}", u32::from(letter)),
        _ => "_".into(),
    };
    name.chars().map(plain).collect()
}

/// Whether another column of a table of probes could have this heading.
pub(crate) fn is_reserved(name: &str) -> bool {
    HEADINGS.contains(&name)
        || Kind::OF_SEDIMENT.iter().any(|own| own.words()[0] == name)
        || name.strip_prefix("suspended_").is_some_and(|rest| rest.parse::<u8>().is_ok())
        || name.starts_with("max_")
}
