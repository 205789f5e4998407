use std::collections::HashSet;
use std::io::Cursor;

use nalgebra::Vector3;
use serde_json::{Value, json};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use crate::common::{Folder, assert_near, number};

fn solved(formats: Value) -> (Folder, Value) {
    let folder = Folder::new();
    let mut case = crate::small_river(&folder);
    (case["output"]["formats"], case["crs"]) = (formats, json!("EPSG:25832"));
    let summary = folder.solve(&case);
    (folder, summary)
}

#[test]
#[ignore = "slow"]
fn geotiffs_hold_what_probe_finds_at_their_pixel_centres() {
    let (folder, _) = solved(json!(["geotiff"]));
    for (file, field) in [
        ("water_level", "level"),
        ("depth", "depth"),
        ("speed", "speed"),
        ("bed_shear", "bed_shear"),
        ("bed", "bed"),
    ] {
        let bytes = Cursor::new(folder.read(&format!("results/maps/{file}.tif")));
        let keys = Decoder::new(bytes).unwrap().get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap();
        assert!(keys.ends_with(&[3072, 0, 1, 25832]));
        let some: Vec<_> = pixels(&folder, file).into_iter().step_by(7).collect();
        assert!(some.len() > 2000);
        let mut differing = 0;
        for (at, (_, value)) in
            folder.probe("x,y", some.iter().map(|&(place, _)| place)).iter().zip(some)
        {
            let expected = if field == "bed" || at["depth"] > 0.0 { at[field] } else { -9999.0 };
            assert_near(value, expected, 5e-3);
            differing += usize::from((value - expected).abs() > 2e-5);
        }
        // On the edge between two cells, a pixel and a probe may each take another cell's ground.
        assert!(differing < 20, "{file}: {differing}");
    }
}

#[test]
#[ignore = "slow"]
fn the_depth_map_shows_water_dark_where_it_is_deep_and_land_grey() {
    let (folder, summary) = solved(json!(["png"]));
    assert_eq!(summary["files"].as_array().unwrap().len(), 7);
    let mut reader =
        png::Decoder::new(Cursor::new(folder.read("results/maps/depth.png"))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    // The reach fills 1560 pixels from 150 on, and its north bank is 120 pixels down.
    let colour = |x: f64, y: f64| {
        let i = (120.0 + (60.0 - y) * 5.2) as usize * width + (150.0 + x * 5.2) as usize;
        [bytes[3 * i], bytes[3 * i + 1], bytes[3 * i + 2]]
    };
    assert_eq!(colour(150.0, 22.0), colour(60.0, 58.0));
    assert!(colour(150.0, 22.0).iter().all(|part| (200..230).contains(part)));
    assert!(colour(250.0, 5.0)[1] < 80 && colour(250.0, 48.0)[1] > 150);
}

/// The bytes of a named array in the appended part of a VTU file.
fn array<'a>(file: &'a [u8], name: &str) -> &'a [u8] {
    let start =
        file.iter().enumerate().position(|(i, _)| file[i..].starts_with(b"\n_")).unwrap() + 2;
    let header = std::str::from_utf8(&file[..start]).unwrap();
    let offset = header
        .split(&format!("Name=\"{name}\""))
        .nth(1)
        .unwrap()
        .split("offset=\"")
        .nth(1)
        .unwrap();
    let block = &file[start + offset.split('"').next().unwrap().parse::<usize>().unwrap()..];
    &block[8..8 + u64::from_le_bytes(block[..8].try_into().unwrap()) as usize]
}

#[test]
#[ignore = "slow"]
fn the_polyhedra_are_closed_face_outward_and_hold_the_water() {
    let (folder, summary) = solved(json!(["vtu"]));
    let file = folder.read("results/flow.vtu");
    let numbers: Vec<f64> = array(&file, "points")
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f64::from_le_bytes(bytes))
        .collect();
    let point = |index: usize| Vector3::from_column_slice(&numbers[3 * index..][..3]);
    let mut faces =
        array(&file, "faces").as_chunks().0.iter().map(|&bytes| i32::from_le_bytes(bytes) as usize);
    let mut cells = 0.0;
    let mut volume = 0.0;
    while let Some(count) = faces.next() {
        let mut edges = HashSet::new();
        let mut cell_volume = 0.0;
        for _ in 0..count {
            let corners = faces.next().unwrap();
            let ring: Vec<usize> = faces.by_ref().take(corners).collect();
            let centre =
                ring.iter().map(|&index| point(index)).sum::<Vector3<f64>>() / corners as f64;
            for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                assert!(edges.insert((a, b)));
                cell_volume += centre.dot(&point(a).cross(&point(b))) / 6.0;
            }
        }
        assert!(cell_volume > 0.0 && edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
        (cells, volume) = (cells + 1.0, volume + cell_volume);
    }
    assert_eq!(cells, number(&summary["cells"]));
    let probed = folder
        .probe("x,y", (0..4500).map(|i| [f64::from(i % 150 * 2 + 1), f64::from(i / 150 * 2 + 1)]));
    assert_near(volume / probed.iter().map(|at| 4.0 * at["depth"]).sum::<f64>(), 1.0, 0.01);
}

