//! What a mesh misses of a solution, in local terms: a dual-weighted error estimate.
//!
//! By Galerkin's orthogonality, an amplitude errs by Z(e, e′), where e is the error of the current and
//! e′ that of the current which the receiver would drive. Both vary within an element, so Z on them is
//! local and static: j times the energy of the current, less that of its charge. Each error shows in the
//! solution itself. On a smooth surface it is the jump across an edge, and at a rim or a crease the value
//! there, since the true one is singular. So the error is a sum of weights times products of such values.

use num_complex::{Complex, Complex64};
use scatterd_linalg::Real;
use scatterd_linalg::parallel::Parallel;

use crate::numerics::simd::{InstructionSet, Kernel, LINE, Lanes, Line, Vectorised};

/// The kinds of term. Each has its own constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The jump of the charge, and of the current along the edge.
    ChargeJump,
    CurrentJump,
    /// Their singular values at a rim, and at a crease.
    RimCharge,
    RimCurrent,
    CreaseCharge,
    CreaseCurrent,
    /// The current's error under an identity term, as the MFIE has.
    Identity,
    /// The gap between the triangles and the true surface.
    Gap,
}

pub const CAUSES: usize = 8;

/// A value for each [`Cause`].
pub type ByCause = [Complex64; CAUSES];

/// One term: `weight` times the square of a sum of coefficients.
struct Indicator {
    /// In radians from the centre of the body.
    position: [f32; 3],
    weight: Complex<f32>,
    cause: Cause,
    /// The end of its terms.
    end: u32,
}

#[derive(Default)]
pub struct Indicators {
    all: Vec<Indicator>,
    /// An unknown, and its factor.
    terms: Vec<(u32, f32)>,
}

impl Indicators {
    /// Adds one whose value is the sum of these unknowns, each times its factor.
    pub fn add(
        &mut self,
        cause: Cause,
        position: [f64; 3],
        weight: Complex64,
        terms: impl Iterator<Item = (u32, f64)>,
    ) {
        let first = self.terms.len();
        for (unknown, factor) in terms {
            match self.terms[first..].iter_mut().find(|own| own.0 == unknown) {
                Some(known) => known.1 += factor as f32,
                None => self.terms.push((unknown, factor as f32)),
            }
        }
        self.all.push(Indicator {
            position: position.map(|own| own as f32),
            weight: f32::complex(weight),
            cause,
            end: self.terms.len() as u32,
        });
    }

    fn each(&self) -> impl Iterator<Item = (&Indicator, &[(u32, f32)])> {
        let next = |first: &mut usize, own: &'_ Indicator| {
            Some(std::mem::replace(first, own.end as usize)..own.end as usize)
        };
        self.all.iter().zip(
            self.all
                .iter()
                .scan(0, next)
                .map(|range| &self.terms[range]),
        )
    }

    /// The place, the cause and the value of each term, for a solution that is its own receiver.
    pub fn of<'a, T: Real>(
        &'a self,
        solution: &'a [Complex<T>],
    ) -> impl Iterator<Item = ([f32; 3], Cause, Complex64)> {
        self.each().map(|(own, terms)| {
            let value: Complex64 = terms
                .iter()
                .map(|&(unknown, factor)| {
                    T::wide_complex(solution[unknown as usize]) * f64::from(factor)
                })
                .sum();
            (
                own.position,
                own.cause,
                f32::wide_complex(own.weight) * value * value,
            )
        })
    }

    /// The sums of the terms for each of some receivers' solutions. Each is its own transmitter, unless that is given.
    pub fn sums<T: Vectorised>(
        &self,
        receivers: &[&[Complex<T>]],
        transmitter: Option<&[Complex<T>]>,
    ) -> Vec<ByCause> {
        let together = |receivers: &[&[Complex<T>]]| {
            let mut lines = vec![[Line::default(); 2]; receivers[0].len()];
            for (unknown, [re, im]) in lines.iter_mut().enumerate() {
                receivers.iter().enumerate().for_each(|(lane, own)| {
                    (re.0[lane], im.0[lane]) = (own[unknown].re, own[unknown].im)
                });
            }
            let sums = InstructionSet::best().run(Sums {
                indicators: self,
                lines: &lines,
                transmitter,
            });
            Vec::from_iter((0..receivers.len()).map(|lane| {
                sums.map(|[re, im]| T::wide_complex(Complex::new(re.0[lane], im.0[lane])))
            }))
        };
        receivers.chunks(LINE).par_map(together).concat()
    }
}

/// [`Indicators::sums`], with a receiver in each lane.
struct Sums<'a, T> {
    indicators: &'a Indicators,
    lines: &'a [[Line<T>; 2]],
    transmitter: Option<&'a [Complex<T>]>,
}

impl<T: Vectorised> Kernel<T> for Sums<'_, T> {
    type Output = [[Line<T>; 2]; CAUSES];

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(self, isa: L::Isa) -> Self::Output {
        let mut sums = [[Line::default(); 2]; CAUSES];
        for first in (0..LINE).step_by(L::WIDTH) {
            for (own, terms) in self.indicators.each() {
                let (mut a, mut b) = (L::splat(isa, 0.0), L::splat(isa, 0.0));
                let mut sent = Complex::from(T::zero());
                for &(unknown, factor) in terms {
                    let ([re, im], lanes) =
                        (&self.lines[unknown as usize], L::splat(isa, factor.into()));
                    (a, b) = (
                        L::load(isa, &re.0[first..]).mul_add(lanes, a),
                        L::load(isa, &im.0[first..]).mul_add(lanes, b),
                    );
                    if let Some(solution) = self.transmitter {
                        sent += solution[unknown as usize] * T::of(factor.into());
                    }
                }
                let (c, d) = match self.transmitter {
                    Some(_) => (L::splat(isa, sent.re.wide()), L::splat(isa, sent.im.wide())),
                    None => (a, b),
                };
                let (x, y) = (
                    L::splat(isa, own.weight.re.into()),
                    L::splat(isa, own.weight.im.into()),
                );
                // The weight comes first, since a tiny body's values may be out of range when squared.
                let (c, d) = (c * x - d * y, c * y + d * x);
                let [re, im] = &mut sums[own.cause as usize];
                (L::load(isa, &re.0[first..]) + a * c - b * d).store(&mut re.0[first..]);
                (L::load(isa, &im.0[first..]) + a * d + b * c).store(&mut im.0[first..]);
            }
        }
        sums
    }
}

/// How singular a field is at a crease, from zero on a plane to one at a rim. `bend` is the angle by which
/// the surface turns outwards. The field goes as the distance to the power −bend/(π + bend).
pub fn singularity(bend: f64) -> f64 {
    (2.0 * bend.max(0.0) / (std::f64::consts::PI + bend.max(0.0))).powi(2)
}
