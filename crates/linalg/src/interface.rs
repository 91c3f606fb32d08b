//! What operators and factorisations know of each other: an operator can be factorised, and its
//! factors come with an operator.

use crate::{Entries, Matrix, Progress, Real, View};

/// A square matrix Z that can multiply many vectors at once.
pub trait Operator<T: Real>: Sync {
    /// The number of rows, and of columns.
    fn size(&self) -> usize;

    /// Z·X for X = `vectors`, on all threads.
    fn apply(&self, vectors: View<T>) -> Matrix<T>;

    /// Zᴴ·X, on all threads.
    fn apply_adjoint(&self, vectors: View<T>) -> Matrix<T>;

    /// The blocks of the matrix, from wherever they are cheapest.
    fn entries(&self) -> &dyn Entries<T>;

    /// The entries to build a preconditioner from. Those between distant unknowns may be zero.
    fn near_entries(&self) -> &dyn Entries<T> {
        self.entries()
    }

    /// Whether its entries are all in memory, so that a solver may as well keep blocks of them.
    fn holds_entries(&self) -> bool {
        false
    }

    /// The column support of these rows: the columns outside which they are zero, ascending. `None`
    /// stands for all columns.
    fn reach(&self, _rows: &[usize]) -> Option<Vec<usize>> {
        None
    }

    /// Factorises the matrix in its own memory, if it is held in a form that allows it.
    fn factorise<'a>(self: Box<Self>, _progress: Progress) -> Option<Factorised<'a, T>>
    where
        Self: 'a,
    {
        None
    }

    /// Whether its factors take its memory, so that later products must compute its entries again.
    fn is_factorised_in_place(&self) -> bool {
        false
    }

    /// Whether each product fills the matrix anew, and so costs about the same for any number of vectors.
    fn is_refilled(&self) -> bool {
        false
    }

    /// The true residual `rhs` − Z·`solution`, from a fresh product.
    fn residual(&self, rhs: View<T>, solution: View<T>) -> Matrix<T> {
        let mut residual = self.apply(solution);
        for index in 0..rhs.ncols() {
            let wanted = crate::matrix::column(rhs, index);
            for (value, wanted) in residual.column_mut(index).iter_mut().zip(wanted) {
                *value = wanted - *value;
            }
        }
        residual
    }
}

/// The exact or approximate inverse of a matrix Z: a factorisation or a preconditioner.
pub trait Inverse<T: Real>: Sync {
    /// Z⁻¹·`rhs`, on all threads.
    fn solve(&self, rhs: View<T>) -> Matrix<T>;
}

/// What an operator becomes when it is factorised.
pub struct Factorised<'a, T> {
    /// The factors.
    pub inverse: Box<dyn Inverse<T> + 'a>,
    /// The matrix that was factorised, to measure residuals with.
    pub operator: Box<dyn Operator<T> + 'a>,
}
