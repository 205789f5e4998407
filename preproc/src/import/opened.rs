//! The terrain files: opened and converted first, and later read as far as the model reaches.

use super::{Mosaic, Reader, plausibility, profiles};
use crate::coordinates::Conversion;
use crate::error::{InputError, Result};
use crate::formats::{Content, Dataset, Group, Heights, InputFile, ListedRiver, Window, Windowed};
use crate::geometry::{Bounds, Point, Sounding};

/// A raster or cloud of more points than this is read only near the other surveys.
const MOST_READ_WHOLE: f64 = 4e6;

/// What a file of terrain holds, in the model's coordinates.
#[derive(Debug)]
pub(crate) struct Source {
    /// The file's name, for messages.
    pub name: String,
    /// The groups of points, in the order of the file. No group is empty.
    pub groups: Vec<Group>,
    pub is_raster: bool,
    /// The pixels of a raster. Its group then only stands for them.
    pub mosaic: Option<Mosaic>,
}

#[derive(Debug)]
struct OpenedFile {
    file: InputFile,
    format: &'static str,
    bounds: Bounds,
    groups: Vec<Group>,
    unread: Option<(Box<dyn Windowed>, Conversion)>,
}

/// The terrain of a case.
#[derive(Debug, Default)]
pub struct Surveys {
    files: Vec<OpenedFile>,
    /// The rivers that came with their sections.
    pub(crate) rivers: Vec<ListedRiver>,
}

pub(super) fn bounds(content: &Content) -> Bounds {
    match content {
        Content::Groups(groups) => bounds_of(groups),
        Content::Profiles(profiles) => {
            Bounds::of(profiles.iter().flat_map(|profile| profile.line.iter().copied()))
        }
        Content::Windowed(windowed) => windowed.bounds(),
    }
}

fn bounds_of(groups: &[Group]) -> Bounds {
    Bounds::of(groups.iter().flat_map(|group| &group.soundings).map(|point| point.at))
}

fn convert(soundings: &mut [Sounding], conversion: &Conversion) -> Result<()> {
    soundings
        .iter_mut()
        .try_for_each(|point| conversion.sounding(*point).map(|converted| *point = converted))
}

impl Surveys {
    pub(super) fn new<'a>(
        reader: &Reader,
        datasets: impl Iterator<Item = (&'a InputFile, Dataset)>,
    ) -> Result<Self> {
        let mut surveys = Self::default();
        for (file, dataset) in datasets {
            surveys.add(reader, file, dataset).map_err(|error| error.in_file(&file.path))?;
        }
        let places: Vec<_> =
            surveys.files.iter().map(|opened| (&opened.file, opened.bounds)).collect();
        plausibility::require_together(&places)?;
        places.iter().take(1).for_each(|&(file, bounds)| {
            reader.note(&file.name(), |notes| reader.check_distortion(bounds.middle(), notes))
        });
        Ok(surveys)
    }

    fn add(&mut self, reader: &Reader, file: &InputFile, dataset: Dataset) -> Result<()> {
        let Dataset { format, declared, content, datum, runs_downstream, rivers, notes } = dataset;
        if declared.crs.is_none() && declared.plan.is_none() {
            plausibility::refuse_degrees(&content)?;
        }
        let conversion = reader.conversion(file, &declared, bounds(&content))?;
        let mut groups = Vec::new();
        let mut unread = None;
        match content {
            Content::Groups(surveyed) => {
                groups = surveyed;
                for group in &mut groups {
                    convert(&mut group.soundings, &conversion)?;
                    for place in group.marks.places() {
                        *place = conversion.point(*place)?;
                    }
                }
            }
            Content::Profiles(sections) => {
                groups = profiles::placed(sections, file, &conversion, reader)?
            }
            Content::Windowed(windowed) => unread = Some((windowed, conversion.clone())),
        }
        groups.retain(|group| !group.soundings.is_empty());
        for (rank, group) in groups.iter_mut().enumerate() {
            group.rank = runs_downstream.then_some(rank);
            group.soundings.iter_mut().for_each(|point| point.z += datum);
        }
        let bounds = match &unread {
            Some((windowed, _)) => {
                Bounds::of(conversion.points(&Window::rim(&windowed.bounds().corners()))?)
            }
            None if groups.is_empty() => {
                return Err(InputError::new("it has no rows", "give a file with surveyed points"));
            }
            None => bounds_of(&groups),
        };
        reader.note(&file.name(), |file_notes| {
            *file_notes = notes;
            plausibility::report_humps(&groups, file_notes);
        });
        for river in rivers {
            self.rivers.push(ListedRiver { course: conversion.points(&river.course)?, ..river });
        }
        self.files.push(OpenedFile { file: file.clone(), format, bounds, groups, unread });
        Ok(())
    }

