//! The four rules of the bed between sections, on seeded families of made-up surveys.
//!
//! `SURVEYS=200 cargo test --test preproc rules` tries more of each family than the usual few.

use std::collections::BinaryHeap;
use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use polyriver_preproc::{Interpolation, Point, Reach};

use crate::{heading, surveyed};

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Family {
    /// A creek in a valley twenty times as wide.
    Narrow,
    /// A river whose sections end on its banks.
    Wide,
    /// A channel with berms.
    Compound,
    /// Two channels with an island between them.
    TwoArmed,
    /// A creek whose line swings far out between its sections.
    Winding,
    /// A creek whose width and depth change severalfold from section to section.
    Uneven,
}

const FAMILIES: [Family; 6] = [
    Family::Narrow,
    Family::Uneven,
    Family::Wide,
    Family::Compound,
    Family::TwoArmed,
    Family::Winding,
];

/// Heights over the river's even slope, by the offset to the right. The channel is full at height
/// zero.
#[derive(Debug, Clone)]
struct Profile {
    channel: Vec<[f64; 2]>,
    land: [Vec<[f64; 2]>; 2],
}

impl Profile {
    /// `scale` is a typical half width and depth. With `varied`, all measures scatter about it.
    fn new(family: Family, [half, deep]: [f64; 2], varied: bool, random: &mut Rng) -> Self {
        let [half, deep] = match family == Family::Uneven && varied {
            true => [half, deep].map(|size| size * 2_f64.powf(between(random, -1.0, 1.0))),
            false => [half, deep],
        };
        let mut about = |value: f64| if varied { value * between(random, 0.7, 1.3) } else { value };
        let mut trough = |middle: f64, half: f64, deep: f64, top: f64| {
            let usual_side = 1.5 * deep;
            let half = about(half);
            let deep = about(deep);
            let side = about(usual_side);
            let thalweg = about(half) * 2.0 - 2.0 * half;
            let shape = [
                [-half - side, 0.0],
                [-half, -0.85],
                [thalweg, -1.0],
                [half, -0.9],
                [half + side, 0.0],
            ];
            shape.map(|[offset, z]| [middle + offset, top + z * deep]).to_vec()
        };
        let channel = match family {
            Family::Narrow | Family::Uneven | Family::Winding => trough(0.0, half, deep, 0.0),
            Family::Wide => trough(0.0, 10.0 * half, 2.0 * deep, 0.0),
            Family::Compound => {
                let inner = trough(0.0, half, deep, -0.6 * deep);
                let berm = inner[4][0].max(-inner[0][0]) + half;
                let side = |sense: f64| [[sense * berm, -0.6 * deep], [sense * (berm + deep), 0.0]];
                [&[side(-1.0)[1], side(-1.0)[0]], &inner[..], &side(1.0)].concat()
            }
            Family::TwoArmed => {
                let apart = 2.0 * half + 3.0 * deep;
                [trough(-apart, half, deep, 0.0), trough(apart, half, 0.9 * deep, 0.0)].concat()
            }
        };
        let land = [channel[0][0], channel[channel.len() - 1][0]].map(|bank| {
            let bench = between(random, 12.0, 80.0);
            let rise = between(random, 0.01, 0.15);
            let out = [0.0, 60.0, between(random, 120.0, 250.0)];
            let points = out.map(|out| [bank + bank.signum() * (bench + out), out * rise]);
            points[..if family == Family::Wide { 0 } else { 3 }].to_vec()
        });
        Self { channel, land }
    }

    fn points(&self) -> Vec<[f64; 2]> {
        let left = self.land[0].iter().rev();
        left.chain(&self.channel).chain(&self.land[1]).copied().collect()
    }

    fn height(&self, offset: f64) -> f64 {
        let points = self.points();
        let next = points.partition_point(|point| point[0] < offset).clamp(1, points.len() - 1);
        let [from, low] = points[next - 1];
        let [to, high] = points[next];
        low + (high - low) * (offset - from) / (to - from)
    }

    fn floor(&self) -> f64 {
        self.channel.iter().map(|point| point[1]).fold(0.0, f64::min)
    }

    fn area(&self) -> f64 {
        let strip = |pair: &[[f64; 2]]| (pair[0][0] - pair[1][0]) * (pair[0][1] + pair[1][1]) / 2.0;
        self.channel.windows(2).map(strip).sum()
    }

    fn reach(&self) -> f64 {
        self.channel[self.channel.len() - 1][0].max(-self.channel[0][0])
    }
}

