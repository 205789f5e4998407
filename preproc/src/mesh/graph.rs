//! All lines that cell edges must follow (the outline and the breaklines, here called structure
//! lines), as one graph whose links meet only at its nodes.
//!
//! Structure lines are added one by one. Where one comes within a twentieth of a cell of another,
//! it joins it, so that lines which almost touch or almost coincide leave no slivers between them.

use std::collections::HashMap;

use super::Across;
use crate::domain::Domain;
use crate::geometry::{Point, Segment, Segments, Shape, ring_segments};
use crate::notes::{Notes, listed};

/// Lines that end or run closer than this fraction of a cell are joined.
const JOINED: f64 = 0.05;
/// Points closer than this fraction of a cell are the same point.
const SAME: f64 = 0.001;
/// The sine of the angle below which two lines run along each other.
const ALONG: f64 = 0.25;

/// A line is added in strokes that turn by no more than this, in radians.
const STROKE: f64 = 0.7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A piece of the outline or of a hole, with the water on its left.
    Boundary(Across),
    /// A piece of a structure line, with the crest elevation at both ends. That is minus infinity
    /// if there is no crest.
    Structure([f64; 2]),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub ends: [usize; 2],
    pub kind: Kind,
}

#[derive(Debug)]
pub(super) struct Graph {
    pub nodes: Vec<Point>,
    pub links: Vec<Link>,
    /// The geometry of each link, under the link's number.
    pub segments: Segments,
}

/// The crest `share` of the way along a link.
pub(super) fn crest_at([from, to]: [f64; 2], share: f64) -> f64 {
    if from == to { from } else { from + share * (to - from) }
}

impl Graph {
    /// Builds the graph of the outline and the structure lines. `cell` is the size of the cells
    /// beside the lines, in metres.
    pub fn new(domain: &Domain, lines: &[Shape], cell: f64, notes: &mut Notes) -> Self {
        let mut builder = Builder::round(domain, cell);
        let mut outside = Vec::new();
        for line in lines {
            let mut inner = line.densified(cell).into_iter().map(|point| point.0);
            let is_inside = |point: Point| domain.region.nearest(point).distance(point) < cell;
            if inner.any(is_inside) {
                builder.add_line(line);
            } else {
                outside.extend(line.points().first().map(|&start| notes.place(start)));
            }
        }
        if !outside.is_empty() {
            notes.warn(format!(
                "a structure line lies outside the mesh and has no effect: it starts at {}",
                listed(outside)
            ));
        }
        if let Some(&(far, place)) = builder.moved.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            notes.choose(format!(
                "structure lines that nearly touch other lines are joined to them, by up to {far:.3} m near {}",
                notes.place(place)
            ));
        }
        let Builder { graph: Self { nodes, links, segments }, is_gone, .. } = builder;
        let is_wanted = |&index: &usize| {
            let is_boundary = matches!(links[index].kind, Kind::Boundary(_));
            !is_gone[index] && (is_boundary || domain.region.contains(segments.get(index).at(0.5)))
        };
        let wanted: Vec<usize> = (0..links.len()).filter(is_wanted).collect();
        Self {
            segments: Segments::new(wanted.iter().map(|&index| segments.get(index))),
            links: wanted.iter().map(|&index| links[index]).collect(),
            nodes,
        }
    }

    /// Whether a line runs between two places.
    pub fn parts(&self, a: Point, b: Point) -> bool {
        self.segments.crossings(Segment(a, b)).next().is_some()
    }
}

struct Builder {
    graph: Graph,
    /// Whether each link has been split in two, and so replaced.
    is_gone: Vec<bool>,
    /// The links that meet at each node.
    meeting: Vec<Vec<usize>>,
    /// The stroke that made each node.
    strokes: Vec<usize>,
    /// The number of the stroke that is being added. A stroke is too straight to come near itself.
    stroke: usize,
    cell: f64,
    /// How far lines were moved, and where.
    moved: Vec<(f64, Point)>,
}

/// A node, and the crest's height there.
type CrestNode = (usize, f64);

