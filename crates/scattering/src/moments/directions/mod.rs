//! The directions that a solve works with. The planner counts them, and the run uses them.

mod batches;
pub mod interpolation;
mod power_rule;

pub use batches::{batch_size, keeps_solvers};
pub use power_rule::{power_directions, power_rule};
