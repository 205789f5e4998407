//! Cuts the Voronoi diagram along every line of the graph.
//!
//! Each link is walked from cell to cell. A crossing becomes one vertex that both cells share, so
//! the pieces tile the domain exactly, however the rounding falls.
//!
//! Seeds are placed so that lines run along sides and through corners of the diagram, which is
//! just where rounding would decide. So the lines are nudged aside by a hair for the cutting. That
//! leaves slivers, but sound ones, which their neighbours then take in.

use std::collections::BTreeMap;

use super::graph::Graph;
use super::voronoi::{Diagram, Side};
use crate::geometry::{Point, Segment};
use crate::sorting::SortByNumber;

/// The cell number that stands for the outside of the domain.
pub(super) const OUTSIDE: u32 = u32::MAX;

/// How firmly a vertex is held in place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anchor {
    Free,
    OnLine,
    Corner,
}

/// A straight border between two pieces.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    pub ends: [u32; 2],
    /// The pieces on the cut's left and right. If both are the same, the cut has been removed.
    pub pieces: [u32; 2],
    /// The link of the graph that the cut lies on, if any.
    pub link: Option<u32>,
}

/// A cut as seen from the piece on one side of it, directed anticlockwise round that piece.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct HalfEdge {
    pub cut: usize,
    /// The side is 0 for the piece on the left, for which the cut runs forward, and 1 for that on
    /// the right.
    pub side: usize,
}

/// The Voronoi diagram after it has been cut along the lines.
pub(super) struct Clipped<'a> {
    pub diagram: &'a Diagram,
    pub graph: &'a Graph,
    pub seeds: &'a [Point],
    /// The small shift of the lines, and of the vertices on them, for the cutting.
    pub nudge: Point,
    pub vertices: Vec<Point>,
    pub anchors: Vec<Anchor>,
    /// All cuts. The list starts with the sides of the diagram, by their ids, each up to its first
    /// crossing.
    pub cuts: Vec<Cut>,
    /// For each cell that a line enters, the cuts along the line.
    pub inner: BTreeMap<usize, Vec<usize>>,
    /// For each side of the diagram that is crossed, its cuts after the first.
    further: BTreeMap<usize, Vec<usize>>,
    /// Where each vertex on a line would lie without the nudge.
    pub unnudged: Vec<(usize, Point)>,
}

impl<'a> Clipped<'a> {
    /// Cuts the diagram along the graph. The error is a place where the nudge did not resolve a
    /// degenerate crossing.
    pub fn new(
        diagram: &'a Diagram,
        graph: &'a Graph,
        seeds: &'a [Point],
        nudge: Point,
    ) -> Result<Self, Point> {
        let mut cuts =
            vec![Cut { ends: [0; 2], pieces: [OUTSIDE; 2], link: None }; diagram.side_count()];
        for cell in 0..seeds.len() {
            for side in diagram.sides(cell).filter(|side| side.neighbour > cell) {
                let beyond =
                    if side.neighbour < seeds.len() { side.neighbour as u32 } else { OUTSIDE };
                let ends = [side.start as u32, side.end as u32];
                cuts[side.id] = Cut { ends, pieces: [cell as u32, beyond], link: None };
            }
        }
        let vertices = diagram.corners().to_vec();
        let anchors = vec![Anchor::Free; vertices.len()];
        let unnudged = Vec::new();
        let inner = BTreeMap::new();
        let further = BTreeMap::new();
        let mut clipped = Self {
            diagram,
            graph,
            seeds,
            nudge,
            vertices,
            anchors,
            cuts,
            inner,
            further,
            unnudged,
        };
        let crossings = clipped.walk()?;
        crossings.into_iter().for_each(|(side, found)| clipped.split_side(side, found));
        Ok(clipped)
    }

    fn add_vertex(&mut self, nudged: Point, home: Point, anchor: Anchor) -> u32 {
        self.unnudged.push((self.vertices.len(), home));
        self.vertices.push(nudged);
        self.anchors.push(anchor);
        self.vertices.len() as u32 - 1
    }

    /// Adds a cut that runs within one cell.
    pub fn add_inner(&mut self, cell: usize, ends: [u32; 2], link: Option<u32>) {
        self.inner.entry(cell).or_default().push(self.cuts.len());
        self.cuts.push(Cut { ends, pieces: [cell as u32; 2], link });
    }

