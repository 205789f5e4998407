//! The dictionaries: the same equations and order of accuracy as ours, and settings that are safe.

use polyriver_solver::turbulence::Closure;

use super::File;
use crate::results::Setting;

const RUN: &str = "\
application simpleFoam;
startFrom startTime;
startTime 0;
stopAt endTime;
endTime 1000;
deltaT 1;
writeControl timeStep;
writeInterval 200;
writeFormat binary;
runTimeModifiable false;
";

const SCHEMES: &str = "\
ddtSchemes { default steadyState; }
gradSchemes { default Gauss linear; }
divSchemes
{
    default bounded Gauss upwind;
    div(phi,U) bounded Gauss linearUpwind grad(U);
    div((nuEff*dev2(T(grad(U))))) Gauss linear;
}
laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear; }
snGradSchemes { default corrected; }
";

const SOLUTION: &str = r#"solvers
{
    p { solver GAMG; smoother DIC; tolerance 1e-10; relTol 0.1; maxIter 200; }
    "(U|k|epsilon)" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-10; relTol 0.1; }
}
SIMPLE
{
    consistent yes;
    nNonOrthogonalCorrectors 0;
    residualControl { ".*" 1e-5; }
}
relaxationFactors { equations { ".*" 0.9; } }
"#;

/// The decomposition for parallel runs. The method `simple` needs no library.
const PARTS: &str =
    "numberOfSubdomains 2;\nmethod simple;\nsimpleCoeffs { n (2 1 1); delta 0.001; }\n";

pub(super) fn files(setting: &Setting, [x, y, z]: [f64; 3]) -> Vec<File<'static>> {
    let model =
        |name: &str| format!("simulationType RAS;\nRAS {{ RASModel {name}; turbulence on; }}\n");
    let turbulence = match setting.closure {
        Closure::KEpsilon => model("kEpsilon"),
        Closure::Realizable => model("realizableKE"),
        Closure::Laminar => "simulationType laminar;\n".into(),
    };
    let texts = [
        (
            "system/controlDict",
            format!("// Add ({x} {y} {z}) to a point to get the survey's coordinates.\n\n{RUN}"),
        ),
        ("system/fvSchemes", SCHEMES.into()),
        ("system/fvSolution", SOLUTION.into()),
        ("system/decomposeParDict", PARTS.into()),
        (
            "constant/transportProperties",
            format!("transportModel Newtonian;\nnu {:e};\n", setting.viscosity),
        ),
        ("constant/turbulenceProperties", turbulence),
    ];
    let file = |(path, text): (&'static str, String)| File {
        path,
        class: "dictionary",
        body: Box::new(move |out| out.write_all(text.as_bytes())),
    };
    texts.into_iter().map(file).collect()
}
