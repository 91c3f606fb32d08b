//! Accumulated updates: the Schur complement terms that H-LU has still to subtract from a block.
//!
//! They are collected on the way down the block tree and reach each leaf once (Börm 2019; Dölz,
//! Harbrecht and Multerer 2019), so a leaf is truncated once, by matrix products.

use rayon::prelude::*;

use super::block::{Block, Signed};
use super::low_rank::{LowRank, LowRankView};
use crate::matrix::{add, subtract};
use crate::product::{Update, product, times};
use crate::{Matrix, Real, View};

/// From this many rows on, a block's updates are evaluated in parallel.
const LEAST_SHARED_ROWS: usize = 300;

/// The update of one block: `low_rank` + Σ A·Bᵀ over the blocks [A, B] in `pairs`, less the `images`.
#[derive(Clone)]
pub(super) struct Accumulator<'a, T> {
    low_rank: LowRankView<'a, T>,
    pub pairs: Vec<[&'a Block<T>; 2]>,
    pub images: Vec<Signed<'a, Block<T>>>,
}

/// An [`Accumulator`] in which each product with a low-rank factor has been moved from `pairs` into
/// `low_rank`.
pub(super) struct EvaluatedSum<'a, T> {
    pub low_rank: LowRank<T>,
    pairs: Vec<[&'a Block<T>; 2]>,
    images: Vec<Signed<'a, Block<T>>>,
}

pub(super) fn accumulate<T: Real>(matrix: &mut Matrix<T>, update: Update, term: &Matrix<T>) {
    match update {
        Update::Subtract => subtract(matrix.view_mut(), term.view()),
        _ => add(matrix.view_mut(), term.view()),
    }
}

/// A low-rank product A·Bᵀ, with one factor borrowed from A or B and the other computed.
struct Term<'a, T> {
    borrowed: View<'a, T>,
    fresh: Matrix<T>,
    fresh_is_left: bool,
}

impl<'a, T: Real> Term<'a, T> {
    /// (U·Vᵀ)·Bᵀ = U·(B·V)ᵀ, where U·Vᵀ is the block of lower rank and B the other. `None` if
    /// neither is a low-rank block.
    fn of(pair: [&'a Block<T>; 2]) -> Option<Self> {
        let low_rank = |place: usize| match pair[place] {
            Block::LowRank(factors) => Some((place, factors)),
            _ => None,
        };
        let (place, factors) = (0..2)
            .filter_map(low_rank)
            .min_by_key(|(_, factors)| factors.rank())?;
        let fresh = pair[1 - place].times(false, factors.right.view());
        Some(Self {
            borrowed: factors.left.view(),
            fresh,
            fresh_is_left: place == 1,
        })
    }

    fn view(&self) -> LowRankView<'_, T> {
        LowRankView {
            left: self.borrowed,
            right: self.fresh.view(),
        }
        .transposed_if(self.fresh_is_left)
    }
}

impl<'a, T: Real> Accumulator<'a, T> {
    pub fn new(low_rank: LowRankView<'a, T>) -> Self {
        Self {
            low_rank,
            pairs: Vec::new(),
            images: Vec::new(),
        }
    }

    /// Only for one without images.
    pub fn transposed(mut self) -> Self {
        self.pairs.iter_mut().for_each(|pair| pair.reverse());
        Self {
            low_rank: self.low_rank.transposed_if(true),
            ..self
        }
    }

