//! Planned changes of the terrain.

use std::f64::consts::PI;

use polyriver_preproc::import::Area;
use polyriver_preproc::{PlanMesh, Point, Reach, Shape, TerrainEdit};

use crate::crests::{assert_near, measured};
use crate::ground::{rastered, volume_below};
use crate::{flat, meshed, points, rectangle};

fn bank(line: &[(f64, f64)], width: f64, level: f64) -> TerrainEdit {
    let lines = vec![Shape::new(points(line))];
    TerrainEdit { lines, width, level: Some(level), ..TerrainEdit::default() }
}

fn raised([low, high]: [(f64, f64); 2], change: f64) -> TerrainEdit {
    let ring = points(&[low, (low.0, high.1), high, (high.0, low.1)]);
    let areas = vec![Area { ring, holes: Vec::new() }];
    TerrainEdit { areas, change: Some(change), ..TerrainEdit::default() }
}

/// Whether every small triangle that spans the line y = 30 + 0.2 x has a corner as high as `level`
/// on each of its sides that does, so that no water passes below that.
fn is_unbroken(mesh: &PlanMesh, level: f64) -> bool {
    (0..mesh.seeds().len()).all(|column| {
        let lattice = mesh.lattice(column);
        let nodes: Vec<(Point, f64)> = crate::ground::nodes(mesh, column).collect();
        let is_north = |node: usize| nodes[node].0.y > 30.0 + 0.2 * nodes[node].0.x;
        let holds =
            |a: usize, b: usize| is_north(a) == is_north(b) || nodes[a].1.max(nodes[b].1) == level;
        let mut triangles = (0..lattice.corners.len()).flat_map(|side| lattice.triangles(side));
        triangles.all(|[a, b, c]| holds(a, b) && holds(b, c) && holds(c, a))
    })
}

#[test]
fn a_bank_of_two_metres_is_unbroken_on_cells_of_thirty() {
    let axis = [(-10.0, 28.0), (210.0, 72.0)];
    let mut spec = flat(rectangle(200.0, 100.0));
    spec.edits = vec![bank(&axis, 2.0, 1.5)];
    let (mesh, said) = meshed(&spec, 30.0);
    let length = 200.0_f64.hypot(40.0);
    assert!(is_unbroken(&mesh, 1.5) && mesh.ground.rings.contains(&1));
    assert!((volume_below(&mesh, 0.0) / (3.0 * length) + 1.0).abs() < 0.01);
    assert!(said.contains("edits[0]: 0 m³ of cut and 612 m³ of fill, on 408 m²"), "{said}");

    spec.structure_lines = vec![Shape::new(points(&axis))];
    assert_near(measured(&meshed(&spec, 30.0).0, 1.5), [length, 1.5, 0.0], [1e-6; 3]);
    spec.structure_lines.clear();
    spec.edits = vec![bank(&axis, 0.05, 1.5)];
    assert!(meshed(&spec, 60.0).1.contains("too narrow for the cells"));
}

#[test]
fn edits_are_made_in_order_and_state_their_cut_and_fill() {
    let folder = tempfile::tempdir().unwrap();
    let mut spec = rastered(&folder, |at| 0.01 * at.x);
    let graded = [(Point::new(20.0, 80.0), -1.0), (Point::new(120.0, 80.0), -2.0)];
    spec.edits = vec![
        raised([(50.0, -20.0), (150.0, 40.0)], 0.5),
        bank(&[(60.0, 20.0), (140.0, 20.0)], 10.0, 1.5),
        TerrainEdit { lines: vec![Shape::with_heights(graded)], width: 4.0, ..Default::default() },
        raised([(300.0, 0.0), (320.0, 10.0)], 1.0),
        bank(&[(70.0, 20.0), (90.0, 20.0)], 2.0, 1.5),
    ];
    let reach = Reach::new(&spec).unwrap();
    let heights =
        [(100.0, 35.0), (70.0, 22.0), (70.0, 81.5)].map(|(x, y)| reach.height(Point::new(x, y)));
    assert_near(heights, [1.5, 1.5, -1.5], [1e-6; 3]);
    let (mesh, said) = meshed(&spec, 25.0);
    for clue in [
        "edits[0]: 0 m³ of cut and 2000 m³ of fill, on 4000 m²",
        "edits[1]: 96.4 m³ of cut and 96.4 m³ of fill",
        "edits[2]: 907 m³ of cut and 0 m³ of fill",
        "lies outside the domain",
        "edits[4] changes nothing",
    ] {
        assert!(said.contains(clue), "{said}");
    }
    let moved = 2000.0 - 2.2 * (400.0 + 4.0 * PI);
    assert!((volume_below(&mesh, 1.0) + moved).abs() < 20.0, "{}", volume_below(&mesh, 1.0));
}
