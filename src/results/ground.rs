//! The terrain inside the columns, as the results keep it.

use polyriver_preproc::{Across, Lattice, PlanMesh};
use rayon::prelude::*;

use super::State;

/// No mesher makes more rings than this, so a state with more is damaged.
const MOST_RINGS: usize = 1 << 12;

/// What a state file holds of the ground.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct PackedGround {
    /// By column: the rings of its [`Lattice`].
    pub rings: Vec<usize>,
    /// By column: the height that one count of `rises` stands for, in m.
    pub units: Vec<f64>,
    /// The height of each node above the bed at its column's seed. Sixteen bits give a tenth of a
    /// millimetre in a column with 6 m of relief.
    pub rises: Vec<i16>,
    /// The nodes that a ridge cuts off from their column, in rising order.
    pub cut_off: Vec<usize>,
    /// For each of those nodes, the column whose water covers it.
    pub owners: Vec<usize>,
    /// The sides at which water passes over a crest, in rising order. A side has the place of its
    /// first corner in [`State::corners`].
    pub crests: Vec<usize>,
    /// The lowest point of each of those crests above the bed at the seed, in m.
    pub crest_rises: Vec<f64>,
}

/// The ground of all columns. Its heights are rises: metres above the bed at a column's seed.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct FineGround {
    pub packed: PackedGround,
    /// Where each column's nodes start, and where the last one's end.
    starts: Vec<usize>,
    /// By column: its lowest and its highest node.
    ranges: Vec<[f32; 2]>,
    /// By side: the rise from which water passes it.
    sills: Vec<f32>,
}

/// The ground of one column.
pub(crate) struct ColumnGround<'a> {
    column: usize,
    lattice: Lattice,
    unit: f64,
    rises: &'a [i16],
    /// The number of its first node among those of all columns.
    start: usize,
    cut_off: &'a [usize],
    owners: &'a [usize],
}

impl PackedGround {
    /// The ground of a plan that has one.
    pub fn of(plan: &PlanMesh) -> Option<Self> {
        let ground = Some(&*plan.ground).filter(|ground| !ground.rings.is_empty())?;
        let mut rises = vec![0; ground.rises.len()];
        let mut rest = &mut rises[..];
        let columns: Vec<&mut [i16]> = (ground.starts.windows(2))
            .filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0]))
            .collect();
        let pack = |(column, counts): (usize, &mut [i16])| {
            let rises = ground.of(column);
            let largest = rises.iter().fold(f32::MIN_POSITIVE, |most, rise| most.max(rise.abs()));
            let unit = f64::from(largest) / f64::from(i16::MAX);
            for (count, &rise) in counts.iter_mut().zip(rises) {
                *count = (f64::from(rise) / unit + 0.5_f64.copysign(rise.into())) as i16;
            }
            unit
        };
        let units = columns.into_par_iter().enumerate().map(pack).collect();
        let (crests, crest_rises) = crests(plan).into_iter().unzip();
        let (cut_off, owners) =
            ground.behind_ridges.iter().map(|&[node, owner]| (node, owner)).unzip();
        let rings = ground.rings.clone();
        Some(Self { rings, units, rises, cut_off, owners, crests, crest_rises })
    }
}

/// The sides that have a crest, each with the rise of its lowest point.
fn crests(plan: &PlanMesh) -> Vec<(usize, f64)> {
    let mut sides = Vec::new();
    for (edge, profile) in &plan.ground.crests {
        let edge = plan.edges()[*edge];
        let Across::Column(other) = edge.across else { continue };
        let sill = profile.iter().map(|strip| strip.height).fold(f64::MAX, f64::min);
        for (column, first) in [edge.column, other].into_iter().zip(edge.ends) {
            let side = plan.polygon(column).iter().position(|&vertex| vertex == first);
            let rise = sill - plan.bed()[column];
            sides.extend(side.map(|side| (plan.cells.starts[column] + side, rise)));
        }
    }
    sides.sort_by_key(|side| side.0);
    sides
}

impl FineGround {
    /// `polygons` is [`State::starts`]. `None` if the arrays do not fit it, or each other.
    pub fn new(packed: PackedGround, polygons: &[usize]) -> Option<Self> {
        let columns = packed.rings.len();
        let corners = *polygons.last()?;
        let is_shaped = polygons.len() == columns + 1
            && polygons[0] == 0
            && polygons.is_sorted_by(|a, b| a + 3 <= *b)
            && packed.units.len() == columns
            && packed.rings.iter().all(|rings| (1..=MOST_RINGS).contains(rings));
        let sides = |column: usize| polygons[column + 1] - polygons[column];
        let mut starts = vec![0];
        for column in 0..is_shaped.then_some(columns)? {
            starts.push(starts[column] + Lattice::count(sides(column), packed.rings[column]));
        }
        let fits = starts[columns] == packed.rises.len()
            && packed.cut_off.is_sorted()
            && packed.cut_off.len() == packed.owners.len()
            && packed.owners.iter().all(|&owner| owner < columns)
            && packed.crests.len() == packed.crest_rises.len()
            && packed.crests.iter().all(|&side| side < corners);
        if !fits {
            return None;
        }
        let counts = |column: usize| &packed.rises[starts[column]..starts[column + 1]];
        let metres = |column: usize, count: i16| (f64::from(count) * packed.units[column]) as f32;
        let range = |column: usize| {
            let lowest = counts(column).iter().fold(0, |least, &count| count.min(least));
            let highest = counts(column).iter().fold(0, |most, &count| count.max(most));
            [lowest, highest].map(|count| metres(column, count))
        };
        let ranges = (0..columns).into_par_iter().with_min_len(256).map(range).collect();
        let mut sills = Vec::with_capacity(corners);
        for (column, &rings) in packed.rings.iter().enumerate() {
            let outline = &counts(column)[Lattice::count(sides(column), rings - 1)..];
            for (side, nodes) in outline.chunks(rings).enumerate() {
                let end = outline[(side + 1) * rings % outline.len()];
                sills.push(metres(column, nodes.iter().copied().fold(end, i16::min)));
            }
        }
        for (&side, &rise) in packed.crests.iter().zip(&packed.crest_rises) {
            sills[side] = rise as f32;
        }
        Some(Self { packed, starts, ranges, sills })
    }

