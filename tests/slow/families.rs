//! Seeded families of rivers that are too many for `cargo test`.

use rayon::prelude::*;

use crate::common::Folder;
use crate::common::random_river::RandomRiver;

#[test]
fn thirty_more_random_rivers_converge_unaided() {
    (6..36_u64).into_par_iter().for_each(|seed| {
        let folder = Folder::new();
        folder.solve(&RandomRiver::new(seed).case(&folder));
    });
}
