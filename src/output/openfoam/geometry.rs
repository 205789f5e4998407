//! Makes the cells thick enough for OpenFOAM's checks. A shore cell may be a thousand times as
//! wide as it is high, and its floor warped by more than its height; such a cell turns inside out
//! when it is cut into pyramids, as OpenFOAM does.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::plan::Piece;
use crate::output::corners::Stack;

type Place = Vector3<f64>;

/// The largest aspect ratio of a cell, about its width over its height. `checkMesh` refuses 1000.
const FLATTEST: f64 = 700.0;
/// The least share of its height by which a cell's centre must keep off its floor and its roof.
const CLEARANCE: f64 = 0.15;
const MOST_ROUNDS: usize = 60;

/// The centre and the area vector of a face, from a fan of triangles round its corners' mean.
fn face(corners: &[Place]) -> (Place, Place) {
    let mean = corners.iter().sum::<Place>() / corners.len() as f64;
    let mut centre = Place::zeros();
    let mut area = Place::zeros();
    let mut weight = 0.0;
    for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let part = (b - a).cross(&(mean - a)) / 2.0;
        centre += (a + b + mean) * part.norm();
        (area, weight) = (area + part, weight + part.norm());
    }
    (centre / (3.0 * weight), area)
}

/// Whether the cell between two shares of the depth is sound.
fn is_sound(stacks: &[Stack], [low, high]: [f64; 2]) -> bool {
    let ring = |share: f64| -> Vec<Place> {
        let point = |stack: &Stack| {
            let place = stack.place - stacks[0].place;
            Place::new(place.x, place.y, stack.level - (1.0 - share) * stack.depth)
        };
        stacks.iter().map(point).collect()
    };
    let floor = ring(low);
    let roof = ring(high);
    let (centre, upward) = face(&floor);
    let mut faces = vec![(centre, -upward), face(&roof)];
    faces.extend((0..floor.len()).map(|i| {
        let next = (i + 1) % floor.len();
        face(&[floor[i], floor[next], roof[next], roof[i]])
    }));
    let apex = faces.iter().map(|face| face.0).sum::<Place>() / faces.len() as f64;
    let pyramid = |(centre, area): &(Place, Place), apex: Place| area.dot(&(centre - apex)) / 3.0;
    let volume: f64 = faces.iter().map(|face| pyramid(face, apex)).sum();
    let moment: Place =
        faces.iter().map(|face| (face.0 * 0.75 + apex * 0.25) * pyramid(face, apex)).sum();
    let outline: Place = faces.iter().map(|face| face.1.abs()).sum();
    faces[..2].iter().all(|face| pyramid(face, moment / volume) > CLEARANCE * volume / 3.0)
        && outline.max() < FLATTEST * outline.min()
}

/// Lowers the bed at the shallowest corners of each unsound column until none is left.
pub(super) fn thicken(stacks: &mut [Stack], pieces: &[Piece], layers: &[f64]) {
    let corners = |piece: &Piece| piece.sides.iter().map(|side| side.from).collect();
    let polygons: Vec<Vec<usize>> = pieces.iter().map(corners).collect();
    let spans: Vec<[f64; 2]> = layers
        .iter()
        .scan(0.0, |top, share| Some([*top, *top + share]).inspect(|span| *top = span[1]))
        .collect();
    let mut moved = vec![true; stacks.len()];
    for _ in 0..MOST_ROUNDS {
        let is_unsound = |polygon: &&Vec<usize>| {
            polygon.iter().any(|&stack| moved[stack]) && {
                let corners: Vec<Stack> = polygon.iter().map(|&stack| stacks[stack]).collect();
                !spans.iter().all(|&span| is_sound(&corners, span))
            }
        };
        let unsound: Vec<&Vec<usize>> = polygons.par_iter().filter(is_unsound).collect();
        moved.fill(false);
        for polygon in unsound {
            let depths = || polygon.iter().map(|&stack| stacks[stack].depth);
            let least = 1.2
                * depths()
                    .fold(f64::MAX, f64::min)
                    .max(0.2 * depths().sum::<f64>() / polygon.len() as f64);
            for &stack in polygon {
                moved[stack] |= stacks[stack].depth < least;
                stacks[stack].depth = stacks[stack].depth.max(least);
            }
        }
    }
}
