//! The flow within a column during a step: linear, with the limiter of Barth and Jespersen.
//!
//! In swift water the level and the velocity are both taken half a step on, as in van Leer's MUSCL–Hancock
//! scheme. In slow water the rise of the level is a small difference that uneven ground blurs. There the
//! velocity goes a whole step on and the level stays, as in a forward–backward scheme. Both are of second
//! order in time.

use polyriver_plan::Point;

use super::mesh::SideRow;
use super::water::{Friction, Water};
use super::{GRAVITY, TINY};
use crate::field::{Quad, ROW, Row, RowVector, by_place};
use crate::flow::surface::level::TILTING;

/// The Froude number from which water counts as swift.
const SWIFT: f32 = 0.5;
/// The slope across a line of neighbours fades below this share of the trace of the fit's matrix.
const WEAKEST: f32 = 0.1;

/// The water in a row of columns, each with its slopes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Planes {
    /// The height of the surface over the bed at the seed, and the depth over the lowest ground.
    pub height: Row,
    pub deepest: Row,
    pub velocity: RowVector,
    pub slope: RowVector,
    /// The gradients of the velocity's two components.
    pub shear: [RowVector; 2],
}

/// One column of [`Planes`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Plane([Quad; 3]);

impl Plane {
    pub fn height(&self) -> f64 {
        self.0[0].0[0].into()
    }

    pub fn deepest(&self) -> f64 {
        self.0[0].0[1].into()
    }

    pub fn slope(&self) -> Point {
        Point::new(self.0[0].0[2].into(), self.0[0].0[3].into())
    }

    /// The velocity at this offset from the seed.
    pub fn velocity_at(&self, offset: Point) -> Point {
        let [[u, v, ..], [ux, uy, vx, vy]] =
            [self.0[1], self.0[2]].map(|quad| quad.0.map(f64::from));
        Point::new(u + offset.dot(Point::new(ux, uy)), v + offset.dot(Point::new(vx, vy)))
    }
}

/// The least-squares fit of one quantity to its steps to the neighbours.
#[derive(Clone, Copy, Default)]
struct Fit {
    sum: RowVector,
    highest: Row,
    lowest: Row,
}

/// The symmetric matrix of the fit.
#[derive(Clone, Copy, Default)]
struct Moments {
    xx: Row,
    xy: Row,
    yy: Row,
}

impl Moments {
    /// Where the neighbours leave a part of the gradient unknown, that part fades to zero.
    #[inline(always)]
    fn guarded_inverse(self) -> Self {
        let per_trace = 1.0 / (self.xx + self.yy + TINY);
        let [xx, xy, yy] = [self.xx * per_trace, self.xy * per_trace, self.yy * per_trace];
        let spread = ((xx - yy) * (xx - yy) + 4.0 * xy * xy).sqrt();
        let strong = (1.0 + spread) / 2.0;
        let lift = (WEAKEST - (1.0 - strong)).max(0.0) / spread.max(WEAKEST);
        let [xx, xy, yy] = [xx + lift * (strong - xx), xy - lift * xy, yy + lift * (strong - yy)];
        let scale = per_trace / (xx * yy - xy * xy).max(WEAKEST / 2.0);
        Self { xx: yy * scale, xy: -xy * scale, yy: xx * scale }
    }
}

impl Fit {
    #[inline(always)]
    fn add(&mut self, step: Row, weight: Row, towards: RowVector) {
        let step = weight.if_positive(step, 0.0);
        self.sum = self.sum + towards * step;
        self.highest = self.highest.max(step);
        self.lowest = self.lowest.min(step);
    }

    #[inline(always)]
    fn gradient(self, inverse: Moments) -> RowVector {
        RowVector {
            x: inverse.xx * self.sum.x + inverse.xy * self.sum.y,
            y: inverse.xy * self.sum.x + inverse.yy * self.sum.y,
        }
    }

    /// The gradient, limited so that no edge gets a new extreme.
    #[inline(always)]
    fn limited(self, inverse: Moments, sides: &[SideRow]) -> RowVector {
        let gradient = self.gradient(inverse);
        let mut most = Row::splat(TINY);
        let mut least = Row::splat(-TINY);
        for side in sides {
            let change = gradient.dot(side.span);
            most = most.max(change);
            least = least.min(change);
        }
        // The edges lie half-way along the spans.
        gradient * (2.0 * (self.highest / most).min(self.lowest / least)).min(1.0)
    }
}

