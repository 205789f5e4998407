//! Finds the breaches that cut a ridge down to the ground, and are narrower than a cell.
//!
//! Such a gap joins the basins on both sides, and would look as wide as the cell. So it is plugged
//! while the basins are found, and the crest over the plug then gets the real ground's heights.

use std::collections::BTreeMap;

use polyriver_plan::{Ground, PlanMesh, Point};
use rayon::prelude::*;

use super::basins::root;
use super::faces::Faces;
use super::owners::Owners;
use super::relief::Relief;
use super::{LEAST_RIDGE, NOTABLE_RIDGE, Passage, halfway};

/// A gap that is wider than this many cells is left to the cells themselves.
const WIDEST: f64 = 1.5;

/// A straight line between the high ground on both sides of a gap.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plug {
    ends: [Point; 2],
    /// The elevation of its top, in m.
    level: f64,
    /// The longest distance between neighbouring nodes there, in m.
    step: f64,
}

/// The plugs in and beside each column that has any.
pub(super) type Plugs = BTreeMap<usize, Vec<Plug>>;

impl Plug {
    /// Whether the plug may have raised the ground at a place.
    pub fn is_near(&self, place: Point) -> bool {
        self.distance(place) < 2.0 * self.step
    }

    fn width(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    fn middle(&self) -> Point {
        self.ends[0].towards(self.ends[1], 0.5)
    }

    fn distance(&self, place: Point) -> f64 {
        let along = self.ends[1] - self.ends[0];
        let share = (place - self.ends[0]).dot(along) / along.dot(along);
        place.distance(self.ends[0] + along * share.clamp(0.0, 1.0))
    }

    /// Whether the low ground opens to twice the gap's width on both sides, within `reach`. Between
    /// the banks of a channel it does not.
    fn is_in_a_neck(&self, banks: &[Vec<Point>], reach: f64) -> bool {
        let width = self.width();
        let across = (self.ends[1] - self.ends[0]).left();
        [0.25, -0.25].into_iter().all(|stride| {
            let places = (0..=(4.0 * reach / width) as u32)
                .map(|steps| self.middle() + across * (stride * f64::from(steps)));
            let mut clearances = places.map(|place| {
                banks.iter().flatten().map(|bank| bank.distance(place)).fold(f64::MAX, f64::min)
            });
            clearances.find(|it| !(0.25 * width..width).contains(it)).is_some_and(|it| it >= width)
        })
    }
}

/// Looks for gaps wherever water has a short, low way round a notable crest.
pub(super) fn find(passages: &[Passage], relief: &Relief, owners: &Owners, faces: &Faces) -> Plugs {
    let suspects = |passage: &Passage| {
        let ends = passage.border.basins.map(|basin| owners.of[basin]);
        let floor = owners.floor(ends[0]).max(owners.floor(ends[1]));
        let is_notable = passage.is_crest && passage.border.pass - floor >= NOTABLE_RIDGE;
        let sides = is_notable.then(|| ends.map(|end| faces.reach(end, floor + LEAST_RIDGE, 4)));
        let [near, far] = sides.unwrap_or_default();
        let is_on_the_way = |column: usize, hops: usize| {
            far.iter().any(|other| other.column == column && other.hops + hops <= 6)
        };
        let way = near.iter().filter(|it| is_on_the_way(it.column, it.hops));
        way.map(|it| (it.column, halfway(floor, passage.border.pass))).collect::<Vec<_>>()
    };
    let mut suspects: Vec<(usize, f64)> = passages.par_iter().flat_map_iter(suspects).collect();
    suspects.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    suspects.dedup_by_key(|suspect| suspect.0);
    let round =
        |column: usize| faces.reach(column, f64::INFINITY, 1).into_iter().map(|it| it.column);
    let search = |&(column, level): &(usize, f64)| {
        let plugs = plugs_among(relief, &round(column).collect::<Vec<_>>(), level);
        plugs.into_iter().map(move |plug| (column, plug))
    };
    let mut found: Vec<(usize, Plug)> = suspects.par_iter().flat_map_iter(search).collect();
    found.sort_by(|a, b| a.1.width().total_cmp(&b.1.width()));
    let mut plugs = Plugs::new();
    for (column, plug) in found {
        let is_the_same = |other: &Plug| other.distance(plug.middle()) < plug.width() / 2.0;
        if !round(column).filter_map(|column| plugs.get(&column)).flatten().any(is_the_same) {
            round(column).for_each(|column| plugs.entry(column).or_default().push(plug));
        }
    }
    plugs
}

/// The ground with its gaps plugged.
pub(super) fn plugged(mesh: &PlanMesh, plugs: &Plugs) -> Ground {
    let mut ground = Ground::clone(&mesh.ground);
    for (&column, plugs) in plugs {
        let rises = &mut ground.rises[ground.starts[column]..];
        for (rise, place) in rises.iter_mut().zip(mesh.lattice(column).places()) {
            // Of two neighbouring nodes on opposite sides of a plug, one lies within half a step.
            for plug in plugs.iter().filter(|plug| plug.distance(place) < 0.55 * plug.step) {
                *rise = rise.max((plug.level - mesh.bed[column]) as f32);
            }
        }
    }
    ground
}

/// The necks between the patches of ground above `level`, in a column and those round it.
fn plugs_among(relief: &Relief, columns: &[usize], level: f64) -> Vec<Plug> {
    let mesh = relief.mesh;
    let mut banks: Vec<Vec<Point>> = Vec::new();
    let mut nodes: Vec<(Point, bool)> = Vec::new();
    let mut step = 0.0_f64;
    for &column in columns {
        let lattice = mesh.lattice(column);
        let places = lattice.places();
        for [from, to] in (0..lattice.corners.len()).map(|side| lattice.side(side)) {
            step =
                step.max(from.distance(to).max(from.distance(lattice.seed)) / lattice.rings as f64);
        }
        let is_high = |&rise: &f32| mesh.bed[column] + f64::from(rise) > level;
        let is_high: Vec<bool> = mesh.ground.of(column).iter().map(is_high).collect();
        let patches = rims_of_patches(&is_high, relief.neighbours(column));
        banks.extend(patches.map(|rim| rim.into_iter().map(|node| places[node]).collect()));
        nodes.extend(places.into_iter().zip(is_high));
    }
    let cell = mesh.area(columns[0]).sqrt();
    let is_low = |place: Point| {
        let nearest = nodes.iter().min_by(|a, b| square(a.0, place).total_cmp(&square(b.0, place)));
        // A ridge that leaves these columns and comes back has no gap there.
        nearest.is_some_and(|node| !node.1) && columns.iter().any(|&it| contains(mesh, it, place))
    };
    let plugs = shortest_spans(&banks, step).into_iter().map(|ends| Plug { ends, level, step });
    let is_in_a_gap = |plug: &Plug| {
        plug.width() < WIDEST * cell
            && plug.is_in_a_neck(&banks, 2.0 * cell)
            && is_low(plug.middle())
    };
    plugs.filter(is_in_a_gap).collect()
}

/// The shortest line between each two banks. Banks that come within a `step` of each other are the
/// parts of one, in neighbouring columns.
fn shortest_spans(banks: &[Vec<Point>], step: f64) -> Vec<[Point; 2]> {
    let mut wholes: Vec<usize> = (0..banks.len()).collect();
    let mut spans = Vec::new();
    for (first, second) in (0..banks.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let mut shortest = (f64::INFINITY, [Point::default(); 2]);
        for &from in &banks[first] {
            for &to in &banks[second] {
                if square(from, to) < shortest.0 {
                    shortest = (square(from, to), [from, to]);
                }
            }
        }
        if shortest.0 <= step * step {
            let [first, second] = [first, second].map(|bank| root(&mut wholes, bank));
            wholes[first] = second;
        }
        spans.push(([first, second], shortest));
    }
    for span in &mut spans {
        span.0 = span.0.map(|bank| root(&mut wholes, bank));
        span.0.sort_unstable();
    }
    spans.retain(|span| span.0[0] != span.0[1]);
    spans.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.0.total_cmp(&b.1.0)));
    spans.dedup_by_key(|span| span.0);
    spans.into_iter().map(|span| span.1.1).collect()
}

