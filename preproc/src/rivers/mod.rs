//! The river, or the network of rivers, that the cross-sections imply.

mod order;

use crate::channel::Channel;
use crate::error::{InputError, Result};
use crate::formats::ListedRiver;
use crate::geometry::{Point, Polygon, Polyline, Region, Sounding};
use crate::notes::Notes;
use crate::sorting::SortByNumber;
use crate::survey::{self, Chain, Section, Spike, runs_downstream};
pub(crate) use order::{Course, OpeningCentres, courses, joined, ranked};

/// One river of a network, with the spikes that were taken out of its sections.
#[derive(Debug)]
pub(crate) struct Branch {
    pub course: Course,
    pub spikes: Vec<Spike>,
}

/// The network of rivers that have cross-sections.
#[derive(Debug)]
pub(crate) struct Rivers {
    /// The branches, the main river first and each other after those that it meets.
    pub branches: Vec<Branch>,
    /// The area between the sections' ends.
    pub cover: Region,
    pub section_count: usize,
}

impl Branch {
    /// The sections from upstream to downstream, with the copies that lead the branch into a
    /// junction.
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        let river = self.course.channel.surveyed();
        river.into_iter().flat_map(|river| &river.cuts).map(|cut| &cut.section)
    }
}

impl Rivers {
    /// Whether a model's list of rivers holds all the sections, and joins up into one network.
    pub fn are_listed(sections: &[Section], listed: &[ListedRiver]) -> bool {
        sections.iter().all(|section| listed.iter().any(|river| river.name == section.reach))
            && listed.iter().enumerate().all(|(rank, river)| {
                let mut parents = river.meets.iter().flatten().peekable();
                parents.peek().is_some() == (rank > 0)
                    && parents.all(|name| listed[..rank].iter().any(|parent| parent.name == *name))
            })
    }

    /// The network as a model lists it. `None` if no river has two sections.
    pub fn listed(
        sections: Vec<Section>,
        listed: &[ListedRiver],
        loose: &mut Vec<Sounding>,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let chains = survey::listed_chains(sections, listed, loose, notes);
        let mut courses: Vec<Course> = Vec::new();
        for (given, Chain { sections, centre_line, .. }) in chains.iter().enumerate() {
            let number =
                |name: &String| chains.iter().position(|chain| chain.sections[0].reach == *name);
            let river = listed.iter().find(|river| river.name == sections[0].reach);
            let parents = river.map_or([None; 2], |river| {
                river.meets.each_ref().map(|name| number(name.as_ref()?))
            });
            if given > 0 && parents == [None; 2] {
                return Err(meets_no_other(sections, notes));
            }
            let channel = Channel::through(sections, centre_line.as_ref())?;
            courses.push(Course::new(given, channel, parents, &courses));
        }
        let Some(main) = chains.first() else { return Ok(None) };
        notes.choose(format!(
            "flow from section {}: the model lists them so",
            span(&main.sections, true)
        ));
        Self::of_courses(courses, &chains, notes).map(Some)
    }

    fn of_courses(courses: Vec<Course>, chains: &[Chain], notes: &mut Notes) -> Result<Self> {
        let branch = |course: Course| {
            survey::report_backward(&chains[course.given].sections, notes);
            Branch { spikes: chains[course.given].spikes.clone(), course }
        };
        let branches: Vec<Branch> = courses.into_iter().map(branch).collect();
        let section_count = chains.iter().map(|chain| chain.sections.len()).sum();
        Ok(Self { cover: cover(&branches, notes)?, branches, section_count })
    }

