//! Block GMRES (Vital 1990): the right-hand sides of a group share one Krylov space, so each gains from the search
//! directions of all.
//!
//! With p of them, the Hessenberg matrix has p subdiagonals, and each of its columns takes p Givens rotations.

use num_complex::Complex64;

use crate::matrix::{copy, normalise};
use crate::product::{Update, adjoint, multiplied, par_product};
use crate::{Matrix, Real, View};

/// The Krylov space of a block during one cycle.
pub(super) struct BlockSpace<T> {
    width: usize,
    basis: Matrix<T>,
    /// The columns of the Hessenberg matrix, after the rotations made it upper triangular.
    hessenberg: Vec<Vec<Complex64>>,
    /// The two rows of each rotation, its cosine and its sine.
    givens: Vec<([usize; 2], Complex64, Complex64)>,
    /// Each first residual in the basis, after the rotations. Its last `width` entries are what is left of it.
    rotated_rhs: Vec<Vec<Complex64>>,
}

fn rotate(
    column: &mut [Complex64],
    &([above, below], cos, sin): &([usize; 2], Complex64, Complex64),
) {
    let (upper, lower) = (column[above], column[below]);
    (column[above], column[below]) = (
        cos.conj() * upper + sin.conj() * lower,
        cos * lower - sin * upper,
    );
}

impl<T: Real> BlockSpace<T> {
    pub fn new(residuals: View<T>, steps: usize) -> Self {
        let width = residuals.ncols();
        let basis = Matrix::zeros(residuals.nrows(), width * (steps + 1));
        let mut own = Self {
            width,
            basis,
            hessenberg: Vec::new(),
            givens: Vec::new(),
            rotated_rhs: Vec::new(),
        };
        own.rotated_rhs = own.append(0, residuals);
        own
    }

    /// Orthonormalises a block into the basis from the column `first` on, and returns its coefficients.
    fn append(&mut self, first: usize, block: View<T>) -> Vec<Vec<Complex64>> {
        copy(self.basis.view_mut().subcols_mut(first, self.width), block);
        let mut all = vec![vec![Complex64::ZERO; first + self.width]; self.width];
        let mut project = |basis: &mut Matrix<T>, [from, to, count]: [usize; 3]| {
            let (known, mut fresh) = basis
                .view_mut()
                .get_mut(.., from..to + count)
                .split_at_col_mut(to - from);
            for _ in 0..2 {
                let overlap = multiplied(adjoint(known.as_ref()), fresh.as_ref());
                par_product(
                    fresh.as_mut(),
                    Update::Subtract,
                    known.as_ref(),
                    overlap.view(),
                );
                for (index, entries) in all[to - first..][..count].iter_mut().enumerate() {
                    entries[from..]
                        .iter_mut()
                        .zip(overlap.column(index))
                        .for_each(|(sum, &own)| *sum += T::wide_complex(own));
                }
            }
        };
        project(&mut self.basis, [0, first, self.width]);
        let lengths = Vec::from_iter((first..first + self.width).map(|column| {
            project(&mut self.basis, [first, column, 1]);
            normalise(self.basis.column_mut(column))
        }));
        lengths
            .into_iter()
            .enumerate()
            .for_each(|(index, length)| all[index][first + index] = length.into());
        all
    }

    pub fn newest(&self) -> Matrix<T> {
        Matrix::copy_of(self.basis.view().subcols(self.hessenberg.len(), self.width))
    }

    /// One step of Arnoldi's process, with the `images` of the newest block.
    pub fn arnoldi_step(&mut self, images: View<T>) {
        let first = self.hessenberg.len() + self.width;
        self.rotated_rhs
            .iter_mut()
            .for_each(|own| own.resize(first + self.width, Complex64::ZERO));
        for mut entries in self.append(first, images) {
            let diagonal = self.hessenberg.len();
            self.givens
                .iter()
                .for_each(|rotation| rotate(&mut entries, rotation));
            for below in diagonal + 1..=diagonal + self.width {
                let length = entries[diagonal].norm().hypot(entries[below].norm());
                if length > 0.0 {
                    let rotation = (
                        [diagonal, below],
                        entries[diagonal] / length,
                        entries[below] / length,
                    );
                    self.rotated_rhs
                        .iter_mut()
                        .chain([&mut entries])
                        .for_each(|own| rotate(own, &rotation));
                    self.givens.push(rotation);
                }
            }
            entries.truncate(diagonal + 1);
            self.hessenberg.push(entries);
        }
    }

    pub fn residual_norms(&self) -> impl Iterator<Item = f64> {
        let left = |own: &Vec<Complex64>| {
            own[self.hessenberg.len()..]
                .iter()
                .map(Complex64::norm_sqr)
                .sum::<f64>()
                .sqrt()
        };
        self.rotated_rhs.iter().map(left)
    }

    pub fn least_squares_solutions(mut self) -> Matrix<T> {
        let count = self.hessenberg.len();
        for weights in &mut self.rotated_rhs {
            for (index, entries) in self.hessenberg.iter().enumerate().rev() {
                // A vector that depends on the others exactly has no direction of its own.
                let weight = if entries[index] == Complex64::ZERO {
                    Complex64::ZERO
                } else {
                    weights[index] / entries[index]
                };
                weights[index] = weight;
                weights[..index]
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(earlier, entry)| *earlier -= weight * entry);
            }
        }
        let weights = Matrix::from_fn(count, self.width, |row, column| {
            T::complex(self.rotated_rhs[column][row])
        });
        multiplied(self.basis.view().subcols(0, count), weights.view())
    }
}
