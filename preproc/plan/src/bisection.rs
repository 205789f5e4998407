//! Finds where a condition starts to hold, by halving an interval.

/// Halves the interval from `low` to `high` `halvings` times, and returns its last bounds. The
/// condition `holds` must be true from some value upward, and false below that value.
pub fn bisect(
    mut low: f64,
    mut high: f64,
    halvings: usize,
    holds: impl Fn(f64) -> bool,
) -> [f64; 2] {
    for _ in 0..halvings {
        let middle = (low + high) / 2.0;
        if holds(middle) { high = middle } else { low = middle }
    }
    [low, high]
}

/// The lowest level above `floor` that is `enough`, to a millionth of its height above the floor.
pub fn lowest_level(floor: f64, enough: impl Fn(f64) -> bool) -> f64 {
    /// The first rise above the floor that is tried, in metres.
    const LEAST_RISE: f64 = 1e-4;
    /// A rise that no water reaches, in metres.
    const MOST_RISE: f64 = 1e4;
    /// This many halvings narrow the bracket to a four-millionth of its width.
    const HALVINGS: usize = 22;
    let mut rise = LEAST_RISE;
    while !enough(floor + rise) && rise < MOST_RISE {
        rise *= 4.0;
    }
    bisect(floor, floor + rise, HALVINGS, enough)[1]
}