    /// The network that the sections' places show. `None` if no two sections belong together.
    /// Without `must_flow`, an unclear direction is no error.
    pub fn new(
        sections: Vec<Section>,
        centre_lines: &[Polyline],
        opening_centres: &OpeningCentres,
        must_flow: bool,
        loose: &mut Vec<Sounding>,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let is_network = |groups: &[Vec<Section>]| {
            let channels: Result<Vec<Channel>> =
                groups.iter().map(|group| Channel::through(group, None)).collect();
            channels.is_ok_and(|channels| order::ranked(&channels, opening_centres).is_ok())
        };
        let chains = survey::chains(sections, centre_lines, is_network, loose, notes)?;
        let through = |chain: &Chain| Channel::through(&chain.sections, chain.centre_line.as_ref());
        let channels: Vec<Channel> = chains.iter().map(through).collect::<Result<_>>()?;
        if channels.is_empty() {
            return Ok(None);
        }
        let ranked = order::ranked(&channels, opening_centres)
            .map_err(|apart| meets_no_other(&chains[apart].sections, notes))?;
        let is_forward = |main: usize, on_main: &OpeningCentres| {
            let Chain { sections, centre_line, .. } = &chains[main];
            let (is_forward, evidence) = match direction_from_openings(&channels[main], on_main)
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
        let courses = order::courses(&channels, &ranked, opening_centres, is_forward)?;
        Self::of_courses(courses, &chains, notes).map(Some)
    }

    /// The lines of the end sections at which water can enter, in the order of the network, and the
    /// line of the outlet section.
    pub fn ends(&self) -> (Vec<Polyline>, Polyline) {
        let sources = self.branches.iter().filter(|branch| branch.course.parents[0].is_none());
        let main = &self.branches[0].course.channel;
        (
            sources.map(|branch| branch.course.channel.line_at(0.0)).collect(),
            main.line_at(main.length()),
        )
    }
}

fn meets_no_other(sections: &[Section], notes: &Notes) -> InputError {
    let names = span(sections, true);
    let place = notes.place(sections[0].centre);
    let problem = format!("the river from section {names}, near {place}, meets no other");
    InputError::new(problem, "add a section nearer to its mouth, or model it by itself")
        .at("terrain.files")
}

/// Names the first and last section for a message, as "1 to 9" or "9 to 1".
fn span(sections: &[Section], is_forward: bool) -> String {
    let first = &sections[0].name;
    let last = &sections[sections.len() - 1].name;
    if is_forward { format!("{first} to {last}") } else { format!("{last} to {first}") }
}

/// Whether the inflow and outflow lines say that a channel runs downstream, and the evidence in
/// words.
pub(crate) fn direction_from_openings(
    channel: &Channel,
    opening_centres: &OpeningCentres,
) -> Option<(bool, &'static str)> {
    let share = |places: &[Point]| Some(channel.coordinates(*places.first()?).x / channel.length());
    // One line alone settles it only near an end: further in it could trim either way.
    let near_end = |share: f64| (share - 0.5).abs() > 0.25;
    match (share(&opening_centres.inflows), share(&opening_centres.outflows)) {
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
    for branch in branches {
        let (ring, cuts) = branch.course.channel.outline();
        let polygon = Polygon::new(ring.clone());
        let overlap = polygon.self_crossing();
        for place in cuts.into_iter().take(3).chain(overlap) {
            let mut near: Vec<&Section> = branch.sections().collect();
            near.sort_by_number(|section| section.chord.distance(place));
            notes.warn(format!(
                "the land between the sections overlaps at {}, near sections {} and {}; the outline cuts the corner",
                notes.place(place),
                near[0].name,
                near[1].name
            ));
        }
        let windings = branch.course.channel.stretches_outside(&polygon);
        if branches.len() == 1 && overlap.is_none() && windings.is_empty() {
            return Ok(Region::new(vec![ring]));
        }
        // Land that a loop of the river encloses is no island.
        let parts = Region::enclosed_by(&[vec![ring], windings].concat());
        rings.extend(parts.iter().map(|part| part.outer().to_vec()));
    }
    Region::enclosed_by(&rings).into_iter().next().ok_or_else(|| {
        let place = notes.place(branches[0].course.channel.transect_at(0.0).centre);
        let problem = format!("the sections near {place} lie on one line, and enclose no area");
        InputError::new(problem, "survey each across the river").at("terrain.files")
    })
}
