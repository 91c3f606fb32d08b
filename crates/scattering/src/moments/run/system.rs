//! One linear system: its operator, its solver, and every excitation in batches.

use std::sync::Mutex;
use std::time::Instant;

use scatterd_linalg::Progress;
use scatterd_linalg::solver::{Trouble, worst};

use super::Attempt;
use super::batch::{Batches, News, Outcome};
use super::recorder::by_the_clock;
use super::results::Results;
use crate::equations::{Discretisation, waves};
use crate::moments::directions::batch_size;
use crate::moments::methods::{BuildContext, Findings, Scalar, SolverMethod, stopping};
use crate::moments::scheme::{Methods, Shares};
use crate::scene::{Frame, wavenumber};
use crate::{Error, History, Phase, Polarization, Role};

/// How well the systems were solved, over all excitations.
#[derive(Default)]
pub struct Convergence {
    pub residual: f64,
    pub iterations: usize,
    pub trouble: Option<Trouble>,
}

pub struct SystemRun<'a, T> {
    pub attempt: &'a Attempt<'a>,
    pub system: &'a dyn Discretisation<T>,
    pub findings: &'a Mutex<Findings>,
    /// Takes the share of this system's work that is done.
    pub progress: Progress<'a>,
}

impl<T: Scalar> SystemRun<'_, T> {
    fn context<'a>(&'a self, progress: Progress<'a>) -> BuildContext<'a> {
        let observation = &self.attempt.problem.observation;
        BuildContext {
            progress,
            lit_from: (observation.incidences() == 1)
                .then(|| Frame::new(observation.incident(0)).outward.into()),
            work: &self.attempt.scheme.workload,
            wavenumber: wavenumber(self.attempt.frequency_hz),
            findings: self.findings,
        }
    }

    /// Builds the operator and the solver, and hands each batch's solutions to `results`.
    pub fn solve(
        &self,
        results: &mut Results<T>,
        convergence: &mut Convergence,
    ) -> Result<(), Error> {
        let (system, progress, recorder) = (self.system, self.progress, self.attempt.recorder);
        let (plan, observation) = (&self.attempt.scheme.plan, &self.attempt.problem.observation);
        let Shares { fill, solve } = self.attempt.scheme.shares;
        let Methods {
            operator,
            solver: method,
            ..
        } = self.attempt.scheme.methods;
        let operator = T::operator(&**operator)
            .build(
                &plan.operator,
                system,
                &self.context(&|done| progress(fill * done)),
            )
            .map_err(|unfit| Role::Operator.refuse(&plan.operator, unfit))?;

        recorder.enter(Phase::Solve);
        let method = &**method;
        let (start, transmitted) = (Instant::now(), results.transmitted.clone());
        let histories = self.start_histories(method, &transmitted);
        // A factorisation is most of a direct solve, and a preconditioner little of an iteration.
        let set_up = fill + solve * if method.is_direct() { 0.85 } else { 0.1 };
        let setting_up = |done| progress(fill + (set_up - fill) * done);
        let context = self.context(&setting_up);
        let systems =
            self.attempt.problem.frequencies_hz.len() * self.attempt.problem.systems().len();
        let expected_s = plan.seconds / systems as f64 * (set_up - fill);
        let build = || T::solver(method).build(&plan.solver, system, operator, &context);
        let solver = by_the_clock(expected_s, &setting_up, build)
            .map_err(|unfit| Role::Solver.refuse(&plan.solver, unfit))?;
        let batches = Batches {
            solver: &*solver,
            stopping: stopping(&plan.solver),
            direct: method.is_direct(),
            likely_iterations: self.attempt.scheme.workload.matrix.iterations,
        };

        let mut totals = Vec::from_iter(transmitted.iter().map(|_| Outcome {
            residual: 0.0,
            rank: 0,
        }));
        let incidences = observation.incidences();
        let size = batch_size(system.size(), incidences);
        for first in (0..incidences).step_by(size) {
            recorder.enter(Phase::Solve);
            let batch = first..incidences.min(first + size);
            let frame = |index| Frame::new(observation.incident(index));
            let frames = Vec::from_iter(batch.clone().map(frame));
            let mut blocks = waves::incident(system, &frames, &transmitted);
            let guesses = method
                .starts_from_physical_optics(&plan.solver)
                .then(|| waves::physical_optics(system, &frames, &transmitted));
            let outcomes = batches.solve(&mut blocks, guesses, &mut |block, news| match news {
                News::Residual(iteration, residual) => {
                    let elapsed_s = start.elapsed().as_secs_f64();
                    recorder.residual(histories[block], iteration, residual, elapsed_s);
                }
                News::Progress(own) => {
                    let done = (first as f64 + own * batch.len() as f64) / incidences as f64;
                    progress(set_up + (fill + solve - set_up) * done);
                }
                News::Diagnostic(name, value) => recorder.diagnose(histories[block], name, value),
                News::GaveUp(trouble) => {
                    convergence.trouble = convergence.trouble.max(Some(trouble));
                }
            });
            for (total, outcome) in totals.iter_mut().zip(outcomes) {
                if !outcome.residual.is_finite() || convergence.trouble == Some(Trouble::Diverged) {
                    return Err(self.breakdown(method, &histories));
                }
                total.residual = total.residual.max(outcome.residual);
                total.rank += outcome.rank;
            }
            recorder.enter(Phase::ErrorEstimate);
            results.estimate(&batch, &blocks, (&*solver, method.is_direct()));
            recorder.enter(Phase::FarField);
            results.add(batch, &frames, &blocks);
        }

        for (&history, total) in histories.iter().zip(&totals) {
            // A wave that drives no current takes no iteration, and still has its entry.
            recorder.residual(history, 0, 0.0, start.elapsed().as_secs_f64());
            if incidences > 1 {
                recorder.diagnose(history, "right_hand_sides", total.rank as f64);
            }
            let doubt = recorder.edit_history(history, |history| {
                history.residual.pop();
                history.residual.push(total.residual);
                history.converged = total.residual <= batches.stopping.tolerance;
                convergence.iterations = convergence.iterations.max(history.residual.len());
                method.review(&history.diagnostics)
            });
            doubt.into_iter().for_each(|doubt| context.warn(doubt));
            convergence.residual = worst([convergence.residual, total.residual]);
        }
        Ok(())
    }

    /// Returns the number of each polarisation's history.
    fn start_histories(
        &self,
        method: &'static dyn SolverMethod,
        transmitted: &[Polarization],
    ) -> Vec<usize> {
        let observation = &self.attempt.problem.observation;
        Vec::from_iter(transmitted.iter().map(|&transmit| {
            self.attempt.recorder.start_history(History {
                transmit,
                incidence: (observation.incidences() == 1).then(|| observation.incident(0)),
                method: method.describe().name,
                converged: false,
                residual: Vec::new(),
                elapsed_s: Vec::new(),
                diagnostics: Default::default(),
            })
        }))
    }

    /// A failed job has no warnings of its solve, so the error says what the diagnostics show.
    fn breakdown(&self, method: &'static dyn SolverMethod, histories: &[usize]) -> Error {
        let recorder = self.attempt.recorder;
        let review = |history: &mut History| method.review(&history.diagnostics);
        let doubt = histories
            .iter()
            .find_map(|&history| recorder.edit_history(history, review));
        let advice = doubt
            .as_ref()
            .map_or(method.advice(), |doubt| &doubt.message);
        let (code, what) = if method.is_direct() {
            ("singular_matrix", "met a singular matrix")
        } else {
            ("diverged", "diverged")
        };
        let (frequency_hz, name) = (self.attempt.frequency_hz, method.describe().name);
        Error::new(
            code,
            format!("At {frequency_hz:e} Hz, {name} {what}. {advice}"),
        )
    }
}
