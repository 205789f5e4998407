//! GDAL's virtual rasters: a mosaic of windows from other rasters.

use std::ops::Range;
use std::path::Path;

use super::sidecar::geotransform;
use super::{Band, Lattice, Pixels, Raster, Visit, esri_ascii, geotiff, unit_of_band};
use crate::coordinates::Declared;
use crate::error::{InputError, Result};
use crate::formats::tiles::Tiles;
use crate::formats::xml::Element;
use crate::formats::{Content, Dataset, InputFile, Kind, Windowed, kind};
use crate::text::read_text;

const REMEDY: &str = "turn it into a GeoTIFF, with gdal_translate or in a GIS";
/// The child elements that a source may have and still be a plain window of its file.
const PLAIN: [&str; 11] = [
    "SourceFilename",
    "SourceBand",
    "SourceProperties",
    "SrcRect",
    "DstRect",
    "NODATA",
    "ScaleOffset",
    "ScaleRatio",
    "UseMaskBand",
    "OpenOptions",
    "Description",
];

/// A window of a raster, with the scale, offset and no-data value that the mosaic applies to it.
#[derive(Debug)]
struct Source {
    pixels: Box<dyn Pixels>,
    /// The first column and row.
    start: [usize; 2],
    band: Band,
}

impl Pixels for Source {
    fn scan(&self, rows: Range<usize>, columns: Range<usize>, visit: &mut Visit) -> Result<()> {
        let [left, top] = self.start;
        self.pixels.scan(
            rows.start + top..rows.end + top,
            columns.start + left..columns.end + left,
            &mut |row, values| {
                // A grid of text has to be read from its first row.
                if let Some(row) = row.checked_sub(top) {
                    visit(
                        row,
                        &values.iter().map(|&stored| self.band.height(stored)).collect::<Vec<_>>(),
                    );
                }
            },
        )
    }
}

fn not_read(what: &str) -> InputError {
    InputError::new(format!("this VRT has {what}, and only plain mosaics are read"), REMEDY)
}

/// The offsets and the sizes of a `SrcRect` or a `DstRect`, by x and y.
fn rectangle(element: &Element) -> Option<[[f64; 2]; 2]> {
    let number = |name: &str| {
        element.attribute(name)?.parse().ok().filter(|number: &f64| number.abs() < 1e9)
    };
    Some([[number("xOff")?, number("yOff")?], [number("xSize")?, number("ySize")?]])
}

fn tile(source: &Element, whole: Lattice, band: Band, folder: &Path) -> Result<Raster> {
    if let Some(strange) = source.children.iter().find(|child| !PLAIN.contains(&&*child.name)) {
        return Err(not_read(&format!("a `{}`", strange.name)));
    }
    let name = source.child("SourceFilename").ok_or_else(|| not_read("a source without a file"))?;
    let path = if name.attribute("relativeToVRT") == Some("1") {
        folder.join(name.text())
    } else {
        name.text().into()
    };
    let file = InputFile {
        layer: source.child_text("SourceBand").map(String::from),
        ..InputFile::new(&path)
    };
    let open = || match kind(&file)? {
        Kind::GeoTiff => geotiff::open(&file),
        Kind::EsriAscii => esri_ascii::open(&file),
        _ => Err(InputError::new("a VRT's sources must be GeoTIFFs or ESRI ASCII grids", REMEDY)),
    };
    let Raster { lattice, band: stored, pixels } =
        open().map_err(|error| error.in_file(&path))?.raster;
    let size = [lattice.columns, lattice.rows].map(|count| count as f64);
    let [from, taken] = source.child("SrcRect").and_then(rectangle).unwrap_or([[0.0; 2], size]);
    let [to, placed] = source.child("DstRect").and_then(rectangle).unwrap_or([[0.0; 2], size]);
    let start = from.map(|offset| offset.round().max(0.0));
    let count =
        |axis: usize| ((from[axis] + taken[axis]).round().min(size[axis]) - start[axis]) as usize;
    let step = |axis: usize| placed[axis] / taken[axis];
    // The centre of the first pixel, in pixels of the mosaic from the centre of its first.
    let first = |axis: usize| to[axis] + (start[axis] + 0.5 - from[axis]) * step(axis) - 0.5;
    let lattice = Lattice {
        first: whole.first + whole.across * first(0) + whole.down * first(1),
        across: whole.across * step(0),
        down: whole.down * step(1),
        columns: count(0),
        rows: count(1),
    };
    let [scale, offset, hole] =
        ["ScaleRatio", "ScaleOffset", "NODATA"].map(|name| source.child_number(name));
    let of_source = Band { scale, offset, hole: hole.or(stored.hole) };
    let pixels =
        Box::new(Source { pixels, start: start.map(|offset| offset as usize), band: of_source });
    // Older versions of GDAL leave the tiles' scale and offset out of a mosaic.
    let band =
        if scale.or(offset).is_none() { band.or(Band { hole: None, ..stored }) } else { band };
    Ok(Raster { lattice: lattice.checked()?, band, pixels })
}

pub(in crate::formats) fn open(file: &InputFile) -> Result<Dataset> {
    let root = Element::parse(&read_text(&file.path)?);
    let root =
        root.ok_or_else(|| InputError::new("this VRT is not well-formed XML", "build it again"))?;
    let bands: Vec<&Element> =
        root.children.iter().filter(|child| child.name == "VRTRasterBand").collect();
    let bands = file.chosen(bands, "band", |band| band.attribute("band").unwrap_or("1"))?;
    let band = bands.first().ok_or_else(|| not_read("no band"))?;
    if let Some(class) = root
        .attribute("subClass")
        .or(band.attribute("subClass"))
        .filter(|&class| class != "VRTSourcedRasterBand")
    {
        return Err(not_read(&format!("the kind `{class}`")));
    }
    let whole = Lattice::of_geotransform(
        geotransform(&root).ok_or_else(|| not_read("no georeference"))?,
        0,
        0,
    );
    let folder = file.path.parent().unwrap_or(Path::new(""));
    let sources = band.children.iter().filter(|child| child.name.ends_with("Source"));
    let tiles = sources.map(|source| {
        Ok(Box::new(tile(source, whole, Band::of_element(band), folder)?) as Box<dyn Windowed>)
    });
    let mut tiles = tiles.collect::<Result<Vec<_>>>()?;
    if tiles.is_empty() {
        return Err(not_read("no sources"));
    }
    // The last source is drawn on top.
    tiles.reverse();
    let declared = Declared {
        crs: root.child_text("SRS").map(|text| file.stated_crs(text)).transpose()?.flatten(),
        heights: unit_of_band(band.child_text("UnitType").unwrap_or_default(), file)?,
        ..Declared::default()
    };
    let mut dataset =
        Dataset::new("a VRT mosaic", declared, Content::Windowed(Box::new(Tiles(tiles))));
    if bands.len() > 1 {
        dataset.notes.warn(format!(
            "the first of its {} bands is taken for the heights; `layer = \"2\"` names another",
            bands.len()
        ));
    }
    Ok(dataset)
}
