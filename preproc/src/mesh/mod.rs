//! The plan mesh: Voronoi cells of seeds that three modules place, cut along the outline and the
//! structure lines (Tritthart 2005, section 3.2).
//!
//! The lines become a `graph`. `sizes` says how large cells should be, and `seeds` places them by
//! `rows`, `base` and `relax`. Then `cells` runs `voronoi`, `clip`, `pieces`, `adopt` and `tidy`.
//! With refinement, `refine` changes the sizes and all is done again.

mod adopt;
mod base;
mod cells;
mod clip;
mod graph;
mod ground;
mod layout;
mod pieces;
mod refine;
mod relax;
mod rows;
mod runs;
mod seeds;
mod sizes;
mod spec;
mod stored;
#[cfg(feature = "testing")]
mod testing;
mod tidy;
mod voronoi;

use rayon::prelude::*;

use crate::domain::Domain;
use crate::error::{InputError, Result};
use crate::geometry::{Frame, Point, Shape};
use crate::notes::Notes;
use crate::terrain::{Detail, Estimate};
use cells::Tiler;
use graph::Graph;
use layout::Layout;
pub use layout::machine_memory;
pub(crate) use layout::require_room;
use polyriver_plan::Cells;
pub use polyriver_plan::{Across, BedError, Edge, PlanMesh};
use refine::Check;
pub use spec::{BoundaryRows, MeshSpec, Pattern};
pub use stored::StoredMesh;
#[cfg(feature = "testing")]
pub use testing::mesh_in_rectangle;

/// Refinement settles within about ten rounds; this many would mean that it never will.
const MOST_ROUNDS: usize = 40;
/// The number of edges at which the bed error of an unrefined mesh is checked.
const SAMPLE: usize = 1500;
/// Unless a least spacing is given, refinement stops at this fraction of the base spacing.
const DEFAULT_LEAST_SIZE: f64 = 0.125;

/// The domain, breaklines and terrain that are meshed, in local coordinates.
pub(crate) struct MeshInput<'a> {
    pub frame: Frame,
    pub domain: &'a Domain,
    pub lines: &'a [Shape],
    pub chainage: &'a (dyn Fn(Point) -> f64 + Sync),
    pub terrain: &'a (dyn Fn(Point) -> Estimate + Sync),
    /// The height where the terrain is sampled as densely as it was surveyed.
    pub quick_height: &'a (dyn Fn(Point) -> f64 + Sync),
    /// The finest detail of the terrain within a distance of a place.
    pub detail: &'a (dyn Fn(Point, f64) -> Detail + Sync),
}

/// Evaluates a function for each index below a count. An implementation may share the work among
/// processes.
#[doc(hidden)]
pub type Pooling<'a> =
    dyn Fn(usize, &(dyn Fn(usize) -> [f64; 2] + Sync)) -> Result<Vec<[f64; 2]>> + 'a;

/// The [`Pooling`] that uses only the threads of this process.
pub(crate) fn on_threads(
    count: usize,
    value: &(dyn Fn(usize) -> [f64; 2] + Sync),
) -> Result<Vec<[f64; 2]>> {
    Ok((0..count).into_par_iter().map(value).collect())
}

/// Builds the mesh in local coordinates, and refines it if `spec` asks for that.
pub(crate) fn build_local(
    input: &MeshInput,
    spec: &MeshSpec,
    pooling: &Pooling,
) -> Result<PlanMesh> {
    let mut notes = Notes::new(input.frame);
    layout::require_room(input, spec)?;
    let beside_lines =
        spec.structure_spacing.unwrap_or(spec.along).min(spec.along).min(spec.across);
    let graph = Graph::new(input.domain, input.lines, beside_lines, &mut notes);
    let mut layout = Layout::new(input, &graph, spec, &mut notes)?;
    let least = spec.min_spacing.map_or(DEFAULT_LEAST_SIZE, |spacing| spacing / spec.along);
    let height = |place: Point| (input.terrain)(place).z;
    for round in 0.. {
        let tiler = Tiler {
            graph: &graph,
            cell_area: &|place| layout.cell_area(layout.sizes.at(place)),
            least_area: layout.cell_area(layout.sizes.finest()),
            chainage: input.chainage,
        };
        let cells = tiler.tile(seeds::place(&layout)?).map_err(|at| tangled(notes.place(at)))?;
        let mut mesh = input.with_bed(cells, pooling)?;
        let stride = spec.refine_tolerance.map_or(mesh.edges().len() / SAMPLE, |_| 1) | 1;
        let checks = refine::checks(&mesh.cells, &mesh.bed, stride, &height);
        if let Some(tolerance) = spec.refine_tolerance
            && round < MOST_ROUNDS
            && refine::ask_for_finer(&mut layout.sizes, &checks, tolerance, least, round)
        {
            layout::require_room_to_refine(mesh.seeds().len(), &checks, tolerance)?;
            continue;
        }
        if let Some(place) = mesh.cells.moved_line.map(|place| notes.place(place)) {
            notes.choose(format!(
                "a sliver between lines near {place} is joined to the cell beside it"
            ));
        }
        mesh.bed_error = bed_error(&checks, spec.refine_tolerance, &notes);
        if let Some(tolerance) = spec.refine_tolerance {
            report_refinement(mesh.bed_error, tolerance, round, least * spec.along, &mut notes);
        }
        mesh.ground = ground::sampled(input, &mesh).into();
        return Ok(PlanMesh { choices: notes.choices, warnings: notes.warnings, ..mesh });
    }
    unreachable!("the last round returns")
}