    /// The rises of a column's lowest and highest ground.
    pub fn range(&self, column: usize) -> [f64; 2] {
        self.ranges[column].map(f64::from)
    }

    /// The rise from which water passes a side.
    pub fn sill(&self, side: usize) -> f64 {
        self.sills[side].into()
    }

    /// Whether a side's sill is the crest of a ridge or a structure.
    pub fn is_crest(&self, side: usize) -> bool {
        self.packed.crests.binary_search(&side).is_ok()
    }

    /// The ground of some columns of `state`, given in rising order. `polygons` is their own
    /// [`State::starts`].
    pub fn part(&self, state: &State, columns: &[usize], polygons: &[usize]) -> Option<Self> {
        let mut part = PackedGround::default();
        for (&column, &first_side) in columns.iter().zip(polygons) {
            let ground = self.of(state, column);
            for (node, owner) in ground.cut_off.iter().zip(ground.owners) {
                if let Ok(owner) = columns.binary_search(owner) {
                    part.cut_off.push(part.rises.len() + node - ground.start);
                    part.owners.push(owner);
                }
            }
            for (new, old) in (first_side..).zip(state.starts[column]..state.starts[column + 1]) {
                if self.is_crest(old) {
                    part.crests.push(new);
                    part.crest_rises.push(self.sill(old));
                }
            }
            part.rings.push(ground.rings());
            part.units.push(ground.unit);
            part.rises.extend(ground.rises);
        }
        Self::new(part, polygons)
    }

    /// The usual distance between two nodes, in m. Each column counts by its nodes, so that flat land
    /// with few of them does not hide the detail elsewhere.
    pub fn spacing(&self, state: &State) -> f64 {
        let of_column = |(column, rings): (usize, &usize)| {
            let triangles = state.polygon(column).len() * rings * rings;
            (2.0 * state.area(column) / triangles as f64, triangles)
        };
        let mut columns: Vec<_> = self.packed.rings.iter().enumerate().map(of_column).collect();
        columns.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = columns.iter().map(|column| column.1).sum::<usize>() / 2;
        let median = columns.into_iter().find(|column| {
            left = left.saturating_sub(column.1);
            left == 0
        });
        median.map_or(f64::MAX, |column| column.0.sqrt())
    }

    pub fn of<'a>(&'a self, state: &State, column: usize) -> ColumnGround<'a> {
        let packed = &self.packed;
        let nodes = self.starts[column]..self.starts[column + 1];
        let [first, end] = [nodes.start, nodes.end]
            .map(|bound| packed.cut_off.partition_point(|&node| node < bound));
        let corners = state.polygon(column).iter().map(|&vertex| state.vertices[vertex]).collect();
        ColumnGround {
            column,
            lattice: Lattice { seed: state.seeds[column], corners, rings: packed.rings[column] },
            unit: packed.units[column],
            start: nodes.start,
            rises: &packed.rises[nodes],
            cut_off: &packed.cut_off[first..end],
            owners: &packed.owners[first..end],
        }
    }
}

impl ColumnGround<'_> {
    /// The ground's rise at a point, and the column whose water covers it. The point is given by a
    /// side, and by its shares of the seed and of that side's two corners.
    #[inline]
    pub fn at(&self, side: usize, [_, first, second]: [f64; 3]) -> (f64, usize) {
        let nodes = self.lattice.around(side, [first, second]);
        let count: f64 =
            nodes.iter().map(|&(node, weight)| weight * f64::from(self.rises[node])).sum();
        if self.cut_off.is_empty() {
            return (count * self.unit, self.column);
        }
        let nearest = nodes.into_iter().fold(nodes[0], |a, b| if b.1 > a.1 { b } else { a }).0;
        let found = self.cut_off.binary_search(&(self.start + nearest));
        (count * self.unit, found.map_or(self.column, |found| self.owners[found]))
    }

    pub fn rings(&self) -> usize {
        self.lattice.rings
    }

    /// The other columns whose water covers some of this one's ground.
    pub fn other_owners(&self) -> Vec<usize> {
        let mut owners = self.owners.to_vec();
        owners.sort_unstable();
        owners.dedup();
        owners
    }
}
