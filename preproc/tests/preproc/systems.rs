//! Units, coordinate systems, and numbers that are not what they seem.

use polyriver_preproc::Point;
use polyriver_preproc::import::{Crs, InputFile, Unit};

use crate::valley::*;

fn in_units(header: &str, plan: f64, heights: f64) -> String {
    table(header, |i, _, at, z| format!("{i},{},{},{}", at.x / plan, at.y / plan, z / heights))
}

#[test]
fn feet_are_converted_where_they_are_known() {
    let files = Files::new();
    let reach = assert_is_valley(
        files.write("a.csv", in_units("section,x (ft),y (ft),z (ft)", 0.3048, 0.3048)),
        1e-6,
    );
    assert_mentions(reach.warnings(), "US survey feet would put it 10.9 m further");
    assert_is_valley(
        files.write(
            "b.csv",
            in_units("section,Easting (US ft),Northing (US ft),Elevation (m)", US_FOOT, 1.0),
        ),
        1e-6,
    );
    let bare = files.write("c.csv", in_units("section,x,y,z", US_FOOT, US_FOOT));
    assert_is_valley(InputFile { units: Unit::parse("us-ft"), ..bare }, 1e-6);
}

#[test]
fn a_system_in_feet_becomes_its_twin_in_metres() {
    let files = Files::new();
    // California's zone 3 has a code for each unit, and their origins are 0.1 mm apart.
    let feet = InputFile {
        crs: Crs::parse("EPSG:2227").ok(),
        ..files.write("a.csv", in_units("section,x,y,z", US_FOOT, US_FOOT))
    };
    let (reader, reach) = open(std::slice::from_ref(&feet), None, None).unwrap();
    let twin = reader.crs().unwrap().wkt().unwrap();
    assert!(
        error(&reach) < 1e-6
            && twin.contains("\"false_easting\",2000000.0")
            && !twin.contains("foot"),
        "{twin}"
    );
    assert!(error(&open(&[feet], Some("EPSG:26943"), None).unwrap().1) < 1e-4);
}

#[test]
fn a_mismatch_between_overlapping_surveys_is_named() {
    let files = Files::new();
    let with_raster = |sections: String| {
        [files.write("a.csv", sections), files.write("b.asc", esri_ascii("NaN"))]
    };
    assert_refused(
        &with_raster(in_units("section,x,y,z", 1.0, 0.3048)),
        "the heights in the sections seem to be in feet",
    );
    assert_refused(
        &with_raster(in_units("section,x,y,z", 0.3048, 0.3048)),
        "would lie on it if that were in feet",
    );
    assert_refused(&with_raster(in_units("section,y,x,z", 1.0, 1.0)), "with x and y exchanged");
    let (_, reach) = open(&with_raster(in_units("section,x,y,z", 1.0, 0.7)), None, None).unwrap();
    assert_mentions(reach.warnings(), "same datum");
    assert!(
        error(
            &open(&with_raster(in_units("section,x,y,z [ft]", 1.0, 0.3048)), None, None).unwrap().1
        ) < 1e-6
    );
}

#[test]
fn degrees_and_web_mercator_are_projected_or_refused_but_never_taken_as_metres() {
    for name in ["valley.geojson", "valley-mercator.csv"] {
        let (reader, reach) = open(&[InputFile::new(&fixture(name))], None, None).unwrap();
        assert!(
            reader.crs().unwrap().epsg() == Some(32632) && error(&reach) < 1e-3,
            "{name}: {}",
            error(&reach)
        );
    }
    let files = Files::new();
    let in_degrees =
        |header| table(header, |i, _, at, z| format!("{i},{},{},{z}", at.x / 53e3, at.y / 111e3));
    assert_refused(
        &[files.write("a.csv", in_degrees("section,x,y,z"))],
        "look like longitude and latitude",
    );
    let (_, reach) =
        open(&[files.write("b.csv", in_degrees("section,Lon,Lat,z"))], None, None).unwrap();
    // There, a degree is 73.67 km to the east and 111.2 km to the north.
    assert!(
        (reach.area() / (7200.0 * 73.67 / 53.0 * 111.2 / 111.0) - 1.0).abs() < 0.005,
        "{}",
        reach.area()
    );
}

#[test]
fn another_datum_is_shifted_although_esri_leaves_out_how() {
    // Without the shift it would lie over 100 m away; 2 m across the valley are 0.1 m in height.
    let reach = assert_is_valley(InputFile::new(&fixture("valley-gauss-krueger.csv")), 0.1);
    assert_mentions(reach.choices(), "their datums differ");
}

#[test]
fn columns_are_found_by_their_names_and_depths_need_a_level() {
    let files = Files::new();
    assert_is_valley(
        files.write(
            "a.csv",
            table("Profil\tNord\tEst\tCote (m NGF)", |i, _, at, z| {
                format!("{i}\t{}\t{}\t{z}", at.y, at.x)
            }),
        ),
        1e-6,
    );
    let depths = |header: &str| {
        files.write(
            "b.csv",
            table(header, |i, _, at, z| format!("{i},{},{},{},102", at.x, at.y, 102.0 - z)),
        )
    };
    assert_refused(&[depths("section,x,y,depth,remark")], "holds depths");
    assert_is_valley(depths("section,x,y,depth,water level"), 1e-6);
    assert_is_valley(
        InputFile { water_level: Some(102.0), ..depths("section,x,y,Tiefe,remark") },
        1e-6,
    );
    assert_mentions(
        open(&[depths("section,x,y,z,remark")], None, None).unwrap().1.warnings(),
        "If these are depths",
    );
    let swapped = files.write("c.csv", in_units("section,y,x,z", 1.0, 1.0));
    assert_mentions(
        open(std::slice::from_ref(&swapped), Some("EPSG:25832"), None).unwrap().1.warnings(),
        "x and y exchanged",
    );
    assert_is_valley(
        InputFile { columns: ["section", "x", "y", "z"].map(String::from).into(), ..swapped },
        1e-6,
    );
}

#[test]
fn an_outline_in_degrees_needs_the_surveys_system() {
    let files = Files::new();
    let (reader, _) = open(&[files.write("a.asc", esri_ascii("NaN"))], None, None).unwrap();
    assert!(
        reader
            .shapes(&InputFile::new(&fixture("valley.geojson")))
            .unwrap_err()
            .to_string()
            .contains("is not known")
    );
    let (reader, _) = open(&[InputFile::new(&fixture("valley.tif"))], None, None).unwrap();
    let first = reader.shapes(&InputFile::new(&fixture("valley.geojson"))).unwrap()[0].points()[0];
    assert!((first - ORIGIN - Point::new(0.0, 60.0)).length() < 1e-3);
}
