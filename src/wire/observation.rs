//! Directions and polarisations.

use scatterd_scattering::{self as solver, Dimension};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::sweep::Sweep;
use crate::error::Refusal;

/// θ in the plane of a 2-D body.
const IN_PLANE_DEG: f64 = 90.0;

/// The directions in which the cross section is wanted: the grid θ × φ.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Observation {
    #[serde(rename = "type")]
    pub kind: ObservationType,
    /// Where the wave comes from; for `bistatic` only.
    pub incidence: Option<Incidence>,
    /// A 2-D job may leave it out: it is 90.
    pub theta_deg: Option<Sweep>,
    pub phi_deg: Sweep,
}

/// `monostatic` lights the body from each observer, and `bistatic` from one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ObservationType {
    Monostatic,
    Bistatic,
}

/// Where a wave comes from.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Incidence {
    /// From +z. A 2-D job may leave it out: it is 90.
    pub theta_deg: Option<f64>,
    /// From +x towards +y.
    pub phi_deg: f64,
}

/// θ runs from +z, and φ from +x towards +y.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Direction {
    pub theta_deg: f64,
    pub phi_deg: f64,
}

/// `V` is θ-hat and `H` is φ-hat. `TM` means `V` and `TE` means `H`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub enum Polarization {
    V,
    H,
    #[serde(rename = "TM")]
    Tm,
    #[serde(rename = "TE")]
    Te,
}

/// What a result is transmitted or received in: `V` and `H`, or in the circular basis `R` and `L`, each handed about its own
/// direction of travel. In a query, `TM` means `V` and `TE` means `H`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub enum Component {
    V,
    H,
    R,
    L,
    #[serde(rename = "TM")]
    Tm,
    #[serde(rename = "TE")]
    Te,
}

impl Component {
    /// `V` for `TM`, and `H` for `TE`.
    pub fn plain(self) -> Self {
        match self {
            Self::Tm => Self::V,
            Self::Te => Self::H,
            own => own,
        }
    }

    pub fn letter(self) -> &'static str {
        ["V", "H", "R", "L"][self.plain() as usize]
    }

    /// Its number in a stored result.
    pub fn word(self) -> f64 {
        f64::from(self.plain() as u8)
    }

    pub fn from_word(word: f64) -> Self {
        [Self::V, Self::H, Self::R, Self::L][(word as usize).min(3)]
    }
}

impl From<solver::Polarization> for Component {
    fn from(polarization: solver::Polarization) -> Self {
        match polarization {
            solver::Polarization::V => Self::V,
            solver::Polarization::H => Self::H,
        }
    }
}

impl From<Direction> for solver::Direction {
    fn from(Direction { theta_deg, phi_deg }: Direction) -> Self {
        Self { theta_deg, phi_deg }
    }
}

impl Incidence {
    /// The direction, with the θ of a 2-D job if it has none.
    pub fn in_plane(self) -> solver::Direction {
        solver::Direction {
            theta_deg: self.theta_deg.unwrap_or(IN_PLANE_DEG),
            phi_deg: self.phi_deg,
        }
    }
}

impl Observation {
    /// The number of directions, which may be far too many to list.
    pub fn count(&self) -> Result<f64, Refusal> {
        // An empty list counts as one, so that it cannot hide the size of the other.
        let rings = self
            .theta_deg
            .as_ref()
            .map(|sweep| sweep.count("rcs.theta_deg"));
        Ok(rings.unwrap_or(Ok(1.0))?.max(1.0) * self.phi_deg.count("rcs.phi_deg")?.max(1.0))
    }

    pub fn expand(&self, dimension: Dimension) -> Result<solver::Observation, Refusal> {
        let left_out = |field| match dimension {
            Dimension::Two => Ok(IN_PLANE_DEG),
            Dimension::Three => Err(Refusal::invalid(
                field,
                "is missing; add it, since the body is 3-D",
            )),
        };
        let incidence = match (self.kind, self.incidence) {
            (ObservationType::Monostatic, None) => None,
            (ObservationType::Bistatic, Some(Incidence { theta_deg, phi_deg })) => {
                let theta_deg =
                    theta_deg.map_or_else(|| left_out("rcs.incidence.theta_deg"), Ok)?;
                Some(solver::Direction { theta_deg, phi_deg })
            }
            (ObservationType::Monostatic, Some(_)) => {
                return Err(Refusal::invalid(
                    "rcs.incidence",
                    "is for bistatic jobs; remove it, or change rcs.type",
                ));
            }
            (ObservationType::Bistatic, None) => {
                return Err(Refusal::invalid(
                    "rcs.incidence",
                    r#"is missing; a bistatic job needs {"theta_deg", "phi_deg"}"#,
                ));
            }
        };
        Ok(solver::Observation {
            incidence,
            theta_deg: match &self.theta_deg {
                Some(sweep) => sweep.values("rcs.theta_deg")?,
                None => vec![left_out("rcs.theta_deg")?],
            },
            phi_deg: self.phi_deg.values("rcs.phi_deg")?,
        })
    }
}

impl From<solver::Direction> for Direction {
    fn from(solver::Direction { theta_deg, phi_deg }: solver::Direction) -> Self {
        Self { theta_deg, phi_deg }
    }
}

impl From<Polarization> for solver::Polarization {
    fn from(polarization: Polarization) -> Self {
        match polarization {
            Polarization::V | Polarization::Tm => Self::V,
            Polarization::H | Polarization::Te => Self::H,
        }
    }
}
