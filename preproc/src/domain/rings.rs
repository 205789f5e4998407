//! Turns rings as users draw them into simple polygons, or refuses them.

use super::closed;
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polygon, Region, area_and_centroid};
use crate::notes::Notes;

/// A self-intersection that encloses more than this fraction of a ring's area is an error; a
/// smaller one is cut off.
const LARGEST_LOOP: f64 = 0.05;

/// The ring anticlockwise, without repeated points or small loops, if it encloses an area.
/// `name` is what messages call it.
pub(crate) fn simple_ring(points: &[Point], name: &str, notes: &mut Notes) -> Result<Vec<Point>> {
    let perimeter = closed(points).length();
    let same = |a: Point, b: Point| a.distance(b) <= 1e-9 * perimeter;
    let mut ring = points.to_vec();
    ring.dedup_by(|a, b| same(*a, *b));
    if ring.len() > 1 && same(ring[0], ring[ring.len() - 1]) {
        ring.pop();
    }
    let has_area = |area: f64| area.abs() > 1e-9 * perimeter * perimeter;
    let crossing = Polygon::new(ring.clone()).self_crossing().map(|place| notes.place(place));
    if let Some(place) = crossing {
        let parts = Region::enclosed_by(std::slice::from_ref(&ring));
        let whole: f64 = parts.iter().map(Region::area).sum();
        let main = parts.first().map(|part| part.outer().to_vec()).unwrap_or_default();
        if (area_and_centroid(&main).0 - whole).abs() > LARGEST_LOOP * whole {
            return Err(InputError::new(
                format!("{name} crosses itself at {place}"),
                "give it as one ring that goes round once",
            ));
        }
        notes.warn(format!("{name} crosses itself at {place}; the loop is cut off"));
        ring = main;
    }
    let area = area_and_centroid(&ring).0;
    if !has_area(area) {
        let near = points.first().map(|&first| format!(", at {},", notes.place(first)));
        return Err(InputError::new(
            format!("{name}{} encloses no area", near.unwrap_or_default()),
            "give at least three corners that are not in line",
        ));
    }
    if area < 0.0 {
        ring.reverse();
    }
    Ok(ring)
}
