//! Readers for the files that users bring. They give a file's own numbers, and what it says of them.

mod content;
mod file;
mod geokeys;
pub(crate) mod hecras;
mod las;
mod mascaret;
mod raster;
pub(crate) mod table;
mod text;
mod vector;
mod window;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{InputError, Result};
pub(crate) use content::{
    Content, Dataset, Drawing, Feature, Form, Group, ListedRiver, MOST_STRETCH, Marks, Profile,
    is_height,
};
pub use file::InputFile;
pub use table::{Row, Table};
pub use text::read_text;
pub(crate) use window::{Window, Windowed};

enum Kind {
    Table,
    GeoTiff,
    EsriAscii,
    Las,
    HecRas,
    Mascaret,
    Vector(fn(&InputFile) -> Result<Drawing>),
}

/// By the file's content where that tells, and else by its extension.
fn kind(file: &InputFile) -> Result<Kind> {
    let start = text::read_start(&file.path)?;
    let (text, extension) = (text::decode(&start).trim_start().to_lowercase(), file.extension());
    let starts = |words: &[&str]| words.iter().any(|word| text.starts_with(word));
    let refuse = |what: &str, remedy: &str| Err(InputError::new(format!("this is {what}"), remedy));
    Ok(match start[..] {
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Kind::GeoTiff,
        [b'L', b'A', b'S', b'F', ..] => Kind::Las,
        _ if extension == "shp" => Kind::Vector(vector::shapefile::read),
        _ if extension == "dxf" => Kind::Vector(vector::dxf::read),
        _ if table::is_workbook(&start) => Kind::Table,
        _ if starts(&["ncols", "nrows"]) => Kind::EsriAscii,
        _ if starts(&["geom title="]) => Kind::HecRas,
        _ if mascaret::is_geometry(&text, &extension) => Kind::Mascaret,
        _ if starts(&["{"]) || extension.ends_with("json") => Kind::Vector(vector::geojson::read),
        _ if starts(&["<"]) && text.contains("landxml") => Kind::Vector(vector::landxml::read),
        _ if starts(&["<"]) => {
            return refuse("XML, but not LandXML", "convert it to GeoJSON or a shapefile in a GIS");
        }
        _ if text.contains("begin header:") || text.contains("begin stream network:") => {
            return refuse(
                "a GIS exchange file of HEC-RAS (.sdf), which is not read",
                "name the model's geometry file, such as .g01; HEC-RAS makes one when it imports this",
            );
        }
        _ if text.contains("\ncoordinates") && text.contains("\nflow direction") => {
            return refuse(
                "a text export of MIKE 11 cross-sections, which is not read",
                "export the sections' points as a shapefile, or as a table of section, x, y and z",
            );
        }
        _ if ["xns11", "nwk11"].contains(&&*extension) => {
            return refuse(
                "a MIKE 11 file, which is not read",
                "export the sections' points as a shapefile, or as a table of section, x, y and z",
            );
        }
        _ if starts(&["proj title=", "flow title=", "plan title="]) => {
            return refuse(
                "a HEC-RAS file without geometry",
                "name the geometry file, such as .g01",
            );
        }
        _ if extension == "prj" => {
            return refuse("a coordinate system, with no points", "name it under `crs`");
        }
        _ if ["shx", "dbf", "cpg"].contains(&&*extension) => {
            return refuse("only a part of a shapefile", "name the .shp file");
        }
        _ if starts(&["sqlite format"]) => {
            return refuse(
                "a GeoPackage, which is not read",
                "save the layer as a shapefile, GeoJSON or GeoTIFF",
            );
        }
        _ if extension == "dwg" => {
            return refuse("a DWG drawing, which is not read", "save it as DXF");
        }
        _ if text.contains("\nagency_cd\t") || text.contains("\nindep\t") => {
            return refuse(
                "a USGS table of gaugings or a rating, with no terrain",
                "name a survey",
            );
        }
        _ => Kind::Table,
    })
}

pub(crate) fn read_terrain(file: &InputFile) -> Result<Dataset> {
    let read = || match kind(file)? {
        Kind::Table => Table::open(file)?.terrain(file),
        Kind::GeoTiff => raster::geotiff::open(file),
        Kind::EsriAscii => raster::esri_ascii::open(file),
        Kind::Las => las::open(file),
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
            Kind::Vector(read) => vector::chosen(read(file)?, file)?,
            _ => {
                let remedy = "name a table, a shapefile, a GeoJSON or a DXF file";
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

/// Other people's readers may panic on a damaged file.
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
