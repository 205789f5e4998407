//! Solves a case with six layers, prints the water at a place, and writes the results.

use std::error::Error;
use std::ops::ControlFlow;
use std::path::PathBuf;

use polyriver::{Case, Height, Model};

fn main() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("name a case file")?);
    let case = Case::load(&path, &["mesh.layers=6".into()])?;
    let mut run = Model::new(&case)?.solve(None, |_| ControlFlow::Continue(()))?;
    print!("{}", run.summary());
    if let Some(water) = run.results().probe(2670.0, 2480.0, Height::Mean).and_then(|at| at.water) {
        println!("{:.2} m/s in the bend", water.speed);
    }
    Ok(run.write(&path.with_file_name("results"))?)
}
