//! The wet cells as VTK polyhedra, for ParaView.
//!
//! The file has version 1.0 with `faces` and `faceoffsets`, which old and new readers both take.

use std::io::{self, Write};

use crate::results::{Results, State, StoredFlow};

const POLYHEDRON: u8 = 42;

/// An array in the appended part of the file.
struct Block {
    /// The attributes that describe it.
    attributes: String,
    bytes: Vec<u8>,
}

fn block<const N: usize>(
    kind: &str,
    name: &str,
    components: usize,
    values: impl IntoIterator<Item = [u8; N]>,
) -> Block {
    let attributes = format!(r#"type="{kind}" Name="{name}" NumberOfComponents="{components}""#);
    Block { attributes, bytes: values.into_iter().flatten().collect() }
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let state = results.state();
    let Some(flow) = &state.flow else { return Ok(()) };
    let (first_points, points) = points(results, flow);
    let (point_count, cell_count) = (points.len(), flow.u.len());
    let single = |name: &str, values: &[f64]| {
        block("Float32", name, 1, values.iter().map(|&value| (value as f32).to_le_bytes()))
    };
    let velocity = (0..cell_count).flat_map(|i| [flow.u[i], flow.v[i], flow.w[i]]);
    let sections = [
        (
            "Points",
            vec![block("Float64", "points", 3, points.into_iter().flatten().map(f64::to_le_bytes))],
        ),
        ("Cells", cells(state, flow, &first_points)),
        (
            "CellData",
            vec![
                block("Float32", "velocity", 3, velocity.map(|value| (value as f32).to_le_bytes())),
                block("Float64", "head", 1, flow.head.iter().map(|value| value.to_le_bytes())),
                single("k", &flow.k),
                single("epsilon", &flow.epsilon),
            ],
        ),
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
            offset += size_of::<u64>() + block.bytes.len();
        }
        writeln!(out, "</{section}>")?;
    }
    write!(out, "</Piece></UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;
    for block in sections.iter().flat_map(|(_, blocks)| blocks) {
        out.write_all(&(block.bytes.len() as u64).to_le_bytes())?;
        out.write_all(&block.bytes)?;
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

/// A stack of points over each vertex of a wet column, and where each vertex's stack starts.
fn points(results: &Results, flow: &StoredFlow) -> (Vec<Option<i32>>, Vec<[f64; 3]>) {
    let state = results.state();
    let (mut first_points, mut points) = (vec![None; state.vertices.len()], Vec::new());
    for (wet, &column) in flow.wet.iter().enumerate() {
        for &vertex in state.polygon(column) {
            first_points[vertex].get_or_insert_with(|| {
                let node = results.index().node(state, vertex);
                let level = node.value(|wet| flow.level[wet]);
                // A vertex on the shore keeps a little depth, or its cells would have no faces.
                let depth = (level - node.bed).max(0.02 * (flow.level[wet] - state.bed[column]));
                let (first, mut z) = (points.len() as i32, level - depth);
                for share in [0.0].iter().chain(&state.layers) {
                    z += share * depth;
                    points.push([node.place.x, node.place.y, z]);
                }
                first
            });
        }
    }
    (first_points, points)
}

/// Faces run anticlockwise when seen from outside their cell.
fn cells(state: &State, flow: &StoredFlow, first_points: &[Option<i32>]) -> Vec<Block> {
    let (mut connectivity, mut faces) = (Vec::<i32>::new(), Vec::<i32>::new());
    let (mut offsets, mut face_offsets) = (Vec::new(), Vec::new());
    for &column in &flow.wet {
        let mut floor: Vec<i32> =
            state.polygon(column).iter().filter_map(|&vertex| first_points[vertex]).collect();
        let sides = floor.len();
        for _ in &state.layers {
            connectivity.extend(floor.iter().flat_map(|&point| [point, point + 1]));
            faces.extend([sides as i32 + 2, sides as i32]);
            faces.extend(floor.iter().rev());
            faces.push(sides as i32);
            faces.extend(floor.iter().map(|point| point + 1));
            for i in 0..sides {
                let (a, b) = (floor[i], floor[(i + 1) % sides]);
                faces.extend([4, a, b, b + 1, a + 1]);
            }
            offsets.push(connectivity.len() as i64);
            face_offsets.push(faces.len() as i64);
            floor.iter_mut().for_each(|point| *point += 1);
        }
    }
    vec![
        block("UInt8", "types", 1, offsets.iter().map(|_| [POLYHEDRON])),
        block("Int32", "connectivity", 1, connectivity.into_iter().map(i32::to_le_bytes)),
        block("Int64", "offsets", 1, offsets.into_iter().map(i64::to_le_bytes)),
        block("Int32", "faces", 1, faces.into_iter().map(i32::to_le_bytes)),
        block("Int64", "faceoffsets", 1, face_offsets.into_iter().map(i64::to_le_bytes)),
    ]
}
