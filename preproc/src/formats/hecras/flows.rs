//! The steady flow file, `.f01` to `.f99`. Its numbers are in the project's units.

use std::collections::HashMap;
use std::path::Path;

use super::conditions::{Conditions, Gain, Observation, Tailwater};
use super::fixed::{Lines, reach_name, station};
use super::geometry::Geometry;
use crate::error::{InputError, Result};
use crate::notes::listed;
use crate::text::read_text;

/// A value for each flow profile at a river station. A missing value is NaN.
#[derive(Debug)]
struct AtStation {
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
    observed_levels: Vec<AtStation>,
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
            || InputError::new("this is no flow file of HEC-RAS", "name one such as .f01 or .u01");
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
                ("Dn Known WS", "1") => {
                    Some(Tailwater::Level(vec![[0.0, lines.number(value, 0)?]]))
                }
                ("Dn Slope", "3") => Some(Tailwater::Slope(lines.number(value, 0)?)),
                ("Dn Rating Curve # Pts" | "Dn Rating Curve", "4") => {
                    Some(Tailwater::Rating(lines.groups(lines.number(value, 0)?, 8)?))
                }
                _ => None,
            };
            flows.tailwaters.extend(boundary.clone().zip(tailwater));
            let at_station = |distance: f64, values: Vec<f64>| AtStation {
                reach: reach_name(value),
                station: station(value, 2),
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
                _ if key.starts_with("Gate") => flows.left_out.push("openings of gates"),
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
    fn discharges(&self, reach: &str, profile: usize) -> Vec<(&str, f64)> {
        let rows =
            self.discharges.iter().filter(|row| row.reach == reach && row.values[profile] >= 0.0);
        rows.map(|row| (&*row.station, row.values[profile])).collect()
    }

    fn tailwater(&self, reach: &str, profile: usize) -> Option<&Tailwater> {
        let of = |profile: usize| self.tailwaters.get(&(reach.to_owned(), profile));
        // A rating serves all profiles, and is written only for the first.
        of(profile).or(of(0).filter(|first| matches!(first, Tailwater::Rating(_))))
    }

    /// Where the discharge of a profile changes other than by a tributary's.
    fn gains(&self, profile: usize, geometry: &Geometry) -> Vec<Gain> {
        let mut gains = Vec::new();
        let mut add = |reach: &String, station: &str, before: f64, after: f64| {
            if (after - before).abs() > SAME * before.max(after) {
                let discharge = vec![[0.0, after - before]];
                gains.push(Gain {
                    reach: reach.clone(),
                    station: station.into(),
                    until: None,
                    discharge,
                });
            }
        };
        let of = |reach: &String| self.discharges(reach, profile);
        for reach in geometry.reaches() {
            of(&reach.name)
                .windows(2)
                .for_each(|pair| add(&reach.name, pair[1].0, pair[0].1, pair[1].1));
        }
        for junction in &geometry.junctions {
            let arriving = junction.above.iter().filter_map(|reach| Some(of(reach).last()?.1));
            let leaving: Vec<_> = junction
                .below
                .iter()
                .filter_map(|reach| Some((reach, *of(reach).first()?)))
                .collect();
            if let Some((reach, (station, _))) =
                leaving.iter().max_by(|a, b| a.1.1.total_cmp(&b.1.1))
            {
                add(reach, station, arriving.sum(), leaving.iter().map(|(_, row)| row.1).sum());
            }
        }
        gains
    }

    pub fn conditions(&self, profile: usize, geometry: &Geometry) -> Conditions {
        let all = (0..self.profiles.len()).flat_map(|profile| self.gains(profile, geometry));
        let changing: Vec<String> = all.map(|gain| gain.station).collect();
        let stations = self.discharges.iter().map(|row| row.station.clone());
        let observation = |row: &AtStation| Observation {
            reach: row.reach.clone(),
            station: row.station.clone(),
            distance: row.distance,
            level: row.values[profile],
        };
        let observations = self.observed_levels.iter().map(observation);
        let mut conditions = Conditions {
            gains: self.gains(profile, geometry),
            changes: stations.filter(|station| changing.contains(station)).collect(),
            observations: observations.filter(|observation| !observation.level.is_nan()).collect(),
            left_out: self.left_out.iter().map(|&kind| kind.into()).collect(),
            ..Conditions::default()
        };
        for name in geometry.reaches().map(|reach| &reach.name) {
            let rows = self.discharges(name, profile);
            conditions.inflows.extend(rows.first().map(|row| (name.clone(), vec![[0.0, row.1]])));
            conditions.leaving.extend(rows.last().map(|row| (name.clone(), row.1)));
            let tailwater = self.tailwater(name, profile);
            conditions.tailwaters.extend(tailwater.map(|given| (name.clone(), given.clone())));
        }
        conditions
    }
}
