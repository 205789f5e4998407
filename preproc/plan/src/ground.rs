//! The ground inside the columns, which is finer than the mesh.

use crate::{Across, Lattice, PlanMesh, Point};

/// The fewest strips into which an edge is cut.
const STRIPS: usize = 8;
/// From so many rings on, each node stands for the land round it. Heights between the nodes would
/// flatten every furrow, and so hold too little water.
const FINE: usize = 8;

/// The heights of the terrain on the [`Lattice`] of every column. It is linear between the nodes.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Ground {
    /// By column: the rings of its lattice.
    pub rings: Vec<usize>,
    /// Where each column's nodes start in `rises`, and where the last one's end.
    pub starts: Vec<usize>,
    /// The height of each node above the bed at its column's seed, in m.
    pub rises: Vec<f32>,
    /// The nodes that a ridge cuts off from the rest of their column, each as its index in `rises`
    /// and the column whose water covers it. They are sorted.
    pub behind_ridges: Vec<[usize; 2]>,
    /// The edges at which water passes over something else than the ground under them, sorted: a
    /// structure line's crest, or a ridge inside one of their columns. No profile is empty.
    pub crests: Vec<(usize, Vec<Patch>)>,
    /// The edges whose profile a ridge has changed, sorted. Each has the elevation of that ridge's
    /// crest, and a higher one. Water that stands above the second passes the ground under the edge.
    pub drowning: Vec<(usize, [f64; 2])>,
}

/// A small piece of a column's land, or a strip of an edge's profile.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Patch {
    /// Its middle.
    pub place: Point,
    /// Its area in m², or the width of a strip in m.
    pub size: f64,
    /// Its elevation, in m.
    pub height: f64,
}

impl Ground {
    /// The rises of one column's nodes.
    #[inline]
    pub fn of(&self, column: usize) -> &[f32] {
        &self.rises[self.starts[column]..self.starts[column + 1]]
    }

    /// The entries of `behind_ridges` that lie in a column.
    pub fn cut_off(&self, column: usize) -> &[[usize; 2]] {
        let [first, end] = [column, column + 1]
            .map(|next| self.behind_ridges.partition_point(|entry| entry[0] < self.starts[next]));
        &self.behind_ridges[first..end]
    }

    /// The column whose water covers a node of `column`.
    pub fn owner(&self, column: usize, node: usize) -> usize {
        let index = self.starts[column] + node;
        let found = self.behind_ridges.binary_search_by_key(&index, |entry| entry[0]);
        found.map_or(column, |found| self.behind_ridges[found][1])
    }
}

#[doc(hidden)]
impl PlanMesh {
    pub fn lattice(&self, column: usize) -> Lattice {
        let corners = self.polygon(column).iter().map(|&vertex| self.vertices()[vertex]).collect();
        Lattice { seed: self.seeds()[column], corners, rings: self.ground.rings[column] }
    }

    /// The land inside a column's polygon. Each patch comes with the column whose water covers it.
    pub fn land(&self, column: usize) -> Vec<(usize, Patch)> {
        let lattice = self.lattice(column);
        let places = lattice.places();
        let rises = self.ground.of(column);
        let mut owners = vec![column; places.len()];
        for &[index, owner] in self.ground.cut_off(column) {
            owners[index - self.ground.starts[column]] = owner;
        }
        // A polygon that wraps round a corner has triangles that are turned over, and hold nothing.
        let fan = |side: usize| {
            let [from, to] = lattice.side(side).map(|corner| corner - lattice.seed);
            from.cross(to).max(0.0)
        };
        let sides = 0..lattice.corners.len();
        let scale = self.area(column) / sides.clone().map(fan).sum::<f64>();
        let mut land = Vec::new();
        let mut of_nodes = vec![0.0; if lattice.rings >= FINE { places.len() } else { 0 }];
        for side in sides.filter(|&side| fan(side) > 0.0) {
            let area = scale * fan(side) / lattice.rings.pow(2) as f64;
            for nodes in lattice.triangles(side) {
                let patch = |weights: [f64; 3], size: f64| {
                    let mut patch = Patch { place: lattice.seed, size, height: self.bed[column] };
                    for (node, weight) in nodes.into_iter().zip(weights) {
                        patch.place += (places[node] - lattice.seed) * weight;
                        patch.height += f64::from(rises[node]) * weight;
                    }
                    patch
                };
                if lattice.rings >= FINE {
                    nodes.into_iter().for_each(|node| of_nodes[node] += area / 3.0);
                    continue;
                }
                let owner = owners[nodes[0]];
                if lattice.rings > 2 && nodes.iter().all(|&node| owners[node] == owner) {
                    land.push((owner, patch([1.0 / 3.0; 3], area)));
                    continue;
                }
                // These three points integrate a quadratic exactly.
                for (corner, node) in nodes.into_iter().enumerate() {
                    let mut weights = [1.0 / 6.0; 3];
                    weights[corner] = 2.0 / 3.0;
                    land.push((owners[node], patch(weights, area / 3.0)));
                }
            }
        }
        land.extend(of_nodes.into_iter().enumerate().map(|(node, size)| {
            let height = self.bed[column] + f64::from(rises[node]);
            (owners[node], Patch { place: places[node], size, height })
        }));
        land
    }

    /// The cross-section through which water passes an edge, in strips.
    pub fn profile(&self, edge: usize) -> Vec<Patch> {
        match self.ground.crests.binary_search_by_key(&edge, |entry| entry.0) {
            Ok(found) => self.ground.crests[found].1.clone(),
            Err(_) => self.ground_along(edge),
        }
    }

    /// The ground under an edge, in equal strips from its first end to its second. Where it steps at
    /// a structure line, this is the higher side.
    pub fn ground_along(&self, index: usize) -> Vec<Patch> {
        let edge = &self.edges()[index];
        let [from, to] = edge.ends.map(|vertex| self.vertices()[vertex]);
        let mut sides = vec![self.heights_along(edge.column, edge.ends[0])];
        if let Across::Column(other) = edge.across {
            sides.push(self.heights_along(other, edge.ends[1]));
            sides[1].reverse();
            sides.sort_by_key(|heights| std::cmp::Reverse(heights.len()));
            sides.truncate(if self.crest(index).is_some() { 2 } else { 1 });
        }
        let pieces = sides[0].len() - 1;
        let strips = pieces * STRIPS.div_ceil(pieces).max(2);
        let size = from.distance(to) / strips as f64;
        let strip = |strip: usize| {
            let share = (strip as f64 + 0.5) / strips as f64;
            let height = |heights: &Vec<f64>| {
                let steps = share * (heights.len() - 1) as f64;
                let step = steps as usize;
                heights[step] + (heights[step + 1] - heights[step]) * (steps - step as f64)
            };
            let height = sides.iter().map(height).fold(f64::MIN, f64::max);
            Patch { place: from.towards(to, share), size, height }
        };
        (0..strips).map(strip).collect()
    }

    /// The elevations of the nodes on that side of a column which starts at `vertex`.
    fn heights_along(&self, column: usize, vertex: usize) -> Vec<f64> {
        let lattice = self.lattice(column);
        let side = self.polygon(column).iter().position(|&corner| corner == vertex).unwrap_or(0);
        let rise = |step| self.ground.of(column)[lattice.node(lattice.rings, side, step)];
        (0..=lattice.rings).map(|step| self.bed[column] + f64::from(rise(step))).collect()
    }
}
