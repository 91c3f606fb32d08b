//! One rational function of the frequency for many amplitudes: the AAA algorithm (Nakatsukasa, Sète and Trefethen 2018),
//! with shared support points and weights (Lietaert and others 2022).
//!
//! It needs only the inner products of the samples, so its time does not grow with the number of amplitudes.

use num_complex::Complex64;
use scatterd_linalg::Matrix;
use scatterd_linalg::factor::{Inverse, PivotedLu};
use scatterd_linalg::matrix::normalise;

/// Steps of inverse iteration for the weights, and the shift that keeps it regular.
const STEPS: usize = 5;
const SHIFT: f64 = 1e-14;

/// While it has samples to spare, a fit goes on to this share of its tolerance. The tails of a weak resonance lie below the tolerance.
const THOROUGH: f64 = 0.1;

/// The samples of a band.
pub struct Samples {
    /// The frequency of each.
    pub places: Vec<f64>,
    /// Entry (a, b) is the inner product of the conjugate of sample a with sample b.
    pub products: Matrix<f64>,
}

/// A sum of samples: the index of each, with its factor.
pub type Mix = Vec<(usize, Complex64)>;

/// An interpolant in barycentric form: the indices of its support points, with their weights.
pub struct Rational(Mix);

impl Samples {
    fn product(&self, a: usize, b: usize) -> Complex64 {
        self.products.column(b)[a]
    }

    /// The root mean square length of the samples.
    pub fn size(&self) -> f64 {
        let count = self.places.len();
        ((0..count).map(|own| self.product(own, own).re).sum::<f64>() / count as f64).sqrt()
    }

    /// The length of the difference of two mixes.
    pub fn distance(&self, one: &Mix, other: &Mix) -> f64 {
        let terms = || {
            one.iter()
                .copied()
                .chain(other.iter().map(|&(own, factor)| (own, -factor)))
        };
        let square: Complex64 = terms()
            .map(|(a, left)| {
                left.conj()
                    * terms()
                        .map(|(b, right)| self.product(a, b) * right)
                        .sum::<Complex64>()
            })
            .sum();
        if square.re.is_nan() {
            f64::INFINITY
        } else {
            square.re.max(0.0).sqrt()
        }
    }

    /// The interpolant of some samples that misses the others of them by least, or by well under `tolerance`. It
    /// starts from the sample of this `rank` in length, so each rank gives another one.
    pub fn fit(&self, taken: &[usize], tolerance: f64, rank: usize) -> Rational {
        let mut tests = taken.to_vec();
        tests.sort_by(|&a, &b| self.product(b, b).re.total_cmp(&self.product(a, a).re));
        let mut support = vec![tests.remove(rank)];
        let mut best = (f64::INFINITY, Rational(vec![(support[0], Complex64::ONE)]));
        while !tests.is_empty()
            && best.0
                > tolerance
                    * if 2 * support.len() <= taken.len() {
                        THOROUGH
                    } else {
                        1.0
                    }
        {
            let own = self.weighted(&support, &tests);
            let misses = tests.iter().map(|&test| {
                self.distance(
                    &own.at(self, self.places[test]),
                    &vec![(test, Complex64::ONE)],
                )
            });
            let (worst, miss) = misses
                .enumerate()
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap_or_default();
            if miss < best.0 {
                best = (miss, own);
            }
            support.push(tests.swap_remove(worst));
        }
        best.1
    }

    /// The weights are the least eigenvector of the normal matrix of the Loewner matrix.
    fn weighted(&self, support: &[usize], tests: &[usize]) -> Rational {
        let count = support.len();
        let normal = Matrix::<f64>::from_fn(count, count, |row, column| {
            let (a, b) = (support[row], support[column]);
            let term = |&test: &usize| {
                let product =
                    self.product(test, test) - self.product(test, b) - self.product(a, test)
                        + self.product(a, b);
                product
                    / ((self.places[test] - self.places[a]) * (self.places[test] - self.places[b]))
            };
            tests.iter().map(term).sum()
        });
        let scales = Vec::from_iter(
            (0..count).map(|own| normal.column(own)[own].re.max(1e-100).sqrt().recip()),
        );
        let scaled = |row: usize, column: usize| {
            normal.column(column)[row] * scales[row] * scales[column]
                + f64::from(row == column) * SHIFT
        };
        let factors = PivotedLu::new(Matrix::<f64>::from_fn(count, count, scaled));
        let mut weights = Matrix::<f64>::from_fn(count, 1, |_, _| Complex64::ONE);
        for _ in 0..STEPS {
            weights = factors.solve(weights.view());
            normalise(weights.column_mut(0));
        }
        Rational(Vec::from_iter(
            (0..count).map(|own| (support[own], weights.column(0)[own] * scales[own])),
        ))
    }
}

impl Rational {
    pub fn at(&self, samples: &Samples, place: f64) -> Mix {
        if let Some(&(own, _)) = self.0.iter().find(|own| samples.places[own.0] == place) {
            return vec![(own, Complex64::ONE)];
        }
        let terms = Vec::from_iter(
            self.0
                .iter()
                .map(|&(own, weight)| (own, weight / (place - samples.places[own]))),
        );
        let total: Complex64 = terms.iter().map(|own| own.1).sum();
        terms
            .into_iter()
            .map(|(own, term)| (own, term / total))
            .collect()
    }
}
