//! From files and lines to a reach: survey, rivers, terrain, domain and flow paths, in that order.

use std::sync::Arc;

use polyriver_plan::Across;

use super::spec::DrawnLines;
use super::{Reach, ReachSpec, edits, levees, line_heights, openings, outline, ridge_lines};
use crate::domain::{Domain, simple_ring};
use crate::error::{InputError, Result};
use crate::formats::ListedRiver;
use crate::geometry::{Bounds, Frame, Point, Polyline, Segments, Shape, Sounding, ring_segments};
use crate::import::{InputFile, Reader, Source, Surveys};
use crate::mesh::Crest;
use crate::network::{self, Network, RiverEnds, Router};
use crate::notes::Notes;
use crate::rivers::{self, Course, Rivers, direction_from_openings};
use crate::survey::{Section, Survey};
use crate::terrain::{Terrain, TerrainInputs};

/// The most surveyed points that are kept for pictures.
const MOST_SHOWN: usize = 40_000;
/// The fractional part of the golden ratio, whose multiples spread evenly between 0 and 1.
const GOLDEN_STEP: f64 = 0.618_033_988_75;

impl Reach {
    /// Reads the survey and derives what `spec` leaves open.
    pub fn new(spec: &ReachSpec) -> Result<Self> {
        let files: Vec<InputFile> = spec.files.iter().map(|path| InputFile::new(path)).collect();
        let (reader, surveys) = Reader::open(&files, None, None)?;
        Self::of_surveys(surveys, &reader, spec)
    }

    /// As [`Self::new`], from files that are already open in place of those of `spec`. It takes the
    /// reader's notes.
    #[doc(hidden)]
    pub fn of_surveys(mut surveys: Surveys, reader: &Reader, spec: &ReachSpec) -> Result<Self> {
        let mut listed = std::mem::take(&mut surveys.rivers);
        let mut sources = surveys.sources(reader, spec.outline.as_deref())?;
        if sources.is_empty() && spec.level.is_none() {
            let error =
                InputError::new("there is no terrain", "give `terrain.files` or `terrain.level`");
            return Err(error.at("terrain"));
        }
        if sources.is_empty() && spec.outline.is_none() {
            let error =
                InputError::new("a flat bed has no outline of its own", "give `domain.outline`");
            return Err(error.at("domain.outline"));
        }
        let (frame, shown) = localise(&mut sources, spec);
        let notes = &mut Notes::new(frame);
        (notes.choices, notes.warnings) = reader.take_notes();
        let mut drawn = DrawnLines::new(spec, notes)?;

        let Survey { sections, clouds, clouds_before, mut loose } =
            Survey::new(sources, spec.outline.is_none(), notes);
        listed.iter_mut().for_each(|river| river.course = frame.all_local(&river.course));
        let rivers = rivers(sections, &listed, &drawn, &mut loose, notes)?;
        let lines = &drawn.structure_lines;
        let method = spec.interpolation;
        let mut terrain = spec.level.map(Terrain::flat).unwrap_or_else(|| {
            loose.extend(thalweg_points(&drawn));
            let needs_covers = spec.outline.is_none();
            let rivers = rivers.as_ref();
            Terrain::new(
                TerrainInputs { rivers, clouds, clouds_before, loose, lines, method, needs_covers },
                notes,
            )
        });
        terrain.edits = edits::drawn(&spec.edits, notes)?;
        drawn
            .structure_lines
            .iter_mut()
            .for_each(|line| line_heights::drop_if_buried(line, &terrain, notes));
        let lines = &drawn.structure_lines;
        terrain.cut_in(method, lines);
        terrain.compare_surveys(notes)?;

        let (domain, islands) = domain(spec, &drawn, rivers.as_ref(), &terrain, notes)?;
        edits::report(&terrain, &domain.region, notes);
        let crest = |(number, shape): (usize, &Shape)| Crest {
            shape: shape.clone(),
            is_terrain: false,
            coefficient: spec.weir_coefficients.get(number).copied().flatten(),
        };
        let mut crests: Vec<Crest> = lines.iter().enumerate().map(crest).collect();
        let barriers = ridge_lines::take_crests(&mut crests, &terrain, &domain.region, notes);
        if crests.iter().any(|crest| crest.is_terrain) {
            terrain.set_barriers(&barriers);
        }
        let courses = match rivers {
            Some(rivers) => rivers.branches.into_iter().map(|branch| branch.course).collect(),
            None => courses_without_sections(spec, &drawn, &domain, &terrain, notes)?,
        };
        let network = Network::new(courses, &domain, &terrain, notes)?;
        if let [only] = network.paths.as_slice() {
            terrain.follow(&only.channel, method, &barriers, notes);
        }
        // The river's course and the crests of lines are those of the bare ground.
        terrain.edits.extend(edits::buildings(&spec.buildings, &domain.region, notes));
        let mut lines = drawn.structure_lines;
        network.surveyed().for_each(|river| lines.extend(levees::crests(river, notes)));
        lines.extend(spec.edge_lines.iter().map(|line| Shape::new(frame.all_local(line))));
        let drawn =
            |shape: &Shape| Crest { shape: shape.clone(), is_terrain: false, coefficient: None };
        crests.extend(lines[crests.len()..].iter().map(drawn));
        let network = Arc::new(network);
        let notes = notes.clone();
        let holes: Vec<Vec<Point>> = spec.holes.iter().map(|hole| frame.all_local(hole)).collect();
        let piers = Segments::new(holes.iter().flat_map(|hole| ring_segments(hole)));
        Ok(Self {
            terrain,
            domain,
            uncropped: None,
            piers,
            islands,
            lines,
            crests,
            network,
            shown,
            notes,
        })
    }
}

