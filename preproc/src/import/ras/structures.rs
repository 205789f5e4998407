//! The bridges, weirs and gates of a HEC-RAS model, as a case describes them.

use super::crossing::{Crossing, TOLERANCE, leaning, line_of, thinned};
use super::{Model, RasCulvert, RasSeries, culverts, laterals, scaled, unique};
use crate::error::Result;
use crate::formats::hecras::geometry::{Reach, is_same_station};
use crate::formats::hecras::structure::{GateGroup, Kind, Pier, Structure};
use crate::geometry::Point;

/// Yarnell's K is 1.25 for a square pier, and at most 1.05 for those with a round or pointed nose.
const SQUARE_PIER: f64 = 1.15;
/// The drag coefficient that HEC-RAS's manual gives a square pier.
const SQUARE_DRAG: f64 = 2.0;

/// The low chords of a bridge's two faces may differ by this many metres without a warning.
const CHORDS_APART: f64 = 0.1;

/// A bridge. Its profiles are pairs of a distance along its line and an elevation.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "the fields are the keys of a case")]
pub struct RasBridge {
    pub name: String,
    pub line: Vec<Point>,
    pub width: f64,
    pub coefficient: Option<f64>,
    pub deck: Vec<[f64; 2]>,
    pub soffit: Vec<[f64; 2]>,
    /// It is empty if the ground under the bridge is that of the sections.
    pub floor: Vec<[f64; 2]>,
    /// The place and the width of each pier.
    pub piers: Vec<(Point, f64)>,
    pub drag_coefficient: Option<f64>,
}

/// A weir or a road, with the elevation of its crest at each point.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "the fields are the keys of a case")]
pub struct RasCrest {
    pub name: String,
    pub line: Vec<(Point, f64)>,
    pub coefficient: Option<f64>,
}

/// A group of equal gates, as one gate of their whole width.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "the fields are the keys of a case")]
pub struct RasGate {
    pub name: String,
    pub line: Vec<Point>,
    pub sill: f64,
    pub opening: RasSeries,
}

/// The structures of a model, in metres.
#[derive(Debug, Default)]
#[allow(missing_docs, reason = "the fields are the keys of a case")]
pub struct RasStructures {
    pub bridges: Vec<RasBridge>,
    pub culverts: Vec<RasCulvert>,
    pub gates: Vec<RasGate>,
    pub crests: Vec<RasCrest>,
    /// The lateral weirs on the edge of the model.
    pub overfalls: Vec<RasCrest>,
    names: Vec<String>,
}

impl RasStructures {
    pub(super) fn of(model: &Model, warnings: &mut Vec<String>) -> Result<Self> {
        let mut all = Self::default();
        for reach in model.geometry.reaches() {
            for structure in &reach.structures {
                let name = all.name(match &*structure.name {
                    "" => format!("{} {}", structure.kind.word(), structure.station),
                    name => name.into(),
                });
                let above = reach
                    .section(&structure.above)
                    .filter(|above| above + 1 < reach.sections.len());
                match above.filter(|_| model.has_places && structure.road.len() >= 2) {
                    Some(above) if structure.kind == Kind::Lateral => {
                        let crest = laterals::crest(name, structure, reach, above, model.conversion)?;
                        let is_on_edge = laterals::is_on_edge(structure, &crest.name, warnings);
                        if is_on_edge { &mut all.overfalls } else { &mut all.crests }.push(crest);
                    }
                    Some(above) => all.add_crossing(name, structure, reach, above, model, warnings)?,
                    None => warnings.push(format!(
                        "`{name}` at station {} is left out: it has no deck or crest, or no place between two of the model's own sections",
                        structure.station
                    )),
                }
            }
        }
        for given in &model.conditions.gates {
            let structures =
                model.reach(&given.reach).into_iter().flat_map(|reach| &reach.structures);
            let here =
                structures.filter(|structure| is_same_station(&structure.station, &given.station));
            if here.flat_map(|structure| &structure.gates).all(|group| group.name != given.name) {
                warnings.push(format!(
                    "the openings of `{}` are left out, as station {} has no sluice gates of that name",
                    given.name, given.station
                ));
            }
        }
        Ok(all)
    }

    /// Reserves a name that no other structure has.
    fn name(&mut self, wanted: String) -> String {
        let name = unique(wanted, self.names.iter());
        self.names.push(name.clone());
        name
    }

