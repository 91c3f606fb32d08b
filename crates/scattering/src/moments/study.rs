//! One mesh for the method of moments: planned once, and then solved at each frequency.

use std::sync::Mutex;

use scatterd_mesh::Mesh;

use super::planner::{Planner, remedy};
use super::refinement;
use super::run::{Attempt, Recorder};
use super::scheme::{Errors, Scheme};
use crate::contract::problem::Resolution;
use crate::equations::{Basis, LazyBasis};
use crate::scene::{MeshSummary, Model};
use crate::{Error, Event, Phase, Plan, Precision, Problem, Resources, Solution};

/// A job that asked for no accuracy is refined only if that takes less than so many seconds, or than so many
/// times its first solve.
const UNASKED_S: [f64; 2] = [120.0, 8.0];
/// Refinement ends after two rounds that leave more than this share of the error.
const LEAST_GAIN: f64 = 0.8;

/// The scheme of a checked problem, without meshing it.
pub fn forecast(problem: &Problem, resources: Resources) -> Result<Scheme, Error> {
    let summary = Model::predict(problem)?;
    let given = scheme(problem, &summary, resources, None)?;
    let is_open = refinement::goal_db(problem, &given).is_some() && summary.resolution.is_none();
    if given.plan.fits(resources).is_err() && is_open && summary.may_curve && !problem.currents {
        let afresh = with_resolution(problem, Resolution::new(Resolution::DEFAULT_DB, true));
        let fitting = forecast(&afresh, resources)
            .ok()
            .filter(|own| own.plan.fits(resources).is_ok());
        return Ok(fitting.map_or(given, |own| Scheme {
            is_afresh: true,
            ..own
        }));
    }
    Ok(given)
}

fn with_resolution(problem: &Problem, resolution: Resolution) -> Problem {
    Problem {
        resolution: Some(resolution),
        ..problem.clone()
    }
}

fn scheme(
    problem: &Problem,
    summary: &MeshSummary,
    resources: Resources,
    forecast: Option<&Scheme>,
) -> Result<Scheme, Error> {
    let mut scheme = Planner {
        problem,
        summary,
        resources,
    }
    .best(forecast)?;
    if scheme.plan.memory_bytes > resources.memory_bytes {
        let is_the_upload =
            summary.upload_bytes > 0.0 && summary.meshing_bytes > resources.memory_bytes as f64;
        let coarser = || {
            is_the_upload
                .then(|| "Remeshing the upload takes that much: upload a coarser mesh.".to_owned())
        };
        scheme.plan.remedy = remedy(problem, scheme.plan.memory_bytes, resources).or_else(coarser);
    }
    Ok(scheme)
}

pub struct MomentStudy {
    resources: Resources,
    model: Model,
    basis: LazyBasis,
    scheme: Scheme,
}

impl MomentStudy {
    /// `prepared` is the problem's mesh, if that has been made already.
    pub fn new(
        problem: &Problem,
        prepared: Option<Mesh>,
        resources: Resources,
    ) -> Result<Self, Error> {
        let forecast = forecast(problem, resources)?;
        forecast.plan.fits(resources)?;
        let afresh = forecast
            .is_afresh
            .then(|| with_resolution(problem, Resolution::new(Resolution::DEFAULT_DB, true)));
        let problem = afresh.as_ref().unwrap_or(problem);
        let (mut model, basis) = (Model::new(problem, prepared)?, LazyBasis::default());
        if !model.summary.is_pec() || model.summary.order() > 1 {
            model.summary.unknowns = match basis.of(&model) {
                Basis::Surface(.., map) => map.size() as u64,
                Basis::HigherOrder(.., map) => map.size() as u64,
                Basis::Contour(_) => model.summary.unknowns,
            };
            if model.summary.unknowns == 0 {
                let complaint = "has no edge that a current can cross; mesh it more finely";
                return Err(Error::invalid("geometry", complaint));
            }
        }
        model.summary.mirrors = basis
            .symmetry(&model)
            .map_or(Vec::new(), |own| own.normals.clone());
        let scheme = scheme(problem, &model.summary, resources, Some(&forecast))?;
        scheme.plan.fits(resources)?;
        Ok(Self {
            resources,
            model,
            basis,
            scheme,
        })
    }

    pub fn plan(&self) -> &Plan {
        &self.scheme.plan
    }

    pub fn positions_m(&self, problem: &Problem) -> Vec<[f64; 3]> {
        self.own_elements(problem)
            .unwrap_or_else(|| self.model.centres())
    }

    /// `None` where the formulation has a grid of its own.
    pub fn solved_model(&self, problem: &Problem) -> Option<&Model> {
        self.own_elements(problem).is_none().then_some(&self.model)
    }

    fn own_elements(&self, problem: &Problem) -> Option<Vec<[f64; 3]>> {
        let choice = &self.scheme.plan.formulation;
        (self.scheme.methods.formulation).own_elements(choice, problem, &self.model)
    }

