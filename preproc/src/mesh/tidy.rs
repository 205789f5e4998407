//! Rids the cuts of needless vertices and very short edges, without moving any line.

use std::collections::HashMap;

use super::clip::{Anchor, Cut, OUTSIDE};
use crate::geometry::{Point, Segment, Segments};
use crate::sorting::SortByNumber;

/// Edges shorter than this share of the distance between seeds are shrunk to a point. Four seeds on
/// a circle, as in a quad pattern, always leave one.
const SHORTEST_EDGE: f64 = 0.05;
/// An edge that runs close beside a line, and so bounds a spike, is shrunk below this fraction of
/// the distance between seeds.
const SHORTEST_SPIKE: f64 = 0.4;

/// The ends of an edge shorter than this fraction of the distance between seeds are one point
/// already.
const ROUNDING: f64 = 2e-8;

/// The cuts between all pieces, with their vertices.
pub(super) struct CutNetwork {
    pub vertices: Vec<Point>,
    pub anchors: Vec<Anchor>,
    pub cuts: Vec<Cut>,
}

impl Cut {
    pub fn is_gone(&self) -> bool {
        self.pieces[0] == self.pieces[1] || self.ends[0] == self.ends[1]
    }

    fn columns(&self) -> impl Iterator<Item = usize> {
        self.pieces.into_iter().filter(|&piece| piece != OUTSIDE).map(|piece| piece as usize)
    }
}

impl CutNetwork {
    /// Joins the two cuts at a vertex on a line where no third one meets them any more.
    pub fn drop_idle_vertices(&mut self) {
        let first = self.anchors.partition_point(|&anchor| anchor == Anchor::Free);
        let mut meeting = vec![Vec::new(); self.anchors.len() - first];
        for (index, cut) in self.cuts.iter().enumerate().filter(|(_, cut)| !cut.is_gone()) {
            let held = cut.ends.iter().filter_map(|&end| (end as usize).checked_sub(first));
            held.for_each(|vertex| meeting[vertex].push(index));
        }
        // Crossings were made in order along each link, and so were the cuts between them.
        for vertex in
            (0..meeting.len()).filter(|&vertex| self.anchors[first + vertex] == Anchor::OnLine)
        {
            if let [a, b] = meeting[vertex][..]
                && self.cuts[a].link.is_some()
                && self.cuts[a].link == self.cuts[b].link
                && self.cuts[a].ends[1] == self.cuts[b].ends[0]
            {
                self.cuts[b].ends[0] = self.cuts[a].ends[0];
                self.cuts[a].pieces = [OUTSIDE; 2];
            }
        }
    }

    /// Merges the ends of short edges, the shortest first, wherever all cells stay simple polygons.
    pub fn shrink_short_edges(&mut self, seeds: &[Option<Point>], lines: &Segments) {
        let mut shrinking = Shrinking::new(self, seeds);
        let cuts = shrinking.net.cuts.iter().filter(|cut| !cut.is_gone());
        let lengths = cuts.map(|&cut| (shrinking.length(cut.ends), cut));
        let mut short: Vec<(f64, Cut)> =
            lengths.filter(|(_, cut)| shrinking.is_short(cut, lines)).collect();
        short.sort_by_number(|&(length, _)| length);
        // One merge may clear the way for another that was refused.
        for _ in 0..2 {
            short.retain(|(_, cut)| shrinking.is_short(cut, lines) && !shrinking.merge(cut));
        }
        let roots: Vec<u32> =
            (0..shrinking.merged_into.len() as u32).map(|vertex| shrinking.root(vertex)).collect();
        self.cuts.iter_mut().for_each(|cut| cut.ends = cut.ends.map(|end| roots[end as usize]));
    }
}

/// The state while short edges are collapsed.
struct Shrinking<'a> {
    net: &'a mut CutNetwork,
    seeds: &'a [Option<Point>],
    merged_into: Vec<u32>,
    /// The distance from each column's seed to the nearest other seed.
    spacing: Vec<f64>,
    /// The number of sides of each column.
    sides: Vec<u32>,
    /// The cuts of each column that touches a line. All other columns are convex, and stay simple.
    cuts_of: HashMap<usize, Vec<[u32; 2]>>,
    /// The columns that touch a line, listed under each of their vertices.
    columns_at: HashMap<u32, Vec<usize>>,
}

