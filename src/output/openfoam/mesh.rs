//! The wet cells as a `polyMesh`. Cells are numbered by piece of the plan and then layer.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt;

use polyriver_preproc::Point;
use polyriver_solver::flow::Surface;

use super::plan::{Piece, Plan, Side};
use super::repair::Repairs;
use super::{File, geometry, write_list};
use crate::output::corners::{Corners, Stack};
use crate::results::{BankSetting, Mark, Results, Setting, StoredFlow};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Patch {
    Inflow(usize),
    Outflow(usize),
    Bed,
    /// The outline and both sides of crests.
    Banks,
    /// Where the water meets dry columns. The bed rises to the surface there, so this has no friction.
    Shore,
    Top,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Face {
    piece: usize,
    layer: usize,
    part: Part,
}

#[derive(Debug, Clone, Copy)]
enum Part {
    Floor,
    Roof,
    Side(usize),
}

pub(super) struct Mesh<'a> {
    pub layers: &'a [f64],
    /// The offset that is subtracted from the survey's coordinates, in m.
    pub origin: [f64; 3],
    /// The share of the volume that [`geometry::thicken`] added.
    pub deepened: f64,
    pub repairs: Repairs,
    pub patches: BTreeMap<Patch, Vec<Face>>,
    setting: &'a Setting,
    plan: Plan<'a>,
    /// The internal faces, each with its neighbour cell, in the order that OpenFOAM asks for.
    inner: Vec<(Face, usize)>,
}

impl fmt::Display for Patch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Inflow(number) => write!(f, "inflow{number}"),
            Self::Outflow(number) => write!(f, "outflow{number}"),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

fn key(place: Point) -> [u64; 2] {
    [place.x.to_bits(), place.y.to_bits()]
}

/// Merges the stacks at one position into their mean, because the state doubles its vertices along
/// breaklines. Returns each old stack's new index, and the new stacks.
fn joined(corners: &Corners) -> (Vec<usize>, Vec<Stack>) {
    let mut numbers = HashMap::new();
    let mut sums = Vec::<(Stack, f64)>::new();
    let join = |stack: &Stack| {
        let number = *numbers.entry(key(stack.place)).or_insert(sums.len());
        sums.resize(sums.len().max(number + 1), (*stack, 0.0));
        let (mean, count) = &mut sums[number];
        *count += 1.0;
        mean.level += (stack.level - mean.level) / *count;
        mean.depth += (stack.depth - mean.depth) / *count;
        number
    };
    (corners.stacks.iter().map(join).collect(), sums.into_iter().map(|sum| sum.0).collect())
}

/// The stacks and polygons of the wet columns, before any repair.
fn columns<'a>(
    results: &Results,
    flow: &StoredFlow,
    setting: &'a Setting,
) -> (Vec<Stack>, Vec<Piece<'a>>) {
    let state = results.state();
    let corners = Corners::new(results, flow);
    let (numbers, stacks) = joined(&corners);
    let marks: HashMap<_, _> =
        setting.edges.iter().map(|edge| ((edge.wet, edge.corner), &edge.mark)).collect();
    let edges = |column: usize| {
        let polygon = state.polygon(column);
        polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
    };
    let place = |vertex: usize| key(state.vertices[vertex]);
    let dry = (0..state.seeds.len()).filter(|column| flow.wet.binary_search(column).is_err());
    let land: HashSet<_> = dry.flat_map(edges).map(|ends| ends.map(place)).collect();
    let piece = |(wet, &column): (usize, &usize)| {
        let side = |(corner, [from, to]): (usize, [usize; 2])| {
            let mark = marks.get(&(wet, corner)).copied();
            let is_shore = land.contains(&[place(to), place(from)]);
            Some(Side { from: numbers[corners.of[from]?], mark, is_shore })
        };
        Piece { wet, sides: edges(column).enumerate().filter_map(side).collect() }
    };
    (stacks, flow.wet.iter().enumerate().map(piece).collect())
}

