//! A cross-section of the geometry file, in the project's units.

use std::ops::Range;

use super::fixed::{Lines, station};
use super::layout::point_on;
use crate::error::Result;
use crate::geometry::{GroundLine, Point, Polyline, bracket};

#[derive(Debug, Default)]
pub(crate) struct CrossSection {
    /// The river station, which HEC-RAS uses as the section's name.
    pub name: String,
    /// The cut line, from left to right.
    pub line: Vec<Point>,
    /// The ground points, each as station and elevation.
    pub points: Vec<(f64, f64)>,
    /// Manning's n by station: each value holds from its station to the next.
    pub manning: Vec<(f64, f64)>,
    pub banks: Option<[f64; 2]>,
    /// The station and the height of each levee's crest.
    pub levees: Vec<(f64, f64)>,
    /// The reach lengths to the next section downstream: left overbank, channel and right overbank.
    pub lengths: [f64; 3],
    /// The angle in degrees between the cut line and the normal to the flow.
    pub skew: f64,
    /// The blocked obstructions, each as start station, end station and top elevation.
    blocked: Vec<[f64; 3]>,
    vertical_n: VerticalN,
    /// The kinds of data at this section that are not imported.
    pub left_out: Vec<&'static str>,
}

/// A table of Manning's n by water level, or by discharge.
#[derive(Debug, Default)]
struct VerticalN {
    rows: Vec<f64>,
    /// Each column's station, with the n from that station on for each row.
    columns: Vec<(f64, Vec<f64>)>,
    is_by_discharge: bool,
}

/// The plausible range of Manning's n. HEC-RAS keeps zeros, or roughness heights, in the same list.
const LIKELY_N: std::ops::RangeInclusive<f64> = 0.001..=1.0;

impl CrossSection {
    /// Starts a section from the list `type, river station, left, channel, right`.
    pub fn new(list: &str, lines: &Lines) -> Self {
        let channel = lines.number(list, 3).unwrap_or(0.0);
        let lengths =
            [2, 3, 4].map(|position| lines.number(list, position).unwrap_or(channel).max(0.0));
        Self { name: station(list, 1), lengths, ..Self::default() }
    }

    pub fn read(&mut self, key: &str, value: &str, lines: &mut Lines) -> Result<()> {
        let is_whole = |(station, value): &(f64, f64)| !(station + value).is_nan();
        let has_positive =
            || value.split(',').any(|field| field.trim().parse().is_ok_and(|x: f64| x > 0.0));
        match key {
            "XS GIS Cut Line" => self.line = lines.places(value)?,
            "#Sta/Elev" => {
                let pairs = lines.groups(lines.number(value, 0)?, 8)?;
                self.points = pairs.into_iter().map(<(f64, f64)>::from).filter(is_whole).collect();
            }
            "#Mann" => {
                let triples = lines.groups(lines.number(value, 0)?, 8)?;
                self.manning = triples
                    .into_iter()
                    .map(|[station, n, _]| (station, n))
                    .filter(is_whole)
                    .collect();
            }
            "Vertical n Elevations" => {
                self.vertical_n.rows = lines.groups::<1>(lines.number(value, 0)?, 8)?.concat();
            }
            "Vertical n for Station" => {
                let station = lines.number(value, 0)?;
                let values = lines.groups::<1>(self.vertical_n.rows.len() as f64, 8)?.concat();
                self.vertical_n.columns.push((station, values));
            }
            "Vertical n Flow" => self.vertical_n.is_by_discharge = value.trim() == "-1",
            "Bank Sta" => {
                self.banks =
                    lines.number(value, 0).ok().zip(lines.number(value, 1).ok()).map(Into::into)
            }
            "Skew Angle" => self.skew = lines.number(value, 0).unwrap_or(0.0).clamp(-80.0, 80.0),
            "#Block Obstruct" => {
                let is_one_on_each_side = lines.number(value, 1).is_ok_and(|flag| flag == 0.0);
                self.blocked = lines.groups(lines.number(value, 0)?, 8)?;
                if let (true, [left, rest @ ..]) = (is_one_on_each_side, &mut self.blocked[..]) {
                    left[0] = f64::MIN;
                    rest.iter_mut().for_each(|right| right[1] = f64::MAX);
                }
            }
            "Levee" => {
                // The record has a flag, a station and a height for each side.
                let crest = |first: usize| {
                    lines.number(value, first).ok().filter(|&flag| flag != 0.0)?;
                    Some((
                        lines.number(value, first + 1).ok()?,
                        lines.number(value, first + 2).unwrap_or(f64::NAN),
                    ))
                };
                self.levees = [0, 3].into_iter().filter_map(crest).collect();
            }
            "#XS Ineff" => self.left_out.push("ineffective areas"),
            "#XS Lid" => self.left_out.push("lids"),
            "Ice Thickness" if has_positive() => self.left_out.push("ice covers"),
            "XS Rating Curve" if lines.number(value, 0).is_ok_and(|count| count > 0.0) => {
                self.left_out.push("ratings at sections")
            }
            _ => {}
        }
        Ok(())
    }

