//! The keys for time, initial pools, vegetation, boulders, gauges and discharge lines.

use polyriver_preproc::import::Date;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::file::FileKeys;
use super::values::{Shape, numbers};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table with an `end`")]
pub(crate) struct Time {
    /// The date at time 0. By default the first that all series have.
    pub start: Option<When>,
    /// Seconds or a date. By default where the shortest series ends.
    pub end: Option<When>,
    /// In seconds. By default it adapts.
    pub step: Option<f64>,
    /// Seconds between the stored flows. By default there are 20 to 50.
    pub output_every: Option<f64>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum When {
    Seconds(f64),
    Date(Date),
}

impl TryFrom<Value> for When {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let date = value.as_str().and_then(Date::parse).map(Self::Date);
        date.or(value.as_f64().map(Self::Seconds)).ok_or(format!(
            "found {value}, expected seconds or a date such as \"2002-08-13 06:00\""
        ))
    }
}

/// A number, a list of pairs, or a table in a file.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum SeriesKeys {
    Number(f64),
    Pairs(Vec<[f64; 2]>),
    File(Box<FileKeys>),
}

impl TryFrom<Value> for SeriesKeys {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let pair = |(number, pair): (usize, &Value)| {
            let parsed = numbers(pair).and_then(|numbers| <[f64; 2]>::try_from(numbers).ok());
            parsed.ok_or(format!("point {number} is {pair}, expected two numbers in [brackets]"))
        };
        match &value {
            Value::Number(number) => Ok(Self::Number(number.as_f64().unwrap_or(f64::NAN))),
            Value::String(text)
                if text
                    .trim_start_matches('-')
                    .split_whitespace()
                    .next()
                    .is_some_and(|word| word.replace(',', ".").parse::<f64>().is_ok())
                    && !text.rsplit('.').next().is_some_and(|end| {
                        end.len() >= 3 && end.chars().all(char::is_alphabetic)
                    }) =>
            {
                Err(format!("found {value}, expected a number, without quotes or unit"))
            }
            Value::String(_) | Value::Object(_) => value.try_into().map(Box::new).map(Self::File),
            Value::Array(pairs) if !pairs.is_empty() => {
                (1..).zip(pairs).map(pair).collect::<Result<_, _>>().map(Self::Pairs)
            }
            _ => Err(format!(
                "found {value}, expected a number, a list of pairs or the name of a table"
            )),
        }
    }
}

impl SeriesKeys {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon` and a `level`")]
pub(crate) struct Pool {
    pub polygon: Shape,
    /// In metres. One below the bed leaves it dry.
    pub level: f64,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon`, a `diameter` and a `density`")]
pub(crate) struct Vegetation {
    pub name: Option<String>,
    pub polygon: Shape,
    /// Of a stem, in metres.
    pub diameter: f64,
    /// Stems per m².
    pub density: f64,
    /// In metres. By default the stems stand out of the water.
    pub height: Option<f64>,
    /// That of one stem, by default 1.
    pub drag_coefficient: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon`, a `diameter` and a `porosity`")]
pub(crate) struct Boulders {
    pub name: Option<String>,
    pub polygon: Shape,
    /// Of a stone, in metres.
    pub diameter: f64,
    /// The share of the layer that is water.
    pub porosity: f64,
    /// The layer's thickness over the bed, in metres. By default one diameter.
    pub height: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `x` and `y`")]
pub(crate) struct Gauge {
    pub name: Option<String>,
    pub x: f64,
    pub y: f64,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Gauges {
    Listed(Vec<Gauge>),
    File(Box<FileKeys>),
}

impl TryFrom<Value> for Gauges {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::Array(_) => {
                Vec::deserialize(value).map(Self::Listed).map_err(|error| error.to_string())
            }
            file => file.try_into().map(Box::new).map(Self::File),
        }
    }
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `line`")]
pub(crate) struct NamedLine {
    pub name: Option<String>,
    /// Drawn from the left bank to the right, it counts the flow downstream as positive.
    pub line: Shape,
}
