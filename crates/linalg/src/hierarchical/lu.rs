//! H-LU and H-Cholesky factorisation (Hackbusch 2015): Z = L·Mᵀ, where L and M are block lower
//! triangular H-matrices, and M = L if Z is symmetric.
//!
//! A diagonal block that is split two by two is factorised recursively:
//!
//! 1. Z₁₁ = L₁₁·M₁₁ᵀ
//! 2. L₂₁ = Z₂₁·M₁₁⁻ᵀ and M₂₁ = Z₁₂ᵀ·L₁₁⁻ᵀ, by triangular solves
//! 3. Z₂₂ − L₂₁·M₂₁ᵀ = L₂₂·M₂₂ᵀ, the Schur complement
//!
//! A leaf on the diagonal holds the inverse of its part of Mᵀ, so every solve is matrix products.
//! Where Z is not symmetric, that part is the whole leaf, inverted with pivoting, and L's is the
//! identity.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex;

use super::accumulator::{Accumulator, accumulate};
use super::block::{Block, Diagonal, Halves, Side, Signed, both};
use super::low_rank::LowRank;
use crate::factor::{Inverse, PivotedLu, factorise_block};
use crate::matrix::copy;
use crate::product::{Triangle, Update, times};
use crate::{Matrix, Progress, Real, ViewMut};

pub(super) struct Elimination<'a> {
    pub symmetric: bool,
    pub tolerance: f64,
    pub progress: Progress<'a>,
    pub size: usize,
    /// The number of unknowns eliminated so far, for `progress`.
    pub done: AtomicUsize,
}

impl Elimination<'_> {
    /// The factors of the Schur complement `block` ± `images` − `updates`. Each part of `block` is freed as its factor
    /// is made.
    pub fn factorise<T: Real>(
        &self,
        block: Diagonal<T>,
        images: &[Signed<Diagonal<T>>],
        updates: Accumulator<T>,
    ) -> Diagonal<T> {
        let mut parts = Vec::new();
        let Halves {
            first,
            second,
            lower,
            upper,
        } = match block {
            Diagonal::Leaf(mut matrix) => {
                for &(update, image) in images {
                    let Diagonal::Leaf(image) = image else {
                        unreachable!("images have the same clusters")
                    };
                    accumulate(&mut matrix, update, image);
                }
                updates.evaluate().subtract_from(&mut matrix);
                return Diagonal::Leaf(self.invert(matrix));
            }
            Diagonal::Split(halves) => *halves,
        };
        for &(update, image) in images {
            let Diagonal::Split(halves) = image else {
                unreachable!("images have the same clusters")
            };
            parts.push((update, &**halves));
        }
        let sum = updates.recompressed(self.tolerance);
        let first = self.factorise(
            first,
            &Vec::from_iter(parts.iter().map(|own| (own.0, &own.1.first))),
            sum.quarter(0, 0),
        );
        let solve = |block, updates, [own, other]: [Side; 2]| {
            let mut updates: Accumulator<T> = updates;
            updates
                .images
                .extend(parts.iter().map(|part| (part.0, part.1.side(own))));
            self.solve_triangular(block, updates, &first, other)
        };
        let (lower, upper) = both(
            lower.shape(),
            || solve(lower, sum.quarter(1, 0), [Side::Lower, Side::Upper]),
            || {
                Some(solve(
                    upper?,
                    sum.quarter(0, 1).transposed(),
                    [Side::Upper, Side::Lower],
                ))
            },
        );
        let mut updates = sum.quarter(1, 1);
        updates
            .pairs
            .push([&lower, upper.as_ref().unwrap_or(&lower)]);
        let second = self.factorise(
            second,
            &Vec::from_iter(parts.iter().map(|own| (own.0, &own.1.second))),
            updates,
        );
        Diagonal::Split(Box::new(Halves {
            first,
            second,
            lower,
            upper,
        }))
    }

    /// The inverse of a diagonal leaf's part of Mᵀ.
    fn invert<T: Real>(&self, mut matrix: Matrix<T>) -> Matrix<T> {
        let size = matrix.rows();
        let done = self.done.fetch_add(size, Ordering::Relaxed) + size;
        (self.progress)(done as f64 / self.size as f64);
        let mut inverse = Matrix::from_fn(size, size, |row, column| {
            Complex::from(T::of(f64::from(row == column)))
        });
        if !self.symmetric {
            return PivotedLu::new(matrix).solve(inverse.view());
        }
        factorise_block(matrix.view_mut());
        T::solve_triangular(
            matrix.view().transpose(),
            Triangle::Upper,
            inverse.view_mut(),
        );
        inverse
    }

    /// The triangular solve from the right, (`block` − `updates`)·F⁻ᵀ, where F is L of `factors`
    /// for `Side::Lower` and M for `Side::Upper`.
    fn solve_triangular<T: Real>(
        &self,
        block: Block<T>,
        updates: Accumulator<T>,
        factors: &Diagonal<T>,
        side: Side,
    ) -> Block<T> {
        match (block, factors) {
            (Block::Full(mut matrix), Diagonal::Leaf(inverse)) => {
                updates.evaluate().subtract_from(&mut matrix);
                let is_identity = side == Side::Lower && !self.symmetric;
                Block::Full(if is_identity {
                    matrix
                } else {
                    times(matrix.view(), inverse.view())
                })
            }
            (Block::LowRank(block), _) => {
                let LowRank { left, mut right } =
                    updates.evaluate().subtracted_from(block, self.tolerance);
                forward_substitute(factors, self.symmetric, side, right.view_mut());
                Block::LowRank(LowRank { left, right })
            }
            (Block::Split(parts), Diagonal::Split(halves)) => {
                let sum = updates.recompressed(self.tolerance);
                let row = |row: usize, [early, late]: [Block<T>; 2]| {
                    let first =
                        self.solve_triangular(early, sum.quarter(row, 0), &halves.first, side);
                    let mut updates = sum.quarter(row, 1);
                    updates.pairs.push([&first, halves.side(side)]);
                    let second = self.solve_triangular(late, updates, &halves.second, side);
                    [first, second]
                };
                let [top, bottom] = *parts;
                Block::Split(Box::new(
                    rayon::join(|| row(0, top), || row(1, bottom)).into(),
                ))
            }
            _ => unreachable!("all clusters of one depth are halved or none is"),
        }
    }
}

