//! Solvers of Z·X = V, for a square matrix Z and right-hand sides V. Each sees only an operator,
//! and reports to one [`Monitor`].

mod block_gmres;
mod block_kaczmarz;
mod direct;
mod gmres;
mod minimal_residual;
mod neumann_series;
mod progressive;
mod sketch;
mod stagnation;
mod stationary;
#[cfg(test)]
mod tests;

use num_complex::Complex;

pub use block_kaczmarz::Projection;
pub use direct::Direct;
pub use gmres::Gmres;
pub use minimal_residual::Minimiser;
pub use neumann_series::{PowerSeries, SAFE_DOMINANCE};
pub use progressive::Progressive;

use crate::matrix::norms;
use crate::{Matrix, Real, View};

/// When an iteration ends.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// The relative residual to reach.
    pub tolerance: f64,
    /// The most iterations for any right-hand side.
    pub max_iterations: usize,
}

/// Why an iteration gave up before its stopping rule ended it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// The residual no longer falls.
    Stalled,
    /// The residual grows without bound.
    Diverged,
}

/// Receives the convergence history and the diagnostics of a solve.
pub trait Monitor {
    /// The relative residuals of some columns after an iteration, counted from zero.
    fn record(&mut self, iteration: usize, residuals: &[(usize, f64)]);

    /// A figure particular to the method, for one column or for all. The greatest is kept.
    fn diagnose(&mut self, _name: &'static str, _column: Option<usize>, _value: f64) {}

    /// The iteration gave up on some column.
    fn give_up(&mut self, _trouble: Trouble) {}
}

/// A solution of Z·X = V, with its true residual.
pub struct Solved<T> {
    /// The solution X.
    pub solution: Matrix<T>,
    /// V − Z·X, from a fresh product. Factors that have overwritten Z give a random sketch of it, in which any
    /// combination of columns has about the same norm.
    pub residual: Matrix<T>,
}

impl<T: Real> Solved<T> {
    fn set(&mut self, column: usize, solution: &[Complex<T>], residual: &[Complex<T>]) {
        self.solution.column_mut(column).copy_from_slice(solution);
        self.residual.column_mut(column).copy_from_slice(residual);
    }
}

/// A method that is set up for one matrix.
pub trait Solver<T: Real> {
    /// Solves for each column of `rhs`, as far as the stopping rule or the method allows.
    fn solve(&self, rhs: View<T>, stopping: Stopping, monitor: &mut dyn Monitor) -> Solved<T>;

    /// Solves from an initial guess at X. A method that cannot use one ignores it.
    fn solve_from(
        &self,
        _guess: View<T>,
        rhs: View<T>,
        stopping: Stopping,
        monitor: &mut dyn Monitor,
    ) -> Solved<T> {
        self.solve(rhs, stopping, monitor)
    }

    /// Unchecked solutions, if they cost next to nothing beside the first.
    fn solve_roughly(&self, _rhs: Matrix<T>) -> Option<Matrix<T>> {
        None
    }
}

/// ‖`residual`‖₂/‖`rhs`‖₂ for each column, or the residual's own norm where `rhs` is zero.
pub fn relative_norms<T: Real>(residual: View<T>, rhs: View<T>) -> Vec<f64> {
    let ratio = |(left, whole): (f64, f64)| if whole > 0.0 { left / whole } else { left };
    norms(residual)
        .into_iter()
        .zip(norms(rhs))
        .map(ratio)
        .collect()
}

/// The greatest of some residuals, or NaN if any is.
pub fn worst(residuals: impl IntoIterator<Item = f64>) -> f64 {
    let greater = |most: f64, next: f64| {
        if next > most || next.is_nan() {
            next
        } else {
            most
        }
    };
    residuals.into_iter().fold(0.0, greater)
}
