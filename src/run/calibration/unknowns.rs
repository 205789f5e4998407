//! The roughnesses that are fitted, each in the measure that the case gives it in.

use polyriver_preproc::InputError;
use polyriver_solver::turbulence::{Closure, Roughness};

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

pub(super) struct Unknown {
    pub name: String,
    zone: Option<usize>,
    /// `ks`, `strickler` or `manning`.
    pub measure: &'static str,
    pub given: f64,
}

impl Unknown {
    /// The case's roughnesses, except those named in `kept`.
    pub fn all(inputs: &CaseInputs, kept: &[String]) -> Result<Vec<Self>, InputError> {
        let keys = &inputs.case.keys;
        let Some(covering) =
            inputs.covering.as_ref().filter(|_| keys.flow.turbulence != Closure::Laminar)
        else {
            let remedy =
                "give a first guess as `ks`, `strickler` or `manning`, for a turbulent flow";
            return Err(InputError::new("there is no roughness to fit", remedy).at("roughness"));
        };
        let unknown = |name: &str, zone: Option<usize>, stated: Stated| {
            let measures =
                [("ks", stated.ks), ("strickler", stated.strickler), ("manning", stated.manning)];
            let (measure, given) =
                measures.into_iter().find_map(|(measure, given)| Some((measure, given?)))?;
            Some(Self { name: name.into(), zone, measure, given })
        };
        let zones = covering.zones.all.iter().zip(&keys.roughness.zones).enumerate();
        let zones = zones
            .filter_map(|(number, (zone, keys))| unknown(&zone.name, Some(number), keys.stated()));
        let rest = if covering.zones.all.is_empty() { "everywhere" } else { ELSEWHERE };
        let mut all: Vec<Self> =
            unknown(rest, None, keys.roughness.stated()).into_iter().chain(zones).collect();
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
        all.retain(|unknown| !kept.contains(&unknown.name));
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
        *self.zone.map_or(&mut covering.elsewhere, |zone| &mut covering.zones.all[zone].value) =
            match self.measure {
                "ks" => Roughness::Sand(value),
                "strickler" => Roughness::Manning(value.recip()),
                _ => Roughness::Manning(value),
            };
    }

    /// The roughness as a `key=value` override of the case.
    pub fn assignment(&self, scaled: f64) -> String {
        let zone = self.zone.map_or(String::new(), |zone| format!("zones.{zone}."));
        format!("roughness.{zone}{}={}", self.measure, self.value(scaled))
    }
}
