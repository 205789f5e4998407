//! Text and boxes on a canvas, in whole pixels.

use std::io;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Canvas, Colour, INK};

const FONT: &str = "sans-serif";

pub(in crate::output) struct Pen<'a>(DrawingArea<BitMapBackend<'a>, Shift>);

impl<'a> Pen<'a> {
    pub fn new(canvas: &'a mut Canvas) -> Self {
        static FONTS: Once = Once::new();
        // If the built-in font were refused, drawing the first text would report it.
        FONTS.call_once(|| {
            drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
        });
        let size = (canvas.width as u32, canvas.height as u32);
        Self(BitMapBackend::with_buffer(canvas.pixels.as_flattened_mut(), size).into_drawing_area())
    }

    pub fn text(
        &self,
        text: &str,
        at: (i32, i32),
        anchor: HPos,
        size: i32,
        [r, g, b]: Colour,
    ) -> io::Result<()> {
        let colour = RGBColor(r, g, b);
        let style =
            TextStyle::from((FONT, size)).color(&colour).pos(Pos::new(anchor, VPos::Center));
        self.0.draw_text(text, &style, at).map_err(|error| io::Error::other(error.to_string()))
    }

    pub fn label(&self, text: &str, at: (i32, i32), anchor: HPos) -> io::Result<()> {
        self.text(text, at, anchor, 21, INK)
    }

    pub fn block(
        &self,
        corners: [(i32, i32); 2],
        [r, g, b]: Colour,
        filled: bool,
    ) -> io::Result<()> {
        let style = ShapeStyle { color: RGBColor(r, g, b).into(), filled, stroke_width: 1 };
        self.0
            .draw(&Rectangle::new(corners, style))
            .map_err(|error| io::Error::other(error.to_string()))
    }
}
