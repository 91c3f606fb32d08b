//! Restarted GMRES (Saad and Schultz 1986), preconditioned from the right so that it minimises the
//! true residual.
//!
//! With the matrix Z, the preconditioner M ≈ Z⁻¹ and a first residual r, k steps of Arnoldi's
//! process give Z·M·Qₖ = Qₖ₊₁·H, where Q is orthonormal and starts with r/‖r‖, and H is upper
//! Hessenberg. The correction is M·Qₖ·y, where y minimises ‖β·e₁ − H·y‖ for β = ‖r‖. Givens
//! rotations keep H triangular.
//!
//! Several right-hand sides share each product with the matrix. Each has its own Krylov space, unless they form a block.

use num_complex::{Complex, Complex64};

use super::block_gmres::BlockSpace;
use super::{Monitor, Solved, Solver, Stopping, relative_norms};
use crate::factor::Inverse;
use crate::matrix::{add, copy, norm, normalise, norms};
use crate::operator::Operator;
use crate::parallel::Parallel;
use crate::product::{Update, adjoint, multiplied, par_product};
use crate::{Matrix, Real, View};

/// A cycle that keeps more than this share of the measured residual has stalled.
const STALLED: f64 = 0.99;

/// GMRES on one operator.
pub struct Gmres<'a, T> {
    /// The matrix Z.
    pub operator: Box<dyn Operator<T> + 'a>,
    /// The right preconditioner M ≈ Z⁻¹.
    pub preconditioner: Option<Box<dyn Inverse<T> + 'a>>,
    /// The most vectors in a Krylov space.
    pub restart: usize,
    /// The most right-hand sides that share one Krylov space, which then has `restart` vectors for each.
    pub block: usize,
}

/// Takes some columns with their residual norms after a step, and says whether each is still above its goal.
type Verdict<'a> = &'a mut dyn FnMut(&[(usize, f64)]) -> Vec<bool>;

/// The Krylov space of one right-hand side during one cycle.
struct KrylovSpace<T> {
    column: usize,
    basis: Matrix<T>,
    /// The columns of the Hessenberg matrix H, after the Givens rotations made it upper triangular.
    hessenberg: Vec<Vec<Complex64>>,
    /// The cosine and sine of each Givens rotation.
    givens: Vec<(Complex64, Complex64)>,
    /// ‖r‖·e₁ after the Givens rotations. The modulus of its last entry is the residual norm.
    rotated_rhs: Vec<Complex64>,
}

impl<T: Real> KrylovSpace<T> {
    fn new(column: usize, residual: &[Complex<T>], most: usize) -> Self {
        let mut basis = Matrix::zeros(residual.len(), most + 1);
        basis.column_mut(0).copy_from_slice(residual);
        let rotated_rhs = vec![normalise(basis.column_mut(0)).into()];
        Self {
            column,
            basis,
            hessenberg: Vec::new(),
            givens: Vec::new(),
            rotated_rhs,
        }
    }

    fn residual_norm(&self) -> f64 {
        self.rotated_rhs[self.hessenberg.len()].norm()
    }