impl<'a> Mesh<'a> {
    pub fn new(results: &'a Results, flow: &StoredFlow, setting: &'a Setting) -> Self {
        let layers = &results.state().layers;
        let (stacks, pieces) = columns(results, flow, setting);
        let mut plan = Plan::new(stacks, pieces);
        let repairs = plan.repair();
        let depths = |plan: &Plan| plan.stacks.iter().map(|stack| stack.depth).sum::<f64>();
        let before = depths(&plan);
        geometry::thicken(&mut plan.stacks, &plan.pieces, layers);
        let near = |coordinate: f64| (coordinate / 1000.0).trunc() * 1000.0 + 0.0;
        let first = results.state().vertices[0];
        let mut mesh = Self {
            layers,
            origin: [near(first.x), near(first.y), setting.outflow_levels[0]],
            deepened: depths(&plan) / before - 1.0,
            repairs,
            patches: BTreeMap::new(),
            setting,
            plan,
            inner: Vec::new(),
        };
        for number in 0..mesh.plan.pieces.len() {
            let piece = &mesh.plan.pieces[number];
            let beyond = |side: usize| (mesh.plan.beyond(piece, side), side);
            let mut sides: Vec<_> = (0..piece.sides.len()).map(beyond).collect();
            sides.sort_unstable();
            (0..layers.len()).for_each(|layer| mesh.add_cell(number, layer, &sides));
        }
        mesh
    }

    /// Adds the faces of one cell. `sides` pairs the piece beyond each side with that side, and is
    /// sorted.
    fn add_cell(&mut self, piece: usize, layer: usize, sides: &[(Option<usize>, usize)]) {
        let face = |part: Part| Face { piece, layer, part };
        let count = self.layers.len();
        let mut outer = Vec::from_iter((layer == 0).then_some((Patch::Bed, Part::Floor)));
        match layer + 1 < count {
            true => self.inner.push((face(Part::Roof), piece * count + layer + 1)),
            false => outer.push((Patch::Top, Part::Roof)),
        }
        let centre = self.layers[..layer].iter().sum::<f64>() + self.layers[layer] / 2.0;
        for &(beyond, side) in sides {
            let [a, b] = self.ends(piece, side).map(|end| end.level - (1.0 - centre) * end.depth);
            let polygon = &self.plan.pieces[piece];
            let facing =
                beyond.and_then(|other| self.plan.pieces[other].facing(polygon.ends(side)));
            let is_walled = |mark: &Mark| matches!(mark, Mark::Crest(top) if (a + b) / 2.0 < *top);
            let patch = match (polygon.sides[side].mark, beyond) {
                (mark, _) if mark.into_iter().chain(facing).any(is_walled) => Patch::Banks,
                (_, Some(other)) => {
                    let inner = (face(Part::Side(side)), other * count + layer);
                    self.inner.extend((other > piece).then_some(inner));
                    continue;
                }
                (Some(Mark::Inflow(number, _)), _) => Patch::Inflow(*number),
                (Some(Mark::Outflow(number)), _) => Patch::Outflow(*number),
                _ if polygon.sides[side].is_shore => Patch::Shore,
                _ => Patch::Banks,
            };
            outer.push((patch, Part::Side(side)));
        }
        for (patch, part) in outer {
            self.patches.entry(patch).or_default().push(face(part));
        }
    }

    fn ends(&self, piece: usize, side: usize) -> [Stack; 2] {
        self.plan.pieces[piece].ends(side).map(|stack| self.plan.stacks[stack])
    }

    /// For each cell, the cell of the state that it is, or is part of.
    pub fn sources(&self) -> impl ExactSizeIterator<Item = usize> {
        let count = self.layers.len();
        let source = move |cell: usize| self.plan.pieces[cell / count].wet * count + cell % count;
        (0..self.plan.pieces.len() * count).map(source)
    }

    /// The wet column of a face.
    pub fn wet(&self, face: &Face) -> usize {
        self.plan.pieces[face.piece].wet
    }

    /// The cell of the state that a face belongs to.
    pub fn source(&self, face: &Face) -> usize {
        self.wet(face) * self.layers.len() + face.layer
    }

    /// The outward area vector of a side face, and for an inflow its speed, k and ε.
    pub fn entry(&self, face: &Face) -> Option<(Point, [f32; 3])> {
        let Part::Side(corner) = face.part else { return None };
        let Mark::Inflow(_, values) = self.plan.pieces[face.piece].sides[corner].mark? else {
            return None;
        };
        let [from, to] = self.ends(face.piece, corner);
        let height = self.layers[face.layer] * (from.depth + to.depth) / 2.0;
        Some(((from.place - to.place).left() * height, values[face.layer]))
    }

