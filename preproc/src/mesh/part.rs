//! Some columns of a mesh as a mesh of their own.

use super::cells::Cells;
use super::{Across, Edge, PlanMesh};

impl PlanMesh {
    /// The mesh of these columns, which must rise, and the number that each of its edges has here.
    /// Where it is cut off it has walls.
    #[doc(hidden)]
    pub fn part(&self, columns: &[usize]) -> (Self, Vec<usize>) {
        let mut vertices: Vec<usize> =
            columns.iter().flat_map(|&own| self.polygon(own)).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let vertex = |old: usize| vertices.partition_point(|&own| own < old);
        let mut numbers = vec![None; self.seeds().len()];
        columns.iter().enumerate().for_each(|(new, &old)| numbers[old] = Some(new));
        let kept = |(index, &Edge { ends: [from, to], column, across }): (usize, &Edge)| {
            let (ends, column, across) = match (numbers[column], across) {
                (Some(own), Across::Column(other)) => {
                    ([from, to], own, numbers[other].map_or(Across::Wall, Across::Column))
                }
                (None, Across::Column(other)) => ([to, from], numbers[other]?, Across::Wall),
                (own, _) => ([from, to], own?, across),
            };
            Some((Edge { ends: ends.map(vertex), column, across }, index))
        };
        let mut edges: Vec<(Edge, usize)> =
            self.edges().iter().enumerate().filter_map(kept).collect();
        edges.sort_by_key(|own| own.0.column);
        let (edges, origins): (Vec<Edge>, Vec<usize>) = edges.into_iter().unzip();
        let by_edge = |value: &dyn Fn(usize, usize) -> Option<f64>| {
            origins
                .iter()
                .enumerate()
                .filter_map(|(new, &old)| Some((new, value(new, old)?)))
                .collect()
        };
        let by_column =
            |all: &[f64]| columns.iter().filter_map(|&own| all.get(own).copied()).collect();
        let (mut starts, mut corners) = (vec![0], Vec::new());
        for &column in columns {
            corners.extend(self.polygon(column).iter().map(|&old| vertex(old)));
            starts.push(corners.len());
        }
        let cells = Cells {
            seeds: columns.iter().map(|&own| self.seeds()[own]).collect(),
            vertices: vertices.iter().map(|&own| self.vertices()[own]).collect(),
            crests: by_edge(&|new, old| {
                self.crest(old).filter(|_| edges[new].across != Across::Wall)
            }),
            moved_line: None,
            edges,
            starts,
            corners,
        };
        let part = Self {
            cells,
            bed: by_column(&self.bed),
            uncertainty: by_column(&self.uncertainty),
            chainage: by_column(&self.chainage),
            rim: by_edge(&|_, old| Some(self.rim(old)).filter(|own| !own.is_nan())),
            bed_error: self.bed_error,
            notes: self.notes.clone(),
        };
        (part, origins)
    }
}
