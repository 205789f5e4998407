//! Puts bridges and gates on the edges that follow their lines.

use polyriver_preproc::{Across, InputError, Point, Reach, WEIR_COEFFICIENT};
use polyriver_solver::curves::bed_between;
use polyriver_solver::grid::{Pier, Section, SectionStrip, Setting};
use polyriver_solver::series::Series;
use polyriver_solver::structures::Barrier;

use super::places::{Course, heading};
use super::{Label, Site};
use crate::case::{BridgeKeys, GateKeys};

/// The mesher moves a line by at most this share of a cell, to join it to another.
const MOVED: f64 = 0.15;
/// A pier's drag is spread half-way to the next pier, but over at most this many of its widths to each side.
const PIER_REACH: f64 = 10.0;
/// A strip under a sloping soffit or deck spans no more than this height, in metres.
const STEP: f64 = 0.05;
/// The height of a part that is not there.
const NONE: f64 = f64::INFINITY;

/// An edge on a line.
struct Span {
    edge: usize,
    /// 1 if its flux passes the line forwards, or else −1.
    sense: f64,
    /// The stations between which each strip lies, with its width and the elevation of its ground.
    strips: Vec<Piece>,
}

#[derive(Clone, Copy)]
struct Piece {
    stations: [f64; 2],
    width: f64,
    ground: f64,
}

impl Piece {
    fn middle(&self) -> f64 {
        (self.stations[0] + self.stations[1]) / 2.0
    }

    /// Its parts between those of the sorted `cuts` that lie in it.
    fn parts(self, cuts: &[f64]) -> Vec<Self> {
        let [from, to] = self.stations;
        let inner = cuts.iter().copied().filter(|&cut| from < cut && cut < to);
        let borders: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        let part = |ends: &[f64]| Self {
            stations: [ends[0], ends[1]],
            width: self.width * (ends[1] - ends[0]) / (to - from),
            ..self
        };
        borders.windows(2).map(part).collect()
    }
}

