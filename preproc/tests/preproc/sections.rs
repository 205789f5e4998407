use std::f64::consts::PI;

use polyriver_preproc::{
    Across, Interpolation, MeshSpec, Pattern, PlanMesh, Point, Reach, ReachSpec,
};

use crate::{cell, heading, meshed, opening, points, ring_area, surveyed};

const RADIUS: f64 = 200.0;

/// A parabolic channel 60 m wide and 3 m deep that falls by 1 m round a half circle.
fn bed(at: Point) -> f64 {
    3.0 * ((at.length() - RADIUS) / 30.0).powi(2) - at.y.abs().atan2(at.x) / PI
}

/// Seven sections, left to right for a flow from (200, 0) anticlockwise.
fn sections() -> Vec<Vec<String>> {
    let section = |i: i32| {
        let direction =
            Point::new((f64::from(i) * PI / 6.0).cos(), (f64::from(i) * PI / 6.0).sin());
        let row = |j: i32| {
            let at = direction * (RADIUS + 2.0 * f64::from(j));
            format!("{},{},{},{}\n", 90 - i, at.x, at.y, bed(at))
        };
        (-15..=15).map(row).collect()
    };
    (0..7).map(section).collect()
}

fn with(sections: &[Vec<String>], change: impl Fn(&mut ReachSpec)) -> Result<PlanMesh, String> {
    let folder = tempfile::tempdir().unwrap();
    let mut spec = surveyed(&folder, &format!("km,x,y,z\n{}", sections.concat().concat()));
    change(&mut spec);
    Reach::new(&spec)
        .and_then(|reach| reach.mesh(&MeshSpec::new(Pattern::Hex, 5.0)))
        .map_err(|error| error.to_string())
}

fn assert_flows_anticlockwise(mesh: &PlanMesh) {
    for (kind, middle) in [(Across::Inflow(0), RADIUS), (Across::Outflow(0), -RADIUS)] {
        let (length, found) = opening(mesh, kind);
        assert!(
            (length - 60.0).abs() < 1e-6 && (found - Point::new(middle, 0.0)).length() < 1e-6,
            "{kind:?} at {found}"
        );
    }
}

#[test]
fn outline_and_bed_follow_a_bend_between_sparse_sections() {
    for method in [Interpolation::Kriging, Interpolation::Linear] {
        let mesh = with(&sections(), |spec| spec.interpolation = method).unwrap();
        assert_flows_anticlockwise(&mesh);
        let area: f64 = (0..mesh.seeds().len()).map(|column| ring_area(&cell(&mesh, column))).sum();
        assert!((area / (PI * RADIUS * 60.0) - 1.0).abs() < 1e-3);
        // Straight lines between these sections would miss the channel by 7 m, and the bed by 1.2
        // m.
        let worst = mesh
            .seeds()
            .iter()
            .zip(mesh.bed())
            .map(|(&seed, z)| (z - bed(seed)).abs())
            .fold(0.0, f64::max);
        assert!(
            worst < if method == Interpolation::Linear { 0.02 } else { 0.5 },
            "{method:?}: {worst}"
        );
        for (seed, chainage) in mesh.seeds().iter().zip(mesh.chainage()) {
            assert!((chainage - RADIUS * seed.y.atan2(seed.x)).abs() < 0.2);
        }
        assert!(mesh.chainage().is_sorted());
    }
}

#[test]
fn the_order_and_sense_of_the_sections_do_not_matter() {
    let plain = with(&sections(), |_| {}).unwrap();
    let mut muddled = sections();
    muddled[2].reverse();
    muddled.swap(1, 4);
    muddled.reverse();
    let mesh = with(&muddled, |_| {}).unwrap();
    assert_flows_anticlockwise(&mesh);
    assert_eq!(mesh.seeds().len(), plain.seeds().len());
    for seed in mesh.seeds() {
        assert!(plain.seeds().iter().any(|other| (*other - *seed).length() < 1e-6));
    }
}

#[test]
fn sections_are_found_in_a_table_that_does_not_name_them() {
    let folder = tempfile::tempdir().unwrap();
    let rows: String =
        sections().concat().iter().map(|row| row.split_once(',').unwrap().1).collect();
    let reach = Reach::new(&surveyed(&folder, &rows)).unwrap();
    assert_flows_anticlockwise(&reach.mesh(&MeshSpec::new(Pattern::Quad, 5.0)).unwrap());
}

#[test]
fn contrary_evidence_asks_for_the_inflow_line_which_then_decides() {
    let mut backwards = sections();
    backwards.iter_mut().for_each(|section| section.reverse());
    let error = with(&backwards, |_| {}).unwrap_err();
    assert!(error.contains("which way the river flows") && error.contains("`line`"), "{error}");
    let line = points(&[(170.0, 0.0), (230.0, 0.0)]);
    assert_flows_anticlockwise(
        &with(&backwards, |spec| spec.inflows = vec![Some(line.clone())]).unwrap(),
    );
}

#[test]
fn a_line_across_the_river_trims_it_and_one_that_misses_is_refused() {
    let across = points(&[(0.0, 150.0), (0.0, 228.0)]);
    let mesh = with(&sections(), |spec| spec.inflows = vec![Some(across.clone())]).unwrap();
    assert!(mesh.vertices().iter().all(|vertex| vertex.x < 1e-6));
    let length = opening(&mesh, Across::Inflow(0)).0;
    assert!((length - 60.0).abs() < 1e-6, "{length}");

    let astray = points(&[(400.0, 0.0), (460.0, 0.0)]);
    let error = with(&sections(), |spec| spec.inflows = vec![Some(astray.clone())]).unwrap_err();
    assert!(error.contains("inflows[0].line") && error.contains("(230.00, 0.00)"), "{error}");
}

