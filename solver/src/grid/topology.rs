//! The wet columns, a rim of dry ones, and what joins them. Other dry land does not appear, and so
//! costs nothing.

use std::ops::Range;

use polyriver_plan::{Across, Edge, PlanMesh, Point, WEIR_COEFFICIENT};

use super::{Section, Sections, Setting};
use crate::curves::{Curves, bed_between};

#[derive(Debug, Clone)]
pub struct Column {
    /// Its number in the plan mesh.
    pub plan: usize,
    /// The area of its whole polygon, wet or not.
    pub area: f64,
    /// The bed at its seed, above the datum. The heights of its curve count from here.
    pub bed: f64,
}

/// The stack of vertical faces between two columns.
#[derive(Debug, Clone)]
pub struct Face {
    /// Its edge in the plan mesh.
    pub plan: usize,
    /// The normal points from the first to the second, which has the higher number.
    pub columns: [usize; 2],
    pub normal: Point,
    pub length: f64,
    /// From the first seed to the second.
    pub span: Point,
    /// One over the span's part along the normal.
    pub inverse_distance: f64,
    /// From half-way between the seeds to the middle of the edge.
    pub skew: Point,
    /// The height above the datum from which the heights of its curve count.
    pub bed: f64,
    pub law: FaceLaw,
    /// Whether the span misses the middle of the edge, or is not along the normal.
    pub is_skewed: bool,
    /// Whether it has a [`Ridge`](crate::curves::Ridge).
    pub has_ridge: bool,
}

/// What decides the discharge through a face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FaceLaw {
    /// The momentum of the water on both sides.
    Open,
    /// A weir, whose crest lies so high above the datum. Below it, each column has a wall on this
    /// edge. Its efficiency is its free discharge over that of critical flow.
    Weir { crest: f64, efficiency: f64 },
    /// A gate or a breach, with the lowest level at which it can pass water. It has a
    /// [`Section`](super::Section).
    Barrier { sill: f64 },
    /// A bridge, which has a section too. The bed runs on under it.
    Bridge { sill: f64 },
}

impl Face {
    /// Whether the water is continuous across it. At a structure the surface may step, so no
    /// gradient or interpolation looks across.
    #[inline(always)]
    pub fn is_open(&self) -> bool {
        matches!(self.law, FaceLaw::Open)
    }

    /// The crest of its weir above the datum, if it has one.
    #[inline(always)]
    pub fn crest(&self) -> Option<f64> {
        if let FaceLaw::Weir { crest, .. } = self.law { Some(crest) } else { None }
    }

    /// The level above the datum that the bed must near for its load to pass, if there is one.
    pub fn bed_load_sill(&self) -> Option<f64> {
        self.law.sill().filter(|_| !matches!(self.law, FaceLaw::Bridge { .. }))
    }
}

/// A face as one of its columns sees it.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub face: usize,
    pub neighbour: usize,
    /// Which of the face's two columns this side belongs to: 0 or 1.
    pub end: usize,
    /// +1 where the face's normal points outward, else -1.
    pub outward: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BoundaryKind {
    Wall,
    Inflow(usize),
    Outflow(usize),
}

/// The stack of vertical faces of a column on the outline, or at a crest.
#[derive(Debug, Clone)]
pub struct BoundaryFace {
    /// Its edge in the plan mesh.
    pub plan: usize,
    pub kind: BoundaryKind,
    pub column: usize,
    /// The unit normal, which points outward.
    pub normal: Point,
    pub length: f64,
    /// From the seed to the middle of the edge.
    pub reach: Point,
    /// From the seed to the edge's line.
    pub distance: f64,
    /// The height of a wall's top above the datum. It is infinite on the outline.
    pub top: f64,
}

