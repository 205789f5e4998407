//! The graph of lines as smooth runs from corner to corner, which rows of seeds can follow.

use super::graph::{Graph, Kind};
use crate::geometry::{Point, Polyline};
use crate::sorting::SortByNumber;

/// Where a line turns more sharply than this, in radians, a row starts afresh.
const CORNER: f64 = 0.5;

/// A smooth stretch of line from one corner or junction to the next.
#[derive(Debug)]
pub(super) struct Run {
    pub line: Polyline,
    /// The nodes at the run's start and end.
    pub ends: [usize; 2],
    /// The kind of the run's first link.
    pub kind: Kind,
}

impl Run {
    pub fn is_structure(&self) -> bool {
        matches!(self.kind, Kind::Structure(_))
    }

    /// Whether the run is a ring without a corner.
    pub fn is_closed(&self) -> bool {
        self.ends[0] == self.ends[1]
    }
}

/// Splits the graph into runs. `cell` gives the length over which a bend counts as a corner.
pub(super) fn of(graph: &Graph, cell: impl Fn(Point) -> f64) -> Vec<Run> {
    let mut runs = Vec::new();
    for (nodes, kind) in chains(graph) {
        let line = Polyline::new(nodes.iter().map(|&node| graph.nodes[node]).collect());
        let is_corner = |&i: &usize| {
            let points = line.points();
            let station = line.stations()[i];
            let sharp = |a: Point, b: Point| (points[i] - a).angle_to(b - points[i]).abs() > CORNER;
            let reach = cell(points[i]);
            sharp(points[i - 1], points[i + 1])
                && sharp(line.at(station - reach), line.at(station + reach))
        };
        let last = nodes.len() - 1;
        let corners: Vec<usize> =
            [0].into_iter().chain((1..last).filter(is_corner)).chain([last]).collect();
        runs.extend(corners.windows(2).map(|pair| Run {
            line: Polyline::new(line.points()[pair[0]..=pair[1]].to_vec()),
            ends: [nodes[pair[0]], nodes[pair[1]]],
            kind,
        }));
    }
    runs
}

/// The nodes of each line between junctions, ends and changes of kind. Boundaries keep their
/// direction.
fn chains(graph: &Graph) -> Vec<(Vec<usize>, Kind)> {
    let mut meeting = vec![Vec::new(); graph.nodes.len()];
    for (index, link) in graph.links.iter().enumerate() {
        link.ends.iter().for_each(|&end| meeting[end].push(index));
    }
    let passes = |node: usize| match meeting[node][..] {
        [a, b] => match [a, b].map(|link| graph.links[link].kind) {
            [Kind::Structure(_), Kind::Structure(_)] => true,
            [a, b] => a == b,
        },
        _ => false,
    };
    let bend = |node: usize| match meeting[node][..] {
        [a, b] if passes(node) => {
            let [a, b] = [a, b].map(|link| graph.segments.get(link).vector());
            (1e3 * a.angle_to(b).abs()).floor()
        }
        _ => f64::MAX,
    };
    // A chain starts at a junction if it has one; a plain ring, at its sharpest corner.
    let mut starts: Vec<usize> = (0..graph.nodes.len()).collect();
    starts.sort_by_number(|&node| -bend(node));
    let mut chains = Vec::new();
    let mut is_taken = vec![false; graph.links.len()];
    for (start, &first) in starts.iter().flat_map(|&n| meeting[n].iter().map(move |l| (n, l))) {
        let link = graph.links[first];
        if is_taken[first] || (matches!(link.kind, Kind::Boundary(_)) && link.ends[0] != start) {
            continue;
        }
        let mut nodes = vec![start];
        let mut next = Some(first);
        while let Some(index) = next {
            is_taken[index] = true;
            let ends = graph.links[index].ends;
            let node = ends[usize::from(ends[0] == nodes[nodes.len() - 1])];
            nodes.push(node);
            next = meeting[node].iter().copied().find(|&other| passes(node) && !is_taken[other]);
        }
        chains.push((nodes, link.kind));
    }
    chains
}
