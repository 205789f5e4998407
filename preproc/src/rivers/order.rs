//! Puts channels in order (Tritthart 2005, section 3.6): first the main river, then those that join
//! or leave it, then theirs. Each is turned to run downstream, and led into the river that it
//! meets.

use crate::channel::{Channel, Transect};
use crate::error::Result;
use crate::geometry::{Point, Polyline};

/// A channel in its place in the network.
#[derive(Debug, Clone)]
pub(crate) struct Course {
    /// The channel's index in the list as it was given.
    pub given: usize,
    pub channel: Channel,
    /// The earlier courses that it leaves and joins.
    pub parents: [Option<usize>; 2],
}

/// A channel's number, and the ranks of the channels that its start and its end meet.
type Rank = (usize, [Option<usize>; 2]);

/// The middles of the lines that the case gives for its inflows and outflows.
#[derive(Debug, Default)]
pub(crate) struct OpeningCentres {
    pub inflows: Vec<Point>,
    pub outflows: Vec<Point>,
}

/// The transect at the start (`which` = 0) or the end (1) of a channel, and the direction out of
/// the channel there.
fn end(channel: &Channel, which: usize) -> (Transect, Point) {
    let chainage = which as f64 * channel.length();
    let transect = channel.transect_at(chainage);
    let ahead = match channel.surveyed() {
        // A section that spans the valley says little about where its river heads.
        Some(_) => channel.centre_line().heading(chainage, transect.banks[0] + transect.banks[1]),
        None => transect.downstream(),
    };
    (transect, ahead * if which == 0 { -1.0 } else { 1.0 })
}

fn is_at(places: &[Point], transect: Transect) -> bool {
    places.iter().any(|place| place.distance(transect.centre) < 0.6 * transect.width())
}

/// How far an end of a channel is from another channel, if it runs into that one's side.
fn approach(channel: &Channel, which: usize, other: &Channel) -> Option<f64> {
    let (transect, outward) = end(channel, which);
    let place = other.coordinates(transect.centre);
    let target = other.transect_at(place.x);
    let is_in_stream = place.y.abs() < target.banks[usize::from(place.y < 0.0)];
    let is_heading_in = outward.dot((target.centre - transect.centre).unit()) > 0.15;
    let gap = other.outside(transect.centre);
    let is_beside = (0.02 * other.length()..0.98 * other.length()).contains(&place.x);
    (is_beside
        && (is_in_stream || is_heading_in)
        && gap < (3.0 * transect.width()).max(0.3 * channel.length()))
    .then_some(place.y.abs())
}

/// Orders the channels: the main river first, and each other after those that it meets. The error
/// is the index of a channel that meets no other.
pub(crate) fn ranked(
    channels: &[Channel],
    opening_centres: &OpeningCentres,
) -> std::result::Result<Vec<Rank>, usize> {
    let met = |index: usize, others: &[usize]| {
        [0, 1].map(|which| {
            let transect = end(&channels[index], which).0;
            let near = others.iter().enumerate().filter(|other| *other.1 != index);
            let near = near.filter_map(|(rank, &other)| {
                Some((approach(&channels[index], which, &channels[other])?, rank))
            });
            let is_open = is_at(&opening_centres.inflows, transect)
                || is_at(&opening_centres.outflows, transect);
            near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1).filter(|_| !is_open)
        })
    };
    let mut left: Vec<usize> = (0..channels.len()).collect();
    let size = |index: usize| channels[index].length() * channels[index].mean_width();
    let free_ends: Vec<usize> = left
        .iter()
        .map(|&index| met(index, &left).iter().filter(|end| end.is_none()).count())
        .collect();
    let main = (0..channels.len())
        .max_by(|&a, &b| free_ends[a].cmp(&free_ends[b]).then(size(a).total_cmp(&size(b))));
    let mut ranked = vec![(left.remove(main.unwrap_or(0)), [None; 2])];
    while let Some(&first) = left.first() {
        let placed: Vec<usize> = ranked.iter().map(|entry| entry.0).collect();
        let next = left.iter().position(|&index| met(index, &placed) != [None; 2]).ok_or(first)?;
        let index = left.remove(next);
        ranked.push((index, met(index, &placed)));
    }
    Ok(ranked)
}

