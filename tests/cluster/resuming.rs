//! What some ranks have saved, others go on from.

use serde_json::json;

use crate::common::{Folder, assert_near};
use crate::{loose_bed, river, run};

#[test]
fn a_steady_flow_stays_steady_on_other_ranks() {
    let folder = Folder::new();
    let case = river(&folder, 5.0);
    let first = run(&folder, &case, 4, "");
    for ranks in [3, 1, 2] {
        let shared = run(&folder, &case, ranks, " --resume");
        assert!(shared.figure("/iterations") < 0.6 * first.figure("/iterations"));
        shared.assert_same_flow(&first);
    }
}

#[test]
fn a_flood_over_a_moving_bed_goes_on_from_rank_count_to_rank_count() {
    let folder = Folder::new();
    let mut case = loose_bed(&folder);
    case["tracers"] = json!([{"name": "dye", "inflow": [[0, 0], [1800, 1]]}]);
    let whole = run(&folder, &case, 2, "");
    let state = folder.read("results/state.bin");
    let in_legs = |[first, second, third]: [usize; 3]| {
        run(&folder, &case, first, " --set time.end=600");
        run(&folder, &case, second, " --set time.end=1200 --resume");
        run(&folder, &case, third, " --resume")
    };
    in_legs([2, 2, 2]);
    assert!(folder.read("results/state.bin") == state, "the same ranks must give the same bits");
    let shared = in_legs([4, 1, 3]);
    shared.assert_same_flow(&whole);
    shared.assert_like(&whole, "bed", 1e-3);
    shared.assert_like(&whole, "dye", 3e-3);
    assert_near(shared.figure("/volume_error"), 0.0, 1e-11);
    assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-10);
    assert_near(shared.figure("/sediment/error"), 0.0, 1e-8);
}
