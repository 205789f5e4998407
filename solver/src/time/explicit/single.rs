//! The edges that are not open, which are worked out one by one and in double precision.

use polyriver_plan::Point;

use super::barriers;
use super::crossing::{Arrival, Crossing};
use super::mesh::{Kind, Mesh};
use super::openings::Openings;
use super::water::Water;
use crate::curves::bed_between;
use crate::field::{ROW, RowVector};
use crate::flow::Problem;

/// A [`Crossing`] of one edge, which is not open.
#[derive(Debug, Clone, Copy, Default)]
pub struct Single {
    pub discharge: f64,
    pub carried: Point,
    pub thrusts: [f64; 2],
    pub conductance: f64,
}

/// An [`Arrival`] at one edge, with what else its column has.
#[derive(Debug, Clone, Copy)]
pub struct Beside {
    /// Above the datum.
    pub level: f64,
    pub deepest: f64,
    /// The level at which its column would be empty.
    pub floor: f64,
    pub velocity: Point,
    pub slope: Point,
    pub mean_depth: f64,
    pub prism_depth: f64,
}

/// One edge of the plan.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    pub edge: usize,
    /// The height above the datum from which the heights of its curve count.
    pub bed: f64,
    pub normal: Point,
    pub length: f64,
}

impl Crossing {
    /// Sets what passes in one place.
    fn take(&mut self, place: usize, single: Single) {
        self.discharge.set(place, single.discharge);
        self.carried.set(place, single.carried);
        self.conductance.set(place, single.conductance);
        for end in 0..2 {
            self.thrusts[end].set(place, single.thrusts[end]);
        }
    }
}

/// What the edges that are not open are worked out from.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a Mesh,
    pub waters: &'a [Water],
    pub openings: &'a Openings,
}

impl Known<'_> {
    /// Completes the crossing of a row's open edges with that of its walls, structures and openings.
    #[inline(never)]
    pub fn cross_others(
        self,
        row: usize,
        arrivals: [Arrival; 2],
        slopes: [RowVector; 2],
        mut crossing: Crossing,
    ) -> Crossing {
        let Self { problem, mesh, waters, openings } = self;
        let edges = &mesh.edges[row];
        for place in (0..ROW).filter(|&place| edges.kinds[place] != Kind::Open) {
            let is_dry = arrivals.iter().all(|arrival| arrival.deepest.0[place] == 0.0);
            if is_dry && edges.kinds[place] != Kind::Opening {
                continue;
            }
            let edge = row * ROW + place;
            let bed = bed_between(&problem.plan, edge) - problem.datum;
            let face =
                Face { edge, bed, normal: edges.normal.at(place), length: edges.length.at(place) };
            let beside = |end: usize| {
                let column = edges.columns[end][place] as usize;
                let water = &waters[column / ROW];
                let outward = [1.0, -1.0][end];
                let rise =
                    edges.drop.at(place) + water.tilt.at(column % ROW).dot(edges.reach.at(place));
                Beside {
                    floor: bed + outward * rise + (water.height - water.deepest).at(column % ROW),
                    level: bed + arrivals[end].level.at(place),
                    deepest: arrivals[end].deepest.at(place),
                    velocity: arrivals[end].velocity.at(place),
                    slope: slopes[end].at(place),
                    mean_depth: water.mean_depth[column % ROW],
                    prism_depth: water.prism_depth.at(column % ROW),
                }
            };
            let single = match edges.kinds[place] {
                Kind::Structure => {
                    barriers::through_structure(problem, face, [beside(0), beside(1)])
                }
                Kind::Opening => openings.crossing(problem, face, beside(0)),
                _ => barriers::against_wall(face, beside(0)),
            };
            crossing.take(place, single);
        }
        crossing
    }
}
