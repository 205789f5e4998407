//! Writes down which land changes hands, and what each edge's water passes over.

use std::collections::BTreeMap;

use polyriver_plan::{Patch, Point};

use super::faces::Face;
use super::owners::Owners;
use super::relief::{Border, Relief, Strip};
use super::{LEAST_RIDGE, Passage};

/// An edge that passes no water keeps one strip so far above its ground, in m.
const CLOSED: f64 = 1000.0;
/// A strip that is moved to a face at right angles to it keeps this share of its width, because a
/// channel may run through it.
const LEAST_SHARE: f64 = 0.25;

/// The entries for `Ground::behind_ridges`.
pub(super) fn land(relief: &Relief, owners: &Owners, passages: &[Passage]) -> Vec<[usize; 2]> {
    let ground = &relief.mesh.ground;
    let mut lent = BTreeMap::new();
    // A column through which a ditch is led gets a little of its bed, or it could hold no water there.
    for passage in passages {
        let mut strips: Vec<&Strip> = passage.strips.iter().collect();
        strips.sort_by(|a, b| a.patch.height.total_cmp(&b.patch.height));
        let ends = passage.border.basins.map(|basin| owners.of[basin]);
        for column in passage.carriers.iter().map(|face| face.to) {
            if !ends.contains(&column) && owners.floor(column) > passage.border.sill {
                let mut nodes = strips.iter().flat_map(|strip| strip.nodes);
                lent.extend(nodes.find(|node| !lent.contains_key(node)).map(|node| (node, column)));
            }
        }
    }
    let mut entries: Vec<[usize; 2]> = lent.into_iter().map(<[usize; 2]>::from).collect();
    for (column, basins) in relief.columns.iter().enumerate() {
        let all = relief.basins_of(column);
        if all.clone().any(|basin| owners.is_given_away(basin)) {
            let owner = |node: usize| owners.of[all.start + basins.of(node)];
            let nodes = (0..ground.of(column).len()).filter(|&node| owner(node) != column);
            entries.extend(nodes.map(|node| [ground.starts[column] + node, owner(node)]));
        }
    }
    entries.sort_by_key(|entry| entry[0]);
    entries.dedup_by_key(|entry| entry[0]);
    entries
}

/// The profiles of the edges that lose or gain strips.
pub(super) fn edges(relief: &Relief, passages: &[Passage]) -> BTreeMap<usize, Vec<Patch>> {
    let mut profiles: BTreeMap<usize, Vec<Patch>> = BTreeMap::new();
    let mut moved = Vec::new();
    for passage in passages {
        if let Some(edge) = passage.border.edge.filter(|_| !relief.is_on_line(passage.border)) {
            profiles.entry(edge).or_default();
            moved.push((edge, passage.border.basins));
        }
        for face in &passage.carriers {
            let along = direction(relief, face);
            let patch = |strip: &Strip| match passage.is_crest {
                // An edge may lie a little way down the far flank, and then the top holds the water.
                true => Patch { height: strip.sill, ..strip.patch },
                false => {
                    let share = strip.along.unit().dot(along).max(LEAST_SHARE);
                    Patch { size: share * strip.patch.size, ..strip.patch }
                }
            };
            profiles.entry(face.edge).or_default().extend(passage.strips.iter().map(patch));
        }
    }
    moved.sort_unstable();
    for border in &relief.borders {
        if let Some(edge) = border.edge
            && let Some(profile) = profiles.get_mut(&edge)
            && moved.binary_search(&(edge, border.basins)).is_err()
        {
            profile.extend(relief.strips(border).iter().map(|strip| strip.patch));
        }
    }
    for (&edge, profile) in &mut profiles {
        profile.retain(|strip| strip.size > 0.0);
        if profile.is_empty() {
            let ground = relief.mesh.ground_along(edge);
            let middle = ground[ground.len() / 2];
            profile.push(Patch { height: middle.height + CLOSED, ..middle });
        }
    }
    profiles
}

/// The entries for `Ground::drowning`. A ridge is drowned under water as deep as it is high. It then
/// holds nothing back, and the faces that stand in for it would only bend the flow.
pub(super) fn drowning(
    relief: &Relief,
    owners: &Owners,
    passages: &[Passage],
) -> BTreeMap<usize, [f64; 2]> {
    let mut levels: BTreeMap<usize, [f64; 2]> = BTreeMap::new();
    for passage in passages {
        let Border { basins, edge, pass, .. } = *passage.border;
        let given = basins.into_iter().filter(|&basin| owners.is_given_away(basin));
        let crest = given.map(|basin| owners.ridges[basin]).fold(pass, f64::max);
        let foot = relief.floors[basins[0]].max(relief.floors[basins[1]]);
        let drowned = crest + (crest - foot).max(LEAST_RIDGE);
        let under = edge.filter(|_| !relief.is_on_line(passage.border));
        for edge in passage.carriers.iter().map(|face| face.edge).chain(under) {
            let [from, to] = levels.entry(edge).or_insert([crest, drowned]);
            *from = from.max(crest);
            *to = to.max(drowned);
        }
    }
    levels.retain(|_, [_, drowned]| drowned.is_finite());
    levels
}

/// The direction along a face that has the column from which it leads on its left.
fn direction(relief: &Relief, face: &Face) -> Point {
    let edge = &relief.mesh.edges()[face.edge];
    let [from, to] = edge.ends.map(|vertex| relief.mesh.vertices()[vertex]);
    if edge.column == face.from { (to - from).unit() } else { (from - to).unit() }
}
