//! The text of the structures and sources that a first case takes from a HEC-RAS model.

use polyriver_preproc::Point;
use polyriver_preproc::import::{
    RasBridge, RasCrest, RasCulvert, RasGate, RasSource, RasStructures,
};

use super::text::quoted;

/// The most characters on a line of a list.
const WIDTH: usize = 100;

/// A number with four decimals at most.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4 + 0.0
}

/// A length or an elevation, to a millimetre.
fn metres(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}

/// A list, on several lines if it is long.
pub(super) fn wrapped(items: impl Iterator<Item = String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut().filter(|line| line.len() + item.len() < WIDTH) {
            Some(line) => *line += &format!(", {item}"),
            None => lines.push(item),
        }
    }
    match &lines[..] {
        [] | [_] => format!("[{}]", lines.concat()),
        _ => format!("[\n  {},\n]", lines.join(",\n  ")),
    }
}

fn line(points: &[Point]) -> String {
    wrapped(points.iter().map(|point| format!("{:?}", point.array().map(metres))))
}

fn profile(points: &[[f64; 2]]) -> String {
    wrapped(points.iter().map(|point| format!("{:?}", point.map(metres))))
}

/// One number, or pairs of a time and a value.
fn series(points: &[[f64; 2]]) -> String {
    match points {
        [[_, value]] => rounded(*value).to_string(),
        _ => wrapped(points.iter().map(|point| format!("{:?}", point.map(rounded)))),
    }
}

/// An entry of a list, with those of its keys that have a value.
fn entry(list: &str, name: &str, keys: &[(&str, Option<String>)]) -> String {
    let keys =
        keys.iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value.as_ref()?)));
    format!("\n[[{list}]]\nname = {}\n{}", quoted(name), keys.collect::<String>())
}

fn number(value: impl Into<Option<f64>>) -> Option<String> {
    value.into().map(|value| rounded(value).to_string())
}

fn bridge(bridge: &RasBridge) -> String {
    let drag = number(bridge.drag_coefficient)
        .map_or(String::new(), |drag| format!(", drag_coefficient = {drag}"));
    let pier = |&(place, width): &(Point, f64)| {
        let [x, y, width] = [place.x, place.y, width].map(metres);
        format!("{{ x = {x}, y = {y}, width = {width}{drag} }}")
    };
    let keys = [
        ("line", Some(line(&bridge.line))),
        ("width", number(metres(bridge.width))),
        ("coefficient", number(bridge.coefficient)),
        ("deck", Some(profile(&bridge.deck))),
        ("soffit", Some(profile(&bridge.soffit))),
        ("floor", (!bridge.floor.is_empty()).then(|| profile(&bridge.floor))),
        ("piers", (!bridge.piers.is_empty()).then(|| wrapped(bridge.piers.iter().map(pier)))),
    ];
    entry("bridges", &bridge.name, &keys)
}

fn culvert(culvert: &RasCulvert) -> String {
    let keys = [
        ("line", Some(line(&culvert.line))),
        ("length", number(metres(culvert.length))),
        ("inverts", Some(format!("{:?}", culvert.inverts.map(metres)))),
        ("width", number(culvert.width.map(metres))),
        (
            if culvert.width.is_some() { "height" } else { "diameter" },
            number(metres(culvert.height)),
        ),
        ("barrels", Some(culvert.barrels.to_string())),
        ("manning", number(culvert.manning)),
        ("entrance", Some(quoted(culvert.entrance))),
        ("entrance_loss", number(culvert.losses[0])),
        ("exit_loss", number(culvert.losses[1])),
    ];
    entry("culverts", &culvert.name, &keys)
}

fn gate(gate: &RasGate) -> String {
    let keys = [
        ("line", Some(line(&gate.line))),
        ("sill", number(metres(gate.sill))),
        ("opening", Some(series(&gate.opening))),
    ];
    entry("gates", &gate.name, &keys)
}

fn crest(list: &str, crest: &RasCrest) -> String {
    let points = crest.line.iter().map(|&(at, z)| format!("{:?}", [at.x, at.y, z].map(metres)));
    entry(
        list,
        &crest.name,
        &[("coefficient", number(crest.coefficient)), ("line", Some(wrapped(points)))],
    )
}

pub(super) fn sources(sources: &[RasSource]) -> String {
    let source = |source: &RasSource| {
        let keys =
            [("discharge", Some(series(&source.discharge))), ("line", Some(line(&source.line)))];
        entry("sources", &source.name, &keys)
    };
    sources.iter().map(source).collect()
}

pub(super) fn text(all: &RasStructures) -> String {
    let crests = all.crests.iter().map(|one| crest("domain.structure_lines", one));
    let overfalls = all.overfalls.iter().map(|one| crest("overfalls", one));
    let entries =
        all.bridges.iter().map(bridge).chain(crests).chain(all.culverts.iter().map(culvert));
    entries.chain(all.gates.iter().map(gate)).chain(overfalls).collect()
}
