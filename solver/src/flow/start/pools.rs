//! The first guess at the surface where structures divide the water. The 1D backwater curve knows
//! nothing of them, and the first iterations diverge if a drop is missing or in the wrong place.

use polyriver_plan::{Across, bisect};

use crate::curves::bed_between;
use crate::flow::Problem;
use crate::grid::{Section, Stage, sill};
use crate::structures::{Link, from_still_water, weir};

/// The most weirs in a row that an inflow is followed over.
const MOST_STEPS: usize = 50;

/// A plan column that water can get to from another, and what it must pass on its way.
#[derive(Clone, Copy)]
struct Neighbour<'a> {
    to: usize,
    obstacle: Option<Obstacle<'a>>,
}

#[derive(Clone, Copy)]
enum Obstacle<'a> {
    Weir {
        crest: f64,
        length: f64,
    },
    Section(&'a Section),
    /// A link, and the end at which the water enters it.
    Link(&'a Link, usize),
}

struct Pools<'a> {
    problem: &'a Problem,
    /// The lowest ground of each column.
    bed: Vec<f64>,
    neighbours: Vec<Vec<Neighbour<'a>>>,
    is_outflow: Vec<bool>,
}

/// Dams the water above each weir that an inflow must pass, and lowers land behind levees to its
/// own outflow. `levels` are by plan column, in the survey's datum.
pub fn set_levels(problem: &Problem, levels: &mut [f64]) {
    let plan = &problem.plan;
    let structures = &problem.structures;
    if (0..plan.edges().len()).all(|edge| sill(plan, edge).is_none())
        && structures.barriers.is_empty()
        && structures.links.iter().all(Link::is_source)
    {
        return;
    }
    let at = |opening: Across| -> Vec<usize> {
        plan.edges().iter().filter(|edge| edge.across == opening).map(|edge| edge.column).collect()
    };
    let pools = Pools::new(problem);
    let mut is_river = vec![false; levels.len()];
    let inflows = problem.boundary.inflows.iter().enumerate();
    let inflows = inflows.map(|(number, inflow)| (at(Across::Inflow(number)), inflow.discharge));
    // Rain feeds no one pool.
    let sources = structures
        .links
        .iter()
        .filter(|link| link.supply() > 0.0 && link.ends[1].columns.len() < levels.len());
    let feeds: Vec<(Vec<usize>, f64)> =
        inflows.chain(sources.map(|link| (link.columns().collect(), link.supply()))).collect();
    for columns in feeds.iter().map(|feed| &feed.0).chain([&at(Across::Outflow(0))]) {
        pools
            .flood(columns, levels, f64::MIN)
            .into_iter()
            .for_each(|column| is_river[column] = true);
    }
    let outflows = problem.boundary.outflow_levels.iter().enumerate();
    for (number, &level) in outflows.filter(|(number, _)| problem.has_tailwater(*number)) {
        let land = pools.flood(&at(Across::Outflow(number)), levels, f64::MIN);
        if !land.iter().any(|&column| is_river[column]) {
            land.into_iter().for_each(|column| levels[column] = levels[column].min(level));
        }
    }
    // The second round knows the tailwater of each weir.
    for (columns, discharge) in feeds.iter().chain(&feeds) {
        let mut sources = columns.clone();
        let mut is_passed = vec![false; levels.len()];
        for _ in 0..MOST_STEPS {
            sources = pools.dam(&sources, *discharge, levels, &mut is_passed);
        }
    }
}

impl<'a> Pools<'a> {
    fn new(problem: &'a Problem) -> Self {
        let Problem { plan, curves, structures, .. } = problem;
        let columns = plan.seeds().len();
        let mut pools = Self {
            problem,
            bed: (0..columns).map(|column| curves.floor(plan, column)).collect(),
            neighbours: vec![Vec::new(); columns],
            is_outflow: vec![false; columns],
        };
        for (index, edge) in plan.edges().iter().enumerate() {
            let length = plan.length(edge);
            if let Across::Column(other) = edge.across {
                let weir = sill(plan, index).map(|crest| Obstacle::Weir { crest, length });
                let obstacle = structures.sections.on(index).map(Obstacle::Section).or(weir);
                pools.neighbours[edge.column].push(Neighbour { to: other, obstacle });
                pools.neighbours[other].push(Neighbour { to: edge.column, obstacle });
            }
            pools.is_outflow[edge.column] |= matches!(edge.across, Across::Outflow(number) if problem.has_tailwater(number) || !problem.has_tailwater(0));
        }
        for link in &structures.links {
            let [first, second] = link.ends.each_ref().map(|end| end.columns.first());
            let Some((&(first, ..), &(second, ..))) = first.zip(second) else { continue };
            pools.neighbours[first]
                .push(Neighbour { to: second, obstacle: Some(Obstacle::Link(link, 0)) });
            pools.neighbours[second]
                .push(Neighbour { to: first, obstacle: Some(Obstacle::Link(link, 1)) });
        }
        pools
    }

    /// The discharge past an obstacle between still waters, over columns whose higher floor is `floor`.
    fn discharge(&self, obstacle: Obstacle, levels: [f64; 2], floor: f64) -> f64 {
        let Problem { plan, datum, .. } = self.problem;
        let [headwater, tailwater] = levels.map(|level| level - datum);
        match obstacle {
            Obstacle::Weir { crest, length } => {
                length * weir::discharge(levels.map(|level| level - crest), crest - floor)
            }
            Obstacle::Section(section) => {
                let bed = bed_between(plan, section.edge) - datum;
                from_still_water(section, Stage { headwater, tailwater, floor: floor - datum, bed })
            }
            Obstacle::Link(link, 0) => link.flow([headwater, tailwater]).0.max(0.0),
            Obstacle::Link(link, _) => (-link.flow([tailwater, headwater]).0).max(0.0),
        }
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
                        .filter(|neighbour| neighbour.obstacle.is_none())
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
                let obstacle = neighbour.obstacle.filter(|_| !is_behind[neighbour.to])?;
                let floor = self.bed[column].max(self.bed[neighbour.to]);
                let levels =
                    [levels[column].max(pool), levels[neighbour.to].max(self.bed[neighbour.to])];
                Some((self.discharge(obstacle, levels, floor), neighbour.to))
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
