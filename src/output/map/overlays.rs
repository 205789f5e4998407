//! What is drawn over a map's colours: arrows, contours, the mesh, its lines and the survey.

use std::io;

use plotters::style::text_anchor::HPos;
use polyriver_preproc::Point;

use super::margins::on_canvas;
use crate::output::catalogue::Mapped;
use crate::output::drawing::{Canvas, Classes, Colour, INK, PAPER, Pen};
use crate::output::raster::Raster;
use crate::results::{Frame, State, round_up};

/// Draws velocity arrows on a regular lattice. Returns a round speed and its arrow's length, for
/// the legend.
pub(super) fn arrows(canvas: &mut Canvas, raster: &Raster, classes: &Classes) -> (f64, f64) {
    let Raster { frame, pixels } = raster;
    let wet = pixels.iter().filter(|pixel| pixel.depth > 0.0).count();
    let pitch = ((wet as f64 / 450.0).sqrt() as usize).clamp(16, 36);
    let per_speed = 1.1 * pitch as f64 / classes.top();
    for (row, y) in (pitch / 2..frame.height).step_by(pitch * 7 / 8).enumerate() {
        for x in (pitch / 2 * (row % 2)..frame.width).step_by(pitch) {
            let Some(pixel) = Some(&pixels[y * frame.width + x]).filter(|pixel| pixel.is_wet())
            else {
                continue;
            };
            let class = classes.of(pixel.speed().into());
            let vector = Point::new(pixel.velocity().x, -pixel.velocity().y) * per_speed;
            canvas.arrow(on_canvas(Point::new(x as f64, y as f64)), vector, classes.ink(class));
        }
    }
    let key = round_up(classes.top() / 2.0);
    (key, key * per_speed)
}

/// Draws a contour wherever one class meets the next, and labels as many as there is room for.
pub(super) fn contours(
    canvas: &mut Canvas,
    raster: &Raster,
    field: &Mapped,
    classes: &Classes,
) -> io::Result<()> {
    const LABEL: Point = Point::new(84.0, 30.0);
    let width = raster.frame.width;
    let mut lines = vec![Vec::new(); classes.colours.len()];
    for (i, pixel) in raster.pixels.iter().enumerate().filter(|(_, pixel)| pixel.is_wet()) {
        if let Some((class, above)) =
            classes.nearest_limit(field.at(pixel).into(), raster.slope(i, |other| field.of(other)))
        {
            let place = on_canvas(Point::new((i % width) as f64, (i / width) as f64));
            canvas.blend(
                place.x as usize,
                place.y as usize,
                classes.ink(class),
                0.45 * (1.0 - above.abs()),
            );
            lines[class].push(place);
        }
    }
    let pen = Pen::new(canvas);
    let mut taken = Vec::<Point>::new();
    // Round values get the first choice of place.
    let mut order: Vec<usize> =
        (0..lines.len()).filter(|&class| lines[class].len() >= 20).collect();
    order.sort_by_key(|&class| (classes.floor(class) / classes.step).round() as i64 % 2 != 0);
    for class in order {
        let line = &lines[class];
        let middle =
            line.iter().fold(Point::default(), |sum, &place| sum + place) / line.len() as f64;
        let nearest =
            line.iter().min_by(|a, b| (**a - middle).length().total_cmp(&(**b - middle).length()));
        let is_free = |place: &&Point| {
            taken.iter().all(|other| {
                (other.x - place.x).abs() > LABEL.x || (other.y - place.y).abs() > LABEL.y
            })
        };
        if let Some(&place) = nearest.filter(is_free) {
            let text = classes.text(classes.floor(class));
            let x = place.x as i32;
            let y = place.y as i32;
            let half = 5 * text.len() as i32 + 1;
            pen.block([(x - half, y - 10), (x + half, y + 9)], PAPER, true)?;
            pen.text(&text, (x, y), HPos::Center, 18, INK)?;
            taken.push(place);
        }
    }
    Ok(())
}

/// The cells' edges, the fainter the smaller the cells.
pub(super) fn mesh(canvas: &mut Canvas, raster: &Raster, state: &State) {
    for column in 0..state.seeds.len() {
        let polygon = state.polygon(column);
        let place =
            |i: usize| on_canvas(raster.frame.locate(state.vertices[polygon[i % polygon.len()]]));
        let weight = ((place(0) - place(polygon.len() / 2)).length() / 24.0).clamp(0.02, 0.8);
        (0..polygon.len()).for_each(|i| canvas.stroke([place(i), place(i + 1)], weight, INK));
    }
}

/// The ends of segments on the canvas, less those that leave the frame.
fn visible(frame: Frame, ends: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    let segments =
        ends.as_chunks().0.iter().map(move |ends: &[Point; 2]| ends.map(|end| frame.locate(end)));
    segments
        .filter(move |ends| ends.iter().all(|&end| frame.holds(end)))
        .map(|ends| ends.map(on_canvas))
}

pub(super) fn structure_lines(canvas: &mut Canvas, frame: Frame, state: &State, colour: Colour) {
    visible(frame, &state.sketch.lines).for_each(|ends| canvas.stroke(ends, 2.2, colour));
}

/// The edges at which water passes over a ridge of the terrain.
pub(super) fn ridges(canvas: &mut Canvas, frame: Frame, state: &State) {
    const RIDGE: Colour = [230, 159, 0];
    visible(frame, &state.sketch.ridges).for_each(|ends| canvas.stroke(ends, 2.2, RIDGE));
}

/// The line of each surveyed section, with a dot on each bank top.
pub(super) fn sections(canvas: &mut Canvas, frame: Frame, state: &State) {
    const SECTION: Colour = [235, 70, 50];
    let size = (40.0 / (state.sketch.sections.len() as f64).sqrt()).clamp(2.5, 6.0);
    for section in &state.sketch.sections {
        // A line is cut into short steps, so that it is drawn as far as the frame reaches.
        let steps = section.transect.line.windows(2).flat_map(|pair| {
            let at = move |step: u32| pair[0] + (pair[1] - pair[0]) * (f64::from(step) / 32.0);
            (0..32).flat_map(move |step| [at(step), at(step + 1)])
        });
        visible(frame, &steps.collect::<Vec<_>>())
            .for_each(|ends| canvas.stroke(ends, size / 4.0, SECTION));
        let banks = section.transect.banks.map(|bank| [bank; 2]).concat();
        visible(frame, &banks).for_each(|ends| canvas.stroke(ends, size, SECTION));
    }
}

/// A dot for each point, the smaller the more there are; and the flow paths, with arrowheads.
pub(super) fn survey(canvas: &mut Canvas, frame: Frame, state: &State) {
    const PATH: Colour = [20, 90, 210];
    let dots = state
        .sketch
        .soundings
        .iter()
        .map(|&point| frame.locate(point))
        .filter(|&dot| frame.holds(dot));
    let size = (160.0 / (dots.clone().count() as f64).sqrt()).clamp(1.1, 5.0);
    dots.for_each(|dot| canvas.stroke([on_canvas(dot); 2], size, INK));
    let mut since_arrow = 60.0;
    for [from, to] in visible(frame, &state.sketch.flow_paths) {
        canvas.stroke([from, to], 2.2, PATH);
        since_arrow += (to - from).length();
        if since_arrow > 120.0 && from != to {
            let back = (from - to) * (12.0 / (to - from).length());
            [0.5, -0.5]
                .iter()
                .for_each(|&side| canvas.stroke([to + back + back.left() * side, to], 2.2, PATH));
            since_arrow = 0.0;
        }
    }
}
