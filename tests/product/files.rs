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
fn geotiffs_hold_what_probe_finds_at_their_pixel_centres() {
    let (folder, _) = solved(json!(["geotiff"]));
    for (file, field) in [
        ("water_level", "level"),
        ("depth", "depth"),
        ("speed", "speed"),
        ("bed_shear", "bed_shear"),
        ("bed", "bed"),
    ] {
        let mut tiff =
            Decoder::new(Cursor::new(folder.read(&format!("results/maps/{file}.tif")))).unwrap();
        let (width, pixel) = (
            tiff.dimensions().unwrap().0 as usize,
            tiff.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap()[0],
        );
        let corner = tiff.get_tag_f64_vec(Tag::ModelTiepointTag).unwrap();
        assert!(
            tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap().ends_with(&[3072, 0, 1, 25832])
        );
        let DecodingResult::F32(values) = tiff.read_image().unwrap() else {
            panic!("not 32-bit floats")
        };
        let centre = |i: usize| {
            [
                corner[3] + pixel * ((i % width) as f64 + 0.5),
                corner[4] - pixel * ((i / width) as f64 + 0.5),
            ]
        };
        let probed = folder.probe("x,y", (0..values.len()).step_by(7).map(centre));
        assert!(probed.len() > 2000);
        for (at, &value) in probed.iter().zip(values.iter().step_by(7)) {
            let expected = if field == "bed" || at["depth"] > 0.0 { at[field] } else { -9999.0 };
            assert_near(value.into(), expected, 2e-5);
        }
    }
}

#[test]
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
    let (mut cells, mut volume) = (0.0, 0.0);
    while let Some(count) = faces.next() {
        let (mut edges, mut own) = (HashSet::new(), 0.0);
        for _ in 0..count {
            let corners = faces.next().unwrap();
            let ring: Vec<usize> = faces.by_ref().take(corners).collect();
            let centre =
                ring.iter().map(|&index| point(index)).sum::<Vector3<f64>>() / corners as f64;
            for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                assert!(edges.insert((a, b)));
                own += centre.dot(&point(a).cross(&point(b))) / 6.0;
            }
        }
        assert!(own > 0.0 && edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
        (cells, volume) = (cells + 1.0, volume + own);
    }
    assert_eq!(cells, number(&summary["cells"]));
    let probed = folder
        .probe("x,y", (0..4500).map(|i| [f64::from(i % 150 * 2 + 1), f64::from(i / 150 * 2 + 1)]));
    assert_near(volume / probed.iter().map(|at| 4.0 * at["depth"]).sum::<f64>(), 1.0, 0.01);
}
