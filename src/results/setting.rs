//! The boundary conditions and physics of a solved flow, as far as another program needs them to
//! solve the same.

use polyriver_solver::flow::Surface;
use polyriver_solver::turbulence::Closure;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setting {
    pub viscosity: f64,
    pub coriolis: f64,
    pub closure: Closure,
    pub surface: Surface,
    pub banks: BankSetting,
    pub discharges: Vec<f64>,
    /// The water level at each outflow in m, which at a free overfall is not the case's level.
    pub outflow_levels: Vec<f64>,
    /// The edges of wet columns that are more than a plain wall or the way to a neighbour.
    pub edges: Vec<MarkedEdge>,
    #[serde(rename = "has_stands", default, skip_serializing_if = "std::ops::Not::not")]
    pub has_canopies: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_structures: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum BankSetting {
    LikeBed,
    Slip,
    /// The banks' own sand roughness, in m.
    Sand(f64),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct MarkedEdge {
    /// The column's number among the wet ones, and the corner of its polygon where the edge starts.
    pub wet: usize,
    pub corner: usize,
    pub mark: Mark,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Mark {
    /// An inflow, with its index and the speed, k and ε in each layer.
    Inflow(usize, Vec<[f32; 3]>),
    Outflow(usize),
    /// A crest, with its elevation in m.
    Crest(f64),
}

impl Setting {
    /// Whether this fits a mesh with so many `layers`, whose wet columns have so many `corners`.
    pub fn fits(&self, corners: impl Fn(usize) -> Option<usize>, layers: usize) -> bool {
        let fits = |edge: &MarkedEdge| match &edge.mark {
            Mark::Inflow(number, values) => {
                *number < self.discharges.len() && values.len() == layers
            }
            Mark::Outflow(number) => *number < self.outflow_levels.len(),
            Mark::Crest(_) => true,
        };
        !self.outflow_levels.is_empty()
            && self.edges.iter().all(|edge| {
                corners(edge.wet).is_some_and(|count| edge.corner < count) && fits(edge)
            })
    }
}
