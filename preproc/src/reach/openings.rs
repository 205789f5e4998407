//! Derives a line for each inflow and outflow that has none in the case.

use polyriver_plan::Across;

use super::spec::DrawnLines;
use crate::domain::{Domain, Opening};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline};
use crate::network::{RiverEnds, Router, line_across};
use crate::notes::Notes;
use crate::rivers::Rivers;
use crate::terrain::Terrain;

/// Inflows take the upstream ends of the branches in turn, and the first outflow the main river's
/// other end. Without sections there are only the two ends of the `whole` domain.
pub(super) fn complete(
    drawn: &DrawnLines,
    rivers: Option<&Rivers>,
    whole: &Domain,
    terrain: &Terrain,
    notes: &mut Notes,
) -> Result<Vec<Opening>> {
    let lacks =
        |kind: Across| drawn.openings.iter().any(|(other, line)| *other == kind && line.is_none());
    let (mut sources, mut outlet) = match rivers.map(Rivers::ends) {
        Some((sources, outlet)) => (sources, Some(outlet)),
        None if lacks(Across::Inflow(0)) || lacks(Across::Outflow(0)) => {
            ends_of(drawn, whole, terrain, notes)?
        }
        None => (Vec::new(), None),
    };
    let opening_centres = drawn.opening_centres();
    if let Some(rivers) = rivers {
        // A branch that has a line of the case on it needs no other.
        let free = rivers.branches.iter().filter(|branch| branch.course.parents[0].is_none());
        let channels: Vec<_> = free.map(|branch| &branch.course.channel).collect();
        let holder = |place: &Point| {
            (0..channels.len())
                .rfind(|&i| channels[i].outside(*place) < 0.2 * channels[i].mean_width())
        };
        let taken: Vec<usize> = opening_centres
            .inflows
            .iter()
            .filter_map(holder)
            .filter(|&i| i > 0 || !lacks(Across::Inflow(0)) || channels.len() > 1)
            .collect();
        sources = sources
            .into_iter()
            .enumerate()
            .filter(|(i, _)| !taken.contains(i))
            .map(|source| source.1)
            .collect();
    }
    let mut sources = sources.into_iter();
    let opening = |(kind, line): &(Across, Option<Polyline>)| {
        let mut derived =
            || if matches!(kind, Across::Inflow(_)) { sources.next() } else { outlet.take() };
        let line = line
            .clone()
            .or_else(|| derived().map(|line| to_outline(&line, whole)))
            .ok_or_else(|| {
                let remedy = "give `line` as two points, one on each bank";
                InputError::new("there is no end section to take this line from", remedy)
                    .at(Opening::key(*kind))
            })?;
        Ok(Opening { kind: *kind, line })
    };
    let openings = drawn.openings.iter().map(opening).collect::<Result<Vec<_>>>()?;
    for unfed in sources.filter(|_| rivers.is_some() && !openings.is_empty()) {
        notes.warn(format!(
            "the river that starts at {} has no inflow, and ends in a wall there",
            notes.place(unfed.middle())
        ));
    }
    Ok(openings)
}

/// Extends a line to the outline, where that lies beyond its ends.
fn to_outline(line: &Polyline, whole: &Domain) -> Polyline {
    let most = whole.region.bounds().size().length();
    let ends = [(0.0, -1.0), (line.length(), 1.0)].map(|(station, sense)| {
        let end = line.at(station);
        let heading = line.heading(station, line.length()) * sense;
        let is_short =
            whole.region.contains(end) && whole.region.sides.distance(end) > 0.02 * line.length();
        end + heading
            * whole.region.sides.range(end, heading, most).filter(|_| is_short).unwrap_or(0.0)
    });
    let bends = &line.points()[1..line.points().len() - 1];
    Polyline::new([&ends[..1], bends, &ends[1..]].concat())
}

/// The lines across the upstream and the downstream end of the domain.
fn ends_of(
    drawn: &DrawnLines,
    whole: &Domain,
    terrain: &Terrain,
    notes: &mut Notes,
) -> Result<(Vec<Polyline>, Option<Polyline>)> {
    let opening_centres = drawn.opening_centres();
    let inflow = opening_centres.inflows.first().copied();
    let outflow = opening_centres.outflows.first().copied();
    let known = outflow.or(inflow);
    let RiverEnds { course, falls } =
        match drawn.centre_lines.iter().max_by(|a, b| a.length().total_cmp(&b.length())) {
            Some(line) => RiverEnds::of(line.clone(), whole, terrain),
            None => {
                RiverEnds::find(&Router::new(whole, terrain, notes.frame)?, whole, terrain, known)
            }
        };
    let ends = [0.0, course.length()].map(|station| notes.place(course.at(station)));
    let by_line =
        known.map(|place| (course.nearest(place) < course.length() / 2.0) == outflow.is_none());
    let is_forward = by_line.or(falls).ok_or_else(|| {
        let problem = format!("cannot tell which way the river flows: the bed shows no clear fall between its ends at {} and {}", ends[0], ends[1]);
        InputError::new(problem, "give the inflow a `line` across the upstream end").at("inflows")
    })?;
    let [from, to] = if is_forward { ends } else { [ends[1], ends[0]] };
    let evidence =
        if known.is_some() { "the case's line says so" } else { "the bed falls that way" };
    notes.choose(format!("flow from {from} to {to}: {evidence}"));
    let course = if is_forward { course } else { course.reversed() };
    let source = line_across(&course, whole)
        .filter(|_| drawn.openings.first().is_some_and(|first| first.1.is_none()));
    Ok((
        source.into_iter().collect(),
        line_across(&course.reversed(), whole).filter(|_| outflow.is_none()),
    ))
}
