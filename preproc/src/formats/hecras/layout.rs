//! Cut lines for the sections that have none, or only a sketch. HEC-RAS needs only the three reach
//! lengths from each section to the next, so most older models have no cut lines.

use std::f64::consts::FRAC_PI_3;

use super::rivers::{Meeting, River};
use super::section::CrossSection;
use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::formats::MOST_STRETCH;
use crate::geometry::{Point, Polyline, bracket};
use crate::notes::{Notes, listed};

/// A river line is to scale if its length divided by the sum of the reach lengths lies in this
/// range. It often runs on beyond the end sections.
const TO_SCALE: std::ops::Range<f64> = 0.9..2.0;
/// In a bend, the inner ends of two sections may converge by at most this fraction of the channel's
/// reach length.
const MOST_CONVERGENCE: f64 = 0.6;

/// Gives every section a line. Returns whether the main river then lies where it does on a map.
pub(super) fn complete(
    rivers: &mut [River],
    fit_stations: bool,
    notes: &mut Notes,
) -> Result<bool> {
    let mut is_georeferenced = true;
    for number in 0..rivers.len() {
        let (earlier, [river, ..]) = rivers.split_at_mut(number) else { break };
        let mut missing = Vec::new();
        for section in river.sections_mut().filter(|section| !has_true_line(section, fit_stations))
        {
            section.line = Vec::new();
            section.skew = 0.0;
            missing.push(section.name.clone());
        }
        if missing.is_empty() {
            continue;
        }
        let name = river.name().to_owned();
        let distances = distances(river);
        let length = distances[distances.len() - 1];
        if length == 0.0 && distances.len() > 1 {
            let problem =
                format!("the sections of {name} have neither cut lines nor reach lengths");
            return Err(InputError::new(
                problem,
                "enter their downstream reach lengths in HEC-RAS",
            ));
        }
        if distances.len() - missing.len() >= 2 {
            between_neighbours(river, &distances);
            notes.warn(format!(
                "section {} has no cut line to scale, and is placed among the others by its reach length",
                listed(missing)
            ));
        } else if let Some(course) =
            river.drawn_course().filter(|course| TO_SCALE.contains(&(course.length() / length)))
        {
            square_to(&course, river, &distances);
            notes.warn(format!(
                "the sections of {name} have no cut lines to scale. They are laid square to its river line at their reach lengths, so their places are not georeferenced"
            ));
        } else {
            by_lengths(river, earlier)?;
            is_georeferenced &= number > 0;
            notes.warn(format!(
                "the sections of {name} have no cut lines to scale, and are laid out by their reach lengths. The plan is not georeferenced: its levels can be used, but not its map"
            ));
            notes.warnings.extend(shorter_overbanks(river, length));
        }
    }
    Ok(is_georeferenced)
}

fn has_true_line(section: &CrossSection, fit_stations: bool) -> bool {
    if section.line.len() < 2 {
        return false;
    }
    let length = Polyline::new(section.line.clone()).length();
    let width = section.width() / section.skew.to_radians().cos();
    let ratio = (width / length).max(length / width);
    // Lines in metres under stations in feet are true, and a coordinate system can say so.
    let is_other_unit = (ratio * Unit::FOOT.0 - 1.0).abs() < 0.03;
    ratio <= MOST_STRETCH || is_other_unit || (fit_stations && length > section.relief())
}

/// The distance of each section from the first, along the channel.
fn distances(river: &River) -> Vec<f64> {
    let distance = |sum: &mut f64, section: &CrossSection| {
        Some(std::mem::replace(sum, *sum + section.lengths[1]))
    };
    river.sections().scan(0.0, distance).collect()
}

/// Gives a section a straight cut line with the middle of its channel at `centre`.
fn lay(section: &mut CrossSection, centre: Point, rightward: Point) {
    let [first, _, _, last] = section.marks();
    section.line =
        [first, last].map(|station| centre + rightward * (station - section.middle())).into();
    section.skew = 0.0;
}

/// The point at a station of a line that runs straight on beyond its ends.
pub(super) fn point_on(line: &Polyline, station: f64) -> Point {
    let within = station.clamp(0.0, line.length());
    line.at(within) + line.heading(within, 0.05 * line.length()) * (station - within)
}

/// Places the sections without cut lines between those that have them, of which there must be at
/// least two.
fn between_neighbours(river: &mut River, distances: &[f64]) {
    let placed = || river.sections().zip(distances).filter(|entry| !entry.0.line.is_empty());
    let centres: Vec<Point> =
        placed().map(|(section, _)| section.place(section.middle())).collect();
    let guide = river.course().unwrap_or_else(|| Polyline::new(centres.clone()));
    let stations: Vec<f64> = centres.iter().map(|&centre| guide.nearest(centre)).collect();
    let known: Vec<f64> = placed().map(|entry| *entry.1).collect();
    let direction = |(section, _): (&CrossSection, _)| {
        (section.line[section.line.len() - 1] - section.line[0]).unit()
    };
    let directions: Vec<Point> = placed().map(direction).collect();
    for (section, &distance) in
        river.sections_mut().zip(distances).filter(|entry| entry.0.line.is_empty())
    {
        let (above, share) = bracket(&known, distance);
        let beyond = distance - distance.clamp(known[0], known[known.len() - 1]);
        let station = stations[above] + share * (stations[above + 1] - stations[above]) + beyond;
        lay(
            section,
            point_on(&guide, station),
            directions[above].towards(directions[above + 1], share).unit(),
        );
    }
}

