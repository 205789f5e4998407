//! Linear interpolation over a Delaunay triangulation.

use spade::handles::FixedVertexHandle;
use spade::{
    DelaunayTriangulation, HasPosition, HierarchyHintGenerator, Point2, PositionInTriangulation,
    Triangulation,
};

use super::{Point, Segment, Sounding, for_spade};

impl HasPosition for Sounding {
    type Scalar = f64;
    fn position(&self) -> Point2<f64> {
        for_spade(self.at)
    }
}

/// The hierarchy makes each search independent of the last, so threads cannot change a result.
type Triangles = DelaunayTriangulation<Sounding, (), (), (), HierarchyHintGenerator<f64>>;

/// A triangulated irregular network (TIN) of surveyed points.
#[derive(Debug)]
pub(crate) struct Triangulated {
    triangles: Triangles,
    /// A triangle with a longer side spans a gap in the survey, such as the land inside a bend.
    longest_side: f64,
}

impl Triangulated {
    /// Triangulates the points, or returns `None` if they span no area.
    pub fn new(soundings: Vec<Sounding>) -> Option<Self> {
        let triangles = Triangles::bulk_load(soundings).ok()?;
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
        match self.triangles.locate(for_spade(point)) {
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

    /// The numbers of the three corners round a point, with their barycentric weights. Outside the
    /// survey they are those of the nearest point of its edge.
    pub fn corners(&self, point: Point) -> [(usize, f64); 3] {
        type Side<'a> = spade::handles::DirectedEdgeHandle<'a, Sounding, (), (), ()>;
        let segment = |edge: Side| Segment(edge.from().data().at, edge.to().data().at);
        let along = |edge: Side| {
            let share = segment(edge).nearest(point);
            let third = edge.opposite_vertex().or(edge.rev().opposite_vertex());
            [(edge.from(), 1.0 - share), (edge.to(), share), (third.unwrap_or(edge.to()), 0.0)]
                .map(|(vertex, share)| (vertex.index(), share))
        };
        match self.triangles.locate(for_spade(point)) {
            PositionInTriangulation::OnVertex(vertex) => {
                [1.0, 0.0, 0.0].map(|share| (vertex.index(), share))
            }
            PositionInTriangulation::OnEdge(edge) => along(self.triangles.directed_edge(edge)),
            PositionInTriangulation::OnFace(face) => {
                let vertices = self.triangles.face(face).vertices();
                let offset = |i: usize| vertices[i % 3].data().at - point;
                let weights =
                    [0, 1, 2].map(|i| offset(i + 1).cross(offset(i + 2)).max(f64::MIN_POSITIVE));
                [0, 1, 2].map(|i| (vertices[i].index(), weights[i] / weights.iter().sum::<f64>()))
            }
            PositionInTriangulation::OutsideOfConvexHull(edge) => {
                let mut edge = self.triangles.directed_edge(edge);
                while let Some(nearer) = [edge.next(), edge.prev()]
                    .into_iter()
                    .find(|&other| segment(other).distance(point) < segment(edge).distance(point))
                {
                    edge = nearer;
                }
                along(edge)
            }
            PositionInTriangulation::NoTriangulation => {
                unreachable!("`new` made sure of a triangle")
            }
        }
    }

    pub fn point(&self, number: usize) -> Sounding {
        *self.triangles.vertex(FixedVertexHandle::from_index(number)).data()
    }

    pub fn point_count(&self) -> usize {
        self.triangles.num_vertices()
    }

    /// The other two corners of each triangle at a point, anticlockwise.
    pub fn fan(&self, number: usize) -> impl Iterator<Item = [usize; 2]> + '_ {
        let edges = self.triangles.vertex(FixedVertexHandle::from_index(number)).out_edges();
        edges.filter_map(|edge| Some([edge.to().index(), edge.opposite_vertex()?.index()]))
    }

    /// The height on the plane through three corners, given with their barycentric weights.
    pub fn height(&self, [first, rest @ ..]: [(usize, f64); 3]) -> f64 {
        let base = self.point(first.0).z;
        base + rest
            .iter()
            .map(|&(number, share)| share * (self.point(number).z - base))
            .sum::<f64>()
    }
}

fn longest([a, b, c]: [Sounding; 3]) -> f64 {
    a.at.distance(b.at).max(b.at.distance(c.at)).max(c.at.distance(a.at))
}
