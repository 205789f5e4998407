//! GeoTIFF terrain models, and plain TIFFs with a world file.

use std::ops::Range;

use tiff_reader::{Ifd, TagValue, TiffFile, TiffSample};

use super::{Lattice, Pixels, Raster, Visit};
use crate::coordinates::{Crs, Unit};
use crate::error::{InputError, Result};
use crate::formats::{Content, Dataset, InputFile, damaged, geokeys, guarded, read_text};
use crate::geometry::Point;
use crate::notes::Notes;

const KIND: &str = "TIFF file";
const PIXEL_SCALE: u16 = 33550;
const TIE_POINT: u16 = 33922;
const MATRIX: u16 = 34264;
const KEY_DIRECTORY: u16 = 34735;
const KEY_TEXT: u16 = 34737;
const GDAL_METADATA: u16 = 42112;
const GDAL_NO_DATA: u16 = 42113;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
/// Pixels that are unpacked at one time.
const BAND: usize = 4 << 20;

struct Image {
    file: TiffFile,
    hole: Option<f64>,
    /// From a stored number to a height.
    scale: f64,
    offset: f64,
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Image").finish_non_exhaustive()
    }
}

fn tag_text(image: &Ifd, code: u16) -> &str {
    image.tag(code).and_then(|tag| tag.value.as_str()).unwrap_or_default().trim_matches(['\0', ' '])
}

/// The text of the first XML element whose opening tag holds `mark`.
fn element<'a>(xml: &'a str, mark: &str) -> Option<&'a str> {
    Some(xml.split_once(mark)?.1.split_once('>')?.1.split_once('<')?.0.trim())
}

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace()
        .filter_map(|word| word.trim_end_matches(',').replace(',', ".").parse().ok())
        .collect()
}

pub(in crate::formats) fn open(input: &InputFile) -> Result<Dataset> {
    guarded(KIND, || {
        let file = TiffFile::open(&input.path).map_err(|error| damaged(KIND, error))?;
        let image = file.ifd(0).map_err(|error| damaged(KIND, error))?;
        if image.samples_per_pixel() >= 3 || image.photometric_interpretation() == Some(3) {
            return Err(InputError::new(
                "this is a picture in colours, not a terrain model",
                "name a raster with one band of heights",
            ));
        }
        let directory = match image.tag(KEY_DIRECTORY).map(|tag| &tag.value) {
            Some(TagValue::Short(keys)) => keys.as_chunks::<4>().0,
            _ => &[],
        };
        let key = |id: u16| {
            directory.iter().skip(1).find(|own| own[0] == id && own[1] == 0).map(|own| own[3])
        };
        // What a GIS was told about the file later stands beside it, and wins.
        let later =
            input.beside(&format!("{}.aux.xml", input.extension())).map(|path| read_text(&path));
        let (later, mut notes) = (later.transpose()?.unwrap_or_default(), Notes::default());
        let mut declared = geokeys::declared(key, tag_text(image, KEY_TEXT), &mut notes);
        if let Some(crs) =
            element(&later, "<SRS").and_then(|text| Crs::parse(&text.replace("&quot;", "\"")).ok())
        {
            (declared.crs, declared.plan, notes) = (Some(crs), None, Notes::default());
        }
        let metadata =
            |role: &str| element(tag_text(image, GDAL_METADATA), &format!("role=\"{role}\""));
        declared.heights = metadata("unittype").and_then(Unit::parse).or(declared.heights);
        let lattice =
            lattice(input, image, &later, key(RASTER_TYPE) == Some(PIXEL_IS_POINT))?.checked()?;
        let hole =
            element(&later, "<NoDataValue").unwrap_or(tag_text(image, GDAL_NO_DATA)).parse().ok();
        let [scale, offset] = ["scale", "offset"].map(|role| metadata(role)?.parse().ok());
        let pixels =
            Image { file, hole, scale: scale.unwrap_or(1.0), offset: offset.unwrap_or(0.0) };
        let content = Content::Windowed(Box::new(Raster { lattice, pixels }));
        Ok(Dataset { notes, ..Dataset::new("a GeoTIFF", declared, content) })
    })
}

