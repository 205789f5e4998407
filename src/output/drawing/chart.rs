//! A few named curves in one frame.

use polyriver_preproc::Point;

use super::{Axes, BLUE, BROWN, Figure, GREEN, Mark, ORANGE, PINK, RED};

pub(in crate::output) const MOST_CURVES: usize = 6;
const LONGEST_NAME: usize = 24;

/// A name, and points between which the curve breaks wherever one is missing.
pub(in crate::output) type Curve<'a> = (&'a str, Vec<Option<Point>>);

/// A line chart whose axes have the titles `names`. Dots of the width `dots` mark the points.
pub(in crate::output) fn chart<'a>(
    curves: &[Curve],
    names: [&str; 2],
    height: f64,
    dots: f64,
) -> Figure<'a> {
    let curves = || curves.iter().zip([BLUE, RED, GREEN, ORANGE, PINK, BROWN]);
    let mut figure = Figure::new(900.0, height);
    let top = if curves().count() > 3 { 50.0 } else { 30.0 };
    let points = curves().flat_map(|(curve, _)| curve.1.iter().flatten().copied());
    let axes = Axes::around(points, &figure, top, height - 42.0);
    axes.rule(&mut figure, &axes.heights());
    for (number, ((name, points), colour)) in curves().enumerate() {
        let placed = points.iter().map(|point| point.map(|point| axes.place(point.x, point.y)));
        figure.curve(placed.clone(), 1.6, colour);
        let marked = placed.flatten().filter(|_| dots > 0.0);
        figure.marks.extend(marked.map(|point| Mark::Line(vec![point], dots, colour)));
        let name: String = name.chars().filter(|c| !c.is_control()).take(LONGEST_NAME).collect();
        let place = Point::new(220.0 * (1 + number % 3) as f64, 16.0 + 20.0 * (number / 3) as f64);
        figure.key(place, &[(&name, colour, false)]);
    }
    axes.draw(&mut figure, &axes.heights(), names);
    figure
}
