//! Readers for the files that users bring. Each returns a file's numbers unconverted, with the
//! units and coordinate system that it declares.

mod content;
mod file;
mod geokeys;
pub(crate) mod hecras;
mod las;
mod mascaret;
mod raster;
pub(crate) mod table;
mod tiles;
mod unread;
mod vector;
mod window;
mod xml;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{InputError, Result};
use crate::text;
pub(crate) use content::{
    Content, Dataset, Drawing, Feature, Form, Group, ListedRiver, MOST_STRETCH, Marks, Profile,
    is_height,
};
pub use file::InputFile;
pub(crate) use raster::classes::ClassGrid;
pub use table::{Row, Table};
pub(crate) use window::{Heights, Window, Windowed};

enum Kind {
    Table,
    GeoTiff,
    EsriAscii,
    Vrt,
    Las,
    Dxf,
    HecRas,
    Mascaret,
    Vector(fn(&InputFile) -> Result<Drawing>),
}

/// Detects a file's format from its content where possible, and else from its extension.
fn kind(file: &InputFile) -> Result<Kind> {
    if let Some(refusal) = unread::by_extension(&file.extension()) {
        return Err(refusal);
    }
    let start = text::read_start(&file.path)?;
    let text = text::decode(&start).trim_start().to_lowercase();
    let extension = file.extension();
    let starts = |words: &[&str]| words.iter().any(|word| text.starts_with(word));
    Ok(match start[..] {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Kind::GeoTiff,
        [b'L', b'A', b'S', b'F', ..] => Kind::Las,
        _ if extension == "shp" => Kind::Vector(vector::shapefile::read),
        _ if extension == "dxf" => Kind::Dxf,
        _ if table::is_workbook(&start) => Kind::Table,
        _ if vector::selafin::is_selafin(&start) => Kind::Vector(vector::selafin::read),
        _ if starts(&["sqlite format"]) => Kind::Vector(vector::geopackage::read),
        _ if starts(&["mesh2d"]) || extension == "2dm" => Kind::Vector(vector::sms::read),
        _ if starts(&["ncols", "nrows"]) => Kind::EsriAscii,
        _ if starts(&["geom title="]) => Kind::HecRas,
        _ if mascaret::is_geometry(&text, &extension) => Kind::Mascaret,
        _ if starts(&["{"]) || extension.ends_with("json") => Kind::Vector(vector::geojson::read),
        _ if starts(&["<"]) && text.contains("<vrtdataset") => Kind::Vrt,
        _ if starts(&["<"]) && text.contains("landxml") => Kind::Vector(vector::landxml::read),
        _ => return unread::by_text(&text, &extension).map_or(Ok(Kind::Table), Err),
    })
}

pub(crate) fn is_raster(file: &InputFile) -> Result<bool> {
    let kind = kind(file).map_err(|error| error.in_file(&file.path))?;
    Ok(matches!(kind, Kind::GeoTiff | Kind::EsriAscii | Kind::Vrt))
}

pub(crate) fn read_terrain(file: &InputFile) -> Result<Dataset> {
    if let Some(paths) = file.matches() {
        return tiles::joined(file, paths, read_terrain).map_err(|error| error.in_file(&file.path));
    }
    let read = || match kind(file)? {
        Kind::Table => Table::open(file)?.terrain(file),
        Kind::GeoTiff => Ok(raster::geotiff::open(file)?.dataset("a GeoTIFF")),
        Kind::EsriAscii => Ok(raster::esri_ascii::open(file)?.dataset("an ESRI ASCII grid")),
        Kind::Vrt => raster::vrt::open(file),
        Kind::Las => las::open(file),
        Kind::Dxf => vector::terrain(vector::dxf::read(file, true)?, file),
        Kind::HecRas => hecras::terrain(file),
        Kind::Mascaret => mascaret::read(file),
        Kind::Vector(read) => vector::terrain(read(file)?, file),
    };
    read()
        .and_then(|dataset| {
            Ok(Dataset { declared: file.amended(dataset.declared.clone())?, ..dataset })
        })
        .map_err(|error| error.in_file(&file.path))
}

pub(crate) fn read_drawing(file: &InputFile) -> Result<Drawing> {
    let read = || {
        let mut drawing = match kind(file)? {
            Kind::Table => Table::open(file)?.drawing()?,
            Kind::Dxf => vector::chosen(vector::dxf::read(file, false)?, file)?,
            Kind::Vector(read) => vector::chosen(read(file)?, file)?,
            _ => {
                let remedy = "name a table, a GeoPackage, a shapefile, a GeoJSON or a DXF file";
                return Err(InputError::new(
                    "this file holds terrain, not lines or polygons",
                    remedy,
                ));
            }
        };
        drawing.declared = file.amended(drawing.declared)?;
        Ok(drawing)
    };
    read().map_err(|error: InputError| error.in_file(&file.path))
}

/// Turns a panic into an error, because third-party readers may panic on a damaged file.
fn guarded<T>(kind: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged(kind, "its reader gave up")))
}

fn damaged(kind: &str, cause: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("the {kind} is damaged or cut short: {cause}"),
        "copy it again, or save it again",
    )
}
