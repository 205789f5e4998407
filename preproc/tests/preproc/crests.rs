//! The profiles of structure lines, drawn or taken from a ridge.

use polyriver_preproc::{MeshSpec, Patch, Pattern, PlanMesh, Point, Reach, ReachSpec, Shape};

use crate::ground::{rastered, restored};
use crate::{add_file, cloud, flat, grid, meshed, points, rectangle};

/// The strips of all edges on the crest of a line.
pub fn strips(mesh: &PlanMesh) -> impl Iterator<Item = Patch> {
    let edges = (0..mesh.edges().len()).filter(|&edge| mesh.weir_coefficient(edge).is_some());
    edges.flat_map(|edge| mesh.profile(edge))
}

/// The length of the crest, its lowest height, and the area between it and a level above.
pub fn measured(mesh: &PlanMesh, level: f64) -> [f64; 3] {
    [
        strips(mesh).map(|strip| strip.size).sum(),
        mesh.cells.crests.iter().map(|crest| crest.1).fold(f64::MAX, f64::min),
        strips(mesh).map(|strip| strip.size * (level - strip.height)).sum(),
    ]
}

pub fn assert_near(found: [f64; 3], exact: [f64; 3], tolerances: [f64; 3]) {
    assert!((0..3).all(|i| (found[i] - exact[i]).abs() <= tolerances[i]), "{found:?}");
}

/// A dyke 3 m high and 3 m wide on top, by the distance from its axis.
fn dyke(offset: f64) -> f64 {
    (4.5 - offset.abs()).clamp(0.0, 3.0)
}

#[test]
fn a_notch_keeps_its_width_and_depth_and_a_line_its_coefficient() {
    let mut spec = flat(points(&[(1e3, 5e3), (1200.0, 5e3), (1200.0, 5100.0), (1e3, 5100.0)]));
    // The line has a square notch of 1.5 m by 2 m, and a V of 2 m by 1 m.
    let stations = [0.0, 41.0, 41.0, 42.5, 42.5, 120.0, 121.0, 122.0, 200.0];
    let heights = [3.0, 3.0, 1.0, 1.0, 3.0, 3.0, 2.0, 3.0, 3.0];
    let line = stations.map(|x| Point::new(1e3 + x, 5050.0)).into_iter().zip(heights);
    spec.structure_lines = vec![Shape::with_heights(line)];
    spec.weir_coefficients = vec![Some(1.4)];
    let reach = Reach::new(&spec).unwrap();
    let mesh = reach.mesh(&MeshSpec::new(Pattern::Hex, 30.0)).unwrap();
    for mesh in [&mesh, &restored(&reach, &mesh, 0.0)] {
        assert_near(measured(mesh, 3.0), [200.0, 1.0, 4.0], [1e-6, 1e-9, 1e-4]);
        let notch = strips(mesh).filter(|strip| strip.height < 1.5);
        assert!(notch.into_iter().all(|strip| (1041.0..1042.5).contains(&strip.place.x)));
        let (part, edges) = mesh.part(&(0..mesh.seeds().len() / 2).collect::<Vec<_>>());
        for edge in 0..edges.len() {
            assert_eq!(part.weir_coefficient(edge), part.crest(edge).map(|_| 1.4));
        }
    }
}

#[test]
fn a_line_that_runs_into_a_hill_has_the_height_of_the_ground_there() {
    let folder = tempfile::tempdir().unwrap();
    let mut spec = rastered(&folder, |at| 0.02 * at.x);
    let line = [0.0, 200.0].map(|x| (Point::new(x, 50.0), 3.0));
    spec.structure_lines = vec![Shape::with_heights(line)];
    let mesh = meshed(&spec, 20.0).0;
    assert_near(measured(&mesh, 3.0), [200.0, 3.0, -25.0], [1e-6, 1e-9, 0.05]);
    assert_eq!(mesh.weir_coefficient(mesh.cells.crests[0].0), Some(1.705));
}

#[test]
fn a_line_on_or_beside_a_dyke_takes_its_crest_with_the_gap() {
    let folder = tempfile::tempdir().unwrap();
    // The gap is 4 m wide and 2 m deep, square to the dyke or askew.
    for (beside, skew) in [(0.0, 0.0_f64), (2.6, 0.0), (-2.6, 1.0)] {
        let is_gap = |at: Point| (83.0..87.0).contains(&(at.x + skew * (at.y - 50.0)));
        let mut spec =
            rastered(&folder, |at| dyke(at.y - 50.0).min(if is_gap(at) { 1.0 } else { 3.0 }));
        let y = 50.0 + beside;
        spec.structure_lines = vec![Shape::new(points(&[(0.0, y), (200.0, y)]))];
        let (mesh, said) = meshed(&spec, 30.0);
        assert_near(
            measured(&mesh, 3.0),
            [200.0, 1.0, 8.0 / skew.hypot(1.0)],
            [1e-6, 0.01, 0.1 + 1.2 * skew],
        );
        assert!(said.contains("from the terrain: 200 m at heights of 1.0"), "{said}");
    }
}

#[test]
fn a_line_is_a_crest_only_as_far_as_its_ridge_goes() {
    let folder = tempfile::tempdir().unwrap();
    // A road 24 m wide ends half-way. The other lines lie on a slope and along a bank's edge.
    let road =
        |at: Point| (8.0 - (at.y - 60.0).abs() / 2.0).clamp(0.0, 2.0) * f64::from(at.x < 100.0);
    let mut spec = rastered(&folder, |at| road(at) + 0.2 * (at.y - 20.0).min(0.0));
    let line = |y: f64| Shape::new(points(&[(0.0, y), (200.0, y)]));
    spec.structure_lines = vec![line(60.0), line(8.0), line(20.0)];
    spec.weir_coefficients = vec![None, Some(1.5)];
    let (mesh, said) = meshed(&spec, 10.0);
    let top: f64 = strips(&mesh).filter(|strip| strip.height > 1.0).map(|strip| strip.size).sum();
    assert!((top - 100.0).abs() < 0.5, "{top}");
    assert!(strips(&mesh).all(|strip| strip.place.x < 115.0 && strip.place.y > 59.0));
    assert!(said.contains("(0.00, 8.00) has no heights and lies on no ridge"), "{said}");
}

#[test]
fn a_ridge_in_a_cloud_keeps_both_its_sides_under_a_line() {
    let folder = tempfile::tempdir().unwrap();
    let mut spec = ReachSpec::default();
    spec.outline = Some(rectangle(60.0, 40.0));
    let places = grid([(0.0, 0.0), (60.0, 40.0)], 2.0);
    let ridge = |at: Point| (2.0 - (at.y - 20.0).abs() / 2.0).max(0.0);
    add_file(&mut spec, &folder, "cloud.csv", &cloud(places, ridge));
    let beside = Point::new(31.0, 21.0);
    let without = Reach::new(&spec).unwrap().height(beside);
    spec.structure_lines = vec![Shape::new(points(&[(0.0, 20.7), (60.0, 20.7)]))];
    assert_eq!(Reach::new(&spec).unwrap().height(beside), without);
    assert_near(measured(&meshed(&spec, 10.0).0, 2.0), [60.0, 2.0, 0.0], [1e-6, 0.03, 1.0]);
}
