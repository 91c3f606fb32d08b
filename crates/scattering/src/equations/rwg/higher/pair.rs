//! The entries between two triangles that touch or nearly do.
//!
//! A current times its Jacobian is a polynomial in u and v. So the Green's function is integrated once
//! against the monomials of both triangles, and each entry in either direction is a sum of those integrals.
//! The *outer* triangle has the observers, and the *inner* one the polar rule.

use std::f64::consts::PI;

use num_complex::{Complex, Complex64};

use super::polar::{CHANNELS, MOST_POINTS, Moments, Polar};
use super::rules::{Effort, towards_the_sides};
use crate::equations::rwg::curved::{CurvedTriangle, frame};
use crate::equations::rwg::quadrature::reference::{Rule, exact_to};
use crate::equations::rwg::shapes::{
    COUNTS, DEGREE, MONOMIALS, MOST_ORDER, Polynomial, SHAPES, monomials, monomials_at,
};
use crate::numerics::Vec3;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::simd::{Kernel, LINE, Lanes, Line, Vector, Vectorised};

const MOST_SHAPES: usize = COUNTS[MOST_ORDER];
/// A point is close within this share of the outer triangle's radius.
const CLOSE: f64 = 0.3;
/// A triangle is a needle if its radius is so many times its width.
const NEEDLE: f64 = 2.5;

/// The entries as `[outer shape][inner shape]`.
pub type Block<T> = [[Complex<T>; MOST_SHAPES]; MOST_SHAPES];
/// The coefficients of the monomials in each component of each function.
type Expansion<T> = [[Line<T>; 3]; MOST_SHAPES];

/// A function's fᵘ and fᵛ times 1, u and v, and its divergence.
type Shape<T> = ([[Line<T>; 3]; 2], Line<T>);

fn line_of<T: Vectorised>(values: impl IntoIterator<Item = f64>) -> Line<T> {
    let mut line = Line::default();
    line.0
        .iter_mut()
        .zip(values)
        .for_each(|(lane, value)| *lane = T::of(value));
    line
}

/// Some observers: their u and v, and for each its weight times the monomials there.
struct Observers<T> {
    places: [Line<T>; 2],
    monomials: Vec<Line<T>>,
}

/// What all pairs of one region share.
pub struct Tables<T> {
    /// The rules for triangles that are apart, that meet in a point, that lie side by side, and that are
    /// needles side by side.
    rules: [Vec<Observers<T>>; 4],
    lines: Vec<Vec<(f64, f64)>>,
    shapes: Vec<Shape<T>>,
    integrals: [f64; MONOMIALS],
    level: usize,
    index: Complex64,
}

impl<T: Vectorised> Tables<T> {
    pub fn new(effort: Effort, index: Complex64) -> Self {
        let observers = |rule: Rule| {
            Vec::from_iter(rule.chunks(LINE).map(|points| {
                Observers {
                    places: [0, 1].map(|axis| line_of(points.iter().map(|own| own.0[axis]))),
                    monomials: Vec::from_iter(
                        points
                            .iter()
                            .map(|&(at, weight)| line_of(monomials_at(at).map(|own| own * weight))),
                    ),
                }
            }))
        };
        let factors = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Polynomial::linear);
        let shape = |own: &[Polynomial; 3]| {
            (
                [0, 1].map(|axis| factors.map(|factor| line_of((own[axis] * factor).0))),
                line_of(own[2].0),
            )
        };
        let (level, degree) = (effort.level, effort.degree.max(8));
        Self {
            rules: [
                exact_to(degree),
                exact_to(degree.max(8 + 2 * level)),
                towards_the_sides(level, false),
                towards_the_sides(level, true),
            ]
            .map(observers),
            lines: (0..=MOST_POINTS).map(gauss_legendre).collect(),
            shapes: SHAPES.iter().map(shape).collect(),
            integrals: std::array::from_fn(|term| {
                exact_to(DEGREE)
                    .iter()
                    .map(|&(at, weight)| weight * monomials_at(at)[term])
                    .sum()
            }),
            level,
            index,
        }
    }

    fn rule(&self, outer: &CurvedTriangle, inner: &CurvedTriangle) -> &[Observers<T>] {
        let (corners, apart) = (inner.corners(), outer.centre - inner.centre);
        let nodes = outer
            .corners()
            .into_iter()
            .chain((0..3).map(|side| outer.middle(side)));
        let close = nodes
            .filter(|node| distance(node + apart, corners) < CLOSE * outer.radius)
            .count();
        let is_needle =
            outer.radius > NEEDLE * outer.width() || inner.radius < outer.radius / NEEDLE;
        &self.rules[close.min(2) + usize::from(close > 1 && is_needle)]
    }
}

