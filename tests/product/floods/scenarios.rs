//! Several discharges on one mesh, and the difference of two results.

use serde_json::json;

use super::{canal, normal_depth, set_outlet};
use crate::common::{Folder, assert_near, assert_says, rows};
use crate::floods::files::Map;

#[test]
#[ignore = "slow"]
fn a_list_of_discharges_gives_mannings_rating_curve() {
    let folder = Folder::new();
    let mut case = canal(&folder, 1.0);
    set_outlet(&mut case, "slope", json!(0.001));
    case["output"] =
        json!({"formats": ["geotiff"], "gauges": [{"name": "=mid", "x": 500, "y": 20}]});
    folder.write("case.json", case.to_string());
    folder.succeed("scenarios case.json --discharge 80,5,300.5");
    let rating = rows(&folder.text("scenarios/rating.csv"));
    for (row, discharge) in rating.iter().zip([5.0, 80.0, 300.5]) {
        assert_eq!(row["discharge"], discharge);
        assert_near(row["level at =mid"], 0.5 + normal_depth(discharge), 0.003);
        let map = Map::read(&folder.path(&format!("scenarios/Q{discharge}/maps/depth.tif")));
        assert_near(map.at(300.0, 20.0), normal_depth(discharge), 0.003);
    }
    assert!(rating.len() == 3 && folder.read("scenarios/rating.png").starts_with(b"\x89PNG"));

    folder.succeed("scenarios case.json --discharge 80,5 --level 3,2.5 --out held");
    assert_near(rows(&folder.text("held/rating.csv"))[0]["level at outflow"], 2.5, 1e-4);
    assert_says(
        folder.call("scenarios case.json --discharge 80,5 --level 3").stderr,
        &["--level", "for each"],
    );
    assert_says(folder.call("scenarios case.json --discharge 5,5").stderr, &["--discharge"]);
}

#[test]
#[ignore = "slow"]
fn the_difference_of_two_lakes_is_their_levels_and_the_land_between_their_shores() {
    let folder = Folder::new();
    let mut case = folder.channel([100.0, 50.0], 5.0, |_, y| 0.1 * y, 0.0, 2.0);
    folder.solve(&case);
    std::fs::rename(folder.path("results"), folder.path("before")).unwrap();
    (case["outflows"][0]["level"], case["mesh"]["spacing"]) = (json!(3), json!(4));
    folder.solve(&case);
    assert_says(
        folder.succeed("diff before results").stdout,
        &["+1.000 m", "1000 m² are now wet, and 0 m²"],
    );
    let map =
        |name: &str| Map::read(&folder.path(&format!("results/difference/{name}_difference.tif")));
    assert_near(map("level").at(50.0, 10.0), 1.0, 1e-4);
    assert_near(map("depth").at(50.0, 25.5), 0.45, 1e-4);
    assert!(map("level").at(50.0, 25.5).is_nan() && map("depth").at(50.0, 40.0).is_nan());

    folder.succeed("mesh case.json --out bare");
    assert_says(folder.call("diff bare results").stderr, &["no water"]);
}
