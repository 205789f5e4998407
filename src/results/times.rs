//! The results of an unsteady run at other times than its last, and at their highest.

use std::borrow::Cow;
use std::io;

use polyriver_preproc::InputError;

use super::{
    ConstituentField, Flood, Kind, Label, Place, Relief, Results, State, StoredFlow, StoredTime,
};
use crate::Error;
use crate::numerals::{span, unit_of_time};

impl Results {
    /// The times in seconds at which an unsteady run's flow is stored. Empty for a steady one.
    pub fn times(&self) -> Vec<f64> {
        let Some(Flood { head, .. }) = &self.state.flood else { return Vec::new() };
        let mut times: Vec<f64> =
            head.frames.iter().map(|stored| stored.time).chain([head.clock.time]).collect();
        times.dedup();
        times
    }

    /// The results at a time, linear between the two nearest [`Self::times`]. A steady flow is the same
    /// at all times.
    pub fn at_time(&self, time: f64) -> Result<Self, Error> {
        let Some(flood) = &self.state.flood else {
            return Ok(Self { folder: self.folder.clone(), ..Self::new(self.state.clone()) });
        };
        let is_last = time >= flood.head.clock.time * (1.0 - 1e-9);
        let relief = if is_last { self.state.relief.clone() } else { Relief::default() };
        Ok(self.showing(self.flow_at(time)?.into_owned(), relief, self.worded_time(time)))
    }

    pub(crate) fn flow_at(&self, time: f64) -> Result<Cow<'_, StoredFlow>, Error> {
        let last = self.state.flow.as_ref().map_or_else(Cow::default, Cow::Borrowed);
        let Some(flood) = &self.state.flood else { return Ok(last) };
        let times = self.times();
        let end = flood.head.clock.time;
        if !(0.0..=end * (1.0 + 1e-9)).contains(&time) {
            let remedy = format!("give seconds from 0 to {end}");
            return Err(Error::input(InputError::new(
                format!("the run does not reach the time {time} s"),
                remedy,
            )));
        }
        let flow =
            |index: usize| match flood.head.frames.get(index).filter(|stored| stored.time < end) {
                Some(stored) => self.stored(stored).map(|(flow, _)| Cow::Owned(flow)),
                None => Ok(last.clone()),
            };
        let next = times.partition_point(|&stored| stored < time - 1e-9 * end).min(times.len() - 1);
        if next == 0 || times[next] <= time + 1e-9 * end {
            return flow(next);
        }
        let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
        Ok(Cow::Owned(blend(&self.state, [&*flow(next - 1)?, &*flow(next)?], share)))
    }

    /// The unit of time that suits the length of the run, and its size in seconds.
    pub(crate) fn unit_of_time(&self) -> (&'static str, f64) {
        unit_of_time(self.state.flood.as_ref().map_or(0.0, |flood| flood.head.clock.time))
    }

    /// The last stored time at which the reach held the most water.
    pub(crate) fn fullest_time(&self) -> Option<f64> {
        let head = &self.state.flood.as_ref()?.head;
        let all = head.frames.iter().map(|stored| (stored.time, stored.volume));
        let all = all.chain([(head.clock.time, head.clock.volume)]);
        let most = all.clone().map(|(_, volume)| volume).fold(0.0, f64::max);
        all.filter(|&(_, volume)| volume >= (1.0 - 1e-9) * most)
            .map(|(time, _)| time)
            .reduce(f64::max)
    }

    /// A time of the run in words: its date, or else the span since the start.
    pub(crate) fn worded_time(&self, time: f64) -> String {
        let date = self.state.flood.as_ref().and_then(|flood| flood.date(time));
        date.map_or_else(|| format!("after {}", span(time)), |date| date.to_string())
    }

    /// A stored flow, and the rows of the hydrographs that lead up to it.
    pub(crate) fn stored(&self, stored: &StoredTime) -> Result<(StoredFlow, Vec<f64>), Error> {
        self.steps.get(&self.state, stored).map_err(Error::input)
    }

    /// Shows `visit` each row of the hydrographs: a time, and a value for each trace.
    pub(crate) fn for_rows(
        &self,
        mut visit: impl FnMut(&[f64]) -> io::Result<()>,
    ) -> io::Result<()> {
        let Some(flood) = &self.state.flood else { return Ok(()) };
        let width = 1 + flood.head.traces.len();
        for stored in &flood.head.frames {
            let rows = self.stored(stored).map_err(io::Error::other)?.1;
            rows.chunks_exact(width).try_for_each(&mut visit)?;
        }
        flood.rows.chunks_exact(width).try_for_each(visit)
    }

    /// An unsteady run's highest levels, as water at rest in one layer.
    pub(crate) fn highest(&self) -> Option<&Self> {
        let flood = self.state.flood.as_ref()?;
        Some(self.highest.get_or_init(|| {
            let wet: Vec<usize> =
                (0..flood.peaks.len()).filter(|&column| flood.peaks[column].depth > 0.0).collect();
            let level: Vec<f64> = wet
                .iter()
                .map(|&column| flood.highest_level(column, self.state.bed[column]))
                .collect();
            let prism_depth = wet.iter().map(|&column| flood.peaks[column].depth).collect();
            let wettings = wet.iter().filter_map(|&column| flood.wettings.get(column));
            let mean_depth = wettings.map(|wetting| wetting.mean_depth).collect();
            let status = self.status();
            let flow =
                StoredFlow { status, wet, level, prism_depth, mean_depth, ..StoredFlow::default() };
            let mut highest = self.showing(
                flow.padded(),
                flood.relief.clone(),
                format!("over {}", span(flood.head.clock.time)),
            );
            highest.state.layers = vec![1.0];
            if let Some(change) = self.state.flow.as_ref().and_then(StoredFlow::bed_change) {
                sink_bed(&mut highest.state, flood, change);
            }
            Box::new(highest)
        }))
    }

    /// Results with the same mesh and another flow.
    pub(crate) fn showing(&self, flow: StoredFlow, relief: Relief, remark: String) -> Self {
        let last = &self.state;
        let state = State {
            name: last.name.clone(),
            crs: last.crs.clone(),
            vertices: last.vertices.clone(),
            starts: last.starts.clone(),
            corners: last.corners.clone(),
            seeds: last.seeds.clone(),
            bed: last.bed_under(&flow).into_owned(),
            uncertainty: Vec::new(),
            manning: Vec::new(),
            sketch: last.sketch.clone(),
            ground: last.ground.clone(),
            relief,
            layers: last.layers.clone(),
            flow: Some(flow),
            flood: None,
        };
        Self { remark, folder: self.folder.clone(), ..Self::new(state) }
    }
}

