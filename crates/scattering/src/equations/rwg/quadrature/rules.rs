//! Quadrature on triangles, and which pairs get which rule.
//!
//! The rule depends on the pair alone. Every entry that a pair adds to then has the same error in
//! its scalar potential, and that error cancels round a loop of current as it must.

use std::sync::LazyLock;

use num_complex::Complex64;

use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::simd::{LINE, Line, Vectorised};

/// Three points, each `reach` of the way from the centre to a corner, and the weight of each.
#[derive(Clone, Copy)]
pub struct Orbit {
    pub reach: f64,
    pub weight: f64,
}

/// Three points, exact to degree two.
pub const COARSE: [Orbit; 1] = [Orbit {
    reach: 0.5,
    weight: 1.0 / 3.0,
}];

/// Six points, exact to degree four (Dunavant 1985).
pub const FINE: [Orbit; 2] = [
    Orbit {
        reach: 1.0 - 3.0 * 0.445_948_490_915_964_9,
        weight: 0.223_381_589_678_011_47,
    },
    Orbit {
        reach: 1.0 - 3.0 * 0.091_576_213_509_770_74,
        weight: 0.109_951_743_655_321_87,
    },
];

/// A distance between centres: so many radii of the larger triangle and so many of the smaller.
pub struct Range {
    pub larger: f64,
    pub smaller: f64,
}

/// Within this range, which holds every pair that touches, the singularity is subtracted.
pub const NEAR: Range = Range {
    larger: 2.0,
    smaller: 0.5,
};

/// Within this range a pair needs [`FINE`] to keep its error near 1e-4.
pub const MIDDLE: Range = Range {
    larger: 4.0,
    smaller: 1.0,
};

/// The radius, in radians, above which the phase alone needs [`FINE`]: an edge of about λ/7.
pub const WIDE_RADIUS: f64 = 0.52;

/// That radius in a medium, in radians of free space. There it is an edge of about λ/5.5, since such
/// meshes are coarser and err more themselves.
pub fn wide_radius(index: Complex64) -> f64 {
    WIDE_RADIUS.min(0.66 / index.norm())
}

/// The nodes and weights of a generalised Gauss rule on [0, 1]. It is exact for ln x, x·ln x and the powers up to x⁵.
pub const LOGARITHMIC: [(f64, f64); 4] = [
    (0.016_893_200_133_313_03, 0.060_562_268_011_964_06),
    (0.181_711_778_868_415_36, 0.281_282_969_466_222_6),
    (0.545_944_127_181_578_1, 0.406_656_349_525_409_7),
    (0.898_028_867_234_172_6, 0.251_498_412_996_403_7),
];

/// The points of the edge rule that lie between the centre and one edge.
pub struct Sector<T> {
    /// The multiples of the edge's two corners, from the centre, that make each point.
    pub shares: [Line<T>; 2],
    pub weights: Line<T>,
}

impl Sector<f64> {
    #[inline(always)]
    pub fn in_precision<T: Vectorised>(&self) -> Sector<T> {
        let [first, second] = &self.shares;
        Sector {
            shares: [Line(first.0.map(T::of)), Line(second.0.map(T::of))],
            weights: Line(self.weights.0.map(T::of)),
        }
    }
}

/// A third of the rule for testing a near pair. The potential of a neighbour goes as x·ln x at a
/// distance x from their edge, and its gradient as ln x, so the points crowd towards every edge.
pub static SECTOR: LazyLock<Sector<f64>> = LazyLock::new(|| {
    let mut sector = Sector::<f64> {
        shares: Default::default(),
        weights: Line::default(),
    };
    let along = gauss_legendre(LINE / LOGARITHMIC.len());
    let points = LOGARITHMIC
        .iter()
        .flat_map(|inward| along.iter().map(move |along| (inward, along)));
    for (index, ((depth, depth_weight), (place, place_weight))) in points.enumerate() {
        sector.shares[0].0[index] = (1.0 - depth) * place;
        sector.shares[1].0[index] = (1.0 - depth) * (1.0 - place);
        sector.weights.0[index] = depth_weight * place_weight * (1.0 - depth) * 2.0 / 3.0;
    }
    sector
});