    /// Orthonormalises `image`, Z·M times the newest basis vector, into the next one, and rotates
    /// the new column of H.
    fn arnoldi_step(&mut self, image: &[Complex<T>]) {
        let count = self.hessenberg.len() + 1;
        self.basis.column_mut(count).copy_from_slice(image);
        let (known, mut fresh) = self
            .basis
            .view_mut()
            .get_mut(.., ..count + 1)
            .split_at_col_mut(count);
        let mut entries = vec![Complex64::ZERO; count];
        // Classical Gram–Schmidt is two matrix products, and orthogonal to rounding if done twice.
        for _ in 0..2 {
            let overlap = multiplied(adjoint(known.as_ref()), fresh.as_ref());
            par_product(
                fresh.as_mut(),
                Update::Subtract,
                known.as_ref(),
                overlap.view(),
            );
            for (entry, &part) in entries.iter_mut().zip(overlap.column(0)) {
                *entry += T::wide_complex(part);
            }
        }
        let subdiagonal = normalise(self.basis.column_mut(count));
        for (row, &(cos, sin)) in self.givens.iter().enumerate() {
            let (upper, lower) = (entries[row], entries[row + 1]);
            entries[row] = cos.conj() * upper + sin.conj() * lower;
            entries[row + 1] = cos * lower - sin * upper;
        }
        let length = entries[count - 1].norm().hypot(subdiagonal);
        let (cos, sin) = (
            entries[count - 1] / length,
            Complex64::from(subdiagonal / length),
        );
        entries[count - 1] = length.into();
        let last = self.rotated_rhs[count - 1];
        self.rotated_rhs[count - 1] = cos.conj() * last;
        self.rotated_rhs.push(-sin * last);
        self.givens.push((cos, sin));
        self.hessenberg.push(entries);
    }

    /// Q·y, with the least-squares solution y found by back substitution.
    fn least_squares_solution(&self) -> Matrix<T> {
        let count = self.hessenberg.len();
        let mut weights = self.rotated_rhs[..count].to_vec();
        for (index, entries) in self.hessenberg.iter().enumerate().rev() {
            let weight = weights[index] / entries[index];
            weights[index] = weight;
            for (earlier, entry) in weights[..index].iter_mut().zip(entries) {
                *earlier -= weight * entry;
            }
        }
        let weights = Matrix::from_fn(count, 1, |row, _| T::complex(weights[row]));
        multiplied(self.basis.view().subcols(0, count), weights.view())
    }
}

