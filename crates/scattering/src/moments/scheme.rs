//! What the planner hands to the run.

use super::methods::{Entry, FormulationMethod, OperatorMethod, SolverMethod, Workload};
use crate::Plan;

/// The code of the warning that a result fails the energy balance.
pub const ENERGY_IMBALANCE: &str = "energy_imbalance";

/// One method of each role.
#[derive(Clone, Copy, PartialEq)]
pub struct Methods {
    pub formulation: &'static Entry<dyn FormulationMethod>,
    pub operator: &'static Entry<dyn OperatorMethod>,
    pub solver: &'static Entry<dyn SolverMethod>,
}

/// How the time of one frequency divides.
#[derive(Clone, Copy, Debug)]
pub struct Shares {
    /// The shares of the fill and of the solve. The far field has the rest.
    pub fill: f64,
    pub solve: f64,
}

/// A plan, with the methods that it names and the workload that they were costed for.
#[derive(Clone)]
pub struct Scheme {
    pub plan: Plan,
    pub methods: Methods,
    pub workload: Workload,
    pub shares: Shares,
    /// The plan's time on the reference machine, by which schemes are compared.
    pub reference_s: f64,
    /// Whether it is for a new mesh of the default accuracy, since the problem's own did not fit.
    pub is_afresh: bool,
}

/// The estimated error of a result, and its parts by what cures them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Errors {
    pub whole_db: f64,
    /// A finer mesh or a higher order. Of that, only a finer mesh cures the gap to the true surface.
    pub smooth_db: f64,
    pub gap_db: f64,
    /// Grading.
    pub singular_db: f64,
    /// A lower tolerance.
    pub algebraic_db: f64,
}

impl Errors {
    pub fn worse(self, other: Self) -> Self {
        Self {
            whole_db: self.whole_db.max(other.whole_db),
            smooth_db: self.smooth_db.max(other.smooth_db),
            gap_db: self.gap_db.max(other.gap_db),
            algebraic_db: self.algebraic_db.max(other.algebraic_db),
            singular_db: self.singular_db.max(other.singular_db),
        }
    }
}
