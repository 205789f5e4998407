//! What the case asks of the preprocessor, with defaults for what it leaves open.

use polyriver_preproc::{
    self as preproc, Backwater, BoundaryRows, InputError, Interpolation, MeshSpec, Point, Reach,
    ReachSpec,
};

use crate::Case;
use crate::case::{Margin, Method, Pattern, Rows, Shape, Spacing, Surface};

/// Enough to carry a bend's secondary current and the shear at the banks.
const CELLS_ACROSS: f64 = 15.0;
const CELLS_ACROSS_A_BRANCH: f64 = 7.0;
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
        Method::Akima => Interpolation::Akima,
    };
    spec.outline = points(keys.domain.outline.as_ref())?;
    let holes = case.shapes(&keys.domain.holes.0, "domain.holes")?;
    spec.holes = holes.iter().map(|hole| hole.points().to_vec()).collect();
    spec.structure_lines = case.shapes(&keys.domain.structure_lines.0, "domain.structure_lines")?;
    spec.centre_lines = case.shapes(&keys.domain.centre_lines.0, "domain.centre_lines")?;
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
) -> Result<MeshSpec, InputError> {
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
    (spec.structure_spacing, spec.min_spacing) = (keys.structure_spacing, keys.min_spacing);
    spec.refine_tolerance = keys.refine_tolerance;
    for zone in &keys.zones {
        let polygons = case.shapes(std::slice::from_ref(&zone.polygon), "mesh.zones")?;
        spec.zones.extend(polygons.iter().map(|polygon| (polygon.points().to_vec(), zone.spacing)));
    }
    if let (None, Some(backwater)) = (keys.spacing, backwater) {
        spec.zones.extend(narrow_branches(backwater, spec.along, choices));
    }
    Ok(spec)
}

/// Zones for the branches that the default spacing would leave with too few cells across.
fn narrow_branches(
    backwater: &Backwater,
    spacing: f64,
    choices: &mut Vec<String>,
) -> Vec<(Vec<Point>, f64)> {
    let zone = |(ring, width): (Vec<Point>, f64)| {
        let own = rounded((width / CELLS_ACROSS_A_BRANCH).max(spacing / 4.0));
        (own < 0.8 * spacing && width > 0.0).then(|| {
            choices.push(format!("spacing {own} m in the branch at {}", ring[0]));
            (ring, own)
        })
    };
    backwater.branches().into_iter().filter_map(zone).collect()
}

/// To two digits.
fn rounded(length: f64) -> f64 {
    format!("{length:.1e}").parse().unwrap_or(length)
}

/// Leaves out the land that cannot get wet. An outline that the user drew is meshed as drawn.
pub(super) fn crop(case: &Case, reach: &mut Reach, backwater: &Backwater) {
    let (domain, flow) = (&case.keys.domain, &case.keys.flow);
    match domain.margin {
        Some(Margin::Metres(margin)) => reach.crop(backwater, margin),
        None if domain.outline.is_none() && flow.surface == Surface::Free => {
            reach.crop(backwater, backwater.doubt())
        }
        _ => {}
    }
}

fn default_spacing(reach: &Reach, backwater: Option<&Backwater>, choices: &mut Vec<String>) -> f64 {
    let wet_width = backwater.map(Backwater::wet_width).filter(|&width| width > 0.0);
    let (width, kind) = wet_width.map_or((reach.width(), "width"), |width| (width, "wet width"));
    let wanted = (width / CELLS_ACROSS).max((reach.area() / MOST_DEFAULT_COLUMNS).sqrt());
    let spacing = rounded(wanted);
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
