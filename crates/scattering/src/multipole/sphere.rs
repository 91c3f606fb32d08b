//! The k-space directions and the translation operator in 3-D.
//!
//! With L the truncation number and n = L + 1, the quadrature has n Gauss–Legendre points in cos θ
//! and 2n even steps in φ. Its directions are held as n great circles through the poles, each with
//! the n polar angles and their opposites. Along a whole circle θ-hat and φ-hat are smooth, so the
//! two components of a band-limited pattern interpolate exactly, by one real matrix in each angle.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::interpolation::{Interpolator, SeparableInterpolator};
use super::planes::plane_length;
use crate::numerics::Vec3;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::simd::Vectorised;

/// The sine and cosine of an angle.
type Angle = (f64, f64);

pub struct Sphere {
    /// The 2n angles from +z along a circle.
    polar: Vec<Angle>,
    /// The azimuth of each great circle, between 0 and π.
    azimuths: Vec<Angle>,
    /// The Gauss–Legendre weights of the first n polar angles, which sum to one.
    weights: Vec<f64>,
}

/// The spherical Hankel functions of the second kind hₗ(x), for l from 0 to `order`, by upward
/// recurrence, which is stable.
pub fn spherical_hankel(order: usize, x: Complex64) -> Vec<Complex64> {
    let mut before = (-Complex64::I * x).exp() / x;
    let mut values = vec![Complex64::I * before];
    for degree in 0..order {
        values.push(values[degree] * ((2 * degree + 1) as f64 / x) - before);
        before = values[degree];
    }
    values
}

/// The direction, and its θ-hat and φ-hat, at a polar angle anywhere on a great circle.
fn frame((sin, cos): Angle, (sin_phi, cos_phi): Angle) -> (Vec3, [Vec3; 2]) {
    let outward = Vec3::new(sin * cos_phi, sin * sin_phi, cos);
    (
        outward,
        [
            Vec3::new(cos * cos_phi, cos * sin_phi, -sin),
            Vec3::new(-sin_phi, cos_phi, 0.0),
        ],
    )
}

impl Sphere {
    pub fn new(truncation: usize) -> Self {
        let rule = gauss_legendre(truncation + 1);
        let half = rule
            .iter()
            .map(|(height, _)| (2.0 * (height * (1.0 - height)).sqrt(), 1.0 - 2.0 * height));
        let mut sphere = Self {
            polar: half
                .clone()
                .chain(half.map(|(sin, cos)| (-sin, -cos)))
                .collect(),
            azimuths: Vec::new(),
            weights: rule.iter().map(|node| node.1).collect(),
        };
        sphere.azimuths = (0..=truncation)
            .map(|circle| sphere.azimuth(circle).sin_cos())
            .collect();
        sphere
    }

    fn circles(&self) -> usize {
        self.weights.len()
    }

    fn azimuth(&self, circle: usize) -> f64 {
        PI * (circle as f64 + 0.5) / self.circles() as f64
    }

    pub fn count(&self) -> usize {
        2 * self.circles().pow(2)
    }

    pub fn weight(&self, index: usize) -> f64 {
        let n = self.circles();
        2.0 * PI / n as f64 * self.weights[index / n % n]
    }

    pub fn frame(&self, index: usize) -> (Vec3, [Vec3; 2]) {
        frame(
            self.polar[index / self.circles()],
            self.azimuths[index % self.circles()],
        )
    }

    /// The index of a direction's mirror image. To reverse y, reverse x and z and take the opposite
    /// direction.
    pub fn mirrored(&self, index: usize, [x, y, z]: [bool; 3]) -> usize {
        let n = self.circles();
        let flip = |place: usize, reverse: bool| if reverse { n - 1 - place } else { place };
        let half = (index / (n * n)) ^ usize::from(y);
        (half * n + flip(index / n % n, z != y)) * n + flip(index % n, x != y)
    }

    /// The translation operator T = Σ (−j)ˡ·(2l + 1)·hₗ(κ|D|)·Pₗ(k·D/|D|) in each direction k, where
    /// D is `offset`, κ the `index`, hₗ the spherical Hankel function and Pₗ the Legendre polynomial.
    ///
    /// Each value is multiplied by jκ²·`factor`·`wavenumber` and by its quadrature weight over 4π.
    pub fn translation_operator(
        &self,
        offset: Vec3,
        index: Complex64,
        wavenumber: f64,
        factor: Complex64,
    ) -> Vec<Complex64> {
        let (n, half) = (self.circles(), self.count() / 2);
        let cosines =
            Vec::from_iter((0..half).map(|index| self.frame(index).0.dot(&offset) / offset.norm()));
        let (mut before, mut legendre) = (vec![0.0; half], vec![1.0; half]);
        // The terms of even and of odd l, whose difference is T in the opposite direction.
        let mut sums = [vec![Complex64::ZERO; half], vec![Complex64::ZERO; half]];
        let mut scale = factor * Complex64::I * wavenumber * index * index / (2 * n) as f64;
        for (degree, hankel) in spherical_hankel(n - 1, index * offset.norm())
            .into_iter()
            .enumerate()
        {
            let l = degree as f64;
            let (term, rise, fall) = (
                scale * hankel * (2.0 * l + 1.0),
                (2.0 * l + 1.0) / (l + 1.0),
                l / (l + 1.0),
            );
            for (((sum, now), before), cosine) in sums[degree % 2]
                .iter_mut()
                .zip(&mut legendre)
                .zip(&mut before)
                .zip(&cosines)
            {
                *sum += term * *now;
                (*now, *before) = (rise * cosine * *now - fall * *before, *now);
            }
            scale *= -Complex64::I;
        }
        let value = |sign: f64, index: usize| {
            (sums[0][index] + sign * sums[1][index]) * self.weights[index / n]
        };
        [1.0, -1.0]
            .into_iter()
            .flat_map(|sign| (0..half).map(move |index| value(sign, index)))
            .collect()
    }

