//! A fingerprint of the inputs that an unsteady run has depended on so far, by the keys of its
//! case. A run may resume from a checkpoint only if its fingerprint agrees.

use std::collections::BTreeMap;

use polyriver_preproc::WEIR_COEFFICIENT;
use polyriver_solver::series::Series;

use serde_json::{Map, Value};

use super::Case;
use super::saving::WORDS;
use super::schema::flatten;
use crate::results::Fingerprint;

/// The tables and keys that enter the equations or the run's record. The mesh and the bed are
/// compared separately, but an edit of the terrain may lie between the seeds.
const PHYSICS: [&str; 24] = [
    "roughness",
    "vegetation",
    "boulders",
    "inflows",
    "outflows",
    "sources",
    "rain",
    "culverts",
    "bridges",
    "gates",
    "pumps",
    "breaches",
    "overfalls",
    "fluid",
    "flow",
    "initial",
    "tracers",
    "sediment",
    "terrain.edits",
    "domain.structure_lines",
    "output.flood_depth",
    "output.gauges",
    "output.lines",
    "solver.scheme",
];
/// A series is summed up by its integrals over this many equal parts of the time, and by its
/// extremes.
const PARTS: usize = 16;

/// Whether `key` is `parent`, or a part of it.
fn is_within(key: &str, parent: &str) -> bool {
    key.strip_prefix(parent).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

fn is_physics(key: &str) -> bool {
    PHYSICS.iter().any(|table| is_within(key, table)) && !key.ends_with(".name")
}

/// Parses a value from the text that a summary holds for it.
fn from_words(text: &str) -> Value {
    text.parse::<f64>().map_or_else(|_| text.into(), Value::from)
}

fn agree(one: &Value, other: &Value) -> bool {
    match (one, other, one.as_f64().zip(other.as_f64())) {
        (.., Some((a, b))) => (a - b).abs() <= 1e-9 * a.abs().max(b.abs()),
        (Value::Array(a), Value::Array(b), _) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
        }
        _ => one == other,
    }
}

impl Fingerprint {
    /// The fingerprint of a case and its `series`, each named by its key, up to `time` in seconds.
    pub fn new<'a>(
        case: &Case,
        series: impl Iterator<Item = &'a (String, Series)>,
        time: f64,
    ) -> Self {
        let mut values = BTreeMap::new();
        flatten(&case.tree, "", &mut |key, value| {
            if is_physics(key) {
                values.insert(key.to_owned(), case.condensed(key, value));
            }
        });
        let series: Vec<_> = series.collect();
        values.retain(|key, _| {
            !series.iter().any(|(name, _)| is_within(key, name) || is_within(name, key))
        });
        for (key, series) in series {
            let so_far = Series(series.between(0.0, time).collect());
            match key.strip_suffix(".rate").filter(|source| source.starts_with("tracers")) {
                // A source that has yet to spill anything may be added, moved or removed.
                Some(source) if so_far.highest() == 0.0 => {
                    values.retain(|key, _| !is_within(key, source))
                }
                _ => drop(values.insert(key.clone(), figures(&so_far, time))),
            }
        }
        Self(values).without_defaults()
    }

    /// The fingerprint of the keys in a summary, for a run that was stored without one. Only plain
    /// numbers and choices can then be compared with the `other` keys, because a summary does not
    /// hold the contents of files and lists.
    pub fn of_summary(given: &Map<String, Value>, other: &Map<String, Value>) -> Self {
        let is_list_or_file =
            |text: &str| text.parse::<f64>().is_err() && text.contains(['.', '[', ' ']);
        let opaque = given
            .iter()
            .chain(other)
            .filter(|(_, value)| value.as_str().is_some_and(is_list_or_file));
        let opaque: Vec<&str> = opaque.map(|(key, _)| key.trim_end_matches(".path")).collect();
        let is_plain = |key: &str| !opaque.iter().any(|parent| is_within(key, parent));
        let plain = given.iter().filter(|(key, _)| is_physics(key) && is_plain(key));
        let values =
            plain.map(|(key, value)| (key.clone(), from_words(value.as_str().unwrap_or_default())));
        Self(values.collect()).without_defaults()
    }

    /// Drops the keys that have their default value, so that spelling out a default changes
    /// nothing.
    fn without_defaults(mut self) -> Self {
        let tables = Map::from_iter([("sediment.".to_owned(), Value::Null)]);
        let defaults = Case::defaults(&tables);
        self.0.retain(|key, value| {
            let general: String = key.chars().filter(|letter| !letter.is_ascii_digit()).collect();
            let is_default = |[name, default, _]: &[String; 3]| {
                name.replace('0', "") == general && agree(&from_words(default), value)
            };
            let is_usual_weir = general == "domain.structure_lines[].coefficient"
                && agree(&WEIR_COEFFICIENT.into(), value);
            *value != Value::Array(Vec::new()) && !is_usual_weir && !defaults.iter().any(is_default)
        });
        self
    }

    /// The keys in which two fingerprints differ.
    pub fn changes<'a>(&'a self, other: &'a Self) -> Vec<&'a str> {
        let differs = |key: &&String| {
            !self.0.get(*key).zip(other.0.get(*key)).is_some_and(|(a, b)| agree(a, b))
        };
        let added = other.0.keys().filter(|key| !self.0.contains_key(*key));
        self.0.keys().filter(differs).chain(added).map(String::as_str).collect()
    }
}

/// The integrals and extremes that stand for a series in a fingerprint.
fn figures(series: &Series, time: f64) -> Value {
    let part = time / PARTS as f64;
    let integrals =
        (0..PARTS).map(|index| series.integral(index as f64 * part, (index + 1) as f64 * part));
    integrals.chain([series.lowest(), series.highest()]).collect()
}

impl Case {
    /// A key's value as a fingerprint holds it: as it is, or a checksum for a list or a file.
    fn condensed(&self, key: &str, value: &Value) -> Value {
        let is_word = WORDS.iter().any(|word| key.rsplit('.').next() == Some(word));
        let mut checksum = crc32fast::Hasher::new();
        match value {
            Value::Array(items) if items.is_empty() => return value.clone(),
            Value::Bool(flag) => return flag.to_string().into(),
            Value::Number(_) => return value.clone(),
            Value::String(text) if is_word || self.files_named(text).is_empty() => {
                return value.clone();
            }
            _ => self.add_to(&mut checksum, value),
        }
        format!("checksum {:08x}", checksum.finalize()).into()
    }

    /// Adds a value to a checksum. A file counts by its contents, so that a case may be moved.
    fn add_to(&self, checksum: &mut crc32fast::Hasher, value: &Value) {
        match value {
            Value::Array(items) => items.iter().for_each(|item| self.add_to(checksum, item)),
            Value::String(text) if !self.files_named(text).is_empty() => {
                let contents =
                    self.files_named(text).into_iter().filter_map(|path| std::fs::read(path).ok());
                contents.for_each(|bytes| checksum.update(&bytes));
            }
            Value::Number(number) => {
                checksum.update(&number.as_f64().unwrap_or_default().to_le_bytes())
            }
            other => checksum.update(other.to_string().as_bytes()),
        }
    }
}
