//! Recognises formats that are not supported, so that none is taken for a damaged table.

use crate::error::InputError;

const AS_RASTER: &str = "save it as a GeoTIFF, in a GIS or with gdal_translate";
const AS_VECTOR: &str = "save it as a GeoPackage, a shapefile or GeoJSON in a GIS";
const AS_SECTIONS: &str =
    "export the sections' points as a shapefile, or as a table of section, x, y and z";
const UNPACK: &str = "unpack it, and name the file in it";

/// Unsupported formats, each with its first bytes, its name and the remedy.
const SIGNATURES: [(&[u8], &str, &str); 19] = [
    (b"CDF\x01", "a netCDF file", AS_RASTER),
    (b"CDF\x02", "a netCDF file", AS_RASTER),
    (
        b"\x89HDF",
        "an HDF5 or netCDF-4 file",
        "name the terrain's GeoTIFF or VRT, or a HEC-RAS geometry such as .g01",
    ),
    (b"EHFA_HEADER", "an Erdas Imagine raster", AS_RASTER),
    (b"DSAA", "a Surfer grid", AS_RASTER),
    (b"DSBB", "a Surfer grid", AS_RASTER),
    (b"DSRB", "a Surfer grid", AS_RASTER),
    (b"\x89PNG", "a PNG picture", "name a raster of heights, such as a GeoTIFF"),
    (b"\xff\xd8\xff", "a JPEG picture", "name a raster of heights, such as a GeoTIFF"),
    (b"\0\0\0\x0cjP", "a JPEG 2000 raster", AS_RASTER),
    (b"%PDF", "a PDF document", "ask for the table or the drawing that it was made from"),
    (b"ASTM-E57", "an E57 point cloud", "save it as LAS or LAZ"),
    (b"ply\n", "a PLY mesh", "save its points as LAS, or as a table of x, y and z"),
    (b"fgb\x03", "a FlatGeobuf file", AS_VECTOR),
    (b"PAR1", "a Parquet file", "save it as CSV or as a GeoPackage"),
    (b"ZDSS", "a HEC-DSS file", "export the series as CSV from HEC-DSSVue"),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"AC10", "a DWG drawing", "save it as DXF"),
];
/// Unsupported formats, each with its file extensions, its name and the remedy.
const EXTENSIONS: [(&str, &str, &str); 10] = [
    ("adf", "an ArcInfo binary grid", AS_RASTER),
    ("bil bsq bip flt hdr", "a raw binary raster", AS_RASTER),
    ("sdat sgrd", "a SAGA grid", AS_RASTER),
    ("hgt", "an SRTM tile", AS_RASTER),
    ("gdb gdbtable", "an Esri file geodatabase", AS_VECTOR),
    ("mif", "a MapInfo file", AS_VECTOR),
    ("dwg dgn", "a DWG or DGN drawing", "save it as DXF"),
    ("kmz", "a KMZ file", AS_VECTOR),
    ("zip", "a ZIP archive", UNPACK),
    ("xns11 nwk11", "a MIKE 11 file", AS_SECTIONS),
];

fn refusal(what: &str, remedy: &str) -> InputError {
    InputError::new(format!("this is {what}, which is not read"), remedy)
}

pub(super) fn by_extension(extension: &str) -> Option<InputError> {
    let (_, what, remedy) =
        EXTENSIONS.iter().find(|(names, ..)| names.split(' ').any(|known| known == extension))?;
    Some(refusal(what, remedy))
}

pub(super) fn by_signature(start: &[u8]) -> Option<InputError> {
    SIGNATURES
        .iter()
        .find(|(signature, ..)| start.starts_with(signature))
        .map(|(_, what, remedy)| refusal(what, remedy))
}

/// The error for an unsupported text format. `text` is the start of the file, in lower case.
pub(super) fn by_text(text: &str, extension: &str) -> Option<InputError> {
    let starts = |words: &[&str]| words.iter().any(|word| text.starts_with(word));
    let other = |what: &str, remedy: &str| InputError::new(format!("this is {what}"), remedy);
    Some(match extension {
        _ if starts(&["<"]) => other("XML, but not LandXML or a VRT", AS_VECTOR),
        _ if starts(&["!table"]) => refusal("a MapInfo file", AS_VECTOR),
        _ if text.contains("begin header:") || text.contains("begin stream network:") => refusal(
            "a GIS exchange file of HEC-RAS (.sdf)",
            "name the model's geometry file, such as .g01; HEC-RAS makes one when it imports this",
        ),
        _ if text.contains("\ncoordinates") && text.contains("\nflow direction") => {
            refusal("a text export of MIKE 11 cross-sections", AS_SECTIONS)
        }
        _ if starts(&["proj title=", "flow title=", "plan title="]) => {
            other("a HEC-RAS file without geometry", "name the geometry file, such as .g01")
        }
        "prj" => other("a coordinate system, with no points", "name it under `crs`"),
        "shx" | "dbf" | "cpg" => other("only a part of a shapefile", "name the .shp file"),
        _ if text.contains("\nagency_cd\t") || text.contains("\nindep\t") => {
            other("a USGS table of gaugings or a rating, with no terrain", "name a survey")
        }
        _ => return None,
    })
}
