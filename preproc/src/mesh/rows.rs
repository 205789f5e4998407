//! The boundary and structure-line modules: rows of seeds that follow the lines.
//!
//! A structure line has them on both sides, in mirrored pairs, so that it is a Voronoi edge.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::graph::Kind;
use super::runs::{self, Run};
use super::{Across, BoundaryRows, Layout, Pattern};
use crate::channel::Channel;
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polygon, Polyline, bracket};
use crate::sorting::SortByNumber;

/// A place for a seed: `offset` away from its `foot` on a line.
#[derive(Debug, Clone, Copy)]
pub(super) struct SeedSite {
    pub foot: Point,
    pub offset: Point,
    /// The cell size there, as a factor on the base spacing (see [`Sizes`](super::sizes::Sizes)).
    pub size: f64,
    /// Whether a seed belongs on the other side too.
    pub is_mirrored: bool,
}

/// A run with the count of cells along it.
struct MeasuredRun {
    run: Run,
    stations: Vec<f64>,
    /// The number of cells from the start of the run to each station.
    cells: Vec<f64>,
    sizes: Vec<f64>,
}

pub(super) struct Rows<'a> {
    layout: &'a Layout<'a>,
    /// The runs that rows follow. Structure lines come first, as a mirrored pair must not be
    /// crowded out.
    tracks: Vec<MeasuredRun>,
}

impl Layout<'_> {
    /// How many rows follow a line.
    pub fn rows(&self, kind: Kind) -> usize {
        match (self.spec.boundary_rows, kind) {
            (BoundaryRows::Count(count), Kind::Boundary(_)) => count,
            (BoundaryRows::Count(count), Kind::Structure(_)) => count.max(1),
            (BoundaryRows::All, _) => 1,
        }
    }

    /// The distances between the seeds of a row and between rows, at a size of one. The rows at
    /// an opening lie across the river.
    pub fn row_steps(&self, kind: Kind) -> (f64, f64) {
        match kind {
            Kind::Boundary(Across::Wall) | Kind::Structure(_) => {
                (self.spec.along, self.spec.across)
            }
            Kind::Boundary(_) => (self.spec.across, self.spec.along),
        }
    }

    /// The size of the rows' cells at a place.
    pub fn row_size(&self, kind: Kind, place: Point) -> f64 {
        let stated = match kind {
            Kind::Boundary(_) => self.spec.boundary_spacing,
            Kind::Structure(_) => self.spec.structure_spacing,
        };
        match (self.sizes.at(place), stated.map(|spacing| spacing / self.spec.along)) {
            (size, Some(stated)) if size >= 1.0 => stated,
            (size, _) => size,
        }
    }
}

impl<'a> Rows<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let cell = |place: Point| layout.spec.along * layout.sizes.at(place);
        let mut runs = runs::of(layout.graph, cell);
        if layout.spec.boundary_rows == BoundaryRows::All {
            let outer = Polygon::new(layout.domain.region.outer().to_vec());
            let rounding = 1e-6 * layout.spec.along;
            runs.retain(|run| outer.nearest_side(run.line.middle()).1 > rounding);
        }
        runs.sort_by_number(|run| f64::from(!run.is_structure()));
        Self { layout, tracks: runs.into_iter().map(|run| MeasuredRun::new(layout, run)).collect() }
    }

    /// The sites for the seeds of one row, row 0 being next to the line. They may crowd each other.
    pub fn sites(&self, row: usize) -> Vec<SeedSite> {
        let mut sites = Vec::new();
        // For each node, this lists the ends of the runs that leave it.
        let mut run_ends: BTreeMap<usize, Vec<RunEnd>> = BTreeMap::new();
        for track in self.tracks.iter().filter(|track| row < self.layout.rows(track.run.kind)) {
            let (run_sites, [start, end]) = track.row(self.layout, row);
            sites.extend(run_sites);
            run_ends.entry(track.run.ends[0]).or_default().push(start);
            run_ends.entry(track.run.ends[1]).or_default().push(end);
        }
        for (node, run_ends) in run_ends {
            for from in run_ends.iter().filter(|run_end| run_end.has_water_on_left) {
                let turn = |to: &RunEnd| (from.heading.angle_to(to.heading) - 1e-9).rem_euclid(TAU);
                let next =
                    run_ends.iter().min_by(|a, b| turn(a).total_cmp(&turn(b))).unwrap_or(from);
                sites.extend(fan(self.layout.graph.nodes[node], from, next, turn(next)));
            }
        }
        sites
    }
}

/// A run as it leaves a node.
struct RunEnd {
    heading: Point,
    has_water_on_left: bool,
    /// Where the first seed lies, along the run and beside it.
    first: Point,
    step: f64,
    size: f64,
}

