//! The first guess at the surface where crests divide the water. The 1D backwater curve knows
//! nothing of them, and the first iterations diverge if a drop is missing or in the wrong place.

use polyriver_plan::{Across, bisect};

use crate::flow::Problem;
use crate::grid::sill;
use crate::structures::weir;

/// The most weirs in a row that an inflow is followed over.
const MOST_STEPS: usize = 50;

/// A neighbouring plan column, with the crest on the shared edge and that edge's length.
#[derive(Clone, Copy)]
struct Neighbour {
    to: usize,
    crest: Option<f64>,
    length: f64,
}

struct Pools {
    /// The lowest ground of each column.
    bed: Vec<f64>,
    neighbours: Vec<Vec<Neighbour>>,
    is_outflow: Vec<bool>,
}

/// Dams the water above each weir that an inflow must pass, and lowers land behind levees to its
/// own outflow. `levels` are by plan column, in the survey's datum.
pub fn set_levels(problem: &Problem, levels: &mut [f64]) {
    let plan = &problem.plan;
    if (0..plan.edges().len()).all(|edge| sill(plan, edge).is_none()) {
        return;
    }
    let at = |opening: Across| -> Vec<usize> {
        plan.edges().iter().filter(|edge| edge.across == opening).map(|edge| edge.column).collect()
    };
    let pools = Pools::new(problem);
    let mut is_river = vec![false; levels.len()];
    for opening in
        (0..problem.boundary.inflows.len()).map(Across::Inflow).chain([Across::Outflow(0)])
    {
        pools
            .flood(&at(opening), levels, f64::MIN)
            .into_iter()
            .for_each(|column| is_river[column] = true);
    }
    for (number, &level) in problem.boundary.outflow_levels.iter().enumerate() {
        let land = pools.flood(&at(Across::Outflow(number)), levels, f64::MIN);
        if !land.iter().any(|&column| is_river[column]) {
            land.into_iter().for_each(|column| levels[column] = levels[column].min(level));
        }
    }
    // The second round knows the tailwater of each weir.
    for (number, inflow) in
        [(); 2].iter().flat_map(|()| problem.boundary.inflows.iter().enumerate())
    {
        let mut sources = at(Across::Inflow(number));
        let mut is_passed = vec![false; levels.len()];
        for _ in 0..MOST_STEPS {
            sources = pools.dam(&sources, inflow.discharge, levels, &mut is_passed);
        }
    }
}

impl Pools {
    fn new(Problem { plan, curves, .. }: &Problem) -> Self {
        let columns = plan.seeds().len();
        let mut pools = Self {
            bed: (0..columns).map(|column| curves.floor(plan, column)).collect(),
            neighbours: vec![Vec::new(); columns],
            is_outflow: vec![false; columns],
        };
        for (index, edge) in plan.edges().iter().enumerate() {
            let length = plan.length(edge);
            if let Across::Column(other) = edge.across {
                let crest = sill(plan, index);
                pools.neighbours[edge.column].push(Neighbour { to: other, crest, length });
                pools.neighbours[other].push(Neighbour { to: edge.column, crest, length });
            }
            pools.is_outflow[edge.column] |= matches!(edge.across, Across::Outflow(_));
        }
        pools
    }

    /// The columns that water from `sources` reaches without passing a crest, if it stands at
    /// `levels` or at `pool`, whichever is higher.
    fn flood(&self, sources: &[usize], levels: &[f64], pool: f64) -> Vec<usize> {
        let mut is_seen = vec![false; levels.len()];
        let mut pending = sources.to_vec();
        let mut reached = Vec::new();
        while let Some(column) = pending.pop() {
            if self.bed[column] < levels[column].max(pool)
                && !std::mem::replace(&mut is_seen[column], true)
            {
                reached.push(column);
                pending.extend(
                    self.neighbours[column]
                        .iter()
                        .filter(|neighbour| neighbour.crest.is_none())
                        .map(|neighbour| neighbour.to),
                );
            }
        }
        reached
    }

    /// Raises the water at `sources` until `discharge` leaves it over crests. Returns the column
    /// that gets most of it; none if the water finds an outflow by itself.
    fn dam(
        &self,
        sources: &[usize],
        discharge: f64,
        levels: &mut [f64],
        is_passed: &mut [bool],
    ) -> Vec<usize> {
        // This gives the discharge over each crest with the column that gets it, or `None` if there
        // is a way round the crests.
        let spills = |pool: f64| {
            let reached = self.flood(sources, levels, pool);
            let mut is_behind = is_passed.to_vec();
            reached.iter().for_each(|&column| is_behind[column] = true);
            let over = |column: usize, neighbour: &Neighbour| {
                let crest = neighbour.crest.filter(|_| !is_behind[neighbour.to])?;
                let height = crest - self.bed[column].max(self.bed[neighbour.to]);
                let heads =
                    [levels[column].max(pool), levels[neighbour.to].max(self.bed[neighbour.to])]
                        .map(|level| level - crest);
                Some((neighbour.length * weir::discharge(heads, height), neighbour.to))
            };
            let all = reached.iter().flat_map(|&column| {
                self.neighbours[column].iter().filter_map(move |neighbour| over(column, neighbour))
            });
            reached.iter().all(|&column| !self.is_outflow[column]).then(|| all.collect::<Vec<_>>())
        };
        if discharge <= 0.0 || spills(f64::MIN).is_none_or(|spills| spills.is_empty()) {
            return Vec::new();
        }
        let is_enough = |pool: f64| {
            spills(pool).is_none_or(|all| all.iter().map(|spill| spill.0).sum::<f64>() >= discharge)
        };
        let floor = self.bed.iter().copied().fold(f64::MAX, f64::min);
        let mut trials = (-3..12).map(|power| floor + 2_f64.powi(power));
        let ceiling = trials.find(|&pool| is_enough(pool)).unwrap_or(floor);
        let [low, high] = bisect(floor, ceiling, 14, is_enough);
        let most = spills(high).into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0));
        for column in self.flood(sources, levels, low) {
            levels[column] = levels[column].max(low);
            is_passed[column] = true;
        }
        most.into_iter().map(|spill| spill.1).collect()
    }
}
