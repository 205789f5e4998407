//! Which columns are in the grid, in steady and in unsteady flow.
//!
//! The curves alone decide what is wet: water enters a column as it tops the sill, and a column
//! that is empty gives none. So the grid needs only to hold all the columns that the water reaches.
//! Holding more changes nothing, and it holds a rim of dry ones so that it is seldom rebuilt.

use polyriver_plan::{Across, Point};

use crate::flow::{Flow, Outlet, Problem};
use crate::grid::{BoundaryKind, Grid, Shore};
use crate::structures::spread;

/// Water that is nowhere deeper than this, in metres, is a film. It runs onto no land outside the
/// grid, and is not reported.
pub const FILM: f64 = 1e-4;
/// The rim takes in the land that the water would reach if it rose by this share of its depth.
const RIM: f64 = 0.1;
/// The level that a column gets when it is to be as low as it can be.
pub const EMPTY: f64 = f64::MIN;

/// How high water stands over a sill. `deepest` is its own greatest depth, and `rise` is what its
/// tilt adds to its level on the way there.
fn head(level: f64, deepest: f64, rise: f64, sill: f64) -> f64 {
    (level + rise.max(0.0) - sill).min(deepest)
}

/// Whether, on any rank, water stands more than `least` over the way to land outside the grid.
pub fn overflows(grid: &Grid, least: f64) -> bool {
    let is_topped = |&Shore { wet, sill, reach, .. }: &Shore| {
        let shape = &grid.shape.columns[wet];
        grid.halo.owns(wet) && head(shape.level, shape.deepest, shape.tilt.dot(reach), sill) > least
    };
    grid.communicator().any(grid.shore.iter().any(is_topped))
}

/// The plan columns that have no level, but belong in the grid: those beside water that nearly
/// reaches them, those that an inflow or an outflow wets, and those at the ends of links.
pub fn rim(problem: &Problem, levels: &[Option<f64>], tilts: &[Point]) -> Vec<usize> {
    let plan = &problem.plan;
    let mut is_taken = vec![0_u8; levels.len()];
    for (index, edge) in plan.edges().iter().enumerate() {
        let (wet, level, land) = match (edge.across, levels[edge.column]) {
            (Across::Column(other), Some(level)) if levels[other].is_none() => {
                (edge.column, level, other)
            }
            (Across::Column(other), None) => match levels[other] {
                Some(level) => (other, level, edge.column),
                None => continue,
            },
            (Across::Outflow(number), None) => {
                let boundary = &problem.boundary;
                let is_held = boundary.outlets[number] == Outlet::Level;
                let is_under =
                    boundary.outflow_levels[number] - problem.datum > problem.sill(index);
                is_taken[edge.column] |= u8::from(is_held && is_under);
                continue;
            }
            _ => continue,
        };
        let floor =
            plan.bed()[wet] - problem.datum + problem.curves.columns[wet].under(tilts[wet]).lowest;
        let rise = tilts[wet].dot(plan.seeds()[land] - plan.seeds()[wet]) / 2.0;
        let deepest = level - floor;
        let head = head(level, deepest, rise, problem.sill(index));
        is_taken[land] |= u8::from(deepest > FILM && head > -RIM * deepest);
    }
    for (number, inflow) in problem.boundary.inflows.iter().enumerate() {
        let edges = problem.owned_edges(Across::Inflow(number));
        let column = |edge: usize| plan.edges()[edge].column;
        let is_wet = edges.clone().any(|edge| levels[column(edge)].is_some());
        if inflow.discharge > 0.0 && !problem.communicator().any(is_wet) {
            let lowest = problem.lowest(Across::Inflow(number));
            let low = edges.filter(|&edge| problem.sill(edge) < lowest + FILM);
            low.for_each(|edge| is_taken[column(edge)] = 1);
        }
    }
    for link in problem.structures.links.iter().filter(|link| !link.is_idle) {
        link.columns().for_each(|column| is_taken[column] = levels[column].is_none().into());
    }
    problem.part.columns.exchange(&mut [&mut is_taken]);
    (0..levels.len()).filter(|&column| is_taken[column] > 0).collect()
}

/// Adds the [`rim`] to the levels, as empty columns. Returns whether any rank has one.
pub fn add_rim(problem: &Problem, levels: &mut [Option<f64>], tilts: &[Point]) -> bool {
    let rim = rim(problem, levels, tilts);
    rim.iter().for_each(|&column| levels[column] = Some(EMPTY));
    problem.communicator().any(!rim.is_empty())
}

/// The levels of the water that runs to where it is from an inflow, an outflow or a source, by
/// plan column.
/// A steady flow has no other: a pool behind a dyke is only left over from the way to it.
pub fn fed_levels(problem: &Problem, flow: &Flow) -> Vec<Option<f64>> {
    let grid = &flow.grid;
    let holds_water = |column: usize| grid.shape.columns[column].deepest > FILM;
    let mut is_fed = vec![0_u8; grid.columns.len()];
    let mut pending = Vec::new();
    for (boundary, shape) in grid.boundary_faces.iter().zip(&grid.shape.boundary_faces) {
        let feeds = match boundary.kind {
            BoundaryKind::Inflow(_) => true,
            BoundaryKind::Outflow(number) => shape.head > 0.0 && problem.has_tailwater(number),
            BoundaryKind::Wall => false,
        };
        pending.extend(feeds.then_some(boundary.column));
    }
    let links = &problem.structures.links;
    let depth = |plan: usize| {
        grid.wet[plan].map(|column| grid.shape.columns[column].volume / grid.columns[column].area)
    };
    for (_, [_, fed]) in
        links.iter().zip(spread(links, &grid.part, &depth)).filter(|(link, _)| link.supply() > 0.0)
    {
        pending.extend(fed.into_iter().filter_map(|(plan, _)| grid.wet[plan]));
    }
    // Each round carries the water across one interface between ranks, and through one link.
    loop {
        while let Some(column) = pending.pop() {
            if holds_water(column) && std::mem::replace(&mut is_fed[column], 1) == 0 {
                let open = grid
                    .sides(column)
                    .filter(|side| grid.shape.faces[side.face].heads[side.end] > 0.0);
                pending.extend(open.map(|side| side.neighbour).filter(|&next| is_fed[next] == 0));
            }
        }
        let answers = grid.halo.ask(|column| is_fed[column]).into_iter();
        pending.extend(
            answers
                .filter(|&(column, fed)| fed > is_fed[column] && holds_water(column))
                .map(|answer| answer.0),
        );
        let fed_level = |plan: usize| {
            grid.wet[plan]
                .filter(|&column| is_fed[column] > 0)
                .map(|column| grid.shape.columns[column].level)
        };
        for link in links.iter().filter(|link| !link.is_source()) {
            for end in (0..2)
                .filter(|&end| link.highest(end, &grid.part.columns, &fed_level) > link.sill(end))
            {
                let beyond =
                    link.ends[1 - end].columns.iter().filter_map(|member| grid.wet[member.0]);
                pending.extend(beyond.filter(|&column| is_fed[column] == 0 && holds_water(column)));
            }
        }
        if !grid.communicator().any(!pending.is_empty()) {
            break;
        }
    }
    grid.halo.exchange(&mut [&mut is_fed]);
    let level = |column: usize| (is_fed[column] > 0).then_some(grid.shape.columns[column].level);
    grid.wet.iter().map(|wet| level((*wet)?)).collect()
}
