//! How much of a structure line's crest lies under water. A discharge alone does not tell a narrow gap
//! in a dyke from a dyke that is overtopped.

use polyriver_preproc::{Across, Patch};
use polyriver_solver::flow::Problem;

use crate::results::Overtopping;
use crate::setup::lines::PlacedLine;

/// `level` gives the elevation of a plan column's water, if it has any. `None` for a line that does not
/// run along a structure. All ranks must call this together.
pub(super) fn along(
    line: &PlacedLine,
    problem: &Problem,
    level: impl Fn(usize) -> Option<f64>,
) -> Option<Overtopping> {
    let plan = &problem.plan;
    let mut whole_length = 0.0;
    let mut crest_length = 0.0;
    let mut length = 0.0;
    let mut depth = 0.0_f64;
    for &(index, _) in line.edges.iter() {
        let edge = &plan.edges()[index];
        whole_length += plan.length(edge);
        let (Across::Column(other), Some(_)) = (edge.across, plan.weir_coefficient(index)) else {
            continue;
        };
        crest_length += plan.length(edge);
        let Some(headwater) = [edge.column, other].into_iter().filter_map(&level).reduce(f64::max)
        else {
            continue;
        };
        for strip in profile(problem, index).iter().filter(|strip| strip.height < headwater) {
            length += strip.size;
            depth = depth.max(headwater - strip.height);
        }
    }
    let communicator = problem.communicator();
    let [whole_length, crest_length, length] =
        communicator.sums([whole_length, crest_length, length]);
    let depth = communicator.max(depth);
    // A transect that only crosses a dyke meets an edge or two of it.
    (crest_length > 0.5 * whole_length).then_some(Overtopping { crest_length, length, depth })
}

/// The profile of an edge of this rank's plan. It is taken from the whole plan, which has the ground.
fn profile(problem: &Problem, index: usize) -> Vec<Patch> {
    let whole = problem.whole_plan();
    let edge = &problem.plan.edges()[index];
    let column = problem.part.number(edge.column);
    let start = problem.plan.vertices()[edge.ends[0]];
    let first = whole.edges().partition_point(|other| other.column < column);
    (first..whole.edges().len())
        .take_while(|&other| whole.edges()[other].column == column)
        .find(|&other| whole.vertices()[whole.edges()[other].ends[0]] == start)
        .filter(|_| !whole.ground.rings.is_empty())
        .map_or(Vec::new(), |found| whole.profile(found))
}
