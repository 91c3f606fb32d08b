//! The field of a body's currents at many points, as far as it comes from leaves that do not touch a point's own.
//!
//! Each point joins the octree as three test dipoles, which receive and do not radiate.

use num_complex::{Complex, Complex64};
use scatterd_linalg::{Matrix, View};

use super::accuracy::Accuracy;
use super::dipoles::{Dipoles, Node, Radiators, Space};
use super::region::FarInteractions;
use crate::Dimension;
use crate::numerics::Vec3;
use crate::numerics::octree::{NeighbourLists, Octree};
use crate::numerics::simd::Vectorised;

pub const PROBE_ACCURACY: Accuracy = Accuracy {
    dimension: Dimension::Three,
    digits: 3.0,
    is_packed: false,
};
/// Leaves grow until they hold so many points on average, or have this side in radians.
const POINTS_IN_LEAF: usize = 12;
const LARGE_SIDE: f64 = 6.0;
/// One pass takes at most so many points, and leaves of so many directions in all.
const MOST_POINTS: usize = 300_000;
const MOST_SAMPLES: f64 = 3e6;

/// Some unknowns of a body, and after them three for each point.
pub struct Probes<'a> {
    pub dipoles: &'a dyn Dipoles,
    pub unknowns: &'a [usize],
    /// In metres from the centre of the body.
    pub points_m: &'a [[f64; 3]],
}

/// The side of the leaves for some points, at least `side`, and the indices of the points of each pass.
pub fn passes(
    points_m: &[[f64; 3]],
    wavenumber: f64,
    mut side: f64,
    index: f64,
) -> (f64, Vec<Vec<usize>>) {
    let tree = Octree::new(points_m, wavenumber, side);
    let is_crowded = |count: usize| points_m.len() >= POINTS_IN_LEAF * count;
    let level = tree
        .levels
        .iter()
        .position(|own| is_crowded(own.cells.len()) || 2.0 * own.side * index > LARGE_SIDE)
        .unwrap_or(0);
    side = tree.levels[level].side;
    let samples = tree.levels[level].cells.len() as f64 * 2.0 * (1.8 * side * index + 5.0).powi(2);
    let count = points_m
        .len()
        .div_ceil(MOST_POINTS)
        .max((samples / MOST_SAMPLES).ceil() as usize);
    (
        side,
        tree.morton_order
            .chunks(points_m.len().div_ceil(count))
            .map(Vec::from)
            .collect(),
    )
}

impl Dipoles for Probes<'_> {
    fn space(&self) -> Space {
        Space::Volume
    }

    fn wavenumber(&self) -> f64 {
        self.dipoles.wavenumber()
    }

    fn nodes(&self, region: usize, unknown: usize, fine: bool, out: &mut Vec<Node>) {
        let (first, none) = (out.len(), [Vec3::zeros(); 2]);
        match unknown.checked_sub(self.unknowns.len()) {
            Some(own) => out.push(Node {
                key: usize::MAX - own / 3,
                position: Vec3::from(self.points_m[own / 3]) * self.wavenumber(),
                source: none,
                test: [Vec3::ith(own % 3, 1.0), Vec3::zeros()],
            }),
            None => {
                self.dipoles
                    .nodes(region, self.unknowns[unknown], fine, out);
                out[first..].iter_mut().for_each(|own| own.test = none);
            }
        }
    }
}

impl Probes<'_> {
    /// `positions_m` are those of all the body's unknowns.
    pub fn tree(&self, positions_m: &[[f64; 3]], side: f64) -> Octree {
        let own = self.unknowns.iter().map(|&unknown| positions_m[unknown]);
        Octree::new(
            &Vec::from_iter(own.chain(self.points_m.iter().flat_map(|&own| [own; 3]))),
            self.wavenumber(),
            side,
        )
    }

    /// For each leaf that has points and touches any unknown: those points, and those unknowns.
    pub fn neighbourhoods(&self, tree: &Octree) -> Vec<(Vec<usize>, Vec<usize>)> {
        let count = self.unknowns.len();
        let split = |leaf: usize| {
            tree.members(leaf)
                .split_at(tree.members(leaf).partition_point(|&own| own < count))
        };
        let near_list = tree.neighbour_lists().swap_remove(0).near_list;
        let with_points = near_list
            .iter()
            .enumerate()
            .filter(|own| !split(own.0).1.is_empty());
        let each = with_points.map(|(leaf, near)| {
            let unknowns = near
                .iter()
                .flat_map(|&other| split(other as usize).0)
                .map(|&own| self.unknowns[own]);
            (
                Vec::from_iter(split(leaf).1.iter().step_by(3).map(|own| (own - count) / 3)),
                Vec::from_iter(unknowns),
            )
        });
        each.filter(|own| !own.1.is_empty()).collect()
    }

    /// Minus the x, y and z of the field at each point, in a region of this index. `coefficients` has a row for each
    /// of `unknowns`, and `factor` turns a radiation pattern into a far-field amplitude.
    pub fn far_part<T: Vectorised>(
        &self,
        tree: &Octree,
        (region, index): (usize, Complex64),
        factor: Complex64,
        coefficients: View<T>,
    ) -> Matrix<T> {
        let (order, count) = (&tree.morton_order, self.unknowns.len());
        let radiators = (
            region,
            Radiators {
                index,
                members: None,
            },
        );
        let far = FarInteractions::with_lists(
            self,
            radiators,
            (tree, order),
            factor,
            PROBE_ACCURACY,
            |own| towards_points(own, count),
        );
        let zero = Complex::from(T::zero());
        let mut out = Matrix::zeros(order.len(), coefficients.ncols());
        for (column, out) in out.panels_mut(1).enumerate() {
            let given = Matrix::from_fn(order.len(), 1, |row, _| {
                if order[row] < count {
                    coefficients[(order[row], column)]
                } else {
                    zero
                }
            });
            if let Some(far) = &far {
                far.add_product(false, 0, given.view(), out);
            }
        }
        Matrix::copy_of(Matrix::scattered(out.view(), order).view().get(count.., ..))
    }
}

/// The lists of a tree, with only the interactions from cubes that have any of its first `count` members, to cubes
/// that have any other.
fn towards_points(tree: &Octree, count: usize) -> Vec<NeighbourLists> {
    let mut lists = tree.neighbour_lists();
    let mut holds = Vec::from_iter(
        tree.morton_order
            .iter()
            .map(|&own| [own < count, own >= count]),
    );
    for (level, lists) in tree.levels.iter().zip(&mut lists) {
        holds = Vec::from_iter(
            level
                .children
                .iter()
                .map(|own| [0, 1].map(|kind| holds[own.clone()].iter().any(|own| own[kind]))),
        );
        for (target, sources) in lists.interaction_list.iter_mut().enumerate() {
            sources.retain(|&source| holds[source as usize][0] && holds[target][1]);
        }
    }
    lists
}
