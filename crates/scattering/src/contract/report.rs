//! What comes back: plans, progress and results.

use std::collections::BTreeMap;

use num_complex::Complex64;
use scatterd_mesh::Mesh;

use crate::{Choice, Dimension, Direction, Engine, Polarization, Precision, Warning};

/// How a problem is solved, with every choice made and every default filled in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Moments or rays, and never `Auto`. For rays there are no unknowns, the three methods are `auto`,
    /// and the precision is double.
    pub engine: Engine,
    /// The size of the linear system.
    pub unknowns: u64,
    /// The mirror planes by which that system is split into smaller ones.
    pub symmetry_planes: u8,
    /// Whether the cross sections are echo widths in m, or areas in m².
    pub dimension: Dimension,
    /// The equation.
    pub formulation: Choice,
    /// How the matrix is held.
    pub operator: Choice,
    /// How the system is solved.
    pub solver: Choice,
    /// The floating-point width.
    pub precision: Precision,
    /// The expected peak memory of one frequency.
    pub memory_bytes: u64,
    /// The expected time of all frequencies.
    pub seconds: f64,
    /// What is known to be doubtful before the solve, such as a changed mesh.
    pub warnings: Vec<Warning>,
    /// What would fit instead, if this does not.
    pub(crate) remedy: Option<String>,
}

/// A stage of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// Meshing and numbering the unknowns.
    Mesh,
    /// Computing the operator.
    Fill,
    /// Factorising or iterating, and measuring the residual.
    Solve,
    /// Radiating the currents, and the energy balance.
    FarField,
    /// Tracing rays, and summing their far fields.
    Trace,
    /// Estimating the error of the result.
    ErrorEstimate,
    /// Finding the fields at the problem's points.
    NearField,
}

impl Phase {
    /// The phase in snake case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mesh => "mesh",
            Self::Fill => "fill",
            Self::Solve => "solve",
            Self::FarField => "far_field",
            Self::Trace => "trace",
            Self::ErrorEstimate => "error_estimate",
            Self::NearField => "near_field",
        }
    }
}

/// News from a running solve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The solve has come this far.
    Progress {
        /// The current stage.
        phase: Phase,
        /// The share of this frequency's work that is done; it never falls.
        fraction: f64,
    },
    /// A new history begins. Histories are numbered from zero in the order of these events.
    HistoryStarted(History),
    /// A method that `auto` chose did not serve, or the mesh was refined, and this plan takes over.
    Replanned(Box<Plan>),
    /// A history has one more entry.
    Residual {
        /// The history's number.
        history: usize,
        /// ‖ZI − V‖₂/‖V‖₂, the worst of the history's excitations.
        residual: f64,
        /// The time since the solver started.
        elapsed_s: f64,
    },
    /// One of a history's diagnostics has a new value.
    Diagnostic {
        /// The history's number.
        history: usize,
        /// Its key in [`History::diagnostics`].
        name: &'static str,
        /// Its value.
        value: f64,
    },
}

/// The residuals of one excitation, or of many angles solved together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// The transmitted polarisation.
    pub transmit: Polarization,
    /// Where the wave comes from; `None` for many angles.
    pub incidence: Option<Direction>,
    /// The solver's name.
    pub method: &'static str,
    /// Whether the last residual met the tolerance.
    pub converged: bool,
    /// The residual after each iteration. The last one is measured with a fresh product.
    pub residual: Vec<f64>,
    /// The time of each entry since the solver started.
    pub elapsed_s: Vec<f64>,
    /// Figures particular to the method.
    pub diagnostics: BTreeMap<&'static str, f64>,
}

/// The far field of one channel, with an entry for each observer and φ running fastest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The transmitted polarisation.
    pub transmit: Polarization,
    /// The received polarisation.
    pub receive: Polarization,
    /// A, where the scattered field of a 1 V/m wave is A·exp(−jkr)/r, or A·exp(−jkρ)/√ρ in 2-D.
    pub amplitude: Vec<Complex64>,
    /// The cross section 4π|A|² in m², or in 2-D the echo width 2π|A|² in m.
    pub rcs: Vec<f64>,
    /// If the problem asked for them: the cross section of the part of the body round each of
    /// [`Study::positions_m`](crate::Study::positions_m).
    pub echoes: Vec<f64>,
}

/// The surface current of one excitation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Currents {
    /// The transmitted polarisation.
    pub transmit: Polarization,
    /// Where the wave comes from.
    pub incidence: Direction,
    /// The electric current density in A/m at each of [`Study::positions_m`](crate::Study::positions_m).
    pub density: Vec<[Complex64; 3]>,
    /// The magnetic current density in V/m at the same places. Empty on a perfect conductor.
    pub magnetic_density: Vec<[Complex64; 3]>,
}

/// The electric field of one excitation, in V/m as x, y, z, at each of the problem's `near_field_m`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearField {
    /// The transmitted polarisation.
    pub transmit: Polarization,
    /// What the body adds to the incident wave and to any reflection of the bare ground.
    pub scattered: Vec<[Complex64; 3]>,
    /// The whole field.
    pub total: Vec<[Complex64; 3]>,
}

/// The evidence that a result is right.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checks {
    /// The relative gap between the power that the body scatters and absorbs, and the power that
    /// the optical theorem says it takes from the wave. It is the worst of a few excitations.
    pub energy_balance: f64,
    /// The wavelength over the mean edge.
    pub elements_per_wavelength: f64,
    /// Further figures by name, such as `error_db`, `operator_error` and `absorbed_share`. Each is the greatest
    /// of its values.
    pub figures: BTreeMap<&'static str, f64>,
}

/// The result at one frequency.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The plan that was carried out, which differs from the study's after a fallback.
    pub plan: Plan,
    /// The far field of each channel.
    pub series: Vec<Series>,
    /// The finished form of every history that the events announced, in their order.
    pub histories: Vec<History>,
    /// The currents, if the problem asked for them.
    pub currents: Vec<Currents>,
    /// The near fields, if the problem has points for them.
    pub near_fields: Vec<NearField>,
    /// Whether an adaptive sweep interpolated its series. It then has no histories, and the checks of the nearest
    /// frequency that was solved.
    pub interpolated: bool,
    /// The mesh of this solution, scaled and turned, if its accuracy took a finer one than the study's. Its
    /// currents are then at the centres of these elements, which happens only with `accuracy_db`.
    pub refined: Option<Mesh>,
    /// Whether every excitation met the tolerance.
    pub converged: bool,
    /// The worst measured residual of any excitation.
    pub residual: f64,
    /// The most iterations of any excitation.
    pub iterations: usize,
    /// The time spent in each phase; that of `Mesh` is the study's.
    pub phases_s: BTreeMap<Phase, f64>,
    /// The evidence.
    pub checks: Checks,
    /// The plan's warnings, and those of this solve.
    pub warnings: Vec<Warning>,
}
