//! The channel that a row of cross-sections implies.

use super::{Channel, Rung};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline};
use crate::survey::Section;

impl Channel {
    /// Swings each section into the next along a smooth curve through their main channels, or
    /// along `centre_line`. The channel runs from the first section to the last.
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
        let legs = match centre_line {
            Some(line) => legs_along(line, sections)?,
            None => smooth_legs(&sections.iter().map(|section| section.centre).collect::<Vec<_>>()),
        };
        let mut rungs = Vec::new();
        for (leg, pair) in legs.iter().zip(sections.windows(2)) {
            let (near, length) = (0.01 * leg.length(), leg.length());
            let from = facing(&pair[0], leg.at(0.0), leg.at(near) - leg.at(0.0));
            let to = facing(&pair[1], leg.at(length), leg.at(length) - leg.at(length - near));
            let steps =
                (12.0 * length / from.width().min(to.width())).ceil().clamp(4.0, 64.0) as usize;
            rungs.pop();
            rungs.extend((0..=steps).map(|step| {
                let share = step as f64 / steps as f64;
                swung(from, to, leg.at(share * length), share)
            }));
        }
        Ok(Self::new(rungs))
    }
}

/// The section as a rung, whichever way it was surveyed.
fn facing(section: &Section, centre: Point, ahead: Point) -> Rung {
    let chord = section.chord;
    let (left, right) =
        if ahead.cross(chord.vector()) < 0.0 { (chord.0, chord.1) } else { (chord.1, chord.0) };
    Rung { left, centre, right }
}

/// The rung through `centre` whose heading and reach lie `share` of the way between two others'.
fn swung(from: Rung, to: Rung, centre: Point, share: f64) -> Rung {
    let (start, end) = ((from.left - from.right).unit(), (to.left - to.right).unit());
    let leftward = start.turned(share * start.angle_to(end));
    let reach = |a: Point, b: Point| {
        (1.0 - share) * a.distance(from.centre) + share * b.distance(to.centre)
    };
    Rung {
        left: centre + leftward * reach(from.left, to.left),
        centre,
        right: centre - leftward * reach(from.right, to.right),
    }
}

/// Cubic curves from each point to the next that follow a circle where the points do.
fn smooth_legs(points: &[Point]) -> Vec<Polyline> {
    const PIECES: usize = 32;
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

/// The pieces of a drawn centre line between the sections, whichever way it was drawn.
fn legs_along(line: &Polyline, sections: &[Section]) -> Result<Vec<Polyline>> {
    let error = |problem: String| {
        InputError::new(problem, "draw it through every section in turn, or leave it out")
            .at("domain.centre_lines")
    };
    let station = |section: &Section| {
        let chord = Polyline::new(vec![section.chord.0, section.chord.1]);
        let off_centre = |station: &f64| line.at(*station).distance(section.centre);
        let ends = [0.0, line.length()]
            .into_iter()
            .filter(|&end| chord.distance(line.at(end)) < 0.01 * chord.length());
        let crossings = line.crossings(&chord).into_iter().map(|crossing| crossing.0).chain(ends);
        crossings
            .min_by(|a, b| off_centre(a).total_cmp(&off_centre(b)))
            .ok_or_else(|| error(format!("the centre line misses section {}", section.name)))
    };
    let stations: Vec<f64> = sections.iter().map(station).collect::<Result<_>>()?;
    let forward = stations[0] < stations[stations.len() - 1];
    let leg = |(ends, pair): (&[f64], &[Section])| match (forward, ends[0].total_cmp(&ends[1])) {
        (true, std::cmp::Ordering::Less) => Ok(Polyline::new(line.between(ends[0], ends[1]))),
        (false, std::cmp::Ordering::Greater) => {
            Ok(Polyline::new(line.between(ends[1], ends[0])).reversed())
        }
        _ => Err(error(format!(
            "the centre line meets sections {} and {} out of turn",
            pair[0].name, pair[1].name
        ))),
    };
    stations.windows(2).zip(sections.windows(2)).map(leg).collect()
}
