//! The long profile: the levels at both banks and in the middle, along each flow path.

use polyriver_preproc::Point;
use polyriver_solver::grid::Height;
use rayon::prelude::*;

use super::{Results, Transect};

/// The long profile at one transect, in m and m/s. Under a rigid lid, a level is the piezometric
/// head at the lid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Station {
    pub path: usize,
    pub chainage: f64,
    pub centre: Point,
    pub bed: Option<f64>,
    /// The lowest bed between the banks.
    pub thalweg: Option<f64>,
    pub level: Option<f64>,
    /// The depth-averaged speed at the centre.
    pub speed: Option<f64>,
    /// The water's edges, each with its level.
    pub left: Option<(Point, f64)>,
    pub right: Option<(Point, f64)>,
}

impl Results {
    /// The stations of all flow paths. It is empty if the state has no flow paths.
    pub(crate) fn long_profile(&self) -> &[Station] {
        if let Some(known) = self.profile.get() {
            return known;
        }
        // This is computed outside the lock: a thread that waits for work may be handed a job that
        // asks for the profile too.
        let cell = self.state.cell_size();
        let spacing = self.state.ground_spacing();
        // The index is built before the threads need it.
        self.index();
        let station = |&Transect { path, chainage, centre, banks, ref line }: &Transect| {
            let middle = self.probe(centre.x, centre.y, Height::Mean);
            let backward: Vec<Point> = line.iter().rev().copied().collect();
            let [left, right] = [line, &backward].map(|line| self.first_wet(line, cell, spacing));
            let bed = middle.map(|sample| sample.bed);
            let speed = middle.and_then(|sample| Some(sample.water?.speed));
            Station {
                path,
                chainage,
                centre,
                bed,
                thalweg: self
                    .lowest_between(banks, spacing)
                    .into_iter()
                    .chain(bed)
                    .reduce(f64::min),
                level: self.surface_head(centre),
                speed,
                left,
                right,
            }
        };
        let stations = self.state.sketch.transects.par_iter().map(station).collect();
        self.profile.get_or_init(|| stations)
    }

    /// `spacing` is that of the fine ground, in m.
    fn lowest_between(&self, [left, right]: [Point; 2], spacing: f64) -> Option<f64> {
        let steps = ((left.distance(right) / spacing) as u32).clamp(32, 256);
        let places =
            (0..=steps).map(|step| left + (right - left) * (f64::from(step) / f64::from(steps)));
        places.filter_map(|place| Some(self.spot(place)?.bed)).reduce(f64::min)
    }

    /// Whether a place belongs to a dry column or to a sliver, over fine ground.
    fn is_off_the_river(&self, place: Point) -> bool {
        let state = &self.state;
        let Some(flow) = state.flow.as_ref().filter(|_| state.ground.is_some()) else {
            return false;
        };
        self.index().locate(state, place).is_some_and(|location| {
            self.index().wet(location.owner).is_none_or(|wet| state.is_sliver(flow, wet))
        })
    }

    /// The first wet point along a line, with its level. `cell` is the usual size of a cell and
    /// `spacing` that of the fine ground, in m.
    fn first_wet(&self, line: &[Point], cell: f64, spacing: f64) -> Option<(Point, f64)> {
        self.state.flow.as_ref()?;
        let whole: f64 = line.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum();
        let step = (whole / 100.0).min(cell / 2.0).min(2.0 * spacing).max(whole / 2000.0);
        let mut along = 0.25 * step;
        for pair in line.windows(2) {
            let length = (pair[1] - pair[0]).length();
            while along < length {
                let place = pair[0] + (pair[1] - pair[0]) * (along / length);
                if self.is_off_the_river(place) {
                    along += step;
                    continue;
                }
                along += match self
                    .spot(place)
                    .map(|spot| (spot.level(), spot.sample(Height::Relative(1.0)).water))
                {
                    Some((_, Some(water))) => return Some((place, water.head)),
                    Some((Some(_), None)) => step,
                    Some((None, None)) => step.max(cell / 2.0),
                    None => step.max(0.5 * self.index().clearance(place) - cell),
                };
            }
            along -= length;
        }
        None
    }
}
