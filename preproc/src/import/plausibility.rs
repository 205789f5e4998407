//! Plausibility checks for data in the wrong unit, coordinate system or sign.

use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::formats::{Content, Group, InputFile};
use crate::geometry::{Bounds, Point};
use crate::notes::Notes;

/// Refuses a survey that seems to be in degrees: it is far too small for its distance from the
/// origin, or for its relief.
pub(super) fn refuse_degrees(content: &Content) -> Result<()> {
    let bounds = super::opened::bounds(content);
    let relief = match content {
        Content::Groups(groups) => {
            let heights = groups
                .iter()
                .flat_map(|group| &group.soundings)
                .map(|point| Point::new(point.z, 0.0));
            Bounds::of(heights).size().x
        }
        _ => 0.0,
    };
    if bounds.may_be_degrees()
        || (bounds.fits_degrees() && bounds.area() > 0.0 && relief > 3.0 * bounds.size().length())
    {
        return Err(InputError::new(
            format!(
                "its coordinates, such as ({:.5}, {:.5}), look like longitude and latitude",
                bounds.low.x, bounds.low.y
            ),
            "give the file as {path = \"...\", crs = \"EPSG:4326\"} to have it projected, or with units = \"m\" if they are metres",
        ));
    }
    Ok(())
}

/// Describes the simple mistake, if any, that would explain why `bounds` does not overlap `other`.
fn misreading(bounds: Bounds, other: Bounds) -> Option<&'static str> {
    let foot = Unit::FOOT.0;
    let changes: [(&dyn Fn(Point) -> Point, &str); 3] = [
        (&|place| Point::new(place.y, place.x), "with x and y exchanged"),
        (&|place| place * foot, "if it were in feet"),
        (&|place| place / foot, "if that were in feet"),
    ];
    let fits =
        |change: &dyn Fn(Point) -> Point| Bounds::of(bounds.corners().map(change)).overlaps(other);
    changes.into_iter().find(|change| fits(change.0)).map(|change| change.1)
}

/// Refuses files that lie far from each other, as they must be in different coordinates.
pub(super) fn require_together(files: &[(&InputFile, Bounds)]) -> Result<()> {
    let Some(((first, mut known), rest)) = files.split_first().map(|(first, rest)| (*first, rest))
    else {
        return Ok(());
    };
    let extent: f64 = files.iter().map(|(_, bounds)| bounds.size().length()).sum();
    for (file, bounds) in rest {
        if !known.grown(5.0 * extent + 1000.0).overlaps(*bounds) {
            let hint = misreading(*bounds, known)
                .map_or(String::new(), |how| format!(", but would lie on it {how}"));
            let problem = format!(
                "at {}, it is far from {}, at {}{hint}",
                bounds.middle(),
                first.name(),
                known.middle()
            );
            return Err(InputError::new(problem, "give each file its `crs`, `units` or `columns`")
                .in_file(&file.path));
        }
        known = Bounds::of(known.corners().into_iter().chain(bounds.corners()));
    }
    Ok(())
}

/// Refuses an outline that misses the survey, which would otherwise give a flat, wrong bed.
pub(super) fn require_overlap(survey: Bounds, outline: &[Point]) -> Result<()> {
    let outline_bounds = Bounds::of(outline.iter().copied());
    if outline_bounds.overlaps(survey) {
        return Ok(());
    }
    let hint = misreading(outline_bounds, survey)
        .map_or(String::new(), |how| format!(", but would lie on it {how}"));
    let problem = format!(
        "the outline, at {}, lies outside the survey, at {}{hint}",
        outline[0],
        survey.middle()
    );
    Err(InputError::new(problem, "give both in the same coordinate system").at("domain.outline"))
}

/// Warns of sections that are lowest at their ends, as happens when depths are read as elevations.
pub(super) fn report_humps(groups: &[Group], notes: &mut Notes) {
    let is_hump = |group: &&Group| {
        let [first, .., last] = group.soundings[..] else { return false };
        let mean =
            group.soundings.iter().map(|point| point.z).sum::<f64>() / group.soundings.len() as f64;
        first.z.max(last.z) < mean - 1e-6
            && group.soundings.iter().all(|point| point.z >= first.z.min(last.z))
    };
    let sections = || groups.iter().filter(|group| !group.name.is_empty());
    if sections().count() >= 2 && 10 * sections().filter(is_hump).count() >= 8 * sections().count()
    {
        notes.warn("its sections are lowest at their ends. If these are depths, name the column `depth`, or give the file's `water_level`".into());
    }
}
