//! The keys in which GeoTIFF and LAS files state their coordinate system.

use crate::coordinates::{Crs, Declared, Unit, Vertical};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::notes::Notes;

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTED_UNIT: u16 = 3076;
const VERTICAL_UNIT: u16 = 4099;
pub(super) const VERTICAL_SYSTEM: u16 = 4096;
/// The value that GeoTIFF writes in place of an EPSG code for a user-defined system.
const USER_DEFINED: u16 = 32767;

/// The coordinate system and units that the keys declare. `citations` is the text among the keys,
/// where ESRI keeps a system that has no code.
pub(super) fn declared(
    key: impl Fn(u16) -> Option<u16>,
    citations: &str,
    file: &InputFile,
    notes: &mut Notes,
) -> Result<Declared> {
    let coded = |id: u16| key(id).filter(|code| (1024..32767).contains(code)).map(Crs::of_code);
    let written =
        || Crs::parse(citations.split_once("ESRI PE String = ")?.1.split('|').next()?).ok();
    let is_geographic = key(MODEL_TYPE) == Some(2);
    let crs = match is_geographic {
        true => coded(GEOGRAPHIC_SYSTEM).or_else(written).or(Some(Crs::degrees())),
        false => coded(PROJECTED_SYSTEM).or_else(written),
    };
    if crs.is_none() && file.crs.is_none() && key(MODEL_TYPE) == Some(1) {
        notes.warn("its projection has no code, and is taken to be the model's; if it is not, give its `crs`".into());
    }
    let stated = |id: u16| key(id).filter(|code| (1..USER_DEFINED).contains(code));
    let vertical = stated(VERTICAL_SYSTEM).and_then(Vertical::of_code).unwrap_or_default();
    let heights = stated(VERTICAL_UNIT).map_or(vertical.unit, Unit::of_epsg);
    let plan = stated(PROJECTED_UNIT).filter(|_| !is_geographic);
    if heights.or(file.height_units).or(file.units).is_none() {
        if let Some(code) = stated(VERTICAL_UNIT) {
            let problem = format!("its heights are in the unit EPSG:{code}, which is not known");
            return Err(InputError::new(problem, "give the file's `height_units`"));
        } else if let Some(code) = stated(VERTICAL_SYSTEM) {
            notes.warn(format!(
                "its system of heights, EPSG:{code}, is not known. They are taken to be in the unit of x and y; `height_units` can say otherwise"
            ));
        }
    }
    let has_unit =
        crs.as_ref().or(file.crs.as_ref()).is_some_and(Crs::is_defined) || file.units.is_some();
    if let Some(code) = plan.filter(|&code| Unit::of_epsg(code).is_none() && !has_unit) {
        let problem = format!("its coordinates are in the unit EPSG:{code}, which is not known");
        return Err(InputError::new(problem, "give the file's `crs`"));
    }
    Ok(Declared {
        crs,
        plan: plan.and_then(Unit::of_epsg),
        heights,
        is_down: vertical.is_down,
        stations: None,
    })
}