fn lattice(input: &InputFile, image: &Ifd, later: &str, is_point: bool) -> Result<Lattice> {
    let tag =
        |code: u16| image.tag(code).and_then(|tag| tag.value.as_f64_vec()).unwrap_or_default();
    let (columns, rows) = (image.width() as usize, image.height() as usize);
    let new = |origin: [f64; 2], across: [f64; 2], down: [f64; 2], is_centre: bool| {
        let [origin, across, down] = [origin, across, down].map(|[x, y]| Point::new(x, y));
        let first = if is_centre { origin } else { origin + (across + down) / 2.0 };
        Ok(Lattice { first, across, down, columns, rows })
    };
    if let [x, xx, xy, y, yx, yy] = numbers(element(later, "<GeoTransform").unwrap_or_default())[..]
    {
        return new([x, y], [xx, yx], [xy, yy], false);
    }
    if let ([dx, dy, ..], [column, row, _, x, y, _]) = (&tag(PIXEL_SCALE)[..], &tag(TIE_POINT)[..])
    {
        return new([x - column * dx, y + row * dy.abs()], [*dx, 0.0], [0.0, -dy.abs()], is_point);
    }
    if let [xx, xy, _, x, yx, yy, _, y, ..] = tag(MATRIX)[..] {
        return new([x, y], [xx, yx], [xy, yy], is_point);
    }
    let world = ["tfw", "tifw", "wld"].into_iter().find_map(|own| input.beside(own));
    match numbers(&world.map(|path| read_text(&path)).transpose()?.unwrap_or_default())[..] {
        [xx, yx, xy, yy, x, y] => new([x, y], [xx, yx], [xy, yy], true),
        _ => Err(InputError::new(
            "this TIFF file does not say where it lies",
            "export it as a GeoTIFF, or put its world file (.tfw) beside it",
        )),
    }
}

impl Image {
    fn band<T: TiffSample + Copy + Into<f64>>(
        &self,
        rows: &Range<usize>,
        columns: &Range<usize>,
    ) -> Result<Vec<f64>> {
        let band = self.file.read_band_window::<T>(
            0,
            0,
            rows.start,
            columns.start,
            rows.len(),
            columns.len(),
        );
        Ok(band.map_err(|error| damaged(KIND, error))?.iter().map(|&value| value.into()).collect())
    }
}

impl Pixels for Image {
    fn scan(&self, rows: Range<usize>, columns: Range<usize>, visit: &mut Visit) -> Result<()> {
        guarded(KIND, || {
            let image = &self.file.ifds()[0];
            let layout = image.raster_layout().map_err(|error| damaged(KIND, error))?;
            let band = match (layout.sample_format, layout.bits_per_sample) {
                (1, 8) => Self::band::<u8>,
                (1, 16) => Self::band::<u16>,
                (1, 32) => Self::band::<u32>,
                (2, 16) => Self::band::<i16>,
                (2, 32) => Self::band::<i32>,
                (3, 32) => Self::band::<f32>,
                (3, 64) => Self::band::<f64>,
                _ => {
                    return Err(InputError::new(
                        "its pixels are of an unusual type",
                        "save it with 32-bit floats",
                    ));
                }
            };
            // A block that was left out of the file is read as zeros, but is a hole.
            let sizes = image.tile_byte_counts().or(image.strip_byte_counts()).unwrap_or_default();
            let block_width = image.tile_width().unwrap_or(image.width()).max(1) as usize;
            let block_height =
                image.tile_height().unwrap_or(image.rows_per_strip()).max(1) as usize;
            let blocks_across = (image.width() as usize).div_ceil(block_width);
            let is_sparse = sizes.contains(&0);
            let step = (BAND / columns.len().max(1)).max(1);
            let step = if step >= block_height { step - step % block_height } else { step };
            for first in rows.clone().step_by(step).filter(|_| !columns.is_empty()) {
                let own = first..(first + step).min(rows.end);
                for (row, values) in
                    own.clone().zip(band(self, &own, &columns)?.chunks_mut(columns.len()))
                {
                    for (column, value) in columns.clone().zip(values.iter_mut()) {
                        let block = || row / block_height * blocks_across + column / block_width;
                        let is_hole = self.hole.is_some_and(|hole| hole as f32 == *value as f32)
                            || (is_sparse && sizes.get(block()) == Some(&0));
                        *value = if is_hole { f64::NAN } else { self.offset + self.scale * *value };
                    }
                    visit(row, values);
                }
            }
            Ok(())
        })
    }
}