impl<'a> Shrinking<'a> {
    fn new(net: &'a mut CutNetwork, seeds: &'a [Option<Point>]) -> Self {
        let mut spacing = vec![f64::MAX; seeds.len()];
        let mut sides = vec![0; seeds.len()];
        let cuts = || net.cuts.iter().filter(|cut| !cut.is_gone());
        let mut is_held = vec![false; seeds.len()];
        for cut in cuts() {
            let apart = match cut.pieces.map(|piece| seeds.get(piece as usize).copied().flatten()) {
                [Some(a), Some(b)] => a.distance(b),
                _ => f64::MAX,
            };
            for column in cut.columns() {
                spacing[column] = spacing[column].min(apart);
                sides[column] += 1;
                is_held[column] |=
                    cut.ends.iter().any(|&end| net.anchors[end as usize] != Anchor::Free);
            }
        }
        let mut cuts_of = HashMap::<_, Vec<_>>::new();
        let mut columns_at = HashMap::<_, Vec<_>>::new();
        for (cut, column) in cuts().flat_map(|cut| cut.columns().map(move |column| (cut, column))) {
            if is_held[column] {
                cuts_of.entry(column).or_default().push(cut.ends);
                columns_at
                    .entry(cut.ends[usize::from(cut.pieces[0] != column as u32)])
                    .or_default()
                    .push(column);
            }
        }
        Self {
            merged_into: (0..net.vertices.len() as u32).collect(),
            net,
            seeds,
            spacing,
            sides,
            cuts_of,
            columns_at,
        }
    }

    fn root(&self, mut vertex: u32) -> u32 {
        while self.merged_into[vertex as usize] != vertex {
            vertex = self.merged_into[vertex as usize];
        }
        vertex
    }

    fn place(&self, vertex: u32) -> Point {
        self.net.vertices[self.root(vertex) as usize]
    }

    fn length(&self, [a, b]: [u32; 2]) -> f64 {
        self.place(a).distance(self.place(b))
    }

    /// A cut's present ends, the less firmly held first.
    fn ends(&self, cut: &Cut) -> [(u32, Anchor); 2] {
        let [a, b] =
            cut.ends.map(|end| self.root(end)).map(|end| (end, self.net.anchors[end as usize]));
        if a.1 <= b.1 { [a, b] } else { [b, a] }
    }

    fn is_short(&self, cut: &Cut, lines: &Segments) -> bool {
        let spacing = cut.columns().map(|column| self.spacing[column]).fold(f64::MAX, f64::min);
        let [weak, firm] = self.ends(cut);
        let length = self.length(cut.ends) / spacing;
        let is_spike = || {
            firm.1 != Anchor::Free && lines.distance(self.place(weak.0)) < 0.3 * length * spacing
        };
        weak.0 != firm.0
            && match weak.1 {
                Anchor::Free => length < SHORTEST_EDGE || (length < SHORTEST_SPIKE && is_spike()),
                Anchor::OnLine => length < SHORTEST_EDGE && cut.link.is_some(),
                Anchor::Corner => false,
            }
    }

    fn merge(&mut self, cut: &Cut) -> bool {
        let [(weak, _), (firm, anchor)] = self.ends(cut);
        let held = |vertex: u32| self.columns_at.get(&vertex).into_iter().flatten().copied();
        let touched: Vec<usize> = held(weak).chain(held(firm)).collect();
        let target = self
            .place(firm)
            .towards(self.place(weak), if anchor == Anchor::Free { 0.5 } else { 0.0 });
        let is_rounding =
            cut.columns().all(|column| self.length(cut.ends) < ROUNDING * self.spacing[column]);
        let is_safe = || {
            cut.columns().all(|column| self.sides[column] > 3)
                && touched.iter().all(|&column| self.stays_simple(column, [weak, firm], target))
        };
        if !is_rounding && !is_safe() {
            return false;
        }
        self.merged_into[weak as usize] = firm;
        self.net.vertices[firm as usize] = target;
        cut.columns().for_each(|column| self.sides[column] -= 1);
        if !touched.is_empty() {
            self.columns_at.insert(firm, touched);
        }
        true
    }

    /// Whether a column still goes once round its seed, without touching itself, if two vertices
    /// are moved to `target`.
    fn stays_simple(&self, column: usize, merged: [u32; 2], target: Point) -> bool {
        let mut moved = Vec::new();
        let mut fixed = Vec::new();
        for ends in self.cuts_of[&column].iter().map(|ends| ends.map(|end| self.root(end))) {
            match ends.map(|end| merged.contains(&end)) {
                [true, true] => {}
                [false, false] if ends[0] == ends[1] => {}
                [false, false] => fixed.push(ends),
                [first, _] => moved.push(ends[usize::from(first)]),
            }
        }
        let segment = |[a, b]: [u32; 2]| Segment(self.place(a), self.place(b));
        let spokes = || moved.iter().map(|&end| (end, Segment(target, self.place(end))));
        let is_crossed = |(end, spoke): (u32, Segment)| {
            fixed
                .iter()
                .any(|&ends| !ends.contains(&end) && spoke.crossing(segment(ends)).is_some())
        };
        let all = fixed.iter().map(|&ends| segment(ends)).chain(spokes().map(|spoke| spoke.1));
        let seed = self.seeds[column].unwrap_or(target);
        moved.len() == 2
            && !spokes().any(is_crossed)
            && all.filter(|side| side.passes_east_of(seed)).count() % 2 == 1
    }
}
