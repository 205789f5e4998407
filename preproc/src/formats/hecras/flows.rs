//! The steady flow file, `.f01` to `.f99`. Its numbers are in the project's units.

use std::collections::HashMap;
use std::path::Path;

use super::fixed::{Lines, reach_name};
use crate::error::{InputError, Result};
use crate::formats::read_text;
use crate::notes::listed;

/// What sets the level at the downstream end of a reach.
#[derive(Debug, Clone)]
pub(crate) enum Tailwater {
    Level(f64),
    Critical,
    /// Normal depth on this slope.
    Slope(f64),
    /// Each a level and its discharge.
    Rating(Vec<[f64; 2]>),
}

/// One profile.
#[derive(Debug, Default)]
pub(crate) struct Flows {
    pub name: String,
    pub all_names: Vec<String>,
    /// By reach: the discharge at its head, and those to which it changes on the way.
    pub discharges: HashMap<String, Vec<f64>>,
    pub tailwaters: HashMap<String, Tailwater>,
}

impl Flows {
    /// The profile of this name, or else the first.
    pub fn read(path: &Path, wanted: Option<&str>) -> Result<Self> {
        Self::parse(&read_text(path)?, wanted).map_err(|error| error.in_file(path))
    }

    fn parse(text: &str, wanted: Option<&str>) -> Result<Self> {
        let (mut lines, mut flows) = (Lines::new(text), Self::default());
        // The reach whose boundary is being read, if that is for the chosen profile.
        let (mut count, mut chosen, mut reach, mut kind) = (0.0, 0, None, "");
        while let Some((key, value)) = lines.record() {
            let tailwater = match (key, kind) {
                ("Dn Type", _) if value.trim() == "2" => Some(Tailwater::Critical),
                ("Dn Known WS", "1") => Some(Tailwater::Level(lines.number(value, 0)?)),
                ("Dn Slope", "3") => Some(Tailwater::Slope(lines.number(value, 0)?)),
                ("Dn Rating Curve # Pts", "4") => {
                    Some(Tailwater::Rating(lines.groups(lines.number(value, 0)?, 8)?))
                }
                _ => None,
            };
            flows.tailwaters.extend(reach.clone().zip(tailwater));
            match key {
                "Number of Profiles" => count = lines.number(value, 0)?,
                "Profile Names" => {
                    flows.all_names = value.split(',').map(|name| name.trim().into()).collect();
                    let is_wanted = |name: &String| {
                        wanted.is_none_or(|wanted| name.eq_ignore_ascii_case(wanted))
                    };
                    chosen = flows.all_names.iter().position(is_wanted).ok_or_else(|| {
                        let problem =
                            format!("there is no profile `{}`", wanted.unwrap_or_default());
                        InputError::new(
                            problem,
                            format!("choose from {}", listed(&flows.all_names)),
                        )
                    })?;
                    flows.name = flows.all_names[chosen].clone();
                }
                "River Rch & RM" => {
                    let own = lines
                        .groups::<1>(count, 8)?
                        .get(chosen)
                        .map(|own| own[0])
                        .filter(|own| *own >= 0.0);
                    flows.discharges.entry(reach_name(value)).or_default().extend(own);
                }
                "Boundary for River Rch & Prof#" => {
                    reach =
                        (lines.number(value, 2)? == (chosen + 1) as f64).then(|| reach_name(value));
                }
                "Dn Type" => kind = value.trim(),
                _ => {}
            }
        }
        Ok(flows)
    }
}