impl Builder {
    fn round(domain: &Domain, cell: f64) -> Self {
        let mut nodes = Vec::new();
        let mut links = Vec::new();
        let mut meeting = Vec::<Vec<usize>>::new();
        let sides = || domain.region.rings().iter().flat_map(|ring| ring_segments(ring));
        // A hole may touch the outline, or another hole, at a corner.
        let mut known = HashMap::new();
        for (index, side) in sides().enumerate() {
            let ends = [side.0, side.1].map(|corner| {
                *known.entry(corner.array().map(f64::to_bits)).or_insert_with(|| {
                    nodes.push(corner);
                    meeting.push(Vec::new());
                    nodes.len() - 1
                })
            });
            ends.iter().for_each(|&end| meeting[end].push(index));
            links.push(Link {
                ends,
                kind: Kind::Boundary(domain.beyond.get(index).copied().unwrap_or(Across::Wall)),
            });
        }
        Self {
            is_gone: vec![false; links.len()],
            strokes: vec![0; nodes.len()],
            graph: Graph { nodes, links, segments: Segments::new(sides()) },
            meeting,
            stroke: 0,
            cell,
            moved: Vec::new(),
        }
    }

    fn add_line(&mut self, line: &Shape) {
        let points = corners(line, SAME * self.cell * 1e-3);
        let heading = |i: usize| points[i + 1].0 - points[i].0;
        let mut first = 0;
        while first + 1 < points.len() {
            let turns = |&i: &usize| heading(first).angle_to(heading(i)).abs() > STROKE;
            let last = (first..points.len() - 1).find(turns).unwrap_or(points.len() - 1);
            self.stroke += 1;
            let crest_node = |i: usize| {
                let is_end = i == 0
                    || i + 1 == points.len()
                    || heading(i - 1).angle_to(heading(i)).abs() > STROKE;
                (self.node_at(points[i].0, (!is_end).then(|| heading(i))), points[i].1)
            };
            let crest_nodes: Vec<CrestNode> = (first..=last).map(crest_node).collect();
            crest_nodes.windows(2).for_each(|pair| self.connect(pair[0], pair[1], 0));
            first = last;
        }
    }

    /// The distance within which a line with this heading is snapped to a node. A line's end has no
    /// heading.
    fn node_snap_distance(&self, node: usize, heading: Option<Point>) -> f64 {
        let direction = |link: usize| self.graph.segments.get(link).vector().unit();
        let is_strong = match (heading, self.meeting[node].as_slice()) {
            (Some(heading), &[a, b]) => {
                direction(a).cross(direction(b)).abs() > 2.0 * ALONG
                    || direction(a).cross(heading.unit()).abs() < ALONG
            }
            _ => true,
        };
        let is_other = self.strokes[node] != self.stroke;
        self.cell * if is_strong && is_other { JOINED } else { SAME }
    }

