//! The ground of one column or edge, and the water over it at any level.

use polyriver_plan::Point;

/// The classes of height in a curve. One vector instruction takes all of them.
pub(super) const CLASSES: usize = 8;
/// A column without water keeps this depth over its lowest ground, in metres, so that its equations
/// stay regular.
pub const LEAST_DEPTH: f64 = 1e-6;
/// The stored share of a class that is as large as the whole polygon or edge.
pub(super) const WHOLE: f64 = 8192.0;

/// Ground of about one height.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Class {
    pub share: f64,
    pub height: f64,
    /// Where its centroid lies.
    pub offset: Point,
    pub smoothness: f64,
}

/// The classes of a column or an edge, from the lowest up, in 72 bytes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Curve {
    /// The height of the lowest class, in metres.
    pub(super) base: f32,
    /// The metres in one unit of `heights`, and in one of `offsets`.
    pub(super) step: f32,
    pub(super) reach: f32,
    /// That of the smoothest ground, which has 255 in `smoothness`.
    smoothest: f32,
    pub(super) heights: [u16; CLASSES],
    pub(super) shares: [u16; CLASSES],
    pub(super) offsets: [[i8; CLASSES]; 2],
    pub(super) smoothness: [u8; CLASSES],
}

/// A curve under a surface of a given slope. Its heights are measured from that surface, or a
/// hillside under a sheet of water would be a row of ponds.
pub struct Tilted<'a> {
    curve: &'a Curve,
    /// The height of each class over the lowest.
    heights: [f64; CLASSES],
    /// The level at which the water just touches the ground.
    pub lowest: f64,
}

/// The water over a curve.
#[derive(Debug, Clone, Copy)]
pub struct Wet {
    /// The volume over the whole polygon's area, or the wet area over the whole edge's length.
    pub mean_depth: f64,
    /// The share of the polygon or edge that is under water.
    pub share: f64,
    /// The depth of an even bed on which the water would be as fast.
    pub depth: f64,
    /// The mean speed, in proportion to that of any other curve at the same friction slope.
    pub speed: f64,
    /// The momentum coefficient: the mean square of the speed over the square of its mean.
    pub boussinesq: f64,
    /// The share of its smoothest ground's conveyance that the wet ground has.
    pub smoothness: f64,
}

/// One class of an edge.
#[derive(Debug, Clone, Copy, Default)]
pub struct Strip {
    pub share: f64,
    /// The height over the lowest class.
    pub height: f64,
    pub smoothness: f64,
}

/// Fills an array. The library's function for that is not always inlined, and then not vectorised.
#[inline(always)]
fn from_fn<T: Copy + Default, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    let mut i = 0;
    while i < N {
        values[i] = value(i);
        i += 1;
    }
    values
}

/// Adds the values in an order that does not depend on the instruction set.
#[inline(always)]
fn sum<T: Copy + Default + std::ops::Add<Output = T>>(values: [T; CLASSES]) -> T {
    let half: [T; 4] = from_fn(|i| values[i] + values[i + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

/// The power 2/3 of a positive number, to single precision. Unlike the library's, it is vectorised.
#[inline(always)]
pub(super) fn two_thirds(value: f32) -> f32 {
    // A third of the bits gives the inverse cube root to 4 %, and Newton's method the rest.
    let mut third = (value.to_bits() >> 2).wrapping_add(value.to_bits() >> 4);
    third = third.wrapping_add(third >> 4);
    third = third.wrapping_add(third >> 8);
    let mut root = f32::from_bits(0x54a2_fa8c_u32.wrapping_sub(third));
    for _ in 0..3 {
        root *= 4.0 / 3.0 - (value * (1.0 / 3.0) * root) * (root * root);
    }
    value * root
}

impl Curve {
    /// Packs at least one class, from the lowest up.
    pub(super) fn new(classes: &[Class], smoothest: f64) -> Self {
        let class = |i: usize| &classes[i.min(classes.len() - 1)];
        let base = classes[0].height;
        let step = (class(CLASSES).height - base) / f64::from(u16::MAX);
        let furthest = classes.iter().map(|class| class.offset.length()).fold(0.0, f64::max);
        let reach = furthest / f64::from(i8::MAX);
        let units = |value: f64, unit: f64| if unit > 0.0 { (value / unit).round() } else { 0.0 };
        // The running sum is rounded, so that the shares add up exactly.
        let mut shares = [0; CLASSES];
        let mut so_far = 0.0;
        let mut stored = 0.0;
        for (share, class) in shares.iter_mut().zip(classes) {
            so_far += class.share * WHOLE;
            *share = (so_far.round() - stored).max(1.0) as u16;
            stored += f64::from(*share);
        }
        Self {
            base: base as f32,
            step: step as f32,
            reach: reach as f32,
            smoothest: smoothest as f32,
            heights: from_fn(|i| units(class(i).height - base, step) as u16),
            shares,
            offsets: [0, 1]
                .map(|axis| from_fn(|i| units(class(i).offset.array()[axis], reach) as i8)),
            smoothness: from_fn(|i| units(class(i).smoothness, smoothest / 255.0).max(1.0) as u8),
        }
    }

    /// The curve whose classes lie this share of the way to those of another.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        if share == 0.0 || share == 1.0 {
            return if share == 0.0 { *self } else { *other };
        }
        let mix = |from: f64, to: f64| from + (to - from) * share;
        let classes: [Class; CLASSES] = from_fn(|i| {
            let [from, to] = [self.class(i), other.class(i)];
            Class {
                share: mix(from.share, to.share),
                height: mix(from.height, to.height),
                offset: from.offset.towards(to.offset, share),
                smoothness: mix(from.smoothness, to.smoothness),
            }
        });
        Self::new(&classes, mix(self.smoothest(), other.smoothest()))
    }

    fn class(&self, i: usize) -> Class {
        let [x, y] = self.offsets.map(|offsets| f64::from(offsets[i]));
        Class {
            share: f64::from(self.shares[i]) / WHOLE,
            height: self.lowest() + f64::from(self.heights[i]) * f64::from(self.step),
            offset: Point::new(x, y) * f64::from(self.reach),
            smoothness: f64::from(self.smoothness[i]) / 255.0 * self.smoothest(),
        }
    }

    /// The height of its lowest class.
    #[inline(always)]
    pub fn lowest(&self) -> f64 {
        self.base.into()
    }

    /// The smoothness of its smoothest ground.
    pub fn smoothest(&self) -> f64 {
        self.smoothest.into()
    }

    /// Whether some of its ground is rougher than the rest.
    pub fn is_mixed(&self) -> bool {
        self.smoothness != [u8::MAX; CLASSES]
    }

    /// The steepest surface that could lie along this ground.
    #[inline(always)]
    pub fn steepest(&self) -> f64 {
        f64::from(self.step * f32::from(u16::MAX) / (self.reach * f32::from(i8::MAX) + 1e-9))
    }

    #[inline(always)]
    pub fn under(&self, tilt: Point) -> Tilted<'_> {
        let [east, north] = [tilt.x as f32 * self.reach, tilt.y as f32 * self.reach];
        let heights: [f32; CLASSES] = from_fn(|i| {
            f32::from(self.heights[i]) * self.step
                - (f32::from(self.offsets[0][i]) * east + f32::from(self.offsets[1][i]) * north)
        });
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        let half: [f32; 4] = from_fn(|i| lesser(heights[i], heights[i + 4]));
        let lowest = lesser(lesser(half[0], half[2]), lesser(half[1], half[3]));
        Tilted {
            curve: self,
            heights: from_fn(|i| f64::from(heights[i] - lowest)),
            lowest: self.lowest() + f64::from(lowest),
        }
    }
}

