//! Cross sections, convergence histories and currents.

use std::collections::BTreeMap;

use scatterd_scattering::{self as solver, Complex64, Dimension, Material, Problem};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::observation::{Component, Direction};
use super::{Warning, finite};

/// Stands for a cross section of zero.
const FLOOR_DB: f64 = -300.0;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Rcs {
    /// `m2`, or `m` for the echo width of a 2-D body.
    pub unit: String,
    pub warnings: Vec<Warning>,
    pub series: Vec<Series>,
}

/// One channel at one frequency. The arrays have an entry for each direction, φ running fastest.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Series {
    pub frequency_hz: f64,
    pub transmit: Component,
    pub receive: Component,
    /// Whether an adaptive sweep interpolated it, in place of solving it.
    #[serde(default)]
    pub interpolated: bool,
    /// Null in a monostatic job.
    pub incidence: Option<Direction>,
    pub theta_deg: Vec<f64>,
    pub phi_deg: Vec<f64>,
    pub rcs: Vec<f64>,
    /// 10·log₁₀ of `rcs`, and at least -300.
    pub rcs_db: Vec<f64>,
    pub amplitude_re: Vec<f64>,
    pub amplitude_im: Vec<f64>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a reply that is streamed")]
pub struct Convergence {
    pub histories: Vec<History>,
}

/// The residuals of one excitation, or of many angles that were solved together.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct History {
    pub frequency_hz: f64,
    pub transmit: Component,
    /// Null for many angles.
    pub incidence: Option<Direction>,
    pub method: String,
    pub converged: bool,
    /// ‖ZI − V‖₂/‖V‖₂ after each iteration. A direct solve has one entry.
    pub residual: Vec<f64>,
    /// The time of each entry since the solver started.
    pub elapsed_s: Vec<f64>,
    /// Figures particular to the method.
    pub diagnostics: BTreeMap<String, f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Currents {
    /// The centres of the elements of the mesh that was solved on.
    pub position_m: Vec<[f64; 3]>,
    pub warnings: Vec<Warning>,
    pub currents: Vec<Current>,
}

/// The surface currents of one excitation at each position, with vectors as x, y, z. The three
/// `magnetic_` arrays are absent if the whole body is a perfect conductor.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Current {
    pub frequency_hz: f64,
    pub transmit: Component,
    pub incidence: Direction,
    /// |J| of the electric current, in A/m.
    pub magnitude: Vec<f64>,
    /// The real part of J.
    pub re: Vec<[f64; 3]>,
    /// The imaginary part of J.
    pub im: Vec<[f64; 3]>,
    /// |M| of the magnetic current, in V/m.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub magnetic_magnitude: Vec<f64>,
    /// The real part of M.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub magnetic_re: Vec<[f64; 3]>,
    /// The imaginary part of M.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub magnetic_im: Vec<[f64; 3]>,
}

/// A cross section in dB.
pub fn decibels(rcs: f64) -> f64 {
    (10.0 * rcs.log10()).max(FLOOR_DB)
}

impl Rcs {
    /// Each series has what is transmitted and received, its cross sections and its amplitudes.
    pub fn new(
        observation: &solver::Observation,
        dimension: Dimension,
        frequency_hz: f64,
        series: impl Iterator<Item = ((Component, Component), Vec<f64>, Vec<Complex64>)>,
    ) -> Self {
        let solver::Observation {
            incidence,
            theta_deg,
            phi_deg,
        } = observation;
        let series = series.map(|((transmit, receive), rcs, amplitudes)| Series {
            frequency_hz,
            transmit,
            receive,
            interpolated: false,
            incidence: incidence.map(Direction::from),
            theta_deg: theta_deg
                .iter()
                .flat_map(|&theta| std::iter::repeat_n(theta, phi_deg.len()))
                .collect(),
            phi_deg: phi_deg.repeat(theta_deg.len()),
            rcs_db: rcs.iter().copied().map(decibels).collect(),
            rcs,
            amplitude_re: amplitudes.iter().map(|own| own.re).collect(),
            amplitude_im: amplitudes.iter().map(|own| own.im).collect(),
        });
        let unit = match dimension {
            Dimension::Two => "m",
            Dimension::Three => "m2",
        };
        Self {
            unit: unit.to_owned(),
            warnings: Vec::new(),
            series: series.collect(),
        }
    }
}