    pub fn ground(&self) -> GroundLine {
        let (stations, heights) = self.points.iter().copied().unzip();
        GroundLine { stations, heights }
    }

    /// Applies the levees, the vertical n and the obstructions, once all records are read. The
    /// section must have at least two points.
    pub fn finish(&mut self) {
        let ground = self.ground();
        for (station, crest) in &mut self.levees {
            *crest = crest.max(ground.height(*station));
        }
        let extent = ground.extent();
        self.levees.retain(|levee| extent.start < levee.0 && levee.0 < extent.end);
        if self.has_vertical_n() {
            let [_, left, right, _] = self.marks();
            self.manning = self.vertical_n.at(ground.brim(&(left..right)));
        }
        if !self.manning.iter().all(|entry| LIKELY_N.contains(&entry.1)) {
            self.left_out.push("roughnesses that cannot be Manning's n");
            self.manning.retain(|entry| LIKELY_N.contains(&entry.1));
        }
        for [from, to, top] in std::mem::take(&mut self.blocked) {
            if from < to && !top.is_nan() {
                self.block(from.max(extent.start), to.min(extent.end), top);
            }
        }
    }

    pub fn has_vertical_n(&self) -> bool {
        !self.vertical_n.rows.is_empty() && !self.vertical_n.columns.is_empty()
    }

    /// Whether the whole channel has over three times the n of some other part, which is likely a
    /// mistake.
    pub fn has_rough_channel(&self) -> bool {
        let [_, left, right, _] = self.marks();
        let first = self.manning.partition_point(|entry| entry.0 <= left).saturating_sub(1);
        let least = |entries: &[(f64, f64)]| {
            entries.iter().map(|entry| entry.1).fold(f64::INFINITY, f64::min)
        };
        let in_channel =
            &self.manning[first..self.manning.partition_point(|entry| entry.0 < right).max(first)];
        !in_channel.is_empty() && least(in_channel) > 3.0 * least(&self.manning)
    }

    /// Raises the ground between two stations to `top`, with upright sides.
    fn block(&mut self, from: f64, to: f64, top: f64) {
        let ground = self.ground();
        let extent = ground.extent();
        for pool in ground.pools(top, &(from..to)).into_iter().filter(|_| from < to) {
            let foot = (pool.start, ground.height(pool.start));
            let head = (pool.end, ground.height(pool.end));
            let before = self.points.iter().copied().filter(|point| point.0 < pool.start);
            let after = self.points.iter().copied().filter(|point| point.0 > pool.end);
            let walls = [
                (pool.start > extent.start).then_some(foot),
                Some((pool.start, top)),
                Some((pool.end, top)),
                (pool.end < extent.end).then_some(head),
            ];
            self.points = before.chain(walls.into_iter().flatten()).chain(after).collect();
        }
    }