/// The centre and the value of each pixel of a map.
fn pixels(folder: &Folder, name: &str) -> Vec<([f64; 2], f64)> {
    let bytes = folder.read(&format!("results/maps/{name}.tif"));
    let mut tiff = Decoder::new(Cursor::new(bytes)).unwrap();
    let width = tiff.dimensions().unwrap().0 as usize;
    let pixel = tiff.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap()[0];
    let corner = tiff.get_tag_f64_vec(Tag::ModelTiepointTag).unwrap();
    let DecodingResult::F32(values) = tiff.read_image().unwrap() else {
        panic!("not 32-bit floats")
    };
    let centre = |i: usize| {
        let column = (i % width) as f64;
        let row = (i / width) as f64;
        [corner[3] + pixel * (column + 0.5), corner[4] - pixel * (row + 0.5)]
    };
    values.iter().enumerate().map(|(i, &value)| (centre(i), value.into())).collect()
}

fn plane([x, y]: [f64; 2]) -> f64 {
    5.0 - 0.01 * x + 0.08 * y
}

fn shelving_lake(folder: &Folder, crs: Value) {
    let mut case = folder.channel([100.0, 40.0], 4.0, |x, y| plane([x, y]), 0.0, 6.5);
    case["output"]["formats"] = json!(["geotiff", "contours", "geojson", "ugrid", "2dm"]);
    case["crs"] = crs;
    folder.solve(&case);
}

#[test]
fn an_inclined_plane_is_exact_in_the_maps_and_the_2dm_and_no_water_lies_below_it() {
    let folder = Folder::new();
    shelving_lake(&folder, Value::Null);
    let beds = pixels(&folder, "bed");
    let levels = pixels(&folder, "water_level");
    assert!(beds.iter().filter(|&&(_, bed)| bed > 0.0).count() > 3000);
    for (&(at, bed), (_, level)) in beds.iter().zip(levels).filter(|&(&(_, bed), _)| bed > 0.0) {
        assert_near(bed, plane(at), 1e-5);
        if (bed - 6.5).abs() > 1e-4 {
            assert_near(level, if bed < 6.5 { 6.5 } else { -9999.0 }, 1e-5);
        }
    }
    let text = folder.text("results/mesh.2dm");
    let cards = |card: &str| -> Vec<Vec<f64>> {
        let lines = text.lines().filter_map(|line| line.strip_prefix(card));
        lines.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect()
    };
    let nodes = cards("ND ");
    nodes.iter().for_each(|node| assert_near(node[3], plane([node[1], node[2]]), 1e-4));
    let area = |element: &Vec<f64>| {
        let [a, b, c] = [1, 2, 3].map(|i| &nodes[element[i] as usize - 1]);
        ((b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])) / 2.0
    };
    let areas: Vec<f64> = cards("E3T ").iter().map(area).collect();
    assert!(areas.iter().all(|&area| area > 0.0));
    assert_near(areas.iter().sum(), 4000.0, 0.01);
}

#[test]
#[ignore = "slow"]
fn a_system_without_a_code_is_carried_through_and_none_is_never_wgs84() {
    let local_grid = r#"PROJCS["Harbour_Grid",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",7.25],PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",51.0],UNIT["Meter",1.0]]"#;
    for crs in [json!(local_grid), Value::Null] {
        let folder = Folder::new();
        shelving_lake(&folder, crs.clone());
        for name in ["maps/depth.tif", "maps/flood_outline.geojson", "mesh.geojson", "results.nc"] {
            let text = folder.text(&format!("results/{name}"));
            assert_eq!(text.contains("Harbour_Grid"), !crs.is_null(), "{name}");
            assert!(!text.contains("WGS") && !text.contains("EPSG"), "{name}");
            // Readers take GeoJSON that names no system for WGS84.
            assert_eq!(
                text.contains("LOCAL_CS"),
                crs.is_null() && name.ends_with("json"),
                "{name}"
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn export_writes_the_same_files_as_the_run() {
    let formats =
        ["geotiff", "png", "vtu", "geojson", "contours", "ugrid", "2dm", "profile", "report"];
    let (folder, summary) = solved(json!(formats));
    for format in formats {
        folder.succeed(&format!("export results --format {format} --out again"));
    }
    let names = summary["files"].as_array().unwrap();
    assert_eq!(names.len(), 20);
    for name in names[2..].iter().map(|name| name.as_str().unwrap()) {
        let [first, again] =
            ["results", "again"].map(|results| folder.read(&format!("{results}/{name}")));
        assert!(first == again, "{name}");
    }
}
