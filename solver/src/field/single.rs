//! Packs in single precision, for corrections and their matrices. Rounding errors in a correction
//! slow the iteration imperceptibly, and leave no trace in the converged flow.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast};
use wide::f32x4;

use super::{LANES, Lanes};

#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Single(pub [f32; LANES]);

impl Single {
    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn widened(self) -> Lanes {
        Lanes::from_fn(|lane| self.0[lane].into())
    }
}

impl From<Lanes> for Single {
    #[inline(always)]
    fn from(Lanes([a, b, c, d]): Lanes) -> Self {
        Self([a as f32, b as f32, c as f32, d as f32])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Single {
            type Output = Single;
            #[inline(always)]
            fn $method(self, other: Single) -> Single {
                cast(cast::<_, f32x4>(self).$method(cast::<_, f32x4>(other)))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

/// A [`super::Quantity`] in single precision.
pub trait Rounded: Pod + Default + Send + Sync {
    /// Combines two quantities component by component.
    fn zip(self, other: Self, function: impl Fn(Single, Single) -> Single) -> Self;
}

impl Rounded for Single {
    #[inline(always)]
    fn zip(self, other: Self, function: impl Fn(Single, Single) -> Single) -> Self {
        function(self, other)
    }
}

impl Rounded for [Single; 3] {
    #[inline(always)]
    fn zip(self, other: Self, function: impl Fn(Single, Single) -> Single) -> Self {
        [function(self[0], other[0]), function(self[1], other[1]), function(self[2], other[2])]
    }
}
