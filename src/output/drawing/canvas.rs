//! A picture in memory, with the smooth lines that plotters' bitmaps lack.

use std::io::{self, Write};

use polyriver_preproc::Point;

pub(in crate::output) type Colour = [u8; 3];
pub(in crate::output) const INK: Colour = [30, 30, 34];
pub(in crate::output) const PAPER: Colour = [255; 3];

pub(in crate::output) fn mixed(under: Colour, over: Colour, share: f64) -> Colour {
    std::array::from_fn(|i| {
        (f64::from(under[i]) + share * (f64::from(over[i]) - f64::from(under[i])) + 0.5) as u8
    })
}

pub(in crate::output) struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![PAPER; width * height] }
    }

    pub fn blend(&mut self, x: usize, y: usize, colour: Colour, opacity: f64) {
        let pixel = &mut self.pixels[y * self.width + x];
        *pixel = mixed(*pixel, colour, opacity);
    }

    /// Draws a short anti-aliased line. The cost is proportional to its bounding box.
    pub fn stroke(&mut self, [from, to]: [Point; 2], width: f64, colour: Colour) {
        let near = |a: f64, b: f64, limit: usize| {
            (a.min(b) - width - 1.0) as usize..((a.max(b) + width + 2.0) as usize).min(limit)
        };
        let along = to - from;
        for y in near(from.y, to.y, self.height) {
            for x in near(from.x, to.x, self.width) {
                let offset = Point::new(x as f64 + 0.5, y as f64 + 0.5) - from;
                let share = (offset.dot(along) / along.dot(along).max(1e-12)).clamp(0.0, 1.0);
                let covered = (width.max(1.0) / 2.0 + 0.5 - (offset - along * share).length())
                    .clamp(0.0, 1.0);
                self.blend(x, y, colour, covered * width.min(1.0));
            }
        }
    }

    /// An arrow with its middle at `centre`. One too short to show a direction is left out.
    pub fn arrow(&mut self, centre: Point, vector: Point, colour: Colour) {
        let length = vector.length();
        let tip = centre + vector / 2.0;
        if !(2.0..200.0).contains(&length) {
            return;
        }
        let back = vector * (-(0.45 * length).min(6.0) / length);
        for from in [tip - vector, tip + back + back.left() * 0.45, tip + back - back.left() * 0.45]
        {
            self.stroke([from, tip], 1.2, colour);
        }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
