//! The linear systems that the formulations make of a scene at one frequency.
//!
//! `rwg` and `contour` discretise the integral equations on the body's own triangles and segments.
//! `grid` and `mei` lay out grids of their own. Each gives a [`Discretisation`].

mod basis;
pub mod contour;
pub mod discretisation;
mod formulation;
mod green;
pub mod grid;
mod grounded;
pub mod indicators;
pub mod mei;
pub mod rwg;
mod structure;
pub mod waves;

pub use basis::{Basis, LazyBasis};
pub use discretisation::{Discretisation, LocalFunctions, RECEIVED};
pub use grounded::Grounded;
pub use structure::{Structure, Unfit};
