//! Warnings that come many times over: at each step of a flood, or for each of a thousand zones.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

/// If there are more warnings or notes of one kind than this, they are merged into one.
const MOST_ALIKE: usize = 5;

/// A warning about the flow at one time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Diagnostic {
    /// An unsteady run keeps only the most severe diagnostic of each kind.
    pub kind: String,
    pub severity: f64,
    pub text: String,
}

impl Diagnostic {
    pub fn new(kind: &str, severity: f64, text: String) -> Self {
        Self { kind: kind.into(), severity, text }
    }

    /// Adds this diagnostic to the `kept` ones, or replaces a milder one of its kind.
    pub fn keep_in(self, kept: &mut Vec<Self>) {
        match kept.iter_mut().find(|other| other.kind == self.kind) {
            _ if !self.severity.is_finite() => {}
            Some(other) if self.severity > other.severity => *other = self,
            Some(_) => {}
            None => kept.push(self),
        }
    }
}

/// A message without its numbers and the names that it quotes.
fn pattern(text: &str) -> String {
    let unquoted = text.split('`').step_by(2).flat_map(str::chars);
    unquoted.filter(|letter| letter.is_alphabetic()).collect()
}

/// Leaves the first of many messages that differ only in names and numbers, and counts the others in it.
pub(crate) fn merge_alike(messages: &mut Vec<String>) {
    let patterns: Vec<String> = messages.iter().map(|text| pattern(text)).collect();
    let mut kinds = HashMap::<&str, Vec<usize>>::new();
    patterns
        .iter()
        .enumerate()
        .for_each(|(index, pattern)| kinds.entry(pattern).or_default().push(index));
    let name = |index: usize| messages[index].split('`').nth(1);
    let merged = |(index, pattern): (usize, &String)| match &kinds[pattern.as_str()][..] {
        few if few.len() <= MOST_ALIKE => Some(messages[index].clone()),
        [first, others @ ..] if *first == index => {
            let names = others.iter().take(MOST_ALIKE).filter_map(|&other| name(other));
            let names: Vec<&str> = names.filter(|&other| Some(other) != name(index)).collect();
            let such = if names.is_empty() {
                String::new()
            } else {
                format!(", such as `{}`", names.join("`, `"))
            };
            Some(format!("{} (and {} more like it{such})", messages[index], others.len()))
        }
        _ => None,
    };
    *messages = patterns.iter().enumerate().filter_map(merged).collect();
}
