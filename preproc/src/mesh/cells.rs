//! Turns the loose edges that clipping leaves into one clean polygon per seed.

use super::{Across, Edge, tangled};
use crate::error::Result;
use crate::geometry::{Point, Polygon, area_and_centroid};

/// Edges shorter than this share of the distance between seeds are shrunk to a point. Four seeds
/// on a circle, as in a quad pattern, always leave one.
const SHORTEST_EDGE: f64 = 0.05;

/// How firmly a vertex is held in place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anchor {
    Free,
    OnOutline,
    Corner,
}

#[derive(Debug, Default)]
pub(super) struct Pieces {
    pub vertices: Vec<Point>,
    anchors: Vec<Anchor>,
    pub edges: Vec<Edge>,
}

#[derive(Debug, Clone)]
pub(super) struct Cells {
    pub vertices: Vec<Point>,
    pub edges: Vec<Edge>,
    starts: Vec<usize>,
    corners: Vec<usize>,
}

impl Cells {
    pub fn polygon(&self, column: usize) -> &[usize] {
        &self.corners[self.starts[column]..self.starts[column + 1]]
    }
}

/// An edge as one of its two cells sees it.
#[derive(Clone, Copy)]
struct Step {
    column: usize,
    edge: usize,
    from: usize,
    to: usize,
}

impl Pieces {
    pub fn add_vertex(&mut self, place: Point, anchor: Anchor) -> usize {
        self.vertices.push(place);
        self.anchors.push(anchor);
        self.vertices.len() - 1
    }

    /// A place for a new seed in each sizeable part of a cell that is cut off from its own.
    pub fn missing_seeds(&self, seeds: &[Point]) -> Vec<Point> {
        let spacing = self.spacing(seeds);
        let wanted = |stray: Vec<Step>| {
            let ring = self.ring(&stray);
            let (area, centroid) = area_and_centroid(&ring);
            (area > 0.15 * spacing[stray[0].column].powi(2)
                && Polygon::new(ring).contains(centroid))
            .then_some(centroid)
        };
        self.strays(seeds).into_iter().filter_map(wanted).collect()
    }

    pub fn into_cells(mut self, seeds: &[Point]) -> Result<Cells> {
        // A stray part can border on other strays only, which must find their owner first.
        for _ in 0..8 {
            if !self.adopt_strays(seeds) {
                break;
            }
        }
        self.shrink_short_edges(seeds);
        self.drop_unused_vertices();
        for edge in &mut self.edges {
            if let Across::Column(other) = edge.across
                && other < edge.column
            {
                *edge = Edge {
                    ends: [edge.ends[1], edge.ends[0]],
                    column: other,
                    across: Across::Column(edge.column),
                };
            }
        }
        self.edges.sort_by_key(|edge| edge.column);

        let steps = self.steps();
        let mut by_column = steps.chunk_by(|a, b| a.column == b.column);
        let (mut starts, mut corners) = (vec![0], Vec::with_capacity(steps.len()));
        for (column, &seed) in seeds.iter().enumerate() {
            let is_whole = |own: &&[Step]| {
                own[0].column == column && own.len() >= 3 && loops(own).count() == 1
            };
            let own = by_column.next().filter(is_whole).ok_or_else(|| tangled(seed))?;
            corners.extend(own.iter().map(|step| step.from));
            starts.push(corners.len());
        }
        Ok(Cells { vertices: self.vertices, edges: self.edges, starts, corners })
    }

    /// Every cell's edges, cell by cell, in the order of a walk round it.
    fn steps(&self) -> Vec<Step> {
        let mut steps = Vec::with_capacity(2 * self.edges.len());
        for (edge, &Edge { ends: [from, to], column, across }) in self.edges.iter().enumerate() {
            steps.push(Step { column, edge, from, to });
            if let Across::Column(column) = across {
                steps.push(Step { column, edge, from: to, to: from });
            }
        }
        steps.sort_by_key(|step| step.column);
        for own in steps.chunk_by_mut(|a, b| a.column == b.column) {
            for i in 1..own.len() {
                if let Some(next) = (i..own.len()).find(|&j| own[j].from == own[i - 1].to) {
                    own.swap(i, next);
                }
            }
        }
        steps
    }

