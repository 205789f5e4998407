use std::f64::consts::PI;

use polyriver_preproc::{Across, BoundaryRows, MeshSpec, Pattern, Point, Reach, Shape};

use crate::tiling::{assert_tiles, lines_astray, smallest_over_median};
use crate::{area, cell, flat, heading, meshed, opening, points, rectangle, ring_area};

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
        assert_tiles(&mesh, &outline, &[]);
        for edge in mesh.edges() {
            if let Across::Column(other) = edge.across {
                let [a, b] = [edge.column, other].map(|column| mesh.seeds()[column]);
                assert!((a.x < 50.1) == (b.x < 50.1) || a.y.max(b.y) > 27.0, "{a} meets {b}");
            }
        }
    }
}

#[test]
#[ignore = "slow"]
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
    spec.across = 0.5;
    spec.boundary_rows = BoundaryRows::All;
    let mesh = Reach::new(&reach).unwrap().mesh(&spec).unwrap();
    assert_tiles(&mesh, &outline, &[]);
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
    assert!(refusal(&square, 1e-5).contains("GB of memory"));
}

#[test]
fn a_small_loop_in_the_outline_is_cut_off_with_a_note() {
    let looped = points(&[(0.0, 0.0), (102.0, 0.0), (100.0, -2.0), (100.0, 50.0), (0.0, 50.0)]);
    let (mesh, said) = meshed(&flat(looped), 5.0);
    assert_tiles(&mesh, &rectangle(100.0, 50.0), &[]);
    assert!(said.contains("crosses itself at (100.00, 0.00)"), "{said}");
}

#[test]
fn holes_may_overlap_each_other_and_the_outline_but_not_part_the_river() {
    let square = |x: f64, y: f64, side: f64| {
        rectangle(side, side).into_iter().map(|at| at + Point::new(x, y)).collect()
    };
    let mut spec = flat(rectangle(100.0, 50.0));
    spec.inflows = vec![Some(points(&[(0.0, 0.0), (0.0, 50.0)]))];
    spec.outflows = vec![Some(points(&[(100.0, 0.0), (100.0, 50.0)]))];
    spec.holes = vec![
        square(20.0, 20.0, 10.0),
        square(25.0, 25.0, 10.0),
        square(-5.0, 20.0, 10.0),
        square(300.0, 0.0, 5.0),
    ];
    let (mesh, said) = meshed(&spec, 4.0);
    assert!((area(&mesh) - (5000.0 - 175.0 - 50.0)).abs() < 1e-6);
    assert!((opening(&mesh, Across::Inflow(0)).0 - 40.0).abs() < 1e-6);
    assert!(said.contains("(300.00, 0.00) lies outside"), "{said}");
    for (hole, clue) in [
        (square(30.0, -5.0, 60.0), "off from an inflow"),
        (square(-9.0, -9.0, 200.0), "whole domain"),
    ] {
        spec.holes = vec![hole];
        assert!(Reach::new(&spec).unwrap_err().to_string().contains(clue));
    }
}

#[test]
#[ignore = "slow"]
fn holes_may_touch_the_outline_and_each_other_at_a_point() {
    let mut spec = flat(rectangle(100.0, 50.0));
    let diamond = |x: f64, y: f64, size: f64| {
        points(&[(x - size, y), (x, y - size), (x + size, y), (x, y + size)])
    };
    spec.holes = vec![
        diamond(20.0, 8.0, 8.0),
        diamond(60.0, 25.0, 5.0),
        diamond(70.0, 25.0, 5.0),
        diamond(81.0, 49.5, 0.5),
    ];
    for spacing in [3.0, 5.0, 11.0] {
        assert_tiles(&meshed(&spec, spacing).0, &rectangle(100.0, 50.0), &spec.holes);
    }
}

#[test]
fn almost_cocircular_seeds_leave_no_short_edges() {
    for angle in [1e-9, 1e-6, 1e-3, 30.0] {
        let turned = |at: Point| {
            heading(f64::to_radians(angle)) * at.x + heading(f64::to_radians(angle)).left() * at.y
        };
        let outline: Vec<Point> = rectangle(60.0, 20.0)
            .into_iter()
            .map(|at| Point::new(4.9e5, 5.34e6) + turned(at))
            .collect();
        let mut spec = MeshSpec::new(Pattern::Quad, 2.0);
        spec.angle = angle;
        let mesh = Reach::new(&flat(outline.clone())).unwrap().mesh(&spec).unwrap();
        assert_tiles(&mesh, &outline, &[]);
        assert!((0..300).all(|column| mesh.polygon(column).len() == 4), "at {angle}°");
    }
}

#[test]
fn a_long_neck_far_narrower_than_a_cell_gets_cells_of_its_own() {
    let mut outline =
        points(&[(0., 0.), (40., 0.), (40., 20.), (140., 20.), (140., 0.), (180., 0.)]);
    outline.extend(outline.clone().iter().rev().map(|at| Point::new(at.x, 41.5 - at.y)));
    let (mesh, _) = meshed(&flat(outline.clone()), 5.0);
    assert_tiles(&mesh, &outline, &[]);
    let in_neck = mesh.seeds().iter().filter(|seed| (40.0..140.0).contains(&seed.x)).count();
    assert!((15..45).contains(&in_neck), "{in_neck}");
}

#[test]
fn rows_from_bank_to_bank_make_way_for_a_pier_and_a_groyne() {
    let mut reach = flat(rectangle(100.0, 30.0));
    reach.inflows = vec![Some(points(&[(0.0, 0.0), (0.0, 30.0)]))];
    reach.outflows = vec![Some(points(&[(100.0, 0.0), (100.0, 30.0)]))];
    reach.holes = vec![points(&[(70.0, 14.0), (76.0, 15.0), (70.0, 16.0)])];
    reach.structure_lines = vec![Shape::new(points(&[(30.0, 0.0), (36.0, 12.0)]))];
    let mut spec = MeshSpec::new(Pattern::Quad, 2.0);
    spec.boundary_rows = BoundaryRows::All;
    let mesh = Reach::new(&reach).unwrap().mesh(&spec).unwrap();
    assert_tiles(&mesh, &rectangle(100.0, 30.0), &reach.holes);
    assert!(lines_astray(&mesh, &reach) < 1e-6 && smallest_over_median(&mesh) > 0.3);
}