impl Site<'_> {
    pub(super) fn has_crest(&self, edge: usize) -> bool {
        self.plan.ground.crests.binary_search_by_key(&edge, |crest| crest.0).is_ok()
    }

    /// The higher of the lowest grounds on both sides of an edge.
    pub(super) fn floor_at(&self, edge: usize) -> f64 {
        let edge = &self.plan.edges()[edge];
        let other = if let Across::Column(other) = edge.across { other } else { edge.column };
        self.curves.floor(self.plan, edge.column).max(self.curves.floor(self.plan, other))
    }

    /// The length of a line that lies on an edge.
    fn overlap(&self, edge: usize, course: &Course) -> f64 {
        let edge = &self.plan.edges()[edge];
        let [[from, off], [to, other_off]] =
            edge.ends.map(|vertex| course.locate(self.plan.vertices()[vertex]));
        let is_on = off.max(other_off) < 0.5 * self.plan.length(edge);
        if is_on { from.max(to).min(course.length()) - from.min(to).max(0.0) } else { 0.0 }
    }

    /// The section of an edge without piers or debris.
    pub(super) fn section(
        &self,
        edge: usize,
        sense: f64,
        strips: Vec<SectionStrip>,
        setting: Setting,
    ) -> Section {
        let efficiency =
            self.plan.weir_coefficient(edge).map_or(1.0, |given| given / WEIR_COEFFICIENT);
        let above_datum = |strip: SectionStrip| {
            let [ground, sill, soffit, crest] =
                [strip.ground, strip.sill, strip.soffit, strip.crest].map(|z| z - self.datum);
            SectionStrip { ground, sill, soffit, crest, ..strip }
        };
        let strips = strips.into_iter().map(above_datum).collect();
        Section {
            edge,
            structure: 0,
            sense,
            strips,
            setting,
            piers: Vec::new(),
            clear_share: 1.0,
            soffit_length: 0.0,
            efficiency,
        }
    }

    /// The edges on a line, with their strips cut at its ends and at these stations. Forwards is down the
    /// river, or else towards the line's left.
    fn spans(
        &self,
        label: &Label,
        course: &Course,
        mut cuts: Vec<f64>,
    ) -> Result<Vec<Span>, InputError> {
        let plan = self.plan;
        cuts.extend([0.0, course.length()]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let mut spans = Vec::new();
        let mut downstream = 0.0;
        // The edges of crests near the line with their stations, and the stretch of each edge on it.
        let mut crests = Vec::new();
        let mut stretches = Vec::new();
        for &(index, _) in &plan.cells.crests {
            let edge = &plan.edges()[index];
            let Across::Column(other) = edge.across else { continue };
            let cell = plan.seeds()[other].distance(plan.seeds()[edge.column]);
            let [[from, off], [to, other_off]] =
                edge.ends.map(|vertex| course.locate(plan.vertices()[vertex]));
            let overlap = from.max(to).min(course.length()) - from.min(to).max(0.0);
            let length = plan.length(edge);
            if overlap < 0.01 * length.min(course.length()) || (to - from).abs() < 0.5 * length {
                continue;
            }
            let offset = off.max(other_off) / cell.max(length);
            if offset < 1.0 && self.has_crest(index) {
                crests.push((index, (from + to) / 2.0));
            }
            if offset > MOVED {
                continue;
            }
            stretches.push((index, from.min(to)..from.max(to)));
            // An edge's column lies to its left.
            let sense = (from - to).signum();
            downstream += sense * length * (plan.chainage()[other] - plan.chainage()[edge.column]);
            let pieces = plan.profile(index).into_iter().flat_map(|strip| {
                let [station, _] = course.locate(strip.place);
                Piece {
                    stations: [station - strip.size / 2.0, station + strip.size / 2.0],
                    width: strip.size,
                    ground: strip.height,
                }
                .parts(&cuts)
            });
            spans.push(Span { edge: index, sense, strips: pieces.collect() });
        }
        if spans.is_empty() {
            let remedy =
                "give its `line` in the coordinates of the survey, with water on both sides of it";
            return Err(label.error(
                format!("at {} lies outside the mesh, or on its edge", course.points[0]),
                remedy,
            ));
        }
        let is_abreast = |&(crest, station): &(usize, f64)| {
            stretches.iter().any(|(edge, stretch)| *edge != crest && stretch.contains(&station))
        };
        if let Some((_, station)) = crests.into_iter().find(is_abreast) {
            return Err(label.error(
                format!("runs just beside a crest near {}, which blocks it", course.at(station)),
                "draw a gate exactly on the crest's line, and end a crest where a bridge begins",
            ));
        }
        spans.iter_mut().filter(|_| downstream < 0.0).for_each(|span| span.sense = -span.sense);
        Ok(spans)
    }
}

/// The stations that cut a profile into nearly level steps.
fn steps(profile: &Series) -> impl Iterator<Item = f64> {
    profile.0.windows(2).flat_map(|pair| {
        let count = ((pair[1][1] - pair[0][1]).abs() / STEP).ceil().clamp(1.0, 32.0);
        (0..=count as u32)
            .map(move |step| pair[0][0] + (pair[1][0] - pair[0][0]) * f64::from(step) / count)
    })
}

/// Warns of a bridge that lies on the river's line and runs its way. It is likely drawn as a culvert is.
fn along_the_river(reach: &Reach, label: &Label, course: &Course) -> Option<String> {
    /// The cosine of the greatest angle between two lines that run the same way.
    const PARALLEL: f64 = 0.94;
    let [first, last] = course.ends();
    let (way, distance) = heading(&reach.flow_paths(), first.towards(last, 0.5))?;
    (way.dot((last - first).unit()).abs() > PARALLEL && distance < course.length() / 4.0).then(
        || {
            format!(
                "{} runs along the river. Its `line` is that of the road, which crosses the flow",
                label.worded()
            )
        },
    )
}

