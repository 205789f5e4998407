//! LAS and LAZ point clouds.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use las::crs::GeoTiffData;
use las::{Header, Reader};

use super::window::require_readable;
use super::{
    Content, Dataset, Heights, InputFile, Window, Windowed, damaged, geokeys, guarded, is_height,
};
use crate::coordinates::{Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, Point, Sounding};
use crate::notes::Notes;
use crate::text;

const KIND: &str = "point cloud";
/// The LAS classes for ground, model key points and bathymetry.
const GROUND: [u8; 3] = [2, 8, 40];
const UNCLASSIFIED: [u8; 2] = [0, 1];
/// The number of points that are read at one time.
const BATCH: u64 = 50_000;

#[derive(Debug)]
struct Cloud {
    path: PathBuf,
    bounds: Bounds,
    count: u64,
}

/// Whether no length in the header exceeds the file's size. The reader would allocate memory for
/// any of them.
fn has_possible_lengths(mut file: &File, size: u64) -> bool {
    let mut number = |at: u64, length: usize| {
        let mut bytes = [0; 8];
        file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut bytes[..length])).ok()?;
        Some(u64::from_le_bytes(bytes))
    };
    let Some(points) = number(96, 4) else { return false };
    let Some(records) = number(100, 4) else { return false };
    let mut lengths = vec![points, records];
    let is_compressed = number(104, 1).is_some_and(|format| format >= 128);
    if is_compressed {
        // A writer that cannot seek puts the place of the table of chunks at the end.
        let table = number(points, 8).filter(|&at| at as i64 > points as i64);
        let table = table.or_else(|| number(size - 8, 8));
        lengths.extend(table.and_then(|at| number(at.saturating_add(4), 4)));
    }
    let has_extended_records = number(25, 1) >= Some(4) && number(243, 4) > Some(0);
    if has_extended_records {
        lengths.extend(number(235, 8).and_then(|at| number(at.saturating_add(20), 8)));
    }
    lengths.iter().all(|&length| length <= size)
}

fn reader(path: &Path) -> Result<Reader> {
    let file = File::open(path).map_err(text::unreadable)?;
    if !has_possible_lengths(&file, file.metadata().map_err(text::unreadable)?.len()) {
        return Err(damaged(KIND, "it points beyond its end"));
    }
    Reader::from_path(path).map_err(|error| damaged(KIND, error))
}

fn declared(header: &Header, file: &InputFile, notes: &mut Notes) -> Result<Declared> {
    let text = header.get_wkt_crs_bytes().map(text::decode).filter(|text| text.contains('['));
    if let Some(text) = text {
        return Ok(Declared { crs: file.stated_crs(&text)?, ..Declared::default() });
    }
    let keys = header.get_geotiff_crs().map_err(|error| damaged(KIND, error))?;
    let key = |id: u16| match keys.as_ref()?.entries.iter().find(|entry| entry.id == id)?.data {
        GeoTiffData::U16(value) => Some(value),
        _ => None,
    };
    geokeys::declared(key, "", file, notes)
}

pub(super) fn open(file: &InputFile) -> Result<Dataset> {
    guarded(KIND, || {
        let reader = reader(&file.path)?;
        let mut notes = Notes::default();
        let header = reader.header();
        let corners = reader.header().bounds();
        let bounds =
            Bounds::of([corners.min, corners.max].map(|corner| Point::new(corner.x, corner.y)));
        let cloud = Cloud { path: file.path.clone(), bounds, count: header.number_of_points() };
        require_readable(cloud.count(), "points")?;
        let mut declared = declared(header, file, &mut notes)?;
        declared.plan = declared.plan.filter(|_| file.crs.is_none());
        Ok(Dataset {
            notes,
            ..Dataset::new("a LAS point cloud", declared, Content::Windowed(Box::new(cloud)))
        })
    })
}

/// Keeps every nth point, and doubles n whenever there are too many.
#[derive(Default)]
struct Thinner {
    kept: Vec<Sounding>,
    seen: usize,
    halvings: u32,
    room: f64,
}

impl Thinner {
    fn add(&mut self, point: Sounding) {
        if self.seen.is_multiple_of(1 << self.halvings) {
            self.kept.push(point);
        }
        self.seen += 1;
        if self.kept.len() as f64 > self.room {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
    }
}

impl Windowed for Cloud {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn count(&self) -> f64 {
        self.count as f64
    }

    fn is_raster(&self) -> bool {
        false
    }

    fn read(&self, window: &Window, unit: Unit, notes: &mut Notes) -> Result<Heights> {
        let thinner = || Thinner { room: window.room, ..Thinner::default() };
        let mut ground = thinner();
        let mut unclassified = thinner();
        let mut all = 0;
        guarded(KIND, || {
            let mut reader = reader(&self.path)?;
            for _ in 0..self.count.div_ceil(BATCH) {
                let batch = reader.read_points(BATCH).map_err(|error| damaged(KIND, error))?;
                // A withheld point counts as deleted. Its flag is in the record's sixteenth byte.
                let flag = if batch.format().is_extended { 0x04 } else { 0x80 };
                let records = batch.raw_bytes().chunks(batch.record_len());
                let points = batch.x().zip(batch.y()).zip(batch.z().zip(batch.classification()));
                for (((x, y), (z, class)), _) in
                    points.zip(records).filter(|point| point.1[15] & flag == 0)
                {
                    let point = Sounding { at: Point::new(x, y), z };
                    if window.holds(point.at) && is_height(z, Some(unit)) {
                        all += 1;
                        if GROUND.contains(&class) {
                            ground.add(point);
                        } else if UNCLASSIFIED.contains(&class) && ground.seen == 0 {
                            unclassified.add(point);
                        }
                    }
                }
            }
            Ok(())
        })?;
        let thinner = if ground.seen > 0 {
            notes.choose(format!(
                "{} of {all} points are classified as ground or bed, and only those count",
                ground.seen
            ));
            ground
        } else if unclassified.seen > 0 || all == 0 {
            notes.warn(
                "no point is classified as ground, so trees and roofs may count as terrain".into(),
            );
            unclassified
        } else {
            return Err(InputError::new(
                "all points are of classes other than ground",
                "give the ground the class 2",
            ));
        };
        if thinner.halvings > 0 {
            notes.warn(format!(
                "only one point in {} is used; a smaller `domain.outline` keeps more",
                1 << thinner.halvings
            ));
        }
        Ok(Heights { points: thinner.kept, grids: Vec::new() })
    }
}