/// An edge between a column of the grid and land that is not in it.
#[derive(Debug, Clone, Copy)]
pub struct Shore {
    pub wet: usize,
    /// The dry column's number in the plan mesh.
    pub land: usize,
    /// The height over which the water would have to flow, above the datum.
    pub sill: f64,
    /// From the wet column's seed to half-way to the other's.
    pub reach: Point,
}

impl FaceLaw {
    /// The law on an edge of the plan, with its heights above `datum`. All parts of the solver learn
    /// of a structure from here, whether its columns are wet or dry.
    pub fn on(plan: &PlanMesh, sections: &Sections, edge: usize, datum: f64) -> Self {
        match sections.on(edge) {
            None => Self::of_crest(plan, edge, datum),
            Some(section) if section.strips.is_empty() => Self::Open,
            Some(section @ Section { setting: Setting::OnBed(_), .. }) => {
                Self::Bridge { sill: section.sill() }
            }
            Some(section) => Self::Barrier { sill: section.sill() },
        }
    }

    fn of_crest(plan: &PlanMesh, edge: usize, datum: f64) -> Self {
        /// A breakline at the top of a step is a crest too, as the low side meets it as a wall. So a line
        /// counts if it lies no further below the higher bed than this share of the step.
        const BELOW_TOP: f64 = 0.2;
        let Some(height) = plan.crest(edge) else { return Self::Open };
        let Edge { column, across: Across::Column(other), .. } = plan.edges()[edge] else {
            return Self::Open;
        };
        let [a, b] = [column, other].map(|column| plan.bed()[column]);
        match height > a.max(b) - BELOW_TOP * (a - b).abs() + 1e-6 {
            true => Self::Weir {
                crest: height.max(a).max(b) - datum,
                efficiency: plan
                    .weir_coefficient(edge)
                    .map_or(1.0, |given| given / WEIR_COEFFICIENT),
            },
            false => Self::Open,
        }
    }

    /// The level that water must exceed to pass the structure; `None` for an open face. Below it, the
    /// columns on both sides meet the structure as a wall.
    #[inline(always)]
    pub fn sill(self) -> Option<f64> {
        match self {
            Self::Open => None,
            Self::Weir { crest: sill, .. } | Self::Barrier { sill } | Self::Bridge { sill } => {
                Some(sill)
            }
        }
    }
}

/// The elevation of the crest on an edge of the plan, if a weir stands there.
pub fn sill(plan: &PlanMesh, edge: usize) -> Option<f64> {
    FaceLaw::of_crest(plan, edge, 0.0).sill()
}

#[derive(Debug, Clone, Default)]
pub struct Topology {
    /// Numbered downstream, as in the plan.
    pub columns: Vec<Column>,
    /// In the order of the plan's edges, and so of their first columns.
    pub faces: Vec<Face>,
    pub boundary_faces: Vec<BoundaryFace>,
    pub shore: Vec<Shore>,
    pub has_structures: bool,
    /// For each plan column, its number here.
    pub wet: Vec<Option<usize>>,
    /// By column, and one more: where its entries start.
    starts: Vec<Starts>,
    /// A face and the column beyond it.
    sides: Vec<[u32; 2]>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Starts {
    /// Indices into `Topology::sides`: of the column's first side, and of its first downstream
    /// side.
    sides: u32,
    downstream: u32,
    faces: u32,
    boundary_faces: u32,
}

impl Topology {
    /// Connects the plan columns that have a level. It takes over the memory of `old`.
    pub fn new(
        old: Self,
        plan: &PlanMesh,
        curves: &Curves,
        sections: &Sections,
        levels: &[Option<f64>],
        datum: f64,
    ) -> Self {
        let mut grid = old;
        grid.columns.clear();
        grid.faces.clear();
        grid.boundary_faces.clear();
        grid.shore.clear();
        grid.wet.clear();
        grid.faces.reserve(plan.edges().len());
        for (index, is_wet) in levels.iter().map(Option::is_some).enumerate() {
            grid.wet.push(is_wet.then_some(grid.columns.len()));
            if is_wet {
                let bed = plan.bed()[index] - datum;
                grid.columns.push(Column { plan: index, area: 0.0, bed });
            }
        }
        for index in 0..plan.edges().len() {
            grid.add_edge(plan, curves, sections, index, datum);
        }
        grid.boundary_faces.sort_by_key(|boundary| boundary.column);
        grid.has_structures = grid.faces.iter().any(|face| !face.is_open());
        grid.link();
        grid
    }

