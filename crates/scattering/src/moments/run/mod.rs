//! One attempt at one frequency: discretisation → operator → solver → currents → far field.

mod batch;
mod boundary;
mod characters;
mod energy;
mod estimate;
mod near_field;
mod recorder;
mod results;
mod system;

use std::sync::{Mutex, PoisonError};

use energy::Balance;
pub use recorder::Recorder;
use results::Results;
use scatterd_linalg::solver::{Trouble, worst};
use system::{Convergence, SystemRun};

use super::directions::interpolation;
use super::methods::{AssemblyContext, Findings, Scalar, stopping};
use super::scheme::{ENERGY_IMBALANCE, Errors, Scheme};
use crate::equations::rwg::Symmetry;
use crate::equations::{Discretisation, Grounded, LazyBasis};
use crate::scene::{LIGHT_SPEED, Model, Reflector, wavenumber};
use crate::{Checks, Error, Phase, Problem, Role, Solution, Warning};

/// A far field errs by about this share of the residual and of the operator's error.
const ALGEBRAIC_SHARE: f64 = 0.3;

const DB_PER_NEPER: f64 = 20.0 / std::f64::consts::LN_10;

pub struct Attempt<'a> {
    pub problem: &'a Problem,
    pub model: &'a Model,
    pub basis: &'a LazyBasis,
    pub scheme: &'a Scheme,
    pub frequency_hz: f64,
    pub recorder: &'a Recorder<'a>,
    /// Takes the estimated errors, if the formulation has an estimate.
    pub errors: &'a Mutex<Option<Errors>>,
}

