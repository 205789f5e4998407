//! Input that can be computed but cannot be meant gets a warning, and sound input gets none.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, assert_says, number, strip, table};
use crate::floods::{canal, normal_depth, set_outlet};

/// The warnings of a command on the canal, lifted by 100 m, with some keys set.
fn warnings(command: &str, change: impl Fn(&mut Value)) -> String {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    (case["terrain"], case["outflows"][0]["level"]) = (json!({"level": 100}), json!(102));
    change(&mut case);
    warned(&folder, command, &case)
}

fn warned(folder: &Folder, command: &str, case: &Value) -> String {
    folder.write("case.json", case.to_string());
    let said = folder.call(&format!("{command} case.json")).stderr;
    assert!(!said.contains("error: "), "{said}");
    said.lines().filter(|line| line.starts_with("warning")).collect::<Vec<_>>().join("\n")
}

#[test]
#[ignore = "slow"]
fn slips_of_a_unit_or_a_key_are_named() {
    assert_eq!(warnings("run", |_| ()), "");
    let wave = json!([[0, 10], [1, 60], [3, 10]]);
    for (changes, clues) in [
        (json!({"/outflows/0/level": 334.6}), ["outflows[0].level", "101.986 m"]),
        (json!({"/roughness": {"ks": 35}}), ["`ks` of 35", "`strickler`"]),
        (json!({"/flow": {"turbulence": "laminar"}}), ["flow.turbulence", "1.0e6"]),
        (json!({"/fluid": {"density": 1}}), ["fluid.density", "1000"]),
        (
            json!({"/time": {"end": 60}, "/output": {"flood_depth": 10}}),
            ["output.flood_depth", "metres"],
        ),
        (json!({"/time": {}, "/inflows/0/discharge": wave}), ["only 3 s", "hours"]),
        (
            json!({"/domain/structure_lines": [[[500, 0, 1.5], [500, 40, 1.5]]]}),
            ["98.5 m below", "elevation"],
        ),
        (
            json!({"/domain/structure_lines": [[[500, 0, 101], [500, 20, -999], [500, 40, 101]]]}),
            ["1 of", "(500.00, 20.00)"],
        ),
        (
            json!({"/mesh": {"spacing": 0.3, "layers": 200}, "/flow": {}}),
            ["GB of memory", "mesh.layers"],
        ),
        (
            json!({"/roughness/zones": [{"polygon": strip(0.0, 500.0), "ks": 0.1}, {"polygon": strip(100.0, 200.0), "ks": 0.2}]}),
            ["roughness.zones[1]", "under earlier zones"],
        ),
        (
            json!({"/time": {"end": 60}, "/initial": {"zones": [{"polygon": strip(0.0, 500.0), "level": 3}]}}),
            ["initial.zones[0]", "under the bed"],
        ),
    ] {
        let change = |case: &mut Value| {
            for (pointer, value) in changes.as_object().unwrap() {
                let (parent, key) = pointer.rsplit_once('/').unwrap();
                case.pointer_mut(parent).unwrap()[key] = value.clone();
            }
        };
        assert_says(warnings("check", change), &clues);
    }
}

#[test]
fn water_that_the_fall_cannot_explain_is_named() {
    let in_litres = warnings("run", |case| {
        case["inflows"][0]["discharge"] = json!(40_000);
        set_outlet(case, "slope", json!(0.001));
    });
    assert_says(in_litres, &["cannot explain", "units of the discharge"]);
}

#[test]
fn a_thousand_like_warnings_become_one() {
    let zone = |i: u32| json!({"name": format!("wood {i}"), "polygon": strip(2000.0, 2001.0 + f64::from(i)), "ks": 0.1});
    let said = warnings("check", |case| case["roughness"]["zones"] = (0..1000).map(zone).collect());
    assert_eq!(said.lines().count(), 1, "{said}");
    assert_says(said, &["`wood 0`", "999 more", "`wood 1`"]);
}

#[test]
fn what_could_never_finish_is_refused_at_once() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    case["time"] = json!({"end": 86_400, "step": 0.01});
    assert_says(folder.refusal("run", &case), &["time.step", "8.6e6 steps"]);
    (case["time"], case["flow"], case["mesh"]) =
        (json!(null), json!({}), json!({"spacing": 0.1, "layers": 200}));
    assert_says(folder.refusal("run", &case), &["GB of memory"]);
}

#[test]
fn a_key_that_is_given_twice_is_refused() {
    let folder = Folder::new();
    folder.write("case.json", "{\"roughness\": {\"ks\": 0.1},\n\"roughness\": {\"ks\": 0.2}}");
    assert_says(folder.call("check case.json").stderr, &["`roughness` is given twice", "line 2"]);
}