    /// Cuts along the links. Returns, by side, the vertices at which they cross it.
    fn walk(&mut self) -> Result<BTreeMap<usize, Vec<u32>>, Point> {
        let graph = self.graph;
        let first = self.vertices.len() as u32;
        let mut cell = 0;
        let mut cells = Vec::new();
        for &node in &graph.nodes {
            self.add_vertex(node + self.nudge, node, Anchor::Corner);
            cell = self.diagram.cell_of(node + self.nudge, cell);
            cells.push(cell);
        }
        let mut crossings: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        for (index, link) in graph.links.iter().enumerate() {
            let line = graph.segments.get(index);
            let nudged = Segment(line.0 + self.nudge, line.1 + self.nudge);
            let mut cell = cells[link.ends[0]];
            let mut from = first + link.ends[0] as u32;
            let mut reached = 0.0;
            while cell != cells[link.ends[1]] {
                let (side, share) = self.exit(cell, nudged).ok_or(nudged.at(reached))?;
                reached = share.clamp(reached, 1.0);
                // A side that runs along the line has no crossing with it to go back to.
                let exact = self.meeting(cell, side, line).clamp(0.0, 1.0);
                let is_near = (exact - reached).abs() * line.length() < 30.0 * self.nudge.length();
                let home = line.at(if is_near { exact } else { reached });
                let vertex = self.add_vertex(nudged.at(reached), home, Anchor::OnLine);
                crossings.entry(side.id).or_default().push(vertex);
                self.add_inner(cell, [from, vertex], Some(index as u32));
                from = vertex;
                cell = side.neighbour;
            }
            self.add_inner(cell, [from, first + link.ends[1] as u32], Some(index as u32));
        }
        Ok(crossings)
    }

    /// The share of its length at which `segment` meets the line of a cell's side.
    fn meeting(&self, cell: usize, side: Side, segment: Segment) -> f64 {
        let seed = self.seeds[cell];
        let apart = self.seeds[side.neighbour] - self.seeds[cell];
        ((seed - segment.0) + apart / 2.0).dot(apart) / segment.vector().dot(apart)
    }

    /// The side through which `segment` leaves a cell, and the share of its length at which it
    /// does.
    fn exit(&self, cell: usize, segment: Segment) -> Option<(Side, f64)> {
        let is_ahead = |side: &Side| {
            let apart = self.seeds.get(side.neighbour).map(|&other| other - self.seeds[cell]);
            apart.is_some_and(|apart| segment.vector().dot(apart) > 0.0)
        };
        let exits = self.diagram.sides(cell).filter(is_ahead);
        let exits = exits.map(|side| (side, self.meeting(cell, side, segment)));
        exits.filter(|exit| exit.1 < 1.001).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn split_side(&mut self, side: usize, mut crossings: Vec<u32>) {
        let whole = self.cuts[side];
        let [seed, other] = whole.pieces.map(|cell| self.seeds[cell as usize]);
        let position = |vertex: u32| (other - seed).cross(self.vertices[vertex as usize] - seed);
        crossings.sort_by_number(|&vertex| position(vertex));
        crossings.push(whole.ends[1]);
        self.cuts[side].ends[1] = crossings[0];
        for pair in crossings.windows(2) {
            self.further.entry(side).or_default().push(self.cuts.len());
            self.cuts.push(Cut { ends: [pair[0], pair[1]], ..whole });
        }
    }

    /// The half-edges round and within a cell, each with its heading. A side's two ends may
    /// coincide, so its heading comes from the seeds.
    pub fn half_edges(&self, cell: usize) -> Vec<(HalfEdge, Point)> {
        let mut half_edges = Vec::new();
        for border in self.diagram.sides(cell) {
            let heading = match self.seeds.get(border.neighbour) {
                Some(&other) => (other - self.seeds[cell]).left(),
                None => self.diagram.corner(border.end) - self.diagram.corner(border.start),
            };
            let cuts = [border.id]
                .into_iter()
                .chain(self.further.get(&border.id).into_iter().flatten().copied());
            let side = usize::from(border.neighbour < cell);
            half_edges.extend(cuts.map(|cut| (HalfEdge { cut, side }, heading)));
        }
        for &cut in self.inner.get(&cell).into_iter().flatten() {
            let heading = match self.cuts[cut].link {
                Some(link) => self.graph.segments.get(link as usize).vector(),
                None => self.segment(HalfEdge { cut, side: 0 }).vector(),
            };
            half_edges.extend([
                (HalfEdge { cut, side: 0 }, heading),
                (HalfEdge { cut, side: 1 }, -heading),
            ]);
        }
        half_edges
    }

    /// The start and end vertex of a half-edge.
    pub fn ends(&self, HalfEdge { cut, side }: HalfEdge) -> [u32; 2] {
        [self.cuts[cut].ends[side], self.cuts[cut].ends[1 - side]]
    }

    pub fn segment(&self, half_edge: HalfEdge) -> Segment {
        let [from, to] = self.ends(half_edge).map(|vertex| self.vertices[vertex as usize]);
        Segment(from, to)
    }
}
