//! The multilevel fast multipole algorithm, MLFMA, in 2-D and 3-D (Rokhlin 1990; Coifman, Rokhlin
//! and Wandzura 1993; Song, Lu and Chew 1997).
//!
//! Lengths are in radians, so the wavenumber is one. The method rests on the addition theorem, in
//! its plane-wave form. In 3-D, for |d| < |D|:
//!
//! - exp(−j|D + d|)/|D + d| ≈ (−j/4π)·∮ exp(−j k·d)·T(k, D) dΩ
//! - T(k, D) = Σ (−j)ˡ·(2l + 1)·hₗ(|D|)·Pₗ(k·D/|D|), over l from 0 to L
//!
//! D runs from the centre of the source's cube to that of the test cube, and D + d from the source
//! point to the test point. The integral is over all unit vectors k, the k-space directions. T is
//! the translation operator, L the truncation number, hₗ the spherical Hankel function of the
//! second kind, and Pₗ the Legendre polynomial. The 2-D form is in [`circle`].
//!
//! Leaves of the octree that touch interact through the near-field matrix, which holds exact
//! entries. The rest of a product takes three steps:
//!
//! - aggregation: the radiation patterns of the leaves are interpolated and summed up the octree
//! - translation: each cube sums T times the pattern of each cube in its interaction list
//! - disaggregation: those incoming waves are anterpolated down the octree, and tested with the
//!   receiving patterns of the unknowns
//!
//! A body with dielectrics has one near-field matrix. Each region goes through those steps by itself,
//! on its own part of the octree, with all lengths times its complex refractive index.
//!
//! A symmetric body has a tree of one sector, whose cubes also interact with their mirror images.
//!
//! In 3-D the interpolation is exact but dense, and takes O(L³) for a cube. On a surface of N
//! unknowns L grows to O(√N), so a product takes O(N^1.5), not the O(N log N) of local
//! interpolation. In 2-D the interpolation is by FFT, and a product takes O(N log² N).

mod accuracy;
mod aggregation;
mod circle;
mod dipoles;
mod far_field;
mod images;
mod interpolation;
mod kernels;
mod leaf;
mod near_field;
mod outliers;
mod packed;
mod planes;
mod probes;
mod region;
mod sampling;
mod sector;
mod sphere;
#[cfg(test)]
mod tests;
mod translation;

use std::sync::Arc;

pub use accuracy::Accuracy;
pub use dipoles::{Dipoles, Member, Node, Radiators, Space};
pub use far_field::{BREAK_EVEN_DIRECTIONS, radiated, radiated_powers, radiates_faster};
use near_field::NearFieldMatrix;
use num_complex::{Complex, Complex64};
pub use outliers::outliers;
use outliers::{Outliers, Without};
pub use probes::{PROBE_ACCURACY, Probes, passes};
use region::FarInteractions;
use scatterd_linalg::matrix::conjugate;
use scatterd_linalg::operator::Operator;
use scatterd_linalg::product::Update;
use scatterd_linalg::symmetry::{Folding, Orbits, combine, parity};
use scatterd_linalg::{Entries, Matrix, Progress, View, ViewMut};
pub use sector::Sector;

use crate::numerics::octree::Octree;
use crate::numerics::simd::Vectorised;

/// How many vectors go through the octree in one pass. They share the phase factors, but each needs
/// memory for its own patterns.
pub fn vectors_together(unknowns: usize) -> usize {
    (200_000 / unknowns).clamp(1, 8)
}

/// How many vectors the near-field matrix is read once for.
pub const NEAR_TOGETHER: usize = 16;

/// What the products of all characters share.
struct Parts<T> {
    /// That of the body, and one for its image under each element of the group.
    near_fields: Vec<NearFieldMatrix<T>>,
    tree: Octree,
    /// One for each region that has leaves which do not touch.
    far: Vec<FarInteractions<T>>,
}

impl<T: Vectorised> Parts<T> {
    fn new(
        images: &[&dyn Entries<T>],
        dipoles: &dyn Dipoles,
        factor: Complex64,
        tree: Octree,
        accuracy: Accuracy,
        progress: Progress,
    ) -> Self {
        let (near_list, leaves) = (
            tree.neighbour_lists().swap_remove(0).near_list,
            &tree.levels[0],
        );
        let near_field = |(element, &image): (usize, &&dyn Entries<T>)| {
            let own = |list: &Vec<u32>| {
                let originals = list.iter().map(|&leaf| leaves.original(leaf as usize));
                Vec::from_iter(
                    originals
                        .filter(|own| own.1 == element)
                        .map(|own| own.0 as u32),
                )
            };
            let progress: Progress = if element == 0 { progress } else { &|_| () };
            NearFieldMatrix::new(
                image,
                &tree,
                &Vec::from_iter(near_list.iter().map(own)),
                accuracy.is_packed,
                progress,
            )
        };
        let near_fields = images.iter().enumerate().map(near_field).collect();
        let mut rows = vec![0; tree.morton_order.len()];
        (tree.morton_order.iter().enumerate()).for_each(|(row, &unknown)| rows[unknown] = row);
        let regions = dipoles.regions().into_iter().enumerate();
        let far = regions.filter_map(|region| {
            FarInteractions::new(dipoles, region, (&tree, &rows), factor, accuracy)
        });
        Self {
            near_fields,
            far: far.collect(),
            tree,
        }
    }
}

