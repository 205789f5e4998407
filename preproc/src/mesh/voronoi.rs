//! The Voronoi diagram of the seeds, read off spade's Delaunay triangulation.

use spade::handles::FixedVertexHandle;
use spade::{DelaunayTriangulation, Point2, Triangulation};

use crate::geometry::for_spade;
use crate::geometry::{Bounds, Point};

/// A Voronoi diagram, whose corners are the circumcentres of the Delaunay triangles.
pub(super) struct Diagram {
    triangles: DelaunayTriangulation<Point2<f64>>,
    /// The circumcentre of each triangle. The outer face, number 0, has none and is never asked for
    /// one.
    corners: Vec<Point>,
}

/// The border between two cells, running anticlockwise round the one it was asked of.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// The side's number, which is the same from both cells.
    pub id: usize,
    /// The seed beyond; a number past the last seed is a guard.
    pub neighbour: usize,
    pub start: usize,
    pub end: usize,
}

impl Diagram {
    /// Four distant guards close every cell, and keep straight rows of seeds off the convex hull,
    /// where they would form slivers with circumcentres at infinity.
    ///
    /// Returns `None` if seeds coincide.
    pub fn new(seeds: &[Point], bounds: Bounds) -> Option<Self> {
        let far = 8.0 * bounds.size().length();
        let guards = [(far, far), (-far, far), (-far, -far), (far, -far)]
            .map(|(x, y)| bounds.low + Point::new(x, y));
        let points = seeds.iter().copied().chain(guards).map(for_spade).collect();
        let triangles = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(points).ok()?;
        if triangles.num_vertices() != seeds.len() + guards.len() {
            return None;
        }
        let mut corners = vec![bounds.low; triangles.num_all_faces()];
        for face in triangles.inner_faces() {
            let centre = face.circumcenter();
            corners[face.index()] = Point::new(centre.x, centre.y);
        }
        Some(Self { triangles, corners })
    }

    pub fn corner(&self, index: usize) -> Point {
        self.corners[index]
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// The sides of a seed's cell, anticlockwise.
    pub fn sides(&self, seed: usize) -> impl Iterator<Item = Side> + '_ {
        self.triangles.vertex(FixedVertexHandle::from_index(seed)).out_edges().map(|edge| Side {
            id: edge.as_undirected().index(),
            neighbour: edge.to().index(),
            start: edge.rev().face().index(),
            end: edge.face().index(),
        })
    }

    /// How many sides there are; their ids lie below this.
    pub fn side_count(&self) -> usize {
        self.triangles.num_undirected_edges()
    }

    /// The seed whose cell holds `point`, found by walking from the cell of `start`.
    pub fn cell_of(&self, point: Point, start: usize) -> usize {
        let distance = |seed: usize| {
            let Point2 { x, y } =
                self.triangles.vertex(FixedVertexHandle::from_index(seed)).position();
            Point::new(x, y).distance(point)
        };
        let mut cell = start;
        loop {
            let around = self.sides(cell).map(|side| side.neighbour);
            match around.min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
                Some(next) if distance(next) < distance(cell) => cell = next,
                _ => return cell,
            }
        }
    }
}
