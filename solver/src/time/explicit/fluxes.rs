//! What the edges give their columns in a step, and what of that a column can bear.

use bytemuck::{Pod, Zeroable, cast_slice};
use polyriver_plan::Point;

use super::crossing::Crossing;
use super::mesh::{ColumnRow, Kind, Mesh};
use super::single::Single;
use super::water::Water;
use crate::field::{Quad, ROW, Row, RowVector, by_place};
use crate::flow::{FILM, Problem};

/// In one step the edges may fill or drain a column by this multiple of its difference from its
/// neighbours. The columns that set the step come up to it.
const OVERSHOOT: f64 = 1.25;
/// A column that runs dry keeps this share of its water, so that no rounding can overdraw it.
const KEPT: f64 = 1e-5;

/// What a row of edges gives its first columns and its second: the discharge, the two components of the
/// momentum, and the conductance. These are as in [`Gains`].
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Given([[Quad; ROW]; 2]);

/// What a row of edges remembers from step to step.
#[derive(Debug, Clone, Copy, Default)]
pub struct Memory {
    pub surplus: Row,
    /// The volume that has passed since the last time level, out of the first column.
    pub passed: [f64; ROW],
    /// The number of time levels since it last passed anything, up to a few.
    pub idle: u8,
}

/// What a row of columns gains through all its edges.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gains {
    /// In m³/s.
    pub discharge: [f64; ROW],
    /// Per unit density, in m⁴/s².
    pub momentum: RowVector,
    /// The discharge that enters, and the one that leaves.
    pub entering: Row,
    pub leaving: Row,
    /// How fast the discharge falls as the level rises, in m²/s.
    pub conductance: Row,
}

/// The shares of a step's fluxes that a column can bear.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub column: usize,
    /// Of all its fluxes: more would make its level overshoot.
    calm: f64,
    /// Of those that leave it: more would take more than it holds.
    pub affordable: f64,
}

/// The place of what an edge gives the column at this end, among the [`Given`] of all rows.
pub fn gains_at(edge: usize, end: usize) -> usize {
    (2 * (edge / ROW) + end) * ROW + edge % ROW
}

/// The inverse of [`gains_at`].
pub fn side_of(place: usize) -> (usize, usize) {
    (place / (2 * ROW) * ROW + place % ROW, place / ROW % 2)
}

impl Given {
    #[inline(always)]
    pub fn new(crossing: &Crossing, normal: RowVector) -> Self {
        let Crossing { discharge, carried, thrusts, conductance, .. } = *crossing;
        let first = normal * thrusts[0] - carried * discharge;
        let second = normal * thrusts[1] + carried * discharge;
        Self([
            Quad::of_rows([-discharge, first.x, first.y, conductance]),
            Quad::of_rows([discharge, second.x, second.y, conductance]),
        ])
    }

    /// Sets what one edge gives.
    pub fn set(&mut self, place: usize, single: Single, normal: Point) {
        for (end, discharge) in [-single.discharge, single.discharge].into_iter().enumerate() {
            let momentum = normal * single.thrusts[end] + single.carried * discharge;
            self.0[end][place] = Quad(
                [discharge, momentum.x, momentum.y, single.conductance].map(|value| value as f32),
            );
        }
    }

    /// The discharge of one edge, out of its first column.
    #[inline(always)]
    pub fn discharge(&self, place: usize) -> f64 {
        self.0[1][place].0[0].into()
    }

    pub fn conductance(&self, place: usize) -> f64 {
        self.0[1][place].0[3].into()
    }
}

impl Memory {
    /// Books a crossing for a step of so many seconds.
    #[inline(always)]
    pub fn book(&mut self, crossing: &Crossing, step: f64) {
        self.surplus = crossing.surplus;
        self.idle = 0;
        self.passed = by_place(|place| self.passed[place] + step * crossing.discharge.at(place));
    }
}

impl Gains {
    #[inline(always)]
    pub fn new(sides: &[[u32; ROW]], given: &[Given]) -> Self {
        let mut gains = Self::default();
        for side in sides {
            let [discharge, x, y, conductance] = Quad::gathered(cast_slice(given), side);
            gains.discharge = by_place(|place| gains.discharge[place] + discharge.at(place));
            gains.momentum = gains.momentum + RowVector { x, y };
            gains.entering += discharge.max(0.0);
            gains.leaving += (-discharge).max(0.0);
            gains.conductance += conductance;
        }
        gains
    }