/// Forward substitution: overwrites `vectors` with F⁻¹ times them, where F is L of `factors` for
/// `Side::Lower` and M for `Side::Upper`.
pub(super) fn forward_substitute<T: Real>(
    factors: &Diagonal<T>,
    symmetric: bool,
    side: Side,
    mut vectors: ViewMut<T>,
) {
    match factors {
        Diagonal::Leaf(_) if side == Side::Lower && !symmetric => {}
        Diagonal::Leaf(inverse) => {
            let solved = times(inverse.view().transpose(), vectors.as_ref());
            copy(vectors, solved.view());
        }
        Diagonal::Split(halves) => {
            let cut = vectors.nrows() / 2;
            let (mut early, mut late) = vectors.as_mut().split_at_row_mut(cut);
            forward_substitute(&halves.first, symmetric, side, early.as_mut());
            halves
                .side(side)
                .multiply(false, late.as_mut(), Update::Subtract, early.as_ref());
            forward_substitute(&halves.second, symmetric, side, late);
        }
    }
}

/// Back substitution: overwrites `vectors` with M⁻ᵀ times them.
pub(super) fn back_substitute<T: Real>(factors: &Diagonal<T>, mut vectors: ViewMut<T>) {
    match factors {
        Diagonal::Leaf(inverse) => {
            let solved = times(inverse.view(), vectors.as_ref());
            copy(vectors, solved.view());
        }
        Diagonal::Split(halves) => {
            let cut = vectors.nrows() / 2;
            let (mut early, mut late) = vectors.as_mut().split_at_row_mut(cut);
            back_substitute(&halves.second, late.as_mut());
            halves.side(Side::Upper).multiply(
                true,
                early.as_mut(),
                Update::Subtract,
                late.as_ref(),
            );
            back_substitute(&halves.first, early);
        }
    }
}
