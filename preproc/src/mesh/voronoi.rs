//! The Voronoi diagram of the seeds, read off spade's Delaunay triangulation.

use spade::handles::FixedVertexHandle;
use spade::{DelaunayTriangulation, Point2, Triangulation};

use super::tangled;
use crate::error::Result;
use crate::geometry::{Point, Polygon};

pub(super) struct Diagram {
    triangles: DelaunayTriangulation<Point2<f64>>,
    /// By triangle. The outer face, number 0, has no corner and is never asked for one.
    corners: Vec<Point>,
}

/// The border between two cells, running anticlockwise round the one it was asked of.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// The same from both cells.
    pub id: usize,
    /// The seed beyond; a number past the last seed is a guard.
    pub neighbour: usize,
    pub start: usize,
    pub end: usize,
}

impl Diagram {
    /// Four distant guards close every cell, and keep straight rows of seeds off the convex hull,
    /// where they would form slivers with circumcentres at infinity.
    pub fn new(seeds: &[Point], outline: &Polygon) -> Result<Self> {
        let origin = outline.points()[0];
        let far =
            8.0 * outline.points().iter().map(|point| point.distance(origin)).fold(0.0, f64::max);
        let guards =
            [(far, far), (-far, far), (-far, -far), (far, -far)].map(|(x, y)| Point::new(x, y));
        let points =
            seeds.iter().map(|&seed| seed - origin).chain(guards).map(Point::for_spade).collect();
        let triangles = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(points)
            .map_err(|_| tangled(origin))?;
        if triangles.num_vertices() != seeds.len() + guards.len() {
            return Err(tangled(origin));
        }
        let mut corners = vec![origin; triangles.num_all_faces()];
        for face in triangles.inner_faces() {
            let centre = face.circumcenter();
            corners[face.index()] = origin + Point::new(centre.x, centre.y);
        }
        Ok(Self { triangles, corners })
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

    /// Which corners lie inside a closed path, given the sides that it crosses an odd number of
    /// times. Counting crossings cannot contradict the path, as testing coordinates could.
    pub fn enclosed(&self, crossed_oddly: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut inside = vec![None; self.corners.len()];
        inside[0] = Some(false);
        let mut frontier: Vec<_> =
            self.triangles.convex_hull().map(|edge| (edge.rev(), false)).collect();
        while let Some((edge, from_inside)) = frontier.pop() {
            if inside[edge.face().index()].is_none() {
                let here = from_inside != crossed_oddly(edge.as_undirected().index());
                inside[edge.face().index()] = Some(here);
                frontier.extend([(edge.next().rev(), here), (edge.prev().rev(), here)]);
            }
        }
        inside.into_iter().map(|known| known == Some(true)).collect()
    }
}
