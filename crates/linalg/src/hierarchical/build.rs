//! Assembly of an H-matrix: partitions it by the admissibility condition, compresses the admissible
//! blocks and fills the others.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::aca::Submatrix;
use super::block::{Block, Diagonal, Halves, both};
use super::low_rank::LowRank;
use crate::cluster::Point;
use crate::product::Update;
use crate::{Entries, Progress, Real, View, ViewMut};

/// The most unknowns in a cluster that is not halved.
const LEAF: usize = 128;
/// η of the admissibility condition. A larger one makes fewer blocks, of higher rank. The second is for the
/// least memory.
const ADMISSIBILITY_ETA: [f64; 2] = [15.0, 100.0];

/// A node of the cluster tree: unknowns that lie together.
pub(super) struct Cluster<'a> {
    members: &'a [usize],
    /// The corners of a box that holds the supports of the members' basis functions.
    low: Point,
    high: Point,
    halves: Option<Box<[Self; 2]>>,
}

impl<'a> Cluster<'a> {
    /// The root cluster. `order` lists the unknowns so that each cluster is a contiguous run.
    pub fn new(order: &'a [usize], positions: &[Point], radii: &[f64]) -> Self {
        let depth = order.len().div_ceil(LEAF).next_power_of_two().ilog2();
        Self::halved(order, positions, radii, depth)
    }

    fn halved(members: &'a [usize], positions: &[Point], radii: &[f64], depth: u32) -> Self {
        let halves = depth.checked_sub(1).map(|depth| {
            let halves = <[_; 2]>::from(members.split_at(members.len() / 2));
            Box::new(halves.map(|half| Self::halved(half, positions, radii, depth)))
        });
        let reach = |axis: usize, sign: f64| {
            members
                .iter()
                .map(move |&member| positions[member][axis] + sign * radii[member])
        };
        Self {
            members,
            low: [0, 1, 2].map(|axis| reach(axis, -1.0).fold(f64::INFINITY, f64::min)),
            high: [0, 1, 2].map(|axis| reach(axis, 1.0).fold(f64::NEG_INFINITY, f64::max)),
            halves,
        }
    }

    /// The admissibility condition min(diam s, diam t) < η·dist(s, t), for the bounding boxes s and
    /// t of the two clusters (Hackbusch 2015). An admissible block is held at low rank.
    fn is_admissible(&self, other: &Self, eta: f64) -> bool {
        let length = |side: &dyn Fn(usize) -> f64| {
            (0..3)
                .map(|axis| side(axis).max(0.0).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let distance = length(&|axis| {
            (self.low[axis] - other.high[axis]).max(other.low[axis] - self.high[axis])
        });
        [self, other]
            .iter()
            .any(|cluster| length(&|axis| cluster.high[axis] - cluster.low[axis]) < eta * distance)
    }
}

pub(super) struct Builder<'a, T> {
    pub source: &'a dyn Entries<T>,
    pub tolerance: f64,
    pub is_lean: bool,
    pub progress: Progress<'a>,
    /// The number of unknowns whose diagonal leaf has been reached, for `progress`.
    pub done: AtomicUsize,
}

impl<T: Real> Builder<'_, T> {
    /// `image` is the same cluster, at the places of its columns.
    pub fn diagonal(&self, cluster: &Cluster, image: &Cluster) -> Diagonal<T> {
        let size = cluster.members.len();
        let Some(([first, second], images)) =
            cluster.halves.as_deref().zip(image.halves.as_deref())
        else {
            let done = self.done.fetch_add(size, Ordering::Relaxed) + size;
            (self.progress)(done as f64 / self.source.size() as f64);
            return Diagonal::Leaf(self.source.block(cluster.members, cluster.members));
        };
        let upper = || (!self.source.is_symmetric()).then(|| self.block(&images[1], first, true));
        let (lower, upper) = both(
            (size, size),
            || self.block(second, &images[0], false),
            upper,
        );
        let (first, second) = both(
            (size, size),
            || self.diagonal(first, &images[0]),
            || self.diagonal(second, &images[1]),
        );
        Diagonal::Split(Box::new(Halves {
            first,
            second,
            lower,
            upper,
        }))
    }

    /// Adds the product of a diagonal block, or of its transpose, and holds only one of its off-diagonal blocks at a time.
    pub fn add_product(
        &self,
        cluster: &Cluster,
        transposed: bool,
        out: ViewMut<T>,
        vectors: View<T>,
    ) {
        let Some([first, second]) = cluster.halves.as_deref() else {
            return (self.diagonal(cluster, cluster)).multiply(
                transposed,
                out,
                Update::Add,
                vectors,
            );
        };
        let cut = first.members.len();
        let ((mut top, mut bottom), (early, late)) =
            (out.split_at_row_mut(cut), vectors.split_at_row(cut));
        let mut block = self.block(second, first, transposed);
        block.multiply(false, bottom.as_mut(), Update::Add, early);
        if !self.source.is_symmetric() {
            drop(block);
            block = self.block(second, first, !transposed);
        }
        block.multiply(true, top.as_mut(), Update::Add, late);
        drop(block);
        both(
            (cut, cut),
            || self.add_product(first, transposed, top, early),
            || self.add_product(second, transposed, bottom, late),
        );
    }

    fn block(&self, rows: &Cluster, columns: &Cluster, transposed: bool) -> Block<T> {
        let submatrix = Submatrix {
            source: self.source,
            rows: rows.members,
            columns: columns.members,
            transposed,
        };
        match (
            rows.halves.as_deref().zip(columns.halves.as_deref()),
            rows.is_admissible(columns, ADMISSIBILITY_ETA[usize::from(self.is_lean)]),
        ) {
            (None, false) => Block::Full(submatrix.entries()),
            // All entries of so small a block cost less than ACA's rows and columns.
            (None, true) => Block::LowRank(LowRank::of(submatrix.entries(), self.tolerance)),
            (Some(_), true) => Block::LowRank(submatrix.aca(self.tolerance)),
            (Some(([top, bottom], halves)), false) => {
                let row = |rows| {
                    halves
                        .each_ref()
                        .map(|columns| self.block(rows, columns, transposed))
                };
                let shape = (submatrix.rows.len(), submatrix.columns.len());
                Block::Split(Box::new(both(shape, || row(top), || row(bottom)).into()))
            }
        }
    }
}
