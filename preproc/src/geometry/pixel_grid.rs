//! Heights on the pixels of one raster. They are kept in square blocks, so that the land far from a
//! winding river costs no memory.

use std::collections::HashMap;

use rayon::prelude::*;

use super::{Point, Sounding};

/// The pixels along one side of a block.
const SIDE: i64 = 32;
/// Holes of up to this many pixels across are closed from the pixels on both sides.
const SMALL_HOLE: i64 = 3;
/// The pixels along one side of a block together with a margin of [`SMALL_HOLE`].
const PADDED: i64 = SIDE + 2 * SMALL_HOLE;

/// A column and a row, of pixels or of blocks.
pub(crate) type Index = [i64; 2];
type Block = Box<[f32; (SIDE * SIDE) as usize]>;

#[derive(Debug, Clone)]
pub(crate) struct PixelGrid {
    /// The centre of the pixel in column 0 and row 0.
    pub first: Point,
    /// The step to the next pixel in a row.
    pub across: Point,
    /// The step to the next pixel in a column.
    pub down: Point,
    /// Heights are kept relative to this one, so that single precision does on high ground too.
    datum: f64,
    /// A hole is NaN.
    blocks: HashMap<Index, Block>,
    /// The number of pixels that have a height.
    count: usize,
}

#[inline]
fn block_and_slot([column, row]: Index) -> (Index, usize) {
    let slot = row.rem_euclid(SIDE) * SIDE + column.rem_euclid(SIDE);
    ([column.div_euclid(SIDE), row.div_euclid(SIDE)], slot as usize)
}

fn pixel_of([x, y]: Index, slot: usize) -> Index {
    [x * SIDE + slot as i64 % SIDE, y * SIDE + slot as i64 / SIDE]
}

/// A block with a margin of the pixels round it.
struct Padded(Vec<f32>);

impl Padded {
    /// The pixel that lies some columns and rows from a slot of the block.
    #[inline]
    fn beside(&self, slot: usize, [right, below]: Index) -> f32 {
        let [column, row] = pixel_of([0, 0], slot);
        self.0[((row + below + SMALL_HOLE) * PADDED + column + right + SMALL_HOLE) as usize]
    }

    /// The height in a small hole: linear between its sides, the narrower way counting for more.
    fn bridged(&self, slot: usize) -> Option<f32> {
        let mut sum = 0.0;
        let mut weights = 0.0;
        for [x, y] in [[1, 0], [0, 1]] {
            let shore = |sense: i64| {
                let at = |steps: i64| self.beside(slot, [sense * steps * x, sense * steps * y]);
                (1..=SMALL_HOLE).map(|steps| (steps as f32, at(steps))).find(|at| !at.1.is_nan())
            };
            if let Some(((before, from), (after, to))) = shore(-1).zip(shore(1))
                && before + after <= (SMALL_HOLE + 1) as f32
            {
                sum += (from + (to - from) * before / (before + after)) / (before * after);
                weights += 1.0 / (before * after);
            }
        }
        (weights > 0.0).then(|| sum / weights)
    }
}

impl PixelGrid {
    pub fn new(first: Point, across: Point, down: Point) -> Self {
        Self { first, across, down, datum: 0.0, blocks: HashMap::new(), count: 0 }
    }

    /// The number of pixels that have a height.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of pixels that take up memory.
    pub fn capacity(&self) -> usize {
        self.blocks.len() * (SIDE * SIDE) as usize
    }

    pub fn centre(&self, [column, row]: Index) -> Point {
        self.first + self.across * column as f64 + self.down * row as f64
    }

    /// The column as x and the row as y, with their fractions.
    #[inline]
    pub fn index(&self, place: Point) -> Point {
        let offset = place - self.first;
        Point::new(offset.cross(self.down), self.across.cross(offset))
            / self.across.cross(self.down)
    }

