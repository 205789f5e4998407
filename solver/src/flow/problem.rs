//! What the solver is asked to solve.

use std::sync::Arc;

use polyriver_plan::{Across, PlanMesh, Point};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::GRAVITY;
use crate::curves::Curves;
use crate::grid::{FaceLaw, Grid, Layers, VolumeBalance};
use crate::parallel::{Communicator, Cuts, Part};
use crate::series::Series;
use crate::structures::{Link, Structures};
use crate::turbulence::{Closure, Developed, Walls};

/// How the discharge is spread over an inflow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Profile {
    /// Logarithmic over the depth, with one energy slope across the width.
    #[default]
    Developed,
    /// Logarithmic over the depth, with one shear velocity across the width.
    Log,
    /// One velocity everywhere.
    Uniform,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Surface {
    #[default]
    Free,
    /// Frictionless and fixed at the outflow level.
    Lid,
    /// The ceiling of a closed duct, at the outflow level.
    Wall,
}

/// How momentum is convected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    SecondOrder,
    Upwind,
}

#[derive(Debug, Clone, Copy)]
pub struct Inflow {
    pub discharge: f64,
    pub profile: Profile,
    /// The unit vector along which the water enters. Without one it enters square to each edge.
    pub direction: Option<Point>,
    /// The level at which the water enters if the flow is supercritical there.
    pub entry_level: Option<f64>,
    /// Set if `entry_level` is the normal level of this discharge. Any other discharge enters at
    /// the same Froude number.
    pub normal_discharge: Option<f64>,
}

/// The boundary condition at an outflow, which holds as long as the flow there is subcritical.
#[derive(Debug, Clone, PartialEq)]
pub enum Outlet {
    /// The level is given, in [`BoundaryValues::outflow_levels`].
    Level,
    /// A free overfall: the water leaves at critical depth.
    Free,
    /// The level is that of uniform flow at this energy slope.
    Slope(f64),
    /// A rating curve gives the discharge, in m³/s, by level.
    Rating(Series),
    Discharge(f64),
    /// The water falls over each edge by its own depth there, as it does off a hillside or a side weir.
    Overfall,
}

/// The laws that the flow obeys, and their parameters.
#[derive(Debug, Clone)]
pub struct Physics {
    pub walls: Walls,
    pub surface: Surface,
    pub closure: Closure,
    /// The profiles of a developed inflow, if the closure and the layers have any.
    pub developed: Option<Developed>,
    /// The Coriolis parameter f, in 1/s.
    pub coriolis: f64,
}

/// The values at the inflows and outflows. In an unsteady run they change from step to step.
#[derive(Debug, Clone)]
pub struct BoundaryValues {
    pub inflows: Vec<Inflow>,
    /// By outflow, with the overfalls last. A steady flow has at least one.
    pub outlets: Vec<Outlet>,
    /// The mean level at each outflow, or a first guess at it.
    pub outflow_levels: Vec<f64>,
}

/// How the equations are discretised and iterated.
#[derive(Debug, Clone, Copy)]
pub struct Numerics {
    pub scheme: Scheme,
    /// The number of cells that the flow crosses in one step of pseudo-time.
    pub courant: f64,
    /// How many times the cells have been halved beyond the size that a river usually needs.
    pub fineness: usize,
    pub tolerance: f64,
    pub max_iterations: usize,
}

#[derive(Debug, Clone)]
pub struct Problem {
    /// Once the problem is divided among ranks, this and all arrays by plan column hold one rank's
    /// part.
    pub plan: PlanMesh,
    pub curves: Arc<Curves>,
    /// Which of the plan's columns and edges this rank owns.
    pub part: Arc<Part>,
    pub layers: Layers,
    /// The solver measures heights from here, so that altitude costs no digits.
    pub datum: f64,
    pub physics: Physics,
    pub boundary: BoundaryValues,
    pub structures: Structures,
    pub numerics: Numerics,
    /// The acceleration that makes a manufactured flow a solution.
    #[cfg(test)]
    pub forcing: Option<crate::field::Field<crate::field::Vector>>,
}