    /// About how far a face lies from its cell's centre.
    pub fn distance(&self, face: &Face) -> f64 {
        let stacks =
            self.plan.pieces[face.piece].sides.iter().map(|side| self.plan.stacks[side.from]);
        let count = stacks.len() as f64;
        let Part::Side(corner) = face.part else {
            return self.layers[face.layer] / 2.0 * stacks.map(|stack| stack.depth).sum::<f64>()
                / count;
        };
        let [from, to] = self.ends(face.piece, corner).map(|stack| stack.place);
        let sum: f64 = stacks.map(|stack| (to - from).cross(stack.place - from)).sum();
        (sum / count / (to - from).length()).abs()
    }

    /// Whether a patch has friction.
    pub fn is_wall(&self, patch: Patch) -> bool {
        match patch {
            Patch::Bed => true,
            Patch::Banks => self.setting.banks != BankSetting::Slip,
            Patch::Top => self.setting.surface == Surface::Wall,
            _ => false,
        }
    }

    fn faces(&self) -> impl Iterator<Item = &Face> {
        self.inner.iter().map(|inner| &inner.0).chain(self.patches.values().flatten())
    }

    /// A face's points, anticlockwise as seen from outside its cell.
    fn points_of(&self, face: &Face) -> String {
        let polygon = &self.plan.pieces[face.piece].sides;
        let floor = |side: &Side| side.from * (self.layers.len() + 1) + face.layer;
        let points: Vec<usize> = match face.part {
            Part::Floor => polygon.iter().rev().map(floor).collect(),
            Part::Roof => polygon.iter().map(|side| floor(side) + 1).collect(),
            Part::Side(corner) => {
                let [a, b] =
                    [corner, (corner + 1) % polygon.len()].map(|corner| floor(&polygon[corner]));
                vec![a, b, b + 1, a + 1]
            }
        };
        let numbers: Vec<String> = points.iter().map(usize::to_string).collect();
        format!("{}({})", points.len(), numbers.join(" "))
    }

    fn boundary(&self) -> impl Iterator<Item = String> {
        self.patches.iter().scan(self.inner.len(), |next, (&patch, faces)| {
            let kind = match patch {
                Patch::Inflow(_) | Patch::Outflow(_) => "patch",
                _ if self.is_wall(patch) => "wall",
                _ => "symmetry",
            };
            let start = *next;
            let count = faces.len();
            *next += count;
            Some(format!("{patch} {{ type {kind}; nFaces {count}; startFace {start}; }}"))
        })
    }

    pub fn files(&self) -> Vec<File<'_>> {
        let faces = self.faces().count();
        let [east, north, up] = self.origin;
        let points = move || {
            let points = self.plan.stacks.iter().flat_map(|stack| stack.points(self.layers));
            points.map(move |[x, y, z]| format!("({:.9} {:.9} {:.9})", x - east, y - north, z - up))
        };
        let file = |path, class, body| File { path, class, body };
        vec![
            file(
                "constant/polyMesh/points",
                "vectorField",
                Box::new(move |out| {
                    write_list(out, self.plan.stacks.len() * (self.layers.len() + 1), points())
                }),
            ),
            file(
                "constant/polyMesh/faces",
                "faceList",
                Box::new(move |out| {
                    write_list(out, faces, self.faces().map(|face| self.points_of(face)))
                }),
            ),
            file(
                "constant/polyMesh/owner",
                "labelList",
                Box::new(move |out| {
                    write_list(
                        out,
                        faces,
                        self.faces().map(|face| face.piece * self.layers.len() + face.layer),
                    )
                }),
            ),
            file(
                "constant/polyMesh/neighbour",
                "labelList",
                Box::new(|out| {
                    write_list(out, self.inner.len(), self.inner.iter().map(|inner| inner.1))
                }),
            ),
            file(
                "constant/polyMesh/boundary",
                "polyBoundaryMesh",
                Box::new(|out| write_list(out, self.patches.len(), self.boundary())),
            ),
        ]
    }
}
