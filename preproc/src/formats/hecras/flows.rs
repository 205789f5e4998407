//! The steady flow file, `.f01` to `.f99`. Its numbers are in the project's units.

use std::collections::HashMap;
use std::path::Path;

use super::fixed::{Lines, reach_name};
use super::geometry::Geometry;
use crate::error::{InputError, Result};
use crate::notes::{Notes, listed};
use crate::text::read_text;

/// What sets the level at the downstream end of a reach.
#[derive(Debug, Clone)]
pub enum Tailwater {
    /// A known water surface.
    Level(f64),
    /// Critical depth.
    Critical,
    /// Normal depth on this slope.
    Slope(f64),
    /// A rating curve, as pairs of discharge and level.
    Rating(Vec<[f64; 2]>),
}

/// A value for each flow profile at a river station. A missing value is NaN.
#[derive(Debug)]
pub(crate) struct AtStation {
    pub reach: String,
    pub station: String,
    /// The distance downstream of the station at which the values apply.
    pub distance: f64,
    pub values: Vec<f64>,
}

#[derive(Debug, Default)]
pub(crate) struct Flows {
    pub profiles: Vec<String>,
    /// For each reach, the discharge at its upstream end and at each station where the flow
    /// changes.
    discharges: Vec<AtStation>,
    pub observed_levels: Vec<AtStation>,
    /// The downstream boundary conditions, keyed by reach name and profile number.
    tailwaters: HashMap<(String, usize), Tailwater>,
    /// The kinds of data in the file that are not imported.
    left_out: Vec<&'static str>,
}

/// Discharges that differ by less than this share differ by rounding.
const SAME: f64 = 0.002;

impl Flows {
    pub fn read(path: &Path) -> Result<Self> {
        let flows = Self::parse(&read_text(path)?).map_err(|error| error.in_file(path))?;
        let error =
            || InputError::new("this is no steady flow file of HEC-RAS", "name one such as .f01");
        Some(flows).filter(|flows| !flows.profiles.is_empty()).ok_or_else(|| error().in_file(path))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut lines = Lines::new(text);
        let mut flows = Self::default();
        // The reach and the profile whose boundary is being read, and the number of its kind.
        let mut boundary = None;
        let mut kind = "";
        while let Some((key, value)) = lines.record() {
            let tailwater = match (key, kind) {
                ("Dn Type", _) if value.trim() == "2" => Some(Tailwater::Critical),
                ("Dn Known WS", "1") => Some(Tailwater::Level(lines.number(value, 0)?)),
                ("Dn Slope", "3") => Some(Tailwater::Slope(lines.number(value, 0)?)),
                ("Dn Rating Curve # Pts" | "Dn Rating Curve", "4") => {
                    Some(Tailwater::Rating(lines.groups(lines.number(value, 0)?, 8)?))
                }
                _ => None,
            };
            flows.tailwaters.extend(boundary.clone().zip(tailwater));
            let at_station = |distance: f64, values: Vec<f64>| AtStation {
                reach: reach_name(value),
                station: value
                    .split(',')
                    .nth(2)
                    .unwrap_or_default()
                    .trim()
                    .trim_end_matches('.')
                    .into(),
                distance,
                values,
            };
            match key {
                "Number of Profiles" => {
                    let count = lines.number(value, 0)?.min(25_000.0) as usize;
                    flows.profiles = (1..=count).map(|number| format!("PF {number}")).collect();
                }
                "Profile Names" => {
                    let names = flows.profiles.iter_mut().zip(value.split(','));
                    names.for_each(|(name, given)| *name = given.trim().into());
                }
                "River Rch & RM" => {
                    let values = lines.groups::<1>(flows.profiles.len() as f64, 8)?;
                    flows.discharges.push(at_station(0.0, values.concat()));
                }
                "Observed WS" => {
                    let level =
                        |profile: usize| lines.number(value, 4 + profile).unwrap_or(f64::NAN);
                    let distance = lines.number(value, 3).unwrap_or(0.0);
                    flows
                        .observed_levels
                        .push(at_station(distance, (0..flows.profiles.len()).map(level).collect()));
                }
                "Boundary for River Rch & Prof#" => {
                    boundary = Some((
                        reach_name(value),
                        (lines.number(value, 2)? as usize).saturating_sub(1),
                    ));
                }
                "Dn Type" => kind = value.trim(),
                "Up Type" if value.trim() != "0" => {
                    flows.left_out.push("upstream boundary conditions")
                }
                "Set Internal Change" => flows.left_out.push("set levels and losses at sections"),
                _ => {}
            }
        }
        flows.left_out.sort_unstable();
        flows.left_out.dedup();
        Ok(flows)
    }

    /// The number of the profile of this name, or else the first.
    pub fn profile(&self, wanted: Option<&str>) -> Result<usize> {
        let is_wanted =
            |name: &String| wanted.is_none_or(|wanted| name.eq_ignore_ascii_case(wanted));
        self.profiles.iter().position(is_wanted).ok_or_else(|| {
            let problem = format!("there is no profile `{}`", wanted.unwrap_or_default());
            InputError::new(problem, format!("choose from {}", listed(&self.profiles)))
        })
    }

    /// The discharges along a reach in one profile, going downstream: each station with the
    /// discharge from there on.
    pub fn discharges(&self, reach: &str, profile: usize) -> Vec<(&str, f64)> {
        let rows =
            self.discharges.iter().filter(|row| row.reach == reach && row.values[profile] >= 0.0);
        rows.map(|row| (&*row.station, row.values[profile])).collect()
    }

    pub fn tailwater(&self, reach: &str, profile: usize) -> Option<&Tailwater> {
        let of = |profile: usize| self.tailwaters.get(&(reach.to_owned(), profile));
        // A rating serves all profiles, and is written only for the first.
        of(profile).or(of(0).filter(|first| matches!(first, Tailwater::Rating(_))))
    }

    /// The stations at which the discharge of any profile changes other than by a tributary's.
    fn changes(&self, geometry: &Geometry) -> Vec<&str> {
        let mut stations = Vec::new();
        for profile in 0..self.profiles.len() {
            let of = |reach: &String| self.discharges(reach, profile);
            let differ = |a: f64, b: f64| (a - b).abs() > SAME * a.max(b);
            for reach in geometry.reaches() {
                let rows = of(&reach.name);
                stations.extend(
                    rows.windows(2)
                        .filter(|pair| differ(pair[0].1, pair[1].1))
                        .map(|pair| pair[1].0),
                );
            }
            for junction in &geometry.junctions {
                let arriving = junction.above.iter().filter_map(|reach| of(reach).last().copied());
                let leaving: Vec<_> =
                    junction.below.iter().filter_map(|reach| of(reach).first().copied()).collect();
                if differ(arriving.map(|row| row.1).sum(), leaving.iter().map(|row| row.1).sum()) {
                    stations.extend(leaving.first().map(|row| row.0));
                }
            }
        }
        let all = self.discharges.iter().map(|row| &*row.station);
        all.filter(|station| stations.contains(station)).collect()
    }

    /// Warns of what the flow file holds that is not imported. `name` is the flow file's name.
    pub(super) fn report_left_out(&self, geometry: &Geometry, name: &str, notes: &mut Notes) {
        let changes = self.changes(geometry);
        if !changes.is_empty() {
            notes.warn(format!(
                "the changes of discharge in {name} are left out, at station {}; here water enters only at the inflows",
                listed(changes)
            ));
        }
        self.left_out
            .iter()
            .for_each(|kind| notes.warn(format!("the {kind} in {name} are left out")));
    }
}
