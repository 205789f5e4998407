//! The profiles of the edges that lie on the crest of a structure line.

use std::sync::Arc;

use polyriver_plan::{Across, Ground, Patch, PlanMesh, WEIR_COEFFICIENT};
use rayon::prelude::*;

use crate::geometry::{Point, Segment, Segments, Shape, bracket};

/// A strip of a sloping crest spans no more than this height, in metres.
const STEP: f64 = 0.02;
/// The most strips into which one straight piece of a crest is cut for its slope.
const MOST_STEPS: f64 = 32.0;
/// A line that was joined to another has moved by at most this share of the distance between the
/// seeds on its two sides.
const JOINED: f64 = 0.06;

/// The crest of one structure line.
#[derive(Debug, Clone)]
pub(crate) struct Crest {
    /// The line with the crest's heights. They are minus infinity, or missing, where it has none.
    pub shape: Shape,
    /// Whether the heights are those of a ridge in the terrain.
    pub is_terrain: bool,
    /// The weir coefficient in m^0.5/s, if the case gives one.
    pub coefficient: Option<f64>,
}

/// A straight piece of a line.
#[derive(Debug, Clone, Copy)]
struct Piece {
    segment: Segment,
    line: usize,
    heights: Option<[f64; 2]>,
}

impl Piece {
    fn height(&self, place: Point) -> f64 {
        let share = self.segment.nearest(place);
        self.heights.map_or(f64::NEG_INFINITY, |[from, to]| from + share * (to - from))
    }
}

/// The piece that is nearest to a place. There is at least one.
fn nearest(pieces: &[Piece], place: Point) -> &Piece {
    let distances = pieces.iter().map(|piece| (piece.segment.distance(place), piece));
    distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(&pieces[0], |nearest| nearest.1)
}

struct Lines<'a> {
    crests: &'a [Crest],
    pieces: Vec<Piece>,
    index: Segments,
}

impl<'a> Lines<'a> {
    fn new(crests: &'a [Crest]) -> Self {
        let mut pieces = Vec::new();
        for (line, Crest { shape, .. }) in crests.iter().enumerate() {
            let height = |point: usize| shape.height(point).filter(|z| z.is_finite());
            pieces.extend(shape.segments().enumerate().map(|(start, segment)| {
                let heights = height(start).zip(height(start + 1)).map(<[f64; 2]>::from);
                Piece { segment, line, heights }
            }));
        }
        Self { crests, index: Segments::new(pieces.iter().map(|piece| piece.segment)), pieces }
    }

    /// For each line that an edge lies on, its pieces near that edge. `cell` is the distance between
    /// the edge's two seeds.
    fn under(&self, edge: Segment, cell: f64) -> Vec<Vec<Piece>> {
        let middle = edge.at(0.5);
        let least = self.index.distance(middle);
        let reach = least.min(cell) + JOINED * cell;
        let mut near: Vec<usize> = self.index.near(edge, reach).collect();
        near.sort_unstable();
        let near: Vec<Piece> = near.into_iter().map(|piece| self.pieces[piece]).collect();
        let is_under = |pieces: &&[Piece]| {
            let distance = |place: Point| nearest(pieces, place).segment.distance(place);
            // The mesher knows where it has joined drawn heights to a line, but not a ridge's.
            distance(middle) <= least + 0.002 * edge.length()
                || (self.crests[pieces[0].line].is_terrain
                    && [edge.0, middle, edge.1].into_iter().all(|at| distance(at) <= reach))
        };
        near.chunk_by(|a, b| a.line == b.line).filter(is_under).map(<[Piece]>::to_vec).collect()
    }

    /// The strips of an edge and its weir coefficient, unless it has no crest. `meshed` is the
    /// height that the mesher found at its middle.
    fn profile(&self, mesh: &PlanMesh, index: usize, meshed: f64) -> Option<(Vec<Patch>, f64)> {
        let edge = mesh.edges()[index];
        let Across::Column(other) = edge.across else { return None };
        let cell = mesh.seeds()[edge.column].distance(mesh.seeds()[other]);
        let edge = Segment(mesh.vertices()[edge.ends[0]], mesh.vertices()[edge.ends[1]]);
        let lines = self.under(edge, cell);
        let tops = lines.iter().flatten().flat_map(|piece| {
            [edge.0, edge.1].map(|end| (piece.height(end), self.crests[piece.line].coefficient))
        });
        let (top, coefficient) =
            tops.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::NEG_INFINITY, None));
        // A higher line beside the edge has been moved onto it.
        let moved = if meshed > top + STEP / 2.0 { meshed } else { f64::NEG_INFINITY };
        // The height of the highest line at a share of the edge, and whether that is a ridge's.
        let crest = |share: f64| {
            let place = edge.at(share);
            let heights = lines.iter().map(|pieces| {
                (nearest(pieces, place).height(place), self.crests[pieces[0].line].is_terrain)
            });
            heights.fold((moved, false), |a, b| if b.0 > a.0 { b } else { a })
        };

        let ground = mesh.ground_along(index);
        let steps: Vec<f64> = (0..=ground.len()).map(|i| i as f64 / ground.len() as f64).collect();
        let corners = lines.iter().flatten().flat_map(|piece| [piece.segment.0, piece.segment.1]);
        let mut borders: Vec<f64> =
            corners.map(|at| edge.nearest(at)).chain(steps.clone()).collect();
        borders.sort_by(f64::total_cmp);
        borders.dedup_by(|a, b| *a - *b < 1e-6);
        borders.last_mut().into_iter().for_each(|last| *last = 1.0);
        let mut strips = Vec::new();
        let mut has_crest = false;
        for ends in borders.windows(2) {
            let width = ends[1] - ends[0];
            let [first, second] = [0.25, 0.75].map(|share| crest(ends[0] + share * width).0);
            let rise =
                if (first + second).is_finite() { 2.0 * (second - first).abs() } else { 0.0 };
            let count = (rise / STEP).ceil().clamp(1.0, MOST_STEPS);
            for strip in 0..count as usize {
                let share = ends[0] + width * (strip as f64 + 0.5) / count;
                let (z, is_terrain) = crest(share);
                has_crest |= z.is_finite();
                // A ridge's heights are the ground's own, and finer than a lattice may be.
                let height =
                    if is_terrain { z } else { z.max(ground[bracket(&steps, share).0].height) };
                let size = edge.length() * width / count;
                strips.push(Patch { place: edge.at(share), size, height });
            }
        }
        has_crest.then(|| (strips, coefficient.unwrap_or(WEIR_COEFFICIENT)))
    }
}

/// Adds the profiles of the crests to a mesh's ground. Each such edge of the mesh gets its weir
/// coefficient, and the lowest height of its profile as its crest.
pub(super) fn profiled(crests: &[Crest], mesh: &mut PlanMesh, ground: Ground) -> Ground {
    mesh.ground = Arc::new(ground);
    let lines = Lines::new(crests);
    let on_lines = mesh.cells.crests.par_iter();
    let profiles: Vec<_> = on_lines.map(|&(edge, z)| lines.profile(mesh, edge, z)).collect();
    let mut ground = Arc::unwrap_or_clone(std::mem::take(&mut mesh.ground));
    for ((edge, crest), profile) in mesh.cells.crests.iter_mut().zip(profiles) {
        *crest = f64::NEG_INFINITY;
        if let Some((strips, coefficient)) = profile {
            *crest = strips.iter().map(|strip| strip.height).fold(f64::INFINITY, f64::min);
            mesh.cells.weir_coefficients.push((*edge, coefficient));
            ground.crests.push((*edge, strips));
        }
    }
    ground
}
