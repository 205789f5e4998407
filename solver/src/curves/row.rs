//! The curves of a [`Row`] of columns or edges, with the same formulas as [`Curve`] has for one.

use super::curve::{CLASSES, Curve, WHOLE, two_thirds};
use crate::field::{ROW, Row, RowVector};

/// By class, and within that by place. A place without a curve never holds water.
#[derive(Debug, Clone, Copy, Default)]
pub struct CurveRow {
    base: Row,
    step: Row,
    reach: Row,
    heights: [[u16; ROW]; CLASSES],
    shares: [[u16; ROW]; CLASSES],
    offsets: [[[i8; ROW]; CLASSES]; 2],
    smoothness: [[u8; ROW]; CLASSES],
}

/// A row of curves under surfaces of given slopes: see [`super::Tilted`].
pub struct TiltedRow<'a> {
    curves: &'a CurveRow,
    heights: [Row; CLASSES],
    shares: [Row; CLASSES],
    pub lowest: Row,
}

#[inline(always)]
fn widened<T: Copy + Into<f32>>(values: &[T; ROW]) -> Row {
    Row::from_fn(|place| values[place].into())
}

impl CurveRow {
    pub fn set(&mut self, place: usize, curve: &Curve) {
        self.base.0[place] = curve.base;
        self.step.0[place] = curve.step;
        self.reach.0[place] = curve.reach;
        for class in 0..CLASSES {
            self.heights[class][place] = curve.heights[class];
            self.shares[class][place] = curve.shares[class];
            self.offsets[0][class][place] = curve.offsets[0][class];
            self.offsets[1][class][place] = curve.offsets[1][class];
            self.smoothness[class][place] = curve.smoothness[class];
        }
    }

    /// The steepest surface that could lie along each ground.
    #[inline(always)]
    pub fn steepest(&self) -> Row {
        self.step * f32::from(u16::MAX) / (self.reach * f32::from(i8::MAX) + 1e-9)
    }

    #[inline(always)]
    pub fn under(&self, tilt: RowVector) -> TiltedRow<'_> {
        let tilt = tilt * self.reach;
        let mut heights = [Row::ZERO; CLASSES];
        let mut shares = [Row::ZERO; CLASSES];
        let mut lowest = Row::splat(f32::MAX);
        for class in 0..CLASSES {
            let [x, y] = [widened(&self.offsets[0][class]), widened(&self.offsets[1][class])];
            heights[class] =
                widened(&self.heights[class]) * self.step - RowVector { x, y }.dot(tilt);
            shares[class] = widened(&self.shares[class]) * (1.0 / WHOLE as f32);
            lowest = lowest.min(heights[class]);
        }
        for height in &mut heights {
            *height = *height - lowest;
        }
        TiltedRow { curves: self, heights, shares, lowest: self.base + lowest }
    }
}

impl TiltedRow<'_> {
    /// The mean depth and the wet share of water that stands `deepest` over the lowest ground.
    #[inline(always)]
    pub fn storage(&self, deepest: Row) -> [Row; 2] {
        let mut mean_depth = Row::ZERO;
        let mut wet = Row::ZERO;
        for (&height, &share) in self.heights.iter().zip(&self.shares) {
            let depth = deepest - height;
            let share = depth.if_positive(share, 0.0);
            mean_depth += share * depth;
            wet += share;
        }
        [mean_depth, wet]
    }

    /// The depth over the lowest ground at which the water has this mean depth, and its wet share.
    #[inline(always)]
    pub fn filled_to(&self, mean_depth: Row) -> [Row; 2] {
        // The volume is convex and piecewise linear, so Newton's method is exact from above.
        let mut deepest = mean_depth.if_positive(f32::MAX, 0.0);
        let mut wet = Row::ZERO;
        for _ in 0..CLASSES {
            let mut filled = mean_depth;
            wet = Row::ZERO;
            for (&height, &share) in self.heights.iter().zip(&self.shares) {
                let share = (height - deepest).if_positive(0.0, share);
                filled += share * height;
                wet += share;
            }
            let next = filled / wet.max(1.0 / WHOLE as f32);
            if (deepest - next).positive() == 0 {
                break;
            }
            deepest = next.min(deepest);
        }
        [deepest, wet]
    }

    /// The mean of h^(2/3) over the volume of water that stands `deepest` over the lowest ground, and that
    /// mean with each class's share of the smoothest ground's conveyance.
    #[inline(always)]
    pub fn speeds(&self, deepest: Row) -> [Row; 2] {
        let mut volume = Row::splat(1e-20);
        let mut even = Row::ZERO;
        let mut rough = Row::ZERO;
        for class in 0..CLASSES {
            let depth = (deepest - self.heights[class]).max(0.0);
            let part = self.shares[class] * depth;
            let speed = Row::from_fn(
                #[inline(always)]
                |place| two_thirds(depth.0[place] + 1e-12),
            );
            volume += part;
            even += part * speed;
            rough += part * speed * widened(&self.curves.smoothness[class]);
        }
        let per_volume = 1.0 / volume;
        [even * per_volume, rough * per_volume * (1.0 / 255.0)]
    }
}
