//! HEC-RAS models as people have them. These are made up, in the layout of the public models that
//! the outside tests read.

use polyriver_preproc::import::{InputFile, RasModel, Reader, Tailwater};
use polyriver_preproc::{MeshSpec, Pattern, Point, Polygon, Reach};

use crate::valley::{
    Files, HEC_RAS_FLOWS, ORIGIN, US_FOOT, assert_is_valley, assert_mentions, assert_refused,
    hec_ras, open,
};

fn n_at(reach: &Reach, place: Point) -> Option<f64> {
    let holds = |area: &polyriver_preproc::import::Area| {
        let within = |ring: &Vec<Point>| Polygon::new(ring.clone()).contains(place);
        within(&area.ring) && !area.holes.iter().any(within)
    };
    reach.roughness_zones().iter().find(|zone| zone.1.iter().any(holds)).map(|zone| zone.0)
}

fn model(file: &InputFile, profile: Option<&str>) -> RasModel {
    RasModel::read(file, profile, &Reader::default()).unwrap().unwrap()
}

#[test]
fn a_model_in_feet_gives_the_valley_its_zones_and_its_flows() {
    let files = Files::new();
    let geometry = files.write("model.g01", hec_ras());
    assert_refused(std::slice::from_ref(&geometry), "does not state its units");
    files.write("model.prj", "Proj Title=Valley\nEnglish Units\n");
    files.write("model.f01", HEC_RAS_FLOWS);
    let reach = assert_is_valley(geometry.clone(), 1e-3);
    assert_mentions(reach.warnings(), "bridges are left out: 250");
    // The interpolated section 240.* stays, since it bounds the bridge.
    assert_mentions(reach.choices(), "not surveyed, are left out: 230.*");

    let small = model(&geometry, None);
    let large = model(&geometry, Some("large"));
    for (model, cfs) in [(&small, 100.0), (&large, 1000.0)] {
        assert!((model.inflows[0].value.as_ref().unwrap().0[0][1] / cfs - 0.028317).abs() < 1e-6);
        assert!((model.outflows[0].line[0] - ORIGIN - Point::new(120.0, 60.0)).length() < 1e-3);
    }
    assert!(
        matches!(small.outflows[0].value, Some((Tailwater::Level(ref level), _)) if level[0][1] == 330.0 * US_FOOT)
    );
    let Some((Tailwater::Rating(rating), _)) = &large.outflows[0].value else {
        panic!("{large:?}")
    };
    assert!((rating[1][0] - 56.634).abs() < 1e-3 && rating[1][1] == 332.0 * US_FOOT);
    let across = [5.0, 19.0, 21.0, 39.0, 41.0].map(|y| n_at(&reach, ORIGIN + Point::new(50.0, y)));
    assert_eq!(across, [0.06, 0.06, 0.03, 0.03, 0.06].map(Some));
}

fn fields(numbers: &[f64], width: usize, per_line: usize) -> String {
    let line = |numbers: &[f64]| {
        numbers.iter().map(|number| format!("{number:width$.2}")).collect::<String>() + "\n"
    };
    numbers.chunks(per_line).map(line).collect()
}

fn line(key: &str, points: &[[f64; 2]]) -> String {
    if points.is_empty() {
        String::new()
    } else {
        format!("{key}= {}\n{}", points.len(), fields(&points.concat(), 16, 4))
    }
}

/// A section 200 m wide with a channel 2 m deep from station 90 to 110, and whatever `more` says.
fn section(name: f64, floor: f64, lengths: [f64; 3], cut_line: &[[f64; 2]], more: &str) -> String {
    let ground =
        [(0., 6.), (20., 2.), (90., 2.), (94., 0.), (106., 0.), (110., 2.), (180., 2.), (200., 6.)];
    let ground = ground.map(|(station, z)| [station, floor + z]).concat();
    format!(
        "Type RM Length L Ch R = 1 ,{name} ,{},{},{}\n{}#Sta/Elev= 8\n{}#Mann= 3 , 0 , 0\n{}Bank Sta=90,110\n{more}\n",
        lengths[0],
        lengths[1],
        lengths[2],
        line("XS GIS Cut Line", cut_line),
        fields(&ground, 8, 10),
        fields(&[0.0, 0.08, 0.0, 90.0, 0.03, 0.0, 110.0, 0.08, 0.0], 8, 9)
    )
}

fn across(x: f64) -> [[f64; 2]; 2] {
    [[x, 100.0], [x, -100.0]]
}

