//! The area that a cloud of points covers: its alpha shape (Edelsbrunner, Kirkpatrick and Seidel).
//!
//! A Delaunay triangle belongs to it unless its circle, which holds no point, is much larger than
//! is usual in the cloud. That leaves out the land inside bends, islands and stray points alike.

use std::collections::BTreeMap;

use spade::handles::VertexHandle;
use spade::{DelaunayTriangulation, Point2, Triangulation};

use crate::geometry::{
    Bounds, Point, Polyline, Region, Sounding, area_and_centroid, for_spade, quantile,
};

/// An empty circle is a gap if its radius is this many times the upper quartile of the radii. Among
/// random points, one triangle in a million is so large by chance.
const GAP: f64 = 2.6;
/// Larger clouds are thinned to about this many points.
const MOST_POINTS: usize = 50_000;

type Triangles = DelaunayTriangulation<Point2<f64>>;

#[derive(Debug, Clone)]
pub(crate) struct Hull {
    pub region: Region,
    /// The radius of the largest empty circle that the hull may hold, in metres.
    pub gap: f64,
    /// The radius of the largest empty circle where the points are dense, in metres.
    pub grain: f64,
}

impl Hull {
    /// Finds the hull, or `None` if the points lie on a line. `area` is roughly the area that they
    /// cover.
    pub fn new(soundings: &[Sounding], area: f64) -> Option<Self> {
        let points = thinned(soundings, area).into_iter().map(for_spade).collect();
        let triangles = Triangles::bulk_load(points).ok()?;
        let mut radii = vec![f64::INFINITY; triangles.num_all_faces()];
        triangles.inner_faces().for_each(|face| radii[face.index()] = face.circumcircle().1.sqrt());
        let grain = GAP * quantile(radii.iter().skip(1).copied().filter(|r| r.is_finite()), 0.75);
        let (gap, part) = connected(&triangles, &radii, grain);
        let shortest =
            |face: spade::handles::FaceHandle<'_, spade::handles::InnerTag, _, (), (), ()>| {
                face.adjacent_edges()
                    .map(|edge| edge.length_2())
                    .into_iter()
                    .fold(f64::MAX, f64::min)
                    .sqrt()
            };
        let step = quantile(triangles.inner_faces().map(shortest), 0.5);
        let simple = |ring: Vec<Point>| {
            let area = area_and_centroid(&ring).0;
            let closed_ring = Polyline::new([&ring[..], &ring[..1]].concat());
            // The steps of a raster's edge go; so does no more than a tenth of a narrow strip.
            closed_ring.simplified((0.75 * step).min(0.2 * area.abs() / closed_ring.length()))[1..]
                .to_vec()
        };
        let rings: Vec<Vec<Point>> = rings(&triangles, &part).into_iter().map(simple).collect();
        let region = Region::enclosed_by(&rings).into_iter().next()?;
        (region.area() > 1e-6 * region.perimeter().powi(2)).then_some(Self { region, gap, grain })
    }
}

