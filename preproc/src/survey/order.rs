//! Puts sections in their order along the river.

use super::Section;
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

/// How many sections have their predecessor and successor on opposite sides.
fn passes_through(sections: &[Section], order: &[usize]) -> usize {
    let crossed = |three: &&[usize]| {
        let own = &sections[three[1]];
        let side = |other: usize| own.chord.vector().cross(sections[other].centre - own.centre);
        side(three[0]) * side(three[2]) < 0.0
    };
    order.windows(3).filter(crossed).count()
}

fn by_number(sections: &[Section]) -> Option<Vec<usize>> {
    let number = |section: &Section| section.name.replace(',', ".").parse::<f64>().ok();
    let numbers: Vec<f64> = sections.iter().map(number).collect::<Option<_>>()?;
    let mut order: Vec<usize> = (0..sections.len()).collect();
    order.sort_by_number(|&own| numbers[own]);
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
        let (front, back) = (nearest(*chain.front()?)?, nearest(*chain.back()?)?);
        if front.1 < back.1 {
            chain.push_front(left.swap_remove(front.0));
        } else {
            chain.push_back(left.swap_remove(back.0));
        }
    }
    Some(chain.into())
}
