//! Arrays in two bytes a value: whole multiples of a unit that each short run chooses for itself.
//! A value is exact to a 65,000th of the largest in its run.

use bytemuck::{Pod, Zeroable};

use crate::field::vectorised;

pub(super) const RUN: usize = 128;

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Packed {
    multiples: [i16; RUN],
    unit: f32,
}

impl Packed {
    #[inline(always)]
    pub fn new(values: &[f32; RUN]) -> Self {
        /// Adding this leaves the nearest whole number in the low bits, which unlike a cast
        /// compiles to vector instructions.
        const ROUNDING: f32 = (3 << 22) as f32;
        let largest = values.iter().fold(0, |largest, value| value.abs().to_bits().max(largest));
        let unit = (f32::from_bits(largest) / f32::from(i16::MAX)).max(f32::MIN_POSITIVE);
        let mut multiples = [0; RUN];
        let per_unit = unit.recip();
        for (multiple, value) in multiples.iter_mut().zip(values) {
            *multiple = (value * per_unit + ROUNDING).to_bits() as i16;
        }
        Self { multiples, unit }
    }

    #[inline(always)]
    pub fn add_to(&self, sums: &mut [f32; RUN], factor: f32) {
        let factor = factor * self.unit;
        for (sum, &multiple) in sums.iter_mut().zip(&self.multiples) {
            *sum += factor * f32::from(multiple);
        }
    }

    /// The scalar product. Its sum is of integers, and so is the same in any order.
    #[inline(always)]
    pub fn dot(&self, other: &Self) -> f64 {
        let pairs =
            self.multiples.as_chunks::<2>().0.iter().zip(other.multiples.as_chunks::<2>().0);
        let product = |a: i16, b: i16| i32::from(a) * i32::from(b);
        let sum: i64 = pairs
            .map(|(a, b)| i64::from(product(a[0], b[0]).wrapping_add(product(a[1], b[1]))))
            .sum();
        sum as f64 * f64::from(self.unit) * f64::from(other.unit)
    }
}

/// Builds an array whose stretch i is the old stretch `origins[i]`, or zeros. Each has `stretch`
/// values.
pub(super) fn picked(old: &[Packed], origins: &[Option<usize>], stretch: usize) -> Vec<Packed> {
    let mut new = Vec::with_capacity((origins.len() * stretch).div_ceil(RUN));
    let mut run = [0.0; RUN];
    let mut filled = 0;
    vectorised(
        #[inline(always)]
        || {
            for in_step in origins.chunk_by(|a, b| a.map(|a| a + 1) == *b) {
                let mut from = in_step[0].unwrap_or(0) * stretch;
                let mut left = in_step.len() * stretch;
                while left > 0 {
                    let count = left.min(RUN - filled).min(RUN - from % RUN);
                    if in_step[0].is_some() {
                        let Packed { multiples, unit } = &old[from / RUN];
                        let pairs = run[filled..][..count].iter_mut().zip(&multiples[from % RUN..]);
                        pairs.for_each(|(value, &multiple)| *value = f32::from(multiple) * unit);
                    }
                    from += count;
                    left -= count;
                    filled += count;
                    if filled == RUN {
                        new.push(Packed::new(&run));
                        run = [0.0; RUN];
                        filled = 0;
                    }
                }
            }
        },
    );
    new.extend((filled > 0).then(|| Packed::new(&run)));
    new
}
