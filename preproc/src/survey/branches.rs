//! Sorts sections into the branches of a network: by the centre lines, by the survey's own names
//! for its reaches, or else by which section faces which.

use super::spikes::{self, Spike};
use super::{Section, bankfull, order, repair};
use crate::error::{InputError, Result};
use crate::formats::ListedRiver;
use crate::geometry::{Point, Polyline, Sounding};
use crate::notes::{Notes, listed};
use crate::sorting::SortByNumber;

/// The cosine of the largest angle at which the river may leave a section for the next.
const SQUARE_ENOUGH: f64 = 0.3;
/// A section that is left out is resampled to about this many loose points.
pub(super) const LOOSE_POINTS: f64 = 30.0;

/// At least two sections in order along one river, one way or the other.
#[derive(Debug, Clone)]
pub(crate) struct Chain {
    pub sections: Vec<Section>,
    pub centre_line: Option<Polyline>,
    pub spikes: Vec<Spike>,
}

/// Sorts sections into one chain for each branch. Sections that are left out give their points to
/// `loose`. A split that only the sections' places suggest is made if `is_network` accepts it.
pub(crate) fn chains(
    sections: Vec<Section>,
    centre_lines: &[Polyline],
    is_network: impl Fn(&[Vec<Section>]) -> bool,
    loose: &mut Vec<Sounding>,
    notes: &mut Notes,
) -> Result<Vec<Chain>> {
    let groups: Vec<(Vec<Section>, Option<Polyline>)> = if centre_lines.is_empty() {
        by_reach_or_place(sections, is_network).into_iter().map(|group| (group, None)).collect()
    } else {
        let groups = by_centre_line(sections, centre_lines, loose, notes)?;
        groups.into_iter().zip(centre_lines.iter().cloned().map(Some)).collect()
    };
    let chain = |(sections, centre_line)| Chain::new(sections, centre_line, loose, notes);
    Ok(groups.into_iter().filter_map(chain).collect())
}

/// The chain of each river that a model lists. Each runs downstream.
pub(crate) fn listed_chains(
    mut sections: Vec<Section>,
    rivers: &[ListedRiver],
    loose: &mut Vec<Sounding>,
    notes: &mut Notes,
) -> Vec<Chain> {
    let chain = |river: &ListedRiver| {
        let mut row: Vec<Section> =
            sections.extract_if(.., |section| section.reach == river.name).collect();
        let line = (river.course.len() >= 2).then(|| Polyline::new(river.course.clone()));
        order::as_placed(&mut row, line.as_ref(), notes);
        Chain::new(row, line, loose, notes)
    };
    rivers.iter().filter_map(chain).collect()
}

impl Chain {
    /// Repairs sections that are in order, and finds their main channels. `None` if too few are
    /// left.
    fn new(
        mut sections: Vec<Section>,
        centre_line: Option<Polyline>,
        loose: &mut Vec<Sounding>,
        notes: &mut Notes,
    ) -> Option<Self> {
        repair::drop_twins(&mut sections, notes);
        if sections.len() < 2 {
            loose.extend(sections.iter().flat_map(|section| section.densified(LOOSE_POINTS)));
            return None;
        }
        let spikes = spikes::take(&mut sections, notes);
        for section in &mut sections {
            let crossing =
                centre_line.as_ref().and_then(|line| Some(line.at(station_on(line, section)?)));
            section.marks.axis = crossing.or(section.marks.axis);
        }
        bankfull::find(&mut sections);
        let short = repair::take_short(&mut sections, notes);
        if !short.is_empty() {
            // The short sections influenced the choice of their neighbours' channels.
            bankfull::find(&mut sections);
            loose.extend(short);
        }
        repair::uncross(&mut sections, notes);
        Some(Self { sections, centre_line, spikes })
    }
}

/// The station at which a line passes through a section, nearest to its main channel.
pub(crate) fn station_on(line: &Polyline, section: &Section) -> Option<f64> {
    let chord = &section.line;
    let off_centre = |station: &f64| line.at(*station).distance(section.centre);
    let ends = [0.0, line.length()]
        .into_iter()
        .filter(|&end| chord.distance(line.at(end)) < 0.1 * chord.length());
    let crossings = line.crossings(chord).into_iter().map(|crossing| crossing.0);
    crossings.min_by(|a, b| off_centre(a).total_cmp(&off_centre(b))).or(ends.into_iter().next())
}

fn by_centre_line(
    sections: Vec<Section>,
    lines: &[Polyline],
    loose: &mut Vec<Sounding>,
    notes: &mut Notes,
) -> Result<Vec<Vec<Section>>> {
    let mut groups = vec![Vec::new(); lines.len()];
    let mut missed = Vec::new();
    for section in sections {
        let passing = lines.iter().enumerate().filter_map(|(index, line)| {
            let station = station_on(line, &section)?;
            Some((line.at(station).distance(section.centre), index, station))
        });
        match passing.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, index, station)) => groups[index].push((station, section)),
            None => missed.push(section),
        }
    }
    if let Some(first) = missed.first() {
        let names = listed(missed.iter().map(|section| &section.name));
        let problem = format!(
            "the centre line misses section {names}, first near {}",
            notes.place(first.centre)
        );
        if missed.len() >= groups.iter().map(Vec::len).sum()
            || groups.iter().all(|group| group.len() < 2)
        {
            let remedy = "draw it through every section in turn, or leave it out";
            return Err(InputError::new(problem, remedy).at("domain.centre_lines"));
        }
        notes.warn(format!("{problem}. Its points count, but not for the outline"));
        loose.extend(missed.iter().flat_map(|section| section.densified(LOOSE_POINTS)));
    }
    let in_turn = |mut group: Vec<(f64, Section)>| {
        group.sort_by_number(|&(station, _)| station);
        group.into_iter().map(|entry| entry.1).collect()
    };
    Ok(groups.into_iter().map(in_turn).collect())
}

