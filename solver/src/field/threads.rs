//! Runs kernels on all threads and with the widest vector instructions that the processor has.
//!
//! The work is cut into jobs whose size does not depend on the threads, their sums are added in
//! order, and no multiplication is fused with an addition. So every thread count and every
//! instruction set gives the same bits.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::Field;

/// The number of columns or faces in one job.
const RUN: usize = 256;

/// Arrays that a kernel writes, one item for each column or face. Tuples of them go in step.
pub trait Items {
    type Item;

    /// The items in runs of `length`.
    fn runs(self, length: usize) -> impl Iterator<Item = impl Iterator<Item = Self::Item> + Send>;
}

impl<'a, T: Send> Items for &'a mut Field<T> {
    type Item = &'a mut [T];

    fn runs(self, length: usize) -> impl Iterator<Item = impl Iterator<Item = Self::Item> + Send> {
        let packs = self.packs;
        self.values.chunks_mut(length * packs).map(move |run| run.chunks_exact_mut(packs))
    }
}

impl<'a, T: Send> Items for &'a mut Vec<T> {
    type Item = &'a mut T;

    fn runs(self, length: usize) -> impl Iterator<Item = impl Iterator<Item = Self::Item> + Send> {
        self.chunks_mut(length).map(<[T]>::iter_mut)
    }
}

/// An array that holds `count` items of differing lengths.
pub struct Ragged<'a, T, F> {
    pub values: &'a mut [T],
    pub count: usize,
    /// Where an item starts, or where the last one ends.
    pub start: F,
}

impl<'a, T: Send, F: Fn(usize) -> usize + Copy + Send> Items for Ragged<'a, T, F> {
    type Item = &'a mut [T];

    fn runs(self, length: usize) -> impl Iterator<Item = impl Iterator<Item = Self::Item> + Send> {
        let Self { mut values, count, start } = self;
        let cut = move |rest: &mut &'a mut [T], from: usize, to: usize| {
            rest.split_off_mut(..start(to) - start(from)).unwrap_or_default()
        };
        (0..count).step_by(length).map(move |first| {
            let end = (first + length).min(count);
            let mut run = cut(&mut values, first, end);
            (first..end).map(move |item| cut(&mut run, item, item + 1))
        })
    }
}

impl<A: Items, B: Items> Items for (A, B) {
    type Item = (A::Item, B::Item);

    fn runs(self, length: usize) -> impl Iterator<Item = impl Iterator<Item = Self::Item> + Send> {
        self.0.runs(length).zip(self.1.runs(length)).map(|(a, b)| a.zip(b))
    }
}

/// Compiles `kernel`, and all that is inlined into it, once for each instruction set. NEON needs
/// no copy of its own, as every 64-bit ARM has it.
#[multiversion::multiversion(targets(
    "x86_64+avx2+avx512f+avx512vl+avx512dq+avx512bw",
    "x86_64+avx2"
))]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// Runs `work` on every job, and returns what each gave, in order.
pub fn run_jobs<J: Send, R: Send>(
    jobs: impl Iterator<Item = J>,
    work: impl Fn(usize, J) -> R + Sync,
) -> impl Iterator<Item = R> {
    let slots: Vec<_> = jobs.map(|job| Mutex::new((Some(job), None))).collect();
    share_out(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(|job| work(index, job));
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1)
}

/// Each thread begins with its own stretch of the jobs, whose data its cache may still hold, and
/// then helps with the others'.
fn share_out(count: usize, work: &(dyn Fn(usize) + Sync)) {
    fn spread(threads: usize, work: &(dyn Fn() + Sync)) {
        if threads < 2 {
            return work();
        }
        rayon::join(|| spread(threads / 2, work), || spread(threads - threads / 2, work));
    }
    let threads = rayon::current_num_threads().min(count).max(1);
    let start = |stretch: usize| stretch * count / threads;
    let next: Vec<AtomicUsize> = (0..threads).map(|stretch| start(stretch).into()).collect();
    spread(threads, &|| {
        let thread = rayon::current_thread_index().unwrap_or(0);
        for stretch in (thread..thread + threads).map(|stretch| stretch % threads) {
            let taken = std::iter::repeat_with(|| next[stretch].fetch_add(1, Ordering::Relaxed));
            taken.take_while(|&job| job < start(stretch + 1)).for_each(work);
        }
    });
}

