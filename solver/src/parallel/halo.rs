//! Which of a rank's columns, faces or rows it owns, and the halo exchange that updates the others.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use polyriver_plan::Point;

use super::{Communicator, mpi_calls};

/// Items keep the order that they have in the whole plan, so the owned ones lie in one run.
#[derive(Debug, Clone, Default)]
pub struct Halo {
    pub communicator: Communicator,
    pub(super) owned: Range<usize>,
    pub(super) count: usize,
    pub(super) links: Vec<Link>,
}

/// The items that are sent to another rank, and those that are received from it, both in rising
/// order.
#[derive(Debug, Clone)]
pub(super) struct Link {
    pub rank: usize,
    pub sent: Vec<usize>,
    pub received: Vec<usize>,
}

/// An array with equally many bytes for each item.
pub trait Exchanged {
    fn bytes(&mut self) -> &mut [u8];
}

impl<T: Pod> Exchanged for Vec<T> {
    fn bytes(&mut self) -> &mut [u8] {
        cast_slice_mut(self)
    }
}

impl<T: Pod> Exchanged for &mut [T] {
    fn bytes(&mut self) -> &mut [u8] {
        cast_slice_mut(self)
    }
}

impl Halo {
    /// The halo of `count` items that no other rank has.
    pub fn whole(count: usize) -> Self {
        Self { owned: 0..count, count, ..Self::default() }
    }

    /// The halo of `count` new items, made by leaving out or merging the present ones in their
    /// order. `number` maps old to new, and must do so alike on both sides of a link.
    pub fn renumbered(
        &self,
        owned: Range<usize>,
        count: usize,
        number: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let list = |old: &[usize]| {
            let mut new: Vec<usize> = old.iter().filter_map(|&item| number(item)).collect();
            new.sort_unstable();
            new.dedup();
            new
        };
        let link = |old: &Link| Link {
            rank: old.rank,
            sent: list(&old.sent),
            received: list(&old.received),
        };
        Self {
            communicator: self.communicator,
            owned,
            count,
            links: self.links.iter().map(link).collect(),
        }
    }

    /// The number of items in this rank, including the copies in its halo.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn owned(&self) -> Range<usize> {
        self.owned.clone()
    }

    #[inline(always)]
    pub fn owns(&self, item: usize) -> bool {
        self.owned.contains(&item)
    }

    /// The part of an array that belongs to the owned items.
    pub fn owned_part<'a, T>(&self, values: &'a [T]) -> &'a [T] {
        let width = values.len() / self.count.max(1);
        &values[self.owned.start * width..self.owned.end * width]
    }

    /// The number of items over all ranks.
    pub fn total(&self) -> usize {
        self.communicator.count(self.owned.len())
    }

    /// The sum of a value over the items of all ranks.
    pub fn sum(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.communicator.sum(self.owned().map(value).sum())
    }

    /// The largest value over all ranks, but at least zero. NaN is ignored.
    pub fn max(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.highest(value).max(0.0)
    }

    /// The largest value over all ranks, which may be negative. NaN is ignored.
    pub fn highest(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.communicator.max(self.owned().map(value).fold(f64::MIN, f64::max))
    }

    pub fn any(&self, holds: impl Fn(usize) -> bool) -> bool {
        self.communicator.any(self.owned().any(holds))
    }

    pub fn all(&self, holds: impl Fn(usize) -> bool) -> bool {
        self.communicator.all(self.owned().all(holds))
    }

    /// Overwrites the halo of each array with its owners' values.
    pub fn exchange(&self, arrays: &mut [&mut dyn Exchanged]) {
        if self.links.is_empty() || self.count == 0 {
            return;
        }
        let mut arrays: Vec<(usize, &mut [u8])> = arrays
            .iter_mut()
            .map(|array| array.bytes())
            .map(|array| (array.len() / self.count, array))
            .collect();
        let width = arrays.iter().map(|(width, _)| width).sum();
        let pack = |item: usize, bytes: &mut Vec<u8>| {
            arrays.iter().for_each(|(width, array)| {
                bytes.extend_from_slice(&array[item * width..][..*width])
            });
        };
        for (items, bytes) in
            self.send_and_receive(|link| [&link.sent, &link.received], width, &pack)
        {
            for (&item, mut rest) in items.iter().zip(bytes.chunks(width.max(1))) {
                for (width, array) in &mut arrays {
                    let part = rest.split_off(..*width).unwrap_or_default();
                    array[item * *width..][..*width].copy_from_slice(part);
                }
            }
        }
    }

    /// Each item of the halo, with the `value` that it has in its owner.
    pub fn ask<T: Pod>(&self, value: impl Fn(usize) -> T) -> Vec<(usize, T)> {
        let pack =
            |item: usize, bytes: &mut Vec<u8>| bytes.extend(bytemuck::bytes_of(&value(item)));
        let answers =
            self.send_and_receive(|link| [&link.sent, &link.received], size_of::<T>(), &pack);
        let each = answers.iter().flat_map(|(items, bytes)| {
            items
                .iter()
                .copied()
                .zip(bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned))
        });
        each.collect()
    }

    /// [`Self::exchange`] for levels, which dry columns lack.
    pub fn exchange_levels(&self, levels: &mut [Option<f64>]) {
        let answers = self.ask(|item| levels[item].map_or([0.0; 2], |level| [1.0, level]));
        answers
            .into_iter()
            .for_each(|(item, [is_wet, level])| levels[item] = (is_wet > 0.0).then_some(level));
    }

    /// [`Self::exchange`] for vectors in plan.
    pub fn exchange_points(&self, points: &mut [Point]) {
        for (item, [x, y]) in self.ask(|item| points[item].array()) {
            points[item] = Point::new(x, y);
        }
    }

    /// Adds to each owned item what the other ranks have in their copies of it.
    pub fn collect(&self, values: &mut [f64]) {
        let width = values.len() / self.count.max(1);
        let pack = |item: usize, bytes: &mut Vec<u8>| {
            bytes.extend_from_slice(cast_slice(&values[item * width..][..width]));
        };
        for (items, bytes) in
            self.send_and_receive(|link| [&link.received, &link.sent], 8 * width, &pack)
        {
            let places = items.iter().flat_map(|item| item * width..(item + 1) * width);
            places
                .zip(bytes.as_chunks().0)
                .for_each(|(at, &part)| values[at] += f64::from_ne_bytes(part));
        }
    }

    /// Sends the first of each link's `lists`, and returns the second with the bytes that came for
    /// it.
    fn send_and_receive(
        &self,
        lists: fn(&Link) -> [&Vec<usize>; 2],
        width: usize,
        pack: &dyn Fn(usize, &mut Vec<u8>),
    ) -> Vec<(&Vec<usize>, Vec<u8>)> {
        if self.links.is_empty() {
            return Vec::new();
        }
        let mut parcels = Vec::new();
        let mut answers = Vec::new();
        for [leaving, coming] in self.links.iter().map(lists) {
            let mut bytes = Vec::with_capacity(leaving.len() * width);
            leaving.iter().for_each(|&item| pack(item, &mut bytes));
            parcels.push(bytes);
            answers.push((coming, vec![0; coming.len() * width]));
        }
        let ranks = || self.links.iter().map(|link| link.rank);
        let outgoing: Vec<_> = ranks().zip(parcels.iter().map(Vec::as_slice)).collect();
        let mut incoming: Vec<_> =
            ranks().zip(answers.iter_mut().map(|(_, bytes)| &mut bytes[..])).collect();
        mpi_calls::send_and_receive(&outgoing, &mut incoming);
        answers
    }
}
