//! A chart as a list of marks, which becomes a PNG picture or a part of the report.

use std::io::{self, Write};

use plotters::style::text_anchor::HPos;
use polyriver_preproc::Point;

use super::{Canvas, Colour, INK, Pen};

pub(in crate::output) const GREY: Colour = [110, 110, 116];
pub(super) const TEXT_SIZE: f64 = 13.0;

/// Fills a column of pixels of a picture, given the share of the picture's width that lies before
/// its middle, and the share that one pixel takes.
type Painter<'a> = Box<dyn Fn(f64, f64, &mut [Colour]) + 'a>;

/// One element of a figure. Positions run right and down from the figure's top left corner.
pub(in crate::output) enum Mark<'a> {
    /// A polyline with its width and colour. One of no length is a dot.
    Line(Vec<Point>, f64, Colour),
    Text(Point, HPos, String, Colour),
    /// A raster image with its top left corner and its size.
    Picture(Point, Point, Painter<'a>),
}

pub(in crate::output) struct Figure<'a> {
    pub size: Point,
    pub marks: Vec<Mark<'a>>,
}

pub(super) fn painted(size: Point, painter: &Painter) -> Canvas {
    let mut canvas = Canvas::new(size.x.round() as usize, size.y.round() as usize);
    let width = canvas.width;
    let mut column = vec![Colour::default(); canvas.height];
    for x in 0..width {
        painter((x as f64 + 0.5) / width as f64, 1.0 / width as f64, &mut column);
        canvas.pixels[x..]
            .iter_mut()
            .step_by(width)
            .zip(&column)
            .for_each(|(pixel, colour)| *pixel = *colour);
    }
    canvas
}

impl Figure<'_> {
    pub fn new(width: f64, height: f64) -> Self {
        Self { size: Point::new(width, height), marks: Vec::new() }
    }

    pub fn label(&mut self, at: Point, anchor: HPos, text: impl Into<String>) {
        self.marks.push(Mark::Text(at, anchor, text.into(), INK));
    }

    /// Adds a curve, which is broken wherever a point is missing.
    pub fn curve(
        &mut self,
        points: impl Iterator<Item = Option<Point>>,
        width: f64,
        colour: Colour,
    ) {
        let points: Vec<Option<Point>> =
            points.map(|point| point.filter(|point| point.length().is_finite())).collect();
        let runs = points.split(Option::is_none).filter(|run| !run.is_empty());
        self.marks.extend(
            runs.map(|run| Mark::Line(run.iter().flatten().copied().collect(), width, colour)),
        );
    }

    /// Adds an arrow with its middle at `centre`. One too short to show a direction is left out.
    pub fn arrow(&mut self, centre: Point, vector: Point, colour: Colour) {
        let length = vector.length();
        let tip = centre + vector / 2.0;
        if (1.5..200.0).contains(&length) {
            let back = vector * (-(0.45 * length).min(4.5) / length);
            let [left, right] = [0.45, -0.45].map(|side| tip + back + back.left() * side);
            self.marks.push(Mark::Line(vec![tip - vector, tip, left, tip, right], 0.9, colour));
        }
    }

    /// Adds a legend: a row of names, each after a stroke of its colour, or after a dot if its flag
    /// is set.
    pub fn key(&mut self, mut at: Point, entries: &[(&str, Colour, bool)]) {
        for &(name, colour, is_dot) in entries {
            let (from, width) = if is_dot { (18.0, 7.0) } else { (0.0, 2.5) };
            self.marks.push(Mark::Line(
                vec![at + Point::new(from, 0.0), at + Point::new(18.0, 0.0)],
                width,
                colour,
            ));
            self.label(at + Point::new(26.0, 0.0), HPos::Left, name);
            at.x += 42.0 + 0.7 * TEXT_SIZE * name.chars().count() as f64;
        }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        const SCALE: f64 = 2.0;
        let mut canvas =
            Canvas::new((SCALE * self.size.x) as usize, (SCALE * self.size.y) as usize);
        for mark in &self.marks {
            match mark {
                Mark::Line(points, width, colour) => {
                    let pieces = points.iter().zip(points.iter().skip(1).chain(points.last()));
                    pieces.for_each(|(&a, &b)| {
                        canvas.stroke([a * SCALE, b * SCALE], SCALE * width, *colour)
                    });
                }
                Mark::Text(at, anchor, text, colour) => {
                    // This font's size is that of its line, not of its letters.
                    let at = ((at.x * SCALE) as i32, (at.y * SCALE) as i32);
                    let size = (1.1 * SCALE * TEXT_SIZE) as i32;
                    Pen::new(&mut canvas).text(text, at, *anchor, size, *colour)?;
                }
                Mark::Picture(corner, size, painter) => {
                    let picture = painted(*size * SCALE, painter);
                    let corner = *corner * SCALE;
                    for (y, row) in picture.pixels.chunks(picture.width).enumerate() {
                        let start = (corner.y as usize + y) * canvas.width + corner.x as usize;
                        canvas.pixels[start..start + picture.width].copy_from_slice(row);
                    }
                }
            }
        }
        canvas.write_png(out)
    }
}
