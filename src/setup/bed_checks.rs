//! Warnings of a bed that is not to be trusted: one that the survey leaves too open, or that has a
//! sill which no section has.

use std::collections::HashMap;

use polyriver_preproc::{Across, Backwater, Edge, PlanMesh, Point, Reach, SurveyedSection};
use rayon::prelude::*;

use super::scan_faults;
use super::sills::Sills;

/// A cross-validation error of this share of the depth leaves the depth itself in doubt.
const NEAR_THE_DEPTH: f64 = 0.7;
/// A sill is notable from this share of the bankfull depth on.
const NOTABLE_SILL: f64 = 1.0 / 3.0;

/// `is_meant` is as for [`scan_faults::warnings`].
pub(crate) fn warnings(
    reach: &Reach,
    plan: &PlanMesh,
    backwater: Option<&Backwater>,
    is_meant: &dyn Fn(Point, f64) -> bool,
) -> Vec<String> {
    let sections = reach.sections();
    let doubt = match sections.is_empty() {
        true => doubtful_cloud(reach, plan, backwater),
        false => doubtful_sections(&sections, backwater),
    };
    let blockages = match backwater.filter(|_| sections.is_empty()) {
        Some(surface) => scan_faults::warnings(reach, plan, surface, is_meant),
        None => Vec::from_iter(sills(&sections, plan, backwater, is_meant)),
    };
    doubt.into_iter().chain(blockages).collect()
}

/// The depth at a section's thalweg under the backwater curve, or else the bankfull depth, in m.
fn depth(section: &SurveyedSection, backwater: Option<&Backwater>) -> f64 {
    let water = backwater.map(|surface| surface.level_at(section.thalweg) - section.floor);
    water.filter(|&depth| depth > 0.0).unwrap_or(section.bankfull_depth)
}

/// The rms error of the depth under a level, when a section is left out.
fn wet_error(section: &SurveyedSection, level: f64) -> f64 {
    let wet = || section.left_out.iter().filter(|heights| heights[0].min(heights[1]) < level);
    let squares =
        wet().map(|[surveyed, estimated]| (surveyed.min(level) - estimated.min(level)).powi(2));
    (squares.sum::<f64>() / wet().count().max(1) as f64).sqrt()
}

fn doubtful_sections(
    sections: &[SurveyedSection],
    backwater: Option<&Backwater>,
) -> Option<String> {
    let errors = sections.iter().map(|section| {
        let depth = depth(section, backwater);
        (section, wet_error(section, section.floor + depth), depth)
    });
    let doubtful: Vec<_> =
        errors.filter(|&(_, error, depth)| depth > 0.0 && error > NEAR_THE_DEPTH * depth).collect();
    let (worst, error, depth) =
        doubtful.iter().max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)))?;
    Some(format!(
        "the bed between the sections is in doubt at {} of {}, most near {}: left out, section {} is missed by {error:.2} m (rms) where the water is {depth:.2} m deep. Check it, or survey more sections there",
        doubtful.len(),
        sections.len(),
        worst.thalweg,
        worst.name
    ))
}

fn doubtful_cloud(reach: &Reach, plan: &PlanMesh, backwater: Option<&Backwater>) -> Option<String> {
    let error = reach.cross_validation()?.rms?;
    let depth = backwater?.depth();
    let columns = plan.seeds().iter().zip(plan.uncertainty());
    let (place, _) = columns.max_by(|a, b| a.1.total_cmp(b.1))?;
    (depth > 0.0 && error > NEAR_THE_DEPTH * depth).then(|| {
        format!(
            "the bed is in doubt, most near {place}: points that are left out are missed by {error:.2} m (rms), and the water is {depth:.2} m deep. Survey more points"
        )
    })
}

