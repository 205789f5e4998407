//! The coordinate reference system. It labels the results; nothing is reprojected.

use std::path::{Path, PathBuf};

use polyriver_preproc::{InputError, read_text};
use serde::{Deserialize, Serialize};

/// At least one of the two is known.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Crs {
    pub epsg: Option<u16>,
    pub wkt: Option<String>,
}

impl Crs {
    /// From `EPSG:25832`, well-known text, or the path of a `.prj` file that holds some.
    pub fn parse(text: &str, resolve: impl Fn(&Path) -> PathBuf) -> Result<Self, InputError> {
        let is_file = text.to_lowercase().ends_with(".prj");
        let text = if is_file { read_text(&resolve(Path::new(text)))? } else { text.to_owned() };
        let (text, upper) = (text.trim(), text.trim().to_uppercase());
        let crs = if let Some(code) = upper.strip_prefix("EPSG:") {
            code.trim().parse().ok().map(|code| Self { epsg: Some(code), wkt: None })
        } else {
            upper
                .ends_with(']')
                .then(|| Self { epsg: own_code(&upper), wkt: Some(text.to_owned()) })
        };
        let error = |problem: &str, remedy: &str| InputError::new(problem, remedy).at("crs");
        let crs = crs.ok_or_else(|| {
            error(
                "this is no coordinate system",
                "write it like \"EPSG:25832\", or name a .prj file",
            )
        })?;
        let in_degrees =
            upper.starts_with("GEOG") || matches!(crs.epsg, Some(4326 | 4258 | 4269 | 4283));
        if in_degrees || crs.epsg == Some(3857) {
            return Err(error(
                "its coordinates are not true metres",
                "project the survey, for instance to its UTM zone",
            ));
        }
        Ok(crs)
    }

    pub fn warning(&self) -> Option<String> {
        let text = "the coordinate system has no EPSG code, so the GeoTIFFs do not name it; assign it in your GIS";
        self.epsg.is_none().then(|| text.into())
    }
}

/// The EPSG code that closes the outermost bracket of upper-case well-known text.
fn own_code(wkt: &str) -> Option<u16> {
    let (_, tail) = wkt.rsplit_once("[\"EPSG\",")?;
    let tail: String = tail.chars().filter(|c| !c.is_whitespace() && *c != '"').collect();
    tail.strip_suffix("]]")?.parse().ok()
}