    fn add_crossing(
        &mut self,
        name: String,
        structure: &Structure,
        reach: &Reach,
        above: usize,
        model: &Model,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let crossing = Crossing::new(
            [&reach.sections[above], &reach.sections[above + 1]],
            structure,
            model.conversion,
        )?;
        for culvert in structure.culverts.iter().filter(|culvert| !culvert.barrels.is_empty()) {
            let name = self.name(format!("{name}: {}", culvert.name));
            self.culverts.push(culverts::culvert(name, culvert, structure, &crossing, warnings)?);
        }
        for group in structure.gates.iter().filter(|group| !group.stations.is_empty()) {
            let given = model.conditions.gates.iter().find(|given| {
                given.reach == reach.name
                    && is_same_station(&given.station, &structure.station)
                    && given.name == group.name
            });
            let name = self.name(format!("{name}: {}", group.name));
            warnings.push(format!(
                "`{name}` is one sluice gate of the group's whole width, without HEC-RAS's coefficients{}",
                if given.is_some() { "" } else { ". Its `opening` is a guess: fully open" }
            ));
            self.gates.push(gate(name, group, given.map(|given| &given.opening), &crossing));
        }
        let ground = ground(structure, &crossing);
        let deck = deck(structure, &crossing, &ground);
        let coefficient = structure.coefficient.map(|given| given * crossing.unit().sqrt());
        let soffit = soffit(structure, &crossing, &ground);
        let floor = opening(&ground, &soffit);
        if floor.is_empty() {
            self.crests.push(RasCrest { name, line: crest(&crossing, &deck), coefficient });
            return Ok(());
        }
        let highest = structure.road.iter().map(|point| point[2]).fold(f64::MIN, f64::max);
        if let Some(behind) = structure
            .chord_behind
            .filter(|behind| (highest - behind) * crossing.unit() > CHORDS_APART)
        {
            warnings.push(format!(
                "`{name}` has the low chord of its upstream face. That of its downstream face is {:.2} m lower; check its `soffit`",
                (highest - behind) * crossing.unit()
            ));
        }
        let has_own_ground = !structure.ground.is_empty() || !structure.abutments.is_empty();
        let pier = |pier: &Pier| {
            let distance = crossing.distance(pier.station);
            let heights = [&ground, &soffit].map(|profile| line_of(profile).height(distance));
            Some((crossing.line.at(distance), mean_width(pier, heights, crossing.unit())?))
        };
        let is_square = structure.yarnell.is_some_and(|factor| factor > SQUARE_PIER);
        self.bridges.push(RasBridge {
            name,
            line: crossing.line.points().into(),
            width: structure.width * crossing.unit(),
            coefficient,
            piers: structure.piers.iter().filter_map(pier).collect(),
            drag_coefficient: structure.drag.or(is_square.then_some(SQUARE_DRAG)),
            floor: if has_own_ground { thinned(&floor) } else { Vec::new() },
            deck,
            soffit,
        });
        Ok(())
    }
}

/// The ground at a structure, with its abutments.
fn ground(structure: &Structure, crossing: &Crossing) -> Vec<[f64; 2]> {
    let known = structure.ground.iter().copied().filter(|[station, z]| !(station + z).is_nan());
    let own = crossing.profile(known);
    let mut ground = if own.len() < 2 { crossing.ground() } else { own };
    for abutment in structure.abutments.iter().filter(|abutment| abutment.len() >= 2) {
        let top = line_of(&crossing.profile(abutment.iter().copied()));
        let (below, extent) = (line_of(&ground), top.extent());
        // Both lines have upright steps, so they are read just beside their corners.
        let beside = |&station: &f64| [station - 1e-6, station + 1e-6];
        let mut stations: Vec<f64> =
            below.stations.iter().chain(&top.stations).flat_map(beside).collect();
        stations.sort_by(f64::total_cmp);
        let higher = |at: f64| {
            if extent.contains(&at) { top.height(at) } else { f64::MIN }.max(below.height(at))
        };
        ground = stations.into_iter().map(|station| [station, higher(station)]).collect();
    }
    ground
}

/// The top of the road. Beyond its ends the water crosses the ground.
fn deck(structure: &Structure, crossing: &Crossing, ground: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let road = crossing.profile(
        structure
            .road
            .iter()
            .map(|&[station, top, _]| [station, top.max(structure.lowest_crest.unwrap_or(top))]),
    );
    let [first, last] = [road[0][0], road[road.len() - 1][0]];
    let land = line_of(ground);
    let mut before: Vec<_> =
        ground.iter().copied().filter(|point| point[0] < first - 1.0).collect();
    before.extend(before.first().map(|_| [first, land.height(first)]));
    let behind: Vec<_> = ground.iter().copied().filter(|point| point[0] > last + 1.0).collect();
    let step = behind.first().map(|_| [last, land.height(last)]);
    thinned(&[&before, &road, step.as_slice(), &behind].concat())
}

