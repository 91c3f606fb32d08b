//! The evidence and the cost of a result, for one frequency or gathered over a sweep.

use std::collections::BTreeMap;

use scatterd_scattering::{Phase, Solution};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::finite;

/// Times are summed over the frequencies; every other figure is the worst of them.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// Whether every excitation met the tolerance.
    pub converged: bool,
    /// The worst measured ‖ZI − V‖₂/‖V‖₂ of any excitation.
    pub residual: f64,
    /// The most iterations of any excitation.
    pub iterations: u64,
    /// The frequencies that were solved, and not interpolated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub frequencies_solved: Option<u32>,
    pub wall_s: f64,
    pub cpu_s: f64,
    /// The time of `mesh`, `fill`, `solve`, `error_estimate`, `far_field` and `near_field`, or for rays of `mesh`, `trace` and `far_field`.
    pub phases_s: BTreeMap<String, f64>,
    /// The solving process's peak resident memory. It is measured on Linux only.
    pub peak_memory_bytes: Option<u64>,
    pub checks: Checks,
}

/// The evidence that a result is right.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Checks {
    /// The relative gap between the power that the body scatters and absorbs, and the power that the
    /// optical theorem says it takes from the wave.
    pub energy_balance: f64,
    /// The wavelength over the mean edge.
    pub elements_per_wavelength: f64,
    /// The power that the body absorbs over the power that it takes from the wave, from 0 to 1. It is
    /// the greatest of the excitations that were checked, and absent if nothing is absorbed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub absorbed_share: Option<f64>,
    /// Further figures, such as `error_db` (the estimated mean error of the co-polar results), `operator_error` and `entries_dropped`.
    #[serde(flatten)]
    pub figures: BTreeMap<String, f64>,
}

/// What a process has used.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Usage {
    pub wall_s: f64,
    pub cpu_s: f64,
    pub peak_memory_bytes: Option<u64>,
}

impl Usage {
    /// Takes in another process.
    pub fn add(&mut self, other: &Self) {
        self.wall_s += other.wall_s;
        self.cpu_s += other.cpu_s;
        self.peak_memory_bytes = self.peak_memory_bytes.max(other.peak_memory_bytes);
    }
}

impl Summary {
    /// That of a process which has yet to be [`measured`](Self::measured).
    pub fn new(solution: &Solution) -> Self {
        let figures = solution.checks.figures.iter();
        let mut figures =
            BTreeMap::from_iter(figures.map(|(&name, &figure)| (name.to_owned(), finite(figure))));
        Self {
            converged: solution.converged,
            residual: finite(solution.residual),
            iterations: solution.iterations as u64,
            frequencies_solved: None,
            wall_s: 0.0,
            cpu_s: 0.0,
            phases_s: solution
                .phases_s
                .iter()
                .map(|(phase, &seconds)| (phase.name().to_owned(), seconds))
                .collect(),
            peak_memory_bytes: None,
            checks: Checks {
                energy_balance: finite(solution.checks.energy_balance),
                elements_per_wavelength: finite(solution.checks.elements_per_wavelength),
                absorbed_share: figures.remove("absorbed_share"),
                figures,
            },
        }
    }

    /// Takes what its process used, of which so many seconds went on meshing before the study.
    pub fn measured(&mut self, usage: Usage, meshing_s: f64) {
        (self.wall_s, self.cpu_s, self.peak_memory_bytes) =
            (usage.wall_s, usage.cpu_s, usage.peak_memory_bytes);
        *self
            .phases_s
            .entry(Phase::Mesh.name().to_owned())
            .or_default() += meshing_s;
    }

    /// Takes in processes that spent all their time in one phase.
    pub fn add_phase(&mut self, phase: &str, usage: &Usage) {
        self.wall_s += usage.wall_s;
        self.cpu_s += usage.cpu_s;
        *self.phases_s.entry(phase.to_owned()).or_default() += usage.wall_s;
        self.peak_memory_bytes = self.peak_memory_bytes.max(usage.peak_memory_bytes);
    }

    /// Takes in another frequency.
    pub fn merge(&mut self, other: &Self) {
        self.converged &= other.converged;
        self.residual = self.residual.max(other.residual);
        self.iterations = self.iterations.max(other.iterations);
        self.wall_s += other.wall_s;
        self.cpu_s += other.cpu_s;
        for (phase, seconds) in &other.phases_s {
            *self.phases_s.entry(phase.clone()).or_default() += seconds;
        }
        self.peak_memory_bytes = self.peak_memory_bytes.max(other.peak_memory_bytes);
        self.checks.merge(&other.checks);
    }
}

impl Checks {
    fn merge(&mut self, other: &Self) {
        self.energy_balance = self.energy_balance.max(other.energy_balance);
        self.elements_per_wavelength = self
            .elements_per_wavelength
            .min(other.elements_per_wavelength);
        let shares = self.absorbed_share.into_iter().chain(other.absorbed_share);
        self.absorbed_share = shares.reduce(f64::max);
        for (name, &figure) in &other.figures {
            let known = self.figures.entry(name.clone()).or_insert(figure);
            *known = known.max(figure);
        }
    }
}
