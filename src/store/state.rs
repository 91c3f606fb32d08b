//! What is known of a job so far, and how each task adds to it.

use std::collections::BTreeMap;

use bytesize::ByteSize;
use scatterd_scattering::{Phase, Resources};
use serde::{Deserialize, Serialize};

use super::{Schedule, Step, Work};
use crate::wire::Warning;
use crate::wire::cad::{self, Tessellation};
use crate::wire::callback::Callback;
use crate::wire::job::{Failure, Plan, Progress};
use crate::wire::summary::{Summary, Usage};

/// An upload's warnings about its geometry. After healing, the solver gives those that still hold.
const OF_GEOMETRY: [&str; 8] = [
    "cracks",
    "self_intersections",
    "surfaces_touch",
    "isolated_triangles",
    "slivers",
    "not_orientable",
    "no_volume",
    "not_fully_checked",
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JobState {
    pub progress: Progress,
    pub plan: Plan,
    pub summary: Option<Summary>,
    pub error: Option<Failure>,
    pub callback: Option<Callback>,
    /// The warnings of the upload. `None` in a stored state that has them at the start of `warnings`.
    #[serde(default)]
    of_mesh: Option<Vec<Warning>>,
    /// Those of the prepared meshes and of the solved frequencies.
    warnings: Vec<Warning>,
    /// Those of the plan, until a solved frequency brings its own.
    forecast: Vec<Warning>,
    /// What the job was planned for. Every worker plans for the same, and so alike.
    memory_limit_bytes: u64,
    threads: usize,
    /// The most that the results may take. Format 1 checked only the forecast.
    #[serde(default)]
    pub max_result_bytes: Option<u64>,
    /// Present if the upload is a CAD file that is meshed afresh.
    #[serde(default)]
    pub tessellation: Option<Tessellation>,
    #[serde(default)]
    pub schedule: Schedule,
    /// The weighted progress of the frequencies or parts that are under way, by index.
    fractions: BTreeMap<u32, f64>,
    /// What preparing the meshes took, until it is added to the summary.
    #[serde(default)]
    preparation: Usage,
    /// Why no worker takes the job.
    #[serde(default)]
    obstacle: Option<Warning>,
}

/// What a solved frequency adds to its job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub plan: Plan,
    pub summary: Summary,
    pub warnings: Vec<Warning>,
}

fn is_of_geometry(warning: &Warning) -> bool {
    OF_GEOMETRY.contains(&&*warning.code)
}

impl JobState {
    /// `plan` and `forecast` are those of the band with the finest mesh.
    pub fn new(
        schedule: Schedule,
        mut plan: Plan,
        [mut forecast, mut of_mesh]: [Vec<Warning>; 2],
        tessellation: Option<Tessellation>,
        resources: Resources,
        max_result_bytes: u64,
    ) -> Self {
        schedule.total(&mut plan);
        if tessellation.is_some() {
            // What the upload's tessellation lacks only foretells what the job's will.
            let foretells =
                |warning: &mut Warning| cad::OF_ONE_TESSELLATION.contains(&&*warning.code);
            forecast.extend(of_mesh.extract_if(.., foretells));
        }
        Self {
            progress: Progress {
                phase: "queued".to_owned(),
                fraction: 0.0,
                frequencies_done: 0,
                frequencies: schedule.frequencies(),
            },
            plan,
            summary: None,
            error: None,
            callback: None,
            of_mesh: Some(of_mesh),
            warnings: Vec::new(),
            tessellation,
            forecast,
            memory_limit_bytes: resources.memory_bytes,
            threads: resources.threads,
            max_result_bytes: Some(max_result_bytes),
            schedule,
            fractions: BTreeMap::new(),
            preparation: Usage::default(),
            obstacle: None,
        }
    }

    /// Reads the stored form of any format.
    pub(super) fn parse(json: &str) -> serde_json::Result<Self> {
        let mut state: Self = serde_json::from_str(json)?;
        if state.of_mesh.is_none() {
            let count = state
                .warnings
                .iter()
                .rposition(is_of_geometry)
                .map_or(0, |last| last + 1);
            state.of_mesh = Some(state.warnings.drain(..count).collect());
        }
        if state.schedule.is_missing() {
            let Progress {
                frequencies,
                frequencies_done,
                ..
            } = state.progress;
            state.schedule =
                Schedule::of_format_1(frequencies, frequencies_done, &state.plan, state.threads);
        }
        Ok(state)
    }

    pub fn resources(&self) -> Resources {
        let mut resources = Resources::new(self.memory_limit_bytes);
        resources.threads = self.threads;
        resources
    }