fn sills(
    sections: &[SurveyedSection],
    plan: &PlanMesh,
    backwater: Option<&Backwater>,
    is_meant: &dyn Fn(Point, f64) -> bool,
) -> Option<String> {
    let sill = |(pair, pass): (&[SurveyedSection], Option<Pass>)| {
        let Pass { column, height } = pass.filter(|_| pair[0].path == pair[1].path)?;
        // A flat section has no bankfull depth; and a flood's depth would hide any sill.
        let scale =
            |section: &SurveyedSection| section.bankfull_depth.max(depth(section, backwater) / 2.0);
        let scale = scale(&pair[0]).min(scale(&pair[1]));
        let is_built = || is_meant(plan.seeds()[column], 2.0 * plan.area(column).sqrt());
        (scale > 0.0 && height > NOTABLE_SILL * scale && !is_built())
            .then(|| (height, plan.seeds()[column], [0, 1].map(|end| pair[end].name.clone())))
    };
    let sills: Vec<_> = sections.windows(2).zip(passes(sections, plan)).filter_map(sill).collect();
    let (height, place, [upper, lower]) = sills.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!(
        "the mesh's bed has a sill across the flow path that no section has, in {} of the gaps between them. The highest, {height:.2} m, is at {place}, between sections {upper} and {lower}. It dams the river: check the terrain there, and any other survey that covers it",
        sills.len()
    ))
}

/// The lowest column at a section's thalweg. `None` if that lies outside the mesh.
fn column_at(thalweg: Point, plan: &PlanMesh, floors: &[f64]) -> Option<usize> {
    let distance = |column: &usize| (plan.seeds()[*column] - thalweg).length();
    let columns = 0..plan.seeds().len();
    let nearest = columns.clone().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let reach = 1.5 * plan.area(nearest).sqrt();
    columns
        .filter(|column| distance(column) < reach)
        .min_by(|&a, &b| floors[a].total_cmp(&floors[b]))
}

/// A column at the highest sill on a way between two sections, and its height over the higher end of that way.
#[derive(Clone, Copy)]
struct Pass {
    column: usize,
    height: f64,
}

/// The lowest pass from each section to the next, by any of their arms. The mesh is flooded from
/// its lowest edge up, and each way is found as the pools round its two ends join.
fn passes(sections: &[SurveyedSection], plan: &PlanMesh) -> Vec<Option<Pass>> {
    if sections.is_empty() {
        return Vec::new();
    }
    let Sills { floors, sills } = &Sills::new(plan);
    // Each end is a column, the number of its section, and the section's bed elevation there.
    let ends = sections.par_iter().enumerate().flat_map_iter(|(number, section)| {
        let ends = section.arms.iter().copied().chain([(section.thalweg, section.floor)]);
        ends.filter_map(move |(place, floor)| {
            Some((column_at(place, plan, floors)?, number, floor))
        })
    });
    let link = |(edge, &sill): (&Edge, &f64)| match edge.across {
        Across::Column(other) => Some(([edge.column, other], sill)),
        _ => None,
    };
    let mut links: Vec<([usize; 2], f64)> =
        plan.edges().iter().zip(sills).filter_map(link).collect();
    links.par_sort_by(|a, b| a.1.total_cmp(&b.1));
    // The pools are a union-find forest: each column points to another of its pool, or to itself if
    // it is the root. `held` lists the ends in each root's pool.
    let mut pools: Vec<usize> = (0..floors.len()).collect();
    let mut held = HashMap::<usize, Vec<(usize, f64)>>::new();
    for (column, section, floor) in ends.collect::<Vec<_>>() {
        held.entry(column).or_default().push((section, floor));
    }
    let mut passes: Vec<Option<Pass>> = vec![None; sections.len() - 1];
    for (link, sill) in links {
        let [one, other] = link.map(|mut column| {
            while pools[column] != column {
                pools[column] = pools[pools[column]];
                column = pools[column];
            }
            column
        });
        if one == other {
            continue;
        }
        pools[one] = other;
        let Some(joining) = held.remove(&one) else { continue };
        let there = held.entry(other).or_default();
        for &(section, floor) in &joining {
            for &(next, next_floor) in there.iter().filter(|end| end.0.abs_diff(section) == 1) {
                let height = sill - floor.max(next_floor);
                let least = &mut passes[next.min(section)];
                if least.is_none_or(|least| height < least.height) {
                    *least = Some(Pass { column: link[0], height });
                }
            }
        }
        there.extend(joining);
    }
    passes
}
