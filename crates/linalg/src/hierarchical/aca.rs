//! ACA, the adaptive cross approximation (Bebendorf 2000), several crosses at a time.
//!
//! A block A is approximated as U·Vᵀ from a few of its rows and columns. With the residual
//! R = A − U·Vᵀ and a pivot (i, j), a cross appends the column R(:, j)/R(i, j) to U and the row
//! R(i, :) to V.
//!
//! Each round samples the columns where the last rows are largest, as partial pivoting does, and
//! some at random, which find parts of the block that pivoting never reaches. ACA stops when all
//! columns of a round are within the tolerance, and the result is recompressed.

use num_complex::Complex;

use super::low_rank::{LowRank, squared_frobenius_norm, squared_length, take_pivot_column};
use crate::product::{Triangle, Update, product};
use crate::random::SeededRng;
use crate::{Entries, Matrix, Real};

/// The random columns of the first round.
const FIRST_COLUMNS: usize = 14;
/// The random columns of each later round.
const RANDOM_COLUMNS: usize = 5;
/// The most columns that a round chooses by partial pivoting.
const PIVOT_COLUMNS: usize = 5;
/// The fewest columns of each class in a round.
const LEAST_OF_A_CLASS: usize = 2;
/// A round stops at columns this much shorter than its longest, where rounding would take over.
const ROUND_DEPTH: f64 = 1e-4;
/// The largest relative residual that may be rounding noise, in units of √ε for the machine epsilon
/// ε: entries may have lost half of their digits to cancellation.
const MOST_NOISE: f64 = 30.0;
/// ACA has stalled if doubling the rank leaves more than this share of the residual. For a smooth
/// kernel the residual falls exponentially.
const STALLED: f64 = 0.5;

/// A block of a matrix, or of its transpose.
#[derive(Clone, Copy)]
pub(super) struct Submatrix<'a, T> {
    pub source: &'a dyn Entries<T>,
    pub rows: &'a [usize],
    pub columns: &'a [usize],
    pub transposed: bool,
}

impl<T: Real> Submatrix<'_, T> {
    pub fn entries(&self) -> Matrix<T> {
        if self.transposed && !self.source.is_symmetric() {
            Matrix::transpose_of(self.source.block(self.columns, self.rows).view())
        } else {
            self.source.block(self.rows, self.columns)
        }
    }

    fn transpose(&self) -> Self {
        Self {
            rows: self.columns,
            columns: self.rows,
            transposed: !self.transposed,
            ..*self
        }
    }

    fn some_columns(&self, places: &[usize]) -> Matrix<T> {
        let columns = &Vec::from_iter(places.iter().map(|&place| self.columns[place]));
        Submatrix { columns, ..*self }.entries()
    }

    /// Approximates the block by ACA, to a relative tolerance or to the rounding noise in its
    /// entries if that is more.
    pub fn aca(&self, mut tolerance: f64) -> LowRank<T> {
        let (height, width) = (self.rows.len(), self.columns.len());
        let (mut rng, mut found) = (SeededRng::new(), LowRank::zero(height, width));
        let mut unused = Vec::from_iter(0..width);
        let (mut chosen, mut usual) = (rng.stratified_sample(&unused, FIRST_COLUMNS), 0.0);
        let classes = Vec::from_iter(self.columns.iter().map(|&column| self.source.class(column)));
        let is_mixed = classes.iter().any(|&class| class != classes[0]);
        let mut history = ResidualHistory::default();
        while !chosen.is_empty() && found.rank() < height.min(width) {
            if is_mixed {
                add_missing_classes(&mut chosen, &unused, &classes, &mut rng);
            }
            let mut columns = self.some_columns(&chosen);
            usual = mean_square(&columns).max(usual);
            subtract_approximation(&mut columns, &found.left, &found.right, &chosen);
            let residual = (mean_square(&columns) / usual).sqrt();
            if history.has_reached_noise::<T>(found.rank(), residual) {
                tolerance = tolerance.max(residual);
                break;
            }
            let (left, pivots) = pivoted_elimination(columns, tolerance.powi(2) * usual);
            if pivots.is_empty() {
                break;
            }
            let pivot_rows = Vec::from_iter(pivots.iter().map(|pivot| pivot.row));
            let mut right = self.transpose().some_columns(&pivot_rows);
            subtract_approximation(&mut right, &found.right, &found.left, &pivot_rows);
            let triangle = Matrix::rows_of(left.view(), &pivot_rows);
            T::solve_triangular(
                triangle.view(),
                Triangle::UnitLower,
                right.view_mut().transpose_mut(),
            );

            unused.retain(|&place| pivots.iter().all(|pivot| chosen[pivot.column] != place));
            chosen = rng.stratified_sample(&unused, RANDOM_COLUMNS);
            for step in (0..right.columns()).rev().take(PIVOT_COLUMNS) {
                let open = unused
                    .iter()
                    .copied()
                    .filter(|place| !chosen.contains(place));
                chosen.extend(largest(right.column(step), open));
            }
            found.left.append(left.view());
            found.right.append(right.view());
        }
        found.recompressed(tolerance)
    }
}

