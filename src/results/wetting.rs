//! When a flood reached the ground inside each column, and how long it stayed.
//!
//! A cell may hold a creek that is always wet and a meadow that floods for an hour. So the times are
//! followed at a few heights of its ground, and are linear in the height between those.

use bytemuck::{Pod, Zeroable};
use polyriver_preproc::{Ground, PlanMesh};
use rayon::prelude::*;

use super::{Fan, Node, Peak, Results};

/// The heights that are followed: the lowest, the highest, two between, and that of the seed.
const FLOORS: usize = 5;
/// The most rings of points on which a column's flooded area is counted.
const MOST_RINGS: usize = 8;

/// A column's water at one time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stand {
    /// Its level above the bed at the seed, in m.
    pub height: f64,
    pub prism_depth: f64,
    pub mean_depth: f64,
}

/// The course of a flood in one column. Heights are in metres above the bed at its seed. The state
/// file holds the numbers in this order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Wetting {
    /// The height of the water at the start, or of the lowest floor if there was none.
    first_height: f64,
    /// The same after the last step, with the prism's depth then.
    last_height: f64,
    last_depth: f64,
    /// The greatest height, and when the water reached it.
    pub height: f64,
    time: f64,
    /// The greatest volume over the polygon's area.
    pub mean_depth: f64,
    /// The heights of ground that are followed, rising, each with its arrival and its duration.
    floors: [f64; FLOORS],
    arrivals: [f64; FLOORS],
    durations: [f64; FLOORS],
}

impl Wetting {
    /// The start in a column of `plan`, which is dry if it has no `stand`.
    pub fn new(plan: &PlanMesh, column: usize, stand: Option<Stand>) -> Self {
        let [lowest, low, high, highest] = terciles(&plan.ground, column);
        let mut floors = [lowest, low, high, highest, 0.0_f64.max(lowest).min(highest)];
        floors.sort_by(f64::total_cmp);
        let height = stand.map_or(lowest, |stand| stand.height);
        Self {
            first_height: height,
            last_height: height,
            last_depth: stand.map_or(0.0, |stand| stand.prism_depth),
            height,
            floors,
            arrivals: [f64::INFINITY; FLOORS],
            ..Self::default()
        }
    }

    /// Takes over the past of a flood that was stored without fine ground, in which all of a column
    /// flooded at once.
    pub fn after(self, peak: &Peak) -> Self {
        Self {
            first_height: if peak.first_depth > 0.0 { peak.first_depth } else { self.lowest() },
            height: if peak.depth > 0.0 { peak.depth } else { self.height },
            time: peak.arrival,
            mean_depth: peak.depth,
            arrivals: [peak.arrival; FLOORS],
            durations: [peak.duration; FLOORS],
            ..self
        }
    }

    /// The height of the column's lowest ground.
    pub fn lowest(&self) -> f64 {
        self.floors[0]
    }

    /// Updates this and the column's `peak` with a step between two times.
    pub fn follow(
        &mut self,
        peak: &mut Peak,
        [from, to]: [f64; 2],
        stand: Option<Stand>,
        speed: f64,
        flood_depth: f64,
    ) {
        let depth = stand.map_or(0.0, |stand| stand.prism_depth);
        if depth == 0.0 && self.last_depth == 0.0 {
            return;
        }
        peak.follow(from, to, self.last_depth, depth, speed, flood_depth);
        let height = stand.map_or(self.lowest(), |stand| stand.height);
        for (i, floor) in self.floors.into_iter().enumerate() {
            let mut on_floor = Peak::new((self.first_height - floor).max(0.0));
            on_floor.follow(from, to, self.last_height - floor, height - floor, 0.0, flood_depth);
            self.arrivals[i] = self.arrivals[i].min(on_floor.arrival);
            self.durations[i] += on_floor.duration;
        }
        if height > self.height {
            self.height = height;
            self.time = to;
        }
        self.mean_depth = self.mean_depth.max(stand.map_or(0.0, |stand| stand.mean_depth));
        self.last_height = height;
        self.last_depth = depth;
    }

    /// The arrival and the duration on ground that lay `depth` metres under the highest water.
    pub fn times(&self, depth: f64, flood_depth: f64) -> [f64; 2] {
        // The highest ground that counted as flooded did so only at the peak.
        let top = self.height - flood_depth;
        let ground = (self.height - depth).min(top).min(self.floors[FLOORS - 1]);
        let below = self.floors.iter().rposition(|&floor| floor < ground).unwrap_or(0);
        let on_floor = |i: usize| [self.arrivals[i], self.durations[i]];
        let floor = self.floors[below];
        if ground <= floor {
            return on_floor(below);
        }
        let (next, beyond) = match self.floors[below + 1] {
            next if next < top => (next, on_floor(below + 1)),
            _ => (top, [self.time, 0.0]),
        };
        let share = (ground - floor) / (next - floor);
        [0, 1].map(|i| (1.0 - share) * on_floor(below)[i] + share * beyond[i])
    }
}

