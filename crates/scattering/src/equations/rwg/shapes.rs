//! Hierarchical divergence-conforming functions on the reference triangle: the Raviart–Thomas spaces of
//! orders one to three, which are also called the mixed orders 0.5, 1.5 and 2.5.
//!
//! λ are the barycentric coordinates, and (u, v) = (λ₁, λ₂) − 1/3. On a triangle x(u, v), a function f
//! carries the current J·dS = (fᵘ·∂x/∂u + fᵛ·∂x/∂v)·du·dv, and ∇·J·dS = (∂fᵘ/∂u + ∂fᵛ/∂v)·du·dv.
//!
//! With wᵢ the RWG half function of corner i, j and k the next corners, and rot ψ = (∂ψ/∂v, −∂ψ/∂u):
//!
//! | Order | On the side that faces corner i | Within |
//! |---|---|---|
//! | 1 | wᵢ | |
//! | 2 | rot λⱼλₖ | λ₀w₀ and λ₁w₁ − λ₂w₂ |
//! | 3 | rot λⱼλₖ(λₖ − λⱼ) | (5λᵢ/2 − 1)·λᵢwᵢ and rot λ₀λ₁λ₂ |
//!
//! Each has no divergence, or one that is orthogonal to those of the lower orders.

use std::ops::{Add, Mul};
use std::sync::LazyLock;

pub const MOST_ORDER: usize = 3;
/// The number of the functions up to each order.
pub const COUNTS: [usize; MOST_ORDER + 1] = [0, 3, 8, 15];
/// The function that each becomes when the corners 1 and 2 are swapped, and its sign.
#[rustfmt::skip]
pub const MIRRORED: [(usize, f64); COUNTS[MOST_ORDER]] = [
    (0, 1.0), (2, 1.0), (1, 1.0),
    (3, -1.0), (5, -1.0), (4, -1.0), (6, 1.0), (7, -1.0),
    (8, 1.0), (10, 1.0), (9, 1.0), (11, 1.0), (13, 1.0), (12, 1.0), (14, -1.0),
];
/// The highest degree of a current on a quadratic triangle, and the monomials up to it.
pub const DEGREE: usize = MOST_ORDER + 1;
pub const MONOMIALS: usize = monomials(DEGREE);

pub const fn monomials(degree: usize) -> usize {
    (degree + 1) * (degree + 2) / 2
}

/// The place of uᵃ·vᵇ among the monomials, which rise in their degree.
pub const fn monomial(a: usize, b: usize) -> usize {
    (a + b) * (a + b + 1) / 2 + b
}

/// The powers of u and v in each monomial.
pub fn powers() -> impl Iterator<Item = (usize, usize)> {
    (0..=DEGREE).flat_map(|degree| (0..=degree).map(move |b| (degree - b, b)))
}

/// The value of each monomial at a point.
pub fn monomials_at([u, v]: [f64; 2]) -> [f64; MONOMIALS] {
    let mut values = [1.0; MONOMIALS];
    for (a, b) in powers().skip(1) {
        values[monomial(a, b)] = match a {
            0 => v * values[monomial(0, b - 1)],
            _ => u * values[monomial(a - 1, b)],
        };
    }
    values
}

/// The coefficients of the monomials.
#[derive(Clone, Copy, Default)]
pub struct Polynomial(pub [f64; MONOMIALS]);

impl Polynomial {
    /// constant + along_u·u + along_v·v
    pub fn linear(terms: [f64; 3]) -> Self {
        let mut own = Self::default();
        own.0[..3].copy_from_slice(&terms);
        own
    }

    fn slopes(self) -> [Self; 2] {
        let mut slopes = [Self::default(); 2];
        for (a, b) in powers().filter(|own| own.0 + own.1 < DEGREE) {
            slopes[0].0[monomial(a, b)] = (a + 1) as f64 * self.0[monomial(a + 1, b)];
            slopes[1].0[monomial(a, b)] = (b + 1) as f64 * self.0[monomial(a, b + 1)];
        }
        slopes
    }
}

impl Add for Polynomial {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }
}

impl Mul<f64> for Polynomial {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|own| own * factor))
    }
}

impl Mul for Polynomial {
    type Output = Self;

    /// Terms above [`DEGREE`] are dropped.
    fn mul(self, other: Self) -> Self {
        let mut product = Self::default();
        for (a, b) in powers() {
            for (c, d) in powers().filter(|own| a + b + own.0 + own.1 <= DEGREE) {
                product.0[monomial(a + c, b + d)] +=
                    self.0[monomial(a, b)] * other.0[monomial(c, d)];
            }
        }
        product
    }
}

/// fᵘ, fᵛ and the divergence of each function. An order's three on the sides come before those within.
pub static SHAPES: LazyLock<Vec<[Polynomial; 3]>> = LazyLock::new(|| {
    let third = 1.0 / 3.0;
    let lambda =
        [[third, -1.0, -1.0], [third, 1.0, 0.0], [third, 0.0, 1.0]].map(Polynomial::linear);
    let half = |i: usize| {
        [1, 2].map(|axis| lambda[axis] + Polynomial::linear([-f64::from(i == axis), 0.0, 0.0]))
    };
    let times = |factor: Polynomial, i: usize| half(i).map(|own| own * factor * lambda[i]);
    let rot = |potential: Polynomial| [potential.slopes()[1], potential.slopes()[0] * -1.0];
    let (one, next) = (Polynomial::linear([1.0, 0.0, 0.0]), |i: usize| {
        [1, 2].map(|step| lambda[(i + step) % 3])
    });
    let mut all = Vec::from_iter((0..3).map(half));
    all.extend((0..3).map(next).map(|[j, k]| rot(j * k)));
    all.extend([
        times(one, 0),
        [0, 1].map(|axis| times(one, 1)[axis] + times(one, 2)[axis] * -1.0),
    ]);
    all.extend((0..3).map(next).map(|[j, k]| rot(j * k * (k + j * -1.0))));
    all.extend((0..3).map(|i| times(lambda[i] * 2.5 + one * -1.0, i)));
    all.push(rot(lambda[0] * lambda[1] * lambda[2]));
    Vec::from_iter(all.into_iter().map(|[u, v]| {
        // Rounding must leave no charge in a loop.
        let divergence = (u.slopes()[0] + v.slopes()[1])
            .0
            .map(|own| if own.abs() < 1e-12 { 0.0 } else { own });
        [u, v, Polynomial(divergence)]
    }))
});

/// fᵘ, fᵛ and the divergence at a point, for each function up to an order.
pub fn shapes_at(order: usize, at: [f64; 2]) -> impl Iterator<Item = [f64; 3]> {
    let (values, count) = (monomials_at(at), monomials(order));
    let value = move |own: &Polynomial| own.0[..count].iter().zip(values).map(|(a, b)| a * b).sum();
    SHAPES[..COUNTS[order]]
        .iter()
        .map(move |shape| shape.each_ref().map(value))
}

/// The (u, v) of barycentric coordinates.
pub fn place([_, first, second]: [f64; 3]) -> [f64; 2] {
    [first - 1.0 / 3.0, second - 1.0 / 3.0]
}

/// The (u, v) that is a share of the way along the side which faces a corner.
pub fn on_side(opposite: usize, share: f64) -> [f64; 2] {
    let mut shares = [0.0, 1.0 - share, share];
    shares.rotate_right(opposite);
    place(shares)
}