impl MeshInput<'_> {
    fn with_bed(&self, cells: Cells, pooling: &Pooling) -> Result<PlanMesh> {
        let estimate = |column: usize| {
            let Estimate { z, standard_error } = (self.terrain)(cells.seeds[column]);
            [z, standard_error]
        };
        let (bed, uncertainty) =
            pooling(cells.seeds.len(), &estimate)?.into_iter().map(<(f64, f64)>::from).unzip();
        let rim = |(index, edge): (usize, &Edge)| {
            let middle = cells.vertices[edge.ends[0]].towards(cells.vertices[edge.ends[1]], 0.5);
            (!matches!(edge.across, Across::Column(_))).then(|| (index, (self.terrain)(middle).z))
        };
        Ok(PlanMesh {
            bed,
            ground: Default::default(),
            uncertainty,
            chainage: cells.seeds.par_iter().map(|&seed| (self.chainage)(seed)).collect(),
            rim: cells.edges.par_iter().enumerate().filter_map(rim).collect(),
            bed_error: BedError::default(),
            choices: Vec::new(),
            warnings: Vec::new(),
            cells,
        })
    }
}

/// Moves a mesh from local coordinates to those of the case.
pub(crate) fn in_world(mut mesh: PlanMesh, frame: Frame) -> PlanMesh {
    let Cells { seeds, vertices, .. } = &mut mesh.cells;
    seeds.iter_mut().chain(vertices).for_each(|point| *point = frame.world(*point));
    ground::to_world(std::sync::Arc::make_mut(&mut mesh.ground), frame);
    mesh
}

fn bed_error(checks: &[Check], tolerance: Option<f64>, notes: &Notes) -> BedError {
    let mut error = BedError::default();
    if let Some(worst) = checks.iter().max_by(|a, b| a.error.total_cmp(&b.error)) {
        let squares: f64 = checks.iter().map(|check| check.error.powi(2)).sum();
        error.rms = (squares / checks.len() as f64).sqrt();
        error.largest = worst.error;
        error.place = notes.place(worst.place);
        error.is_within_tolerance = tolerance.map(|tolerance| worst.error <= tolerance);
    }
    error
}

fn report_refinement(
    error: BedError,
    tolerance: f64,
    rounds: usize,
    floor: f64,
    notes: &mut Notes,
) {
    let BedError { largest, place, .. } = error;
    if largest <= tolerance {
        return notes.choose(format!(
            "refinement met its `refine_tolerance` of {tolerance} m in {rounds} rounds: the bed error is at most {largest:.3} m"
        ));
    }
    let cause = match rounds < MOST_ROUNDS {
        true => format!("at the `min_spacing` of {floor:.3} m"),
        false => format!("after {rounds} rounds"),
    };
    notes.warn(format!(
        "refinement stopped {cause}, short of its tolerance of {tolerance} m: the bed error is \
         {largest:.3} m at {place}. If the terrain has a step there, put a structure line on it"
    ));
}

/// The error for geometry so degenerate that rounding decides it.
fn tangled(place: Point) -> InputError {
    InputError::new(
        format!("cannot fit cells to the lines near {place}"),
        "simplify the outline or the structure lines there, or change the spacing a little",
    )
    .at("domain")
}
