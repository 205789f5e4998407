//! Decides which column's water covers each basin.
//!
//! A column's main basin is its own. Any other is a fragment, and goes to a column that it drains to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::relief::{Border, Relief};
use super::{LEAST_RIDGE, NOTABLE_RIDGE, halfway};

/// What can be done with a fragment whose owner is too far away, from the mildest to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Remedy {
    /// It stays with its column, from which only a low ridge parts it.
    IgnoreLowRidge,
    /// It and the rest of its column may go to nearer columns, over bumps far lower than their ridges.
    CrossRoughness,
    /// It becomes its column's main basin, as a canal between two lower polders must.
    BecomeMain,
    /// It stays with its column, which then holds two channels.
    Leak,
}

pub(super) struct Owners<'a> {
    relief: &'a Relief<'a>,
    /// The column whose water covers each basin.
    pub of: Vec<usize>,
    /// The main basin of each column.
    pub mains: Vec<usize>,
    /// The level at which each basin joins the main one within their column, in m.
    pub ridges: Vec<f64>,
    /// The next basin on each fragment's way to its owner.
    next: Vec<usize>,
    /// Whether a basin stays with its column wherever it drains.
    is_kept: Vec<bool>,
    /// Whether a fragment may go to a column from which a ridge parts it that is not notable.
    may_cross: Vec<bool>,
    /// Whether a column has changed its main basin already.
    has_changed: Vec<bool>,
    /// The borders over which a basin can be given away. A column of one basin needs none.
    borders: Vec<Vec<&'a Border>>,
}

impl<'a> Owners<'a> {
    pub fn new(relief: &'a Relief<'a>) -> Self {
        let count = relief.homes.len();
        let main = |column: usize| {
            relief.basins_of(column).start + relief.columns.get(column).map_or(0, |it| it.main)
        };
        let mut borders = vec![Vec::new(); count];
        for border in relief.borders.iter().filter(|border| !relief.is_on_line(border)) {
            let is_cut = |&basin: &usize| relief.basins_of(relief.homes[basin]).len() > 1;
            if !relief.is_opening(relief.homes[border.basins[1]]) {
                border.basins.into_iter().filter(is_cut).for_each(|it| borders[it].push(border));
            }
        }
        let mut owners = Self {
            relief,
            of: relief.homes.clone(),
            mains: (0..relief.count()).map(main).collect(),
            ridges: vec![f64::NEG_INFINITY; count],
            next: (0..count).collect(),
            is_kept: vec![false; count],
            may_cross: vec![false; count],
            has_changed: vec![false; relief.count()],
            borders,
        };
        (0..relief.columns.len()).for_each(|column| owners.find_ridges(column));
        owners.assign();
        owners
    }

    pub fn is_given_away(&self, basin: usize) -> bool {
        self.of[basin] != self.relief.homes[basin]
    }

    /// The lowest ground of a column's main basin, in m.
    pub fn floor(&self, column: usize) -> f64 {
        self.relief.floors[self.mains[column]]
    }

    /// Reopens the ways over borders whose owners no faces join, each by the mildest remedy left.
    pub fn reopen(&mut self, severed: &[&Border]) {
        let mut chosen = Vec::new();
        for border in severed {
            let mut ways = border.basins.map(|basin| self.way_to_owner(basin));
            let mildest = ways.iter().flatten().map(|&basin| self.remedy(basin)).min();
            // The side whose owner is further away is to blame, and the other may need no change.
            ways.sort_by(|a, b| self.distance(b).total_cmp(&self.distance(a)));
            ways.iter_mut().for_each(|way| way.retain(|&it| Some(self.remedy(it)) == mildest));
            chosen.extend(ways.into_iter().find(|way| !way.is_empty()).into_iter().flatten());
        }
        chosen.sort_unstable();
        chosen.dedup();
        let remedies: Vec<Remedy> = chosen.iter().map(|&basin| self.remedy(basin)).collect();
        for (basin, remedy) in chosen.into_iter().zip(remedies) {
            let column = self.relief.homes[basin];
            match remedy {
                Remedy::IgnoreLowRidge | Remedy::Leak => self.is_kept[basin] = true,
                Remedy::CrossRoughness => self.may_cross[self.relief.basins_of(column)].fill(true),
                Remedy::BecomeMain if self.has_changed[column] => {}
                Remedy::BecomeMain => {
                    self.has_changed[column] = true;
                    self.mains[column] = basin;
                    self.find_ridges(column);
                }
            }
        }
        self.assign();
    }

    fn remedy(&self, basin: usize) -> Remedy {
        if self.ridges[basin] - self.relief.floors[basin] < NOTABLE_RIDGE {
            Remedy::IgnoreLowRidge
        } else if !self.may_cross[basin] {
            Remedy::CrossRoughness
        } else if !self.has_changed[self.relief.homes[basin]] {
            Remedy::BecomeMain
        } else {
            Remedy::Leak
        }
    }