    /// Multiplies out the pairs that have a low-rank block. Nothing is truncated, so ranks add up.
    pub fn evaluate(self) -> EvaluatedSum<'a, T> {
        let (rows, columns) = (self.low_rank.left.nrows(), self.low_rank.right.nrows());
        let together = if rows < LEAST_SHARED_ROWS {
            usize::MAX
        } else {
            1
        };
        let terms: Vec<_> = self
            .pairs
            .par_iter()
            .with_min_len(together)
            .map(|&pair| Term::of(pair))
            .collect();
        let (mut images, mut signed) = (Vec::new(), Vec::new());
        for &(update, block) in &self.images {
            match block {
                Block::LowRank(own) => signed.push((update, own.view())),
                _ => images.push((update, block)),
            }
        }
        let summands = || {
            let products = terms.iter().flatten().map(Term::view);
            signed
                .iter()
                .map(|own| own.1)
                .chain(products)
                .chain([self.low_rank])
        };
        let mut low_rank = LowRank {
            left: Matrix::joined(rows, &Vec::from_iter(summands().map(|term| term.left))),
            right: Matrix::joined(columns, &Vec::from_iter(summands().map(|term| term.right))),
        };
        let updates = signed
            .iter()
            .flat_map(|own| std::iter::repeat_n(own.0, own.1.left.ncols()));
        for (column, _) in low_rank
            .left
            .columns_mut()
            .zip(updates)
            .filter(|own| own.1 == Update::Add)
        {
            column.iter_mut().for_each(|own| *own = -*own);
        }
        let open = self
            .pairs
            .iter()
            .zip(&terms)
            .filter(|(_, term)| term.is_none());
        EvaluatedSum {
            low_rank,
            pairs: open.map(|(&pair, _)| pair).collect(),
            images,
        }
    }

    /// Evaluates the sum for a block that is split, and recompresses it if that more than doubles
    /// the largest rank of its terms.
    pub fn recompressed(self, tolerance: f64) -> EvaluatedSum<'a, T> {
        let ranks = self
            .pairs
            .iter()
            .flatten()
            .chain(self.images.iter().map(|own| &own.1))
            .map(|block| {
                if let Block::LowRank(factors) = block {
                    factors.rank()
                } else {
                    0
                }
            });
        let likely_rank = ranks.fold(self.low_rank.left.ncols(), usize::max);
        let EvaluatedSum {
            low_rank,
            pairs,
            images,
        } = self.evaluate();
        if low_rank.rank() <= 2 * likely_rank {
            return EvaluatedSum {
                low_rank,
                pairs,
                images,
            };
        }
        let shape = (low_rank.left.rows(), low_rank.right.rows());
        let low_rank = LowRank::randomised(shape, likely_rank, tolerance, |transposed, vectors| {
            let LowRankView { left, right } = low_rank.view().transposed_if(transposed);
            times(left, times(right.transpose(), vectors).view())
        });
        EvaluatedSum {
            low_rank,
            pairs,
            images,
        }
    }
}

impl<T: Real> EvaluatedSum<'_, T> {
    fn shape(&self) -> (usize, usize) {
        (self.low_rank.left.rows(), self.low_rank.right.rows())
    }

    /// The sum for one quarter of a block that is split.
    pub fn quarter(&self, row: usize, column: usize) -> Accumulator<'_, T> {
        fn half<T: Real>(factor: &Matrix<T>, which: usize) -> View<'_, T> {
            <[View<T>; 2]>::from(factor.view().split_at_row(factor.rows() / 2))[which]
        }
        let mut quarter = Accumulator::new(LowRankView {
            left: half(&self.low_rank.left, row),
            right: half(&self.low_rank.right, column),
        });
        for pair in &self.pairs {
            let [Block::Split(left), Block::Split(right)] = pair else {
                unreachable!("full blocks are at the depth where nothing is split");
            };
            quarter
                .pairs
                .extend([0, 1].map(|inner| [&left[row][inner], &right[column][inner]]));
        }
        for &(update, image) in &self.images {
            let Block::Split(parts) = image else {
                unreachable!("full blocks are at the depth where nothing is split");
            };
            quarter.images.push((update, &parts[row][column]));
        }
        quarter
    }

    /// Subtracts the sum from a full block.
    pub fn subtract_from(&self, matrix: &mut Matrix<T>) {
        let full = self.pairs.iter().map(|pair| match pair {
            [Block::Full(left), Block::Full(right)] => LowRankView {
                left: left.view(),
                right: right.view(),
            },
            _ => unreachable!("nothing is split at the depth of full blocks"),
        });
        for LowRankView { left, right } in full.chain([self.low_rank.view()]) {
            product(matrix.view_mut(), Update::Subtract, left, right.transpose());
        }
        for &(update, image) in &self.images {
            let Block::Full(image) = image else {
                unreachable!("nothing is split at the depth of full blocks");
            };
            accumulate(matrix, update, image);
        }
    }

    /// −S·`vectors`, where S is the sum or its transpose.
    fn negated_times(&self, transposed: bool, vectors: View<T>) -> Matrix<T> {
        let low_rank = self.low_rank.view().transposed_if(transposed);
        let mut out = Matrix::zeros(low_rank.left.nrows(), vectors.ncols());
        low_rank.multiply(out.view_mut(), Update::Subtract, vectors);
        for pair in &self.pairs {
            let inner = pair[usize::from(!transposed)].times(true, vectors);
            pair[usize::from(transposed)].multiply(
                false,
                out.view_mut(),
                Update::Subtract,
                inner.view(),
            );
        }
        for &(update, image) in &self.images {
            image.multiply(transposed, out.view_mut(), update, vectors);
        }
        out
    }

    /// A low-rank `block` minus the sum, truncated to `tolerance`.
    pub fn subtracted_from(&self, block: LowRank<T>, tolerance: f64) -> LowRank<T> {
        if self.pairs.is_empty() && self.images.is_empty() && self.low_rank.rank() == 0 {
            return block;
        }
        LowRank::randomised(
            self.shape(),
            block.rank(),
            tolerance,
            |transposed, vectors| {
                let mut out = self.negated_times(transposed, vectors);
                block.view().transposed_if(transposed).multiply(
                    out.view_mut(),
                    Update::Add,
                    vectors,
                );
                out
            },
        )
    }
}