    fn nodes_near(&self, segment: Segment) -> impl Iterator<Item = usize> + '_ {
        let links = self.graph.segments.near(segment, JOINED * self.cell);
        links.flat_map(|link| self.graph.links[link].ends)
    }

    /// The node for a point of a line: an existing node, a new one on a link, or a new free one.
    fn node_at(&mut self, point: Point, heading: Option<Point>) -> usize {
        let distance = |node: usize| self.graph.nodes[node].distance(point);
        let near = self.nodes_near(Segment(point, point));
        let in_range = near.filter(|&node| distance(node) < self.node_snap_distance(node, heading));
        let node =
            in_range.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or_else(|| {
                match self.graph.segments.nearest(point) {
                    Some((link, gap)) if gap < self.link_snap_distance(link, heading) => {
                        self.split(link, self.graph.segments.get(link).nearest(point))
                    }
                    _ => self.add_node(point, self.stroke),
                }
            });
        self.record(self.graph.nodes[node].distance(point), point);
        node
    }

    /// The distance within which a line with this heading is snapped to a link.
    fn link_snap_distance(&self, link: usize, heading: Option<Point>) -> f64 {
        let direction = self.graph.segments.get(link).vector().unit();
        let is_along = heading.is_none_or(|heading| direction.cross(heading.unit()).abs() < ALONG);
        self.cell * if is_along { JOINED } else { SAME }
    }

    fn record(&mut self, shift: f64, place: Point) {
        /// A shift below this, in metres, would print as zero in the note.
        const LEAST_REPORTED_SHIFT: f64 = 5e-4;
        if shift > LEAST_REPORTED_SHIFT {
            self.moved.push((shift, place));
        }
    }

    /// Links two nodes, by way of the nodes beside the way and the links across it.
    fn connect(&mut self, from: CrestNode, to: CrestNode, depth: usize) {
        const DEEPEST: usize = 2000;
        let a = from.0;
        let b = to.0;
        if a == b || depth > DEEPEST {
            return;
        }
        let is_same = |&&link: &&usize| self.graph.links[link].ends.contains(&b);
        if let Some(&link) = self.meeting[a].iter().find(is_same) {
            let Link { ends, kind } = &mut self.graph.links[link];
            if let Kind::Structure(crest) = kind {
                let new = if ends[0] == a { [from.1, to.1] } else { [to.1, from.1] };
                *crest = [crest[0].max(new[0]), crest[1].max(new[1])];
            }
            return;
        }
        let way = Segment(self.graph.nodes[a], self.graph.nodes[b]);
        match self.node_beside(way).or_else(|| self.node_across(way, [a, b])) {
            Some(node) => {
                let place = self.graph.nodes[node];
                self.record(way.distance(place), place);
                let between = (node, crest_at([from.1, to.1], way.nearest(place)));
                self.connect(from, between, depth + 1);
                self.connect(between, to, depth + 1);
            }
            None => self.add_link([a, b], Kind::Structure([from.1, to.1])),
        }
    }

    /// A node that `way` must be snapped to. The one nearest to its middle is taken, so that the
    /// recursion stays shallow.
    fn node_beside(&self, way: Segment) -> Option<usize> {
        let off_middle = |node: usize| self.graph.nodes[node].distance(way.at(0.5));
        let is_beside = |&node: &usize| {
            off_middle(node) < 0.499_999 * way.length()
                && way.distance(self.graph.nodes[node])
                    < self.node_snap_distance(node, Some(way.vector()))
        };
        self.nodes_near(way)
            .filter(is_beside)
            .min_by(|&a, &b| off_middle(a).total_cmp(&off_middle(b)))
    }

    fn node_across(&mut self, way: Segment, ends: [usize; 2]) -> Option<usize> {
        let is_apart = |link: usize| !self.graph.links[link].ends.iter().any(|e| ends.contains(e));
        let crossing = (self.graph.segments.crossings(way))
            .filter(|found| is_apart(found.index))
            .min_by(|a, b| (a.share - 0.5).abs().total_cmp(&(b.share - 0.5).abs()))?;
        Some(self.split(crossing.index, crossing.share_of_crossed))
    }

    /// The node `share` of the way along a link.
    fn split(&mut self, index: usize, share: f64) -> usize {
        let Link { ends, kind } = self.graph.links[index];
        let segment = self.graph.segments.get(index);
        if share.min(1.0 - share) * segment.length() < 1e-3 * SAME * self.cell {
            return ends[usize::from(share > 0.5)];
        }
        let node = self.add_node(segment.at(share), 0);
        self.is_gone[index] = true;
        self.graph.segments.remove(index);
        ends.iter().for_each(|&end| self.meeting[end].retain(|&link| link != index));
        let halves = match kind {
            Kind::Boundary(_) => [kind; 2],
            Kind::Structure(crest) => {
                let middle = crest_at(crest, share);
                [[crest[0], middle], [middle, crest[1]]].map(Kind::Structure)
            }
        };
        self.add_link([ends[0], node], halves[0]);
        self.add_link([node, ends[1]], halves[1]);
        node
    }

    fn add_node(&mut self, place: Point, stroke: usize) -> usize {
        self.graph.nodes.push(place);
        self.meeting.push(Vec::new());
        self.strokes.push(stroke);
        self.meeting.len() - 1
    }

    fn add_link(&mut self, ends: [usize; 2], kind: Kind) {
        let Graph { nodes, links, segments } = &mut self.graph;
        ends.iter().for_each(|&end| self.meeting[end].push(links.len()));
        segments.push(Segment(nodes[ends[0]], nodes[ends[1]]));
        links.push(Link { ends, kind });
        self.is_gone.push(false);
    }
}

/// A line's points with their heights, less those that repeat or lie in line to within `rounding`.
fn corners(line: &Shape, rounding: f64) -> Vec<(Point, f64)> {
    let mut kept: Vec<(Point, f64)> = Vec::new();
    for (index, &point) in line.points().iter().enumerate() {
        let next = (point, line.height(index).unwrap_or(f64::NEG_INFINITY));
        match kept[..] {
            [.., last] if last.0.distance(point) <= rounding => {
                // Two heights in one place are a step in the crest. The second is moved on a little.
                let later = line.points()[index..].iter();
                let mut ahead =
                    later.map(|&at| at - point).filter(|way| way.length() > 4.0 * rounding);
                let step = ahead.next().filter(|_| last.1 != next.1);
                kept.extend(step.map(|way| (point + way.unit() * (2.0 * rounding), next.1)));
                continue;
            }
            [.., before, last] => {
                let chord = Segment(before.0, point);
                let crest = crest_at([before.1, next.1], chord.nearest(last.0));
                let is_level = crest == last.1 || (crest - last.1).abs() < 1e-6;
                if is_level && chord.distance(last.0) <= rounding {
                    kept.pop();
                }
            }
            _ => {}
        }
        kept.push(next);
    }
    kept
}
