//! The report's long profiles and its convergence, and the places of its cross-sections.

use polyriver_preproc::Point;

use crate::output::drawing::{
    Axes, BLUE, BROWN, Colour, Figure, GREEN, INK, Mark, ORANGE, PINK, RED,
};
use crate::results::{Observed, Results, Station, Summary};

pub(super) struct Cut {
    pub letter: char,
    pub ends: [Point; 2],
    pub caption: String,
}

/// Chooses the report's cross-sections: three along the main river, one at the greatest
/// superelevation, and one on each of the first branches.
pub(super) fn cuts(results: &Results, summary: &Summary) -> Vec<Cut> {
    let wet: Vec<&Station> = results
        .long_profile()
        .iter()
        .filter(|station| station.left.zip(station.right).is_some_and(|(a, b)| a.0 != b.0))
        .collect();
    let tilted =
        summary.superelevation.as_ref().filter(|tilt| tilt.rise >= 5e-4).map(|tilt| tilt.chainage);
    let is_tilted = |station: &Station| station.path == 0 && Some(station.chainage) == tilted;
    let mut chosen = Vec::new();
    for path in wet.chunk_by(|a, b| a.path == b.path).take(4) {
        let shares: &[f64] = if path[0].path == 0 { &[0.2, 0.5, 0.8] } else { &[0.5] };
        let mut places: Vec<usize> =
            shares.iter().map(|share| (share * path.len() as f64) as usize).collect();
        if let Some(index) = path.iter().position(|station| is_tilted(station)) {
            places.retain(|place| 10 * place.abs_diff(index) > path.len());
            places.push(index);
        }
        places.sort_unstable();
        chosen.extend(places.into_iter().map(|place| path[place]));
    }
    let cut = |(letter, station): (char, &Station)| {
        let left = station.left?.0;
        let right = station.right?.0;
        let river = if station.path == 0 { "" } else { " of a branch" };
        let remark = if is_tilted(station) { ", where the banks' levels differ most" } else { "" };
        let caption = format!("{letter}: at chainage {:.1} m{river}{remark}", station.chainage);
        Some(Cut {
            letter,
            ends: [left - (right - left) * 0.06, right + (right - left) * 0.06],
            caption,
        })
    };
    ('A'..).zip(chosen).filter_map(cut).collect()
}

/// The long profile in two panels: above the levels alone, because their differences are small, and
/// below the level with the thalweg.
pub(super) fn long_profile<'a>(
    results: &Results,
    stations: &[Station],
    highest: Option<&Results>,
    observed: &[Observed],
) -> Figure<'a> {
    let placed = |observation: &Observed| {
        let place = Point::new(observation.x, observation.y);
        let all = results.long_profile();
        let distance = |index: &usize| (all[*index].centre - place).length();
        let index = (0..all.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let nearest = all[index];
        let other = [index + 1, index.wrapping_sub(1)].map(|neighbour| all.get(neighbour));
        let other = other.into_iter().flatten().find(|station| station.path == nearest.path)?;
        let way = other.centre - nearest.centre;
        let share = ((place - nearest.centre).dot(way) / way.dot(way)).clamp(-1.0, 1.0);
        (nearest.path == stations[0].path).then(|| {
            Point::new(
                nearest.chainage + share * (other.chainage - nearest.chainage),
                observation.observed,
            )
        })
    };
    let dots: Vec<Point> = observed.iter().filter_map(placed).collect();
    let line = |value: fn(&Station) -> Option<f64>| {
        stations.iter().map(move |station| Some(Point::new(station.chainage, value(station)?)))
    };
    let left = line(|station| Some(station.left?.1));
    let centre = line(|station| station.level);
    let right = line(|station| Some(station.right?.1));
    let bed = line(|station| station.thalweg);
    let highest = highest.map_or(&[][..], Results::long_profile);
    let highest = highest.iter().filter(|station| station.path == stations[0].path);
    let highest: Vec<_> =
        highest.map(|station| Some(Point::new(station.chainage, station.level?))).collect();
    let mut figure = Figure::new(900.0, 500.0);
    let levels = left
        .clone()
        .chain(centre.clone())
        .chain(right.clone())
        .chain(highest.iter().copied())
        .flatten()
        .chain(dots.iter().copied());
    let upper = Axes::around(levels, &figure, 30.0, 280.0);
    let mut lower =
        Axes::around(bed.clone().chain(centre.clone()).flatten(), &figure, 335.0, 458.0);
    (lower.low.x, lower.high.x) = (upper.low.x, upper.high.x);
    let panels = [(upper, ["", "Water level, m"]), (lower, ["Chainage, m", "Elevation, m"])];
    panels.iter().for_each(|(axes, _)| axes.rule(&mut figure, &axes.heights()));
    let curves = [
        (upper, left, RED),
        (upper, right, GREEN),
        (upper, centre.clone(), BLUE),
        (lower, bed, BROWN),
        (lower, centre, BLUE),
    ];
    figure.curve(
        highest.iter().map(|point| point.map(|point| upper.place(point.x, point.y))),
        3.5,
        ORANGE,
    );
    for (axes, points, colour) in curves {
        let points =
            points.map(|point| point.filter(|point| (axes.low.x..=axes.high.x).contains(&point.x)));
        figure.curve(
            points.map(|point| point.map(|point| axes.place(point.x, point.y))),
            1.6,
            colour,
        );
    }
    figure
        .marks
        .extend(dots.iter().map(|dot| Mark::Line(vec![upper.place(dot.x, dot.y)], 5.0, INK)));
    panels.iter().for_each(|(axes, names)| axes.draw(&mut figure, &axes.heights(), *names));
    let mut key = vec![
        ("left bank", RED, false),
        ("centre", BLUE, false),
        ("right bank", GREEN, false),
        ("thalweg", BROWN, false),
    ];
    key.extend((!highest.is_empty()).then_some(("highest", ORANGE, false)));
    key.extend((!dots.is_empty()).then_some(("observed", INK, true)));
    figure.key(Point::new(220.0, 16.0), &key);
    figure
}

pub(super) fn convergence<'a>(history: &[f64]) -> Figure<'a> {
    const CURVES: [(&str, Colour, bool); 5] = [
        ("momentum", BLUE, false),
        ("mass", RED, false),
        ("k", GREEN, false),
        ("level", ORANGE, false),
        ("balance", PINK, false),
    ];
    let mut figure = Figure::new(900.0, 300.0);
    let rows = history.as_chunks::<5>().0;
    let curve = |which: usize| {
        let point = move |(index, row): (usize, &[f64; 5])| {
            (row[which] > 0.0)
                .then(|| Point::new(index as f64 + 1.0, row[which].log10().clamp(-10.0, 10.0)))
        };
        rows.iter().enumerate().map(point)
    };
    let axes = Axes::around((0..5).flat_map(curve).flatten(), &figure, 30.0, 258.0);
    let powers = (axes.low.y.ceil() as i32..=axes.high.y.floor() as i32)
        .step_by(1 + (axes.high.y - axes.low.y) as usize / 9);
    let heights: Vec<(f64, String)> =
        powers.map(|power| (power.into(), format!("1e{power}"))).collect();
    axes.rule(&mut figure, &heights);
    for (which, (_, colour, _)) in CURVES.into_iter().enumerate() {
        figure.curve(
            curve(which).map(|point| point.map(|point| axes.place(point.x, point.y))),
            1.4,
            colour,
        );
    }
    axes.draw(&mut figure, &heights, ["Iteration", "Residual"]);
    figure.key(Point::new(300.0, 16.0), &CURVES);
    figure
}