/// Builds the rivers from the sections. Centre lines in the case win over a model's own rivers and
/// junctions.
fn rivers(
    sections: Vec<Section>,
    listed: &[ListedRiver],
    drawn: &DrawnLines,
    loose: &mut Vec<Sounding>,
    notes: &mut Notes,
) -> Result<Option<Rivers>> {
    let mut centre_lines = drawn.centre_lines.clone();
    if sections.is_empty() {
        return Ok(None);
    } else if centre_lines.is_empty() && Rivers::are_listed(&sections, listed) {
        return Rivers::listed(sections, listed, loose, notes);
    } else if centre_lines.is_empty() && listed.iter().all(|river| river.course.len() >= 2) {
        centre_lines = rivers::joined(
            listed.iter().map(|river| Polyline::new(river.course.clone())).collect(),
        );
    }
    Rivers::new(
        sections,
        &centre_lines,
        &drawn.opening_centres(),
        !drawn.openings.is_empty(),
        loose,
        notes,
    )
}

/// Moves the survey into local coordinates. Returns their frame, and a sample of the points in the
/// original coordinates.
fn localise(sources: &mut [Source], spec: &ReachSpec) -> (Frame, Vec<Point>) {
    let mut shown = Vec::new();
    for source in sources.iter() {
        let count: usize = source.groups.iter().map(|group| group.soundings.len()).sum();
        let share = (MOST_SHOWN / sources.len()) as f64 / count as f64;
        // Steps of the golden ratio make no pattern of the rows of a raster.
        let points = source.groups.iter().flat_map(|group| &group.soundings).enumerate();
        shown.extend(
            points
                .filter(|(i, _)| (*i as f64 * GOLDEN_STEP).fract() < share)
                .map(|(_, point)| point.at),
        );
    }
    let frame = Frame::new(Bounds::of(spec.outline.as_ref().unwrap_or(&shown).iter().copied()).low);
    for group in sources.iter_mut().flat_map(|source| &mut source.groups) {
        let places =
            group.soundings.iter_mut().map(|point| &mut point.at).chain(group.marks.places());
        places.for_each(|place| *place = frame.local(*place));
    }
    sources.iter_mut().flat_map(|source| &mut source.mosaic).for_each(|it| it.localise(frame));
    (frame, shown)
}

