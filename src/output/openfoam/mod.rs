//! A case for OpenFOAM's simpleFoam on the wet cells, under a rigid lid where the surface is.

mod controls;
mod fields;
mod geometry;
mod mesh;
mod plan;
mod repair;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use polyriver_preproc::InputError;
use polyriver_solver::flow::Surface;
use rayon::prelude::*;

use super::Writer;
use crate::results::{Results, State, StoredFlow};
use crate::{Error, atomic};
use fields::Fields;
use mesh::Mesh;
use repair::Repairs;

/// The share by which the exported cells may hold more than the solver's water without a note.
const NOTABLE_EXCESS: f64 = 0.05;

/// Returns what the user should know about the case.
pub(crate) fn write(results: &Results, folder: &Path) -> Result<Vec<String>, Error> {
    let refuse = |problem: &str, remedy: &str| Error::input(InputError::new(problem, remedy));
    let flow = results.state().flow.as_ref().ok_or_else(|| {
        refuse("these results hold a mesh but no water", "export the results of `polyriver run`")
    })?;
    if !results.remark().is_empty() || results.state().layers.len() == 1 {
        return Err(refuse(
            "simpleFoam solves a steady flow in three dimensions",
            "export such a run",
        ));
    }
    let setting = flow.setting.as_ref().ok_or_else(|| {
        refuse(
            "these results do not say where their inflows and outflows are",
            "renew them with `polyriver run --resume`",
        )
    })?;
    if setting.has_structures {
        return Err(refuse(
            "the structures, sources or rain of this run have no counterpart in OpenFOAM",
            "export a run without them",
        ));
    }
    if !flow.level.iter().chain(&flow.u).all(|value| value.is_finite()) {
        return Err(refuse("this flow has diverged", "export a run that converged"));
    }
    let mesh = Mesh::new(results, flow, setting);
    let fields = Fields { mesh: &mesh, flow, setting };
    let mut files = mesh.files();
    files.extend(fields.files());
    files.extend(controls::files(setting, mesh.origin));
    files.par_iter().try_for_each(|File { path, class, body }| {
        atomic::write(&folder.join(path), &|out| {
            let name = path.rsplit('/').next().unwrap_or(path);
            writeln!(out, "FoamFile\n{{\n    version 2.0;\n    format ascii;")?;
            writeln!(out, "    class {class};\n    object {name};\n}}\n")?;
            body(out)
        })
    })?;

    let [x, y, z] = mesh.origin;
    let mut notes = vec![format!("the case's origin is at x = {x}, y = {y}, z = {z}")];
    if setting.surface == Surface::Free {
        notes.push(
            "the water surface becomes a rigid lid; p/g is the level above the origin".into(),
        );
    }
    if setting.has_canopies {
        notes.push("the vegetation and the boulders are left out".into());
    }
    let volume = |depth: fn(&State, &StoredFlow, usize) -> f64| {
        let state = results.state();
        let columns = flow.wet.iter().enumerate();
        columns.map(|(wet, &column)| depth(state, flow, wet) * state.area(column)).sum::<f64>()
    };
    let excess = volume(State::prism_depth) / volume(State::mean_depth) - 1.0;
    if excess > NOTABLE_EXCESS {
        notes.push(format!(
            "OpenFOAM has no terrain inside its cells, so they hold about {:.0} % more water than the river does; export a run on a finer mesh",
            100.0 * excess
        ));
    }
    let Repairs { cuts, shrunk, left } = mesh.repairs;
    if cuts > 0 {
        notes.push(format!(
            "columns too crooked for OpenFOAM are cut, which adds {cuts} to their number"
        ));
    }
    if shrunk > 0.005 {
        notes.push(format!(
            "edges of up to {shrunk:.2} m that OpenFOAM would refuse are shrunk away"
        ));
    }
    notes.extend(left.map(|place| {
        format!("checkMesh may object to the cells near {place}; a finer mesh there would help")
    }));
    if mesh.deepened > 0.0 {
        let share = 100.0 * mesh.deepened;
        notes.push(format!(
            "the bed is lowered under the thinnest cells, which adds {share:.2} % to the volume"
        ));
    }
    if setting.coriolis != 0.0 {
        notes.push("the Coriolis force is left out".into());
    }
    Ok(notes)
}

/// One file of the case, without its header.
struct File<'a> {
    path: &'static str,
    class: &'static str,
    body: Writer<'a>,
}

fn write_list<T: Display>(
    out: &mut dyn Write,
    count: usize,
    items: impl Iterator<Item = T>,
) -> io::Result<()> {
    let mut text = format!("{count}\n(\n");
    for item in items {
        // Writing to a string cannot fail.
        let _ = std::fmt::Write::write_fmt(&mut text, format_args!("{item}\n"));
        if text.len() > 1 << 16 {
            out.write_all(text.as_bytes())?;
            text.clear();
        }
    }
    writeln!(out, "{text})")
}