struct Survey {
    name: String,
    family: Family,
    profiles: Vec<Profile>,
    /// The river's line, with [`STEPS`] equal steps from each section to the next.
    line: Vec<Point>,
    slope: f64,
    gap: f64,
    reach: Reach,
}

const STEPS: usize = 120;

impl Survey {
    /// Steep or flat, sparse or dense, and with few points or many, by its seed.
    fn new(family: Family, seed: u64, varied: bool) -> Self {
        let random = &mut Rng::with_seed(seed * 8 + family as u64);
        let scale = [between(random, 3.0, 12.0), between(random, 1.5, 4.0)];
        let slope = 10_f64.powf(between(random, -4.0, -1.2));
        let profiles: Vec<Profile> =
            (0..random.usize(2..8)).map(|_| Profile::new(family, scale, varied, random)).collect();
        let width = 2.0 * profiles.iter().map(Profile::reach).fold(0.0, f64::max);
        // A sine-generated curve, which crosses each section squarely.
        let (gap, swing) = match family {
            Family::Winding => (width * between(random, 14.0, 25.0), between(random, 0.6, 1.3)),
            Family::Wide => (width * between(random, 0.4, 3.0), 0.0),
            _ => (width * between(random, 2.0, 12.0), 0.0),
        };
        let mut line = vec![Point::new(3e5, 5e6)];
        let bearing = between(random, 0.0, TAU);
        for step in 0..STEPS * (profiles.len() - 1) {
            let turn = swing * (TAU * (step as f64 + 0.5) / STEPS as f64).sin();
            line.push(line[step] + heading(bearing + turn) * (gap / STEPS as f64));
        }
        let parts = [1, 1, 4][seed as usize % 3];
        let mut table = String::from("section,x,y,z\n");
        for (number, profile) in profiles.iter().enumerate() {
            let corners = profile.points();
            let fine = corners.windows(2).flat_map(|pair| {
                (0..parts).map(|part| {
                    pair[0][0] + (pair[1][0] - pair[0][0]) * f64::from(part) / f64::from(parts)
                })
            });
            for offset in fine.chain([corners[corners.len() - 1][0]]) {
                let at = line[number * STEPS] + heading(bearing - PI / 2.0) * offset;
                let z = 500.0 - slope * gap * number as f64 + profile.height(offset);
                table += &format!("{number},{},{},{z}\n", at.x, at.y);
            }
        }
        let folder = tempfile::tempdir().unwrap();
        let mut spec = surveyed(&folder, &table);
        spec.inflows = Vec::new();
        spec.outflows = Vec::new();
        spec.centre_line = (family == Family::Winding).then(|| line.clone());
        if seed % 4 == 3 {
            spec.interpolation = Interpolation::Linear;
        }
        let name = format!("{family:?} {seed}");
        let reach = Reach::new(&spec).unwrap_or_else(|error| panic!("{name}: {error}"));
        Self { name, family, profiles, line, slope, gap, reach }
    }

    /// The bed's height over the even slope, at a step of the line and an offset from it.
    fn height(&self, step: usize, offset: f64) -> f64 {
        let ahead =
            self.line[(step + 1).min(self.line.len() - 1)] - self.line[step.saturating_sub(1)];
        let place = self.line[step] - ahead.left() * (offset / ahead.length());
        self.reach.height(place) - 500.0 + self.fall(step)
    }

    fn fall(&self, step: usize) -> f64 {
        self.slope * self.gap * step as f64 / STEPS as f64
    }

    /// Offsets across the channels of both ends of a gap, and a little beyond.
    fn offsets(&self, gap: usize, count: usize) -> Vec<f64> {
        let reach = self.profiles[gap].reach().max(self.profiles[gap + 1].reach());
        let reach = match self.family {
            Family::Wide => 1.1 * reach,
            // The river's line may keep to one arm, and so move the other far out.
            Family::TwoArmed => reach + 11.0,
            _ => reach + 4.0,
        };
        (0..=count).map(|i| reach * (2.0 * i as f64 / count as f64 - 1.0)).collect()
    }

    fn gaps(&self) -> std::ops::Range<usize> {
        0..self.profiles.len() - 1
    }
}

/// Fails with the faults of all the surveys, so that one run shows how many there are.
fn for_all(varied: bool, fault: impl Fn(&Survey) -> Option<String>) {
    let count = std::env::var("SURVEYS").map_or(8, |count| count.parse().unwrap());
    let surveys = FAMILIES
        .iter()
        .flat_map(|&family| (0..count).map(move |seed| Survey::new(family, seed, varied)));
    let faults: Vec<String> = surveys
        .filter_map(|survey| Some(format!("{}: {}", survey.name, fault(&survey)?)))
        .collect();
    assert!(faults.is_empty(), "{} faults\n{}", faults.len(), faults.join("\n"));
}

