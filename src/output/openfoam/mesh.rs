//! The wet cells as a `polyMesh`. Cells are numbered by column and then layer, as in the state.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use polyriver_preproc::Point;

use super::{File, geometry, write_list};
use crate::case::Surface;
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
    pub wet: usize,
    pub layer: usize,
    part: Part,
}

#[derive(Debug, Clone, Copy)]
enum Part {
    Floor,
    Roof,
    /// From this corner of the polygon to the next.
    Side(usize),
}

pub(super) struct Mesh<'a> {
    pub layers: &'a [f64],
    /// What is taken off the survey's coordinates.
    pub origin: [f64; 3],
    /// The share of the volume that [`geometry::thicken`] added.
    pub deepened: f64,
    pub patches: BTreeMap<Patch, Vec<Face>>,
    setting: &'a Setting,
    stacks: Vec<Stack>,
    /// By wet column, its stacks anticlockwise.
    polygons: Vec<Vec<usize>>,
    marks: HashMap<(usize, usize), &'a Mark>,
    /// With the cells beyond them, in the order that OpenFOAM asks for.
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

/// The state parts its vertices along structure lines; here each place has one stack, their mean.
fn joined(corners: &Corners) -> (Vec<usize>, Vec<Stack>) {
    let (mut numbers, mut sums) = (HashMap::new(), Vec::<(Stack, f64)>::new());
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

impl<'a> Mesh<'a> {
    pub fn new(results: &'a Results, flow: &StoredFlow, setting: &'a Setting) -> Self {
        let (state, corners) = (results.state(), Corners::new(results, flow));
        let (numbers, mut stacks) = joined(&corners);
        let polygon = |&column: &usize| {
            state
                .polygon(column)
                .iter()
                .filter_map(|&vertex| Some(numbers[corners.of[vertex]?]))
                .collect()
        };
        let polygons: Vec<Vec<usize>> = flow.wet.iter().map(polygon).collect();
        let depths = |stacks: &[Stack]| stacks.iter().map(|stack| stack.depth).sum::<f64>();
        let before = depths(&stacks);
        geometry::thicken(&mut stacks, &polygons, &state.layers);
        let near = |coordinate: f64| (coordinate / 1000.0).trunc() * 1000.0 + 0.0;
        let mut mesh = Self {
            layers: &state.layers,
            origin: [near(stacks[0].place.x), near(stacks[0].place.y), setting.outflow_levels[0]],
            deepened: depths(&stacks) / before - 1.0,
            patches: BTreeMap::new(),
            setting,
            stacks,
            polygons,
            marks: setting.edges.iter().map(|edge| ((edge.wet, edge.corner), &edge.mark)).collect(),
            inner: Vec::new(),
        };
        // Each edge of the plan, from place to place, with its column's number among the wet ones.
        let mut owners = HashMap::new();
        for column in 0..state.seeds.len() {
            let (polygon, wet) = (state.polygon(column), flow.wet.binary_search(&column).ok());
            for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                owners.insert([from, to].map(|vertex| key(state.vertices[vertex])), wet);
            }
        }
        for wet in 0..flow.wet.len() {
            let beyond = |corner: usize| {
                let [from, to] = mesh.ends(wet, corner).map(|stack| key(stack.place));
                (owners.get(&[to, from]).copied(), corner)
            };
            let mut sides: Vec<_> = (0..mesh.polygons[wet].len()).map(beyond).collect();
            sides.sort_unstable();
            (0..mesh.layers.len()).for_each(|layer| mesh.add_cell(wet, layer, &sides));
        }
        mesh
    }

    /// `sides` are the corners where the edges start, sorted by what lies beyond them: nothing, a
    /// dry column, or a wet one.
    fn add_cell(&mut self, wet: usize, layer: usize, sides: &[(Option<Option<usize>>, usize)]) {
        let (face, count) = (|part: Part| Face { wet, layer, part }, self.layers.len());
        let mut outer = Vec::from_iter((layer == 0).then_some((Patch::Bed, Part::Floor)));
        match layer + 1 < count {
            true => self.inner.push((face(Part::Roof), wet * count + layer + 1)),
            false => outer.push((Patch::Top, Part::Roof)),
        }
        let centre = self.layers[..layer].iter().sum::<f64>() + self.layers[layer] / 2.0;
        for &(beyond, corner) in sides {
            let [a, b] = self.ends(wet, corner).map(|end| end.level - (1.0 - centre) * end.depth);
            let patch = match (self.marks.get(&(wet, corner)), beyond) {
                (Some(Mark::Inflow(number, _)), _) => Patch::Inflow(*number),
                (Some(Mark::Outflow(number)), _) => Patch::Outflow(*number),
                (Some(Mark::Crest(crest)), _) if (a + b) / 2.0 < *crest => Patch::Banks,
                (_, None) => Patch::Banks,
                (_, Some(None)) => Patch::Shore,
                (_, Some(Some(other))) => {
                    self.inner.extend(
                        (other > wet).then_some((face(Part::Side(corner)), other * count + layer)),
                    );
                    continue;
                }
            };
            outer.push((patch, Part::Side(corner)));
        }
        for (patch, part) in outer {
            self.patches.entry(patch).or_default().push(face(part));
        }
    }

    fn ends(&self, wet: usize, corner: usize) -> [Stack; 2] {
        let polygon = &self.polygons[wet];
        [corner, (corner + 1) % polygon.len()].map(|corner| self.stacks[polygon[corner]])
    }

    pub fn cell(&self, face: &Face) -> usize {
        face.wet * self.layers.len() + face.layer
    }

    /// The outward area vector of a side face, and for an inflow its speed, k and ε.
    pub fn entry(&self, face: &Face) -> Option<(Point, [f32; 3])> {
        let Part::Side(corner) = face.part else { return None };
        let Mark::Inflow(_, values) = self.marks.get(&(face.wet, corner))? else { return None };
        let [from, to] = self.ends(face.wet, corner);
        let height = self.layers[face.layer] * (from.depth + to.depth) / 2.0;
        Some(((from.place - to.place).left() * height, values[face.layer]))
    }

    /// About how far a face lies from its cell's centre.
    pub fn distance(&self, face: &Face) -> f64 {
        let stacks = self.polygons[face.wet].iter().map(|&stack| self.stacks[stack]);
        let count = stacks.len() as f64;
        let Part::Side(corner) = face.part else {
            return self.layers[face.layer] / 2.0 * stacks.map(|stack| stack.depth).sum::<f64>()
                / count;
        };
        let [from, to] = self.ends(face.wet, corner).map(|stack| stack.place);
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
        let polygon = &self.polygons[face.wet];
        let floor = |&stack: &usize| stack * (self.layers.len() + 1) + face.layer;
        let points: Vec<usize> = match face.part {
            Part::Floor => polygon.iter().rev().map(floor).collect(),
            Part::Roof => polygon.iter().map(|stack| floor(stack) + 1).collect(),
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
            let (start, count) = (*next, faces.len());
            *next += count;
            Some(format!("{patch} {{ type {kind}; nFaces {count}; startFace {start}; }}"))
        })
    }

    pub fn files(&self) -> Vec<File<'_>> {
        let (faces, [east, north, up]) = (self.faces().count(), self.origin);
        let points = move || {
            let points = self.stacks.iter().flat_map(|stack| stack.points(self.layers));
            points.map(move |[x, y, z]| format!("({:.9} {:.9} {:.9})", x - east, y - north, z - up))
        };
        let file = |path, class, body| File { path, class, body };
        vec![
            file(
                "constant/polyMesh/points",
                "vectorField",
                Box::new(move |out| {
                    write_list(out, self.stacks.len() * (self.layers.len() + 1), points())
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
                    write_list(out, faces, self.faces().map(|face| self.cell(face)))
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