pub(super) fn bridge(
    site: &mut Site,
    label: &Label,
    keys: &BridgeKeys,
    course: &Course,
) -> Result<(Barrier, Vec<Section>), InputError> {
    let [soffit, deck] =
        [&keys.soffit, &keys.deck].map(|elevations| elevations.along(&course.stations));
    let floor = keys.floor.as_ref().map(|elevations| elevations.along(&course.stations));
    let cuts = [&soffit, &deck].into_iter().chain(&floor).flat_map(steps);
    let spans = site.spans(label, course, cuts.collect())?;
    site.warnings.extend(along_the_river(site.reach, label, course));
    let is_on = |piece: &Piece| (0.0..=course.length()).contains(&piece.middle());
    let pieces = || spans.iter().flat_map(|span| &span.strips).filter(|piece| is_on(piece));
    if let Some(station) =
        pieces().map(Piece::middle).find(|&station| soffit.at(station) > deck.at(station) + 1e-9)
    {
        let problem = format!(
            "has its soffit at {:.2} m above its deck at {:.2} m, near {}",
            soffit.at(station),
            deck.at(station),
            course.at(station)
        );
        return Err(label.error(
            problem,
            "the `soffit` is the underside, and the `deck` the top; give both as elevations",
        ));
    }
    let sill = |piece: &Piece| {
        floor
            .as_ref()
            .filter(|_| is_on(piece))
            .map_or(piece.ground, |floor| floor.at(piece.middle()))
    };
    if pieces().all(|piece| soffit.at(piece.middle()) <= sill(piece)) {
        let remedy = "give the `soffit` as an elevation. If the terrain shows the deck, cut it out with `terrain.edits`; if a breakline runs along it, end that at the bridge";
        return Err(
            label.error("has its soffit under the ground all along, and so no opening", remedy)
        );
    }
    let strip = |piece: &Piece| {
        let [soffit, crest] = [&soffit, &deck]
            .map(|profile| if is_on(piece) { profile.at(piece.middle()) } else { NONE });
        let sill = sill(piece);
        let ground = if soffit > sill { piece.ground.min(sill) } else { piece.ground };
        SectionStrip { width: piece.width, ground, sill: sill.max(ground), soffit, crest }
    };
    let section = |span: &Span| {
        let setting = Setting::OnBed(bed_between(site.plan, span.edge) - site.datum);
        let plain =
            site.section(span.edge, span.sense, span.strips.iter().map(strip).collect(), setting);
        Section {
            clear_share: 1.0 - keys.blockage.unwrap_or(0.0),
            soffit_length: keys.width.unwrap_or(0.0),
            efficiency: keys.coefficient.map_or(plain.efficiency, |given| given / WEIR_COEFFICIENT),
            ..plain
        }
    };
    let mut sections: Vec<Section> = spans.iter().map(section).collect();
    let stations: Vec<f64> =
        keys.piers.iter().map(|pier| course.locate(Point::new(pier.x, pier.y))[0]).collect();
    for (pier, &station) in keys.piers.iter().zip(&stations) {
        let place = Point::new(pier.x, pier.y);
        if course.at(station.clamp(0.0, course.length())).distance(place)
            > keys.width.unwrap_or(0.0) + PIER_REACH * pier.width
        {
            return Err(label.error(
                format!("has a pier at {place}, which is not under its deck"),
                "check its `x` and `y`",
            ));
        }
        let foot =
            floor.as_ref().map_or(site.reach.height(course.at(station)), |floor| floor.at(station));
        let top = soffit.at(station);
        let others = stations
            .iter()
            .map(|other| (other - station) / 2.0)
            .filter(|half| half.abs() > pier.width / 2.0);
        let reach = PIER_REACH * pier.width;
        let from = station + others.clone().filter(|&half| half < 0.0).fold(-reach, f64::max);
        let to = station + others.filter(|&half| half > 0.0).fold(reach, f64::min);
        // Ground that lies far above the pier's foot is dry while the pier stands in the water.
        let bears = |piece: &Piece| {
            let overlap = (piece.stations[1].min(to) - piece.stations[0].max(from)).max(0.0);
            let is_open = is_on(piece) && soffit.at(piece.middle()) > sill(piece);
            if is_open {
                overlap * (1.0 - 2.0 * (sill(piece) - foot) / (top - foot)).clamp(0.0, 1.0)
            } else {
                0.0
            }
        };
        let shares: Vec<f64> =
            spans.iter().map(|span| span.strips.iter().map(bears).sum()).collect();
        let sum: f64 = shares.iter().sum();
        for (section, share) in
            sections.iter_mut().zip(shares).filter(|(_, share)| *share > 0.0 && top > foot)
        {
            let [foot, top] = [foot, top].map(|z| z - site.datum);
            section.piers.push(Pier {
                width: pier.width * share / sum,
                foot,
                top,
                drag_coefficient: pier.drag(),
            });
        }
    }
    Ok((Barrier::Bridge, sections))
}

