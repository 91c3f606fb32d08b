//! The formulations, operators and solvers that a problem can name.
//!
//! Each is one file, which describes the method, states its cost, builds it and registers it. The
//! only other line that a new one needs is its `mod` in its folder. Checking, planning and the
//! service's description all follow from the registry.

mod context;
mod formulations;
mod operators;
mod parameters;
mod registry;
mod roles;
mod solvers;
mod workload;

pub use context::{BuildContext, Findings};
pub use parameters::stopping;
pub use registry::{Entry, Registered, Selected, methods};
pub use roles::{
    AssemblyContext, FormulationMethod, OperatorMethod, Scalar, Situation, SolverMethod,
};
pub use workload::{Cost, LatticeShape, MatrixProperties, Workload};
