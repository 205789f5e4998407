use crate::common::Folder;
use crate::small_river;

#[track_caller]
fn assert_refused(folder: &Folder, line: &str, clues: &[&str]) {
    let outcome = folder.call(line);
    assert_eq!(outcome.status, 2, "{line}: {}", outcome.stderr);
    for clue in clues.iter().chain(&["remedy: "]) {
        assert!(outcome.stderr.contains(clue), "{line}: no `{clue}` in {}", outcome.stderr);
    }
    assert!(!folder.path("results/summary.json").exists());
}

#[test]
#[ignore = "slow"]
fn bad_values_are_refused_with_their_key() {
    let folder = Folder::new();
    folder.write("case.json", small_river(&folder).to_string());
    folder.write("typo.csv", "x,y,z\n0,0,1\n5,0,l.5\n");
    folder.write("holes.csv", "x,y,z\n0,0,-9999\n");
    for (assignment, clues) in [
        ("terrain.files=[\"gone.csv\"]", &["gone.csv", "no such file"][..]),
        ("terrain.files=[\"typo.csv\"]", &["typo.csv", "line 3", "`l.5`"]),
        ("terrain.files=[\"holes.csv\"]", &["holes.csv", "line 2", "missing data"]),
        ("terrain.level=3", &["both `files` and `level`"]),
        ("mesh.spaceing=3", &["case.json", "unknown key `spaceing`", "did you mean `spacing`?"]),
        ("mesh.pattern=hexagon", &["did you mean `hex`?"]),
        ("mesh.spacing=0", &["mesh.spacing", "positive"]),
        ("mesh.layers=[0.5,0.8]", &["sum to 1"]),
        ("inflows.0.discharge=-5", &["inflows.0.discharge", "negative"]),
        ("inflows.0.discharge=lots", &["give a number"]),
        (
            "inflows.0.line=[[900,0],[900,60]]",
            &["case.json", "inflows[0].line", "nearest at (300.00, 30.00)"],
        ),
        ("inflows.0.line=[[300,0],[300,60]]", &["overlaps"]),
        ("inflows=[]", &["needs a discharge"]),
        ("outflows.0.level=2", &["outflows[0].level", "2.000 m", "97.70"]),
        ("roughness={}", &["needs a roughness"]),
        ("roughness={\"manning\":35}", &["would be `strickler`"]),
        ("roughness.strickler=30", &["more than one way"]),
        ("domain.outline=[[1e6,0],[1e6,9],[2e6,0]]", &["case.json"]),
        ("crs=EPSG:4326", &["not true metres"]),
        ("version=2", &["newer polyriver"]),
        ("mesh", &["no `=`"]),
    ] {
        assert_refused(&folder, &format!("run case.json --set {assignment}"), clues);
    }
}

#[test]
fn bad_case_files_are_refused_with_their_line() {
    let folder = Folder::new();
    assert_refused(&folder, "run gone.toml", &["gone.toml", "no such file"]);
    for (name, text, clue) in [
        ("a.toml", "[terrain]\nlevel = 1,5\n", "a.toml: line 2"),
        ("b.toml", "[terrain]\nlevel = 0\n[roughnes]\nks = 1\n", "line 3, roughnes: unknown key"),
        (
            "c.toml",
            "terrain.level = 0\n\n[[inflows]]\ndischarge = -1\n",
            "line 4, inflows[0].discharge",
        ),
        ("d.toml", "terrain.level = nan\n", "terrain.level: NaN"),
        ("e.toml", "terrain.level = 0\n[inflows]\ndischarge = 1\n", "[[like_this]]"),
        ("f.json", "{\n\"terrain\": {\"level\": 0},\n}", "f.json: line 3"),
        ("g.json", "{\"terrain\": {\"level\": 0}}", "domain.outline"),
        ("survey.csv", "x,y,z\n", "not a case file"),
    ] {
        folder.write(name, text);
        assert_refused(&folder, &format!("run {name}"), &[clue]);
    }
}
