//! The layers of features in a GeoPackage: tables of an SQLite database, with geometry as
//! well-known binary.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use crate::coordinates::Declared;
use crate::error::{InputError, Result};
use crate::formats::table::headings::Heading;
use crate::formats::{Drawing, Feature, Form, InputFile, damaged};
use crate::geometry::{Point, Sounding};
use crate::notes::listed;

const KIND: &str = "GeoPackage";
/// The deepest nesting of geometry collections that is followed.
const DEEPEST: usize = 8;

struct Layer {
    table: String,
    /// The name of the column of geometry.
    column: String,
    /// The coordinate system as a code or as well-known text. It is empty if the layer has none.
    system: String,
}

fn layers(database: &Connection) -> rusqlite::Result<Vec<Layer>> {
    let mut query = database.prepare(
        "SELECT table_name, column_name, CASE WHEN srs_id <= 0 OR srs_name LIKE 'Undefined%' THEN '' \
         WHEN definition = 'undefined' THEN organization || ':' || organization_coordsys_id ELSE definition END \
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name",
    )?;
    let layer = |row: &rusqlite::Row| {
        Ok(Layer {
            table: row.get(0)?,
            column: row.get(1)?,
            system: row.get::<_, Option<_>>(2)?.unwrap_or_default(),
        })
    };
    query.query_map([], layer)?.collect()
}

/// The file's only layer, or the layer that the case names.
fn chosen_layer(database: &Connection, file: &InputFile) -> Result<Layer> {
    let has =
        |table: &str| database.table_exists(None, table).map_err(|error| damaged(KIND, error));
    if !has("gpkg_contents")? {
        return Err(InputError::new(
            "this is an SQLite database, but no GeoPackage",
            "save the layer as a GeoPackage",
        ));
    }
    let mut all = Vec::new();
    if has("gpkg_geometry_columns")? {
        all = layers(database).map_err(|error| damaged(KIND, error))?;
    }
    if all.len() > 1 {
        all = file.chosen(all, "layer", |layer| &layer.table)?;
    }
    match all.len() {
        0 => Err(InputError::new(
            "this GeoPackage has no layer of features, and its rasters are not read",
            "save the raster as a GeoTIFF",
        )),
        1 => Ok(all.remove(0)),
        _ => Err(InputError::new(
            format!("it has the layers {}", listed(all.iter().map(|layer| &layer.table))),
            "name one, as in {path = \"...\", layer = \"...\"}",
        )),
    }
}

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    let broken = |error| damaged(KIND, error);
    let database = Connection::open_with_flags(&file.path, OpenFlags::SQLITE_OPEN_READ_ONLY)
        .map_err(broken)?;
    let Layer { table, column, system } = chosen_layer(&database, file)?;
    let crs = if system.is_empty() { None } else { file.stated_crs(&system)? };
    let mut drawing =
        Drawing::new("a GeoPackage", Declared { crs, ..Declared::default() }, Vec::new());
    let mut query = database
        .prepare(&format!("SELECT * FROM \"{}\"", table.replace('"', "\"\"")))
        .map_err(broken)?;
    let headings: Vec<Heading> = query.column_names().map(Heading::new).collect();
    let mut rows = query.query([]).map_err(broken)?;
    let mut number = 0;
    while let Some(row) = rows.next().map_err(broken)? {
        number += 1;
        let ValueRef::Blob(blob) = row.get_ref(&*column).map_err(broken)? else { continue };
        let text = |index: usize| match row.get_ref(index).ok()? {
            ValueRef::Text(text) => Some(String::from_utf8_lossy(text).into_owned()),
            ValueRef::Integer(number) => Some(number.to_string()),
            ValueRef::Real(number) => Some(number.to_string()),
            _ => None,
        };
        let attributes: Vec<_> = headings
            .iter()
            .enumerate()
            .filter_map(|(index, heading)| Some((heading, text(index)?)))
            .collect();
        let parts = geometry(blob).map_err(|error| error.at(format!("feature {number}")))?;
        drawing.add(parts, &attributes, file)?;
    }
    // In a file of one layer, the case may also pick features by their names.
    if let Some(name) = file.layer.as_ref().filter(|name| name.trim().eq_ignore_ascii_case(&table))
    {
        drawing.features.iter_mut().for_each(|feature| feature.layer.clone_from(name));
    }
    Ok(drawing)
}

/// Decodes a geometry: a header of eight bytes, an envelope whose size the flags give, and then
/// well-known binary.
fn geometry(blob: &[u8]) -> Result<Vec<Feature>> {
    const IS_EMPTY: u8 = 0x10;
    let cut_short = || damaged(KIND, "a geometry cannot be read");
    let &[b'G', b'P', _, flags, ..] = blob else { return Err(cut_short()) };
    let envelope = *[0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7)).ok_or_else(cut_short)?;
    if flags & IS_EMPTY != 0 {
        return Ok(Vec::new());
    }
    let mut binary = Binary {
        rest: blob.get(8 + envelope..).unwrap_or_default(),
        is_little: true,
        is_curved: false,
    };
    binary.parts(0).ok_or_else(|| match binary.is_curved {
        true => InputError::new(
            "its geometry is curved or a surface, which is not read",
            "convert it to straight lines or polygons in a GIS",
        ),
        false => cut_short(),
    })
}

struct Binary<'a> {
    rest: &'a [u8],
    is_little: bool,
    is_curved: bool,
}

impl Binary<'_> {
    /// Reads the next N bytes, and returns them in little-endian order.
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes;
        (bytes, self.rest) =
            self.rest.split_first_chunk::<N>().map(|(first, rest)| (*first, rest))?;
        if !self.is_little {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..u32::from_le_bytes(self.bytes()?)).map(|_| item(self)).collect()
    }

    fn parts(&mut self, depth: usize) -> Option<Vec<Feature>> {
        self.is_little = self.bytes::<1>()? == [1];
        let code = u32::from_le_bytes(self.bytes()?);
        // The thousands say whether a point has a height, a measure or both.
        let has_height = code / 1000 % 2 == 1;
        let has_measure = code / 1000 >= 2;
        let point = |binary: &mut Self| {
            let mut number = |is_there: bool| {
                if is_there { binary.bytes().map(f64::from_le_bytes) } else { Some(f64::NAN) }
            };
            let sounding =
                Sounding { at: Point::new(number(true)?, number(true)?), z: number(has_height)? };
            number(has_measure).map(|_| sounding)
        };
        match code % 1000 {
            1 => Some(vec![Feature::new(Form::Points, vec![point(self)?])]),
            2 => Some(vec![Feature::new(Form::Line, self.list(point)?)]),
            3 => {
                let mut rings =
                    self.list(|binary| Some(Feature::new(Form::Hole, binary.list(point)?)))?;
                rings.iter_mut().take(1).for_each(|ring| ring.form = Form::Ring);
                Some(rings)
            }
            4..=7 if depth < DEEPEST => Some(self.list(|binary| binary.parts(depth + 1))?.concat()),
            kind => {
                self.is_curved = (8..=17).contains(&kind);
                None
            }
        }
    }
}
