//! Puts overfalls on the outline of a mesh.

use std::collections::{BTreeSet, HashMap};

use polyriver_preproc::{Across, Edge, InputError, PlanMesh, Point, Shape, WEIR_COEFFICIENT};
use polyriver_solver::grid::{Section, SectionStrip, Setting};
use polyriver_solver::series::Series;
use polyriver_solver::structures::{Barrier, Structures};

use super::places::Course;
use super::{Label, Site};
use crate::case::{CaseFiles, Named, OverfallKeys};

/// A line may stray from the outline by this share of its length.
const SLACK: f64 = 0.25;
/// A crest that lies more metres than this under the ground is probably a slip.
const BURIED: f64 = 0.5;
/// The strips into which the crest on one edge is cut.
const STRIPS: u32 = 8;

/// Reads the line of an overfall, with its heights.
pub(super) fn line(
    files: CaseFiles,
    overfall: &Named<OverfallKeys>,
) -> Result<Option<Shape>, InputError> {
    let Some(line) = &overfall.keys.line else { return Ok(None) };
    match &files.lines(line, &overfall.key)?[..] {
        [line] if line.points().iter().any(|&point| point != line.points()[0]) => {
            Ok(Some(line.clone()))
        }
        _ => {
            let problem =
                format!("the overfall `{}` needs one line of two different points", overfall.name);
            Err(InputError::new(problem, "list them as [[x, y], [x, y]]").at(overfall.key.clone()))
        }
    }
}

fn middle(plan: &PlanMesh, edge: usize) -> Point {
    let [from, to] = plan.edges()[edge].ends.map(|vertex| plan.vertices()[vertex]);
    from.towards(to, 0.5)
}

/// The edges of the outer outline in their order. Of all the rings, it encloses the greatest area.
fn outline(plan: &PlanMesh) -> Vec<usize> {
    let on_rim = plan
        .edges()
        .iter()
        .enumerate()
        .filter(|(_, edge)| !matches!(edge.across, Across::Column(_)));
    let mut onward: HashMap<usize, usize> =
        on_rim.clone().map(|(index, edge)| (edge.ends[0], index)).collect();
    let ring = |(_, first): (usize, &Edge)| {
        let mut ring = Vec::new();
        let mut vertex = first.ends[0];
        while let Some(edge) = onward.remove(&vertex) {
            ring.push(edge);
            vertex = plan.edges()[edge].ends[1];
        }
        ring
    };
    let area = |ring: &Vec<usize>| -> f64 {
        let corners = |&edge: &usize| {
            plan.edges()[edge].ends.map(|end| plan.vertices()[end] - plan.seeds()[0])
        };
        ring.iter().map(corners).map(|[from, to]| from.cross(to)).sum()
    };
    on_rim.map(ring).max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or_default()
}

