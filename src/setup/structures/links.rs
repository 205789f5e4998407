//! Puts sources, culverts and pumps on a mesh.

use std::collections::BTreeMap;

use polyriver_preproc::import::{Area, Land};
use polyriver_preproc::{InputError, Point};
use polyriver_solver::series::Series;
use polyriver_solver::structures::{Culvert, End, Entrance, Link, LinkLaw, Pump};

use super::places::Course;
use super::{Extent, Label, Site};
use crate::case::{CulvertKeys, PumpKeys};
use crate::setup::substances::size;

const OUTSIDE: &str = "give it in the coordinates of the survey, within `domain.outline`; `domain.margin = \"all\"` meshes all the land";
/// An invert may lie this share of its barrel's height under the ground without a warning. Surveys miss
/// the ditch at a culvert's mouth, and many are laid a little low.
const EMBEDDED: f64 = 0.25;
/// An invert that lies more metres than this above the ground is probably a slip.
const PERCHED: f64 = 5.0;

/// The water beside an end counts as its channel over this many widths of its barrels.
const CHANNEL: f64 = 50.0;

/// The share of a line that lies in each column.
fn along(site: &Site, course: &Course) -> BTreeMap<usize, f64> {
    let mut shares = BTreeMap::new();
    let share = (course.samples().count() as f64).recip();
    let columns = course.samples().filter_map(|place| site.finder.column_at(place));
    columns.for_each(|column| *shares.entry(column).or_default() += share);
    shares
}

fn by_weight(weights: BTreeMap<usize, f64>, is_even: bool) -> End {
    End {
        columns: weights
            .into_iter()
            .map(|(column, weight)| (column, weight, Point::default()))
            .collect(),
        is_even,
        ..End::default()
    }
}

/// The area that each column has within some polygons.
fn within(site: &Site, areas: &[Area]) -> BTreeMap<usize, f64> {
    let land = Land::new(areas);
    let corners = || areas.iter().flat_map(|area| &area.ring);
    let middle =
        corners().fold(Point::default(), |sum, &corner| sum + corner) / corners().count() as f64;
    let radius = corners().map(|corner| corner.distance(middle)).fold(0.0, f64::max);
    let plan = site.plan;
    let near = (0..plan.seeds().len())
        .filter(|&column| plan.seeds()[column].distance(middle) < radius + size(plan, column));
    let mut weights = BTreeMap::new();
    for (owner, patch) in
        near.flat_map(|column| plan.land(column)).filter(|piece| land.contains(piece.1.place))
    {
        *weights.entry(owner).or_default() += patch.size;
    }
    // A small polygon may fall between the patches.
    weights.extend(
        site.finder.column_at(middle).filter(|_| weights.is_empty()).map(|column| (column, 1.0)),
    );
    weights
}

pub(super) fn source(
    site: &Site,
    label: &Label,
    extent: &Extent,
    discharges: Series,
) -> Result<Link, InputError> {
    let plan = site.plan;
    let end = match extent {
        Extent::Along(course) => by_weight(along(site, course), false),
        Extent::Over(areas) => by_weight(within(site, areas), true),
        Extent::Everywhere => by_weight(
            (0..plan.seeds().len()).map(|column| (column, plan.area(column))).collect(),
            true,
        ),
    };
    if end.columns.is_empty() {
        return Err(label.error(format!("at {} lies outside the mesh", label.points[0]), OUTSIDE));
    }
    Ok(Link::new([End::default(), end], LinkLaw::Source(discharges)))
}

/// The two ends of a line. Each has the column in which it lies first, and then those within `radius` that
/// no crest parts from it.
fn ends(site: &Site, label: &Label, course: &Course, radius: f64) -> Result<[End; 2], InputError> {
    let plan = site.plan;
    let places = course.ends();
    let end = |which: usize| {
        let place = places[which];
        let outside = || label.error(format!("has an end at {place}, outside the mesh"), OUTSIDE);
        let mut columns = vec![site.finder.column_at(place).ok_or_else(outside)?];
        let distance = |column: usize, place: Point| plan.seeds()[column].distance(place);
        for column in
            site.finder.round(place).take_while(|&column| distance(column, place) < radius)
        {
            let is_joined = columns
                .iter()
                .filter_map(|&other| site.finder.edge_between([column, other]))
                .any(|edge| !site.has_crest(edge));
            if is_joined
                && !columns.contains(&column)
                && 2.0 * distance(column, place) < distance(column, places[1 - which])
            {
                columns.push(column);
            }
        }
        let direction = (place - course.points[[1, course.points.len() - 2][which]]).unit();
        let width = (CHANNEL * radius).max(plan.area(columns[0]).sqrt());
        let across = Course::new(
            [-0.5, 0.5].map(|side| place + direction.left() * (side * width)).into(),
            Vec::new(),
        );
        let transect =
            along(site, &across).into_iter().map(|(column, share)| (column, share * width));
        let member = |column: usize| (column, plan.area(column), place - plan.seeds()[column]);
        Ok::<_, InputError>(End {
            columns: columns.into_iter().map(member).collect(),
            is_even: false,
            direction,
            transect: transect.collect(),
        })
    };
    let ends = [end(0)?, end(1)?];
    if ends[0].columns[0].0 == ends[1].columns[0].0 {
        let remedy = "draw it from one side of its embankment to the other, or give finer `mesh.zones` there";
        return Err(label.error("has both its ends in the water of one cell", remedy));
    }
    Ok(ends)
}

