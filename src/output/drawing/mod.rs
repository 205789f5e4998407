//! What maps and charts are drawn with.

mod axes;
mod canvas;
mod classes;
mod figure;
mod pen;
mod svg;

pub(super) use axes::{Axes, marks, stepped};
pub(super) use canvas::{Canvas, Colour, INK, PAPER, mixed};
pub(super) use classes::Classes;
pub(super) use figure::{Figure, GREY, Mark};
pub(super) use pen::Pen;
pub(super) use svg::escaped;

/// Dry land.
pub(super) const LAND: Colour = [222, 218, 210];
pub(super) const WARNING: Colour = [190, 30, 30];
