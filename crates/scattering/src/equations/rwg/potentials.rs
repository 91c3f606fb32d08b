//! The potentials of one source triangle at an observer, which every integral operator is made of.

use super::element::Element;
use crate::equations::green::Green;
use crate::numerics::simd::{Lanes, Vector, atan2, ln};

/// Keeps a distance off zero, as a share of the source's size, where two points coincide.
const LEAST_DISTANCE: f64 = 1e-7;

/// Means ⟨ ⟩ over a source triangle, of the real or the imaginary part of a kernel g. b is the
/// source point, from the triangle's centre.
#[derive(Clone, Copy)]
pub struct Potentials<L> {
    /// ⟨g⟩
    pub scalar: L,
    /// ⟨g·b⟩
    pub vector: Vector<L>,
    /// ⟨∇g⟩, with the gradient taken at the observer.
    pub gradient: Vector<L>,
}

impl<L: Lanes> Potentials<L> {
    #[inline(always)]
    pub fn zero(isa: L::Isa) -> Self {
        let vector = Vector::splat(isa, [0.0; 3]);
        Self {
            scalar: vector.x,
            vector,
            gradient: vector,
        }
    }

    /// These less `factor` times the others.
    #[inline(always)]
    pub fn less(self, others: Self, factor: f64) -> Self {
        let factor = self.scalar.constant(factor);
        Self {
            scalar: others.scalar.neg_mul_add(factor, self.scalar),
            vector: others.vector.neg_mul_add(factor, self.vector),
            gradient: others.gradient.neg_mul_add(factor, self.gradient),
        }
    }
}

/// Adds one quadrature point of the source to the real and the imaginary part of its potentials.
/// `observer` and `point` are from the source's centre.
#[inline(always)]
pub fn add_source_point<L: Lanes>(
    potentials: &mut [Potentials<L>; 2],
    green: impl Green,
    with_gradient: bool,
    [observer, point]: [Vector<L>; 2],
    weight: L,
) {
    let apart = observer - point;
    let samples = green.at(apart.dot(apart), weight);
    for (sums, sample) in potentials.iter_mut().zip(samples) {
        sums.scalar = sums.scalar + sample.value;
        sums.vector = point.mul_add(sample.value, sums.vector);
        if with_gradient {
            sums.gradient = apart.mul_add(sample.slope, sums.gradient);
        }
    }
}

/// A source triangle as the closed forms need it. Edge i runs from corner i to the next.
pub struct SourceTriangle {
    normal: [f64; 3],
    area: f64,
    /// The distance below which two points count as one.
    pub least: f64,
    lengths: [f64; 3],
    tangents: [[f64; 3]; 3],
    /// The unit normal of each edge, in the triangle's plane and pointing out of the triangle.
    outwards: [[f64; 3]; 3],
}

impl SourceTriangle {
    #[inline]
    pub fn new(source: &Element) -> Self {
        let edges = [0, 1, 2].map(|index| source.corners[(index + 1) % 3] - source.corners[index]);
        let lengths = edges.map(|edge| edge.norm());
        let tangents = [0, 1, 2].map(|index| edges[index] * lengths[index].recip());
        Self {
            normal: source.normal.into(),
            area: source.area,
            least: LEAST_DISTANCE * source.radius,
            lengths,
            tangents: tangents.map(Into::into),
            outwards: tangents.map(|tangent| tangent.cross(&source.normal).into()),
        }
    }

