//! Sorting by a number. Every call of the library's sort compiles to some 20 kB of its own, and the
//! many small sorts here were a fifth of the time that this crate takes to build.

pub(crate) trait SortByNumber<T> {
    /// Sorts stably, in rising order of `number`.
    fn sort_by_number(&mut self, number: impl Fn(&T) -> f64);
}

impl<T> SortByNumber<T> for [T] {
    fn sort_by_number(&mut self, number: impl Fn(&T) -> f64) {
        let mut sources = order(self.iter().map(number).zip(0..).collect());
        // Each cycle of the permutation is walked once, and leaves its places pointing at
        // themselves.
        for start in 0..self.len() {
            let mut place = start;
            loop {
                let source = std::mem::replace(&mut sources[place], place);
                if source == start {
                    break;
                }
                self.swap(place, source);
                place = source;
            }
        }
    }
}

/// For each place in the sorted list, where its item is now.
#[inline(never)]
fn order(mut numbered: Vec<(f64, usize)>) -> Vec<usize> {
    numbered.sort_by(|a, b| a.0.total_cmp(&b.0));
    numbered.into_iter().map(|entry| entry.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_librarys_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut sorted: Vec<(u8, usize)> = (0..300).map(|index| (random.u8(..20), index)).collect();
        let mut expected = sorted.clone();
        expected.sort_by_key(|entry| entry.0);
        sorted.sort_by_number(|entry| f64::from(entry.0));
        assert_eq!(sorted, expected);
    }
}
