//! Hierarchical matrices, or H-matrices (Hackbusch 1999): blocks between distant clusters of
//! unknowns are compressed to low rank by adaptive cross approximation (ACA), and the whole is
//! factorised by H-LU.

mod aca;
mod accumulator;
mod block;
mod build;
mod low_rank;
mod lu;

use std::sync::{Arc, OnceLock};

use accumulator::Accumulator;
use block::{Diagonal, Side, Signed};
use build::{Builder, Cluster};
use low_rank::LowRank;
use lu::{Elimination, back_substitute, forward_substitute};
use num_complex::Complex;

use crate::cluster::{ClusterTree, Point};
use crate::factor::{Factorised, Inverse};
use crate::matrix::conjugate;
use crate::operator::Operator;
use crate::product::Update;
use crate::symmetry::{Folding, parity};
use crate::{Entries, Matrix, Progress, Real, View};

/// The least tolerance, in machine epsilons. Below it a block is rounding noise, of full rank.
const NOISE: f64 = 50.0;

/// How an H-matrix is made and factorised.
#[derive(Clone, Copy)]
pub struct Compression {
    /// The relative error of each block.
    pub tolerance: f64,
    /// Whether the factors take the matrix's memory. It is then filled again if a solution needs refining.
    pub is_in_place: bool,
}

/// What the blocks of an H-matrix follow from.
struct Layout {
    /// The unknown of each row of the blocks.
    order: Vec<usize>,
    positions: Vec<Point>,
    radii: Vec<f64>,
    compression: Compression,
}

impl Layout {
    fn new<T: Real>(
        positions: Vec<Point>,
        radii: Vec<f64>,
        mut compression: Compression,
    ) -> Arc<Self> {
        compression.tolerance = compression.tolerance.max(NOISE * T::epsilon().wide());
        Arc::new(Self {
            order: ClusterTree::new(&positions).order().to_vec(),
            positions,
            radii,
            compression,
        })
    }

    /// `columns` are the positions of the columns' functions.
    fn fill<T: Real>(
        &self,
        source: &dyn Entries<T>,
        columns: &[Point],
        progress: Progress,
    ) -> Diagonal<T> {
        let [rows, columns] = [&self.positions[..], columns].map(|own| self.cluster(own));
        self.builder(source, progress).diagonal(&rows, &columns)
    }

    fn cluster(&self, positions: &[Point]) -> Cluster<'_> {
        Cluster::new(&self.order, positions, &self.radii)
    }

    fn builder<'a, T>(&self, source: &'a dyn Entries<T>, progress: Progress<'a>) -> Builder<'a, T> {
        Builder {
            source,
            tolerance: self.compression.tolerance,
            is_lean: self.compression.is_in_place,
            progress,
            done: 0.into(),
        }
    }
}

/// An H-matrix, with each admissible block compressed by ACA to a relative tolerance.
pub struct Hierarchical<'a, T> {
    source: &'a dyn Entries<T>,
    layout: Arc<Layout>,
    /// The matrix is that of `own`, plus or minus each of `images`. With symmetry these are Z_g, which the characters share.
    own: &'a dyn Entries<T>,
    /// The blocks of `own`. A factorisation in place takes them, and they are filled again if a product needs them.
    root: OnceLock<Arc<Diagonal<T>>>,
    /// Whether they are never to lie beside the factors.
    is_frugal: bool,
    is_factorised: bool,
    images: Arc<Vec<Diagonal<T>>>,
    character: usize,
    /// What the diagonal gains in each row, if there are images.
    padding: Vec<Complex<T>>,
}

impl<'a, T: Real> Hierarchical<'a, T> {
    /// Fills the matrix on all threads. The support of each unknown's basis function must lie
    /// within its radius of its position.
    pub fn new(
        source: &'a dyn Entries<T>,
        positions: &[Point],
        radii: &[f64],
        compression: Compression,
        progress: Progress,
    ) -> Self {
        let layout = Layout::new::<T>(positions.to_vec(), radii.to_vec(), compression);
        let root = Arc::new(layout.fill(source, positions, progress)).into();
        Self {
            source,
            layout,
            own: source,
            root,
            is_frugal: false,
            is_factorised: false,
            images: Arc::default(),
            character: 0,
            padding: Vec::new(),
        }
    }

