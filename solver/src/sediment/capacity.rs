//! The transport capacity of the flow over the bed as it now lies.
//!
//! Until the flow is solved again, a column keeps its discharge and its energy head, and its shear
//! follows from that.

use polyriver_plan::Point;

use super::rouse::Rouse;
use super::shear::{Shear, shears};
use super::strata::Strata;
use super::{Formula, Grain, Sediment};
use crate::field::{Lanes, Vector, tabulate};
use crate::flow::Boundaries;
use crate::transport::AdvectingFlow;

/// In water shallower than this share of the typical depth, whose flow is unsure, transport fades
/// out.
pub(super) const FILM: f64 = 0.04;
/// On a slope at the angle of repose, the critical shear keeps this share.
const LEAST_CRITICAL: f64 = 0.25;

/// A flow over a bed of sediment.
pub(super) struct Stream<'a> {
    pub sediment: &'a Sediment,
    pub advecting: &'a AdvectingFlow<'a>,
    /// By wet column.
    pub shears: Vec<Shear>,
    /// By size, and then wet column.
    pub profiles: Vec<Vec<Rouse>>,
    pub typical_depth: f64,
    /// The water that comes to the inflows. On a barely wet bank it is deeper than the column that
    /// it enters, so its speed is not its discharge over that column's area.
    upstream: Boundaries,
}

/// The shear stress in a column and the state of its bed, which are the same for all sizes.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stress {
    pub bed: f64,
    pub slope: Point,
    pub depth: f64,
    /// The skin friction τ/ρ, in m²/s²: as the bed-load formula takes it, and as van Rijn's pickup
    /// does.
    for_bed_load: f64,
    for_pickup: f64,
    /// The factor by which the bed's slope changes the critical shear stress.
    on_slope: f64,
    mean_diameter: f64,
    /// Talmon's 9 (d/h)^0.3 u*, in m/s. A grain's √(Δ g d) over this says how far a slope deflects
    /// it.
    slope_resistance: f64,
    /// A factor on all transport, from 0 in a film to 1 in deeper water.
    strength: f64,
}

/// The transport capacity for one size, as if the bed held no other.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Capacity {
    /// The bed load in m²/s of bed. `gain` is the shear stress times the load's derivative by it.
    pub load: f64,
    pub gain: f64,
    /// The share of that load which a unit of slope draws downhill.
    pub drift: f64,
    /// The equilibrium concentration at the reference height, in kg/m³.
    pub concentration: f64,
}

impl<'a> Stream<'a> {
    pub fn new(
        sediment: &'a Sediment,
        advecting: &'a AdvectingFlow,
        strata: &Strata,
        typical_depth: f64,
    ) -> Self {
        let shears = shears(advecting, |column| strata.coarse_diameter(column));
        let profiles = sediment.sizes.iter().map(|size| {
            let mut profiles = Vec::new();
            tabulate(&mut profiles, shears.len(), |column| {
                Rouse::new(&size.grain, &shears[column], &advecting.grid.layers)
            });
            profiles
        });
        let mut upstream = Boundaries::new(advecting.grid);
        upstream.set_inflows(
            advecting.problem,
            advecting.grid,
            &mut advecting.grid.boundary_field(),
        );
        Self { sediment, advecting, profiles: profiles.collect(), shears, typical_depth, upstream }
    }

    /// The stress in each wet column, over the bed as it now lies.
    pub fn stresses(&self, strata: &Strata) -> Vec<Stress> {
        let columns = &self.advecting.grid.columns;
        let mut beds = Vec::new();
        let mut stresses = Vec::new();
        tabulate(&mut beds, columns.len(), |column| strata.level(columns[column].plan));
        tabulate(&mut stresses, columns.len(), |column| {
            let Shear { velocity, sensitivity, depth: solved, .. } = self.shears[column];
            let velocity = |depth: f64| {
                velocity * (1.0 + sensitivity * (solved / depth - 1.0)).clamp(0.7, 1.4)
            };
            self.stress(
                column,
                &|other| beds[other],
                velocity,
                strata.mean_diameter(columns[column].plan),
            )
        });
        stresses
    }

    /// The capacity of the river upstream of a boundary face for one size, with that size's share
    /// of its bed. That river is taken to be uniform, on the initial bed. If it followed the bed
    /// inside, nothing would fix the level of that bed.
    pub fn supply(&self, size: usize, boundary: usize, strata: &Strata) -> (Capacity, f64) {
        let AdvectingFlow { grid, problem, flow, .. } = self.advecting;
        let sizes = &self.sediment.sizes;
        let column = grid.boundary_faces[boundary].column;
        let entering = &self.upstream.velocity[boundary];
        let speed = grid.layers.mean(|p| Vector { z: Lanes::ZERO, ..entering[p] }.length());
        let plan = grid.columns[column].plan;
        let shear = &self.shears[column];
        let table = problem
            .physics
            .developed
            .as_ref()
            .filter(|_| problem.physics.walls.cover(plan).canopies.is_empty());
        let chezy = match table
            .map(|table| table.profile(&grid.layers, shear.roughness_length / shear.depth))
        {
            Some(profile) => grid.layers.mean(|p| profile[p][2]),
            None => (flow.mean_velocity(column).length() / shear.velocity).max(1.0),
        };
        let velocity = |depth: f64| speed / ((depth / shear.depth).max(0.5) * chezy);
        let ground = strata.ground(plan);
        let mean_diameter = ground
            .fractions
            .iter()
            .zip(sizes)
            .map(|(share, size)| share * size.grain.diameter)
            .sum();
        let stress = self.stress(
            column,
            &|other| strata.first_level(grid.columns[other].plan),
            velocity,
            mean_diameter,
        );
        (
            self.capacity(size, column, &stress),
            if ground.thickness > 0.0 { ground.fractions[size] } else { 0.0 },
        )
    }