impl Tilted<'_> {
    #[inline(always)]
    fn shares(&self) -> [f64; CLASSES] {
        from_fn(|i| f64::from(self.curve.shares[i]) * (1.0 / WHOLE))
    }

    #[inline(always)]
    fn depths(&self, deepest: f64) -> [f64; CLASSES] {
        from_fn(|i| if deepest > self.heights[i] { deepest - self.heights[i] } else { 0.0 })
    }

    /// The mean depth and the wet share of water that stands `deepest` over the lowest ground.
    #[inline(always)]
    pub fn storage(&self, deepest: f64) -> [f64; 2] {
        let depths = self.depths(deepest);
        let shares = self.shares();
        let wet: [f64; CLASSES] = from_fn(|i| if depths[i] > 0.0 { shares[i] } else { 0.0 });
        [sum::<f64>(from_fn(|i| shares[i] * depths[i])), sum(wet)]
    }

    /// The depth over the lowest ground at which the water has this mean depth.
    #[inline(always)]
    pub fn filled_to(&self, mean_depth: f64) -> f64 {
        if mean_depth <= 0.0 {
            return 0.0;
        }
        // The volume is convex and piecewise linear, so Newton's method is exact from above.
        let shares = self.shares();
        let mut deepest = f64::MAX;
        for _ in 0..CLASSES {
            let wet: [f64; CLASSES] =
                from_fn(|i| if self.heights[i] <= deepest { shares[i] } else { 0.0 });
            let next = (mean_depth + sum::<f64>(from_fn(|i| wet[i] * self.heights[i]))) / sum(wet);
            if next >= deepest {
                break;
            }
            deepest = next;
        }
        deepest
    }

    /// The water that stands `deepest` over the lowest ground, which must be above zero.
    #[inline(always)]
    pub fn wet(&self, deepest: f64) -> Wet {
        let [mean_depth, share] = self.storage(deepest);
        let exact = self.depths(deepest);
        let depths: [f32; CLASSES] = from_fn(|i| exact[i] as f32 + 1e-20);
        let areas: [f32; CLASSES] =
            from_fn(|i| f32::from(self.curve.shares[i]) * (1.0 / WHOLE as f32) * depths[i]);
        let even: [f32; CLASSES] = from_fn(
            #[inline(always)]
            |i| two_thirds(depths[i] + 1e-12),
        );
        let speeds: [f32; CLASSES] =
            from_fn(|i| even[i] * (f32::from(self.curve.smoothness[i]) / 255.0));
        let discharges: [f32; CLASSES] = from_fn(|i| areas[i] * speeds[i]);
        let per_area = sum(areas).recip();
        let even_speed = sum::<f32>(from_fn(|i| areas[i] * even[i])) * per_area;
        let speed = sum(discharges) * per_area;
        let squares = sum::<f32>(from_fn(|i| discharges[i] * speeds[i])) * per_area;
        Wet {
            mean_depth,
            share,
            depth: match self.curve.step == 0.0 {
                true => deepest,
                false => f64::from(even_speed * even_speed.sqrt()),
            },
            speed: f64::from(speed * self.curve.smoothest),
            boussinesq: f64::from(squares / (speed * speed)),
            smoothness: f64::from(speed / even_speed),
        }
    }

    /// Its classes that have a width.
    pub fn strips(&self) -> impl Iterator<Item = Strip> + use<> {
        let strips: [Strip; CLASSES] = from_fn(|i| Strip {
            share: self.shares()[i],
            height: self.heights[i],
            smoothness: f64::from(self.curve.smoothness[i]) / 255.0 * self.curve.smoothest(),
        });
        strips.into_iter().filter(|strip| strip.share > 0.0)
    }
}
