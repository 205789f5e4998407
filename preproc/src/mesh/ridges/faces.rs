//! Finds the faces that can carry the water of a border.
//!
//! The solver passes water only between columns that share an edge, and the owners of two basins that
//! touch may share none. Their border then goes to a face between a column that is joined to the one
//! and a column that is joined to the other. That opens no way which the terrain does not have.

use super::owners::Owners;
use super::relief::{Border, Relief};
use super::{LEAST_RIDGE, halfway};

/// The most faces by which water that passes a low border may go round. More would misplace a channel.
const LONGEST_DETOUR: usize = 4;
/// How many faces from its owner a crest may be placed, on either side. Pools are nearly level, so
/// it matters little where they spill.
const CREST_REACH: usize = 3;
/// Levels that differ by less than this are the same, in m.
const SAME_LEVEL: f64 = 0.01;

/// An edge, as one of its columns sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Face {
    pub edge: usize,
    pub from: usize,
    pub to: usize,
    /// The lowest pass between the lands of both columns, in m. It is infinite if they do not touch.
    pub level: f64,
    pub is_on_line: bool,
}

/// A column that water reaches from another, with the faces that it passes.
pub(super) struct Reached {
    pub column: usize,
    pub hops: usize,
    /// The entry from which it was reached, and the face between them.
    by: Option<(usize, Face)>,
}

pub(super) struct Faces<'a> {
    relief: &'a Relief<'a>,
    /// The faces of each column, the longest first.
    of: Vec<Vec<Face>>,
}

impl<'a> Faces<'a> {
    pub fn new(relief: &'a Relief<'a>, owners: &Owners) -> Self {
        let mesh = relief.mesh;
        let mut of = vec![Vec::new(); relief.count()];
        for edge in 0..mesh.edges().len() {
            let Some([left, right]) = relief.sides(edge) else { continue };
            let line = relief.line_level(edge);
            let level = line.unwrap_or(f64::INFINITY);
            for (from, to) in [(left, right), (right, left)] {
                of[from].push(Face { edge, from, to, level, is_on_line: line.is_some() });
            }
        }
        let length = |face: &Face| mesh.length(&mesh.edges()[face.edge]);
        of.iter_mut().for_each(|faces| faces.sort_by(|a, b| length(b).total_cmp(&length(a))));
        let mut faces = Self { relief, of };
        faces.set_levels(owners);
        faces
    }

    /// Finds the levels anew, after basins have changed hands.
    pub fn set_levels(&mut self, owners: &Owners) {
        let plain = self.of.iter_mut().flatten().filter(|face| !face.is_on_line);
        plain.for_each(|face| face.level = f64::INFINITY);
        for border in self.relief.borders.iter().filter(|border| !self.relief.is_on_line(border)) {
            let [left, right] = border.basins.map(|basin| owners.of[basin]);
            for (from, to) in [(left, right), (right, left)] {
                for face in self.of[from].iter_mut().filter(|it| it.to == to && !it.is_on_line) {
                    face.level = face.level.min(border.pass);
                }
            }
        }
    }

    /// The columns that water at a level reaches within some faces, the nearest first. No way leads
    /// through an inflow or outflow.
    pub fn reach(&self, column: usize, level: f64, most: usize) -> Vec<Reached> {
        let mut reached = vec![Reached { column, hops: 0, by: None }];
        let mut next = 0;
        while next < reached.len() && reached[next].hops < most && !self.relief.is_opening(column) {
            let hops = reached[next].hops + 1;
            for &face in self.of[reached[next].column].iter().filter(|face| face.level <= level) {
                if !self.relief.is_opening(face.to) && reached.iter().all(|it| it.column != face.to)
                {
                    reached.push(Reached { column: face.to, hops, by: Some((next, face)) });
                }
            }
            next += 1;
        }
        reached
    }

    /// The level halfway up a border, if it stands above the floors of both its owners.
    pub fn flank(&self, border: &Border, owners: &Owners) -> Option<f64> {
        let [left, right] = border.basins.map(|basin| owners.of[basin]);
        let floor = owners.floor(left).max(owners.floor(right));
        let is_high = border.pass >= floor + LEAST_RIDGE && !self.relief.is_opening(right);
        is_high.then(|| halfway(floor, border.pass))
    }

