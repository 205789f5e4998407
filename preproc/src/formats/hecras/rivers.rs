//! Joins the reaches of a model into rivers. One river runs through each junction; the other
//! reaches there join it or leave it.

use super::geometry::Reach;
use super::section::CrossSection;
use crate::geometry::{Point, Polyline};

#[derive(Debug, Default)]
pub(crate) struct Junction {
    /// The names of the reaches that end at the junction.
    pub above: Vec<String>,
    /// The names of the reaches that start at the junction.
    pub below: Vec<String>,
    /// The lengths across the junction: one for each reach on the side that has several.
    pub lengths: Vec<f64>,
}

/// Where an end of a river lies on another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Meeting {
    pub river: usize,
    /// The index of the first reach downstream of the junction, in the river that is met.
    pub reach: usize,
    /// The length across the junction.
    pub length: f64,
    /// Whether the branch lies on the left in the model's schematic, looking down the river that is
    /// met.
    pub is_on_the_left: bool,
}

#[derive(Debug)]
pub(crate) struct River {
    /// The reaches from upstream to downstream. There is at least one.
    pub reaches: Vec<Reach>,
    /// Where it leaves another river, and where it joins one.
    pub meets: [Option<Meeting>; 2],
}

impl Junction {
    /// The names of the reaches upstream of the junction for `end` 0, and downstream of it for
    /// `end` 1.
    fn side(&self, end: usize) -> &[String] {
        if end == 0 { &self.above } else { &self.below }
    }

    /// The length across the junction along a reach, if the file gives one.
    fn length(&self, reach: &str) -> Option<f64> {
        let several = if self.below.len() > 1 { &self.below } else { &self.above };
        self.lengths
            .get(several.iter().position(|name| name == reach)?)
            .copied()
            .filter(|&length| length > 0.0)
    }
}

impl River {
    pub fn name(&self) -> &str {
        &self.reaches[0].name
    }

    pub fn sections(&self) -> impl Iterator<Item = &CrossSection> {
        self.reaches.iter().flat_map(|reach| &reach.sections)
    }

    pub fn sections_mut(&mut self) -> impl Iterator<Item = &mut CrossSection> {
        self.reaches.iter_mut().flat_map(|reach| &mut reach.sections)
    }

    /// The lines of the river's reaches, joined. It is `None` if a reach has no line.
    pub fn drawn_course(&self) -> Option<Polyline> {
        let mut points: Vec<Point> = Vec::new();
        for reach in &self.reaches {
            let line =
                Polyline::new(Some(reach.course.clone()).filter(|course| course.len() >= 2)?);
            let placed = reach.sections.iter().filter(|section| section.line.len() >= 2);
            let stations: Vec<f64> =
                placed.map(|section| line.nearest(section.place(section.middle()))).collect();
            let is_drawn_upstream = stations.first() > stations.last();
            points.extend(if is_drawn_upstream { line.reversed() } else { line }.points());
        }
        points.dedup();
        (points.len() >= 2).then(|| Polyline::new(points))
    }

    /// The drawn course, if it crosses most of the cut lines and so is more than a sketch.
    pub fn course(&self) -> Option<Polyline> {
        let course = self.drawn_course()?;
        let lines = || self.sections().map(|section| &section.line).filter(|line| line.len() >= 2);
        let is_met =
            |line: &&Vec<Point>| !course.crossings(&Polyline::new(line.to_vec())).is_empty();
        let is_followed = 2 * lines().filter(is_met).count() > lines().count();
        is_followed.then_some(course)
    }
}

struct RiverBuilder<'a> {
    /// The reaches that belong to no river yet.
    reaches: Vec<Reach>,
    junctions: &'a [Junction],
    /// For each junction, the river that runs through it and the name of that river's reach below
    /// it.
    through: Vec<Option<(usize, String)>>,
    rivers: Vec<River>,
}