    /// The matrix of each character. The positions and the radii are those of all unknowns. With `is_frugal`, each character fills
    /// its own copy of the largest term when it is first used, so that none is kept for a later one.
    pub fn of_characters(
        folding: &'a Folding<T>,
        positions: &[Point],
        radii: &[f64],
        compression: Compression,
        is_frugal: bool,
        progress: Progress,
    ) -> Vec<Self> {
        let (orbits, images) = (folding.orbits, folding.orbits.positions(positions));
        let layout = Layout::new::<T>(images[0].clone(), orbits.select(radii, 0), compression);
        // The images are far away, and take less work.
        let share = |element: usize| {
            (element + usize::from(element > 0)) as f64 / (orbits.order() + 1) as f64
        };
        let term = |own: usize| {
            layout.fill(&folding.images[own], &images[own], &|done| {
                progress(share(own) + done * (share(own + 1) - share(own)))
            })
        };
        let (root, images) = (
            Arc::new(term(0)),
            Arc::new(Vec::from_iter((1..orbits.order()).map(term))),
        );
        let diagonal = root.diagonal();
        Vec::from_iter(
            folding
                .characters
                .iter()
                .enumerate()
                .map(|(character, source)| {
                    let rows = layout.order.iter().zip(&diagonal);
                    let padding = rows.map(|(&own, &entry)| {
                        if orbits.has(own, character) {
                            T::zero().into()
                        } else {
                            entry
                        }
                    });
                    let root = if is_frugal && character > 0 {
                        OnceLock::new()
                    } else {
                        root.clone().into()
                    };
                    Self {
                        source,
                        layout: layout.clone(),
                        own: &folding.images[0],
                        root,
                        is_frugal,
                        is_factorised: false,
                        images: images.clone(),
                        character,
                        padding: padding.collect(),
                    }
                }),
        )
    }

    fn root(&self) -> &Arc<Diagonal<T>> {
        self.root
            .get_or_init(|| Arc::new(self.layout.fill(self.own, &self.layout.positions, &|_| ())))
    }

    fn images(&self) -> impl Iterator<Item = Signed<'_, Diagonal<T>>> {
        (1..)
            .zip(&*self.images)
            .map(|(element, own)| (sign(self.character, element), own))
    }

    fn terms(&self) -> impl Iterator<Item = Signed<'_, Diagonal<T>>> {
        self.images().chain([(Update::Add, &**self.root())])
    }

    /// The number of complex values in memory.
    pub fn stored_entries(&self) -> usize {
        self.terms().map(|own| own.1.stored_entries()).sum()
    }

    fn multiply(&self, transposed: bool, vectors: View<T>) -> Matrix<T> {
        let vectors = Matrix::rows_of(vectors, &self.layout.order);
        let mut out = Matrix::zeros(vectors.rows(), vectors.columns());
        for (index, out) in out.columns_mut().enumerate() {
            let padded = vectors
                .column(index)
                .iter()
                .zip(&self.padding)
                .map(|(own, entry)| own * entry);
            out.iter_mut().zip(padded).for_each(|(out, own)| *out = own);
        }
        for (update, term) in self.images() {
            term.multiply(transposed, out.view_mut(), update, vectors.view());
        }
        if self.is_refilled() {
            let cluster = self.layout.cluster(&self.layout.positions);
            (self.layout.builder(self.own, &|_| ())).add_product(
                &cluster,
                transposed,
                out.view_mut(),
                vectors.view(),
            );
        } else {
            (self.root()).multiply(transposed, out.view_mut(), Update::Add, vectors.view());
        }
        Matrix::scattered(out.view(), &self.layout.order)
    }
}

fn sign(character: usize, element: usize) -> Update {
    if parity(character, element) > 0.0 {
        Update::Add
    } else {
        Update::Subtract
    }
}

