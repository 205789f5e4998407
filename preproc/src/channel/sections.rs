//! The channel that a row of cross-sections implies.

use super::bent::BentRung;
use super::{Channel, Rung};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline, fade};
use crate::survey::{Section, station_on};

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
            None => smooth_legs(&evened_centres(sections)),
        };
        if sections.iter().any(Section::is_bent) {
            return Ok(Self::through_bent(sections, &legs));
        }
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

    fn through_bent(sections: &[Section], legs: &[Polyline]) -> Self {
        let (mut rungs, mut bends) = (Vec::new(), Vec::new());
        for (leg, pair) in legs.iter().zip(sections.windows(2)) {
            let [(from, from_banks), (to, to_banks)] = [0, 1].map(|end| {
                let station = end as f64 * leg.length();
                bent_facing(&pair[end], leg.at(station), leg.heading(station, 0.1 * leg.length()))
            });
            let width = from_banks.iter().sum::<f64>().min(to_banks.iter().sum());
            let steps = (6.0 * leg.length() / width).ceil().clamp(4.0, 64.0) as usize;
            rungs.pop();
            bends.pop();
            for share in (0..=steps).map(|step| step as f64 / steps as f64) {
                let centre = leg.at(share * leg.length());
                let bent = from.towards(&to, centre, share, width);
                let [left, right] = [0.0, bent.line.length()].map(|station| bent.line.at(station));
                let banks = [0, 1]
                    .map(|side| from_banks[side] + share * (to_banks[side] - from_banks[side]));
                rungs.push(Rung { left, centre, right, banks });
                bends.push(bent);
            }
        }
        Self::new(rungs).bent(Some(bends))
    }
}

/// A section's own line as a rung, and the reach of its main channel to the left and to the right.
fn bent_facing(section: &Section, centre: Point, ahead: Point) -> (BentRung, [f64; 2]) {
    let own = BentRung { line: section.line.clone(), centre: section.line.nearest(centre) };
    let is_rightward = ahead.cross(own.line.heading(own.centre, 0.01 * own.line.length())) < 0.0;
    let rung = if is_rightward { own } else { own.reversed() };
    let offsets = section.banks().map(|bank| rung.offset(rung.line.nearest(bank)));
    let least = 0.01 * rung.line.length();
    (rung, [offsets[0].max(offsets[1]).max(least), -offsets[0].min(offsets[1]).min(-least)])
}

/// The section as a rung, whichever way it was surveyed.
fn facing(section: &Section, centre: Point, ahead: Point) -> Rung {
    let chord = section.chord;
    let (left, right) =
        if ahead.cross(chord.vector()) < 0.0 { (chord.0, chord.1) } else { (chord.1, chord.0) };
    let offsets = section.banks().map(|bank| (bank - centre).dot((left - right).unit()));
    let least = 0.02 * chord.length();
    let banks = [offsets[0].max(offsets[1]).max(least), -offsets[0].min(offsets[1]).min(-least)];
    Rung { left, centre, right, banks }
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
        banks: [0, 1].map(|side| from.banks[side] + share * (to.banks[side] - from.banks[side])),
    }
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
            let width = section.banks()[0].distance(section.banks()[1]);
            let closeness = fade(way.length() / 2.0 / width - 0.7);
            let shift = before[i].towards(way.at(station), STEP * closeness) - section.centre;
            centres[i] = section.centre + shift * (0.2 * width / shift.length().max(0.2 * width));
        }
    }
    centres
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
        station_on(line, section)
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
