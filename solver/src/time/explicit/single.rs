//! The edges that are not open, which are worked out one by one and in double precision.

use polyriver_plan::Point;

use super::barriers;
use super::fluxes::{Given, Memory};
use super::mesh::{Kind, Mesh};
use super::openings::Openings;
use super::slopes::Plane;
use super::water::Water;
use crate::curves::bed_between;
use crate::field::ROW;
use crate::flow::Problem;

/// A [`Crossing`](super::crossing::Crossing) of one edge, which is not open.
#[derive(Debug, Clone, Copy, Default)]
pub struct Single {
    pub discharge: f64,
    pub carried: Point,
    pub thrusts: [f64; 2],
    pub conductance: f64,
}

/// The water of a column at one edge.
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

/// What the edges that are not open are worked out from.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a Mesh,
    pub waters: &'a [Water],
    pub planes: &'a [Plane],
    pub openings: &'a Openings,
}

impl Known<'_> {
    /// Sets what passes the walls, structures and openings of a row of edges in a step of so many seconds.
    /// Returns a bit for each that passes anything.
    #[inline(never)]
    pub fn cross(self, row: usize, given: &mut Given, memory: &mut Memory, step: f64) -> u8 {
        let Self { problem, mesh, waters, openings, .. } = self;
        let edges = &mesh.edges[row];
        let mut passing = 0;
        for place in (0..ROW).filter(|&place| edges.kinds[place] != Kind::Open) {
            let columns = edges.columns.each_ref().map(|columns| columns[place] as usize);
            let is_dry =
                columns.iter().all(|column| waters[column / ROW].deepest.0[column % ROW] == 0.0);
            if is_dry && edges.kinds[place] != Kind::Opening {
                continue;
            }
            let edge = row * ROW + place;
            let bed = bed_between(&problem.plan, edge) - problem.datum;
            let face =
                Face { edge, bed, normal: edges.normal.at(place), length: edges.length.at(place) };
            let beside = |end: usize| self.beside(face, end, columns[end]);
            let single = match edges.kinds[place] {
                Kind::Structure => {
                    barriers::through_structure(problem, face, [beside(0), beside(1)])
                }
                Kind::Opening => openings.crossing(problem, face, beside(0)),
                _ => barriers::against_wall(problem, face, beside(0)),
            };
            given.set(place, single, face.normal);
            memory.passed[place] += step * given.discharge(place);
            passing |= u8::from(single.discharge != 0.0 || single.thrusts != [0.0; 2]) << place;
        }
        passing
    }

    /// The water of a column at the face of which it is this `end`.
    fn beside(self, face: Face, end: usize, column: usize) -> Beside {
        let edges = &self.mesh.edges[face.edge / ROW];
        let water = &self.waters[column / ROW];
        let [at, place] = [face.edge % ROW, column % ROW];
        let outward = [1.0, -1.0][end];
        let reach = edges.reach.at(at) * outward;
        let bed = face.bed + outward * edges.drop.at(at);
        let plane = &self.planes[column];
        Beside {
            level: bed + plane.height() + plane.slope().dot(reach),
            deepest: plane.deepest(),
            floor: bed + water.height.at(place) - water.deepest.at(place)
                + water.tilt.at(place).dot(reach),
            velocity: plane.velocity_at(reach + edges.skew.at(at)),
            slope: plane.slope(),
            mean_depth: water.mean_depth[place],
            prism_depth: water.prism_depth.at(place),
        }
    }
}
