//! The tracers and the sediment that a case asks for.

use polyriver_preproc::import::{Gauged, Land};
use polyriver_preproc::{InputError, PlanMesh, Point};
use polyriver_solver::grid::Height;
use polyriver_solver::sediment::{COARSEST_SAND, Formula, Grain, Ground, Sediment, Size, Zone};
use polyriver_solver::series::Series;
use polyriver_solver::sources::Source;
use polyriver_solver::transport::{Mixing, Tracer};

use super::structures::Source as WaterSource;
use super::zones;
use crate::case::{ByInflow, CaseFiles, Dimensions, Period, SedimentKeys, SeriesKeys, TracerKeys};
use crate::numerals::rounded;
use crate::results::Summary;

/// The diameter in m below which grains stick together.
const FINEST_SAND: f64 = 6e-5;
/// Einstein's step of a grain, in diameters.
const STEP: f64 = 100.0;
/// The eddy viscosity over the eddy diffusivity, in 3D and in 2D. The latter is Rastogi and Rodi's,
/// which gives a straight channel its measured 0.15 u* h.
const SCHMIDT_NUMBERS: [f64; 2] = [0.7, 0.5];
/// The most that a source may lie from the nearest column's seed, in multiples of that column's
/// [`size`].
pub(crate) const REACH: f64 = 2.0;

#[derive(Debug, Default)]
pub(crate) struct Substances {
    pub tracers: Vec<Tracer>,
    pub sediment: Option<Sediment>,
    /// All the series of the tracers and the sediment, each with its key in the case.
    pub by_key: Vec<(String, Series)>,
}

struct Reading<'a> {
    files: CaseFiles<'a>,
    period: Period,
    water_sources: &'a [WaterSource],
    summary: &'a mut Summary,
    by_key: Vec<(String, Series)>,
}

impl Substances {
    pub fn read(
        files: CaseFiles,
        period: Period,
        water_sources: &[WaterSource],
        summary: &mut Summary,
    ) -> Result<Self, InputError> {
        let keys = &files.case.keys;
        for source in water_sources {
            let is_known = |name: &&String| keys.tracers.iter().any(|tracer| tracer.name == **name);
            if let Some(name) = source.concentrations.keys().find(|name| !is_known(name)) {
                let error = InputError::new(
                    format!("there is no tracer `{name}`"),
                    "list it under `tracers`",
                );
                return Err(error.at(format!("{}.concentrations", source.key)));
            }
        }
        let mut reading = Reading { files, period, water_sources, summary, by_key: Vec::new() };
        let tracers = keys
            .tracers
            .iter()
            .enumerate()
            .map(|(i, tracer)| reading.tracer(tracer, &format!("tracers[{i}]")));
        Ok(Self {
            tracers: tracers.collect::<Result<_, _>>()?,
            sediment: keys
                .sediment
                .as_ref()
                .map(|sediment| reading.sediment(sediment))
                .transpose()?,
            by_key: reading.by_key,
        })
    }

    pub fn series(&self) -> Vec<Series> {
        let of_tracers = self.tracers.iter().flat_map(Tracer::series);
        of_tracers.chain(self.sediment.iter().flat_map(Sediment::series)).cloned().collect()
    }

    /// Estimates the bytes that the tracers and the sediment take.
    pub fn memory(&self, columns: usize, layers: usize) -> f64 {
        let sizes = self.sediment.as_ref().map_or(0, |sediment| sediment.sizes.len());
        (columns * (40 * layers * (self.tracers.len() + sizes) + 300 * sizes)) as f64
    }

    /// Refuses a source outside the mesh, and warns of zones that hold nothing.
    pub fn place_on(&self, plan: &PlanMesh, warnings: &mut Vec<String>) -> Result<(), InputError> {
        for (i, tracer) in self.tracers.iter().enumerate() {
            for (j, Source { place, .. }) in tracer.sources.iter().enumerate() {
                let distances =
                    plan.seeds().iter().map(|&seed| (seed - *place).length()).enumerate();
                let Some((column, distance)) = distances.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                    continue;
                };
                if distance > REACH * size(plan, column) {
                    let problem = format!(
                        "the source at {place} lies {} m outside the mesh",
                        rounded(distance, 2)
                    );
                    let remedy = "give its `x` and `y` in the coordinates of the survey";
                    return Err(
                        InputError::new(problem, remedy).at(format!("tracers[{i}].sources[{j}]"))
                    );
                }
            }
        }
        for Zone { name, contains, .. } in self.sediment.iter().flat_map(|sediment| &sediment.zones)
        {
            if !plan.seeds().iter().any(|&seed| contains(seed)) {
                warnings.push(format!(
                    "the sediment zone `{name}` holds no cell of the mesh, and has no effect"
                ));
            }
        }
        Ok(())
    }
}

