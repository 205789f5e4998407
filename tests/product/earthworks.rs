//! The keys for edits of the terrain and for named structure lines.

use serde_json::json;

use crate::common::{Folder, assert_near, assert_says, number};

#[test]
fn an_edit_reaches_the_summary_and_a_named_line_the_hydrographs() {
    let folder = Folder::new();
    let mut case = folder.channel([100.0, 20.0], 10.0, |_, _| 0.0, 4.0, 1.0);
    folder.write("sill.csv", "x,y,z\n50,-5,0.25\n50,25,0.25\n");
    case["terrain"]["edits"] = json!([{"line": "sill.csv", "width": 3}]);
    case["domain"]["structure_lines"] = json!([
        {"name": "sill", "line": [[50, -5], [50, 25]], "coefficient": 1.5},
        [[80, -5], [80, 25]],
    ]);
    case["flow"] = json!({"model": "2d"});
    case["time"] = json!({"end": 20});
    case["output"]["formats"] = json!(["hydrographs"]);
    let summary = folder.solve_in_time(&case);
    assert_says(&summary["choices"], &["15.0 m³ of fill", "m at heights of 0.25 to 0.25 m"]);
    assert_eq!(summary["lines"][0]["name"], "sill");
    assert_eq!(summary["lines"][1]["name"], "structure line 2");
    assert_near(number(&summary["lines"][0]["discharge"]), -4.0, 0.5);
    assert_says(folder.text("results/hydrographs.csv"), &["sill"]);

    // A flood does not go on over another weir.
    case["time"]["end"] = json!(30);
    case["domain"]["structure_lines"][0]["coefficient"] = json!(1.2);
    assert_says(folder.refusal("run --resume", &case), &["structure_lines[0].coefficient"]);
}

#[test]
fn contradictions_are_refused_by_name() {
    let folder = Folder::new();
    let case = folder.channel([100.0, 20.0], 10.0, |_, _| 0.0, 4.0, 1.0);
    let line = json!([[0, 5], [90, 5]]);
    let ring = json!([[0, 0], [9, 0], [9, 9]]);
    folder.write("plain.csv", "x,y\n0,5\n90,5\n");
    for (edit, clue) in [
        (json!({"level": 1}), "neither a `polygon` nor a `line`"),
        (json!({"line": line, "polygon": ring, "level": 1}), "both `polygon` and `line`"),
        (json!({"line": line, "level": 1}), "has no `width`"),
        (json!({"line": line, "width": 0, "level": 1}), "edits[0].width"),
        (json!({"polygon": ring, "width": 2, "level": 1}), "a `polygon` has no `width`"),
        (json!({"polygon": ring, "level": 1, "change": 1}), "`level` and `change` contradict"),
        (json!({"line": [[0, 5, 1], [9, 5, 1]], "width": 2, "level": 1}), "the line's heights"),
        (json!({"polygon": ring}), "does not say how high"),
        (json!({"line": "plain.csv", "width": 2}), "does not say how high"),
        (json!({"line": [[5, 5]], "width": 2, "level": 1}), "two different points"),
        (json!({"polygon": line, "level": 1}), "encloses no area"),
    ] {
        let mut case = case.clone();
        case["terrain"]["edits"] = json!([edit]);
        assert_says(folder.refusal("mesh", &case), &["terrain.edits[0]", clue]);
    }
    for (lines, clue) in [
        (json!([{"line": line, "coefficient": 2.6}]), "structure_lines[0].coefficient"),
        (json!([{"line": line, "coeficient": 1.6}]), "did you mean `coefficient`?"),
        (json!([{"name": "a", "line": line}, {"name": "a", "line": ring}]), "are called `a`"),
        (json!([{"name": "a"}]), "`line`"),
    ] {
        let mut case = case.clone();
        case["domain"]["structure_lines"] = lines;
        assert_says(folder.refusal("mesh", &case), &[clue]);
    }
}
