//! The entries of `domain.structure_lines`.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::check::{Fault, require, within};
use super::values::Shape;

/// A structure line with what is said of it.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StructureLine {
    /// What the summary and the hydrographs call it.
    pub name: Option<String>,
    /// With heights, it is a crest. Without, it takes its crest from a ridge that it lies on.
    pub line: Shape,
    /// C in q = C E^1.5 for free flow over the crest, in m^0.5/s. By default 1.705.
    pub coefficient: Option<f64>,
}

/// A list of lines, each a shape or a table. One of them may stand without the list round it.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct StructureLines(pub Vec<StructureLine>);

fn entry(value: Value) -> Result<StructureLine, String> {
    // A table may also name a file, and say how to read it.
    match value.is_object() && value.get("path").is_none() {
        true => StructureLine::deserialize(value).map_err(|error| error.to_string()),
        false => Ok(StructureLine { name: None, line: value.try_into()?, coefficient: None }),
    }
}

impl TryFrom<Value> for StructureLines {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let numbered = |(number, value): (usize, Value)| {
            // An unknown key is told by the start of its message, to suggest the right one.
            entry(value).map_err(|fault| match fault.starts_with("unknown field") {
                true => fault,
                false => format!("shape {number}: {fault}"),
            })
        };
        match value {
            Value::Array(lines) if !lines.first().is_some_and(|first| first[0].is_number()) => {
                (1..).zip(lines).map(numbered).collect::<Result<_, _>>().map(Self)
            }
            single => entry(single).map(|line| Self(vec![line])),
        }
    }
}

pub(super) fn check_coefficient(coefficient: Option<f64>, key: &str) -> Result<(), Fault> {
    let remedy = "give C in q = C E^1.5 for metres, such as 1.7; divide one for feet by 1.81";
    // Low side weirs are given as little as 0.1, and an ogee crest reaches 2.2.
    within(coefficient, 0.05..=2.5, &format!("{key}.coefficient"), remedy)
}

impl StructureLines {
    pub(super) fn check(&self) -> Result<(), Fault> {
        for (i, line) in self.0.iter().enumerate() {
            let key = format!("domain.structure_lines[{i}]");
            check_coefficient(line.coefficient, &key)?;
            let Some(name) = &line.name else { continue };
            let key = format!("{key}.name");
            require(
                !name.trim().is_empty(),
                &key,
                "the name is empty",
                "give one, or leave it out",
            )?;
            require(
                self.0[..i].iter().all(|other| other.name != line.name),
                &key,
                format!("two structure lines are called `{name}`"),
                "give each its own name",
            )?;
        }
        Ok(())
    }
}