fn by_reach_or_place(
    sections: Vec<Section>,
    is_network: impl Fn(&[Vec<Section>]) -> bool,
) -> Vec<Vec<Section>> {
    let mut reaches: Vec<Vec<Section>> = Vec::new();
    for section in &sections {
        match reaches.iter_mut().find(|reach| reach[0].reach == section.reach) {
            Some(reach) => reach.push(section.clone()),
            None => reaches.push(vec![section.clone()]),
        }
    }
    reaches.iter_mut().for_each(order::along_river);
    match reaches.as_slice() {
        [whole] if !is_one_river(whole) => {
            let joined = join_up(sections.into_iter().map(|section| vec![section]).collect());
            if joined.iter().all(|chain| chain.len() >= 2) && is_network(&joined) {
                joined
            } else {
                reaches
            }
        }
        _ => join_up(reaches),
    }
}

/// The cosine of the angle between a section's normal and the way to a place, with its side's sign.
fn facing(section: &Section, place: Point) -> f64 {
    section.chord.vector().unit().cross((place - section.centre).unit())
}

fn is_one_river(sections: &[Section]) -> bool {
    let faces = |a: &Section, b: &Section| facing(a, b.centre).abs() > SQUARE_ENOUGH;
    sections.windows(2).all(|pair| faces(&pair[0], &pair[1]) && faces(&pair[1], &pair[0]))
        && sections
            .windows(3)
            .all(|s| facing(&s[1], s[0].centre) * facing(&s[1], s[2].centre) < 0.0)
}

/// Joins chains end to end, the likeliest first: near, square, alike in width, and listed in turn.
fn join_up(chains: Vec<Vec<Section>>) -> Vec<Vec<Section>> {
    let is_unnamed = chains.iter().all(|chain| chain.len() == 1);
    // A port is a side of an end section. Those of a chain are 2i at its start and 2i + 1 at its
    // end.
    let port = |number: usize| -> (&Section, f64) {
        let chain = &chains[number / 2];
        let is_end = number % 2 == 1;
        let (outer, inner) =
            if is_end { (chain.len() - 1, chain.len().wrapping_sub(2)) } else { (0, 1) };
        let inward = chain
            .get(inner)
            .map_or(if is_end { 1.0 } else { -1.0 }, |s| facing(&chain[outer], s.centre));
        (&chain[outer], -inward.signum())
    };
    let cost = |a: usize, b: usize| {
        let (one, one_side) = port(a);
        let (other, other_side) = port(b);
        let square =
            (facing(one, other.centre) * one_side).min(facing(other, one.centre) * other_side);
        let widths = [one, other].map(|section| section.shores()[0].distance(section.shores()[1]));
        let unlike = (widths[0] / widths[1]).max(widths[1] / widths[0]);
        let in_turn = if is_unnamed && b / 2 == a / 2 + 1 { 0.3 } else { 1.0 };
        (square > SQUARE_ENOUGH)
            .then(|| (one.centre.distance(other.centre) * unlike * in_turn / square, a, b))
    };
    let ports = 2 * chains.len();
    let pairs = (0..ports).flat_map(|a| ((a / 2 + 1) * 2..ports).map(move |b| (a, b)));
    let mut links: Vec<(f64, usize, usize)> = pairs.filter_map(|(a, b)| cost(a, b)).collect();
    links.sort_by_number(|&(link_cost, ..)| link_cost);
    // For each free port, `far` is the free port at the other end of its chain.
    let mut linked = vec![None; ports];
    let mut far: Vec<usize> = (0..ports).map(|p| p ^ 1).collect();
    let is_blocked = |a: usize, b: usize| {
        let way = crate::geometry::Segment(port(a).0.centre, port(b).0.centre);
        let crossed = chains.iter().flatten().filter_map(|section| way.crossing(section.chord));
        crossed.into_iter().any(|(share, _)| (0.01..0.99).contains(&share))
    };
    for (_, a, b) in links {
        if linked[a].is_none() && linked[b].is_none() && far[a] != b && !is_blocked(a, b) {
            linked[a] = Some(b);
            linked[b] = Some(a);
            let beyond_a = far[a];
            let beyond_b = far[b];
            far[beyond_a] = beyond_b;
            far[beyond_b] = beyond_a;
        }
    }
    let walk = |start: usize| {
        let entries = std::iter::successors(Some(start), |&entry| linked[entry ^ 1]);
        let sections = entries.flat_map(|entry| {
            let mut chain = chains[entry / 2].clone();
            if entry % 2 == 1 {
                chain.reverse();
            }
            chain
        });
        sections.collect()
    };
    (0..ports).filter(|&start| linked[start].is_none() && start < far[start]).map(walk).collect()
}