/// Lays the sections perpendicular to the river line, spaced by their reach lengths.
fn square_to(course: &Polyline, river: &mut River, distances: &[f64]) {
    // Nothing says where on a longer line the first section lies.
    let start = (course.length() - distances[distances.len() - 1]) / 2.0;
    for (section, distance) in river.sections_mut().zip(distances) {
        let heading =
            course.heading((start + distance).clamp(0.0, course.length()), section.width() / 2.0);
        lay(section, point_on(course, start + distance), -heading.left());
    }
}

/// The angle by which the river turns left from one section to the next: the longer overbank is the
/// outer one.
fn bend(upper: &CrossSection, lower: &CrossSection) -> f64 {
    let [left, channel, right] = upper.lengths;
    // The flow over each bank is taken to run half-way out from it.
    let apart =
        |section: &CrossSection| (section.width() + section.marks()[2] - section.marks()[1]) / 2.0;
    let angle = (right - left) / ((apart(upper) + apart(lower)) / 2.0).max(f64::MIN_POSITIVE);
    let inner_arm = |section: &CrossSection| {
        (section.marks()[if angle > 0.0 { 0 } else { 3 }] - section.middle()).abs()
    };
    let most =
        MOST_CONVERGENCE * channel / inner_arm(upper).max(inner_arm(lower)).max(f64::MIN_POSITIVE);
    angle.clamp(-most, most)
}

/// Lays a river out eastward from the origin, or square to the river that it meets.
fn by_lengths(river: &mut River, earlier: &[River]) -> Result<()> {
    let sections: Vec<&CrossSection> = river.sections().collect();
    let mut poses = vec![(Point::default(), 0.0)];
    for pair in sections.windows(2) {
        let (centre, heading): (Point, f64) = poses[poses.len() - 1];
        // A river that turned further could run into itself.
        let next = (heading + bend(pair[0], pair[1])).clamp(-FRAC_PI_3, FRAC_PI_3);
        poses.push((
            centre + Point::new(pair[0].lengths[1], 0.0).turned((heading + next) / 2.0),
            next,
        ));
    }
    let (from, to) = match river.meets {
        [None, None] => (poses[0], poses[0]),
        [Some(meeting), None] => (poses[0], beside(meeting, 0, earlier)),
        [None, Some(meeting)] => (poses[poses.len() - 1], beside(meeting, 1, earlier)),
        [Some(_), Some(_)] => {
            let problem = format!(
                "{} leaves a river and joins one again, and reach lengths alone cannot place such a loop",
                river.name()
            );
            return Err(InputError::new(
                problem,
                "georeference its sections in HEC-RAS, or delete that reach",
            ));
        }
    };
    for (section, (centre, heading)) in river.sections_mut().zip(poses) {
        let turn = to.1 - from.1;
        lay(
            section,
            to.0 + (centre - from.0).turned(turn),
            Point::new(0.0, -1.0).turned(heading + turn),
        );
    }
    river.reaches.iter_mut().for_each(|reach| reach.course.clear());
    Ok(())
}

/// The centre and the heading of a river's first or last section, just outside the valley that it
/// meets.
fn beside(meeting: Meeting, end: usize, earlier: &[River]) -> (Point, f64) {
    let parent = &earlier[meeting.river];
    let above = &parent.reaches[meeting.reach - 1].sections;
    let pair = [&above[above.len() - 1], &parent.reaches[meeting.reach].sections[0]];
    let [upper, lower] = pair.map(|section| section.place(section.middle()));
    let leftward =
        pair.iter().map(|section| section.line[0] - section.line[section.line.len() - 1]);
    let leftward = leftward.fold(Point::default(), |sum, across| sum + across.unit()).unit();
    let arms = |side: usize| pair.map(|section| (section.marks()[side] - section.middle()).abs());
    let (outward, arms) =
        if meeting.is_on_the_left { (leftward, arms(0)) } else { (-leftward, arms(3)) };
    let centre = upper.towards(lower, 0.5) + outward * meeting.length.max(arms[0].max(arms[1]));
    let downstream = if end == 0 { outward } else { -outward };
    (centre, downstream.y.atan2(downstream.x))
}

/// A warning if the channel meanders within its floodplain, which reach lengths do not tell enough
/// to draw.
fn shorter_overbanks(river: &River, length: f64) -> Option<String> {
    let above_last = river.sections().take(river.sections().count() - 1);
    let overbanks: f64 =
        above_last.map(|section| (section.lengths[0] + section.lengths[2]) / 2.0).sum();
    ((overbanks / length - 1.0).abs() > 0.1).then(|| {
        format!(
            "the overbanks of {} are laid out as long as its channel, but their reach lengths are {:.0} % of that; the friction of a flood on them is off in proportion",
            river.name(),
            100.0 * overbanks / length
        )
    })
}
