//! What maps and charts are drawn with.

mod axes;
mod canvas;
mod chart;
mod classes;
mod figure;
mod pen;
mod svg;

pub(super) use axes::{Axes, marks, stepped};
pub(super) use canvas::{Canvas, Colour, INK, PAPER, mixed};
pub(super) use chart::{Curve, MOST_CURVES, chart};
pub(super) use classes::Classes;
pub(super) use figure::{Figure, GREY, Mark};
pub(super) use pen::Pen;
pub(super) use svg::escaped;

/// The colour of dry land.
pub(super) const LAND: Colour = [222, 218, 210];
pub(super) const WARNING: Colour = [190, 30, 30];

/// The colours of curves are Okabe and Ito's, which stay apart for people who cannot tell red from
/// green.
pub(super) const BLUE: Colour = [0, 114, 178];
pub(super) const RED: Colour = [213, 94, 0];
pub(super) const GREEN: Colour = [0, 158, 115];
pub(super) const ORANGE: Colour = [230, 159, 0];
pub(super) const PINK: Colour = [204, 121, 167];
pub(super) const BROWN: Colour = [120, 100, 70];
