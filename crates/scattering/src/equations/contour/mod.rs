//! The 2-D Galerkin EFIE, MFIE and CFIE, on the contour of a PEC cylinder that is infinite along z.
//!
//! Lengths are in radians, k times metres, from the centre of the body. The unknown is η·J, along
//! θ-hat in TM and along the tangent t in TE. The basis functions f are pulses, or triangle
//! functions in TE if the EFIE has any weight. Each is divided by the square root of its width, so
//! that all weigh alike.
//!
//! Primes mark the source, ∬ is over r and r′, and R = r − r′. Hₙ is the Hankel function of the
//! second kind at |R|, n the normal, ∂ the derivative along the contour, and d the direction that
//! the incident wave comes from. The matrix Z and the right-hand side V are:
//!
//! - TM EFIE: Z = ∬ f·f′·H₀/4 and V = ∫ f·exp(j d·r)
//! - TM MFIE: Z = ∫ f·f′/2 + ∬ f·f′·(n·R̂)·jH₁/4 and V = ∫ f·(n·d)·exp(j d·r)
//! - TE EFIE: Z = ∬ (f·f′·t·t′ − ∂f·∂f′)·H₀/4 and V = ∫ f·(n·d)·exp(j d·r)
//! - TE MFIE: Z = ∫ f·f′/2 + ∬ f·f′·(n′·R̂)·jH₁/4 and V = ∫ f·exp(j d·r)
//! - CFIE: α·EFIE + (1 − α)·MFIE on closed parts, and the EFIE on the others

mod basis;
mod dipoles;
mod element;
mod fill;
mod fits;
mod hankel;
mod indicators;
mod near;
mod near_field;
mod plane_wave;
mod regular;
mod strip;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_PI_4, PI};

pub use basis::Basis;
use element::{Element, Pack, dot, packs, shape, slope};
pub use hankel::hankel;
use num_complex::{Complex, Complex64};
use scatterd_linalg::matrix::{column, column_mut};
use scatterd_linalg::{View, ViewMut};

use crate::Polarization;
use crate::equations::discretisation::{
    Amplitude, Capabilities, Discretisation, LocalFunctions, Phasor, Points, Projection,
};
use crate::equations::indicators::Indicators;
use crate::equations::{Structure, waves};
use crate::numerics::simd::{InstructionSet, Line, Vectorised};
use crate::scene::{Frame, VACUUM_IMPEDANCE};

/// The widest block that is filled in single precision, in radians. This keeps its phases to 1e-4.
const SINGLE_RADIANS: f64 = 1e3;
/// The widest block that is filled in single precision, in lengths of the shortest segment.
const SINGLE_SEGMENTS: f64 = 1e4;

/// The part of a basis function that lies on one segment.
#[derive(Clone, Copy)]
struct Piece {
    segment: u32,
    /// The index of its [`shape`] function.
    shape: u8,
    /// The peak of its current along the segment's tangent, times the segment's length.
    weight: f64,
}

/// The moment equations of one contour at one frequency, in one polarisation.
pub struct Equations {
    polarization: Polarization,
    wavenumber: f64,
    elements: Vec<Element>,
    closed: Vec<bool>,
    joints: Vec<[basis::End; 2]>,
    /// All the elements in SIMD layout, for testing plane waves.
    packs: Vec<Pack<f64>>,
    /// The number of shape functions on a segment, which is also that of the pieces of a basis
    /// function: one for pulses, and two for triangle functions.
    shapes: usize,
    pieces: Vec<Piece>,
    positions: Vec<[f64; 3]>,
    /// Whether any element has a share of the MFIE.
    has_mfie: bool,
    /// On a straight strip of equal segments, the vector from each to the next.
    strip_step: Option<Complex64>,
    far_field_factor: Complex64,
    /// How far a block may reach and still be filled in single precision.
    single_reach: f64,
    instructions: InstructionSet,
}

/// The direction in which a positive current flows on a segment: θ-hat in TM, and along it in TE.
pub fn current_direction(polarization: Polarization, tangent: Complex64) -> [f64; 3] {
    match polarization {
        Polarization::V => [0.0, 0.0, -1.0],
        Polarization::H => [tangent.re, tangent.im, 0.0],
    }
}

