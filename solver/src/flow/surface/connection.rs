//! Finds which wet columns are connected to the inflows and outflows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyriver_plan::Across;

use crate::GRAVITY;
use crate::flow::Problem;
use crate::structures::Link;

/// For each plan column, whether a wet path leads to an opening that `counts` accepts. A source counts
/// as an inflow.
fn reaches(
    problem: &Problem,
    levels: &[Option<f64>],
    counts: impl Fn(Across) -> bool,
) -> Vec<bool> {
    fn root(parents: &mut [usize], mut column: usize) -> usize {
        while parents[column] != column {
            parents[column] = parents[parents[column]];
            column = parents[column];
        }
        column
    }
    let plan = &problem.plan;
    let mut parents: Vec<usize> = (0..levels.len()).collect();

    for (index, edge) in plan.edges().iter().enumerate() {
        if let Across::Column(other) = edge.across
            && let (Some(level), Some(beyond)) = (levels[edge.column], levels[other])
            && level.max(beyond) > problem.sill(index)
        {
            let a = root(&mut parents, edge.column);
            let b = root(&mut parents, other);
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut is_open = vec![false; levels.len()];
    for (index, edge) in plan.edges().iter().enumerate().filter(|(_, edge)| counts(edge.across)) {
        if levels[edge.column].is_some_and(|level| level > problem.sill(index)) {
            is_open[root(&mut parents, edge.column)] = true;
        }
    }
    let roots: Vec<usize> = (0..levels.len()).map(|column| root(&mut parents, column)).collect();
    let links = &problem.structures.links;
    for link in links.iter().filter(|link| link.supply() > 0.0 && counts(Across::Inflow(0))) {
        link.columns().for_each(|column| is_open[roots[column]] = true);
    }
    let halo = &problem.part.columns;
    let is_passed = |link: &&Link| {
        (0..2).any(|end| {
            !link.is_source() && link.highest(end, halo, &|column| levels[column]) > link.sill(end)
        })
    };
    let passed: Vec<&Link> = links.iter().filter(is_passed).collect();
    // Each round carries the result across one interface between ranks, and through one link.
    loop {
        let mut has_spread = false;
        for link in &passed {
            let wet = || link.columns().filter(|&column| levels[column].is_some());
            if problem.communicator().any(wet().any(|column| is_open[roots[column]])) {
                wet().for_each(|column| {
                    has_spread |= !std::mem::replace(&mut is_open[roots[column]], true)
                });
            }
        }
        for (column, opens) in problem.part.columns.ask(|column| u8::from(is_open[roots[column]])) {
            has_spread |= opens > 0 && !std::mem::replace(&mut is_open[roots[column]], true);
        }
        if !problem.communicator().any(has_spread) {
            return roots.into_iter().map(|root| is_open[root]).collect();
        }
    }
}

/// Dries all water that has no wet path to an inflow or outflow.
pub fn drain_cut_off(problem: &Problem, levels: &mut [Option<f64>]) {
    let is_fed =
        reaches(problem, levels, |across| matches!(across, Across::Inflow(_) | Across::Outflow(_)));
    levels.iter_mut().zip(is_fed).for_each(|(level, is_fed)| *level = level.filter(|_| is_fed));
}

/// Dries all water that has no wet path to an outflow.
pub fn drain_ponds(problem: &Problem, levels: &mut [Option<f64>]) {
    let drains = reaches(problem, levels, |across| matches!(across, Across::Outflow(_)));
    levels.iter_mut().zip(drains).for_each(|(level, drains)| *level = level.filter(|_| drains));
}

/// The first inflow that brings water but has no wet path to an outflow.
pub fn stranded_inflow(problem: &Problem, levels: &[Option<f64>]) -> Option<usize> {
    let drains = reaches(problem, levels, |across| matches!(across, Across::Outflow(_)));
    let is_drained = |number: usize| {
        problem.owned_edges(Across::Inflow(number)).any(|edge| {
            let column = problem.plan.edges()[edge].column;
            drains[column] && levels[column].is_some_and(|level| level > problem.sill(edge))
        })
    };
    (0..problem.boundary.inflows.len())
        .find(|&number| problem.boundary.inflows[number].discharge > 0.0 && !is_drained(number))
}

/// Floods the lowest way from an inflow to an outflow, and the land beside it, a critical depth
/// above its sills. The solver then finds the stream's true width.
pub fn open_way(problem: &Problem, inflow: usize, levels: &mut [Option<f64>]) {
    let plan = &problem.plan;
    let bed = |column: usize| problem.floor(column);
    let mut neighbours = vec![Vec::new(); levels.len()];
    let mut queue = BinaryHeap::new();
    let mut width = 0.0;
    // Heights sort as integers: millimetres are fine enough, and the count of steps breaks ties.
    let key = |sill: f64, steps: usize| Reverse(((1e3 * sill) as i64, steps));
    let mut sills: Vec<Option<(f64, Option<usize>)>> = vec![None; levels.len()];
    for (index, edge) in plan.edges().iter().enumerate() {
        match edge.across {
            Across::Column(other) => {
                let crest = problem.sill(index);
                neighbours[edge.column].push((other, crest));
                neighbours[other].push((edge.column, crest));
            }
            Across::Outflow(_)
                if sills[edge.column].is_none_or(|known| problem.sill(index) < known.0) =>
            {
                let sill = problem.sill(index).max(bed(edge.column));
                sills[edge.column] = Some((sill, None));
                queue.push((key(sill, 0), edge.column));
            }
            Across::Inflow(number) if number == inflow => width += plan.length(edge),
            _ => {}
        }
    }
    for link in &problem.structures.links {
        let [first, second] =
            link.ends.each_ref().map(|end| end.columns.first().map(|member| member.0));
        let Some((first, second)) = first.zip(second) else { continue };
        // The search runs upstream.
        neighbours[second].push((first, link.sill(0)));
        neighbours[first].extend((link.sill(1) < f64::MAX).then(|| (second, link.sill(1))));
    }
    while let Some((Reverse((_, steps)), column)) = queue.pop() {
        let highest = sills[column].map_or(f64::MIN, |sill| sill.0);
        for &(other, crest) in &neighbours[column] {
            let sill = highest.max(bed(other)).max(crest);
            // A column first reached over a crest may yet be reached round it.
            if sills[other].is_none_or(|known| sill < known.0 - 1e-3) {
                sills[other] = Some((sill, Some(column)));
                queue.push((key(sill, steps + 1), other));
            }
        }
    }
    let depth =
        1.5 * ((problem.boundary.inflows[inflow].discharge / width).powi(2) / GRAVITY).cbrt();
    let entries = problem.owned_edges(Across::Inflow(inflow));
    let Some(entry) = entries.min_by(|&a, &b| problem.sill(a).total_cmp(&problem.sill(b))) else {
        return;
    };
    let mut next = Some(plan.edges()[entry].column);
    let mut least = problem.sill(entry);
    while let Some((column, (sill, onward))) =
        next.and_then(|column| Some((column, sills[column]?)))
    {
        // The water spreads sideways only: over land no lower than the path itself.
        let level = sill.max(std::mem::replace(&mut least, f64::MIN)) + depth;
        let mut spread = vec![column];
        while let Some(reached) = spread.pop() {
            if levels[reached].is_none_or(|known| known < level - 0.5 * depth) {
                levels[reached] = Some(level);
                let near = |&&(other, crest): &&(usize, f64)| {
                    crest.max(bed(other)) < level - 0.2 * depth
                        && (plan.seeds()[other] - plan.seeds()[column]).length() < width
                        && bed(other) >= bed(column)
                };
                spread.extend(neighbours[reached].iter().filter(near).map(|way| way.0));
            }
        }
        next = onward;
    }
}
