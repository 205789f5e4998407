//! Quadrant search: the nearest points on every side, so that a densely sounded section does not
//! hide the next one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, RTreeNode, RTreeObject};

use crate::geometry::Point;
use crate::survey::Sounding;

type Entry = GeomWithData<[f64; 2], f64>;

#[derive(Debug)]
pub(super) struct Neighbours(RTree<Entry>);

impl Neighbours {
    pub fn new(soundings: &[Sounding]) -> Self {
        Self(RTree::bulk_load(soundings.iter().map(|s| Entry::new(s.at.array(), s.z)).collect()))
    }

    /// Up to `count` points from each quadrant round `centre`, nearest first, relative to `centre`.
    pub fn around(&self, centre: Point, count: usize) -> Vec<Sounding> {
        let mut found = Vec::with_capacity(4 * count);
        let mut wanted = [count; 4];
        // Best-first search. The bits of a squared distance sort as the distance does.
        let mut nodes: Vec<&RTreeNode<Entry>> = Vec::with_capacity(256);
        let mut queue = BinaryHeap::with_capacity(256);
        let mut children = self.0.root().children();
        loop {
            for child in children {
                if let Some(distance) = open_distance(child.envelope(), centre, wanted) {
                    queue.push(Reverse((distance.to_bits(), nodes.len())));
                    nodes.push(child);
                }
            }
            children = &[];
            let Some(Reverse((_, next))) = queue.pop().filter(|_| wanted != [0; 4]) else {
                return found;
            };
            match nodes[next] {
                RTreeNode::Parent(parent) => children = parent.children(),
                RTreeNode::Leaf(entry) => {
                    let at = Point::new(entry.geom()[0], entry.geom()[1]) - centre;
                    let quadrant = usize::from(at.x >= 0.0) + 2 * usize::from(at.y >= 0.0);
                    if wanted[quadrant] > 0 {
                        wanted[quadrant] -= 1;
                        found.push(Sounding { at, z: entry.data });
                    }
                }
            }
        }
    }
}

/// The squared distance to a box, if it reaches into a quadrant that still wants points.
fn open_distance(bounds: AABB<[f64; 2]>, centre: Point, wanted: [usize; 4]) -> Option<f64> {
    let (low, high) = (bounds.lower(), bounds.upper());
    let (west, east) = (low[0] < centre.x, high[0] >= centre.x);
    let (south, north) = (low[1] < centre.y, high[1] >= centre.y);
    let reached = [west && south, east && south, west && north, east && north];
    (0..4)
        .any(|quadrant| reached[quadrant] && wanted[quadrant] > 0)
        .then(|| bounds.distance_2(&centre.array()))
}