/// The underside of the road. Where that stands on the ground, it lies below all the ground.
fn soffit(structure: &Structure, crossing: &Crossing, ground: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let lowest = ground
        .iter()
        .map(|&[distance, z]| z.min(crossing.lower_ground(distance)))
        .fold(f64::MAX, f64::min);
    let buried = (lowest - 1.0).floor();
    let chord = |&[station, top, chord]: &[f64; 3]| {
        [station, if chord.is_nan() { buried / crossing.unit() } else { chord }.min(top)]
    };
    let chords = crossing.profile(structure.road.iter().map(chord));
    let [first, last] =
        [chords[0], chords[chords.len() - 1]].map(|[distance, z]| [distance, z.min(buried)]);
    let mut all = [&[first], &chords[..], &[last]].concat();
    all.dedup();
    thinned(&all)
}

/// The ground from the first opening under a soffit to the last. It is empty if there is no opening.
fn opening(ground: &[[f64; 2]], soffit: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let [land, underside] = [ground, soffit].map(line_of);
    let is_open = |&distance: &f64| underside.height(distance) > land.height(distance) + TOLERANCE;
    let beside = |point: &[f64; 2]| [point[0] - 1e-6, point[0] + 1e-6];
    let open = || ground.iter().chain(soffit).flat_map(beside).filter(is_open);
    let Some((from, to)) = open().reduce(f64::min).zip(open().reduce(f64::max)) else {
        return Vec::new();
    };
    let first = ground.partition_point(|point| point[0] < from).saturating_sub(1);
    let last = ground.partition_point(|point| point[0] <= to).min(ground.len() - 1);
    ground[first..=last].into()
}

/// The line of a road or weir without openings, as far as it stands above the ground.
fn crest(crossing: &Crossing, deck: &[[f64; 2]]) -> Vec<(Point, f64)> {
    const SAMPLES: u32 = 200;
    let line = &crossing.line;
    let top = line_of(deck);
    let step = line.length() / f64::from(SAMPLES);
    let samples = (0..=SAMPLES).map(|sample| step * f64::from(sample));
    let mut raised =
        samples.filter(|&distance| top.height(distance) > crossing.lower_ground(distance));
    let from = raised.clone().next().map_or(0.0, |first| (first - step).max(0.0));
    let to = raised.next_back().map_or(line.length(), |last| (last + step).min(line.length()));
    let corners = line
        .stations()
        .iter()
        .chain([&from, &to])
        .map(|&distance| [distance, top.height(distance)]);
    let mut points: Vec<[f64; 2]> = deck.iter().copied().chain(corners).collect();
    points.retain(|point| (from..=to).contains(&point[0]));
    let mut placed: Vec<_> =
        leaning(points).into_iter().map(|[distance, z]| (line.at(distance), z)).collect();
    placed.dedup_by_key(|point| point.0);
    placed
}

/// The mean width of a pier between the ground and the soffit, in metres, unless it is not there.
fn mean_width(pier: &Pier, [foot, top]: [f64; 2], unit: f64) -> Option<f64> {
    const SAMPLES: u32 = 20;
    let widths = line_of(Some(&pier.widths).filter(|widths| !widths.is_empty() && top > foot)?);
    let at = |sample: u32| {
        widths.height((foot + (top - foot) * (f64::from(sample) + 0.5) / f64::from(SAMPLES)) / unit)
    };
    Some((0..SAMPLES).map(at).sum::<f64>() * unit / f64::from(SAMPLES))
        .filter(|&width| width > 1e-3)
}

fn gate(
    name: String,
    group: &GateGroup,
    opening: Option<&RasSeries>,
    crossing: &Crossing,
) -> RasGate {
    let unit = crossing.unit();
    let count = group.stations.len() as f64;
    let middle = crossing.distance(group.stations.iter().sum::<f64>() / count);
    let half = count * group.width * unit / 2.0;
    let mut opening = opening.cloned().unwrap_or(vec![[0.0, group.height]]);
    opening.iter_mut().for_each(|point| point[1] = point[1].min(group.height));
    RasGate {
        name,
        line: crossing
            .line
            .between((middle - half).max(0.0), (middle + half).min(crossing.line.length())),
        sill: group.sill * unit,
        opening: scaled(&opening, unit),
    }
}
