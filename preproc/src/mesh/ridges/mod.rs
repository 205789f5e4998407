//! Makes the ridges of the terrain hold water, wherever the cells fall.
//!
//! A column has one water level, so a dyke that runs through it would leak. `basins` splits each
//! column at its ridges, and `relief` finds the borders between all basins. `owners` gives the land
//! behind a ridge to a column on that side. `faces` finds the edges that carry each border between two
//! owners, `lengths` measures the crests, and `profiles` writes the result. Where `gaps` finds
//! narrow breaches, all is done a second time.

mod basins;
mod faces;
mod gaps;
mod lengths;
mod owners;
mod profiles;
mod relief;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use polyriver_plan::{Ground, Patch, PlanMesh, Point};
use rayon::prelude::*;

use crate::notes::Notes;
use faces::{Face, Faces};
use gaps::Plugs;
use owners::Owners;
use relief::{Border, Relief, Strip};

/// A ridge stands at least so high above the land on both its sides, in m. Anything lower is roughness.
const LEAST_RIDGE: f64 = 0.2;
/// The user is told of a ridge that does not hold if it is so high, in m. Gravel bars and boulders
/// stay below that.
const NOTABLE_RIDGE: f64 = 0.8;

/// A border whose strips do not stay on their edge as they are.
struct Passage<'a> {
    border: &'a Border,
    strips: Vec<Strip>,
    /// The faces that take the strips. A border within one owner's land has none.
    carriers: Vec<Face>,
    is_crest: bool,
}

/// What the ridges add to the ground.
struct Changes {
    behind_ridges: Vec<[usize; 2]>,
    profiles: BTreeMap<usize, Vec<Patch>>,
    drowning: BTreeMap<usize, [f64; 2]>,
}

/// Completes the ground of a mesh, in local coordinates, with the land and the crests of its ridges.
pub(super) fn held(mesh: &PlanMesh, ground: Ground, notes: &mut Notes) -> Ground {
    let mesh = PlanMesh { ground: Arc::new(ground), ..mesh.clone() };
    let Changes { behind_ridges, profiles, drowning } = changes(&mesh, &mesh, &Plugs::new(), notes);
    let mut ground = Arc::unwrap_or_clone(mesh.ground);
    ground.behind_ridges = behind_ridges;
    ground.drowning = drowning.into_iter().collect();
    ground.crests.extend(profiles);
    ground.crests.sort_by_key(|entry| entry.0);
    ground
}

/// Works on a `mesh` that has `plugs` in its gaps. Without any, it first looks whether some are needed.
fn changes(mesh: &PlanMesh, unplugged: &PlanMesh, plugs: &Plugs, notes: &mut Notes) -> Changes {
    let relief = Relief::new(mesh, unplugged, plugs);
    let (owners, faces) = share_out(&relief);
    let passage = |border| passage(border, &relief, &owners, &faces);
    let mut passages: Vec<Passage> = relief.borders.par_iter().filter_map(passage).collect();
    if plugs.is_empty() {
        let plugs = gaps::find(&passages, &relief, &owners, &faces);
        if !plugs.is_empty() {
            let ground = Arc::new(gaps::plugged(mesh, &plugs));
            return changes(&PlanMesh { ground, ..mesh.clone() }, mesh, &plugs, notes);
        }
    }
    lengths::straighten(&mut passages, &relief, &owners, &faces);
    report(&passages, &short_circuits(&relief, &owners), notes);
    Changes {
        behind_ridges: profiles::land(&relief, &owners, &passages),
        profiles: profiles::edges(&relief, &passages),
        drowning: profiles::drowning(&relief, &owners, &passages),
    }
}

/// Gives every basin an owner, such that faces can carry all borders between them.
fn share_out<'a>(relief: &'a Relief) -> (Owners<'a>, Faces<'a>) {
    let mut owners = Owners::new(relief);
    let mut faces = Faces::new(relief, &owners);
    // Each round settles at least one more basin, so this ends.
    loop {
        let is_severed = |border: &&Border| {
            has_changed_hands(border, &owners)
                && parts_owners(border, &owners)
                && faces.carriers(border, &owners).is_none()
        };
        let severed: Vec<&Border> = relief.borders.par_iter().filter(is_severed).collect();
        if severed.is_empty() {
            return (owners, faces);
        }
        owners.reopen(&severed);
        faces.set_levels(&owners);
    }
}

fn halfway(low: f64, high: f64) -> f64 {
    (low + high) / 2.0
}

fn has_changed_hands(border: &Border, owners: &Owners) -> bool {
    border.basins.into_iter().any(|basin| owners.is_given_away(basin))
}

fn parts_owners(border: &Border, owners: &Owners) -> bool {
    owners.of[border.basins[0]] != owners.of[border.basins[1]]
}

fn passage<'a>(
    border: &'a Border,
    relief: &Relief,
    owners: &Owners,
    faces: &Faces,
) -> Option<Passage<'a>> {
    if !parts_owners(border, owners) {
        let inner = Passage { border, strips: Vec::new(), carriers: Vec::new(), is_crest: false };
        return border.edge.map(|_| inner);
    }
    let is_crest = !relief.is_on_line(border) && faces.is_crest(border, owners);
    if !is_crest && !has_changed_hands(border, owners) {
        return None;
    }
    let carriers = faces.carriers(border, owners)?;
    Some(Passage { border, strips: relief.strips(border), carriers, is_crest })
}

/// The seeds of the columns that hold water on both sides of a notable ridge, each with its height.
/// Finer cells are needed there.
fn short_circuits(relief: &Relief, owners: &Owners) -> Vec<(Point, f64)> {
    let mut heights = vec![0.0_f64; relief.columns.len()];
    for border in relief.borders.iter().filter(|border| border.edge.is_some()) {
        for basin in border.basins.into_iter().filter(|&basin| !owners.is_given_away(basin)) {
            let column = relief.homes[basin];
            if let Some(height) = heights.get_mut(column) {
                *height = height.max(owners.ridges[basin] - border.pass.max(owners.floor(column)));
            }
        }
    }
    let columns = relief.mesh.seeds().iter().copied().zip(heights);
    columns.filter(|column| column.1 >= NOTABLE_RIDGE).collect()
}

fn report(passages: &[Passage], short_circuits: &[(Point, f64)], notes: &mut Notes) {
    let crests = passages.iter().filter(|passage| passage.is_crest);
    let length: f64 = crests.flat_map(|crest| &crest.strips).map(|strip| strip.patch.size).sum();
    if length >= 1.0 {
        notes.choose(format!(
            "{length:.0} m of ridges in the terrain hold water back up to their crests"
        ));
    }
    if let Some(&(place, height)) = short_circuits.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
        let cells = match short_circuits.len() {
            1 => "1 cell holds".into(),
            count => format!("{count} cells hold"),
        };
        notes.warn(format!(
            "{cells} two channels or pools with one water level, so water passes through the ridge \
             between them. The highest such ridge stands {height:.1} m high, near {}. Use finer \
             cells there, or put a structure line on the ridge",
            notes.place(place)
        ));
    }
}
