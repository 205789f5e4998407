//! The heights of a cross-section by station. The ground is straight from each point to the next.

use std::ops::Range;

use super::bracket;

/// Heights that differ by less than this, in metres, are one level: surveys are rounded to it.
pub(crate) const ROUNDING: f64 = 1e-3;

/// The ground profile of a cross-section: at least two points, with stations that never fall.
/// Beyond its ends the ground is level.
#[derive(Debug, Clone)]
pub(crate) struct GroundLine {
    pub stations: Vec<f64>,
    pub heights: Vec<f64>,
}

/// The water that stands in a section at some level.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Water {
    pub width: f64,
    pub area: f64,
    /// The depth-weighted mean station.
    pub centre: f64,
    /// The depth-weighted mean elevation of the bed.
    pub bed: f64,
}

impl GroundLine {
    pub fn extent(&self) -> Range<f64> {
        self.stations[0]..self.stations[self.stations.len() - 1]
    }

    pub fn height(&self, station: f64) -> f64 {
        let (index, share) = bracket(&self.stations, station);
        self.heights[index] + share * (self.heights[index + 1] - self.heights[index])
    }

    /// The station and the height at both ends of a stretch, and at the points between.
    pub fn points(&self, stretch: &Range<f64>) -> impl Iterator<Item = [f64; 2]> + Clone + '_ {
        let first = self.stations.partition_point(|&station| station <= stretch.start);
        let last = self.stations.partition_point(|&station| station < stretch.end);
        let inner = (first..last).map(|index| [self.stations[index], self.heights[index]]);
        let [start, end] = [stretch.start, stretch.end].map(|at| [at, self.height(at)]);
        std::iter::once(start).chain(inner).chain([end])
    }

    /// The station and the height of the lowest point of a stretch. Of a flat floor it is the
    /// middle.
    pub fn lowest(&self, stretch: &Range<f64>) -> [f64; 2] {
        let points = self.points(stretch);
        let floor = points.clone().map(|point| point[1]).fold(f64::MAX, f64::min);
        let is_low = |point: &[f64; 2]| point[1] <= floor + ROUNDING;
        let mut flat = points.skip_while(|point| !is_low(point)).take_while(is_low);
        let first = flat.next().map_or(stretch.start, |point| point[0]);
        [(first + flat.last().map_or(first, |point| point[0])) / 2.0, floor]
    }

    pub fn highest(&self, stretch: &Range<f64>) -> f64 {
        self.points(stretch).map(|point| point[1]).fold(f64::MIN, f64::max)
    }

    /// The level at which a stretch would spill over the lower of its two sides.
    pub fn brim(&self, stretch: &Range<f64>) -> f64 {
        let [deepest, _] = self.lowest(stretch);
        self.highest(&(stretch.start..deepest)).min(self.highest(&(deepest..stretch.end)))
    }

    /// The straight pieces of a stretch that lie below a level, each as its two ends.
    fn below(&self, level: f64, stretch: &Range<f64>) -> impl Iterator<Item = [[f64; 2]; 2]> + '_ {
        let points = self.points(stretch);
        points.clone().zip(points.skip(1)).filter_map(move |(from, to)| {
            let shore =
                [from[0] + (to[0] - from[0]) * (level - from[1]) / (to[1] - from[1]), level];
            match (from[1] < level, to[1] < level) {
                (true, true) => Some([from, to]),
                (true, false) => Some([from, shore]),
                (false, true) => Some([shore, to]),
                (false, false) => None,
            }
        })
    }

    /// The separate parts of a stretch that lie below a level.
    pub fn pools(&self, level: f64, stretch: &Range<f64>) -> Vec<Range<f64>> {
        let mut pools = Vec::<Range<f64>>::new();
        for [from, to] in self.below(level, stretch) {
            match pools.last_mut() {
                Some(pool) if from[1] < level && pool.end == from[0] => pool.end = to[0],
                _ => pools.push(from[0]..to[0]),
            }
        }
        pools
    }

    pub fn water(&self, level: f64, stretch: &Range<f64>) -> Water {
        let mut sums = Water::default();
        for [from, to] in self.below(level, stretch) {
            let width = to[0] - from[0];
            let middle = [0, 1].map(|which| (from[which] + to[which]) / 2.0);
            sums.width += width;
            // Simpson's rule is exact for the product of two straight lines.
            for ([station, z], weight) in [(from, 1.0), (middle, 4.0), (to, 1.0)] {
                let area = (level - z) * width * weight / 6.0;
                sums.area += area;
                sums.centre += area * station;
                sums.bed += area * z;
            }
        }
        let area = sums.area.max(f64::MIN_POSITIVE);
        Water { centre: sums.centre / area, bed: sums.bed / area, ..sums }
    }

    /// The line with only the points needed to keep its heights within `tolerance`.
    pub fn simplified(&self, tolerance: f64) -> Self {
        let Self { stations, heights } = self;
        let mut kept = vec![0];
        let mut pending = vec![(0, stations.len() - 1)];
        while let Some((first, last)) = pending.pop() {
            let run = (stations[last] - stations[first]).max(f64::MIN_POSITIVE);
            let miss = |index: usize| {
                let share = (stations[index] - stations[first]) / run;
                (heights[first] + share * (heights[last] - heights[first]) - heights[index]).abs()
            };
            let worst = (first + 1..last).max_by(|&a, &b| miss(a).total_cmp(&miss(b)));
            match worst.filter(|&index| miss(index) > tolerance) {
                Some(index) => pending.extend([(index, last), (first, index)]),
                None => kept.push(last),
            }
        }
        let pick = |values: &[f64]| kept.iter().map(|&index| values[index]).collect();
        Self { stations: pick(stations), heights: pick(heights) }
    }

    /// The same ground with its stations counted from another place.
    pub fn counted_from(&self, origin: f64) -> Self {
        let stations = self.stations.iter().map(|station| station - origin).collect();
        Self { stations, heights: self.heights.clone() }
    }

    /// The same ground with its stations counted backwards from `origin`.
    pub fn counted_back_from(&self, origin: f64) -> Self {
        Self {
            stations: self.stations.iter().rev().map(|station| origin - station).collect(),
            heights: self.heights.iter().rev().copied().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trapezoid_beside_a_ditch_has_its_exact_pools_and_area() {
        let ground = GroundLine {
            stations: vec![0.0, 2.0, 6.0, 8.0, 10.0, 11.0, 12.0],
            heights: vec![2.0, 0.0, 0.0, 2.0, 2.0, 0.5, 2.0],
        };
        let pools = ground.pools(1.0, &ground.extent());
        assert_eq!((pools.len(), pools[0].clone()), (2, 1.0..7.0));
        let water = ground.water(1.0, &pools[0]);
        assert!((water.area - 5.0).abs() < 1e-12 && (water.centre - 4.0).abs() < 1e-12);
        assert_eq!(ground.lowest(&ground.extent()), [4.0, 0.0]);
    }
}
