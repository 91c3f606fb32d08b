//! One linear system: its operator, its solver, and every excitation in batches.

use std::borrow::Cow;
use std::sync::Mutex;
use std::time::Instant;

use scatterd_linalg::matrix::norms;
use scatterd_linalg::solver::{Trouble, worst};
use scatterd_linalg::symmetry::Folding;
use scatterd_linalg::{Matrix, Progress};

use super::batch::{Batches, News, Outcome};
use super::recorder::by_the_clock;
use super::results::Results;
use super::{Attempt, characters};
use crate::equations::{Discretisation, waves};
use crate::moments::directions::{batch_size, keeps_solvers};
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
    fn context<'a>(
        &'a self,
        positions: &'a [[f64; 3]],
        progress: Progress<'a>,
    ) -> BuildContext<'a> {
        let observation = &self.attempt.problem.observation;
        BuildContext {
            progress,
            positions,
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
        let symmetry = self.attempt.symmetry();
        let orbits = symmetry.map(|own| &own.orbits);
        let folding = orbits.map(|own| Folding::new(system, own));
        let positions = orbits.map_or(Cow::Borrowed(system.positions()), |own| {
            own.select(system.positions(), 0).into()
        });
        let (builder, filling) = (T::operator(&**operator), |done| progress(fill * done));
        let context = self.context(&positions, &filling);
        let operators = match symmetry.zip(folding.as_ref()) {
            Some(split) => builder.build_characters(&plan.operator, system, split, &context),
            None => builder
                .build(&plan.operator, system, &context)
                .map(|own| vec![own]),
        };
        let operators = operators.map_err(|unfit| Role::Operator.refuse(&plan.operator, unfit))?;
        let mut solvers = Vec::from_iter(operators.iter().map(|_| None));
        let mut operators = Vec::from_iter(operators.into_iter().map(Some));

        recorder.enter(Phase::Solve);
        let (method, stopping) = (&**method, stopping(&plan.solver));
        let (start, transmitted) = (Instant::now(), results.transmitted.clone());
        let histories = self.start_histories(method, &transmitted);
        // A factorisation is most of a direct solve, and a preconditioner little of an iteration.
        let set_up = solve * if method.is_direct() { 0.85 } else { 0.1 };
        let systems =
            self.attempt.problem.frequencies_hz.len() * self.attempt.problem.systems().len();
        let mut totals = Vec::from_iter(transmitted.iter().map(|_| Outcome {
            residual: 0.0,
            rank: 0,
        }));
        let (incidences, mut spent) = (observation.incidences(), fill);
        let size = batch_size(system.size(), incidences);
        let is_kept = keeps_solvers(observation, incidences.div_ceil(size), method.is_direct());
        for first in (0..incidences).step_by(size) {
            recorder.enter(Phase::Solve);
            let batch = first..incidences.min(first + size);
            let frame = |index| Frame::new(observation.incident(index));
            let frames = Vec::from_iter(batch.clone().map(frame));
            let blocks = waves::incident(results.system, &frames, &transmitted);
            let mut lengths = Vec::from_iter(blocks.iter().map(|own| norms(own.view())));
            let mut parts = characters::split(orbits, blocks, stopping.tolerance);
            for (character, operator) in operators.iter_mut().enumerate() {
                operator.take_if(|_| {
                    batch.end == incidences && parts.iter().all(|own| own.0 != character)
                });
            }
            let share = (parts.len() as f64).recip();
            lengths
                .iter_mut()
                .flatten()
                .for_each(|own| *own *= share.sqrt());
            for (character, blocks) in &mut parts {
                if let Some(operator) = operators[*character].take() {
                    let (from, span) = (spent, f64::from(first == 0) * set_up * share);
                    let setting_up = |done| progress(from + span * done);
                    let build = || {
                        T::solver(method).build(
                            &plan.solver,
                            system,
                            operator,
                            &self.context(&positions, &setting_up),
                        )
                    };
                    let solver = by_the_clock(
                        plan.seconds / systems as f64 * set_up * share,
                        &setting_up,
                        build,
                    );
                    solvers[*character] =
                        Some(solver.map_err(|unfit| Role::Solver.refuse(&plan.solver, unfit))?);
                    spent += span;
                }
                let batches = Batches {
                    solver: solvers[*character]
                        .as_deref()
                        .expect("an operator is taken only for its solver"),
                    stopping,
                    direct: method.is_direct(),
                    is_lenient: method.is_direct() && plan.solver.number("tolerance").is_some(),
                    likely_iterations: self.attempt.scheme.workload.matrix.iterations,
                };
                let guesses = method
                    .starts_from_physical_optics(&plan.solver)
                    .then(|| waves::physical_optics(results.system, &frames, &transmitted));
                let span = (solve - set_up) * share * batch.len() as f64 / incidences as f64;
                let outcomes =
                    batches.solve(blocks, &lengths, guesses, &mut |block, news| match news {
                        News::Residual(iteration, residual) => {
                            recorder.residual(
                                histories[block],
                                iteration,
                                residual,
                                start.elapsed().as_secs_f64(),
                            );
                        }
                        News::Progress(own) => progress(spent + span * own),
                        News::Diagnostic(name, value) => {
                            recorder.diagnose(histories[block], name, value)
                        }
                        News::GaveUp(trouble) => {
                            convergence.trouble = convergence.trouble.max(Some(trouble))
                        }
                    });
                spent += span;
                solvers[*character].take_if(|_| !is_kept);
                for (total, outcome) in totals.iter_mut().zip(outcomes) {
                    if !outcome.residual.is_finite()
                        || convergence.trouble == Some(Trouble::Diverged)
                    {
                        return Err(self.breakdown(method, &histories));
                    }
                    total.residual = total.residual.max(outcome.residual);
                    total.rank += outcome.rank;
                }
            }
            let blocks = characters::join(orbits, parts, [transmitted.len(), frames.len()]);
            // A character that no wave drives adds nothing to the estimate.
            let solve_roughly = |waves: Matrix<T>| {
                let shape = [1, waves.columns()];
                let solved = |(character, mut own): (usize, Vec<_>)| {
                    Some((
                        character,
                        vec![solvers[character].as_ref()?.solve_roughly(own.pop()?)?],
                    ))
                };
                let parts = Vec::from_iter(
                    characters::split(orbits, vec![waves], 0.0)
                        .into_iter()
                        .filter_map(solved),
                );
                (!parts.is_empty()).then(|| characters::join(orbits, parts, shape).remove(0))
            };
            recorder.enter(Phase::ErrorEstimate);
            results.estimate(&batch, &blocks, method.is_direct(), &solve_roughly);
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
                history.converged = total.residual <= stopping.tolerance;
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
