//! The crate's top-level modules form a strict order, in which each uses only earlier ones.

use std::fs;
use std::path::{Path, PathBuf};

/// The top-level modules, from the lowest layer to the highest.
const ORDER: [&str; 18] = [
    "error",
    "sorting",
    "units",
    "geometry",
    "notes",
    "text",
    "coordinates",
    "formats",
    "import",
    "survey",
    "channel",
    "domain",
    "rivers",
    "terrain",
    "mesh",
    "network",
    "backwater",
    "reach",
];

/// The Rust files in a folder and its subfolders.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// The name after each `crate::` in a source text, outside comment lines. It is empty for a group
/// such as `crate::{a, b}`.
fn named_modules(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn each_module_uses_only_earlier_ones() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut faults = Vec::new();
    for path in sources(&root) {
        let file = path.strip_prefix(&root).unwrap();
        let module = file.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        if module == "lib" {
            continue;
        }
        let Some(layer) = ORDER.iter().position(|&name| name == module) else {
            faults.push(format!("`{module}` is missing from ORDER"));
            continue;
        };
        // A re-export from the crate's root is refused too, as it would hide the item's module.
        let text = fs::read_to_string(&path).unwrap();
        for name in named_modules(&text).filter(|name| !ORDER[..=layer].contains(name)) {
            faults.push(format!("{} uses `crate::{name}`", file.display()));
        }
    }
    assert!(faults.is_empty(), "a module may use only earlier ones: {faults:#?}");
}
