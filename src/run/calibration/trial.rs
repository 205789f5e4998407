//! A run with some roughness, and how far it misses the observed levels.

use nalgebra::DVector;
use polyriver_preproc::import::Level;
use polyriver_solver::grid::Height;

use super::fit::rms;
use crate::results::Results;
use crate::run::Run;

pub(super) struct Trial {
    pub at: DVector<f64>,
    pub run: Run,
    /// For each observation, the height of the nearest water above it, in m.
    pub misses: Vec<Option<f64>>,
    /// For each observation, whether it lies in that water or on its bank.
    is_reached: Vec<bool>,
}

fn read(results: &Results, Level { at, level, .. }: &Level) -> (Option<f64>, bool) {
    if let Some(computed) = results.surface_head(*at).or_else(|| results.level_under_bank(*at)) {
        return (Some(computed - level), true);
    }
    // A mark that lies above the ground may be reached by a rougher river.
    let is_above =
        results.probe(at.x, at.y, Height::Mean).is_some_and(|sample| *level > sample.bed);
    let state = results.state();
    let nearest = state.flow.as_ref().filter(|_| is_above).and_then(|flow| {
        let distance = |wet: &usize| (state.seeds[flow.wet[*wet]] - *at).length();
        let wet = (0..flow.wet.len())
            .filter(|&wet| !state.is_sliver(flow, wet))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(flow.level[wet] - level)
    });
    (nearest, false)
}

impl Trial {
    /// Compares a run with the observations. Of an unsteady run, the highest levels count.
    pub fn new(at: DVector<f64>, run: Run, observations: &[Level]) -> Self {
        let results = run.results().highest().unwrap_or(run.results());
        let readings = observations.iter().map(|observation| read(results, observation));
        let readings =
            readings.map(|(miss, is_reached)| [miss.unwrap_or(f64::NAN), is_reached.into()]);
        let readings = crate::cluster::world().broadcast(readings.collect()).into_iter();
        let (misses, is_reached) =
            readings.map(|[miss, reach]| (miss.is_finite().then_some(miss), reach > 0.0)).unzip();
        Self { at, run, misses, is_reached }
    }

    /// The misses that count in the fit. Marks far from the water count only while most of the
    /// marks are far from it.
    pub fn counted(&self) -> Vec<Option<f64>> {
        let reached = self.is_reached.iter().filter(|&&is_reached| is_reached).count();
        let is_low = 2 * reached < self.misses.iter().flatten().count();
        self.misses
            .iter()
            .zip(&self.is_reached)
            .map(|(miss, &is_reached)| miss.filter(|_| is_reached || is_low))
            .collect()
    }

    pub fn rms(&self) -> f64 {
        rms(self.counted().into_iter().flatten())
    }

    /// For each observation, how much higher the water stands than in another trial, in m.
    pub fn rises<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Option<f64>> + 'a {
        self.misses.iter().zip(&other.misses).map(|(miss, other)| Some((*miss)? - (*other)?))
    }

    /// Whether the rms miss is at most `slack` above that of `other`, over the observations that
    /// count in `other`.
    pub fn is_no_worse_than(&self, other: &Self, slack: f64) -> bool {
        let misses = self
            .misses
            .iter()
            .zip(other.counted())
            .filter_map(|(miss, other)| other.map(|other| miss.unwrap_or(other)));
        self.misses.iter().any(Option::is_some) && rms(misses) <= other.rms() + slack
    }
}