impl History {
    pub fn new(frequency_hz: f64, history: &solver::History) -> Self {
        Self {
            frequency_hz,
            transmit: history.transmit.into(),
            incidence: history.incidence.map(Direction::from),
            method: history.method.to_owned(),
            converged: history.converged,
            residual: history.residual.iter().copied().map(finite).collect(),
            elapsed_s: history.elapsed_s.clone(),
            diagnostics: history
                .diagnostics
                .iter()
                .map(|(&name, &figure)| (name.to_owned(), finite(figure)))
                .collect(),
        }
    }
}

impl Currents {
    pub fn new(
        problem: &Problem,
        position_m: Vec<[f64; 3]>,
        frequency_hz: f64,
        currents: &[solver::Currents],
    ) -> Self {
        let currents = currents.iter().map(|wave| {
            let (magnitude, re, im) = split(&wave.density);
            let (magnetic_magnitude, magnetic_re, magnetic_im) = if is_all_metal(problem) {
                Default::default()
            } else {
                split(&wave.magnetic_density)
            };
            Current {
                frequency_hz,
                transmit: wave.transmit.into(),
                incidence: wave.incidence.into(),
                magnitude,
                re,
                im,
                magnetic_magnitude,
                magnetic_re,
                magnetic_im,
            }
        });
        Self {
            position_m,
            warnings: Vec::new(),
            currents: currents.collect(),
        }
    }
}

/// The magnitudes of complex vectors, their real parts and their imaginary parts.
fn split(vectors: &[[Complex64; 3]]) -> (Vec<f64>, Vec<[f64; 3]>, Vec<[f64; 3]>) {
    let parts = vectors.iter().map(|vector| {
        let square: f64 = vector.iter().map(Complex64::norm_sqr).sum();
        (
            square.sqrt(),
            vector.map(|part| part.re),
            vector.map(|part| part.im),
        )
    });
    parts.collect()
}

/// Whether a request alone rules out a magnetic current.
fn is_all_metal(problem: &Problem) -> bool {
    (problem.materials.values()).all(|material| *material == Material::Pec)
}

/// An upper estimate of the size of a problem's results as JSON.
pub fn size_bytes(problem: &Problem, unknowns: u64) -> f64 {
    const NUMBER_BYTES: f64 = 22.0;
    // Six arrays, for each of two received components.
    const NUMBERS_A_DIRECTION: f64 = 12.0;
    // A magnitude and a complex vector. No mesh has many more elements than unknowns.
    const NUMBERS_A_CURRENT: f64 = 7.0;
    // Two complex vectors.
    const NUMBERS_A_POINT: f64 = 12.0;
    let kinds = if is_all_metal(problem) { 1.0 } else { 2.0 };
    let observation = &problem.observation;
    let directions = observation.theta_deg.len() as f64 * observation.phi_deg.len() as f64;
    let incidences = if observation.incidence.is_some() {
        1.0
    } else if problem.currents_at.is_empty() {
        directions
    } else {
        problem.currents_at.len() as f64
    };
    let elements = if problem.currents {
        incidences * unknowns as f64
    } else {
        0.0
    };
    let waves = (problem.frequencies_hz.len() * problem.polarizations.len().min(2)) as f64;
    let points = problem.near_field_m.len() as f64;
    NUMBER_BYTES
        * (3.0 * points
            + waves
                * (NUMBERS_A_DIRECTION * directions
                    + NUMBERS_A_CURRENT * kinds * elements
                    + NUMBERS_A_POINT * points))
}