/// The distance from a column's seed to its furthest corner, in m.
pub(crate) fn size(plan: &PlanMesh, column: usize) -> f64 {
    let corners =
        plan.polygon(column).iter().map(|&vertex| plan.vertices()[vertex] - plan.seeds()[column]);
    corners.map(Point::length).fold(0.0, f64::max)
}

impl Reading<'_> {
    fn series(
        &mut self,
        keys: &SeriesKeys,
        key: String,
        gauged: Gauged,
    ) -> Result<Series, InputError> {
        let record = self.files.case.record(keys, key.clone(), gauged, self.summary)?;
        let series = record.series(self.period, &mut self.summary.warnings)?;
        self.by_key.push((key, series.clone()));
        Ok(series)
    }

    /// Reads a series for each inflow; it is `None` where nothing is given.
    fn by_inflow(
        &mut self,
        keys: &Option<ByInflow>,
        key: String,
        gauged: Gauged,
    ) -> Result<Vec<Option<Series>>, InputError> {
        let count = self.files.case.keys.inflows.len();
        let mut read = |given: &Option<SeriesKeys>, key| {
            given.as_ref().map(|given| self.series(given, key, gauged)).transpose()
        };
        match keys {
            None => Ok(vec![None; count]),
            Some(ByInflow::All(one)) => Ok(vec![read(one, key)?; count]),
            Some(ByInflow::Each(each)) => each
                .iter()
                .enumerate()
                .map(|(i, given)| read(given, format!("{key}[{i}]")))
                .collect(),
        }
    }

    fn tracer(&mut self, keys: &TracerKeys, key: &str) -> Result<Tracer, InputError> {
        let inflows =
            self.by_inflow(&keys.inflow, format!("{key}.inflow"), Gauged::Amount)?.into_iter();
        let mut sources = Vec::new();
        for (i, source) in keys.sources.iter().enumerate() {
            let height = source
                .z
                .map(Height::Elevation)
                .or(source.z_rel.map(Height::Relative))
                .unwrap_or(Height::Mean);
            let rate =
                self.series(&source.rate, format!("{key}.sources[{i}].rate"), Gauged::Amount)?;
            sources.push(Source { place: Point::new(source.x, source.y), height, rate });
        }
        let mut in_sources = Vec::new();
        for source in self.water_sources {
            let key = format!("{}.concentrations.{}", source.key, keys.name);
            in_sources.push(match source.concentrations.get(&keys.name) {
                Some(given) => self.series(given, key, Gauged::Amount)?,
                None => Series(vec![[0.0, 0.0]]),
            });
        }
        let usual =
            SCHMIDT_NUMBERS[usize::from(self.files.case.keys.flow.model == Dimensions::Two)];
        let tracer = Tracer {
            name: keys.name.clone(),
            unit: keys.unit.clone().unwrap_or_default(),
            inflows: inflows.map(|inflow| inflow.unwrap_or(Series(vec![[0.0, 0.0]]))).collect(),
            in_sources,
            initial: keys.initial,
            decay: keys.decay.unwrap_or(0.0),
            settling_velocity: keys.settling_velocity.unwrap_or(0.0),
            mixing: Mixing {
                schmidt_number: keys.schmidt_number.unwrap_or(usual),
                diffusivity: keys.diffusivity.unwrap_or(0.0),
            },
            sources,
        };
        if tracer.series().all(|series| series.highest() == 0.0)
            && tracer.initial.unwrap_or(0.0) == 0.0
        {
            let warning = format!(
                "none of the tracer `{}` enters: give it an `inflow` or `sources`",
                tracer.name
            );
            self.summary.warnings.push(warning);
        }
        Ok(tracer)
    }

    fn sediment(&mut self, keys: &SedimentKeys) -> Result<Sediment, InputError> {
        let ground = |thickness: Option<f64>, shares: Vec<f64>| {
            let sum: f64 = shares.iter().sum();
            Ground {
                thickness: thickness.unwrap_or(f64::INFINITY),
                fractions: shares.iter().map(|share| share / sum).collect(),
            }
        };
        let elsewhere = ground(
            keys.thickness,
            keys.sizes.iter().map(|class| class.fraction.unwrap_or(1.0)).collect(),
        );
        let median = elsewhere
            .diameter(&keys.sizes.iter().map(|class| class.diameter).collect::<Vec<_>>(), 0.5);
        let usual =
            if median < COARSEST_SAND { Formula::VanRijn } else { Formula::MeyerPeterMuller };
        let formula = keys.bed_load.unwrap_or(usual);
        let fluid = &self.files.case.keys.fluid;
        let mut sizes = Vec::new();
        for (i, class) in keys.sizes.iter().enumerate() {
            let mut grain = Grain::new(
                class.diameter,
                keys.density / fluid.density - 1.0,
                fluid.viscosity,
                formula,
            );
            grain = keys.critical_shields.map_or(grain, |shields| grain.with_critical(shields));
            grain.settling_velocity = class.settling_velocity.unwrap_or(grain.settling_velocity);
            let inflows = self.by_inflow(
                &class.inflow,
                format!("sediment.sizes[{i}].inflow"),
                Gauged::Concentration,
            )?;
            sizes.push(Size {
                grain,
                inflows,
                feeds: self.by_inflow(
                    &class.feed,
                    format!("sediment.sizes[{i}].feed"),
                    Gauged::Load,
                )?,
            });
        }
        let mut zones = Vec::new();
        for (i, zone) in keys.zones.iter().enumerate() {
            let key = format!("sediment.zones[{i}]");
            let land = Land::new(&zones::areas(self.files, &zone.polygon, &key)?);
            let shares = zone.fractions.clone().unwrap_or_else(|| elsewhere.fractions.clone());
            zones.push(Zone {
                contains: Box::new(move |place| land.contains(place)),
                ground: ground(zone.thickness.or(keys.thickness), shares),
                name: zone.name.clone().unwrap_or(key),
            });
        }
        let sediment = Sediment {
            sizes,
            moves_bed: self.period.end.is_some(),
            density: keys.density,
            bulk_density: keys.density * (1.0 - keys.porosity),
            repose: keys.angle_of_repose.to_radians().tan(),
            formula,
            bed_load_factor: keys.bed_load_factor,
            pickup_factor: keys.pickup_factor,
            slope_factor: keys.slope_factor,
            adaptation_length: keys.adaptation_length.unwrap_or(STEP * median),
            active_layer: keys.active_layer,
            zones,
            elsewhere,
        };
        self.remark(keys, &sediment, median);
        Ok(sediment)
    }

    /// Says what was chosen, and what lies beyond the formulas.
    fn remark(&mut self, keys: &SedimentKeys, sediment: &Sediment, median: f64) {
        let Summary { choices, warnings, .. } = &mut *self.summary;
        let name = if sediment.formula == Formula::VanRijn {
            "van Rijn"
        } else {
            "Meyer-Peter and Müller"
        };
        let millimetres = (1e3 * median) as f32;
        choices.extend(
            keys.bed_load
                .is_none()
                .then(|| format!("bed load by {name}, for a median grain of {millimetres} mm")),
        );
        if sediment
            .sizes
            .iter()
            .any(|class| class.inflows.iter().chain(&class.feeds).any(Option::is_none))
        {
            choices.push("where no `inflow` or `feed` is given, a loose bed at an inflow gets the sediment that the flow can carry there".into());
        }
        if median < FINEST_SAND && keys.pickup_factor > 0.0 {
            warnings.push(format!("grains of {millimetres} mm stick together, which is not modelled: they are picked up far too easily. `pickup_factor = 0` lets them only settle"));
        }
        if median >= 0.1 {
            warnings.push(format!("the median grain is {millimetres} mm across; if that is not meant, give each `diameter` in metres"));
        }
    }
}