/// Sets a bed that has moved by `change` so far under the `highest` levels that these show the
/// greatest depths too.
fn sink_bed(highest: &mut State, flood: &Flood, change: &[f64]) {
    let Some(flow) = &mut highest.flow else { return };
    let mut values = change.to_vec();
    for (&column, level) in flow.wet.iter().zip(&flow.level) {
        let wetting = flood.wettings.get(column);
        let bed = level - wetting.map_or(flood.peaks[column].depth, |wetting| wetting.height);
        values[column] += bed - highest.bed[column];
        highest.bed[column] = bed;
    }
    flow.constituents.push(ConstituentField { label: Label::new(Kind::BedChange, ""), values });
}

/// Interpolates between two flows in time; `share` is the weight of the second. A column that is
/// wet in only one of the two rises from the bottom of its prism, or sinks to it.
fn blend(state: &State, flows: [&StoredFlow; 2], share: f64) -> StoredFlow {
    let mut blend = StoredFlow { status: flows[1].status, ..StoredFlow::default() };
    let layers = state.layers.len();
    let beds = flows.map(|flow| state.bed_under(flow));
    let between = |a: f64, b: f64| a + (b - a) * share;
    for (earlier, later) in flows[0].constituents.iter().zip(&flows[1].constituents) {
        let in_plan = earlier
            .values
            .iter()
            .zip(&later.values)
            .filter(|_| earlier.label.kind.place() == Place::Plan);
        blend.constituents.push(ConstituentField {
            label: earlier.label.clone(),
            values: in_plan.map(|(&a, &b)| between(a, b)).collect(),
        });
    }
    for (column, (&first, &second)) in beds[0].iter().zip(&*beds[1]).enumerate() {
        let bed = between(first, second);
        let places = flows.map(|flow| flow.wet.binary_search(&column).ok());
        let parts = |depth: &dyn Fn(&StoredFlow, usize) -> f64| {
            [(0, 1.0 - share), (1, share)].map(|(side, weight)| {
                places[side].map_or(0.0, |wet| weight * depth(flows[side], wet))
            })
        };
        let prism_depth: f64 = parts(&|flow, wet| state.prism_depth(flow, wet)).iter().sum();
        let parts = parts(&|flow, wet| state.mean_depth(flow, wet));
        let depth = parts[0] + parts[1];
        if depth <= 0.0 {
            continue;
        }
        let mean = |value: &dyn Fn(&StoredFlow, usize) -> f64| {
            (0..2)
                .filter_map(|side| Some(value(flows[side], places[side]?) * parts[side] / depth))
                .sum::<f64>()
        };
        // The height of the prism's bottom above the bed at the seed.
        let [earlier, later] = [0, 1].map(|side| {
            let flow = flows[side];
            places[side]
                .map(|wet| flow.level[wet] - state.prism_depth(flow, wet) - beds[side][column])
        });
        let bottoms = earlier.or(later).zip(later.or(earlier));
        let level = bed + bottoms.map_or(0.0, |(a, b)| between(a, b)) + prism_depth;
        blend.wet.push(column);
        blend.level.push(level);
        blend.prism_depth.push(prism_depth);
        blend.mean_depth.push(depth);
        blend.bed_shear.push(mean(&|flow, wet| flow.bed_shear[wet]));
        blend.roughness_length.push(mean(&|flow, wet| flow.roughness_length[wet]));
        for (which, ConstituentField { label, values }) in blend.constituents.iter_mut().enumerate()
        {
            let count = if label.kind.place() == Place::Plan { 0 } else { label.length(state, 1) };
            values.extend((0..count).map(|part| {
                mean(&|flow, wet| flow.constituents[which].values[wet * count + part])
            }));
        }
        let StoredFlow { u, v, w, head, k, epsilon, .. } = &mut blend;
        for (which, cells) in [u, v, w, head, k, epsilon].into_iter().enumerate() {
            let moved = |flow: &StoredFlow, wet: usize| {
                if which == 3 { level - flow.level[wet] } else { 0.0 }
            };
            cells.extend((0..layers).map(|layer| {
                mean(&|flow, wet| flow.cells()[which][wet * layers + layer] + moved(flow, wet))
            }));
        }
    }
    blend
}
