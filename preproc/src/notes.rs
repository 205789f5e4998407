//! What preprocessing has to tell the user.

use crate::geometry::{Frame, Point};

#[derive(Debug, Clone, Default)]
pub(crate) struct Notes {
    pub frame: Frame,
    /// What was derived from the data, or repaired without harm.
    pub choices: Vec<String>,
    /// What the user should look into.
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn new(frame: Frame) -> Self {
        Self { frame, ..Self::default() }
    }

    /// Converts a local point to the user's coordinates.
    pub fn place(&self, point: Point) -> Point {
        self.frame.world(point)
    }

    pub fn choose(&mut self, text: String) {
        self.choices.push(text);
    }

    pub fn warn(&mut self, text: String) {
        self.warnings.push(text);
    }
}

/// Lists items for a message as "a, b and c", or as the first few and a count of the rest.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    const MOST: usize = 5;
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.as_slice() {
        [] | [_] => items.concat(),
        _ if items.len() > MOST + 1 => {
            format!("{} and {} more", items[..MOST].join(", "), items.len() - MOST)
        }
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}
