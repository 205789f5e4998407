//! Solves the laws of structures for their discharge.

const MOST_STEPS: usize = 60;
/// Derivatives are taken by differences, so the root must be nearly exact.
const PRECISION: f64 = 1e-12;

/// Where a rising function is zero, from 0 to `most`. If it is not, the nearer end is returned. This is
/// the method of false position, in its Illinois form.
pub(super) fn root(most: f64, excess: impl Fn(f64) -> f64) -> f64 {
    let mut ends = [[0.0, excess(0.0)], [most, excess(most)]];
    if ends[0][1] >= 0.0 {
        return 0.0;
    } else if ends[1][1] <= 0.0 {
        return most;
    }
    let mut last = (f64::MAX, None);
    for _ in 0..MOST_STEPS {
        let [[low, below], [high, above]] = ends;
        let next = low + (high - low) * below / (below - above);
        if (next - last.0).abs() <= PRECISION * next {
            return next;
        }
        let value = excess(next);
        let side = usize::from(value > 0.0);
        ends[side] = [next, value];
        if last.1 == Some(side) {
            ends[1 - side][1] /= 2.0;
        }
        last = (next, Some(side));
    }
    last.0
}
