//! Coordinates that follow a river's centre line, however it winds.

use crate::geometry::{Point, Polyline, Segments};

/// A centre line with smoothly varying tangents.
#[derive(Debug)]
pub(super) struct RiverLine {
    pub line: Polyline,
    /// The direction at each point of the line.
    tangents: Vec<Point>,
    segments: Segments,
}

impl RiverLine {
    /// Takes the points of the centre line. Consecutive points must differ.
    pub fn new(points: Vec<Point>) -> Self {
        let line = Polyline::new(points);
        let headings: Vec<Point> = line.segments().map(|piece| piece.vector().unit()).collect();
        let tangent = |point: usize| {
            (headings[point.saturating_sub(1)] + headings[point.min(headings.len() - 1)]).unit()
        };
        let mut tangents: Vec<Point> = (0..line.points().len()).map(tangent).collect();
        // An end's tangent mirrors its neighbour's in the piece between them.
        let last = headings.len();
        tangents[0] = headings[0].turned(tangents[1].angle_to(headings[0]));
        tangents[last] = headings[last - 1].turned(tangents[last - 1].angle_to(headings[last - 1]));
        Self { segments: Segments::new(line.segments()), tangents, line }
    }

    /// The chainage abreast of a point, and how far the point lies to the right. Beyond its ends
    /// the line runs straight on.
    pub fn locate(&self, point: Point) -> [f64; 2] {
        let points = self.line.points();
        let chainages = self.line.stations();
        let (index, distance) = self.segments.nearest(point).unwrap_or_default();
        let ahead = [index, index + 1].map(|end| (point - points[end]).dot(self.tangents[end]));
        let abreast = |end: usize, ahead: f64| {
            [chainages[end] + ahead, (point - points[end]).cross(self.tangents[end])]
        };
        if index == 0 && ahead[0] < 0.0 {
            return abreast(0, ahead[0]);
        } else if index + 2 == points.len() && ahead[1] > 0.0 {
            return abreast(index + 1, ahead[1]);
        }
        // Between the normals at a piece's ends the chainage runs evenly, inside a bend and
        // outside.
        let length = chainages[index + 1] - chainages[index];
        let share = (ahead[0] / (ahead[0] - ahead[1]).max(0.1 * length)).clamp(-0.5, 1.5);
        let tangent = self.tangents[index].towards(self.tangents[index + 1], share.clamp(0.0, 1.0));
        let foot = points[index].towards(points[index + 1], share.clamp(0.0, 1.0));
        [chainages[index] + share * length, distance.copysign((point - foot).cross(tangent))]
    }

    /// The point at a chainage, `rightward` metres to the right of the line.
    pub fn point(&self, chainage: f64, rightward: f64) -> Point {
        let within = chainage.clamp(0.0, self.line.length());
        let tangent = self.tangent(within);
        self.line.at(within) + tangent * (chainage - within) - tangent.left() * rightward
    }

    pub fn tangent(&self, chainage: f64) -> Point {
        let (index, share) = crate::geometry::bracket(self.line.stations(), chainage);
        self.tangents[index].towards(self.tangents[index + 1], share).unit()
    }
}
