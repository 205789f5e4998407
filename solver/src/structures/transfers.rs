//! What the links convey in a flow, and how that follows a correction of the pressure.

use std::sync::Arc;

use polyriver_plan::Point;

use super::links::spread;
use super::weir::critical_discharge;
use super::{Link, LinkLaw};
use crate::GRAVITY;
use crate::curves::LEAST_DEPTH;
use crate::grid::{ColumnShape, Grid, Spread};
use crate::linear::{ColumnTerms, SharedLevel};
use crate::parallel::Part;

/// A change of level, in metres, by which a derivative is taken.
const NUDGE: f64 = 1e-5;
/// Newton's method would swing for ever about the root of a fall that ought to vanish. So the
/// tailwater's share of the derivative is raised by this much.
const CAUTION: f64 = 0.5;

#[derive(Debug, Clone, Default)]
pub struct Transfers {
    pub(crate) spread: Arc<Spread>,
    /// By link: the discharge from its first end to its second, in m³/s.
    pub discharges: Vec<f64>,
    /// By link: how fast that grows with the level at the first end, and falls with that at the
    /// second, in m²/s.
    pub(crate) growths: Vec<[f64; 2]>,
    /// By link: the wet area of the channel at each end, in m².
    channels: Vec<[f64; 2]>,
    /// By plan column. It is empty without links.
    gains: Vec<Gain>,
}

/// What the links do to one column, in m³/s.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gain {
    pub net: f64,
    /// The discharge whose velocity they decide, and that discharge times that velocity. A mere
    /// withdrawal takes the water as it comes.
    pub guided: f64,
    pub momentum: Point,
    /// What they take out of it, whatever they bring.
    pub taken: f64,
}

/// The water in a column, as a link sees it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Standing {
    pub level: f64,
    pub tilt: Point,
    pub deepest: f64,
    pub mean_depth: f64,
    pub surface_area: f64,
}

/// Gives the water in a plan column, unless that takes no part in the flow.
type Waters<'a> = &'a dyn Fn(usize) -> Option<Standing>;

/// The water at one end of a link.
#[derive(Debug, Clone, Copy)]
struct Pool {
    level: f64,
    /// The most that can run to the end from round it, in m³/s, and how fast that grows with the level.
    supply: f64,
    growth: f64,
}

impl Pool {
    /// The pools at all ends.
    fn all(links: &[Link], part: &Part, waters: Waters, spread: &Spread) -> Vec<[Self; 2]> {
        let sums_of = |(link, members): (&Link, &[Vec<(usize, f64)>; 2])| {
            [0, 1].map(|end| {
                let mut sums = [0.0; 4];
                let mut places = link.ends[end].columns.iter();
                // Rain has the most columns, and needs none of this.
                for &(plan, share) in members[end].iter().filter(|_| link.supply() <= 0.0) {
                    let offset = places.find(|place| place.0 == plan).map(|place| place.2);
                    let Some(shape) = waters(plan).filter(|_| part.columns.owns(plan)) else {
                        continue;
                    };
                    let head = (shape.deepest - 2.0 * LEAST_DEPTH).max(0.0);
                    let supply = 4.0 * shape.surface_area.sqrt() * critical_discharge(head);
                    let level = shape.level + shape.tilt.dot(offset.unwrap_or_default());
                    let parts = [
                        share,
                        share * level,
                        supply,
                        1.5 * supply / shape.deepest.max(LEAST_DEPTH),
                    ];
                    sums = crate::field::add_up(sums, parts);
                }
                sums
            })
        };
        let mut sums: Vec<_> = links.iter().zip(spread).map(sums_of).collect();
        part.communicator().add_up(sums.as_flattened_mut().as_flattened_mut());
        let pool = |[share, level, supply, growth]: [f64; 4]| Self {
            level: if share > 0.0 { level / share } else { f64::NAN },
            supply,
            growth,
        };
        sums.into_iter().map(|ends| ends.map(pool)).collect()
    }
}

