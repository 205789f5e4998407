//! The base module: a regular pattern of seeds inside the outline.

use super::{MeshSpec, Pattern};
use crate::geometry::{Point, Polygon, Segment, ring_segments};

/// Scans the outline row by row, so that the land inside a bend costs nothing. The pattern starts
/// at the outline's own corner: moving the whole reach moves the mesh with it.
pub(super) fn seeds(outline: &Polygon, spec: &MeshSpec) -> Vec<Point> {
    let (origin, angle) = (outline.points()[0], spec.angle.to_radians());
    let ring: Vec<Point> =
        outline.points().iter().map(|&point| (point - origin).turned(-angle)).collect();
    let least =
        |coordinate: fn(&Point) -> f64| ring.iter().map(coordinate).fold(f64::MAX, f64::min);
    let (west, south, north) = (least(|p| p.x), least(|p| p.y), -least(|p| -p.y));
    let row_from = |y: f64| ((y - south) / spec.across - 0.5).ceil().max(0.0) as usize;
    let row_y = |row: usize| south + (row as f64 + 0.5) * spec.across;

    let mut crossings = vec![Vec::new(); row_from(north)];
    for Segment(a, b) in ring_segments(&ring) {
        let rows = row_from(a.y.min(b.y))..row_from(a.y.max(b.y));
        for (row, found) in rows.clone().zip(&mut crossings[rows]) {
            found.push(a.towards(b, ((row_y(row) - a.y) / (b.y - a.y)).clamp(0.0, 1.0)).x);
        }
    }
    let mut seeds = Vec::new();
    for (row, found) in crossings.iter_mut().enumerate() {
        found.sort_by(f64::total_cmp);
        let shift = if spec.pattern == Pattern::Hex && row % 2 == 1 { 0.0 } else { 0.5 };
        let place_from = |x: f64| ((x - west) / spec.along - shift).ceil().max(0.0) as usize;
        for span in found.chunks_exact(2) {
            seeds.extend((place_from(span[0])..place_from(span[1])).map(|place| {
                origin
                    + Point::new(west + (place as f64 + shift) * spec.along, row_y(row))
                        .turned(angle)
            }));
        }
    }
    seeds
}
