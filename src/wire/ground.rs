//! The ground under a body. The solver checks the values.

use scatterd_scattering as solver;
use serde::Deserialize;
use utoipa::ToSchema;

use super::medium::{ComplexNumber, Parameters, TableRow};
use crate::error::Refusal;

/// An endless level plane under a 3-D body. What lies below it is cut off. The wave includes its reflection, and the result
/// leaves out that of the bare ground. A `dielectric` has either `table`, or at least one of the four parameters of a medium.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"type": "pec", "z_m": 0}), json!({"type": "dielectric", "permittivity": 70, "conductivity_s_m": 5})))]
pub struct Ground {
    #[serde(rename = "type")]
    kind: GroundType,
    /// Its height, in the axes of the scaled and turned body; 0 by default.
    z_m: Option<f64>,
    /// The relative permittivity ε; 1 by default. Loss is a negative imaginary part.
    permittivity: Option<ComplexNumber>,
    /// The relative permeability μ; 1 by default. Loss is a negative imaginary part.
    permeability: Option<ComplexNumber>,
    /// tan δ, which adds −j·|Re ε|·tan δ to ε.
    #[schema(minimum = 0)]
    loss_tangent: Option<f64>,
    /// σ, which adds −jσ/ωε₀ to ε.
    #[schema(minimum = 0)]
    conductivity_s_m: Option<f64>,
    /// The parameters by frequency, in place of the four above. The rows must span the job's frequencies.
    #[schema(min_items = 1, max_items = 10000)]
    table: Option<Vec<TableRow>>,
}

/// `pec` is a perfect conductor, and exact. `dielectric` is soil or sea, by its reflection coefficients.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum GroundType {
    Pec,
    Dielectric,
}

impl Ground {
    pub fn read(&self) -> Result<solver::Ground, Refusal> {
        let parameters = Parameters {
            permittivity: self.permittivity,
            permeability: self.permeability,
            loss_tangent: self.loss_tangent,
            conductivity_s_m: self.conductivity_s_m,
        };
        let medium = match (
            self.kind,
            parameters
                .given()
                .next()
                .or(self.table.as_ref().map(|_| "table")),
        ) {
            (GroundType::Pec, None) => None,
            (GroundType::Pec, Some(name)) => {
                return Err(Refusal::invalid(
                    &format!("ground.{name}"),
                    "is for a dielectric ground; remove it, or change ground.type",
                ));
            }
            (GroundType::Dielectric, _) => {
                Some(parameters.medium(self.table.as_deref(), "ground")?)
            }
        };
        Ok(solver::Ground::new(self.z_m.unwrap_or_default(), medium))
    }
}