/// A moment matrix whose products are computed by the MLFMA.
pub struct Multipole<'a, T> {
    system: &'a dyn Entries<T>,
    parts: Arc<Parts<T>>,
    /// Those of a symmetric body, and the character whose matrix this is.
    orbits: Option<&'a Orbits>,
    character: usize,
    /// The rows in Morton order that have no vector of this character, each with its diagonal entry.
    absent: Vec<(usize, Complex<T>)>,
    outliers: Outliers<T>,
}

impl<'a, T: Vectorised> Multipole<'a, T> {
    /// `factor` turns the dipoles' radiation pattern into a far-field amplitude. The tree need not suit the `outliers`.
    pub fn new(
        system: &'a dyn Entries<T>,
        (dipoles, outliers): (&dyn Dipoles, Vec<usize>),
        factor: Complex64,
        tree: Octree,
        accuracy: Accuracy,
        progress: Progress,
    ) -> Self {
        let parts = Arc::new(Parts::new(
            &[system],
            &Without(dipoles, &outliers),
            factor,
            tree,
            accuracy,
            progress,
        ));
        Self {
            system,
            parts,
            orbits: None,
            character: 0,
            absent: Vec::new(),
            outliers: Outliers::new(system, outliers),
        }
    }

    /// The matrix of each character, on a tree of the sector with its mirrors.
    pub fn of_characters(
        folding: &'a Folding<T>,
        sector: &Sector,
        factor: Complex64,
        tree: Octree,
        accuracy: Accuracy,
        progress: Progress,
    ) -> Vec<Self> {
        let images = Vec::from_iter(folding.images.iter().map(|own| own as &dyn Entries<T>));
        let (parts, orbits) = (
            Arc::new(Parts::new(
                &images, sector, factor, tree, accuracy, progress,
            )),
            folding.orbits,
        );
        Vec::from_iter(
            folding
                .characters
                .iter()
                .enumerate()
                .map(|(character, system)| {
                    let rows = parts
                        .tree
                        .morton_order
                        .iter()
                        .enumerate()
                        .filter(|own| !orbits.has(*own.1, character));
                    let absent = rows.map(|(row, &own)| {
                        (row, parts.near_fields[0].block(&[own], &[own]).column(0)[0])
                    });
                    Self {
                        system,
                        absent: absent.collect(),
                        parts: parts.clone(),
                        orbits: Some(orbits),
                        character,
                        outliers: Outliers::new(system, Vec::new()),
                    }
                }),
        )
    }

    /// The product with the matrix or with its transpose, in which the test functions radiate and
    /// the basis functions receive.
    fn multiply(&self, transposed: bool, given: View<T>) -> Matrix<T> {
        let Parts {
            near_fields,
            tree,
            far,
        } = &*self.parts;
        let (order, size) = (&tree.morton_order, self.system.size());
        let mut vectors = Matrix::rows_of(given, order);
        let apart = (0..size * usize::from(!self.outliers.unknowns.is_empty()))
            .filter(|&row| self.outliers.unknowns.binary_search(&order[row]).is_ok());
        let skipped = Vec::from_iter(apart.chain(self.absent.iter().map(|own| own.0)));
        for column in vectors.columns_mut() {
            skipped
                .iter()
                .for_each(|&row| column[row] = T::zero().into());
        }
        let mut out = Matrix::zeros(size, vectors.columns());
        for (first, mut out) in (0..)
            .step_by(NEAR_TOGETHER)
            .zip(out.panels_mut(NEAR_TOGETHER))
        {
            for (element, near_field) in near_fields.iter().enumerate() {
                let update = if parity(self.character, element) > 0.0 {
                    Update::Add
                } else {
                    Update::Subtract
                };
                near_field.multiply(
                    transposed,
                    update,
                    vectors.view().subcols(first, out.ncols()),
                    tree.by_leaf(out.as_mut()),
                );
            }
        }
        let together = vectors_together(size);
        for (first, mut out) in (0..).step_by(together).zip(out.panels_mut(together)) {
            for region in far {
                region.add_product(
                    transposed,
                    self.character,
                    vectors.view().subcols(first, out.ncols()),
                    out.as_mut(),
                );
            }
        }
        for (index, column) in out.columns_mut().enumerate() {
            self.absent
                .iter()
                .for_each(|&(row, entry)| column[row] = entry * given[(order[row], index)]);
        }
        let mut out = Matrix::scattered(out.view(), order);
        self.outliers.complete(transposed, given, &mut out);
        out
    }
}

/// The entries of the near-field matrix.
impl<T: Vectorised> Entries<T> for Multipole<'_, T> {
    fn size(&self) -> usize {
        self.system.size()
    }

    fn is_symmetric(&self) -> bool {
        self.system.is_symmetric()
    }

    fn fill(&self, rows: &[usize], columns: &[usize], out: ViewMut<T>) {
        let image = |element: usize, out: ViewMut<T>| {
            self.parts.near_fields[element].fill(rows, columns, out)
        };
        match self.orbits {
            Some(orbits) => combine((orbits, self.character), [rows, columns], out, image),
            None => image(0, out),
        }
    }
}

impl<T: Vectorised> Operator<T> for Multipole<'_, T> {
    fn size(&self) -> usize {
        self.system.size()
    }

    fn apply(&self, vectors: View<T>) -> Matrix<T> {
        self.multiply(false, vectors)
    }

    fn apply_adjoint(&self, vectors: View<T>) -> Matrix<T> {
        conjugate(self.multiply(true, conjugate(vectors).view()).view())
    }

    fn entries(&self) -> &dyn Entries<T> {
        self.system
    }

    fn near_entries(&self) -> &dyn Entries<T> {
        self
    }
}
