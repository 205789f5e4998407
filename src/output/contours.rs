//! The flood's outline and the contours of its level, traced between the centres of the pixels.

use std::collections::BTreeMap;
use std::io::{self, Write};

use polyriver_preproc::{Point, Polygon};
use serde_json::json;

use super::catalogue::WATER_LEVEL;
use super::geojson;
use super::raster::{Pixel, Raster};
use crate::results::{Results, State};

/// A pixel's column and row. It may lie just outside the raster.
type Spot = [isize; 2];
/// Where a line passes between two pixels: the one on its left, and the one on its right.
type Crossing = [Spot; 2];

/// Chains steps into lines. One that closes ends where it starts.
pub(super) fn chained<K: Ord + Copy>(mut steps: BTreeMap<K, K>) -> Vec<Vec<K>> {
    let ends: std::collections::BTreeSet<K> = steps.values().copied().collect();
    let (open, closed): (Vec<K>, Vec<K>) = steps.keys().partition(|from| !ends.contains(from));
    let line = |start: K| {
        std::iter::successors(Some(start), |from| steps.remove(from)).collect::<Vec<K>>()
    };
    open.into_iter().chain(closed).map(line).filter(|line| line.len() > 1).collect()
}

/// The four pixels round the north-west corner of a pixel, anticlockwise.
fn square([x, y]: Spot) -> [Spot; 4] {
    [[x - 1, y - 1], [x - 1, y], [x, y], [x, y - 1]]
}

/// Marching squares: the steps through a square that keep the inside on their left. Corners that
/// only touch stay apart.
fn steps(corners: [Spot; 4], inside: [bool; 4]) -> impl Iterator<Item = (Crossing, Crossing)> {
    let leaving = (0..4).filter(move |&i| inside[i] && !inside[(i + 1) % 4]);
    leaving.filter_map(move |last| {
        let first =
            (0..4).map(|back| (last + 4 - back) % 4).find(|first| !inside[(first + 3) % 4])?;
        Some(([corners[last], corners[(last + 1) % 4]], [corners[first], corners[(first + 3) % 4]]))
    })
}

impl Raster {
    fn at(&self, [x, y]: Spot) -> &Pixel {
        let is_inside = (x as usize) < self.frame.width && (y as usize) < self.frame.height;
        if is_inside {
            &self.pixels[y as usize * self.frame.width + x as usize]
        } else {
            &Pixel::OUTSIDE
        }
    }

    fn between(&self, crossing: Crossing, share: f64) -> Point {
        let [from, to] = crossing.map(|[x, y]| Point::new(x as f64 + 0.5, y as f64 + 0.5));
        self.frame.place(from + (to - from) * share)
    }

    /// The squares of four pixels that have a wet corner, each once.
    fn wet_squares(&self) -> impl Iterator<Item = [Spot; 4]> + '_ {
        let wet = (0..self.pixels.len()).filter(|&pixel| self.pixels[pixel].is_wet());
        wet.flat_map(move |pixel| {
            let [x, y] =
                [pixel % self.frame.width, pixel / self.frame.width].map(|index| index as isize);
            let is_first = move |corners: &[Spot; 4]| {
                corners.iter().find(|&&corner| self.at(corner).is_wet()) == Some(&[x, y])
            };
            [[x, y], [x + 1, y], [x, y + 1], [x + 1, y + 1]]
                .map(square)
                .into_iter()
                .filter(is_first)
        })
    }
}

fn area(ring: &[Point]) -> f64 {
    ring.windows(2).map(|pair| (pair[0] - ring[0]).cross(pair[1] - ring[0])).sum::<f64>() / 2.0
}

