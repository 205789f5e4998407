//! What must hold of every mesh, and random plans to hold it against.

use std::collections::HashMap;
use std::f64::consts::TAU;

use polyriver_preproc::{
    Across, BoundaryRows, MeshSpec, Pattern, PlanMesh, Point, Polygon, Reach, ReachSpec, Shape,
};

use crate::{area, areas, cell, flat, heading, opening};

fn sides(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    (0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]])
}

fn distance([a, b]: [Point; 2], point: Point) -> f64 {
    (a + (b - a) * ((point - a).dot(b - a) / (b - a).dot(b - a)).clamp(0.0, 1.0) - point).length()
}

/// The cells fill the outline less the holes exactly, share their edges and hold their seeds.
pub fn assert_tiles(mesh: &PlanMesh, outline: &[Point], holes: &[Vec<Point>]) {
    let mut steps = HashMap::new();
    for (column, (&seed, area)) in mesh.seeds().iter().zip(areas(mesh)).enumerate() {
        assert!(area > 0.0 && Polygon::new(cell(mesh, column)).contains(seed), "cell at {seed}");
        let polygon = mesh.polygon(column);
        for (i, &from) in polygon.iter().enumerate() {
            assert!(steps.insert([from, polygon[(i + 1) % polygon.len()]], column).is_none());
        }
    }
    for edge in mesh.edges() {
        assert_eq!(steps.remove(&edge.ends), Some(edge.column));
        if let Across::Column(other) = edge.across {
            assert!(other > edge.column);
            assert_eq!(steps.remove(&[edge.ends[1], edge.ends[0]]), Some(other));
        }
    }
    assert!(steps.is_empty());
    let size = |ring: &[Point]| crate::ring_area(ring).abs();
    let expected = size(outline) - holes.iter().map(|hole| size(hole)).sum::<f64>();
    assert!((area(mesh) / expected - 1.0).abs() < 1e-8);
    let rings = holes.iter().map(Vec::as_slice).chain([outline]);
    let perimeter: f64 = rings.flat_map(sides).map(|[a, b]| (b - a).length()).sum();
    let rim: f64 = [Across::Wall, Across::Inflow(0), Across::Outflow(0)]
        .map(|kind| opening(mesh, kind).0)
        .iter()
        .sum();
    assert!((rim / perimeter - 1.0).abs() < 1e-8);
}

/// How far the parts of the lines inside the domain stray from edges that are marked as theirs.
pub fn lines_astray(mesh: &PlanMesh, spec: &ReachSpec) -> f64 {
    let is_kept = |index: &usize| {
        mesh.crest(*index).is_some() || !matches!(mesh.edges()[*index].across, Across::Column(_))
    };
    let ends = |index: usize| mesh.edges()[index].ends.map(|vertex| mesh.vertices()[vertex]);
    let edges: Vec<[Point; 2]> = (0..mesh.edges().len()).filter(is_kept).map(ends).collect();
    let rings: Vec<Polygon> =
        spec.outline.iter().chain(&spec.holes).cloned().map(Polygon::new).collect();
    let is_inside = |&point: &Point| rings.iter().filter(|ring| ring.contains(point)).count() == 1;
    let legs = spec.structure_lines.iter().flat_map(|line| line.points().windows(2));
    let places =
        legs.flat_map(|leg| (0..=10).map(|i| leg[0] + (leg[1] - leg[0]) * (f64::from(i) / 10.0)));
    let astray =
        |place: Point| edges.iter().map(|&edge| distance(edge, place)).fold(f64::MAX, f64::min);
    places.filter(is_inside).map(astray).fold(0.0, f64::max)
}

pub fn smallest_over_median(mesh: &PlanMesh) -> f64 {
    let mut areas = areas(mesh);
    areas.sort_by(f64::total_cmp);
    areas[0] / areas[areas.len() / 2]
}

