//! What a mesh misses of a solution, in local terms: a dual-weighted error estimate.
//!
//! By Galerkin's orthogonality, an amplitude errs by Z(e, e′), where e is the error of the current and
//! e′ that of the current which the receiver would drive. Both vary within an element, so Z on them is
//! local and static: j times the energy of the current, less that of its charge. Each error shows in the
//! solution itself. On a smooth surface it is the jump across an edge, and at a rim or a crease the value
//! there, since the true one is singular. So the error is a sum of weights times products of such values.

use num_complex::{Complex, Complex64};
use scatterd_linalg::Real;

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

    /// The place, the cause and the value of each term, for the solution of a transmitter and that of a
    /// receiver, if that is another.
    pub fn of<'a, T: Real>(
        &'a self,
        solution: &'a [Complex<T>],
        dual: Option<&'a [Complex<T>]>,
    ) -> impl Iterator<Item = ([f32; 3], Cause, Complex64)> {
        self.all.iter().scan(0, move |first, own| {
            let terms = &self.terms[std::mem::replace(first, own.end as usize)..own.end as usize];
            let sum = |solution: &[Complex<T>]| -> Complex64 {
                terms
                    .iter()
                    .map(|&(unknown, factor)| {
                        T::wide_complex(solution[unknown as usize]) * f64::from(factor)
                    })
                    .sum()
            };
            let value = sum(solution);
            Some((
                own.position,
                own.cause,
                f32::wide_complex(own.weight) * value * dual.map_or(value, sum),
            ))
        })
    }
}

/// How singular a field is at a crease, from zero on a plane to one at a rim. `bend` is the angle by which
/// the surface turns outwards. The field goes as the distance to the power −bend/(π + bend).
pub fn singularity(bend: f64) -> f64 {
    (2.0 * bend.max(0.0) / (std::f64::consts::PI + bend.max(0.0))).powi(2)
}