    /// The stress in one column. `bed` gives the bed level by wet column, and `velocity` the shear
    /// velocity by depth.
    #[inline]
    fn stress(
        &self,
        column: usize,
        bed: &impl Fn(usize) -> f64,
        velocity: impl Fn(f64) -> f64,
        mean_diameter: f64,
    ) -> Stress {
        let AdvectingFlow { grid, problem, .. } = self.advecting;
        let shear = &self.shears[column];
        let bed_level = bed(column);
        let mut slope = Point::default();
        grid.stencil(column)
            .for_each(|(side, weight)| slope += weight * (bed(side.neighbour) - bed_level));
        let rise = bed_level - problem.datum - grid.columns[column].bed;
        let depth = (grid.shape.columns[column].depth - rise).max(0.0);
        let velocity = velocity(depth);
        let for_pickup = (velocity * shear.skin).powi(2);
        // Scour does not make a film's flow any surer until that flow has been solved again.
        let solved = shear.depth * grid.shape.columns[column].area / grid.columns[column].area;
        let deep = (depth.min(solved) / (FILM * self.typical_depth)).min(1.0);
        Stress {
            bed: bed_level,
            slope,
            depth,
            for_bed_load: match self.sediment.formula {
                Formula::MeyerPeterMuller => for_pickup / shear.skin.sqrt(),
                Formula::VanRijn => for_pickup,
            },
            for_pickup,
            on_slope: on_slope(slope, shear.direction, self.sediment.repose),
            mean_diameter,
            slope_resistance: 9.0 * (mean_diameter / shear.depth).powf(0.3) * velocity,
            strength: deep * deep * (3.0 - 2.0 * deep),
        }
    }

    pub fn capacity(&self, size: usize, column: usize, stress: &Stress) -> Capacity {
        let sediment = self.sediment;
        let rouse = &self.profiles[size][column];
        let grain = &sediment.sizes[size].grain;
        let factor = stress.on_slope * grain.hiding(stress.mean_diameter);
        let [load, gain] = grain
            .bed_load(sediment.formula, stress.for_bed_load / grain.weight, grain.critical * factor)
            .map(|value| value * sediment.bed_load_factor);
        let shields = stress.for_pickup / grain.weight;
        let critical = grain.critical_of_pickup * factor;
        let concentration =
            sediment.pickup_factor * grain.concentration(shields, critical, rouse.height);
        let missed = (rouse.missed * concentration).max(-load);
        let to_bed = stress.strength * sediment.density / sediment.bulk_density;
        Capacity {
            load: (load + missed) * to_bed,
            gain: (gain + 2.5 * missed.max(0.0)) * to_bed,
            drift: sediment.slope_factor * (grain.weight.sqrt() / stress.slope_resistance).min(5.0),
            concentration: concentration * stress.strength * sediment.density,
        }
    }

    /// The shear on the grains over that at which a column's mean size starts to move.
    pub fn mobility(&self, stress: &Stress) -> f64 {
        let apart = |grain: &&Grain| (grain.diameter / stress.mean_diameter).ln().abs();
        let grains = self.sediment.sizes.iter().map(|size| &size.grain);
        grains.min_by(|a, b| apart(a).total_cmp(&apart(b))).map_or(0.0, |like| {
            let weight = like.weight * stress.mean_diameter / like.diameter;
            stress.for_bed_load / (weight * like.critical * stress.on_slope)
        })
    }
}

/// Brooks's factor on the critical shear, from the balance of drag, weight and friction on a grain.
fn on_slope(slope: Point, direction: Point, repose: f64) -> f64 {
    let uphill = slope.dot(direction) / repose;
    let across = slope.cross(direction) / repose;
    let factor =
        (uphill + (1.0 - across * across).max(0.0).sqrt()) / (1.0 + slope.dot(slope)).sqrt();
    factor.max(LEAST_CRITICAL)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_critical_shear_meets_schoklitsch_along_a_slope_and_lane_across_it() {
        let repose = 32_f64.to_radians();
        let angle = 15_f64.to_radians();
        let factor = |x: f64, y: f64| {
            on_slope(Point::new(x, y) * angle.tan(), Point::new(1.0, 0.0), repose.tan())
        };
        assert!((factor(-1.0, 0.0) - (repose - angle).sin() / repose.sin()).abs() < 1e-12);
        assert!((factor(1.0, 0.0) - (repose + angle).sin() / repose.sin()).abs() < 1e-12);
        assert!(
            (factor(0.0, 1.0) - (1.0 - (angle.sin() / repose.sin()).powi(2)).sqrt()).abs() < 1e-12
        );
    }
}