    /// Sets the pixels of a row from `start` on. NaN sets nothing, and no height is overwritten.
    pub fn put(&mut self, start: Index, heights: &[f64]) {
        let mut done = 0;
        while done < heights.len() {
            let (key, slot) = block_and_slot([start[0] + done as i64, start[1]]);
            let length = (SIDE as usize - slot % SIDE as usize).min(heights.len() - done);
            let piece = &heights[done..done + length];
            done += length;
            let Some(known) = piece.iter().find(|z| !z.is_nan()) else { continue };
            if self.blocks.is_empty() {
                self.datum = known.round();
            }
            let block = self
                .blocks
                .entry(key)
                .or_insert_with(|| Box::new([f32::NAN; (SIDE * SIDE) as usize]));
            for (kept, z) in block[slot..].iter_mut().zip(piece) {
                if kept.is_nan() && !z.is_nan() {
                    *kept = (z - self.datum) as f32;
                    self.count += 1;
                }
            }
        }
    }

    /// The height of a pixel, or NaN.
    #[inline]
    pub fn get(&self, pixel: Index) -> f64 {
        let (key, slot) = block_and_slot(pixel);
        self.blocks.get(&key).map_or(f64::NAN, |block| self.datum + f64::from(block[slot]))
    }

    /// The heights of a pixel, of the next in its row, and of the two below them.
    #[inline]
    pub fn square(&self, [column, row]: Index) -> [f64; 4] {
        const ROW: usize = SIDE as usize;
        let (key, slot) = block_and_slot([column, row]);
        if slot % ROW == ROW - 1 || slot / ROW == ROW - 1 {
            return [0, 1, 2, 3].map(|corner| self.get([column + corner % 2, row + corner / 2]));
        }
        let Some(block) = self.blocks.get(&key) else { return [f64::NAN; 4] };
        [0, 1, ROW, ROW + 1].map(|step| self.datum + f64::from(block[slot + step]))
    }

    /// The blocks in a fixed order, which a hash map has not.
    fn keys(&self) -> Vec<Index> {
        let mut keys: Vec<Index> = self.blocks.keys().copied().collect();
        keys.sort_unstable_by_key(|&[x, y]| [y, x]);
        keys
    }

