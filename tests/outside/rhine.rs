use serde_json::json;

use crate::common::{Folder, data, number};

#[test]
fn nine_kilometres_of_the_rhine_meet_the_observed_levels_from_sections_alone() {
    let summary = Folder::new().solve(&json!({
        "terrain": {"files": [data("rivers/rhine-wesel/sections.csv")]},
        "roughness": {"ks": 0.09},
        "inflows": [{"discharge": 1061}],
        "outflows": [{"level": 11.82}],
        "observations": data("rivers/rhine-wesel/levels.csv"),
    }));
    assert_eq!(summary["observations"]["count"], 89);
    // A tenth of the reach's fall, with a roughness that was not fitted.
    assert!(number(&summary["observations"]["rms_error"]) < 0.13, "{summary}");
}
