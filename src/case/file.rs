//! A file that a case names: its path alone, or a table that also says how to read it.

use polyriver_preproc::InputError;
use polyriver_preproc::import::{InputFile, Unit};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::{Case, Shape};

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct FileKeys(FileTable);

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FileTable {
    /// Relative to the case file.
    path: String,
    /// Its coordinate system, if it does not say or says wrongly.
    crs: Option<String>,
    /// The unit of all its lengths: "m", "ft", "us-ft", "cm", "mm".
    units: Option<String>,
    /// The unit of its heights, if that is another.
    height_units: Option<String>,
    /// The names of a table's columns, in place of its header.
    columns: Option<Vec<String>>,
    /// The column of a hydrograph to take.
    column: Option<String>,
    /// In metres: the elevation that a gauge's levels are measured from.
    datum: Option<f64>,
    /// The sheet, layer, surface or named features to take.
    layer: Option<String>,
    /// In metres. It makes a table's heights depths below it.
    water_level: Option<f64>,
    /// The lines of sections that have only stations and heights.
    lines: Option<Shape>,
    /// Whether stations are scaled onto their lines however badly they fit.
    fit_stations: Option<bool>,
    /// The flow file of a HEC-RAS geometry, if not that of its plan. The case has its own flows;
    /// this says which file's changes of discharge are missing from them.
    flows: Option<String>,
}

impl TryFrom<Value> for FileKeys {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let table = match value {
            Value::String(path) => FileTable { path, ..FileTable::default() },
            Value::Object(_) => FileTable::deserialize(value).map_err(|error| error.to_string())?,
            _ => return Err(format!("found {value}, expected the name of a file")),
        };
        let unknown = [&table.units, &table.height_units]
            .into_iter()
            .flatten()
            .find(|name| Unit::parse(name).is_none());
        match unknown {
            Some(name) => Err(format!(
                "`{name}` is no known unit, expected \"m\", \"ft\", \"us-ft\", \"cm\" or \"mm\""
            )),
            None => Ok(Self(table)),
        }
    }
}

impl Case {
    pub(super) fn file(&self, FileKeys(table): &FileKeys) -> Result<InputFile, InputError> {
        let mut file = InputFile {
            path: self.resolve(&table.path),
            crs: table.crs.as_deref().map(|text| self.parse_crs(text)).transpose()?,
            units: table.units.as_deref().and_then(Unit::parse),
            height_units: table.height_units.as_deref().and_then(Unit::parse),
            columns: table.columns.clone().unwrap_or_default(),
            column: table.column.clone(),
            datum: table.datum,
            layer: table.layer.clone(),
            water_level: table.water_level,
            fit_stations: table.fit_stations.unwrap_or(false),
            flows: table.flows.as_deref().map(|path| self.resolve(path)),
            lists_of_case: self.keys.lists(),
            ..InputFile::default()
        };
        match &table.lines {
            Some(Shape::File(lines)) => file.lines = Some(Box::new(self.file(lines)?)),
            Some(Shape::Points(points)) => file.line = points.iter().map(|point| point.0).collect(),
            None => {}
        }
        Ok(file)
    }
}
