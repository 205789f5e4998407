//! OpenFOAM's simpleFoam on an exported case, with the best of its usual settings.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::watch::{Watched, watch};
use crate::{Figures, SETTLED, difference};

const PRESSURE_SOLVERS: [&str; 3] = [
    "solver GAMG; smoother DIC;",
    "solver GAMG; smoother GaussSeidel;",
    "solver PCG; preconditioner DIC;",
];
pub const RELAXATIONS: [f64; 3] = [0.98, 0.95, 0.9];
const TRIAL: usize = 30;
const WRITE_EVERY: usize = 10;

pub struct Peer<'a> {
    folder: &'a Path,
    ranks: usize,
}

fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    let defaults = [
        ("WM_PROJECT_DIR", "/usr/share/openfoam"),
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_btl", "self,vader"),
    ];
    command.envs(defaults.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
    command
}

pub fn is_installed() -> bool {
    command("simpleFoam").arg("-help").output().is_ok_and(|output| output.status.success())
}

impl<'a> Peer<'a> {
    /// Cuts the case into a part for each core. That is not timed, and nor is its mesh.
    pub fn new(folder: &'a Path, ranks: usize) -> Self {
        let peer = Self { folder, ranks };
        let parts = format!(
            "numberOfSubdomains {ranks}; method simple; simpleCoeffs {{ n ({ranks} 1 1); delta 0.001; }}"
        );
        peer.write("decomposeParDict", &parts);
        let cut = command("decomposePar").arg("-force").current_dir(folder).output().unwrap();
        assert!(cut.status.success(), "{}", String::from_utf8_lossy(&cut.stderr));
        peer
    }

    fn write(&self, name: &str, body: &str) {
        let header =
            format!("FoamFile {{ version 2.0; format ascii; class dictionary; object {name}; }}");
        fs::write(self.folder.join("system").join(name), format!("{header}\n{body}\n")).unwrap();
    }

    fn run(&self, solver: &str, relaxation: f64, iterations: usize) -> Watched {
        self.write("controlDict", &format!(
            "application simpleFoam; startFrom startTime; startTime 0; stopAt endTime; endTime {iterations};
             deltaT 1; writeControl timeStep; writeInterval {WRITE_EVERY}; writeFormat binary;
             runTimeModifiable false;"
        ));
        self.write("fvSolution", &format!(
            r#"solvers {{
                 p {{ {solver} tolerance 1e-10; relTol 0.2; maxIter 200; }}
                 "(U|k|epsilon)" {{ solver smoothSolver; smoother symGaussSeidel; tolerance 1e-10; relTol 0.1; }}
               }}
               SIMPLE {{ consistent yes; }}
               relaxationFactors {{ equations {{ ".*" {relaxation}; }} }}"#
        ));
        let ranks = self.ranks.to_string();
        let arguments = ["--oversubscribe", "-n", &ranks, "simpleFoam", "-parallel"];
        watch(command("mpirun").args(arguments).current_dir(self.folder)).unwrap()
    }

    /// The one that is quickest over the first iterations.
    pub fn best_solver(&self) -> &'static str {
        let timed = PRESSURE_SOLVERS.map(|solver| (self.run(solver, 0.9, TRIAL).seconds, solver));
        timed.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
    }

    fn velocity(&self, iteration: usize) -> Vec<f64> {
        let of_rank = |rank: usize| {
            let bytes =
                fs::read(self.folder.join(format!("processor{rank}/{iteration}/U"))).unwrap();
            let key = b"List<vector>";
            let start = bytes.windows(key.len()).position(|word| word == key).unwrap() + key.len();
            let open = start + bytes[start..].iter().position(|&byte| byte == b'(').unwrap();
            let count: usize = String::from_utf8_lossy(&bytes[start..open]).trim().parse().unwrap();
            let numbers = bytes[open + 1..][..24 * count].as_chunks().0.iter();
            numbers.map(|&number| f64::from_le_bytes(number)).collect::<Vec<_>>()
        };
        (0..self.ranks).flat_map(of_rank).collect()
    }

    /// Runs `most` iterations, and looks back for the first from which the velocity stayed settled.
    /// If it is still moving at the end, the figures are those of the whole run. `None` if it diverges.
    pub fn settle(&self, solver: &str, relaxation: f64, most: usize) -> Option<Figures> {
        let run = Some(self.run(solver, relaxation, most)).filter(|run| run.status == Some(0))?;
        let last = self.velocity(most);
        let left = |iteration: usize| difference(&self.velocity(iteration), &last);
        let written = (WRITE_EVERY..most).step_by(WRITE_EVERY).rev();
        let first =
            written.take_while(|&iteration| left(iteration) <= SETTLED).last().unwrap_or(most);
        // The last flow is a fair yardstick only if the run went on for a good while.
        let is_settled = 4 * first <= 3 * most;
        let iterations = if is_settled { first } else { most };
        let starts: Vec<f64> = run
            .lines
            .iter()
            .filter(|line| line.1.starts_with("Time = "))
            .map(|line| line.0)
            .collect();
        // An iteration that wrote files counts like the one before it.
        let lasted = |number: usize| {
            let number = number - usize::from(number.is_multiple_of(WRITE_EVERY));
            starts[number] - starts[number - 1]
        };
        Some(Figures {
            seconds: starts[0] + (1..=iterations).map(lasted).sum::<f64>(),
            iterations,
            cells: last.len() / 3,
            peak: run.peak,
            left: Some(left(if is_settled {
                first
            } else {
                3 * most / 4 / WRITE_EVERY * WRITE_EVERY
            })),
            is_settled,
        })
    }
}