#[test]
fn a_drawn_centre_line_leads_the_channel_between_two_sections() {
    let ends = [sections().remove(0), sections().remove(3)];
    let arc = (0..=400)
        .rev()
        .map(|i| f64::from(i) * PI / 800.0)
        .map(|angle| Point::new(angle.cos(), angle.sin()) * RADIUS);
    let mesh = with(&ends, |spec| spec.centre_line = Some(arc.clone().collect())).unwrap();
    // The outline's straight sides cut 1.3 cm into the inner bank.
    assert!(mesh.vertices().iter().all(|vertex| (vertex.length() - RADIUS).abs() < 30.015));
}

fn assert_same(mesh: &PlanMesh, plain: &PlanMesh) {
    assert_eq!(mesh.seeds().len(), plain.seeds().len());
    for (seed, z) in crate::beds(mesh) {
        assert!(
            crate::beds(plain)
                .any(|other| (other.0 - seed).length() < 1e-6 && (other.1 - z).abs() < 1e-3),
            "at {seed}"
        );
    }
}

#[test]
fn a_section_or_the_centre_line_drawn_backwards_gives_the_same_mesh_with_a_note() {
    let folder = tempfile::tempdir().unwrap();
    let spec = |sections: &[Vec<String>]| {
        surveyed(&folder, &format!("km,x,y,z\n{}", sections.concat().concat()))
    };
    let mut five = sections()[..5].to_vec();
    let (plain, said) = meshed(&spec(&five), 5.0);
    assert!(!said.contains("backwards"));
    five[3].reverse();
    let (mesh, said) = meshed(&spec(&five), 5.0);
    assert_same(&mesh, &plain);
    assert!(said.contains("section 87 runs backwards"), "{said}");

    let mut spec = spec(&five);
    let mut arc = Vec::from_iter((-3..70).map(|i| heading(f64::from(i) / 31.0) * RADIUS));
    spec.centre_line = Some(arc.clone());
    let (plain, _) = meshed(&spec, 5.0);
    arc.reverse();
    spec.centre_line = Some(arc);
    let (mesh, said) = meshed(&spec, 5.0);
    assert_same(&mesh, &plain);
    assert!(said.contains("the centre line is drawn upstream"), "{said}");
}

/// A river 40 m wide that comes from the west, turns about the origin at a radius of 60 m and goes
/// back. Each section reaches `inland` metres from its axis into the bend, and 30 m out of it.
fn hairpin(inland: impl Fn(i32) -> [f64; 2]) -> (PlanMesh, String) {
    let folder = tempfile::tempdir().unwrap();
    let row = |i: i32| {
        let outward = heading(PI * (f64::from(i.clamp(4, 10) - 4) / 6.0 - 0.5));
        let axis = outward * 60.0
            - Point::new(
                50.0 * f64::from((4 - i).max(0) + (i - 10).max(0)) + 10.0 * f64::from(i > 10),
                0.0,
            );
        crate::section(i, inland(i).map(|offset| axis - outward * offset), 60, |at| {
            hairpin_bed(at) - 0.05 * f64::from(i)
        })
    };
    meshed(
        &surveyed(&folder, &format!("section,x,y,z\n{}", (0..15).map(row).collect::<String>())),
        4.0,
    )
}

fn hairpin_bed(at: Point) -> f64 {
    let offset = if at.x > 0.0 { at.length() } else { at.y.abs() } - 60.0;
    3.0 * (offset / 20.0).powi(2).min(1.0) + 0.01 * offset.abs()
}

#[test]
#[ignore = "slow"]
fn sections_that_cross_span_a_neck_or_stop_short_are_named_and_leave_the_river_whole() {
    const USUAL: [f64; 2] = [30.0, -30.0];
    type Inland = fn(i32) -> [f64; 2];
    let cases: [(Inland, &str); 4] = [
        (|i| if (6..=7).contains(&i) { [75.0, -30.0] } else { USUAL }, "6 with 7"),
        (|i| if i == 2 { [150.0, -30.0] } else { USUAL }, "section 2 runs on into the river"),
        (|i| if i == 12 { [30.0, 21.0] } else { USUAL }, "section 12 stops short"),
        (|i| if i == 2 { [30.0, 0.0] } else { USUAL }, "section 2 stops short"),
    ];
    let whole = crate::area(&hairpin(|_| USUAL).0);
    for (inland, clue) in cases {
        let (mesh, said) = hairpin(inland);
        assert!(said.contains(clue), "{said}");
        assert!(
            (0.99..1.15).contains(&(crate::area(&mesh) / whole)),
            "{clue}: {}",
            crate::area(&mesh) / whole
        );
        // The river's own fall is 0.7 m.
        let error =
            crate::worst(&mesh, |seed| (hairpin_bed(seed) < 1.0).then(|| hairpin_bed(seed) - 0.35));
        assert!(error < 0.75, "{clue}: {error}");
    }
}

#[test]
fn a_section_of_one_point_is_taken_for_a_slip() {
    let folder = tempfile::tempdir().unwrap();
    let mut rows = sections();
    rows[2][7] = rows[2][7].replacen("88,", "8B,", 1);
    let (_, said) =
        meshed(&surveyed(&folder, &format!("km,x,y,z\n{}", rows.concat().concat())), 10.0);
    assert!(said.contains("only one point in section 8B"), "{said}");
}
