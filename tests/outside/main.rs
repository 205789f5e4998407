//! Tests against public data and other programs. `POLYRIVER_DATA` names the folder of data, and
//! GDAL's tools must be installed.

#[path = "../common/mod.rs"]
mod common;
mod gdal;
mod rhine;

use std::path::{Path, PathBuf};

fn data(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("POLYRIVER_DATA").expect("set POLYRIVER_DATA: see docs/development.md");
    Path::new(&folder).join(name).canonicalize().unwrap_or_else(|error| panic!("{name}: {error}"))
}
