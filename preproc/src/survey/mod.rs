//! What was measured: cross-sections, clouds of points, and loose points.

mod bankfull;
mod branches;
mod direction;
mod hull;
mod order;
mod repair;
mod section;
mod spikes;
mod unnamed;

use crate::formats::Group;
use crate::geometry::{Bounds, Polyline, Sounding, Triangulated};
use crate::import::{Mosaic, Source};
use crate::notes::{Notes, listed};
pub(crate) use bankfull::Bankfull;
pub(crate) use branches::{Chain, chains, listed_chains, station_on};
pub(crate) use direction::{falls, report_backward, runs_downstream};
pub(crate) use hull::Hull;
pub(crate) use section::Section;
pub(crate) use spikes::Spike;

/// Points that cover an area: scattered, along a boat's track, or the pixels of a raster.
#[derive(Debug)]
pub(crate) struct Cloud {
    pub name: String,
    pub soundings: Vec<Sounding>,
    pub is_raster: bool,
    /// The pixels of a raster. The soundings then only stand for them.
    pub mosaic: Option<Mosaic>,
}

/// All surveyed points, sorted by the kind of survey.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    /// The cross-sections in the order of their files. There are none, or at least two.
    pub sections: Vec<Section>,
    /// The point clouds and rasters, in the order of their files.
    pub clouds: Vec<Cloud>,
    /// How many clouds were listed before the first sections, and so win over them.
    pub clouds_before: usize,
    /// Points that cover no area, such as a thalweg line. They add to whatever covers them.
    pub loose: Vec<Sounding>,
}

impl Survey {
    /// With `guess_sections`, a table that names no sections is searched for them.
    pub fn new(sources: Vec<Source>, guess_sections: bool, notes: &mut Notes) -> Self {
        let is_named = |source: &Source| source.groups.iter().any(|group| !group.name.is_empty());
        let guess = guess_sections && !sources.iter().any(is_named);
        let mut survey = Self::default();
        let is_alone = sources.len() == 1;
        for Source { name, mut groups, is_raster, mosaic } in sources {
            let unnamed = match groups.as_slice() {
                [group] if guess && !is_raster => unnamed::sections(&group.soundings, is_alone),
                _ => Vec::new(),
            };
            if !unnamed.is_empty() {
                groups = unnamed;
            }
            let (sections, rest) = survey.sort_out(groups, &name, notes);
            if survey.sections.is_empty() {
                survey.clouds_before = survey.clouds.len();
            }
            if !is_raster && (!sections.is_empty() || is_a_line(&rest)) {
                survey.loose.extend(rest);
            } else {
                let name = name.clone();
                survey.clouds.push(Cloud { name, soundings: rest, is_raster, mosaic });
            }
            survey.add_sections(sections, &name, notes);
        }
        if survey.sections.len() < 2 {
            survey.loose.extend(survey.sections.drain(..).flat_map(|section| section.soundings));
        }
        repair::cut_at_necks(&mut survey.sections, notes);
        survey
    }

    /// The groups that are sections, and the points in none. Lines along the river go to `loose`.
    fn sort_out(
        &mut self,
        groups: Vec<Group>,
        file: &str,
        notes: &mut Notes,
    ) -> (Vec<Section>, Vec<Sounding>) {
        let mut sections = Vec::new();
        let mut rest = Vec::new();
        let mut single = Vec::new();
        for group in groups {
            match Some(&group).filter(|group| !group.name.is_empty()).and_then(Section::new) {
                Some(section) => sections.push(section),
                None if rest.is_empty() && group.name.is_empty() => rest = group.soundings,
                None => {
                    single.extend(Some(group.name).filter(|name| !name.is_empty()));
                    rest.extend(group.soundings);
                }
            }
        }
        if !single.is_empty() && !sections.is_empty() {
            notes.warn(format!(
                "{file}: there is only one point in section {}; it is taken as a loose point. Is the name mistyped?",
                listed(single)
            ));
        }
        let lengthwise = repair::take_lengthwise(&mut sections, &self.sections);
        if sections.is_empty() && self.sections.is_empty() {
            rest.extend(lengthwise.into_iter().flat_map(|line| line.soundings));
        } else if !lengthwise.is_empty() {
            let names = listed(lengthwise.iter().map(|line| &line.name));
            notes.choose(format!("{file}: {names} is no section, but a line along the river"));
            self.loose.extend(lengthwise.iter().flat_map(|line| line.densified(50.0)));
        }
        (sections, rest)
    }

    /// Adds a file's sections, except those that lie among the sections of earlier files.
    fn add_sections(&mut self, mut sections: Vec<Section>, file: &str, notes: &mut Notes) {
        let known = self.sections.iter().flat_map(|section| &section.soundings);
        let earlier = (!sections.is_empty()).then(|| Triangulated::new(known.copied().collect()));
        if let Some(earlier) = earlier.flatten() {
            let is_covered = |section: &mut Section| {
                let covered = section.soundings.iter().filter(|point| earlier.covers(point.at));
                2 * covered.count() >= section.soundings.len()
            };
            let hidden: Vec<Section> = sections.extract_if(.., is_covered).collect();
            if !hidden.is_empty() {
                let names = listed(hidden.iter().map(|section| &section.name));
                notes.choose(format!("{file}: an earlier file wins over section {names}"));
            }
        }
        self.sections.extend(sections);
    }
}

/// Whether the points, as listed, follow one line that does not double back.
fn is_a_line(soundings: &[Sounding]) -> bool {
    let places = || soundings.iter().map(|sounding| sounding.at);
    soundings
        .windows(3)
        .all(|three| (three[1].at - three[0].at).dot(three[2].at - three[1].at) >= 0.0)
        && Polyline::new(places().collect()).length() <= 3.0 * Bounds::of(places()).size().length()
}