    /// The coefficient of each polar angle in the value at another, by barycentric Lagrange
    /// interpolation. The even part of a pattern is a polynomial in cos θ, and the odd part is sin
    /// θ times one.
    fn polar_coefficients(&self, (sin, cos): Angle) -> Vec<f64> {
        let n = self.circles();
        // The barycentric weights of Gauss's nodes are ±sin θ·√w.
        let term = |index: usize| {
            let ((own_sin, own_cos), sign) = (
                self.polar[index],
                if index.is_multiple_of(2) { 1.0 } else { -1.0 },
            );
            sign * own_sin * self.weights[index].sqrt()
                / if cos == own_cos {
                    1e-100
                } else {
                    cos - own_cos
                }
        };
        let total: f64 = (0..n).map(term).sum();
        let coefficient = |index: usize| {
            term(index.min(2 * n - 1 - index)) / total * (1.0 + sin / self.polar[index].0) / 2.0
        };
        (0..2 * n).map(coefficient).collect()
    }

    /// The coefficients of each great circle in the value at an azimuth, by trigonometric
    /// interpolation: one for its sample at the same polar angle θ, and one for that at −θ.
    fn azimuth_coefficients(&self, azimuth: f64) -> Vec<[f64; 2]> {
        let n = self.circles() as f64;
        let dirichlet = |gap: f64| {
            let gap = (gap + PI).rem_euclid(2.0 * PI) - PI;
            if gap.abs() < 1e-9 {
                1.0
            } else {
                (n * gap).sin() / (2.0 * n * (gap / 2.0).tan())
            }
        };
        let gaps = (0..self.circles()).map(|circle| azimuth - self.azimuth(circle));
        gaps.map(|gap| [dirichlet(gap), -dirichlet(gap - PI)])
            .collect()
    }

    /// The interpolation to a finer sampling, and its transpose, the anterpolation.
    pub fn interpolators<T: Vectorised>(&self, fine: &Self) -> [Box<dyn Interpolator<T>>; 2] {
        let polar = Vec::from_iter(
            fine.polar
                .iter()
                .map(|&angle| self.polar_coefficients(angle)),
        );
        let around = Vec::from_iter(
            (0..fine.circles()).map(|circle| self.azimuth_coefficients(fine.azimuth(circle))),
        );
        let (few, many) = (self.circles(), fine.circles());
        [
            Box::new(SeparableInterpolator::new(
                few,
                many,
                |from, to| polar[to][from],
                |from, to| around[to][from],
            )),
            Box::new(SeparableInterpolator::new(
                many,
                few,
                |from, to| polar[from][to],
                |from, to| around[from][to],
            )),
        ]
    }

    /// Interpolates a pattern to arbitrary directions. Consecutive directions with the same polar
    /// angle share most of the work.
    pub fn evaluate<T: Vectorised>(
        &self,
        pattern: &[T],
        directions: &[Vec3],
    ) -> Vec<[Complex64; 3]> {
        let (n, mut fields) = (self.circles(), Vec::new());
        for ring in directions.chunk_by(|a, b| a.z == b.z) {
            let angle = (ring[0].xy().norm(), ring[0].z);
            let coefficients = self.polar_coefficients(angle);
            let on_circles = |plane: &[T]| {
                let mut values = vec![[0.0; 2]; n];
                for (row, (direct, mirrored)) in plane
                    .chunks(n)
                    .zip(coefficients.iter().zip(coefficients.iter().rev()))
                {
                    for (sum, value) in values.iter_mut().zip(row) {
                        *sum = [
                            sum[0] + direct * value.wide(),
                            sum[1] + mirrored * value.wide(),
                        ];
                    }
                }
                values
            };
            let planes = Vec::from_iter(pattern.chunks(plane_length(self.count())).map(on_circles));
            fields.extend(ring.iter().map(|direction| {
                let azimuth = direction.y.atan2(direction.x);
                let coefficients = self.azimuth_coefficients(azimuth);
                let part = |plane: usize| {
                    planes[plane]
                        .as_flattened()
                        .iter()
                        .zip(coefficients.as_flattened())
                        .map(|(a, b)| a * b)
                        .sum()
                };
                let (along, across) = (
                    Complex64::new(part(0), part(1)),
                    Complex64::new(part(2), part(3)),
                );
                let (_, [theta, phi]) = frame(angle, azimuth.sin_cos());
                [0, 1, 2].map(|axis| along * theta[axis] + across * phi[axis])
            }));
        }
        fields
    }
}
