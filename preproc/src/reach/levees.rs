//! Crests from the levees that a model marks on its sections.
//!
//! A crest runs from a section's levee to the next section's on the same side. Where that has none,
//! it ends half-way, as far as the section stands for the river.

use crate::channel::{Position, SurveyedRiver};
use crate::geometry::{Point, Polyline, Shape, fade};
use crate::notes::Notes;

pub(super) fn crests(river: &SurveyedRiver, notes: &mut Notes) -> Vec<Shape> {
    let mut crests = Vec::new();
    for is_right in [false, true] {
        let mut lines: Vec<Vec<(Point, f64)>> = Vec::new();
        for piece in (0..river.cuts.len() - 1).flat_map(|gap| pieces(river, gap, is_right, notes)) {
            match lines.last_mut().filter(|line| line[line.len() - 1].0.distance(piece[0].0) < 1e-3)
            {
                Some(line) => line.extend(&piece[1..]),
                None => lines.push(piece),
            }
        }
        crests.extend(lines.into_iter().map(Shape::with_heights));
    }
    if let Some(first) = crests.first() {
        notes.choose(format!(
            "the sections' levees are crests, the first from {}; water can pass round their ends",
            notes.place(first.points()[0])
        ));
    }
    crests
}

/// The crest on one side of a gap, with the height of each point. It is in several pieces if the
/// river winds across it.
fn pieces(
    river: &SurveyedRiver,
    gap: usize,
    is_right: bool,
    notes: &mut Notes,
) -> Vec<Vec<(Point, f64)>> {
    let levees = [0, 1].map(|end| {
        let cut = &river.cuts[gap + end];
        let mut levees =
            cut.section.marks.levees.iter().map(|levee| [cut.offset(levee.at), levee.z]);
        levees.find(|levee| (levee[0] > 0.0) == is_right)
    });
    let fall = river.cuts[gap].section.bankfull.level - river.cuts[gap + 1].section.bankfull.level;
    let crest = |place: Position| {
        let share = place.share;
        let carried = |end: usize, [offset, z]: [f64; 2]| {
            (river.carried(offset, end, place), z + (end as f64 - share) * fall)
        };
        match levees {
            [Some(upper), Some(lower)] => {
                let [offset, z] =
                    [0, 1].map(|part| upper[part] + share * (lower[part] - upper[part]));
                Some((Position { offset, ..place }, z))
            }
            [Some(upper), None] if share <= 0.5 => Some(carried(0, upper)),
            [None, Some(lower)] if share >= 0.5 => Some(carried(1, lower)),
            _ => None,
        }
    };
    let mut breach = None;
    let mut point = |(place, z): (Position, f64)| {
        let nearness = fade(river.beyond_banks(place));
        let point = river.point_in_valley(place).towards(river.point_by_river(place), nearness);
        let dams_the_river = nearness < 1.0 && river.beyond_banks(river.by_river(point)) < -0.1;
        breach = breach.or(dams_the_river.then_some(point));
        (!dams_the_river).then_some((point, z))
    };
    let points: Vec<Option<(Point, f64)>> =
        river.shares(gap, 0.2).map(|place| point(crest(place)?)).collect();
    if let Some(place) = breach {
        notes.warn(format!(
            "the river winds across the levee below section {}, which is left open at {}",
            river.cuts[gap].section.name,
            notes.place(place)
        ));
    }
    let tolerance = 0.02 * river.bankfull_width(Position { gap, share: 0.5, offset: 0.0 });
    let simplified = |run: &[Option<(Point, f64)>]| {
        let run: Vec<(Point, f64)> = run.iter().flatten().copied().collect();
        let kept = Polyline::new(run.iter().map(|point| point.0).collect()).simplified(tolerance);
        run.into_iter().filter(|point| kept.contains(&point.0)).collect()
    };
    points.split(Option::is_none).filter(|run| run.len() >= 2).map(simplified).collect()
}
