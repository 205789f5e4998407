use std::f64::consts::PI;

use polyriver_preproc::{
    Across, Interpolation, MeshSpec, Pattern, PlanMesh, Point, Reach, ReachSpec,
};

use crate::{cell, opening, points, ring_area, surveyed};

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

fn meshed(sections: &[Vec<String>], change: impl Fn(&mut ReachSpec)) -> Result<PlanMesh, String> {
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
        let mesh = meshed(&sections(), |spec| spec.interpolation = method).unwrap();
        assert_flows_anticlockwise(&mesh);
        let area: f64 = (0..mesh.seeds().len()).map(|column| ring_area(&cell(&mesh, column))).sum();
        assert!((area / (PI * RADIUS * 60.0) - 1.0).abs() < 1e-3);
        // Straight lines between these sections would miss the channel by 7 m, and the bed by 1.2 m.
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
    let plain = meshed(&sections(), |_| {}).unwrap();
    let mut muddled = sections();
    muddled[2].reverse();
    muddled.swap(1, 4);
    muddled.reverse();
    let mesh = meshed(&muddled, |_| {}).unwrap();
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
    let error = meshed(&backwards, |_| {}).unwrap_err();
    assert!(error.contains("which way the river flows") && error.contains("`line`"), "{error}");
    let line = points(&[(170.0, 0.0), (230.0, 0.0)]);
    assert_flows_anticlockwise(
        &meshed(&backwards, |spec| spec.inflows = vec![Some(line.clone())]).unwrap(),
    );
}

#[test]
fn a_line_across_the_river_trims_it_and_one_that_misses_is_refused() {
    let across = points(&[(0.0, 150.0), (0.0, 228.0)]);
    let mesh = meshed(&sections(), |spec| spec.inflows = vec![Some(across.clone())]).unwrap();
    assert!(mesh.vertices().iter().all(|vertex| vertex.x < 1e-6));
    let length = opening(&mesh, Across::Inflow(0)).0;
    assert!((length - 60.0).abs() < 1e-6, "{length}");

    let astray = points(&[(400.0, 0.0), (460.0, 0.0)]);
    let error = meshed(&sections(), |spec| spec.inflows = vec![Some(astray.clone())]).unwrap_err();
    assert!(error.contains("inflows[0].line") && error.contains("(230.00, 0.00)"), "{error}");
}

#[test]
fn a_drawn_centre_line_leads_the_channel_between_two_sections() {
    let ends = [sections().remove(0), sections().remove(3)];
    let arc = (0..=400)
        .rev()
        .map(|i| f64::from(i) * PI / 800.0)
        .map(|angle| Point::new(angle.cos(), angle.sin()) * RADIUS);
    let mesh = meshed(&ends, |spec| spec.centre_line = Some(arc.clone().collect())).unwrap();
    // The outline's straight sides cut 1.3 cm into the inner bank.
    assert!(mesh.vertices().iter().all(|vertex| (vertex.length() - RADIUS).abs() < 30.015));
}

#[test]
fn where_files_overlap_the_earlier_wins() {
    let folder = tempfile::tempdir().unwrap();
    let mut spec = crate::flat(points(&[(0.0, 0.0), (100.0, 0.0), (100.0, 20.0), (0.0, 20.0)]));
    spec.level = None;
    for (name, columns, z) in [("new.csv", 10, 1.0), ("old.csv", 20, 5.0)] {
        let rows =
            (0..=columns).flat_map(|i| (0..=4).map(move |j| format!("{},{},{z}\n", 5 * i, 5 * j)));
        std::fs::write(folder.path().join(name), rows.collect::<String>()).unwrap();
        spec.files.push(folder.path().join(name));
    }
    spec.interpolation = Interpolation::Linear;
    let mesh = Reach::new(&spec).unwrap().mesh(&MeshSpec::new(Pattern::Quad, 4.0)).unwrap();
    for (seed, &z) in
        mesh.seeds().iter().zip(mesh.bed()).filter(|(seed, _)| !(50.0..55.0).contains(&seed.x))
    {
        assert!((z - if seed.x < 50.0 { 1.0 } else { 5.0 }).abs() < 1e-9);
    }
}
