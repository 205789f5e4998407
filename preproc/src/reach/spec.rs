//! What the user says about a reach, and the same in local coordinates.

use std::path::PathBuf;

use polyriver_plan::Across;

use super::TerrainEdit;
use super::line_heights::bridged;
use crate::domain::Opening;
use crate::error::{InputError, Result};
use crate::geometry::{Area, Point, Polyline, Shape};
use crate::notes::Notes;
use crate::rivers::{self, OpeningCentres};
use crate::terrain::Interpolation;

/// What the user says about a reach. Whatever is `None` is derived from the survey.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReachSpec {
    /// Sections, points and rasters; where they overlap, the earlier one wins.
    pub files: Vec<PathBuf>,
    /// The height of a flat bed, in place of files.
    pub level: Option<f64>,
    /// How to interpolate between surveyed points.
    pub interpolation: Interpolation,
    /// Planned changes of the terrain, in the order in which they are made.
    #[doc(hidden)]
    pub edits: Vec<TerrainEdit>,
    /// The footprints of buildings, which are raised out of the water's reach.
    #[doc(hidden)]
    pub buildings: Vec<Area>,
    /// The ring round the area to be meshed.
    pub outline: Option<Vec<Point>>,
    /// Rings round islands and piers.
    pub holes: Vec<Vec<Point>>,
    /// Breaklines, which cell edges follow and the bed is not interpolated across. Heights make a
    /// line a crest or, below the bed, a ditch. A line without heights takes its crest from a ridge
    /// that it lies on.
    pub structure_lines: Vec<Shape>,
    /// The weir coefficient of each structure line, in m^0.5/s. The list may be shorter than theirs.
    #[doc(hidden)]
    pub weir_coefficients: Vec<Option<f64>>,
    /// Lines that cell edges follow, and that leave the terrain as it is: those of bridges and gates.
    #[doc(hidden)]
    pub edge_lines: Vec<Vec<Point>>,
    /// The course of the river between its sections, drawn in either direction.
    pub centre_line: Option<Vec<Point>>,
    /// Further centre lines, for the branches of a network. One with heights is a surveyed thalweg.
    pub centre_lines: Vec<Shape>,
    /// The line of each inflow.
    pub inflows: Vec<Option<Vec<Point>>>,
    /// The line of each outflow.
    pub outflows: Vec<Option<Vec<Point>>>,
}

/// The lines of a [`ReachSpec`], checked and in local coordinates.
pub(super) struct DrawnLines {
    pub structure_lines: Vec<Shape>,
    pub centre_lines: Vec<Polyline>,
    /// The centre lines that have heights.
    pub thalwegs: Vec<Shape>,
    /// The inflows, then the outflows.
    pub openings: Vec<(Across, Option<Polyline>)>,
}

impl DrawnLines {
    pub fn new(spec: &ReachSpec, notes: &mut Notes) -> Result<Self> {
        let frame = notes.frame;
        let line = |points: &[Point], key: &str| {
            let mut local = frame.all_local(points);
            local.dedup();
            let place = points
                .first()
                .map_or(String::new(), |first| format!(", and this one has only {first}"));
            let error = || {
                InputError::new(
                    format!("a line needs two different points{place}"),
                    "list its points as [[x, y], [x, y]]",
                )
            };
            (local.len() >= 2).then(|| Polyline::new(local)).ok_or_else(|| error().at(key))
        };
        for shape in &spec.structure_lines {
            line(shape.points(), "domain.structure_lines")?;
        }
        let courses = spec
            .centre_line
            .as_deref()
            .into_iter()
            .chain(spec.centre_lines.iter().map(Shape::points));
        let inflows =
            spec.inflows.iter().enumerate().map(|(i, points)| (Across::Inflow(i), points));
        let outflows =
            spec.outflows.iter().enumerate().map(|(i, points)| (Across::Outflow(i), points));
        let opening = |(kind, points): (Across, &Option<Vec<Point>>)| {
            Ok((
                kind,
                points.as_deref().map(|points| line(points, &Opening::key(kind))).transpose()?,
            ))
        };
        let thalwegs = spec.centre_lines.iter().filter(|line| line.height(0).is_some());
        Ok(Self {
            structure_lines: spec
                .structure_lines
                .iter()
                .map(|line| bridged(&line.local(frame), "domain.structure_lines", notes))
                .collect(),
            centre_lines: rivers::joined(
                courses.map(|points| line(points, "domain.centre_lines")).collect::<Result<_>>()?,
            ),
            thalwegs: thalwegs
                .map(|line| bridged(&line.local(frame), "domain.centre_lines", notes))
                .collect(),
            openings: inflows.chain(outflows).map(opening).collect::<Result<_>>()?,
        })
    }

    pub fn opening_centres(&self) -> OpeningCentres {
        let middles = |is_outflow: bool| {
            let of_kind = self
                .openings
                .iter()
                .filter(|opening| matches!(opening.0, Across::Outflow(_)) == is_outflow);
            of_kind.filter_map(|opening| Some(opening.1.as_ref()?.middle())).collect()
        };
        OpeningCentres { inflows: middles(false), outflows: middles(true) }
    }
}
