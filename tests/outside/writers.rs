//! One made-up valley as GDAL saves it, in the ways that users ask it to.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, assert_says};
use crate::gdal::gdal;

const WEST: f64 = 5e5;
const SOUTH: f64 = 54e5;

fn height(x: f64, y: f64) -> f64 {
    10.0 - 0.01 * x + 0.05 * y
}

/// 200 m by 100 m. `stored` gives a pixel's number from its column and its height.
fn grid(folder: &Folder, stored: impl Fn(u32, f64) -> f64) {
    let pixel = |i: u32, j: u32| {
        format!("{} ", stored(i, height(f64::from(2 * i + 1), f64::from(99 - 2 * j))))
    };
    let rows: String =
        (0..50).map(|j| (0..100).map(|i| pixel(i, j)).collect::<String>() + "\n").collect();
    folder.write("a.asc", format!("ncols 100\nnrows 50\nxllcorner {WEST}\nyllcorner {SOUTH}\ncellsize 2\nNODATA_value -9999\n{rows}"));
}

fn ring(west: f64, east: f64, south: f64, north: f64) -> Value {
    json!(
        [[west, south], [east, south], [east, north], [west, north], [west, south]]
            .map(|[x, y]| [WEST + x, SOUTH + y])
    )
}

fn features(folder: &Folder, all: impl Iterator<Item = (Value, Value)>) {
    let all: Value = all.map(|(geometry, values)| json!({"type": "Feature", "geometry": geometry, "properties": values})).collect();
    let crs = json!({"type": "name", "properties": {"name": "EPSG:25832"}});
    folder.write(
        "a.geojson",
        json!({"type": "FeatureCollection", "crs": crs, "features": all}).to_string(),
    );
}

fn case(file: &str) -> Value {
    json!({
        "terrain": {"files": [file], "method": "linear"},
        "domain": {"outline": ring(10.0, 190.0, 10.0, 90.0)},
        "mesh": {"spacing": 10},
        "output": {"formats": []},
    })
}

#[track_caller]
fn assert_is_valley(folder: &Folder, file: &str) {
    folder.write("case.json", case(file).to_string());
    folder.succeed("mesh case.json");
    for [x, y] in [[40.0, 30.0], [100.0, 50.0], [160.0, 70.0]] {
        assert_near(folder.at(WEST + x, SOUTH + y)["bed"], height(x, y), 0.01);
    }
}

#[test]
fn a_rasters_scale_bands_masks_and_tiles_are_obeyed() {
    let folder = Folder::new();
    let translate =
        |options: &str| gdal(&folder, &format!("gdal_translate -q -a_srs EPSG:25832{options}"));
    grid(&folder, |_, z| (100.0 * (z - 5.0)).round());
    for (name, options) in
        [("metadata", ""), ("keys", "+7837"), ("sidecar", " -co PROFILE=GeoTIFF")]
    {
        translate(&format!("{options} -ot Int16 -a_scale 0.01 -a_offset 5 a.asc {name}.tif"));
        assert_is_valley(&folder, &format!("{name}.tif"));
    }
    grid(&folder, |i, z| if (48..52).contains(&i) { -9999.0 } else { z });
    translate(" -b 1 -b 1 -b 1 a.asc bands.tif");
    gdal(
        &folder,
        "gdalwarp -q -dstalpha -dstnodata None -s_srs EPSG:25832 -t_srs EPSG:25832 a.asc alpha.tif",
    );
    translate(" -b 1 -mask 2 alpha.tif beside.tif");
    translate(" -b 1 -mask 2 --config GDAL_TIFF_INTERNAL_MASK YES alpha.tif masked.tif");
    translate(" -srcwin 0 0 60 50 a.asc tile-1.tif");
    translate(" -srcwin 55 0 45 50 a.asc tile-2.tif");
    gdal(&folder, "gdalbuildvrt -q tiles.vrt tile-1.tif tile-2.tif");
    for name in ["bands.tif", "alpha.tif", "beside.tif", "masked.tif", "tiles.vrt", "tile-*.tif"] {
        assert_is_valley(&folder, name);
    }
    translate(" -co COMPRESS=LZMA a.asc packed.tif");
    assert_says(folder.refusal("mesh", &case("packed.tif")), &["LZMA", "is not read"]);
}

#[test]
fn deleted_records_empty_dates_and_units_in_attributes_are_obeyed() {
    let folder = Folder::new();
    let point = |index: u32| {
        let x = f64::from(index / 11 * 10);
        let y = f64::from(index % 11 * 10);
        let day = (index > 0).then_some("2020-01-02");
        (
            json!({"type": "Point", "coordinates": [WEST + x, SOUTH + y]}),
            json!({"elev_ft": height(x, y) / 0.3048, "day": day}),
        )
    };
    features(&folder, (0..231).map(point));
    for name in ["a.gpkg", "a.shp"] {
        gdal(&folder, &format!("ogr2ogr {name} a.geojson"));
        assert_is_valley(&folder, name);
    }
    folder.write("delete.sql", "DELETE FROM a WHERE ROWID IN (12, 13, 30)");
    gdal(&folder, "ogrinfo -q -oo AUTO_REPACK=NO a.shp -dialect sqlite -sql @delete.sql");
    assert_is_valley(&folder, "a.shp");
}

#[test]
fn a_zone_keeps_its_name_and_its_hole_in_every_format() {
    let folder = Folder::new();
    grid(&folder, |_, z| z);
    let rings = json!([ring(20.0, 180.0, 15.0, 85.0), ring(60.0, 140.0, 25.0, 75.0)]);
    features(
        &folder,
        [(json!({"type": "Polygon", "coordinates": rings}), json!({"name": "Überflutung"}))]
            .into_iter(),
    );
    let columns = |polygon: Value| {
        let mut case = case("a.asc");
        case["mesh"]["zones"] = json!([{"polygon": polygon, "spacing": 2}]);
        folder.write("case.json", case.to_string());
        folder.succeed("mesh case.json");
        crate::common::number(&folder.json("results/summary.json")["columns"])
    };
    let with_hole = columns(json!("a.geojson"));
    assert!(with_hole < 0.85 * columns(rings[0].clone()));
    for (name, layer) in
        [("a.shp", Some("Überflutung")), ("a.gpkg", Some("Überflutung")), ("a.dxf", None)]
    {
        std::process::Command::new("ogr2ogr")
            .args([name, "a.geojson"])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(columns(json!({"path": name, "layer": layer})), with_hole, "{name}");
    }
}
