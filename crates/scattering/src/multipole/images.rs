//! The outgoing patterns of the mirror images of cubes.
//!
//! Under a reflection R, a pattern F(k) becomes R·F(R·k), which only reorders its samples and changes some signs.

use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::symmetry::parity;

use super::sampling::Sampling;
use crate::numerics::Vec3;
use crate::numerics::simd::Vectorised;

/// For each direction, its mirror image and the sign of each component.
type Table<T> = Vec<(u32, [T; 2])>;

/// The images that one level translates from. Their patterns follow those of its own cubes.
pub struct Images<T> {
    /// Each one's cube, and its element of the group.
    pub cubes: Vec<(usize, usize)>,
    tables: Vec<Table<T>>,
}

impl<T: Vectorised> Images<T> {
    pub fn new(cubes: Vec<(usize, usize)>, sampling: &Sampling) -> Self {
        let table = |element: usize| {
            let reversed = [0, 1, 2].map(|axis| element >> axis & 1 == 1);
            let signs = Vec3::from(reversed.map(|own| if own { -1.0 } else { 1.0 }));
            Vec::from_iter((0..sampling.count()).map(|index| {
                let image = sampling.mirrored(index, reversed);
                let (own, other) = (sampling.frame(index).1, sampling.frame(image).1);
                (
                    image as u32,
                    [0, 1].map(|part| {
                        T::of(own[part].component_mul(&signs).dot(&other[part]).signum())
                    }),
                )
            }))
        };
        let elements = cubes.iter().map(|own| own.1 + 1).max().unwrap_or(0);
        Self {
            tables: (0..elements).map(table).collect(),
            cubes,
        }
    }

    /// Writes their patterns, for currents of this character. Each cube has `length` numbers in both slices.
    pub fn reflect(
        &self,
        character: usize,
        plane: usize,
        length: usize,
        own: &[T],
        images: &mut [T],
    ) {
        self.cubes
            .iter()
            .zip(images.chunks_mut(length))
            .par_each(|(&(cube, element), out)| {
                let factor = T::of(parity(character, element));
                for (index, (out, from)) in out
                    .chunks_mut(plane)
                    .zip(own[cube * length..].chunks(plane))
                    .enumerate()
                {
                    for (out, (image, signs)) in out.iter_mut().zip(&self.tables[element]) {
                        *out = from[*image as usize] * signs[index / 2 % 2] * factor;
                    }
                }
            });
    }
}
