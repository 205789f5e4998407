//! The keys of `roughness.map`.

use std::collections::BTreeMap;

use polyriver_preproc::InputError;
use polyriver_preproc::import::LandCover;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::CaseFiles;
use super::check::{self, Fault, require};
use super::file::FileKeys;
use super::keys::Stated;

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `path` and `classes`")]
pub(crate) struct RoughnessMap {
    /// A raster of classes, or a layer of polygons.
    pub path: String,
    /// Its coordinate system, if it does not say or says wrongly.
    pub crs: Option<String>,
    /// The layer to take.
    pub layer: Option<String>,
    /// The attribute that holds each polygon's class.
    pub attribute: Option<String>,
    /// The roughness of each class, such as {"41" = {manning = 0.1}}, or a table of them in a file.
    pub classes: Classes,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Classes {
    Listed(BTreeMap<String, Stated>),
    File(Box<FileKeys>),
}

impl TryFrom<Value> for Classes {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        match &value {
            Value::Object(table) if !table.get("path").is_some_and(Value::is_string) => {
                let class = |(name, stated): (&String, &Value)| match stated {
                    Value::Object(_) => Ok((
                        name.clone(),
                        Stated::deserialize(stated).map_err(|error| error.to_string())?,
                    )),
                    _ => Err(format!(
                        "class {name} is {stated}, expected a table such as {{manning = 0.1}}"
                    )),
                };
                table.iter().map(class).collect::<Result<_, _>>().map(Self::Listed)
            }
            _ => value.try_into().map(Box::new).map(Self::File),
        }
    }
}

fn check_classes<'a>(
    classes: impl IntoIterator<Item = (&'a String, &'a Stated)>,
) -> Result<(), Fault> {
    let mut seen = Vec::new();
    for (name, &stated) in classes {
        let key = format!("roughness.map.classes.{name}");
        check::roughness(stated, &key, true)?;
        let name = LandCover::name_of(name);
        require(!seen.contains(&name), &key, "this class is given twice", "keep one")?;
        seen.push(name);
    }
    Ok(())
}

impl RoughnessMap {
    pub(super) fn check(&self) -> Result<(), Fault> {
        if let Classes::Listed(classes) = &self.classes { check_classes(classes) } else { Ok(()) }
    }
}

impl CaseFiles<'_> {
    /// Reads the map round some places.
    pub fn land_cover(
        self,
        map: &RoughnessMap,
        places: &[polyriver_preproc::Point],
    ) -> Result<LandCover, InputError> {
        let keys =
            FileKeys::try_from(json!({"path": map.path, "crs": map.crs, "layer": map.layer}));
        let keys =
            keys.map_err(|problem| InputError::new(problem, "mend it").at("roughness.map"))?;
        self.reader.land_cover(&self.case.file(&keys)?, map.attribute.as_deref(), places)
    }

    /// The roughness of each class, under the name that the case gives it.
    pub fn classes(self, map: &RoughnessMap) -> Result<Vec<(String, Stated)>, InputError> {
        let file = match &map.classes {
            Classes::Listed(classes) => return Ok(classes.clone().into_iter().collect()),
            Classes::File(keys) => self.case.file(keys)?,
        };
        let (kind, rows) =
            LandCover::look_up(&file, &[&["manning", "n"], &["strickler", "kst"], &["ks"]])?;
        let stated = |(name, value): (String, f64)| {
            let [manning, strickler, ks] =
                [0, 1, 2].map(|measure| (measure == kind).then_some(value));
            (name, Stated { ks, strickler, manning })
        };
        let classes: Vec<_> = rows.into_iter().map(stated).collect();
        check_classes(classes.iter().map(|(name, stated)| (name, stated))).map_err(
            |Fault { key, problem, remedy }| {
                InputError::new(problem, remedy).at(key).in_file(&file.path)
            },
        )?;
        Ok(classes)
    }
}
