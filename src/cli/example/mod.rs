//! `polyriver example`

mod confluence;
mod danube_bend;
mod danube_flood;
mod flumes;
mod groyne_field;
mod polder;
mod sand_trap;
mod village;

use std::fs;
use std::path::PathBuf;

use polyriver_preproc::InputError;

use super::{Failure, print};

#[derive(clap::Args)]
pub(super) struct Options {
    /// The example to write; without it, all are listed
    name: Option<String>,
    /// The folder to write it to [default: its name]
    dir: Option<PathBuf>,
}

struct Example {
    name: &'static str,
    about: &'static str,
    case: &'static str,
    /// The name and text of each other file.
    files: fn() -> Vec<(&'static str, String)>,
}

macro_rules! example {
    ($name:literal, $about:literal, $files:expr) => {
        Example {
            name: $name,
            about: $about,
            case: include_str!(concat!("../../../data/", $name, "/case.toml")),
            files: $files,
        }
    };
}

const EXAMPLES: [Example; 16] = [
    example!(
        "danube-bend",
        "the 2002 flood in a bend like the Danube's at Grein, over made-up terrain",
        danube_bend::files
    ),
    example!(
        "danube-flood",
        "a made-up flood wave of six days through the same bend",
        danube_flood::files
    ),
    example!(
        "polder",
        "a flood in a creek that tops a dyke, all from one made-up raster",
        polder::files
    ),
    example!(
        "village",
        "a made-up village with a bridge, a culvert, and a levee that breaches",
        village::files
    ),
    example!("confluence", "a brook that joins a river, over made-up terrain", confluence::files),
    example!(
        "groyne-field",
        "groynes and a levee as structure lines, on a refined mesh over made-up terrain",
        groyne_field::files
    ),
    example!(
        "sand-trap",
        "how much of four sizes of sand a made-up settling basin holds back",
        sand_trap::files
    ),
    example!(
        "mobile-bend",
        "a flood that digs a pool and builds a bar in a laboratory bend",
        || flumes::YEN_LEE.files()
    ),
    example!("rozovskii", "a sharp laboratory bend of 180°", || flumes::ROZOVSKII.files()),
    example!("steffler", "a mild laboratory bend of 270°", || flumes::STEFFLER.files()),
    example!("s-channel", "two bends with sloping banks, near critical flow", || flumes::S_CHANNEL
        .files()),
    example!("groyne", "the eddy behind a groyne", Vec::new),
    example!("weber-junction", "two inflows that meet at a right angle", Vec::new),
    example!("duct", "a straight closed duct", Vec::new),
    example!("kim-patel", "air in a tall curved duct", || flumes::KIM_PATEL.files()),
    example!("taylor-bend", "laminar flow in a curved square duct", || flumes::TAYLOR.files()),
];

/// The text of an Esri ASCII grid that reaches from the origin to `extent`.
fn raster(extent: [f64; 2], pixel: f64, value: impl Fn(f64, f64) -> String) -> String {
    let [columns, rows] = extent.map(|extent| (extent / pixel) as u32);
    let centre = |index: u32| pixel * (f64::from(index) + 0.5);
    let mut text =
        format!("ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize {pixel}\n");
    for row in (0..rows).rev() {
        let values = (0..columns).map(|column| value(centre(column), centre(row)));
        text += &(values.collect::<Vec<_>>().join(" ") + "\n");
    }
    text
}

pub(super) fn execute(options: &Options) -> Result<(), Failure> {
    let Some(name) = &options.name else {
        return print(
            &EXAMPLES.map(|example| format!("{:<16}{}\n", example.name, example.about)).concat(),
        );
    };
    let example = EXAMPLES.iter().find(|example| example.name == name).ok_or_else(|| {
        InputError::new(
            format!("there is no example `{name}`"),
            format!("choose from {}", EXAMPLES.map(|example| example.name).join(", ")),
        )
    })?;
    let folder = options.dir.clone().unwrap_or_else(|| name.into());
    let files: Vec<(PathBuf, String)> = (example.files)()
        .into_iter()
        .chain([("case.toml", example.case.into())])
        .map(|(name, text)| (folder.join(name), text))
        .collect();
    if let Some((path, _)) = files
        .iter()
        .find(|(path, text)| fs::read(path).is_ok_and(|content| content != text.as_bytes()))
    {
        let error = InputError::new(
            "this file is there already, with other content",
            "name another folder, or move the file away",
        );
        return Err(error.in_file(path).into());
    }
    for (path, text) in &files {
        polyriver::write_text(path, text).map_err(Failure::writing)?;
    }
    print(&format!(
        "wrote {}; next: polyriver run {}\n",
        folder.display(),
        folder.join("case.toml").display()
    ))
}