fn contains(mesh: &PlanMesh, column: usize, place: Point) -> bool {
    let lattice = mesh.lattice(column);
    let mut sides = (0..lattice.corners.len()).map(|side| lattice.side(side));
    sides.all(|[from, to]| (to - from).cross(place - from) > -1e-9)
}

fn square(from: Point, to: Point) -> f64 {
    (to - from).dot(to - from)
}

/// For each connected patch of high nodes, those that have a low neighbour.
fn rims_of_patches(is_high: &[bool], neighbours: &[[u32; 2]]) -> impl Iterator<Item = Vec<usize>> {
    let mut patches: Vec<usize> = (0..is_high.len()).collect();
    let mut is_on_rim = vec![false; is_high.len()];
    for [a, b] in neighbours.iter().map(|pair| pair.map(|node| node as usize)) {
        if is_high[a] && is_high[b] {
            let [a, b] = [a, b].map(|node| root(&mut patches, node));
            patches[a] = b;
        } else if is_high[a] != is_high[b] {
            is_on_rim[if is_high[a] { a } else { b }] = true;
        }
    }
    let mut rims: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for node in (0..is_high.len()).filter(|&node| is_on_rim[node]) {
        rims.entry(root(&mut patches, node)).or_default().push(node);
    }
    rims.into_values()
}
