//! What passes an open edge: the flux of Harten, Lax and van Leer between the water on its two sides.
//!
//! Each side has the wet area that the edge's curve gives at its own level, so still water stays still
//! on any ground. This is the hydrostatic reconstruction of Audusse and others.

use super::mesh::EdgeRow;
use super::slopes::Planes;
use super::water::ROUNDING;
use super::{GRAVITY, TINY};
use crate::curves::LEAST_DEPTH;
use crate::field::{Row, RowVector};

/// The critical discharge of water at rest, over its wet area and the speed of its waves.
const CRITICAL_SHARE: f32 = 0.544;

/// The water of a column at an edge.
#[derive(Debug, Clone, Copy)]
pub struct Arrival {
    /// Its level over the edge's bed.
    pub level: Row,
    /// The depth over its column's lowest ground.
    pub deepest: Row,
    pub velocity: RowVector,
}

/// The water over the edge's own ground, as one side has it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wetted {
    /// The depth over the sill, the wet area and the wet width.
    pub head: Row,
    pub area: Row,
    pub width: Row,
    pub velocity: RowVector,
}

/// What passes a row of edges along their normals.
#[derive(Debug, Clone, Copy, Default)]
pub struct Crossing {
    pub discharge: Row,
    /// The velocity of the water that passes.
    pub carried: RowVector,
    /// The forces along the normal on both columns, beyond those of their own still water, in m⁴/s².
    pub thrusts: [Row; 2],
    /// The critical discharge of the higher side, if that were at rest.
    pub critical: Row,
    /// How fast the discharge grows with a difference of the levels, in m²/s.
    pub conductance: Row,
    /// The speed over a sill beyond that of the columns on both sides, in m/s.
    pub surplus: Row,
}

impl Arrival {
    /// The water of these planes. `outward` is 1 for the edges' first columns, and −1 for their second.
    #[inline(always)]
    pub fn new(edges: &EdgeRow, planes: &Planes, outward: f32) -> Self {
        let reach = edges.reach * outward;
        let to_middle = reach + edges.skew;
        let change =
            RowVector { x: planes.shear[0].dot(to_middle), y: planes.shear[1].dot(to_middle) };
        Self {
            level: planes.height + edges.drop * outward + planes.slope.dot(reach),
            deepest: planes.deepest,
            velocity: planes.velocity + change,
        }
    }
}

impl Crossing {
    /// What passes the open edges of a row in a step of so many seconds, after this `surplus` in the last.
    #[inline(always)]
    pub fn of_open(
        edges: &EdgeRow,
        slopes: [RowVector; 2],
        [first, mut second]: [Arrival; 2],
        surplus: Row,
        step: f32,
    ) -> Self {
        let heights = first.level.abs() + edges.drop.abs() + first.deepest + second.deepest;
        let step_up = (second.level - first.level).abs() - ROUNDING * heights;
        second.level = step_up.if_positive(second.level, first.level);
        let weight = second.deepest / (first.deepest + second.deepest + TINY);
        let ground = edges.curves.under(slopes[0].towards(slopes[1], weight));
        let floor = (first.level - first.deepest).max(second.level - second.deepest);
        let mut sides = [Wetted::default(); 2];
        for (side, Arrival { level, velocity, .. }) in sides.iter_mut().zip([first, second]) {
            // This is the head of `grid::head`, which vanishes as either column's floor comes up to the level.
            let over_floor = 2.0 * (level - floor - 2.0 * LEAST_DEPTH as f32);
            let head = (level - ground.lowest).min(over_floor).max(0.0);
            let [mean_depth, share] = ground.storage(head);
            *side = Wetted {
                head,
                area: mean_depth * edges.length,
                width: share * edges.length,
                velocity,
            };
        }
        let mut crossing = Self::between(sides, edges.normal);
        let pace = step / (2.0 * edges.reach.length() + TINY);
        crossing.hasten(sides, first.deepest.min(second.deepest), surplus, pace);
        crossing.carried = first.velocity.where_positive(crossing.discharge, second.velocity);
        crossing
    }

    /// All but what is carried.
    #[inline(always)]
    pub fn between([left, right]: [Wetted; 2], normal: RowVector) -> Self {
        let width = left.width.max(right.width);
        let celerity = (GRAVITY * left.area.max(right.area) / (width + TINY)).sqrt() + TINY;
        let through = [left.velocity.dot(normal), right.velocity.dot(normal)];
        // A dry side has no speed of its own.
        let of_left = left.area.if_positive(through[0], through[1]);
        let of_right = right.area.if_positive(through[1], through[0]);
        let fastest = (of_left.max(of_right) + celerity).max(0.0);
        let slowest = (of_left.min(of_right) - celerity).min(0.0);
        // The share of a step in the surface that runs off to the left, and the speed that it drives.
        let leftward = slowest / (slowest - fastest);
        let damping = leftward * fastest;

        let discharge = left.area * of_left * (1.0 - leftward)
            + right.area * of_right * leftward
            + damping * (left.area - right.area);
        let area = (left.area + right.area) / 2.0;
        let pressure = GRAVITY * area * (right.head - left.head);
        let thrust = leftward * pressure + damping * area * (of_left - of_right);
        Self {
            discharge,
            thrusts: [-thrust, thrust - pressure],
            critical: CRITICAL_SHARE * celerity * left.area.max(right.area),
            conductance: damping * width,
            ..Self::default()
        }
    }

    /// Adds what a sill passes beyond that, where the shallower column is `beside` deep. The fall over it
    /// speeds the water up until it pays for the velocity head, as in an implicit step, or until the flow
    /// is critical. `pace` is the step over the distance between the seeds.
    #[inline(always)]
    fn hasten(&mut self, [left, right]: [Wetted; 2], beside: Row, surplus: Row, pace: Row) {
        let shared = left.area.min(right.area);
        let per_shared = 1.0 / (shared + TINY);
        let blocked = (1.0 - left.head.max(right.head) / (beside + TINY)).max(0.0);
        let driving = GRAVITY * (left.head - right.head) * blocked;
        let braking = surplus.abs() / 2.0 + self.discharge.abs() * per_shared;
        let surplus = blocked.if_positive((surplus + pace * driving) / (1.0 + pace * braking), 0.0);
        let most = self.critical.max(self.discharge.abs());
        let added = (surplus * shared).min(most - self.discharge).max(-most - self.discharge);
        self.surplus = added * per_shared;
        self.discharge += added;
    }
}