    /// The time that the job's finished tasks have taken.
    pub fn spent_s(&self) -> f64 {
        self.preparation.wall_s + self.summary.as_ref().map_or(0.0, |summary| summary.wall_s)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let is_new =
            |warning: &&Warning| self.warnings.iter().all(|known| known.code != warning.code);
        let forecast = self.forecast.iter().filter(is_new);
        let own = Vec::from_iter(self.warnings.iter().chain(forecast));
        let has = |code: &str| own.iter().any(|warning| warning.code == code);
        let is_new_surface = self.tessellation.is_some() || has("mesh_healed");
        let is_stale =
            |warning: &Warning| has(&warning.code) || (is_new_surface && is_of_geometry(warning));
        let of_mesh = self
            .of_mesh
            .iter()
            .flatten()
            .filter(|warning| !is_stale(warning));
        let all = of_mesh.chain(own.iter().copied()).chain(&self.obstacle);
        // A CAD file gives its true surface, whatever the facets of its upload are.
        let all = all.filter(|warning| self.tessellation.is_none() || warning.code != "faceted");
        all.map(|warning| match &*warning.code {
            "mesh_remeshed" if self.tessellation.is_some() => {
                Warning::new(&warning.code, cad::MESHED_AFRESH)
            }
            _ => warning.clone(),
        })
        .collect()
    }

    /// Says that the next task needs more memory than a worker has, or with `None` that it has one.
    pub(super) fn await_larger_worker(&mut self, need_and_limit: Option<[ByteSize; 2]>) {
        self.obstacle = need_and_limit.map(|[need, limit]| {
            let message = format!(
                "The job needs {need}, and a worker with a memory limit of {limit} had to leave it waiting. It \
                 starts only on a larger worker. If there is none, ask the operator, or cancel it and post it again."
            );
            Warning::new("needs_larger_worker", message)
        });
    }

    /// Takes a band's plan for the mesh that was really made. That of the finest mesh stands for
    /// the job, and after a fallback the largest of its plans.
    pub(super) fn replan(&mut self, work: Work, plan: &Plan, forecast: &[Warning]) {
        if self.schedule.replan(work, plan) && work.band == 0 {
            self.plan = plan.clone();
            if !self.schedule.has_solved_up_to(0) {
                self.forecast = forecast.to_vec();
            }
        }
        self.schedule.total(&mut self.plan);
    }

    pub(super) fn advance(&mut self, work: Work, phase: &str, fraction: f64) {
        let phase = if work.step == Step::Reduce {
            Phase::FarField.name()
        } else {
            phase
        };
        phase.clone_into(&mut self.progress.phase);
        if let Some(index) = work.solve() {
            self.fractions
                .insert(index, fraction * self.schedule.weight(work));
        }
        self.add_up();
    }

    pub(super) fn finish_preparation(&mut self, work: Work, usage: &Usage, warnings: &[Warning]) {
        self.gather(warnings);
        self.preparation.add(usage);
        self.schedule.finish(work);
    }

    pub(super) fn finish_solve(&mut self, work: Work, outcome: &Outcome) {
        self.replan(work, &outcome.plan, &[]);
        match &mut self.summary {
            Some(summary) => summary.merge(&outcome.summary),
            None => self.summary = Some(outcome.summary.clone()),
        }
        self.gather(&outcome.warnings);
        self.fractions
            .retain(|&index, _| Some(index) != work.solve());
        self.schedule.finish(work);
        self.progress.frequencies_done += u32::from(work.frequency().is_some());
        let solved = if self.schedule.parts > 0 {
            self.progress.frequencies
        } else {
            self.progress.frequencies_done
        };
        self.summary
            .iter_mut()
            .for_each(|own| own.frequencies_solved = Some(solved));
        self.add_up();
    }

    /// `round` has the frequencies that an adaptive sweep is to solve next.
    pub(super) fn finish_reduction(&mut self, work: Work, usage: &Usage, round: &[usize]) {
        if let Some(summary) = &mut self.summary {
            summary.add_phase(Phase::FarField.name(), usage);
        }
        self.schedule.finish(work);
        match round {
            [] => self.progress.frequencies_done = self.progress.frequencies,
            _ => self.schedule.add_round(round),
        }
    }

    /// Completes the summary, once every other task is finished.
    pub(super) fn reduce(&mut self) {
        let preparation = std::mem::take(&mut self.preparation);
        if let Some(summary) = &mut self.summary {
            summary.add_phase(Phase::Mesh.name(), &preparation);
        }
        self.progress.fraction = 1.0;
        "done".clone_into(&mut self.progress.phase);
    }

    fn add_up(&mut self) {
        let fraction = self.schedule.fraction(self.fractions.values().sum());
        self.progress.fraction = self.progress.fraction.max(fraction);
    }

    /// A warning that recurs over a sweep is kept once, with all of its frequencies.
    fn gather(&mut self, warnings: &[Warning]) {
        let earlier = self.warnings.len();
        for warning in warnings {
            let recurs = |known: &&mut Warning| {
                known.code == warning.code
                    && known.frequencies_hz.is_empty() == warning.frequencies_hz.is_empty()
            };
            match self.warnings[..earlier].iter_mut().find(recurs) {
                Some(known) => {
                    known.frequencies_hz.extend(&warning.frequencies_hz);
                    known.frequencies_hz.dedup();
                }
                None => self.warnings.push(warning.clone()),
            }
        }
    }
}
