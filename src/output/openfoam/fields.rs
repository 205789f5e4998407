//! The folder `0`: our flow as the start, and the conditions on each patch.

use std::io::{self, Write};

use polyriver_preproc::Point;

use super::mesh::{Face, Mesh, Patch};
use super::{File, write_list};
use crate::GRAVITY;
use crate::results::{BankSetting, Setting, StoredFlow};

/// With this constant OpenFOAM's fully rough law is Nikuradse's, u⁺ = ln(30 y / ks) / κ.
const ROUGHNESS_CONSTANT: f64 = 9.8 / 30.0;

#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub mesh: &'a Mesh<'a>,
    pub flow: &'a StoredFlow,
    pub setting: &'a Setting,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Quantity {
    Velocity,
    Pressure,
    K,
    Epsilon,
    Viscosity,
}

fn scalar(value: f64) -> String {
    format!("{value:.7e}")
}

fn vector([x, y, z]: [f64; 3]) -> String {
    format!("({x:.7e} {y:.7e} {z:.7e})")
}

fn write_values(
    out: &mut dyn Write,
    key: &str,
    kind: &str,
    values: impl ExactSizeIterator<Item = String>,
) -> io::Result<()> {
    writeln!(out, "{key} nonuniform List<{kind}>")?;
    write_list(out, values.len(), values)?;
    writeln!(out, ";")
}

impl<'a> Fields<'a> {
    pub fn files(self) -> Vec<File<'a>> {
        let all = [
            ("0/U", Quantity::Velocity, "1 -1"),
            ("0/p", Quantity::Pressure, "2 -2"),
            ("0/k", Quantity::K, "2 -2"),
            ("0/epsilon", Quantity::Epsilon, "2 -3"),
            ("0/nut", Quantity::Viscosity, "2 -1"),
        ];
        let file = |(path, quantity, units): (&'static str, Quantity, &'static str)| {
            let is_vector = quantity == Quantity::Velocity;
            let (class, kind) =
                if is_vector { ("volVectorField", "vector") } else { ("volScalarField", "scalar") };
            let body = move |out: &mut dyn Write| {
                writeln!(out, "dimensions [0 {units} 0 0 0 0];\n")?;
                let cells = self.mesh.sources().map(|cell| self.in_cell(quantity, cell));
                write_values(out, "internalField", kind, cells)?;
                writeln!(out, "\nboundaryField\n{{")?;
                for (&patch, faces) in &self.mesh.patches {
                    writeln!(out, "{patch}\n{{\ntype {};", self.condition(quantity, patch))?;
                    self.write_patch(out, quantity, kind, patch, faces)?;
                    writeln!(out, "}}")?;
                }
                writeln!(out, "}}")
            };
            File { path, class, body: Box::new(body) }
        };
        all.into_iter().map(file).collect()
    }

    fn in_cell(&self, quantity: Quantity, cell: usize) -> String {
        let StoredFlow { u, v, w, head, k, epsilon, .. } = self.flow;
        match quantity {
            Quantity::Velocity => vector([u[cell], v[cell], w[cell]]),
            Quantity::Pressure => scalar(self.pressure(head[cell])),
            Quantity::K => scalar(k[cell]),
            Quantity::Epsilon => scalar(epsilon[cell]),
            Quantity::Viscosity => scalar(0.09 * k[cell].powi(2) / epsilon[cell]),
        }
    }

    /// OpenFOAM's kinematic pressure in m²/s² for a piezometric head in m.
    fn pressure(&self, head: f64) -> f64 {
        GRAVITY * (head - self.mesh.origin[2])
    }

    /// OpenFOAM's name for the boundary condition of a quantity on a patch.
    fn condition(&self, quantity: Quantity, patch: Patch) -> &'static str {
        use Quantity::{Epsilon, K, Pressure, Velocity, Viscosity};
        match (patch, quantity) {
            (Patch::Inflow(_) | Patch::Outflow(_), Viscosity) => "calculated",
            (Patch::Inflow(_), Pressure) | (Patch::Outflow(_), K | Epsilon) => "zeroGradient",
            (Patch::Inflow(_), _) | (Patch::Outflow(_), Pressure) => "fixedValue",
            (Patch::Outflow(_), Velocity) => "inletOutlet;\ninletValue uniform (0 0 0)",
            _ if !self.mesh.is_wall(patch) => "symmetry",
            (_, Velocity) => "noSlip",
            (_, Pressure) => "zeroGradient",
            (_, K) => "kqRWallFunction",
            (_, Epsilon) => "epsilonWallFunction",
            (_, Viscosity) => "nutkRoughWallFunction",
        }
    }

    fn write_patch(
        &self,
        out: &mut dyn Write,
        quantity: Quantity,
        kind: &str,
        patch: Patch,
        faces: &[Face],
    ) -> io::Result<()> {
        let values: Vec<String> = match (patch, quantity) {
            _ if matches!(
                self.condition(quantity, patch),
                "symmetry" | "zeroGradient" | "noSlip"
            ) =>
            {
                return Ok(());
            }
            (Patch::Inflow(number), Quantity::Velocity | Quantity::K | Quantity::Epsilon) => {
                self.entering(quantity, self.setting.discharges[number], faces)
            }
            (Patch::Outflow(number), Quantity::Pressure) => {
                return writeln!(
                    out,
                    "value uniform {};",
                    self.pressure(self.setting.outflow_levels[number])
                );
            }
            _ => faces.iter().map(|face| self.in_cell(quantity, self.mesh.source(face))).collect(),
        };
        if quantity == Quantity::Viscosity && self.mesh.is_wall(patch) {
            writeln!(out, "Cs uniform {ROUGHNESS_CONSTANT:.4};")?;
            write_values(out, "Ks", kind, faces.iter().map(|face| scalar(self.sand(patch, face))))?;
        }
        write_values(out, "value", kind, values.into_iter())
    }

    /// The values on an inflow's faces, with the velocity scaled so that they pass the discharge
    /// exactly.
    fn entering(&self, quantity: Quantity, discharge: f64, faces: &[Face]) -> Vec<String> {
        let entries = || faces.iter().filter_map(|face| self.mesh.entry(face));
        let passing: f64 =
            entries().map(|(area, values)| area.length() * f64::from(values[0])).sum();
        let scale = if passing > 0.0 { discharge / passing } else { 0.0 };
        let value = |(area, [speed, k, epsilon]): (Point, [f32; 3])| match quantity {
            Quantity::K => scalar(k.into()),
            Quantity::Epsilon => scalar(epsilon.into()),
            _ => {
                let velocity = area * (-scale * f64::from(speed) / area.length());
                vector([velocity.x, velocity.y, 0.0])
            }
        };
        entries().map(value).collect()
    }

    /// The sand roughness in m at which OpenFOAM's wall function gives the same shear as ours. Ours
    /// is ln(1 + 30 y / ks), which stays sound in cells lower than the roughness.
    fn sand(&self, patch: Patch, face: &Face) -> f64 {
        let ks = match (patch, self.setting.banks) {
            (Patch::Banks, BankSetting::Sand(ks)) => ks,
            _ => self.flow.sand[self.mesh.wet(face)],
        };
        ks / (1.0 + ks / (30.0 * self.mesh.distance(face)))
    }
}
