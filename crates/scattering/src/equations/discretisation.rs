//! A linear system Z·I = V with its plane waves, and the capabilities that only some systems have.

use num_complex::{Complex, Complex64};
use scatterd_linalg::fourier::Toeplitz;
use scatterd_linalg::operator::Sparse;
use scatterd_linalg::{Entries, Real, View, ViewMut};

use super::indicators::Indicators;
use super::structure::Structure;
use crate::Polarization;
use crate::multipole::Dipoles;
use crate::scene::Frame;

/// The two components of every far field, in the order of an [`Amplitude`].
pub const RECEIVED: [Polarization; 2] = [Polarization::V, Polarization::H];

/// A far field, with its phase referred to the centre of the body.
pub type Amplitude = [Complex64; 2];

/// A complex vector, as x, y, z.
pub type Phasor = [Complex64; 3];

/// Where a near field is wanted.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    /// From the centre of the body.
    pub places_m: &'a [[f64; 3]],
    /// The least side in radians of a leaf of the multipole method.
    pub leaf_side: f64,
}

/// The structure of a system that has been made, with the capabilities that go with it.
pub type Capabilities<'a, T> =
    Structure<&'a dyn LocalFunctions, &'a dyn Convolutional, &'a dyn FiniteDifferences<T>>;

/// What a plane wave is projected on the basis for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Projection {
    /// The right-hand side V of a wave that comes from the direction.
    Incident,
    /// The vector W for which Wᵀ·I, times [`Discretisation::far_field_factor`], is the amplitude
    /// that a solution I radiates in the direction.
    Radiated,
}

/// What a formulation makes of a body at one frequency. All phases are referred to the centre of
/// the body.
pub trait Discretisation<T: Real>: Entries<T> {
    fn structure(&self) -> Capabilities<'_, T>;

    /// Where each unknown is, in metres from the centre of the body.
    fn positions(&self) -> &[[f64; 3]];

    /// The one polarisation that a 2-D system transmits and receives; `None` in 3-D.
    fn polarization(&self) -> Option<Polarization>;

    /// Fills a column for each direction in the block of each polarisation, on this thread.
    fn project(
        &self,
        projection: Projection,
        frames: &[Frame],
        out: &mut [(Polarization, ViewMut<T>)],
    );

    /// The constant that turns a [`Projection::Radiated`] into an amplitude.
    fn far_field_factor(&self) -> Complex64;

    /// The far field of every solution in every direction, as `[direction][solution]`.
    fn far_fields(&self, frames: &[Frame], solutions: View<T>) -> Vec<Vec<Amplitude>>;

    /// The scattered electric field of one or two solutions, as `[solution][point]`. Not every formulation has it.
    fn near_fields(&self, _points: Points, _solutions: View<T>) -> Vec<Vec<Phasor>> {
        Vec::new()
    }

    /// The absorption cross section of a solution, in m²; zero for a perfect conductor.
    fn absorption(&self, _solution: &[Complex<T>]) -> f64 {
        0.0
    }

    /// The terms of its error estimate, if it has one.
    fn indicators(&self) -> Option<Indicators> {
        None
    }

    /// Overwrites `out` with a conductor's current of physical optics: 2n × H on the lit side, else zero.
    fn physical_optics(&self, from: &Frame, polarization: Polarization, out: &mut [Complex<T>]);

    /// The electric current density in A/m at the centre of each element.
    fn currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]>;

    /// The magnetic one in V/m. Empty on a perfect conductor.
    fn magnetic_currents(&self, _solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        Vec::new()
    }
}

/// Basis functions that each cover a small piece of the body, as the fast operators need.
pub trait LocalFunctions: Dipoles {
    /// How far each unknown's function reaches from its position, in metres.
    fn radii(&self) -> Vec<f64>;
}

/// A matrix whose entries depend only on the offset between two points of a lattice.
pub trait Convolutional {
    fn toeplitz(&self) -> Toeplitz<'_>;

    /// The convolution that inverts the matrix on an endless lattice, where that is known exactly.
    fn reciprocal(&self) -> Option<Toeplitz<'_>> {
        None
    }

    /// The entries between nearby functions, where their LU preconditions better than a sparse
    /// approximate inverse does.
    fn near_matrix(&self) -> Option<Sparse> {
        None
    }
}

/// A sparse system whose first unknowns are the surface currents, and the rest a field.
pub trait FiniteDifferences<T> {
    fn matrix(&self) -> &Sparse;

    /// An integral equation for the same currents, which checks them.
    fn integral_equation(&self) -> &dyn Discretisation<T>;
}
