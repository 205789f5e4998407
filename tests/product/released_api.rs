//! Every public item of the release 9ee8886, by its path and its type. Nothing here may change.
//!
//! cargo-semver-checks cannot do this, as it takes an item that is re-exported from another crate for gone.

#![allow(clippy::type_complexity, reason = "the types are spelt out as the release has them")]

use std::fmt::{Debug, Display};
use std::ops::{Add, AddAssign, ControlFlow, Div, Mul, Neg, Sub};
use std::path::{Path, PathBuf};

use polyriver::{
    Case, Error, Estimate, Export, Height, Model, Progress, Results, Run, Sample, Scenarios,
    Seconds, Status, Summary, Water,
};
use polyriver_preproc::{
    Across, Backwater, BedError, BoundaryRows, CrossValidation, Edge, Flows, InputError,
    Interpolation, MeshSpec, Pattern, PlanMesh, Point, Polygon, Reach, ReachSpec, Row, Shape,
    Table, read_text,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::common::{Folder, assert_near};

/// Each function must have the type beside it.
macro_rules! functions {
    ($($function:expr => $kind:ty;)*) => { $(const _: $kind = $function;)* };
}

/// Each field of a struct must be public, and have the type beside it.
macro_rules! fields {
    ($($owner:ty { $($field:ident: $kind:ty),* })*) => {
        $($(const _: fn(&$owner) -> &$kind = |owner| &owner.$field;)*)*
    };
}

/// Each type must implement the traits before it.
macro_rules! traits {
    ($([$($bounds:tt)*] $($kind:ty),*;)*) => {$(
        const _: () = {
            const fn implements<T: $($bounds)* + Debug + Send + Sync + Unpin>() {}
            $(implements::<$kind>();)*
        };
    )*};
}

type Input<T> = Result<T, InputError>;
type Files = Result<Vec<String>, Error>;
type Observer = fn(&Progress) -> ControlFlow<()>;
type Conveyance = fn(Point) -> fn(f64) -> f64;
type Line = Vec<Point>;
type Solved = Result<Run, Error>;

functions! {
    Case::load => fn(&Path, &[String]) -> Result<Case, Error>;
    Case::schema => fn() -> String;
    Case::check => fn(&Case) -> Result<Estimate, Error>;
    Error::is_bad_input => fn(&Error) -> bool;
    Progress::residual => fn(&Progress) -> f64;
    Model::new => fn(&Case) -> Result<Model, Error>;
    Model::saving_to => fn(Model, &Path) -> Model;
    Model::summary => fn(&Model) -> &Summary;
    Model::without_flow => fn(Model) -> Run;
    Model::solve => fn(Model, Option<&Results>, Observer) -> Solved;
    Model::calibrate => fn(Model, &[String], Observer, fn(&str)) -> Solved;
    Run::results => fn(&Run) -> &Results;
    Run::summary => fn(&Run) -> &Summary;
    Run::write => fn(&mut Run, &Path) -> Result<(), Error>;
    Scenarios::new => fn(&Case, &[f64], &[f64]) -> Result<Scenarios, Error>;
    Scenarios::summary => fn(&Scenarios) -> &Summary;
    Scenarios::solve_next => fn(&mut Scenarios, Observer) -> Result<Option<(f64, Run)>, Error>;
    Scenarios::write_rating => fn(&Scenarios, &Path) -> Result<(), Error>;
    Results::open => fn(&Path) -> Result<Results, Error>;
    Results::open_latest => fn(&Path) -> Result<Results, Error>;
    Results::has_flow => fn(&Results) -> bool;
    Results::status => fn(&Results) -> Status;
    Results::probe => fn(&Results, f64, f64, Height) -> Option<Sample>;
    Results::carried_names => fn(&Results) -> Vec<String>;
    Results::probe_carried => fn(&Results, f64, f64, Height) -> Vec<Option<f64>>;
    Results::times => fn(&Results) -> Vec<f64>;
    Results::at_time => fn(&Results, f64) -> Result<Results, Error>;
    Results::export => fn(&Results, Export, &Path) -> Files;
    Results::write_difference => fn(&Results, &Results, &Path) -> Files;
    Results::write_section => fn(&Results, [f64; 2], [f64; 2], &Path) -> Result<f64, Error>;

    read_text => fn(&Path) -> Input<String>;
    InputError::new => fn(String, &'static str) -> InputError;
    InputError::at => fn(InputError, String) -> InputError;
    InputError::in_file => fn(InputError, &Path) -> InputError;
    Table::read => fn(&Path) -> Input<Table>;
    Table::column => fn(&Table, &[&str]) -> Option<usize>;
    Table::metres => fn(&Table, &[&str]) -> Input<usize>;
    |table| table.rows().collect() => fn(&Table) -> Input<Vec<Row>>;
    |row, column| row.text(column) => for<'a> fn(&'a Row<'a>, usize) -> &'a str;
    |row, column| row.number(column) => fn(&Row, usize) -> Input<f64>;
    |row, text| row.error(text, text) => fn(&Row, &str) -> InputError;
    Point::new => fn(f64, f64) -> Point;
    Point::dot => fn(Point, Point) -> f64;
    Point::cross => fn(Point, Point) -> f64;
    Point::length => fn(Point) -> f64;
    Point::left => fn(Point) -> Point;
    Polygon::new => fn(Line) -> Polygon;
    Polygon::contains => fn(&Polygon, Point) -> bool;
    Shape::new => fn(Line) -> Shape;
    Shape::with_heights => fn(Vec<(Point, f64)>) -> Shape;
    Shape::points => fn(&Shape) -> &[Point];
    MeshSpec::new => fn(Pattern, f64) -> MeshSpec;
    PlanMesh::seeds => fn(&PlanMesh) -> &[Point];
    PlanMesh::bed => fn(&PlanMesh) -> &[f64];
    PlanMesh::uncertainty => fn(&PlanMesh) -> &[f64];
    PlanMesh::rim => fn(&PlanMesh, usize) -> f64;
    PlanMesh::crest => fn(&PlanMesh, usize) -> Option<f64>;
    PlanMesh::chainage => fn(&PlanMesh) -> &[f64];
    PlanMesh::vertices => fn(&PlanMesh) -> &[Point];
    PlanMesh::edges => fn(&PlanMesh) -> &[Edge];
    PlanMesh::polygon => fn(&PlanMesh, usize) -> &[usize];
    PlanMesh::bed_error => fn(&PlanMesh) -> BedError;
    PlanMesh::choices => fn(&PlanMesh) -> &[String];
    PlanMesh::warnings => fn(&PlanMesh) -> &[String];
    Reach::new => fn(&ReachSpec) -> Input<Reach>;
    Reach::choices => fn(&Reach) -> &[String];
    Reach::warnings => fn(&Reach) -> &[String];
    Reach::backwater => fn(&Reach, f64, Option<f64>, f64, Conveyance) -> Option<Backwater>;
    Reach::surface => fn(&Reach, &Flows, Conveyance) -> Option<Backwater>;
    Reach::crop => fn(&mut Reach, &Backwater, f64);
    Reach::is_cropped_at => fn(&Reach, Point) -> bool;
    Reach::is_edge_of_survey => fn(&Reach, Point) -> bool;
    Reach::flow_paths => fn(&Reach) -> Vec<Line>;
    Reach::soundings => fn(&Reach) -> &[Point];
    Reach::cross_validation => fn(&Reach) -> Option<CrossValidation>;
    Reach::width => fn(&Reach) -> f64;
    Reach::area => fn(&Reach) -> f64;
    Reach::mesh => fn(&Reach, &MeshSpec) -> Input<PlanMesh>;
    Backwater::supercritical_level => fn(&Backwater, Across) -> Option<f64>;
    Backwater::level => fn(&Backwater, f64) -> f64;
    Backwater::level_at => fn(&Backwater, Point) -> f64;
    Backwater::wet_width => fn(&Backwater) -> f64;
    Backwater::branches => fn(&Backwater) -> Vec<(Line, f64)>;
    Backwater::doubt => fn(&Backwater) -> f64;
    Backwater::straightened => fn(&Backwater, Option<f64>) -> Backwater;
    Backwater::at_depth => fn(&Backwater, Option<f64>) -> Backwater;

    [Status::Meshed, Status::Converged, Status::NotConverged, Status::Interrupted, Status::Finished] => [Status; 5];
    [Height::Mean, Height::Relative(0.5), Height::Elevation(1.0)] => [Height; 3];
    [Export::OpenFoam, Export::GeoTiff, Export::Png, Export::Vtu, Export::GeoJson, Export::Contours] => [Export; 6];
    [Export::Ugrid, Export::Sms, Export::Profile, Export::Report, Export::Hydrographs] => [Export; 5];
    [Across::Column(0), Across::Wall, Across::Inflow(0), Across::Outflow(0)] => [Across; 4];
    [Pattern::Hex, Pattern::Quad] => [Pattern; 2];
    [BoundaryRows::Count(1), BoundaryRows::All] => [BoundaryRows; 2];
    [Interpolation::Kriging, Interpolation::Linear, Interpolation::Akima] => [Interpolation; 3];
    Point { x: 0.0, y: 0.0 } => Point;
}

fields! {
    Progress {
        iteration: usize, momentum: f64, continuity: f64, turbulence: f64, level: f64, inflow: f64,
        outflow: f64, tolerance: f64, time: Option<[f64; 2]>
    }
    Estimate {
        columns: usize, cells: Option<usize>, memory: f64, inputs: Vec<String>, choices: Vec<String>,
        warnings: Vec<String>
    }
    Sample { bed: f64, level: Option<f64>, water: Option<Water> }
    Water { u: f64, v: f64, w: f64, speed: f64, head: f64, k: f64, epsilon: f64, bed_shear: f64 }
    Seconds { mesh: f64, solve: f64, output: f64 }
    Summary {
        status: Status, columns: usize, wet_columns: usize, layers: usize, cells: usize,
        iterations: usize, ranks: usize, inflow: f64, outflow: f64, volume_error: Option<f64>,
        seconds: Seconds, inputs: Vec<String>, choices: Vec<String>, warnings: Vec<String>,
        files: Vec<String>
    }
    Flows { inflows: Vec<(f64, Option<f64>)>, outflow_levels: Vec<Option<f64>> }
    Edge { ends: [usize; 2], column: usize, across: Across }
    BedError { rms: f64, largest: f64, place: Point, is_within_tolerance: Option<bool> }
    CrossValidation { rms: Option<f64>, anisotropy: f64 }
    MeshSpec {
        pattern: Pattern, along: f64, across: f64, angle: f64, boundary_rows: BoundaryRows,
        boundary_spacing: Option<f64>, structure_spacing: Option<f64>, zones: Vec<(Line, f64)>,
        refine_tolerance: Option<f64>, min_spacing: Option<f64>
    }
    ReachSpec {
        files: Vec<PathBuf>, level: Option<f64>, interpolation: Interpolation, outline: Option<Line>,
        holes: Vec<Line>, structure_lines: Vec<Shape>, centre_line: Option<Line>,
        centre_lines: Vec<Shape>, inflows: Vec<Option<Line>>, outflows: Vec<Option<Line>>
    }
}

traits! {
    [Sized] Model, Run, Scenarios, Results, Table, Row<'static>, Reach;
    [std::error::Error] Error, InputError;
    [Clone] Case, Estimate, InputError, Backwater, Polygon, PlanMesh, MeshSpec;
    [Clone + Default] Flows, ReachSpec, Shape, Summary;
    [Copy] Edge, CrossValidation;
    [Copy + Default] Progress, Seconds, BedError, Point, Status, Pattern, Interpolation;
    [Copy + PartialEq] Height, Sample, Water, Point;
    [Copy + Eq] Status, Export, Across, Pattern, BoundaryRows, Interpolation;
    [PartialEq] Shape;
    [Serialize + DeserializeOwned] Status, Seconds, Summary;
    [Display] Point, Summary;
    [Add + AddAssign + Sub + Neg + Mul<f64> + Div<f64>] Point;
}

#[test]
fn a_program_written_for_the_release_solves_its_case() {
    let folder = Folder::new();
    folder.write("case.toml", include_str!("../fixtures/v1/case.toml"));
    let case = Case::load(&folder.path("case.toml"), &[]).unwrap();
    let run = Model::new(&case).unwrap().solve(None, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(run.summary().status, Status::Converged);
    assert_near(run.results().probe(20.0, 5.0, Height::Mean).unwrap().level.unwrap(), 11.0, 0.02);
}