    /// A line on what each file was understood to be.
    pub fn describe(&self) -> Vec<String> {
        let line = |OpenedFile { file, format, bounds, groups, unread }: &OpenedFile| {
            let points = || groups.iter().flat_map(|group| &group.soundings);
            let what = match (unread, groups.iter().filter(|group| !group.name.is_empty()).count())
            {
                (Some((windowed, _)), _) => {
                    format!(
                        "{} {}",
                        windowed.count(),
                        if windowed.is_raster() { "pixels" } else { "points" }
                    )
                }
                (None, 0) => format!("{} points", points().count()),
                (None, sections) => format!("{} points in {sections} sections", points().count()),
            };
            let (low, high) = points().fold((f64::MAX, f64::MIN), |(low, high), point| {
                (low.min(point.z), high.max(point.z))
            });
            let heights =
                if low <= high { format!(", {low:.2} to {high:.2} m high") } else { String::new() };
            format!(
                "{}: {format} with {what}, from {} to {}{heights}",
                file.name(),
                bounds.low,
                bounds.high
            )
        };
        self.files.iter().map(line).collect()
    }

    /// Reads rasters and clouds as far as they lie near the outline, or else near the other files.
    pub(crate) fn sources(self, reader: &Reader, outline: Option<&[Point]>) -> Result<Vec<Source>> {
        let outline = outline.filter(|ring| Bounds::of(ring.iter().copied()).area() > 0.0);
        let corners = |files: &[OpenedFile], is_read: bool| {
            let counted = files.iter().filter(|opened| !is_read || opened.unread.is_none());
            Bounds::of(counted.flat_map(|opened| opened.bounds.corners()))
        };
        if let Some(ring) = outline.filter(|_| !self.files.is_empty()) {
            plausibility::require_overlap(corners(&self.files, false), ring)?;
        }
        let surveyed = corners(&self.files, true);
        let surveyed = (surveyed.area() > 0.0)
            .then(|| surveyed.grown(0.25 * surveyed.size().length()).corners());
        let mut sources = Vec::new();
        let mut empty = None;
        for OpenedFile { file, mut groups, unread, .. } in self.files {
            let is_raster = unread.as_ref().is_some_and(|(windowed, _)| windowed.is_raster());
            let mut mosaic = None;
            if let Some((windowed, conversion)) = unread {
                let near = surveyed
                    .as_ref()
                    .filter(|_| outline.is_none() && windowed.count() > MOST_READ_WHOLE);
                let soundings = reader.note(&file.name(), |notes| {
                    if near.is_some() {
                        notes.choose("only the part near the other surveys is read".into());
                    }
                    let window = window(
                        outline.or(near.map(|corners| &corners[..])),
                        &*windowed,
                        &conversion,
                    );
                    let Heights { mut points, grids } =
                        windowed.read(&window, conversion.heights, notes)?;
                    convert(&mut points, &conversion)?;
                    if !grids.is_empty() {
                        (mosaic, points) = Mosaic::new(grids, &conversion)?;
                    }
                    Ok(points)
                });
                let soundings = soundings.map_err(|error: InputError| error.in_file(&file.path))?;
                if soundings.is_empty() {
                    let problem = format!(
                        "it has only holes{}",
                        outline.map_or("", |_| " within the outline")
                    );
                    reader.note(&file.name(), |notes| {
                        notes.choose(format!("{problem}, and is not used"))
                    });
                    empty = Some(
                        InputError::new(problem, "give a file with heights there")
                            .in_file(&file.path),
                    );
                    continue;
                }
                groups = vec![Group { soundings, ..Group::default() }];
            }
            sources.push(Source { name: file.name(), groups, is_raster, mosaic });
        }
        empty.filter(|_| sources.is_empty()).map_or(Ok(sources), Err)
    }
}

/// A ring of the model in a file's own coordinates, with room for interpolating at its edge.
fn window(ring: Option<&[Point]>, file: &dyn Windowed, conversion: &Conversion) -> Window {
    let in_file_coordinates = |ring| {
        Window::rim(ring)
            .into_iter()
            .map(|place| conversion.back(place))
            .collect::<Option<Vec<_>>>()
    };
    let Some(ring) = ring.and_then(in_file_coordinates) else { return Window::whole() };
    let pitch = (file.bounds().area() / file.count()).sqrt();
    let margin = (8.0 * pitch).max(0.01 * Bounds::of(ring.iter().copied()).size().length());
    Window::around(ring, margin)
}