    fn add_edge(
        &mut self,
        plan: &PlanMesh,
        curves: &Curves,
        sections: &Sections,
        index: usize,
        datum: f64,
    ) {
        let edge = plan.edges()[index];
        let beyond = if let Across::Column(other) = edge.across { Some(other) } else { None };
        let first = self.wet[edge.column];
        let other = beyond.and_then(|other| self.wet[other]);
        if first.is_none() && other.is_none() {
            return;
        }
        let seed = plan.seeds()[edge.column];
        let [from, to] = edge.ends.map(|vertex| plan.vertices()[vertex] - seed);
        let outward = (from - to).left();
        let reach = (from + to) / 2.0;
        let length = (to - from).length();
        let span = beyond.map_or(Point::default(), |other| plan.seeds()[other] - seed);
        if let Some(first) = first {
            self.columns[first].area += outward.dot(reach) / 2.0;
        }
        if let Some(other) = other {
            self.columns[other].area += outward.dot(span - reach) / 2.0;
        }
        let normal = outward / length;
        let law = FaceLaw::on(plan, sections, index, datum);
        // Cells that wrap round a corner of the outline have edges that their seed does not face.
        let distance = |offset: Point, normal: Point| offset.dot(normal).max(0.3 * offset.length());
        let boundary = |column: usize, normal: Point, reach: Point| BoundaryFace {
            plan: index,
            kind: match edge.across {
                Across::Inflow(inflow) => BoundaryKind::Inflow(inflow),
                Across::Outflow(outflow) => BoundaryKind::Outflow(outflow),
                _ => BoundaryKind::Wall,
            },
            column,
            normal,
            length,
            reach,
            distance: distance(reach, normal),
            top: law.sill().unwrap_or(f64::INFINITY),
        };
        if law.sill().is_some() || beyond.is_none() {
            self.boundary_faces.extend(first.map(|first| boundary(first, normal, reach)));
            self.boundary_faces.extend(other.map(|other| boundary(other, -normal, reach - span)));
        }
        let (wet, land, across) = match (first, other, beyond) {
            (Some(first), Some(other), _) => {
                let inverse_distance = distance(span, normal).recip();
                let skew = reach - span / 2.0;
                let columns = [first, other];
                let aside = normal / inverse_distance - span;
                let is_skewed = skew.dot(skew) + aside.dot(aside) > 1e-18 * span.dot(span);
                return self.faces.push(Face {
                    plan: index,
                    columns,
                    normal,
                    length,
                    span,
                    inverse_distance,
                    skew,
                    bed: bed_between(plan, index) - datum,
                    law,
                    is_skewed,
                    has_ridge: curves.ridge(index).is_some(),
                });
            }
            (Some(wet), None, Some(land)) => (wet, land, span),
            (None, Some(wet), _) => (wet, edge.column, -span),
            _ => return,
        };
        let sill = law.sill().unwrap_or_else(|| curves.sill(plan, index) - datum);
        self.shore.push(Shore { wet, land, sill, reach: across / 2.0 });
    }

