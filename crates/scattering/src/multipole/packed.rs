//! Panels whose entries take 16 bits for each part: whole numbers, with a scale for each column.

use num_complex::Complex;
use scatterd_linalg::Real;

use crate::numerics::simd::{Kernel, Lanes, Vectorised};

/// Packs one column, and returns its scale.
pub fn pack<T: Real>(column: &[Complex<T>], out: &mut [[i16; 2]]) -> f32 {
    let parts = bytemuck::cast_slice::<_, T>(column);
    let largest = parts
        .iter()
        .map(|own| (own.wide() as f32).abs().to_bits())
        .max()
        .map_or(0.0, f32::from_bits);
    let scale = (largest / f32::from(i16::MAX)).max(f32::MIN_POSITIVE);
    // Adding 1.5·2²³ leaves the nearest whole number in the lowest bits.
    let (reciprocal, shift) = (scale.recip(), 12_582_912.0_f32);
    for (out, part) in out.as_flattened_mut().iter_mut().zip(parts) {
        *out = (part.wide() as f32 * reciprocal + shift).to_bits() as i16;
    }
    scale
}

/// Unpacks the columns of one panel. The compiler vectorises it for each instruction set.
pub struct Unpack<'a, T> {
    pub packed: &'a [[i16; 2]],
    pub scales: &'a [f32],
    pub out: &'a mut [Complex<T>],
}

impl<T: Vectorised> Kernel<T> for Unpack<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(self, _: L::Isa) {
        let (stride, parts) = (
            2 * self.packed.len() / self.scales.len(),
            bytemuck::cast_slice_mut::<_, T>(self.out),
        );
        for ((out, column), &scale) in parts
            .chunks_mut(stride)
            .zip(self.packed.as_flattened().chunks(stride))
            .zip(self.scales)
        {
            for (out, &whole) in out.iter_mut().zip(column) {
                *out = T::of(f64::from(f32::from(whole) * scale));
            }
        }
    }
}
