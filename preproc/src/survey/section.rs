//! A cross-section, and the place where the river passes through it.

use std::ops::Range;

use super::Bankfull;
use crate::formats::{Group, Marks};
use crate::geometry::{GroundLine, Point, Polyline, ROUNDING, Segment, Sounding};
use crate::sorting::SortByNumber;

/// A surveyed cross-section, with its main channel.
#[derive(Debug, Clone)]
pub(crate) struct Section {
    pub name: String,
    /// The name of the river or branch that the survey gives for the section, if any.
    pub reach: String,
    /// The section's index in its file, if that lists sections from upstream to downstream.
    pub rank: Option<usize>,
    pub marks: Marks,
    /// Whether this is only a copy of a section, which leads a branch into a junction.
    pub is_copy: bool,
    /// The surveyed points in order along the line, each at a different station.
    pub soundings: Vec<Sounding>,
    /// The heights of those points by their stations on the line.
    pub ground: GroundLine,
    /// The straight segment from the start of the line to its end.
    pub chord: Segment,
    /// The chord, or the line with its bends if it was surveyed along one.
    pub line: Polyline,
    /// The main channel. Unless its banks are marked, it is the whole section until the sections
    /// are in order and can be compared.
    pub bankfull: Bankfull,
    /// The level at which the main channel is half full. Floodplains and the accident of where the
    /// survey stopped do not move it.
    pub level: f64,
    /// The stretches of stations that are wet at `level`. There is at least one.
    pub pools: Vec<Range<f64>>,
    /// The centroid of the water at `level`, on the line.
    pub centre: Point,
    /// The depth-weighted mean elevation of the bed under the water at `level`.
    pub bed: f64,
}

impl Section {
    /// Builds a section from its points, or returns `None` if they do not span a line.
    pub fn new(group: &Group) -> Option<Self> {
        let chord = chord(&group.soundings)?;
        let line = match group.marks.cut_line.len() {
            0 | 1 => bent_line(&group.soundings, chord)
                .unwrap_or_else(|| Polyline::new(vec![chord.0, chord.1])),
            _ => Polyline::new(group.marks.cut_line.clone()),
        };
        let soundings = in_order(&group.soundings, &line);
        let mut stations: Vec<f64> = soundings.iter().map(|point| line.nearest(point.at)).collect();
        stations.sort_by_number(|&station| station);
        let ground =
            GroundLine { stations, heights: soundings.iter().map(|point| point.z).collect() };
        let banks = marked_banks(&group.marks, &line).unwrap_or(ground.extent());
        let bankfull = Bankfull::filling(&ground, banks);
        let mut section = Self {
            name: group.name.clone(),
            reach: group.reach.clone(),
            rank: group.rank,
            marks: group.marks.clone(),
            is_copy: false,
            soundings,
            ground,
            chord: Segment(line.at(0.0), line.at(line.length())),
            line,
            bankfull: bankfull.clone(),
            level: 0.0,
            pools: Vec::new(),
            centre: Point::default(),
            bed: 0.0,
        };
        section.set_bankfull(bankfull);
        Some(section).filter(|section| !section.pools.is_empty())
    }

    pub(super) fn set_bankfull(&mut self, bankfull: Bankfull) {
        // The millimetre gives a flat section some water, and so its middle.
        self.level = (self.ground.lowest(&bankfull.banks)[1] + bankfull.level) / 2.0 + ROUNDING;
        let water = self.ground.water(self.level, &bankfull.banks);
        self.pools = self.ground.pools(self.level, &bankfull.banks);
        self.centre = self.line.at(water.centre);
        self.bed = water.bed;
        self.bankfull = bankfull;
    }

    pub fn has_marked_banks(&self) -> bool {
        marked_banks(&self.marks, &self.line).is_some()
    }

    /// The lowest point of the main channel.
    pub fn thalweg(&self) -> Sounding {
        let [station, z] = self.ground.lowest(&self.bankfull.banks);
        Sounding { at: self.line.at(station), z }
    }

    /// The height of the lower bank top above the thalweg, in metres.
    pub fn bankfull_depth(&self) -> f64 {
        self.bankfull.level - self.thalweg().z
    }

    /// The width of the main channel, or of the narrowest of its arms if islands divide it.
    pub fn arm_width(&self) -> f64 {
        match &self.arms()[..] {
            [] | [_] => self.bankfull.width(),
            arms => arms.iter().map(|arm| arm.end - arm.start).fold(f64::MAX, f64::min),
        }
    }

    /// The stations of the main channel's arms when it is nearly full. Small hollows are none.
    pub fn arms(&self) -> Vec<Range<f64>> {
        let level = self.bankfull.level - 0.1 * self.bankfull_depth();
        let mut pools = self.ground.pools(level, &self.bankfull.banks);
        let area = |pool: &Range<f64>| self.ground.water(level, pool).area;
        let largest = pools.iter().map(area).fold(0.0, f64::max);
        pools.retain(|pool| area(pool) > largest / 4.0);
        pools
    }

