//! Every format gives the same valley.

use polyriver_preproc::Point;
use polyriver_preproc::import::{InputFile, Reader};

use crate::valley::*;

#[test]
fn files_of_other_programs_give_the_valley() {
    for name in
        ["valley.xlsx", "valley.shp", "valley.dxf", "valley.geojson", "valley.laz", "valley.tif"]
    {
        let reach = assert_is_valley(InputFile::new(&fixture(name)), 1e-3);
        // The raster's missing tiles are holes, and the cloud's trees are no land.
        let area = if name.ends_with("tif") { 93.0 * 60.0 } else { 120.0 * 60.0 };
        assert!((reach.area() / area - 1.0).abs() < 0.03, "{name}: {}", reach.area());
    }
}

#[test]
#[ignore = "slow"]
fn mascaret_and_land_xml_give_the_valley() {
    let files = Files::new();
    assert_mentions(
        assert_is_valley(files.write("a.georef", mascaret()), 1e-6).choices(),
        "P0 to P4: the file's format",
    );
    assert!(
        (assert_is_valley(files.write("a.xml", land_xml()), 0.01).area() / 7200.0 - 1.0).abs()
            < 0.02
    );
    assert_refused(
        &[files.write("b.geo", "PROFIL Bief P1 0.0\n0 1 B\n5 0 B\n")],
        "P1 has stations and heights, but no coordinates",
    );
}

#[test]
fn stations_are_put_on_their_lines_however_those_are_given() {
    let files = Files::new();
    let ends = table("section,station,z,x_left,y_left,x_right,y_right", |i, s, at, z| {
        format!("{i},{s},{z},{0},5400060,{0},5400000", at.x)
    });
    assert_is_valley(files.write("ends.csv", ends), 1e-6);
    let sparse = table("Profil;Abstand;Höhe;x;y", |i, s, at, z| match s {
        0.0 | 60.0 => format!("{i};{s};{z};{};{}", at.x, at.y),
        _ => format!("{i};{s};{z};;"),
    });
    assert_is_valley(files.write("sparse.csv", sparse), 1e-6);
    let bare = files.write(
        "bare.csv",
        table("profile,station_ft,elevation_ft", |i, s, _, z| {
            format!("P{i},{},{}", s / 0.3048 - 7.0, z / 0.3048)
        }),
    );
    assert_refused(std::slice::from_ref(&bare), "no coordinates");
    let reach = assert_is_valley(
        InputFile { lines: Some(InputFile::new(&fixture("valley.shp")).into()), ..bare },
        1e-6,
    );
    assert!(reach.warnings().is_empty(), "{:?}", reach.warnings());
}

#[test]
fn stations_that_do_not_fit_their_line_are_scaled_with_a_warning_or_refused() {
    let files = Files::new();
    let stretched = |factor: f64| {
        let row = |i, s: f64, at: Point, z| {
            format!("{i},{},{z},{1},5400060,{1},5400000", factor * s, at.x)
        };
        files.write("long.csv", table("section,station,z,x1,y1,x2,y2", row))
    };
    assert_mentions(
        assert_is_valley(stretched(1.4), 1e-6).warnings(),
        "1 (84.00 m of stations on a line of 60.00 m)",
    );
    assert_refused(&[stretched(3.28)], "5 of 5 sections do not fit");
    assert_is_valley(InputFile { fit_stations: true, ..stretched(3.28) }, 1e-6);
    let row = |i, station, at: Point, z| format!("{i},{station},{z},{0},1,{0},0.5", at.x / 1e3);
    let sketch = files.write("sketch.csv", table("section,station,z,x1,y1,x2,y2", row));
    assert_refused(&[InputFile { fit_stations: true, ..sketch }], "draw the lines to scale");
}

