use crate::common::{Folder, assert_near, data_rows, dunn, malpasset};

/// The rms error of the velocities behind the groyne, in m/s.
fn groyne_error(closure: &str) -> f64 {
    let folder = Folder::new();
    folder.succeed("example groyne .");
    folder
        .succeed(&format!("run case.toml --set output.formats=[] --set flow.turbulence={closure}"));
    folder.assert_pinned(&format!("groyne-{closure}"));
    let rows = data_rows("lab/groyne/profiles_decoded.csv");
    let points: Vec<[f64; 3]> =
        rows.iter().map(|row| [0, 1, 2].map(|i| row[i].parse().unwrap())).collect();
    let probed = folder.probe("x,y", points.iter().map(|point| [point[0], point[1]]));
    let squares = probed.iter().zip(&points).map(|(at, point)| (at["u"] - point[2]).powi(2));
    (squares.sum::<f64>() / points.len() as f64).sqrt()
}

#[test]
fn both_closures_follow_the_groynes_eddy_and_the_realizable_one_more_closely() {
    let standard = groyne_error("k-epsilon");
    let realizable = groyne_error("realizable");
    // A tenth of the measured range, from -0.2 to 1.1 m/s.
    assert!(standard < 0.13 && realizable < standard, "{standard}, {realizable}");
}

#[test]
fn stems_under_water_give_dunns_depths() {
    let [x, y] = dunn::STATION;
    for (number, run) in dunn::runs().into_iter().enumerate() {
        let folder = run.solve("3d");
        if number == 0 {
            folder.assert_pinned("dunn");
        }
        // The measured drag coefficients scatter by 15 %, which is 4 % of the depth.
        assert_near(folder.at(x, y)["depth"] / run.depth, 1.0, 0.06);
    }
}

#[test]
fn the_malpasset_wave_reaches_the_transformers_in_time() {
    let folder = Folder::new();
    let wave = malpasset::run(&folder, 60.0);
    folder.assert_pinned("malpasset");
    for (found, observed) in wave.travel_times.into_iter().zip(malpasset::TRAVEL_TIMES) {
        assert_near(found / observed, 1.0, 0.15);
    }
}
