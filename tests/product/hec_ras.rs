//! The structures and flows that `init` takes from a HEC-RAS model.
//!
//! The model is made up: a rectangular channel of 20 m in metres. Its records are laid out as in files that
//! HEC-RAS has written, of which `tests/outside` reads some.

use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, assert_says, number};

fn fields(numbers: &[f64]) -> String {
    let line = |chunk: &[f64]| {
        let field =
            |number: &f64| if number.is_nan() { " ".repeat(8) } else { format!("{number:8}") };
        chunk.iter().map(field).collect::<String>() + "\n"
    };
    numbers.chunks(10).map(line).collect()
}

/// A section whose stations start at `first`.
fn section(station: u32, length: f64, first: f64) -> String {
    let ground = [first, 6.0, first, 0.0, first + 20.0, 0.0, first + 20.0, 6.0];
    format!(
        "Type RM Length L Ch R = 1 ,{station:<8},{length},{length},{length}\n#Sta/Elev= 4 \n{}#Mann= 1 , 0 , 0 \n{}Bank Sta={first},{}\n\n",
        fields(&ground),
        fields(&[first, 0.012, 0.0]),
        first + 20.0
    )
}

/// Writes a reach of 240 m with a structure in its middle, and with 10 m³/s unless `flows` say more.
fn model(structure: &str, flows: &str) -> Folder {
    let folder = Folder::new();
    let [above, below] = [
        section(4, 100.0, 0.0) + &section(3, 40.0, 0.0),
        section(2, 100.0, 50.0) + &section(1, 0.0, 50.0),
    ];
    folder.write("m.g01", format!("Geom Title=Made up\n\nRiver Reach=Brook           ,Main            \n{above}{structure}\n{below}"));
    folder.write("m.prj", "Proj Title=Made up\nCurrent Plan=p01\nSI Units\n");
    let first = "Flow Title=Made up\nNumber of Profiles= 1 \nRiver Rch & RM=Brook,Main            ,4       \n      10\n";
    let last = "Boundary for River Rch & Prof#=Brook,Main            , 1 \nUp Type= 0 \nDn Type= 1 \nDn Known WS=2\n";
    folder.write("m.f01", [first, flows, last].concat());
    folder
}

/// A road at 4 m, with its low chord at each of these stations.
fn road(kind: u32, stations: &[f64], chords: &[f64]) -> String {
    let count = stations.len();
    let face = |shift: f64| {
        let stations: Vec<f64> = stations.iter().map(|station| station + shift).collect();
        [fields(&stations), fields(&vec![4.0; count]), fields(chords)].concat()
    };
    format!(
        "Type RM Length L Ch R = {kind} ,2.5     ,,,\nBridge Culvert--1,0,-1,-1, 0 \n\
         Deck Dist Width WeirC Skew NumUp NumDn MinLoCord MaxHiCord MaxSubmerge Is_Ogee\n\
         15,10,1.44,0, {count}, {count}, , , 0.95, 0, 0,0,,\n{}{}",
        face(0.0),
        face(50.0)
    )
}

/// The case that `init` writes with more `words`, and the summary of its run.
fn imported(folder: &Folder, words: &str) -> (Value, Value) {
    folder.succeed(&format!("init m.g01{words}"));
    folder.succeed("run case.toml --threads 1 --set flow.model=\"2d\" --set mesh.spacing=5 --set output.formats=[]");
    let summary = folder.json("results/summary.json");
    (in_floats(toml::from_str(&folder.text("case.toml")).unwrap()), summary)
}

/// A value with all its numbers as floats, so that 1 equals 1.0.
fn in_floats(value: Value) -> Value {
    match value {
        Value::Number(given) => json!(given.as_f64()),
        Value::Array(items) => items.into_iter().map(in_floats).collect(),
        Value::Object(table) => {
            table.into_iter().map(|(key, item)| (key, in_floats(item))).collect()
        }
        other => other,
    }
}

