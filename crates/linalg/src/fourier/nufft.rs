//! The non-uniform FFT (NUFFT) of types 1 and 2, by gridding with a Kaiser–Bessel window (Fourmont 2003).
//!
//! Values on a lattice are deconvolved, and transformed once with twofold oversampling. The sum at
//! any frequency is then interpolated from that spectrum with the window. Type 1 is the transpose of that.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::{Fft2d, fast_length, zeros};

/// The samples on each side of a frequency that it is interpolated from. Each gains about two digits.
const HALF_WIDTH: usize = 5;
const WIDTH: usize = 2 * HALF_WIDTH;

/// The interpolation along one axis, with the window sinh(b·s)/πs at x samples from the frequency, where s² = m² − x²
/// and m is the half width. Its transform is I₀(m·√(b² − ω²)).
#[derive(Clone, Copy)]
struct Axis {
    count: usize,
    /// The index that phases are referred to while they are interpolated.
    middle: usize,
    period: usize,
    /// b, at which the transform ends just where the first alias begins.
    shape: f64,
}

/// The modified Bessel function I₀ at the root of `square`, by its power series.
fn bessel_i0(square: f64) -> f64 {
    let terms = (1..).scan(1.0, |term, order: i32| {
        *term *= square / f64::from(4 * order * order);
        Some(*term)
    });
    1.0 + terms.take_while(|&term| term > f64::EPSILON).sum::<f64>()
}

impl Axis {
    fn new(count: usize, oversampling: f64) -> Self {
        let period = if count == 1 {
            1
        } else {
            fast_length((oversampling * count as f64).ceil() as usize)
        };
        Self {
            count,
            middle: count / 2,
            period,
            shape: PI * (2.0 - count as f64 / period as f64),
        }
    }

    /// The place of each value in the oversampled array, and its deconvolution factor.
    fn places(self) -> Vec<(usize, f64)> {
        if self.period == 1 {
            return vec![(0, 1.0)];
        }
        Vec::from_iter((0..self.count).map(|index| {
            let frequency = TAU * (index as f64 - self.middle as f64) / self.period as f64;
            let square = HALF_WIDTH.pow(2) as f64 * (self.shape.powi(2) - frequency.powi(2));
            (
                (self.middle + self.period - index) % self.period,
                bessel_i0(square).recip(),
            )
        }))
    }

    /// The place of the first of the samples round a frequency, and their weights. They may wrap round the period.
    fn weights(self, frequency: f64) -> (usize, [f64; WIDTH]) {
        if self.period == 1 {
            return (0, std::array::from_fn(|own| f64::from(own == 0)));
        }
        let step = TAU / self.period as f64;
        let position = (frequency / step).rem_euclid(self.period as f64);
        let first = position as isize + 1 - HALF_WIDTH as isize;
        let weights = std::array::from_fn(|own| {
            let apart = (first + own as isize) as f64 - position;
            let root = (HALF_WIDTH.pow(2) as f64 - apart * apart).max(1e-12).sqrt();
            let growth = (self.shape * root).exp();
            (growth - growth.recip()) / (TAU * root)
        });
        (first.rem_euclid(self.period as isize) as usize, weights)
    }

    /// The samples round a frequency, with their weights.
    fn samples(self, frequency: f64) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (first, weights) = self.weights(frequency);
        let places = (first..self.period).chain((0..self.period).cycle());
        places
            .zip(weights)
            .take(if self.period == 1 { 1 } else { WIDTH })
    }
}

/// A type-2 NUFFT: Σ v(m, n)·exp(j(αm + βn)) over the values v in column m and row n of a lattice,
/// at any frequencies α and β, to about 1e-8 of Σ|v|.
pub struct Sums {
    axes: [Axis; 2],
    spectrum: Vec<Complex64>,
}

