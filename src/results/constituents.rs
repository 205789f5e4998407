//! The fields of tracers and sediment, which a flow has only if its case asks for them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Node, State, StoredFlow};

/// The headings that a table of probes has besides those of the constituents.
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

/// One stored field of a tracer or of the sediment.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ConstituentField {
    pub label: Label,
    /// One value for each cell, wet column or column, as [`Kind::place`] says.
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    pub kind: Kind,
    /// The tracer's name or the grain size's number; empty for other fields.
    pub of: String,
    pub unit: String,
    /// If a steady tracer enters unmixed: its background, and its concentration once it is fully mixed.
    pub mixed: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Tracer,
    /// A tracer's highest depth-averaged concentration so far.
    Peak,
    Suspended,
    SuspendedSize,
    BedLoad,
    Mobility,
    GrainSize,
    /// The rate at which the bed would rise if it were not held fixed.
    BedRate,
    BedChange,
}

/// Where a field has its values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    /// Each wet cell, ordered by wet column and then layer.
    Cells,
    /// Each wet column.
    Wet,
    /// Each column, wet or dry.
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

    /// The field's name, title and SI unit. Where a kind has several fields, the name and the title
    /// are prefixes.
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

    /// The name of the field's files and netCDF variables.
    pub fn name(&self) -> String {
        format!("{}{}", self.kind.words()[0], plain_name(&self.of))
    }

    /// The heading of the field's column in a table.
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

    /// How many values the field has in a flow with `wet` wet columns.
    pub fn length(&self, state: &State, wet: usize) -> usize {
        match self.kind.place() {
            Place::Cells => wet * state.layers.len(),
            Place::Wet => wet,
            Place::Plan => state.seeds.len(),
        }
    }
}

impl ConstituentField {
    /// The field's value in one column, depth-averaged if it has layers. `index` counts all columns
    /// for [`Place::Plan`], and otherwise the wet ones.
    pub fn in_plan(&self, state: &State, index: usize) -> f64 {
        match self.label.kind.place() {
            Place::Cells => state.depth_mean(&self.values, index),
            Place::Wet | Place::Plan => self.values[index],
        }
    }

    /// Clips an interpolated value to the range of those that it is made of, as a concentration
    /// requires. The bed's change is not clipped, because the bed is not.
    pub(super) fn within(&self, value: f64, [least, most]: [f64; 2]) -> f64 {
        if self.label.kind == Kind::BedChange { value } else { value.max(least).min(most) }
    }

    /// Interpolates to a node from values that are indexed as in [`Self::in_plan`]. NaN where there
    /// are none.
    pub fn at(&self, node: &Node, value: impl Fn(usize) -> f64) -> f64 {
        let stencil =
            if self.label.kind.place() == Place::Plan { &node.ground } else { &node.water };
        let mut sum = 0.0;
        let mut least = f64::NAN;
        let mut most = f64::NAN;
        for &(index, weight) in stencil {
            let sample = value(index);
            (sum, least, most) = (sum + weight * sample, least.min(sample), most.max(sample));
        }
        if stencil.is_empty() { f64::NAN } else { self.within(sum, [least, most]) }
    }
}

impl StoredFlow {
    /// The change of the bed's elevation in each column, in m, if the bed moves.
    pub fn bed_change(&self) -> Option<&[f64]> {
        self.constituents
            .iter()
            .find(|field| field.label.kind == Kind::BedChange)
            .map(|field| &field.values[..])
    }
}

impl State {
    /// The tracer and sediment fields of the last flow.
    pub fn constituents(&self) -> &[ConstituentField] {
        self.flow.as_ref().map_or(&[], |flow| &flow.constituents)
    }

    /// The bed at one seed as it lay under a flow of this run.
    pub fn bed_then(&self, flow: &StoredFlow, column: usize) -> f64 {
        let changes = self.flow.as_ref().and_then(StoredFlow::bed_change).zip(flow.bed_change());
        self.bed[column] + changes.map_or(0.0, |(last, then)| then[column] - last[column])
    }

    /// The bed as it lay under a flow of this run.
    pub fn bed_under(&self, flow: &StoredFlow) -> Cow<'_, [f64]> {
        match flow.bed_change() {
            Some(_) => (0..self.bed.len()).map(|column| self.bed_then(flow, column)).collect(),
            None => Cow::Borrowed(&self.bed),
        }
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
        || Kind::OF_SEDIMENT.iter().any(|kind| kind.words()[0] == name)
        || name.strip_prefix("suspended_").is_some_and(|rest| rest.parse::<u8>().is_ok())
        || name.starts_with("max_")
}