/// A channel beside a deeper oxbow lake. Only the file can say which of the two is the river.
#[test]
fn point_codes_and_mascaret_zones_say_where_the_channel_is() {
    let ground = [
        (0, 5),
        (20, 2),
        (24, -2),
        (36, -2),
        (40, 2),
        (150, 2),
        (154, 0),
        (166, 0),
        (170, 2),
        (200, 5),
    ];
    let text =
        |header: &str, start: &dyn Fn(i32) -> String, row: &dyn Fn(i32, i32, i32) -> String| {
            let section =
                |x: i32| start(x) + &ground.map(|(station, z)| row(x, station, 100 + z)).concat();
            header.to_owned() + &[0, 100, 200].map(section).concat()
        };
    let code = |station: i32| match station {
        150 => "LB",
        170 => "Right bank",
        _ => "GND",
    };
    let zone = |station: i32| if (150..=170).contains(&station) { "B" } else { "T" };
    let no_start = |_| String::new();
    let profil = |x: i32| format!("PROFIL Bief P{x} {x} {x} 200 {x} 0 AXE {x} 40\n");
    let files = Files::new();
    let surveys = [
        (
            "bare.csv",
            text("section,x,y,z\n", &no_start, &|x, s, z| format!("{x},{x},{},{z}\n", 200 - s)),
            170.0,
        ),
        (
            "coded.csv",
            text("section,x,y,z,code\n", &no_start, &|x, s, z| {
                format!("{x},{x},{},{z},{}\n", 200 - s, code(s))
            }),
            40.0,
        ),
        (
            "stations.csv",
            text("section,station,z,Description,x1,y1,x2,y2\n", &no_start, &|x, s, z| {
                format!("{x},{s},{z},{},{x},200,{x},0\n", code(s))
            }),
            40.0,
        ),
        (
            "zones.georef",
            text("", &profil, &|x, s, z| format!("{s} {z} {} {x} {}\n", zone(s), 200 - s)),
            40.0,
        ),
    ];
    for (name, text, middle) in surveys {
        let reach = open(&[files.write(name, text)], Some("EPSG:25832"), None).unwrap().1;
        let line = &reach.flow_paths()[0];
        assert!(line.iter().all(|at| (at.y - middle).abs() < 1.0), "{name}: {}", line[0]);
    }
}

#[test]
fn holes_in_a_raster_are_never_heights() {
    let files = Files::new();
    for hole in
        ["-9999", "-999999", "NaN", "-3.4e38", "-3.4028235E+38", "-32768", "-999", "0", "-1.#QNAN"]
    {
        assert_is_valley(files.write("untagged.asc", esri_ascii(hole)), 1e-6);
    }
    assert_is_valley(
        files
            .write("tagged.asc", esri_ascii("77").replace("cellsize", "NODATA_value 77\ncellsize")),
        1e-6,
    );
}

#[test]
fn only_the_window_of_a_raster_is_read() {
    let files = Files::new();
    let row =
        |j: u32| {
            (0..400)
                .map(|i| {
                    if i == 399 {
                        "broken ".into()
                    } else {
                        format!("{} ", f64::from(i + j) / 100.0)
                    }
                })
                .collect::<String>()
        };
    let rows: Vec<String> = (0..300).rev().map(row).collect();
    let file = files.write(
        "wide.asc",
        format!("ncols 400\nnrows 300\nxllcenter 0\nyllcenter 0\ncellsize 1\n{}", rows.join("\n")),
    );
    assert_refused(std::slice::from_ref(&file), "line 6: `broken`");
    let (_, reach) =
        open(&[file], None, Some(crate::points(&[(100.0, 100.0), (130.0, 100.0), (130.0, 120.0)])))
            .unwrap();
    assert!(
        (reach.height(Point::new(120.5, 105.0)) - 2.255).abs() < 1e-6
            && reach.soundings().len() < 2000
    );
}

