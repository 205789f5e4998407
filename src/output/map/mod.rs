//! Maps as PNG pictures: a field in classes of colour, with title, coordinates, legend and scale.

mod canvas;
mod classes;
mod margins;
mod overlays;
mod pen;

use std::io::{self, Write};

use polyriver_preproc::Point;

use super::catalogue::{BED, Mapped, Overlay};
use super::raster::{Frame, Raster};
use crate::results::Results;
use canvas::{Canvas, Colour, INK, mixed};
use classes::Classes;
use margins::{Margins, on_canvas};

const LAND: Colour = [222, 218, 210];
const STRUCTURE: Colour = [200, 40, 30];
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
        let (width, height) = (
            (size.x / pixel + border).max(SMALLEST.x).round(),
            (size.y / pixel + border).max(SMALLEST.y).round(),
        );
        let north_west = (low + high) / 2.0 + Point::new(-width, height) * (pixel / 2.0);
        let frame = Frame { north_west, pixel, width: width as usize, height: height as usize };
        Self { results, raster: Raster::new(results, frame) }
    }

    pub fn write_field(&self, field: &Mapped, out: &mut dyn Write) -> io::Result<()> {
        let classes = Classes::new(&self.raster, field, 0.0);
        let (mut canvas, mut margins) = (self.paint(&classes), self.margins(field, &classes));
        overlays::structure_lines(&mut canvas, self.raster.frame, self.results.state(), INK);
        match field.overlay {
            Overlay::None => {}
            Overlay::Contours => overlays::contours(&mut canvas, &self.raster, &classes)?,
            Overlay::Arrows => {
                margins.arrow = Some(overlays::arrows(&mut canvas, &self.raster, &classes))
            }
        }
        margins.draw(&mut canvas)?;
        canvas.write_png(out)
    }

    /// The cells' edges over a pale bed.
    pub fn write_mesh(&self, out: &mut dyn Write) -> io::Result<()> {
        let classes = Classes::new(&self.raster, &BED, 0.55);
        let mut canvas = self.paint(&classes);
        overlays::mesh(&mut canvas, &self.raster, self.results.state());
        overlays::structure_lines(&mut canvas, self.raster.frame, self.results.state(), STRUCTURE);
        Margins { title: "Mesh", ..self.margins(&BED, &classes) }.draw(&mut canvas)?;
        canvas.write_png(out)
    }

    /// The surveyed points and the flow paths over a pale bed.
    pub fn write_survey(&self, out: &mut dyn Write) -> io::Result<()> {
        let (classes, state) = (Classes::new(&self.raster, &BED, 0.55), self.results.state());
        let mut canvas = self.paint(&classes);
        overlays::survey(&mut canvas, self.raster.frame, state);
        overlays::structure_lines(&mut canvas, self.raster.frame, state, STRUCTURE);
        Margins { title: "Surveyed points and flow paths", ..self.margins(&BED, &classes) }
            .draw(&mut canvas)?;
        canvas.write_png(out)
    }

    fn margins<'b>(&'b self, field: &'b Mapped, classes: &'b Classes) -> Margins<'b> {
        let has_land = self
            .raster
            .pixels
            .iter()
            .zip(&classes.pixels)
            .any(|(pixel, class)| class.is_none() && !pixel.bed.is_nan());
        let (results, frame) = (self.results, self.raster.frame);
        Margins {
            title: field.title,
            results,
            frame,
            field,
            classes,
            land: has_land.then_some(LAND),
            arrow: None,
        }
    }

    /// Fills the mesh with its classes, and darkens its outline.
    fn paint(&self, classes: &Classes) -> Canvas {
        let Raster { frame, pixels } = &self.raster;
        let is_outside = |i: usize| pixels.get(i).is_none_or(|pixel| pixel.bed.is_nan());
        let mut canvas = Margins::canvas(*frame);
        for i in (0..pixels.len()).filter(|&i| !is_outside(i)) {
            let place = on_canvas(Point::new((i % frame.width) as f64, (i / frame.width) as f64));
            let colour =
                classes.pixels[i].map_or(LAND, |class| classes.colours[usize::from(class)]);
            let shade = if self.raster.beside(i).into_iter().any(is_outside) { 0.45 } else { 0.0 };
            canvas.blend(place.x as usize, place.y as usize, mixed(colour, INK, shade), 1.0);
        }
        canvas
    }
}
