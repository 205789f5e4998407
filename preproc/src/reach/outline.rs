//! The outline that a survey implies.

use crate::error::{InputError, Result};
use crate::geometry::{Point, Region, area_and_centroid, inner_point, ring_segments};
use crate::notes::{Notes, listed};
use crate::rivers::Rivers;
use crate::terrain::Terrain;

/// The ring round all that is surveyed, and anticlockwise rings round its islands.
pub(super) fn derived(
    rivers: Option<&Rivers>,
    terrain: &Terrain,
    notes: &mut Notes,
) -> Result<(Vec<Point>, Vec<Vec<Point>>)> {
    let covers: Vec<(&Region, f64)> = terrain.covers().collect();
    let parts = match covers[..] {
        [(only, _)] => vec![only.clone()],
        _ => Region::enclosed_by(
            &covers.iter().flat_map(|cover| cover.0.rings()).cloned().collect::<Vec<_>>(),
        ),
    };
    let grain = covers.iter().map(|cover| cover.1).fold(0.0, f64::max);
    // Files that lie side by side, as tiles do, have a strip between their outermost points.
    let parts = if parts.len() > 1 { Region::closing_gaps(&parts, 2.0 * grain) } else { parts };
    let on_river = |part: &&Region| {
        rivers.is_none_or(|rivers| {
            part.contains(rivers.branches[0].course.channel.centre_line().middle())
        })
    };
    let whole = parts.iter().find(on_river).or(parts.first()).ok_or_else(|| {
        let remedy = "give `domain.outline`, or survey points beside that line";
        InputError::new("the survey covers no area: its points lie on one line", remedy)
            .at("domain.outline")
    })?;
    if let Some(apart) = parts.iter().find(|part| part.outer() != whole.outer()) {
        let place = notes.place(inner_point(apart.outer()));
        notes.warn(format!("the survey round {place} does not touch the rest, and is left out; `domain.outline` can take it in"));
    }
    let is_island = |hole: &&Vec<Point>| {
        let width = -2.0 * area_and_centroid(hole).0
            / ring_segments(hole).map(|side| side.length()).sum::<f64>();
        width > 0.5 * grain
    };
    let islands: Vec<Vec<Point>> = whole
        .holes()
        .iter()
        .filter(is_island)
        .map(|hole| hole.iter().rev().copied().collect())
        .collect();
    notes.choose(match (rivers, covers.len()) {
        (Some(Rivers { branches, section_count, .. }), 1) => format!(
            "outline through the ends of {section_count} sections, {:.0} m long",
            branches.iter().map(|branch| branch.course.channel.length()).sum::<f64>()
        ),
        _ => format!("outline round all that is surveyed, {:.0} m²", whole.area()),
    });
    if !islands.is_empty() {
        let places = listed(islands.iter().map(|island| notes.place(inner_point(island))));
        notes.choose(format!("a gap in the survey is taken as an island: at {places}"));
    }
    Ok((whole.outer().to_vec(), islands))
}
