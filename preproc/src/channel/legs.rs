//! The river's centre line, as one leg from each cross-section to the next.

use super::{Channel, Cut, Representation, SurveyedRiver};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline, fade, quantile};
use crate::survey::{Section, station_on};

impl Channel {
    /// Leads the river through the main channels of the sections, from the first to the last: along
    /// `centre_line` where that crosses them in turn, and else along a smooth curve.
    pub fn through(sections: &[Section], centre_line: Option<&Polyline>) -> Result<Self> {
        if let Some(pair) =
            sections.windows(2).find(|pair| pair[0].centre.distance(pair[1].centre) < 1e-6)
        {
            return Err(InputError::new(
                format!("sections {} and {} lie in the same place", pair[0].name, pair[1].name),
                "delete one of them",
            )
            .at("terrain.files"));
        }
        let widths = sections.iter().map(|section| section.bankfull.width());
        let line = centre_line.map(|line| rounded(line, 0.5 * quantile(widths, 0.5)));
        let stations: Vec<Option<f64>> =
            sections.iter().map(|section| station_on(line.as_ref()?, section)).collect();
        let mut centres = evened_centres(sections);
        for ((section, centre), station) in sections.iter().zip(&mut centres).zip(&stations) {
            let drawn = line.as_ref().zip(*station).map(|(line, station)| line.at(station));
            *centre = within_channel(section, drawn.or(section.marks.axis).unwrap_or(*centre));
        }
        let mut legs = smooth_legs(&centres);
        line.inspect(|line| follow(line, &stations, &mut legs));
        let cut = |(number, section): (usize, &Section)| {
            let heading = |leg: Option<&Polyline>, share: f64| {
                leg.map_or(Point::default(), |leg| {
                    let near = section.bankfull.width().min(leg.length()) / 4.0;
                    leg.heading(share * leg.length(), near)
                })
            };
            let ahead =
                heading(legs.get(number.wrapping_sub(1)), 1.0) + heading(legs.get(number), 0.0);
            let [one, other] = section.shores();
            let is_rightward = ahead.cross(other - one) < 0.0;
            let section = if is_rightward { section.clone() } else { section.reversed() };
            Cut { centre: section.line.nearest(centres[number]), section }
        };
        let cuts = sections.iter().enumerate().map(cut).collect();
        Ok(Self(Representation::Surveyed(Box::new(SurveyedRiver::new(cuts, legs))).into()))
    }
}

/// The point of a section nearest to `wanted` that lies in the middle half of its main channel. A
/// line drawn from a map often misses the channel that the surveyor found.
fn within_channel(section: &Section, wanted: Point) -> Point {
    let banks = &section.bankfull.banks;
    let quarter = section.bankfull.width() / 4.0;
    section.line.at(section.line.nearest(wanted).clamp(banks.start + quarter, banks.end - quarter))
}

/// Replaces each leg by the piece of a line between the same two sections, moved to keep its ends.
/// `stations` are where the line crosses the sections. It may be drawn either way.
fn follow(line: &Polyline, stations: &[Option<f64>], legs: &mut [Polyline]) {
    let steps = stations.windows(2).filter_map(|pair| Some((pair[1]? - pair[0]?).signum()));
    let is_forward = steps.sum::<f64>() >= 0.0;
    for (leg, pair) in legs.iter_mut().zip(stations.windows(2)) {
        let piece = match pair[0].zip(pair[1]) {
            Some((from, to)) if is_forward && from < to => Polyline::new(line.between(from, to)),
            Some((from, to)) if !is_forward && to < from => {
                Polyline::new(line.between(to, from)).reversed()
            }
            _ => continue,
        };
        let [first, last] =
            [0.0, 1.0].map(|end| leg.at(end * leg.length()) - piece.at(end * piece.length()));
        let points = piece.points().iter().zip(piece.stations());
        let moved = points.map(|(&point, at)| point + first.towards(last, at / piece.length()));
        *leg = Polyline::new(moved.collect());
    }
}

