//! What passes each structure, and how: for the results.

use polyriver_plan::Across;
use serde::{Deserialize, Serialize};

use super::passage::Passage;
use super::{Barrier, Link, LinkLaw, Structures};
use crate::curves::bed_between;
use crate::flow::Problem;
use crate::grid::{Section, SectionStrip, Setting, Stage};

/// How the water passes a structure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Regime {
    /// No water reaches its opening.
    Dry,
    /// A gate or a flap is shut, or a breach has not opened.
    Closed,
    InletControl,
    OutletControl,
    /// The water passes under a bridge or a gate without touching it.
    Open,
    /// It stands against the deck of a bridge.
    Pressure,
    /// It also runs over a bridge, its road, or a gate.
    Overtopped,
    /// The jet of a gate or a breach does not feel the tailwater, or does.
    Free,
    Drowned,
    /// A pump or a source.
    On,
    Off,
}

/// The state of one structure. Levels are above the datum.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// Forwards, in m³/s.
    pub discharge: f64,
    /// Before it and behind it, as seen forwards; `None` on dry land.
    pub levels: [Option<f64>; 2],
    pub regime: Regime,
    /// The height from which its freeboard is measured: the highest soffit of a bridge, the crown of
    /// a culvert's inlet, the top of a gate, or the lowest crest that a breach had.
    pub limit: Option<f64>,
}

/// A flow as the structures see it.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    /// The level and the mean depth of a plan column, if it is wet.
    pub water: &'a dyn Fn(usize) -> Option<[f64; 2]>,
    /// The discharge through a plan edge, out of its column.
    pub through: &'a dyn Fn(usize) -> f64,
    /// The discharge of each link.
    pub conveyed: &'a [f64],
}

/// What the sections of a barrier add up to.
#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Sums {
    discharge: f64,
    /// By side: the weights of its levels, and the weighted levels.
    weights: [f64; 2],
    levels: [f64; 2],
    /// By way, under and over: the area of its jet.
    areas: [f64; 2],
    /// The width over which the water touches a soffit, and the area of the jets that are free.
    touched: f64,
    free: f64,
    /// The width over which the water passes under a soffit with a free surface.
    open: f64,
}

impl Sums {
    fn add(&mut self, problem: &Problem, section: &Section, seen: Seen) {
        let edge = &problem.plan.edges()[section.edge];
        let other = if let Across::Column(other) = edge.across { other } else { edge.column };
        let columns = if section.sense > 0.0 { [edge.column, other] } else { [other, edge.column] };
        let discharge = (seen.through)(section.edge);
        self.discharge += section.sense * discharge;
        let mut waters = columns.map(seen.water);
        waters[1] = waters[1].filter(|_| other != edge.column);
        for (side, water) in waters.iter().enumerate() {
            let Some([level, depth]) = water else { continue };
            // The levels count where the water passes, or else where it is deep.
            let weight = discharge.abs() + 1e-6 * depth * problem.plan.length(edge);
            self.weights[side] += weight;
            self.levels[side] += weight * level;
        }
        let floors = columns.map(|column| problem.floor(column));
        let [first, second] =
            [0, 1].map(|side| waters[side].map_or(floors[side], |water| water[0]));
        let stage = Stage {
            headwater: first.max(second),
            tailwater: first.min(second),
            floor: floors[0].max(floors[1]),
            bed: bed_between(&problem.plan, section.edge) - problem.datum,
        };
        let passage = Passage::new(section, stage, 0.0);
        let speed = passage.speed_from_rest(stage.headwater - stage.tailwater);
        for (area, way) in self.areas.iter_mut().zip(passage.ways) {
            *area += way.area;
            self.free += if way.area * speed >= way.free { way.area } else { 0.0 };
        }
        self.touched += passage.touched;
        let is_open = |strip: &SectionStrip| {
            (strip.sill..strip.soffit).contains(&stage.headwater) && strip.crest.is_finite()
        };
        self.open += section.present(stage).filter(is_open).map(|strip| strip.width).sum::<f64>();
    }

