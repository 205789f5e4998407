//! The river, or the network of rivers, that the cross-sections imply.

use crate::channel::Channel;
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polygon, Polyline, Region};
use crate::network::{self, Course, Mouths};
use crate::notes::Notes;
use crate::sorting::SortByNumber;
use crate::survey::{self, Chain, Section, Sounding, runs_downstream};

#[derive(Debug)]
pub(crate) struct Branch {
    pub chain: Chain,
    pub course: Course,
}

#[derive(Debug)]
pub(crate) struct Rivers {
    /// In the order of the network.
    pub branches: Vec<Branch>,
    /// The area between the sections' ends.
    pub cover: Region,
}

impl Branch {
    /// The sections with about so many points each, and copies of those that were led into a junction.
    pub fn soundings(&self, across: f64) -> Vec<Sounding> {
        let (sections, Course { channel, leads, .. }) = (&self.chain.sections, &self.course);
        let mut points: Vec<Sounding> =
            sections.iter().flat_map(|section| section.densified(across)).collect();
        for (which, &lead) in leads.iter().enumerate().filter(|lead| *lead.1 != Point::default()) {
            let end = channel.rung_at(which as f64 * channel.length()).centre - lead;
            let last = sections
                .iter()
                .min_by(|a, b| a.centre.distance(end).total_cmp(&b.centre.distance(end)));
            let copied = last.into_iter().flat_map(|section| section.densified(across));
            points.extend(copied.map(|point| Sounding { at: point.at + lead, ..point }));
        }
        points
    }
}

impl Rivers {
    /// `None` if no two sections belong together. Without `must_flow`, an unclear direction is no error.
    pub fn new(
        sections: Vec<Section>,
        centre_lines: &[Polyline],
        (mouths, must_flow): (&Mouths, bool),
        loose: &mut Vec<Sounding>,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let is_network = |groups: &[Vec<Section>]| {
            let channels: Result<Vec<Channel>> =
                groups.iter().map(|group| Channel::through(group, None)).collect();
            channels.is_ok_and(|channels| network::ranked(&channels, mouths).is_ok())
        };
        let chains = survey::chains(sections, centre_lines, is_network, loose, notes)?;
        let through = |chain: &Chain| Channel::through(&chain.sections, chain.centre_line.as_ref());
        let channels: Vec<Channel> = chains.iter().map(through).collect::<Result<_>>()?;
        if channels.is_empty() {
            return Ok(None);
        }
        let ranked = network::ranked(&channels, mouths).map_err(|apart| {
            let (names, place) = (
                span(&chains[apart].sections, true),
                notes.place(chains[apart].sections[0].centre),
            );
            let problem = format!("the river from section {names}, near {place}, meets no other");
            InputError::new(problem, "add a section nearer to its mouth, or model it by itself")
                .at("terrain.files")
        })?;
        let is_forward = |main: usize, own: &Mouths| {
            let Chain { sections, centre_line, .. } = &chains[main];
            let (is_forward, evidence) = match by_mouths(&channels[main], own)
                .map_or_else(|| runs_downstream(sections), Ok)
            {
                Err(_) if !must_flow => (
                    sections[0].name <= sections[sections.len() - 1].name,
                    "a guess, for want of evidence",
                ),
                found => found?,
            };
            notes.choose(format!("flow from section {}: {evidence}", span(sections, is_forward)));
            if centre_line.is_some() && !is_forward {
                notes.choose("the centre line is drawn upstream, and is turned round".into());
            }
            Ok(is_forward)
        };
        let courses = network::courses(&channels, &ranked, mouths, is_forward)?;
        let branches: Vec<Branch> = courses
            .into_iter()
            .map(|course| Branch { chain: chains[course.given].clone(), course })
            .collect();
        branches.iter().for_each(|branch| survey::report_backward(&branch.chain.sections, notes));
        Ok(Some(Self { cover: cover(&branches, notes)?, branches }))
    }

    /// The end sections at which water can enter, in the order of the network, and that of the outlet.
    pub fn ends(&self) -> (Vec<Polyline>, Polyline) {
        let sources = self.branches.iter().filter(|branch| branch.course.parents[0].is_none());
        let main = &self.branches[0].course.channel;
        (
            sources.map(|branch| branch.course.channel.end_line(0.0)).collect(),
            main.end_line(main.length()),
        )
    }
}

/// "1 to 9", or "9 to 1".
fn span(sections: &[Section], is_forward: bool) -> String {
    let (first, last) = (&sections[0].name, &sections[sections.len() - 1].name);
    if is_forward { format!("{first} to {last}") } else { format!("{last} to {first}") }
}

/// Whether the case's lines say that a channel runs downstream, and that in words.
pub(crate) fn by_mouths(channel: &Channel, mouths: &Mouths) -> Option<(bool, &'static str)> {
    let share = |places: &[Point]| Some(channel.coordinates(*places.first()?).x / channel.length());
    // One line alone settles it only near an end: further in it could trim either way.
    let near_end = |share: f64| (share - 0.5).abs() > 0.25;
    match (share(&mouths.inflows), share(&mouths.outflows)) {
        (Some(inflow), Some(outflow)) => {
            Some((inflow < outflow, "the inflow and outflow lines say so"))
        }
        (Some(inflow), None) if near_end(inflow) => Some((inflow < 0.5, "the inflow line says so")),
        (None, Some(outflow)) if near_end(outflow) => {
            Some((outflow > 0.5, "the outflow line says so"))
        }
        _ => None,
    }
}

fn cover(branches: &[Branch], notes: &mut Notes) -> Result<Region> {
    let mut rings = Vec::new();
    for Branch { chain, course } in branches {
        let (ring, cuts) = course.channel.outline();
        let overlap = Polygon::new(ring.clone()).self_crossing();
        for place in cuts.into_iter().take(3).chain(overlap) {
            let mut near: Vec<&Section> = chain.sections.iter().collect();
            near.sort_by_number(|own| own.chord.distance(place));
            notes.warn(format!(
                "the land between the sections overlaps at {}, near sections {} and {}; the outline cuts the corner",
                notes.place(place),
                near[0].name,
                near[1].name
            ));
        }
        if branches.len() == 1 && overlap.is_none() {
            return Ok(Region::new(vec![ring]));
        }
        rings.push(ring);
    }
    Region::enclosed_by(&rings).into_iter().next().ok_or_else(|| {
        let place = notes.place(branches[0].chain.sections[0].centre);
        let problem = format!("the sections near {place} lie on one line, and enclose no area");
        InputError::new(problem, "survey each across the river").at("terrain.files")
    })
}
