//! The method of moments: choosing a formulation, an operator and a solver, and running them.
//!
//! `planner` makes a [`Scheme`] and `run` carries it out. Neither knows the other, and neither
//! names a method: both see the methods only through the traits of `methods`.

mod directions;
pub mod methods;
mod planner;
mod refinement;
mod run;
mod scheme;
mod study;

pub use study::{MomentStudy, forecast};
