//! Fills in the choices that a problem leaves open, and refuses those that cannot work.

mod advice;
mod choices;
mod cost;
mod fallback;
mod limit;
mod partners;
mod precision;
mod selection;

pub use limit::remedy;

use super::methods::{FormulationMethod, OperatorMethod, Selected, SolverMethod};
use crate::scene::MeshSummary;
use crate::{Problem, Resources};

/// One method of each role, with its parameters complete.
struct Combination {
    formulation: Selected<dyn FormulationMethod>,
    operator: Selected<dyn OperatorMethod>,
    solver: Selected<dyn SolverMethod>,
}

pub struct Planner<'a> {
    pub problem: &'a Problem,
    pub summary: &'a MeshSummary,
    pub resources: Resources,
}
