//! Puts a breach into the nearest crest: that of a structure line, or a ridge in the terrain.

use polyriver_preproc::{Across, InputError, Patch, Point};
use polyriver_solver::grid::{Section, SectionStrip, Setting};
use polyriver_solver::structures::{Barrier, Breach, Trigger};

use super::{Label, Site};
use crate::case::{BreachKeys, BreachStart, Period, When};
use crate::setup::substances::size;

/// A breach without a duration opens in this many seconds.
const AT_ONCE: f64 = 1.0;

fn trigger(
    site: &Site,
    label: &Label,
    keys: &BreachKeys,
    period: Period,
    duration: f64,
) -> Result<Trigger, InputError> {
    Ok(match (keys.start, period.start) {
        _ if period.end.is_none() => Trigger::Time(-duration),
        (None, _) => Trigger::Time(0.0),
        (Some(BreachStart::Level(level)), _) => Trigger::Level(level - site.datum),
        (Some(BreachStart::Time(When::Seconds(seconds))), _) => Trigger::Time(seconds),
        (Some(BreachStart::Time(When::Date(date))), Some(start)) => {
            Trigger::Time(date.since(start))
        }
        (Some(_), None) => {
            return Err(label.error(
                "starts at a date, but nothing says when the run does",
                "give `time.start`",
            ));
        }
    })
}

pub(super) fn breach(
    site: &mut Site,
    label: &Label,
    keys: &BreachKeys,
    period: Period,
) -> Result<(Barrier, Vec<Section>), InputError> {
    let plan = site.plan;
    let place = Point::new(keys.x, keys.y);
    let crests = &plan.ground.crests;
    let strips = || {
        crests
            .iter()
            .enumerate()
            .flat_map(|(crest, (_, strips))| (0..strips.len()).map(move |strip| [crest, strip]))
    };
    let patch = |[crest, strip]: [usize; 2]| crests[crest].1[strip];
    let apart = |strip: [usize; 2], from: Point| patch(strip).place.distance(from);
    let nearest = |strips: &mut dyn Iterator<Item = [usize; 2]>| {
        let nearest = strips.min_by(|&a, &b| apart(a, place).total_cmp(&apart(b, place)))?;
        let cell = size(plan, plan.edges()[crests[nearest[0]].0].column);
        Some(nearest).filter(|&strip| apart(strip, place) < 3.0 * cell + keys.width)
    };
    let is_cut = |strip: &[usize; 2]| patch(*strip).height > keys.bottom;
    let Some(first) = nearest(&mut strips().filter(is_cut)) else {
        return Err(match nearest(&mut strips()).map(patch) {
            Some(Patch { height, .. }) => label.error(
                format!("has its `bottom` above the crest, which lies at {height:.2} m"),
                "give an elevation below it",
            ),
            None => label.error(
                format!("has no crest near {place}"),
                "move it onto its dyke, and draw that dyke in `domain.structure_lines`",
            ),
        });
    };
    // The gap takes the strips one by one, outward from its middle.
    let middle = patch(first).place;
    let mut near: Vec<[usize; 2]> = strips()
        .filter(is_cut)
        .filter(|&strip| apart(strip, middle) < keys.width + patch(strip).size)
        .collect();
    near.sort_by(|&a, &b| apart(a, middle).total_cmp(&apart(b, middle)));
    let mut onsets: Vec<Vec<f64>> = crests.iter().map(|_| Vec::new()).collect();
    let mut width = 0.0;
    for [crest, strip] in near {
        if width < keys.width {
            onsets[crest].resize(crests[crest].1.len(), f64::MAX);
            onsets[crest][strip] = width;
            width += crests[crest].1[strip].size;
        }
    }
    if width < 0.95 * keys.width {
        site.warnings.push(format!(
            "{} finds only {width:.1} m of crest above its bottom, of its {} m",
            label.worded(),
            keys.width
        ));
    }
    let cut: Vec<_> = crests.iter().zip(onsets).filter(|(_, onsets)| !onsets.is_empty()).collect();
    let cover = cut.iter().map(|((edge, _), _)| site.floor_at(*edge)).fold(f64::MAX, f64::min)
        - keys.bottom;
    if cover > 0.1 {
        site.warnings.push(format!(
            "{} cuts only the crest, and the cells beside that lie {cover:.2} m above its bottom. It passes water only above them; if they hold the dyke's flanks, use coarser cells there",
            label.worded()
        ));
    }
    let across = |edge: usize| {
        let edge = &plan.edges()[edge];
        let other = if let Across::Column(other) = edge.across { other } else { edge.column };
        (plan.seeds()[other] - plan.seeds()[edge.column]).unit()
    };
    let forwards = forwards(site, middle, cut.iter().map(|((edge, _), _)| across(*edge)));
    let section = |((edge, profile), onsets): (&(usize, Vec<Patch>), Vec<f64>)| {
        let floor = site.floor_at(*edge);
        let strip = |&Patch { size, height, .. }: &Patch| SectionStrip {
            width: size,
            ground: floor.min(height),
            sill: f64::INFINITY,
            soffit: f64::INFINITY,
            crest: height,
        };
        let setting =
            Setting::Breached { gap: 0.0, grown: 0.0, bottom: keys.bottom - site.datum, onsets };
        site.section(
            *edge,
            across(*edge).dot(forwards).signum(),
            profile.iter().map(strip).collect(),
            setting,
        )
    };
    let sections = cut.into_iter().map(section).collect();
    let duration = keys.duration.unwrap_or(0.0).max(AT_ONCE);
    let trigger = trigger(site, label, keys, period, duration)?;
    Ok((Barrier::Breach(Breach { trigger, duration, width: keys.width }), sections))
}

/// The direction in which a breach's discharge counts as positive: across its crest, and away from the
/// river or else down it. `normals` are those of its edges, either way round.
fn forwards(site: &Site, place: Point, normals: impl Iterator<Item = Point>) -> Point {
    let normal = normals
        .fold(Point::default(), |sum, normal| sum + normal * normal.dot(sum).signum())
        .unit();
    let paths = site.reach.flow_paths();
    let steps = paths.iter().flat_map(|path| path.windows(2));
    let Some(step) = steps.min_by(|a, b| a[0].distance(place).total_cmp(&b[0].distance(place)))
    else {
        return normal;
    };
    let along = (step[1] - step[0]).unit();
    if normal.dot(along).abs() > 0.7 {
        return normal * normal.dot(along).signum();
    }
    // A flow path may run down the middle of the land, so the river is told by its low ground.
    let [ahead, behind] = [1.0, -1.0].map(|side| {
        let places = (1..=100)
            .map(|step| place + normal * (side * site.reach.width() * f64::from(step) / 100.0));
        places
            .take_while(|&at| site.reach.holds(at))
            .map(|at| site.reach.height(at))
            .fold(f64::MAX, f64::min)
    });
    if ahead < behind { -normal } else { normal }
}
