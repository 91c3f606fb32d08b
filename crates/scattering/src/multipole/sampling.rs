//! The k-space directions in which one level samples its patterns: on a sphere in 3-D, and on a
//! circle in 2-D.
//!
//! Of n directions, direction i + n/2 is the opposite of direction i.

use num_complex::{Complex, Complex64};
use scatterd_linalg::Real;

use super::circle::Circle;
use super::dipoles::Space;
use super::interpolation::Interpolator;
use super::planes::{Planes, plane_length};
use super::sphere::Sphere;
use crate::numerics::Vec3;
use crate::numerics::simd::Vectorised;

pub enum Sampling {
    Sphere(Sphere),
    Circle(Circle),
}

impl Sampling {
    /// Enough directions for this truncation number.
    pub fn new(space: Space, truncation: usize) -> Self {
        match space {
            Space::Volume => Self::Sphere(Sphere::new(truncation)),
            Space::Plane(polarization) => Self::Circle(Circle::new(truncation, polarization)),
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Sphere(sphere) => sphere.count(),
            Self::Circle(circle) => circle.count,
        }
    }

    /// The solid angle that a direction stands for, or in 2-D the angle.
    pub fn weight(&self, index: usize) -> f64 {
        match self {
            Self::Sphere(sphere) => sphere.weight(index),
            Self::Circle(circle) => std::f64::consts::TAU / circle.count as f64,
        }
    }

    /// The polarisations of a pattern: θ-hat and φ-hat in 3-D, and one in 2-D.
    pub fn components(&self) -> usize {
        match self {
            Self::Sphere(_) => 2,
            Self::Circle(_) => 1,
        }
    }

    /// The length of each of the [`Planes`] of a pattern.
    pub fn plane(&self) -> usize {
        plane_length(self.count())
    }

    /// The unit vector of a direction, and the polarisation vector of each component there.
    pub fn frame(&self, index: usize) -> (Vec3, [Vec3; 2]) {
        match self {
            Self::Sphere(sphere) => sphere.frame(index),
            Self::Circle(circle) => circle.frame(index),
        }
    }

    /// A function of the direction, as a real and an imaginary plane.
    pub fn tabulate<T: Real>(&self, value: impl Fn(usize) -> Complex64) -> Planes<T> {
        let mut planes = Planes::zeros(2 * self.plane());
        let (re, im) = planes.split_at_mut(self.plane());
        for index in 0..self.count() {
            Complex {
                re: re[index],
                im: im[index],
            } = T::complex(value(index));
        }
        planes
    }

    /// The index of a direction's mirror image, with the given axes reversed.
    pub fn mirrored(&self, index: usize, reversed: [bool; 3]) -> usize {
        match self {
            Self::Sphere(sphere) => sphere.mirrored(index, reversed),
            Self::Circle(circle) => circle.mirrored(index, reversed),
        }
    }

    /// The translation operator T in each direction k, times the quadrature weight, for a test cube
    /// at `offset` from the source's.
    ///
    /// It is scaled so that Σ T(k)·exp(−j k·d) is minus the field, at `offset` + d, of a point
    /// source whose far field is `factor`·exp(−jκr)/r, or `factor`·exp(−jκr)/√r in 2-D. Here κ is
    /// the `wavenumber`, and r is in metres. In 3-D, a medium multiplies all lengths and moments
    /// by its `index`.
    pub fn translation_operator(
        &self,
        offset: Vec3,
        index: Complex64,
        wavenumber: f64,
        factor: Complex64,
    ) -> Vec<Complex64> {
        match self {
            Self::Sphere(sphere) => sphere.translation_operator(offset, index, wavenumber, factor),
            Self::Circle(circle) => circle.translation_operator(offset, wavenumber, factor),
        }
    }

    /// The interpolation to a finer sampling, and its transpose, the anterpolation.
    pub fn interpolators<T: Vectorised>(&self, finer: &Self) -> [Box<dyn Interpolator<T>>; 2] {
        match (self, finer) {
            (Self::Sphere(coarse), Self::Sphere(fine)) => coarse.interpolators(fine),
            (Self::Circle(coarse), Self::Circle(fine)) => coarse.interpolators(fine),
            _ => unreachable!("a tree has one space"),
        }
    }

    /// Interpolates one pattern to arbitrary directions, as Cartesian vectors.
    pub fn evaluate<T: Vectorised>(
        &self,
        pattern: &[T],
        directions: &[Vec3],
    ) -> Vec<[Complex64; 3]> {
        match self {
            Self::Sphere(sphere) => sphere.evaluate(pattern, directions),
            Self::Circle(circle) => circle.evaluate(pattern, directions),
        }
    }
}
