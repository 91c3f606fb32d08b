//! The moments of the Green's function over a curved triangle at a near observer, with one in each lane.
//!
//! The triangle is cut into three at the point P that is nearest to the observer, and each part is swept by
//! rays from P. The Jacobian then cancels the singularity, and a sinh map of the angle and of the radius
//! spreads out what is left (Khayat and Wilton 2005; Johnston and Elliott 2005). Their ranges grow as
//! the logarithm of a needle's length or a gap's narrowness, and the number of points with them.

use num_complex::Complex64;

use crate::equations::green::{Green, Helmholtz};
use crate::equations::rwg::curved::frame;
use crate::equations::rwg::shapes::{DEGREE, MONOMIALS, monomial, monomials};
use crate::numerics::simd::{Lanes, Vector, exp, ln};

/// The real and the imaginary part of g, and then of each component of ∇g.
pub const CHANNELS: usize = 8;
/// The most points along an angle or a ray.
pub const MOST_POINTS: usize = 32;
/// The (u, v) of the corners.
const CORNERS: [[f64; 2]; 3] = [
    [-1.0 / 3.0, -1.0 / 3.0],
    [2.0 / 3.0, -1.0 / 3.0],
    [-1.0 / 3.0, 2.0 / 3.0],
];
const PROJECTION_STEPS: usize = 3;
/// The range of a sinh map's scale, as a share of its interval.
const SCALES: [f64; 2] = [2e-4, 3.0];
/// Below this range the integrand is smooth, and plain Gauss points keep its polynomial exact.
const EVEN_RANGE: f64 = 1.3;
/// A part with less than this share of the triangle is left out.
const LEAST_AREA: f64 = 1e-6;

/// ∫ g·uᵃ·vᵇ du dv, and the same of ∇g, as `[channel][monomial]`.
pub type Moments<L> = [[L; MONOMIALS]; CHANNELS];

pub struct Polar<'a, L> {
    /// Those of the source triangle.
    pub terms: [Vector<L>; 5],
    pub degree: usize,
    pub index: Complex64,
    /// That of each monomial. In free space the constant −j of g is integrated with these, since a small
    /// body's radiation is what is left when it cancels between opposite charges.
    pub integrals: &'a [f64; MONOMIALS],
    /// The Gauss rule of each number of points.
    pub lines: &'a [Vec<(f64, f64)>],
    /// The least points along an angle and along a ray, and the points for each unit of a map's range.
    pub least: [usize; 2],
    pub density: f64,
}

#[inline(always)]
fn asinh<L: Lanes>(x: L) -> L {
    let size = ln(x.abs() + x.mul_add(x, x.constant(1.0)).sqrt());
    x.if_below(x.constant(0.0), -size, size)
}

#[inline(always)]
fn sinh_cosh<L: Lanes>(x: L) -> (L, L) {
    let half = exp(x) * x.constant(0.5);
    let other = x.constant(0.25) / half;
    (half - other, half + other)
}

/// A side as (u, v) from a point, and its step.
#[inline(always)]
fn side<L: Lanes>(index: usize, [u, v]: [L; 2]) -> [[L; 2]; 2] {
    let (from, to) = (CORNERS[index], CORNERS[(index + 1) % 3]);
    [
        [u.constant(from[0]) - u, u.constant(from[1]) - v],
        [u.constant(to[0] - from[0]), u.constant(to[1] - from[1])],
    ]
}

