//! A stretch of river: its terrain, its outline with the openings, and its course.

use std::path::PathBuf;

use rayon::prelude::*;

use crate::backwater::{Backwater, Strip};
use crate::channel::Channel;
use crate::domain::{Domain, Opening};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline, Segment};
use crate::mesh::{self, Across, MeshSpec, PlanMesh};
use crate::survey::{Section, Survey, runs_downstream};
use crate::terrain::{Interpolation, Terrain};

/// What the user says about a reach. Whatever is `None` is derived from the cross-sections.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReachSpec {
    /// Tables of sections or points; where they overlap, the earlier one wins.
    pub files: Vec<PathBuf>,
    /// The height of a flat bed, in place of files.
    pub level: Option<f64>,
    /// How to interpolate between surveyed points.
    pub interpolation: Interpolation,
    /// The ring round the area to be meshed.
    pub outline: Option<Vec<Point>>,
    /// The course of the river between its sections, drawn in either direction.
    pub centre_line: Option<Vec<Point>>,
    /// The line of each inflow.
    pub inflows: Vec<Option<Vec<Point>>>,
    /// The line of each outflow.
    pub outflows: Vec<Option<Vec<Point>>>,
}

/// A stretch of river, ready to be meshed.
#[derive(Debug)]
pub struct Reach {
    terrain: Terrain,
    domain: Domain,
    /// Unknown when there are neither sections nor openings.
    channel: Option<Channel>,
    choices: Vec<String>,
    warnings: Vec<String>,
}

impl Reach {
    /// Reads the survey and derives what `spec` leaves open.
    pub fn new(spec: &ReachSpec) -> Result<Self> {
        let (mut choices, mut warnings) = (Vec::new(), Vec::new());
        let survey = Survey::read(&spec.files, spec.outline.is_none())?;
        let surveyed = match survey.sections.as_slice() {
            [] => None,
            sections => Some(downstream_channel(spec, sections, &mut choices)?),
        };
        if surveyed.is_none() && spec.centre_line.is_some() {
            warnings.push("the centre line is not used: it guides the bed between cross-sections, and the survey has none".into());
        }
        let outline = match (&spec.outline, &surveyed) {
            (Some(outline), _) => outline.clone(),
            (None, Some(channel)) => {
                let (outline, cuts) = channel.outline();
                warnings.extend(cuts.iter().map(|place| {
                    format!("sections cross near {place}; the outline cuts the corner there")
                }));
                choices.push(format!(
                    "outline through the ends of {} sections, {:.0} m long",
                    survey.sections.len(),
                    channel.length()
                ));
                outline
            }
            (None, None) => {
                return Err(InputError::new(
                    "there are no cross-sections to derive an outline from",
                    "give `domain.outline`, or add a `section` column to the survey",
                )
                .at("domain.outline"));
            }
        };
        let domain = Domain::new(&outline, &openings(spec, surveyed.as_ref())?)?;
        let terrain = match spec.level {
            Some(level) => Terrain::flat(level),
            None => {
                require_overlap(&survey, &domain)?;
                Terrain::new(&survey.soundings, spec.interpolation, surveyed.clone())?
            }
        };
        let between_banks = |(left, right)| Channel::between(&left, &right, domain.rough_width());
        let channel = surveyed.or_else(|| domain.banks().map(between_banks));
        Ok(Self { terrain, domain, channel, choices, warnings })
    }

    /// What was derived from the data, in words.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// What the user should look into.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The backwater curve from the first outflow up to the first inflow, if the reach has both.
    ///
    /// `entry_level` counts only if it is supercritical; a steep reach is otherwise entered at normal depth.
    /// `conveyance` gives, for a place, the discharge per width at unit slope as a function of depth.
    pub fn backwater<F>(
        &self,
        discharge: f64,
        entry_level: Option<f64>,
        outlet_level: f64,
        conveyance: impl Fn(Point) -> F + Sync,
    ) -> Option<Backwater>
    where
        F: Fn(f64) -> f64 + Send,
    {
        let channel = self.channel.as_ref()?;
        let chainage =
            |opening| Some(channel.coordinates(self.domain.opening(opening)?.middle()).x);
        let (from, to) = (chainage(Across::Inflow(0))?, chainage(Across::Outflow(0))?);
        let sections = self.cross_sections(channel, from, to, conveyance);
        (sections.len() >= 2)
            .then(|| Backwater::new(&sections, discharge, entry_level, outlet_level))
    }

    /// Cuts the terrain across the channel, about three times per width.
    fn cross_sections<F: Send>(
        &self,
        channel: &Channel,
        from: f64,
        to: f64,
        conveyance: impl Fn(Point) -> F + Sync,
    ) -> Vec<(f64, Vec<Strip<F>>)> {
        const STRIPS: usize = 48;
        let steps = (3.0 * (to - from) / channel.mean_width()).ceil().clamp(8.0, 300.0) as usize;
        let section = |step: usize| {
            let chainage = from + (to - from) * step as f64 / steps as f64;
            // The end sections are cut just inside the outline, not on it.
            let rung = channel.rung_at(from + (chainage - from) * 0.9998 + (to - from) * 0.0001);
            let places = (0..STRIPS).map(|i| rung.chord().at((i as f64 + 0.5) / STRIPS as f64));
            let strip = |place| Strip {
                bed: self.terrain.height(place),
                width: rung.width() / STRIPS as f64,
                conveyance: conveyance(place),
            };
            (
                chainage,
                places
                    .filter(|&place| self.domain.outline.contains(place))
                    .map(strip)
                    .collect::<Vec<_>>(),
            )
        };
        (0..=steps)
            .into_par_iter()
            .map(section)
            .filter(|(_, strips)| from < to && !strips.is_empty())
            .collect()
    }