/// Thins a cloud to one point for each square of a grid, and the outermost four in squares at its
/// edge.
fn thinned(soundings: &[Sounding], area: f64) -> Vec<Point> {
    let side = (area / MOST_POINTS as f64).sqrt();
    let places = soundings.iter().map(|sounding| sounding.at);
    if soundings.len() <= 2 * MOST_POINTS || side <= 0.0 {
        return places.collect();
    }
    let diagonals =
        [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(|(x, y)| Point::new(x, y));
    let mut squares: BTreeMap<[i64; 2], [Point; 4]> = BTreeMap::new();
    for place in places {
        let square =
            squares.entry(place.array().map(|x| (x / side).floor() as i64)).or_insert([place; 4]);
        for (outermost, diagonal) in square.iter_mut().zip(diagonals) {
            if (place - *outermost).dot(diagonal) > 0.0 {
                *outermost = place;
            }
        }
    }
    let kept = squares.iter().flat_map(|(&[x, y], points)| {
        let is_inner = (0..9).all(|i| squares.contains_key(&[x + i % 3 - 1, y + i / 3 - 1]));
        points.iter().take(if is_inner { 1 } else { 4 })
    });
    kept.copied().collect()
}

/// The triangles of the hull, and the gap that they may span. A survey with a strip missing falls
/// to pieces at first, so the gap grows; but not so far as to reach another site.
fn connected(triangles: &Triangles, radii: &[f64], grain: f64) -> (f64, Vec<bool>) {
    // Where the points thin out, so that large circles are usual, those are no gaps.
    let usual_at = |vertex: VertexHandle<Point2<f64>>| {
        quantile(vertex.out_edges().map(|edge| radii[edge.face().index()]), 0.3)
    };
    let usual: Vec<f64> = triangles.vertices().map(usual_at).collect();
    let mut is_usual = vec![false; radii.len()];
    for face in triangles.inner_faces() {
        let least = face
            .vertices()
            .map(|vertex| usual[vertex.index()])
            .into_iter()
            .fold(f64::MAX, f64::min);
        is_usual[face.index()] = radii[face.index()] <= GAP * least;
    }
    let with =
        |gap: f64| (gap, largest_part(triangles, |face| is_usual[face] || radii[face] <= gap));
    let mut tried = vec![with(grain)];
    while let Some(&(gap, (_, ref held))) = tried.last() {
        let is_whole =
            held.len() + (triangles.num_vertices() / 50).max(3) >= triangles.num_vertices();
        if is_whole
            || 6.0 * gap >= Bounds::of(held.iter().copied()).size().length()
            || tried.len() > 40
        {
            break;
        }
        tried.push(with(1.5 * gap));
    }
    let most = tried[tried.len() - 1].1.1.len();
    let (gap, (part, _)) = tried.swap_remove(
        tried.iter().position(|(_, (_, held))| held.len() + most / 50 >= most).unwrap_or(0),
    );
    (gap, part)
}

/// Whether each triangle is in the largest connected set of those that count, and the vertices of
/// that set.
fn largest_part(triangles: &Triangles, counts: impl Fn(usize) -> bool) -> (Vec<bool>, Vec<Point>) {
    let mut is_seen = vec![false; triangles.num_all_faces()];
    let mut largest = Vec::new();
    for first in triangles.inner_faces() {
        let mut part = Vec::new();
        let mut pending = vec![first];
        while let Some(face) = pending.pop() {
            if counts(face.index()) && !std::mem::replace(&mut is_seen[face.index()], true) {
                part.push(face);
                pending.extend(
                    face.adjacent_edges().iter().filter_map(|edge| edge.rev().face().as_inner()),
                );
            }
        }
        if part.len() > largest.len() {
            largest = part;
        }
    }
    let mut is_in = vec![false; is_seen.len()];
    let mut is_held = vec![false; triangles.num_vertices()];
    for face in largest {
        is_in[face.index()] = true;
        face.vertices().iter().for_each(|vertex| is_held[vertex.index()] = true);
    }
    let held = triangles.vertices().filter(|vertex| is_held[vertex.index()]);
    (is_in, held.map(|vertex| Point::new(vertex.position().x, vertex.position().y)).collect())
}

/// The borders of a set of triangles, which lie on their left.
fn rings(triangles: &Triangles, is_in: &[bool]) -> Vec<Vec<Point>> {
    let mut rings = Vec::new();
    let mut is_taken = vec![false; triangles.num_directed_edges()];
    let borders = triangles
        .directed_edges()
        .filter(|e| is_in[e.face().index()] && !is_in[e.rev().face().index()]);
    for mut edge in borders {
        let mut ring = Vec::new();
        while !std::mem::replace(&mut is_taken[edge.index()], true) {
            ring.push(Point::new(edge.from().position().x, edge.from().position().y));
            edge = edge.next();
            while is_in[edge.rev().face().index()] {
                edge = edge.rev().next();
            }
        }
        rings.extend(Some(ring).filter(|ring| !ring.is_empty()));
    }
    rings
}
