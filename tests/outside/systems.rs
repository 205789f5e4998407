//! The whole EPSG table against PROJ. A system may be refused, but never misplaced in silence.

use polyriver_preproc::Point;
use polyriver_preproc::import::{Crs, InputFile, Reader};
use rayon::prelude::*;
use serde_json::Value;

use crate::common::{Folder, number};
use crate::readers::script;

fn point(pair: &Value) -> Point {
    Point::new(number(&pair[0]), number(&pair[1]))
}

/// How far a place in one system ends up from where PROJ puts it in the model's, and all that was said.
fn miss(
    system: &Value,
    from: &str,
    place: Point,
    expected: Point,
) -> Result<(f64, String), String> {
    let folder = Folder::new();
    folder.write("a.csv", format!("x,y\n{},{}\n", place.x, place.y));
    let convert = || {
        let model = Crs::parse(&format!("EPSG:{}", system["code"]))?;
        let (reader, _) = Reader::open(&[], Some(model), None)?;
        let file =
            InputFile { crs: Some(Crs::parse(from)?), ..InputFile::new(&folder.path("a.csv")) };
        let found = reader.places(&file)?[0].1;
        let (notes, warnings) = reader.take_notes();
        Ok((
            (found - expected * number(&system["metres"])).length(),
            [notes, warnings].concat().join("\n"),
        ))
    };
    convert().map_err(|error: polyriver_preproc::InputError| error.to_string())
}

/// Tries all systems for which `attempt` gives a miss over what is allowed, and returns the shares that were
/// converted, and converted wrongly.
fn converted(
    what: &str,
    systems: &[Value],
    attempt: impl Fn(&Value) -> Option<Result<f64, String>> + Sync,
) -> [f64; 2] {
    let outcomes: Vec<_> =
        systems.par_iter().filter_map(|system| Some((system, attempt(system)?))).collect();
    let mut wrong = 0;
    for (system, outcome) in &outcomes {
        if !outcome.as_ref().is_ok_and(|&miss| miss <= 1.0) {
            println!("{what}: {} {}: {outcome:?}", system["code"], system["name"]);
            wrong += usize::from(outcome.is_ok());
        }
    }
    let count = outcomes.iter().filter(|outcome| outcome.1.is_ok()).count();
    println!("{what}: {count} of {} converted, {wrong} wrongly", outcomes.len());
    [count, wrong].map(|part| part as f64 / outcomes.len() as f64)
}

#[test]
fn every_projected_system_agrees_with_proj_or_is_refused() {
    let listed = script(&Folder::new(), "list_epsg.py", &[]);
    // A case cannot be in Mercator's lengths, and a reach in it is moved to UTM.
    let has_true_lengths = |system: &&Value| {
        Crs::parse(&format!("EPSG:{}", system["code"])).unwrap().has_true_lengths()
    };
    let systems: Vec<Value> =
        listed.as_array().unwrap().iter().filter(has_true_lengths).cloned().collect();
    assert!(systems.len() > 5000);
    let projected = converted("from its degrees", &systems, |system| {
        let base = format!("EPSG:{}", system["base"].as_u64()?);
        Some(
            miss(system, &base, point(&system["angles"]), point(&system["place"]))
                .map(|found| found.0 / 0.05),
        )
    });
    let from_esri = converted("from ESRI's text", &systems, |system| {
        let place = point(&system["place"]);
        Some(miss(system, system["esri"].as_str()?, place, place).map(|found| found.0 / 0.05))
    });
    let shifted = converted("from WGS 84", &systems, |system| {
        let places = system.get("wgs84")?;
        // EPSG's accuracies are about standard errors, and PROJ's shift has its own.
        let over_stated = |(miss, said): (f64, String)| {
            let stated = said
                .split_once("to within ")
                .and_then(|parts| parts.1.split(' ').next()?.parse().ok());
            if said.contains("unknown accuracy") {
                0.0
            } else {
                miss / (2.0 * (stated.unwrap_or(0.0) + number(&places[2]))).max(2.0)
            }
        };
        Some(miss(system, "EPSG:4326", point(&places[0]), point(&places[1])).map(over_stated))
    });
    assert!(projected[0] > 0.98 && projected[1] == 0.0, "{projected:?}");
    assert!(from_esri[0] > 0.98 && from_esri[1] == 0.0, "{from_esri:?}");
    // A few published shifts for one place differ by more than they claim.
    assert!(shifted[0] > 0.95 && shifted[1] < 0.01, "{shifted:?}");
}
