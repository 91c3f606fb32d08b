//! Operators, factorisations and iterative methods for complex linear systems.
//!
//! [`Entries`] computes blocks of a matrix, an [`Operator`](operator::Operator) decides how the
//! matrix is held, and a [`Solver`](solver::Solver) sees only an operator. Everything runs on the
//! current rayon pool. This crate knows no physics and no meshes.
//!
//! It is an internal part of scatterd, and its interface changes with any version.

mod backend;
mod blocks;
pub mod cluster;
pub mod compress;
mod entries;
pub mod factor;
pub mod fourier;
pub mod hierarchical;
mod interface;
pub mod matrix;
pub mod operator;
pub mod ordering;
mod panels;
pub mod parallel;
pub mod preconditioner;
pub mod product;
mod random;
pub mod solver;
pub mod symmetry;
#[cfg(test)]
mod testing;

pub use backend::Real;
pub use entries::Entries;
pub use matrix::{Matrix, View, ViewMut};

/// A progress callback. It takes the share of the work that is done, from 0 to 1, on any thread.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);
