//! Error control of the MLFMA: the leaf size and the truncation numbers for a number of digits.
//!
//! The series of the translation operator converges as the ratio of a cube's diameter to the
//! distance between cubes. Its terms grow without bound once their order passes that distance in
//! radians, and amplify rounding (the low-frequency breakdown). So more digits need larger leaves.

use std::f64::consts::TAU;

use super::{circle, sphere};
use crate::Dimension;
use crate::scene::MeshSummary;

/// A leaf's side for three digits, in wavelengths, and that for the least memory at about the same speed.
const LEAF_WAVELENGTHS: [f64; 2] = [0.28, 0.25];
/// Leaves are at most so many times smaller for a medium, since the exterior shares them.
const MOST_SHRINKAGE: f64 = 1.4;
/// The factor on a leaf's side for each further digit.
const LEAF_GROWTH: f64 = 1.6;
/// A leaf's least side for each digit, in lengths of the mesh's longest edge: for flat triangles, and for curved ones,
/// whose longest edge is seldom there.
const EDGES_PER_DIGIT: [f64; 2] = [0.6, 0.5];
/// A leaf's least side in 2-D, in mean segment lengths. Exact entries cost little there.
const SEGMENTS_IN_LEAF: f64 = 24.0;
/// For cubes larger than this, in radians, the truncation number stops at the distance between
/// cubes: the few more terms that rounding allows gain nothing.
const HUGE_SIDE: f64 = 1e4;

#[derive(Clone, Copy)]
pub struct Accuracy {
    pub dimension: Dimension,
    pub digits: f64,
    /// Whether the near-field matrix is kept in 16 bits.
    pub is_packed: bool,
}

impl Accuracy {
    /// The side of a leaf in radians, large enough that no basis function reaches far out of its
    /// leaf.
    pub fn leaf_side(&self, summary: &MeshSummary, wavenumber: f64) -> f64 {
        self.side_for(summary, summary.max_edge_m, wavenumber)
    }

    /// The same for a mesh with this longest edge.
    pub fn side_for(&self, summary: &MeshSummary, longest_m: f64, wavenumber: f64) -> f64 {
        let [mean_edge, longest_edge] =
            [summary.mean_edge_m, longest_m].map(|edge| edge * wavenumber);
        let wavelengths =
            LEAF_WAVELENGTHS[usize::from(self.is_packed)] * LEAF_GROWTH.powf(self.digits - 3.0);
        // A denser medium has a finer mesh, which would crowd leaves that suit free space.
        let wavelengths = wavelengths / summary.mix.index.min(MOST_SHRINKAGE);
        let least = (TAU * wavelengths)
            .max(EDGES_PER_DIGIT[usize::from(summary.order() > 1)] * self.digits * longest_edge);
        match self.dimension {
            Dimension::Three => least,
            Dimension::Two => (2.0 * least).max(SEGMENTS_IN_LEAF * mean_edge),
        }
    }

    /// Whether the dipoles need the finer quadrature.
    pub fn is_fine(&self) -> bool {
        self.digits > 3.0
    }

    /// The truncation number by the excess bandwidth formula (Song and Chew 2001),
    /// L = d + c·p^(2/3)·d^(1/3), where d is the `diameter` of a cube's dipoles in radians, p the
    /// digits, and c a constant.
    ///
    /// L is cut where the Hankel functions at the least distance, twice the `side`, would amplify
    /// the machine epsilon `rounding` past 10⁻ᵖ.
    pub fn truncation_number(&self, side: f64, diameter: f64, rounding: f64) -> usize {
        // The usual c = 1.8 is for the worst pair of points, which a surface seldom has. In 2-D,
        // more terms cost little.
        let factor = if self.dimension == Dimension::Two {
            1.8
        } else {
            1.0
        };
        let wanted = (diameter + factor * self.digits.powf(2.0 / 3.0) * diameter.cbrt()) as usize
            + usize::from(self.is_fine());
        if wanted as f64 <= 2.0 * side || side > HUGE_SIDE {
            return wanted.min((2.0 * side) as usize);
        }
        let terms = match self.dimension {
            Dimension::Three => sphere::spherical_hankel(wanted, (2.0 * side).into()),
            Dimension::Two => circle::hankel(wanted, 2.0 * side),
        };
        let most = terms[0].norm() * 0.1_f64.powf(self.digits) / rounding;
        terms
            .iter()
            .take_while(|term| term.norm() < most)
            .count()
            .max(2)
            - 1
    }
}