/// The wet area on the transect of each end.
fn channels(links: &[Link], part: &Part, waters: Waters) -> Vec<[f64; 2]> {
    let area = |transect: &[(usize, f64)]| {
        let owned = transect.iter().filter(|piece| part.columns.owns(piece.0));
        owned.filter_map(|&(plan, length)| Some(length * waters(plan)?.mean_depth)).sum()
    };
    let mut areas: Vec<[f64; 2]> =
        links.iter().map(|link| link.ends.each_ref().map(|end| area(&end.transect))).collect();
    part.communicator().add_up(areas.as_flattened_mut());
    areas
}

/// The discharge of a link between two pools, and its growths.
fn convey(link: &Link, pools: [Pool; 2]) -> (f64, [f64; 2]) {
    let levels @ [first, second] = pools.map(|pool| pool.level);
    if link.supply() > 0.0 {
        return (link.supply(), [0.0; 2]);
    } else if second.is_nan() || (first.is_nan() && !link.is_source()) {
        return (0.0, [0.0; 2]);
    }
    let discharge = link.flow(levels).0;
    let donor = usize::from(discharge < 0.0);
    if discharge.abs() > pools[donor].supply {
        let mut growths = [0.0; 2];
        growths[donor] = pools[donor].growth;
        return (pools[donor].supply.copysign(discharge), growths);
    }
    // The differences are taken towards a greater fall, so that they never cross zero.
    let nudge = NUDGE.copysign(first - second);
    let nudge = if matches!(link.law, LinkLaw::Culvert(_)) { nudge } else { NUDGE };
    let growths = [[first + nudge, second], [first, second - nudge]]
        .map(|levels| ((link.flow(levels).0 - discharge) / nudge).max(0.0));
    (discharge, growths.map(|growth| growth + CAUTION * growths[0].min(growths[1])))
}

impl Transfers {
    /// Finds the discharges under the present levels. Within a step of time the `fixed` spread holds.
    pub fn update(&mut self, links: &[Link], grid: &Grid, fixed: Option<&Arc<Spread>>) {
        if links.is_empty() {
            return;
        }
        let waters = |plan: usize| {
            let column = grid.wet[plan]?;
            let ColumnShape { level, tilt, deepest, volume, surface_area, .. } =
                grid.shape.columns[column];
            let mean_depth = volume / grid.columns[column].area;
            Some(Standing { level, tilt, deepest, mean_depth, surface_area })
        };
        let depth = |plan: usize| Some(waters(plan)?.mean_depth);
        let spread = fixed.cloned().unwrap_or_else(|| spread(links, &grid.part, &depth).into());
        self.convey(links, &grid.part, &waters, spread);
        self.share_out(links, grid.wet.len());
    }

    /// Finds the discharges between these waters. Returns the fall from each link's first end to its second.
    pub(crate) fn convey(
        &mut self,
        links: &[Link],
        part: &Part,
        waters: Waters,
        spread: Arc<Spread>,
    ) -> Vec<f64> {
        let pools = Pool::all(links, part, waters, &spread);
        self.spread = spread;
        self.channels = channels(links, part, waters);
        (self.discharges, self.growths) =
            links.iter().zip(&pools).map(|(link, &pools)| convey(link, pools)).unzip();
        pools.iter().map(|[first, second]| first.level - second.level).collect()
    }

    /// The same ends with other discharges.
    pub(crate) fn with(&self, links: &[Link], discharges: Vec<f64>, grid: &Grid) -> Self {
        let mut other = Self { discharges, ..self.clone() };
        other.share_out(links, grid.wet.len());
        other
    }