#[test]
#[ignore = "slow"]
fn a_prismatic_channel_is_exact_on_any_slope() {
    for_all(false, |survey| {
        let profile = &survey.profiles[0];
        let offsets =
            survey.offsets(0, 60).into_iter().filter(|offset| offset.abs() <= profile.reach());
        let error = |step: usize| {
            offsets
                .clone()
                .map(|offset| (survey.height(step, offset) - profile.height(offset)).abs())
                .fold(0.0, f64::max)
        };
        let worst = (1..survey.line.len() - 1).step_by(7).map(error).fold(0.0, f64::max);
        // The winding line is itself only a chain of straight pieces.
        let off_the_curve = |three: &[Point]| (three[0] + three[2] - three[1] * 2.0).length() / 8.0;
        let allowed = 0.005 + survey.line.windows(3).map(off_the_curve).fold(0.0, f64::max);
        (worst > allowed).then(|| format!("{worst:.3} m off"))
    });
}

#[test]
#[ignore = "slow"]
fn each_section_keeps_its_own_heights() {
    for_all(true, |survey| {
        let errors = (1..survey.profiles.len() - 1).flat_map(|number| {
            let points = survey.profiles[number].points().into_iter();
            // The line turns fastest at the sections, so far points are placed from the section's
            // own normal.
            let ahead = survey.line[STEPS] - survey.line[0];
            points.map(move |[offset, z]| {
                let place = survey.line[number * STEPS] - ahead.left() * (offset / ahead.length());
                (survey.reach.height(place) - 500.0 + survey.fall(number * STEPS) - z).abs()
            })
        });
        let worst = errors.fold(0.0, f64::max);
        (worst > 0.01).then(|| format!("{worst:.3} m off"))
    });
}

/// The highest point on the lowest way across a grid, from the lowest point of its first row to its
/// last row's.
fn lowest_way(rows: &[Vec<f64>]) -> f64 {
    let lowest = |row: &[f64]| (0..row.len()).min_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap();
    let goal = (rows.len() - 1, lowest(&rows[rows.len() - 1]));
    let key = |z: f64| (-1e6 * z) as i64;
    let mut is_seen = vec![vec![false; rows[0].len()]; rows.len()];
    let mut pending = BinaryHeap::from([(key(rows[0][lowest(&rows[0])]), 0, lowest(&rows[0]))]);
    while let Some((pass, row, column)) = pending.pop() {
        if (row, column) == goal {
            return pass as f64 / -1e6;
        }
        for next in row.saturating_sub(1)..(row + 2).min(rows.len()) {
            for beside in column.saturating_sub(1)..(column + 2).min(rows[0].len()) {
                if !std::mem::replace(&mut is_seen[next][beside], true) {
                    pending.push((pass.min(key(rows[next][beside])), next, beside));
                }
            }
        }
    }
    unreachable!()
}

#[test]
#[ignore = "slow"]
fn between_two_sections_there_is_a_way_no_higher_than_the_higher_thalweg() {
    for_all(true, |survey| {
        let points = if survey.family == Family::TwoArmed { 1000 } else { 400 };
        let sill = |gap: usize| {
            let row = |step: usize| -> Vec<f64> {
                let offsets = survey.offsets(gap, points).into_iter();
                offsets.map(|offset| survey.height(step, offset) - survey.fall(step)).collect()
            };
            let rows: Vec<Vec<f64>> =
                (gap * STEPS..=(gap + 1) * STEPS).step_by(2).map(row).collect();
            let floor = |end: usize| survey.profiles[end].floor() - survey.fall(end * STEPS);
            // The deepest water may change arms, and no way leads through the island.
            let pass = match survey.family {
                Family::TwoArmed => rows
                    .iter()
                    .map(|row| row.iter().copied().fold(f64::MAX, f64::min))
                    .fold(f64::MIN, f64::max),
                _ => lowest_way(&rows),
            };
            pass - floor(gap).max(floor(gap + 1))
        };
        let worst = survey.gaps().map(sill).fold(0.0, f64::max);
        // The grid misses the very bottom of a V-shaped channel by this much.
        (worst > 0.03).then(|| format!("a sill of {worst:.3} m"))
    });
}