/// Round a corner that juts into the water, a row fans out. Its seeds lie on a circle with those
/// of the two runs, which makes the corner a vertex of the diagram.
fn fan(foot: Point, from: &RunEnd, to: &RunEnd, angle: f64) -> impl Iterator<Item = SeedSite> {
    let [start, end] = [from, to].map(|run_end| run_end.first.y.atan2(run_end.first.x));
    let arc = angle - start - end;
    let radius = from.first.length().min(to.first.length());
    let is_jutting = angle > TAU / 2.0 + 0.3;
    let gaps = if is_jutting { (arc * radius / from.step.min(to.step)).round() } else { 0.0 };
    (1..gaps as usize).map(move |i| SeedSite {
        foot,
        offset: from.heading.turned(start + arc * i as f64 / gaps) * radius,
        size: from.size,
        is_mirrored: false,
    })
}

impl MeasuredRun {
    fn new(layout: &Layout, run: Run) -> Self {
        let (step, depth) = layout.row_steps(run.kind);
        // The rows must be as fine as any place that they cover.
        let size_at = |station: f64| {
            let place = run.line.at(station);
            let size_on_line = layout.row_size(run.kind, place);
            let aside = run.line.heading(station, step * size_on_line).left()
                * (1.5 * depth * size_on_line);
            let wet = [Some(aside), run.is_structure().then_some(-aside)].into_iter().flatten();
            wet.map(|aside| layout.row_size(run.kind, place + aside)).fold(size_on_line, f64::min)
        };
        let mut stations = vec![0.0];
        let mut cells = vec![0.0];
        let mut sizes = vec![size_at(0.0)];
        loop {
            let last = stations.len() - 1;
            let length = run.line.length();
            let next = (stations[last] + step * sizes[last]).min(length);
            sizes.push(size_at(next));
            let mean_step = step * (sizes[last] + sizes[last + 1]) / 2.0;
            cells.push(cells[last] + (next - stations[last]) / mean_step);
            stations.push(next);
            if next >= length {
                return Self { run, stations, cells, sizes };
            }
        }
    }

    /// The station and the cell size after a number of cells along the run.
    fn after(&self, cells: f64) -> (f64, f64) {
        let (index, share) = bracket(&self.cells, cells);
        let between = |values: &[f64]| values[index] + share * (values[index + 1] - values[index]);
        (between(&self.stations), between(&self.sizes))
    }

    fn row(&self, layout: &Layout, row: usize) -> (Vec<SeedSite>, [RunEnd; 2]) {
        let line = &self.run.line;
        let (step, depth) = layout.row_steps(self.run.kind);
        let cells = self.cells[self.cells.len() - 1];
        let offset = (row as f64 + 0.5) * depth;
        // Round a small island, the row is much longer than the shore.
        let lengthened = cells + TAU * offset / step;
        let count =
            if self.run.is_closed() && lengthened > 1.5 * cells { lengthened } else { cells };
        let is_staggered = layout.spec.pattern == Pattern::Hex && row % 2 == 1;
        let reach = |size: f64| (step * size / 2.0).min(line.length() / count.max(1.0) / 2.0);
        let site = |share: f64| {
            let (station, size) = self.after(share * cells);
            SeedSite {
                foot: line.at(station),
                offset: line.heading(station, reach(size)).left() * (offset * size),
                size,
                is_mirrored: self.run.is_structure(),
            }
        };
        let lead = spread(count, is_staggered).next().unwrap_or(0.5);
        let run_end = |end: f64, sense: f64| {
            let (station, _) = self.after(end * cells);
            let (first, size) = self.after((end + sense * lead) * cells);
            RunEnd {
                heading: line.heading(station, reach(size)) * sense,
                has_water_on_left: sense > 0.0 || self.run.is_structure(),
                first: Point::new((first - station).abs(), offset * size),
                step: step * size,
                size,
            }
        };
        (spread(count, is_staggered).map(site).collect(), [run_end(0.0, 1.0), run_end(1.0, -1.0)])
    }
}

/// Positions, as fractions, along a length of about `cells` cells: the middles of equal parts or,
/// if staggered, the joints between them.
fn spread(cells: f64, is_staggered: bool) -> impl Iterator<Item = f64> {
    let parts = cells.round().max(1.0);
    let (first, count) = if is_staggered { (1.0, parts - 1.0) } else { (0.5, parts) };
    (0..count as usize).map(move |i| (i as f64 + first) / parts)
}

/// The seeds of rows that divide the width between the two banks equally.
pub(super) fn bank_to_bank(Layout { domain, spec, .. }: &Layout) -> Result<Vec<Point>> {
    let (left, right): (Polyline, Polyline) = domain.banks().ok_or_else(|| {
        InputError::new(
            "rows from bank to bank need an inflow and an outflow, between which the banks run",
            "give both, or a count of rows",
        )
        .at("mesh.boundary_rows")
    })?;
    let channel = Channel::between(&left, &right, domain.outer_width());
    let length = channel.length();
    let mut seeds = Vec::new();
    for (row, across) in spread(channel.mean_width() / spec.across, false).enumerate() {
        let along = spread(length / spec.along, spec.pattern == Pattern::Hex && row % 2 == 1);
        seeds.extend(along.map(|share| channel.transect_at(share * length).chord().at(across)));
    }
    Ok(seeds)
}