pub(super) fn write_outline(
    results: &Results,
    raster: &Raster,
    out: &mut dyn Write,
) -> io::Result<()> {
    let all = raster
        .wet_squares()
        .flat_map(|corners| steps(corners, corners.map(|corner| raster.at(corner).is_wet())));
    let place = |crossing: Crossing| {
        let [wet, dry] = crossing.map(|spot| f64::from(raster.at(spot).depth));
        // At a wall the depth does not run out, and the water's end is searched for.
        let searched = || {
            let is_wet = |share: f64| {
                results
                    .signed_depth(raster.between(crossing, share))
                    .is_some_and(|depth| depth > 0.0)
            };
            [0.25, 0.125, 0.0625, 0.03125]
                .iter()
                .fold(0.5, |share, step| if is_wet(share) { share + step } else { share - step })
        };
        raster.between(
            crossing,
            if dry.is_nan() { searched() } else { (wet / (wet - dry)).clamp(0.01, 0.99) },
        )
    };
    let rings = chained(all.collect())
        .into_iter()
        .map(|ring| ring.into_iter().map(place).collect::<Vec<Point>>());
    let (mut outer, holes): (Vec<_>, Vec<_>) = rings.partition(|ring| area(ring) > 0.0);
    outer.sort_by(|a, b| area(b).total_cmp(&area(a)));
    let shapes: Vec<Polygon> = outer.iter().map(|ring| Polygon::new(ring.clone())).collect();
    let mut polygons: Vec<Vec<Vec<Point>>> = outer.into_iter().map(|ring| vec![ring]).collect();
    for hole in holes {
        if let Some(smallest) = shapes.iter().rposition(|shape| shape.contains(hole[0])) {
            polygons[smallest].push(hole);
        }
    }
    let feature = |rings: &Vec<Vec<Point>>| {
        let area = rings.iter().map(|ring| area(ring)).sum::<f64>();
        (json!({"area": area}), rings.iter().map(|ring| geojson::pairs(ring)).collect::<Vec<_>>())
    };
    geojson::write("flood_outline", "Polygon", results.state(), polygons.iter().map(feature), out)
}

/// Writes the contours of the water level, at the limits between the map's colour classes.
pub(super) fn write_levels(state: &State, raster: &Raster, out: &mut dyn Write) -> io::Result<()> {
    let classes = WATER_LEVEL.classes(raster);
    let level = |spot: Spot| f64::from(raster.at(spot).bed) + f64::from(raster.at(spot).depth);
    let class =
        |spot: Spot| ((level(spot) - classes.bottom) / classes.step).clamp(0.0, 1e3) as usize;
    let mut by_class = BTreeMap::<usize, BTreeMap<Crossing, Crossing>>::new();
    for corners in
        raster.wet_squares().filter(|corners| corners.iter().all(|&corner| !level(corner).is_nan()))
    {
        let corner_classes = corners.map(class);
        for class in corner_classes.into_iter().min().unwrap_or(0) + 1
            ..=corner_classes.into_iter().max().unwrap_or(0)
        {
            by_class
                .entry(class)
                .or_default()
                .extend(steps(corners, corner_classes.map(|corner| corner >= class)));
        }
    }
    let lines = |(class, steps): (usize, BTreeMap<Crossing, Crossing>)| {
        let value = classes.floor(class);
        let point = |crossing: Crossing| {
            let share = (level(crossing[0]) - value) / (level(crossing[0]) - level(crossing[1]));
            let [from, to] = crossing.map(|spot| f64::from(raster.at(spot).depth));
            (raster.between(crossing, share), from + share * (to - from))
        };
        let lines =
            chained(steps).into_iter().flat_map(|line| in_water(line.into_iter().map(point)));
        let level: f64 = classes.text(value).parse().unwrap_or(value);
        (json!({"level": level}), lines.map(|line| geojson::pairs(&line)).collect::<Vec<_>>())
    };
    geojson::write(
        "level_contours",
        "MultiLineString",
        state,
        by_class.into_iter().map(lines).filter(|(_, lines)| !lines.is_empty()),
        out,
    )
}

/// The parts of a line, given with the depth at each point, that lie in the water.
fn in_water(line: impl Iterator<Item = (Point, f64)>) -> Vec<Vec<Point>> {
    let mut parts = vec![Vec::new()];
    let mut before = None::<(Point, f64)>;
    for (place, depth) in line {
        let shore = before.filter(|&(_, last_depth)| (last_depth > 0.0) != (depth > 0.0));
        let shore = shore
            .map(|(from, last_depth)| from + (place - from) * (last_depth / (last_depth - depth)));
        if let Some(part) = parts.last_mut() {
            part.extend(shore.into_iter().chain((depth > 0.0).then_some(place)));
        }
        parts.extend(shore.filter(|_| depth <= 0.0).map(|_| Vec::new()));
        before = Some((place, depth));
    }
    parts.retain(|part| part.len() > 1);
    parts
}