#[test]
fn a_bridge_keeps_its_opening_its_abutment_and_its_pier() {
    let pier = "Pier Skew, UpSta & Num, DnSta & Num=  ,10, 2 ,60, 2 , 0 , 0 , 0 ,,\n".to_string()
        + &[fields(&[1.0, 1.0]), fields(&[0.0, 4.0])].concat().repeat(2);
    let abutment = "Abutment Skew #Up #Dn= , 2 , 2 \n".to_string()
        + &[fields(&[4.0, 6.0]), fields(&[3.0, 0.0])].concat().repeat(2);
    let deck = road(
        3,
        &[0.0, 4.0, 4.0, 16.0, 16.0, 20.0],
        &[f64::NAN, f64::NAN, 3.0, 3.0, f64::NAN, f64::NAN],
    );
    let folder =
        model(&format!("{deck}{pier}{abutment}BR Coef=-1 , 0 , 0 ,, 0 ,,,0.8,0,1.33,0,\n"), "");
    let (case, summary) = imported(&folder, "");
    assert_eq!(
        case["bridges"][0]["piers"],
        in_floats(json!([{"x": 120, "y": 0, "width": 1, "drag_coefficient": 1.33}]))
    );
    let area: f64 = 24.0 - 2.0 * (2.0 + 2.0 / 3.0) / 2.0;
    let [jet, tail] = [10.0 / area, 10.0 / 40.0];
    let afflux = || {
        let [above, below] = &folder.probe("x,y", [[30.0, 0.0], [230.0, 0.0]])[..] else {
            panic!()
        };
        above["level"] - below["level"] - 200.0 * (0.012 * tail).powi(2) / 2_f64.powf(4.0 / 3.0)
    };
    // These cells resolve the opening, so its jet contracts as Weisbach found behind a sharp edge.
    let contraction = 0.63 + 0.37 * ((area - 2.0) / 40.0).powi(3);
    let sharp = (10.0 / (area - 2.0) / contraction - tail).powi(2) / (2.0 * G);
    assert_near(afflux() / sharp, 1.0, 0.25);
    // Larger cells have Borda and Carnot's loss behind the opening itself, and the drag of the pier.
    folder.succeed("run case.toml --threads 1 --set flow.model=\"2d\" --set mesh.spacing=12 --set output.formats=[]");
    let drag = 1.33 * 2.0 / area / (1.0 - 2.0 / area).powi(2);
    assert_near(afflux() / (((jet - tail).powi(2) + drag * jet * jet) / (2.0 * G)), 1.0, 0.25);
    assert_near(number(&summary["structures"][0]["freeboard"]), 1.0 - sharp, 0.01);
    assert!(!summary["warnings"].to_string().contains("left out"), "{}", summary["warnings"]);
    let bare = folder.succeed("check case.toml --set bridges=[]");
    assert_says(bare.stderr, &["bridges are left out: 2.5"]);
}

#[test]
fn culverts_pass_the_river_with_the_losses_that_the_model_states() {
    let barrels = "Multiple Barrel Culv=2,1.5,2,20,0.013,0.3,0.8,8,1,0,0, 2,Box         , 0 ,10\n"
        .to_string()
        + &fields(&[8.0, 58.0, 12.0, 62.0]);
    let folder = model(&(road(2, &[0.0, 20.0], &[f64::NAN; 2]) + &barrels), "");
    let (case, summary) = imported(&folder, "");
    assert_eq!(case["culverts"][0]["entrance"], "wingwalls");
    let friction = 2.0 * G * 0.013_f64.powi(2) * 20.0 / (3.0_f64 / 7.0).powf(4.0 / 3.0);
    let loss = (0.3 + 0.8 + friction) * (10.0_f64 / 6.0).powi(2) / (2.0 * G);
    assert_near(number(&summary["structures"][0]["head_loss"]), loss, 0.005);
}

const WEIR: &str = "Type RM Length L Ch R = 5 ,2.5     ,,,\n#Inline Weir SE= 2 \n       0       3      20       3\n\
    IW Dist,WD,Coef,Skew,MaxSub,Min_El,Is_Ogee,SpillHt,DesHd\n19,2,2,0,0.95,, 0 ,,,0,0,\n";

