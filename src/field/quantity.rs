//! Scalars and vectors in a pack of layers, behind one trait so that one operator serves both.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};
use polyriver_preproc::Point;

use super::{LANES, Lanes};

pub(crate) trait Quantity:
    Copy
    + Default
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + AddAssign
    + SubAssign
    + Mul<Lanes, Output = Self>
    + Mul<f64, Output = Self>
{
    /// Combines two quantities component by component.
    fn zip(self, other: Self, function: impl Fn(Lanes, Lanes) -> Lanes) -> Self;

    /// The scalar product in each layer.
    fn dot(self, other: Self) -> Lanes;
}

impl Quantity for Lanes {
    #[inline(always)]
    fn zip(self, other: Self, function: impl Fn(Lanes, Lanes) -> Lanes) -> Self {
        function(self, other)
    }

    #[inline(always)]
    fn dot(self, other: Self) -> Lanes {
        self * other
    }
}

/// Each layer's upper neighbour. The last lane of the stack is its own.
#[inline(always)]
pub(crate) fn above<T: Quantity>(stack: &[T], pack: usize) -> T {
    let shift = |own: Lanes, next: f64| Lanes([own.0[1], own.0[2], own.0[3], next]);
    match stack.get(pack + 1) {
        Some(&next) => stack[pack].zip(next, |own, next| shift(own, next.0[0])),
        None => stack[pack].zip(stack[pack], |own, _| shift(own, own.0[LANES - 1])),
    }
}

/// Each layer's lower neighbour, given its pack and the pack under it.
#[inline(always)]
pub(crate) fn below<T: Quantity>(own: T, lower_pack: T) -> T {
    own.zip(lower_pack, |own, lower| Lanes([lower.0[LANES - 1], own.0[0], own.0[1], own.0[2]]))
}

/// East, north and up.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vector {
    pub x: Lanes,
    pub y: Lanes,
    pub z: Lanes,
}

impl Vector {
    #[inline(always)]
    pub fn horizontal(direction: Point, size: Lanes) -> Self {
        Self { x: size * direction.x, y: size * direction.y, z: Lanes::ZERO }
    }

    /// The scalar product with a horizontal vector.
    #[inline(always)]
    pub fn along(self, direction: Point) -> Lanes {
        self.x * direction.x + self.y * direction.y
    }

    #[inline(always)]
    pub fn length(self) -> Lanes {
        self.dot(self).sqrt()
    }
}

impl Quantity for Vector {
    #[inline(always)]
    fn dot(self, other: Self) -> Lanes {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    fn zip(self, other: Self, function: impl Fn(Lanes, Lanes) -> Lanes) -> Self {
        Self {
            x: function(self.x, other.x),
            y: function(self.y, other.y),
            z: function(self.z, other.z),
        }
    }
}

impl Add for Vector {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, Lanes::add)
    }
}

impl Sub for Vector {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, Lanes::sub)
    }
}

impl AddAssign for Vector {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Vector {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl<F: Into<Lanes>> Mul<F> for Vector {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: F) -> Self {
        let factor = factor.into();
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}
