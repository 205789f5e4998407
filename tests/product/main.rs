//! The whole program, through its command line. All terrain here is made up.

mod bridges;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod constituents;
mod culverts;
mod earthworks;
mod examples;
mod export;
mod files;
mod fine_ground;
mod floods;
mod hec_ras;
mod hydraulics;
mod land_cover;
mod library;
mod lines;
mod meshing;
mod obstacles;
mod openings;
mod overfalls;
mod refusals;
mod released_api;
mod robustness;
mod safety;
mod slips;
mod starting;
mod stepping;
mod stored;
mod structures;
mod sub_grid;
mod surveys;
mod verification;

use serde_json::{Value, json};

use common::Folder;

/// A short, quick river with a dry left bank and an island, 300 m by 60 m.
fn small_river(folder: &Folder) -> Value {
    let bed = |x: f64, y: f64| {
        let island = 3.0 * (-((x - 150.0).powi(2) / 900.0 + (y - 22.0).powi(2) / 80.0)).exp();
        98.0 - 0.001 * x + 3.5 * (y / 60.0).powi(4) + island
    };
    let mut case = folder.channel([300.0, 60.0], 5.0, bed, 60.0, 99.7);
    case["mesh"]["layers"] = json!(4);
    case
}
