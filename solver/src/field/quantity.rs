//! Scalars and vectors in a pack of layers, behind one trait so that one operator serves both.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};
use polyriver_plan::Point;

use super::{LANES, Lanes, Rounded, Single};

pub trait Quantity:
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
    type Rounded: Rounded;

    fn rounded(self) -> Self::Rounded;

    /// Combines two quantities component by component.
    fn zip(self, other: Self, function: impl Fn(Lanes, Lanes) -> Lanes) -> Self;

    /// The scalar product in each layer.
    fn dot(self, other: Self) -> Lanes;

    /// In each layer, the value of the side that the flux comes from.
    #[inline(always)]
    fn upwind(flux: Lanes, first: Self, second: Self) -> Self {
        first.zip(second, |first, second| flux.if_positive(first, second))
    }
}

impl Quantity for Lanes {
    type Rounded = Single;

    #[inline(always)]
    fn rounded(self) -> Single {
        self.into()
    }

    #[inline(always)]
    fn zip(self, other: Self, function: impl Fn(Lanes, Lanes) -> Lanes) -> Self {
        function(self, other)
    }

    #[inline(always)]
    fn dot(self, other: Self) -> Lanes {
        self * other
    }
}

/// Each layer's upper neighbour. The last lane of the stack has none, and gets some finite value.
#[inline(always)]
pub fn above<T: Quantity>(stack: &[T], pack: usize) -> T {
    shifted(stack[pack], stack[(pack + 1).min(stack.len() - 1)])
}

/// Each layer's upper neighbour, given its pack and the pack over it.
#[inline(always)]
pub fn shifted<T: Quantity>(pack: T, upper_pack: T) -> T {
    pack.zip(upper_pack, |pack, upper| Lanes([pack.0[1], pack.0[2], pack.0[3], upper.0[0]]))
}

/// Each layer's lower neighbour, given its pack and the pack under it.
#[inline(always)]
pub fn below<T: Quantity>(pack: T, lower_pack: T) -> T {
    pack.zip(lower_pack, |pack, lower| Lanes([lower.0[LANES - 1], pack.0[0], pack.0[1], pack.0[2]]))
}

/// A vector in one pack of layers, with components east (`x`), north (`y`) and up (`z`).
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Vector {
    pub x: Lanes,
    pub y: Lanes,
    pub z: Lanes,
}

impl Vector {
    #[inline(always)]
    pub fn widened([x, y, z]: [Single; 3]) -> Self {
        Self { x: x.widened(), y: y.widened(), z: z.widened() }
    }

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
    type Rounded = [Single; 3];

    #[inline(always)]
    fn rounded(self) -> [Single; 3] {
        [self.x.into(), self.y.into(), self.z.into()]
    }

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