/// The elevation of the lowest ground at an end.
fn floor(site: &Site, end: &End) -> f64 {
    end.columns.iter().map(|member| site.curves.floor(site.plan, member.0)).fold(f64::MAX, f64::min)
}

/// Whether a line passes a structure line, or ground above a height.
fn is_parted(site: &Site, course: &Course, height: f64) -> bool {
    let plan = site.plan;
    let is_left = |[from, to]: [Point; 2], place: Point| (to - from).cross(place - from) > 0.0;
    let parts =
        |line: [Point; 2], [first, last]: [Point; 2]| is_left(line, first) != is_left(line, last);
    let is_crossed = |&(edge, _): &(usize, f64)| {
        let ends = plan.edges()[edge].ends.map(|vertex| plan.vertices()[vertex]);
        course
            .points
            .windows(2)
            .any(|pair| parts([pair[0], pair[1]], ends) && parts(ends, [pair[0], pair[1]]))
    };
    plan.cells.crests.iter().any(is_crossed)
        || course.samples().any(|place| site.reach.height(place) > height)
}

pub(super) fn culvert(
    site: &mut Site,
    label: &Label,
    keys: &CulvertKeys,
    course: &Course,
) -> Result<Link, InputError> {
    let unfit = || label.error("has no barrel that fits its entrance", "mend its shape");
    let barrel = keys.barrel().ok_or_else(unfit)?;
    let barrels = keys.barrels.unwrap_or(1.0);
    let ends = ends(site, label, course, barrels * barrel.width())?;
    let ground = course.ends().map(|place| site.reach.height(place));
    let inverts = keys.inverts.or(course.heights).unwrap_or(ground);
    for (end, place) in course.ends().into_iter().enumerate() {
        let cover = floor(site, &ends[end]).min(ground[end]) - inverts[end];
        let problem = format!("has its invert at {place} {cover:.2} m under the ground");
        if cover >= barrel.height() {
            let remedy = "check its `inverts` and its line, or dig its ditch with `terrain.edits`";
            return Err(label.error(format!("{problem}, and is buried"), remedy));
        } else if cover > EMBEDDED * barrel.height() {
            site.warnings.push(format!(
                "{} {problem}. Its whole barrel counts as open; if it is silted up, give a `blockage`",
                label.worded()
            ));
        } else if inverts[end] - ground[end] > PERCHED {
            site.warnings.push(format!(
                "{} has its invert at {place} {:.1} m above the ground. Check the unit and the datum of its `inverts`",
                label.worded(),
                inverts[end] - ground[end]
            ));
        }
    }
    if !is_parted(site, course, inverts[0].max(inverts[1]) + barrel.height() / 2.0) {
        site.warnings.push(format!(
            "{} passes under no embankment, so the water can take its way without it. Draw it from one side to the other, and give the road as a breakline if the terrain lacks it",
            label.worded()
        ));
    }
    let is_metal =
        matches!(keys.entrance, Entrance::MetalHeadwall | Entrance::Mitered | Entrance::Projecting);
    let manning = keys.manning.unwrap_or(if is_metal { 0.024 } else { 0.013 });
    let inverts = inverts.map(|invert| invert - site.datum);
    let length = keys.length.unwrap_or(course.length());
    let mut culvert =
        Culvert::new(barrel, keys.entrance, inverts, length, manning).ok_or_else(unfit)?;
    culvert.entrance_loss = keys.entrance_loss.unwrap_or(culvert.entrance_loss);
    culvert.exit_loss = keys.exit_loss.unwrap_or(culvert.exit_loss);
    culvert.count = barrels * (1.0 - keys.blockage.unwrap_or(0.0));
    culvert.has_flap = keys.flap;
    Ok(Link::new(ends, LinkLaw::Culvert(culvert.into())))
}

pub(super) fn pump(
    site: &mut Site,
    label: &Label,
    keys: &PumpKeys,
    course: &Course,
) -> Result<Link, InputError> {
    // A sump is about as wide as that of a pump which draws at 1 m/s.
    let ends = ends(site, label, course, keys.discharge.sqrt())?;
    let floor = floor(site, &ends[0]);
    if keys.stop < floor {
        site.warnings.push(format!(
            "{} would stop {:.2} m under the ground at its intake, so it takes all that gets there",
            label.worded(),
            floor - keys.stop
        ));
    }
    let [start, stop] = [keys.start, keys.stop].map(|level| level - site.datum);
    Ok(Link::new(ends, LinkLaw::Pump(Pump { capacity: keys.discharge, start, stop })))
}
