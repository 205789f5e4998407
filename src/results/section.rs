//! The flow in a vertical plane across the river.

use polyriver_preproc::Point;
use polyriver_solver::grid::Height;
use rayon::prelude::*;

use super::{Results, StructureKind, Water};

/// The flow over one place of a section.
#[derive(Debug, Clone)]
pub(crate) struct Vertical {
    /// The distance from the start of the line, in m.
    pub station: f64,
    pub place: Point,
    /// The elevation of the bed in m; NaN outside the mesh.
    pub bed: f64,
    /// The water level in m. It is extrapolated under the bank, and is NaN where the water cannot
    /// be.
    pub level: f64,
    /// The depth mean of the velocity in plan.
    pub mean: Point,
    /// The flow at equal shares of the depth from the bed to the surface; empty on dry land.
    pub water: Vec<Water>,
    /// The parts of structures that stand here: the number of each structure, and its bottom and top.
    pub solids: Vec<(usize, [f64; 2])>,
}

#[derive(Debug)]
pub(crate) struct SectionCut {
    /// The verticals at equal steps from one end of the line to the other.
    pub verticals: Vec<Vertical>,
    /// The direction of the line, and the one square to it in which most water passes.
    pub along: Point,
    pub through: Point,
    pub discharge: f64,
    /// The name of each structure, and whether it is a culvert, whose barrel is hollow.
    pub structures: Vec<(String, bool)>,
}

impl SectionCut {
    /// The number of equal parts into which each vertical is divided.
    pub const SHARES: usize = 20;

    /// The velocity through the plane, that along the line, and the secondary current. That is the
    /// part square to the vertical's own mean, after Rozovskii, so it carries no water across.
    pub fn parts(&self, vertical: &Vertical, water: &Water) -> [f64; 3] {
        let velocity = Point::new(water.u, water.v);
        let aside = vertical.mean.left();
        let secondary =
            velocity.dot(aside) / aside.length().max(1e-12) * aside.dot(self.along).signum();
        [velocity.dot(self.through), velocity.dot(self.along), secondary]
    }

    /// Whether the line starts on the left bank, looking downstream.
    pub fn starts_left(&self) -> bool {
        self.along.left().dot(self.through) > 0.0
    }
}

impl Results {
    /// Cuts a line into so many steps, or into up to five times as many where the ground is finer.
    pub(crate) fn cut(&self, [from, to]: [Point; 2], steps: usize) -> SectionCut {
        let length = (to - from).length();
        let steps = ((length / self.state.ground_spacing()) as usize).clamp(steps, 5 * steps);
        // What has no breadth still shows on one vertical.
        let slack = 0.51 * length / steps as f64;
        let structures = &self.state.sketch.structures;
        let solids = |place: Point| {
            let all = structures
                .iter()
                .enumerate()
                .flat_map(|(number, one)| one.solids.iter().map(move |solid| (number, solid)));
            all.filter_map(|(number, solid)| Some((number, solid.over(place, slack)?))).collect()
        };
        let vertical = |step: usize| {
            let place = from + (to - from) * (step as f64 / steps as f64);
            let spot = self.spot(place);
            let at = |height: Height| spot.as_ref()?.sample(height).water;
            let shares =
                (0..=SectionCut::SHARES).map(|share| share as f64 / SectionCut::SHARES as f64);
            Vertical {
                station: length * step as f64 / steps as f64,
                place,
                solids: solids(place),
                bed: spot.as_ref().map_or(f64::NAN, |spot| spot.bed),
                level: spot.as_ref().and_then(|spot| spot.level()).unwrap_or(f64::NAN),
                mean: at(Height::Mean)
                    .map_or(Point::default(), |water| Point::new(water.u, water.v)),
                water: shares.filter_map(|share| at(Height::Relative(share))).collect(),
            }
        };
        self.index();
        let verticals: Vec<_> = (0..=steps).into_par_iter().map(vertical).collect();
        let along = (to - from) / length;
        let passing = |vertical: &Vertical| {
            vertical.mean.dot(along.left()) * (vertical.level - vertical.bed).max(0.0)
        };
        let strips = verticals.windows(2).map(|pair| (passing(&pair[0]) + passing(&pair[1])) / 2.0);
        let discharge = strips.sum::<f64>() * length / steps as f64;
        SectionCut {
            verticals,
            along,
            through: along.left() * discharge.signum(),
            discharge: discharge.abs(),
            structures: structures
                .iter()
                .map(|one| (one.name.clone(), one.kind == Some(StructureKind::Culvert)))
                .collect(),
        }
    }
}