    /// Whether a border is the crest of a ridge. An edge on a hillside or on a bank stands above both
    /// its columns' floors too, but there the water has a low way round.
    pub fn is_crest(&self, border: &Border, owners: &Owners) -> bool {
        let has_no_way_round = |flank: f64| {
            // A floor in a column's very corner lies lower than any strip by which it drains.
            let outlet = |basin: usize| {
                let others = self.of[owners.of[basin]].iter().map(|face| face.level);
                let lowest = others.fold(f64::INFINITY, f64::min);
                if lowest < border.pass - SAME_LEVEL { lowest } else { flank }
            };
            let level = border.basins.into_iter().map(outlet).fold(flank, f64::max);
            let [left, right] = border.basins.map(|basin| self.reach(owners.of[basin], level, 2));
            left.iter().all(|near| right.iter().all(|far| near.column != far.column))
        };
        border.edge.is_none() || self.flank(border, owners).is_some_and(has_no_way_round)
    }

    /// The faces that lead from a border's left owner to its right one, and must take its strips.
    /// There are none to be had if that would breach a ridge or lead far round.
    pub fn carriers(&self, border: &Border, owners: &Owners) -> Option<Vec<Face>> {
        let ends = border.basins.map(|basin| owners.of[basin]);
        let is_on_line = self.relief.is_on_line(border);
        let direct = || self.of[ends[0]].iter().filter(|it| it.to == ends[1] && !it.is_on_line);
        if let Some(&face) = direct().find(|it| Some(it.edge) == border.edge).or(direct().next())
            && !is_on_line
        {
            return Some(vec![face]);
        }
        let flank = self.flank(border, owners);
        let given = border.basins.into_iter().filter(|&basin| owners.is_given_away(basin));
        let ridge = given.map(|basin| owners.ridges[basin]).fold(f64::INFINITY, f64::min);
        let is_high = border.edge.is_none() || border.pass > ridge - LEAST_RIDGE;
        let most = if is_high { 2 * CREST_REACH + 1 } else { LONGEST_DETOUR };
        // As a last resort a ditch is led over the land beside it, which is better than a leaking dyke.
        let last_resort = halfway(border.pass, ridge).max(border.pass + LEAST_RIDGE);
        let mut levels = flank.into_iter().chain([border.pass + SAME_LEVEL, last_resort]);
        let mut way = levels.find_map(|level| self.way(ends, level, most, border.pass))?;
        let highest = way.iter().map(|face| face.level).fold(f64::NEG_INFINITY, f64::max);
        let crossing = way.iter().position(|face| face.level == highest).map(|at| way[at].edge);
        way.retain(|face| {
            let widens = !is_on_line && (!is_high || Some(face.edge) == crossing);
            !face.is_on_line && (face.level > border.sill + SAME_LEVEL || widens)
        });
        Some(way)
    }

    /// The shortest way between two columns on which at most one face is higher than `level`. A
    /// structure line cannot be lowered, so it must lie about as low as the `pass` already.
    fn way(&self, ends: [usize; 2], level: f64, most: usize, pass: f64) -> Option<Vec<Face>> {
        let [near, far] = ends.map(|column| self.reach(column, level, CREST_REACH));
        let back = |reached: &[Reached], last: usize| -> Vec<Face> {
            let steps = std::iter::successors(reached[last].by, |step| reached[step.0].by);
            steps.map(|step| step.1).collect()
        };
        let mut best: Option<((usize, f64), Vec<Face>)> = None;
        for (last, start) in near.iter().enumerate() {
            for &face in &self.of[start.column] {
                let Some(first) = far.iter().position(|it| it.column == face.to) else { continue };
                let cost = (start.hops + 1 + far[first].hops, face.level);
                if cost.0 > most || best.as_ref().is_some_and(|best| best.0 <= cost) {
                    continue;
                }
                let turned = |face: Face| Face { from: face.to, to: face.from, ..face };
                let way = back(&near, last).into_iter().rev().chain([face]);
                let way: Vec<Face> = way.chain(back(&far, first).into_iter().map(turned)).collect();
                if way.iter().all(|face| !face.is_on_line || face.level <= pass + LEAST_RIDGE) {
                    best = Some((cost, way));
                }
            }
        }
        best.map(|best| best.1)
    }
}