/// The gradients of the level, of the depth and of the velocity's components.
#[inline(always)]
fn gradients(water: &Water, sides: &[SideRow], all: &[Quad]) -> [RowVector; 4] {
    // Water at rest has no slopes, so that it need not look at its neighbours.
    let moving = water.motion().if_positive(water.deepest, 0.0);
    let mut moments = Moments::default();
    let [mut level, mut depth, mut u, mut v] = [Fit::default(); 4];
    for side in sides {
        let [height, deepest, x, y] = Quad::gathered(all, &side.neighbours);
        let height = height + side.rise;
        let slip = RowVector { x, y } - water.velocity;
        let over_sill = height.max(water.height) - side.sill;
        let weight = moving.min(deepest).min(over_sill).max(0.0) * side.size;
        let towards = side.span * weight;
        moments.xx += towards.x * side.span.x;
        moments.xy += towards.x * side.span.y;
        moments.yy += towards.y * side.span.y;
        level.add(height - water.height, weight, towards);
        depth.add(deepest - water.deepest, weight, towards);
        u.add(slip.x, weight, towards);
        v.add(slip.y, weight, towards);
    }
    let inverse = moments.guarded_inverse();
    [
        level.limited(inverse, sides),
        depth.gradient(inverse),
        u.limited(inverse, sides),
        v.limited(inverse, sides),
    ]
}

impl Planes {
    /// The water for the fluxes of a step. `all` is what all columns [show](Water::shown). `turning` is the Coriolis parameter.
    #[inline(always)]
    pub fn new(
        water: &Water,
        friction: &Friction,
        sides: &[SideRow],
        all: &[Quad],
        [half_step, turning]: [f32; 2],
    ) -> Self {
        let Water { velocity, height, deepest, share, tilt, .. } = *water;
        if deepest.min(water.motion()).positive() == 0 {
            return Self { height, deepest, slope: tilt, ..Self::default() };
        }
        let [fitted, deepening, of_u, of_v] = gradients(water, sides, all);
        // The level of a partly wet column depends on its tilt, which therefore follows by degrees.
        let slope = tilt.towards(fitted, deepest.if_positive(share.max(TILTING as f32), 0.0));

        let speed = velocity.length();
        let swiftness = (speed / (SWIFT * (GRAVITY * water.prism_depth).sqrt() + TINY)).min(1.0);
        let per_share = 1.0 / (share + TINY);
        let by_slopes = -velocity.dot(deepening) - water.depth() * per_share * (of_u.x + of_v.y);
        // Over uneven ground the slopes would ask for a rise in a steady flow too.
        let rising = minmod(by_slopes, water.filling * per_share);
        let rise = (rising * swiftness * half_step).max(-0.5 * deepest);

        let ahead = (2.0 - swiftness) * half_step;
        let convected = RowVector { x: velocity.dot(of_u), y: velocity.dot(of_v) };
        let deceleration = convected + slope * GRAVITY + velocity.left() * turning;
        let braking = 1.0 + water.drag(friction) * speed * ahead;
        Self {
            height: height + rise,
            deepest: deepest + rise,
            velocity: (velocity - deceleration * ahead) * deepest.if_positive(1.0 / braking, 0.0),
            slope,
            shear: [of_u, of_v],
        }
    }

    #[inline(always)]
    pub fn stored(&self) -> [Plane; ROW] {
        let Self { height, deepest, velocity, slope, shear: [of_u, of_v] } = *self;
        let first = Quad::of_rows([height, deepest, slope.x, slope.y]);
        let second = Quad::of_rows([velocity.x, velocity.y, Row::ZERO, Row::ZERO]);
        let third = Quad::of_rows([of_u.x, of_u.y, of_v.x, of_v.y]);
        by_place(|place| Plane([first[place], second[place], third[place]]))
    }

    /// The inverse of [`Self::stored`], for any eight columns.
    #[inline(always)]
    pub fn of(planes: [&Plane; ROW]) -> Self {
        let [height, deepest, x, y] = Quad::rows(by_place(|place| planes[place].0[0]));
        let slope = RowVector { x, y };
        let [x, y, _, _] = Quad::rows(by_place(|place| planes[place].0[1]));
        let [ux, uy, vx, vy] = Quad::rows(by_place(|place| planes[place].0[2]));
        let shear = [RowVector { x: ux, y: uy }, RowVector { x: vx, y: vy }];
        Self { height, deepest, velocity: RowVector { x, y }, slope, shear }
    }
}

/// The one of two rates that is nearer to zero, or zero if their signs differ.
#[inline(always)]
fn minmod(first: Row, second: Row) -> Row {
    first.min(second).max(first.max(second).min(0.0))
}
