//! The long profile as a table.

use std::io::{self, Write};

use polyriver_preproc::Point;

use crate::results::Results;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "path,chainage,x,y,bed,left_level,centre_level,right_level,speed,left_x,left_y,right_x,right_y"
    )?;
    for own in results.long_profile() {
        let levels = [
            own.bed,
            own.left.map(|edge| edge.1),
            own.level,
            own.right.map(|edge| edge.1),
            own.speed,
        ];
        let edges = [own.left, own.right]
            .map(|edge| edge.map_or([None; 2], |(Point { x, y }, _)| [Some(x), Some(y)]));
        let values = [own.chainage, own.centre.x, own.centre.y]
            .map(Some)
            .into_iter()
            .chain(levels)
            .chain(edges.concat());
        let fields: Vec<String> = values
            .map(|value| value.map_or(String::new(), |value| format!("{value:.4}")))
            .collect();
        writeln!(out, "{},{}", own.path + 1, fields.join(","))?;
    }
    Ok(())
}
