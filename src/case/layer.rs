//! A list of structures or sources, which the case spells out or takes from a GIS layer.

use std::fmt;
use std::marker::PhantomData;

use polyriver_preproc::InputError;
use polyriver_preproc::import::{Geometry, LayerFeature};
use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value, json};

use super::check::{Fault, require};
use super::file::FileKeys;
use super::{CaseFiles, load};

/// Attributes that a GIS adds by itself, or that only describe a feature.
const DESCRIPTIVE: [&str; 9] = [
    "fid",
    "id",
    "objectid",
    "layer",
    "comment",
    "description",
    "shape_leng",
    "shape_length",
    "shape_area",
];
/// A shapefile keeps this many letters of an attribute's name.
const SHAPEFILE_NAME: usize = 10;

/// An entry of such a list.
pub(crate) trait Entry: DeserializeOwned + JsonSchema + Clone {
    /// The key of the list, and what one entry is called.
    const LIST: &str;
    const KIND: &str;
    fn name(&self) -> Option<&String>;
    fn check(&self, key: &str) -> Result<(), Fault>;
}

#[derive(Debug, Clone, JsonSchema)]
#[schemars(untagged, rename = "ListOf{T}")]
pub(crate) enum Listed<T> {
    Entries(Vec<T>),
    Layer(Box<FileKeys>),
}

/// An entry with its name, and with the key that messages give for it.
#[derive(Debug, Clone)]
pub(crate) struct Named<T> {
    pub name: String,
    pub key: String,
    pub keys: T,
}

impl<T> Default for Listed<T> {
    fn default() -> Self {
        Self::Entries(Vec::new())
    }
}

/// Tells a list from a file without reading it first, so that a fault keeps its place in the list.
struct Telling<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Telling<T> {
    type Value = Listed<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of tables, or the name of a GIS layer")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, entries: A) -> Result<Listed<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(entries)).map(Listed::Entries)
    }

    fn visit_str<E: de::Error>(self, path: &str) -> Result<Listed<T>, E> {
        Box::deserialize(StrDeserializer::new(path)).map(Listed::Layer)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Listed<T>, A::Error> {
        let table = Value::deserialize(MapAccessDeserializer::new(table))?;
        if table.get("path").is_none() {
            return Err(de::Error::custom("found a table, expected a sequence"));
        }
        table.try_into().map(Box::new).map(Listed::Layer).map_err(de::Error::custom)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Listed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Telling(PhantomData))
    }
}

impl<T: Entry> Listed<T> {
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Entries(entries) if entries.is_empty())
    }

    pub(super) fn check(&self) -> Result<(), Fault> {
        let Self::Entries(entries) = self else { return Ok(()) };
        entries
            .iter()
            .enumerate()
            .try_for_each(|(i, entry)| checked(entry, &format!("{}[{i}]", T::LIST)))
    }
}

fn checked<T: Entry>(entry: &T, key: &str) -> Result<(), Fault> {
    let Some(name) = entry.name() else { return entry.check(key) };
    require(
        !name.trim().is_empty(),
        &format!("{key}.name"),
        "the name is empty",
        "give one, or leave it out",
    )?;
    entry.check(key).map_err(|fault| Fault {
        problem: format!("{} `{name}`: {}", T::KIND, fault.problem),
        ..fault
    })
}

/// An attribute's text as a value of the case: a number, a list, a flag, or else that text.
fn value_of(text: &str) -> Value {
    let parsed = [text.to_lowercase(), format!("[{}]", text.replace(';', ","))];
    parsed.iter().find_map(|text| serde_json::from_str(text).ok()).unwrap_or_else(|| text.into())
}

/// The keys that a feature stands for. Attributes that are not among the `known` keys go to `unused`.
fn keys_of(feature: LayerFeature, known: &Map<String, Value>, unused: &mut Vec<String>) -> Value {
    let mut keys = match &feature.geometry {
        Geometry::Point(place) => json!({"x": place.x, "y": place.y}),
        Geometry::Line(points) => {
            let point = |&(at, z): &(polyriver_preproc::Point, f64)| {
                if z.is_nan() { json!([at.x, at.y]) } else { json!([at.x, at.y, z]) }
            };
            json!({"line": points.iter().map(point).collect::<Value>()})
        }
        Geometry::Area(area) => {
            json!({"polygon": area.ring.iter().map(|at| json!([at.x, at.y])).collect::<Value>()})
        }
    };
    for (written, text) in feature.attributes.iter().filter(|entry| !entry.1.trim().is_empty()) {
        let name = written.to_lowercase();
        let is_meant = |key: &&String| {
            **key == name || (name.len() == SHAPEFILE_NAME && key.starts_with(&name))
        };
        match known.keys().find(is_meant) {
            Some(key) if keys.get(key).is_some() => {}
            Some(key) if key == "name" => keys[key] = text.trim().into(),
            // Most formats have no flags, and keep them as 0 and 1, or as T and F.
            Some(key) if known[key]["type"] == "boolean" => {
                keys[key] = match &*text.trim().to_lowercase() {
                    "1" | "t" | "y" | "yes" => true.into(),
                    "0" | "f" | "n" | "no" => false.into(),
                    other => value_of(other),
                }
            }
            Some(key) => keys[key] = value_of(text.trim()),
            None if DESCRIPTIVE.contains(&&*name) || unused.contains(written) => {}
            None => unused.push(written.clone()),
        }
    }
    keys
}

impl CaseFiles<'_> {
    /// The entries of a list. One without a name is called by its kind and its number.
    pub fn entries<T: Entry>(
        self,
        listed: &Listed<T>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Named<T>>, InputError> {
        let entries = match listed {
            Listed::Entries(entries) => entries.clone(),
            Listed::Layer(file) => self.of_layer(file, warnings)?,
        };
        let named = |(i, keys): (usize, T)| Named {
            name: keys.name().cloned().unwrap_or(format!("{} {}", T::KIND, i + 1)),
            key: format!("{}[{i}]", T::LIST),
            keys,
        };
        Ok(entries.into_iter().enumerate().map(named).collect())
    }

    fn of_layer<T: Entry>(
        self,
        keys: &FileKeys,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<T>, InputError> {
        let file = self.case.file(keys)?;
        let schema = schemars::schema_for!(T).to_value();
        let known = schema["properties"].as_object().cloned().unwrap_or_default();
        let mut unused = Vec::new();
        let read = |(number, feature): (usize, LayerFeature)| {
            let key = format!("feature {number}");
            let keys = keys_of(feature, &known, &mut unused);
            let entry = serde_path_to_error::deserialize(&keys).map_err(|error| {
                let place = format!("{key}.{}", error.path());
                load::explain(place.trim_end_matches('.').into(), &error.inner().to_string())
            });
            entry.and_then(|entry| checked(&entry, &key).map(|()| entry)).map_err(
                |Fault { key, problem, remedy }| {
                    InputError::new(problem, remedy)
                        .at(key.replacen('.', ", ", 1))
                        .in_file(&file.path)
                },
            )
        };
        let entries = (1..).zip(self.reader.features(&file)?).map(read).collect::<Result<_, _>>();
        if !unused.is_empty() {
            warnings.push(format!(
                "{}: these attributes are no keys of a {}, and are not used: {}",
                T::LIST,
                T::KIND,
                unused.join(", ")
            ));
        }
        entries
    }
}
