//! Maps as PNG pictures: a field in classes of colour, with title, coordinates, legend and scale.

mod margins;
mod overlays;
mod structures;

use std::io::{self, Write};

use polyriver_preproc::Point;

use super::catalogue::{BED, Mapped, Overlay};
use super::drawing::{Canvas, Classes, Colour, GREY, INK, LAND, STRUCTURE, mixed};
use super::raster::Raster;
use crate::results::{Frame, Results};
use margins::{Margins, on_canvas};

/// The largest and the smallest size of the map without its margins, in pixels.
const LARGEST: Point = Point::new(1600.0, 1300.0);
const SMALLEST: Point = Point::new(1000.0, 160.0);

/// What all PNG maps of one raster share: the raster, the mesh's outline and the subtitle.
pub(super) struct Sheet<'a> {
    results: &'a Results,
    raster: Raster,
    /// The edges of the mesh's outline, on the canvas.
    rim: Vec<[Point; 2]>,
    /// A name, which may be cut short, and a remark.
    pub subtitle: [String; 2],
}

impl<'a> Sheet<'a> {
    /// The pixels of a picture that shows everything between these corners.
    pub fn frame([low, high]: [Point; 2]) -> Frame {
        let size = high - low;
        let border = 40.0;
        let pixel = (size.x / (LARGEST.x - border)).max(size.y / (LARGEST.y - border));
        let width = (size.x / pixel + border).max(SMALLEST.x).round();
        let height = (size.y / pixel + border).max(SMALLEST.y).round();
        let north_west = (low + high) / 2.0 + Point::new(-width, height) * (pixel / 2.0);
        Frame { north_west, pixel, width: width as usize, height: height as usize }
    }

    /// A sheet that shows a raster, which must lie on [`Self::frame`].
    pub fn showing(results: &'a Results, raster: Raster) -> Self {
        let frame = raster.frame;
        let on_sheet = |ends: [usize; 2]| {
            ends.map(|end| on_canvas(frame.locate(results.state().vertices[end])))
        };
        let rim = results.index().rim(results.state()).into_iter().map(on_sheet).collect();
        let subtitle = [&results.state().name, results.remark()].map(str::to_owned);
        Self { results, raster, rim, subtitle }
    }

    pub fn write_field(&self, field: &Mapped, out: &mut dyn Write) -> io::Result<()> {
        let classes = field.classes(&self.raster);
        let mut canvas = self.paint(field, &classes);
        let mut margins = self.margins(field, &classes);
        overlays::structure_lines(&mut canvas, self.raster.frame, self.results.state(), INK);
        if field.name == BED.name && !self.results.has_flow() {
            overlays::sections(&mut canvas, self.raster.frame, self.results.state());
        }
        match field.overlay {
            Overlay::None => {}
            Overlay::Contours => overlays::contours(&mut canvas, &self.raster, field, &classes)?,
            Overlay::Arrows => {
                margins.arrow = Some(overlays::arrows(&mut canvas, &self.raster, &classes))
            }
        }
        structures::draw(&mut canvas, self.raster.frame, self.results.state())?;
        margins.draw(&mut canvas)?;
        canvas.write_png(out)
    }

    /// The cells' edges over a pale bed.
    pub fn write_mesh(&self, out: &mut dyn Write) -> io::Result<()> {
        let classes = BED.classes(&self.raster).paled(0.55);
        let mut canvas = self.paint(&BED, &classes);
        overlays::mesh(&mut canvas, &self.raster, self.results.state());
        overlays::ridges(&mut canvas, self.raster.frame, self.results.state());
        overlays::structure_lines(&mut canvas, self.raster.frame, self.results.state(), STRUCTURE);
        structures::draw(&mut canvas, self.raster.frame, self.results.state())?;
        Margins { title: "Mesh", ..self.margins(&BED, &classes) }.draw(&mut canvas)?;
        canvas.write_png(out)
    }

    /// The surveyed points and sections, and the flow paths, over a pale bed.
    pub fn write_survey(&self, out: &mut dyn Write) -> io::Result<()> {
        let classes = BED.classes(&self.raster).paled(0.55);
        let state = self.results.state();
        let mut canvas = self.paint(&BED, &classes);
        overlays::survey(&mut canvas, self.raster.frame, state);
        overlays::sections(&mut canvas, self.raster.frame, state);
        overlays::structure_lines(&mut canvas, self.raster.frame, state, STRUCTURE);
        Margins { title: "Surveyed points and flow paths", ..self.margins(&BED, &classes) }
            .draw(&mut canvas)?;
        canvas.write_png(out)
    }

    fn margins<'b>(&'b self, field: &'b Mapped, classes: &'b Classes) -> Margins<'b> {
        let has_land = field.is_in_water
            && self.raster.pixels.iter().any(|pixel| !pixel.is_wet() && !pixel.bed.is_nan());
        let is_shown = |&(value, (name, _)): &(f32, (&str, Colour))| {
            !name.is_empty() && self.raster.pixels.iter().any(|pixel| field.at(pixel) == value)
        };
        let beyond = [f32::NEG_INFINITY, f32::INFINITY].into_iter().zip(field.beyond);
        let results = self.results;
        let frame = self.raster.frame;
        Margins {
            title: field.title,
            results,
            frame,
            field,
            classes,
            land: has_land.then_some(LAND),
            beyond: beyond.filter(is_shown).map(|(_, entry)| entry).collect(),
            subtitle: &self.subtitle,
            arrow: None,
        }
    }

    /// Fills the mesh with its classes, and draws its outline.
    fn paint(&self, field: &Mapped, classes: &Classes) -> Canvas {
        let raster @ Raster { frame, pixels } = &self.raster;
        let mut canvas = Margins::canvas(*frame);
        for (i, pixel) in pixels.iter().enumerate().filter(|(_, pixel)| !pixel.bed.is_nan()) {
            let shore = || 0.5 + f64::from(pixel.depth) / raster.slope(i, |other| other.depth);
            let covered = if field.is_in_water { shore().clamp(0.0, 1.0) } else { 1.0 };
            let colour = || match field.of(pixel) {
                value if value.is_infinite() => field.beyond[usize::from(value > 0.0)].1,
                value => classes.colour(value.into(), raster.slope(i, |other| field.of(other))),
            };
            let place = on_canvas(Point::new((i % frame.width) as f64, (i / frame.width) as f64));
            canvas.pixels[place.y as usize * canvas.width + place.x as usize] = match covered {
                1.0 => colour(),
                0.0.. => mixed(LAND, colour(), covered),
                _ => LAND,
            };
        }
        self.rim.iter().for_each(|&ends| canvas.stroke(ends, 1.4, GREY));
        canvas
    }
}