    fn ring(&self, steps: &[Step]) -> Vec<Point> {
        steps.iter().map(|step| self.vertices[step.from]).collect()
    }

    /// The parts of cells that do not hold their seed.
    fn strays(&self, seeds: &[Point]) -> Vec<Vec<Step>> {
        let steps = self.steps();
        let split =
            steps.chunk_by(|a, b| a.column == b.column).filter(|own| loops(own).count() > 1);
        let is_stray =
            |part: &&[Step]| !Polygon::new(self.ring(part)).contains(seeds[part[0].column]);
        split.flat_map(loops).filter(is_stray).map(<[Step]>::to_vec).collect()
    }

    /// Joins each stray part to the cell across its longest edge. False if there were none.
    fn adopt_strays(&mut self, seeds: &[Point]) -> bool {
        let strays = self.strays(seeds);
        let mut sides_astray = vec![0; self.edges.len()];
        strays.iter().flatten().for_each(|step| sides_astray[step.edge] += 1);
        for stray in &strays {
            let heirs =
                stray.iter().filter(|step| sides_astray[step.edge] == 1).filter_map(|step| {
                    let edge = self.edges[step.edge];
                    let Across::Column(right) = edge.across else { return None };
                    let length = self.vertices[step.from].distance(self.vertices[step.to]);
                    Some((if step.from == edge.ends[0] { right } else { edge.column }, length))
                });
            let Some((heir, _)) = heirs.max_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            for step in stray {
                let edge = &mut self.edges[step.edge];
                if step.from == edge.ends[0] {
                    edge.column = heir
                } else {
                    edge.across = Across::Column(heir)
                }
            }
        }
        self.edges.retain(|edge| edge.across != Across::Column(edge.column));
        !strays.is_empty()
    }

    /// The distance from each seed to its nearest neighbour.
    fn spacing(&self, seeds: &[Point]) -> Vec<f64> {
        let mut spacing = vec![f64::MAX; seeds.len()];
        for edge in &self.edges {
            if let Across::Column(other) = edge.across {
                let distance = seeds[edge.column].distance(seeds[other]);
                for column in [edge.column, other] {
                    spacing[column] = spacing[column].min(distance);
                }
            }
        }
        spacing
    }

    /// Merges the ends of short edges, without changing the outline.
    fn shrink_short_edges(&mut self, seeds: &[Point]) {
        let spacing = self.spacing(seeds);
        let mut merged_into: Vec<usize> = (0..self.vertices.len()).collect();
        let root = |merged_into: &[usize], mut vertex: usize| {
            while merged_into[vertex] != vertex {
                vertex = merged_into[vertex];
            }
            vertex
        };
        for edge in &self.edges {
            let [a, b] = edge.ends.map(|end| root(&merged_into, end));
            let (weak, firm) = if self.anchors[a] <= self.anchors[b] { (a, b) } else { (b, a) };
            let (may_move, size) = match edge.across {
                Across::Column(other) => {
                    (self.anchors[weak] == Anchor::Free, spacing[edge.column].min(spacing[other]))
                }
                _ => (self.anchors[weak] == Anchor::OnOutline, spacing[edge.column]),
            };
            if a != b
                && may_move
                && self.vertices[a].distance(self.vertices[b]) < SHORTEST_EDGE * size
            {
                merged_into[weak] = firm;
                if self.anchors[firm] == Anchor::Free {
                    self.vertices[firm] = self.vertices[a].towards(self.vertices[b], 0.5);
                }
            }
        }
        self.edges.retain_mut(|edge| {
            edge.ends = edge.ends.map(|end| root(&merged_into, end));
            edge.ends[0] != edge.ends[1]
        });
    }

    fn drop_unused_vertices(&mut self) {
        let mut renumbered = vec![None; self.vertices.len()];
        let old = std::mem::take(self);
        for mut edge in old.edges {
            edge.ends = edge.ends.map(|end| {
                *renumbered[end]
                    .get_or_insert_with(|| self.add_vertex(old.vertices[end], old.anchors[end]))
            });
            self.edges.push(edge);
        }
    }
}

/// The separate rings among one cell's ordered steps.
fn loops(steps: &[Step]) -> impl Iterator<Item = &[Step]> {
    steps.chunk_by(|a, b| a.to == b.from)
}
