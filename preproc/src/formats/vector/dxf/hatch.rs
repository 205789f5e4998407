//! The boundaries of a hatch, which is how a GIS writes a polygon into a drawing.

use std::f64::consts::TAU;

use super::entity::{Entity, arc};
use crate::formats::Feature;
use crate::formats::vector::rings::nested;
use crate::geometry::Point;

/// The codes that start a boundary, and an edge of one.
const PATH: u16 = 92;
const EDGE: u16 = 72;
/// The codes that follow the corners of a boundary, and all boundaries.
const ENDS: [u16; 2] = [97, 75];
const IS_POLYLINE: u32 = 2;

type Numbers<'a> = &'a [(u16, f64)];

/// Splits the numbers into runs that each start with the group code `code`.
fn parts(numbers: Numbers<'_>, code: u16) -> impl Iterator<Item = Numbers<'_>> {
    numbers.chunk_by(move |_, next| next.0 != code).filter(move |part| part[0].0 == code)
}

/// The boundaries of a hatch as rings and holes. It is `None` if an edge is an ellipse or a spline.
pub(super) fn rings(hatch: &Entity) -> Option<Vec<Feature>> {
    let ring = |path: Numbers| {
        let path =
            &path[..path.iter().position(|entry| ENDS.contains(&entry.0)).unwrap_or(path.len())];
        let corners = match path[0].1 as u32 & IS_POLYLINE {
            0 => parts(path, EDGE).map(edge).collect::<Option<Vec<_>>>()?.concat(),
            _ => super::entity::bulged_corners(path),
        };
        Some(hatch.flat(corners, hatch.number(30), true).points)
    };
    Some(nested(parts(&hatch.numbers, PATH).map(ring).collect::<Option<_>>()?))
}

/// The points of one boundary edge except its last, each with a bulge of zero.
fn edge(numbers: Numbers) -> Option<Vec<(Point, f64)>> {
    let edge = Entity { numbers: numbers.into(), ..Entity::default() };
    let start = edge.corner(0).at;
    match edge.number(EDGE) as u32 {
        1 => Some(vec![(start, 0.0)]),
        2 => {
            // The angles of a clockwise arc count clockwise.
            let sense = if edge.number(73) == 0.0 { -1.0 } else { 1.0 };
            let [from, to] = [50, 51].map(|code| edge.number(code).to_radians());
            let radius = Point::new(edge.number(40), 0.0).turned(sense * from);
            let mut points: Vec<_> =
                arc(start, radius, sense * (TAU - (from - to).rem_euclid(TAU)))
                    .map(|at| (at, 0.0))
                    .collect();
            points.pop();
            Some(points)
        }
        _ => None,
    }
}
