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

pub(super) const STRUCTURE: Colour = [200, 40, 30];

/// A user's name on one line, with its middle left out if it is too long for a picture.
pub(super) fn shortened(name: &str) -> String {
    const KEPT: usize = 15;
    let letters: Vec<char> = name.chars().filter(|letter| !letter.is_control()).collect();
    match letters.len() > 2 * KEPT + 1 {
        true => {
            letters[..KEPT].iter().chain(&['…']).chain(&letters[letters.len() - KEPT..]).collect()
        }
        false => letters.into_iter().collect(),
    }
}
