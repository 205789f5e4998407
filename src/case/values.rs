//! Values that may be written in more than one way.

use polyriver_preproc::Point;
use serde::Deserialize;
use serde_json::Value;

use super::file::FileKeys;
use super::keys::Stated;

/// The most sigma layers that a case may ask for. More would only exhaust the memory.
pub(super) const MOST_LAYERS: usize = 200;

pub(super) fn numbers(value: &Value) -> Option<Vec<f64>> {
    value.as_array()?.iter().map(Value::as_f64).collect()
}

fn whole(value: &Value) -> Option<usize> {
    value
        .as_f64()
        .filter(|number| number.fract() == 0.0 && *number >= 0.0)
        .map(|number| number as usize)
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Shape {
    /// The points in plan, each with its elevation if it has one.
    Points(Vec<(Point, Option<f64>)>),
    File(Box<FileKeys>),
}

impl TryFrom<Value> for Shape {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let point = |(number, point): (usize, &Value)| match numbers(point).as_deref() {
            Some(all @ &[x, y, ..])
                if all.len() <= 3 && all.iter().all(|coordinate| coordinate.abs() < 1e9) =>
            {
                Ok((Point::new(x, y), all.get(2).copied()))
            }
            _ => Err(format!("point {number} is {point}, expected [x, y] in metres")),
        };
        match &value {
            Value::String(_) | Value::Object(_) => value.try_into().map(Box::new).map(Self::File),
            Value::Array(points) => {
                (1..).zip(points).map(point).collect::<Result<_, _>>().map(Self::Points)
            }
            _ => Err(format!("found {value}, expected a list of [x, y] or the name of a file")),
        }
    }
}

/// A list of shapes. One shape or file may stand without the list round it.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Shapes(pub Vec<Shape>);

impl TryFrom<Value> for Shapes {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let shape = |(number, shape): (usize, Value)| {
            Shape::try_from(shape).map_err(|fault| format!("shape {number}: {fault}"))
        };
        match value {
            Value::Array(shapes) if !shapes.first().is_some_and(|first| first[0].is_number()) => {
                (1..).zip(shapes).map(shape).collect::<Result<_, _>>().map(Self)
            }
            single => Shape::try_from(single).map(|shape| Self(vec![shape])),
        }
    }
}

/// How far above the first surface the land is meshed.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Margin {
    Metres(f64),
    All,
}

impl TryFrom<Value> for Margin {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let all = (value == "all").then_some(Self::All);
        all.or(value.as_f64().filter(|&metres| metres >= 0.0).map(Self::Metres))
            .ok_or(format!("found {value}, expected a height in metres or \"all\""))
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Spacing {
    Even(f64),
    AlongAcross(f64, f64),
}

impl TryFrom<Value> for Spacing {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        match (value.as_f64(), numbers(&value).as_deref()) {
            (Some(spacing), _) if spacing > 0.0 => Ok(Self::Even(spacing)),
            (_, Some(&[along, across])) if along.min(across) > 0.0 => {
                Ok(Self::AlongAcross(along, across))
            }
            _ => Err(format!(
                "found {value}, expected a positive length in metres or [along, across]"
            )),
        }
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Rows {
    Count(usize),
    All,
}

impl TryFrom<Value> for Rows {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let all = (value == "all").then_some(Self::All);
        all.or(whole(&value).map(Self::Count))
            .ok_or(format!("found {value}, expected a count or \"all\""))
    }
}

/// Each layer's share of the depth, from the bed up.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Layering(pub Vec<f64>);

impl TryFrom<Value> for Layering {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let allowed = 2..=MOST_LAYERS;
        if let Some(count) = whole(&value).filter(|count| allowed.contains(count)) {
            return Ok(Self(vec![1.0 / count as f64; count]));
        }
        let Some(shares) = numbers(&value).filter(|shares| allowed.contains(&shares.len())) else {
            return Err(format!(
                "found {value}, expected a count from 2 to {MOST_LAYERS} or a list of fractions"
            ));
        };
        let sum: f64 = shares.iter().sum();
        if (sum - 1.0).abs() > 0.011 || shares.iter().any(|&share| share < 1e-6) {
            return Err(format!(
                "the fractions sum to {sum:.3}, expected positive thicknesses that sum to 1"
            ));
        }
        Ok(Self(shares.iter().map(|share| share / sum).collect()))
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum BankKeys {
    Slip,
    Rough(Stated),
}

impl TryFrom<Value> for BankKeys {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::Object(_) => {
                Stated::deserialize(value).map(Self::Rough).map_err(|error| error.to_string())
            }
            _ if value == "slip" => Ok(Self::Slip),
            _ => Err(format!(
                "found {value}, expected \"slip\" or a table with `ks`, `strickler` or `manning`"
            )),
        }
    }
}
