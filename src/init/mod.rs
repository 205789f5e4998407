//! Drafts a first case for a survey or a HEC-RAS model.

mod boundaries;
mod structures;
mod text;

use std::io;
use std::path::{Path, PathBuf};

use polyriver_preproc::import::{
    Area, Crs, InputFile, Level, RasModel, RasPeriod, RasSource, RasStructures, Reader, Unit,
};
use polyriver_preproc::{InputError, Point, Reach, ReachSpec};

use crate::{Error, atomic};
use boundaries::Boundary;

/// What a [`Draft`] is made from. Only `survey` must be set.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DraftOptions {
    /// Sections, points, rasters or a HEC-RAS geometry. Where they overlap, the earlier one wins.
    pub survey: Vec<PathBuf>,
    /// The main river's discharge in m³/s. By default that of a HEC-RAS model, or else a guess.
    pub discharge: Option<f64>,
    /// The water level at the outlet in m. By default that of a HEC-RAS model, or else a guess.
    pub level: Option<f64>,
    /// A line `[x1, y1, x2, y2]` across the upstream end, if the survey shows no direction of flow.
    pub inflow: Option<[f64; 4]>,
    /// A file with a polygon round the part to be modelled.
    pub outline: Option<PathBuf>,
    /// The files' coordinate system, as `EPSG:25832` or well-known text. By default what they say.
    pub crs: Option<String>,
    /// The files' unit of length: `m`, `ft`, `us-ft`, `cm` or `mm`. By default what they say, or m.
    pub units: Option<String>,
    /// The names of the tables' columns. By default their headers are used.
    pub columns: Vec<String>,
    /// The sheet, layer or surface to take from the files.
    pub layer: Option<String>,
    /// A file with the lines of sections that have only stations and heights.
    pub lines: Option<PathBuf>,
    /// The steady profile of a HEC-RAS model. By default the first.
    pub profile: Option<String>,
    /// The steady or unsteady flow file of a HEC-RAS model. By default that of its plan.
    pub flows: Option<PathBuf>,
    /// The `.toml` file to write, which must not exist yet. By default `case.toml`.
    pub out: PathBuf,
}

impl Default for DraftOptions {
    fn default() -> Self {
        Self {
            survey: Vec::new(),
            discharge: None,
            level: None,
            inflow: None,
            outline: None,
            crs: None,
            units: None,
            columns: Vec::new(),
            layer: None,
            lines: None,
            profile: None,
            flows: None,
            out: "case.toml".into(),
        }
    }
}

impl DraftOptions {
    /// A survey file, with the options for reading it.
    fn file(&self, path: &Path) -> InputFile {
        let lines = self.lines.as_ref().filter(|lines| *lines != path);
        InputFile {
            crs: self.crs.as_ref().and_then(|text| Crs::parse(text).ok()),
            units: self.units.as_deref().and_then(Unit::parse),
            lines: lines.map(|lines| {
                Box::new(InputFile { columns: Vec::new(), layer: None, ..self.file(lines) })
            }),
            columns: self.columns.clone(),
            layer: self.layer.clone(),
            flows: self.flows.clone(),
            ..InputFile::new(path)
        }
    }

    fn zones_path(&self) -> PathBuf {
        self.out.with_extension("roughness.geojson")
    }

    fn observations_path(&self) -> PathBuf {
        self.out.with_extension("observations.csv")
    }

    /// Refuses options that name no survey, or whose files would replace existing ones.
    fn check(&self) -> Result<(), InputError> {
        if self.survey.is_empty() {
            return Err(InputError::new("there is no survey", "name at least one file of terrain"));
        }
        if !self.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            let error = InputError::new("a commented case is a .toml file", "name one with --out");
            return Err(error.in_file(&self.out));
        }
        let paths = [self.out.clone(), self.zones_path(), self.observations_path()];
        if let Some(path) = paths.iter().find(|path| path.exists()) {
            let remedy = "move it away, or name another case with --out";
            return Err(InputError::new("this file is there already", remedy).in_file(path));
        }
        Ok(())
    }
}

/// A first, commented case for a survey, with guesses for what neither the survey nor the user gives.
#[derive(Debug)]
pub struct Draft {
    options: DraftOptions,
    /// What each input was understood to be.
    understood: Vec<String>,
    warnings: Vec<String>,
    crs: Option<Crs>,
    observations: Vec<Level>,
    /// Each Manning's n with its areas, the lowest n first.
    zones: Vec<(f64, Vec<Area>)>,
    inflows: Vec<Boundary>,
    outflows: Vec<Boundary>,
    sources: Vec<RasSource>,
    structures: RasStructures,
    period: Option<RasPeriod>,
}