/// The distance from a point to a flat triangle.
fn distance(point: Vec3, [a, b, c]: [Vec3; 3]) -> f64 {
    let normal = (b - a).cross(&(c - a));
    let beyond = [(a, b), (b, c), (c, a)]
        .into_iter()
        .filter(|(from, to)| (to - from).cross(&(point - from)).dot(&normal) < 0.0);
    let to_side = |(from, to): (Vec3, Vec3)| {
        let share = (point - from).dot(&(to - from)) / (to - from).norm_squared();
        (from.lerp(&to, share.clamp(0.0, 1.0)) - point).norm()
    };
    beyond
        .map(to_side)
        .reduce(f64::min)
        .unwrap_or_else(|| normal.dot(&(point - a)).abs() / normal.norm())
}

pub struct NearPair<'a, T> {
    pub tables: &'a Tables<T>,
    /// The outer and the inner triangle, and their orders.
    pub triangles: [&'a CurvedTriangle; 2],
    pub orders: [usize; 2],
    pub is_same: bool,
    /// Takes T.
    pub potential: &'a mut Block<T>,
    /// Each takes K, with the outer and the inner functions as they are or turned about the normal.
    pub curls: &'a mut [([bool; 2], Block<T>)],
}

impl<T: Vectorised> Kernel<T> for NearPair<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(self, isa: L::Isa) {
        let mut sums = [[Line::default(); MONOMIALS]; CHANNELS];
        match self.curls.is_empty() {
            true => self.integrate::<L, false>(isa, &mut sums),
            false => self.integrate::<L, true>(isa, &mut sums),
        }
        let (counts, terms) = (
            [COUNTS[self.orders[0]], COUNTS[self.orders[1]]],
            monomials(self.orders[1] + 1),
        );
        let plain = [
            self.expand::<L>(isa, 0, false),
            self.expand::<L>(isa, 1, false),
        ];
        let zero = Vector::<L>::splat(isa, [0.0; 3]);
        let (flow, charge) = (
            T::complex(Complex64::I * self.tables.index / (4.0 * PI)),
            T::complex(-Complex64::I / self.tables.index / (4.0 * PI)),
        );
        for (j, source) in plain[1][..counts[1]].iter().enumerate() {
            let mut totals = [[zero.x; 4]; MOST_SHAPES];
            for first in (0..LINE).step_by(L::WIDTH) {
                let (mut vectors, mut scalars) = ([zero; 2], [zero.x; 2]);
                for (term, divergence) in self.tables.shapes[j].1.0[..terms].iter().enumerate() {
                    let (current, divergence) = (
                        coefficient::<L>(isa, source, term),
                        L::splat(isa, divergence.wide()),
                    );
                    for part in 0..2 {
                        let sum = L::load(isa, &sums[part][term].0[first..]);
                        (vectors[part], scalars[part]) = (
                            current.mul_add(sum, vectors[part]),
                            divergence.mul_add(sum, scalars[part]),
                        );
                    }
                }
                for ((total, test), shape) in totals[..counts[0]]
                    .iter_mut()
                    .zip(&plain[0])
                    .zip(&self.tables.shapes)
                {
                    let (current, divergence) = (
                        Vector::<L>::load(isa, test, first),
                        L::load(isa, &shape.1.0[first..]),
                    );
                    for part in 0..2 {
                        total[part] = current.dot_add(vectors[part], total[part]);
                        total[2 + part] = divergence.mul_add(scalars[part], total[2 + part]);
                    }
                }
            }
            for (row, [a, b, c, d]) in self.potential[..counts[0]].iter_mut().zip(totals) {
                row[j] =
                    flow * Complex::new(a.sum(), b.sum()) + charge * Complex::new(c.sum(), d.sum());
            }
        }
        for place in 0..self.curls.len() {
            let is_turned = self.curls[place].0;
            let (tests, sources) = (
                self.expand::<L>(isa, 0, is_turned[0]),
                self.expand::<L>(isa, 1, is_turned[1]),
            );
            for (j, source) in sources[..counts[1]].iter().enumerate() {
                let mut totals = [[zero.x; 2]; MOST_SHAPES];
                for first in (0..LINE).step_by(L::WIDTH) {
                    let mut curls = [zero; 2];
                    for (part, curl) in curls.iter_mut().enumerate() {
                        for (term, x) in sums[2 + part][..terms].iter().enumerate() {
                            let gradient = Vector {
                                x: L::load(isa, &x.0[first..]),
                                y: L::load(isa, &sums[4 + part][term].0[first..]),
                                z: L::load(isa, &sums[6 + part][term].0[first..]),
                            };
                            *curl = *curl + gradient.cross(coefficient(isa, source, term));
                        }
                    }
                    for (total, test) in totals[..counts[0]].iter_mut().zip(&tests) {
                        let current = Vector::<L>::load(isa, test, first);
                        *total = [
                            current.dot_add(curls[0], total[0]),
                            current.dot_add(curls[1], total[1]),
                        ];
                    }
                }
                for (row, [re, im]) in self.curls[place].1[..counts[0]].iter_mut().zip(totals) {
                    row[j] = Complex::new(re.sum(), im.sum()) * T::of(0.25 / PI);
                }
            }
        }
    }
}