    /// The potentials of the kernels 1/R and R/2 in closed form, times `weight` (Wilton and others
    /// 1984, Graglia 1993). `corners` and `observer` are from the triangle's centre.
    ///
    /// Let h be the observer's height, Ω the signed solid angle, and for each edge m its outward
    /// vector, p the distance to it in the plane, and Kₙ the integral of Rⁿ along it. Over the
    /// triangle, with σ the source point from the observer's foot:
    ///
    /// - ∫1/R = Σ p·K₋₁ − hΩ, and ∫R = (Σ p·K₁ + h²·∫1/R)/3
    /// - ∫σ/R = Σ m·K₁, and ∫σ·R = Σ m·K₃/3
    /// - ∇∫1/R = −Σ m·K₋₁ − nΩ, and ∇∫R = −Σ m·K₁ + n·h·∫1/R
    #[inline(always)]
    pub fn singular_potentials<L: Lanes>(
        &self,
        isa: L::Isa,
        corners: &[Vector<L>; 3],
        observer: Vector<L>,
        weight: L,
    ) -> [Potentials<L>; 2] {
        let normal = Vector::splat(isa, self.normal);
        let height = normal.dot(observer);
        let rays = [
            corners[0] - observer,
            corners[1] - observer,
            corners[2] - observer,
        ];
        let squares = [
            rays[0].dot(rays[0]),
            rays[1].dot(rays[1]),
            rays[2].dot(rays[2]),
        ];
        let reach = [squares[0].sqrt(), squares[1].sqrt(), squares[2].sqrt()];
        let half = L::splat(isa, 0.5);

        let zero = Potentials::<L>::zero(isa);
        let (mut of_inverse, mut of_distance) = (zero.scalar, zero.scalar);
        // Σ m·K₋₁, Σ m·K₁ and 4·Σ m·K₃
        let mut sums = [zero.vector; 3];
        let mut spread = reach[0] * reach[1] * reach[2];
        for (start, end) in [(0, 1), (1, 2), (2, 0)] {
            let outward = Vector::splat(isa, self.outwards[start]);
            let length = L::splat(isa, self.lengths[start]);
            let across = outward.dot(rays[start]);
            let from = Vector::splat(isa, self.tangents[start]).dot(rays[start]);
            let (ends, both) = (
                [from * reach[start], (from + length) * reach[end]],
                reach[start] + reach[end],
            );
            let closest = across.mul_add(across, height * height);
            let mut gap = both - length;
            if L::SINGLE {
                // The same without its cancellation beside the edge, since R² − s² is the same at both ends.
                let (behind, ahead) = (
                    reach[start] + from.abs(),
                    reach[end] + (from + length).abs(),
                );
                gap = from.if_below(zero.scalar, closest / behind, behind)
                    + zero.scalar.if_below(from + length, closest / ahead, ahead);
            }
            let gap = gap.max(L::splat(isa, self.least * LEAST_DISTANCE));
            let k_inverse = ln((both + length) / gap);
            let k_first = closest.mul_add(k_inverse, ends[1] - ends[0]) * half;
            let four_k_third = (closest * k_first).mul_add(
                L::splat(isa, 3.0),
                ends[1] * squares[end] - ends[0] * squares[start],
            );
            of_inverse = across.mul_add(k_inverse, of_inverse);
            of_distance = across.mul_add(k_first, of_distance);
            for (sum, integral) in sums.iter_mut().zip([k_inverse, k_first, four_k_third]) {
                *sum = outward.mul_add(integral, *sum);
            }
            spread = rays[start]
                .dot(rays[end])
                .mul_add(reach[3 - start - end], spread);
        }
        // Half the solid angle (Van Oosterom and Strackee 1983).
        let half_angle = atan2(height * L::splat(isa, 2.0 * self.area), spread);
        let solid_angle = half_angle + half_angle;
        of_inverse = height.neg_mul_add(solid_angle, of_inverse);
        let thrice_distance = (height * height).mul_add(of_inverse, of_distance);
        let half_distance = thrice_distance * L::splat(isa, 1.0 / 6.0);

        let foot = normal.neg_mul_add(height, observer);
        let mean = weight * L::splat(isa, self.area.recip());
        [
            Potentials {
                scalar: of_inverse * mean,
                vector: foot.mul_add(of_inverse, sums[1]) * mean,
                gradient: normal.mul_add(solid_angle, sums[0]) * -mean,
            },
            Potentials {
                scalar: half_distance * mean,
                vector: foot.mul_add(half_distance, sums[2] * L::splat(isa, 1.0 / 24.0)) * mean,
                gradient: normal.neg_mul_add(height * of_inverse, sums[1]) * (-half * mean),
            },
        ]
    }
}