/// A star of spikes and notches, with islands from a speck to several cells, and lines of all
/// sorts.
fn random_plan(seed: u64) -> (ReachSpec, MeshSpec) {
    let mut random = fastrand::Rng::with_seed(seed);
    let origin = Point::new(4.9e5, 5.34e6) * f64::from(random.u8(..2));
    let star =
        |random: &mut fastrand::Rng, centre: Point, radius: f64, corners: usize| -> Vec<Point> {
            let corner = |i: usize| {
                centre
                    + heading(TAU * (i as f64 + 0.8 * random.f64()) / corners as f64)
                        * radius
                        * (0.2 + 0.8 * random.f64())
            };
            (0..corners).map(corner).collect()
        };
    let corners = random.usize(5..40);
    let outline = star(&mut random, origin, 100.0, corners);
    let mut spec = flat(outline.clone());
    let anywhere =
        |random: &mut fastrand::Rng| origin + heading(TAU * random.f64()) * 70.0 * random.f64();
    for _ in 0..random.usize(..8) {
        let centre = anywhere(&mut random);
        let radius = 0.05 * 400_f64.powf(random.f64());
        let corners = random.usize(5..14);
        let rings = || spec.holes.iter().chain([&outline]);
        let is_clear =
            rings().flat_map(|ring| sides(ring)).all(|side| distance(side, centre) > radius);
        if is_clear
            && rings().filter(|&ring| Polygon::new(ring.clone()).contains(centre)).count() == 1
        {
            spec.holes.push(star(&mut random, centre, radius, corners));
        }
    }
    for _ in 0..random.usize(..7) {
        let mut points = vec![anywhere(&mut random)];
        let mut angle = TAU * random.f64();
        let (legs, step, turn) =
            [(1, 0.3 * 400_f64.powf(random.f64()), 0.0), (4, 30.0, 5.0), (60, 1.5, 0.3)]
                [random.usize(..3)];
        for _ in 0..legs {
            points.push(points[points.len() - 1] + heading(angle) * step);
            angle += turn * (random.f64() - 0.5);
        }
        // Some start at a corner of the outline, and some shadow the line before.
        match (random.u8(..6), spec.structure_lines.last()) {
            (0, _) => points[0] = outline[random.usize(..outline.len())],
            (1, Some(last)) => {
                let shift = heading(angle) * 1e-3 * 5000_f64.powf(random.f64());
                points = last.points().iter().map(|&point| point + shift).collect();
            }
            _ => {}
        }
        spec.structure_lines.push(Shape::new(points));
    }
    let mut mesh =
        MeshSpec::new([Pattern::Hex, Pattern::Quad][random.usize(..2)], 4.0 + 6.0 * random.f64());
    mesh.angle = 90.0 * random.f64();
    mesh.boundary_rows = BoundaryRows::Count(random.usize(..4));
    match random.u8(..8) {
        0 => mesh.structure_spacing = Some(0.5 * mesh.along),
        1 => mesh.boundary_spacing = Some(0.6 * mesh.along),
        2 => mesh.zones.push((star(&mut random, origin, 50.0, 6), 0.4 * mesh.along)),
        3 => mesh.across *= 0.6,
        _ => {}
    }
    (spec, mesh)
}

/// `PLANS=10000` tries more.
#[test]
#[ignore = "slow"]
fn random_plans_are_tiled_exactly_with_their_lines_on_edges_and_no_slivers() {
    let count: u64 = std::env::var("PLANS").map_or(120, |count| count.parse().unwrap());
    let mut exact = 0;
    for seed in 0..count {
        let (spec, sizes) = random_plan(seed);
        let mesh = Reach::new(&spec)
            .unwrap()
            .mesh(&sizes)
            .unwrap_or_else(|error| panic!("plan {seed}: {error}"));
        assert_tiles(&mesh, spec.outline.as_ref().unwrap(), &spec.holes);
        // Lines are moved by more than half a millimetre only with a note.
        let astray = lines_astray(&mesh, &spec);
        let smallest = smallest_over_median(&mesh);
        let allowed = if mesh.choices().is_empty() { 1e-3 } else { 0.3 * sizes.along };
        assert!(
            astray < allowed && smallest > 0.01,
            "plan {seed}: {astray} m astray, area {smallest}"
        );
        exact += u64::from(astray < 1e-6);
    }
    assert!(2 * exact > count, "{exact}");
}
