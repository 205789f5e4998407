//! The case described to others: as a JSON Schema, and as a list of keys for the report.

use std::borrow::Cow;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value};

use super::Case;
use super::barrier_keys::{BreachStart, Elevations};
use super::constituent_keys::{ByInflow, EQUILIBRIUM};
use super::cover_keys::Classes;
use super::file::{FileKeys, FileTable};
use super::flood_keys::{Gauge, Gauges, SeriesKeys, When};
use super::keys::{Keys, Stated};
use super::line_keys::{StructureLine, StructureLines};
use super::values::{BankKeys, Layering, MOST_LAYERS, Margin, Rows, Shape, Shapes, Spacing};

/// Implements the schema of a value that may be written in more than one way.
macro_rules! one_of {
    ($kind:ident, |$generator:pat_param| $($way:tt)*) => {
        impl JsonSchema for $kind {
            fn schema_name() -> Cow<'static, str> {
                stringify!($kind).into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                json_schema!({"anyOf": [$($way)*]})
            }
        }
    };
}

one_of!(FileKeys, |all| {"type": "string"}, all.subschema_for::<FileTable>());
one_of!(Shape, |all| all.subschema_for::<FileKeys>(), {
    "type": "array",
    "items": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 3}
});
one_of!(Shapes, |all| all.subschema_for::<Shape>(), {"type": "array", "items": all.subschema_for::<Shape>()});
one_of!(StructureLines, |all| all.subschema_for::<Shape>(), all.subschema_for::<StructureLine>(), {
    "type": "array",
    "items": {"anyOf": [all.subschema_for::<Shape>(), all.subschema_for::<StructureLine>()]}
});
one_of!(SeriesKeys, |all| {"type": "number"}, all.subschema_for::<FileKeys>(), {
    "type": "array",
    "items": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
});
one_of!(ByInflow, |all| {"const": EQUILIBRIUM}, all.subschema_for::<SeriesKeys>(), {
    "type": "array", "items": all.subschema_for::<SeriesKeys>()
});
one_of!(When, |_| {"type": "number"}, {"type": "string"});
one_of!(BreachStart, |all| all.subschema_for::<When>(), {
    "type": "object", "properties": {"level": {"type": "number"}}, "required": ["level"], "additionalProperties": false
});
one_of!(Elevations, |_| {"type": "number"}, {"type": "array", "items": {"type": "number"}, "minItems": 1}, {
    "type": "array",
    "items": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
});
one_of!(Classes, |all| all.subschema_for::<FileKeys>(), {"type": "object", "additionalProperties": all.subschema_for::<Stated>()});
one_of!(Gauges, |all| all.subschema_for::<FileKeys>(), {"type": "array", "items": all.subschema_for::<Gauge>()});
one_of!(Margin, |_| {"type": "number", "minimum": 0}, {"const": "all"});
one_of!(Rows, |_| {"type": "integer", "minimum": 0}, {"const": "all"});
one_of!(BankKeys, |all| {"const": "slip"}, all.subschema_for::<Stated>());
one_of!(Spacing, |_| {"type": "number", "exclusiveMinimum": 0}, {
    "type": "array", "items": {"type": "number", "exclusiveMinimum": 0}, "minItems": 2, "maxItems": 2
});
one_of!(Layering, |_| {"type": "integer", "minimum": 2, "maximum": MOST_LAYERS}, {
    "type": "array", "items": {"type": "number", "exclusiveMinimum": 0}, "minItems": 2, "maxItems": MOST_LAYERS
});

fn schema() -> Value {
    // An absent key has no default worth stating.
    let without_nulls = |schema: &mut Schema| {
        if schema.get("default").is_some_and(Value::is_null) {
            schema.remove("default");
        }
    };
    let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(without_nulls));
    let mut schema = settings.into_generator().into_root_schema_for::<Keys>().to_value();
    schema["title"] = "polyriver case".into();
    schema["properties"]["$schema"] = serde_json::json!({"type": "string"});
    schema
}

/// A value as text for the report. A long polyline is given only by the number of its points.
fn worded(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(points) if points.len() > 6 && points[0].is_array() => {
            format!("a list of {}", points.len())
        }
        Value::Array(items) => {
            format!("[{}]", items.iter().map(worded).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

/// Shows `visit` each value that is no table, with its key such as `inflows[0].discharge`.
pub(super) fn flatten(value: &Value, key: &str, visit: &mut dyn FnMut(&str, &Value)) {
    match value {
        Value::Null => {}
        Value::Object(table) => {
            for (name, item) in table {
                flatten(item, format!("{key}.{name}").trim_start_matches('.'), visit);
            }
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            for (index, item) in items.iter().enumerate() {
                flatten(item, &format!("{key}[{index}]"), visit);
            }
        }
        _ => visit(key, value),
    }
}

impl Case {
    /// The JSON Schema of a case file, for editors that complete and check keys.
    pub fn schema() -> String {
        format!("{:#}\n", schema())
    }

    /// Each key that is given, with its value in words.
    pub(crate) fn given(&self) -> Map<String, Value> {
        let mut rows = Map::new();
        flatten(&self.tree, "", &mut |key, value| {
            drop(rows.insert(key.into(), worded(value).into()))
        });
        rows
    }

    /// Each key that has a fixed default and is not among those `given`: that default, and its meaning.
    pub(crate) fn defaults(given: &Map<String, Value>) -> Vec<[String; 3]> {
        let schema = schema();
        let mut rows = Vec::new();
        for (table, property) in schema["properties"].as_object().into_iter().flatten() {
            let is_list = property.get("items").is_some();
            let property = property.get("items").unwrap_or(property);
            let pointer = property["$ref"].as_str().or(property["allOf"][0]["$ref"].as_str());
            // A table that may be absent has defaults only if it is there.
            let is_there = given.keys().any(|key| key.starts_with(&format!("{table}.")));
            let pointer = pointer
                .or(property["anyOf"][0]["$ref"].as_str().filter(|_| is_there))
                .unwrap_or("#/none");
            let keys = schema
                .pointer(&pointer[1..])
                .and_then(|definition| definition["properties"].as_object());
            for (name, key) in
                keys.into_iter().flatten().filter(|(_, key)| !key["default"].is_null())
            {
                let name = format!("{table}{}.{name}", if is_list { "[0]" } else { "" });
                if !given.contains_key(&name) {
                    rows.push([name, worded(&key["default"]), worded(&key["description"])]);
                }
            }
        }
        rows
    }
}
