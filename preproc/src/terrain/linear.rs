//! Linear interpolation over a Delaunay triangulation.

use spade::{
    DelaunayTriangulation, HasPosition, HierarchyHintGenerator, Point2, PositionInTriangulation,
    Triangulation,
};

use crate::geometry::{Point, Segment};
use crate::survey::Sounding;

impl HasPosition for Sounding {
    type Scalar = f64;
    fn position(&self) -> Point2<f64> {
        self.at.for_spade()
    }
}

/// The hierarchy makes each search independent of the last, so threads cannot change a result.
type Triangles = DelaunayTriangulation<Sounding, (), (), (), HierarchyHintGenerator<f64>>;

#[derive(Debug)]
pub(crate) struct Triangulated {
    triangles: Triangles,
    /// A triangle with a longer side spans a gap in the survey, such as the land inside a bend.
    longest_side: f64,
}

impl Triangulated {
    /// `None` if the points span no area.
    pub fn new(soundings: &[Sounding]) -> Option<Self> {
        let triangles = Triangles::bulk_load(soundings.to_vec()).ok()?;
        let mut sides: Vec<f64> = triangles
            .inner_faces()
            .map(|face| longest(face.vertices().map(|v| *v.data())))
            .collect();
        let middle = sides.len().checked_sub(1)? / 2;
        let longest_side = 3.0 * *sides.select_nth_unstable_by(middle, f64::total_cmp).1;
        Some(Self { triangles, longest_side })
    }

    /// Whether `point` lies among the surveyed points.
    pub fn covers(&self, point: Point) -> bool {
        match self.triangles.locate(point.for_spade()) {
            PositionInTriangulation::OnVertex(_) => true,
            PositionInTriangulation::OnEdge(edge) => {
                self.triangles.directed_edge(edge).length_2().sqrt() <= self.longest_side
            }
            PositionInTriangulation::OnFace(face) => {
                longest(self.triangles.face(face).vertices().map(|v| *v.data()))
                    <= self.longest_side
            }
            _ => false,
        }
    }

    /// Outside the survey, the height at the nearest point of its edge.
    pub fn height(&self, point: Point) -> f64 {
        let ends = |edge: spade::handles::DirectedEdgeHandle<Sounding, (), (), ()>| {
            edge.vertices().map(|v| *v.data())
        };
        let distance = |[a, b]: [Sounding; 2]| Segment(a.at, b.at).distance(point);
        let along = |[a, b]: [Sounding; 2]| a.z + Segment(a.at, b.at).nearest(point) * (b.z - a.z);
        match self.triangles.locate(point.for_spade()) {
            PositionInTriangulation::OnVertex(vertex) => self.triangles.vertex(vertex).data().z,
            PositionInTriangulation::OnEdge(edge) => {
                along(ends(self.triangles.directed_edge(edge)))
            }
            PositionInTriangulation::OnFace(face) => {
                let [a, b, c] = self.triangles.face(face).vertices().map(|v| *v.data());
                let weight = |p: Sounding, q: Sounding| {
                    (p.at - point).cross(q.at - point).max(f64::MIN_POSITIVE)
                };
                let weights = [weight(b, c), weight(c, a), weight(a, b)];
                let total: f64 = weights.iter().sum();
                a.z + weights[1] / total * (b.z - a.z) + weights[2] / total * (c.z - a.z)
            }
            PositionInTriangulation::OutsideOfConvexHull(edge) => {
                let mut edge = self.triangles.directed_edge(edge);
                while let Some(nearer) = [edge.next(), edge.prev()]
                    .into_iter()
                    .find(|&other| distance(ends(other)) < distance(ends(edge)))
                {
                    edge = nearer;
                }
                along(ends(edge))
            }
            PositionInTriangulation::NoTriangulation => {
                unreachable!("`new` made sure of a triangle")
            }
        }
    }
}

fn longest([a, b, c]: [Sounding; 3]) -> f64 {
    a.at.distance(b.at).max(b.at.distance(c.at)).max(c.at.distance(a.at))
}
