//! The unknowns, and the grid that they live on.

use polyriver_preproc::Point;

use super::Problem;
use crate::GRAVITY;
use crate::field::{Field, Lanes, Vector};
use crate::grid::{Border, BorderKind, ColumnShape, Grid};
use crate::linear::Part;
use crate::operators::Fluxes;
use crate::turbulence::Turbulence;

#[derive(Debug, Clone)]
pub(crate) struct Flow {
    pub grid: Grid,
    pub velocity: Field<Vector>,
    /// Piezometric and kinematic: g times the head above the datum, in m²/s².
    pub pressure: Field,
    pub turbulence: Turbulence,
    pub fluxes: Fluxes,
}

/// The size of the flow. Thresholds follow it, so a flume and a great river both run unaided.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scales {
    pub area: f64,
    pub depth: f64,
    /// Never zero.
    pub speed: f64,
}

impl Flow {
    /// Still water up to `levels`, which are by plan column and above the datum.
    pub fn at_rest(problem: &Problem, levels: &[Option<f64>]) -> Self {
        let grid = Grid::new(&problem.plan, problem.layers.clone(), problem.datum(), levels);
        let mut flow = Self {
            velocity: grid.column_field(),
            pressure: grid.column_field(),
            turbulence: Turbulence { k: grid.column_field(), epsilon: grid.column_field() },
            fluxes: Fluxes::new(&grid),
            grid,
        };
        for (column, shape) in flow.grid.shape.columns.iter().enumerate() {
            flow.pressure[column].fill((GRAVITY * shape.level).into());
            flow.grid
                .packs()
                .for_each(|(p, _)| flow.turbulence.set(column, p, (Lanes::ZERO, Lanes::ZERO)));
        }
        flow
    }

    /// All that the iteration carries from one step to the next, the velocity first.
    pub(super) fn unknowns(&mut self) -> [Part<'_>; 6] {
        let (free, positive) = (
            |values| Part { values, stays_positive: false },
            |values| Part { values, stays_positive: true },
        );
        [
            free(self.velocity.numbers()),
            free(self.pressure.numbers()),
            free(self.fluxes.faces.numbers()),
            free(self.fluxes.borders.numbers()),
            positive(self.turbulence.k.numbers()),
            positive(self.turbulence.epsilon.numbers()),
        ]
    }

    pub fn mean_velocity(&self, column: usize) -> Point {
        let (layers, stack) = (&self.grid.layers, &self.velocity[column]);
        Point::new(layers.mean(|p| stack[p].x), layers.mean(|p| stack[p].y))
    }

    /// The mean velocity over the speed of long waves.
    pub fn froude(&self, column: usize) -> Point {
        self.mean_velocity(column) / (GRAVITY * self.grid.shape.columns[column].depth).sqrt()
    }

    pub(super) fn scales(&self) -> Scales {
        let grid = &self.grid;
        let (area, volume) = (grid.area(), grid.volume());
        let middle = grid.layers.packs.len() / 2;
        let moving = |(column, shape): (usize, &ColumnShape)| {
            let velocity = self.velocity.at(column, middle);
            shape.volume * (velocity.x.0[0].powi(2) + velocity.y.0[0].powi(2))
        };
        let speed =
            (grid.shape.columns.iter().enumerate().map(moving).sum::<f64>() / volume).sqrt();
        let depth = volume / area;
        Scales { area, depth, speed: speed.max(1e-4 * (GRAVITY * depth).sqrt()) }
    }

    /// The flow with another set of wet columns. A column that is newly wet copies the wet one
    /// that `donor` names for its plan number, slowed to suit its depth.
    pub(super) fn regridded(
        &self,
        problem: &Problem,
        levels: &[Option<f64>],
        donor: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let (old, grid) =
            (&self.grid, Grid::new(&problem.plan, problem.layers.clone(), problem.datum(), levels));
        let sources: Vec<Option<usize>> = grid
            .columns
            .iter()
            .map(|column| old.wet[column.plan].or_else(|| donor(column.plan)))
            .collect();
        let columns = || sources.iter().copied();
        let mut by_edge = vec![None; problem.plan.edges().len()];
        old.faces.iter().enumerate().for_each(|(index, face)| by_edge[face.plan] = Some(index));
        // Nothing passes a wall, and one at a crest shares its edge with a face.
        let is_open = |border: &Border| border.kind != BorderKind::Wall;
        for (index, border) in old.borders.iter().enumerate().filter(|(_, border)| is_open(border))
        {
            by_edge[border.plan] = Some(index);
        }
        let mut flow = Self {
            velocity: self.velocity.picked(columns()),
            pressure: self.pressure.picked(columns()),
            turbulence: Turbulence {
                k: self.turbulence.k.picked(columns()),
                epsilon: self.turbulence.epsilon.picked(columns()),
            },
            fluxes: Fluxes {
                faces: self.fluxes.faces.picked(grid.faces.iter().map(|face| by_edge[face.plan])),
                borders: self.fluxes.borders.picked(
                    grid.borders
                        .iter()
                        .map(|border| by_edge[border.plan].filter(|_| is_open(border))),
                ),
                tops: self
                    .fluxes
                    .tops
                    .picked(grid.columns.iter().map(|column| old.wet[column.plan])),
            },
            grid,
        };
        for (column, source) in sources.into_iter().enumerate() {
            let (Some(source), None) = (source, old.wet[flow.grid.columns[column].plan]) else {
                continue;
            };
            let shape = &flow.grid.shape.columns[column];
            let slower = (shape.depth / old.shape.columns[source].depth).min(1.0).sqrt();
            flow.pressure[column].fill((GRAVITY * shape.level).into());
            for (p, _) in flow.grid.packs() {
                let (k, epsilon) =
                    (self.turbulence.k.at(source, p), self.turbulence.epsilon.at(source, p));
                flow.velocity[column][p] = self.velocity.at(source, p) * slower;
                flow.turbulence.set(column, p, (k * slower * slower, epsilon * slower));
            }
        }
        flow
    }
}
