//! Probes and maps of water that is narrower than the cells. The states are written here, in the
//! documented format, so that their flow is known exactly.

use polyriver_preproc::{Lattice, Point};
use serde_json::json;

use crate::common::{Folder, assert_near, number};

/// The mesh has this many square cells of this size, with so many rings.
const CELLS: [usize; 2] = [8, 5];
const SIZE: f64 = 30.0;
const RINGS: usize = 30;
/// The unit of the stored rises, in m.
const UNIT: f64 = 1e-4;
const SLOPE: f64 = 1e-3;

/// A valley along x, in which each row of cells has its own level or is dry.
struct Valley {
    /// The ground above the valley's slope, by y.
    section: fn(f64) -> f64,
    levels: [Option<f64>; 5],
    /// The y and the height of a dyke in the middle row. The next row owns the ground behind it.
    dyke: Option<[f64; 2]>,
    slope: f64,
}

/// The root of the friction slope over Manning's n.
const FRICTION: f64 = 0.9;

#[derive(Default)]
struct Arrays(Vec<(&'static str, &'static str, Vec<f64>)>);

impl Arrays {
    fn add(&mut self, name: &'static str, kind: &'static str, values: &[f64]) {
        match self.0.iter_mut().find(|array| array.0 == name) {
            Some(array) => array.2.extend(values),
            None => self.0.push((name, kind, values.into())),
        }
    }

    fn bytes(&self) -> Vec<u8> {
        let listed: Vec<_> = self.0.iter().map(|array| (array.0, array.1, array.2.len())).collect();
        let header = json!({"name": "valley", "status": "converged", "arrays": listed}).to_string();
        let length = (header.len() as u32).to_le_bytes();
        let mut bytes =
            [b"POLYRIVR", &5_u32.to_le_bytes()[..], &length, header.as_bytes()].concat();
        for (_, kind, values) in &self.0 {
            for &value in values {
                match *kind {
                    "i16" => bytes.extend((value.round() as i16).to_le_bytes()),
                    "u32" => bytes.extend((value as u32).to_le_bytes()),
                    _ => bytes.extend(value.to_le_bytes()),
                }
            }
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }
}

impl Valley {
    fn owner(&self, y: f64) -> usize {
        let row = (y / SIZE) as usize;
        if row == 2 && self.dyke.is_some_and(|[at, _]| y > at) { 3 } else { row }
    }

    /// The integral of a power of the depth across the water of one row.
    fn integral(&self, row: usize, power: f64) -> f64 {
        let strips = (0..15_000).map(|i| 0.01 * (f64::from(i) + 0.5));
        let depth = |y: f64| self.levels[row].map_or(0.0, |level| level - (self.section)(y));
        strips.filter(|&y| self.owner(y) == row).map(|y| 0.01 * depth(y).max(0.0).powf(power)).sum()
    }

