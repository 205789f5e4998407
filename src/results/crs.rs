//! The coordinate system of the results, as the state keeps it.

use polyriver_preproc::import;
use serde::{Deserialize, Serialize};

/// A coordinate system, of which at least the EPSG code or the well-known text is known.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Crs {
    pub epsg: Option<u16>,
    pub wkt: Option<String>,
}

impl Crs {
    pub fn new(system: &import::Crs) -> Self {
        Self { epsg: system.epsg(), wkt: system.wkt() }
    }

    /// The system in the form that the readers of input files take.
    pub fn system(&self) -> Option<import::Crs> {
        let code = self.epsg.map(|code| format!("EPSG:{code}"));
        import::Crs::parse(code.as_ref().or(self.wkt.as_ref())?).ok()
    }
}
