//! The scattered electric field at points of the plane: E = −∫ (x·H₀ + ∂x·∇H₀)/4 along the contour, where x is the
//! vector η·J. A segment that is close to a point is halved until each piece is not.

use num_complex::{Complex, Complex64};
use scatterd_linalg::parallel::Parallel;

use super::element::{OFFSETS, shape};
use super::hankel::hankel;
use super::{Equations, current_direction};
use crate::Polarization;
use crate::equations::discretisation::Phasor;
use crate::numerics::simd::{Kernel, LINE, Lanes, Line, Vectorised};

/// A piece is close within so many of its lengths, and is left out below this share of its segment.
const CLOSE: f64 = 3.0;
const LEAST_PIECE: f64 = 1e-7;

/// A point of the contour, with x and ∂x times its weight.
struct Source {
    segment: usize,
    place: Complex64,
    current: Complex64,
    charge: Complex64,
}

/// Gives H₀ and H₁/R, each as its real and its imaginary part, for each square of a distance R.
struct Waves<'a>(&'a [Line<f64>]);

impl Kernel<f64> for Waves<'_> {
    type Output = Vec<[Line<f64>; 4]>;

    #[inline(always)]
    fn run<L: Lanes<Scalar = f64>>(self, isa: L::Isa) -> Self::Output {
        let mut all = vec![[Line::default(); 4]; self.0.len()];
        for (squares, out) in self.0.iter().zip(&mut all) {
            for first in (0..LINE).step_by(L::WIDTH) {
                let own =
                    hankel::<L, true>(L::load(isa, &squares.0[first..]).max(L::splat(isa, 1e-60)));
                for (value, line) in own.as_flattened().iter().zip(&mut *out) {
                    value.store(&mut line.0[first..]);
                }
            }
        }
        all
    }
}

impl Equations {
    /// `points_m` are from the centre of the body.
    pub(super) fn near_field<T: Vectorised>(
        &self,
        solution: &[Complex<T>],
        points_m: &[[f64; 3]],
    ) -> Vec<Phasor> {
        // The current at both ends of each segment, times its length.
        let mut ends = vec![[Complex64::ZERO; 2]; self.elements.len()];
        for (&coefficient, pieces) in solution.iter().zip(self.pieces.chunks_exact(self.shapes)) {
            for piece in pieces {
                for (end, offset) in ends[piece.segment as usize].iter_mut().zip([-0.5, 0.5]) {
                    *end += T::wide_complex(coefficient)
                        * piece.weight
                        * shape(self.shapes, piece.shape.into(), offset);
                }
            }
        }
        points_m
            .iter()
            .par_map(|&[x, y, _]| self.field_at(Complex64::new(x, y) * self.wavenumber, &ends))
    }

    fn field_at(&self, point: Complex64, ends: &[[Complex64; 2]]) -> Phasor {
        let (is_te, mut sources, mut waiting) =
            (self.polarization == Polarization::H, Vec::new(), Vec::new());
        for (segment, (element, &[start, finish])) in self.elements.iter().zip(ends).enumerate() {
            let at = |share: f64| element.ends[0] + element.span() * share;
            let slope = (finish - start) * f64::from(is_te) / element.length;
            waiting.push((0.5, 1.0));
            while let Some((middle, width)) = waiting.pop() {
                if (at(middle) - point).norm_sqr() > (CLOSE * width * element.length).powi(2) {
                    sources.extend(OFFSETS.map(|offset| middle + width * offset).map(|share| {
                        Source {
                            segment,
                            place: at(share),
                            current: (start + (finish - start) * share) * width / 2.0,
                            charge: slope * width / 2.0,
                        }
                    }));
                } else if width > LEAST_PIECE {
                    waiting
                        .extend([-0.25, 0.25].map(|offset| (middle + width * offset, width / 2.0)));
                }
            }
            // A pulse has all its charge at its ends.
            if is_te && self.shapes == 1 {
                let charges = [(0.0, start), (1.0, -finish)];
                sources.extend(charges.map(|(share, own)| Source {
                    segment,
                    place: at(share),
                    current: Complex64::ZERO,
                    charge: own / element.length,
                }));
            }
        }
        let mut squares = vec![Line([1.0; LINE]); sources.len().div_ceil(LINE)];
        sources.iter().enumerate().for_each(|(index, own)| {
            squares[index / LINE].0[index % LINE] = (point - own.place).norm_sqr()
        });
        let (waves, mut field) = (self.instructions.run(Waves(&squares)), Phasor::default());
        for (index, source) in sources.iter().enumerate() {
            let [a, b, c, d] = waves[index / LINE]
                .each_ref()
                .map(|line| line.0[index % LINE]);
            let (potential, gradient, apart) = (
                source.current * Complex64::new(a, b),
                -source.charge * Complex64::new(c, d),
                point - source.place,
            );
            let element = &self.elements[source.segment];
            let along = current_direction(self.polarization, element.span() / element.length);
            for ((sum, along), apart) in field.iter_mut().zip(along).zip([apart.re, apart.im, 0.0])
            {
                *sum -= (potential * along + gradient * apart) / 4.0;
            }
        }
        field
    }
}