    fn stored(&self) -> Folder {
        let [along, across] = CELLS;
        let mut arrays = Arrays::default();
        let vertex = |[i, j]: [usize; 2]| Point::new(i as f64, j as f64) * SIZE;
        for i in 0..=along {
            (0..=across).for_each(|j| arrays.add("vertices", "f64", &vertex([i, j]).array()));
        }
        arrays.add("starts", "u32", &[0.0]);
        arrays.add("layers", "f64", &[1.0]);
        let ground = |place: Point| (self.section)(place.y) - self.slope * place.x;
        let integrals: Vec<_> = (0..across)
            .map(|row| [1.0, 5.0 / 3.0].map(|power| self.integral(row, power)))
            .collect();
        for column in 0..along * across {
            let [i, j] = [column / across, column % across];
            let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            let seed = vertex([i, j]) + Point::new(0.5, 0.5) * SIZE;
            arrays.add("corners", "u32", &corners.map(|[i, j]| (i * (across + 1) + j) as f64));
            arrays.add("starts", "u32", &[4.0 * (column + 1) as f64]);
            arrays.add("seeds", "f64", &seed.array());
            arrays.add("bed", "f64", &[ground(seed)]);
            arrays.add("ground_rings", "u32", &[RINGS as f64]);
            arrays.add("ground_units", "f64", &[UNIT]);
            let places =
                Lattice { seed, corners: corners.map(vertex).into(), rings: RINGS }.places();
            for (node, &place) in (column * places.len()..).zip(&places) {
                arrays.add("ground_rises", "i16", &[(ground(place) - ground(seed)) / UNIT]);
                if j == 2 && self.dyke.is_some_and(|[at, _]| place.y > at) {
                    arrays.add("ground_cut_off", "u32", &[node as f64]);
                    arrays.add("ground_owners", "u32", &[(column + 1) as f64]);
                }
            }
            if let (Some([_, crest]), 2 | 3) = (self.dyke, j) {
                arrays.add("ground_crests", "u32", &[(4 * column + 2 * (3 - j)) as f64]);
                arrays.add("ground_crest_rises", "f64", &[crest - (self.section)(seed.y)]);
            }
            let Some(level) = self.levels[j].map(|level| level - self.slope * seed.x) else {
                continue;
            };
            let [area, conveyance] = integrals[j];
            let depth = (conveyance / area).powf(1.5);
            arrays.add("wet", "u32", &[column as f64]);
            for (name, value) in [
                ("level", level),
                ("head", level),
                ("prism_depth", depth),
                ("mean_depth", area / SIZE),
                ("u", FRICTION * conveyance / area),
                ("bed_shear", 9810.0 * depth * SLOPE),
                ("roughness_length", 0.01),
            ] {
                arrays.add(name, "f64", &[value]);
            }
            ["v", "w", "k", "epsilon"].into_iter().for_each(|name| arrays.add(name, "f64", &[0.0]));
        }
        let folder = Folder::new();
        std::fs::create_dir(folder.path("results")).unwrap();
        folder.write("results/state.bin", arrays.bytes());
        folder
    }
}

/// A creek 12 m wide and 2 m deep beside the seeds of the middle row, between flat meadows.
fn creek(y: f64) -> f64 {
    (((y - 67.0).abs() - 3.0) / 1.5).clamp(0.0, 2.0)
}

fn assert_volume_of_map(folder: &Folder, valley: &Valley) {
    folder.succeed("export results --format geotiff");
    let file = std::fs::File::open(folder.path("results/maps/depth.tif")).unwrap();
    let mut decoder = tiff::decoder::Decoder::new(file).unwrap();
    assert_eq!(decoder.dimensions().unwrap(), (240, 150));
    let tiff::decoder::DecodingResult::F32(depths) = decoder.read_image().unwrap() else {
        panic!()
    };
    let volume: f64 = depths.iter().map(|&depth| f64::from(depth.max(0.0))).sum();
    let area: f64 = (0..5).map(|row| valley.integral(row, 1.0)).sum();
    assert_near(volume / (240.0 * area), 1.0, 0.005);
}

#[test]
fn a_creek_in_one_row_of_cells_has_its_own_depth_speed_shear_and_volume() {
    let in_bank = [None, None, Some(1.25), None, None];
    for levels in [in_bank, [Some(2.3); 5]] {
        let valley = Valley { section: creek, levels, dyke: None, slope: SLOPE };
        let level = levels[2].unwrap();
        let folder = valley.stored();
        let places = [2.0, 100.0, 121.0, 238.0].map(|x| [50.0, 67.0, 71.0, 80.0].map(|y| [x, y]));
        for at in folder.probe("x,y", places.concat()) {
            let depth = (level - creek(at["y"])).max(0.0);
            assert_near(at["bed"], creek(at["y"]) - SLOPE * at["x"], UNIT);
            assert_near(at["depth"], depth, UNIT);
            if depth > 0.0 {
                assert_near(at["level"], level - SLOPE * at["x"], 1e-6);
                assert_near(at["u"], FRICTION * depth.powf(2.0 / 3.0), 0.003);
                assert_near(at["bed_shear"], 9810.0 * depth * SLOPE, 0.03);
            }
        }
        assert_volume_of_map(&folder, &valley);
        let said = folder.succeed("section results --line 100,0,100,150").stdout;
        let discharge: f64 = (0..5).map(|row| FRICTION * valley.integral(row, 5.0 / 3.0)).sum();
        let passed: f64 = said.split(' ').next().unwrap().parse().unwrap();
        assert_near(passed / discharge, 1.0, 0.01);
    }
}

#[test]
fn a_perched_sliver_does_not_move_the_river_whether_it_is_joined_or_not() {
    // The river's bank crosses the edge of its row, and the row beyond has a little of it.
    let bank = |y: f64| ((y - 80.0) / 10.0).clamp(0.0, 2.0) + (60.0 - y).clamp(0.0, 2.0);
    for river in [0.9, 1.02] {
        let levels = [None, None, Some(river), Some(1.2), None];
        let folder = Valley { section: bank, levels, dyke: None, slope: SLOPE }.stored();
        for at in folder.probe("x,y", [[100.0, 88.0], [120.0, 88.5], [130.0, 70.0]]) {
            assert_near(at["level"], river - SLOPE * at["x"], 1e-6);
        }
    }
}

#[test]
fn the_ground_behind_a_dyke_has_the_water_of_the_polder_or_none() {
    let section = |y: f64| (3.0 - (y - 80.0).abs()).max(0.0);
    for polder in [None, Some(0.5)] {
        let levels = [Some(2.6), Some(2.6), Some(2.6), polder, polder];
        let valley = Valley { section, levels, dyke: Some([80.0, 3.0]), slope: SLOPE };
        let folder = valley.stored();
        let at = folder.probe("x,y", [[100.0, 76.0], [100.0, 80.0], [100.0, 86.0], [119.0, 92.0]]);
        for (at, depth) in at.iter().zip([Some(2.6), None, polder, polder]) {
            assert_near(at["depth"], depth.unwrap_or(0.0), UNIT);
        }
        assert_volume_of_map(&folder, &valley);
    }
}

#[test]
fn a_bore_on_a_flat_bed_is_interpolated_as_it_is() {
    let levels = [Some(3.0), Some(3.0), Some(3.0), Some(0.2), Some(0.2)];
    let folder = Valley { section: |_| 0.0, levels, dyke: None, slope: 0.0 }.stored();
    let at = folder.at(120.0, 90.0);
    assert_near(at["depth"], 1.6, UNIT);
    let mean = FRICTION * (3.0_f64.powf(2.0 / 3.0) + 0.2_f64.powf(2.0 / 3.0)) / 2.0;
    assert_near(at["u"], mean, 1e-4);
}

/// A flood rises at an even rate over a bank, beside a ditch that is always wet.
#[test]
fn a_flood_reaches_the_ground_of_a_cell_by_its_height_and_its_gauge_reads_what_a_probe_does() {
    let folder = Folder::new();
    let mut case = folder.channel([40.0, 20.0], 5.0, |_, y| 0.1 * y, 0.0, 0.0);
    case["outflows"][0]["level"] = json!([[0, 1.0], [10000, 2.6]]);
    case["flow"] = json!({"model": "2d"});
    case["time"] = json!({"end": 10000, "step": 250});
    case["output"] = json!({
        "formats": ["geotiff", "hydrographs"],
        "flood_depth": 0.01,
        "gauges": [{"name": "bank", "x": 21.3, "y": 13.7}],
    });
    let summary = folder.solve_in_time(&case);
    let last = folder.hydrographs().pop().unwrap();
    let at = folder.at(21.3, 13.7);
    for name in ["level", "depth", "speed"] {
        assert_near(last[&format!("{name} at bank")], at[name], 1e-5);
    }
    assert_near(number(&summary["event"]["flooded_area"]), 400.0, 40.0);
    let file = std::fs::File::open(folder.path("results/maps/arrival_time.tif")).unwrap();
    let mut decoder = tiff::decoder::Decoder::new(file).unwrap();
    let (width, height) = decoder.dimensions().unwrap();
    let tiff::decoder::DecodingResult::F32(times) = decoder.read_image().unwrap() else { panic!() };
    for (row, times) in times.chunks(width as usize).enumerate() {
        let ground = 2.0 * (1.0 - (row as f64 + 0.5) / f64::from(height));
        let expected = (ground.max(1.0) + 0.01 - 1.0) / 1.6e-4;
        assert_near(times[times.len() / 2].into(), expected, 600.0);
    }
}

#[test]
fn a_gap_in_a_dyke_is_reported_by_its_length_and_depth() {
    let folder = Folder::new();
    let dyke = |x: f64, y: f64| {
        let crest = if (y - 30.0).abs() < 11.0 { 0.5 } else { 3.0 };
        crest * (2.0 - (x - 50.0).abs() / 10.0).clamp(0.0, 1.0)
    };
    let mut case = folder.channel([100.0, 60.0], 5.0, dyke, 5.0, 1.5);
    case["flow"] = json!({"model": "2d"});
    case["domain"]["structure_lines"] = json!([[[50, -5], [50, 65]]]);
    case["output"]["lines"] = json!([{"name": "inlet", "line": [[10, -5], [10, 65]]}]);
    let lines = &folder.solve(&case)["lines"];
    assert!(lines[0]["overtopping"].is_null());
    for (name, expected, tolerance) in
        [("crest_length", 60.0, 0.1), ("length", 22.0, 2.0), ("depth", 1.0, 0.02)]
    {
        assert_near(number(&lines[1]["overtopping"][name]), expected, tolerance);
    }
}