#[test]
#[ignore = "slow"]
fn the_bankfull_area_lies_between_those_of_the_two_sections() {
    for_all(true, |survey| {
        let excess = |step: usize| {
            let gap = step / STEPS;
            let offsets = survey.offsets(step / STEPS, 400);
            let depths = offsets.iter().map(|&offset| (-survey.height(step, offset)).max(0.0));
            let area = depths.sum::<f64>() * (offsets[1] - offsets[0]);
            let [first, second] = [gap, gap + 1].map(|end| survey.profiles[end].area());
            (area / area.clamp(first.min(second), first.max(second)) - 1.0).abs()
        };
        let worst = (7..survey.line.len() - 1).step_by(13).map(excess).fold(0.0, f64::max);
        (worst > 0.02).then(|| format!("{:.1} % beyond", 100.0 * worst))
    });
}

#[test]
#[ignore = "slow"]
fn no_height_leaves_the_surveyed_range() {
    for_all(true, |survey| {
        let beyond = |step: usize| {
            let ends = [step / STEPS, step / STEPS + 1];
            let surveyed = ends.iter().flat_map(|&end| {
                survey.profiles[end]
                    .points()
                    .into_iter()
                    .map(move |point| point[1] - survey.fall(end * STEPS))
            });
            let (low, high) =
                surveyed.fold((f64::MAX, f64::MIN), |(low, high), z| (low.min(z), high.max(z)));
            // Along a winding line, far offsets would reach into other gaps.
            let reach = if survey.family == Family::Winding { 1.5 } else { 12.0 };
            let offsets = survey.offsets(ends[0], 150).into_iter().map(|offset| reach * offset);
            let [upper, lower] = ends.map(|end| survey.profiles[end].points());
            let surveyed = upper[0][0].max(lower[0][0])
                ..upper[upper.len() - 1][0].min(lower[lower.len() - 1][0]);
            let offsets = offsets.filter(|offset| surveyed.contains(offset));
            let heights = offsets.map(|offset| survey.height(step, offset) - survey.fall(step));
            heights.map(|z| (z - z.clamp(low, high)).abs()).fold(0.0, f64::max)
        };
        let worst = (7..survey.line.len() - 1).step_by(13).map(beyond).fold(0.0, f64::max);
        (worst > 1e-6).then(|| format!("{worst:.3} m beyond"))
    });
}

#[test]
#[ignore = "slow"]
fn the_land_beyond_both_sections_banks_stays_land() {
    for_all(true, |survey| {
        let sunk = |step: usize| {
            let offsets = survey.offsets(step / STEPS, 1);
            offsets.into_iter().map(|offset| -survey.height(step, offset)).fold(0.0, f64::max)
        };
        let is_creek = [Family::Narrow, Family::Uneven, Family::Compound].contains(&survey.family);
        let steps = (7..survey.line.len() - 1).step_by(13).filter(|_| is_creek);
        let worst = steps.map(sunk).fold(0.0, f64::max);
        (worst > 0.02).then(|| format!("{worst:.3} m under the banks"))
    });
}

#[test]
fn a_low_flow_channel_crosses_over_between_marked_banks() {
    let section = |(x, middle): (f64, f64)| {
        let inner =
            [(-5.0, 3.0), (-3.0, 0.0), (3.0, 0.0), (5.0, 3.0)].map(|(y, z)| (middle + y, z, ""));
        let left = [(-200.0, 9.0, ""), (-40.0, 5.0, "LB"), (-36.0, 3.0, "")];
        let right = [(36.0, 3.0, ""), (40.0, 5.0, "RB"), (200.0, 9.0, "")];
        let points = [&left[..], &inner, &right].concat().into_iter();
        points.map(move |(y, z, code)| format!("{x},{x},{},{z},{code}\n", -y))
    };
    let rows: String = [(0.0, -20.0), (300.0, 20.0)].into_iter().flat_map(section).collect();
    let folder = tempfile::tempdir().unwrap();
    let mut spec = surveyed(&folder, &format!("section,x,y,z,code\n{rows}"));
    spec.inflows = Vec::new();
    spec.outflows = Vec::new();
    spec.centre_line = Some(vec![Point::new(0.0, 0.0), Point::new(300.0, 0.0)]);
    let reach = Reach::new(&spec).unwrap();
    for (y, z) in [(0.0, 0.0), (2.5, 0.0), (-2.5, 0.0), (20.0, 3.0), (-20.0, 3.0)] {
        assert!((reach.height(Point::new(150.0, y)) - z).abs() < 0.05, "at {y}");
    }
}
