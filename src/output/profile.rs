//! The long profile as a table.

use std::io::{self, Write};

use polyriver_preproc::Point;

use crate::results::{Results, Station};

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let highest = results.highest().map(Results::long_profile);
    writeln!(
        out,
        "path,chainage,x,y,bed,left_level,centre_level,right_level,speed,left_x,left_y,right_x,right_y{},thalweg",
        if highest.is_some() { ",max_left_level,max_centre_level,max_right_level" } else { "" }
    )?;
    for (number, station) in results.long_profile().iter().enumerate() {
        let levels = [
            station.bed,
            station.left.map(|edge| edge.1),
            station.level,
            station.right.map(|edge| edge.1),
            station.speed,
        ];
        let edges = [station.left, station.right]
            .map(|edge| edge.map_or([None; 2], |(Point { x, y }, _)| [Some(x), Some(y)]));
        let values = [station.chainage, station.centre.x, station.centre.y]
            .map(Some)
            .into_iter()
            .chain(levels)
            .chain(edges.concat())
            .chain(highest.into_iter().flat_map(|all| {
                let Station { left, level, right, .. } = all[number];
                [left.map(|edge| edge.1), level, right.map(|edge| edge.1)]
            }))
            .chain([station.thalweg]);
        let fields: Vec<String> = values
            .map(|value| value.map_or(String::new(), |value| format!("{value:.4}")))
            .collect();
        writeln!(out, "{},{}", station.path + 1, fields.join(","))?;
    }
    Ok(())
}
