//! The corners of the wet cells: a stack of points over each vertex of a wet column.

use polyriver_preproc::Point;
use polyriver_solver::field::for_each;

use crate::results::{Results, StoredFlow};

/// The water column over one vertex, with its level and depth in m.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stack {
    pub place: Point,
    pub level: f64,
    pub depth: f64,
}

pub(super) struct Corners {
    /// For each vertex, the index of its stack; `None` if no wet column touches it.
    pub of: Vec<Option<usize>>,
    pub stacks: Vec<Stack>,
}

impl Stack {
    /// The stack's points from the bed up, one more than there are layers.
    pub fn points(self, layers: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        [0.0].iter().chain(layers).scan(self.level - self.depth, move |z, share| {
            *z += share * self.depth;
            Some([self.place.x, self.place.y, *z])
        })
    }
}

impl Corners {
    pub fn new(results: &Results, flow: &StoredFlow) -> Self {
        let state = results.state();
        let index = results.index();
        let mut of = vec![None; state.vertices.len()];
        // Each stack's vertex, with the wet column whose water it shows.
        let mut sources: Vec<(usize, usize)> = Vec::new();
        let holds = |wet: usize| state.mean_depth(flow, wet);
        for (wet, &column) in flow.wet.iter().enumerate() {
            for &vertex in state.polygon(column) {
                let stack = *of[vertex].get_or_insert_with(|| {
                    sources.push((vertex, wet));
                    sources.len() - 1
                });
                if state.ground.is_some() && holds(wet) > holds(sources[stack].1) {
                    sources[stack].1 = wet;
                }
            }
        }
        let mut stacks = vec![Stack::default(); sources.len()];
        for_each(&mut stacks, |number, stack| {
            let (vertex, wet) = sources[number];
            let node = index.corner(state, vertex, flow.wet[wet], flow.wet[wet]);
            let level = node.value(|wet| flow.level[wet]);
            // On uneven ground the layers are those of the prisms, whatever lies under this vertex.
            let over_ground = level - index.bed_at(state, vertex);
            let of_prisms = node.value(|wet| state.prism_depth(flow, wet));
            let depth = over_ground + node.prism.unevenness * (of_prisms - over_ground);
            // A vertex on the shore keeps a little depth, or its cells would have no faces.
            let depth = depth.max(0.02 * state.prism_depth(flow, wet));
            *stack = Stack { place: node.place, level, depth };
        });
        Self { of, stacks }
    }
}
