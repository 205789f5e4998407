//! Restores a plan mesh from the polygons that a result file keeps.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::{Across, BedError, Edge, MeshInput, PlanMesh};
use super::{Cells, ground};
use crate::geometry::{Point, Segment, Segments};

/// The columns of a mesh, in the case's coordinates.
#[derive(Debug)]
pub struct StoredMesh<'a> {
    /// The seed of each column.
    pub seeds: &'a [Point],
    /// The bed elevation of each column, in metres.
    pub bed: Vec<f64>,
    /// The standard error of each column's bed, in metres. It may be empty.
    pub uncertainty: &'a [f64],
    /// The corners of all polygons. Two of them may lie in one place.
    pub vertices: &'a [Point],
    /// Where each polygon starts in `corners`, and where the last one ends.
    pub starts: &'a [usize],
    /// The polygons' vertices, anticlockwise.
    pub corners: &'a [usize],
    /// Both ends of each edge on a structure line.
    pub on_lines: &'a [Point],
}

fn key(point: Point) -> [u64; 2] {
    point.array().map(f64::to_bits)
}

impl StoredMesh<'_> {
    /// Rebuilds the mesh, with each column's edges in the order of its polygon. Returns `None` if
    /// an inflow or outflow lies on no edge.
    pub(crate) fn restored(&self, input: &MeshInput) -> Option<PlanMesh> {
        let mut numbers = HashMap::new();
        let mut vertices = Vec::new();
        let mut number = |&vertex: &usize| {
            *numbers.entry(key(self.vertices[vertex])).or_insert_with(|| {
                vertices.push(self.vertices[vertex]);
                vertices.len() - 1
            })
        };
        let corners: Vec<usize> = self.corners.iter().map(&mut number).collect();
        let sides = (0..self.seeds.len()).flat_map(|column| {
            let polygon = &corners[self.starts[column]..self.starts[column + 1]];
            (0..polygon.len())
                .map(move |i| ([polygon[i], polygon[(i + 1) % polygon.len()]], column))
        });
        let owners: HashMap<[usize; 2], usize> = sides.clone().collect();
        let local = |ends: [usize; 2]| {
            Segment(input.frame.local(vertices[ends[0]]), input.frame.local(vertices[ends[1]]))
        };
        let edge = |(ends, column): ([usize; 2], usize)| match owners.get(&[ends[1], ends[0]]) {
            Some(&other) => {
                (column < other).then_some(Edge::new(ends, column, Across::Column(other)))
            }
            None => Some(Edge::new(ends, column, beyond(input, local(ends)))),
        };
        let edges: Vec<Edge> = sides.filter_map(edge).collect();
        let is_met = |opening: &Across| edges.iter().any(|edge| edge.across == *opening);
        if !input.domain.openings().iter().all(is_met) {
            return None;
        }

        let on_lines: HashSet<[[u64; 2]; 2]> =
            self.on_lines.as_chunks().0.iter().map(|ends| ends.map(key)).collect();
        let lines = Lines::new(input);
        let crest = |(index, edge): (usize, &Edge)| {
            let is_on_line = on_lines.contains(&edge.ends.map(|end| key(vertices[end])));
            is_on_line.then(|| (index, lines.crest(local(edge.ends))))
        };
        let rim = |(index, edge): (usize, &Edge)| {
            let is_outer = !matches!(edge.across, Across::Column(_));
            is_outer.then(|| (index, (input.terrain)(local(edge.ends).at(0.5)).z))
        };
        let mut chainage: Vec<f64> =
            self.seeds.iter().map(|&seed| (input.chainage)(input.frame.local(seed))).collect();
        // The columns are numbered downstream, by a measure that may have changed a little.
        chainage.sort_by(f64::total_cmp);
        let mut uncertainty = self.uncertainty.to_vec();
        uncertainty.resize(self.seeds.len(), 0.0);
        let mesh = PlanMesh {
            bed: self.bed.clone(),
            ground: Default::default(),
            uncertainty,
            chainage,
            rim: edges.iter().enumerate().filter_map(rim).collect(),
            bed_error: BedError::default(),
            choices: Vec::new(),
            warnings: Vec::new(),
            cells: Cells {
                crests: edges.iter().enumerate().filter_map(crest).collect(),
                seeds: self.seeds.to_vec(),
                moved_line: None,
                starts: self.starts.to_vec(),
                vertices,
                edges,
                corners,
            },
        };
        Some(with_ground(input, mesh))
    }
}

/// Gives a mesh in the case's coordinates the ground of today's terrain. The stored bed may have
/// moved since, so the rises count from today's terrain at the seeds.
fn with_ground(input: &MeshInput, mesh: PlanMesh) -> PlanMesh {
    let mut local = mesh.clone();
    let Cells { seeds, vertices, .. } = &mut local.cells;
    seeds.iter_mut().chain(vertices).for_each(|point| *point = input.frame.local(*point));
    local.bed = local.seeds().par_iter().map(|&seed| (input.terrain)(seed).z).collect();
    let mut ground = ground::sampled(input, &local);
    ground::to_world(&mut ground, input.frame);
    PlanMesh { ground: ground.into(), ..mesh }
}

/// The opening that an outer edge lies along, or else a wall.
fn beyond(input: &MeshInput, edge: Segment) -> Across {
    /// The share of an opening's length by which another reading of the survey may have moved it.
    const SLACK: f64 = 0.01;
    let sides = &input.domain.region.sides;
    let Some((side, distance)) = sides.nearest(edge.at(0.5)) else { return Across::Wall };
    let kind = input.domain.beyond.get(side).copied().unwrap_or(Across::Wall);
    let is_parallel = sides.get(side).vector().unit().dot(edge.vector().unit()) > 0.7;
    let slack = || {
        input
            .domain
            .opening(kind)
            .map_or(0.0, |line| SLACK * line.length())
            .max(0.1 * edge.length())
    };
    if kind != Across::Wall && is_parallel && distance < slack() { kind } else { Across::Wall }
}

/// The pieces of the structure lines, each with the heights of its ends if it has any.
struct Lines {
    pieces: Segments,
    heights: Vec<Option<(f64, f64)>>,
}

impl Lines {
    fn new(input: &MeshInput) -> Self {
        let heights = input.lines.iter().flat_map(|line| {
            (1..line.points().len()).map(|end| line.height(end - 1).zip(line.height(end)))
        });
        Self {
            pieces: Segments::new(input.lines.iter().flat_map(|line| line.segments())),
            heights: heights.collect(),
        }
    }

    /// The highest crest among the lines that an edge lies on, or minus infinity if none has
    /// heights.
    fn crest(&self, edge: Segment) -> f64 {
        let middle = edge.at(0.5);
        let reach = self.pieces.distance(middle).min(edge.length()) + 0.02 * edge.length();
        let near = self.pieces.near(Segment(middle, middle), reach);
        let height = |piece: usize| {
            let (from, to) =
                self.heights[piece].filter(|_| self.pieces.get(piece).distance(middle) <= reach)?;
            Some(from + self.pieces.get(piece).nearest(middle) * (to - from))
        };
        near.filter_map(height).fold(f64::NEG_INFINITY, f64::max)
    }
}