    /// Solves one frequency, on finer meshes too until it is as accurate as the problem asks.
    pub fn solve(
        &self,
        problem: &Problem,
        frequency_hz: f64,
        observer: &(dyn Fn(Event) + Sync),
    ) -> Result<Solution, Error> {
        let recorder = Recorder::new(observer);
        let (mut solution, errors) = self.solve_once(problem, frequency_hz, &recorder, observer)?;
        if let Some(mut errors) = errors {
            let goal_db = refinement::goal_db(problem, &self.scheme);
            let obstacle = match goal_db {
                Some(_) if let Some(own) = refinement::obstacle(problem) => own.to_owned(),
                Some(_) if !solution.converged => "The solver did not converge.".to_owned(),
                Some(goal_db) => self.refine(
                    problem,
                    (frequency_hz, goal_db),
                    (&mut solution, &mut errors),
                    &recorder,
                    observer,
                ),
                None => String::new(),
            };
            solution.warnings.extend(refinement::warnings(
                problem,
                goal_db,
                errors.whole_db,
                frequency_hz,
                &obstacle,
            ));
        }
        (solution.histories, solution.phases_s) = recorder.summary();
        recorder.progress(1.0);
        Ok(solution)
    }

    /// Replaces a solution by better ones until it meets its goal, or returns why it cannot.
    fn refine(
        &self,
        problem: &Problem,
        (frequency_hz, goal_db): (f64, f64),
        (solution, errors): (&mut Solution, &mut Errors),
        recorder: &Recorder,
        observer: &(dyn Fn(Event) + Sync),
    ) -> String {
        let (mut summary, mut last, mut setbacks) = (self.model.summary.clone(), *errors, 0);
        let mut single = problem.clone();
        (single.frequencies_hz, single.whole_sweep_hz) = (
            vec![frequency_hz],
            problem.whole_sweep_hz.max(problem.highest_hz()),
        );
        let first_s = self.scheme.reference_s / problem.frequencies_hz.len() as f64;
        for _ in 0..refinement::MOST_ROUNDS {
            if errors.whole_db <= goal_db || setbacks > 1 {
                break;
            }
            let next = with_resolution(&single, refinement::refined(&summary, last, goal_db));
            recorder.start_again();
            recorder.enter(Phase::Mesh);
            let study = match Self::new(&next, None, self.resources) {
                Ok(study) => study,
                Err(error) if error.code == "too_large" => {
                    return "A finer mesh does not fit the memory limit.".to_owned();
                }
                Err(error) => return format!("A finer mesh failed: {error}"),
            };
            if problem.accuracy_db.is_none()
                && study.scheme.reference_s > UNASKED_S[0].max(UNASKED_S[1] * first_s)
            {
                return format!(
                    "A finer mesh would take about {:.0} s; set accuracy_db to have it solved.",
                    study.plan().seconds
                );
            }
            observer(Event::Replanned(Box::new(study.plan().clone())));
            let (finer, own) = match study.solve_once(&next, frequency_hz, recorder, observer) {
                Ok((finer, Some(own))) if finer.converged => (finer, own),
                Ok(_) => return "On a finer mesh the solver did not converge.".to_owned(),
                Err(error) => return format!("A finer mesh failed: {error}"),
            };
            setbacks += usize::from(own.whole_db > LEAST_GAIN * last.whole_db);
            (summary, last) = (study.model.summary.clone(), own);
            if own.whole_db < errors.whole_db {
                (*solution, *errors) = (finer, own);
                solution.refined = Some(study.model.into_mesh());
            }
        }
        "More refinement gained too little.".to_owned()
    }

    /// Solves on this mesh, with any fallbacks.
    fn solve_once(
        &self,
        problem: &Problem,
        frequency_hz: f64,
        recorder: &Recorder,
        observer: &(dyn Fn(Event) + Sync),
    ) -> Result<(Solution, Option<Errors>), Error> {
        let planner = Planner {
            problem,
            summary: &self.model.summary,
            resources: self.resources,
        };
        let mut scheme = self.scheme.clone();
        loop {
            let errors = Mutex::new(None);
            let attempt = Attempt {
                problem,
                model: &self.model,
                basis: &self.basis,
                scheme: &scheme,
                frequency_hz,
                recorder,
                errors: &errors,
            };
            let outcome = match scheme.plan.precision {
                Precision::Single => attempt.run::<f32>(),
                Precision::Double => attempt.run::<f64>(),
            };
            let Some(next) = planner.fallback(&scheme, &outcome) else {
                return Ok((outcome?, errors.into_inner().unwrap_or_default()));
            };
            observer(Event::Replanned(Box::new(next.plan.clone())));
            recorder.start_again();
            scheme = next;
        }
    }
}
