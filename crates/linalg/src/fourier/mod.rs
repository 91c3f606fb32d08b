//! FFTs in one and two dimensions, Toeplitz products, and the non-uniform FFT.

mod nufft;
mod toeplitz;

pub use nufft::{Sums, onto_lattice};
use num_complex::Complex;
pub use rustfft::FftDirection;
pub use toeplitz::{Circulant, Convolution, Lattice, Place, Toeplitz};

use crate::Real;
pub use crate::backend::{Transform, Transformable};
use crate::parallel::Parallel;

/// The lines that are transposed and transformed together: a few cache lines' worth across.
const BAND: usize = 16;

/// The least FFT length that is at least `least` and has no prime factor above five.
pub fn fast_length(least: usize) -> usize {
    let powers = |base: usize| {
        std::iter::successors(Some(1_usize), move |&power| {
            (power < least).then(|| power.saturating_mul(base))
        })
    };
    let odd = powers(5).flat_map(|fives| powers(3).map(move |threes| threes.saturating_mul(fives)));
    let filled =
        odd.filter_map(|odd| odd.checked_mul(least.div_ceil(odd).checked_next_power_of_two()?));
    filled.min().unwrap_or(usize::MAX)
}

/// Overwrites the M `values` v with their inverse DFT, xₙ = Σₘ vₘ·exp(2πj·mn/M)/M.
pub fn inverse_transform(values: &mut [Complex<f64>]) {
    f64::plan(values.len(), FftDirection::Inverse).process(values);
    let factor = (values.len() as f64).recip();
    values.iter_mut().for_each(|value| *value *= factor);
}

/// A two-dimensional forward FFT over a period of `[across, down]` points.
///
/// Samples are laid out with `across` running fastest, and spectra with `down` running fastest. A
/// second forward transform reverses the samples, so no inverse plan is kept.
struct Fft2d<T> {
    period: [usize; 2],
    plans: [Box<dyn Transform<T>>; 2],
}

fn zeros<T: Real>(count: usize) -> Vec<Complex<T>> {
    vec![Complex::new(T::zero(), T::zero()); count]
}

impl<T: Real> Fft2d<T> {
    fn new(period: [usize; 2]) -> Self {
        Self {
            period,
            plans: period.map(|length| T::plan(length, FftDirection::Forward)),
        }
    }

    /// The forward transform of `rows`, zero-padded to `down` rows.
    fn spectrum(&self, mut rows: Vec<Complex<T>>) -> Vec<Complex<T>> {
        let [across, down] = self.period;
        rows.chunks_mut(BAND * across)
            .par_each(|band| self.plans[0].process(band));
        if down == 1 {
            return rows;
        }
        let mut spectrum = zeros(across * down);
        let bands = spectrum.chunks_mut(BAND * down).enumerate();
        bands.par_each(|(index, band)| {
            for (row, values) in rows.chunks_exact(across).enumerate() {
                for (line, &value) in band.chunks_exact_mut(down).zip(&values[index * BAND..]) {
                    line[row] = value;
                }
            }
            self.plans[1].process(band);
        });
        spectrum
    }

    /// The first `count` rows of the inverse transform, not divided by the points in the period.
    fn rows(&self, mut spectrum: Vec<Complex<T>>, count: usize) -> Vec<Complex<T>> {
        let [across, down] = self.period;
        let restore = |band: &mut [Complex<T>]| {
            self.plans[0].process(band);
            band.chunks_exact_mut(across)
                .for_each(|row| row[1..].reverse());
        };
        if down == 1 {
            restore(&mut spectrum);
            return spectrum;
        }
        spectrum
            .chunks_mut(BAND * down)
            .par_each(|band| self.plans[1].process(band));
        let mut rows = zeros(across * count);
        let bands = rows.chunks_mut(BAND * across).enumerate();
        bands.par_each(|(index, band)| {
            for (column, values) in spectrum.chunks_exact(down).enumerate() {
                for (row, line) in (index * BAND..).zip(band.chunks_exact_mut(across)) {
                    line[column] = values[if row == 0 { 0 } else { down - row }];
                }
            }
            restore(band);
        });
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fast_length_is_the_next_with_small_factors() {
        let smooth = |mut length: usize| {
            for factor in [2, 3, 5] {
                while length.is_multiple_of(factor) {
                    length /= factor;
                }
            }
            length == 1
        };
        for least in 1..700 {
            assert_eq!(
                Some(fast_length(least)),
                (least..).find(|&next| smooth(next))
            );
        }
        assert_eq!(fast_length(usize::MAX), usize::MAX);
    }
}
