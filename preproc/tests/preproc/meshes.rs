use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use polyriver_preproc::{Across, BoundaryRows, MeshSpec, Pattern, PlanMesh, Point, Polygon, Reach};

use crate::{cell, flat, opening, points, ring_area};

/// The cells fill the outline exactly, share their edges and hold their seeds.
fn assert_tiles(mesh: &PlanMesh, outline: &[Point]) {
    let mut sides = HashMap::new();
    let mut area = 0.0;
    for (column, &seed) in mesh.seeds().iter().enumerate() {
        let (ring, polygon) = (cell(mesh, column), mesh.polygon(column));
        assert!(
            ring_area(&ring) > 0.0 && Polygon::new(ring.clone()).contains(seed),
            "cell at {seed}"
        );
        area += ring_area(&ring);
        for (i, &from) in polygon.iter().enumerate() {
            assert!(sides.insert([from, polygon[(i + 1) % polygon.len()]], column).is_none());
        }
    }
    assert!((area / ring_area(outline).abs() - 1.0).abs() < 1e-8);
    for edge in mesh.edges() {
        assert_eq!(sides.remove(&edge.ends), Some(edge.column));
        if let Across::Column(other) = edge.across {
            assert!(other > edge.column);
            assert_eq!(sides.remove(&[edge.ends[1], edge.ends[0]]), Some(other));
        }
    }
    assert!(sides.is_empty());
    let perimeter: f64 =
        (0..outline.len()).map(|i| (outline[i] - outline[(i + 1) % outline.len()]).length()).sum();
    let rim: f64 = [Across::Wall, Across::Inflow(0), Across::Outflow(0)]
        .map(|kind| opening(mesh, kind).0)
        .iter()
        .sum();
    assert!((rim / perimeter - 1.0).abs() < 1e-8);
}

#[test]
fn random_outlines_are_tiled_exactly() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..150 {
        let (corners, origin) =
            (random.usize(4..40), Point::new(4.9e5, 5.34e6) * f64::from(random.u8(..2)));
        let corner = |i: usize| {
            let angle = TAU * (i as f64 + 0.8 * random.f64()) / corners as f64;
            origin + Point::new(angle.cos(), angle.sin()) * (20.0 + 80.0 * random.f64())
        };
        let outline: Vec<Point> = (0..corners).map(corner).collect();
        let mut spec = MeshSpec::new(
            [Pattern::Hex, Pattern::Quad][random.usize(..2)],
            4.0 + 6.0 * random.f64(),
        );
        (spec.angle, spec.boundary_rows) =
            (90.0 * random.f64(), BoundaryRows::Count(random.usize(..4)));
        assert_tiles(&Reach::new(&flat(outline.clone())).unwrap().mesh(&spec).unwrap(), &outline);
    }
}

#[test]
fn a_thin_notch_is_tiled_and_not_bridged() {
    let outline = points(&[
        (0., 0.),
        (50., 0.),
        (50., 30.),
        (50.2, 30.),
        (50.2, 0.),
        (103., 0.),
        (103., 60.),
        (0., 60.),
    ]);
    for pattern in [Pattern::Hex, Pattern::Quad] {
        let mesh =
            Reach::new(&flat(outline.clone())).unwrap().mesh(&MeshSpec::new(pattern, 5.0)).unwrap();
        assert_tiles(&mesh, &outline);
        for edge in mesh.edges() {
            if let Across::Column(other) = edge.across {
                let [a, b] = [edge.column, other].map(|column| mesh.seeds()[column]);
                assert!((a.x < 50.1) == (b.x < 50.1) || a.y.max(b.y) > 27.0, "{a} meets {b}");
            }
        }
    }
}

#[test]
fn a_quad_pattern_in_a_rectangle_gives_plain_rectangles() {
    let outline = points(&[(0.0, 0.0), (60.0, 0.0), (60.0, 20.0), (0.0, 20.0)]);
    let mesh =
        Reach::new(&flat(outline)).unwrap().mesh(&MeshSpec::new(Pattern::Quad, 2.0)).unwrap();
    assert_eq!(mesh.seeds().len(), 300);
    for column in 0..300 {
        assert!(
            mesh.polygon(column).len() == 4 && (ring_area(&cell(&mesh, column)) - 4.0).abs() < 1e-9
        );
    }
}

#[test]
fn rows_from_bank_to_bank_give_a_polar_grid_in_a_bend() {
    let bank = |radius: f64| {
        (0..=200)
            .map(move |i| PI * f64::from(i) / 200.0)
            .map(move |a| Point::new(a.cos(), a.sin()) * radius)
    };
    let outline: Vec<Point> = bank(12.0).chain(bank(8.0).rev()).collect();
    let mut reach = flat(outline.clone());
    reach.inflows = vec![Some(points(&[(8.0, 0.0), (12.0, 0.0)]))];
    reach.outflows = vec![Some(points(&[(-7.0, -0.05), (-13.0, -0.05)]))];
    let mut spec = MeshSpec::new(Pattern::Quad, PI / 4.0);
    (spec.across, spec.boundary_rows) = (0.5, BoundaryRows::All);
    let mesh = Reach::new(&reach).unwrap().mesh(&spec).unwrap();
    assert_tiles(&mesh, &outline);
    assert_eq!(mesh.seeds().len(), 40 * 8);
    let inner_edges =
        mesh.edges().iter().filter(|edge| matches!(edge.across, Across::Column(_))).count();
    assert_eq!(inner_edges, 39 * 8 + 40 * 7);
    assert!(mesh.seeds().iter().all(|seed| ((seed.length() - 8.0) % 0.5 - 0.25).abs() < 0.005));
    assert!((opening(&mesh, Across::Outflow(0)).0 - 4.0).abs() < 0.01);
}

#[test]
fn outlines_and_spacings_that_cannot_work_are_refused() {
    let refusal = |outline: &[(f64, f64)], spacing: f64| {
        Reach::new(&flat(points(outline)))
            .and_then(|reach| reach.mesh(&MeshSpec::new(Pattern::Hex, spacing)))
            .unwrap_err()
            .to_string()
    };
    let square = [(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0)];
    assert!(
        refusal(&[square[0], square[2], square[1], square[3]], 1.0)
            .contains("crosses itself at (5.00, 5.00)")
    );
    assert!(refusal(&[(0.0, 0.0), (1.0, 1.0), (2.0, 2.0)], 1.0).contains("no area"));
    assert!(refusal(&[], 1.0).contains("no area"));
    assert!(refusal(&square, 100.0).contains("larger than the domain"));
    assert!(refusal(&square, 1e-5).contains("columns"));
}