/// The lowest rise of the ground that a column's own water covers, those below which a third and two
/// thirds of it lie, and the highest.
fn terciles(ground: &Ground, column: usize) -> [f64; 4] {
    if ground.rings.is_empty() {
        return [0.0; 4];
    }
    let mut cut_off = ground.cut_off(column).iter().map(|entry| entry[0]).peekable();
    let mut rises: Vec<f32> = (ground.starts[column]..)
        .zip(ground.of(column))
        .filter_map(|(node, &rise)| cut_off.next_if_eq(&node).is_none().then_some(rise))
        .collect();
    let Some(last) = rises.len().checked_sub(1) else { return [0.0; 4] };
    [0, 1, 2, 3].map(|i| f64::from(*rises.select_nth_unstable_by(i * last / 3, f32::total_cmp).1))
}

impl Results {
    /// The area in m² that was dry at the start of a flood, and came deeper under water than its
    /// flood depth.
    pub(crate) fn flooded_area(&self) -> f64 {
        let Some(highest) = self.highest() else { return 0.0 };
        // The index is built before the threads need it.
        highest.index();
        let columns = (0..self.state.seeds.len()).into_par_iter();
        let areas: Vec<Option<f64>> =
            columns.map(|column| self.flooded_in(highest, column)).collect();
        areas.into_iter().flatten().fold(0.0, |sum, area| sum + area)
    }

    fn flooded_in(&self, highest: &Self, column: usize) -> Option<f64> {
        let flood = self.state.flood.as_ref()?;
        let state = highest.state();
        let levels = &state.flow.as_ref()?.level;
        let ground = state.ground.as_ref().map(|ground| ground.of(state, column));
        let others = ground.as_ref().map_or(Vec::new(), |ground| ground.other_owners());
        let rings = ground.as_ref().map_or(1, |ground| ground.rings().min(MOST_RINGS));
        let mut area = 0.0;
        for owner in std::iter::once(column).chain(others) {
            let peak = &flood.peaks[owner];
            let wetting = flood.wettings.get(owner)?;
            let was_covered = peak.first_depth > 0.0
                && owner == column
                && wetting.first_height > wetting.floors[FLOORS - 1];
            if peak.depth <= 0.0 || was_covered {
                continue;
            }
            // Ground that lies deeper than this under the highest water was wet from the start.
            let deepest = match peak.first_depth > 0.0 {
                true => wetting.height - wetting.first_height,
                false => f64::INFINITY,
            };
            let Fan { centre, rim } = highest.index().fan(state, column, owner);
            let depth = |node: &Node| node.value(|wet| levels[wet]) - node.bed;
            for side in 0..rim.len() {
                let nodes = [&centre, &rim[side], &rim[(side + 1) % rim.len()]];
                let depths = nodes.map(depth);
                let is_flooded = |shares: &[f64; 3]| {
                    let (rise, covering) =
                        ground.as_ref().map_or((0.0, column), |ground| ground.at(side, *shares));
                    let depth = (0..3).map(|i| shares[i] * depths[i]).sum::<f64>() - rise;
                    covering == owner && depth > flood.head.flood_depth && depth <= deepest
                };
                let whole = (nodes[1].place - centre.place).cross(nodes[2].place - centre.place);
                let count = centroids(rings).filter(is_flooded).count();
                area += 0.5 * whole * count as f64 / rings.pow(2) as f64;
            }
        }
        Some(area)
    }
}

/// The middles of the equal parts of a triangle whose sides are cut into so many pieces, as shares of
/// its corners.
fn centroids(pieces: usize) -> impl Iterator<Item = [f64; 3]> {
    let parts = [1, 2].into_iter().flat_map(move |thirds: usize| {
        let rows = pieces + 1 - thirds;
        (0..rows).flat_map(move |i| (0..rows - i).map(move |j| [3 * i + thirds, 3 * j + thirds]))
    });
    parts.map(move |thirds| {
        let [first, second] = thirds.map(|count| count as f64 / (3 * pieces) as f64);
        [1.0 - first - second, first, second]
    })
}
