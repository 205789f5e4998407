//! A cross-section, and the place where the river passes through it.

use std::ops::Range;

use super::Sounding;
use crate::formats::Group;
use crate::geometry::{Point, Segment, bracket};
use crate::sorting::SortByNumber;

const STRIPS: usize = 400;

#[derive(Debug, Clone)]
pub(crate) struct Section {
    pub name: String,
    /// The river or branch that the survey gives for it, if any.
    pub reach: String,
    /// In order along the chord, each at a station of its own.
    pub soundings: Vec<Sounding>,
    /// From one end to the other, the way the file runs.
    pub chord: Segment,
    /// The middle of the main channel, on the chord.
    pub centre: Point,
    /// The mean height of the main channel's bed.
    pub bed: f64,
    /// The main channel is the water that would stand half-way between the lowest point and the
    /// high ground. Floodplains and the accident of where the survey stopped do not move it.
    pub level: f64,
    /// The shares of the chord that this water covers. There is at least one.
    pub pools: Vec<Range<f64>>,
}

impl Section {
    /// `None` if the points do not span a line.
    pub fn new(group: &Group) -> Option<Self> {
        let chord = chord(&group.soundings)?;
        let soundings = in_order(&group.soundings, chord);
        let shares: Vec<f64> =
            soundings.iter().map(|sounding| chord.nearest(sounding.at)).collect();
        let share = |strip: usize| (strip as f64 + 0.5) / STRIPS as f64;
        let height = |strip: usize| {
            let (j, within) = bracket(&shares, share(strip));
            soundings[j].z + within * (soundings[j + 1].z - soundings[j].z)
        };
        let strips: Vec<f64> = (0..STRIPS).map(height).collect();
        let deepest = (0..STRIPS).min_by(|&a, &b| strips[a].total_cmp(&strips[b]))?;
        let crest = |side: &[f64]| side.iter().copied().fold(f64::MIN, f64::max);
        let bank = crest(&strips[..=deepest]).min(crest(&strips[deepest..]));
        // The millimetre gives a flat section some water, and so its middle.
        let level = (strips[deepest] + bank) / 2.0 + 1e-3;
        let (mut area, mut moment, mut bed, mut pools) = (0.0, 0.0, 0.0, Vec::<Range<f64>>::new());
        for (strip, &z) in strips.iter().enumerate().filter(|strip| *strip.1 < level) {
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
            (group.name.clone(), group.reach.clone(), chord.at(moment / area));
        Some(Self { name, reach, soundings, chord, centre, bed: bed / area, level, pools })
    }

    /// The section with only those points that lie within these shares of its chord.
    pub fn part(&self, shares: Range<f64>) -> Option<Self> {
        let is_kept =
            |point: &Sounding| (shares.start..=shares.end).contains(&self.chord.nearest(point.at));
        let soundings = self.densified(100.0).into_iter().filter(is_kept).collect();
        Self::new(&Group { name: self.name.clone(), reach: self.reach.clone(), soundings })
    }

    /// The two edges of the main channel.
    pub fn banks(&self) -> [Point; 2] {
        [self.pools[0].start, self.pools[self.pools.len() - 1].end]
            .map(|share| self.chord.at(share))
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

/// Sorted along the chord, without repeats. Two heights at one station are a wall: they are set a
/// hair apart, as listed, so that each stays with its own side.
fn in_order(soundings: &[Sounding], chord: Segment) -> Vec<Sounding> {
    let mut sorted = soundings.to_vec();
    sorted.sort_by_number(|own| chord.nearest(own.at));
    let hair = 1e-4 * chord.length();
    sorted.dedup_by(|a, b| a.z == b.z && a.at.distance(b.at) < 0.01 * hair);
    for wall in sorted.chunk_by_mut(|a, b| a.at.distance(b.at) < 0.01 * hair) {
        let (last, share) = (wall.len() as f64 - 1.0, chord.nearest(wall[0].at));
        // A wall at an end must not move the end.
        let fixed = if share < 1e-3 {
            0.0
        } else if share > 1.0 - 1e-3 {
            last
        } else {
            last / 2.0
        };
        for (i, point) in wall.iter_mut().enumerate() {
            point.at += chord.vector().unit() * ((i as f64 - fixed) * hair / last.max(1.0));
        }
    }
    sorted
}