impl<T: Real> Gmres<'_, T> {
    /// The most right-hand sides that iterate together, which bounds the memory.
    pub const TOGETHER: usize = 16;

    pub(super) fn precondition(&self, vectors: Matrix<T>) -> Matrix<T> {
        match &self.preconditioner {
            Some(inverse) => inverse.solve(vectors.view()),
            None => vectors,
        }
    }

    /// One Arnoldi step in each of these spaces.
    fn step(&self, spaces: &mut [&mut KrylovSpace<T>]) {
        let mut newest = Matrix::zeros(self.operator.size(), spaces.len());
        for (index, space) in spaces.iter().enumerate() {
            newest
                .column_mut(index)
                .copy_from_slice(space.basis.column(space.hessenberg.len()));
        }
        let images = self.operator.apply(self.precondition(newest).view());
        spaces
            .iter_mut()
            .enumerate()
            .par_each(|(index, space)| space.arnoldi_step(images.column(index)));
    }

    /// Iterates on each column whose residual is above the tolerance.
    pub(super) fn improve(
        &self,
        rhs: View<T>,
        solved: &mut Solved<T>,
        stopping: Stopping,
        monitor: &mut dyn Monitor,
    ) {
        let left = relative_norms(solved.residual.view(), rhs);
        let open =
            Vec::from_iter((0..rhs.ncols()).filter(|&index| left[index] > stopping.tolerance));
        for columns in open.chunks(
            open.len()
                .div_ceil(
                    open.len()
                        .div_ceil(if self.block > 1 {
                            self.block
                        } else {
                            Self::TOGETHER
                        })
                        .max(1),
                )
                .max(1),
        ) {
            self.solve_together(columns.to_vec(), rhs, solved, stopping, monitor);
        }
    }

    /// The corrections, before preconditioning, after at most so many steps in the space of each column.
    fn cycle(
        &self,
        columns: &[usize],
        mut residuals: Matrix<T>,
        steps: usize,
        is_open: Verdict,
    ) -> Matrix<T> {
        let start = |(index, &column): (usize, &usize)| {
            KrylovSpace::new(column, residuals.column(index), steps)
        };
        let mut spaces = Vec::from_iter(columns.iter().enumerate().map(start));
        let mut active = Vec::from_iter(&mut spaces);
        for _ in 0..steps {
            self.step(&mut active);
            let mut open = is_open(&Vec::from_iter(
                active.iter().map(|own| (own.column, own.residual_norm())),
            ))
            .into_iter();
            active.retain(|_| open.next() == Some(true));
            if active.is_empty() {
                break;
            }
        }
        for (index, space) in spaces.into_iter().enumerate() {
            copy(
                residuals.view_mut().subcols_mut(index, 1),
                space.least_squares_solution().view(),
            );
        }
        residuals
    }

    /// The same in one space for all.
    fn block_cycle(
        &self,
        columns: &[usize],
        residuals: Matrix<T>,
        steps: usize,
        is_open: Verdict,
    ) -> Matrix<T> {
        let mut space = BlockSpace::new(residuals.view(), steps);
        for _ in 0..steps {
            space.arnoldi_step(
                self.operator
                    .apply(self.precondition(space.newest()).view())
                    .view(),
            );
            if !is_open(&Vec::from_iter(
                columns.iter().copied().zip(space.residual_norms()),
            ))
            .contains(&true)
            {
                break;
            }
        }
        space.least_squares_solutions()
    }

    /// Runs cycles on some columns until each has converged, stalled or used its iterations.
    fn solve_together(
        &self,
        mut pending: Vec<usize>,
        rhs: View<T>,
        solved: &mut Solved<T>,
        stopping: Stopping,
        monitor: &mut dyn Monitor,
    ) {
        let lengths = norms(rhs);
        let goal = |column: usize| stopping.tolerance * lengths[column];
        let mut iteration = 0;
        while !pending.is_empty() && iteration < stopping.max_iterations {
            let steps = self
                .restart
                .min(rhs.nrows())
                .min(stopping.max_iterations - iteration);
            let mut is_open = |residuals: &[(usize, f64)]| {
                monitor.record(
                    iteration,
                    &Vec::from_iter(
                        residuals
                            .iter()
                            .map(|&(column, own)| (column, own / lengths[column])),
                    ),
                );
                iteration += 1;
                Vec::from_iter(residuals.iter().map(|&(column, own)| own > goal(column)))
            };
            let residuals = Matrix::columns_of(solved.residual.view(), &pending);
            // A block's space must be far smaller than the whole, or its vectors depend on each other.
            let corrections =
                match self.block > 1 && pending.len() > 1 && 4 * pending.len() <= rhs.nrows() {
                    true => self.block_cycle(
                        &pending,
                        residuals,
                        steps.min(rhs.nrows() / pending.len() - 1),
                        &mut is_open,
                    ),
                    false => self.cycle(&pending, residuals, steps, &mut is_open),
                };
            let mut solution = self.precondition(corrections);
            add(
                solution.view_mut(),
                Matrix::columns_of(solved.solution.view(), &pending).view(),
            );
            let residual = self
                .operator
                .residual(Matrix::columns_of(rhs, &pending).view(), solution.view());
            let mut measured = 0..;
            pending.retain(|&column| {
                let index = measured.next().unwrap_or_default();
                let (before, after) = (
                    norm(solved.residual.column(column)),
                    norm(residual.column(index)),
                );
                solved
                    .solution
                    .column_mut(column)
                    .copy_from_slice(solution.column(index));
                solved
                    .residual
                    .column_mut(column)
                    .copy_from_slice(residual.column(index));
                after > goal(column) && after < STALLED * before
            });
        }
    }
}

