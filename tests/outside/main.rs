//! Tests against public data and other programs. `POLYRIVER_DATA` names the folder of data, and
//! the programs that `.ci/run` lists must be installed.

#[path = "../common/mod.rs"]
mod common;
mod floods;
mod gdal;
mod hec_ras;
mod laboratory;
#[cfg(not(feature = "mpi"))]
mod launcher;
mod openfoam;
mod readers;
mod rhine;
mod samples;
mod sediment;
mod systems;
mod writers;