impl<T: Real> Operator<T> for Hierarchical<'_, T> {
    fn size(&self) -> usize {
        self.layout.order.len()
    }

    fn apply(&self, vectors: View<T>) -> Matrix<T> {
        self.multiply(false, vectors)
    }

    fn apply_adjoint(&self, vectors: View<T>) -> Matrix<T> {
        conjugate(self.multiply(true, conjugate(vectors).view()).view())
    }

    fn entries(&self) -> &dyn Entries<T> {
        self.source
    }

    fn is_factorised_in_place(&self) -> bool {
        self.layout.compression.is_in_place
    }

    fn is_refilled(&self) -> bool {
        self.is_frugal && self.is_factorised
    }

    fn factorise<'a>(mut self: Box<Self>, progress: Progress) -> Option<Factorised<'a, T>>
    where
        Self: 'a,
    {
        let (size, symmetric) = (self.size(), self.source.is_symmetric());
        let elimination = Elimination {
            symmetric,
            tolerance: self.layout.compression.tolerance,
            progress,
            size,
            done: 0.into(),
        };
        // Blocks that other characters still share cost nothing to keep.
        let is_taken = Arc::strong_count(self.root()) == 1 && self.is_factorised_in_place();
        let mut root = match is_taken {
            true => Arc::into_inner(self.root.take()?)?,
            false => self.root().copy(),
        };
        if !self.padding.is_empty() {
            root.add_diagonal(&self.padding);
        }
        let images = Vec::from_iter(self.images());
        let nothing = LowRank::zero(size, size);
        let root = rayon::scope(|_| {
            elimination.factorise(root, &images, Accumulator::new(nothing.view()))
        });
        self.is_factorised = true;
        let inverse = Box::new(Factors {
            order: self.layout.order.clone(),
            root,
            symmetric,
        });
        Some(Factorised {
            inverse,
            operator: self,
        })
    }
}

struct Factors<T> {
    order: Vec<usize>,
    root: Diagonal<T>,
    symmetric: bool,
}

impl<T: Real> Inverse<T> for Factors<T> {
    fn solve(&self, rhs: View<T>) -> Matrix<T> {
        let mut solution = Matrix::rows_of(rhs, &self.order);
        rayon::scope(|_| {
            forward_substitute(&self.root, self.symmetric, Side::Lower, solution.view_mut());
            back_substitute(&self.root, solution.view_mut());
        });
        Matrix::scattered(solution.view(), &self.order)
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::cluster::squared_distance;
    use crate::testing::{Explicit, random, relative_error};

    /// Waves between points on a spiral. Without symmetry, half of the entries of a distant block
    /// are zero, in the pattern that defeats pivoting alone.
    fn waves<T: Real>(size: usize, symmetric: bool) -> (Vec<Point>, Explicit<T>) {
        let place = |index: usize| {
            let along = (index * 7 % size) as f64 / size as f64;
            [(40.0 * along).cos(), (40.0 * along).sin(), 6.0 * along]
        };
        let points = Vec::from_iter((0..size).map(place));
        let entry = |row: usize, column: usize| {
            let distance = squared_distance(points[row], points[column]).sqrt();
            let weight = if symmetric {
                1.0
            } else {
                f64::from(row % 2 != column % 2) * (1.0 + points[row][0] / 2.0)
            };
            T::complex(if row == column {
                Complex64::new(90.0, -30.0)
            } else {
                Complex64::from_polar(weight / distance, -3.0 * distance)
            })
        };
        let matrix = Matrix::from_fn(size, size, entry);
        (points, Explicit(matrix, symmetric))
    }

    fn check<T: Real>(size: usize, symmetric: bool, tolerance: f64) {
        let (points, matrix) = waves::<T>(size, symmetric);
        let compressed = Hierarchical::new(
            &matrix,
            &points,
            &vec![0.0; size],
            Compression {
                tolerance,
                is_in_place: true,
            },
            &|_| (),
        );
        assert!(size < 1000 || compressed.stored_entries() < size * size * 3 / 4);
        let vectors = random(size, 3, 1);
        for (transposed, whole) in [
            (false, matrix.0.view()),
            (true, matrix.0.view().transpose()),
        ] {
            let expected = crate::product::times(whole, vectors.view());
            assert!(
                relative_error(
                    compressed.multiply(transposed, vectors.view()).view(),
                    expected.view()
                ) < tolerance
            );
        }
        let inverse = Box::new(compressed).factorise(&|_| ()).unwrap().inverse;
        let image = crate::product::times(matrix.0.view(), inverse.solve(vectors.view()).view());
        let residual = relative_error(image.view(), vectors.view());
        assert!(
            residual < 10.0 * tolerance,
            "{size}, {symmetric}: {residual:e}"
        );
    }

    #[test]
    fn products_and_solves_meet_the_tolerance() {
        for size in [1, 101, 1501] {
            for symmetric in [true, false] {
                check::<f32>(size, symmetric, 1e-4);
                check::<f64>(size, symmetric, 1e-8);
            }
        }
    }
}
