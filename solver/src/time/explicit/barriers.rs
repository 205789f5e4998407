//! What passes a wall or a structure. Its law gives the discharge, and each column beside it meets that as
//! a boundary.

use polyriver_plan::Point;

use super::single::{Beside, Face, Single};
use crate::GRAVITY;
use crate::curves::bed_between;
use crate::flow::Problem;
use crate::grid::{FaceLaw, Stage, head};
use crate::structures::{Weir, through_section};

/// A column's water against an upright face.
#[derive(Clone, Copy)]
struct Upright {
    area: f64,
    celerity: f64,
    /// The speed along the edge's normal.
    speed: f64,
}

impl Upright {
    fn new(face: Face, water: Beside) -> Self {
        Self {
            area: water.mean_depth * face.length,
            celerity: (GRAVITY * water.prism_depth).sqrt(),
            speed: water.velocity.dot(face.normal),
        }
    }

    /// The force of the wave that slows the water down to this discharge.
    fn thrust(self, discharge: f64) -> f64 {
        self.celerity * (discharge - self.area * self.speed)
    }
}

/// The mean depth along a wall on the outline. The water of its column may not reach it at all.
pub fn depth_at_wall(
    problem: &Problem,
    edge: usize,
    slope: Point,
    [level, floor]: [f64; 2],
) -> f64 {
    let ground = problem.curves.edges[edge].under(slope);
    let sill = bed_between(&problem.plan, edge) - problem.datum + ground.lowest;
    ground.storage(head(level, sill, floor))[0]
}

pub fn against_wall(problem: &Problem, face: Face, water: Beside) -> Single {
    let mean_depth = depth_at_wall(problem, face.edge, water.slope, [water.level, water.floor]);
    let side = Upright::new(face, Beside { mean_depth, ..water });
    Single { thrusts: [side.thrust(0.0), 0.0], ..Single::default() }
}

/// The flow over a weir, or through the section of a bridge, a gate or a breach.
pub fn through_structure(problem: &Problem, face: Face, waters: [Beside; 2]) -> Single {
    let sides = waters.map(|water| Upright::new(face, water));
    let celerity = sides[0].celerity.max(sides[1].celerity);
    // This is the speed that a unit step in pressure drives through an open face at once.
    let yielding = 0.5 / celerity;
    let depths = waters.map(|water| water.prism_depth);
    let depth = (depths[0] + depths[1]) / 2.0;
    // This speed would pass at that depth without the structure.
    let unhindered = (depths[0] * sides[0].speed + depths[1] * sides[1].speed) / (2.0 * depth)
        + yielding * GRAVITY * (waters[0].level - waters[1].level);
    let donor = usize::from(unhindered < 0.0);
    let stage = Stage {
        headwater: waters[donor].level,
        tailwater: waters[1 - donor].level,
        floor: waters[0].floor.max(waters[1].floor),
        bed: face.bed,
    };
    let arriving = (sides[donor].speed * unhindered.signum()).max(0.0);
    let sections = &problem.structures.sections;
    let law = FaceLaw::on(&problem.plan, sections, face.edge, problem.datum);
    let passing = match (law, sections.on(face.edge)) {
        (_, Some(section)) => through_section(section, stage, arriving, unhindered.abs(), yielding),
        (FaceLaw::Weir { crest, efficiency }, _) => {
            let bed = (waters[0].level - depths[0]).max(waters[1].level - depths[1]);
            level_weir(problem, face, stage, [crest, bed], efficiency).map_or(
                0.0,
                |(weir, length)| {
                    let drowned = weir.drowned(depth * unhindered.abs(), depth * yielding);
                    length * drowned.min(weir.critical(arriving))
                },
            )
        }
        _ => unreachable!("any other face is open"),
    };
    let discharge = passing.copysign(unhindered);
    let fall = (stage.headwater - stage.tailwater).abs();
    let open = GRAVITY * yielding * sides[0].area.min(sides[1].area);
    Single {
        discharge,
        carried: waters[donor].velocity,
        thrusts: sides.map(|side| side.thrust(discharge)),
        conductance: open.min(passing / (fall + f64::MIN_POSITIVE)),
    }
}

/// The level weir with the same wet area and speed as the crest of a face, and its length. `None` if that
/// crest is dry. The heights are those of its lowest point and of the bed beside it.
fn level_weir(
    problem: &Problem,
    face: Face,
    stage: Stage,
    [crest, bed]: [f64; 2],
    efficiency: f64,
) -> Option<(Weir, f64)> {
    let over_crest = Some(head(stage.headwater, crest, stage.floor)).filter(|&head| head > 0.0)?;
    let wet = problem.curves.edges[face.edge].under(Point::default()).wet(over_crest);
    let crest = stage.headwater - wet.depth;
    let weir = Weir {
        heads: [wet.depth, stage.tailwater - crest],
        height: (crest - bed).max(0.0),
        efficiency,
    };
    Some((weir, face.length * wet.mean_depth / wet.depth))
}
