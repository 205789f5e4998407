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
        let mut firsts = Vec::new();
        for (wet, &column) in flow.wet.iter().enumerate() {
            for &vertex in state.polygon(column) {
                of[vertex].get_or_insert_with(|| {
                    firsts.push((vertex, flow.level[wet] - state.bed[column]));
                    firsts.len() - 1
                });
            }
        }
        let mut stacks = vec![Stack::default(); firsts.len()];
        for_each(&mut stacks, |number, stack| {
            let (vertex, beside) = firsts[number];
            let node = index.node(state, vertex);
            let level = node.value(|wet| flow.level[wet]);
            // A vertex on the shore keeps a little depth, or its cells would have no faces.
            *stack =
                Stack { place: node.place, level, depth: (level - node.bed).max(0.02 * beside) };
        });
        Self { of, stacks }
    }
}