fn thalweg_points(drawn: &DrawnLines) -> impl Iterator<Item = Sounding> + '_ {
    let points = drawn.thalwegs.iter().flat_map(|line| {
        line.densified(line.segments().map(|leg| leg.length()).sum::<f64>() / 200.0)
    });
    points.map(|(at, z)| Sounding { at, z })
}

/// Builds the domain. Also returns the rings round the gaps in the survey that are taken as
/// islands.
fn domain(
    spec: &ReachSpec,
    drawn: &DrawnLines,
    rivers: Option<&Rivers>,
    terrain: &Terrain,
    notes: &mut Notes,
) -> Result<(Domain, Vec<Vec<Point>>)> {
    let (ring, mut holes) = match &spec.outline {
        Some(ring) => (notes.frame.all_local(ring), Vec::new()),
        None => outline::derived(rivers, terrain, notes)?,
    };
    let islands = holes.clone();
    let whole = Domain::new(&ring, &[], notes)?;
    let openings = openings::complete(drawn, rivers, &whole, terrain, notes)?;
    let domain = Domain::new(whole.region.outer(), &openings, notes)?;
    for (index, points) in spec.holes.iter().enumerate() {
        let hole =
            simple_ring(&notes.frame.all_local(points), &format!("hole {}", index + 1), notes);
        let hole = hole.map_err(|error| error.at("domain.holes"))?;
        if domain.region.within(std::slice::from_ref(&hole)).is_empty() {
            notes.warn(format!(
                "the hole at {} lies outside the outline and has no effect",
                points[0]
            ));
        }
        holes.push(hole);
    }
    Ok((domain.without(&holes, notes)?, islands))
}

/// The courses of the drawn centre lines. Without any, a survey that has no openings yet gets the
/// course between its two ends.
fn courses_without_sections(
    spec: &ReachSpec,
    drawn: &DrawnLines,
    domain: &Domain,
    terrain: &Terrain,
    notes: &mut Notes,
) -> Result<Vec<Course>> {
    let mut lines = drawn.centre_lines.clone();
    if lines.is_empty() && drawn.openings.is_empty() && spec.outline.is_none() {
        lines.push(
            RiverEnds::find(&Router::new(domain, terrain, notes.frame)?, domain, terrain, None)
                .course,
        );
    }
    lines.retain(|line| line.length() > 0.0);
    if lines.is_empty() {
        return Ok(Vec::new());
    }
    let channels: Vec<_> = lines
        .iter()
        .map(|line| network::channel_along(line, domain, f64::MAX, lines.len() > 1))
        .collect();
    let middle = |kind| Some(domain.opening(kind)?.middle());
    let (inflows, outflows) = domain
        .openings()
        .into_iter()
        .partition::<Vec<_>, _>(|kind| matches!(kind, Across::Inflow(_)));
    let [inflows, outflows] =
        [inflows, outflows].map(|kinds| kinds.into_iter().filter_map(middle).collect());
    let opening_centres = rivers::OpeningCentres { inflows, outflows };
    let ranked = rivers::ranked(&channels, &opening_centres).map_err(|apart| {
        let problem =
            format!("the centre line from {} meets no other", notes.place(lines[apart].at(0.0)));
        InputError::new(problem, "draw it on to the river that it joins").at("domain.centre_lines")
    })?;
    rivers::courses(&channels, &ranked, &opening_centres, |main, on_main| {
        let by_fall = || RiverEnds::of(lines[main].clone(), domain, terrain).falls;
        let is_forward =
            direction_from_openings(&channels[main], on_main).map(|found| found.0).or_else(by_fall);
        if is_forward.is_none() {
            notes.choose("the bed shows no clear fall, so the flow path may run either way".into());
        }
        Ok(is_forward.unwrap_or(true))
    })
}
