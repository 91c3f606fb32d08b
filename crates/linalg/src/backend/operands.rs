//! The arguments of the dense kernels.

use faer::Conj;
use num_complex::Complex;

/// A borrowed block of a matrix.
pub type View<'a, T> = faer::MatRef<'a, Complex<T>>;
/// A mutably borrowed block of a matrix.
pub type ViewMut<'a, T> = faer::MatMut<'a, Complex<T>>;

/// What a product does to its destination.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// out = A·B
    Replace,
    /// out += A·B
    Add,
    /// out −= A·B
    Subtract,
}

/// The part of a square block that a triangular solve reads.
#[derive(Clone, Copy, Debug)]
pub enum Triangle {
    /// The diagonal and below.
    Lower,
    /// Below a diagonal of ones.
    UnitLower,
    /// The diagonal and above.
    Upper,
}

/// The left factor of a product: a view, or its [`adjoint`].
#[derive(Clone, Copy)]
pub struct Operand<'a, T> {
    pub(crate) view: View<'a, T>,
    pub(crate) conjugate: Conj,
}

impl<'a, T> From<View<'a, T>> for Operand<'a, T> {
    fn from(view: View<'a, T>) -> Self {
        Self {
            view,
            conjugate: Conj::No,
        }
    }
}

/// The conjugate transpose.
pub fn adjoint<T>(view: View<'_, T>) -> Operand<'_, T> {
    Operand {
        view: view.transpose(),
        conjugate: Conj::Yes,
    }
}
