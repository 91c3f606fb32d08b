//! Singularity subtraction, for pairs of triangles that touch or nearly do. It has a test point in each lane,
//! and works in double precision wherever single would lose digits.
//!
//! The terms 1/R − κ²R/2 of g = exp(−jκR)/R are integrated over the source in closed form (Wilton and
//! others 1984, Graglia 1993), and the smooth rest by quadrature. That holds at any distance and any
//! angle, so thin bodies and sharp edges need nothing more.

use std::cmp::Ordering;
use std::marker::PhantomData;

use num_complex::Complex64;

use super::rules::{FINE, NEAR, SECTOR};
use crate::equations::formulation::{OPERATORS, Operator, Weights};
use crate::equations::green::Remainder;
use crate::equations::rwg::element::Element;
use crate::equations::rwg::operators::{
    Coupling, IntegralOperator, Local, OperatorSet, Pair, with_operators, with_reciprocal,
};
use crate::equations::rwg::potentials::{Potentials, SourceTriangle, add_source_point};
use crate::equations::rwg::symmetry::Symmetry;
use crate::numerics::Vec3;
use crate::numerics::simd::{InstructionSet, Kernel, LINE, Lanes, Vector, Vectorised};

/// The entries between the source's corner j and the test's corner i, as `[coupling][j][i]`.
pub type Block = [[[Complex64; 3]; 3]; 2];

pub fn is_near(test: &Element, source: &Element) -> bool {
    let (larger, smaller) = (
        test.radius.max(source.radius),
        test.radius.min(source.radius),
    );
    (test.centre - source.centre).norm_squared()
        < (NEAR.larger * larger + NEAR.smaller * smaller).powi(2)
}

/// The integration of the near pairs that one equation tests.
pub struct NearPairs<'a> {
    pub instructions: InstructionSet,
    pub elements: &'a [Element],
    pub weights: &'a Weights,
    pub operators: OperatorSet,
    /// The medium's refractive index.
    pub index: Complex64,
    /// If a pair's entries must be exactly those of the swapped pair, the order in which a triangle
    /// gets the quadrature points and the other the closed form.
    pub order: Option<fn(&Element, &Element) -> Ordering>,
    /// A pair's mirror images then have the same order.
    pub symmetry: Option<&'a Symmetry>,
    /// Whether the entries are kept in single precision.
    pub is_single: bool,
}

/// The closed form is exact, so it takes the larger triangle.
pub fn by_size(one: &Element, other: &Element) -> Ordering {
    one.radius.total_cmp(&other.radius)
}

/// The two faces of a thin dielectric carry currents that nearly cancel. If one face always has the
/// points, their errors over its neighbours on the other cancel too. The needles of its rim have them
/// beside both.
pub fn by_faces(one: &Element, other: &Element) -> Ordering {
    /// The cosine within which two triangles are parallel.
    const PARALLEL: f64 = 0.8;
    /// The most that the sizes of two faces differ for that to be worth it.
    const ALIKE: f64 = 2.5;
    /// No face is likely to be along this direction.
    const SKEW: Vec3 = Vec3::new(0.41, 0.53, 0.74);
    let alignment = one.normal.dot(&other.normal);
    if alignment.abs() < PARALLEL {
        (one.area / one.radius).total_cmp(&(other.area / other.radius))
    } else if one.radius.max(other.radius) > ALIKE * one.radius.min(other.radius) {
        by_size(one, other)
    } else if one.interface != other.interface {
        one.interface.cmp(&other.interface)
    } else if alignment < 0.0 {
        SKEW.dot(&one.normal).total_cmp(&SKEW.dot(&other.normal))
    } else {
        by_size(one, other)
    }
}

/// Whether the closed forms lose little on a triangle in single precision: it is no needle, and not tiny.
fn is_stout(element: &Element) -> bool {
    /// The least radius in radians, and the least area over its square.
    const LEAST: [f64; 2] = [0.15, 0.4];
    element.radius > LEAST[0] && element.area > LEAST[1] * element.radius.powi(2)
}

