//! Cuts a subset of the columns out of a mesh, as a mesh in its own right.

use crate::{Across, Cells, Edge, PlanMesh};

impl PlanMesh {
    /// Returns the mesh of `columns`, which must be in rising order, and the number that each of
    /// its edges has in `self`. Edges along the cut become walls.
    #[doc(hidden)]
    pub fn part(&self, columns: &[usize]) -> (Self, Vec<usize>) {
        let mut vertices: Vec<usize> =
            columns.iter().flat_map(|&column| self.polygon(column)).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let vertex = |old: usize| vertices.partition_point(|&vertex| vertex < old);
        let mut numbers = vec![None; self.seeds().len()];
        columns.iter().enumerate().for_each(|(new, &old)| numbers[old] = Some(new));
        let kept = |(index, &Edge { ends: [from, to], column, across }): (usize, &Edge)| {
            let (ends, column, across) = match (numbers[column], across) {
                (Some(number), Across::Column(other)) => {
                    ([from, to], number, numbers[other].map_or(Across::Wall, Across::Column))
                }
                (None, Across::Column(other)) => ([to, from], numbers[other]?, Across::Wall),
                (number, _) => ([from, to], number?, across),
            };
            Some((Edge { ends: ends.map(vertex), column, across }, index))
        };
        let mut edges: Vec<(Edge, usize)> =
            self.edges().iter().enumerate().filter_map(kept).collect();
        edges.sort_by_key(|(edge, _)| edge.column);
        let (edges, origins): (Vec<Edge>, Vec<usize>) = edges.into_iter().unzip();
        let by_edge = |value: &dyn Fn(usize, usize) -> Option<f64>| {
            origins
                .iter()
                .enumerate()
                .filter_map(|(new, &old)| Some((new, value(new, old)?)))
                .collect()
        };
        let by_column =
            |all: &[f64]| columns.iter().filter_map(|&column| all.get(column).copied()).collect();
        let mut starts = vec![0];
        let mut corners = Vec::new();
        for &column in columns {
            corners.extend(self.polygon(column).iter().map(|&old| vertex(old)));
            starts.push(corners.len());
        }
        let cells = Cells {
            seeds: columns.iter().map(|&column| self.seeds()[column]).collect(),
            vertices: vertices.iter().map(|&vertex| self.vertices()[vertex]).collect(),
            crests: by_edge(&|new, old| {
                self.crest(old).filter(|_| edges[new].across != Across::Wall)
            }),
            weir_coefficients: by_edge(&|new, old| {
                self.weir_coefficient(old).filter(|_| edges[new].across != Across::Wall)
            }),
            moved_line: None,
            edges,
            starts,
            corners,
        };
        let part = Self {
            cells,
            bed: by_column(&self.bed),
            ground: Default::default(),
            uncertainty: by_column(&self.uncertainty),
            chainage: by_column(&self.chainage),
            rim: by_edge(&|_, old| Some(self.rim(old)).filter(|bed| !bed.is_nan())),
            bed_error: self.bed_error,
            choices: self.choices.clone(),
            warnings: self.warnings.clone(),
        };
        (part, origins)
    }
}