#[inline(always)]
fn coefficient<L: Lanes>(isa: L::Isa, [x, y, z]: &[Line<L::Scalar>; 3], term: usize) -> Vector<L> {
    use scatterd_linalg::Real;
    Vector::splat(isa, [x.0[term].wide(), y.0[term].wide(), z.0[term].wide()])
}

#[inline(always)]
fn splat_terms<L: Lanes>(isa: L::Isa, triangle: &CurvedTriangle) -> [Vector<L>; 5] {
    let mut terms = [Vector::splat(isa, [0.0; 3]); 5];
    for (lanes, &term) in terms.iter_mut().zip(&triangle.terms) {
        *lanes = Vector::splat(isa, term.into());
    }
    terms
}

impl<T: Vectorised> NearPair<'_, T> {
    /// Adds to `sums[channel][inner monomial]` the integral with each outer monomial.
    #[inline(always)]
    fn integrate<L: Lanes<Scalar = T>, const GRADIENT: bool>(
        &self,
        isa: L::Isa,
        sums: &mut Moments<Line<T>>,
    ) {
        let ([outer, inner], tables) = (self.triangles, self.tables);
        let phase = (tables.index.norm() * inner.radius * 0.6).min(12.0) as usize;
        let polar = Polar::<L> {
            terms: splat_terms(isa, inner),
            degree: self.orders[1] + 1,
            index: tables.index,
            lines: &tables.lines,
            integrals: &tables.integrals,
            least: [3 + tables.level / 2 + phase, 3 + tables.level + phase],
            density: 0.7 + 0.15 * tables.level as f64,
        };
        let (terms, zero) = (
            splat_terms::<L>(isa, outer),
            Vector::<L>::splat(isa, [0.0; 3]),
        );
        let apart = Vector::splat(isa, (outer.centre - inner.centre).into());
        let (mut moments, mut lanes) = ([[zero.x; MONOMIALS]; CHANNELS], Line::<T>::default());
        for observers in tables.rule(outer, inner) {
            for (chunk, weighted) in observers.monomials.chunks(L::WIDTH).enumerate() {
                let [u, v] = &observers.places;
                let mut at = [
                    L::load(isa, &u.0[chunk * L::WIDTH..]),
                    L::load(isa, &v.0[chunk * L::WIDTH..]),
                ];
                let mut offset = zero;
                if !self.is_same {
                    let observer = apart + frame(&terms, at[0], at[1])[0];
                    at = polar.nearest(observer);
                    offset = observer - frame(&polar.terms, at[0], at[1])[0];
                }
                polar.moments::<GRADIENT>(at, offset, &mut moments);
                for (sums, moments) in sums
                    .iter_mut()
                    .zip(&moments[..if GRADIENT { CHANNELS } else { 2 }])
                {
                    for (sum, moment) in sums.iter_mut().zip(&moments[..monomials(polar.degree)]) {
                        moment.store(&mut lanes.0);
                        for first in (0..LINE).step_by(L::WIDTH) {
                            let mut total = L::load(isa, &sum.0[first..]);
                            for (line, value) in weighted.iter().zip(&lanes.0) {
                                total = L::load(isa, &line.0[first..])
                                    .mul_add(L::splat(isa, value.wide()), total);
                            }
                            total.store(&mut sum.0[first..]);
                        }
                    }
                }
            }
        }
    }

    /// The functions of the outer or the inner triangle.
    #[inline(always)]
    fn expand<L: Lanes<Scalar = T>>(
        &self,
        isa: L::Isa,
        which: usize,
        is_turned: bool,
    ) -> Expansion<T> {
        let [a, b, uu, uv, vv] = self.triangles[which].terms;
        let mut tangents = [[a, uu * 2.0, uv], [b, uv, vv * 2.0]];
        if is_turned {
            let ([e, f, g], [u, v]) = (self.triangles[which].metric(), tangents);
            for term in 0..3 {
                (tangents[0][term], tangents[1][term]) =
                    (v[term] * e - u[term] * f, v[term] * f - u[term] * g);
            }
        }
        let mut all = [[Line::default(); 3]; MOST_SHAPES];
        for ([x, y, z], shape) in all
            .iter_mut()
            .zip(&self.tables.shapes[..COUNTS[self.orders[which]]])
        {
            for first in (0..LINE).step_by(L::WIDTH) {
                let mut sum = Vector::<L>::splat(isa, [0.0; 3]);
                for (&tangent, line) in tangents.as_flattened().iter().zip(shape.0.as_flattened()) {
                    sum = Vector::splat(isa, tangent.into())
                        .mul_add(L::load(isa, &line.0[first..]), sum);
                }
                sum.x.store(&mut x.0[first..]);
                sum.y.store(&mut y.0[first..]);
                sum.z.store(&mut z.0[first..]);
            }
        }
        all
    }
}