#[test]
fn an_inline_weir_has_its_coefficient_and_the_discharge_changes_where_the_model_says() {
    let folder = model(WEIR, "River Rch & RM=Brook,Main            ,2       \n      14\n");
    let (_, summary) = imported(&folder, "");
    assert_near(number(&summary["outflow"]), 14.0, 0.002);
    assert_near(folder.at(90.0, 0.0)["level"], 3.0 + (10.0_f64 / 20.0 / 2.0).powf(2.0 / 3.0), 0.01);
}

#[test]
fn a_lateral_weir_at_the_ends_of_the_sections_spills_out_of_the_model() {
    let weir = "Type RM Length L Ch R = 6 ,2.9     ,,,\nLateral Weir Pos= 3 \nLateral Weir Distance=5\nLateral Weir Coef=1.1\n\
        Lateral Weir SE= 3 \n       0       3       0     1.8      30     1.8\nLateral Weir Centerline= 0 \n";
    let (case, summary) = imported(&model(weir, ""), "");
    assert_eq!(
        case["overfalls"][0]["line"],
        in_floats(json!([[105, -10, 3], [105.02, -10, 1.8], [135, -10, 1.8]]))
    );
    assert_near(
        number(&summary["structures"][0]["discharge"]),
        1.1 * 30.0 * 0.2_f64.powf(1.5),
        0.1,
    );
}

#[test]
#[ignore = "slow"]
fn an_unsteady_file_gives_the_hydrographs_the_gates_and_the_span() {
    let group = |name: &str, station: f64| {
        format!(
            "IW Gate Name Wd,H,Inv,GCoef,Exp_T,Exp_O,Exp_H,Type,WCoef,Is_Ogee,SpillHt,DesHd,#Openings\n\
             {name:12},2,1,0,0.6,0,1,0.5, 0 ,1.7, 0 ,,, 2 ,0,0.8, 0 \n{}",
            fields(&[station - 1.5, station + 1.5])
        )
    };
    let folder = model(&[WEIR, &group("Left", 7.0), &group("Right", 13.0)].concat(), "");
    folder.write("m.p01", "Plan Title=Made up\nGeom File=g01\nFlow File=u01\nSimulation Date=31DEC1999,2400,01jan2000,0100\n");
    let at = |station: &str| {
        format!(
            "Boundary Location=Brook           ,Main            ,{station:8},        ,                ,                \n"
        )
    };
    let flows = [
        "Flow Title=Made up\n",
        &at("4"),
        "Interval=30MIN\nFlow Hydrograph= 3 \n       5      10       5\nStage Hydrograph TW Check=0\nFlow Hydrograph QMult= 2\nUse DSS=False\n",
        &at("3"),
        "Interval=1HOUR\nLateral Inflow Hydrograph= 2 \n       1       3\n",
        &at("2.5"),
        "Gate Name=Left        \nGate Use DSS=False\nGate Time Interval=1HOUR\nGate Openings= 2 \n      .5       1\n",
        &at("2"),
        "Interval=1HOUR\nLateral Inflow Hydrograph= 0 \nUse DSS=True\n",
        &at("1"),
        "Rating Curve= 2 \n       1       5       2      25\n",
    ];
    folder.write("m.u01", flows.concat());
    assert_says(
        folder.succeed("init m.g01 --out steady.toml").stderr,
        &["`init --flows m.u01` takes it"],
    );
    let (case, summary) = imported(&folder, " --flows m.u01");
    assert_eq!(case["time"], in_floats(json!({"start": "2000-01-01 00:00:00", "end": 3600})));
    assert_eq!(case["gates"][0]["opening"], in_floats(json!([[0, 0.5], [3600, 1]])));
    assert_eq!(case["outflows"][0]["rating"], in_floats(json!([[5, 1], [25, 2]])));
    assert_near(number(&summary["event"]["entered"]), (15.0 + 2.0) * 3600.0, 1e-6);
    assert_says(
        &summary["warnings"],
        &["lateral inflow hydrograph at Brook, Main, 2, which is in a DSS file"],
    );
    // Two equal groups side by side pass the same, once both are fully open.
    let [left, right] = [0, 1].map(|gate| number(&summary["structures"][gate]["discharge"]));
    assert_near(left / right, 1.0, 0.03);
}
