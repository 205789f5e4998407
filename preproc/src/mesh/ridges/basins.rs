//! Splits the ground of one column into basins, between which water must pass over a ridge.

use polyriver_plan::Lattice;

use super::LEAST_RIDGE;

/// A basin with less than this share of the largest one's land is too small to stand for its column.
const SLIVER: f64 = 0.1;

/// The basins of one column. Heights are rises above the bed at its seed, in m.
#[derive(Debug, Default)]
pub(super) struct Basins {
    /// The lowest height in each basin.
    pub floors: Vec<f32>,
    /// The basin whose water level is the column's, unless a channel needs another.
    pub main: usize,
    /// The lowest pass between each two basins that touch.
    pub passes: Vec<([usize; 2], f32)>,
    /// The basin of each node. It is empty if there is only one.
    labels: Vec<u32>,
    /// For each node of the outline, the level at which water from its basin's floor reaches it.
    /// It is empty if the ground falls all the way from every node to that floor.
    reached: Vec<f32>,
}

/// Every two nodes of a lattice that are neighbours, once.
pub(super) fn neighbours(lattice: &Lattice) -> Vec<[u32; 2]> {
    let triangles = (0..lattice.corners.len()).flat_map(|side| lattice.triangles(side));
    let mut pairs: Vec<[u32; 2]> = triangles
        .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
        .map(|[a, b]| [a.min(b) as u32, a.max(b) as u32])
        .collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

impl Basins {
    /// Floods a lattice. The last `outline` of its `heights` lie on the column's outline.
    pub fn new(heights: &[f32], neighbours: &[[u32; 2]], outline: usize) -> Self {
        let (hollows, bottoms) = hollows(heights, neighbours);
        if bottoms.len() == 1 {
            return Self { floors: bottoms, ..Self::default() };
        }
        let saddles = saddles(heights, neighbours, &hollows);
        let (joined, filled) = join_shallow(&bottoms, &saddles);
        let first_on_outline = heights.len() - outline;
        let reached = |node: usize| heights[node].max(filled[hollows[node] as usize]);
        let reached = (first_on_outline..heights.len()).map(reached).collect();
        let count = joined.iter().max().map_or(1, |last| last + 1);
        let mut floors = vec![f32::INFINITY; count];
        for (&basin, &bottom) in joined.iter().zip(&bottoms) {
            floors[basin] = floors[basin].min(bottom);
        }
        let mut basins = Self { floors, reached, ..Self::default() };
        if count > 1 {
            basins.labels = hollows.iter().map(|&hollow| joined[hollow as usize] as u32).collect();
            for &(pair, height) in &saddles {
                let [a, b] = pair.map(|hollow| joined[hollow]);
                if a != b {
                    basins.passes.push(([a.min(b), a.max(b)], height));
                }
            }
            basins.passes.sort_by_key(|pass| pass.0);
            basins.passes.dedup_by_key(|pass| pass.0);
            basins.main = basins.choose_main(heights, first_on_outline);
        }
        basins
    }

    /// The basin in which a node lies.
    pub fn of(&self, node: usize) -> usize {
        self.labels.get(node).map_or(0, |&basin| basin as usize)
    }

    /// The level that wets a node of the outline, if a hollow may lie between it and its floor.
    pub fn reached(&self, place_on_outline: usize) -> Option<f32> {
        self.reached.get(place_on_outline).copied()
    }

    /// Takes the lowest basin, or the largest of those that are about as low. Closed pits and slivers
    /// carry no flow, so they are passed over.
    fn choose_main(&self, heights: &[f32], first_on_outline: usize) -> usize {
        let count = self.floors.len();
        let mut brims = vec![f32::INFINITY; count];
        for &(pair, height) in &self.passes {
            pair.into_iter().for_each(|basin| brims[basin] = brims[basin].min(height));
        }
        let mut sizes = vec![0.0; count];
        let mut is_open = vec![false; count];
        for (node, &height) in heights.iter().enumerate() {
            let basin = self.of(node);
            sizes[basin] += 1.0;
            is_open[basin] |= node >= first_on_outline && height < brims[basin];
        }
        let mut choice: Vec<usize> = (0..count).collect();
        if is_open.contains(&true) {
            choice.retain(|&basin| is_open[basin]);
        }
        let largest = choice.iter().map(|&basin| sizes[basin]).fold(0.0, f64::max);
        choice.retain(|&basin| sizes[basin] >= SLIVER * largest);
        let lowest = choice.iter().map(|&basin| self.floors[basin]).fold(f32::INFINITY, f32::min);
        choice.retain(|&basin| f64::from(self.floors[basin] - lowest) < LEAST_RIDGE);
        choice.into_iter().max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0)
    }
}

