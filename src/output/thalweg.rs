//! The thalweg's long profile: the mesh's lowest bed along each flow path, beside the surveyed
//! sections' lowest points.

use polyriver_preproc::Point;

use super::drawing::{Axes, BLUE, BROWN, Figure, GREEN, INK, Mark, ORANGE, PINK};
use crate::results::Results;

/// Each branch is drawn so that it ends where it joins the main river.
pub(super) fn figure<'a>(results: &Results) -> Figure<'a> {
    let paths: Vec<_> = results.long_profile().chunk_by(|a, b| a.path == b.path).collect();
    let shift = |path: usize| {
        let last = paths.iter().find(|stations| stations[0].path == path)?.last()?;
        let distance = |centre: Point| (centre - last.centre).length();
        let met =
            paths[0].iter().min_by(|a, b| distance(a.centre).total_cmp(&distance(b.centre)))?;
        Some(met.chainage - last.chainage)
    };
    let curves: Vec<Vec<Option<Point>>> = (paths.iter())
        .map(|stations| {
            let shift = shift(stations[0].path).unwrap_or(0.0);
            stations
                .iter()
                .map(|station| Some(Point::new(station.chainage + shift, station.thalweg?)))
                .collect()
        })
        .collect();
    let sections = results.state().sketch.sections.iter();
    let dots: Vec<Point> = sections
        .filter_map(|section| {
            Some(Point::new(
                section.transect.chainage + shift(section.transect.path)?,
                section.floor,
            ))
        })
        .collect();

    let mut figure = Figure::new(900.0, 360.0);
    let all = curves.iter().flatten().flatten().chain(&dots).copied();
    let axes = Axes::around(all, &figure, 30.0, 318.0);
    axes.rule(&mut figure, &axes.heights());
    let colours = std::iter::once(BROWN).chain([BLUE, GREEN, ORANGE, PINK].into_iter().cycle());
    for (curve, colour) in curves.iter().zip(colours) {
        figure.curve(
            curve.iter().map(|point| point.map(|point| axes.place(point.x, point.y))),
            1.6,
            colour,
        );
    }
    figure
        .marks
        .extend(dots.iter().map(|dot| Mark::Line(vec![axes.place(dot.x, dot.y)], 4.0, INK)));
    axes.draw(&mut figure, &axes.heights(), ["Chainage, m", "Thalweg, m"]);
    let mut key = vec![("mesh", BROWN, false)];
    key.extend((curves.len() > 1).then_some(("first branch", BLUE, false)));
    key.extend((!dots.is_empty()).then_some(("sections", INK, true)));
    figure.key(Point::new(340.0, 16.0), &key);
    figure
}
