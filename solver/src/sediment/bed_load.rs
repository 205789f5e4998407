//! The bed load of one size. It runs along the shear's direction s and down the slope, and its
//! size q follows the capacity qₑ with a lag:
//!
//! ```text
//! ∇·(q (s − drift ∇z)) = (qₑ − q) / L
//! ```
//!
//! A face takes q from upwind. That is itself a lag of half a cell, which is therefore taken off L.
//! Across the flow, q is extrapolated to the middle of the face, or hexagons would dig furrows.

use polyriver_plan::{Across, Point};

use super::capacity::{Capacity, FILM, Stream, Stress};
use super::strata::Strata;
use crate::grid::BoundaryKind;
use crate::series::Series;
use crate::transport::Budget;

/// The extrapolation across the flow may change the load on a face by at most this share.
const MOST_ASIDE: f64 = 0.5;
/// The load starts to pass a crest when that stands less than this share of the depth over the bed.
const RAMP: f64 = 0.2;
const TOLERANCE: f64 = 1e-7;
const MOST_SWEEPS: usize = 60;

pub(super) struct BedLoad<'a> {
    stream: &'a Stream<'a>,
    size: usize,
    /// By wet column. Each load is scaled by this size's share of the bed.
    capacities: Vec<Capacity>,
    /// The effective width of each face and each boundary face, in metres: the load times it is the
    /// transport along the face's normal.
    faces: Vec<f64>,
    boundary_faces: Vec<f64>,
    /// By boundary face: what the river upstream of it can supply, in m³/s of bed.
    supplies: Vec<f64>,
    /// By wet column.
    exits: Vec<Exit>,
    /// By wet column, in 1/s: how fast a disturbance of its bed level decays, and one of this
    /// size's share in the active layer. They limit the explicit step.
    pub inverse_steps: Vec<[f64; 2]>,
}

/// How the bed load leaves a column.
#[derive(Clone, Copy)]
struct Exit {
    /// The sum of the widths through which it leaves, in metres.
    width: f64,
    /// The adaptation length less the lag that upwinding causes, in metres.
    lag: f64,
}

impl<'a> BedLoad<'a> {
    pub fn new(stream: &'a Stream, size: usize, strata: &Strata, stresses: &[Stress]) -> Self {
        let grid = stream.advecting.grid;
        let shears = &stream.shears;
        let capacity = |column: usize| stream.capacity(size, column, &stresses[column]);
        let mut capacities: Vec<Capacity> = (0..stresses.len()).map(capacity).collect();
        let gradient = |column: usize| {
            let steps = grid.stencil(column).map(|(side, weight)| {
                weight * (capacities[side.neighbour].load - capacities[column].load)
            });
            steps.fold(Point::default(), |sum, step| sum + step)
        };
        let gradients: Vec<Point> = (0..capacities.len()).map(gradient).collect();
        let faces = grid.faces.iter().zip(&grid.shape.faces).map(|(face, water)| {
            let [a, b] = face.columns;
            let length = water.area / water.depth;
            let [of_a, of_b] = [a, b].map(|column| shears[column].velocity + f64::MIN_POSITIVE);
            let share = of_b / (of_a + of_b);
            let direction = shears[a].direction * (1.0 - share) + shears[b].direction * share;
            let drift = capacities[a].drift * (1.0 - share) + capacities[b].drift * share;
            let fall = (stresses[a].bed - stresses[b].bed) * face.inverse_distance;
            if let Some(crest) = face.bed_load_sill() {
                let along = direction.dot(face.normal);
                let datum = stream.advecting.problem.datum;
                let Stress { bed, depth, .. } = stresses[if along < 0.0 { b } else { a }];
                let open = 1.0 - (crest + datum - bed) / (RAMP * depth + f64::MIN_POSITIVE);
                return along * length * open.clamp(0.0, 1.0);
            }
            let width = (direction.dot(face.normal) + drift * fall) * length;
            let (donor, reach) = if width < 0.0 {
                (b, face.skew - face.span / 2.0)
            } else {
                (a, face.skew + face.span / 2.0)
            };
            let across = shears[donor].direction.left();
            let more = gradients[donor].dot(across) * reach.dot(across)
                / capacities[donor].load.max(f64::MIN_POSITIVE);
            width * (1.0 + more.clamp(-MOST_ASIDE, MOST_ASIDE))
        });
        let boundary_faces =
            grid.boundary_faces.iter().zip(&grid.shape.boundary_faces).map(|(boundary, water)| {
                let column = boundary.column;
                let direction: Point =
                    shears[column].direction - stresses[column].slope * capacities[column].drift;
                match (boundary.kind, direction.dot(boundary.normal) * water.area / water.depth) {
                    (BoundaryKind::Wall, _) => 0.0,
                    (BoundaryKind::Inflow(_), width) => width.min(0.0),
                    (BoundaryKind::Outflow(_), width) => width,
                }
            });
        let faces: Vec<f64> = faces.collect();
        let boundary_faces: Vec<f64> = boundary_faces.collect();
        let mut exits = Vec::new();
        let mut inverse_steps = Vec::new();
        for (column, capacity) in capacities.iter_mut().enumerate() {
            let widths = grid.sides(column).map(|side| side.outward * faces[side.face]);
            let widths = widths
                .chain(grid.boundary_faces_of(column).map(|(index, _)| boundary_faces[index]));
            let exit = widths.map(|width| width.max(0.0)).sum::<f64>();
            let area = grid.columns[column].area;
            let lag = (stream.sediment.adaptation_length - 0.5 * area / exit).max(0.0);
            exits.push(Exit { width: exit, lag });
            let renewal = exit / (area + lag * exit);
            let share = strata.fraction(grid.columns[column].plan, size);
            let sides = grid.sides(column).map(|side| &grid.faces[side.face]);
            let spreading =
                sides.map(|face| face.length * face.inverse_distance).sum::<f64>() / area;
            let depth = stresses[column].depth.max(FILM * stream.typical_depth);
            let sensitivity = 2.0 * shears[column].sensitivity / depth
                + 0.5 * exit / (area * stream.sediment.repose);
            let of_bed =
                capacity.gain * renewal * sensitivity + capacity.load * capacity.drift * spreading;
            inverse_steps.push([share * of_bed, capacity.load * renewal / strata.thickness]);
            capacity.load *= share;
        }
        let supply = |(index, width): (usize, &f64)| {
            let supply = (*width < 0.0).then(|| stream.supply(size, index, strata));
            supply.map_or(0.0, |(capacity, share)| -width * capacity.load * share)
        };
        let supplies = boundary_faces.iter().enumerate().map(supply).collect();
        Self { stream, size, capacities, faces, boundary_faces, supplies, exits, inverse_steps }
    }