    /// Gives each column its sides, upstream ones first, and its boundary faces.
    fn link(&mut self) {
        let mut counts = vec![Starts::default(); self.columns.len() + 1];
        for face in &self.faces {
            counts[face.columns[0]].faces += 1;
            counts[face.columns[1]].sides += 1;
        }
        self.boundary_faces.iter().for_each(|boundary| counts[boundary.column].boundary_faces += 1);
        let mut next = Starts::default();
        for count in &mut counts {
            let starts = Starts { downstream: next.sides + count.sides, ..next };
            next.sides = starts.downstream + count.faces;
            next.faces += count.faces;
            next.boundary_faces += count.boundary_faces;
            *count = starts;
        }
        self.starts.clone_from(&counts);
        self.sides.resize(2 * self.faces.len(), [0; 2]);
        for (index, &Face { columns: [first, second], .. }) in self.faces.iter().enumerate() {
            self.sides[counts[first].downstream as usize] = [index as u32, second as u32];
            self.sides[counts[second].sides as usize] = [index as u32, first as u32];
            counts[first].downstream += 1;
            counts[second].sides += 1;
        }
    }

    #[inline(always)]
    fn sides_between(
        &self,
        column: usize,
        from: u32,
        to: u32,
    ) -> impl Iterator<Item = Side> + Clone {
        self.sides[from as usize..to as usize].iter().map(move |&[face, neighbour]| {
            let face = face as usize;
            let neighbour = neighbour as usize;
            let end = usize::from(neighbour < column);
            Side { face, neighbour, end, outward: [1.0, -1.0][end] }
        })
    }

    #[inline(always)]
    pub fn sides(&self, column: usize) -> impl Iterator<Item = Side> + Clone {
        self.sides_between(column, self.starts[column].sides, self.starts[column + 1].sides)
    }

    /// The sides towards columns with lower numbers.
    #[inline(always)]
    pub fn upstream(&self, column: usize) -> impl Iterator<Item = Side> + Clone {
        let starts = &self.starts[column];
        self.sides_between(column, starts.sides, starts.downstream)
    }

    /// How many sides the columns before this one have.
    #[inline(always)]
    pub fn first_side(&self, column: usize) -> usize {
        self.starts[column].sides as usize
    }

    /// The faces of which this is the first column.
    #[inline(always)]
    pub fn onward_faces(&self, column: usize) -> Range<usize> {
        self.starts[column].faces as usize..self.starts[column + 1].faces as usize
    }

    /// A column's boundary faces with their numbers.
    #[inline(always)]
    pub fn boundary_faces_of(&self, column: usize) -> impl Iterator<Item = (usize, &BoundaryFace)> {
        let range = self.starts[column].boundary_faces as usize
            ..self.starts[column + 1].boundary_faces as usize;
        range.map(|index| (index, &self.boundary_faces[index]))
    }

    /// The boundary faces of one inflow or outflow with their numbers.
    pub fn opening(
        &self,
        kind: BoundaryKind,
    ) -> impl Iterator<Item = (usize, &BoundaryFace)> + Clone {
        self.boundary_faces.iter().enumerate().filter(move |(_, boundary)| boundary.kind == kind)
    }

    /// The bandwidth of the grid's matrices: the largest difference between the numbers of two
    /// neighbours.
    pub fn measure_bandwidth(&self) -> usize {
        self.faces.iter().map(|face| face.columns[1] - face.columns[0]).max().unwrap_or(0)
    }

    /// The number of columns in a block that one thread sweeps. It depends on the grid alone, so
    /// that any number of threads gives the same bits. A block is many cells long, so that a sweep
    /// carries information well down the river.
    pub fn block_length(&self, is_whole: bool) -> usize {
        const CELLS_ALONG: usize = 24;
        let jumps: usize = self.faces.iter().map(|face| face.columns[1] - face.columns[0]).sum();
        let across = (2 * jumps / self.faces.len().max(1)).max(8);
        let blocks = (self.columns.len() / (CELLS_ALONG * across)).max(1);
        // A rank's part that is too short to divide stays one block.
        let blocks = if is_whole || blocks > 1 { blocks.next_multiple_of(2) } else { 1 };
        self.columns.len().div_ceil(blocks).max(1)
    }
}
