//! Which of a polygon's rings are holes, where a format does not keep them in order.

use crate::formats::{Feature, Form};
use crate::geometry::{Bounds, Point, Sounding, area_and_centroid, ring_contains};
use crate::sorting::SortByNumber;

/// Each outer ring followed by its holes, whichever way they wind. A ring in a hole is an outer one
/// again.
pub(super) fn nested(rings: Vec<Vec<Sounding>>) -> Vec<Feature> {
    let plans: Vec<Vec<Point>> =
        rings.iter().map(|ring| ring.iter().map(|point| point.at).collect()).collect();
    let boxes: Vec<Bounds> = plans.iter().map(|plan| Bounds::of(plan.iter().copied())).collect();
    let mut by_size: Vec<usize> = (0..rings.len()).collect();
    by_size.sort_by_number(|&ring| -area_and_centroid(&plans[ring]).0.abs());
    // A hole may touch the ring round it, so most of a few of its points decide.
    let holds = |outer: usize, inner: usize| {
        let sample = plans[inner].iter().step_by(plans[inner].len() / 5 + 1);
        boxes[outer].overlaps(boxes[inner])
            && 2 * sample.clone().filter(|&&point| ring_contains(&plans[outer], point)).count()
                > sample.count()
    };
    // For each ring, this is the outer ring in which it is a hole.
    let mut owners: Vec<Option<usize>> = vec![None; rings.len()];
    for (rank, &ring) in by_size.iter().enumerate() {
        let around = by_size[..rank].iter().copied().rfind(|&larger| holds(larger, ring));
        owners[ring] = around.filter(|&around| owners[around].is_none());
    }
    let mut numbered: Vec<_> = rings.into_iter().enumerate().collect();
    numbered.sort_by_key(|&(ring, _)| (owners[ring].unwrap_or(ring), owners[ring].is_some()));
    let form = |ring: usize| if owners[ring].is_some() { Form::Hole } else { Form::Ring };
    numbered.into_iter().map(|(ring, points)| Feature::new(form(ring), points)).collect()
}