/// Turns the ranked channels to run downstream. `is_forward` says whether the main river flows the
/// way that its channel was given.
pub(crate) fn courses(
    channels: &[Channel],
    ranked: &[Rank],
    opening_centres: &OpeningCentres,
    is_forward: impl FnOnce(usize, &OpeningCentres) -> Result<bool>,
) -> Result<Vec<Course>> {
    let main = &channels[ranked[0].0];
    let on_main = |places: &[Point]| {
        let is_nearest_to_main = |&place: &Point| {
            channels.iter().all(|other| main.outside(place) <= other.outside(place))
        };
        places.iter().copied().filter(is_nearest_to_main).collect()
    };
    let main_openings = OpeningCentres {
        inflows: on_main(&opening_centres.inflows),
        outflows: on_main(&opening_centres.outflows),
    };
    let main_is_forward = is_forward(ranked[0].0, &main_openings)?;
    let mut courses: Vec<Course> = Vec::new();
    for &(given, parents) in ranked {
        let channel = &channels[given];
        let meeting = |which: usize, parent: usize| {
            courses[parent].channel.coordinates(end(channel, which).0.centre).x
        };
        let is_outflow = |which: usize| is_at(&opening_centres.outflows, end(channel, which).0);
        let is_forward = match parents {
            [None, None] => main_is_forward,
            [None, Some(_)] => !is_outflow(0),
            [Some(_), None] => is_outflow(1),
            [Some(a), Some(b)] if a == b => meeting(0, a) < meeting(1, b),
            // A connecting channel flows from the lesser river to the greater.
            [Some(a), Some(b)] => a > b,
        };
        courses.push(match is_forward {
            true => Course::new(given, channel.clone(), parents, &courses),
            false => Course::new(given, channel.reversed(), [parents[1], parents[0]], &courses),
        });
    }
    Ok(courses)
}

impl Course {
    /// Leads a channel that runs downstream into its parents, which are among the `earlier`
    /// courses.
    pub fn new(
        given: usize,
        mut channel: Channel,
        parents: [Option<usize>; 2],
        earlier: &[Self],
    ) -> Self {
        let leads = [0, 1].map(|which| lead(&channel, which, &earlier[parents[which]?].channel));
        if let Some(shift) = leads[0] {
            channel = channel.reversed().extended(shift).reversed();
        }
        if let Some(shift) = leads[1] {
            channel = channel.extended(shift);
        }
        Self { given, channel, parents }
    }
}

/// The shift that takes an end of a channel to the middle of its parent's stream, straight on if
/// that leads there.
fn lead(channel: &Channel, which: usize, parent: &Channel) -> Option<Point> {
    let (transect, outward) = end(channel, which);
    let is_there = |shift: &Point| {
        let place = parent.coordinates(transect.centre + *shift);
        place.y.abs() < 0.4 * parent.transect_at(place.x).banks[usize::from(place.y < 0.0)]
    };
    let direct = parent.transect_at(parent.coordinates(transect.centre).x).centre - transect.centre;
    let ahead = (0..=100).map(|step| outward * (0.04 * f64::from(step) * direct.length()));
    Some(ahead.into_iter().find(is_there).unwrap_or(direct))
        .filter(|shift| shift.length() > 0.01 * (transect.banks[0] + transect.banks[1]))
}

/// Joins centre lines that were drawn reach by reach: at each junction, the two most in line.
pub(crate) fn joined(mut lines: Vec<Polyline>) -> Vec<Polyline> {
    loop {
        let both_ways =
            |index: usize| [(index, lines[index].clone()), (index, lines[index].reversed())];
        let all: Vec<(usize, Polyline)> = (0..lines.len()).flat_map(both_ways).collect();
        let pairs =
            all.iter().flat_map(|a| all.iter().filter(move |b| a.0 < b.0).map(move |b| (a, b)));
        let joints = pairs.filter_map(|(a, b)| {
            let near = 0.1 * a.1.length().min(b.1.length());
            let turn = a.1.heading(a.1.length(), near).angle_to(b.1.heading(0.0, near)).abs();
            (a.1.at(a.1.length()).distance(b.1.at(0.0)) < 0.1 * near && turn < 1.6)
                .then_some((turn, a, b))
        });
        let Some((_, a, b)) = joints.min_by(|p, q| p.0.total_cmp(&q.0)) else { return lines };
        let mut points = [a.1.points(), b.1.points()].concat();
        points.dedup();
        lines[a.0] = Polyline::new(points);
        lines.remove(b.0);
    }
}
