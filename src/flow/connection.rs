//! Which water hangs together.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyriver_preproc::{Across, PlanMesh};

use super::Problem;
use crate::GRAVITY;

/// For each plan column, whether a wet path leads to an opening that `counts` accepts.
fn reaches(plan: &PlanMesh, levels: &[Option<f64>], counts: impl Fn(Across) -> bool) -> Vec<bool> {
    fn root(parents: &mut [usize], mut column: usize) -> usize {
        while parents[column] != column {
            parents[column] = parents[parents[column]];
            column = parents[column];
        }
        column
    }
    let mut parents: Vec<usize> = (0..levels.len()).collect();
    let wet_edges = || plan.edges().iter().filter(|edge| levels[edge.column].is_some());
    for edge in wet_edges() {
        if let Across::Column(other) = edge.across
            && levels[other].is_some()
        {
            let (a, b) = (root(&mut parents, edge.column), root(&mut parents, other));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut is_open = vec![false; levels.len()];
    for edge in wet_edges().filter(|edge| counts(edge.across)) {
        is_open[root(&mut parents, edge.column)] = true;
    }
    (0..levels.len()).map(|column| is_open[root(&mut parents, column)]).collect()
}

/// Dries all water that has no wet path to an inflow or outflow.
pub(super) fn drain_cut_off(plan: &PlanMesh, levels: &mut [Option<f64>]) {
    let is_fed =
        reaches(plan, levels, |across| matches!(across, Across::Inflow(_) | Across::Outflow(_)));
    levels.iter_mut().zip(is_fed).for_each(|(level, is_fed)| *level = level.filter(|_| is_fed));
}

/// The first inflow that brings water but has no wet path to an outflow.
pub(super) fn stranded_inflow(problem: &Problem, levels: &[Option<f64>]) -> Option<usize> {
    let drains = reaches(&problem.plan, levels, |across| matches!(across, Across::Outflow(_)));
    let is_drained = |number: usize| {
        problem
            .plan
            .edges()
            .iter()
            .any(|edge| edge.across == Across::Inflow(number) && drains[edge.column])
    };
    (0..problem.inflows.len())
        .find(|&number| problem.inflows[number].discharge > 0.0 && !is_drained(number))
}

/// Floods the lowest way from an inflow to an outflow, and the land beside it, a critical depth
/// above its sills. The solver then finds the stream's true width.
pub(super) fn open_way(problem: &Problem, inflow: usize, levels: &mut [Option<f64>]) {
    let plan = &problem.plan;
    let bed = |column: usize| plan.bed()[column] - problem.datum();
    let mut neighbours = vec![Vec::new(); levels.len()];
    let (mut queue, mut width) = (BinaryHeap::new(), 0.0);
    // Heights sort as integers: millimetres are fine enough, and the count of steps breaks ties.
    let key = |sill: f64, steps: usize| Reverse(((1e3 * sill) as i64, steps));
    let mut sills: Vec<Option<(f64, Option<usize>)>> = vec![None; levels.len()];
    for edge in plan.edges() {
        match edge.across {
            Across::Column(other) => {
                neighbours[edge.column].push(other);
                neighbours[other].push(edge.column);
            }
            Across::Outflow(_) => {
                sills[edge.column] = Some((bed(edge.column), None));
                queue.push((key(bed(edge.column), 0), edge.column));
            }
            Across::Inflow(number) if number == inflow => {
                width += (plan.vertices()[edge.ends[0]] - plan.vertices()[edge.ends[1]]).length()
            }
            _ => {}
        }
    }
    while let Some((Reverse((_, steps)), column)) = queue.pop() {
        let own = sills[column].map_or(f64::MIN, |sill| sill.0);
        for &other in &neighbours[column] {
            if sills[other].is_none() {
                sills[other] = Some((own.max(bed(other)), Some(column)));
                queue.push((key(own.max(bed(other)), steps + 1), other));
            }
        }
    }
    let depth = 1.5 * ((problem.inflows[inflow].discharge / width).powi(2) / GRAVITY).cbrt();
    let entries = plan
        .edges()
        .iter()
        .filter(|edge| edge.across == Across::Inflow(inflow))
        .map(|edge| edge.column);
    let mut next = entries.min_by(|&a, &b| bed(a).total_cmp(&bed(b)));
    while let Some((column, (sill, onward))) =
        next.and_then(|column| Some((column, sills[column]?)))
    {
        // Sideways only, over land no lower than the way itself.
        let (level, mut spread) = (sill + depth, vec![column]);
        while let Some(own) = spread.pop() {
            if levels[own].is_none_or(|known| known < level - 0.5 * depth)
                && bed(own) < level - 0.2 * depth
            {
                levels[own] = Some(level);
                let near = |&&other: &&usize| {
                    (plan.seeds()[other] - plan.seeds()[column]).length() < width
                        && bed(other) >= bed(column)
                };
                spread.extend(neighbours[own].iter().filter(near));
            }
        }
        next = onward;
    }
}
