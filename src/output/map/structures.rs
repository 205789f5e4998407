//! The structures and sources on a map, each with its name.

use std::io;

use plotters::style::text_anchor::HPos;
use polyriver_preproc::Point;

use super::margins::on_canvas;
use crate::output::drawing::{Canvas, INK, PAPER, Pen, STRUCTURE, shortened};
use crate::results::{Frame, State};

/// The size of a name's letters, and the width that one of them takes, in pixels.
const TEXT: i32 = 18;
const LETTER: f64 = 8.6;
/// A line is drawn in steps of about so many pixels, as far as the frame reaches.
const STEP: f64 = 6.0;
/// The most steps of one straight piece, which may lie far outside the frame.
const MOST_STEPS: f64 = 2000.0;

/// The steps of a line that lie within the frame, on the canvas. A single place is one step.
fn steps(frame: Frame, line: impl Iterator<Item = Point>) -> Vec<[Point; 2]> {
    let mut corners: Vec<Point> = line.map(|corner| frame.locate(corner)).collect();
    corners.extend(corners.first().copied().filter(|_| corners.len() == 1));
    let of_piece = |pair: &[Point]| {
        let [from, to] = [pair[0], pair[1]];
        let count = (from.distance(to) / STEP).ceil().clamp(1.0, MOST_STEPS);
        (0..count as u32)
            .map(move |step| [step, step + 1].map(|end| from.towards(to, f64::from(end) / count)))
    };
    let all = corners.windows(2).flat_map(of_piece);
    all.filter(|ends| ends.iter().all(|&end| frame.holds(end)))
        .map(|ends| ends.map(on_canvas))
        .collect()
}

pub(super) fn draw(canvas: &mut Canvas, frame: Frame, state: &State) -> io::Result<()> {
    for side in state.sketch.small_holes.chunks(2) {
        steps(frame, side.iter().copied())
            .into_iter()
            .for_each(|ends| canvas.stroke(ends, 2.2, INK));
    }
    let all: Vec<_> =
        state.sketch.structures.iter().map(|one| (one, steps(frame, one.line()))).collect();
    for (width, colour) in [(6.5, PAPER), (3.5, STRUCTURE)] {
        // A crest is on the map already, as a structure line.
        for (one, steps) in all.iter().filter(|(one, _)| one.kind.is_some()) {
            let dot = if one.points.len() == 1 { 6.0 } else { 0.0 };
            steps.iter().for_each(|&ends| canvas.stroke(ends, width + dot, colour));
        }
    }
    let pen = Pen::new(canvas);
    let mut boxes: Vec<[Point; 2]> = Vec::new();
    for (one, steps) in all.iter().filter(|(_, steps)| !steps.is_empty()) {
        let name = shortened(&one.name);
        let half = Point::new(LETTER * name.chars().count() as f64 / 2.0 + 4.0, 11.0);
        let anchors = [2, 1, 3].map(|quarter| steps[quarter * steps.len() / 4][0]);
        let offsets =
            [(1.0, -1.0), (-1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (1.0, -2.4), (-1.0, 2.4)];
        let beside = |anchor: Point| {
            offsets.map(|(x, y)| anchor + Point::new(x * (half.x + 10.0), y * (half.y + 8.0)))
        };
        let is_free = |&middle: &Point| {
            let origin = on_canvas(Point::default());
            let is_apart = |&[other, size]: &[Point; 2]| {
                (other.x - middle.x).abs() > size.x + half.x
                    || (other.y - middle.y).abs() > size.y + half.y
            };
            frame.holds(middle - origin - half)
                && frame.holds(middle - origin + half)
                && boxes.iter().all(is_apart)
        };
        // Where names would cover each other, the report's map shows the rest when it is enlarged.
        let Some(middle) = anchors.into_iter().flat_map(beside).find(is_free) else { continue };
        let pixel = |place: Point| (place.x as i32, place.y as i32);
        pen.block([pixel(middle - half), pixel(middle + half)], PAPER, true)?;
        pen.text(
            &name,
            pixel(middle),
            HPos::Center,
            TEXT,
            if one.kind.is_some() { STRUCTURE } else { INK },
        )?;
        boxes.push([middle, half]);
    }
    Ok(())
}
