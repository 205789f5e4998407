//! Eight columns or edges that are computed together, in single precision. A depth-averaged flow has no
//! layers to fill a vector instruction with, so it takes neighbours in the plan instead.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable, cast};
use polyriver_plan::Point;
use wide::{CmpGt, f32x4};

pub const ROW: usize = 8;

/// A value in each of eight consecutive columns or edges.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(32))]
pub struct Row(pub [f32; ROW]);

/// A vector in plan for each of them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RowVector {
    pub x: Row,
    pub y: Row,
}

/// Fills an array with a value for each place of a row.
#[inline(always)]
pub fn by_place<T>(mut value: impl FnMut(usize) -> T) -> [T; ROW] {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

impl Row {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([value; ROW])
    }

    #[inline(always)]
    pub fn from_fn(value: impl FnMut(usize) -> f32) -> Self {
        Self(by_place(value))
    }

    #[inline(always)]
    pub fn at(&self, place: usize) -> f64 {
        self.0[place].into()
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, value: f64) {
        self.0[place] = value as f32;
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::from_fn(|i| self.0[i].abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self::from_fn(|i| self.0[i].sqrt())
    }

    /// The larger value in each place. It passes on a NaN in `self`.
    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self::from_fn(|i| if other.0[i] > self.0[i] { other.0[i] } else { self.0[i] })
    }

    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self::from_fn(|i| if other.0[i] < self.0[i] { other.0[i] } else { self.0[i] })
    }

    /// `then` where this value is positive, `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_positive(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let [then, otherwise] = [then.into(), otherwise.into()];
        Self::from_fn(|i| if self.0[i] > 0.0 { then.0[i] } else { otherwise.0[i] })
    }

    /// One in each place whose bit is set, and else zero.
    #[inline(always)]
    pub fn of_bits(bits: u8) -> Self {
        Self::from_fn(|i| if u32::from(bits) & (1 << i) != 0 { 1.0 } else { 0.0 })
    }

    /// A bit for each place in which it is positive.
    #[inline(always)]
    pub fn positive(self) -> u8 {
        let [low, high]: [f32x4; 2] = cast(self.0);
        (low.cmp_gt(f32x4::ZERO).move_mask() | high.cmp_gt(f32x4::ZERO).move_mask() << 4) as u8
    }
}

impl RowVector {
    #[inline(always)]
    pub fn splat(point: Point) -> Self {
        Self { x: Row::splat(point.x as f32), y: Row::splat(point.y as f32) }
    }

    #[inline(always)]
    pub fn at(&self, place: usize) -> Point {
        Point::new(self.x.at(place), self.y.at(place))
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, point: Point) {
        self.x.set(place, point.x);
        self.y.set(place, point.y);
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Row {
        self.x * other.x + self.y * other.y
    }

    #[inline(always)]
    pub fn length(self) -> Row {
        self.dot(self).sqrt()
    }

    /// It is turned anticlockwise by a right angle.
    #[inline(always)]
    pub fn left(self) -> Self {
        Self { x: -self.y, y: self.x }
    }

    /// The vector that lies this share of the way to another.
    #[inline(always)]
    pub fn towards(self, other: Self, share: Row) -> Self {
        self + (other - self) * share
    }

    /// This vector where `test` is positive, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn where_positive(self, test: Row, otherwise: Self) -> Self {
        Self { x: test.if_positive(self.x, otherwise.x), y: test.if_positive(self.y, otherwise.y) }
    }
}

impl From<f32> for Row {
    #[inline(always)]
    fn from(value: f32) -> Self {
        Self::splat(value)
    }
}

macro_rules! place_by_place {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<Row>> $operator<T> for Row {
            type Output = Row;
            #[inline(always)]
            fn $method(self, other: T) -> Row {
                let other = other.into();
                Row::from_fn(|i| self.0[i].$method(other.0[i]))
            }
        }
        impl $operator<Row> for f32 {
            type Output = Row;
            #[inline(always)]
            fn $method(self, other: Row) -> Row {
                Row::splat(self).$method(other)
            }
        }
    )*};
}
place_by_place!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Row {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|i| -self.0[i])
    }
}

impl AddAssign for Row {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Add for RowVector {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for RowVector {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl<T: Into<Row>> Mul<T> for RowVector {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: T) -> Self {
        let factor = factor.into();
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// Four values of one column or edge. What the neighbours read is stored like this: processors gather
/// single values slowly, and turn eight of these into four rows quickly.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Quad(pub [f32; 4]);

impl Quad {
    /// The four rows that eight quads make.
    #[inline(always)]
    pub fn rows(quads: [Self; ROW]) -> [Row; 4] {
        let all = by_place(|place| f32x4::new(quads[place].0));
        let low = f32x4::transpose([all[0], all[1], all[2], all[3]]);
        let high = f32x4::transpose([all[4], all[5], all[6], all[7]]);
        [
            Row(cast([low[0], high[0]])),
            Row(cast([low[1], high[1]])),
            Row(cast([low[2], high[2]])),
            Row(cast([low[3], high[3]])),
        ]
    }

    /// The inverse of [`Self::rows`].
    #[inline(always)]
    pub fn of_rows([a, b, c, d]: [Row; 4]) -> [Self; ROW] {
        let halves: [[f32x4; 2]; 4] = [cast(a.0), cast(b.0), cast(c.0), cast(d.0)];
        let [[a, e], [b, f], [c, g], [d, h]] = halves;
        let both = [f32x4::transpose([a, b, c, d]), f32x4::transpose([e, f, g, h])];
        by_place(|place| Self(both[place / 4][place % 4].to_array()))
    }

    /// The rows of eight of these `quads`.
    #[inline(always)]
    pub fn gathered(quads: &[Self], items: &[u32; ROW]) -> [Row; 4] {
        Self::rows(by_place(|place| quads[items[place] as usize]))
    }
}
