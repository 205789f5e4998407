//! Sorts the ground of a column or an edge into classes of height.

use std::ops::Range;

use polyriver_plan::{Patch, Point};

use super::curve::{CLASSES, Class, Curve};

/// Ground that varies by less than this, in metres, is flat.
const FLAT: f64 = 1e-7;
/// Classes are finer near the lowest ground, down to this share of the relief.
const LOW: f64 = 0.05;

/// The curve of these patches. Its sizes, places and heights count from those of `whole`.
pub(super) fn sorted(
    mut patches: Vec<Patch>,
    whole: Patch,
    smoothness: &dyn Fn(&Patch) -> f64,
) -> Curve {
    patches.retain(|patch| patch.size > 0.0);
    if patches.is_empty() {
        patches.push(whole);
    }
    patches.sort_unstable_by(|a, b| a.height.total_cmp(&b.height));
    let mut smoothest = 0_f64;
    let class = |range: Range<usize>| {
        let mut sum = Class::default();
        for patch in &patches[range] {
            let smoothness = smoothness(patch);
            smoothest = smoothest.max(smoothness);
            sum.share += patch.size;
            sum.height += patch.size * (patch.height - whole.height);
            sum.offset += (patch.place - whole.place) * patch.size;
            sum.smoothness += patch.size * smoothness;
        }
        Class {
            share: sum.share / whole.size,
            height: sum.height / sum.share,
            offset: sum.offset / sum.share,
            smoothness: sum.smoothness / sum.share,
        }
    };
    let ranges = ranges(&patches);
    let mut classes: Vec<Class> = ranges.iter().cloned().map(class).collect();
    for (pair, ranges) in classes.as_chunks_mut().0.iter_mut().zip(ranges.as_chunks().0) {
        let [lower, upper] = ranges;
        spread(pair, &patches[lower.start..upper.end], whole.height);
    }
    if let [only] = &mut classes[..] {
        only.offset = Point::default();
    }
    Curve::new(&classes, smoothest)
}

/// Moves two classes apart until they have the variance of their ground, but not beyond its range. At
/// their mean heights they would hold too little at every level that cuts through them.
fn spread(pair: &mut [Class; 2], patches: &[Patch], datum: f64) {
    let [lower, upper] = *pair;
    let share = upper.share / (lower.share + upper.share);
    let gap = upper.height - lower.height;
    let mean = datum + lower.height + share * gap;
    let squares: f64 = patches.iter().map(|patch| patch.size * (patch.height - mean).powi(2)).sum();
    let variance = squares / patches.iter().map(|patch| patch.size).sum::<f64>();
    let wanted = (variance / (share * (1.0 - share)))
        .sqrt()
        .min((mean - patches[0].height) / share)
        .min((patches[patches.len() - 1].height - mean) / (1.0 - share));
    let stretch = (wanted / gap - 1.0).max(0.0);
    for (class, part) in pair.iter_mut().zip([-share, 1.0 - share]) {
        class.height += gap * (stretch * part);
        class.offset += (upper.offset - lower.offset) * (stretch * part);
    }
}

/// Cuts patches that are sorted by height into classes. Each cut halves, at its mean height, the
/// class that misses the most of the water that would just cover it.
fn ranges(patches: &[Patch]) -> Vec<Range<usize>> {
    let lowest = patches[0].height;
    let relief = patches[patches.len() - 1].height - lowest;
    // These are the running sums of the size, and of the size times the height and its square.
    let mut sums = Vec::with_capacity(patches.len() + 1);
    sums.push([0.0; 3]);
    for Patch { size, height, .. } in patches {
        let [area, first, second] = sums[sums.len() - 1];
        let height = height - lowest;
        sums.push([area + size, first + size * height, second + size * height * height]);
    }
    let weighed = |range: Range<usize>| {
        let [size, first, second] = [0, 1, 2].map(|i| sums[range.end][i] - sums[range.start][i]);
        let mean = first / size;
        let is_flat = patches[range.end - 1].height - patches[range.start].height < FLAT;
        let miss = (second - first * mean) / ((mean + LOW * relief) * sums[range.end][0]);
        (if is_flat { 0.0 } else { miss }, mean, range)
    };
    let mut classes = Vec::with_capacity(CLASSES);
    classes.push(weighed(0..patches.len()));
    while classes.len() < CLASSES {
        let worst = (0..classes.len()).max_by(|&a, &b| classes[a].0.total_cmp(&classes[b].0));
        let Some(worst) = worst.filter(|&worst| classes[worst].0 > 0.0) else { break };
        let (_, mean, Range { start, end }) = classes[worst].clone();
        let below = patches[start..end].partition_point(|patch| patch.height - lowest < mean);
        let cut = (start + below).clamp(start + 1, end - 1);
        classes[worst] = weighed(start..cut);
        classes.insert(worst + 1, weighed(cut..end));
    }
    classes.into_iter().map(|class| class.2).collect()
}
