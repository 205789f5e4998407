//! GeoTIFF terrain models, and plain TIFFs with a world file.

use std::ops::Range;
use std::path::{Path, PathBuf};

use tiff_reader::{Ifd, TagValue, TiffError, TiffFile, TiffSample};

use super::sidecar::Sidecar;
use super::{Band, Lattice, OpenedRaster, Pixels, Raster, Visit, unit_of_band};
use crate::error::{InputError, Result};
use crate::formats::xml::Element;
use crate::formats::{InputFile, damaged, geokeys, guarded};
use crate::notes::Notes;
use crate::text::read_text;

const KIND: &str = "TIFF file";
const SUBFILE_TYPE: u16 = 254;
/// The subfile type of a mask at full size.
const MASK: u64 = 4;
const EXTRA_SAMPLES: u16 = 338;
const PIXEL_SCALE: u16 = 33550;
const TIE_POINT: u16 = 33922;
const MATRIX: u16 = 34264;
const KEY_DIRECTORY: u16 = 34735;
const KEY_TEXT: u16 = 34737;
const GDAL_METADATA: u16 = 42112;
const GDAL_NO_DATA: u16 = 42113;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
/// The number of pixels that are unpacked at one time.
const STRIP: usize = 4 << 20;

/// One band of one image in a file. The file is opened only while it is read, for a mosaic may have
/// thousands.
#[derive(Debug, Clone)]
struct Plane {
    path: PathBuf,
    image: usize,
    band: usize,
}

#[derive(Debug)]
struct Image {
    heights: Plane,
    /// A mask or an alpha band, which is zero at the holes.
    mask: Option<Plane>,
}

fn unreadable(error: TiffError) -> InputError {
    /// The TIFF reader knows these compressions only by their codes.
    const RARE: [(u16, &str); 4] =
        [(34887, "LERC"), (34925, "LZMA"), (50001, "WEBP"), (50002, "JPEG XL")];
    let named =
        |text: String, (code, name): &(u16, &str)| text.replace(&format!("unknown ({code})"), name);
    match RARE.iter().fold(error.to_string(), named).strip_prefix("unsupported ") {
        Some(what) => InputError::new(
            format!("this kind of TIFF file is not read; it has the {what}"),
            "save it with DEFLATE or LZW compression, and 32-bit floats",
        ),
        None => damaged(KIND, error),
    }
}

fn tag_text(image: &Ifd, code: u16) -> &str {
    image.tag(code).and_then(|tag| tag.value.as_str()).unwrap_or_default().trim_matches(['\0', ' '])
}

fn tag_numbers(image: &Ifd, code: u16) -> Vec<f64> {
    image.tag(code).and_then(|tag| tag.value.as_f64_vec()).unwrap_or_default()
}

fn tag_shorts(image: &Ifd, code: u16) -> &[u16] {
    match image.tag(code).map(|tag| &tag.value) {
        Some(TagValue::Short(shorts)) => shorts,
        _ => &[],
    }
}

/// The band of heights and any alpha band, counted from 0.
fn bands(image: &Ifd, input: &InputFile, notes: &mut Notes) -> Result<(usize, Option<usize>)> {
    let count = usize::from(image.samples_per_pixel());
    let extras = tag_shorts(image, EXTRA_SAMPLES);
    let has_alpha = count > 1 && matches!(extras.last(), Some(1 | 2));
    let (count, alpha) = if has_alpha { (count - 1, Some(count - 1)) } else { (count, None) };
    let is_bytes = image.raster_layout().map_err(unreadable)?.bits_per_sample <= 8;
    if image.photometric_interpretation() == Some(3) || (count >= 3 && is_bytes) {
        let remedy = "name a raster with a band of heights";
        return Err(InputError::new("this is a picture in colours, not a terrain model", remedy));
    }
    let names: Vec<String> = (1..=count).map(|band| band.to_string()).collect();
    if count > 1 && input.layer.is_none() {
        notes.warn(format!(
            "the first of its {count} bands is taken for the heights; `layer = \"2\"` names another"
        ));
    }
    let chosen = if count > 1 { input.chosen(names, "band", |name| name)? } else { names };
    Ok((chosen.first().and_then(|name| name.parse().ok()).unwrap_or(1) - 1, alpha))
}

