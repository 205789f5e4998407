//! The sigma layers, into which every column is cut. Heights are shares of the depth: 0 at the bed,
//! 1 at the surface.

use crate::field::{LANES, Lanes, Quantity};

/// Where in the water column to look.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Height {
    /// The average over the depth.
    Mean,
    /// A share of the depth: 0 at the bed, 1 at the surface.
    Relative(f64),
    /// An elevation in metres.
    Elevation(f64),
}

#[derive(Debug, Clone)]
pub struct Layers {
    /// Each layer's share of the depth, from the bed up.
    pub shares: Vec<f64>,
    pub packs: Vec<LayerPack>,
    /// The distance from the top layer's centre to the surface, over that from the centre below.
    overhang: f64,
}

/// Constants of four layers. "Top" is a layer's upper interface.
#[derive(Debug, Clone, Copy)]
pub struct LayerPack {
    pub thickness: Lanes,
    /// It is zero in the lanes that only fill up the last pack.
    pub inverse_thickness: Lanes,
    pub centre: Lanes,
    pub top: Lanes,
    /// The distance to the centre above, and its inverse; both zero from the surface layer on.
    pub gap: Lanes,
    pub inverse_gap: Lanes,
    /// The weight of the layer above in a value at the top.
    pub upper_weight: Lanes,
    /// The weights of the steps to the layers above and below in a derivative at the centre.
    pub derivative: [Lanes; 2],
    /// One in the layer on the bed, else zero.
    pub on_bed: Lanes,
    /// One in the layer at the surface, else zero.
    pub at_surface: Lanes,
    /// One in layers that have another above them, else zero.
    pub covered: Lanes,
    /// One in the lanes that only fill up the last pack, else zero.
    pub filler: Lanes,
}

impl Layers {
    /// `shares` are positive and sum to one.
    pub fn new(shares: &[f64]) -> Self {
        let count = shares.len();
        let thickness = |k: usize| shares.get(k).copied().unwrap_or(0.0);
        let top = |k: usize| shares.iter().take(k + 1).sum::<f64>();
        let gap = |k: usize| (k + 1 < count).then(|| (shares[k] + shares[k + 1]) / 2.0);
        let derivative = |k: usize| match (gap(k), k.checked_sub(1).and_then(gap)) {
            (Some(up), Some(down)) => [down / up / (up + down), up / down / (up + down)],
            (up, down) => [up, down].map(|gap| gap.map_or(0.0, f64::recip)),
        };
        let pack = |index: usize| {
            let lanes =
                |value: &dyn Fn(usize) -> f64| Lanes::from_fn(|lane| value(index * LANES + lane));
            LayerPack {
                thickness: lanes(&thickness),
                inverse_thickness: lanes(&|k| shares.get(k).map_or(0.0, |share| share.recip())),
                centre: lanes(&|k| top(k) - thickness(k) / 2.0),
                top: lanes(&top),
                gap: lanes(&|k| gap(k).unwrap_or(0.0)),
                inverse_gap: lanes(&|k| gap(k).map_or(0.0, f64::recip)),
                upper_weight: lanes(&|k| gap(k).map_or(0.0, |gap| shares[k] / 2.0 / gap)),
                derivative: [0, 1].map(|side| lanes(&|k| derivative(k)[side])),
                on_bed: lanes(&|k| f64::from(k == 0)),
                at_surface: lanes(&|k| f64::from(k + 1 == count)),
                covered: lanes(&|k| f64::from(k + 1 < count)),
                filler: lanes(&|k| f64::from(k >= count)),
            }
        };
        let overhang =
            count.checked_sub(2).and_then(gap).map_or(0.0, |gap| shares[count - 1] / 2.0 / gap);
        Self {
            packs: (0..count.div_ceil(LANES)).map(pack).collect(),
            shares: shares.to_vec(),
            overhang,
        }
    }

    pub fn count(&self) -> usize {
        self.shares.len()
    }

    /// One layer makes the flow depth-averaged and hydrostatic.
    #[inline(always)]
    pub fn is_depth_averaged(&self) -> bool {
        self.shares.len() == 1
    }

    pub fn centre(&self, layer: usize) -> f64 {
        self.packs[layer / LANES].centre.0[layer % LANES]
    }

    /// The depth average of a value given pack by pack.
    #[inline(always)]
    pub fn mean(&self, value: impl Fn(usize) -> Lanes) -> f64 {
        let mut sum = Lanes::ZERO;
        for (p, pack) in self.packs.iter().enumerate() {
            sum += pack.thickness * value(p);
        }
        sum.sum()
    }

    /// A stack's value extrapolated to the surface.
    pub fn at_surface(&self, stack: &[Lanes]) -> f64 {
        self.extrapolated(|k| stack[k / LANES].0[k % LANES])
    }

    /// Extrapolates a value that is given layer by layer to the surface.
    #[inline(always)]
    pub fn extrapolated(&self, value: impl Fn(usize) -> f64) -> f64 {
        let last = self.count() - 1;
        value(last) + (value(last) - value(last.saturating_sub(1))) * self.overhang
    }
}

impl LayerPack {
    /// How much of each layer's thickness lies below a height.
    #[inline(always)]
    pub fn below(&self, height: f64) -> Lanes {
        (height - (self.top - self.thickness)).max(0.0).min(self.thickness)
    }

    /// The value at each layer's top, given its own and its upper neighbour's.
    #[inline(always)]
    pub fn at_top<T: Quantity>(&self, value: T, upper: T) -> T {
        value + (upper - value) * self.upper_weight
    }
}