    /// The stations of the left end, the banks and the right end.
    pub fn marks(&self) -> [f64; 4] {
        let first = self.points[0].0;
        let last = self.points[self.points.len() - 1].0;
        let [left, right] =
            self.banks.unwrap_or([first, last]).map(|bank| bank.max(first).min(last));
        [first, left, right.max(left), last]
    }

    /// The station half-way between the banks.
    pub fn middle(&self) -> f64 {
        (self.marks()[1] + self.marks()[2]) / 2.0
    }

    /// The distance from the first station to the last.
    pub fn width(&self) -> f64 {
        self.marks()[3] - self.marks()[0]
    }

    pub fn relief(&self) -> f64 {
        let ground = self.ground();
        ground.highest(&ground.extent()) - ground.lowest(&ground.extent())[1]
    }

    /// The point at a station on the cut line, which runs straight on beyond its ends. The section must
    /// have a cut line.
    pub fn place(&self, station: f64) -> Point {
        let line = Polyline::new(self.line.clone());
        let share = (station - self.marks()[0]) / self.width().max(f64::MIN_POSITIVE);
        point_on(&line, share * line.length())
    }

    /// The station of each corner of the cut line.
    pub fn corners(&self) -> Vec<f64> {
        let line = Polyline::new(self.line.clone());
        let station = |along: &f64| self.marks()[0] + self.width() * along / line.length();
        line.stations().iter().map(station).collect()
    }

    /// The stations from levee to levee, or to an end that has none, and the height of the lower
    /// levee.
    pub fn within_levees(&self) -> (Range<f64>, f64) {
        let [mut from, _, _, mut to] = self.marks();
        for &(station, _) in &self.levees {
            *if station < self.middle() { &mut from } else { &mut to } = station;
        }
        (from..to, self.levees.iter().map(|levee| levee.1).fold(f64::INFINITY, f64::min))
    }

    /// The conveyance Σ w h^(5/3) / n between two stations up to a level, without the unit constant
    /// of Manning's formula.
    pub fn conveyance(&self, stations: &Range<f64>, level: f64) -> f64 {
        const STRIPS: usize = 200;
        let ground = self.ground();
        let width = (stations.end - stations.start) / STRIPS as f64;
        let strip = |number: usize| {
            let station = stations.start + (number as f64 + 0.5) * width;
            let n = self.manning.iter().rfind(|entry| entry.0 <= station).or(self.manning.first());
            n.map_or(0.0, |n| {
                width * (level - ground.height(station)).max(0.0).powf(5.0 / 3.0) / n.1
            })
        };
        (0..STRIPS).map(strip).sum()
    }

    /// The part of the cut line between two stations. The section must have a cut line.
    pub fn line_between(&self, stations: &Range<f64>) -> Vec<Point> {
        let line = Polyline::new(self.line.clone());
        let [from, to] = [stations.start, stations.end].map(|at| line.nearest(self.place(at)));
        line.between(from, to)
    }

    /// The stations of a skewed section are measured square to the flow. This measures them along
    /// its line.
    pub fn unskew(&mut self) {
        let entries = self.points.iter_mut().chain(&mut self.manning).chain(&mut self.levees);
        let stations = entries.map(|entry| &mut entry.0).chain(self.banks.iter_mut().flatten());
        stations.for_each(|station| *station /= self.skew.to_radians().cos());
    }
}

impl VerticalN {
    /// Each station with its n at a level. A table by discharge gives its middle row.
    fn at(&self, level: f64) -> Vec<(f64, f64)> {
        let value = |values: &[f64]| match self.rows.len() {
            count if count < 2 || self.is_by_discharge => values[count / 2],
            _ => {
                let (row, share) = bracket(&self.rows, level);
                values[row] + share * (values[row + 1] - values[row])
            }
        };
        // Each value of n makes a zone, so those that differ by a trifle are made one.
        let rounded = |n: f64| (n * 1e3).round() / 1e3;
        self.columns.iter().map(|(station, values)| (*station, rounded(value(values)))).collect()
    }
}
