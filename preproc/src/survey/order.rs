//! Puts sections in their order along the river.

use super::{Section, station_on};
use crate::geometry::Polyline;
use crate::notes::{Notes, listed};
use crate::sorting::SortByNumber;

/// Takes the shortest way through the sections' centres out of three: as listed, by their
/// numbers, and from each to its nearest neighbour.
pub(super) fn along_river(sections: &mut Vec<Section>) {
    let length = |order: &[usize]| -> f64 {
        order
            .windows(2)
            .map(|pair| sections[pair[0]].centre.distance(sections[pair[1]].centre))
            .sum()
    };
    let mut best: Vec<usize> = (0..sections.len()).collect();
    for candidate in [by_number(sections), by_nearness(sections)].into_iter().flatten() {
        // Only an order that visits no section across a gap: at a meander neck the nearest
        // section belongs to another limb, and the shortest way is not the river's.
        if length(&candidate) < 0.999 * length(&best)
            && passes_through(sections, &candidate) >= passes_through(sections, &best)
        {
            best = candidate;
        }
    }
    *sections = best.into_iter().map(|index| sections[index].clone()).collect();
}

/// Orders sections that a model lists going downstream. Where their places contradict the list, the
/// places hold.
pub(super) fn as_placed(sections: &mut Vec<Section>, line: Option<&Polyline>, notes: &mut Notes) {
    match line {
        Some(line) => along_line(sections, line),
        None => along_river(sections),
    }
    let falling = sections.windows(2).filter(|pair| pair[0].rank > pair[1].rank).count();
    if 2 * falling >= sections.len() {
        sections.reverse();
    }
    let is_swapped = |pair: &&[Section]| pair[0].rank > pair[1].rank && !pair[0].is_twin(&pair[1]);
    let swapped: Vec<&[Section]> = sections.windows(2).filter(is_swapped).collect();
    if let Some(first) = swapped.first() {
        let names = swapped.iter().map(|pair| format!("{} above {}", pair[0].name, pair[1].name));
        notes.warn(format!(
            "sections lie out of turn, first near {}: {}. They are taken as they lie",
            notes.place(first[0].centre),
            listed(names)
        ));
    }
}

/// Sorts the sections that a line crosses, which may run either way. The other sections keep their
/// positions in the list.
fn along_line(sections: &mut [Section], line: &Polyline) {
    let crossed = sections.iter().enumerate();
    let (turns, mut crossed): (Vec<usize>, Vec<(f64, Section)>) = crossed
        .filter_map(|(turn, section)| Some((turn, (station_on(line, section)?, section.clone()))))
        .unzip();
    let rising = crossed.windows(2).filter(|pair| pair[0].0 < pair[1].0).count();
    let sense = if 2 * rising + 1 >= crossed.len() { 1.0 } else { -1.0 };
    crossed.sort_by_number(|entry| sense * entry.0);
    turns.into_iter().zip(crossed).for_each(|(turn, (_, section))| sections[turn] = section);
}

/// How many sections have their predecessor and successor on opposite sides.
fn passes_through(sections: &[Section], order: &[usize]) -> usize {
    let crossed = |three: &&[usize]| {
        let section = &sections[three[1]];
        let side =
            |other: usize| section.chord.vector().cross(sections[other].centre - section.centre);
        side(three[0]) * side(three[2]) < 0.0
    };
    order.windows(3).filter(crossed).count()
}

fn by_number(sections: &[Section]) -> Option<Vec<usize>> {
    let number = |section: &Section| section.name.replace(',', ".").parse::<f64>().ok();
    let numbers: Vec<f64> = sections.iter().map(number).collect::<Option<_>>()?;
    let mut order: Vec<usize> = (0..sections.len()).collect();
    order.sort_by_number(|&index| numbers[index]);
    Some(order)
}

/// Grows a chain at whichever end has the nearer section.
fn by_nearness(sections: &[Section]) -> Option<Vec<usize>> {
    let mut left: Vec<usize> = (0..sections.len()).collect();
    let mut chain = std::collections::VecDeque::from([left.pop()?]);
    while !left.is_empty() {
        let nearest = |end: usize| {
            let distances =
                left.iter().map(|&other| sections[other].centre.distance(sections[end].centre));
            distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let front = nearest(*chain.front()?)?;
        let back = nearest(*chain.back()?)?;
        if front.1 < back.1 {
            chain.push_front(left.swap_remove(front.0));
        } else {
            chain.push_back(left.swap_remove(back.0));
        }
    }
    Some(chain.into())
}
