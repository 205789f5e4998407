//! The keys in which GeoTIFF and LAS files state their coordinate system.

use crate::coordinates::{Crs, Declared, Unit};
use crate::notes::Notes;

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTED_UNIT: u16 = 3076;
const VERTICAL_UNIT: u16 = 4099;
const VERTICAL_SYSTEM: u16 = 4096;
/// NAVD88 and NGVD29 in US survey feet, and NAVD88 in feet.
const SYSTEMS_IN_FEET: [u16; 3] = [6360, 5702, 8228];

/// `citations` is the text among the keys, where ESRI keeps a system that has no code.
pub(super) fn declared(
    key: impl Fn(u16) -> Option<u16>,
    citations: &str,
    notes: &mut Notes,
) -> Declared {
    let coded = |id: u16| key(id).filter(|code| (1024..32767).contains(code)).map(Crs::of_code);
    let written =
        || Crs::parse(citations.split_once("ESRI PE String = ")?.1.split('|').next()?).ok();
    let is_geographic = key(MODEL_TYPE) == Some(2);
    let crs = match is_geographic {
        true => coded(GEOGRAPHIC_SYSTEM).or_else(written).or(Some(Crs::degrees())),
        false => coded(PROJECTED_SYSTEM).or_else(written),
    };
    if crs.is_none() && key(MODEL_TYPE) == Some(1) {
        notes.warn("its projection has no code, and is taken to be the model's; if it is not, give its `crs`".into());
    }
    let in_feet = key(VERTICAL_SYSTEM)
        .map(|code| if SYSTEMS_IN_FEET.contains(&code) { Unit::US_FOOT } else { Unit::METRE });
    Declared {
        crs,
        plan: key(PROJECTED_UNIT).and_then(Unit::of_epsg).filter(|_| !is_geographic),
        heights: key(VERTICAL_UNIT).and_then(Unit::of_epsg).or(in_feet),
        stations: None,
    }
}
