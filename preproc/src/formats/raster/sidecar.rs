//! The `.aux.xml` file, in which a GIS keeps what it was told about a raster later. It wins over
//! the raster.

use super::{Band, Lattice, OpenedRaster, unit_of_band};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::formats::xml::Element;
use crate::notes::Notes;
use crate::text::read_text;

pub(super) struct Sidecar(Element);

/// The six numbers of a dataset's `GeoTransform` element.
pub(super) fn geotransform(dataset: &Element) -> Option<[f64; 6]> {
    let numbers =
        dataset.child_text("GeoTransform")?.split(',').map(|word| word.trim().parse().ok());
    numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
}

impl Band {
    pub(super) fn of_element(band: &Element) -> Self {
        let [scale, offset, hole] =
            ["Scale", "Offset", "NoDataValue"].map(|name| band.child_number(name));
        Self { scale, offset, hole }
    }
}

impl Sidecar {
    /// Reads the sidecar of a raster, or returns an empty one if there is none.
    pub fn read(file: &InputFile) -> Result<Self> {
        let extension = file.path.extension().unwrap_or_default().to_string_lossy();
        let Some(path) = file.beside(&format!("{extension}.aux.xml")) else {
            return Ok(Self(Element::default()));
        };
        let damaged = || {
            InputError::new("this is not well-formed XML", "delete it, or save the raster again")
        };
        Element::parse(&read_text(&path)?).map(Self).ok_or_else(|| damaged().in_file(&path))
    }

    pub fn lattice(&self, columns: usize, rows: usize) -> Option<Lattice> {
        Some(Lattice::of_geotransform(geotransform(&self.0)?, columns, rows))
    }

    /// Overrides what the raster declares. `band` is the number of the band that is read, counted
    /// from 1.
    pub fn amend(
        &self,
        mut opened: OpenedRaster,
        band: usize,
        file: &InputFile,
    ) -> Result<OpenedRaster> {
        let OpenedRaster { raster, declared, notes } = &mut opened;
        let stored_lattice = raster.lattice;
        raster.lattice = self
            .lattice(stored_lattice.columns, stored_lattice.rows)
            .unwrap_or(stored_lattice)
            .checked()?;
        if let Some(text) = self.0.child_text("SRS").filter(|text| !text.is_empty()) {
            declared.crs = file.stated_crs(text)?;
            declared.plan = None;
            *notes = Notes::default();
        }
        let is_ours = |child: &&Element| child.attribute("band") == Some(&band.to_string());
        if let Some(element) = self.0.children.iter().find(is_ours) {
            raster.band = Band::of_element(element).or(raster.band);
            let unit = unit_of_band(element.child_text("UnitType").unwrap_or_default(), file)?;
            declared.heights = unit.or(declared.heights);
        }
        Ok(opened)
    }
}
