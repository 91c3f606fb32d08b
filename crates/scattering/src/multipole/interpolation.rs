//! Interpolation of patterns to the finer directions of a parent, and its transpose, anterpolation.
//!
//! Both are global, and so exact for band-limited patterns.

use num_complex::Complex64;
use scatterd_linalg::fourier::{FftDirection, Transform, Transformable};

use super::kernels::TransposedProduct;
use super::planes::Planes;
use crate::numerics::simd::{InstructionSet, LINE, Vectorised};

/// An interpolation or an anterpolation, from one set of k-space directions to another.
pub trait Interpolator<T>: Send + Sync {
    /// Overwrites `to`. Each of `from` and `to` is the real and the imaginary plane of one component.
    fn apply(&self, from: &[T], to: &mut [T], scratch: &mut Vec<T>);
}

/// Interpolation on the sphere by two dense matrices: one in θ along the great circles, and one in
/// φ across them. For n circles it takes O(n³).
pub struct SeparableInterpolator<T> {
    /// The number of great circles in the input.
    from: usize,
    /// The number of great circles in the output.
    to: usize,
    along: Planes<T>,
    across: Planes<T>,
    instructions: InstructionSet,
}

impl<T: Vectorised> SeparableInterpolator<T> {
    /// `along(i, j)` is the coefficient of input polar angle i in output angle j. `across(i, j)`
    /// gives those of input circle i in output circle j, at the same polar angle and at its
    /// negative.
    pub fn new(
        from: usize,
        to: usize,
        along: impl Fn(usize, usize) -> f64,
        across: impl Fn(usize, usize) -> [f64; 2],
    ) -> Self {
        let table = |width: usize, entry: &dyn Fn(usize, usize) -> f64| {
            let mut table = Planes::zeros(2 * from * width.next_multiple_of(LINE));
            for (row, values) in table.chunks_mut(width.next_multiple_of(LINE)).enumerate() {
                (0..width).for_each(|column| values[column] = T::of(entry(row, column)));
            }
            table
        };
        Self {
            from,
            to,
            along: table(2 * to, &along),
            across: table(to, &|row, column| across(row / 2, column)[row % 2]),
            instructions: InstructionSet::best(),
        }
    }
}

impl<T: Vectorised> Interpolator<T> for SeparableInterpolator<T> {
    fn apply(&self, source: &[T], target: &mut [T], scratch: &mut Vec<T>) {
        let Self {
            from,
            to,
            instructions,
            ..
        } = *self;
        // `scratch` gets two rows for each input circle: its values at the output polar angles, and
        // at their negatives.
        let row = (2 * to).next_multiple_of(LINE);
        scratch.resize(2 * from * row + LINE, T::zero());
        for (source, target) in source
            .chunks(source.len() / 2)
            .zip(target.chunks_mut(target.len() / 2))
        {
            instructions.run(TransposedProduct {
                data: source,
                data_stride: from,
                inner: 2 * from,
                rows: from,
                table: &self.along,
                width: 2 * to,
                out: scratch,
                out_stride: 2 * row,
            });
            for pair in scratch.chunks_exact_mut(2 * row) {
                let (direct, mirrored) = pair.split_at_mut(row);
                mirrored
                    .iter_mut()
                    .zip(direct[..2 * to].iter().rev())
                    .for_each(|(out, &value)| *out = value);
            }
            instructions.run(TransposedProduct {
                data: scratch,
                data_stride: row,
                inner: 2 * from,
                rows: 2 * to,
                table: &self.across,
                width: to,
                out: target,
                out_stride: to,
            });
        }
    }
}

/// Interpolation on the circle, by zero-padding or truncating the Fourier series.
pub struct FftInterpolator {
    /// The number of directions in the input and in the output.
    lengths: [usize; 2],
    forward: Box<dyn Transform<f64>>,
    inverse: Box<dyn Transform<f64>>,
}

impl FftInterpolator {
    pub fn new(from: usize, to: usize) -> Self {
        Self {
            lengths: [from, to],
            forward: f64::plan(from, FftDirection::Forward),
            inverse: f64::plan(to, FftDirection::Inverse),
        }
    }
}

impl<T: Vectorised> Interpolator<T> for FftInterpolator {
    fn apply(&self, from: &[T], to: &mut [T], _: &mut Vec<T>) {
        let [old, new] = self.lengths;
        let (re, im) = from.split_at(from.len() / 2);
        let mut spectrum = Vec::from_iter(
            re[..old]
                .iter()
                .zip(im)
                .map(|(re, im)| Complex64::new(re.wide(), im.wide())),
        );
        self.forward.process(&mut spectrum);
        let (mut values, kept) = (vec![Complex64::ZERO; new], old.min(new) / 2 - 1);
        values[..=kept].copy_from_slice(&spectrum[..=kept]);
        values[new - kept..].copy_from_slice(&spectrum[old - kept..]);
        self.inverse.process(&mut values);
        let ((re, im), scale) = (to.split_at_mut(to.len() / 2), (old.min(new) as f64).recip());
        for ((re, im), value) in re.iter_mut().zip(im).zip(values) {
            (*re, *im) = (T::of(value.re * scale), T::of(value.im * scale));
        }
    }
}