pub(in crate::formats) fn open(input: &InputFile) -> Result<OpenedRaster> {
    guarded(KIND, || {
        let file = TiffFile::open(&input.path).map_err(unreadable)?;
        let mut notes = Notes::default();
        let image = file.ifd(0).map_err(unreadable)?;
        let directory = tag_shorts(image, KEY_DIRECTORY).as_chunks::<4>().0;
        let key = |id: u16| {
            directory
                .iter()
                .skip(1)
                .find(|entry| entry[0] == id && entry[1] == 0)
                .map(|entry| entry[3])
        };
        let mut declared = geokeys::declared(key, tag_text(image, KEY_TEXT), input, &mut notes)?;
        let mut of_bands = Notes::default();
        let (band, alpha) = bands(image, input, &mut of_bands)?;
        let metadata = Element::parse(tag_text(image, GDAL_METADATA)).unwrap_or_default();
        let item = |role: &str| {
            let is_ours = |item: &&Element| {
                item.attribute("role") == Some(role)
                    && item.attribute("sample").is_none_or(|number| number == band.to_string())
            };
            metadata.children.iter().find(is_ours).map(Element::text)
        };
        declared.heights =
            unit_of_band(item("unittype").unwrap_or_default(), input)?.or(declared.heights);
        let [scale, offset] = ["scale", "offset"].map(|role| item(role)?.parse().ok());
        let stated = Band { scale, offset, hole: tag_text(image, GDAL_NO_DATA).parse().ok() };
        // With a vertical system, the scale and the offset stand in the georeference.
        let in_keys =
            match (&tag_numbers(image, PIXEL_SCALE)[..], &tag_numbers(image, TIE_POINT)[..]) {
                (&[_, _, scale], &[_, _, stored, _, _, z])
                    if scale != 0.0 && key(geokeys::VERTICAL_SYSTEM).is_some() =>
                {
                    Band { scale: Some(scale), offset: Some(z - scale * stored), hole: None }
                }
                _ => Band::default(),
            };
        let sidecar = Sidecar::read(input)?;
        let lattice = match sidecar.lattice(image.width() as usize, image.height() as usize) {
            Some(lattice) => lattice,
            None => lattice(input, image, key(RASTER_TYPE) == Some(PIXEL_IS_POINT))?,
        };
        let plane =
            |path: &Path, image: usize, band: usize| Plane { path: path.into(), image, band };
        let is_mask =
            |image: &Ifd| image.tag(SUBFILE_TYPE).and_then(|tag| tag.value.as_u64()) == Some(MASK);
        let mask = (file.ifds().iter().position(is_mask).map(|mask| plane(&input.path, mask, 0)))
            .or_else(|| Some(plane(&input.beside(&format!("{}.msk", input.extension()))?, 0, 0)))
            .or(alpha.map(|alpha| plane(&input.path, 0, alpha)));
        let pixels = Box::new(Image { heights: plane(&input.path, 0, band), mask });
        let raster = Raster { lattice, band: stated.or(in_keys), pixels };
        let mut opened =
            sidecar.amend(OpenedRaster { raster, declared, notes }, band + 1, input)?;
        opened.notes.warnings.append(&mut of_bands.warnings);
        Ok(opened)
    })
}

fn lattice(input: &InputFile, image: &Ifd, is_point: bool) -> Result<Lattice> {
    let new = |numbers: [f64; 6], is_centre: bool| {
        let lattice =
            Lattice::of_geotransform(numbers, image.width() as usize, image.height() as usize);
        let back =
            if is_centre { (lattice.across + lattice.down) / 2.0 } else { Default::default() };
        Ok(Lattice { first: lattice.first - back, ..lattice })
    };
    if let (&[dx, dy, ..], &[column, row, _, x, y, _]) =
        (&tag_numbers(image, PIXEL_SCALE)[..], &tag_numbers(image, TIE_POINT)[..])
    {
        return new([x - column * dx, dx, 0.0, y + row * dy.abs(), 0.0, -dy.abs()], is_point);
    }
    if let [xx, xy, _, x, yx, yy, _, y, ..] = tag_numbers(image, MATRIX)[..] {
        return new([x, xx, xy, y, yx, yy], is_point);
    }
    let world = ["tfw", "tifw", "wld"].into_iter().find_map(|extension| input.beside(extension));
    let world = world.map(|path| read_text(&path)).transpose()?.unwrap_or_default();
    let numbers = world.split_whitespace().filter_map(|word| word.replace(',', ".").parse().ok());
    match numbers.collect::<Vec<f64>>()[..] {
        [xx, yx, xy, yy, x, y] => new([x, xx, xy, y, yx, yy], true),
        _ => Err(InputError::new(
            "this TIFF file does not say where it lies",
            "export it as a GeoTIFF, or put its world file (.tfw) beside it",
        )),
    }
}

