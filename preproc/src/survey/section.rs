//! A cross-section, and the place where the river passes through it.

use std::ops::Range;

use super::Sounding;
use crate::formats::Group;
use crate::geometry::{Point, Polyline, Segment, bracket};
use crate::sorting::SortByNumber;

const STRIPS: usize = 400;

#[derive(Debug, Clone)]
pub(crate) struct Section {
    pub name: String,
    /// The river or branch that the survey gives for it, if any.
    pub reach: String,
    /// Its place in its file, if that lists sections from upstream to downstream.
    pub rank: Option<usize>,
    /// The edges of the main channel, if its file marks them.
    marked: Option<[Point; 2]>,
    /// In order along its line, each at a station of its own.
    pub soundings: Vec<Sounding>,
    /// From one end to the other, the way the file runs.
    pub chord: Segment,
    /// The chord, or the line with its bends if it was surveyed along one.
    pub line: Polyline,
    /// The middle of the main channel, on that line.
    pub centre: Point,
    /// The mean height of the main channel's bed.
    pub bed: f64,
    /// The main channel is the water that would stand half-way between the lowest point and the
    /// high ground. Floodplains and the accident of where the survey stopped do not move it.
    pub level: f64,
    /// The shares of the line that this water covers. There is at least one.
    pub pools: Vec<Range<f64>>,
}

impl Section {
    /// `None` if the points do not span a line.
    pub fn new(group: &Group) -> Option<Self> {
        let chord = chord(&group.soundings)?;
        let line = bent_line(&group.soundings, chord)
            .unwrap_or_else(|| Polyline::new(vec![chord.0, chord.1]));
        let chord = Segment(line.points()[0], line.points()[line.points().len() - 1]);
        let soundings = in_order(&group.soundings, &line);
        let shares: Vec<f64> =
            soundings.iter().map(|sounding| share_of(&line, sounding.at)).collect();
        let share = |strip: usize| (strip as f64 + 0.5) / STRIPS as f64;
        let height = |strip: usize| {
            let (j, within) = bracket(&shares, share(strip));
            soundings[j].z + within * (soundings[j + 1].z - soundings[j].z)
        };
        let strips: Vec<f64> = (0..STRIPS).map(height).collect();
        let channel = group
            .banks
            .map(|banks| banks.map(|bank| (share_of(&line, bank) * STRIPS as f64) as usize));
        let channel = channel
            .map(|[a, b]| a.min(b)..(a.max(b) + 1).min(STRIPS))
            .filter(|own| own.len() > 2)
            .unwrap_or(0..STRIPS);
        let deepest = channel.clone().min_by(|&a, &b| strips[a].total_cmp(&strips[b]))?;
        let crest = |side: &[f64]| side.iter().copied().fold(f64::MIN, f64::max);
        let bank =
            crest(&strips[channel.start..=deepest]).min(crest(&strips[deepest..channel.end]));
        // The millimetre gives a flat section some water, and so its middle.
        let level = (strips[deepest] + bank) / 2.0 + 1e-3;
        let (mut area, mut moment, mut bed, mut pools) = (0.0, 0.0, 0.0, Vec::<Range<f64>>::new());
        for (strip, &z) in
            strips.iter().enumerate().filter(|own| *own.1 < level && channel.contains(&own.0))
        {
            area += level - z;
            moment += (level - z) * share(strip);
            bed += (level - z) * z;
            let [from, to] = [strip, strip + 1].map(|strip| strip as f64 / STRIPS as f64);
            match pools.last_mut() {
                Some(pool) if pool.end == from => pool.end = to,
                _ => pools.push(from..to),
            }
        }
        let (name, reach, centre) =
            (group.name.clone(), group.reach.clone(), line.at(moment / area * line.length()));
        Some(Self {
            name,
            reach,
            rank: group.rank,
            marked: group.banks,
            soundings,
            chord,
            line,
            centre,
            bed: bed / area,
            level,
            pools,
        })
    }

    pub fn is_bent(&self) -> bool {
        self.line.points().len() > 2
    }

    /// The share of its line at which that comes nearest to a place.
    pub fn share(&self, place: Point) -> f64 {
        share_of(&self.line, place)
    }

    pub fn at(&self, share: f64) -> Point {
        self.line.at(share * self.line.length())
    }

