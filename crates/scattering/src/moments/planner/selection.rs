//! Picking the best of the schemes that can work.

use super::{Planner, cost, precision};
use crate::moments::methods::stopping;
use crate::moments::scheme::Scheme;
use crate::{Error, Precision};

/// An iteration has to promise this much more speed than a factorisation, whose time is certain.
const ITERATION_HANDICAP: f64 = 1.4;
/// An operator that approximates has to save this many seconds of each system over an exact one.
const APPROXIMATION_HANDICAP_S: f64 = 0.2;
/// A residual below this is less than such an operator's own error, so it then has to save a day.
const TIGHT_TOLERANCE: f64 = 1e-5;
const DAY_S: f64 = 86_400.0;
/// The methods that an estimate showed are kept unless others promise this much more speed.
const NEAR_TIE: f64 = 1.3;

impl Planner<'_> {
    /// The schemes that can work, of which there is at least one, or why none can.
    pub(super) fn schemes(&self, precision: Precision) -> Result<Vec<Scheme>, Error> {
        let (mut schemes, mut refusals) = (Vec::new(), Vec::new());
        for combination in self.combinations()? {
            match cost::scheme(self, combination, precision) {
                Ok(scheme) => schemes.push(scheme),
                Err(refusal) => refusals.push(refusal),
            }
        }
        // The fault is in what the user chose, not in what `auto` tried with it.
        let fault = refusals
            .into_iter()
            .min_by_key(|(role, _)| self.is_open(*role));
        match fault {
            Some((role, mut error)) if schemes.is_empty() => {
                error.message += &format!(". {}", self.advice(role, precision));
                Err(error)
            }
            _ => Ok(schemes),
        }
    }

    /// The expected time, with each doubt about a scheme counted as more of it.
    fn handicapped_s(&self, scheme: &Scheme) -> f64 {
        let methods = scheme.methods;
        let iterating = if methods.solver.is_direct() {
            1.0
        } else {
            ITERATION_HANDICAP
        };
        let is_tight = stopping(&scheme.plan.solver).tolerance < TIGHT_TOLERANCE;
        let approximating_s = if is_tight {
            DAY_S
        } else {
            APPROXIMATION_HANDICAP_S
        };
        let systems = self.problem.frequencies_hz.len() * self.problem.systems().len();
        scheme.reference_s * iterating * methods.formulation.handicap()
            + f64::from(methods.operator.approximates()) * approximating_s * systems as f64
    }

    /// The fastest that fits in memory, or else the smallest.
    fn pick<'a>(&self, schemes: impl Iterator<Item = &'a Scheme>) -> Option<&'a Scheme> {
        schemes.min_by_key(|scheme| {
            (
                scheme.plan.memory_bytes.max(self.resources.memory_bytes),
                self.handicapped_s(scheme).to_bits(),
            )
        })
    }

    /// The best factorisation among those that fit.
    pub(super) fn pick_direct<'a>(
        &self,
        schemes: impl Iterator<Item = &'a Scheme>,
    ) -> Option<&'a Scheme> {
        self.pick(schemes.filter(|scheme| {
            scheme.methods.solver.is_direct() && scheme.plan.fits(self.resources).is_ok()
        }))
    }

    /// The scheme to run. The methods of `forecast`, the scheme that was made before the body was
    /// meshed, are kept if they fit and are nearly as fast as any.
    pub fn best(&self, forecast: Option<&Scheme>) -> Result<Scheme, Error> {
        let schemes = self.schemes(precision::choose(self)?)?;
        let fastest = self.pick(schemes.iter()).expect("schemes are never empty");
        let is_kept = |scheme: &&Scheme| {
            forecast.is_some_and(|forecast| forecast.methods == scheme.methods)
                && scheme.plan.fits(self.resources).is_ok()
                && self.handicapped_s(scheme) <= NEAR_TIE * self.handicapped_s(fastest)
        };
        let mut best = schemes.iter().find(is_kept).unwrap_or(fastest).clone();
        if !best.methods.solver.is_direct()
            && let Some(direct) = self.pick_direct(schemes.iter())
        {
            // Iterating for as long as factorising would take loses at most half of the time.
            let affordable =
                best.workload.matrix.iterations * (direct.reference_s / best.reference_s).max(2.0);
            let most = stopping(&best.plan.solver)
                .max_iterations
                .min(affordable as usize);
            best.plan.solver = best.plan.solver.with("max_iterations", most as u64);
        }
        Ok(best)
    }
}
