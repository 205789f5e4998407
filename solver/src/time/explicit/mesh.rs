//! The plan mesh as the explicit steps read it: whole, wet or not, and in [`Row`]s.

use std::ops::Range;

use polyriver_plan::{Across, PlanMesh};

use super::fluxes::{gains_at, side_of};
use crate::curves::{CurveRow, bed_between, columns_of};
use crate::field::{ROW, Row, RowVector, by_place, tabulate};
use crate::flow::Problem;
use crate::grid::FaceLaw;

/// A wave may run this multiple of a polygon's area over the length of its open edges in one step. On
/// hexagons that is half their spacing. At 0.6 the shortest waves grow.
const COURANT: f64 = 2.0;

/// What decides the discharge through an edge.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Kind {
    #[default]
    Open,
    Structure,
    Wall,
    Opening,
}

/// A row of edges. Each normal points out of the edge's first column.
#[derive(Debug, Clone, Copy, Default)]
pub struct EdgeRow {
    /// Their first and their second columns. On the outline both are the same.
    pub columns: [[u32; ROW]; 2],
    pub normal: RowVector,
    /// From the first seed to where the curve's heights hold: half-way to the second seed, or on the outline.
    pub reach: RowVector,
    /// From there to the middle of the edge.
    pub skew: RowVector,
    /// The height of the first column's bed over that of the edge. The second's lies as far below.
    pub drop: Row,
    pub length: Row,
    /// Only the open edges have a curve here.
    pub curves: CurveRow,
    pub kinds: [Kind; ROW],
    /// A bit for each edge with a section. A gate or a breach can set water going that is at rest.
    pub sections: u8,
}

/// One side of each column in a row, as the slopes are fitted. Columns that have fewer get an edge that passes nothing.
#[derive(Debug, Clone, Copy, Default)]
pub struct SideRow {
    /// The columns beyond. All below is zero where the surface may step, as at a structure or the outline.
    pub neighbours: [u32; ROW],
    pub span: RowVector,
    /// The edge's length over that of the span.
    pub size: Row,
    /// The heights of the neighbour's bed and of the edge's sill over the column's bed.
    pub rise: Row,
    pub sill: Row,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ColumnRow {
    pub area: [f64; ROW],
    /// One over the distance that a wave may run in a step. It is zero in the columns of other ranks.
    pub per_stride: Row,
    pub curves: CurveRow,
}

#[derive(Debug, Default)]
pub struct Mesh {
    pub columns: Vec<ColumnRow>,
    /// The last row has no edges.
    pub edges: Vec<EdgeRow>,
    /// By row of columns, and one more: where its entries in `sides` and `gains` start.
    starts: Vec<u32>,
    sides: Vec<SideRow>,
    /// For each side, the place of what its edge gives it: see [`gains_at`].
    gains: Vec<[u32; ROW]>,
    /// The columns of each row of edges, and the edges of each row of columns.
    pub columns_of_edges: Contacts,
    pub edges_of_columns: Contacts,
}

/// For each row of one kind, the rows of the other that it touches. It tells in a few bytes whether a
/// row is dry, so that no more of it need be read.
#[derive(Debug, Default)]
pub struct Contacts {
    starts: Vec<u32>,
    /// Each is a row's number times 256, plus a bit for each place in it that is touched.
    touched: Vec<u32>,
}

impl Contacts {
    fn new(rows: impl Iterator<Item = impl Iterator<Item = usize>>) -> Self {
        let mut contacts = Self { starts: vec![0], touched: Vec::new() };
        for items in rows {
            let start = contacts.touched.len();
            for item in items {
                let [row, bit] = [(item / ROW) as u32, 1 << (item % ROW)];
                match contacts.touched[start..].iter_mut().find(|known| **known >> ROW == row) {
                    Some(known) => *known |= bit,
                    None => contacts.touched.push(row << ROW | bit),
                }
            }
            contacts.starts.push(contacts.touched.len() as u32);
        }
        contacts
    }