/// The stretch of the outline between the ends of a line, on that way round which keeps nearer to it.
fn stretch(plan: &PlanMesh, outline: &[usize], course: &Course) -> Vec<usize> {
    let [first, last] = course.ends().map(|end| {
        let distance = |place: &usize| middle(plan, outline[*place]).distance(end);
        (0..outline.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    });
    let arc = |[from, to]: [usize; 2]| -> Vec<usize> {
        let count = (to + outline.len() - from) % outline.len() + 1;
        outline.iter().cycle().skip(from).take(count).copied().collect()
    };
    let misfit = |arc: &Vec<usize>| {
        let length: f64 = arc.iter().map(|&edge| plan.length(&plan.edges()[edge])).sum();
        let away = |&edge: &usize| course.distance(middle(plan, edge));
        (length - course.length()).abs() + arc.iter().map(away).fold(0.0, f64::max)
    };
    let [forward, back] = [[first, last], [last, first]].map(arc);
    if misfit(&forward) <= misfit(&back) { forward } else { back }
}

/// The strips of a crest from one of its stations to another.
fn strips(heights: &Series, [from, to]: [f64; 2]) -> Vec<SectionStrip> {
    let step = (to - from) / f64::from(STRIPS);
    let strip = |strip: u32| {
        let crest = heights.at(from + (f64::from(strip) + 0.5) * step);
        let width = step.abs();
        SectionStrip { width, ground: crest, sill: f64::INFINITY, soffit: f64::INFINITY, crest }
    };
    (0..STRIPS).map(strip).collect()
}

/// The sections of an overfall along a line, on those edges that are `walls`.
fn along(
    site: &mut Site,
    label: &Label,
    line: &Shape,
    outline: &[usize],
    walls: &BTreeSet<usize>,
) -> Result<Vec<Section>, InputError> {
    let plan = site.plan;
    let course = Course::new(line.points().into(), Vec::new());
    let mut edges = stretch(plan, outline, &course);
    let length: f64 = edges.iter().map(|&edge| plan.length(&plan.edges()[edge])).sum();
    let is_cropped = edges.iter().any(|&edge| site.reach.is_cropped_at(middle(plan, edge)));
    let is_beside = |&edge: &usize| {
        course.distance(middle(plan, edge))
            < SLACK * course.length() + plan.length(&plan.edges()[edge])
    };
    edges.retain(|edge| walls.contains(edge) && is_beside(edge));
    if edges.is_empty() && !is_cropped {
        let problem = format!("at {} lies along no wall of the outline", course.points[0]);
        return Err(label.error(
            problem,
            "draw it on the edge of the model; a weir within it is a structure line",
        ));
    }
    let stations = line.points().iter().scan((0.0, line.points()[0]), |(sum, last), &point| {
        *sum += std::mem::replace(last, point).distance(point);
        Some(*sum)
    });
    let heights = Series(
        stations.enumerate().filter_map(|(point, at)| Some([at, line.height(point)?])).collect(),
    );
    let cover = |&edge: &usize| plan.rim(edge) - heights.at(course.locate(middle(plan, edge))[0]);
    let least_cover = edges.iter().filter(|_| !heights.0.is_empty()).map(cover).reduce(f64::min);
    site.warnings.extend(least_cover.filter(|&cover| cover > BURIED).map(|cover| {
        format!("{} lies {cover:.2} m or more under the ground all along, so the water falls over the ground. Its heights are elevations", label.worded())
    }));
    let located =
        |edge: usize| plan.edges()[edge].ends.map(|end| course.locate(plan.vertices()[end])[0]);
    let runs_back =
        edges.iter().map(|&edge| located(edge)).map(|[from, to]| to - from).sum::<f64>() < 0.0;
    // The whole crest is shared out among the edges, which seldom end just where its line does.
    let (mut station, scale) = if runs_back {
        (course.length(), -course.length() / length)
    } else {
        (0.0, course.length() / length)
    };
    let section = |edge: usize| {
        let from = station;
        station += scale * plan.length(&plan.edges()[edge]);
        let stations = if is_cropped {
            [located(edge)[0], located(edge)[0] + scale.signum() * plan.length(&plan.edges()[edge])]
        } else {
            [from, station]
        };
        let strips = if heights.0.is_empty() { Vec::new() } else { strips(&heights, stations) };
        site.section(edge, 1.0, strips, Setting::Opening(0.0))
    };
    Ok(edges.into_iter().map(section).collect())
}

/// The sections of all overfalls. One without a line takes the walls that the others leave.
pub(super) fn all(
    site: &mut Site,
    labels: &[&Label],
    overfalls: &[(OverfallKeys, Option<Shape>)],
) -> Result<Vec<(Barrier, Vec<Section>)>, InputError> {
    let plan = site.plan;
    let outline = if overfalls.is_empty() { Vec::new() } else { outline(plan) };
    let is_wall = |&edge: &usize| {
        plan.edges()[edge].across == Across::Wall && !site.reach.is_cropped_at(middle(plan, edge))
    };
    let mut walls: BTreeSet<usize> = outline.iter().copied().filter(is_wall).collect();
    let mut placed = vec![(Barrier::Overfall, Vec::new()); overfalls.len()];
    let mut order: Vec<usize> = (0..overfalls.len()).collect();
    order.sort_by_key(|&number| overfalls[number].1.is_none());
    for number in order {
        let (keys, line) = &overfalls[number];
        let mut sections = match line {
            Some(line) => along(site, labels[number], line, &outline, &walls)?,
            None => walls
                .iter()
                .map(|&edge| site.section(edge, 1.0, Vec::new(), Setting::Opening(0.0)))
                .collect(),
        };
        for section in &mut sections {
            section.efficiency = keys.coefficient.map_or(1.0, |given| given / WEIR_COEFFICIENT);
            walls.remove(&section.edge);
        }
        placed[number].1 = sections;
    }
    Ok(placed)
}

/// Makes the edges of each overfall an outflow, numbered on from `first`. Returns how many there are.
pub(crate) fn open_outline(plan: &mut PlanMesh, structures: &Structures, first: usize) -> usize {
    let barriers = structures.barriers.iter().enumerate();
    let overfalls: Vec<usize> = barriers
        .filter(|(_, barrier)| **barrier == Barrier::Overfall)
        .map(|(number, _)| number)
        .collect();
    for section in &structures.sections.0 {
        if let Ok(number) = overfalls.binary_search(&section.structure) {
            plan.cells.edges[section.edge].across = Across::Outflow(first + number);
        }
    }
    overfalls.len()
}
