//! The block tree of an H-matrix, and its products with vectors.
//!
//! All clusters of one depth are halved or none is, so a block is split two by two or not at all.

use num_complex::Complex;

use super::low_rank::LowRank;
use crate::product::{Update, product};
use crate::{Matrix, Real, View, ViewMut};

/// A block with fewer entries than this is processed on one thread.
const LEAST_SHARED: usize = 200 * 200;

/// An off-diagonal block: an inadmissible leaf in full, an admissible one at low rank, or split.
pub(super) enum Block<T> {
    Full(Matrix<T>),
    LowRank(LowRank<T>),
    /// The four sub-blocks, as `[row][column]`.
    Split(Box<[[Block<T>; 2]; 2]>),
}

/// A block on the diagonal.
pub(super) enum Diagonal<T> {
    Leaf(Matrix<T>),
    Split(Box<Halves<T>>),
}

/// A diagonal block that is split two by two.
pub(super) struct Halves<T> {
    pub first: Diagonal<T>,
    pub second: Diagonal<T>,
    pub lower: Block<T>,
    /// The transpose of the upper block; `None` in a symmetric matrix, where it equals `lower`.
    pub upper: Option<Block<T>>,
}

/// The lower triangle, or the transpose of the upper one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lower,
    Upper,
}

/// Runs two parts of the work on a block of this shape, in parallel if the block is large.
pub(super) fn both<A: Send, B: Send>(
    (rows, columns): (usize, usize),
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if rows * columns < LEAST_SHARED {
        (first(), second())
    } else {
        rayon::join(first, second)
    }
}

/// A block of one of the matrices that an H-matrix is the sum of, and whether it is added or subtracted.
pub(super) type Signed<'a, B> = (Update, &'a B);

impl<T: Real> Block<T> {
    fn copy(&self) -> Self {
        match self {
            Self::Full(matrix) => Self::Full(matrix.clone()),
            Self::LowRank(own) => Self::LowRank(LowRank {
                left: own.left.clone(),
                right: own.right.clone(),
            }),
            Self::Split(parts) => {
                let row = |row: usize| parts[row].each_ref().map(Self::copy);
                Self::Split(Box::new(both(self.shape(), || row(0), || row(1)).into()))
            }
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Full(matrix) => (matrix.rows(), matrix.columns()),
            Self::LowRank(factors) => (factors.left.rows(), factors.right.rows()),
            Self::Split(parts) => {
                let (first, last) = (parts[0][0].shape(), parts[1][1].shape());
                (first.0 + last.0, first.1 + last.1)
            }
        }
    }

    pub fn stored_entries(&self) -> usize {
        match self {
            Self::Full(matrix) => matrix.rows() * matrix.columns(),
            Self::LowRank(factors) => factors.rank() * (factors.left.rows() + factors.right.rows()),
            Self::Split(parts) => parts.as_flattened().iter().map(Self::stored_entries).sum(),
        }
    }

    /// Adds or subtracts the product of this block, or of its transpose, and `vectors`.
    pub fn multiply(&self, transposed: bool, out: ViewMut<T>, update: Update, vectors: View<T>) {
        match self {
            Self::Full(matrix) if transposed => {
                product(out, update, matrix.view().transpose(), vectors)
            }
            Self::Full(matrix) => product(out, update, matrix.view(), vectors),
            Self::LowRank(factors) => factors
                .view()
                .transposed_if(transposed)
                .multiply(out, update, vectors),
            Self::Split(parts) => {
                let shape = (out.nrows(), vectors.nrows());
                let (top, bottom) = out.split_at_row_mut(shape.0 / 2);
                let halves = <[View<T>; 2]>::from(vectors.split_at_row(shape.1 / 2));
                let row = |row: usize, mut out: ViewMut<T>| {
                    for (column, half) in halves.into_iter().enumerate() {
                        let part = if transposed {
                            &parts[column][row]
                        } else {
                            &parts[row][column]
                        };
                        part.multiply(transposed, out.as_mut(), update, half);
                    }
                };
                both(shape, || row(0, top), || row(1, bottom));
            }
        }
    }

    /// The product of this block, or of its transpose, and `vectors`.
    pub fn times(&self, transposed: bool, vectors: View<T>) -> Matrix<T> {
        let (rows, columns) = self.shape();
        let mut out = Matrix::zeros(if transposed { columns } else { rows }, vectors.ncols());
        self.multiply(transposed, out.view_mut(), Update::Add, vectors);
        out
    }
}

impl<T> Halves<T> {
    pub fn side(&self, side: Side) -> &Block<T> {
        self.upper
            .as_ref()
            .filter(|_| side == Side::Upper)
            .unwrap_or(&self.lower)
    }
}

impl<T: Real> Diagonal<T> {
    pub fn copy(&self) -> Self {
        match self {
            Self::Leaf(matrix) => Self::Leaf(matrix.clone()),
            Self::Split(own) => {
                let (first, second) =
                    both(own.lower.shape(), || own.first.copy(), || own.second.copy());
                Self::Split(Box::new(Halves {
                    first,
                    second,
                    lower: own.lower.copy(),
                    upper: own.upper.as_ref().map(Block::copy),
                }))
            }
        }
    }

    /// The entry on the diagonal in each row.
    pub fn diagonal(&self) -> Vec<Complex<T>> {
        match self {
            Self::Leaf(matrix) => {
                Vec::from_iter((0..matrix.rows()).map(|own| matrix.column(own)[own]))
            }
            Self::Split(own) => [own.first.diagonal(), own.second.diagonal()].concat(),
        }
    }

    /// Adds some entries to the diagonal, one for each row.
    pub fn add_diagonal(&mut self, entries: &[Complex<T>]) {
        match self {
            Self::Leaf(matrix) => entries
                .iter()
                .enumerate()
                .for_each(|(own, entry)| matrix.column_mut(own)[own] += entry),
            Self::Split(own) => {
                let (early, late) = entries.split_at(entries.len() / 2);
                own.first.add_diagonal(early);
                own.second.add_diagonal(late);
            }
        }
    }

    pub fn stored_entries(&self) -> usize {
        match self {
            Self::Leaf(matrix) => matrix.rows() * matrix.columns(),
            Self::Split(halves) => {
                let sides = halves
                    .upper
                    .iter()
                    .chain([&halves.lower])
                    .map(Block::stored_entries);
                halves.first.stored_entries()
                    + halves.second.stored_entries()
                    + sides.sum::<usize>()
            }
        }
    }

    /// Adds or subtracts the product of this block, or of its transpose, and `vectors`.
    pub fn multiply(&self, transposed: bool, out: ViewMut<T>, update: Update, vectors: View<T>) {
        let halves = match self {
            Self::Leaf(matrix) if transposed => {
                return product(out, update, matrix.view().transpose(), vectors);
            }
            Self::Leaf(matrix) => return product(out, update, matrix.view(), vectors),
            Self::Split(halves) => halves,
        };
        let size = out.nrows();
        let ((mut top, mut bottom), (early, late)) = (
            out.split_at_row_mut(size / 2),
            vectors.split_at_row(size / 2),
        );
        let [below, above] = if transposed {
            [Side::Upper, Side::Lower]
        } else {
            [Side::Lower, Side::Upper]
        };
        both(
            (size, size),
            || {
                halves
                    .first
                    .multiply(transposed, top.as_mut(), update, early);
                halves.side(above).multiply(true, top, update, late);
            },
            || {
                halves
                    .second
                    .multiply(transposed, bottom.as_mut(), update, late);
                halves.side(below).multiply(false, bottom, update, early);
            },
        );
    }
}
