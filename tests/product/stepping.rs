//! A flood that its caller advances step by step.

use std::ops::ControlFlow;

use polyriver::{Case, Model, Status};
use serde_json::json;

use crate::common::{Folder, assert_says};
use crate::floods::canal;

#[test]
fn a_flood_taken_step_by_step_ends_as_one_that_is_solved_whole() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    let model = |case: &serde_json::Value| {
        Model::new(&Case::parse(&case.to_string(), &folder.path(""), &[]).unwrap()).unwrap()
    };
    assert_says(model(&case).start().unwrap_err().to_string(), &["steady", "`time`"]);

    case["inflows"][0]["discharge"] = json!([[0, 40], [1200, 80]]);
    case["time"] = json!({"output_every": 600});
    let stepped = model(&case);
    let mut simulation = stepped.start().unwrap();
    while simulation.time() < 600.0 {
        let progress = simulation.step().unwrap().unwrap();
        assert_eq!(progress.time, Some([simulation.time(), 1200.0]));
    }
    let half_way = simulation.results();
    assert_eq!((half_way.status(), half_way.times()), (Status::Interrupted, vec![0.0, 600.0]));
    while simulation.step().unwrap().is_some() {}
    let run = simulation.finish();
    assert_eq!(run.summary().status, Status::Finished);

    let levels = run.results().field("level").unwrap();
    assert!(levels[0] > half_way.field("level").unwrap()[0] + 0.05);
    for earlier in [None, Some(&half_way)] {
        let whole = model(&case).solve(earlier, |_| ControlFlow::Continue(())).unwrap();
        assert_eq!(whole.results().field("level").unwrap(), levels);
    }
}
