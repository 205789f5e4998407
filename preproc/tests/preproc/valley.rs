//! The made-up valley of `tests/fixtures`, in the formats that are written here by hand.

use std::path::{Path, PathBuf};

use polyriver_preproc::import::{Crs, InputFile, Reader};
use polyriver_preproc::{Point, Reach, ReachSpec};

pub const ORIGIN: Point = Point::new(530_000.0, 5_400_000.0);
pub const US_FOOT: f64 = 1200.0 / 3937.0;

pub fn height(at: Point) -> f64 {
    100.0 - 0.002 * (at.x - ORIGIN.x) + 0.05 * (at.y - ORIGIN.y - 30.0).abs()
}

/// Five sections from upstream, each from left to right, as the station, place and height of each
/// point.
pub fn sections() -> Vec<Vec<(f64, Point, f64)>> {
    let point = |i: u32, j: u32| {
        let at = ORIGIN + Point::new(30.0 * f64::from(i), 60.0 - 10.0 * f64::from(j));
        (10.0 * f64::from(j), at, height(at))
    };
    (0..5).map(|i| (0..7).map(|j| point(i, j)).collect()).collect()
}

/// A line for each point, from its section's number, its station, its place and its height.
pub fn table(header: &str, row: impl Fn(usize, f64, Point, f64) -> String) -> String {
    let rows = sections()
        .into_iter()
        .enumerate()
        .flat_map(|(i, section)| section.into_iter().map(move |point| (i + 1, point)));
    rows.fold(header.to_owned(), |text, (i, (station, at, z))| {
        text + "\n" + &row(i, station, at, z)
    }) + "\n"
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// The valley as a HEC-RAS geometry in US survey feet, with fields that touch, a bridge and an
/// interpolated section.
pub fn hec_ras() -> String {
    let fields = |numbers: Vec<f64>, width: usize, per_line: usize| -> String {
        let field = |number: &f64| format!("{number:.12}")[..width].to_owned();
        numbers
            .chunks(per_line)
            .map(|line| line.iter().map(field).collect::<String>() + "\r\n")
            .collect()
    };
    let feet =
        |points: &[Point]| points.iter().flat_map(|at| [at.x / US_FOOT, at.y / US_FOOT]).collect();
    let course = [-10.0, 130.0].map(|x| ORIGIN + Point::new(x, 30.0));
    let mut text = format!(
        "Geom Title=Valley\r\nRiver Reach=Brook           ,Upper           \r\nReach XY= 2 \r\n{}",
        fields(feet(&course), 16, 4)
    );
    for (i, section) in sections().iter().enumerate() {
        let points = section
            .iter()
            .flat_map(|(station, _, z)| [station / US_FOOT - 50.0, z / US_FOOT])
            .collect();
        let record = format!(
            "BEGIN DESCRIPTION:\r\n#Sta/Elev= 99 is only a remark\r\nEND DESCRIPTION:\r\nXS GIS Cut Line=2\r\n{}#Sta/Elev= 7 \r\n{}\
             #Mann= 3 ,-1 , 0 \r\n     -50     .06       0  15.617     .03       0  81.233     .06\r\nBank Sta=15.617,81.233\r\n",
            fields(feet(&[section[0].1, section[6].1]), 16, 4),
            fields(points, 8, 10)
        );
        text += &format!("Type RM Length L Ch R = 1 ,{}.    ,98,98,98\r\n{record}", 500 - 100 * i);
        if i == 2 {
            text += &format!(
                "Type RM Length L Ch R = 3 ,250     ,,,\r\n#Sta/Elev= 1\r\n       0     400\r\nType RM Length L Ch R = 1 ,240.*   ,,,\r\n{record}\
                 Type RM Length L Ch R = 1 ,230.*   ,,,\r\n{record}"
            );
        }
    }
    text
}

/// A steady flow file for the valley. Its rating has pairs of flow and stage.
pub const HEC_RAS_FLOWS: &str = "Flow Title=Floods\nNumber of Profiles= 2 \nProfile Names=Small,Large\n\
    River Rch & RM=Brook,Upper           ,500.    \n     1001000.000\n\
    Boundary for River Rch & Prof#=Brook,Upper           , 1 \nUp Type= 0 \nDn Type= 1 \nDn Known WS=330\n\
    Boundary for River Rch & Prof#=Brook,Upper           , 2 \nUp Type= 0 \nDn Type= 4 \nDn Rating Curve # Pts= 2 \n       0     328    2000     332\n";

pub fn mascaret() -> String {
    let section = |(i, section): (usize, &Vec<(f64, Point, f64)>)| {
        let points: String = section
            .iter()
            .map(|(station, at, z)| format!("{station} {z} B {} {}\n", at.x, at.y))
            .collect();
        format!(
            "PROFIL Bief_1 P{i} {} {} {} {} {} AXE 0 0\n{points}",
            30 * i,
            section[0].1.x,
            section[0].1.y,
            section[6].1.x,
            section[6].1.y
        )
    };
    sections().iter().enumerate().map(section).collect()
}

/// The valley as a LandXML surface of four triangles, and a fifth that is invisible.
pub fn land_xml() -> String {
    let corners = [
        (0.0, 0.0),
        (120.0, 0.0),
        (0.0, 30.0),
        (120.0, 30.0),
        (0.0, 60.0),
        (120.0, 60.0),
        (60.0, 200.0),
    ];
    let point = |(id, (x, y)): (usize, (f64, f64))| {
        let at = ORIGIN + Point::new(x, y);
        format!("<P id=\"{id}\">{} {} {}</P>\n", at.y / 0.3048, at.x / 0.3048, height(at) / 0.3048)
    };
    format!(
        "<?xml version=\"1.0\"?>\n<LandXML><Units><Imperial linearUnit=\"foot\"/></Units><Surfaces><Surface name=\"R &amp; D\"><Pnts>\n{}\
         </Pnts><Faces><F>0 1 3</F><F>0 3 2</F><F>2 3 5</F><F>2 5 4</F><F i=\"1\">4 5 6</F></Faces></Surface></Surfaces></LandXML>",
        corners.into_iter().enumerate().map(point).collect::<String>()
    )
}

/// The valley as a 2DM mesh of two quadrilaterals, whose nodes are not numbered consecutively.
pub fn sms() -> String {
    let node = |id: u32| {
        let at = ORIGIN + Point::new(120.0 * f64::from(id % 2), 30.0 * f64::from(id / 2));
        format!("ND {} {} {} {}\n", 10 * id + 10, at.x, at.y, height(at))
    };
    format!(
        "MESH2D\nE4Q 1 10 20 40 30 1\nE4Q 2 30 40 60 50 1\n{}",
        (0..6).map(node).collect::<String>()
    )
}

/// The valley as an ESRI ASCII grid, with the text `hole` in one pixel.
pub fn esri_ascii(hole: &str) -> String {
    let pixel = |i: u32, j: u32| match (i, j) {
        (6, 1) => hole.to_owned(),
        _ => {
            height(ORIGIN + Point::new(10.0 * f64::from(i), 60.0 - 10.0 * f64::from(j))).to_string()
        }
    };
    let rows: String =
        (0..7).map(|j| (0..13).map(|i| pixel(i, j) + " ").collect::<String>() + "\n").collect();
    format!(
        "ncols 13\nnrows 7\nxllcorner {}\nyllcorner {}\ncellsize 10\n{rows}",
        ORIGIN.x - 5.0,
        ORIGIN.y - 5.0
    )
}

pub struct Files(pub tempfile::TempDir);

impl Files {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> InputFile {
        std::fs::write(self.0.path().join(name), content).unwrap();
        InputFile::new(&self.0.path().join(name))
    }
}

pub fn open(
    files: &[InputFile],
    crs: Option<&str>,
    outline: Option<Vec<Point>>,
) -> Result<(Reader, Reach), String> {
    let read = || {
        let (reader, surveys) = Reader::open(files, crs.map(Crs::parse).transpose()?, None)?;
        let mut spec = ReachSpec::default();
        spec.interpolation = polyriver_preproc::Interpolation::Linear;
        spec.outline = outline;
        Reach::of_surveys(surveys, &reader, &spec).map(|reach| (reader, reach))
    };
    read().map_err(|error| error.to_string())
}

/// The largest error of the terrain over the upstream three quarters.
pub fn error(reach: &Reach) -> f64 {
    let places = (0..60)
        .map(|i| ORIGIN + Point::new(8.0 + 1.3 * f64::from(i), 3.0 + f64::from(i * 23 % 54)));
    places.map(|at| (reach.height(at) - height(at)).abs()).fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_is_valley(file: InputFile, tolerance: f64) -> Reach {
    let (_, reach) = open(&[file], Some("EPSG:25832"), None).unwrap();
    assert!(error(&reach) < tolerance, "off by {}: {:?}", error(&reach), reach.choices());
    reach
}

#[track_caller]
pub fn assert_refused(files: &[InputFile], clue: &str) {
    let error = open(files, None, None).map(|_| ()).unwrap_err();
    assert!(error.contains(clue) && error.contains("remedy"), "{error}");
}

#[track_caller]
pub fn assert_mentions(notes: &[String], clue: &str) {
    assert!(notes.iter().any(|note| note.contains(clue)), "no `{clue}` in {notes:?}");
}