impl NearPairs<'_> {
    fn integrate(&self, weights: &Weights, test: &Element, source: &Element) -> Block {
        let is_single =
            self.is_single && self.index == Complex64::ONE && is_stout(test) && is_stout(source);
        with_operators!(self.operators, O => {
            let kernel = Singular::<O> { test, source, weights, index: self.index, operator: PhantomData };
            match is_single {
                true => self.instructions.run::<f32, _>(kernel),
                false => self.instructions.run::<f64, _>(kernel),
            }
        })
    }

    /// The entries of a test and a source element, without the Gram matrix.
    pub fn block(&self, pair: [usize; 2]) -> Block {
        let [test, source] = pair.map(|index| &self.elements[index]);
        let square = |entry: &dyn Fn(usize, usize) -> Complex64| {
            [0, 1, 2].map(|j| [0, 1, 2].map(|i| entry(i, j)))
        };
        if pair[0] == pair[1] {
            // On a flat triangle with itself, the principal value of K is zero.
            let mut weights = *self.weights;
            weights.operators[Operator::K as usize] = 0.0;
            weights.operators[Operator::NCrossK as usize] = 0.0;
            let [like, cross] = self.integrate(&weights, test, source);
            [square(&|i, j| (like[i][j] + like[j][i]) / 2.0), cross]
        } else if let Some(order) = self.order {
            let [a, b] = self.symmetry.map_or(pair, |own| own.first_image(pair));
            let swapped = || {
                self.integrate(self.weights, source, test)
                    .map(|block| square(&|i, j| block[i][j]))
            };
            if self
                .symmetry
                .is_some_and(|own| own.exchange(pair).is_some())
            {
                let (one, other) = (self.integrate(self.weights, test, source), swapped());
                [0, 1].map(|coupling| {
                    square(&|i, j| (one[coupling][j][i] + other[coupling][j][i]) / 2.0)
                })
            } else if order(&self.elements[b], &self.elements[a])
                .then(b.cmp(&a))
                .is_lt()
            {
                swapped()
            } else {
                self.integrate(self.weights, test, source)
            }
        } else {
            self.integrate(self.weights, test, source)
        }
    }
}

struct Singular<'a, O> {
    test: &'a Element,
    source: &'a Element,
    weights: &'a Weights,
    index: Complex64,
    operator: PhantomData<O>,
}

impl<T: Vectorised, O: IntegralOperator> Kernel<T> for Singular<'_, O> {
    type Output = Block;

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(self, isa: L::Isa) -> Block {
        let mut pair = Pair::<L> {
            apart: Vector::splat(isa, (self.test.centre - self.source.centre).into()),
            test: self.test.splat_corners(isa),
            source: self.source.splat_corners(isa),
            normal: Vector::splat(isa, self.test.normal.into()),
            weights: [L::splat(isa, 0.0); OPERATORS],
            index: with_reciprocal(self.index),
        };
        for (lanes, weight) in pair.weights.iter_mut().zip(self.weights.operators) {
            *lanes = L::splat(isa, weight);
        }
        let (sector, source) = (SECTOR.in_precision::<T>(), SourceTriangle::new(self.source));
        let squared = self.index * self.index;
        let remainder = Remainder {
            index: O::IN_MEDIUM.then_some(pair.index[0]),
            least_distance: source.least,
        };
        let mut moments = [O::zero::<L>(isa); 2];
        for edge in 0..3 {
            for first in (0..LINE).step_by(L::WIDTH) {
                let start = pair.test[edge] * L::load(isa, &sector.shares[0].0[first..]);
                let point = pair.test[(edge + 1) % 3]
                    .mul_add(L::load(isa, &sector.shares[1].0[first..]), start);
                let (observer, weight) =
                    (pair.apart + point, L::load(isa, &sector.weights.0[first..]));
                let [inverse, half_distance] =
                    source.singular_potentials(isa, &pair.source, observer, weight);
                let mut potentials = [
                    inverse.less(half_distance, if O::IN_MEDIUM { squared.re } else { 1.0 }),
                    Potentials::zero(isa),
                ];
                if O::IN_MEDIUM {
                    potentials[1] = potentials[1].less(half_distance, squared.im);
                }
                for orbit in &FINE {
                    let (reach, weight) = (
                        L::splat(isa, orbit.reach),
                        weight * L::splat(isa, orbit.weight),
                    );
                    for &corner in &pair.source {
                        let points = [observer, corner * reach];
                        add_source_point(
                            &mut potentials,
                            remainder,
                            O::NEEDS_GRADIENT,
                            points,
                            weight,
                        );
                    }
                }
                O::add(&mut moments[0], &potentials[0], point, &pair);
                O::add(&mut moments[1], &potentials[1], point, &pair);
            }
        }
        let mut block = Block::default();
        block[0] = sum_lanes(&pair.entries::<O>(&moments, Coupling::Like));
        if O::COUPLINGS > 1 {
            block[1] = sum_lanes(&pair.entries::<O>(&moments, Coupling::Cross));
        }
        block
    }
}

#[inline(always)]
fn sum_lanes<L: Lanes>(local: &Local<L>) -> [[Complex64; 3]; 3] {
    use scatterd_linalg::Real;
    let mut sums = [[Complex64::ZERO; 3]; 3];
    for (sum, [re, im]) in sums.as_flattened_mut().iter_mut().zip(local.as_flattened()) {
        *sum = Complex64::new(re.sum().wide(), im.sum().wide());
    }
    sums
}
