//! Residuals without the matrix, from a random sketch that was taken before its factors overwrote it.
//!
//! For a matrix Ω of a few random columns, ‖Ωᴴ·r‖ estimates ‖r‖ for any r, and Ωᴴ·(v − Z·x) needs only Zᴴ·Ω.

use crate::operator::Operator;
use crate::product::{Update, adjoint, par_product};
use crate::random::SeededRng;
use crate::{Matrix, Real, View};

/// The columns of Ω. With these, a norm has a standard error of a tenth.
const PROBES: usize = 24;

pub(super) struct Sketch<T> {
    probes: Matrix<T>,
    images: Matrix<T>,
}

impl<T: Real> Sketch<T> {
    /// `None` for a matrix that is so small that its products cost little.
    pub fn of(operator: &dyn Operator<T>) -> Option<Self> {
        (operator.size() > 20 * PROBES).then(|| {
            let mut probes = SeededRng::new().matrix(operator.size(), PROBES);
            // The entries' mean square is 2/3.
            probes
                .columns_mut()
                .for_each(|own| crate::matrix::scale(own, (1.5 / PROBES as f64).sqrt()));
            Self {
                images: operator.apply_adjoint(probes.view()),
                probes,
            }
        })
    }

    /// Ωᴴ times the residual, with zeros below it. Any combination of its columns has about the residual's norm.
    pub fn residual(&self, rhs: View<T>, solution: View<T>) -> Matrix<T> {
        let mut out = Matrix::zeros(rhs.nrows(), rhs.ncols());
        par_product(
            out.view_mut().subrows_mut(0, PROBES),
            Update::Replace,
            adjoint(self.probes.view()),
            rhs,
        );
        par_product(
            out.view_mut().subrows_mut(0, PROBES),
            Update::Subtract,
            adjoint(self.images.view()),
            solution,
        );
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::norms;
    use crate::operator::Dense;
    use crate::testing::{Explicit, random};

    #[test]
    fn it_gives_the_norm_of_a_residual_in_any_rows() {
        let matrix = Explicit::<f64>::random(600, false, 1);
        let (operator, solution) = (Dense::new(&matrix, &|_| ()), random(600, 40, 2));
        let mut rhs = operator.apply(solution.view());
        (0..40).for_each(|own| rhs.column_mut(own)[15 * own] += 1e-6);
        let found = norms(
            Sketch::of(&operator)
                .unwrap()
                .residual(rhs.view(), solution.view())
                .view(),
        );
        assert!(
            found.iter().all(|own| (0.75e-6..1.25e-6).contains(own)),
            "{found:?}"
        );
    }
}