    fn regime(&self, barrier: &Barrier) -> Regime {
        let [under, over] = self.areas;
        let of_jet = if self.free > (under + over) / 2.0 { Regime::Free } else { Regime::Drowned };
        match barrier {
            _ if self.weights == [0.0; 2] => Regime::Dry,
            Barrier::Overfall if self.discharge > 0.0 => Regime::Free,
            Barrier::Overfall => Regime::Dry,
            Barrier::Bridge if under + over == 0.0 => Regime::Dry,
            _ if under + over == 0.0 => Regime::Closed,
            Barrier::Breach(_) => of_jet,
            _ if over > 0.0 => Regime::Overtopped,
            _ if self.touched == 0.0 => Regime::Open,
            // The haunches of an arch are under water long before its crown is.
            Barrier::Bridge if self.open > 0.0 => Regime::Open,
            Barrier::Bridge => Regime::Pressure,
            Barrier::Gate(_) => of_jet,
        }
    }
}

/// The [`Reading::limit`] of a section. Where the lowest of all counts, its sign is turned.
fn limit(section: &Section) -> f64 {
    let strips = section.strips.iter();
    let heights = strips.map(|strip| match section.setting {
        Setting::OnBed(_) => {
            if strip.has_opening() {
                strip.soffit
            } else {
                f64::NAN
            }
        }
        _ => -strip.crest,
    });
    heights.filter(|height| height.is_finite()).fold(f64::MIN, f64::max)
}

impl Structures {
    /// Reads the barriers, and then the links. All ranks must call this together.
    pub fn read(&self, problem: &Problem, seen: Seen) -> Vec<Reading> {
        let communicator = problem.communicator();
        let mut sums = vec![Sums::default(); self.barriers.len()];
        let mut limits = vec![f64::MIN; self.barriers.len()];
        for section in
            self.sections.0.iter().filter(|section| problem.part.edges.owns(section.edge))
        {
            sums[section.structure].add(problem, section, seen);
            limits[section.structure] = limits[section.structure].max(limit(section));
        }
        communicator.add_up(bytemuck::cast_slice_mut(&mut sums));
        let of_barrier = |((barrier, sums), limit): ((&Barrier, Sums), f64)| Reading {
            discharge: sums.discharge,
            levels: [0, 1].map(|side| {
                (sums.weights[side] > 0.0).then(|| sums.levels[side] / sums.weights[side])
            }),
            regime: sums.regime(barrier),
            limit: Some(communicator.max(limit))
                .filter(|&limit| limit > f64::MIN)
                .map(|limit| if *barrier == Barrier::Bridge { limit } else { -limit }),
        };
        let barriers = self.barriers.iter().zip(sums).zip(limits).map(of_barrier);
        let conveyed = seen.conveyed.iter().copied().chain(std::iter::repeat(0.0));
        let links = self
            .links
            .iter()
            .zip(conveyed)
            .map(|(link, discharge)| of_link(problem, link, discharge, seen));
        barriers.chain(links).collect()
    }
}

fn of_link(problem: &Problem, link: &Link, discharge: f64, seen: Seen) -> Reading {
    let levels = link.ends.each_ref().map(|end| {
        let owned = end.columns.iter().filter(|member| problem.part.columns.owns(member.0));
        let parts = owned.filter_map(|&(column, weight, _)| {
            (seen.water)(column).map(|[level, depth]| [weight * depth, weight * depth * level])
        });
        let [weight, level] =
            problem.communicator().sums(parts.fold([0.0; 2], crate::field::add_up));
        (weight > 0.0).then(|| level / weight)
    });
    let (regime, limit) = match &link.law {
        LinkLaw::Culvert(culvert) => {
            let stands = [0, 1].map(|end| levels[end].unwrap_or(culvert.inverts[end]));
            let inlet = usize::from(stands[1] > stands[0]);
            (culvert.flow(stands).1, Some(culvert.inverts[inlet] + culvert.barrel.height()))
        }
        _ => (if discharge == 0.0 { Regime::Off } else { Regime::On }, None),
    };
    Reading { discharge, levels, regime, limit }
}
