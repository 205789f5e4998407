//! The wet cells as VTK polyhedra, for ParaView.
//!
//! The file has version 1.0 with `faces` and `faceoffsets`, which old and new readers both take.

use std::io::{self, Write};

use super::corners::Corners;
use crate::results::{Place, Results, State, StoredFlow};

const POLYHEDRON: u8 = 42;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    Polyhedra,
    /// Cells with four to six sides are written as VTK's own prisms, which halves the file.
    Prisms,
}

impl Cells {
    fn kind(self, sides: usize) -> u8 {
        match (self, sides) {
            (Self::Prisms, 4) => 12,
            (Self::Prisms, 5) => 15,
            (Self::Prisms, 6) => 16,
            _ => POLYHEDRON,
        }
    }
}

/// An array in the appended part of the file. It is made column by column as it is written, for
/// the whole would take more memory than solving did.
struct Block<'a> {
    /// The XML attributes that describe the array.
    attributes: String,
    /// The array's size in bytes.
    length: usize,
    parts: usize,
    append: Box<Append<'a>>,
}

type Append<'a> = dyn FnMut(usize, &mut Vec<u8>) + 'a;

/// An array of `count` tuples of the VTK type `kind`, whose bytes `append` gives in `parts` parts.
fn block<'a>(
    kind: &str,
    name: &str,
    components: usize,
    count: usize,
    parts: usize,
    append: impl FnMut(usize, &mut Vec<u8>) + 'a,
) -> Block<'a> {
    let attributes = format!(r#"type="{kind}" Name="{name}" NumberOfComponents="{components}""#);
    let size = if kind.ends_with("64") {
        8
    } else if kind.ends_with("32") {
        4
    } else {
        1
    };
    Block { attributes, length: count * components * size, parts, append: Box::new(append) }
}

pub(super) fn write(results: &Results, shapes: Cells, out: &mut dyn Write) -> io::Result<()> {
    let state = results.state();
    let Some(flow) = &state.flow else { return Ok(()) };
    let corners = Corners::new(results, flow);
    let point_count = corners.stacks.len() * (state.layers.len() + 1);
    let cell_count = flow.u.len();
    let points = block("Float64", "points", 3, point_count, corners.stacks.len(), |stack, out| {
        out.extend(
            corners.stacks[stack].points(&state.layers).flatten().flat_map(f64::to_le_bytes),
        );
    });
    let mut sections = [
        ("Points", vec![points]),
        ("Cells", cells(state, flow, &corners, shapes)),
        ("CellData", fields(state, flow)),
    ];
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(
        out,
        r#"<UnstructuredGrid><Piece NumberOfPoints="{point_count}" NumberOfCells="{cell_count}">"#
    )?;
    let mut offset = 0;
    for (section, blocks) in &sections {
        writeln!(out, "<{section}>")?;
        for block in blocks {
            writeln!(
                out,
                r#"<DataArray {} format="appended" offset="{offset}"/>"#,
                block.attributes
            )?;
            offset += size_of::<u64>() + block.length;
        }
        writeln!(out, "</{section}>")?;
    }
    write!(out, "</Piece></UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;
    let mut bytes = Vec::new();
    for block in sections.iter_mut().flat_map(|(_, blocks)| blocks) {
        out.write_all(&(block.length as u64).to_le_bytes())?;
        for part in 0..block.parts {
            bytes.clear();
            (block.append)(part, &mut bytes);
            out.write_all(&bytes)?;
        }
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

fn fields<'a>(state: &State, flow: &'a StoredFlow) -> Vec<Block<'a>> {
    let cell_count = flow.u.len();
    let columns = flow.wet.len();
    let layers = state.layers.len();
    let stack = move |wet: usize| wet * layers..(wet + 1) * layers;
    let single = |name: &str, parts: Vec<&'a [f64]>| {
        block("Float32", name, parts.len(), cell_count, columns, move |wet, out| {
            for cell in stack(wet) {
                parts.iter().for_each(|part| out.extend((part[cell] as f32).to_le_bytes()));
            }
        })
    };
    let mut blocks = vec![
        single("velocity", vec![&flow.u, &flow.v, &flow.w]),
        block("Float64", "head", 1, cell_count, columns, move |wet, out| {
            flow.head[stack(wet)].iter().for_each(|head| out.extend(head.to_le_bytes()));
        }),
        single("k", vec![&flow.k]),
        single("epsilon", vec![&flow.epsilon]),
    ];
    let in_cells =
        flow.constituents.iter().filter(|field| field.label.kind.place() == Place::Cells);
    blocks.extend(in_cells.map(|field| single(&field.label.name(), vec![&field.values])));
    blocks
}

/// The arrays that describe the cells' shapes. Faces run anticlockwise when seen from outside their
/// cell.
fn cells<'a>(
    state: &'a State,
    flow: &'a StoredFlow,
    corners: &'a Corners,
    shapes: Cells,
) -> Vec<Block<'a>> {
    let columns = flow.wet.len();
    let layers = state.layers.len();
    let sides = move |wet: usize| state.polygon(flow.wet[wet]).len();
    type Length = fn(Cells, usize) -> usize;
    let of_points: Length = |_, sides| 2 * sides;
    let of_faces: Length =
        |shapes, sides| if shapes.kind(sides) == POLYHEDRON { 3 + 7 * sides } else { 0 };
    let offsets = |name: &str, length: Length| {
        let mut end = 0;
        block("Int64", name, 1, flow.u.len(), columns, move |wet, out| {
            for _ in 0..layers {
                let size = length(shapes, sides(wet)) as i64;
                end += size;
                out.extend(if size > 0 { end } else { -1 }.to_le_bytes());
            }
        })
    };
    // `describe` gets the points of a cell's floor; each one's successor lies above it.
    let lists = |name: &str, length: Length, describe: fn(&[i32], &mut Vec<i32>)| {
        let count = layers * (0..columns).map(|wet| length(shapes, sides(wet))).sum::<usize>();
        let mut floor = Vec::new();
        let mut list = Vec::new();
        block("Int32", name, 1, count, columns, move |wet, out| {
            let stacks =
                state.polygon(flow.wet[wet]).iter().filter_map(|&vertex| corners.of[vertex]);
            floor.clear();
            floor.extend(stacks.map(|stack| (stack * (layers + 1)) as i32));
            list.clear();
            for _ in (0..layers).filter(|_| length(shapes, sides(wet)) > 0) {
                describe(&floor, &mut list);
                floor.iter_mut().for_each(|point| *point += 1);
            }
            list.iter().for_each(|number| out.extend(number.to_le_bytes()));
        })
    };
    let mut blocks = vec![
        block("UInt8", "types", 1, flow.u.len(), columns, move |wet, out| {
            out.resize(layers, shapes.kind(sides(wet)))
        }),
        lists("connectivity", of_points, |floor, list| {
            list.extend(floor.iter().copied().chain(floor.iter().map(|point| point + 1)));
        }),
        offsets("offsets", of_points),
        lists("faces", of_faces, |floor, list| {
            let sides = floor.len() as i32;
            list.extend([sides + 2, sides]);
            list.extend(floor.iter().rev());
            list.push(sides);
            list.extend(floor.iter().map(|point| point + 1));
            for (&a, &b) in floor.iter().zip(floor.iter().cycle().skip(1)) {
                list.extend([4, a, b, b + 1, a + 1]);
            }
        }),
        offsets("faceoffsets", of_faces),
    ];
    if (0..columns).all(|wet| shapes.kind(sides(wet)) != POLYHEDRON) {
        blocks.truncate(3);
    }
    blocks
}
