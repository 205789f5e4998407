//! Small XML documents as trees, such as those that GDAL keeps with a raster.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

const DEEPEST: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// Parses a document and returns its root element, or `None` if it is not well formed.
    pub fn parse(text: &str) -> Option<Self> {
        let mut reader = Reader::from_str(text);
        let mut open = vec![Self::default()];
        loop {
            match reader.read_event().ok()? {
                Event::Start(_) if open.len() > DEEPEST => return None,
                Event::Start(tag) => open.push(Self::new(&tag)?),
                Event::Empty(tag) => open.last_mut()?.children.push(Self::new(&tag)?),
                Event::End(_) => {
                    let closed = open.pop()?;
                    open.last_mut()?.children.push(closed);
                }
                Event::Text(text) => open.last_mut()?.text += &text.xml10_content(),
                Event::GeneralRef(name) => {
                    open.last_mut()?.text +=
                        &quick_xml::escape::unescape(&format!("&{};", &*name)).ok()?
                }
                Event::Eof => return open.pop().filter(|_| open.is_empty())?.children.pop(),
                _ => {}
            }
        }
    }

    fn new(tag: &BytesStart) -> Option<Self> {
        let attributes = tag.attributes().map(|attribute| {
            let attribute = attribute.ok()?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into();
            Some((attribute.key.local_name().as_ref().to_owned(), value))
        });
        let name = tag.local_name().as_ref().to_owned();
        Some(Self { name, attributes: attributes.collect::<Option<_>>()?, ..Self::default() })
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|entry| entry.0.eq_ignore_ascii_case(name))
            .map(|entry| &*entry.1)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn child_text(&self, name: &str) -> Option<&str> {
        self.child(name).map(Self::text)
    }

    pub fn child_number(&self, name: &str) -> Option<f64> {
        self.child_text(name)?.parse().ok()
    }
}
