//! How the flow varies over the ground inside a cell.
//!
//! The solver takes a column for a prism of depth h*, with the mean velocity U and the bed shear τ.
//! Under one friction slope, a place of depth h has the velocity U (h/h*)^(2/3) and the shear τ h/h*.
//! Between columns, U and h*^(2/3) are interpolated apart. Their ratio is then the root of the friction
//! slope, weighted towards the deep columns.
//!
//! Over even ground, depths differ for other reasons than friction, as in a bore. There the columns'
//! values are interpolated as they are.

use super::{FineGround, State, StoredFlow};

/// Ground whose relief is this share of the depth or more counts as wholly uneven. With less, the
/// speed varies by under a tenth either way.
const UNEVEN: f64 = 0.3;
/// A place counts as at most this many times as deep as the prisms round it, so that a pit under a
/// film shows no jet.
const DEEPEST: f64 = 8.0;
/// A prism that takes up less than this share of its polygon is a sliver.
const LEAST_COVER: f64 = 0.05;

/// The prisms round a place.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Prism {
    /// The mean of h*, in m.
    pub depth: f64,
    /// The mean of h*^(2/3).
    pub power: f64,
    /// It runs from 0 where the cells resolve the bed to 1 where the depth varies much inside them.
    pub unevenness: f64,
}

/// The factors that turn interpolated values of the columns into those at one place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scales {
    pub speed: f64,
    pub shear: f64,
}

impl Prism {
    /// The prism of a wet column.
    pub(super) fn of(state: &State, ground: &FineGround, flow: &StoredFlow, wet: usize) -> Self {
        let [lowest, highest] = ground.range(flow.wet[wet]);
        let depth = state.prism_depth(flow, wet).max(f64::MIN_POSITIVE);
        let unevenness = ((highest - lowest) / (UNEVEN * depth)).min(1.0).powi(2);
        Self { depth, power: depth.powi(2).cbrt(), unevenness }
    }

    /// The prism within a triangle. It is as uneven as the most uneven corner, or the speed of a creek
    /// would spread over the flat land beside it. Near the opposite side that corner fades, so that no seam shows.
    #[inline]
    pub fn between(corners: [Self; 3], shares: [f64; 3]) -> Self {
        let mut prism = Self::default();
        for (corner, share) in corners.into_iter().zip(shares) {
            prism.depth += share * corner.depth;
            prism.power += share * corner.power;
            prism.unevenness = prism.unevenness.max(corner.unevenness * (8.0 * share).min(1.0));
        }
        prism
    }

    /// The factors at a place with this depth, in m.
    #[inline]
    pub fn scales(self, depth: f64) -> Scales {
        if !(self.unevenness > 0.0 && self.depth > 0.0 && self.power > 0.0) {
            return Scales { speed: 1.0, shear: 1.0 };
        }
        let depth = depth.max(0.0).min(DEEPEST * self.depth);
        let power = if depth > 0.0 { depth.powi(2).cbrt() } else { 0.0 };
        let faded = |ratio: f64| 1.0 + self.unevenness * (ratio - 1.0);
        Scales { speed: faded(power / self.power), shear: faded(depth / self.depth) }
    }
}

impl StoredFlow {
    /// Lets the ground of each column rise under its water, of which a hundredth always stays.
    pub fn raise_bed(&mut self, rise: impl Fn(usize) -> f64) {
        for (wet, depth) in self.prism_depth.iter_mut().enumerate() {
            let rise = rise(self.wet[wet]);
            if rise != 0.0 && *depth > 0.0 {
                let left = (*depth - rise).max(0.01 * *depth);
                self.level[wet] += left - (*depth - rise);
                self.mean_depth[wet] *= left / *depth;
                *depth = left;
            }
        }
    }
}

impl State {
    /// The depth h* of a wet column's prism, in m. `flow` may be of any time of this run.
    pub fn prism_depth(&self, flow: &StoredFlow, wet: usize) -> f64 {
        let over_seed = || flow.level[wet] - self.bed_then(flow, flow.wet[wet]);
        flow.prism_depth.get(wet).copied().unwrap_or_else(over_seed)
    }

    /// Whether a wet column's water covers next to none of its polygon. Its level then says little of
    /// the river beside it.
    pub fn is_sliver(&self, flow: &StoredFlow, wet: usize) -> bool {
        self.mean_depth(flow, wet) < LEAST_COVER * self.prism_depth(flow, wet)
    }

    /// A wet column's volume over the whole area of its polygon, in m.
    pub fn mean_depth(&self, flow: &StoredFlow, wet: usize) -> f64 {
        flow.mean_depth.get(wet).copied().unwrap_or_else(|| self.prism_depth(flow, wet))
    }
}