    /// The section with only those points that lie within these shares of its line.
    pub fn part(&self, shares: Range<f64>) -> Option<Self> {
        let is_kept =
            |point: &Sounding| (shares.start..=shares.end).contains(&self.share(point.at));
        let soundings = self.densified(100.0).into_iter().filter(is_kept).collect();
        Self::new(&Group {
            name: self.name.clone(),
            reach: self.reach.clone(),
            soundings,
            rank: self.rank,
            banks: self.marked,
        })
    }

    /// The two edges of the main channel.
    pub fn banks(&self) -> [Point; 2] {
        [self.pools[0].start, self.pools[self.pools.len() - 1].end].map(|share| self.at(share))
    }

    /// Its points and more between them, about `count` or more across. A section is straight from
    /// point to point, which kriging would not know.
    pub fn densified(&self, count: f64) -> Vec<Sounding> {
        let mut points = vec![self.soundings[0]];
        for pair in self.soundings.windows(2) {
            let parts =
                (count * pair[0].at.distance(pair[1].at) / self.chord.length()).round().max(1.0);
            points.extend((1..=parts as usize).map(|part| part as f64 / parts).map(|share| {
                Sounding {
                    at: pair[0].at.towards(pair[1].at, share),
                    z: pair[0].z + share * (pair[1].z - pair[0].z),
                }
            }));
        }
        points
    }
}

/// The segment between the two outermost points.
fn chord(soundings: &[Sounding]) -> Option<Segment> {
    let farthest = |from: Point| {
        (0..soundings.len()).max_by(|&a, &b| {
            soundings[a].at.distance(from).total_cmp(&soundings[b].at.distance(from))
        })
    };
    let one = farthest(soundings.first()?.at)?;
    let other = farthest(soundings[one].at)?;
    let chord = Segment(soundings[one.min(other)].at, soundings[one.max(other)].at);
    (chord.length() > 1e-6).then_some(chord)
}

fn share_of(line: &Polyline, place: Point) -> f64 {
    line.nearest(place) / line.length()
}

/// The line that the points follow as they are listed, if it has clear bends. A boat's wandering
/// does not count.
fn bent_line(soundings: &[Sounding], chord: Segment) -> Option<Polyline> {
    let aside =
        soundings.iter().map(|own| chord.distance(own.at)).fold(0.0, f64::max) / chord.length();
    let listed = Polyline::new(soundings.iter().map(|own| own.at).collect());
    // Points on a drawn line show even its slight bends.
    let fits = |&(tolerance, least_aside): &(f64, f64)| {
        let line = Polyline::new(
            Some(&listed).filter(|_| aside > least_aside)?.simplified(tolerance * chord.length()),
        );
        let corners = line.points().len();
        (corners > 2
            && corners <= (soundings.len() / 2).min(24)
            && listed.length() < 1.2 * line.length())
        .then_some(line)
    };
    let line = [(3e-4, 0.005), (0.01, 0.06)].iter().find_map(fits)?;
    let ends = line.at(0.0).distance(line.at(line.length()));
    (line.length() < 1.8 * ends && ends > 0.9 * chord.length()).then_some(line)
}

/// Sorted along the line, without repeats. Two heights at one station are a wall: they are set a
/// hair apart, as listed, so that each stays with its own side.
fn in_order(soundings: &[Sounding], line: &Polyline) -> Vec<Sounding> {
    let mut sorted = soundings.to_vec();
    sorted.sort_by_number(|own| line.nearest(own.at));
    let hair = 1e-4 * line.length();
    sorted.dedup_by(|a, b| a.z == b.z && a.at.distance(b.at) < 0.01 * hair);
    for wall in sorted.chunk_by_mut(|a, b| a.at.distance(b.at) < 0.01 * hair) {
        let (last, share) = (wall.len() as f64 - 1.0, share_of(line, wall[0].at));
        let along = line.heading(share * line.length(), hair);
        // A wall at an end must not move the end.
        let fixed = if share < 1e-3 {
            0.0
        } else if share > 1.0 - 1e-3 {
            last
        } else {
            last / 2.0
        };
        for (i, point) in wall.iter_mut().enumerate() {
            point.at += along * ((i as f64 - fixed) * hair / last.max(1.0));
        }
    }
    sorted
}
