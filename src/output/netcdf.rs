//! The classic netCDF format with 64-bit offsets, written one variable at a time. The crates for it
//! build the whole file in memory.

use std::io::{self, Write};

const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;

#[derive(Debug, Clone, Copy)]
pub(super) enum Kind {
    Text = 2,
    Integer = 4,
    Single = 5,
    Double = 6,
}

/// An attribute's name and type, and the bytes of its one number or its text.
pub(super) struct Attribute(&'static str, Kind, Vec<u8>);

impl Attribute {
    pub fn text(name: &'static str, text: &str) -> Self {
        Self(name, Kind::Text, text.into())
    }

    pub fn number(name: &'static str, kind: Kind, value: f64) -> Self {
        Self(name, kind, kind.bytes([value]))
    }
}

pub(super) struct Variable<'a> {
    pub name: String,
    pub kind: Kind,
    /// The indices of the variable's dimensions.
    pub dimensions: Vec<usize>,
    pub attributes: Vec<Attribute>,
    /// Computes the values, as many as the dimensions ask for.
    pub values: Box<dyn Fn() -> Vec<f64> + 'a>,
}

impl Kind {
    fn size(self) -> usize {
        match self {
            Self::Text => 1,
            Self::Integer | Self::Single => 4,
            Self::Double => 8,
        }
    }

    fn bytes(self, values: impl IntoIterator<Item = f64>) -> Vec<u8> {
        let values = values.into_iter();
        match self {
            Self::Text => values.map(|value| value as u8).collect(),
            Self::Integer => values.flat_map(|value| (value as i32).to_be_bytes()).collect(),
            Self::Single => values.flat_map(|value| (value as f32).to_be_bytes()).collect(),
            Self::Double => values.flat_map(f64::to_be_bytes).collect(),
        }
    }
}

struct Header(Vec<u8>);

impl Header {
    fn number(&mut self, number: usize) {
        self.0.extend(u32::try_from(number).unwrap_or(u32::MAX).to_be_bytes());
    }

    fn counted(&mut self, count: usize, bytes: &[u8]) {
        self.number(count);
        self.0.extend(bytes);
        self.0.resize(self.0.len().next_multiple_of(4), 0);
    }

    fn list(&mut self, tag: u32, count: usize) {
        self.number(if count == 0 { 0 } else { tag as usize });
        self.number(count);
    }

    fn attributes(&mut self, attributes: &[Attribute]) {
        self.list(ATTRIBUTES, attributes.len());
        for Attribute(name, kind, bytes) in attributes {
            self.counted(name.len(), name.as_bytes());
            self.number(*kind as usize);
            self.counted(bytes.len() / kind.size(), bytes);
        }
    }
}

impl Variable<'_> {
    /// Writes the variable's values: all of them, or one record if it runs over time.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&self.kind.bytes((self.values)()))
    }
}

/// A dimension of length 0 is that of the `records`, whose variables must come last. The first record
/// is written here; for each further one, those variables are to be written again.
pub(super) fn write(
    dimensions: &[(&str, usize)],
    records: usize,
    attributes: &[Attribute],
    variables: &[Variable],
    out: &mut dyn Write,
) -> io::Result<()> {
    let header = |mut start: usize| {
        let mut header = Header(b"CDF\x02".into());
        header.number(records);
        header.list(DIMENSIONS, dimensions.len());
        for (name, length) in dimensions {
            header.counted(name.len(), name.as_bytes());
            header.number(*length);
        }
        header.attributes(attributes);
        header.list(VARIABLES, variables.len());
        for variable in variables {
            header.counted(variable.name.len(), variable.name.as_bytes());
            header.number(variable.dimensions.len());
            variable.dimensions.iter().for_each(|&dimension| header.number(dimension));
            header.attributes(&variable.attributes);
            let size = variable.kind.size()
                * variable
                    .dimensions
                    .iter()
                    .map(|&dimension| dimensions[dimension].1.max(1))
                    .product::<usize>();
            header.number(variable.kind as usize);
            header.number(size);
            header.0.extend((start as u64).to_be_bytes());
            start += size;
        }
        header.0
    };
    out.write_all(&header(header(0).len()))?;
    variables.iter().try_for_each(|variable| variable.write(out))
}
