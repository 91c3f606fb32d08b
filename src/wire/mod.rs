//! The JSON of the API, and its translation to and from the solver's types.

pub mod amplitudes;
pub mod arrays;
pub mod cad;
pub mod callback;
pub mod choice;
pub mod echoes;
pub mod elements;
pub mod engine;
pub mod geometry;
pub mod ground;
pub mod job;
pub mod material;
pub mod medium;
pub mod mesh;
pub mod methods;
pub mod near_field;
pub mod observation;
pub mod parse;
mod quantity;
pub mod request;
pub mod results;
pub mod spelling;
pub mod summary;
pub mod sweep;
pub mod views;

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Something that the reader should know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// A stable name.
    #[schema(example = "not_converged")]
    pub code: String,
    /// What happened, and what to change.
    pub message: String,
    /// The frequencies concerned, if it arose while solving. The message is that of the first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frequencies_hz: Vec<f64>,
    /// Some of the places that it concerns, as x, y, z. A job's are on its scaled and turned body.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub places_m: Vec<[f64; 3]>,
}

impl Warning {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            message: message.into(),
            frequencies_hz: Vec::new(),
            places_m: Vec::new(),
        }
    }
}

impl From<&scatterd_scattering::Warning> for Warning {
    fn from(warning: &scatterd_scattering::Warning) -> Self {
        Self {
            places_m: warning.places_m.clone(),
            ..Self::new(warning.code, &warning.message)
        }
    }
}

impl From<scatterd_mesh::Note> for Warning {
    fn from(note: scatterd_mesh::Note) -> Self {
        Self {
            places_m: note.places_m,
            ..Self::new(note.code, note.message)
        }
    }
}

/// Microseconds since 1970, as times are stored.
pub fn now() -> i64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or(0, |since| since.as_micros() as i64)
}

/// A stored time in the form of RFC 3339.
pub fn timestamp(micros: i64) -> String {
    humantime::format_rfc3339_micros(UNIX_EPOCH + Duration::from_micros(micros.unsigned_abs()))
        .to_string()
}

/// JSON has neither infinity nor NaN, so a figure that overflowed is given as the largest number.
pub fn finite(figure: f64) -> f64 {
    if figure.is_nan() {
        f64::MAX
    } else {
        figure.clamp(f64::MIN, f64::MAX)
    }
}