    /// Lines from the left bank to the right, a quarter of a width apart, with their chainages.
    pub fn transects(&self) -> Vec<(f64, [Point; 2])> {
        let Some(channel) = &self.channel else { return Vec::new() };
        let count = (4.0 * channel.length() / channel.mean_width()).ceil().min(500.0) as usize;
        let transect = |i: usize| {
            let chainage = channel.length() * (i as f64 + 0.5) / count as f64;
            let rung = channel.rung_at(chainage);
            (chainage, [rung.left, rung.right])
        };
        (0..count).map(transect).collect()
    }

    /// The mean width of the outline, for want of a wet width.
    pub fn width(&self) -> f64 {
        self.channel.as_ref().map_or(self.domain.rough_width(), Channel::mean_width)
    }

    /// The area inside the outline.
    pub fn area(&self) -> f64 {
        self.domain.outline.area()
    }

    /// Meshes the reach and interpolates its bed.
    pub fn mesh(&self, spec: &MeshSpec) -> Result<PlanMesh> {
        let chainage = |point: Point| {
            self.channel.as_ref().map_or(point.x, |channel| channel.coordinates(point).x)
        };
        mesh::build(&self.domain, spec, chainage, |point| self.terrain.height(point))
    }
}

/// The channel through the sections, in the direction of flow.
fn downstream_channel(
    spec: &ReachSpec,
    sections: &[Section],
    choices: &mut Vec<String>,
) -> Result<Channel> {
    let centre_line = spec
        .centre_line
        .as_deref()
        .map(|points| line(points, "domain.centre_lines"))
        .transpose()?;
    let channel = Channel::through(sections, centre_line.as_ref())?;
    if spec.inflows.is_empty() && spec.outflows.is_empty() {
        return Ok(channel);
    }
    let share = |lines: &[Option<Vec<Point>>]| {
        let points = lines.first()?.as_ref()?;
        let middle = Segment(*points.first()?, *points.last()?).at(0.5);
        Some(channel.coordinates(middle).x / channel.length())
    };
    // One line alone settles it only near an end: further in it could trim either way.
    let near_end = |share: f64| (share - 0.5).abs() > 0.25;
    let (forward, evidence) = match (share(&spec.inflows), share(&spec.outflows)) {
        (Some(inflow), Some(outflow)) => (inflow < outflow, "the inflow and outflow lines say so"),
        (Some(inflow), None) if near_end(inflow) => (inflow < 0.5, "the inflow line says so"),
        (None, Some(outflow)) if near_end(outflow) => (outflow > 0.5, "the outflow line says so"),
        _ => runs_downstream(sections)?,
    };
    let (first, last) = (&sections[0].name, &sections[sections.len() - 1].name);
    let (from, to) = if forward { (first, last) } else { (last, first) };
    choices.push(format!("flow from section {from} to {to}: {evidence}"));
    Ok(if forward { channel } else { channel.reversed() })
}

/// The inflows and outflows; the first of each defaults to an end section.
fn openings(spec: &ReachSpec, surveyed: Option<&Channel>) -> Result<Vec<Opening>> {
    let inflows = spec.inflows.iter().enumerate().map(|(i, points)| (Across::Inflow(i), points));
    let outflows = spec.outflows.iter().enumerate().map(|(i, points)| (Across::Outflow(i), points));
    let opening = |(kind, points): (Across, &Option<Vec<Point>>)| {
        let end = |channel: &Channel, chainage: f64| {
            let rung = channel.rung_at(chainage);
            Polyline::new(vec![rung.left, rung.right])
        };
        let line = match (points, surveyed, kind) {
            (Some(points), ..) => line(points, &Opening::key(kind))?,
            (None, Some(channel), Across::Inflow(0)) => end(channel, 0.0),
            (None, Some(channel), Across::Outflow(0)) => end(channel, channel.length()),
            _ => {
                let error = InputError::new(
                    "there is no end section to take this line from",
                    "give `line` as two points, one on each bank",
                );
                return Err(error.at(Opening::key(kind)));
            }
        };
        Ok(Opening { kind, line })
    };
    inflows.chain(outflows).map(opening).collect()
}

fn line(points: &[Point], key: &str) -> Result<Polyline> {
    let mut points = points.to_vec();
    points.dedup();
    if points.len() < 2 {
        return Err(InputError::new(
            "a line needs two different points",
            "list its points as [[x, y], [x, y]]",
        )
        .at(key));
    }
    Ok(Polyline::new(points))
}

/// A survey in other coordinates than the outline would otherwise give a flat, wrong bed.
fn require_overlap(survey: &Survey, domain: &Domain) -> Result<()> {
    let Some(first) = survey.soundings.first() else {
        return Err(InputError::new(
            "there is no terrain",
            "give `terrain.files` or `terrain.level`",
        )
        .at("terrain"));
    };
    let corner = domain.outline.points()[0];
    let around = |coordinate: fn(Point) -> f64| {
        let values = || survey.soundings.iter().map(|sounding| coordinate(sounding.at));
        let own = || domain.outline.points().iter().map(|&point| coordinate(point));
        values().fold(f64::MAX, f64::min) <= own().fold(f64::MIN, f64::max)
            && values().fold(f64::MIN, f64::max) >= own().fold(f64::MAX, f64::min)
    };
    if around(|point| point.x) && around(|point| point.y) {
        return Ok(());
    }
    Err(InputError::new(
        format!("the outline, at {corner}, lies outside the survey, at {}", first.at),
        "give both in the same coordinate system",
    )
    .at("domain.outline"))
}
