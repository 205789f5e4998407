//! A field as a single-band GeoTIFF of 32-bit floats.

use std::io::{self, Cursor, Write};

use tiff::TiffResult;
use tiff::encoder::colortype::Gray32Float;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder};
use tiff::tags::Tag;

use super::catalogue::Mapped;
use super::raster::Raster;
use crate::results::Crs;

const NO_DATA: f32 = -9999.0;

pub(super) fn write(
    raster: &Raster,
    field: &Mapped,
    crs: Option<&Crs>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut file = Cursor::new(Vec::new());
    encode(raster, field, crs, &mut file).map_err(io::Error::other)?;
    out.write_all(file.get_ref())
}

fn encode(
    raster: &Raster,
    field: &Mapped,
    crs: Option<&Crs>,
    file: &mut Cursor<Vec<u8>>,
) -> TiffResult<()> {
    let frame = raster.frame;
    let mut encoder =
        TiffEncoder::new(file)?.with_compression(Compression::Deflate(DeflateLevel::Fast));
    let mut image = encoder.new_image::<Gray32Float>(frame.width as u32, frame.height as u32)?;
    let tags = image.encoder();
    // The tag takes only ASCII.
    let description = format!("{} ({})", field.title, field.unit)
        .replace('×', "x")
        .replace('²', "2")
        .replace('³', "3");
    let description =
        description.trim_end_matches(" ()").replace(|c: char| !(' '..='~').contains(&c), "_");
    tags.write_tag(Tag::ImageDescription, description.as_str())?;
    tags.write_tag(Tag::ModelPixelScaleTag, &[frame.pixel, frame.pixel, 0.0][..])?;
    tags.write_tag(
        Tag::ModelTiepointTag,
        &[0.0, 0.0, 0.0, frame.north_west.x, frame.north_west.y, 0.0][..],
    )?;
    tags.write_tag(Tag::GdalNodata, NO_DATA.to_string().as_str())?;
    // The keys are the kind of system, that pixels are areas, and the system itself.
    if let Some(code) = crs.and_then(|crs| crs.epsg) {
        let keys: [u16; 16] = [1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, code];
        tags.write_tag(Tag::GeoKeyDirectoryTag, &keys[..])?;
    } else if let Some(wkt) = crs.and_then(|crs| crs.wkt.as_ref()) {
        // A system without a code goes into a citation, where ESRI and GDAL look for it.
        let text =
            format!("ESRI PE String = {}|", wkt.replace(|c: char| !(' '..='{').contains(&c), "_"));
        let length = u16::try_from(text.len())?;
        let keys: [u16; 16] =
            [1, 1, 0, 3, 1024, 0, 1, 32767, 1025, 0, 1, 1, 3073, 34737, length, 0];
        tags.write_tag(Tag::GeoKeyDirectoryTag, &keys[..])?;
        tags.write_tag(Tag::GeoAsciiParamsTag, text.as_str())?;
    }
    let values = raster
        .pixels
        .iter()
        .map(|pixel| field.at(pixel))
        .map(|value| if value.is_finite() { value } else { NO_DATA });
    image.write_data(&values.collect::<Vec<_>>())
}