#[test]
fn lines_and_polygons_are_picked_by_layer_and_keep_their_holes() {
    let reader = Reader::default();
    let drawing = InputFile::new(&fixture("valley.dxf"));
    let layer = |name: &str| InputFile { layer: Some(name.into()), ..drawing.clone() };
    assert_eq!(reader.line(&layer("outline")).unwrap()[2], ORIGIN + Point::new(115.0, 55.0));
    let pier = reader.line(&layer("PIERS")).unwrap();
    assert!(
        pier.len() > 30
            && pier
                .iter()
                .all(|&at| ((at - ORIGIN - Point::new(60.0, 30.0)).length() - 4.0).abs() < 1e-6)
    );
    assert!(reader.line(&drawing).unwrap_err().to_string().contains("7 lines or polygons"));
    assert!(
        reader
            .line(&layer("levees"))
            .unwrap_err()
            .to_string()
            .contains("OUTLINE, PIERS and SECTIONS")
    );

    let files = Files::new();
    let arc = "0\nSECTION\n2\nENTITIES\n0\nLWPOLYLINE\n10\n0\n20\n0\n42\n1\n10\n10\n20\n0\n0\nENDSEC\n0\nEOF\n";
    let half_circle = reader.line(&files.write("arc.dxf", arc)).unwrap();
    assert!((half_circle[half_circle.len() / 2] - Point::new(5.0, -5.0)).length() < 1e-9);
    let island =
        r#"{"type":"Polygon","coordinates":[[[0,0],[9,0],[9,9],[0,0]],[[6,1],[8,3],[8,1],[6,1]]]}"#;
    assert_eq!(
        reader.area(&files.write("island.geojson", island)).unwrap().holes[0][1],
        Point::new(8.0, 3.0)
    );
}

#[test]
fn bent_cut_lines_keep_the_channel_open_and_give_the_outline() {
    // A channel 20 m wide that winds through a flat plain. The lines cross it squarely, and then
    // turn.
    let centre = |x: f64| 60.0 * (x / 150.0).sin();
    let heading = |x: f64| Point::new(1.0, 0.4 * (x / 150.0).cos());
    let files = Files::new();
    let mut text = String::from("section,x,y,z\n");
    for i in 0..12 {
        let at = Point::new(80.0 * f64::from(i), centre(80.0 * f64::from(i)));
        let left = heading(80.0 * f64::from(i)).left();
        let left = left / left.length();
        let corners = [
            at + left * 30.0 + Point::new(-90.0, 250.0),
            at + left * 30.0,
            at - left * 30.0,
            at - left * 30.0 + Point::new(-90.0, -250.0),
        ];
        let bed =
            |place: Point| 5.0 - 3.0 * (1.0 - ((place - at).length() / 10.0).powi(2)).max(0.0);
        corners.windows(2).for_each(|leg| text += &crate::section(i, [leg[0], leg[1]], 30, bed));
    }
    let (_, reach) = open(&[files.write("bent.csv", text)], None, None).unwrap();
    for x in (10..870).step_by(10).map(f64::from) {
        let bed = reach.height(Point::new(x, centre(x)));
        assert!(
            bed < 2.3 && reach.height(Point::new(x, centre(x) + 40.0)) > 4.95,
            "{bed} m at {x}"
        );
    }
    assert!((reach.area() / (880.0 * 558.0) - 1.0).abs() < 0.02, "{}", reach.area());
}

#[test]
fn what_is_too_large_or_of_another_kind_is_refused_at_once() {
    let files = Files::new();
    for (name, content, clue) in [
        (
            "a.asc",
            "ncols 900000\nnrows 900000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2",
            "the limit is 4e9",
        ),
        ("a.gpkg", "SQLite format 3\0", "GeoPackage"),
        ("a.kml", "<?xml version=\"1.0\"?><kml/>", "not LandXML"),
        ("a.dxf", "AutoCAD Binary DXF\r\n", "binary DXF"),
        ("a.geojson", "// mine\n{}", "not JSON"),
        ("a.zip", "PK\x03\x04rest", "unpack it"),
    ] {
        assert_refused(&[files.write(name, content)], clue);
    }
    let huge = files.write("huge.csv", "x,y,z\n".repeat(1000));
    std::fs::File::options().write(true).open(&huge.path).unwrap().set_len(3 << 30).unwrap();
    assert_refused(&[huge], "the limit for its kind is 2 GB");
}
