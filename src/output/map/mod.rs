//! Maps as PNG pictures: a field in classes of colour, with title, coordinates, legend and scale.

mod canvas;
mod classes;
mod margins;

use std::io::{self, Write};

use polyriver_preproc::Point;

use super::catalogue::{BED, Mapped};
use super::raster::{Frame, Pixel, Raster, round_up};
use crate::results::Results;
use canvas::{Canvas, Colour, INK, PAPER};
use classes::Classes;
use margins::{LEFT, Margins, TOP};

const LAND: Colour = [222, 218, 210];
/// The most and the least pixels that the map itself takes.
const LARGEST: Point = Point::new(1600.0, 1300.0);
const SMALLEST: Point = Point::new(1000.0, 160.0);

/// What all maps of one result share.
pub(super) struct Sheet<'a> {
    results: &'a Results,
    raster: Raster,
}

impl<'a> Sheet<'a> {
    pub fn new(results: &'a Results) -> Self {
        let [low, high] = results.state().bounds();
        let size = high - low;
        let border = 40.0;
        let pixel = (size.x / (LARGEST.x - border)).max(size.y / (LARGEST.y - border));
        let (width, height) = ((size.x / pixel + border).max(SMALLEST.x).round(), (size.y / pixel + border).max(SMALLEST.y).round());
        let north_west = (low + high) / 2.0 + Point::new(-width, height) * (pixel / 2.0);
        let frame = Frame { north_west, pixel, width: width as usize, height: height as usize };
        Self { results, raster: Raster::new(results, frame) }
    }

    pub fn write_field(&self, field: &Mapped, out: &mut dyn Write) -> io::Result<()> {
        let (mut canvas, classes) = self.paint(field, 0.0);
        let arrow = field.arrows.then(|| self.draw_arrows(&mut canvas, field, &classes));
        self.margins(field.title, field, &classes, arrow).draw(&mut canvas)?;
        canvas.write_png(out)
    }

    /// The cells' edges over a pale bed.
    pub fn write_mesh(&self, out: &mut dyn Write) -> io::Result<()> {
        let state = self.results.state();
        let (mut canvas, classes) = self.paint(&BED, 0.55);
        let covered = self.raster.pixels.iter().filter(|pixel| !pixel.bed.is_nan()).count();
        let cell_pixels = (covered as f64 / state.seeds.len() as f64).sqrt();
        for column in 0..state.seeds.len() {
            let polygon = state.polygon(column);
            for (i, &from) in polygon.iter().enumerate() {
                let ends = [from, polygon[(i + 1) % polygon.len()]].map(|vertex| self.on_canvas(self.raster.frame.locate(state.vertices[vertex])));
                canvas.stroke(ends, (cell_pixels / 20.0).clamp(0.1, 0.8), INK);
            }
        }
        self.margins("Mesh", &BED, &classes, None).draw(&mut canvas)?;
        canvas.write_png(out)
    }

    fn margins<'b>(&'b self, title: &'b str, field: &'b Mapped, classes: &'b Classes, arrow: Option<(f64, f64)>) -> Margins<'b> {
        let has_land = field.needs_flow && self.raster.pixels.iter().any(|pixel| pixel.depth.is_nan() && !pixel.bed.is_nan());
        Margins { title, results: self.results, frame: self.raster.frame, field, classes, land: has_land.then_some(LAND), arrow }
    }

    fn on_canvas(&self, in_frame: Point) -> Point {
        in_frame + Point::new(LEFT as f64, TOP as f64)
    }

    /// Fills the map, with a darker line where one class meets the next.
    fn paint(&self, field: &Mapped, paleness: f64) -> (Canvas, Classes) {
        let Raster { frame, pixels } = &self.raster;
        let classes = Classes::new(pixels.iter().map(field.value), field, paleness);
        let indices: Vec<Option<u8>> = pixels.iter().map(|pixel| classes.index((field.value)(pixel))).collect();
        let mut canvas = Margins::canvas(*frame);
        for i in (0..pixels.len()).filter(|&i| !pixels[i].bed.is_nan()) {
            let (x, y) = (LEFT + i % frame.width, TOP + i / frame.width);
            canvas.blend(x, y, indices[i].map_or(LAND, |class| classes.colours[usize::from(class)]), 1.0);
            let beside = [i.wrapping_sub(1), i + 1, i.wrapping_sub(frame.width), i + frame.width];
            let is_outside = |&j: &usize| pixels.get(j).is_none_or(|other: &Pixel| other.bed.is_nan());
            let is_lower = |&j: &usize| indices.get(j).is_some_and(|other| other.is_some() && *other < indices[i]);
            if beside.iter().any(is_outside) {
                canvas.blend(x, y, INK, 0.45);
            } else if !field.from_zero && paleness == 0.0 && beside.iter().any(is_lower) {
                canvas.blend(x, y, INK, 0.25);
            }
        }
        (canvas, classes)
    }

    /// Arrows on a regular lattice. Returns a round speed and its arrow's length, for the key.
    fn draw_arrows(&self, canvas: &mut Canvas, field: &Mapped, classes: &Classes) -> (f64, f64) {
        let Raster { frame, pixels } = &self.raster;
        let wet = pixels.iter().filter(|pixel| pixel.depth > 0.0).count();
        let pitch = ((wet as f64 / 450.0).sqrt() as usize).clamp(16, 36);
        let per_speed = 1.1 * pitch as f64 / classes.top();
        for (row, y) in (pitch / 2..frame.height).step_by(pitch * 7 / 8).enumerate() {
            for x in (pitch / 2 * (row % 2)..frame.width).step_by(pitch) {
                let pixel = &pixels[y * frame.width + x];
                let Some(class) = classes.index((field.value)(pixel)) else { continue };
                let brightness: u32 = classes.colours[usize::from(class)].iter().zip([3, 6, 1]).map(|(&part, weight)| u32::from(part) * weight).sum();
                let vector = Point::new(f64::from(pixel.u), -f64::from(pixel.v)) * per_speed;
                canvas.arrow(self.on_canvas(Point::new(x as f64, y as f64)), vector, if brightness < 1150 { PAPER } else { INK });
            }
        }
        let key = round_up(classes.top() / 2.0);
        (key, key * per_speed)
    }
}
