//! The few columns that a probe at one place depends on. A flood's gauge probes them at every step.

use polyriver_preproc::Point;
use polyriver_solver::grid::Height;

use super::{ConstituentField, Kind, Label, Results, Sample, Sketch, State, StoredFlow};

/// A plane is fitted to columns that lie up to this many neighbours away.
const REACH: usize = 2;

pub(crate) struct Excerpt {
    /// The numbers that its columns have in the whole mesh, rising.
    pub columns: Vec<usize>,
    place: Point,
    /// The bed at their seeds before it moved, in m.
    first_bed: Vec<f64>,
    results: Results,
}

impl Results {
    /// `None` outside the mesh.
    pub(crate) fn excerpt(&self, place: Point) -> Option<Excerpt> {
        let whole = self.state();
        let index = self.index();
        let location = index.locate(whole, Some(place).filter(|_| place.length() < 1e12)?)?;
        let corners = |columns: &[usize]| {
            let all = columns.iter().flat_map(|&column| whole.polygon(column));
            all.copied().collect::<Vec<usize>>()
        };
        let sorted = |mut numbers: Vec<usize>| {
            numbers.sort_unstable();
            numbers.dedup();
            numbers
        };
        let mut columns = vec![location.column, location.owner];
        for _ in 0..REACH {
            let around = corners(&columns).into_iter().flat_map(|vertex| index.around(vertex));
            columns = sorted(around.copied().collect());
        }
        let vertices = sorted(corners(&columns));
        let renumbered = |old: usize| vertices.partition_point(|&vertex| vertex < old);
        let mut starts = vec![0];
        for (i, &column) in columns.iter().enumerate() {
            starts.push(starts[i] + whole.polygon(column).len());
        }
        let ground = whole.ground.as_ref().and_then(|all| all.part(whole, &columns, &starts));
        let state = State {
            vertices: vertices.iter().map(|&vertex| whole.vertices[vertex]).collect(),
            corners: corners(&columns).into_iter().map(renumbered).collect(),
            starts,
            seeds: columns.iter().map(|&column| whole.seeds[column]).collect(),
            bed: columns.iter().map(|&column| whole.bed[column]).collect(),
            ground: ground.map(Into::into),
            layers: vec![1.0],
            sketch: Sketch {
                structures: whole.sketch.rain().cloned().into_iter().collect(),
                ..Sketch::default()
            },
            ..State::default()
        };
        Some(Excerpt { columns, place, first_bed: state.bed.clone(), results: Self::new(state) })
    }
}

impl Excerpt {
    /// Puts a flow in one layer on these columns, whose beds now lie at `bed`.
    pub fn show(&mut self, mut flow: StoredFlow, bed: Vec<f64>) {
        let values = bed.iter().zip(&self.first_bed).map(|(bed, first)| bed - first).collect();
        flow.constituents.push(ConstituentField { label: Label::new(Kind::BedChange, ""), values });
        let Results { state, index, .. } = &mut self.results;
        state.bed = bed;
        state.flow = Some(flow);
        index.get_mut().into_iter().for_each(|index| index.follow(state));
    }

    /// What a probe reads of that flow.
    pub fn sample(&self) -> Option<Sample> {
        self.results.probe(self.place.x, self.place.y, Height::Mean)
    }

    /// What a probe reads of a concentration that is given for each of the columns.
    pub fn concentration(&self, all: &[f64]) -> Option<f64> {
        let wet = &self.results.state.flow.as_ref()?.wet;
        let values = wet.iter().map(|&column| all[column]).collect();
        let field = ConstituentField { label: Label::new(Kind::Tracer, ""), values };
        self.results.spot(self.place)?.constituent(&field, Height::Mean)
    }
}
