//! Repairs implausible heights of drawn lines: no-data values, and heights above the ground given
//! in place of elevations.

use crate::formats::is_height;
use crate::geometry::{Point, Polyline, Shape, bracket};
use crate::notes::{Notes, listed};
use crate::terrain::Terrain;

/// If all other points of a line are higher than this, in metres, a height of 0 means a missing
/// one.
const CLEAR_OF_ZERO: f64 = 5.0;
/// The deepest that a ditch can lie below the ground, in metres.
const DEEPEST_DITCH: f64 = 10.0;

fn heights(line: &Shape) -> Vec<f64> {
    (0..line.points().len()).filter_map(|point| line.height(point)).collect()
}

/// The line with its missing heights taken from those before and after them.
pub(super) fn bridged(line: &Shape, key: &str, notes: &mut Notes) -> Shape {
    let heights = heights(line);
    let others = || heights.iter().filter(|&&z| z != 0.0 && is_height(z, None));
    let is_zero_missing = others().count() > 0 && others().all(|&z| z > CLEAR_OF_ZERO);
    let is_known = |&point: &usize| {
        is_height(heights[point], None) && !(heights[point] == 0.0 && is_zero_missing)
    };
    let (known, missing): (Vec<usize>, Vec<usize>) = (0..heights.len()).partition(is_known);
    if missing.is_empty() {
        return line.clone();
    }
    let places = listed(missing.iter().map(|&point| notes.place(line.points()[point])));
    if known.is_empty() {
        notes.warn(format!(
            "{key}: a line has only marks for missing heights, and so is no crest: {places}"
        ));
        return Shape::new(line.points().into());
    }
    notes.warn(format!(
        "{key}: {} of a line's {} vertices have no height, or one such as 0 or -999. Its crest there is taken from the vertices beside them: {places}",
        missing.len(),
        heights.len()
    ));
    let course = Polyline::new(line.points().into());
    let stations: Vec<f64> =
        known.iter().map(|&point| course.nearest(line.points()[point])).collect();
    let height = |point: usize| match known[..] {
        _ if is_known(&point) => heights[point],
        [only] => heights[only],
        _ => {
            let (before, share) = bracket(&stations, course.nearest(line.points()[point]));
            heights[known[before]] + share * (heights[known[before + 1]] - heights[known[before]])
        }
    };
    Shape::with_heights((0..heights.len()).map(|point| (line.points()[point], height(point))))
}

/// Takes the heights off a line that lies far below the ground. They would cut a chasm.
pub(super) fn drop_if_buried(line: &mut Shape, terrain: &Terrain, notes: &mut Notes) {
    let heights = heights(line);
    let depths =
        heights.iter().zip(line.points()).map(|(z, &place)| (terrain.height(place) - z, place));
    let buried: Vec<_> = depths.filter(|&(depth, _)| depth > DEEPEST_DITCH).collect();
    let Some(&(depth, place)) = buried.first() else { return };
    let start = format!(
        "domain.structure_lines: a line lies {depth:.1} m below the ground at {}",
        notes.place(place)
    );
    // A dam may be drawn far into both sides of its valley.
    let length: f64 = line.segments().map(|leg| leg.length()).sum();
    let stands_out = |(place, z): (Point, f64)| z > terrain.height(place);
    if line.densified(length / 100.0).into_iter().any(stands_out) && buried.len() == heights.len() {
        return;
    } else if buried.len() < heights.len() {
        return notes.warn(format!("{start}; check its heights"));
    }
    notes.warn(format!(
        "{start}, and is taken to have no heights. A crest needs its elevation in the survey's datum, not its height over the ground"
    ));
    *line = Shape::new(line.points().into());
}
