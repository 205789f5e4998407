//! The files that a run leaves: one writer for each format.

mod catalogue;
mod constituents;
mod contours;
mod corners;
mod derived;
mod difference;
mod drawing;
mod export;
mod files;
mod folder;
mod geojson;
mod geotiff;
mod hydrographs;
mod map;
mod netcdf;
mod openfoam;
mod profile;
mod pvd;
mod raster;
pub(crate) mod rating;
mod report;
mod section;
mod sms;
mod thalweg;
mod ugrid;
mod vtu;

pub use export::Export;
pub(crate) use folder::{Order, is_written, write_all};
use std::io::{self, Write};

type Writer<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'a>;