impl Equations {
    /// `alpha` is the EFIE's share on closed parts: one for the EFIE, zero for the MFIE.
    pub fn new(basis: &Basis, wavenumber: f64, polarization: Polarization, alpha: f64) -> Self {
        let elements = Vec::from_iter(basis.segments.iter().map(|segment| {
            let ends = segment.ends.map(|[x, y]| Complex64::new(x, y) * wavenumber);
            Element {
                ends,
                length: (ends[1] - ends[0]).norm_sqr().sqrt(),
                mfie_weight: if segment.closed { 1.0 - alpha } else { 0.0 },
            }
        }));
        let all = Vec::from_iter(0..elements.len() as u32);
        let length = |segment: u32| elements[segment as usize].length;
        let shortest = all
            .iter()
            .map(|&segment| length(segment))
            .fold(f64::INFINITY, f64::min);
        let mut single_reach = SINGLE_RADIANS.min(SINGLE_SEGMENTS * shortest);
        let triangles = polarization == Polarization::H
            && elements.iter().any(|element| element.mfie_weight < 1.0);
        let (mut pieces, mut positions) = (Vec::new(), Vec::new());
        if triangles {
            for ends in &basis.joints {
                let width = (length(ends[0].segment) + length(ends[1].segment)) / 2.0;
                pieces.extend(
                    [(ends[0], 1.0), (ends[1], -1.0)].map(|(end, inwards)| Piece {
                        segment: end.segment,
                        shape: end.which,
                        weight: inwards * slope(end.which.into()) * length(end.segment)
                            / width.sqrt(),
                    }),
                );
                let [x, y] =
                    basis.segments[ends[0].segment as usize].ends[usize::from(ends[0].which)];
                positions.push([x, y, 0.0]);
            }
            // The charges of a triangle function's halves cancel to the square of its width.
            single_reach = single_reach.min(SINGLE_RADIANS * shortest * shortest);
        } else {
            pieces.extend(all.iter().map(|&segment| Piece {
                segment,
                shape: 0,
                weight: length(segment).sqrt(),
            }));
            positions.extend(basis.midpoints().map(<[f64; 3]>::from));
        }
        let shapes = 1 + usize::from(triangles);
        let in_one_piece = positions.len() + shapes == elements.len() + 1;
        Self {
            strip_step: strip::common_step(&elements).filter(|_| in_one_piece),
            // At a distance ρ far away, −H₀(kρ)/4 is this times exp(−jkρ)/√ρ.
            far_field_factor: Complex64::from_polar(
                -(2.0 / (PI * wavenumber)).sqrt() / 4.0,
                FRAC_PI_4,
            ),
            polarization,
            wavenumber,
            closed: basis
                .segments
                .iter()
                .map(|segment| segment.closed)
                .collect(),
            joints: basis.joints.clone(),
            packs: packs(&elements, &all, Complex64::ZERO),
            shapes,
            pieces,
            positions,
            has_mfie: elements.iter().any(|element| element.mfie_weight > 0.0),
            elements,
            single_reach,
            instructions: InstructionSet::best(),
        }
    }

    fn pieces(&self, unknown: usize) -> &[Piece] {
        &self.pieces[unknown * self.shapes..][..self.shapes]
    }
}

impl LocalFunctions for Equations {
    fn radii(&self) -> Vec<f64> {
        let reach = |piece: &Piece| {
            self.elements[piece.segment as usize].length * self.shapes as f64
                / 2.0
                / self.wavenumber
        };
        self.pieces
            .chunks(self.shapes)
            .map(|pieces| pieces.iter().map(reach).fold(0.0, f64::max))
            .collect()
    }
}

impl<T: Vectorised> Discretisation<T> for Equations {
    fn structure(&self) -> Capabilities<'_, T> {
        match self.strip_step {
            Some(_) => Structure::Strip(self, self),
            None => Structure::Mesh(self),
        }
    }

    fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    fn polarization(&self) -> Option<Polarization> {
        Some(self.polarization)
    }

    fn project(
        &self,
        projection: Projection,
        frames: &[Frame],
        out: &mut [(Polarization, ViewMut<T>)],
    ) {
        let mut tested = vec![[[Line::default(); 2]; 2]; self.packs.len()];
        for (_, block) in out.iter_mut().filter(|(own, _)| *own == self.polarization) {
            for (index, frame) in frames.iter().enumerate() {
                self.project_wave(projection, frame, &mut tested, column_mut(block, index));
            }
        }
    }

    fn far_field_factor(&self) -> Complex64 {
        self.far_field_factor
    }

    fn far_fields(&self, frames: &[Frame], solutions: View<T>) -> Vec<Vec<Amplitude>> {
        match self.strip_step {
            Some(step) => waves::by_solution(solutions, frames.len(), |solution| {
                self.strip_far_fields(step, frames, solution)
            }),
            None => waves::from_dipoles(self, self, frames, solutions),
        }
    }

    fn near_fields(&self, points: Points, solutions: View<T>) -> Vec<Vec<Phasor>> {
        Vec::from_iter(
            (0..solutions.ncols())
                .map(|own| self.near_field(column(solutions, own), points.places_m)),
        )
    }

    fn indicators(&self) -> Option<Indicators> {
        let is_mfie = self.elements.iter().any(|own| own.mfie_weight == 1.0);
        (!is_mfie).then(|| self.joint_indicators(&self.joints))
    }

    fn physical_optics(&self, from: &Frame, _: Polarization, out: &mut [Complex<T>]) {
        let from = Complex64::new(from.outward.x, from.outward.y);
        let coefficient = |piece: &Piece| {
            let element = &self.elements[piece.segment as usize];
            let facing = dot(element.normal(), from);
            let current = match self.polarization {
                _ if facing <= 0.0 && self.closed[piece.segment as usize] => 0.0,
                Polarization::V => 2.0 * facing.abs(),
                Polarization::H => 2.0 * facing.signum(),
            };
            let peak = if self.shapes == 1 {
                element.centre()
            } else {
                element.ends[usize::from(piece.shape)]
            };
            Complex64::from_polar(current * element.length / piece.weight, dot(peak, from))
        };
        for (value, pieces) in out.iter_mut().zip(self.pieces.chunks_exact(self.shapes)) {
            *value =
                T::complex(pieces.iter().map(coefficient).sum::<Complex64>() / self.shapes as f64);
        }
    }

    fn currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        let mut densities = vec![[Complex64::ZERO; 3]; self.elements.len()];
        for (&coefficient, pieces) in solution.iter().zip(self.pieces.chunks_exact(self.shapes)) {
            for piece in pieces {
                let element = &self.elements[piece.segment as usize];
                let middle =
                    shape(self.shapes, 0, 0.0) * piece.weight / (element.length * VACUUM_IMPEDANCE);
                let along = current_direction(self.polarization, element.tangent());
                for (sum, component) in densities[piece.segment as usize].iter_mut().zip(along) {
                    *sum += T::wide_complex(coefficient) * (middle * component);
                }
            }
        }
        densities
    }
}