impl<T: Real> Solver<T> for Gmres<'_, T> {
    fn solve(&self, rhs: View<T>, stopping: Stopping, monitor: &mut dyn Monitor) -> Solved<T> {
        let solution = Matrix::zeros(rhs.nrows(), rhs.ncols());
        let mut solved = Solved {
            solution,
            residual: Matrix::copy_of(rhs),
        };
        self.improve(rhs, &mut solved, stopping, monitor);
        solved
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::factor::PivotedLu;
    use crate::operator::Dense;
    use crate::solver::{relative_norms, worst};
    use crate::testing::{Explicit, Log, plain_product, random, relative_error};

    fn gmres<T: Real>(matrix: &Explicit<T>, restart: usize) -> Gmres<'_, T> {
        Gmres {
            operator: Box::new(Dense::new(matrix, &|_| ())),
            preconditioner: None,
            restart,
            block: 1,
        }
    }

    fn until(tolerance: f64, max_iterations: usize) -> Stopping {
        Stopping {
            tolerance,
            max_iterations,
        }
    }

    #[test]
    fn it_recovers_known_solutions_with_and_without_restarts() {
        let matrix = Explicit::<f64>::random(120, false, 1);
        let mut expected = random(120, 35, 2);
        expected.column_mut(3).fill(Complex::ZERO);
        let rhs = plain_product(matrix.0.view(), expected.view());
        for restart in [4, 200] {
            let mut log = Log::default();
            let solved = gmres(&matrix, restart).solve(rhs.view(), until(1e-11, 500), &mut log);
            assert!(relative_error(solved.solution.view(), expected.view()) < 1e-9);
            assert!(worst(relative_norms(solved.residual.view(), rhs.view())) <= 1e-11);
            assert!(
                log.column(34)
                    .is_sorted_by(|earlier, later| earlier >= later)
            );
        }
    }

    #[test]
    fn a_block_takes_fewer_iterations_even_with_columns_that_repeat() {
        let (matrix, mut expected) = (Explicit::<f64>::random(200, false, 1), random(200, 20, 2));
        let (twin, first) = expected.column_pair(7, 0);
        twin.copy_from_slice(first);
        let rhs = plain_product(matrix.0.view(), expected.view());
        let [alone, together, restarted] = [(1, 200), (20, 200), (8, 3)].map(|(block, restart)| {
            let (solver, mut log) = (
                Gmres {
                    block,
                    ..gmres(&matrix, restart)
                },
                Log::default(),
            );
            let solved = solver.solve(rhs.view(), until(1e-11, 500), &mut log);
            assert!(relative_error(solved.solution.view(), expected.view()) < 1e-9);
            log.column(19).len()
        });
        assert!(
            together < alone && together < restarted,
            "{alone}, {together}, {restarted}"
        );
    }

    #[test]
    fn the_last_estimate_is_the_true_residual() {
        let (matrix, rhs) = (Explicit::<f64>::random(80, true, 3), random(80, 1, 4));
        let mut log = Log::default();
        let solved = gmres(&matrix, 50).solve(rhs.view(), until(1e-12, 5), &mut log);
        let image = plain_product(matrix.0.view(), solved.solution.view());
        assert_eq!(log.column(0).len(), 5);
        assert!((log.column(0)[4] / relative_error(image.view(), rhs.view()) - 1.0).abs() < 1e-8);
    }

    #[test]
    fn an_exact_preconditioner_takes_one_iteration() {
        let (matrix, rhs) = (Explicit::<f64>::random(60, false, 5), random(60, 1, 6));
        let mut solver = gmres(&matrix, 50);
        solver.preconditioner = Some(Box::new(PivotedLu::new(Matrix::copy_of(matrix.0.view()))));
        let mut log = Log::default();
        solver.solve(rhs.view(), until(1e-10, 50), &mut log);
        assert_eq!(log.column(0).len(), 1);
    }

    #[test]
    fn it_stops_where_the_precision_ends() {
        let (matrix, rhs) = (Explicit::<f32>::random(60, false, 5), random(60, 1, 6));
        let mut log = Log::default();
        let solved = gmres(&matrix, 50).solve(rhs.view(), until(1e-12, 100_000), &mut log);
        assert!(log.column(0).len() < 500);
        assert!((1e-9..1e-6).contains(&relative_norms(solved.residual.view(), rhs.view())[0]));
    }
}
