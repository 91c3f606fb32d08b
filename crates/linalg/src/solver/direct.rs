//! The direct solver: a solve with the factors, then, if the residual is too large, iterative
//! refinement by GMRES with the factors as its preconditioner.

use super::sketch::Sketch;
use super::{Gmres, Monitor, Solved, Solver, Stopping, relative_norms, worst};
use crate::factor::Factorised;
use crate::matrix::add;
use crate::operator::Operator;
use crate::{Matrix, Progress, Real, View};

/// The most steps of iterative refinement. A few mend a small pivot, or the truncation of
/// compressed factors.
const REFINEMENTS: usize = 12;
/// The most steps of plain refinement, where each fills the matrix anew.
const REFILLS: usize = 4;

/// One factorisation, for any number of right-hand sides.
pub struct Direct<'a, T>(Gmres<'a, T>, Option<Sketch<T>>);

/// Counts the steps of refinement, which are not iterations of the method.
struct Steps(usize);

impl Monitor for Steps {
    fn record(&mut self, iteration: usize, _: &[(usize, f64)]) {
        self.0 = self.0.max(iteration + 1);
    }
}

impl<'a, T: Real> Direct<'a, T> {
    /// Factorises an operator, if it allows that.
    pub fn new(operator: Box<dyn Operator<T> + 'a>, progress: Progress) -> Option<Self> {
        let sketch = operator
            .is_factorised_in_place()
            .then(|| Sketch::of(&*operator))
            .flatten();
        let Factorised { inverse, operator } = operator.factorise(progress)?;
        let refinement = Gmres {
            operator,
            preconditioner: Some(inverse),
            restart: REFINEMENTS,
            block: 1,
        };
        Some(Self(refinement, sketch))
    }
}

impl<T: Real> Solver<T> for Direct<'_, T> {
    fn solve_roughly(&self, rhs: Matrix<T>) -> Option<Matrix<T>> {
        Some(self.0.precondition(rhs))
    }

    fn solve(&self, rhs: View<T>, stopping: Stopping, monitor: &mut dyn Monitor) -> Solved<T> {
        let (mut solution, mut steps) = (self.0.precondition(Matrix::copy_of(rhs)), Steps(0));
        let is_refilled = self.0.operator.is_refilled();
        let serves = |residual: &Matrix<T>| {
            worst(relative_norms(residual.view(), rhs)) <= stopping.tolerance
        };
        // GMRES takes a few columns at a time, and would fill such a matrix for each few.
        let residual = loop {
            let sketched = self
                .1
                .as_ref()
                .map(|own| own.residual(rhs, solution.view()));
            let residual = sketched
                .filter(serves)
                .unwrap_or_else(|| self.0.operator.residual(rhs, solution.view()));
            if !is_refilled || steps.0 == REFILLS || serves(&residual) {
                break residual;
            }
            add(solution.view_mut(), self.0.precondition(residual).view());
            steps.0 += 1;
        };
        let mut solved = Solved { solution, residual };
        if !is_refilled {
            let stopping = Stopping {
                max_iterations: REFINEMENTS,
                ..stopping
            };
            self.0.improve(rhs, &mut solved, stopping, &mut steps);
        }
        if steps.0 > 0 {
            monitor.diagnose("refinements", None, steps.0 as f64);
        }
        let norms = relative_norms(solved.residual.view(), rhs);
        monitor.record(0, &Vec::from_iter(norms.into_iter().enumerate()));
        solved
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex;

    use super::*;
    use crate::operator::Dense;
    use crate::testing::{Explicit, Log, plain_product, random, relative_error};

    fn error<T: Real>(matrix: &Explicit<T>, tolerance: f64) -> (f64, Log) {
        let expected = random::<T>(matrix.0.rows(), 3, 7);
        let rhs = plain_product(matrix.0.view(), expected.view());
        let solver = Direct::new(Box::new(Dense::new(matrix, &|_| ())), &|_| ()).unwrap();
        let mut log = Log::default();
        let solved = solver.solve(
            rhs.view(),
            Stopping {
                tolerance,
                max_iterations: 1,
            },
            &mut log,
        );
        (relative_error(solved.solution.view(), expected.view()), log)
    }

    #[test]
    fn both_factorisations_recover_a_known_solution() {
        for size in [1, 2, 17, 96, 97, 500, 1100] {
            for symmetric in [false, true] {
                assert!(error(&Explicit::<f64>::random(size, symmetric, 5), 1.0).0 < 1e-13);
                assert!(error(&Explicit::<f32>::random(size, symmetric, 5), 1.0).0 < 1e-5);
            }
        }
    }

    #[test]
    fn refinement_mends_a_tiny_pivot() {
        let mut matrix = Explicit::<f64>::random(50, true, 9);
        matrix.0.column_mut(0)[0] = Complex::new(1e-11, 0.0);
        assert!(error(&matrix, 1.0).0 > 1e-9);
        let (mended, log) = error(&matrix, 1e-13);
        assert!(mended < 1e-11);
        assert_eq!(log.column(0).len(), 1);
    }

    #[test]
    fn a_zero_pivot_shows_in_the_residual() {
        let mut matrix = Explicit::<f64>::random(50, true, 9);
        matrix.0.column_mut(0)[0] = Complex::new(0.0, 0.0);
        assert!(error(&matrix, 1e-6).1.column(0)[0].is_nan());
    }
}