/// Five sections 200 m apart, on a slope of 1 in 1000 to the east. `edit` gives each one's cut line
/// and further records.
fn brook(
    course: &[[f64; 2]],
    edit: impl Fn(usize, f64) -> (Vec<[f64; 2]>, &'static str),
) -> String {
    let sections = (0..5).map(|number| {
        let x = 200.0 * number as f64;
        let (cut_line, more) = edit(number, x);
        section(800.0 - x, 100.0 - x / 1000.0, [200.0; 3], &cut_line, more)
    });
    format!("River Reach=Brook,Main\n{}{}", line("Reach XY", course), sections.collect::<String>())
}

const STRAIGHT: [[f64; 2]; 2] = [[0.0, 0.0], [800.0, 0.0]];

fn geometry(files: &Files, records: &str) -> InputFile {
    files.write("m.prj", "Proj Title=Made up\nCurrent Plan=p02\nSI Units\n");
    files.write("m.g01", format!("Geom Title=Made up\n{records}"))
}

fn reach(records: &str) -> Reach {
    open(&[geometry(&Files::new(), records)], None, None).unwrap().1
}

#[track_caller]
fn assert_height(reach: &Reach, [x, y]: [f64; 2], z: f64) {
    let found = reach.height(Point::new(x, y));
    assert!((found - z).abs() < 0.02, "{found} m at {x}, {y}: {:?}", reach.warnings());
}

#[test]
fn the_channel_and_its_roughness_follow_the_river_line_and_the_floodplain_does_not() {
    let swing = |x: f64| 50.0 * (std::f64::consts::PI * x / 200.0).sin().powi(2);
    let course: Vec<[f64; 2]> =
        (0..=160).map(|step| 5.0 * f64::from(step)).map(|x| [x, swing(x)]).collect();
    for course in [course.clone(), course.into_iter().rev().collect()] {
        let reach = reach(&brook(&course, |_, x| (across(x).into(), "")));
        assert_height(&reach, [300.0, 50.0], 99.7);
        assert_height(&reach, [300.0, -20.0], 101.7);
        assert_eq!(
            [50.0, 0.0].map(|y| n_at(&reach, Point::new(300.0, y))),
            [Some(0.03), Some(0.08)]
        );
        assert!(reach.warnings().is_empty(), "{:?}", reach.warnings());
    }
}

#[test]
fn sections_without_lines_to_scale_are_laid_out_by_their_reach_lengths() {
    let sketch = |x: f64| vec![[x / 1000.0, 0.6], [x / 1000.0, 0.4]];
    for (records, clue) in [
        (brook(&[], |_, _| (Vec::new(), "")), "The plan is not georeferenced"),
        (brook(&[[0.0, 0.5], [0.8, 0.5]], |_, x| (sketch(x), "")), "The plan is not georeferenced"),
        (brook(&STRAIGHT, |_, _| (Vec::new(), "")), "square to its river line"),
        (
            brook(&STRAIGHT, |n, x| (if n % 3 == 1 { Vec::new() } else { across(x).into() }, "")),
            "section 600 and 0 has no cut line",
        ),
    ] {
        let files = Files::new();
        for fit_stations in [false, true] {
            let (_, reach) =
                open(&[InputFile { fit_stations, ..geometry(&files, &records) }], None, None)
                    .unwrap();
            assert_mentions(reach.warnings(), clue);
            assert!((reach.area() / 160_000.0 - 1.0).abs() < 1e-6, "{clue}: {}", reach.area());
            assert_height(&reach, [700.0, 0.0], 99.3);
        }
    }
}

#[test]
fn a_longer_right_overbank_turns_the_river_left() {
    // The flow over each bank runs 55 m from the middle, so these lengths belong to a radius of
    // 1000 m.
    let sections = (0..5).map(|n| {
        section(f64::from(9 - n), 100.0 - 0.2 * f64::from(n), [189.0, 200.0, 211.0], &[], "")
    });
    let reach = reach(&format!("River Reach=Brook,Main\n{}", sections.collect::<String>()));
    for point in &reach.flow_paths()[0] {
        assert!(((*point - Point::new(0.0, 1000.0)).length() - 1000.0).abs() < 2.0, "{point}");
    }
}

#[test]
fn junctions_are_as_the_file_lists_them_with_or_without_lines() {
    for has_lines in [true, false] {
        let reach_of = |name: &str, floors: [f64; 3], cut_line: &dyn Fn(f64) -> [[f64; 2]; 2]| {
            let sections = (0..3).map(|n| {
                let cut_line = cut_line(200.0 * n as f64);
                section(
                    9.0 - n as f64,
                    floors[n],
                    [200.0; 3],
                    if has_lines { &cut_line } else { &[] },
                    "",
                )
            });
            format!("River Reach={name}\n{}", sections.collect::<String>())
        };
        // The tributary ends far from the river, and is listed first.
        let records = [
            "Junct Name=J\nUp River,Reach=Side,A\nUp River,Reach=Big,Upper\nDn River,Reach=Big,Lower\nJunc L&A=900,0\nJunc L&A=400,0\n".into(),
            reach_of("Side,A", [100.8, 100.6, 100.4], &|down| [[700.0, 1300.0 - down], [500.0, 1300.0 - down]]),
            reach_of("Big,Lower", [99.2, 99.0, 98.8], &|down| across(800.0 + down)),
            reach_of("Big,Upper", [100.0, 99.8, 99.6], &|down| across(down)),
        ];
        let files = Files::new();
        let file = geometry(&files, &records.concat());
        let reach = open(std::slice::from_ref(&file), None, None).unwrap().1;
        let paths = reach.flow_paths();
        assert!(
            paths.len() == 2 && (paths[1][0] - Point::new(600.0, 1300.0)).length() < 0.01,
            "{:?}",
            paths[1][0]
        );
        assert_height(&reach, [600.0, 0.0], 99.4);
        assert_height(&reach, [600.0, 50.0], 100.4);
        let model = model(&file, None);
        assert_eq!((model.inflows.len(), &*model.outflows[0].name), (2, "Big, Lower, station 7"));
    }
}

#[test]
fn twins_are_dropped_and_sections_out_of_turn_are_taken_as_they_lie() {
    let places = |xs: [f64; 5]| brook(&STRAIGHT, |number, _| (across(xs[number]).into(), ""));
    let twins = reach(&places([0.0, 200.0, 200.0, 600.0, 800.0]));
    assert_mentions(twins.warnings(), "section 400 lies on the line of section 600");
    assert_height(&twins, [400.0, 0.0], 99.6);
    let swapped = reach(&places([0.0, 400.0, 200.0, 600.0, 800.0]));
    assert_mentions(swapped.warnings(), "400 above 600");
    assert_height(&swapped, [200.0, 0.0], 99.6);
}

#[test]
#[ignore = "slow"]
fn skew_sections_among_square_ones_give_the_same_prismatic_channel() {
    let run = 100.0 * 30_f64.to_radians().tan();
    // The floor is level, because a skewed section has one height where the valley has a fall.
    let sections = (0..5).map(|n| {
        let x = 200.0 * f64::from(n);
        let (run, more) = if n % 2 == 1 { (run, "Skew Angle= 30") } else { (0.0, "") };
        section(f64::from(9 - n), 100.0, [200.0; 3], &[[x - run, 100.0], [x + run, -100.0]], more)
    });
    let reach = reach(&format!(
        "River Reach=Brook,Main\n{}{}",
        line("Reach XY", &STRAIGHT),
        sections.collect::<String>()
    ));
    assert!(reach.warnings().is_empty(), "{:?}", reach.warnings());
    for x in [100.0, 200.0, 330.0] {
        [(5.5, 100.0), (8.0, 101.0), (-8.0, 101.0), (50.0, 102.0)]
            .into_iter()
            .for_each(|(y, z)| assert_height(&reach, [x, y], z));
    }
}

#[test]
fn blocked_areas_are_terrain_and_levees_are_crests() {
    let more = "#Block Obstruct= 2 , 0 \n       0      50     104     170       0     105\nLevee=0,,,-1,130,103.5,,";
    let reach = reach(&brook(&STRAIGHT, |_, x| (across(x).into(), more)));
    [(60.0, 104.0), (45.0, 101.7), (-65.0, 101.7), (-75.0, 105.0)]
        .into_iter()
        .for_each(|(y, z)| assert_height(&reach, [300.0, y], z));
    let mesh = reach.mesh(&MeshSpec::new(Pattern::Hex, 20.0)).unwrap();
    let crests =
        (0..mesh.edges().len()).filter_map(|edge| Some((mesh.edges()[edge], mesh.crest(edge)?)));
    let mut length = 0.0;
    for (edge, crest) in crests {
        assert!(crest == 103.5 && (mesh.vertices()[edge.ends[0]].y + 30.0).abs() < 1e-3);
        length += mesh.length(&edge);
    }
    assert!((length - 800.0).abs() < 0.01, "{length}");

    // The outflow takes in the land behind the levee only if that is overtopped.
    for (discharge, right_end) in [(100, -30.0), (2000, -100.0)] {
        let files = Files::new();
        let file = geometry(&files, &brook(&STRAIGHT, |_, x| (across(x).into(), more)));
        let outlet = "Boundary for River Rch & Prof#=Brook,Main, 1\nDn Type= 3\nDn Slope=0.001";
        let inlet = format!("Number of Profiles= 1\nRiver Rch & RM=Brook,Main,800\n{discharge:8}");
        files.write("m.f01", format!("Flow Title=F\n{inlet}\n{outlet}\n"));
        let RasModel { inflows, outflows, .. } = model(&file, None);
        assert!((inflows[0].line[1].y + 30.0).abs() < 1e-6);
        assert!((outflows[0].line[1].y - right_end).abs() < 1e-6);
    }
}

#[test]
fn n_by_height_is_that_of_a_full_channel_and_what_is_left_out_is_named() {
    let more = "Vertical n Elevations= 2\n      92     112\nVertical n for Station=0\n     .08     .02\nVertical n Flow= 0\nIce Thickness=,0.5,\n";
    let reach = reach(&brook(&STRAIGHT, |number, x| {
        (across(x).into(), if number == 0 { more } else { "Ice Thickness=0,0,0" })
    }));
    assert!((n_at(&reach, Point::new(10.0, 0.0)).unwrap() - 0.05).abs() < 1e-9);
    assert_mentions(reach.warnings(), "vertical variation of Manning's n");
    assert!(
        reach.warnings().iter().any(|warning| warning.ends_with("ice covers are left out: 800"))
    );
}

#[test]
fn the_flows_are_the_plans_with_their_rating_and_observed_levels() {
    let files = Files::new();
    let file = geometry(&files, &brook(&STRAIGHT, |_, x| (across(x).into(), "")));
    let flows = |discharge: u32, more: &str| {
        format!(
            "Flow Title=F\nNumber of Profiles= 2\nProfile Names=A,B\nRiver Rch & RM=Brook,Main,800\n{discharge:8}      90\n{more}"
        )
    };
    let first = files.write("m.f01", flows(5, ""));
    files.write(
        "m.f02",
        flows(
            60,
            "River Rch & RM=Brook,Main,400\n      60      95\n\
             Boundary for River Rch & Prof#=Brook,Main, 1\nDn Type= 4\nDn Rating Curve # Pts= 2\n      10     101     100     103\n\
             Boundary for River Rch & Prof#=Brook,Main, 2\nDn Type= 0\n\
             Observed WS=Brook,Main,600,0,,102.5\nObserved WS=Brook,Main,350*,10,,102.2\nObserved WS=Brook,Main,990,0,,103\n",
        ),
    );
    files.write("m.p01", "Plan Title=Old\nGeom File=g01\nFlow File=f01\n");
    files.write("m.p02", "Plan Title=New\nGeom File=g01\nFlow File=f02\n");
    let discharge = |model: RasModel| model.inflows[0].value.as_ref().unwrap().0[0][1];
    assert_eq!(discharge(model(&file, None)), 60.0);
    assert_eq!(discharge(model(&InputFile { flows: Some(first.path), ..file.clone() }, None)), 5.0);
    assert_mentions(
        open(std::slice::from_ref(&file), None, None).unwrap().1.warnings(),
        "changes of discharge in m.f02 are left out, at station 400",
    );

    let second = model(&file, Some("B"));
    assert!(
        matches!(&second.outflows[0].value, Some((Tailwater::Rating(points), _)) if points == &[[10.0, 101.0], [100.0, 103.0]])
    );
    let observed: Vec<_> = second
        .observations
        .iter()
        .map(|level| (level.at.x.round(), level.at.y, level.level))
        .collect();
    assert_eq!(observed, [(200.0, 0.0, 102.5), (460.0, 0.0, 102.2)]);
    assert_mentions(&second.warnings, "station 990");
    assert!(model(&file, None).observations.is_empty());
}

#[test]
fn the_exchange_files_of_hec_ras_and_mike_11_are_refused_by_name() {
    let files = Files::new();
    assert_refused(
        &[files.write("a.sdf", "# Export\nBEGIN HEADER:\n  UNITS: METRIC\nEND HEADER:\n")],
        "HEC-RAS (.sdf)",
    );
    let mike = "2020\r\nBrook\r\n     0.000\r\nCOORDINATES\r\n    0\r\nFLOW DIRECTION\r\n    0\r\nDATUM\r\n  0.00\r\nPROFILE  2\r\n";
    assert_refused(&[files.write("a.txt", mike)], "MIKE 11");
}
