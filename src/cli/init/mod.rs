//! `polyriver init`

mod boundaries;
mod text;

use std::path::{Path, PathBuf};

use polyriver::Case;
use polyriver_preproc::import::{Crs, InputFile, RasModel, Reader, Unit};
use polyriver_preproc::{InputError, Point, Reach, ReachSpec};

use super::{Failure, print, save, section, tell_notes};
use boundaries::Boundary;
use text::Draft;

#[derive(clap::Args)]
pub(super) struct Options {
    /// Sections, points, rasters or a HEC-RAS geometry; where they overlap, the earlier one wins
    #[arg(required = true)]
    survey: Vec<PathBuf>,
    /// Of the main river, in m³/s [default: that of a HEC-RAS model, or else a guess]
    #[arg(long, value_name = "Q", value_parser = discharge)]
    discharge: Option<f64>,
    /// At the outlet, in m [default: that of a HEC-RAS model, or else a guess]
    #[arg(long, value_name = "Z", allow_negative_numbers = true, value_parser = level)]
    level: Option<f64>,
    /// A line across the upstream end, if the survey does not show which way the river flows
    #[arg(long, value_name = "X1,Y1,X2,Y2", allow_hyphen_values = true, value_parser = section::line)]
    inflow: Option<[f64; 4]>,
    /// A file with a polygon round the part to be modelled
    #[arg(long, value_name = "FILE")]
    outline: Option<PathBuf>,
    /// The coordinate system of the files, such as EPSG:25832 [default: what they say]
    #[arg(long, value_parser = system)]
    crs: Option<String>,
    /// The unit of the files: m, ft or us-ft [default: what they say, or else m]
    #[arg(long, value_parser = unit)]
    units: Option<String>,
    /// The names of the tables' columns, such as section,x,y,z [default: their headers]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// The sheet, layer or surface to take
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// A file with the lines of sections that have only stations and heights
    #[arg(long, value_name = "FILE")]
    lines: Option<PathBuf>,
    /// The steady profile of a HEC-RAS model [default: the first]
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// The steady flow file of a HEC-RAS model, such as River.f02 [default: that of its plan]
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,
    /// The case file to write; one that is there already is not touched
    #[arg(long, value_name = "FILE", default_value = "case.toml")]
    out: PathBuf,
}

fn discharge(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|own| (0.0..1e7).contains(own))
        .ok_or("give a number of m³/s, zero or more")
}

fn level(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|own| (-2000.0..9000.0).contains(own)).ok_or("give a height in metres")
}

fn unit(text: &str) -> Result<String, &'static str> {
    Unit::parse(text).map(|_| text.into()).ok_or("give m, ft, us-ft, cm or mm")
}

/// A `.prj` file becomes its text.
fn system(text: &str) -> Result<String, InputError> {
    let crs = if Path::new(text).is_file() { Crs::read(text.as_ref()) } else { Crs::parse(text) }?;
    Ok(crs.wkt().filter(|_| crs.epsg().is_none()).unwrap_or(crs.to_string()))
}

impl Options {
    fn file(&self, path: &Path) -> InputFile {
        let lines = self.lines.as_ref().filter(|own| *own != path);
        InputFile {
            crs: self.crs.as_ref().and_then(|text| Crs::parse(text).ok()),
            units: self.units.as_deref().and_then(Unit::parse),
            lines: lines.map(|own| {
                Box::new(InputFile { columns: Vec::new(), layer: None, ..self.file(own) })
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
}

pub(super) fn execute(options: &Options) -> Result<(), Failure> {
    let refuse = |problem: &str, remedy: &str, path: &Path| {
        Err(InputError::new(problem, remedy).in_file(path).into())
    };
    if !options.out.extension().is_some_and(|own| own.eq_ignore_ascii_case("toml")) {
        return refuse("a commented case is a .toml file", "name one with --out", &options.out);
    }
    if let Some(path) = [options.out.clone(), options.zones_path(), options.observations_path()]
        .iter()
        .find(|path| path.exists())
    {
        return refuse(
            "this file is there already",
            "move it away, or name another case with --out",
            path,
        );
    }
    let draft = draft(options)?;
    draft.zones_file().map_or(Ok(()), |text| save(&options.zones_path(), &text))?;
    draft.observations_file().map_or(Ok(()), |text| save(&options.observations_path(), &text))?;
    save(&options.out, &draft.case())?;
    let (name, understood) = (options.out.display(), draft.understood.join("\n"));
    let estimate =
        Case::load(&options.out, &[]).and_then(|case| case.check()).map_err(|error| {
            let failure = Failure::from(error);
            Failure {
                message: format!("{name} is written, but does not run yet\n{}", failure.message),
                ..failure
            }
        })?;
    tell_notes(&estimate.choices, &estimate.warnings);
    tell_notes(&[], &draft.warnings);
    tell_notes(&[], &draft.guesses());
    print(&format!(
        "{understood}\nwrote {name}, with about {} cells; next: polyriver run {name}\n",
        estimate.cells.unwrap_or(0)
    ))
}

fn draft(options: &Options) -> Result<Draft<'_>, InputError> {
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
    let model = model.unwrap_or_default();
    understood.extend(model.remarks);
    let mut inflows =
        Boundary::of_model(model.inflows, |inflow, discharge| inflow.value = Some(discharge));
    let mut outflows = Boundary::of_model(model.outflows, Boundary::set_tailwater);
    inflows[0].give(options.discharge);
    outflows[0].give(options.level);
    if let Some([x1, y1, x2, y2]) = options.inflow {
        inflows[0].line = Some(vec![Point::new(x1, y1), Point::new(x2, y2)]);
    }
    let mut draft = Draft {
        options,
        understood,
        warnings: model.warnings,
        zones: Vec::new(),
        observations: model.observations,
        inflows,
        outflows,
        crs: reader.crs().cloned(),
    };
    let is_complete = draft.inflows.iter().chain(&draft.outflows).all(Boundary::is_known);
    if is_model || !is_complete {
        let mut spec = ReachSpec::default();
        spec.outline = outline.as_ref().map(|file| reader.line(file)).transpose()?;
        [spec.inflows, spec.outflows] = [&draft.inflows, &draft.outflows]
            .map(|all| all.iter().map(|own| own.line.clone()).collect());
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

/// The reach with its inflow at one end, if all that it lacked was a direction.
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
