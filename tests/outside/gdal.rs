use std::process::Command;

use crate::common::{Folder, assert_near};

pub fn gdal(folder: &Folder, line: &str) -> String {
    let mut words = line.split(' ');
    let output = Command::new(words.next().unwrap())
        .args(words)
        .current_dir(folder.path(""))
        .output()
        .expect("GDAL is installed");
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn gdal_reads_the_maps_and_the_mesh_in_their_place() {
    let folder = Folder::new();
    folder.succeed("example danube-bend .");
    folder.succeed("run case.toml --set mesh.spacing=30 --set crs=EPSG:32633");
    let info = gdal(&folder, "gdalinfo results/maps/water_level.tif");
    assert!(info.contains("UTM zone 33N") && info.contains("NoData Value=-9999"), "{info}");
    let level =
        gdal(&folder, "gdallocationinfo -valonly -geoloc results/maps/water_level.tif 1501 1503");
    assert_near(level.trim().parse().unwrap(), folder.at(1501.0, 1503.0)["level"], 0.002);

    folder.succeed("mesh case.toml --out plain");
    let columns = &folder.json("plain/summary.json")["columns"];
    let info = gdal(&folder, "ogrinfo -so -al plain/mesh.geojson");
    assert!(info.contains(&format!("Feature Count: {columns}")) && !info.contains("WGS"), "{info}");
}
