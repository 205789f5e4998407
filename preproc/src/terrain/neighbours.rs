//! Quadrant search: the nearest points on every side, so that a densely sounded section does not
//! hide the next one.
//!
//! The index is a k-d tree within the list of points itself. It is built on all cores, and costs
//! a sixth of the memory of the points.

use crate::geometry::{Bounds, Point, Sounding, quantile};

/// The most points in a leaf of the tree.
const LEAF: usize = 24;
pub(super) const PER_QUADRANT: usize = 8;
/// Halves of no more points than this are too small to be worth a second thread.
const LEAST_PARALLEL: usize = 4096;

#[derive(Debug)]
pub(super) struct Neighbours {
    /// The points in tree order. Each node splits its part of this list in the middle.
    points: Vec<Sounding>,
    /// The bounding box of each node, in the order of a depth-first walk. All leaves are equally
    /// deep.
    bounds: Vec<Bounds>,
}

/// A search for the `N` nearest points in each quadrant.
struct Search<'a, const N: usize> {
    centre: Point,
    counts: &'a dyn Fn(Point) -> bool,
    /// For each quadrant, the nearest points so far with their squared distances, nearest first.
    found: [[(f64, Sounding); N]; 4],
}

impl Neighbours {
    pub fn new(mut points: Vec<Sounding>) -> Self {
        let leaves = points.len().div_ceil(LEAF).next_power_of_two();
        let mut bounds = vec![Bounds::of([]); 2 * leaves - 1];
        build(&mut points, &mut bounds);
        Self { points, bounds }
    }

    /// All points, in an order that keeps neighbours together.
    pub fn points(&self) -> &[Sounding] {
        &self.points
    }

    pub fn into_points(self) -> Vec<Sounding> {
        self.points
    }

    /// Roughly the area that the points cover; stray ones do not add to it.
    pub fn area(&self) -> f64 {
        let areas =
            self.points.chunks(16 * LEAF).map(|near| Bounds::of(near.iter().map(|s| s.at)).size());
        quantile(areas.map(|size| size.x * size.y), 0.3) * self.points.len() as f64
            / (16 * LEAF) as f64
    }

    /// The nearest points in each quadrant round `centre`, nearest first, relative to `centre`.
    pub fn around(&self, centre: Point) -> Vec<Sounding> {
        self.around_where(centre, &|_| true)
    }

    /// The nearest point in each quadrant, relative to `centre` and with its squared distance. That
    /// is infinite if the quadrant is empty.
    pub fn nearest_four(&self, centre: Point) -> [(f64, Sounding); 4] {
        let none = (f64::INFINITY, Sounding { at: centre, z: 0.0 });
        let mut search = Search { centre, counts: &|_| true, found: [[none]; 4] };
        search.visit(&self.points, &self.bounds);
        search.found.map(|[nearest]| nearest)
    }

    /// As [`Self::around`], among the points whose offset from `centre` passes the test `counts`.
    pub fn around_where(&self, centre: Point, counts: &dyn Fn(Point) -> bool) -> Vec<Sounding> {
        let none = (f64::INFINITY, Sounding { at: centre, z: 0.0 });
        let mut search = Search { centre, counts, found: [[none; PER_QUADRANT]; 4] };
        search.visit(&self.points, &self.bounds);
        let found = search.found.as_flattened_mut();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.iter().take_while(|entry| entry.0.is_finite()).map(|entry| entry.1).collect()
    }
}

#[inline]
pub(super) fn quadrant(offset: Point) -> usize {
    usize::from(offset.x >= 0.0) + 2 * usize::from(offset.y >= 0.0)
}

fn build(points: &mut [Sounding], bounds: &mut [Bounds]) {
    let Some((node_bounds, children)) = bounds.split_first_mut() else { return };
    *node_bounds = Bounds::of(points.iter().map(|point| point.at));
    if children.is_empty() {
        return;
    }
    let middle = points.len() / 2;
    let size = node_bounds.size();
    if size.x >= size.y {
        points.select_nth_unstable_by(middle, |a, b| a.at.x.total_cmp(&b.at.x));
    } else {
        points.select_nth_unstable_by(middle, |a, b| a.at.y.total_cmp(&b.at.y));
    }
    let (first, second) = points.split_at_mut(middle);
    let (left, right) = children.split_at_mut(children.len() / 2);
    if middle > LEAST_PARALLEL {
        rayon::join(|| build(first, left), || build(second, right));
    } else {
        build(first, left);
        build(second, right);
    }
}

impl<const N: usize> Search<'_, N> {
    fn visit(&mut self, points: &[Sounding], bounds: &[Bounds]) {
        let Bounds { low, high } = bounds[0];
        let west = low.x < self.centre.x;
        let east = high.x >= self.centre.x;
        let south = low.y < self.centre.y;
        let north = high.y >= self.centre.y;
        let reached = [west && south, east && south, west && north, east && north];
        let distance = |bounds: &Bounds| bounds.gap(self.centre).dot(bounds.gap(self.centre));
        let to_node = distance(&bounds[0]);
        if !(0..4).any(|quadrant| reached[quadrant] && to_node < self.found[quadrant][N - 1].0) {
            return;
        } else if bounds.len() == 1 {
            return points.iter().for_each(|point| self.offer(point));
        }
        let (first, second) = points.split_at(points.len() / 2);
        let (left, right) = bounds[1..].split_at(bounds.len() / 2);
        let mut halves = [(first, left), (second, right)];
        if distance(&right[0]) < distance(&left[0]) {
            halves.reverse();
        }
        halves.into_iter().for_each(|(points, bounds)| self.visit(points, bounds));
    }

    #[inline]
    fn offer(&mut self, point: &Sounding) {
        let at = point.at - self.centre;
        let found = &mut self.found[quadrant(at)];
        let distance = at.dot(at);
        let mut rank = N - 1;
        if distance < found[rank].0 && (self.counts)(at) {
            while rank > 0 && distance < found[rank - 1].0 {
                found[rank] = found[rank - 1];
                rank -= 1;
            }
            found[rank] = (distance, Sounding { at, z: point.z });
        }
    }
}
