//! What the case asks of the preprocessor, with defaults for what it leaves open.

use polyriver_preproc::{
    self as preproc, Across, Backwater, BoundaryRows, InputError, Interpolation, MeshSpec,
    PlanMesh, Reach, ReachSpec,
};

use crate::Case;
use crate::case::{Method, Pattern, Rows, Shape, Spacing};
use crate::results::MeshQuality;

/// Enough to carry a bend's secondary current and the shear at the banks.
const CELLS_ACROSS: f64 = 15.0;
const LAYERS: usize = 8;
/// The default spacing grows rather than exceed this, so that a first run is always quick.
const MOST_DEFAULT_COLUMNS: f64 = 60_000.0;

pub(super) fn reach_spec(case: &Case) -> Result<ReachSpec, InputError> {
    let keys = &case.keys;
    let points = |shape: Option<&Shape>| shape.map(|shape| case.points(shape)).transpose();
    let mut spec = ReachSpec::default();
    spec.files = keys.terrain.files.iter().map(|file| case.resolve(&file.0)).collect();
    spec.level = keys.terrain.level;
    spec.interpolation = match keys.terrain.method {
        Method::Kriging => Interpolation::Kriging,
        Method::Linear => Interpolation::Linear,
    };
    spec.outline = points(keys.domain.outline.as_ref())?;
    spec.centre_line = points(keys.domain.centre_lines.first())?;
    spec.inflows =
        keys.inflows.iter().map(|inflow| points(inflow.line.as_ref())).collect::<Result<_, _>>()?;
    spec.outflows = keys
        .outflows
        .iter()
        .map(|outflow| points(outflow.line.as_ref()))
        .collect::<Result<_, _>>()?;
    Ok(spec)
}

pub(super) fn mesh_spec(
    case: &Case,
    reach: &Reach,
    backwater: Option<&Backwater>,
    choices: &mut Vec<String>,
) -> MeshSpec {
    let keys = &case.keys.mesh;
    let pattern = match keys.pattern {
        Pattern::Hex => preproc::Pattern::Hex,
        Pattern::Quad => preproc::Pattern::Quad,
    };
    let mut spec = match keys.spacing {
        Some(Spacing::Even(spacing)) => MeshSpec::new(pattern, spacing),
        Some(Spacing::AlongAcross(along, across)) => {
            let mut spec = MeshSpec::new(pattern, along);
            spec.across = across;
            spec
        }
        None => MeshSpec::new(pattern, default_spacing(reach, backwater, choices)),
    };
    (spec.angle, spec.boundary_spacing) = (keys.angle, keys.boundary_spacing);
    match keys.boundary_rows {
        Some(Rows::Count(count)) => spec.boundary_rows = BoundaryRows::Count(count),
        Some(Rows::All) => spec.boundary_rows = BoundaryRows::All,
        None => {}
    }
    spec
}

fn default_spacing(reach: &Reach, backwater: Option<&Backwater>, choices: &mut Vec<String>) -> f64 {
    let wet_width = backwater.map(Backwater::wet_width).filter(|&width| width > 0.0);
    let (width, kind) = wet_width.map_or((reach.width(), "width"), |width| (width, "wet width"));
    let wanted = (width / CELLS_ACROSS).max((reach.area() / MOST_DEFAULT_COLUMNS).sqrt());
    let spacing: f64 = format!("{wanted:.1e}").parse().unwrap_or(wanted);
    choices
        .push(format!("spacing {spacing} m: {:.0} cells across the mean {kind}", width / spacing));
    spacing
}

pub(super) fn layers(case: &Case, choices: &mut Vec<String>) -> Vec<f64> {
    case.keys.mesh.layers.as_ref().map(|layers| layers.0.clone()).unwrap_or_else(|| {
        choices.push(format!("{LAYERS} equal layers"));
        vec![1.0 / LAYERS as f64; LAYERS]
    })
}

pub(super) fn quality(plan: &PlanMesh) -> MeshQuality {
    let mut areas = vec![0.0; plan.seeds().len()];
    let (mut shortest_edge, mut skewness, mut non_orthogonality) = (f64::MAX, 0.0_f64, 0.0_f64);
    for edge in plan.edges() {
        let seed = plan.seeds()[edge.column];
        let [from, to] = edge.ends.map(|vertex| plan.vertices()[vertex] - seed);
        areas[edge.column] += from.cross(to) / 2.0;
        shortest_edge = shortest_edge.min((to - from).length());
        if let Across::Column(other) = edge.across {
            let span = plan.seeds()[other] - seed;
            areas[other] += (to - span).cross(from - span) / 2.0;
            skewness = skewness.max((from + to - span).length() / 2.0 / span.length());
            non_orthogonality = non_orthogonality
                .max(span.dot(to - from).abs().atan2(span.cross(to - from)).to_degrees());
        }
    }
    MeshQuality {
        area: areas.iter().sum(),
        smallest_area: areas.iter().copied().fold(f64::MAX, f64::min),
        largest_area: areas.iter().copied().fold(0.0, f64::max),
        shortest_edge,
        skewness,
        non_orthogonality,
    }
}
