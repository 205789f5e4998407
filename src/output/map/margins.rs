//! Everything round a map: title, coordinates, legend, scale bar and north arrow.

use std::io;

use plotters::style::text_anchor::HPos;
use polyriver_preproc::Point;

use crate::output::catalogue::{Mapped, Range};
use crate::output::drawing::{Canvas, Classes, Colour, INK, Pen, WARNING, marks};
use crate::results::{Frame, Results, round_up};

const LEFT: usize = 130;
const TOP: usize = 100;
const RIGHT: usize = 50;
const BOTTOM: usize = 200;

pub(super) struct Margins<'a> {
    pub title: &'a str,
    pub subtitle: &'a [String; 2],
    pub results: &'a Results,
    pub frame: Frame,
    pub field: &'a Mapped<'a>,
    pub classes: &'a Classes,
    /// The colour of dry land, if the map shows any.
    pub land: Option<Colour>,
    /// Other colours outside the classes, with what they stand for.
    pub beyond: Vec<(&'a str, Colour)>,
    /// A speed and the length of its arrow.
    pub arrow: Option<(f64, f64)>,
}

/// Where a place in the map's frame lies on the whole sheet.
pub(super) fn on_canvas(in_frame: Point) -> Point {
    in_frame + Point::new(LEFT as f64, TOP as f64)
}

impl Margins<'_> {
    pub fn canvas(frame: Frame) -> Canvas {
        Canvas::new(LEFT + frame.width + RIGHT, TOP + frame.height + BOTTOM)
    }

    pub fn draw(&self, canvas: &mut Canvas) -> io::Result<()> {
        let right = (LEFT + self.frame.width) as i32;
        let bottom = (TOP + self.frame.height) as i32;
        canvas.arrow(Point::new(f64::from(right) - 8.0, 62.0), Point::new(0.0, -44.0), INK);
        if let Some((_, length)) = self.arrow {
            canvas.arrow(
                Point::new(f64::from(right) - 110.0 - length / 2.0, f64::from(bottom) + 172.0),
                Point::new(length, 0.0),
                INK,
            );
        }
        let pen = Pen::new(canvas);
        self.draw_heading(&pen, right)?;
        self.draw_coordinates(&pen, right, bottom)?;
        self.draw_legend(&pen, bottom + 108)?;
        self.draw_scale(&pen, right, bottom + 108)?;
        if let Some((speed, _)) = self.arrow {
            pen.label(&format!("{speed} m/s"), (right - 100, bottom + 172), HPos::Left)?;
        }
        Ok(())
    }

    fn draw_heading(&self, pen: &Pen, right: i32) -> io::Result<()> {
        let [name, remark] = self.subtitle;
        let room = (self.frame.width / 12).saturating_sub(remark.chars().count());
        let mut name: String = name.chars().filter(|c| !c.is_control()).take(room).collect();
        name.extend([", ", remark].into_iter().filter(|_| !remark.is_empty()));
        pen.text(self.title, (LEFT as i32, 36), HPos::Left, 36, INK)?;
        pen.text(&name, (LEFT as i32, 74), HPos::Left, 23, [90, 90, 96])?;
        pen.label("N", (right - 22, 62), HPos::Right)?;
        let alarm = self.results.alarm().unwrap_or_default();
        pen.text(alarm, (right - 70, 36), HPos::Right, 36, WARNING)
    }

    fn draw_coordinates(&self, pen: &Pen, right: i32, bottom: i32) -> io::Result<()> {
        let left = LEFT as i32;
        let top = TOP as i32;
        let frame = self.frame;
        let corner = frame.north_west;
        let step = round_up(130.0 * frame.pixel);
        pen.block([(left - 1, top - 1), (right, bottom)], INK, false)?;
        for (east, text) in marks(corner.x, corner.x + frame.width as f64 * frame.pixel, step) {
            let x = left + ((east - corner.x) / frame.pixel) as i32;
            pen.block([(x, bottom), (x, bottom + 7)], INK, false)?;
            pen.label(&text, (x, bottom + 22), HPos::Center)?;
        }
        for (north, text) in marks(corner.y - frame.height as f64 * frame.pixel, corner.y, step) {
            let y = top + ((corner.y - north) / frame.pixel) as i32;
            pen.block([(left - 8, y), (left - 1, y)], INK, false)?;
            pen.label(&text, (left - 13, y), HPos::Right)?;
        }
        let code = self.results.state().crs.as_ref().and_then(|crs| crs.epsg);
        let system = code.map_or(String::new(), |code| format!(", EPSG:{code}"));
        pen.text(
            &format!("Easting and northing in m{system}"),
            (right, bottom + 52),
            HPos::Right,
            19,
            [90, 90, 96],
        )
    }

    fn draw_legend(&self, pen: &Pen, top: i32) -> io::Result<()> {
        let classes = self.classes;
        let left = LEFT as i32;
        let length = (0.55 * self.frame.width as f64).round();
        let x = |value: f64| {
            left + (length * (value - classes.bottom) / (classes.top() - classes.bottom)).round()
                as i32
        };
        let beyond = match self.field.range {
            _ if !classes.open_ended => "",
            Range::AroundZero => "; the outer classes include all beyond them",
            _ => "; the last class includes all above it",
        };
        pen.label(&format!("{}{beyond}", self.field.caption()), (left, top - 20), HPos::Left)?;
        for (class, &colour) in classes.colours.iter().enumerate() {
            let from = classes.floor(class);
            pen.block([(x(from), top), (x(from + classes.step), top + 24)], colour, true)?;
        }
        pen.block([(left, top), (x(classes.top()), top + 24)], INK, false)?;
        for (value, text) in marks(classes.bottom, classes.top(), classes.label_step(length / 90.0))
        {
            pen.block([(x(value), top + 24), (x(value), top + 31)], INK, false)?;
            pen.label(&text, (x(value), top + 46), HPos::Center)?;
        }
        let land = self.land.map(|land| ((x(classes.top()) + 45, top), ("dry", land)));
        let below = (0..).map(|place| (left + 220 * place, top + 64));
        for ((x, y), (name, colour)) in land.into_iter().chain(below.zip(self.beyond.clone())) {
            pen.block([(x, y), (x + 35, y + 24)], colour, true)?;
            pen.block([(x, y), (x + 35, y + 24)], INK, false)?;
            pen.label(name, (x + 45, y + 12), HPos::Left)?;
        }
        Ok(())
    }

    fn draw_scale(&self, pen: &Pen, right: i32, top: i32) -> io::Result<()> {
        let metres = round_up(0.1 * self.frame.width as f64 * self.frame.pixel);
        let x = |quarter: i32| {
            right - (f64::from(4 - quarter) / 4.0 * metres / self.frame.pixel).round() as i32
        };
        for quarter in 0..4 {
            pen.block([(x(quarter), top + 8), (x(quarter + 1), top + 16)], INK, quarter % 2 == 0)?;
        }
        let text = if metres >= 1000.0 {
            format!("{} km", metres / 1000.0)
        } else {
            format!("{} m", metres as f32)
        };
        pen.label(&text, (x(2), top - 10), HPos::Center)
    }
}
