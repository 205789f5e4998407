//! How a quantity is convected.

use super::Gradient;
use crate::field::{Field, Lanes, Quantity};

pub trait Scheme<'a, T>: Copy + Sync {
    /// Whether the quantity also diffuses across an inflow. If not, just the discharge times its
    /// value there comes in.
    const DIFFUSES_IN: bool = true;

    /// Whether the quantity is a velocity. Over uneven ground that is not itself carried from column
    /// to column, but the friction slope that goes with it.
    const IS_VELOCITY: bool = false;

    fn second_order(self) -> Option<SecondOrder<'a, T>>;

    /// The difference below which the slope between two cells with these values is not limited.
    #[inline(always)]
    fn smooth_step(self, least: f64, _values: [T; 2]) -> Lanes {
        least.into()
    }

    /// Limits the deferred correction between two cells. Each coupling is the coefficient of that
    /// cell's value in the other's equation.
    #[inline(always)]
    fn limited(self, deferred: T, _values: [T; 2], _couplings: [Lanes; 2]) -> T {
        deferred
    }
}

#[derive(Clone, Copy)]
pub struct SecondOrder<'a, T> {
    pub gradient: &'a Field<Gradient<T>>,
    /// Steps between cells well below this are smooth flow, and are not limited.
    pub smooth_step: f64,
}

/// First-order upwind convection. Unlike a `None` for [`SecondOrder`], it leaves that code out of
/// the kernel.
#[derive(Clone, Copy)]
pub struct FirstOrder;

/// The convection of momentum, to second order if that is given.
#[derive(Clone, Copy)]
pub struct OfMomentum<'a, T>(pub Option<SecondOrder<'a, T>>);

impl<'a, T: Quantity> Scheme<'a, T> for OfMomentum<'a, T> {
    const IS_VELOCITY: bool = true;

    #[inline(always)]
    fn second_order(self) -> Option<SecondOrder<'a, T>> {
        self.0
    }
}

/// Second order for a concentration, which stays within its bounds.
///
/// No face defers more than its couplings would exchange with a cell at either bound. A cell at a
/// bound is then never driven beyond it, on any mesh.
#[derive(Clone, Copy)]
pub struct Bounded<'a> {
    pub order: SecondOrder<'a, Lanes>,
    pub bounds: [f64; 2],
    /// Settling weakens the couplings, so a cell cannot count on its neighbour.
    pub settles: bool,
}

impl<'a, T: Quantity> Scheme<'a, T> for FirstOrder {
    #[inline(always)]
    fn second_order(self) -> Option<SecondOrder<'a, T>> {
        None
    }
}

impl<'a, T: Quantity> Scheme<'a, T> for Option<SecondOrder<'a, T>> {
    #[inline(always)]
    fn second_order(self) -> Self {
        self
    }
}

impl<'a> Scheme<'a, Lanes> for Bounded<'a> {
    const DIFFUSES_IN: bool = false;

    #[inline(always)]
    fn second_order(self) -> Option<SecondOrder<'a, Lanes>> {
        Some(self.order)
    }

    /// The slopes are hardly limited, or every plume would be smeared. The bounds hold without
    /// that.
    #[inline(always)]
    fn smooth_step(self, least: f64, [a, b]: [Lanes; 2]) -> Lanes {
        (a.max(b) - self.bounds[0]).min(self.bounds[1] - a.min(b)) * 2.0 + least
    }

    #[inline(always)]
    fn limited(self, deferred: Lanes, [a, b]: [Lanes; 2], [of_a, of_b]: [Lanes; 2]) -> Lanes {
        let [least, most] = self.bounds;
        let held = a * of_a + b * of_b;
        let both = of_a + of_b;
        if self.settles {
            return deferred.min(both * (a - least)).max(both * (least - b));
        }
        let room = (held - both * least).min(both * most - held).max(0.0);
        deferred.min(room).max(-room)
    }
}