pub(super) fn gate(
    site: &mut Site,
    label: &Label,
    keys: &GateKeys,
    course: &Course,
    gates: &[&Course],
    openings: Option<&Series>,
) -> Result<(Barrier, Vec<Section>), InputError> {
    let mut spans = site.spans(label, course, Vec::new())?;
    let is_on = |piece: &Piece| (0.0..=course.length()).contains(&piece.middle());
    let width_of = |spans: &[Span]| -> f64 {
        spans
            .iter()
            .flat_map(|span| &span.strips)
            .filter(|piece| is_on(piece))
            .map(|piece| piece.width)
            .sum()
    };
    let width = width_of(&spans);
    // An edge belongs to the gate that has most of it. One that loses an edge keeps its width on the rest.
    let is_own = |span: &Span| {
        gates.iter().all(|other| site.overlap(span.edge, other) <= site.overlap(span.edge, course))
    };
    if spans.iter().any(is_own) {
        spans.retain(is_own);
    }
    let stretch = width / width_of(&spans).max(f64::MIN_POSITIVE);
    if width < 0.9 * course.length() {
        site.warnings.push(format!(
            "only {width:.1} m of {} lie within the mesh, of its {:.1} m",
            label.worded(),
            course.length()
        ));
    }
    let cover =
        spans.iter().map(|span| site.floor_at(span.edge)).fold(f64::MAX, f64::min) - keys.sill;
    if cover > STEP * 2.0 {
        site.warnings.push(format!("{} has its sill {cover:.2} m under the ground beside it, and passes water only above that ground", label.worded()));
    }
    let setting = match &keys.rule {
        Some(rule) => Setting::Ruled(Series(
            rule.iter().map(|&[level, opening]| [level - site.datum, opening]).collect(),
        )),
        None => Setting::Opening(0.0),
    };
    let section = |span: &Span| {
        let has_crest = site.has_crest(span.edge);
        let floor = site.floor_at(span.edge);
        let strip = |piece: &Piece| {
            let ground = if has_crest { floor.min(piece.ground) } else { piece.ground };
            let top =
                keys.top.or(Some(piece.ground).filter(|&crest| has_crest && crest > keys.sill));
            match is_on(piece) {
                true => SectionStrip {
                    width: piece.width * stretch,
                    ground: ground.min(keys.sill),
                    sill: keys.sill,
                    soffit: keys.sill,
                    crest: top.unwrap_or(NONE),
                },
                false => SectionStrip {
                    width: piece.width,
                    ground,
                    sill: NONE,
                    soffit: NONE,
                    crest: piece.ground,
                },
            }
        };
        site.section(
            span.edge,
            span.sense,
            span.strips.iter().map(strip).collect(),
            setting.clone(),
        )
    };
    Ok((Barrier::Gate(openings.cloned()), spans.iter().map(section).collect()))
}
