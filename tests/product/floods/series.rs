//! Hydrographs as users have them, and what is wrong with some.

use serde_json::{Value, json};

use super::canal;
use crate::common::{Folder, assert_near, assert_says, number};

fn with_table(folder: &Folder, table: &str) -> Value {
    let mut case = canal(folder, 40.0);
    folder.write("q.csv", table);
    case["mesh"]["spacing"] = json!([100, 14]);
    (case["inflows"][0]["discharge"], case["time"]) =
        (json!("q.csv"), json!({"output_every": 1e6}));
    case
}

#[test]
#[ignore = "slow"]
fn the_same_wave_is_read_from_many_tables() {
    for table in [
        "0,30\n3600,50\n7200,40\n",
        "time (h)\tQ\r\n0\t30\r\n1\t50\r\n2\t40\r\n",
        "Q (l/s),minutes\n30000,0\n50000,60\n40000,120\n",
        "\u{feff}Datum;Uhrzeit;Abfluss [m³/s]\n31.12.2020;23:00;30,0\n01.01.2021;00:00;50,0\n01.01.2021;01:00;40,0\n",
        "date,level,discharge\n2021-07-14T08:00Z,1,40\n2021-07-14T07:00Z,1,50\n2021-07-14T06:00Z,1,30\n",
        "Date Time,Flow (cfs)\n7/14/2021 11:00 AM,1059.44\n7/14/2021 12:00 PM,1765.7333\n7/14/2021 1:00 PM,1412.5867\n",
        ",sim_time_s,Q\n0,0,30\n1,3600,50\n2,7200,40\n",
        "time,Q m3/h\n0,108000\n3600,180000 e\n7200,144000 e\nMean,144000\n",
        "date,\"Discharge, cubic feet per second\"\n3 Aug 2002 06:00,1059.44\n3 Aug 2002 07:00,1765.7333\n3 Aug 2002 08:00,1412.5867\n",
        "year,month,day,hour,Flow (ML/d)\n2020,2,28,23,2592\n2020,2,29,0,4320\n2020,2,29,1,3456\n",
        "Date,Q\n44197.25,30\n44197.29166667,50\n44197.33333333,40\n",
        "t (min),value,unit\n0,30,m3/s\n0,2,m\n60,50000,l/s\n90,#N/A,m3/s\n120,40,m3/s\n",
        // The clocks go back within it.
        "# made up\nagency_cd\tsite_no\tdatetime\ttz_cd\t7_00060\t7_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n\
         USGS\t01\t2021-11-07 01:00\tEDT\t1059.44\tA\nUSGS\t01\t2021-11-07 01:00\tEST\t1765.7333\tA\n\
         USGS\t01\t2021-11-07 02:00\tEST\t1412.5867\tP\n",
    ] {
        let folder = Folder::new();
        let event = &folder.solve_in_time(&with_table(&folder, table))["event"];
        assert_eq!(event["time"], 7200.0, "{table}");
        assert_near(number(&event["entered"]), 3600.0 * 85.0, 1.0);
    }
}

#[test]
fn a_series_that_cannot_be_used_is_named_with_its_line() {
    for (table, clues) in [
        ("t,Q\n0,30\n7200,50\n3600,40\n9000,1\n", ["line 4", "not sorted"]),
        ("t,Q\n0,30\n3600,50\n3600,40\n9000,1\n", ["line 4", "two values"]),
        ("t,Q\n0,30\n3600,50\n", ["line 3", "ends at 3600 s"]),
        ("t,Q\n0,30\n3600,50\n7200,\n", ["line 3", "ends at 3600 s"]),
        ("t,Q\n600,30\n7200,50\n", ["line 2", "starts at 600 s"]),
        ("t,Q\n0,30\n3600,-5\n7200,40\n", ["line 3", "-5"]),
        ("date,Q\n2021-02-27,30\n2021-02-28,30\n2021-02-30,40\n", ["line 4", "no time"]),
        ("t,Q1,Q2\n0,30,1\n7200,50,2\n", ["which column", "Q2"]),
    ] {
        let folder = Folder::new();
        let mut case = with_table(&folder, table);
        case["time"]["end"] = json!(7200);
        assert_says(folder.refusal("check", &case), &["q.csv", clues[0], clues[1]]);
    }
    let folder = Folder::new();
    let mut steady = with_table(&folder, "0,1\n1,1\n");
    steady["time"] = json!(null);
    assert_says(folder.refusal("check", &steady), &["inflows[0].discharge", "`time`"]);
}

#[test]
#[ignore = "slow"]
fn a_gap_is_bridged_and_named() {
    let hours = |hours: &[u32]| {
        hours
            .iter()
            .map(|hour| format!("2021-07-14 {hour:02}:00,{}\n", 30 + hour))
            .collect::<String>()
    };
    let before = hours(&[0, 1, 2]);
    let after = hours(&[6, 7, 8, 9]);
    for hole in ["", "2021-07-14 04:00,Ice\n", "2021-07-14 04:00,-999\n"] {
        let folder = Folder::new();
        let summary =
            folder.solve_in_time(&with_table(&folder, &format!("date,Q\n{before}{hole}{after}")));
        assert_says(
            &summary["warnings"],
            &["q.csv", "gap of 4 h after 2021-07-14 02:00", "line 4"],
        );
        assert_near(number(&summary["event"]["entered"]), 9.0 * 3600.0 * 34.5, 1.0);
    }
}

#[test]
#[ignore = "slow"]
fn no_damage_to_a_table_makes_the_reader_panic() {
    use polyriver_preproc::import::{Gauged, Hydrograph, InputFile, RatingTable};
    let tables = [
        "Datum;Zeit;Q [m³/s]\n31.12.2020;23:00;30,0\n01.01.2021;00:00;50,5\n",
        "datetime\ttz_cd\t7_00060\n20d\t6s\t14n\n2021-11-07T01:00\t-05:00\t10\n2021-11-07 0200\tEST\t14\n",
        "time (h) Q stage\n0 30 1\n1 50 2\n",
        "year,month,day,value,unit\n2020,Feb,28,3 e,kcfs\n2020,3,1,4,ML/d\nMean,,,3.5,\n",
        "# Unit: 1000 m3/h\n,Date,Q\n0,3 Aug 2002 06:00,1\n1,44197.5,2\n",
    ];
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(7);
    let file = InputFile::new(&folder.path("q.csv"));
    let mut read = 0;
    for table in tables.iter().cycle().take(2500) {
        let mut letters: Vec<char> = table.chars().collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..letters.len());
            let length = random.usize(..6);
            let new = random.choice("0129:;,.-+/ \t\n\"é#e".chars().collect::<Vec<_>>());
            letters.splice(at..(at + length).min(letters.len()), new);
        }
        folder.write("q.csv", String::from_iter(letters));
        drop(RatingTable::read(&file));
        if let Ok(hydrograph) = Hydrograph::read(&file, Gauged::Discharge) {
            assert!(
                hydrograph
                    .rows
                    .iter()
                    .all(|row| row.1.is_finite() && row.2.is_none_or(f64::is_finite))
            );
            read += 1;
        }
    }
    assert!((100..2400).contains(&read), "{read}");
}
