//! Warnings of faults that rasters and scans have in the channel: a hole where the water gave no echo,
//! and a bridge whose deck was taken for the ground.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyriver_preproc::{Across, Backwater, PlanMesh, Point, Reach};

use super::sills::Sills;

/// The most that a bridge's deck measures along the river, in m.
const WIDEST_DECK: f64 = 60.0;
/// The least height of a bridge's deck above the bed, in m.
const LOWEST_DECK: f64 = 1.5;

/// `is_meant` tells whether the case itself has a bank or a way through one within a distance of a place.
pub(crate) fn warnings(
    reach: &Reach,
    plan: &PlanMesh,
    surface: &Backwater,
    is_meant: &dyn Fn(Point, f64) -> bool,
) -> Vec<String> {
    let holes = reach.islands().filter_map(|rim| drowned_hole(reach, &rim, surface));
    holes.chain(bars(plan, surface, is_meant)).collect()
}

/// The survey runs out in shallow water round a true island, and in deep water round a hole.
fn drowned_hole(reach: &Reach, rim: &[Point], surface: &Backwater) -> Option<String> {
    const SAMPLES: f64 = 100.0;
    let sides = || rim.iter().zip(rim.iter().cycle().skip(1));
    let step = sides().map(|(&from, &to)| (to - from).length()).sum::<f64>() / SAMPLES;
    let places = sides().flat_map(|(&from, &to)| {
        let count = ((to - from).length() / step).ceil();
        (0..count as u32).map(move |index| from + (to - from) * (f64::from(index) / count))
    });
    let mut depths: Vec<(f64, Point)> =
        places.map(|place| (surface.level_at(place) - reach.height(place), place)).collect();
    depths.sort_by(|a, b| b.0.total_cmp(&a.0));
    let &(depth, place) = depths.get(depths.len() / 4)?;
    (depth > 0.5 * surface.depth() && surface.depth() > 0.0).then(|| {
        format!(
            "the survey has a hole near {place}, in water {depth:.1} m deep. It is taken as an island, and blocks the channel. If there is water, draw `domain.outline`: the bed is then filled in from round it"
        )
    })
}

/// The columns along the lowest way from the main inflow to an outflow, each with the sill over which
/// the water leaves it.
fn lowest_way(plan: &PlanMesh, Sills { floors, sills }: &Sills) -> Vec<(usize, f64)> {
    let mut neighbours = vec![Vec::new(); floors.len()];
    let mut downstream: Vec<Option<(usize, f64)>> = vec![None; floors.len()];
    // The search goes upstream, always over the lowest sill that it has reached.
    let rank = |edge: usize, column: usize, next: usize| {
        Reverse(((sills[edge] * 1e6) as i64, edge, column, next))
    };
    let mut front = BinaryHeap::new();
    let mut inflow = Vec::new();
    for (index, edge) in plan.edges().iter().enumerate() {
        match edge.across {
            Across::Column(other) => {
                neighbours[edge.column].push((index, other));
                neighbours[other].push((index, edge.column));
            }
            Across::Outflow(_) => front.push(rank(index, edge.column, edge.column)),
            Across::Inflow(0) => inflow.push(edge.column),
            _ => {}
        }
    }
    let Some(start) = inflow.into_iter().min_by(|&a, &b| floors[a].total_cmp(&floors[b])) else {
        return Vec::new();
    };
    while let Some(Reverse((_, edge, column, next))) =
        front.pop().filter(|_| downstream[start].is_none())
    {
        if downstream[column].is_none() {
            downstream[column] = Some((next, sills[edge]));
            front.extend(neighbours[column].iter().map(|&(edge, other)| rank(edge, other, column)));
        }
    }
    let next =
        |&column: &usize| downstream[column].map(|step| step.0).filter(|&next| next != column);
    std::iter::successors(Some(start), next)
        .filter_map(|column| Some((column, downstream[column]?.1)))
        .collect()
}

/// Short humps on the lowest way that rise out of the tailwater, between banks.
fn bars(
    plan: &PlanMesh,
    surface: &Backwater,
    is_meant: &dyn Fn(Point, f64) -> bool,
) -> Vec<String> {
    let ground = Sills::new(plan);
    let (way, sills): (Vec<usize>, Vec<f64>) = lowest_way(plan, &ground).into_iter().unzip();
    let floors = &ground.floors;
    let seeds = plan.seeds();
    let mut found: Vec<(usize, f64)> = Vec::new();
    for (index, (&top, &sill)) in way.iter().zip(&sills).enumerate() {
        let reach = WIDEST_DECK.max(3.0 * plan.area(top).sqrt());
        let is_near = |column: &&usize| (seeds[**column] - seeds[top]).length() < reach;
        let lower = |a: &&usize, b: &&usize| floors[**a].total_cmp(&floors[**b]);
        let above = way[..=index].iter().rev().take_while(is_near).min_by(lower);
        let below = way[index + 1..].iter().take_while(is_near).min_by(lower);
        let Some((&above, &below)) = above.zip(below) else { continue };
        let height = sill - floors[above].max(floors[below]);
        if height < LOWEST_DECK || sill < surface.level_at(seeds[below]) {
            continue;
        }
        match found.last_mut().filter(|(last, _)| is_near(&last)) {
            Some(last) if height > last.1 => *last = (top, height),
            Some(_) => {}
            None if has_banks(plan, below, sill - height / 2.0) => found.push((top, height)),
            None => {}
        }
    }
    let warning = |(top, height): (usize, f64)| {
        format!(
            "a bar {height:.1} m high crosses the whole channel near {}, and dams the river. If it is a bridge's deck and not a weir, cut it out of the terrain, or list a survey of the bed there too",
            seeds[top]
        )
    };
    found.retain(|&(top, _)| !is_meant(seeds[top], WIDEST_DECK.max(plan.area(top).sqrt())));
    found.into_iter().map(warning).collect()
}

/// Whether the land abreast of a column rises to a height. A weir in a flume has walls instead.
fn has_banks(plan: &PlanMesh, column: usize, height: f64) -> bool {
    let chainage = plan.chainage()[column];
    let size = plan.area(column).sqrt();
    plan.chainage()
        .iter()
        .zip(plan.bed())
        .any(|(other, &bed)| (other - chainage).abs() < size && bed > height)
}