    /// The fragments through which a basin drains to its owner, starting with itself.
    fn way_to_owner(&self, basin: usize) -> Vec<usize> {
        let way = std::iter::successors(Some(basin), |&basin| Some(self.next[basin]));
        way.take_while(|&basin| self.is_given_away(basin)).collect()
    }

    /// How far the owner at the end of a way is from its start, in m.
    fn distance(&self, way: &[usize]) -> f64 {
        let seeds = self.relief.mesh.seeds();
        way.first().map_or(0.0, |&it| seeds[self.relief.homes[it]].distance(seeds[self.of[it]]))
    }

    fn find_ridges(&mut self, column: usize) {
        let basins = self.relief.basins_of(column);
        self.ridges[basins.clone()].fill(f64::INFINITY);
        self.ridges[self.mains[column]] = f64::NEG_INFINITY;
        let mut has_fallen = true;
        while std::mem::take(&mut has_fallen) {
            for basin in basins.clone() {
                for border in self.borders[basin].iter().filter(|border| border.edge.is_none()) {
                    let level = border.pass.max(self.ridges[beyond(border, basin)]);
                    has_fallen |= level < self.ridges[basin];
                    self.ridges[basin] = self.ridges[basin].min(level);
                }
            }
        }
    }

    /// Gives each fragment to the nearest column that it drains to, one border further in each round.
    fn assign(&mut self) {
        let homes = &self.relief.homes;
        let stays = |basin: usize| self.is_kept[basin] || self.mains[homes[basin]] == basin;
        let mut is_owned: Vec<bool> = (0..homes.len()).map(stays).collect();
        let mut waiting: Vec<usize> = (0..homes.len()).filter(|&basin| !is_owned[basin]).collect();
        let spills = self.spill_levels(&waiting);
        self.of.clone_from(homes);
        loop {
            let way =
                |&basin: &usize| Some((basin, self.way_out(basin, spills[basin], &is_owned)?));
            let found: Vec<(usize, usize)> = waiting.iter().filter_map(way).collect();
            if found.is_empty() {
                return;
            }
            for (basin, next) in found {
                self.of[basin] = self.of[next];
                self.next[basin] = next;
                is_owned[basin] = true;
            }
            waiting.retain(|&basin| !is_owned[basin]);
        }
    }

    /// The neighbour whose owner a fragment should share, among those that have one.
    fn way_out(&self, basin: usize, spill: f64, is_owned: &[bool]) -> Option<usize> {
        let highest = halfway(spill, self.ridges[basin]);
        let merit = |border: &&Border| {
            let other = beyond(border, basin);
            let is_lowest = border.pass <= spill + LEAST_RIDGE;
            // A ditch belongs to the land beside it, however far along the ditch the lowest way leads.
            let is_beside = border.pass <= self.relief.floors[other] + LEAST_RIDGE
                && !self.is_given_away(other);
            let is_rough = self.may_cross[basin]
                && border.pass < self.relief.floors[other].max(spill) + NOTABLE_RIDGE;
            let is_home = self.of[other] == self.relief.homes[basin];
            (is_owned[other] && border.pass <= highest && (is_lowest || is_beside || is_rough))
                .then_some(((is_lowest, is_beside || is_lowest, is_home, border.width), other))
        };
        let ways = self.borders[basin].iter().filter_map(merit);
        ways.reduce(|best, way| if way.0 > best.0 { way } else { best }).map(|way| way.1)
    }

    /// The lowest level at which each fragment drains to a basin that stays with its column.
    fn spill_levels(&self, fragments: &[usize]) -> Vec<f64> {
        let mut levels = vec![f64::NEG_INFINITY; self.of.len()];
        fragments.iter().for_each(|&basin| levels[basin] = f64::INFINITY);
        let entry = |level: f64, basin: usize| Reverse(((level * 1e6) as i64, basin));
        let mut queue = BinaryHeap::new();
        for &basin in fragments {
            let over = |border: &&Border| border.pass.max(levels[beyond(border, basin)]);
            levels[basin] = self.borders[basin].iter().map(over).fold(f64::INFINITY, f64::min);
            queue.push(entry(levels[basin], basin));
        }
        while let Some(Reverse((_, basin))) = queue.pop() {
            for border in &self.borders[basin] {
                let other = beyond(border, basin);
                let level = border.pass.max(levels[basin]);
                if level < levels[other] {
                    levels[other] = level;
                    queue.push(entry(level, other));
                }
            }
        }
        levels
    }
}

fn beyond(border: &Border, basin: usize) -> usize {
    border.basins[usize::from(border.basins[0] == basin)]
}