impl Sums {
    /// Takes the values v at points of a lattice with this many columns and rows.
    pub fn new(extent: [usize; 2], values: impl Iterator<Item = ([u32; 2], Complex64)>) -> Self {
        let axes = extent.map(|count| Axis::new(count, 2.0));
        let period = axes.map(|axis| axis.period);
        let (mut samples, places) = (zeros(period[0] * period[1]), axes.map(Axis::places));
        for (point, value) in values {
            let [(column, across), (row, down)] =
                [0, 1].map(|axis| places[axis][point[axis] as usize]);
            samples[row * period[0] + column] += value * (across * down);
        }
        Self {
            axes,
            spectrum: Fft2d::new(period).spectrum(samples),
        }
    }

    /// The sum at the frequencies α and β, in radians per lattice step.
    pub fn at(&self, [alpha, beta]: [f64; 2]) -> Complex64 {
        let [across, down] = self.axes;
        let rows = Vec::from_iter(down.samples(beta));
        let line = |(column, weight): (usize, f64)| {
            let line = &self.spectrum[column * down.period..];
            let terms = rows.iter().map(|&(row, weight)| line[row] * weight);
            terms.sum::<Complex64>() * weight
        };
        let sum: Complex64 = across.samples(alpha).map(line).sum();
        sum * Complex64::cis(alpha * across.middle as f64 + beta * down.middle as f64)
    }
}

/// A type-1 NUFFT: Σ v·exp(j(αm + βn)) over values v at any frequencies α and β, for each column m and row n of
/// a lattice, with m running fastest. It is good to about 1e-5 of Σ|v| at the lattice's rim, and far better within.
pub fn onto_lattice(
    extent: [usize; 2],
    values: impl Iterator<Item = ([f64; 2], Complex64)>,
) -> Vec<Complex64> {
    let [across, down] = extent.map(|count| Axis::new(count, 1.25));
    // The transform transposes, so the samples of one α lie together.
    let mut samples = zeros(across.period * down.period);
    for ([alpha, beta], value) in values {
        let value =
            value * Complex64::cis(alpha * across.middle as f64 + beta * down.middle as f64);
        let (first, weights) = down.weights(beta);
        let terms = weights.map(|weight| value * weight);
        for (column, weight) in across.samples(alpha) {
            let line = &mut samples[column * down.period..][..down.period];
            match line[first..].first_chunk_mut::<WIDTH>() {
                Some(run) => run
                    .iter_mut()
                    .zip(&terms)
                    .for_each(|(own, term)| *own += term * weight),
                None => (first..)
                    .zip(&terms)
                    .for_each(|(row, term)| line[row % down.period] += term * weight),
            }
        }
    }
    let spectrum = Fft2d::new([down.period, across.period]).spectrum(samples);
    let columns = across.places();
    let mut all = Vec::with_capacity(extent[0] * extent[1]);
    for (row, factor) in down.places() {
        let line = &spectrum[row * across.period..];
        all.extend(
            columns
                .iter()
                .map(|&(column, other)| line[column] * (factor * other)),
        );
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random;

    #[test]
    fn they_agree_with_plain_sums() {
        for extent in [[1, 1], [2, 1], [1, 3], [501, 1], [16, 37]] {
            let count = extent[0] * extent[1];
            let values = random::<f64>(count, 1, 5);
            let point = |index: usize| [index % extent[0], index / extent[0]].map(|at| at as u32);
            let placed = || (0..count).map(point).zip(values.column(0).iter().copied());
            let sums = Sums::new(extent, placed());
            for wave in random::<f64>(40, 1, 6)
                .column(0)
                .iter()
                .chain([&Complex64::ZERO])
            {
                let [alpha, beta] = [9.0 * wave.re, 9.0 * wave.im];
                let term = |([m, n], value): ([u32; 2], Complex64)| {
                    value * Complex64::cis(alpha * f64::from(m) + beta * f64::from(n))
                };
                let plain: Complex64 = placed().map(term).sum();
                assert!((sums.at([alpha, beta]) - plain).norm() < 1e-8 * count as f64);
                let spread = onto_lattice(extent, [([alpha, beta], Complex64::ONE)].into_iter());
                assert!(
                    (0..count).all(
                        |own| (spread[own] - term((point(own), Complex64::ONE))).norm() < 4e-5
                    )
                );
            }
        }
    }
}