impl Problem {
    /// What the inflows and the sources bring, less what the sources are asked to withdraw, in m³/s.
    pub fn discharge(&self) -> f64 {
        self.inflow() + self.structures.links.iter().map(Link::supply).sum::<f64>()
    }

    /// What the inflows bring, in m³/s.
    pub fn inflow(&self) -> f64 {
        self.boundary.inflows.iter().map(|inflow| inflow.discharge).sum()
    }

    /// Whether an outflow has one level all along it. An overfall has not.
    pub fn has_tailwater(&self, outflow: usize) -> bool {
        self.boundary.outlets[outflow] != Outlet::Overfall
    }

    /// The rise of the level per unit of pressure, in s²/m; zero under a lid.
    pub(crate) fn rise(&self) -> f64 {
        if self.physics.surface == Surface::Free { GRAVITY.recip() } else { 0.0 }
    }

    /// Cuts the problem down to this rank's part.
    pub fn divide(&mut self, communicator: Communicator, cuts: &Cuts) {
        if !communicator.is_serial() {
            let edges = self.plan.edges().len();
            self.part = Part::new(&mut self.plan, communicator, cuts).into();
            self.structures.divide(&self.part, edges);
            self.curves = self.curves.of_part(&self.part).into();
            self.physics.walls.bed = self.part.pick(&self.physics.walls.bed);
            self.physics.walls.canopies = self.part.pick(&self.physics.walls.canopies);
        }
    }

    pub fn communicator(&self) -> Communicator {
        self.part.communicator()
    }

    /// The plan mesh of all ranks together, with the bed that it had at the start.
    pub fn whole_plan(&self) -> &PlanMesh {
        self.part.whole_plan().unwrap_or(&self.plan)
    }

    /// Builds the grid of those plan columns that have a level.
    pub fn grid(&self, levels: &[Option<f64>]) -> Grid {
        self.tilted_grid(levels, &[])
    }

    /// As [`Self::grid`], with the tilt of the water in each plan column, if any are given.
    pub(crate) fn tilted_grid(&self, levels: &[Option<f64>], tilts: &[Point]) -> Grid {
        let Self { plan, curves, part, layers, datum, structures, .. } = self;
        let mut grid =
            Grid::empty(curves.clone(), structures.sections.clone(), part.clone(), layers.clone());
        grid.tilts[..tilts.len()].copy_from_slice(tilts);
        grid.rebuild(plan, *datum, levels);
        grid
    }

    /// The lowest ground of a plan column, above the datum.
    pub fn floor(&self, column: usize) -> f64 {
        self.curves.floor(&self.plan, column) - self.datum
    }

    /// The level that water must exceed to pass an edge of the plan, above the datum.
    pub fn sill(&self, edge: usize) -> f64 {
        let of_structure =
            FaceLaw::on(&self.plan, &self.structures.sections, edge, self.datum).sill();
        of_structure.unwrap_or_else(|| self.curves.sill(&self.plan, edge) - self.datum)
    }

    pub fn volume_balance(&self) -> VolumeBalance {
        VolumeBalance::new(&self.plan, self.part.clone())
    }

    /// The numbers of the edges of an inflow or outflow that this rank owns.
    pub fn owned_edges(&self, opening: Across) -> impl Iterator<Item = usize> + Clone {
        self.part.edges.owned().filter(move |&edge| self.plan.edges()[edge].across == opening)
    }

    /// The length of an inflow's or outflow's line over all ranks, in metres.
    pub fn width(&self, opening: Across) -> f64 {
        let length = |edge: usize| self.plan.length(&self.plan.edges()[edge]);
        self.communicator().sum(self.owned_edges(opening).map(length).sum())
    }

    /// The lowest ground along an inflow or outflow over all ranks, above the datum.
    pub fn lowest(&self, opening: Across) -> f64 {
        let sills = self.owned_edges(opening).map(|edge| self.sill(edge));
        self.communicator().min(sills.fold(f64::MAX, f64::min))
    }
}