/// The line with its corners rounded to a radius. Inside a tighter bend the bank would fold over.
fn rounded(line: &Polyline, radius: f64) -> Polyline {
    const STEPS_PER_RADIUS: f64 = 6.0;
    const MOST_PASSES: usize = 200;
    let count = (STEPS_PER_RADIUS * line.length() / radius).ceil().clamp(2.0, 2e5) as usize;
    let mut points: Vec<Point> =
        (0..=count).map(|step| line.at(line.length() * step as f64 / count as f64)).collect();
    let mut is_changed = false;
    for _ in 0..MOST_PASSES {
        let is_tight = |middle: &usize| {
            let [before, after] = [middle - 1, *middle].map(|from| points[from + 1] - points[from]);
            before.angle_to(after).abs() * radius > (before.length() + after.length()) / 2.0
        };
        let between = |middle: usize| points[middle - 1].towards(points[middle + 1], 0.5);
        let moves =
            (1..count).filter(is_tight).map(|at| (at, points[at].towards(between(at), 0.5)));
        let moves: Vec<(usize, Point)> = moves.collect();
        if moves.is_empty() {
            break;
        }
        moves.into_iter().for_each(|(middle, place)| points[middle] = place);
        is_changed = true;
    }
    if is_changed { Polyline::new(points) } else { line.clone() }
}

/// The sections' centres, each slid along its section towards the curve through its neighbours'.
///
/// Bars and groynes move the centre from side to side more quickly than a river can turn, and a bed
/// that followed it would be worse for it. An even bend is kept, and so are sections far apart.
fn evened_centres(sections: &[Section]) -> Vec<Point> {
    const PASSES: usize = 3;
    /// The share of the way at which one pass cancels a zigzag.
    const STEP: f64 = 0.375;
    let mut centres: Vec<Point> = sections.iter().map(|section| section.centre).collect();
    for _ in 0..PASSES {
        let before = centres.clone();
        for (i, section) in
            sections.iter().enumerate().take(sections.len().saturating_sub(2)).skip(2)
        {
            let way = smooth_legs(&[i - 2, i - 1, i + 1, i + 2].map(|j| before[j])).swap_remove(1);
            let Some(station) = station_on(&way, section) else { continue };
            let width = section.shores()[0].distance(section.shores()[1]);
            let closeness = fade(way.length() / 2.0 / width - 0.7);
            let shift = before[i].towards(way.at(station), STEP * closeness) - section.centre;
            centres[i] = section.centre + shift * (0.2 * width / shift.length().max(0.2 * width));
        }
    }
    centres
}

/// Cubic curves from each point to the next that follow a circle where the points do.
fn smooth_legs(points: &[Point]) -> Vec<Polyline> {
    const PIECES: usize = 64;
    let chords: Vec<Point> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let inner: Vec<Point> = chords
        .windows(2)
        .map(|pair| (pair[0].unit() * pair[1].length() + pair[1].unit() * pair[0].length()).unit())
        .collect();
    // An end's tangent mirrors its neighbour's in the chord between them.
    let mirrored = |chord: Point, tangent: Option<&Point>| {
        chord.unit().turned(tangent.map_or(0.0, |tangent| tangent.angle_to(chord)))
    };
    let mut tangents = vec![mirrored(chords[0], inner.first())];
    tangents.extend(&inner);
    tangents.push(mirrored(chords[chords.len() - 1], inner.last()));
    let leg = |i: usize| {
        let turn = tangents[i].angle_to(tangents[i + 1]);
        let speed = chords[i].length() / (turn / 4.0).cos().powi(2);
        let hermite = |piece: usize| {
            let t = piece as f64 / PIECES as f64;
            points[i]
                + chords[i] * (t * t * (3.0 - 2.0 * t))
                + (tangents[i] * (1.0 - t) - tangents[i + 1] * t) * (speed * t * (1.0 - t))
        };
        Polyline::new((0..=PIECES).map(hermite).collect())
    };
    (0..chords.len()).map(leg).collect()
}
