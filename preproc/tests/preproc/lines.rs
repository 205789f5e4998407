use polyriver_preproc::{Across, MeshSpec, Patch, Pattern, PlanMesh, Point, Reach, Shape};

use crate::tiling::{assert_tiles, lines_astray, smallest_over_median};
use crate::{flat, meshed, points, rectangle};

fn crest(list: &[(f64, f64, f64)]) -> Shape {
    Shape::with_heights(list.iter().map(|&(x, y, z)| (Point::new(x, y), z)))
}

/// The middle, the length and the crest of each edge on a line.
fn crests(mesh: &PlanMesh) -> impl Iterator<Item = (Point, f64, f64)> {
    mesh.edges().iter().enumerate().filter_map(|(index, edge)| {
        let [a, b] = edge.ends.map(|vertex| mesh.vertices()[vertex]);
        Some(((a + b) / 2.0, (b - a).length(), mesh.crest(index)?))
    })
}

#[test]
fn a_straight_line_is_the_voronoi_edge_of_mirrored_seeds_and_carries_its_heights() {
    let mut spec = flat(rectangle(200.0, 100.0));
    spec.structure_lines = vec![crest(&[(40.0, 20.0, 1.0), (160.0, 70.0, 4.0)])];
    for pattern in [Pattern::Hex, Pattern::Quad] {
        let mesh = Reach::new(&spec).unwrap().mesh(&MeshSpec::new(pattern, 7.0)).unwrap();
        assert!((crests(&mesh).map(|edge| edge.1).sum::<f64>() - 130.0).abs() < 1e-6);
        for (edge, strips) in &mesh.ground.crests {
            let exact = |strip: &Patch| 1.0 + (strip.place.x - 40.0) / 40.0;
            assert!(strips.iter().all(|strip| (strip.height - exact(strip)).abs() < 1e-5));
            assert_eq!(mesh.crest(*edge), strips.iter().map(|strip| strip.height).reduce(f64::min));
        }
        assert_eq!(mesh.ground.crests.len(), crests(&mesh).count());
        for (_, edge) in mesh.edges().iter().enumerate().filter(|edge| mesh.crest(edge.0).is_some())
        {
            let Across::Column(other) = edge.across else { panic!() };
            let span = mesh.seeds()[other] - mesh.seeds()[edge.column];
            assert!(span.dot(Point::new(120.0, 50.0)).abs() < 1e-6);
        }
    }
}

#[test]
fn lines_that_cross_lie_on_the_outline_or_run_a_millimetre_apart_leave_no_slivers() {
    let mut spec = flat(rectangle(200.0, 100.0));
    spec.structure_lines = vec![
        crest(&[(20.0, 50.0, 2.0), (180.0, 50.0, 2.0)]),
        crest(&[(60.0, 50.001, 3.0), (140.0, 50.001, 3.0)]),
        crest(&[(100.0, -20.0, 1.0), (100.0, 120.0, 1.0)]),
        crest(&[(30.0, 45.0, 1.0), (170.0, 55.0, 1.0)]),
        Shape::new(points(&[(10.0, 0.0), (70.0, 0.0), (70.0, 20.0)])),
        Shape::new(points(&[(150.0, 99.999), (200.0, 99.999)])),
        Shape::new(points(&[(400.0, 0.0), (400.0, 50.0)])),
    ];
    let (mesh, said) = meshed(&spec, 10.0);
    assert_tiles(&mesh, &rectangle(200.0, 100.0), &[]);
    assert!(lines_astray(&mesh, &spec) < 0.0011 && smallest_over_median(&mesh) > 0.05);
    assert!(
        said.contains("joined to them, by up to 0.001 m") && said.contains("(400.00, 0.00)"),
        "{said}"
    );
    // Of two lines that became one, the higher holds.
    assert!(
        (crests(&mesh).filter(|edge| edge.2 == 3.0).map(|edge| edge.1).sum::<f64>() - 80.0).abs()
            < 0.01
    );
}

#[test]
fn a_line_drawn_just_short_of_the_outline_reaches_it() {
    let mut spec = flat(rectangle(100.0, 60.0));
    spec.structure_lines = vec![crest(&[(50.0, 0.2, 1.0), (50.0, 59.8, 1.0)])];
    let (mesh, _) = meshed(&spec, 10.0);
    assert!((crests(&mesh).map(|edge| edge.1).sum::<f64>() - 60.0).abs() < 1e-6);
}
