//! Buildings, and holes that are smaller than their cells.
//!
//! Cells that are larger than a body cannot have its wake, and so miss its form drag. They get that as a
//! canopy. A building also raises the terrain, so that it holds no water and narrows the streets.

use polyriver_preproc::import::{Area, Land};
use polyriver_preproc::{MeshSpec, PlanMesh, Point, Reach};
use polyriver_solver::turbulence::Canopy;

use super::structures::{Finder, heading};

/// The drag coefficients of a round and of a square body, after Lindsey.
const ROUND: f64 = 1.2;
const SQUARE: f64 = 2.0;
/// That of a building among others, which shelter it, after Macdonald, Griffiths and Hall, *An improved
/// method for the estimation of surface roughness of obstacle arrays*.
const BUILDING: f64 = 1.2;
/// The cosine of the least turn at a corner from which the flow separates.
const SHARP: f64 = 0.5;
/// A body's drag is spread this many of its widths round it. In one small cell it would slow the water
/// that it is computed from.
const REACH: f64 = 2.0;

#[derive(Debug)]
struct Body {
    centre: Point,
    /// Its width across the flow, in metres.
    width: f64,
    drag_coefficient: f64,
    /// Whether the terrain has it, so that cells smaller than it have its wake.
    is_in_terrain: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Obstacles {
    bodies: Vec<Body>,
    /// The rings of the holes that are left out of the mesh.
    pub filled: Vec<Vec<Point>>,
}

fn sides(ring: &[Point]) -> impl Iterator<Item = Point> + Clone {
    let sides = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| to - from);
    sides.filter(|side| side.length() > 0.0)
}

/// The extent of a ring along a direction.
fn extent(ring: &[Point], direction: Point) -> f64 {
    let along = || ring.iter().map(|&corner| (corner - ring[0]).dot(direction));
    along().fold(0.0, f64::max) - along().fold(0.0, f64::min)
}

/// The extents of a ring in all directions.
fn extents(ring: &[Point]) -> impl ExactSizeIterator<Item = f64> {
    (0..16).map(|step| {
        extent(ring, Point::new(1.0, 0.0).turned(f64::from(step) * std::f64::consts::PI / 16.0))
    })
}

fn mean_width(ring: &[Point]) -> f64 {
    extents(ring).sum::<f64>() / extents(ring).len() as f64
}

fn centre(ring: &[Point]) -> Point {
    ring[0]
        + ring.iter().fold(Point::default(), |sum, &corner| sum + (corner - ring[0]))
            / ring.len() as f64
}

impl Body {
    fn of_building(ring: &[Point]) -> Self {
        Self {
            centre: centre(ring),
            width: mean_width(ring),
            drag_coefficient: BUILDING,
            is_in_terrain: true,
        }
    }

    /// A hole meets the flow along the nearest of the river's `paths`.
    fn of_hole(ring: &[Point], paths: &[Vec<Point>]) -> Self {
        let mut turns = sides(ring).zip(sides(ring).cycle().skip(1));
        let is_sharp = turns.any(|(before, after)| before.unit().dot(after.unit()) < SHARP);
        Self {
            centre: centre(ring),
            width: heading(paths, ring[0])
                .map_or(mean_width(ring), |(way, _)| extent(ring, way.left())),
            drag_coefficient: if is_sharp { SQUARE } else { ROUND },
            is_in_terrain: false,
        }
    }
}

/// The spacing that the cells will have round a hole.
fn spacing_at(spec: &MeshSpec, zones: &Land, place: Point) -> f64 {
    let zoned =
        zones.first_at(place).map_or(spec.along.min(spec.across), |zone| spec.zones[zone].1);
    zoned.min(spec.boundary_spacing.unwrap_or(f64::MAX))
}

impl Obstacles {
    pub fn of_buildings(buildings: &[Area]) -> Self {
        let rings = buildings.iter().map(|building| &building.ring).filter(|ring| ring.len() >= 3);
        Self { bodies: rings.map(|ring| Body::of_building(ring)).collect(), filled: Vec::new() }
    }

    /// Takes the holes that are smaller than their cells out of the reach, and keeps their drag. As holes
    /// they would have whatever drag the cells round them happened to give.
    pub fn fill_small_holes(
        &mut self,
        reach: &mut Reach,
        spec: &MeshSpec,
        choices: &mut Vec<String>,
    ) {
        let zones = spec.zones.iter().map(|zone| Area { ring: zone.0.clone(), holes: Vec::new() });
        let zones = Land::new(&zones.collect::<Vec<_>>());
        let is_small =
            |ring: &[Point]| extents(ring).all(|extent| extent < spacing_at(spec, &zones, ring[0]));
        self.filled = reach.fill_holes(is_small);
        let paths = reach.flow_paths();
        self.bodies.extend(self.filled.iter().map(|ring| Body::of_hole(ring, &paths)));
        choices.extend(self.filled.first().map(|first| {
            format!(
                "{} of the holes, as at {}, are smaller than the cells, and act by their drag alone. Finer `mesh.zones` would resolve them",
                self.filled.len(),
                first[0]
            )
        }));
    }

    /// Adds the drag of the bodies to the `canopies` of each column. That list is empty if there are none.
    pub fn with_drag(&self, plan: &PlanMesh, mut canopies: Vec<Vec<Canopy>>) -> Vec<Vec<Canopy>> {
        if self.bodies.is_empty() {
            return canopies;
        }
        let finder = Finder::new(plan);
        // By column: the drag, and the drag times the width of its bodies.
        let mut sums = vec![[0.0; 2]; plan.seeds().len()];
        for body in &self.bodies {
            let Some(own) = finder.column_at(body.centre) else { continue };
            let cells = body.width / plan.area(own).sqrt();
            let missed = if body.is_in_terrain { 1.0 / (1.0 + cells * cells) } else { 1.0 };
            let is_near =
                |&column: &usize| plan.seeds()[column].distance(body.centre) < REACH * body.width;
            let others =
                finder.round(body.centre).take_while(is_near).filter(|&column| column != own);
            let columns: Vec<usize> = others.chain([own]).collect();
            let area: f64 = columns.iter().map(|&column| plan.area(column)).sum();
            let drag = 0.5 * missed * body.drag_coefficient * body.width / area;
            for column in columns {
                sums[column] = [sums[column][0] + drag, sums[column][1] + drag * body.width];
            }
        }
        canopies.resize(sums.len(), Vec::new());
        for (canopies, [drag, weighted]) in
            canopies.iter_mut().zip(sums).filter(|(_, sums)| sums[0] > 0.0)
        {
            canopies.push(Canopy { drag, height: 1e9, eddy: weighted / drag });
        }
        canopies
    }
}
