//! The roughnesses that are fitted, each in the measure that the case gives it in.

use std::collections::BTreeSet;

use polyriver_preproc::{InputError, PlanMesh};
use polyriver_solver::turbulence::{Closure, Roughness};

use serde_json::{Map, Value, json};

use crate::case::Stated;
use crate::setup::CaseInputs;

/// The name of the roughness outside all zones.
const ELSEWHERE: &str = "elsewhere";
/// The bounds of Manning's n, from glass to dense forest.
const MANNING: [f64; 2] = [0.008, 0.25];
/// The bounds of ks, in m. No ks may exceed the greatest depth either.
const SAND: [f64; 2] = [1e-5, 5.0];
/// A smooth bed would not feel a change of its ks, so the fit starts from this one.
const FIRST_SAND: f64 = 1e-3;

/// Where a roughness holds.
#[derive(Clone, Copy)]
enum Place {
    Elsewhere,
    /// The number of a zone, or of a class of the map.
    Zone(usize),
    Class(usize),
}

pub(super) struct Unknown {
    pub name: String,
    place: Place,
    /// `ks`, `strickler` or `manning`.
    pub measure: &'static str,
    pub given: f64,
}

impl Unknown {
    /// The case's roughnesses, except those named in `kept` and the classes that the mesh lacks.
    pub fn all(
        inputs: &CaseInputs,
        plan: &PlanMesh,
        kept: &[String],
    ) -> Result<Vec<Self>, InputError> {
        let keys = &inputs.case.keys;
        let Some(covering) =
            inputs.covering.as_ref().filter(|_| keys.flow.turbulence != Closure::Laminar)
        else {
            let remedy =
                "give a first guess as `ks`, `strickler` or `manning`, for a turbulent flow";
            return Err(InputError::new("there is no roughness to fit", remedy).at("roughness"));
        };
        let unknown = |name: &str, place: Place, stated: Stated| {
            let (measure, given) = stated.measure()?;
            Some(Self { name: name.into(), place, measure, given })
        };
        let zones = covering.zones.all.iter().zip(&keys.roughness.zones).enumerate();
        let zones = zones.filter_map(|(number, (zone, keys))| {
            unknown(&zone.name, Place::Zone(number), keys.stated())
        });
        let classes =
            covering.map.iter().flat_map(|map| map.classes.iter().zip(&map.stated)).enumerate();
        let classes = classes.filter_map(|(number, (class, &stated))| {
            unknown(&class.name, Place::Class(number), stated)
        });
        let rest = if covering.zones.all.is_empty() && covering.map.is_none() {
            "everywhere"
        } else {
            ELSEWHERE
        };
        let rest = unknown(rest, Place::Elsewhere, keys.roughness.stated());
        let mut all: Vec<Self> = rest.into_iter().chain(zones).chain(classes).collect();
        let names =
            all.iter().map(|unknown| format!("`{}`", unknown.name)).collect::<Vec<_>>().join(", ");
        if let Some(odd) = kept.iter().find(|&name| all.iter().all(|unknown| unknown.name != *name))
        {
            return Err(InputError::new(
                format!("no roughness is called `{odd}`"),
                format!("name one of {names}"),
            )
            .at("--keep"));
        }
        // Each unknown costs a run, and a table of land cover has many classes that lie far away.
        let places = (0..plan.seeds().len()).filter(|_| covering.map.is_some());
        let places = places
            .flat_map(|column| plan.land(column))
            .map(|(owner, patch)| patch.place.towards(plan.seeds()[owner], 1e-3));
        let seen: BTreeSet<Option<usize>> = places.map(|place| covering.number_at(place)).collect();
        let is_there = |unknown: &Self| match unknown.place {
            Place::Elsewhere => covering.map.is_none() || seen.contains(&None),
            Place::Zone(_) => true,
            Place::Class(number) => seen.contains(&Some(covering.zones.all.len() + number)),
        };
        all.retain(|unknown| !kept.contains(&unknown.name) && is_there(unknown));
        match all.is_empty() {
            true => Err(InputError::new("no roughness is left to fit", "keep fewer").at("--keep")),
            false => Ok(all),
        }
    }

    /// The logarithm of Manning's n, up to a constant. By Strickler, n grows as the sixth root of
    /// ks.
    fn scaled(&self, value: f64) -> f64 {
        match self.measure {
            "ks" => value.ln() / 6.0,
            "strickler" => -value.ln(),
            _ => value.ln(),
        }
    }

    pub fn first(&self) -> f64 {
        self.scaled(if self.measure == "ks" && self.given < SAND[0] {
            FIRST_SAND
        } else {
            self.given
        })
    }

    /// The roughness in the case's measure, to four digits. One that the fit has not moved stays as
    /// it was given.
    pub fn value(&self, scaled: f64) -> f64 {
        let value = match self.measure {
            "ks" => (6.0 * scaled).exp(),
            "strickler" => (-scaled).exp(),
            _ => scaled.exp(),
        };
        let is_given = self.given > 0.0 && (scaled - self.first()).abs() < 1e-9;
        if is_given { self.given } else { format!("{value:.3e}").parse().unwrap_or(value) }
    }

    /// The range of the scaled unknown, widened if need be to hold the given value.
    pub fn bounds(&self, depth: f64) -> [f64; 2] {
        let [low, high] = match self.measure {
            "ks" => [SAND[0], SAND[1].min(depth)].map(|ks| self.scaled(ks)),
            _ => MANNING.map(f64::ln),
        };
        [low.min(self.first()), high.max(self.first())]
    }

    pub fn set(&self, inputs: &mut CaseInputs, scaled: f64) {
        let Some(covering) = &mut inputs.covering else { return };
        let value = self.value(scaled);
        let roughness = match (self.place, &mut covering.map) {
            (Place::Zone(number), _) => &mut covering.zones.all[number].value,
            (Place::Class(number), Some(map)) => &mut map.classes[number].value,
            _ => &mut covering.elsewhere,
        };
        *roughness = match self.measure {
            "ks" => Roughness::Sand(value),
            "strickler" => Roughness::Manning(value.recip()),
            _ => Roughness::Manning(value),
        };
    }

    /// The roughnesses `at` as `key=value` overrides of the case. The classes of a map are listed as a
    /// whole, since the case may have them in a file.
    pub fn assignments(all: &[Self], at: &[f64], inputs: &CaseInputs) -> Vec<String> {
        let map = inputs.covering.as_ref().and_then(|covering| covering.map.as_ref());
        let given = map.iter().flat_map(|map| map.classes.iter().zip(&map.stated));
        let mut classes: Map<String, Value> = given
            .filter_map(|(class, stated)| {
                stated
                    .measure()
                    .map(|(measure, value)| (class.name.clone(), json!({measure: value})))
            })
            .collect();
        let mut assignments = Vec::new();
        let mut has_class = false;
        for (unknown @ Self { name, measure, .. }, &scaled) in all.iter().zip(at) {
            let value = unknown.value(scaled);
            match unknown.place {
                Place::Elsewhere => assignments.push(format!("roughness.{measure}={value}")),
                Place::Zone(zone) => {
                    assignments.push(format!("roughness.zones.{zone}.{measure}={value}"))
                }
                Place::Class(_) => {
                    has_class |= classes.insert(name.clone(), json!({*measure: value})).is_some()
                }
            }
        }
        assignments
            .extend(has_class.then(|| format!("roughness.map.classes={}", Value::from(classes))));
        assignments
    }
}
