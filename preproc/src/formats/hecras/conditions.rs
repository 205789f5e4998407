//! The boundary conditions of one steady profile or of one unsteady flow, in the project's units.

use std::collections::HashMap;
use std::path::Path;

use super::flows::Flows;
use super::geometry::Geometry;
use super::{project, unsteady};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::notes::listed;

/// Pairs of seconds and a value. A steady value is a single pair.
pub type RasSeries = Vec<[f64; 2]>;

/// What sets the level at the downstream end of a reach.
#[derive(Debug, Clone)]
pub enum Tailwater {
    /// A known water surface.
    Level(RasSeries),
    /// Critical depth.
    Critical,
    /// Normal depth on this slope.
    Slope(f64),
    /// A rating curve, as pairs of discharge and level.
    Rating(Vec<[f64; 2]>),
}

/// Water that enters a reach at a station, or evenly from there to another.
#[derive(Debug)]
pub(crate) struct Gain {
    pub reach: String,
    pub station: String,
    pub until: Option<String>,
    pub discharge: RasSeries,
}

/// The opening of a group of gates.
#[derive(Debug)]
pub(crate) struct GateOpening {
    pub reach: String,
    pub station: String,
    pub name: String,
    pub opening: RasSeries,
}

/// A level that was observed at some distance downstream of a station.
#[derive(Debug)]
pub(crate) struct Observation {
    pub reach: String,
    pub station: String,
    pub distance: f64,
    pub level: f64,
}

/// The span of an unsteady flow.
#[derive(Debug, Clone)]
pub struct RasPeriod {
    /// The date at time 0, as `1999-02-18 06:00`, if the plan gives one.
    pub start: Option<String>,
    /// Its length in seconds, if the plan gives one.
    pub seconds: Option<f64>,
}

#[derive(Debug, Default)]
pub(crate) struct Conditions {
    /// By the name of a reach: the discharge at its upstream end, the condition at its downstream end,
    /// and the discharge there if that is known.
    pub inflows: HashMap<String, RasSeries>,
    pub tailwaters: HashMap<String, Tailwater>,
    pub leaving: HashMap<String, f64>,
    pub gains: Vec<Gain>,
    pub gates: Vec<GateOpening>,
    pub observations: Vec<Observation>,
    pub period: Option<RasPeriod>,
    /// What was taken from the file, in words.
    pub taken: String,
    /// The stations at which the discharge changes, in any profile.
    pub changes: Vec<String>,
    /// What the file holds that is not imported, in words.
    pub left_out: Vec<String>,
}

impl Conditions {
    /// Reads the flow file at `path` that goes with a geometry `file`. Of a steady one, the named
    /// profile is taken, or else the first.
    pub fn read(
        path: &Path,
        file: &InputFile,
        geometry: &Geometry,
        profile: Option<&str>,
    ) -> Result<Self> {
        let read = || match (project::is_unsteady(path), profile) {
            (true, None) => {
                unsteady::read(path, project::simulated(file, path).as_deref(), geometry)
            }
            (true, Some(name)) => Err(InputError::new(
                format!("an unsteady flow file has no profile `{name}`"),
                "leave out --profile, or name a steady flow file with --flows",
            )),
            (false, wanted) => {
                let flows = Flows::read(path)?;
                let profile = flows.profile(wanted)?;
                let [name, all] = [flows.profiles[profile].clone(), listed(&flows.profiles)];
                let taken = format!("the profile {name} is taken, of {all}");
                Ok(Self { taken, ..flows.conditions(profile, geometry) })
            }
        };
        read().map_err(|error| error.in_file(path))
    }
}

/// The highest value of a series.
pub(crate) fn peak(series: &RasSeries) -> f64 {
    series.iter().map(|point| point[1]).fold(f64::MIN, f64::max)
}