    /// Returns the transport through each plan edge, in m³/s of bed. `loads` are by wet column, and
    /// hold a guess or nothing. No column gives more than it receives plus the thickness per second
    /// that it has to `spare`.
    pub fn solve(
        &self,
        loads: &mut Vec<f64>,
        feed: &dyn Fn(&Series) -> f64,
        spare: &dyn Fn(usize) -> f64,
    ) -> Vec<f64> {
        let grid = self.stream.advecting.grid;
        let fed = self.fed(feed);
        if loads.is_empty() {
            loads.extend(self.capacities.iter().map(|capacity| capacity.load));
        }
        let owned = grid.halo.owned();
        for sweep in 0..MOST_SWEEPS {
            let mut change = 0.0;
            let mut sum = 0.0;
            for column in owned
                .clone()
                .map(|step| if sweep % 2 == 0 { step } else { owned.start + owned.end - 1 - step })
            {
                let sides = grid.sides(column).map(|side| {
                    (-side.outward * self.faces[side.face]).max(0.0) * loads[side.neighbour]
                });
                let entering = sides.sum::<f64>()
                    + grid.boundary_faces_of(column).map(|(index, _)| fed[index]).sum::<f64>();
                let Exit { width: exit, lag } = self.exits[column];
                let geometry = &grid.columns[column];
                let free = (lag * entering + geometry.area * self.capacities[column].load)
                    / (lag * exit + geometry.area);
                let load = free.min((entering + geometry.area * spare(geometry.plan)) / exit);
                change += (load - loads[column]).abs();
                sum += load;
                loads[column] = load;
            }
            grid.halo.exchange(&mut [loads]);
            let [change, sum] = grid.communicator().sums([change, sum]);
            if change <= TOLERANCE * sum {
                break;
            }
        }
        let mut passing = vec![0.0; self.stream.advecting.problem.plan.edges().len()];
        for (face, &width) in grid.faces.iter().zip(&self.faces) {
            passing[face.plan] = width * loads[face.columns[usize::from(width < 0.0)]];
        }
        for (index, boundary) in grid.boundary_faces.iter().enumerate() {
            passing[boundary.plan] +=
                self.boundary_faces[index].max(0.0) * loads[boundary.column] - fed[index];
        }
        passing
    }

    /// The load that enters through each boundary face, in m³/s of bed: the case's feed, or else
    /// what the river can supply.
    fn fed(&self, feed: &dyn Fn(&Series) -> f64) -> Vec<f64> {
        let Stream { sediment, advecting, .. } = self.stream;
        let grid = self.stream.advecting.grid;
        let capacity = |index: usize| {
            -self.boundary_faces[index] * self.capacities[grid.boundary_faces[index].column].load
        };
        let mut fed = self.supplies.clone();
        for (number, series) in sediment.sizes[self.size].feeds.iter().enumerate() {
            let Some(series) = series else { continue };
            let kind = BoundaryKind::Inflow(number);
            let total = feed(series) / sediment.bulk_density;
            let discharge = |index| advecting.entering(index).max(1e-30);
            let [carried, water] =
                grid.opening_sums(kind, &|index, _| [capacity(index), discharge(index)]);
            // The feed beyond the flow's capacity is spread like the discharge.
            let rest = (total - carried).max(0.0);
            for (index, _) in grid.opening(kind) {
                let share = if carried > 0.0 { capacity(index) / carried } else { 0.0 };
                fed[index] = (total - rest) * share + rest * discharge(index) / water;
            }
        }
        fed
    }
}

/// Turns the volumes of bed that pass the plan's edges into a budget in kg.
pub(super) fn budget(stream: &Stream, passing: &[f64]) -> Budget {
    let advecting = stream.advecting;
    let density = stream.sediment.bulk_density;
    let line = |edges: &Vec<(usize, f64)>| {
        edges.iter().map(|&(edge, sense)| sense * passing[edge] * density).sum()
    };
    let mut budget =
        Budget { lines: advecting.lines.iter().map(line).collect(), ..Budget::default() };
    for (_, boundary) in advecting.grid.owned_boundary_faces() {
        match advecting.problem.plan.edges()[boundary.plan].across {
            Across::Inflow(_) => budget.entered -= passing[boundary.plan] * density,
            Across::Outflow(_) => budget.left += passing[boundary.plan] * density,
            _ => {}
        }
    }
    budget.settled = budget.entered - budget.left;
    budget.of_all(advecting.grid.communicator())
}
