//! Many files as one survey: those that a pattern such as `tiles/*.tif` names, or a mosaic's.

use std::path::PathBuf;

use super::{Content, Dataset, Group, Heights, InputFile, Window, Windowed};
use crate::coordinates::{Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, PixelGrid};
use crate::notes::Notes;

/// The extensions of sidecar files, which a pattern skips.
const COMPANIONS: [&str; 13] =
    ["xml", "prj", "tfw", "tifw", "wld", "ovr", "msk", "lax", "shx", "dbf", "cpg", "qix", "qmd"];

/// At least one raster or point cloud, read as one. Where rasters overlap, the earlier one wins.
#[derive(Debug)]
pub(super) struct Tiles(pub Vec<Box<dyn Windowed>>);

/// The share of a tile's box that lies in another box.
fn share_within(tile: Bounds, other: Bounds) -> f64 {
    let part = |axis: usize| {
        let [low, high, from, to] =
            [tile.low, tile.high, other.low, other.high].map(|corner| corner.array()[axis]);
        if high > low { (high.min(to) - low.max(from)).max(0.0) / (high - low) } else { 1.0 }
    };
    part(0) * part(1)
}

impl Windowed for Tiles {
    fn bounds(&self) -> Bounds {
        Bounds::of(self.0.iter().flat_map(|tile| tile.bounds().corners()))
    }

    fn count(&self) -> f64 {
        self.0.iter().map(|tile| tile.count()).sum()
    }

    fn is_raster(&self) -> bool {
        self.0[0].is_raster()
    }

    fn read(&self, window: &Window, unit: Unit, notes: &mut Notes) -> Result<Heights> {
        let tiles: Vec<&dyn Windowed> = self
            .0
            .iter()
            .map(Box::as_ref)
            .filter(|tile| tile.bounds().overlaps(window.bounds))
            .collect();
        let expected =
            |tile: &dyn Windowed| tile.count() * share_within(tile.bounds(), window.bounds);
        let total: f64 = tiles.iter().map(|&tile| expected(tile)).sum();
        super::window::require_readable(total, "points or pixels")?;
        let mut all = Heights::default();
        for tile in tiles {
            // Each tile gets its share of the limit on points, so that all are thinned alike.
            let share = if total > window.room { expected(tile) / total } else { 1.0 };
            let Heights { mut points, grids } =
                tile.read(&window.with_room((share * window.room).max(100.0)), unit, notes)?;
            all.points.append(&mut points);
            grids.into_iter().for_each(|grid| lay_under(&mut all.grids, grid));
        }
        Ok(all)
    }
}

/// Adds a tile beneath the grids. It becomes part of one whose pixels line up with its own, unless
/// that would lift it over another.
fn lay_under(grids: &mut Vec<PixelGrid>, tile: PixelGrid) {
    let bounds = Bounds::of(tile.corners());
    for grid in grids.iter_mut().rev() {
        if let Some(offset) = grid.alignment(&tile) {
            return grid.absorb(&tile, offset);
        } else if Bounds::of(grid.corners()).overlaps(bounds) {
            break;
        }
    }
    grids.push(tile);
}

impl InputFile {
    /// The files that the path matches as a pattern, in the order of their names. It is `None` if
    /// the path is no pattern.
    pub fn matches(&self) -> Option<Vec<PathBuf>> {
        let path =
            self.path.to_str().filter(|path| path.contains(['*', '?']) && !self.path.exists())?;
        // Brackets are common in the names of folders, and mean nothing here.
        let pattern = glob::Pattern::escape(path).replace("[*]", "*").replace("[?]", "?");
        let is_wanted = |path: &PathBuf| {
            let extension = Self::new(path).extension();
            path.is_file() && (extension == self.extension() || !COMPANIONS.contains(&&*extension))
        };
        Some(glob::glob(&pattern).into_iter().flatten().flatten().filter(is_wanted).collect())
    }
}

fn agree(one: &Declared, other: &Declared) -> bool {
    let systems = one.crs.as_ref().zip(other.crs.as_ref());
    let lengths = |declared: &Declared| (declared.plan, declared.heights, declared.is_down);
    let is_metric = |declared: &Declared| {
        [declared.plan, declared.heights].iter().flatten().all(|&unit| unit == Unit::METRE)
            && !declared.is_down
    };
    systems.is_none_or(|(one, other)| {
        one.unit() == other.unit() && one.in_metres().is_same(&other.in_metres())
    }) && (lengths(one) == lengths(other) || (is_metric(one) && is_metric(other)))
}

/// Reads each of `paths` with `read`, and joins them into one dataset.
pub(super) fn joined(
    file: &InputFile,
    paths: Vec<PathBuf>,
    read: fn(&InputFile) -> Result<Dataset>,
) -> Result<Dataset> {
    let mut tiles = paths.into_iter().map(|path| InputFile { path, ..file.clone() });
    let missing = || {
        InputError::new(
            "no file fits this pattern",
            "check it; paths in a case are relative to the case file",
        )
    };
    let first = tiles.next().ok_or_else(missing)?;
    let mut whole = read(&first)?;
    let mut windowed = Vec::new();
    for tile in tiles {
        let Dataset { content, declared, mut notes, .. } = read(&tile)?;
        let unlike = |how: &str| {
            let problem =
                format!("it is {how} than {}, which the same pattern names", first.name());
            Err(InputError::new(problem, "list each kind by itself in `terrain.files`")
                .in_file(&tile.path))
        };
        if !agree(&whole.declared, &declared) {
            return unlike("in another coordinate system or unit");
        }
        whole.declared.crs = whole.declared.crs.or(declared.crs);
        whole.notes.choices.append(&mut notes.choices);
        whole.notes.warnings.append(&mut notes.warnings);
        match (&mut whole.content, content) {
            (Content::Groups(all), Content::Groups(groups)) => {
                groups.into_iter().for_each(|group| add(all, group))
            }
            (Content::Profiles(all), Content::Profiles(mut profiles)) => all.append(&mut profiles),
            (Content::Windowed(one), Content::Windowed(other))
                if one.is_raster() == other.is_raster() =>
            {
                windowed.push(other)
            }
            _ => return unlike("of another kind"),
        }
    }
    if let Content::Windowed(one) = whole.content {
        windowed.insert(0, one);
        whole.content = Content::Windowed(Box::new(Tiles(windowed)));
    }
    Ok(Dataset { format: "a set of tiles", ..whole })
}

/// Adds a group to the list. All points that belong to no section are merged into one group.
fn add(all: &mut Vec<Group>, mut group: Group) {
    match all.iter_mut().find(|known| known.name.is_empty() && group.name.is_empty()) {
        Some(loose) => loose.soundings.append(&mut group.soundings),
        None => all.push(group),
    }
}