/// A made-up valley as a grid of 2 m pixels, 300 m by 80 m, with a channel 3 m deep in its middle.
fn valley(folder: &Folder, change: impl Fn(f64, f64, f64) -> f64) -> Value {
    let height = |x: f64, y: f64| {
        change(x, y, 100.0 - 0.001 * x + (0.5 * (y - 40.0).abs() - 5.0).clamp(0.0, 3.0))
    };
    let row = |j: u32| {
        (0..150)
            .map(|i| format!("{} ", height(f64::from(2 * i + 1), f64::from(79 - 2 * j))))
            .collect::<String>()
            + "\n"
    };
    let header = "ncols 150\nnrows 40\nxllcorner 0\nyllcorner 0\ncellsize 2\nNODATA_value -9999\n";
    folder.write("bed.asc", header.to_owned() + &(0..40).map(row).collect::<String>());
    json!({
        "terrain": {"files": ["bed.asc"], "method": "linear"},
        "mesh": {"spacing": 5},
        "roughness": {"manning": 0.03},
        "flow": {"model": "2d"},
        "inflows": [{"discharge": 40, "line": [[1, 1], [1, 79]]}],
        "outflows": [{"level": 101.5, "line": [[299, 1], [299, 79]]}],
        "output": {"formats": []},
    })
}

#[test]
#[ignore = "slow"]
fn a_deck_or_a_hole_in_a_rasters_channel_is_named_and_a_hole_on_land_is_not() {
    let folder = Folder::new();
    let said =
        |change: &dyn Fn(f64, f64, f64) -> f64| warned(&folder, "check", &valley(&folder, change));
    assert_eq!(said(&|_, _, z| z), "");
    assert_says(
        said(&|x, _, z| if (x - 150.0).abs() < 6.0 { 102.85 } else { z }),
        &["3.0 m high", "bridge"],
    );
    let hole = |middle: f64| {
        move |x: f64, y: f64, z: f64| {
            if (x - 150.0).abs() < 20.0 && (y - middle).abs() < 7.0 { -9999.0 } else { z }
        }
    };
    assert_says(said(&hole(40.0)), &["hole", "blocks the channel"]);
    assert_eq!(said(&hole(67.0)), "");
}

#[test]
#[ignore = "slow"]
fn a_drawn_outline_that_holds_water_back_is_named() {
    let folder = Folder::new();
    let mut case = valley(&folder, |_, _, z| z);
    for (south, is_held) in [(20.0, false), (38.0, true)] {
        case["domain"] = json!({"outline": [[1, south], [299, south], [299, 60], [1, 60]]});
        let said = warned(&folder, "run", &case);
        assert_eq!(said.contains("domain.outline acts as a wall"), is_held, "{said}");
    }
}

#[test]
fn a_rating_is_extended_below_its_first_point_and_says_so() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    // Manning's law is a power of the depth, so the extension must find the normal depth.
    set_outlet(
        &mut case,
        "rating",
        json!([200.0, 400.0].map(|discharge| [discharge, normal_depth(discharge)])),
    );
    assert_says(warned(&folder, "run", &case), &["below the rating's first point"]);
    assert_near(folder.at(990.0, 20.0)["depth"], normal_depth(40.0), 0.02);

    (case["inflows"][0]["discharge"], case["time"]) =
        (json!([[0, 300], [3600, 300], [7200, 100], [10_800, 300]]), json!({}));
    assert_says(warned(&folder, "run", &case), &["after 2", "below the rating's first point"]);
}

#[test]
fn a_boundary_that_does_not_get_what_it_was_given_says_so_in_time_too() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    set_outlet(&mut case, "rating", json!([[0, 0.05], [200, 0.4]]));
    assert_says(
        warned(&folder, "run", &case),
        &["outflows[0]: its rating", "below critical depth"],
    );

    set_outlet(&mut case, "level", json!([[0, 1.5], [3000, 0.3], [6000, 1.5]]));
    case["time"] = json!({"output_every": 6000});
    assert_says(
        warned(&folder, "run", &case),
        &["outflows[0]: the level of 0.3", "below critical depth"],
    );
    let event = &folder.json("results/summary.json")["event"];
    assert!(number(&event["unsettled_steps"]) < number(&event["steps"]));
}

#[test]
fn check_gives_each_series_with_its_unit_its_range_and_its_duration() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    folder.write("q.csv", table("time (h),flow_kcfs", [[0.0, 1.0], [6.0, 2.0]]));
    (case["inflows"][0]["discharge"], case["time"]) = (json!("q.csv"), json!({}));
    folder.write("case.json", case.to_string());
    assert_says(
        folder.succeed("check case.json").stdout,
        &["q.csv (inflows[0].discharge)", "28.32 to 56.63 m³/s over 6 h"],
    );
}

#[test]
fn a_probe_keeps_every_row_and_the_users_own_columns() {
    let folder = Folder::new();
    folder.solve(&canal(&folder, 40.0));
    folder.write(
        "p.csv",
        "name,x,y,level\n#2 weir,500,20,1.6\n=A1,#N/A,#N/A,\n\"a, b\",5000,20,-1\n",
    );
    let text = folder.succeed("probe results p.csv").stdout;
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines.len(), 4, "{text}");
    for (line, start, end) in [
        (0, "x,y,bed,", ",name,given_level"),
        (1, "500.0,20.0,0.", ",#2 weir,1.6"),
        (2, ",,,", ",'=A1,"),
        (3, "5000.0,20.0,,", ",\"a, b\",-1"),
    ] {
        assert!(lines[line].starts_with(start) && lines[line].ends_with(end), "{text}");
    }
}
