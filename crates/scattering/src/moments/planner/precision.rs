//! Which precision a problem needs.
//!
//! On a mesh of edge h, the EFIE's entries hold the vector potential (kh)² below the scalar
//! potential, so a rounding error of ε spoils it by about ε/(kh)². This is the low-frequency
//! breakdown.

use super::Planner;
use crate::moments::methods::{FormulationMethod, OperatorMethod, SolverMethod, stopping};
use crate::scene::{MeshSummary, wavenumber};
use crate::{Dimension, Error, Precision, Warning};

/// The most ε/(kh)² that `auto` accepts in single precision.
const COMFORTABLE: f64 = 1e-4;
/// The ε/(kh)² from which a result is warned of, and from which it is refused.
const DOUBTFUL: f64 = 1e-3;
const HOPELESS: f64 = 1.0;
/// Between media, loops of J and M must not couple at zero frequency, and quadrature leaves about 1e-4 of
/// that. A result is warned of below the first kh, and refused below the second.
const LEAST_PENETRABLE_EDGES: [f64; 2] = [1.5e-3, 1e-4];
/// The body's radius, in edges, up to which single precision places its elements well.
const MOST_EDGES_ACROSS: f64 = 5e3;
/// The least residual that an iteration reaches in single precision.
const LEAST_SINGLE_TOLERANCE: f64 = 1e-5;
/// The least error that a compressed operator reaches in single precision.
const LEAST_SINGLE_COMPRESSION: f64 = 3e-5;

/// kh at the lowest frequency. h is the grid's step, if the problem names a formulation with its own.
fn edge_in_radians(planner: &Planner) -> f64 {
    let Planner {
        problem, summary, ..
    } = planner;
    let named = planner
        .chosen::<dyn FormulationMethod>()
        .ok()
        .and_then(|chosen| chosen.named);
    let own = named.and_then(|it| it.method.properties(&it.choice, problem, summary).ok());
    wavenumber(problem.lowest_hz()) * own.map_or(summary.mean_edge_m, |matrix| matrix.edge_m)
}

/// ε/(kh)²
fn loss(planner: &Planner, precision: Precision) -> f64 {
    let rounding = match precision {
        Precision::Single => f32::EPSILON.into(),
        Precision::Double => f64::EPSILON,
    };
    rounding / edge_in_radians(planner).powi(2)
}

fn is_too_static(planner: &Planner, least: f64) -> bool {
    planner.summary.mix.is_penetrable && edge_in_radians(planner) < least
}

fn is_sprawling(summary: &MeshSummary) -> bool {
    // In 2-D every block places its own elements.
    summary.dimension == Dimension::Three
        && summary.radius_m > MOST_EDGES_ACROSS * summary.mean_edge_m
}

pub fn choose(planner: &Planner) -> Result<Precision, Error> {
    let Planner {
        problem, summary, ..
    } = planner;
    let operator = planner.chosen::<dyn OperatorMethod>()?.named;
    let solver = &planner.chosen::<dyn SolverMethod>()?.choice;
    let asked_error = operator.and_then(|it| it.method.asked_error(&it.choice));
    let needs_double = loss(planner, Precision::Single) > COMFORTABLE
        || asked_error.is_some_and(|error| error < LEAST_SINGLE_COMPRESSION)
        || is_sprawling(summary)
        || summary.tolerance() < LEAST_SINGLE_TOLERANCE
        || stopping(solver).tolerance < LEAST_SINGLE_TOLERANCE;
    let precision = problem.precision.unwrap_or(if needs_double {
        Precision::Double
    } else {
        Precision::Single
    });
    let excess = loss(planner, Precision::Double) / HOPELESS;
    if excess > 1.0 || is_too_static(planner, LEAST_PENETRABLE_EDGES[1]) {
        let complaint = format!(
            "is too low for this mesh: at {:e} Hz an edge is {:.1e} wavelengths, and rounding would \
             swamp the result. Check the units. Far below resonance, RCS goes as frequency to the fourth power",
            problem.lowest_hz(),
            edge_in_radians(planner) / std::f64::consts::TAU,
        );
        return Err(Error::invalid("frequency_hz", complaint));
    }
    Ok(precision)
}

/// The `usual` tolerance of an iteration, or one that does not hide the magnetic response.
pub fn tolerance(planner: &Planner, usual: f64) -> f64 {
    let needed = 10_f64.powf((edge_in_radians(planner) / 300.0).log10().floor());
    if needed < usual / 3.0 {
        needed.max(1e-12)
    } else {
        usual
    }
}

/// What rounding, or an iteration's tolerance, may do to the result.
pub fn warnings(planner: &Planner, precision: Precision, tolerance: Option<f64>) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let advice = match precision {
        Precision::Single => "Use double precision.",
        Precision::Double => {
            "Solve at a higher frequency: far below resonance, RCS goes as its fourth power."
        }
    };
    if loss(planner, precision) > DOUBTFUL {
        let message = format!(
            "The edges are so far below a wavelength that rounding may spoil the result. {advice}"
        );
        warnings.push(Warning::new("low_frequency", message));
    }
    if is_too_static(planner, LEAST_PENETRABLE_EDGES[0]) {
        let message = "The edges are so far below a wavelength that quadrature may spoil the result on a \
            dielectric without symmetry. Solve at a higher frequency: far below resonance, RCS goes as its fourth power.";
        warnings.push(Warning::new("low_frequency", message));
    }
    // The part of the right-hand side that drives loops of current is kh of the whole.
    let loops = edge_in_radians(planner);
    if loops < 0.05 && tolerance.is_some_and(|tolerance| tolerance > loops / 20.0) {
        let message = format!(
            "The edges are so far below a wavelength that the residual hides the magnetic response. \
             Use lu, or a tolerance below {:.0e}.",
            loops / 30.0
        );
        warnings.push(Warning::new("low_frequency", message));
    }
    if precision == Precision::Single && is_sprawling(planner.summary) {
        let message =
            "The body spans so many edges that single precision blurs them. Use double precision.";
        warnings.push(Warning::new("low_precision", message));
    }
    warnings
}
