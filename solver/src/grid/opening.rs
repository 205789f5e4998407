//! An inflow or outflow as a cross-section.

use bytemuck::{Pod, Zeroable};

use super::{BoundaryKind, Grid};

/// Ground of one height on a boundary face.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct OpeningStrip {
    pub width: f64,
    /// It is below zero where the ground is dry.
    pub depth: f64,
    /// The conveyance over that of its column's smoothest ground.
    pub smoothness: f64,
}

pub struct OpeningSection<'a> {
    pub grid: &'a Grid,
    pub kind: BoundaryKind,
    /// The mean level, above the datum. It is NaN if the opening has no column in the grid.
    pub level: f64,
    /// Whether the surface is taken as level, or as it lies.
    is_level: bool,
    /// The strips of all ranks.
    strips: Vec<OpeningStrip>,
}

impl<'a> OpeningSection<'a> {
    /// An inflow is taken under a level surface: if more came in where the water stands higher, it
    /// would feed on itself. `facing` is the share of a boundary face's width that counts.
    pub fn new(grid: &'a Grid, kind: BoundaryKind, facing: &dyn Fn(usize) -> f64) -> Self {
        let is_level = matches!(kind, BoundaryKind::Inflow(_));
        let level = grid.opening_level(kind);
        let mut section = Self { grid, kind, level, is_level, strips: Vec::new() };
        let seen = |index: usize| {
            let share = facing(index);
            section
                .strips_of(index)
                .map(move |strip| OpeningStrip { width: strip.width * share, ..strip })
        };
        let owned: Vec<_> = grid.owned_opening(kind).flat_map(|(index, _)| seen(index)).collect();
        section.strips = grid.communicator().concat(&owned);
        section.strips.retain(|strip| strip.width > 0.0);
        section
    }

    /// The strips of one boundary face, at their whole width.
    pub fn strips_of(&self, index: usize) -> impl Iterator<Item = OpeningStrip> + use<> {
        let grid = self.grid;
        let boundary = &grid.boundary_faces[index];
        let shape = &grid.shape.boundary_faces[index];
        let (ground, sill) = grid.under_boundary(index);
        // A film on the bank does not show where higher water would stand.
        let level =
            if self.is_level { self.level } else { shape.level.min(self.level + shape.head) };
        let length = boundary.length;
        let smoothest = grid.curves.columns[grid.columns[boundary.column].plan].smoothest();
        ground.strips().map(move |strip| OpeningStrip {
            width: strip.share * length,
            depth: level - sill - strip.height,
            smoothness: strip.smoothness / smoothest,
        })
    }

    /// Integrates a function of the depth over the wet width, with the surface `rise` higher than
    /// it is.
    pub fn integral(&self, rise: f64, of_depth: impl Fn(f64) -> f64) -> f64 {
        let wet = self.strips.iter().filter(|strip| strip.depth + rise > 0.0);
        wet.map(|strip| strip.width * of_depth(strip.depth + rise)).sum()
    }

    /// The wet area with the surface `rise` higher than it is.
    pub fn area(&self, rise: f64) -> f64 {
        self.integral(rise, |depth| depth)
    }

    /// The greatest depth. It is below zero if all the ground is dry.
    pub fn deepest(&self) -> f64 {
        self.strips.iter().map(|strip| strip.depth).fold(f64::MIN, f64::max)
    }
}
