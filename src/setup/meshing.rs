//! What the case asks of the preprocessor, with defaults for what it leaves open.

use polyriver_preproc::import::{Area, Surveys};
use polyriver_preproc::{
    self as preproc, Backwater, BoundaryRows, InputError, Interpolation, MeshSpec, Point, Reach,
    ReachSpec,
};
use polyriver_solver::flow::Surface;

use super::spacing;
use crate::Case;
use crate::case::{CaseFiles, Dimensions, Margin, Method, Pattern, Rows, Shape, Spacing};
use crate::results::Summary;

const LAYERS: usize = 8;

/// Makes the reach of a case's surveys. Cell edges will follow the `edge_lines` too.
pub(crate) fn reach(
    files: CaseFiles,
    surveys: Surveys,
    edge_lines: Vec<Vec<Point>>,
    buildings: Vec<Area>,
) -> Result<Reach, InputError> {
    let mut spec = reach_spec(files)?;
    spec.edge_lines = edge_lines;
    spec.buildings = buildings;
    Reach::of_surveys(surveys, files.reader, &spec)
}

fn reach_spec(case_files: CaseFiles) -> Result<ReachSpec, InputError> {
    let keys = &case_files.case.keys;
    let points =
        |shape: Option<&Shape>| shape.map(|shape| Ok(case_files.area(shape)?.ring)).transpose();
    let mut spec = ReachSpec::default();
    spec.level = keys.terrain.level;
    spec.interpolation = match keys.terrain.method {
        Method::Kriging => Interpolation::Kriging,
        Method::Linear => Interpolation::Linear,
        Method::Akima => Interpolation::Akima,
    };
    spec.edits = case_files.edits()?;
    if let Some(outline) = &keys.domain.outline {
        let Area { ring, holes } = case_files.area(outline)?;
        spec.outline = Some(ring);
        spec.holes = holes;
    }
    spec.holes.extend(case_files.areas(&keys.domain.holes.0)?.into_iter().map(|hole| hole.ring));
    (spec.structure_lines, spec.weir_coefficients) = case_files
        .structure_lines()?
        .into_iter()
        .map(|line| (line.shape, line.coefficient))
        .unzip();
    spec.centre_lines = case_files.shapes(&keys.domain.centre_lines.0, "domain.centre_lines")?;
    spec.inflows =
        keys.inflows.iter().map(|inflow| points(inflow.line.as_ref())).collect::<Result<_, _>>()?;
    spec.outflows = keys
        .outflows
        .iter()
        .map(|outflow| points(outflow.line.as_ref()))
        .collect::<Result<_, _>>()?;
    Ok(spec)
}

pub(crate) fn mesh_spec(
    case_files: CaseFiles,
    reach: &Reach,
    backwater: Option<&Backwater>,
    summary: &mut Summary,
) -> Result<MeshSpec, InputError> {
    let keys = &case_files.case.keys.mesh;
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
        None => {
            let cells = match case_files.case.keys.sediment {
                Some(_) => spacing::Cells::MOVING_BED,
                None => spacing::Cells::FIXED_BED,
            };
            spacing::default_mesh(pattern, cells, reach, backwater, summary)
        }
    };
    let branch_zones = std::mem::take(&mut spec.zones);
    spec.angle = keys.angle;
    spec.boundary_spacing = keys.boundary_spacing;
    match keys.boundary_rows {
        Some(Rows::Count(count)) => spec.boundary_rows = BoundaryRows::Count(count),
        Some(Rows::All) => spec.boundary_rows = BoundaryRows::All,
        None => {}
    }
    spec.structure_spacing = keys.structure_spacing;
    spec.min_spacing = keys.min_spacing;
    spec.refine_tolerance = keys.refine_tolerance;
    for zone in &keys.zones {
        for Area { ring, holes } in case_files.areas(std::slice::from_ref(&zone.polygon))? {
            let number = spec.zones.len();
            spec.zone_holes.extend(holes.into_iter().map(|hole| (number, hole)));
            spec.zones.push((ring, zone.spacing));
        }
    }
    // The user's zones come first, and so win.
    spec.zones.extend(branch_zones);
    Ok(spec)
}

/// Leaves out the land that cannot get wet. An outline that the user drew is meshed as drawn.
/// Returns whether the area has changed.
pub(crate) fn crop(case: &Case, reach: &mut Reach, backwater: &Backwater) -> bool {
    let area = reach.area();
    let domain = &case.keys.domain;
    let flow = &case.keys.flow;
    match domain.margin {
        Some(Margin::Metres(margin)) => reach.crop(backwater, margin),
        None if domain.outline.is_none() && flow.surface == Surface::Free => {
            // A flood cannot be begun again on a larger mesh, as a steady run is.
            let caution = if case.keys.time.is_some() { 2.0 } else { 1.0 };
            reach.crop(backwater, caution * backwater.doubt())
        }
        _ => {}
    }
    reach.area() != area
}

pub(crate) fn layers(case: &Case, choices: &mut Vec<String>) -> Vec<f64> {
    if case.keys.flow.model == Dimensions::Two {
        return vec![1.0];
    }
    case.keys.mesh.layers.as_ref().map(|layers| layers.0.clone()).unwrap_or_else(|| {
        choices.push(format!("{LAYERS} equal layers"));
        vec![1.0 / LAYERS as f64; LAYERS]
    })
}
