//! The inputs for placing seeds, and the check that the mesh will fit in memory.

use super::graph::{Graph, Kind};
use super::refine::Check;
use super::sizes::Sizes;
use super::{BoundaryRows, MeshInput, MeshSpec};
use crate::domain::{Domain, simple_ring};
use crate::error::{InputError, Result};
use crate::geometry::{Area, Point, Region, area_and_centroid};
use crate::notes::Notes;

/// The peak memory for meshing and writing one column, with a reserve.
const BYTES_PER_COLUMN: f64 = 1200.0;
/// More columns than any one machine can solve, which points to a mistake in the spacing or its
/// unit.
const MOST_COLUMNS: f64 = 2e7;

pub(super) struct Layout<'a> {
    pub domain: &'a Domain,
    pub graph: &'a Graph,
    pub spec: &'a MeshSpec,
    pub sizes: Sizes,
}

impl<'a> Layout<'a> {
    pub fn new(
        input: &MeshInput<'a>,
        graph: &'a Graph,
        spec: &'a MeshSpec,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut zones = Vec::new();
        for (index, (points, spacing)) in spec.zones.iter().enumerate() {
            let key = format!("mesh.zones[{index}]");
            let ring = simple_ring(&input.frame.all_local(points), "the zone's polygon", notes)
                .map_err(|error| error.at(&key))?;
            let region = &input.domain.region;
            if !region.contains(ring[0]) && region.within(std::slice::from_ref(&ring)).is_empty() {
                notes.warn(format!(
                    "{key}, at {}, lies outside the mesh and has no effect",
                    points[0]
                ));
            } else {
                let first = spec.zone_holes.partition_point(|hole| hole.0 < index);
                let holes = spec.zone_holes[first..].iter().take_while(|hole| hole.0 == index);
                let holes = holes.map(|hole| input.frame.all_local(&hole.1)).collect();
                zones.push((Area { ring, holes }, spacing / spec.along));
            }
        }
        // A zone's own spacing holds within it.
        let fine = spec
            .fine_places
            .iter()
            .map(|&(at, spacing)| (input.frame.local(at), spacing / spec.along));
        let sizes = Sizes::new(spec.along, zones);
        let fine = fine.filter(|place| !sizes.is_zoned(place.0)).collect();
        let mut layout = Self { domain: input.domain, graph, spec, sizes };
        layout.sizes.ask(fine, 1.0);
        let outline = spec.boundary_spacing.filter(|_| spec.boundary_rows != BoundaryRows::All);
        for (spacing, is_boundary) in [(outline, true), (spec.structure_spacing, false)] {
            let is_of_kind =
                |link: &usize| matches!(graph.links[*link].kind, Kind::Boundary(_)) == is_boundary;
            let links = || (0..graph.links.len()).filter(is_of_kind);
            if let (Some(spacing), Some(first)) = (spacing, links().next()) {
                let rows = layout.rows(graph.links[first].kind) as f64;
                let lines = links().map(|link| graph.segments.get(link));
                layout.sizes.ask_along(lines, spacing / spec.along, rows);
            }
        }
        Ok(layout)
    }

    /// The least distance between seeds of the pattern, at a size of one.
    pub fn smallest_step(&self) -> f64 {
        self.spec.along.min(self.spec.across)
    }

    pub fn cell_area(&self, size: f64) -> f64 {
        self.spec.along * self.spec.across * size * size
    }
}

/// Refuses a spacing whose mesh would not fit in memory. Returns an estimate of the number of
/// columns.
pub(crate) fn require_room(
    MeshInput { domain, lines, frame, .. }: &MeshInput,
    spec: &MeshSpec,
) -> Result<f64> {
    // The number of cells on one side of a line that are boundary rows, or grow from the rows'
    // size.
    const CELLS_DEEP: f64 = 7.0;
    let area = domain.region.area();
    let shape = spec.across / spec.along;
    let beside =
        |length: f64, spacing: Option<f64>| CELLS_DEEP * length / spacing.unwrap_or(f64::MAX);
    let line_length: f64 = lines.iter().flat_map(|line| line.segments()).map(|s| s.length()).sum();
    let even =
        area / (spec.along * spec.across) + domain.region.perimeter() / spec.along.min(spec.across);
    let mut parts = vec![
        (even, "mesh.spacing".to_owned()),
        (beside(domain.region.perimeter(), spec.boundary_spacing), "mesh.boundary_spacing".into()),
        (beside(2.0 * line_length, spec.structure_spacing), "mesh.structure_spacing".into()),
    ];
    for (index, (points, spacing)) in spec.zones.iter().enumerate() {
        let ring: Vec<Point> = frame.all_local(points);
        // Cutting each of thousands of zones by the whole outline would take long.
        let area: f64 = match ring.iter().all(|&corner| domain.region.contains(corner)) {
            true => area_and_centroid(&ring).0.abs(),
            false => domain.region.within(&[ring]).iter().map(Region::area).sum(),
        };
        parts.push((area / (spacing * spacing * shape), format!("mesh.zones[{index}].spacing")));
    }
    let columns: f64 = parts.iter().map(|part| part.0).sum();
    let key = parts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
    let remedy =
        format!("make it at least {:.0} times as large", (2.0 * (columns / room()).sqrt()).ceil());
    fits(columns, "this spacing gives", remedy).map(|()| columns).map_err(|error| error.at(key))
}

/// Refuses a round of refinement whose mesh would not fit in memory. A round at most quarters the
/// cells that fail.
pub(super) fn require_room_to_refine(
    columns: usize,
    checks: &[Check],
    tolerance: f64,
) -> Result<()> {
    let failing = checks.iter().filter(|check| check.error > tolerance).count();
    let remedy = "raise it, or `mesh.min_spacing`".into();
    fits((columns + failing) as f64, "this tolerance asks for more than", remedy)
        .map_err(|error| error.at("mesh.refine_tolerance"))
}

fn fits(columns: f64, cause: &str, remedy: String) -> Result<()> {
    if (0.0..room()).contains(&columns) {
        return Ok(());
    }
    let gigabytes = columns * BYTES_PER_COLUMN / 1e9;
    let problem = format!(
        "{cause} {columns:.1e} columns, which need {gigabytes:.0} GB of memory; there is room for {:.1e}",
        room()
    );
    Err(InputError::new(problem, remedy))
}

/// The most columns that fit in memory, or [`MOST_COLUMNS`] if the system does not say how much it
/// has.
fn room() -> f64 {
    machine_memory().map_or(MOST_COLUMNS, |bytes| (bytes / BYTES_PER_COLUMN).min(MOST_COLUMNS))
}

/// The most memory that this process may use, in bytes, if the system says.
pub fn machine_memory() -> Option<f64> {
    let number = |file: &str, label: &str| -> Option<f64> {
        let text = std::fs::read_to_string(file).ok()?;
        text.strip_prefix(label)?.split_whitespace().next()?.parse().ok()
    };
    let machine = number("/proc/meminfo", "MemTotal:").map(|kilobytes| 1024.0 * kilobytes);
    [machine, number("/sys/fs/cgroup/memory.max", "")].into_iter().flatten().reduce(f64::min)
}