    /// Whether another section crosses the main channel at the same place.
    pub fn is_twin(&self, other: &Self) -> bool {
        let [one, two] = self.shores();
        let slack = 1e-3 * one.distance(two);
        [one, two].iter().all(|&shore| other.line.distance(shore) < slack)
            || self.centre.distance(other.centre) < slack
    }

    pub fn is_bent(&self) -> bool {
        self.line.points().len() > 2
    }

    /// The fraction of the way along the line at which it comes nearest to a place.
    pub fn share(&self, place: Point) -> f64 {
        share_of(&self.line, place)
    }

    pub fn at(&self, share: f64) -> Point {
        self.line.at(share * self.line.length())
    }

    /// The part of the section within these shares of its line.
    pub fn part(&self, shares: Range<f64>) -> Option<Self> {
        let kept = shares.start * self.line.length()..shares.end * self.line.length();
        let sounding = |[station, z]: [f64; 2]| Sounding { at: self.line.at(station), z };
        let mut marks = self.marks.clone();
        marks.cut_line = self.line.between(kept.start, kept.end);
        marks.levees.retain(|levee| shares.contains(&self.share(levee.at)));
        let mut part = Self::new(&Group {
            name: self.name.clone(),
            reach: self.reach.clone(),
            soundings: self.ground.points(&kept).map(sounding).collect(),
            rank: self.rank,
            marks,
        })?;
        let banks = &self.bankfull.banks;
        if kept.start <= banks.start && banks.end <= kept.end {
            let banks = banks.start - kept.start..banks.end - kept.start;
            part.set_bankfull(Bankfull { banks, ..self.bankfull });
        }
        Some(part)
    }

    /// The same section, running the other way.
    pub fn reversed(&self) -> Self {
        let length = self.line.length();
        let back = |stretch: &Range<f64>| length - stretch.end..length - stretch.start;
        Self {
            soundings: self.soundings.iter().rev().copied().collect(),
            ground: self.ground.counted_back_from(length),
            chord: Segment(self.chord.1, self.chord.0),
            line: self.line.reversed(),
            bankfull: Bankfull { banks: back(&self.bankfull.banks), ..self.bankfull },
            pools: self.pools.iter().rev().map(back).collect(),
            ..self.clone()
        }
    }

    /// A copy in another place, without its levees.
    pub fn moved(&self, shift: Point) -> Self {
        let mut marks = Marks { levees: Vec::new(), ..self.marks.clone() };
        marks.places().for_each(|place| *place += shift);
        let moved = |point: &Sounding| Sounding { at: point.at + shift, ..*point };
        Self {
            marks,
            is_copy: true,
            soundings: self.soundings.iter().map(moved).collect(),
            chord: Segment(self.chord.0 + shift, self.chord.1 + shift),
            line: Polyline::new(self.line.points().iter().map(|&at| at + shift).collect()),
            centre: self.centre + shift,
            ..self.clone()
        }
    }

    /// The two edges of the water when the main channel is half full.
    pub fn shores(&self) -> [Point; 2] {
        [self.pools[0].start, self.pools[self.pools.len() - 1].end].map(|at| self.line.at(at))
    }

    /// The section's points and more between them, about `count` or more in all. A section is
    /// straight from point to point, which kriging would not know.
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

/// The stations between the marked banks. Banks at both ends of the line say nothing.
fn marked_banks(marks: &Marks, line: &Polyline) -> Option<Range<f64>> {
    let [one, other] = marks.banks?.map(|bank| line.nearest(bank));
    let share = (one - other).abs() / line.length();
    (1e-4..0.999).contains(&share).then_some(one.min(other)..one.max(other))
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
        soundings.iter().map(|point| chord.distance(point.at)).fold(0.0, f64::max) / chord.length();
    let listed = Polyline::new(soundings.iter().map(|point| point.at).collect());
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

/// Sorts points along the line, and drops repeats. Two heights at one station are a vertical wall:
/// they are set slightly apart, in the order listed, so that each stays with its own side.
fn in_order(soundings: &[Sounding], line: &Polyline) -> Vec<Sounding> {
    let mut sorted = soundings.to_vec();
    sorted.sort_by_number(|point| line.nearest(point.at));
    let hair = 1e-4 * line.length();
    sorted.dedup_by(|a, b| a.z == b.z && a.at.distance(b.at) < 0.01 * hair);
    for wall in sorted.chunk_by_mut(|a, b| a.at.distance(b.at) < 0.01 * hair) {
        let last = wall.len() as f64 - 1.0;
        let share = share_of(line, wall[0].at);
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