impl Draft {
    /// Reads the survey and drafts a case for it. Nothing is written yet.
    pub fn new(options: &DraftOptions) -> Result<Self, Error> {
        options.check().and_then(|()| draft(options)).map_err(Error::input)
    }

    /// Writes the case to [`DraftOptions::out`], and beside it the roughness zones and the observed
    /// levels of a HEC-RAS model. [`crate::Case::check`] then tells whether the case can run.
    pub fn write(&self) -> io::Result<()> {
        if let Some(text) = self.zones_file() {
            atomic::write_text(&self.options.zones_path(), &text)?;
        }
        if let Some(text) = self.observations_file() {
            atomic::write_text(&self.options.observations_path(), &text)?;
        }
        atomic::write_text(&self.options.out, &self.case())
    }

    /// What each input was understood to be, one line for each.
    pub fn inputs(&self) -> &[String] {
        &self.understood
    }

    /// What the user should look into, including each value that is a guess.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().chain(self.guesses()).collect()
    }
}

/// Reads the survey, takes what a HEC-RAS model gives, and guesses the rest.
fn draft(options: &DraftOptions) -> Result<Draft, InputError> {
    let files: Vec<InputFile> = options.survey.iter().map(|path| options.file(path)).collect();
    let outline = options.outline.as_deref().map(InputFile::new);
    let (reader, surveys) = Reader::open(&files, None, outline.as_ref())?;
    let mut understood = surveys.describe();
    understood.push(reader.crs().map_or("the files name no coordinate system".into(), |crs| {
        format!("coordinates in {crs}")
    }));
    let models = files.iter().map(|file| RasModel::read(file, options.profile.as_deref(), &reader));
    let model = models.filter_map(Result::transpose).next().transpose()?;
    let is_model = model.is_some();
    if !is_model && (options.flows.is_some() || options.profile.is_some()) {
        let problem = "--profile and --flows are for a HEC-RAS geometry, and this is none";
        return Err(
            InputError::new(problem, "give --discharge and --level").in_file(&options.survey[0])
        );
    }
    let mut model = model.unwrap_or_default();
    understood.extend(model.remarks);
    let mut inflows = Boundary::of_model(model.inflows, Boundary::set_series);
    let mut outflows = Boundary::of_model(model.outflows, Boundary::set_tailwater);
    if options.discharge.is_some() && !model.sources.is_empty() {
        let warning = "--discharge is that of the inflow alone; the `sources` along the river are still those of HEC-RAS";
        model.warnings.push(warning.into());
    }
    inflows[0].give(options.discharge);
    outflows[0].give(options.level);
    if let Some([x1, y1, x2, y2]) = options.inflow {
        inflows[0].line = Some(vec![Point::new(x1, y1), Point::new(x2, y2)]);
    }
    let mut draft = Draft {
        options: options.clone(),
        understood,
        warnings: model.warnings,
        zones: Vec::new(),
        observations: model.observations,
        inflows,
        outflows,
        sources: model.sources,
        structures: model.structures,
        period: model.period,
        crs: reader.crs().cloned(),
    };
    let is_complete = draft.inflows.iter().chain(&draft.outflows).all(Boundary::is_known);
    if is_model || !is_complete {
        let mut spec = ReachSpec::default();
        spec.outline = outline.as_ref().map(|file| reader.line(file)).transpose()?;
        [spec.inflows, spec.outflows] = [&draft.inflows, &draft.outflows]
            .map(|boundaries| boundaries.iter().map(|boundary| boundary.line.clone()).collect());
        let reach = Reach::of_surveys(surveys, &reader, &spec).or_else(|error| {
            let (reach, line) = with_any_inflow(&files, outline.as_ref(), spec)
                .ok_or(error.in_file(&options.survey[0]))?;
            (draft.inflows[0].line, draft.inflows[0].is_line_guess) = (Some(line), true);
            Ok::<_, InputError>(reach)
        })?;
        draft.zones = reach.roughness_zones();
        if !is_complete {
            boundaries::guess(&reach, draft.manning(), &mut draft.inflows, &mut draft.outflows)?;
        }
    }
    Ok(draft)
}

/// The reach with its inflow at one end, if all that it lacked was a direction of flow.
fn with_any_inflow(
    files: &[InputFile],
    outline: Option<&InputFile>,
    mut spec: ReachSpec,
) -> Option<(Reach, Vec<Point>)> {
    let reach = |spec: &ReachSpec| {
        let (reader, surveys) = Reader::open(files, None, outline).ok()?;
        Reach::of_surveys(surveys, &reader, spec).ok()
    };
    let mut still = Some(ReachSpec::default()).filter(|_| spec.inflows == [None])?;
    still.outline = spec.outline.clone();
    let line = reach(&still)?.transects().first()?.get(2)?.line.clone();
    spec.inflows = vec![Some(line.clone())];
    Some((reach(&spec)?, line))
}