    /// Whether a row touches any of the places that are marked in the other rows.
    #[inline(always)]
    pub fn touches(&self, row: usize, marks: &[u8]) -> bool {
        let touched = &self.touched[self.starts[row] as usize..self.starts[row + 1] as usize];
        touched.iter().fold(0, |any, &known| any | marks[(known >> ROW) as usize] & known as u8)
            != 0
    }
}

/// By plan column: the distance that a wave may run in one step, in metres.
pub fn strides(plan: &PlanMesh, areas: &[f64]) -> Vec<f64> {
    let mut rims = vec![0.0; areas.len()];
    for edge in plan.edges() {
        let length = plan.length(edge);
        // A wall reflects the waves, and does not damp them as an open edge does.
        rims[edge.column] += if edge.across == Across::Wall { length / 4.0 } else { length };
        if let Across::Column(other) = edge.across {
            rims[other] += length;
        }
    }
    areas.iter().zip(rims).map(|(area, rim)| COURANT * area / rim).collect()
}

/// The items of a row, out of so many, each with its place.
pub fn items(row: usize, count: usize) -> impl Iterator<Item = (usize, usize)> {
    (row * ROW..count.min((row + 1) * ROW)).enumerate()
}

impl EdgeRow {
    fn new(problem: &Problem, row: usize) -> Self {
        let Problem { plan, curves, structures, datum, .. } = problem;
        let mut edges = Self::default();
        for (place, index) in items(row, plan.edges().len()) {
            let edge = plan.edges()[index];
            let [first, second] = columns_of(plan, index);
            let seed = plan.seeds()[first];
            let [from, to] = edge.ends.map(|vertex| plan.vertices()[vertex] - seed);
            let middle = from.towards(to, 0.5);
            let reach = if first == second { middle } else { (plan.seeds()[second] - seed) / 2.0 };
            edges.kinds[place] = match edge.across {
                Across::Column(_) => match FaceLaw::on(plan, &structures.sections, index, *datum) {
                    FaceLaw::Open => Kind::Open,
                    _ => Kind::Structure,
                },
                Across::Inflow(_) | Across::Outflow(_) => Kind::Opening,
                _ => Kind::Wall,
            };
            if edges.kinds[place] == Kind::Open {
                edges.curves.set(place, &curves.edges[index]);
            }
            edges.sections |= u8::from(structures.sections.on(index).is_some()) << place;
            edges.columns[0][place] = first as u32;
            edges.columns[1][place] = second as u32;
            edges.normal.set(place, (from - to).left().unit());
            edges.reach.set(place, reach);
            edges.skew.set(place, middle - reach);
            edges.drop.set(place, plan.bed()[first] - bed_between(plan, index));
            edges.length.set(place, from.distance(to));
        }
        edges
    }
}

impl Mesh {
    pub fn new(problem: &Problem, areas: &[f64], strides: &[f64]) -> Self {
        let plan = &problem.plan;
        let mut mesh = Self::default();
        let edge_rows = plan.edges().len().div_ceil(ROW) + 1;
        tabulate(&mut mesh.edges, edge_rows, |row| EdgeRow::new(problem, row));
        tabulate(&mut mesh.columns, areas.len().div_ceil(ROW), |row| {
            let mut columns = ColumnRow { area: [1.0; ROW], ..ColumnRow::default() };
            for (place, column) in items(row, areas.len()) {
                columns.area[place] = areas[column];
                columns
                    .per_stride
                    .set(place, f64::from(problem.part.columns.owns(column)) / strides[column]);
                columns.curves.set(place, &problem.curves.columns[column]);
            }
            columns
        });
        mesh.link(problem);
        let ends =
            |row: usize| items(row, plan.edges().len()).flat_map(|item| columns_of(plan, item.1));
        mesh.columns_of_edges = Contacts::new((0..edge_rows).map(ends));
        let sides = |row: usize| {
            items(row, areas.len()).flat_map(|item| mesh.sides(item.1)).map(|side| side.0)
        };
        mesh.edges_of_columns = Contacts::new((0..mesh.columns.len()).map(sides));
        mesh
    }

    /// Gives each column its sides, in the order of the edges.
    fn link(&mut self, problem: &Problem) {
        let plan = &problem.plan;
        let count = plan.seeds().len();
        let all = (0..plan.edges().len()).flat_map(|edge| {
            let [first, second] = columns_of(plan, edge);
            [(first, edge, 0), (second, edge, 1)].into_iter().take(1 + usize::from(first != second))
        });
        let mut counts = vec![0; count];
        all.clone().for_each(|(column, ..)| counts[column] += 1);
        self.starts = vec![0];
        for (row, counts) in counts.chunks(ROW).enumerate() {
            let neighbours = by_place(|place| (row * ROW + place).min(count - 1) as u32);
            let most = counts.iter().copied().max().unwrap_or(0);
            self.sides
                .extend(std::iter::repeat_n(SideRow { neighbours, ..SideRow::default() }, most));
            self.starts.push(self.sides.len() as u32);
        }
        self.sides.shrink_to_fit();
        self.gains =
            vec![[gains_at((self.edges.len() - 1) * ROW, 0) as u32; ROW]; self.sides.len()];
        counts.fill(0);
        for (column, edge, end) in all {
            let side = self.starts[column / ROW] as usize + counts[column];
            counts[column] += 1;
            self.gains[side][column % ROW] = gains_at(edge, end) as u32;
            self.sides[side].set(column % ROW, problem, &self.edges, edge, end);
        }
    }

    pub fn kind(&self, edge: usize) -> Kind {
        self.edges[edge / ROW].kinds[edge % ROW]
    }

    #[inline(always)]
    fn span_of(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline(always)]
    pub fn side_rows(&self, row: usize) -> &[SideRow] {
        &self.sides[self.span_of(row)]
    }

    #[inline(always)]
    pub fn gains(&self, row: usize) -> &[[u32; ROW]] {
        &self.gains[self.span_of(row)]
    }

    /// The edges of a plan column, each with the end of it that the column is: 0 or 1.
    pub fn sides(&self, column: usize) -> impl Iterator<Item = (usize, usize)> {
        let sides =
            self.gains(column / ROW).iter().map(move |gains| side_of(gains[column % ROW] as usize));
        sides.filter(|side| side.0 < (self.edges.len() - 1) * ROW)
    }
}

impl SideRow {
    fn set(&mut self, place: usize, problem: &Problem, edges: &[EdgeRow], edge: usize, end: usize) {
        let row = &edges[edge / ROW];
        let at = edge % ROW;
        if row.kinds[at] == Kind::Open {
            let outward = [1.0, -1.0][end];
            let span = row.reach.at(at) * (2.0 * outward);
            let rise = -2.0 * outward * row.drop.at(at);
            self.neighbours[place] = row.columns[1 - end][at];
            self.span.set(place, span);
            self.size.set(place, row.length.at(at) / span.length());
            self.rise.set(place, rise);
            self.sill.set(place, rise / 2.0 + problem.curves.edges[edge].lowest());
        }
    }
}
