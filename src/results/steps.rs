//! The flows that an unsteady run stores on its way, one file each in the folder `steps`.
//!
//! ```text
//! "POLYSTEP"   u32 wet columns   u32 layers   u32 numbers in the rows   arrays
//! ```
//!
//! The arrays are the wet columns' numbers (u32), their levels and the rows of the hydrographs
//! (f64), and in f32 the bed shear, the roughness length, and by cell u, v, w, the head above the
//! level, k and ε, and then the fields of tracers and sediment that the state names. Last come the
//! prisms' depths and the mean depths, which the steps of states up to version 4 lack. A file's name
//! holds its checksum, so a new run overwrites no file that an older state names.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polyriver_preproc::InputError;
use polyriver_solver::flow::Status;

use super::{ConstituentField, State, StoredFlow, StoredTime};
use crate::{Error, atomic};

pub(crate) const STEPS_FOLDER: &str = "steps";
const MAGIC: &[u8; 8] = b"POLYSTEP";

/// The files of a run's stored flows. A run that is given no folder holds them in memory.
#[derive(Debug, Clone, Default)]
pub(crate) struct Steps {
    folder: Option<PathBuf>,
    held: HashMap<String, Arc<Vec<u8>>>,
}

fn suffix(bytes: &[u8]) -> String {
    format!("-{:08x}.bin", crc32fast::hash(bytes))
}

impl Steps {
    /// The steps in a folder of results, or in memory if there is none.
    pub fn new(results: Option<&Path>) -> Self {
        Self { folder: results.map(|folder| folder.join(STEPS_FOLDER)), held: HashMap::new() }
    }

    /// Stores a flow with its rows of the hydrographs, and returns the name of the file.
    pub fn put(&mut self, number: usize, flow: &StoredFlow, rows: &[f64]) -> Result<String, Error> {
        let layers = flow.u.len() / flow.wet.len().max(1);
        let mut bytes = MAGIC.to_vec();
        let counts = [flow.wet.len(), layers, rows.len()];
        bytes.extend(
            counts.iter().chain(&flow.wet).flat_map(|&integer| (integer as u32).to_le_bytes()),
        );
        bytes.extend(flow.level.iter().chain(rows).flat_map(|value| value.to_le_bytes()));
        let excess: Vec<f64> = flow
            .head
            .iter()
            .enumerate()
            .map(|(cell, head)| head - flow.level[cell / layers])
            .collect();
        for values in [
            &flow.bed_shear,
            &flow.roughness_length,
            &flow.u,
            &flow.v,
            &flow.w,
            &excess,
            &flow.k,
            &flow.epsilon,
        ]
        .into_iter()
        .chain(flow.constituents.iter().map(|field| &field.values))
        .chain([&flow.prism_depth, &flow.mean_depth])
        {
            bytes.extend(values.iter().flat_map(|&value| (value as f32).to_le_bytes()));
        }
        let name = format!("{number:05}{}", suffix(&bytes));
        self.keep(&name, Arc::new(bytes)).map(|()| name)
    }

    fn keep(&mut self, name: &str, bytes: Arc<Vec<u8>>) -> Result<(), Error> {
        match &self.folder {
            Some(folder) => atomic::write(&folder.join(name), &|out| out.write_all(&bytes))?,
            None => drop(self.held.insert(name.into(), bytes)),
        }
        Ok(())
    }

    fn bytes(&self, name: &str) -> Result<Arc<Vec<u8>>, InputError> {
        let path = self.folder.clone().unwrap_or_default().join(name);
        let read = self.held.get(name).cloned().or_else(|| std::fs::read(&path).ok().map(Arc::new));
        read.filter(|bytes| name.ends_with(&suffix(bytes))).ok_or_else(|| {
            let remedy = "copy the whole folder of results again, or run the case again";
            InputError::new("this step of the run is missing or damaged", remedy).in_file(&path)
        })
    }

    /// Copies from `other` the files of these times, unless they are already here.
    pub fn adopt(&mut self, other: &Self, times: &[StoredTime]) -> Result<(), Error> {
        let is_here = |name: &str| {
            self.folder == other.folder
                && self.folder.as_ref().is_some_and(|folder| folder.join(name).is_file())
        };
        let missing: Vec<&str> =
            times.iter().map(|time| &*time.file).filter(|name| !is_here(name)).collect();
        missing
            .into_iter()
            .try_for_each(|name| self.keep(name, other.bytes(name).map_err(Error::input)?))
    }

    /// Removes the files of other runs.
    pub fn keep_only(&self, times: &[StoredTime]) {
        let Some(folder) = &self.folder else { return };
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if !times.iter().any(|time| time.file == name)
                && self.bytes(&name).is_ok_and(|bytes| bytes.starts_with(MAGIC))
            {
                let _ = std::fs::remove_file(entry.path());
            }
        }
        // This removes the folder only if it is empty.
        let _ = std::fs::remove_dir(folder);
    }

    /// A stored flow on the mesh of `state`, and the rows of the hydrographs that lead up to it.
    pub fn get(
        &self,
        state: &State,
        stored: &StoredTime,
    ) -> Result<(StoredFlow, Vec<f64>), InputError> {
        let fits = |(flow, _): &(StoredFlow, _)| state.fits(flow);
        decode(&self.bytes(&stored.file)?, state).filter(fits).ok_or_else(|| {
            InputError::new(
                format!("the step {} is not one of this run", stored.file),
                "run the case again",
            )
        })
    }
}

fn take<const N: usize, T>(
    rest: &mut &[u8],
    count: usize,
    read: impl Fn([u8; N]) -> T,
) -> Option<Vec<T>> {
    Some(rest.split_off(..count.checked_mul(N)?)?.as_chunks().0.iter().copied().map(read).collect())
}

fn decode(bytes: &[u8], state: &State) -> Option<(StoredFlow, Vec<f64>)> {
    let rest = &mut bytes.strip_prefix(MAGIC)?;
    let index = |word| u32::from_le_bytes(word) as usize;
    let [columns, layers, numbers] = take(rest, 3, index)?.try_into().ok()?;
    let wet = take(rest, columns, index)?;
    let level = take(rest, columns, f64::from_le_bytes)?;
    let rows = take(rest, numbers, f64::from_le_bytes)?;
    let cells = columns.checked_mul(layers)?;
    let mut next = |count: usize| take(rest, count, |word| f64::from(f32::from_le_bytes(word)));
    let bed_shear = next(columns)?;
    let roughness_length = next(columns)?;
    let u = next(cells)?;
    let v = next(cells)?;
    let w = next(cells)?;
    let mut head = next(cells)?;
    head.iter_mut().enumerate().for_each(|(cell, head)| *head += level[cell / layers]);
    let k = next(cells)?;
    let epsilon = next(cells)?;
    let status = Status::Finished;
    let constituents = state.constituents().iter().map(|ConstituentField { label, .. }| {
        Some(ConstituentField { values: next(label.length(state, columns))?, label: label.clone() })
    });
    let constituents = constituents.collect::<Option<_>>()?;
    let prism_depth = next(columns).unwrap_or_default();
    let mean_depth = next(columns).unwrap_or_default();
    Some((
        StoredFlow {
            constituents,
            status,
            wet,
            level,
            prism_depth,
            mean_depth,
            bed_shear,
            roughness_length,
            u,
            v,
            w,
            head,
            k,
            epsilon,
            ..StoredFlow::default()
        },
        rows,
    ))
}
