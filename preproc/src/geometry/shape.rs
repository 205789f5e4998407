//! Lines and rings as users give them.

use super::{Frame, Point, Segment};

/// A line or a ring, perhaps with a height at each point.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shape {
    points: Vec<Point>,
    /// The elevation of each point, or nothing if the shape has no heights.
    heights: Vec<f64>,
}

impl Shape {
    /// A shape in plan alone.
    pub fn new(points: Vec<Point>) -> Self {
        Self { points, heights: Vec::new() }
    }

    /// A shape with heights.
    pub fn with_heights(points: impl IntoIterator<Item = (Point, f64)>) -> Self {
        let (points, heights) = points.into_iter().unzip();
        Self { points, heights }
    }

    /// The shape's points in plan.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The height of a point, if the shape has heights.
    #[doc(hidden)]
    pub fn height(&self, index: usize) -> Option<f64> {
        self.heights.get(index).copied()
    }

    pub(crate) fn segments(&self) -> impl Iterator<Item = Segment> + '_ {
        self.points.windows(2).map(|pair| Segment(pair[0], pair[1]))
    }

    pub(crate) fn local(&self, frame: Frame) -> Self {
        Self { points: frame.all_local(&self.points), heights: self.heights.clone() }
    }

    /// The shape's points and more between them, at most `step` apart, each with its height or NaN.
    pub(crate) fn densified(&self, step: f64) -> Vec<(Point, f64)> {
        let height = |index: usize| self.height(index).unwrap_or(f64::NAN);
        let mut points: Vec<_> = self.points.iter().take(1).map(|&at| (at, height(0))).collect();
        for (index, segment) in self.segments().enumerate() {
            let parts = (segment.length() / step).ceil().clamp(1.0, 1e4);
            let from = height(index);
            let to = height(index + 1);
            let shares = (1..=parts as usize).map(|part| part as f64 / parts);
            points.extend(shares.map(|share| (segment.at(share), from + share * (to - from))));
        }
        points
    }
}
