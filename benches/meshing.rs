//! Meshes a million columns from five million scattered points, and a tenth of both. Prints the
//! times and peak memory, beside spade's bare triangulation of the same seeds.
//!
//! The made-up river meanders, and has islands. Its outline and flow path are derived from the points.
//!
//! Before that it meshes 100,000 columns from a raster of 25 million pixels, with the ground inside them.
//! With the argument `raster` it does only that.

#[path = "../tests/common/mod.rs"]
mod common;

use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use polyriver::{Case, Model};
use polyriver_preproc::{MeshSpec, Pattern, Point, Reach, ReachSpec};
use spade::{DelaunayTriangulation, Point2, Triangulation};
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};

use common::{Folder, peak_memory};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const LENGTH: f64 = 10_000.0;
const WIDTH: f64 = 400.0;
const REPEATS: usize = 3;

fn write_survey(path: &Path, points: usize) -> Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    let mut random = fastrand::Rng::with_seed(1);
    let places = std::iter::repeat_with(|| (LENGTH * random.f64(), WIDTH * (random.f64() - 0.5)));
    for (along, across) in places
        .filter(|(along, across)| (along % 2000.0 - 1000.0).hypot(3.0 * across) > 150.0)
        .take(points)
    {
        let z = 100.0 - 3e-4 * along
            + 6.0 * (2.0 * across / WIDTH).powi(2)
            + 0.3 * (along / 40.0 + across / 90.0).sin();
        writeln!(
            out,
            "{:.3},{:.3},{z:.3}",
            5e5 + along,
            5.5e6 + across + 500.0 * (along / 700.0).sin()
        )?;
    }
    Ok(out.flush()?)
}

/// In a process of its own, so that the peak memory is that of one case.
fn mesh_and_report(folder: &Path) -> Result<()> {
    let mut run = Model::new(&Case::load(&folder.join("case.toml"), &[])?)?.without_flow();
    run.write(&folder.join("results"))?;
    let summary = run.summary();
    let peak = peak_memory().unwrap_or(f64::NAN);
    println!("{} {} {} {peak}", summary.columns, summary.seconds.mesh, summary.seconds.output);
    Ok(())
}

fn seconds_for_spade(mesh: &Path) -> Result<f64> {
    let number =
        |line: &str, key: &str| line.split_once(key)?.1.split(',').next()?.parse::<f64>().ok();
    let seed = |line: String| {
        Some(Point2::new(number(&line, "\"x\":")? - 5e5, number(&line, "\"y\":")? - 5.5e6))
    };
    let seeds =
        BufReader::new(File::open(mesh)?).lines().filter_map(|line| seed(line.ok()?)).collect();
    let started = Instant::now();
    std::hint::black_box(DelaunayTriangulation::<Point2<f64>>::bulk_load(seeds)?);
    Ok(started.elapsed().as_secs_f64())
}

/// A square of 1 m pixels, written strip by strip so that it does not count for the peak memory.
fn write_raster(folder: &Folder, side: u32) -> Result<()> {
    folder.write("dem.tfw", format!("1\n0\n0\n-1\n0.5\n{}\n", f64::from(side) - 0.5));
    let mut file = TiffEncoder::new(BufWriter::new(File::create(folder.path("dem.tif"))?))?;
    let mut image = file.new_image::<Gray32Float>(side, side)?;
    let mut done = 0;
    while let count @ 1.. = image.next_strip_sample_count() as u32 {
        let height = |pixel: u32| {
            let [x, y] = [pixel % side, pixel / side].map(|index| index as f32);
            100.0 - 3e-4 * x + 2e-3 * y + 0.3 * (x / 40.0 + y / 9.0).sin()
        };
        image.write_strip(&(done..done + count).map(height).collect::<Vec<_>>())?;
        done += count;
    }
    Ok(image.finish()?)
}

fn mesh_raster() -> Result<()> {
    const SIDE: u32 = 5000;
    let folder = Folder::new();
    write_raster(&folder, SIDE)?;
    let side = f64::from(SIDE);
    let mut spec = ReachSpec::default();
    spec.files = vec![folder.path("dem.tif")];
    let corners = [(0.0, 0.0), (side, 0.0), (side, side), (0.0, side)];
    spec.outline = Some(corners.map(|(x, y)| Point::new(x, y)).into());
    let started = Instant::now();
    let reach = Reach::new(&spec)?;
    let read = started.elapsed().as_secs_f64();
    let mesh = reach.mesh(&MeshSpec::new(Pattern::Hex, side / (1e5 * 0.75_f64.sqrt()).sqrt()))?;
    println!("   pixels   columns     nodes  read s  mesh s  peak MB");
    println!(
        "{:9} {:9} {:9} {read:7.2} {:7.2} {:8.0}",
        SIDE * SIDE,
        mesh.seeds().len(),
        mesh.ground.rises.len(),
        started.elapsed().as_secs_f64() - read,
        peak_memory().unwrap_or(f64::NAN) / 1e6
    );
    Ok(())
}

fn main() -> Result<()> {
    if let Some(folder) = std::env::var_os("MESH_THIS") {
        return mesh_and_report(Path::new(&folder));
    }
    // This comes first, as its peak memory is that of this process.
    mesh_raster()?;
    if std::env::args().any(|argument| argument == "raster") {
        return Ok(());
    }
    println!("   points   columns  mesh s  output s  peak MB  spade s  mesh/spade");
    let mut times = Vec::new();
    for columns in [100_000, 1_000_000] {
        let folder = Folder::new();
        write_survey(&folder.path("survey.csv"), 5 * columns)?;
        let spacing = (0.965 * LENGTH * WIDTH / columns as f64 / 0.75_f64.sqrt()).sqrt();
        folder.write(
            "case.toml",
            format!("terrain.files = ['survey.csv']\nmesh.spacing = {spacing}"),
        );
        let mut runs: Vec<Vec<f64>> = Vec::new();
        for _ in 0..REPEATS {
            let child = Command::new(std::env::current_exe()?)
                .env("MESH_THIS", folder.path(""))
                .output()?;
            assert!(child.status.success(), "{}", String::from_utf8_lossy(&child.stderr));
            runs.push(
                String::from_utf8(child.stdout)?.split_whitespace().flat_map(str::parse).collect(),
            );
        }
        runs.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let [made, mesh, output, peak] = runs[REPEATS / 2][..] else {
            return Err("no figures".into());
        };
        let spade = seconds_for_spade(&folder.path("results/mesh.geojson"))?;
        println!(
            "{:9} {made:9} {mesh:7.2} {output:9.2} {:8.0} {spade:8.2} {:11.1}",
            5 * columns,
            peak / 1e6,
            mesh / spade
        );
        times.push([mesh, mesh + output]);
    }
    let [mesh, whole] = [0, 1].map(|part| times[1][part] / times[0][part]);
    println!(
        "ten times the size takes {mesh:.1} times as long to mesh, and {whole:.1} times with all files"
    );
    Ok(())
}
