//! Damaged files are read or refused, and nothing panics. `MUTANTS=N` tries more of each.

use polyriver_preproc::import::{InputFile, RasModel, Reader};
use rayon::prelude::*;

use crate::valley::*;

const WORDS: [&str; 30] = [
    "",
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e-320",
    "NaN",
    "inf",
    "999999999",
    "4000000000",
    "\n",
    "\r",
    "\"",
    ",",
    ";",
    "\t",
    " ",
    "=",
    "[",
    "]",
    "(",
    "<",
    "#",
    "ü",
    "\u{2212}",
    "1,234",
    "0.0000001",
    "90",
    "*",
    "\0",
];

const SIDECAR: &str = "<PAMDataset><GeoTransform>529998.5, 3, 0, 5400061.5, 0, -3</GeoTransform><PAMRasterBand band=\"1\">\
    <NoDataValue>-9999</NoDataValue><Offset>5</Offset><Scale>0.5</Scale><UnitType>m</UnitType></PAMRasterBand></PAMDataset>";
const ARC_INFO: &str =
    "Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\nZunits NO\nParameters\n";

fn mutant(sample: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..5) {
        let at = random.usize(0..=bytes.len());
        let span = |is_end: fn(&u8) -> bool| {
            let from = bytes[..at].iter().rposition(is_end).map_or(0, |position| position + 1);
            from..bytes[at..].iter().position(is_end).map_or(bytes.len(), |position| at + position)
        };
        let word = span(|byte| !byte.is_ascii_alphanumeric() && *byte != b'.');
        let line = span(|byte| *byte == b'\n');
        let (range, new): (_, Vec<u8>) = match random.u8(0..12) {
            0 => (at..bytes.len(), Vec::new()),
            1 => (line, Vec::new()),
            2 => (at..at, [&bytes[line], b"\n"].concat()),
            3 | 4 => (at..(at + 1).min(bytes.len()), vec![random.u8(..)]),
            5 => (at..(at + 1).min(bytes.len()), vec![random.digit(10) as u8]),
            6 => (at..(at + 4).min(bytes.len()), vec![[0, 127, 255][random.usize(0..3)]; 4]),
            7 => (at..at, WORDS[random.usize(..WORDS.len())].into()),
            _ => (word, WORDS[random.usize(..WORDS.len())].into()),
        };
        bytes.splice(range, new);
    }
    bytes
}

/// The samples to damage. Each is a set of files, of which the first is the one that is opened.
fn samples() -> Vec<Vec<(&'static str, Vec<u8>)>> {
    let stored = |name: &'static str| (name, std::fs::read(fixture(name)).unwrap());
    let stations = table("Survey\nsection;station (m);z (ft);x1;y1;x2;y2", |i, s, at, z| {
        format!("\"{i}\";{s};{z};{0};5400060;{0};5400000", at.x)
    });
    let mut all = vec![
        vec![
            ("a.g01", hec_ras().into()),
            ("a.f01", HEC_RAS_FLOWS.into()),
            ("a.prj", "Proj Title=\nEnglish Units\n".into()),
        ],
        vec![stored("valley-gauss-krueger.csv"), stored("valley-gauss-krueger.prj")],
        vec![stored("valley.shp"), stored("valley.dbf"), stored("valley.prj")],
        vec![stored("valley.vrt"), stored("valley.tif")],
        vec![stored("valley.tif"), ("valley.tif.aux.xml", SIDECAR.into())],
        vec![("a.asc", esri_ascii("NaN").into()), ("a.prj", ARC_INFO.into())],
    ];
    let texts = [
        ("a.csv", stations),
        ("a.georef", mascaret()),
        ("a.xml", land_xml()),
        ("a.asc", esri_ascii("-9999")),
        ("a.2dm", sms()),
    ];
    all.extend(texts.map(|(name, text)| vec![(name, text.into())]));
    all.extend(
        [
            "valley.dxf",
            "valley.geojson",
            "valley.xlsx",
            "valley.tif",
            "valley.laz",
            "valley.gpkg",
            "valley.slf",
            "valley-blocks.dxf",
        ]
        .map(|name| vec![stored(name)]),
    );
    all
}

/// Tries to read a file, and returns whether it was accepted as terrain.
fn read(file: &InputFile) -> bool {
    let _ = Reader::default().shapes(file);
    // An outline keeps this quick, and has rasters read by window.
    let outline = crate::rectangle(30.0, 30.0).into_iter().map(|at| at + ORIGIN).collect();
    let Ok((reader, _)) = open(std::slice::from_ref(file), Some("EPSG:25832"), Some(outline))
    else {
        return false;
    };
    let _ = RasModel::read(file, None, &reader);
    true
}

#[test]
#[ignore = "slow"]
fn damaged_files_never_panic() {
    let count: u64 = std::env::var("MUTANTS").map_or(40, |text| text.parse().unwrap());
    for sample in samples() {
        let whole = Files::new();
        let written: Vec<_> = sample.iter().map(|(name, bytes)| whole.write(name, bytes)).collect();
        assert!(read(&written[0]), "{} is refused even when whole", sample[0].0);
        let attempt = |seed: u64| {
            let files = Files::new();
            let mut random = fastrand::Rng::with_seed(seed);
            let damaged = random.usize(0..2 * sample.len()).saturating_sub(sample.len());
            let write = |(index, (name, bytes)): (usize, &(&str, Vec<u8>))| {
                files.write(
                    name,
                    if index == damaged { mutant(bytes, &mut random) } else { bytes.clone() },
                )
            };
            let written: Vec<InputFile> = sample.iter().enumerate().map(write).collect();
            std::panic::catch_unwind(|| read(&written[0]))
                .map_err(|_| format!("seed {seed}: {}", files.0.keep().display()))
        };
        let outcomes: Vec<_> = (0..count).into_par_iter().map(attempt).collect();
        let panics: Vec<_> =
            outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).take(5).collect();
        println!(
            "{}: {} of {count} were read",
            sample[0].0,
            outcomes.iter().filter(|outcome| **outcome == Ok(true)).count()
        );
        assert!(panics.is_empty() && outcomes.contains(&Ok(false)), "{}: {panics:?}", sample[0].0);
    }
}

#[test]
fn a_cloud_that_claims_billions_of_chunks_is_refused() {
    let mut bytes = std::fs::read(fixture("valley.laz")).unwrap();
    let number = |at: usize| u32::from_le_bytes(*bytes[at..].first_chunk().unwrap()) as usize;
    let table = number(number(96));
    bytes[table + 4..table + 8].fill(255);
    let files = Files::new();
    let error = open(&[files.write("a.laz", bytes)], None, None).err().unwrap();
    assert!(error.contains("a.laz") && error.contains("damaged"), "{error}");
}
