//! Well-known text as a tree, as far as is needed to pick it apart and to change its unit.

use std::fmt;

use super::Unit;

/// The deepest nesting of brackets that is parsed.
const DEEPEST: usize = 16;

/// `KEYWORD[child, ...]`, or without children a number, a word or a text in its quotes.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Node {
    word: String,
    children: Vec<Node>,
}

impl Node {
    /// ESRI writes a vertical system after the horizontal one, so the result is a list round them.
    pub fn parse(text: &str) -> Option<Self> {
        let (children, rest) = list(text, 0)?;
        rest.trim().is_empty().then_some(Self { word: String::new(), children })
    }

    fn leaf(word: impl ToString) -> Self {
        Self { word: word.to_string(), children: Vec::new() }
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        !self.children.is_empty()
            && keywords.iter().any(|keyword| self.word.eq_ignore_ascii_case(keyword))
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.children.iter()
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// The first node with one of the keywords, searching depth first from this node.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        let within = || self.children.iter().find_map(|child| child.find(keywords));
        Some(self).filter(|node| node.is(keywords)).or_else(within)
    }

    pub fn text(&self, index: usize) -> &str {
        self.children.get(index).map_or("", |child| child.word.trim_matches('"'))
    }

    pub fn epsg(&self) -> Option<u16> {
        let id =
            self.child(&["AUTHORITY", "ID"]).filter(|id| id.text(0).eq_ignore_ascii_case("EPSG"));
        id?.text(1).parse().ok()
    }

    /// The unit of length of a system's axes.
    pub fn unit(&self) -> Option<Unit> {
        let unit_node = self.child(UNIT).or_else(|| self.child(&["AXIS"])?.child(UNIT))?;
        Unit::of_size(unit_node.text(1).parse().ok()?)
    }

    /// The same projection with its axes in metres.
    pub fn in_metres(&self, unit: Unit) -> Self {
        let mut metric = self.clone();
        metric.children.retain(|child| !child.is(&["AUTHORITY", "ID", "EXTENSION"]));
        metric.children[0] = Self::leaf(format!("\"{} in metres\"", self.text(0)));
        let to_metre = |node: &mut Self| {
            if node.is(UNIT) {
                node.children = vec![Self::leaf("\"metre\""), Self::leaf(1)];
            }
        };
        for child in &mut metric.children {
            to_metre(child);
            let name = child.text(0).to_lowercase();
            if child.is(&["AXIS"]) {
                child.children.iter_mut().for_each(to_metre);
            } else if child.is(&["PARAMETER"])
                && (name.contains("easting") || name.contains("northing"))
                && let Ok(offset) = child.text(1).parse::<f64>()
            {
                child.children[1] = Self::leaf((offset * unit.0 * 1e6).round() / 1e6);
            }
        }
        metric
    }
}

const UNIT: &[&str] = &["UNIT", "LENGTHUNIT"];

/// Nodes separated by commas, and the text after them.
fn list(mut text: &str, depth: usize) -> Option<(Vec<Node>, &str)> {
    let mut nodes = Vec::new();
    loop {
        text = text.trim_start();
        let mut is_quoted = false;
        let is_end = |c: char| {
            is_quoted ^= c == '"';
            !is_quoted && ",[]()".contains(c)
        };
        let (word, rest) = text.split_at(text.find(is_end).unwrap_or(text.len()));
        let mut node = Node::leaf(word.trim());
        let mut rest = rest;
        if let Some(inner) = rest.strip_prefix(['[', '(']).filter(|_| depth < DEEPEST) {
            (node.children, rest) = list(inner, depth + 1)?;
            rest = rest.strip_prefix([']', ')'])?.trim_start();
        }
        nodes.push(node);
        match rest.strip_prefix(',') {
            Some(more) => text = more,
            None => return Some((nodes, rest)),
        }
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.word)?;
        for (index, child) in self.children.iter().enumerate() {
            write!(f, "{}{child}", if index == 0 { '[' } else { ',' })?;
        }
        if self.children.is_empty() { Ok(()) } else { f.write_str("]") }
    }
}
