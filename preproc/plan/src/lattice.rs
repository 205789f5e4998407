//! The nodes at which the ground inside one column is known.
//!
//! A polygon is a fan of triangles from its seed, and each is cut into smaller ones. The nodes lie
//! on rings: ring 0 is the seed, and the last ring is the polygon's own outline.

use crate::Point;

/// The lattice of one column. Its nodes are numbered ring by ring, anticlockwise.
#[derive(Debug, Clone)]
pub struct Lattice {
    /// The column's seed.
    pub seed: Point,
    /// The polygon's corners, anticlockwise. Side i runs from corner i to the next.
    pub corners: Vec<Point>,
    /// The number of rings round the seed. It is at least one.
    pub rings: usize,
}

impl Lattice {
    /// The number of nodes in a polygon with so many sides and rings.
    pub fn count(sides: usize, rings: usize) -> usize {
        1 + sides * rings * (rings + 1) / 2
    }

    /// The node on a ring that lies `step` steps along a side. A step runs from 0 to `ring`.
    #[inline]
    pub fn node(&self, ring: usize, side: usize, step: usize) -> usize {
        let sides = self.corners.len();
        match ring {
            0 => 0,
            _ => Self::count(sides, ring - 1) + (side * ring + step) % (sides * ring),
        }
    }

    /// The places of all nodes, in the order of their numbers.
    pub fn places(&self) -> Vec<Point> {
        let mut places = vec![self.seed];
        for ring in 1..=self.rings {
            for side in 0..self.corners.len() {
                let [from, to] = self.side(side).map(|corner| corner - self.seed);
                places.extend((0..ring).map(|step| {
                    self.seed + (from * (ring - step) as f64 + to * step as f64) / self.rings as f64
                }));
            }
        }
        places
    }

    /// Both ends of a side.
    #[inline]
    pub fn side(&self, side: usize) -> [Point; 2] {
        [self.corners[side], self.corners[(side + 1) % self.corners.len()]]
    }

    /// The small triangles between the seed and one side, each anticlockwise. They have equal areas.
    pub fn triangles(&self, side: usize) -> impl Iterator<Item = [usize; 3]> + '_ {
        (0..self.rings).flat_map(move |ring| {
            let inner = move |step| self.node(ring, side, step);
            let outer = move |step| self.node(ring + 1, side, step);
            let outward = (0..=ring).map(move |step| [inner(step), outer(step), outer(step + 1)]);
            outward
                .chain((0..ring).map(move |step| [inner(step), outer(step + 1), inner(step + 1)]))
        })
    }

    /// The three nodes round a point, with their weights. The point is given by a side, and by its
    /// barycentric shares of that side's first and second corner.
    #[inline]
    pub fn around(&self, side: usize, [first, second]: [f64; 2]) -> [(usize, f64); 3] {
        let rings = self.rings as f64;
        let out = ((first + second) * rings).clamp(0.0, rings);
        let along = (second * rings).clamp(0.0, out);
        let ring = (out as usize).min(self.rings - 1);
        let step = (along as usize).min(ring);
        let [out, along] = [out - ring as f64, along - step as f64];
        let inner = |step| self.node(ring, side, step);
        let outer = |step| self.node(ring + 1, side, step);
        match along <= out || step == ring {
            true => {
                [(inner(step), 1.0 - out), (outer(step), out - along), (outer(step + 1), along)]
            }
            false => {
                [(inner(step), 1.0 - along), (inner(step + 1), along - out), (outer(step + 1), out)]
            }
        }
    }
}