    /// Finds what the discharges do to each of so many plan columns.
    pub(crate) fn share_out(&mut self, links: &[Link], columns: usize) {
        self.gains.clear();
        self.gains.resize(if links.is_empty() { 0 } else { columns }, Gain::default());
        for (number, (link, discharge)) in links.iter().zip(&self.discharges).enumerate() {
            for (end, net) in [-discharge, *discharge].into_iter().enumerate() {
                let guided = if link.is_source() { net.max(0.0) } else { net.abs() };
                let velocity =
                    link.ends[end].direction * (net / self.channels[number][end].max(LEAST_DEPTH));
                for &(plan, share) in &self.spread[number][end] {
                    let gain = &mut self.gains[plan];
                    gain.net += share * net;
                    gain.taken -= share * net.min(0.0);
                    gain.guided += share * guided;
                    gain.momentum += velocity * (share * guided);
                }
            }
        }
    }

    /// What the links do to a column of the grid; `None` if there are none.
    #[inline(always)]
    pub(crate) fn at(&self, grid: &Grid, column: usize) -> Option<&Gain> {
        if self.gains.is_empty() { None } else { Some(&self.gains[grid.columns[column].plan]) }
    }

    /// What the links do to a plan column, if there are any.
    #[inline(always)]
    pub(crate) fn of_plan(&self, column: usize) -> &Gain {
        &self.gains[column]
    }

    /// The net gain of a column from all links, in m³/s.
    #[inline(always)]
    pub fn gain(&self, grid: &Grid, column: usize) -> f64 {
        self.at(grid, column).map_or(0.0, |gain| gain.net)
    }

    /// What the sources bring, less what they withdraw, in m³/s.
    pub fn supplied(&self, links: &[Link]) -> f64 {
        let sources = links.iter().zip(&self.discharges).filter(|(link, _)| link.is_source());
        sources.fold(0.0, |sum, (_, discharge)| sum + discharge)
    }

    /// The owned columns of the grid at an end of a link, with their shares.
    pub(crate) fn members(
        &self,
        grid: &Grid,
        link: usize,
        end: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let members = self.spread[link][end].iter();
        let in_grid = members.filter_map(|&(plan, share)| Some((grid.wet[plan]?, share)));
        in_grid.filter(|member| grid.halo.owns(member.0))
    }

    /// Puts the links into the equation of the pressure correction: each column's own part into
    /// `columns`, and the part of the other end into the groups that are returned.
    pub(crate) fn couple(&self, grid: &Grid, columns: &mut [ColumnTerms]) -> Vec<Vec<SharedLevel>> {
        let mut groups = Vec::new();
        for (link, growths) in self.growths.iter().enumerate() {
            for end in (0..2).filter(|&end| growths[end] > 0.0) {
                let conductance = growths[end] / GRAVITY;
                let mut group = Vec::new();
                for (column, share) in self.members(grid, link, end) {
                    columns[column].storage += share * conductance;
                    group.push(SharedLevel { column, weight: share, leak: 0.0 });
                }
                let receiving = |(column, share): (usize, f64)| SharedLevel {
                    column,
                    weight: 0.0,
                    leak: -share * conductance,
                };
                group.extend(self.members(grid, link, 1 - end).map(receiving));
                groups.push(group);
            }
        }
        groups
    }

    /// Lets the discharges follow a correction of the depth-averaged pressure.
    pub(crate) fn correct(&mut self, links: &[Link], grid: &Grid, pressure: &[f64]) {
        let change = |(link, growths): (usize, &[f64; 2])| {
            let of_end = |end: usize| {
                let members = self.members(grid, link, end).filter(|_| growths[end] > 0.0);
                growths[end] * members.map(|(column, share)| share * pressure[column]).sum::<f64>()
            };
            (of_end(0) - of_end(1)) / GRAVITY
        };
        let mut changes: Vec<f64> = self.growths.iter().enumerate().map(change).collect();
        grid.communicator().add_up(&mut changes);
        for ((link, discharge), change) in links.iter().zip(&mut self.discharges).zip(changes) {
            let [least, most] = match (link.demand, link.sill(1) < f64::MAX) {
                (Some(demand), _) => [demand.min(0.0), demand.max(0.0)],
                (None, is_reversible) => [if is_reversible { f64::MIN } else { 0.0 }, f64::MAX],
            };
            *discharge = (*discharge + change).clamp(least, most);
        }
        self.share_out(links, grid.wet.len());
    }
}
