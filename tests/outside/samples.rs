//! Files as other programs and surveyors wrote them.
//!
//! They are from landlab/tutorials, hydro-informatics/telemac, Dewberry/ripple1d,
//! neeraip/hecras-example-models, lutraconsulting/qgis-landxml-mesh-plugin, TELEMAC-MASCARET,
//! CNR-Engineering/PyTelTools_validation, FlowWest/xsmatic, rsjones94/pyfluv and DOI-USGS.

use std::process::Command;

use serde_json::json;

use crate::common::{Folder, assert_near, data};

/// The exit status of `init`, and all that it says.
fn init(folder: &Folder, name: &str) -> (i32, String) {
    let output = folder.command("init").arg(data(&format!("formats/{name}"))).output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    (output.status.code().unwrap(), String::from_utf8(said).unwrap())
}

#[test]
fn samples_with_terrain_give_a_case_that_meshes() {
    for (name, clues) in [
        ("esri-ascii/west_bijou_gully.asc", ["3827 pixels", "(559706.50, 4380221.50)"]),
        ("geotiff/dem-utm33n.tif", ["GeoTIFF", "EPSG:32633"]),
        ("hecras-geometry/BEAVCREK.g01", ["not georeferenced", "375 points in 9 sections"]),
        ("hecras-geometry/winooski.g01", ["8 sections", "US survey feet"]),
        ("landxml/Example_Clean.xml", ["A, B and C", "(148166.63, 6399125.08)"]),
        ("mascaret/GaronneInterp.georef", ["103 sections", "from section P1 to P13"]),
        ("shapefile/i3s_to_POLYLINEZ.shp", ["142 points in 2 sections", "255.66 to 276.97 m"]),
        ("xyz/MULTIPOINTZM_to_xyz.xyz", ["7243 points", "(922999.50, 6510000.51)"]),
        // Northing comes first, and there are five sites.
        ("xyz/myr5_survey_adjusted.csv", ["(80276.94, 80756.03)", "1009 of 1515 points"]),
    ] {
        let folder = Folder::new();
        let (status, said) = init(&folder, name);
        assert!(status == 0 && clues.iter().all(|clue| said.contains(clue)), "{name}: {said}");
        folder.succeed("mesh case.toml --set output.formats=[]");
    }
}

#[test]
fn samples_without_terrain_or_a_place_are_refused_for_that() {
    for (name, cause) in [
        ("mascaret/geometrie.geo", "no coordinates"),
        ("shapefile/PT_VR_L93.shp", "no heights"),
        ("station-offset/xs_2007.csv", "no coordinates"),
        ("station-offset/xs_2023.csv", "no coordinates"),
        ("usgs-rdb/RDB1Example.txt", "USGS"),
        ("usgs-rdb/waterservices_ratings.txt", "USGS"),
    ] {
        let (status, said) = init(&Folder::new(), name);
        assert!(status == 2 && said.contains(cause) && said.contains("remedy"), "{name}: {said}");
    }
}

#[test]
fn rasters_have_the_heights_that_gdal_finds() {
    for (name, [x, y], step) in [
        ("geotiff/dem-utm33n.tif", [316_700.0, 5_345_950.0], 12.0),
        ("esri-ascii/west_bijou_gully.asc", [559_766.5, 4_380_380.5], 3.0),
    ] {
        let folder = Folder::new();
        let path = data(&format!("formats/{name}"));
        let outline = [[-1.0, -1.0], [3.0, -1.0], [3.0, 3.0], [-1.0, 3.0]]
            .map(|[east, north]| [x + east * step, y + north * step]);
        let case = json!({
            "terrain": {"files": [path], "method": "linear"},
            "domain": {"outline": outline},
            "mesh": {"spacing": 0.2},
            "output": {"formats": []},
        });
        folder.write("case.json", case.to_string());
        folder.succeed("mesh case.json");
        let window = [x, y + 2.0 * step, x + 2.0 * step, y].map(|bound| bound.to_string());
        let mut gdal = Command::new("gdal_translate");
        gdal.args(["-q", "-of", "XYZ", "-co", "ADD_HEADER_LINE=YES", "-co", "COLUMN_SEPARATOR=,"]);
        gdal.arg("-projwin").args(window).arg(&path).arg(folder.path("theirs.csv"));
        assert!(gdal.status().expect("GDAL is installed").success());
        let theirs = crate::common::rows(&folder.text("theirs.csv"));
        assert!(theirs.len() >= 4);
        for (ours, theirs) in
            folder.probe("x,y", theirs.iter().map(|at| [at["X"], at["Y"]])).iter().zip(&theirs)
        {
            assert_near(ours["bed"], theirs["Z"], 0.05);
        }
    }
}