/// Joins reaches into rivers. The main river comes first, and each other river after those that it
/// meets.
pub(super) fn of(reaches: Vec<Reach>, junctions: &[Junction]) -> Vec<River> {
    let mut builder = RiverBuilder {
        reaches,
        junctions,
        through: vec![None; junctions.len()],
        rivers: Vec::new(),
    };
    while !builder.reaches.is_empty() {
        let rank = |reach: &Reach| {
            let [start, end] = [0, 1].map(|end| builder.junction_at(reach, end));
            let touches = [start, end]
                .into_iter()
                .flatten()
                .any(|junction| builder.through[junction].is_some());
            (touches, end.is_none(), channel_width(reach, 1))
        };
        let ranks = builder.reaches.iter().map(rank).enumerate();
        let first = ranks.max_by(|a, b| a.1.partial_cmp(&b.1).unwrap_or(std::cmp::Ordering::Equal));
        builder.add_river(first.map_or(0, |first| first.0));
    }
    builder.rivers
}

/// The width between the bank stations of a reach's first section for `end` 0, and of its last for
/// `end` 1.
fn channel_width(reach: &Reach, end: usize) -> f64 {
    let [_, left, right, _] = reach.sections[end * (reach.sections.len() - 1)].marks();
    right - left
}

/// Whether a reach that has an `end` at a junction is drawn to the left of the reach `below` that.
fn is_on_the_left(reach: &Reach, end: usize, below: &Reach) -> bool {
    let chord = |reach: &Reach| Some(*reach.course.last()? - *reach.course.first()?);
    let sides = chord(below).zip(chord(reach)).map(|(main, branch)| main.cross(branch));
    sides.is_none_or(|side| (side > 0.0) == (end == 0))
}

impl RiverBuilder<'_> {
    fn junction_at(&self, reach: &Reach, end: usize) -> Option<usize> {
        self.junctions.iter().position(|junction| junction.side(1 - end).contains(&reach.name))
    }

    /// The free reach that carries on from an end of another: one of the same river, or else the
    /// widest.
    fn next(&self, from: &Reach, junction: usize, end: usize) -> Option<usize> {
        let river = |reach: &Reach| reach.name.split(", ").next().map(str::to_owned);
        let rank = |index: usize| {
            let reach = &self.reaches[index];
            (river(reach) == river(from), channel_width(reach, 1 - end))
        };
        let beyond = self.junctions[junction].side(end);
        let free =
            (0..self.reaches.len()).filter(|&index| beyond.contains(&self.reaches[index].name));
        free.max_by(|&a, &b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
    }

    /// Grows a river from one reach, upstream and downstream, until it ends or meets an earlier
    /// one.
    fn add_river(&mut self, first: usize) {
        let mut river = River { reaches: vec![self.reaches.remove(first)], meets: [None; 2] };
        for end in [0, 1] {
            loop {
                let outermost = &river.reaches[end * (river.reaches.len() - 1)];
                let Some(junction) = self.junction_at(outermost, end) else { break };
                let across = |reach: &Reach| self.junctions[junction].length(&reach.name);
                if let Some((parent, below)) = &self.through[junction] {
                    let reaches =
                        self.rivers.get(*parent).map_or(&[][..], |parent| &parent.reaches);
                    let reach = reaches.iter().position(|reach| reach.name == *below);
                    let length = across(outermost).unwrap_or(0.0);
                    river.meets[end] = reach.map(|reach| {
                        let is_on_the_left = is_on_the_left(outermost, end, &reaches[reach]);
                        Meeting { river: *parent, reach, length, is_on_the_left }
                    });
                    break;
                }
                let Some(next) = self.next(outermost, junction, end) else { break };
                let length = across(outermost).or(across(&self.reaches[next]));
                let below = if end == 0 { 1 } else { river.reaches.len() };
                river.reaches.insert(end * below, self.reaches.remove(next));
                if let Some((last, length)) =
                    river.reaches[below - 1].sections.last_mut().zip(length)
                {
                    last.lengths = [length; 3];
                }
                self.through[junction] =
                    Some((self.rivers.len(), river.reaches[below].name.clone()));
            }
        }
        self.rivers.push(river);
    }
}
