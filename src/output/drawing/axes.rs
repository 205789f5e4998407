//! The frame of a chart, with round values along it.

use plotters::style::text_anchor::HPos;
use polyriver_preproc::Point;

use super::{Figure, GREY, Mark};
use crate::results::round_up;

/// Formats a multiple of `step` with as many decimals as the step has.
pub(in crate::output) fn stepped(value: f64, step: f64) -> String {
    format!("{value:.*}", (-(step.log10() + 1e-9).floor()).clamp(0.0, 12.0) as usize)
}

/// The multiples of `step` within a range, each with its text.
pub(in crate::output) fn marks(
    from: f64,
    to: f64,
    step: f64,
) -> impl Iterator<Item = (f64, String)> {
    let multiples = (from / step - 1e-6).ceil() as i64..=(to / step + 1e-6).floor() as i64;
    multiples.take(100).map(move |i| (i as f64 * step, stepped(i as f64 * step, step)))
}

#[derive(Clone, Copy)]
pub(in crate::output) struct Axes {
    /// The top left corner and the size of the axes in the figure.
    pub corner: Point,
    pub size: Point,
    /// The data values at the bottom left and the top right corner.
    pub low: Point,
    pub high: Point,
}

impl Axes {
    /// Axes that enclose the values with a little room above and below them. They lie between the
    /// heights `top` and `bottom` of the figure.
    pub fn around(
        values: impl Iterator<Item = Point>,
        figure: &Figure,
        top: f64,
        bottom: f64,
    ) -> Self {
        let boxes = values.filter(|point| point.length().is_finite()).map(|point| (point, point));
        let joined = |a: (Point, Point), b: (Point, Point)| {
            (
                Point::new(a.0.x.min(b.0.x), a.0.y.min(b.0.y)),
                Point::new(a.1.x.max(b.1.x), a.1.y.max(b.1.y)),
            )
        };
        let (low, high) = boxes.reduce(joined).unwrap_or_default();
        let room =
            Point::new(if high.x > low.x { 0.0 } else { 1.0 }, (0.06 * (high.y - low.y)).max(1e-3));
        let corner = Point::new(64.0, top);
        let size = Point::new(figure.size.x - 88.0, bottom - top);
        Self { corner, size, low: low - room, high: high + room }
    }

    pub fn place(&self, x: f64, y: f64) -> Point {
        let range = self.high - self.low;
        self.corner
            + Point::new(
                (x - self.low.x) / range.x * self.size.x,
                (self.high.y - y) / range.y * self.size.y,
            )
    }

    /// The ticks of the vertical axis: round values, each with its label.
    pub fn heights(&self) -> Vec<(f64, String)> {
        marks(self.low.y, self.high.y, round_up(26.0 * (self.high.y - self.low.y) / self.size.y))
            .collect()
    }

    /// Draws faint horizontal grid lines, to go under the curves.
    pub fn rule(&self, figure: &mut Figure, heights: &[(f64, String)]) {
        let line = |y: f64| vec![self.place(self.low.x, y), self.place(self.high.x, y)];
        figure
            .marks
            .extend(heights.iter().map(|(y, _)| Mark::Line(line(*y), 0.6, [220, 220, 224])));
    }

    /// Draws the frame, its ticks, and the titles of the horizontal and the vertical axis.
    pub fn draw(&self, figure: &mut Figure, heights: &[(f64, String)], [along, up]: [&str; 2]) {
        let Self { low, high, corner, size } = *self;
        let corners =
            [(low.x, low.y), (high.x, low.y), (high.x, high.y), (low.x, high.y), (low.x, low.y)];
        figure.marks.push(Mark::Line(corners.map(|(x, y)| self.place(x, y)).into(), 1.0, GREY));
        let across = marks(low.x, high.x, round_up(70.0 * (high.x - low.x) / size.x));
        let ticks = across
            .map(|(x, text)| (self.place(x, low.y), Point::new(0.0, 5.0), 3.0, HPos::Center, text));
        let sides = heights.iter().map(|(y, text)| {
            (self.place(low.x, *y), Point::new(-5.0, 0.0), 1.6, HPos::Right, text.clone())
        });
        for (at, tick, reach, anchor, text) in ticks.chain(sides) {
            figure.marks.push(Mark::Line(vec![at, at + tick], 1.0, GREY));
            figure.label(at + tick * reach, anchor, text);
        }
        figure.marks.push(Mark::Text(
            corner + size + Point::new(0.0, 33.0),
            HPos::Right,
            along.into(),
            GREY,
        ));
        figure.marks.push(Mark::Text(
            Point::new(8.0, corner.y - 14.0),
            HPos::Left,
            up.into(),
            GREY,
        ));
    }
}
