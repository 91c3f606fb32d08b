//! A job as its owner sees it.

use scatterd_scattering::{self as solver, Role};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::callback::Callback;
use super::choice::{self, Choice, Precision};
use super::engine::Engine;
use super::request::JobRequest;
use super::summary::Summary;
use super::{Warning, finite};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Job {
    #[schema(format = "uuid")]
    pub id: String,
    pub status: Status,
    /// The request as it was posted, with any other spellings in their clean form.
    #[schema(value_type = JobRequest)]
    pub request: Value,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[schema(format = DateTime)]
    pub started_at: Option<String>,
    #[schema(format = DateTime)]
    pub finished_at: Option<String>,
    pub progress: Progress,
    pub plan: Plan,
    /// Null until the job has ended with at least one frequency solved.
    pub summary: Option<Summary>,
    pub warnings: Vec<Warning>,
    /// Why the job failed.
    pub error: Option<Failure>,
    /// Present once a job with a `callback_url` has ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub callback: Option<Callback>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Progress {
    /// `queued`, then `mesh`, `fill`, `solve` and `far_field` for each frequency, or `mesh` and `trace` for rays,
    /// then `done`.
    pub phase: String,
    /// The share of the whole job that is done. It never falls.
    pub fraction: f64,
    pub frequencies_done: u32,
    pub frequencies: u32,
}

/// How a job is solved, with every choice made and every default filled in.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Plan {
    /// `moments` or `rays`. For rays, `unknowns` is 0, the three methods are `auto`, and `precision` is `double`.
    #[serde(default)]
    pub engine: Engine,
    pub unknowns: u64,
    /// The mirror planes that the solver uses. `unknowns` and every result are those of the whole body.
    #[serde(default)]
    pub symmetry_planes: u8,
    #[schema(value_type = Object)]
    pub formulation: Choice,
    #[schema(value_type = Object)]
    pub operator: Choice,
    #[schema(value_type = Object)]
    pub solver: Choice,
    pub precision: Precision,
    /// The expected peak memory of one frequency.
    pub memory_bytes: u64,
    /// The expected time of all frequencies.
    pub seconds: f64,
}

/// What a job would take.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Estimate {
    pub plan: Plan,
    /// Whether the job would be accepted. If not, a warning says why.
    pub fits: bool,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Failure {
    /// A stable name.
    #[schema(example = "diverged")]
    pub code: String,
    /// The cause, and what to change.
    pub message: String,
    /// The frequency whose solve failed.
    pub frequency_hz: Option<f64>,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Succeeded => "succeeded",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }

    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

impl Failure {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            message: message.into(),
            frequency_hz: None,
        }
    }
}

impl From<&solver::Plan> for Plan {
    fn from(plan: &solver::Plan) -> Self {
        Self {
            engine: plan.engine.into(),
            unknowns: plan.unknowns,
            symmetry_planes: plan.symmetry_planes,
            formulation: choice::write(Role::Formulation, &plan.formulation),
            operator: choice::write(Role::Operator, &plan.operator),
            solver: choice::write(Role::Solver, &plan.solver),
            precision: plan.precision.into(),
            memory_bytes: plan.memory_bytes,
            seconds: finite(plan.seconds),
        }
    }
}
