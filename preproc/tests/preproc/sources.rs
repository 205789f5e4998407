//! GeoPackages, mosaics, other programs' meshes, and what drawings and clouds hide.

use polyriver_preproc::Point;
use polyriver_preproc::import::{InputFile, Land, Reader};

use crate::valley::*;

fn stored(name: &str) -> InputFile {
    InputFile::new(&fixture(name))
}

#[test]
#[ignore = "slow"]
fn the_valley_is_read_from_a_geopackage_a_mosaic_and_the_meshes_of_other_programs() {
    for name in ["valley.gpkg", "valley.vrt", "valley.slf"] {
        assert_is_valley(stored(name), 1e-3);
    }
    assert_is_valley(Files::new().write("a.2dm", sms()), 1e-6);
}

#[test]
fn blocks_give_their_points_and_a_frozen_layer_none() {
    assert_is_valley(stored("valley-blocks.dxf"), 1e-6);
}

#[test]
fn a_hatch_is_a_polygon_with_its_holes() {
    let file = InputFile { layer: Some("wood".into()), ..stored("valley-blocks.dxf") };
    let land = Land::new(&Reader::default().areas(&file).unwrap());
    let holds = |x: f64| land.contains(ORIGIN + Point::new(x, 30.0));
    assert_eq!([10.0, 30.0, 50.0, 70.0].map(holds), [true, false, true, false]);
}

#[test]
fn a_pattern_names_tiles_and_is_refused_if_it_names_none() {
    let files = Files::new();
    let half = |is_west: bool| {
        let places = crate::grid([(0.0, 0.0), (120.0, 60.0)], 10.0);
        let places = places.filter(|place| (place.x < 50.0) == is_west).map(|place| ORIGIN + place);
        format!("x,y,z\n{}", crate::cloud(places, height))
    };
    files.write("tile-west.csv", half(true));
    files.write("tile-east.csv", half(false));
    let pattern = |name: &str| InputFile::new(&files.0.path().join(name));
    assert_is_valley(pattern("tile-*.csv"), 1e-6);
    assert_refused(&[pattern("plate-*.csv")], "no file fits this pattern");
}

#[test]
fn withheld_points_count_as_deleted() {
    let files = Files::new();
    let path = files.0.path().join("a.las");
    let mut builder = las::Builder::from((1, 2));
    builder.transforms.x.offset = ORIGIN.x;
    builder.transforms.y.offset = ORIGIN.y;
    let mut writer = las::Writer::from_path(&path, builder.into_header().unwrap()).unwrap();
    for place in crate::grid([(0.0, 0.0), (120.0, 60.0)], 5.0) {
        for (shift, is_withheld) in [(0.0, false), (1.0, true)] {
            let Point { x, y } = ORIGIN + place + Point::new(shift, 0.0);
            let z = height(Point::new(x, y)) + shift;
            let classification = las::point::Classification::Ground;
            writer
                .write_point(las::Point {
                    x,
                    y,
                    z,
                    classification,
                    is_withheld,
                    ..Default::default()
                })
                .unwrap();
        }
    }
    writer.close().unwrap();
    assert_is_valley(InputFile::new(&path), 2e-3);
}

#[test]
#[ignore = "slow"]
fn land_xml_may_be_in_millimetres() {
    let scale = |line: &str| match line.split_once('>').filter(|_| line.starts_with("<P id")) {
        Some((tag, rest)) => {
            let numbers = rest.trim_end_matches("</P>").split(' ');
            let numbers: Vec<String> =
                numbers.map(|word| (word.parse::<f64>().unwrap() * 304.8).to_string()).collect();
            format!("{tag}>{}</P>", numbers.join(" "))
        }
        None => line.replace("Imperial linearUnit=\"foot\"", "Metric linearUnit=\"millimeter\""),
    };
    let text: Vec<String> = land_xml().lines().map(scale).collect();
    assert_is_valley(Files::new().write("a.xml", text.join("\n")), 1e-6);
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let files = Files::new();
    for (name, start, clue) in [
        ("a.nc", &b"CDF\x01\0\0\0\0"[..], "netCDF"),
        ("a.img", b"EHFA_HEADER_TAG\0", "Erdas"),
        ("a.e57", b"ASTM-E57\x01\0", "E57"),
        ("w001001.adf", b"\0\0\x27\x0a", "ArcInfo"),
    ] {
        assert_refused(&[files.write(name, start)], clue);
    }
}

#[test]
fn heights_follow_their_own_system_and_an_unknown_code_is_never_metres() {
    let files = Files::new();
    let in_system = |code: &str, per_metre: f64| {
        let text = table("section,x,y,z", |i, _, at, z| {
            format!("{i},{},{},{}", at.x, at.y, z * per_metre)
        });
        InputFile {
            crs: polyriver_preproc::import::Crs::parse(code).ok(),
            ..files.write("a.csv", text)
        }
    };
    assert_is_valley(in_system("EPSG:25832+6360", 1.0 / US_FOOT), 1e-6);
    assert_is_valley(in_system("EPSG:25832+5715", -1.0), 1e-6);
    assert_is_valley(in_system("EPSG:25832+6358", -1.0 / US_FOOT), 1e-6);
    assert_refused(&[in_system("EPSG:19999", 1.0)], "no known coordinate system");
    let grid = files.write("b.asc", esri_ascii("NaN"));
    files.write(
        "b.prj",
        "Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\nZunits NO\nParameters\n",
    );
    assert_eq!(open(&[grid], None, None).unwrap().0.crs().unwrap().epsg(), Some(32632));
}

#[test]
fn a_slipped_decimal_point_is_mended_with_a_warning() {
    let text = table("section,x,y,z", |i, station, at, z| {
        format!("{i},{},{},{}", at.x, at.y, if (i, station) == (3, 10.0) { z / 10.0 } else { z })
    });
    assert_mentions(
        assert_is_valley(Files::new().write("a.csv", text), 1e-3).warnings(),
        "section 3",
    );
}