    /// The pixels that have a height, in every `stride`th row and column.
    pub fn pixels(&self, stride: i64) -> impl Iterator<Item = (Index, f64)> + '_ {
        self.keys().into_iter().flat_map(move |[x, y]| {
            let block = &self.blocks[&[x, y]];
            let steps =
                move |key: i64| ((-key * SIDE).rem_euclid(stride)..SIDE).step_by(stride as usize);
            let slots =
                steps(y).flat_map(move |row| steps(x).map(move |i| (row * SIDE + i) as usize));
            slots
                .filter(move |&slot| !block[slot].is_nan())
                .map(move |slot| (pixel_of([x, y], slot), self.datum + f64::from(block[slot])))
        })
    }

    pub fn sounding(&self, (pixel, z): (Index, f64)) -> Sounding {
        Sounding { at: self.centre(pixel), z }
    }

    /// The grid of every second row and column.
    pub fn halved(&self) -> Self {
        let mut half = Self::new(self.first, self.across * 2.0, self.down * 2.0);
        self.pixels(2).for_each(|(pixel, z)| half.put(pixel.map(|index| index / 2), &[z]));
        half
    }

    /// Makes holes of all pixels of one height.
    pub fn remove(&mut self, height: f64) {
        let stored = (height - self.datum) as f32;
        for z in self.blocks.values_mut().flat_map(|block| &mut block[..]).filter(|z| **z == stored)
        {
            *z = f32::NAN;
            self.count -= 1;
        }
    }

    pub fn scale_heights(&mut self, factor: f64) {
        self.datum *= factor;
        let all = self.blocks.values_mut().flat_map(|block| &mut block[..]);
        all.for_each(|z| *z = (f64::from(*z) * factor) as f32);
    }

    /// The centres of four pixels that enclose all the others.
    pub fn corners(&self) -> [Point; 4] {
        let range = |axis: usize| {
            let keys = || self.blocks.keys().map(move |key| key[axis] * SIDE);
            [keys().min().unwrap_or(0), keys().max().unwrap_or(0) + SIDE - 1]
        };
        let [left, right] = range(0);
        let [top, bottom] = range(1);
        [[left, top], [right, top], [right, bottom], [left, bottom]].map(|at| self.centre(at))
    }

    /// The index here of another grid's first pixel, if all its pixels lie on pixels of this one.
    pub fn alignment(&self, other: &Self) -> Option<Index> {
        /// The share of a pixel by which a tile's georeference may have been rounded.
        const SLACK: f64 = 0.01;
        let [x, y] = self.index(other.first).array().map(f64::round);
        let misfit = |place| (self.index(place) - other.index(place)).distance(Point::new(x, y));
        other.corners().into_iter().all(|at| misfit(at) < SLACK).then_some([x as i64, y as i64])
    }

    /// Takes in the pixels of an aligned grid, wherever this one has none.
    pub fn absorb(&mut self, other: &Self, [right, below]: Index) {
        for key in other.keys() {
            for (row, stored) in other.blocks[&key].chunks(SIDE as usize).enumerate() {
                let [column, row] = pixel_of(key, row * SIDE as usize);
                let heights: [f64; SIDE as usize] =
                    std::array::from_fn(|i| other.datum + f64::from(stored[i]));
                self.put([column + right, row + below], &heights);
            }
        }
    }

    fn padded(&self, [x, y]: Index) -> Padded {
        let round = [-1, 0, 1].map(|j| [-1, 0, 1].map(|i| self.blocks.get(&[x + i, y + j])));
        let mut heights = Vec::with_capacity((PADDED * PADDED) as usize);
        for row in -SMALL_HOLE..SIDE + SMALL_HOLE {
            let start = row.rem_euclid(SIDE) * SIDE;
            let parts = [[SIDE - SMALL_HOLE, SIDE], [0, SIDE], [0, SMALL_HOLE]];
            for (block, part) in round[(row.div_euclid(SIDE) + 1) as usize].iter().zip(parts) {
                let [from, to] = part.map(|column| (start + column) as usize);
                match block {
                    Some(block) => heights.extend_from_slice(&block[from..to]),
                    None => heights.resize(heights.len() + to - from, f32::NAN),
                }
            }
        }
        Padded(heights)
    }

    /// Closes the holes of a few pixels, of which a raster from a laser scan may have millions.
    pub fn close_small_holes(&mut self) {
        let closed = |key: Index| {
            let block = &self.blocks[&key];
            let holes = (0..block.len()).filter(|&slot| block[slot].is_nan());
            let Some(padded) = holes.clone().next().map(|_| self.padded(key)) else {
                return (key, Vec::new());
            };
            (key, holes.filter_map(|slot| Some((slot, padded.bridged(slot)?))).collect())
        };
        for (key, pixels) in self.keys().into_par_iter().map(closed).collect::<Vec<_>>() {
            self.count += pixels.len();
            if let Some(block) = self.blocks.get_mut(&key) {
                pixels.into_iter().for_each(|(slot, z)| block[slot] = z);
            }
        }
    }

    /// The pixels that touch a hole or the edge.
    pub fn rim(&self) -> Vec<(Index, f64)> {
        let of_block = |key: Index| {
            let padded = self.padded(key);
            let slots = if padded.0.iter().any(|z| z.is_nan()) { SIDE * SIDE } else { 0 };
            (0..slots as usize).filter_map(move |slot| {
                let z = padded.beside(slot, [0, 0]);
                let is_hole = |i: i64| padded.beside(slot, [i % 3 - 1, i / 3 - 1]).is_nan();
                (!z.is_nan() && (0..9).any(is_hole))
                    .then(|| (pixel_of(key, slot), self.datum + f64::from(z)))
            })
        };
        self.keys().into_par_iter().flat_map_iter(of_block).collect()
    }
}
