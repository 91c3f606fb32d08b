//! What an operator or a solver is told, and can tell, while it is built.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use scatterd_linalg::Progress;
use scatterd_linalg::solver::worst;

use super::workload::Workload;
use crate::Warning;

/// What the methods found while one frequency was solved.
#[derive(Default)]
pub struct Findings {
    pub warnings: Vec<Warning>,
    pub figures: BTreeMap<&'static str, f64>,
}

impl Findings {
    /// Keeps the first warning of each code, since both 2-D systems may give it.
    pub fn warn(&mut self, warning: Warning) {
        if self.warnings.iter().all(|known| known.code != warning.code) {
            self.warnings.push(warning);
        }
    }

    /// Adds a figure to the result's checks, which keep the greatest of each name.
    pub fn figure(&mut self, name: &'static str, value: f64) {
        let known = self.figures.entry(name).or_insert(value);
        *known = worst([*known, value]);
    }
}

pub struct BuildContext<'a> {
    pub progress: Progress<'a>,
    /// Where the wave comes from, unless there are many.
    pub lit_from: Option<[f64; 3]>,
    /// Where each unknown of the operator is. On a symmetric body it has one for each orbit.
    pub positions: &'a [[f64; 3]],
    /// What the planner costed. Its wavenumbers are those of the whole sweep.
    pub work: &'a Workload,
    /// The wavenumber of this frequency.
    pub wavenumber: f64,
    pub findings: &'a Mutex<Findings>,
}

impl BuildContext<'_> {
    fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn warn(&self, warning: Warning) {
        self.findings().warn(warning);
    }

    pub fn figure(&self, name: &'static str, value: f64) {
        self.findings().figure(name, value);
    }
}