impl Plane {
    fn typed<T: TiffSample + Copy + Into<f64>>(
        &self,
        file: &TiffFile,
        [rows, columns]: [&Range<usize>; 2],
    ) -> Result<Vec<f64>> {
        let band = file.read_band_window::<T>(
            self.image,
            self.band,
            rows.start,
            columns.start,
            rows.len(),
            columns.len(),
        );
        Ok(band.map_err(unreadable)?.iter().map(|&value| value.into()).collect())
    }

    /// Reads the pixels of a window row by row. The window is given as its rows and its columns.
    fn read(&self, file: &TiffFile, window: [&Range<usize>; 2]) -> Result<Vec<f64>> {
        let layout = file.ifd(self.image).and_then(Ifd::raster_layout).map_err(unreadable)?;
        match (layout.sample_format, layout.bits_per_sample) {
            (1, 1) => {
                let [rows, columns] = window;
                let bits = file.read_band_window_bytes(
                    self.image,
                    self.band,
                    rows.start,
                    columns.start,
                    rows.len(),
                    columns.len(),
                );
                Ok(bits.map_err(unreadable)?.into_iter().map(f64::from).collect())
            }
            (1, 8) => self.typed::<u8>(file, window),
            (1, 16) => self.typed::<u16>(file, window),
            (1, 32) => self.typed::<u32>(file, window),
            (2, 8) => self.typed::<i8>(file, window),
            (2, 16) => self.typed::<i16>(file, window),
            (2, 32) => self.typed::<i32>(file, window),
            (3, 32) => self.typed::<f32>(file, window),
            (3, 64) => self.typed::<f64>(file, window),
            _ => Err(InputError::new(
                "its pixels are of a type that is not read",
                "save it with 32-bit floats",
            )),
        }
    }
}

impl Pixels for Image {
    fn scan(&self, rows: Range<usize>, columns: Range<usize>, visit: &mut Visit) -> Result<()> {
        guarded(KIND, || {
            let open = |plane: &Plane| TiffFile::open(&plane.path).map_err(unreadable);
            let file = open(&self.heights)?;
            let mask_file = self.mask.as_ref().map(open).transpose()?;
            let image = &file.ifds()[0];
            // A block that was left out of the file is read as zeros, but is a hole.
            let sizes = image.tile_byte_counts().or(image.strip_byte_counts()).unwrap_or_default();
            let block_width = image.tile_width().unwrap_or(image.width()).max(1) as usize;
            let block_height =
                image.tile_height().unwrap_or(image.rows_per_strip()).max(1) as usize;
            let blocks_across = (image.width() as usize).div_ceil(block_width);
            let is_sparse = sizes.contains(&0);
            let step = (STRIP / columns.len().max(1)).max(1);
            let step = if step >= block_height { step - step % block_height } else { step };
            for first in rows.clone().step_by(step).filter(|_| !columns.is_empty()) {
                let strip = first..(first + step).min(rows.end);
                let mut values = self.heights.read(&file, [&strip, &columns])?;
                if let Some((mask, file)) = self.mask.as_ref().zip(mask_file.as_ref()) {
                    let masked = values.iter_mut().zip(mask.read(file, [&strip, &columns])?);
                    masked.filter(|pixel| pixel.1 == 0.0).for_each(|pixel| *pixel.0 = f64::NAN);
                }
                for (row, values) in strip.zip(values.chunks_mut(columns.len())) {
                    for (column, value) in
                        columns.clone().zip(values.iter_mut()).filter(|_| is_sparse)
                    {
                        if sizes.get(row / block_height * blocks_across + column / block_width)
                            == Some(&0)
                        {
                            *value = f64::NAN;
                        }
                    }
                    visit(row, values);
                }
            }
            Ok(())
        })
    }
}
