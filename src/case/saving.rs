//! The files that a case names, and the case as a file in another folder.

use std::io;
use std::path::{Path, PathBuf};

use polyriver_preproc::import::InputFile;
use serde_json::Value;

use super::{Case, extension_of};

/// The keys whose text is never the name of a file.
pub(super) const WORDS: [&str; 9] =
    ["attribute", "entrance", "shape", "name", "layer", "column", "columns", "formats", "method"];

impl Case {
    /// The case's format: `toml` or `json`.
    pub(crate) fn extension(&self) -> String {
        extension_of(&self.path)
    }

    /// The case as text in its original format, with paths relative to `folder`, which must exist.
    /// Comments are lost.
    pub(crate) fn text_in(&self, folder: &Path) -> io::Result<String> {
        let mut tree = self.tree.clone();
        self.rebase(&mut tree, &folder.canonicalize()?);
        tree["name"] = self.name().into();
        match self.extension().as_str() {
            "toml" => toml::to_string(&tree).map_err(io::Error::other),
            _ => Ok(serde_json::to_string_pretty(&tree)? + "\n"),
        }
    }

    /// The canonical paths of the case file and of all files that it names.
    pub(crate) fn input_files(&self) -> Vec<PathBuf> {
        let mut paths = vec![self.path.clone()];
        self.collect_files(&self.tree, &mut paths);
        let mut paths: Vec<PathBuf> =
            paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
        paths.sort();
        paths.dedup();
        paths
    }

    fn collect_files(&self, value: &Value, paths: &mut Vec<PathBuf>) {
        match value {
            Value::String(text) => paths.extend(self.files_named(text)),
            Value::Array(items) => items.iter().for_each(|item| self.collect_files(item, paths)),
            Value::Object(table) => {
                let others = table.iter().filter(|(key, _)| !WORDS.contains(&key.as_str()));
                others.for_each(|(_, item)| self.collect_files(item, paths));
            }
            _ => {}
        }
    }

    /// The file that a text names, or those that it names as a pattern.
    pub(super) fn files_named(&self, text: &str) -> Vec<PathBuf> {
        let file = InputFile::new(&self.resolve(text));
        file.matches().unwrap_or_else(|| Vec::from_iter(file.path.is_file().then_some(file.path)))
    }

    /// Rewrites the relative paths in a tree of keys so that they lead from `folder`.
    fn rebase(&self, value: &mut Value, folder: &Path) {
        match value {
            Value::String(text)
                if Path::new(text).is_relative() && !self.files_named(text).is_empty() =>
            {
                // The file itself may be a link, beside which its companions lie, or a pattern.
                let path = Path::new(".").join(self.resolve(text));
                let whole = path.ancestors().skip(1).find_map(|parent| {
                    Some(parent.canonicalize().ok()?.join(path.strip_prefix(parent).ok()?))
                });
                if let Some(whole) = whole {
                    *text = way(folder, &whole).to_string_lossy().into_owned();
                }
            }
            Value::Array(items) => items.iter_mut().for_each(|item| self.rebase(item, folder)),
            Value::Object(table) => {
                table.retain(|_, item| !item.is_null());
                let others = table.iter_mut().filter(|(key, _)| !WORDS.contains(&key.as_str()));
                others.for_each(|(_, item)| self.rebase(item, folder));
            }
            _ => {}
        }
    }
}

/// The relative path from a folder to a file, both absolute. If they share only the root, it is the
/// absolute path.
pub(crate) fn way(from: &Path, to: &Path) -> PathBuf {
    match from.components().zip(to.components()).take_while(|(a, b)| a == b).count() {
        0 | 1 => to.into(),
        shared => {
            let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
            up.chain(to.components().skip(shared)).collect()
        }
    }
}