#[inline(always)]
pub fn add_up<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|i| a[i] + b[i])
}

/// For kernels on the plan, which have no layers to vectorise: calls `kernel` with each item and
/// its number, and adds up what it returns.
pub fn sum_each<I: Items, const N: usize>(
    items: I,
    kernel: impl Fn(usize, I::Item) -> [f64; N] + Sync,
) -> [f64; N] {
    let in_run = |job: usize, run| {
        let numbered = (job * RUN..).zip(run);
        numbered.fold([0.0; N], |sums, (index, item)| add_up(sums, kernel(index, item)))
    };
    run_jobs(items.runs(RUN), in_run).fold([0.0; N], add_up)
}

pub fn for_each<I: Items>(items: I, kernel: impl Fn(usize, I::Item) + Sync) {
    sum_each(items, |index, item| {
        kernel(index, item);
        []
    });
}

/// Fills `values` with a function of the index.
pub fn tabulate<T: Send + Clone + Default>(
    values: &mut Vec<T>,
    count: usize,
    value: impl Fn(usize) -> T + Sync,
) {
    values.resize(count, T::default());
    for_each(values, |index, slot| *slot = value(index));
}

/// The function behind [`sum_stacks`], which marks the kernel for inlining.
pub fn sum_vectorised<I: Items, const N: usize>(
    items: I,
    kernel: impl Fn(usize, I::Item) -> [f64; N] + Sync,
) -> [f64; N] {
    let sums = run_jobs(items.runs(RUN), |job, run| {
        vectorised(
            #[inline(always)]
            || {
                let mut sums = [0.0; N];
                for (index, item) in run.enumerate() {
                    sums = add_up(sums, kernel(job * RUN + index, item));
                }
                sums
            },
        )
    });
    sums.fold([0.0; N], add_up)
}

/// The function behind [`max_stacks`].
pub fn max_vectorised<I: Items>(items: I, kernel: impl Fn(usize, I::Item) -> f64 + Sync) -> f64 {
    // The bits of numbers above zero are in their order, and those of a NaN are higher still.
    let highest = run_jobs(items.runs(RUN), |job, run| {
        vectorised(
            #[inline(always)]
            || {
                let mut highest = 0;
                for (index, item) in run.enumerate() {
                    highest = kernel(job * RUN + index, item).to_bits().max(highest);
                }
                highest
            },
        )
    });
    let highest = f64::from_bits(highest.max().unwrap_or(0));
    if highest.is_nan() { f64::INFINITY } else { highest }
}

/// As [`for_stacks`], and returns the largest of what the kernel gives, which must not be negative.
/// A NaN counts as infinite.
macro_rules! max_stacks {
    ($items:expr, |$index:pat_param, $item:pat_param| $body:expr) => {
        $crate::field::max_vectorised(
            $items,
            #[inline(always)]
            |$index, $item| $body,
        )
    };
}

/// Does what [`sum_each`] does, for vectorised kernels on layers. It is a macro because the kernel
/// must be marked for inlining.
macro_rules! sum_stacks {
    ($items:expr, |$index:pat_param, $item:pat_param| $body:expr) => {
        $crate::field::sum_vectorised(
            $items,
            #[inline(always)]
            |$index, $item| $body,
        )
    };
}

/// Like `sum_stacks`, but sums over all ranks, each counting only the items that it owns in `halo`.
macro_rules! sum_owned {
    ($halo:expr, $items:expr, |$index:ident, $item:pat_param| $body:expr) => {{
        let halo: &$crate::parallel::Halo = $halo;
        halo.communicator.sums($crate::field::sum_stacks!($items, |$index, $item| {
            let parts = $body;
            if halo.owns($index) { parts } else { parts.map(|_: f64| 0.0) }
        }))
    }};
}

/// [`for_each`] for kernels on layers.
macro_rules! for_stacks {
    ($items:expr, |$index:pat_param, $item:pat_param| $body:expr) => {{
        $crate::field::sum_stacks!($items, |$index, $item| {
            $body;
            []
        });
    }};
}
pub(crate) use {for_stacks, max_stacks, sum_owned, sum_stacks};