    /// The discharge in single precision.
    #[inline(always)]
    pub fn net(&self) -> Row {
        Row::from_fn(|place| self.discharge[place] as f32)
    }

    /// How fast they raise the mean depth, in m/s. It is left at zero in the columns `on_opening`, whose
    /// last fluxes a time level does not keep.
    #[inline(always)]
    pub fn filling(&self, columns: &ColumnRow, on_opening: u8) -> Row {
        let filling = self.net() / Row::from_fn(|place| columns.area[place] as f32);
        Row::of_bits(on_opening).if_positive(0.0, filling)
    }

    /// Positive in the columns that may be unable to bear these gains for a step of so many seconds.
    #[inline(always)]
    pub fn excess(&self, columns: &ColumnRow, water: &Water, step: f64) -> Row {
        let per_area = step as f32 / Row::from_fn(|place| columns.area[place] as f32);
        let overdrawn = self.leaving * per_area - water.depth() * (1.0 - KEPT as f32);
        let swing = self.conductance * per_area - water.share * OVERSHOOT as f32;
        overdrawn.max(swing.min(self.entering + self.leaving))
    }
}

impl Allowance {
    pub fn new(
        problem: &Problem,
        mesh: &Mesh,
        waters: &[Water],
        gains: &Gains,
        column: usize,
        step: f64,
    ) -> Self {
        let [row, place] = [column / ROW, column % ROW];
        let per_area = step / mesh.columns[row].area[place];
        let water = &waters[row];
        let swing = gains.conductance.at(place) * per_area / OVERSHOOT;
        let calm = match swing > water.share.at(place) {
            true => (share_to_fill(problem, mesh, waters, column) / swing).min(1.0),
            false => 1.0,
        };
        let held = water.mean_depth[place] * (1.0 - KEPT);
        let wanted = gains.leaving.at(place) * per_area;
        Self { column, calm, affordable: if wanted > held { held / wanted } else { 1.0 } }
    }

    /// Scales its column's fluxes down. `changed` learns of each edge.
    pub fn apply(
        self,
        mesh: &Mesh,
        given: &mut [Given],
        memories: &mut [Memory],
        step: f64,
        mut changed: impl FnMut(usize),
    ) {
        for (edge, end) in mesh.sides(self.column) {
            let [row, place] = [edge / ROW, edge % ROW];
            let share = match given[row].0[end][place].0[0] < 0.0 {
                true => self.calm.min(self.affordable) as f32,
                // An inflow brings what it must.
                false
                    if mesh.kind(edge) == Kind::Opening && given[row].conductance(place) == 0.0 =>
                {
                    1.0
                }
                false => self.calm as f32,
            };
            if share < 1.0 {
                let whole = given[row].discharge(place);
                for of_end in &mut given[row].0 {
                    of_end[place].0.iter_mut().for_each(|value| *value *= share);
                }
                memories[row].passed[place] += step * (given[row].discharge(place) - whole);
                memories[row].surplus.0[place] *= share;
                changed(edge);
            }
        }
    }
}

/// The mean share of a column's area that is wet while it fills up to the highest water beside it.
fn share_to_fill(problem: &Problem, mesh: &Mesh, waters: &[Water], column: usize) -> f64 {
    let place = column % ROW;
    let water = &waters[column / ROW];
    let rise = mesh.side_rows(column / ROW).iter().fold(FILM, |most: f64, side| {
        let other = side.neighbours[place] as usize;
        let Water { height, deepest, .. } = &waters[other / ROW];
        let rise = height.at(other % ROW) + side.rise.at(place) - water.height.at(place);
        most.max(rise.min(deepest.at(other % ROW)))
    });
    let ground = problem.curves.columns[column].under(water.tilt.at(place));
    let [from, to] = [0.0, rise].map(|rise| ground.storage(water.deepest.at(place) + rise)[0]);
    (to - from) / rise
}
