//! The mesh as the results keep it: parted along its structure lines, with a sketch of the survey.

use std::collections::HashMap;

use polyriver_preproc::{Across, PlanMesh, SurveyedSection, Transect as ReachTransect};

use crate::results::{DrawnSection, Sketch, State, Transect};
use crate::setup::CaseInputs;

/// Gives the columns on each side of a structure line vertices of their own, so that no probe or
/// map interpolates across it.
pub(super) fn part_along_lines(state: &mut State, plan: &PlanMesh) {
    let on_line = |&index: &usize| plan.crest(index).is_some();
    let mut sectors: HashMap<usize, Vec<Vec<usize>>> = HashMap::new();
    for index in (0..plan.edges().len()).filter(on_line) {
        plan.edges()[index]
            .ends
            .iter()
            .for_each(|&vertex| drop(sectors.insert(vertex, Vec::new())));
    }
    if sectors.is_empty() {
        return;
    }
    // Round each such vertex, the columns that meet across plain edges form a sector.
    for (index, edge) in plan.edges().iter().enumerate() {
        let other = if let Across::Column(other) = edge.across { other } else { edge.column };
        for vertex in edge.ends {
            let Some(sectors) = sectors.get_mut(&vertex) else { continue };
            let groups = if on_line(&index) {
                vec![vec![edge.column], vec![other]]
            } else {
                vec![vec![edge.column, other]]
            };
            for mut group in groups {
                let meeting = group.clone();
                group.extend(
                    sectors
                        .extract_if(.., |known| known.iter().any(|c| meeting.contains(c)))
                        .flatten(),
                );
                sectors.push(group);
            }
        }
    }
    let mut parted: Vec<_> = sectors.into_iter().collect();
    parted.sort_unstable();
    for (vertex, sectors) in parted {
        for sector in &sectors[1..] {
            for &column in sector {
                let corners = &mut state.corners[state.starts[column]..state.starts[column + 1]];
                corners
                    .iter_mut()
                    .filter(|corner| **corner == vertex)
                    .for_each(|corner| *corner = state.vertices.len());
            }
            state.vertices.push(state.vertices[vertex]);
        }
    }
}

pub(super) fn sketch(inputs: &CaseInputs, plan: &PlanMesh) -> Sketch {
    let reach = &inputs.reach;
    let sides = |ring: &Vec<_>| {
        (0..ring.len()).flat_map(|i| [ring[i], ring[(i + 1) % ring.len()]]).collect::<Vec<_>>()
    };
    let on_lines =
        plan.edges().iter().enumerate().filter(|(index, _)| plan.crest(*index).is_some());
    let steps = |path: Vec<_>| path.windows(2).flatten().copied().collect::<Vec<_>>();
    let transects = |(path, transects): (usize, Vec<ReachTransect>)| {
        let transect = move |ReachTransect { chainage, centre, banks, line }| Transect {
            path,
            chainage,
            centre,
            banks,
            line,
        };
        transects.into_iter().map(transect)
    };
    let section = |SurveyedSection { path, chainage, thalweg, floor, banks, line, .. }| {
        DrawnSection { transect: Transect { path, chainage, centre: thalweg, banks, line }, floor }
    };
    let crests = plan.ground.crests.iter().map(|(edge, _)| *edge);
    let ridges = crests.filter(|&edge| plan.crest(edge).is_none());
    Sketch {
        structures: inputs.structures.drawn(reach),
        small_holes: inputs.obstacles.filled.iter().flat_map(sides).collect(),
        ridges: ridges
            .flat_map(|edge| plan.edges()[edge].ends.map(|vertex| plan.vertices()[vertex]))
            .collect(),
        transects: (0..).zip(reach.transects()).flat_map(transects).collect(),
        sections: reach.sections().into_iter().map(section).collect(),
        soundings: reach.soundings().to_vec(),
        lines: on_lines
            .flat_map(|(_, edge)| edge.ends.map(|vertex| plan.vertices()[vertex]))
            .collect(),
        flow_paths: reach.flow_paths().into_iter().flat_map(steps).collect(),
    }
}
