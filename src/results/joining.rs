//! Which columns give the water at a place, where the ground is finer than the cells.
//!
//! Two neighbours may both be wet and still hold different waters: a river and the polder behind its
//! dyke, or a creek and a puddle on its bank. So only columns whose water is joined are interpolated
//! between, and among those a sliver has no say beside a river.

use polyriver_preproc::Point;

use super::fitting::{inverse_distance, line, plane};
use super::interpolation::add;
use super::{FineGround, Index, Node, Prism, State, Stencil, StoredFlow};

/// A crest is drowned once the tailwater stands this share of the head above it.
const DROWNED: f64 = 2.0 / 3.0;
/// On uneven ground, a column is a sliver if it holds less than this share of its neighbour's water.
const SLIVER: f64 = 0.1;

/// A flow over fine ground. Its methods take the numbers of wet columns in the plan.
#[derive(Clone, Copy)]
pub(super) struct Waters<'a> {
    pub index: &'a Index,
    pub state: &'a State,
    pub ground: &'a FineGround,
    pub flow: &'a StoredFlow,
}

impl Waters<'_> {
    fn wet(&self, column: usize) -> usize {
        self.index.wet(column).expect("only wet columns are joined")
    }

    fn prism(&self, column: usize) -> Prism {
        self.index.prism(self.wet(column))
    }

    fn mean_depth(&self, column: usize) -> f64 {
        self.state.mean_depth(self.flow, self.wet(column))
    }

    /// The wet column at a vertex that holds the most water.
    pub fn fullest(&self, vertex: usize) -> Option<usize> {
        let around = self.index.around(vertex).iter().copied();
        around
            .filter(|&column| self.index.wet(column).is_some())
            .max_by(|&a, &b| self.mean_depth(a).total_cmp(&self.mean_depth(b)))
    }

    /// The sides, one of each column, that make an edge between them which ends at `vertex`.
    fn common_sides(&self, columns: [usize; 2], vertex: usize) -> Option<[usize; 2]> {
        let corners = &self.state.corners;
        // The corners before, at and after the vertex.
        let [first, second] = columns.map(|column| {
            let polygon = self.state.polygon(column);
            let at = polygon.iter().position(|&corner| corner == vertex)?;
            let before = at.checked_sub(1).unwrap_or(polygon.len() - 1);
            let after = if at + 1 == polygon.len() { 0 } else { at + 1 };
            Some([before, at, after].map(|corner| self.state.starts[column] + corner))
        });
        let (first, second) = first.zip(second)?;
        if corners[first[2]] == corners[second[0]] {
            Some([first[1], second[0]])
        } else {
            (corners[first[0]] == corners[second[2]]).then_some([first[0], second[1]])
        }
    }

    /// Whether one surface runs across an edge between two columns which ends at `vertex`.
    fn are_joined(&self, columns: [usize; 2], vertex: usize) -> bool {
        let Some(sides) = self.common_sides(columns, vertex) else { return false };
        let sills = [0, 1].map(|i| self.state.bed[columns[i]] + self.ground.sill(sides[i]));
        let wet = columns.map(|column| self.wet(column));
        let [a, b] = wet.map(|wet| self.flow.level[wet] - sills[0].min(sills[1]));
        if self.ground.is_crest(sides[0]) {
            return a.min(b) > DROWNED * a.max(b).max(0.0);
        }
        // Down a steep slope the lower seed's level lies under the edge, though water covers that.
        let depths = wet.map(|wet| self.index.prism(wet).depth);
        a.min(b) > 0.0 || a + b > depths[0].min(depths[1])
    }

    /// A column and those that are joined to it round one of its vertices, in rising order.
    fn group(&self, column: usize, vertex: usize) -> Vec<usize> {
        let around = self.index.around(vertex);
        let mut group = Vec::with_capacity(around.len());
        group.push(column);
        let mut next = 0;
        while let Some(&known) = group.get(next) {
            for &other in around {
                if self.index.wet(other).is_some()
                    && !group.contains(&other)
                    && self.are_joined([known, other], vertex)
                {
                    group.push(other);
                }
            }
            next += 1;
        }
        group.sort_unstable();
        group
    }

    fn is_sliver_beside(&self, column: usize, other: usize) -> bool {
        self.mean_depth(column) < SLIVER * self.prism(column).unevenness * self.mean_depth(other)
    }

    /// The weights for the level at a place. They are exact for a plane wherever the columns of
    /// `group`, or else those joined to them, fix one.
    fn surface(&self, place: Point, group: &[usize]) -> Stencil {
        let state = self.state;
        let fuller = |a: usize, b: usize| match self.mean_depth(b) > self.mean_depth(a) {
            true => b,
            false => a,
        };
        let fullest = group.iter().copied().fold(group[0], fuller);
        let counts = |&column: &usize| column == fullest || !self.is_sliver_beside(column, fullest);
        let near: Vec<usize> = group.iter().copied().filter(counts).collect();
        plane(state, place, &near).unwrap_or_else(|| {
            let mut wide = Vec::new();
            for &column in &near {
                wide.extend(state.polygon(column).iter().flat_map(|&at| self.group(column, at)));
            }
            wide.sort_unstable();
            wide.dedup();
            // A plane from a river through a perched sliver would rise on up the bank.
            wide.retain(|column| counts(column) && !self.is_sliver_beside(fullest, *column));
            plane(state, place, &wide)
                .or_else(|| line(state, place, &wide))
                .unwrap_or_else(|| inverse_distance(state, place, &near))
        })
    }

    /// Gives a node the water of a group of joined columns.
    fn cover(&self, node: &mut Node, group: &[usize]) {
        let state = self.state;
        node.water = self.surface(node.place, group);
        node.water.iter_mut().for_each(|(column, _)| *column = self.wet(*column));
        let unevenness = group.iter().map(|&column| self.prism(column).unevenness);
        let unevenness = unevenness.fold(0.0, f64::max);
        if unevenness > 0.0 {
            node.flow = inverse_distance(state, node.place, group);
            for (column, weight) in &mut node.flow {
                *weight *= self.mean_depth(*column).max(1e-12);
                *column = self.wet(*column);
            }
            let total: f64 = node.flow.iter().map(|(_, weight)| weight).sum();
            node.flow.iter_mut().for_each(|(_, weight)| *weight *= unevenness / total);
            for &(wet, weight) in node.water.iter().filter(|_| unevenness < 1.0) {
                add(&mut node.flow, wet, weight * (1.0 - unevenness));
            }
        }
        node.prism = Prism {
            depth: node.of_flow(|wet| self.index.prism(wet).depth),
            power: node.of_flow(|wet| self.index.prism(wet).power),
            unevenness,
        };
    }

    /// The fullest neighbour of a sliver, if the sliver's level stands above that one's.
    pub fn river_below(&self, column: usize) -> Option<usize> {
        let wet = self.index.wet(column).filter(|&wet| self.state.is_sliver(self.flow, wet))?;
        let beside = self.state.polygon(column).iter().filter_map(|&vertex| self.fullest(vertex));
        beside
            .max_by(|&a, &b| self.mean_depth(a).total_cmp(&self.mean_depth(b)))
            .filter(|&river| self.flow.level[self.wet(river)] < self.flow.level[wet])
    }

    /// Gives the node at a vertex the water that a column has there.
    pub fn cover_vertex(&self, node: &mut Node, vertex: usize, column: usize) {
        self.cover(node, &self.group(column, vertex));
    }

    /// Gives a node the water of a column that may lie some way off.
    pub fn cover_from(&self, node: &mut Node, owner: usize) {
        self.cover(node, &[owner]);
    }
}