/// Adds to `chosen` some random ones of `unused` from each class that it has too few of. A few columns
/// may be all that a part of the block is not zero in.
fn add_missing_classes(
    chosen: &mut Vec<usize>,
    unused: &[usize],
    classes: &[u64],
    rng: &mut SeededRng,
) {
    let mut open = Vec::from_iter(
        unused
            .iter()
            .copied()
            .filter(|place| !chosen.contains(place)),
    );
    open.sort_by_key(|&place| classes[place]);
    for alike in open.chunk_by(|&a, &b| classes[a] == classes[b]) {
        let has = chosen
            .iter()
            .filter(|&&at| classes[at] == classes[alike[0]]);
        let missing = LEAST_OF_A_CLASS.saturating_sub(has.count());
        if missing > 0 {
            chosen.extend(rng.stratified_sample(alike, missing));
        }
    }
}

/// The rank and the relative residual of each round, to detect the noise floor. Noise has full
/// rank, so ACA that went on into it would take the whole block, at a cubic cost.
#[derive(Default)]
struct ResidualHistory(Vec<(usize, f64)>);

impl ResidualHistory {
    fn has_reached_noise<T: Real>(&mut self, rank: usize, residual: f64) -> bool {
        let ceiling = MOST_NOISE * T::epsilon().wide().sqrt();
        let halfway = self.0.iter().rfind(|round| 2 * round.0 <= rank);
        let stalled = halfway.is_some_and(|round| residual > STALLED * round.1);
        self.0.push((rank, residual));
        stalled && residual < ceiling
    }
}

/// The mean of the columns' squared lengths.
fn mean_square<T: Real>(columns: &Matrix<T>) -> f64 {
    squared_frobenius_norm(columns.view()) / columns.columns() as f64
}

/// Turns `columns`, those of a block A at `places`, into those of the residual A − `left · rightᵀ`.
fn subtract_approximation<T: Real>(
    columns: &mut Matrix<T>,
    left: &Matrix<T>,
    right: &Matrix<T>,
    places: &[usize],
) {
    let weights = Matrix::rows_of(right.view(), places);
    product(
        columns.view_mut(),
        Update::Subtract,
        left.view(),
        weights.view().transpose(),
    );
}

fn largest<T: Real>(vector: &[Complex<T>], places: impl Iterator<Item = usize>) -> Option<usize> {
    let mut best = (None, T::zero());
    for place in places {
        if vector[place].norm_sqr() > best.1 {
            best = (Some(place), vector[place].norm_sqr());
        }
    }
    best.0
}

struct Pivot {
    row: usize,
    column: usize,
}

/// Gaussian elimination that pivots on the largest entry of the longest column, while that column's
/// squared length is above `allowed`. Returns the factor L and the pivots.
fn pivoted_elimination<T: Real>(
    mut columns: Matrix<T>,
    mut allowed: f64,
) -> (Matrix<T>, Vec<Pivot>) {
    let lengths =
        (0..columns.columns()).map(|index| (index, squared_length(columns.column(index))));
    let (mut open, mut pivots) = (Vec::from_iter(lengths), Vec::new());
    while let Some((column, length)) = take_pivot_column(&mut open)
        && length > allowed
        && let Some(row) = largest(columns.column(column), 0..columns.rows())
    {
        allowed = allowed.max(ROUND_DEPTH.powi(2) * length);
        let reciprocal = T::complex(T::wide_complex(columns.column(column)[row]).inv());
        columns
            .column_mut(column)
            .iter_mut()
            .for_each(|entry| *entry *= reciprocal);
        for (index, length) in &mut open {
            let (other, unit) = columns.column_pair(*index, column);
            *length = T::subtract_scaled(other, other[row], unit).wide();
        }
        pivots.push(Pivot { row, column });
    }
    let kept = Vec::from_iter(pivots.iter().map(|pivot| pivot.column));
    (Matrix::columns_of(columns.view(), &kept), pivots)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::product::times;
    use crate::testing::{Explicit, random, relative_error};

    /// The rank and error for a block whose singular values fall by `decay` each, under noise.
    fn approximated<T: Real>(decay: f64, noise: f64, tolerance: f64) -> (usize, f64) {
        const SIZE: usize = 400;
        let [left, right, blur] = [1, 2, 3].map(|seed| random::<f64>(SIZE, SIZE, seed));
        let scaled = Matrix::from_fn(SIZE, SIZE, |row, term| {
            left.column(term)[row] * decay.powi(term as i32) * (1.0 - decay * decay).sqrt()
        });
        let clean = times(scaled.view(), right.view());
        let entry = |row: usize, column: usize| -> Complex64 {
            clean.column(column)[row] + noise * blur.column(column)[row]
        };
        let block = Matrix::from_fn(SIZE, SIZE, |row, column| T::complex(entry(row, column)));
        let (source, all) = (Explicit(block, false), Vec::from_iter(0..SIZE));
        let submatrix = Submatrix {
            source: &source,
            rows: &all,
            columns: &all,
            transposed: false,
        };
        let found = submatrix.aca(tolerance);
        let whole = times(found.left.view(), found.right.view().transpose());
        (found.rank(), relative_error(whole.view(), source.0.view()))
    }

    #[test]
    fn crosses_stop_at_the_noise_in_the_entries() {
        for (noise, (rank, error)) in [
            (2e-4, approximated::<f32>(0.6, 2e-4, 1e-5)),
            (1e-9, approximated::<f64>(0.4, 1e-9, 1e-12)),
        ] {
            assert!(rank < 40 && error < 20.0 * noise, "{rank}, {error:e}");
        }
    }

    #[test]
    fn a_slow_descent_is_not_taken_for_noise() {
        let (_, error) = approximated::<f32>(0.96, 0.0, 1e-4);
        assert!(error < 3e-4, "{error:e}");
    }
}
