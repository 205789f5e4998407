//! The `.prj` file of ArcInfo, which older grids still have: a key and its value on each line.

use super::{Crs, Unit};
use crate::error::{InputError, Result};

pub(super) fn is_text(text: &str) -> bool {
    text.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("projection"))
}

pub(super) fn parse(text: &str) -> Result<Crs> {
    let text = text.to_uppercase();
    let value = |key: &str| {
        let mut lines = text.lines().filter_map(|line| line.trim().split_once([' ', '\t']));
        lines.find(|line| line.0 == key).map_or("", |line| line.1.trim())
    };
    let number = |key: &str| value(key).parse::<f64>().unwrap_or(0.0);
    // These are the EPSG codes of the datum's geographic system, and of its northern UTM zone 0.
    let codes = match value("DATUM") {
        "WGS84" | "WGE" => Some([4326, 32600]),
        "NAD83" | "NAR_C" => Some([4269, 26900]),
        "NAD27" | "NAS_C" => Some([4267, 26700]),
        "ETRS89" | "ETRF89" => Some([4258, 25800]),
        "ED50" | "EUR_M" => Some([4230, 23000]),
        _ => None,
    };
    let zone = number("ZONE").abs().min(99.0) as u16;
    let is_south = number("ZONE") < 0.0 || number("YSHIFT") == 1e7;
    let is_unshifted = number("XSHIFT") == 0.0 && (number("YSHIFT") == 0.0 || is_south);
    let system = match (value("PROJECTION"), value("UNITS"), codes) {
        ("GEOGRAPHIC", "DD", Some([degrees, _])) => Some(Crs::of_code(degrees)),
        ("UTM", "METERS", Some([_, first])) if is_unshifted && (!is_south || first == 32600) => {
            let system = Crs::of_code(first + zone + if is_south { 100 } else { 0 });
            Some(system).filter(|system| {
                system.wkt().is_some_and(|text| text.contains(&format!("UTM zone {zone}")))
            })
        }
        _ => None,
    };
    let mut system = system.ok_or_else(|| {
        let [projection, datum, units] = ["PROJECTION", "DATUM", "UNITS"].map(value);
        InputError::new(
            format!("this is ArcInfo's old description of {projection} on {datum} in {units}, which is not read"),
            "give the file's `crs` in the case, such as \"EPSG:2227\"",
        )
    })?;
    system.vertical.unit = match value("ZUNITS") {
        "" | "NO" => None,
        // ArcInfo's feet are those of the US survey.
        "FEET" => Some(Unit::US_FOOT),
        name => Some(Unit::parse(name).ok_or_else(|| {
            InputError::new(
                format!("`{name}` is no known unit of heights"),
                "give the file's `crs` and `height_units`",
            )
        })?),
    };
    Ok(system)
}
