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
    /// By observation: by how much the nearest water stands above it.
    pub misses: Vec<Option<f64>>,
    /// Whether it lies in that water or on its bank.
    is_reached: Vec<bool>,
}

fn read(results: &Results, Level { at, level, .. }: &Level) -> (Option<f64>, bool) {
    if let Some(computed) = results.surface_head(*at).or_else(|| results.level_under_bank(*at)) {
        return (Some(computed - level), true);
    }
    // A mark that lies above the ground may be reached by a rougher river.
    let is_above = results.probe(at.x, at.y, Height::Mean).is_some_and(|own| *level > own.bed);
    let state = results.state();
    let nearest = state.flow.as_ref().filter(|_| is_above).and_then(|flow| {
        let distance = |wet: &usize| (state.seeds[flow.wet[*wet]] - *at).length();
        let wet = (0..flow.wet.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(flow.level[wet] - level)
    });
    (nearest, false)
}

impl Trial {
    /// Of an unsteady run, the highest levels count.
    pub fn new(at: DVector<f64>, run: Run, observations: &[Level]) -> Self {
        let results = run.results().highest().unwrap_or(run.results());
        let readings = observations.iter().map(|own| read(results, own));
        let readings =
            readings.map(|(miss, is_reached)| [miss.unwrap_or(f64::NAN), is_reached.into()]);
        let readings = crate::cluster::world().broadcast(readings.collect()).into_iter();
        let (misses, is_reached) =
            readings.map(|[miss, reach]| (miss.is_finite().then_some(miss), reach > 0.0)).unzip();
        Self { at, run, misses, is_reached }
    }

    /// The misses that count. Marks far from the water do only while most are.
    pub fn counted(&self) -> Vec<Option<f64>> {
        let reached = self.is_reached.iter().filter(|&&own| own).count();
        let is_low = 2 * reached < self.misses.iter().flatten().count();
        self.misses
            .iter()
            .zip(&self.is_reached)
            .map(|(miss, &own)| miss.filter(|_| own || is_low))
            .collect()
    }

    pub fn rms(&self) -> f64 {
        rms(self.counted().into_iter().flatten())
    }

    /// By observation: how much higher its water stands than in another trial.
    pub fn rises<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Option<f64>> + 'a {
        self.misses.iter().zip(&other.misses).map(|(own, other)| Some((*own)? - (*other)?))
    }

    /// By the observations that count in the other.
    pub fn is_no_worse_than(&self, other: &Self, slack: f64) -> bool {
        let own = self
            .misses
            .iter()
            .zip(other.counted())
            .filter_map(|(own, other)| other.map(|other| own.unwrap_or(other)));
        self.misses.iter().any(Option::is_some) && rms(own) <= other.rms() + slack
    }
}
