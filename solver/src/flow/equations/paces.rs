//! Shortens the steps of the single columns that swing to and fro from one iteration to the next.
//!
//! On rough ground a few pools and slivers of water always answer far more strongly than their
//! linearised equations expect. Shorter steps everywhere would calm them too, but slow the river.

use polyriver_plan::Point;

use crate::GRAVITY;
use crate::field::for_each;
use crate::flow::Flow;
use crate::grid::Grid;

/// The factors on a column's pace when it has swung back, and when it has not.
const SLOWING: f64 = 0.6;
const QUICKENING: f64 = 1.05;
const SLOWEST: f64 = 0.05;
/// A column has swung back if it has undone more than this share of its last change.
const UNDONE: f64 = 0.5;
/// A change is too slight to count below this share of a column's depth or wave speed.
const SLIGHT: f64 = 1e-4;

/// A column's level and depth-averaged velocity, or a change of them.
#[derive(Debug, Clone, Copy, Default)]
struct State {
    level: f64,
    velocity: Point,
}

#[derive(Debug, Clone, Copy)]
struct Record {
    state: State,
    /// The last change, as it would have been at full pace.
    change: State,
    pace: f64,
}

#[derive(Debug, Default)]
pub struct Paces {
    /// By plan column, so that they outlast a change of the shore. Empty until the first update.
    columns: Vec<Option<Record>>,
}

impl Paces {
    /// The share of a full step that a column takes.
    #[inline(always)]
    pub fn at(&self, grid: &Grid, column: usize) -> f64 {
        if self.columns.is_empty() {
            return 1.0;
        }
        self.columns[grid.columns[column].plan].map_or(1.0, |record| record.pace)
    }

    /// Notes the flow after an iteration.
    pub fn update(&mut self, flow: &Flow) {
        let grid = &flow.grid;
        self.columns.resize(grid.wet.len(), None);
        for_each(&mut self.columns, |plan, record| {
            *record = grid.wet[plan].map(|column| {
                let shape = &grid.shape.columns[column];
                let state = State { level: shape.level, velocity: flow.mean_velocity(column) };
                match record {
                    Some(record) => record.followed_by(state, shape.deepest),
                    None => Record { state, change: State::default(), pace: 1.0 },
                }
            });
        });
    }
}

impl Record {
    fn followed_by(&self, state: State, depth: f64) -> Self {
        let change = State {
            level: (state.level - self.state.level) / self.pace,
            velocity: (state.velocity - self.state.velocity) / self.pace,
        };
        // The product is that of the energy of a wave, over the square of its speed and its depth.
        let product = |a: State, b: State| {
            (a.level * b.level / depth + a.velocity.dot(b.velocity) / GRAVITY) / depth
        };
        let last = product(self.change, self.change);
        let has_swung = last > SLIGHT.powi(2) && product(change, self.change) < -UNDONE * last;
        let pace = self.pace * if has_swung { SLOWING } else { QUICKENING };
        Self { state, change, pace: pace.clamp(SLOWEST, 1.0) }
    }
}