/// The hollow to which each node drains, and the height of each hollow's bottom. On a flat, water
/// runs to the node with the lower number.
fn hollows(heights: &[f32], neighbours: &[[u32; 2]]) -> (Vec<u32>, Vec<f32>) {
    // A key sorts by height and then by number, so that one comparison finds the lower node.
    let key = |(node, height): (usize, &f32)| {
        let bits = (height + 0.0).to_bits();
        let ordered = if bits >> 31 == 1 { !bits } else { bits | 1 << 31 };
        u64::from(ordered) << 32 | node as u64
    };
    let keys: Vec<u64> = heights.iter().enumerate().map(key).collect();
    let mut lowest = keys.clone();
    for &[a, b] in neighbours {
        let [a, b] = [a as usize, b as usize];
        lowest[a] = lowest[a].min(keys[b]);
        lowest[b] = lowest[b].min(keys[a]);
    }
    let below = |node: usize| lowest[node] as u32 as usize;
    let mut hollows = vec![u32::MAX; heights.len()];
    let mut bottoms = Vec::new();
    for node in (0..heights.len()).filter(|&node| below(node) == node) {
        hollows[node] = bottoms.len() as u32;
        bottoms.push(heights[node]);
    }
    if bottoms.len() > 1 {
        for start in 0..heights.len() {
            let mut end = start;
            while hollows[end] == u32::MAX {
                end = below(end);
            }
            let mut node = start;
            while node != end {
                hollows[node] = hollows[end];
                node = below(node);
            }
        }
    }
    (hollows, bottoms)
}

/// The lowest pass between each two hollows that touch, from the lowest to the highest.
fn saddles(heights: &[f32], neighbours: &[[u32; 2]], hollows: &[u32]) -> Vec<([usize; 2], f32)> {
    let count = hollows.iter().max().map_or(0, |&last| last as usize + 1);
    let mut saddles: Vec<([usize; 2], f32)> = Vec::new();
    // The saddles of each hollow form a chain, in which the few that it has are soon found.
    let mut latest = vec![usize::MAX; count];
    let mut earlier = Vec::new();
    for &[a, b] in neighbours {
        let [first, second] = [hollows[a as usize] as usize, hollows[b as usize] as usize];
        if first == second {
            continue;
        }
        let pair = [first.min(second), first.max(second)];
        let height = heights[a as usize].max(heights[b as usize]);
        let mut found = latest[pair[0]];
        while found != usize::MAX && saddles[found].0[1] != pair[1] {
            found = earlier[found];
        }
        match saddles.get_mut(found) {
            Some(saddle) => saddle.1 = saddle.1.min(height),
            None => {
                earlier.push(std::mem::replace(&mut latest[pair[0]], saddles.len()));
                saddles.push((pair, height));
            }
        }
    }
    saddles.sort_by(|a, b| a.1.total_cmp(&b.1));
    saddles
}

/// Lets the water rise, and joins each lake that is still shallow when it spills to the basin into
/// which it spills. Returns each hollow's basin, and the level at which that basin's water enters it.
fn join_shallow(bottoms: &[f32], saddles: &[([usize; 2], f32)]) -> (Vec<usize>, Vec<f32>) {
    let mut lakes: Vec<usize> = (0..bottoms.len()).collect();
    let mut basins = lakes.clone();
    let mut spills = Vec::new();
    for &([a, b], height) in saddles {
        let mut sides = [a, b].map(|hollow| (root(&mut lakes, hollow), hollow));
        if bottoms[sides[0].0] > bottoms[sides[1].0] {
            sides.reverse();
        }
        let [(deep, shore), (shallow, _)] = sides;
        if deep == shallow {
            continue;
        }
        lakes[shallow] = deep;
        if f64::from(height - bottoms[shallow]) < LEAST_RIDGE {
            basins[shallow] = root(&mut basins, shore);
            spills.push((shallow, deep, height));
        }
    }
    let mut filled = bottoms.to_vec();
    for &(shallow, deep, height) in spills.iter().rev() {
        filled[shallow] = height.max(filled[deep]);
    }
    let roots: Vec<usize> = (0..bottoms.len()).filter(|&hollow| basins[hollow] == hollow).collect();
    let number = |hollow| {
        let root = root(&mut basins, hollow);
        roots.partition_point(|&other| other < root)
    };
    ((0..bottoms.len()).map(number).collect(), filled)
}

pub(super) fn root(parents: &mut [usize], mut item: usize) -> usize {
    while parents[item] != item {
        parents[item] = parents[parents[item]];
        item = parents[item];
    }
    item
}
