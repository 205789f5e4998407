//! The water in a row of columns, and its change in a step.

use super::fluxes::Gains;
use super::mesh::ColumnRow;
use super::{GRAVITY, TINY};
use crate::field::{Quad, ROW, Row, RowVector, by_place};
use crate::flow::FILM;
use crate::flow::surface::level::TILTING;

/// The waves on its edges decide the velocity of this much of a column's water: their conductance times its
/// depth, times this.
const EXCHANGED: f32 = 0.4;
/// Single precision knows a level to this share of the heights that it comes from. Smaller steps in the
/// surface count as none, and so do the speeds that they would give. Still water thus stays exactly still.
pub const ROUNDING: f32 = 1e-6;

#[derive(Debug, Clone, Copy, Default)]
pub struct Water {
    /// The volume over the whole polygon's area. It alone is in double precision, so that none is lost.
    pub mean_depth: [f64; ROW],
    pub velocity: RowVector,
    /// The slope of the surface under which it holds its volume.
    pub tilt: RowVector,
    /// How fast its neighbours raised the mean depth in the last step, in m/s.
    pub filling: Row,

    /// The height of the surface over the bed at the seed.
    pub height: Row,
    /// The depth over the lowest ground. It is zero in a dry column, whatever film that keeps.
    pub deepest: Row,
    /// The share of the polygon that is wet.
    pub share: Row,
    /// The depth of an even bed on which the water would be as fast.
    pub prism_depth: Row,
    /// The mean of h^(2/3) over the volume, less what rougher ground than the smoothest takes of it.
    pub conveyance: Row,
}

/// What brakes a row of columns. It is found anew at each time level.
#[derive(Debug, Clone, Copy, Default)]
pub struct Friction {
    /// Manning's n of the smoothest ground, or the one that gives the same loss at the present depth.
    pub manning: Row,
    /// The deceleration by the side walls over the square of the speed, in 1/m.
    pub walls: Row,
}

impl Water {
    /// Finds the level and the wet ground from the volume.
    #[inline(always)]
    pub fn settle(&mut self, columns: &ColumnRow) {
        let ground = columns.curves.under(self.tilt);
        let [deepest, share] = ground.filled_to(self.depth());
        let wetness = deepest - FILM as f32;
        self.height = ground.lowest + deepest;
        self.deepest = wetness.if_positive(deepest, 0.0);
        self.share = wetness.if_positive(share, 0.0);
        let least = (0.3 * ROUNDING).powi(2) * GRAVITY * deepest;
        let moving = wetness.min(self.velocity.dot(self.velocity) - least);
        self.velocity = self.velocity.where_positive(moving, RowVector::default());
        let [even, conveyance] = ground.speeds(self.deepest);
        self.prism_depth = even * even.sqrt();
        self.conveyance = conveyance;
    }

    /// The mean depth in single precision.
    #[inline(always)]
    pub fn depth(&self) -> Row {
        Row::from_fn(|place| self.mean_depth[place] as f32)
    }

    /// The deceleration over the square of the speed, in 1/m.
    #[inline(always)]
    pub fn drag(&self, friction: &Friction) -> Row {
        let root = friction.manning / self.conveyance.max(1e-4);
        GRAVITY * root * root + friction.walls
    }

    /// How many of its column's strides the fastest wave runs in a second.
    #[inline(always)]
    pub fn wave_rate(&self, columns: &ColumnRow) -> Row {
        (self.velocity.length() + (GRAVITY * self.prism_depth).sqrt()) * columns.per_stride
    }

    /// Takes a step of so many seconds. `slope` is that of the surface, and `acceleration` is what else
    /// acts on all of the water.
    #[inline(always)]
    pub fn step(
        &mut self,
        columns: &ColumnRow,
        gains: &Gains,
        friction: &Friction,
        [slope, acceleration]: [RowVector; 2],
        step: f64,
    ) {
        let area = Row::from_fn(|place| columns.area[place] as f32);
        let old_depth = self.depth();
        self.mean_depth = by_place(|place| {
            let depth =
                self.mean_depth[place] + step * gains.discharge[place] / columns.area[place];
            if depth < 0.0 { 0.0 } else { depth }
        });
        let step = step as f32;
        let volume = area * self.depth();
        let wet_volume = self.deepest.if_positive((area * old_depth + volume) / 2.0, 0.0);
        let exchange =
            gains.entering + EXCHANGED * gains.conductance * old_depth / (self.share + TINY);
        let force = gains.momentum - self.velocity * gains.net()
            + (acceleration - slope * GRAVITY) * wet_volume;
        // A sliver of water has faces that are large for its volume, and would overshoot.
        let inertia = volume.max(exchange * step) + TINY;
        let unbraked = self.velocity + force * (step / inertia);
        // The friction is that of the new velocity, so that it can stop a film but not reverse it.
        let braking = self.deepest.if_positive(self.drag(friction), 0.0) * unbraked.length() * step;
        self.velocity = unbraked * (2.0 / (1.0 + (1.0 + 4.0 * braking).sqrt()));

        // The tilt follows the surface as far as the ground is as steep.
        let wanted = slope * (columns.curves.steepest() / (slope.length() + TINY)).min(1.0);
        self.tilt = self.tilt.towards(wanted, self.deepest.if_positive(TILTING as f32, 0.0));
        self.tilt = self.tilt.where_positive(self.tilt.dot(self.tilt) - TINY, RowVector::default());
        self.settle(columns);
    }

    /// Positive in the columns that are not at rest.
    #[inline(always)]
    pub fn motion(&self) -> Row {
        let tilt = self.deepest.if_positive(self.tilt.x.abs() + self.tilt.y.abs(), 0.0);
        self.velocity.x.abs() + self.velocity.y.abs() + self.filling.abs() + tilt
    }

    /// What the neighbours fit their slopes to.
    #[inline(always)]
    pub fn shown(&self) -> [Quad; ROW] {
        Quad::of_rows([self.height, self.deepest, self.velocity.x, self.velocity.y])
    }

    /// All that it holds besides its volume.
    pub fn rows(&mut self) -> [&mut Row; 10] {
        let Self {
            velocity, tilt, filling, height, deepest, share, prism_depth, conveyance, ..
        } = self;
        let [RowVector { x: u, y: v }, RowVector { x: east, y: north }] = [velocity, tilt];
        [u, v, east, north, filling, height, deepest, share, prism_depth, conveyance]
    }
}