impl<L: Lanes> Polar<'_, L> {
    /// The (u, v) that is nearest to an observer, by the Gauss–Newton method.
    #[inline(always)]
    pub fn nearest(&self, observer: Vector<L>) -> [L; 2] {
        let (zero, third) = (observer.x.constant(0.0), observer.x.constant(1.0 / 3.0));
        let mut at = [zero; 2];
        for _ in 0..PROJECTION_STEPS {
            let [point, along_u, along_v] = frame(&self.terms, at[0], at[1]);
            let (away, normal) = (observer - point, along_u.cross(along_v));
            let dual = normal * (zero.constant(1.0) / normal.dot(normal));
            let mut best = [
                at[0] + away.cross(along_v).dot(dual),
                at[1] + along_u.cross(away).dot(dual),
            ];
            let margin = (best[0] + third)
                .min(best[1] + third)
                .min(third - best[0] - best[1]);
            let mut least = margin.if_below(zero, zero.constant(1e30), -third);
            for index in 0..3 {
                let [from, step] = side(index, at);
                let start = along_u.mul_add(from[0], along_v * from[1]) - away;
                let span = along_u.mul_add(step[0], along_v * step[1]);
                let share = (-start.dot(span) / span.dot(span))
                    .max(zero)
                    .min(zero.constant(1.0));
                let gap = span.mul_add(share, start);
                let squared = gap.dot(gap);
                for axis in 0..2 {
                    best[axis] = squared.if_below(
                        least,
                        step[axis].mul_add(share, from[axis] + at[axis]),
                        best[axis],
                    );
                }
                least = least.min(squared);
            }
            at = best;
        }
        at
    }

    /// The rule for the widest of the lanes' ranges.
    #[inline(always)]
    fn line(&self, least: usize, range: L) -> &[(f64, f64)] {
        let mut count = least;
        while count < MOST_POINTS
            && range
                .constant(((count - least) as f64 + 0.5) / self.density)
                .any_below(range)
        {
            count += 1;
        }
        &self.lines[count]
    }

    /// The moments for observers that lie `offset` from their nearest points `at`.
    #[inline(always)]
    pub fn moments<const GRADIENT: bool>(
        &self,
        at: [L; 2],
        offset: Vector<L>,
        out: &mut Moments<L>,
    ) {
        let (zero, one) = (at[0].constant(0.0), at[0].constant(1.0));
        let (least_scale, most_scale) = (zero.constant(SCALES[0]), zero.constant(SCALES[1]));
        let even = zero.constant(EVEN_RANGE);
        let channels = if GRADIENT { CHANNELS } else { 2 };
        for channel in &mut out[..channels] {
            channel[..monomials(self.degree)].fill(zero);
        }
        let ([_, along_u, along_v], height) =
            (frame(&self.terms, at[0], at[1]), offset.dot(offset));
        let mut radii = [[zero; 2]; MOST_POINTS];
        for index in 0..3 {
            let [from, step] = side(index, at);
            let area = from[1].neg_mul_add(step[0], from[0] * step[1]);
            let is_used = area.if_below(zero.constant(LEAST_AREA), zero, one);
            if !zero.any_below(is_used) {
                continue;
            }
            let start = along_u.mul_add(from[0], along_v * from[1]);
            let span = along_u.mul_add(step[0], along_v * step[1]);
            let foot = -start.dot(span) / span.dot(span);
            let across = span.mul_add(foot, start);
            let scale = (across.dot_add(across, height) / span.dot(span))
                .sqrt()
                .max(least_scale)
                .min(most_scale);
            let first = asinh(-foot / scale);
            let range = asinh((one - foot) / scale) - first;

            let longest = start.dot(start).max((start + span).dot(start + span));
            let depth = zero.if_below(
                height,
                (height / longest).sqrt().max(least_scale).min(most_scale),
                most_scale,
            );
            let radial_range = asinh(one / depth);
            let radial = self.line(self.least[1], radial_range * is_used);
            for (&(node, weight), radius) in radial.iter().zip(&mut radii) {
                let (sinh, cosh) = sinh_cosh(radial_range * zero.constant(node));
                let share = radial_range.if_below(even, zero.constant(node), depth * sinh);
                *radius = [
                    share,
                    share
                        * radial_range.if_below(even, one, depth * cosh * radial_range)
                        * zero.constant(weight),
                ];
            }
            for &(node, weight) in self.line(self.least[0], range * is_used) {
                let (sinh, cosh) = sinh_cosh(range.mul_add(zero.constant(node), first));
                let share = range.if_below(even, zero.constant(node), scale.mul_add(sinh, foot));
                let ray = [
                    step[0].mul_add(share, from[0]),
                    step[1].mul_add(share, from[1]),
                ];
                let weight = area
                    * is_used
                    * range.if_below(even, one, scale * cosh * range)
                    * zero.constant(weight);
                self.add_ray::<GRADIENT>(
                    ray,
                    [offset, span.mul_add(share, start)],
                    &radii[..radial.len()],
                    weight,
                    out,
                );
            }
        }
        // From powers of the step from P to those of u and v, by the binomial theorem.
        for channel in &mut out[..channels] {
            for (axis, &shift) in at.iter().enumerate() {
                for other in 0..self.degree {
                    for round in 1..=self.degree - other {
                        for power in (round..=self.degree - other).rev() {
                            let (own, lower) = match axis {
                                0 => (monomial(power, other), monomial(power - 1, other)),
                                _ => (monomial(other, power), monomial(other, power - 1)),
                            };
                            channel[own] = shift.mul_add(channel[lower], channel[own]);
                        }
                    }
                }
            }
        }
        if self.index == Complex64::ONE {
            for (moment, &integral) in out[1]
                .iter_mut()
                .zip(&self.integrals[..monomials(self.degree)])
            {
                *moment = *moment - zero.constant(integral);
            }
        }
    }

    /// Adds the ray from P to P + `ray`. At the share ρ of it, the observer is offset − ρ·tangent − ρ²·bend away.
    #[inline(always)]
    fn add_ray<const GRADIENT: bool>(
        &self,
        ray: [L; 2],
        [offset, tangent]: [Vector<L>; 2],
        radii: &[[L; 2]],
        weight: L,
        out: &mut Moments<L>,
    ) {
        let ([_, _, uu, uv, vv], zero) = (self.terms, weight.constant(0.0));
        let bend = uu
            .mul_add(ray[0], uv * ray[1])
            .mul_add(ray[0], vv * (ray[1] * ray[1]));
        let green = Helmholtz {
            index: if self.index == Complex64::ONE {
                None
            } else {
                Some([self.index.re, self.index.im])
            },
        };
        // The sums of g and of its slope, times each power of ρ.
        let (mut values, mut slopes) = ([[zero; DEGREE + 1]; 2], [[zero; DEGREE + 3]; 2]);
        for &[radius, radial_weight] in radii {
            let apart = bend.mul_add(radius, tangent).neg_mul_add(radius, offset);
            let mut samples = green.at(
                apart.dot(apart).max(zero.constant(1e-20)),
                weight * radial_weight,
            );
            if green.index.is_none() {
                samples[1].value = weight.mul_add(radial_weight, samples[1].value);
            }
            let mut power = zero.constant(1.0);
            for degree in 0..DEGREE + 3 {
                for part in 0..2 {
                    if degree <= DEGREE {
                        values[part][degree] =
                            samples[part].value.mul_add(power, values[part][degree]);
                    }
                    if GRADIENT {
                        slopes[part][degree] =
                            samples[part].slope.mul_add(power, slopes[part][degree]);
                    }
                }
                power = power * radius;
            }
        }
        let mut steps = [zero.constant(1.0); DEGREE + 1];
        for degree in 0..DEGREE + 1 {
            if degree > self.degree {
                break;
            }
            if degree > 0 {
                steps[degree] = steps[degree - 1] * ray[1];
                for step in &mut steps[..degree] {
                    *step = *step * ray[0];
                }
            }
            let mut sums = [
                values[0][degree],
                values[1][degree],
                zero,
                zero,
                zero,
                zero,
                zero,
                zero,
            ];
            for (part, own) in slopes.iter().enumerate() {
                let sum = bend.neg_mul_add(
                    own[degree + 2],
                    tangent.neg_mul_add(own[degree + 1], offset * own[degree]),
                );
                (sums[2 + part], sums[4 + part], sums[6 + part]) = (sum.x, sum.y, sum.z);
            }
            for (channel, sum) in out[..if GRADIENT { CHANNELS } else { 2 }]
                .iter_mut()
                .zip(sums)
            {
                for (moment, &step) in channel[monomial(degree, 0)..]
                    .iter_mut()
                    .zip(&steps[..=degree])
                {
                    *moment = sum.mul_add(step, *moment);
                }
            }
        }
    }
}