impl Attempt<'_> {
    pub fn run<T: Scalar>(&self) -> Result<Solution, Error> {
        let (wavenumber, summary) = (wavenumber(self.frequency_hz), &self.model.summary);
        let Some(observation) =
            interpolation::nodes_to_solve(self.problem, wavenumber * summary.radius_m)
        else {
            return self.run_every_direction::<T>();
        };
        let problem = &Problem {
            observation,
            ..self.problem.clone()
        };
        let mut solution = Attempt { problem, ..*self }.run_every_direction::<T>()?;
        let (solved, wanted) = (&problem.observation, &self.problem.observation);
        interpolation::interpolate(
            &mut solution.series,
            solved,
            wanted,
            self.model.centre * wavenumber,
            summary.dimension,
        );
        solution
            .checks
            .figures
            .insert("directions_solved", solved.count() as f64);
        Ok(solution)
    }

    fn symmetry(&self) -> Option<&Symmetry> {
        (self.scheme.plan.symmetry_planes > 0).then(|| self.basis.symmetry(self.model))?
    }

    fn run_every_direction<T: Scalar>(&self) -> Result<Solution, Error> {
        let Self {
            problem,
            model,
            recorder,
            ..
        } = *self;
        let (plan, wavenumber) = (&self.scheme.plan, wavenumber(self.frequency_hz));
        let formulation = T::formulation(&**self.scheme.methods.formulation);
        let findings = Mutex::new(Findings::default());
        let (mut series, mut currents, mut near_fields) = (Vec::new(), Vec::new(), Vec::new());
        let reflector = Reflector::of(problem, model.centre);
        let (mut convergence, mut balance) = (Convergence::default(), Balance::default());
        let systems = problem.systems();
        let share = 1.0 / systems.len() as f64;
        for (index, transmitted) in systems.into_iter().enumerate() {
            recorder.enter(Phase::Fill);
            let context = AssemblyContext {
                problem,
                model,
                basis: self.basis,
                wavenumber,
                symmetry: self.symmetry(),
                polarization: transmitted[0],
            };
            let system = &*formulation
                .discretise(&plan.formulation, context)
                .map_err(|unfit| Role::Formulation.refuse(&plan.formulation, unfit))?;
            let grounded = reflector
                .as_ref()
                .map(|own| Grounded::new(system, own, wavenumber));
            let lit = grounded
                .as_ref()
                .map_or(system, |own| own as &dyn Discretisation<T>);
            let mut results = Results::new(problem, lit, transmitted, model.centre * wavenumber);
            let run = SystemRun {
                attempt: self,
                system,
                findings: &findings,
                progress: &|done| recorder.progress((index as f64 + done) * share),
            };
            run.solve(&mut results, &mut convergence)?;
            for sample in &mut results.samples {
                sample.reflection = reflector
                    .as_ref()
                    .map(|own| own.reflection(wavenumber, &sample.from)[sample.transmit as usize]);
            }
            let own = energy::balance(system, wavenumber, &model.summary, &results.samples);
            balance.gap = worst([balance.gap, own.gap]);
            balance.doubtful |= own.doubtful;
            let mut findings = findings.lock().unwrap_or_else(PoisonError::into_inner);
            let operator_error = findings
                .figures
                .get("operator_error")
                .copied()
                .unwrap_or(0.0);
            // The EFIE and PMCHWT keep the balance on any mesh, so its defect measures what the MFIE adds.
            let mixed_db = f64::from(!system.is_symmetric()) * DB_PER_NEPER * own.defect;
            if let Some(mut own) =
                results.errors(ALGEBRAIC_SHARE * convergence.residual.hypot(operator_error))
            {
                (own.whole_db, own.smooth_db) =
                    (own.whole_db.hypot(mixed_db), own.smooth_db.hypot(mixed_db));
                findings.figure("error_db", own.whole_db);
                let mut errors = self.errors.lock().unwrap_or_else(PoisonError::into_inner);
                *errors = Some(own.worse(errors.unwrap_or_default()));
            }
            if model.summary.order() > 1 {
                findings.figure("order", model.summary.order() as f64);
            }
            if !model.summary.is_pec() {
                findings.figure("absorbed_share", own.absorbed_share);
            }
            if let Ok(differences) = system.structure().differences() {
                let residual =
                    boundary::residual(differences.integral_equation(), &results.samples);
                findings.figure("boundary_residual", residual);
                if let Some(doubt) = boundary::warning(residual, self.frequency_hz) {
                    findings.warn(doubt);
                }
            }
            if !problem.near_field_m.is_empty() {
                recorder.enter(Phase::NearField);
                near_fields.extend(near_field::near_fields(
                    system,
                    model,
                    wavenumber,
                    &problem.near_field_m,
                    &results.samples,
                ));
            }
            series.extend(results.take_series());
            currents.extend(results.currents.into_iter().flatten());
        }

        let findings = findings
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let doubts = self.doubts(&convergence, &balance);
        let (histories, phases_s) = recorder.summary();
        Ok(Solution {
            plan: plan.clone(),
            series,
            histories,
            refined: None,
            currents,
            near_fields,
            interpolated: false,
            converged: convergence.residual <= stopping(&plan.solver).tolerance,
            residual: convergence.residual,
            iterations: convergence.iterations,
            phases_s,
            checks: Checks {
                energy_balance: balance.gap,
                elements_per_wavelength: LIGHT_SPEED
                    / self.frequency_hz
                    / self.scheme.workload.matrix.edge_m,
                figures: findings.figures,
            },
            warnings: [plan.warnings.clone(), findings.warnings, doubts].concat(),
        })
    }

    fn doubts(&self, convergence: &Convergence, balance: &Balance) -> Vec<Warning> {
        let solver = &self.scheme.plan.solver;
        let (residual, tolerance) = (convergence.residual, stopping(solver).tolerance);
        let at = format!("At {:e} Hz", self.frequency_hz);
        let mut warnings = Vec::new();
        if residual > tolerance {
            let advice = self.scheme.methods.solver.advice();
            let ended = match convergence.trouble {
                Some(Trouble::Stalled) => "stalled",
                _ => "stopped",
            };
            let message = format!(
                "{at}, {} {ended} at a residual of {residual:.1e}, above {tolerance:e}. {advice}",
                solver.name
            );
            warnings.push(Warning::new("not_converged", message));
        }
        if balance.doubtful {
            let methods = self.scheme.methods;
            let advice = match (
                methods.formulation.handicap() > 1.0,
                methods.solver.is_direct(),
            ) {
                (true, _) => "Use a finer mesh, or efie or pmchwt.",
                (false, true) => "Use a finer mesh, or double precision.",
                (false, false) => "Use a finer mesh, a lower tolerance, or lu.",
            };
            let message = format!(
                "{at}, the scattered power and the optical theorem differ by {:.0}%, so the result is in \
                 doubt. {advice}",
                100.0 * balance.gap
            );
            warnings.push(Warning::new(ENERGY_IMBALANCE, message));
        }
        warnings
    }
}
