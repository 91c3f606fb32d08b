//! Galerkin's method for the equations of `formulation.rs`, on flat triangles with RWG functions.
//!
//! Lengths are in radians, k times metres, from the centre of the body. The coefficient of an
//! electric function is kη times the current that crosses its edge, and that of a magnetic one is k
//! times the voltage, each over the function's scale. The parts are independent of each other:
//!
//! - `basis` says which functions each unknown drives in each region, by the rules of `junctions`
//! - `potentials` integrates a Green's function over a source triangle
//! - `operators` has the integrands that turn potentials into entries
//! - `quadrature` picks the points for each pair of triangles
//! - `assembly` sums the pairs into the columns of one region, and `parts` sums the regions
//! - `local` has the terms that materials add on each triangle
//! - `near_field` gives the field of a solution at points, for both paths
//! - `symmetry` says how mirrors act on the unknowns
//! - `higher` is the path for curved triangles and higher orders, which shares `media` and `indicators`

mod assembly;
mod basis;
mod creases;
mod currents;
mod curved;
mod dipoles;
mod element;
mod higher;
mod indicators;
mod junctions;
mod local;
mod media;
mod near_field;
mod operators;
mod parts;
mod patch;
mod plane_wave;
mod potentials;
mod quadrature;
mod shapes;
mod symmetry;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

pub use basis::CurrentMap;
use basis::Function;
pub use creases::beside_creases;
use curved::CurvedTriangle;
use element::Element;
pub use higher::{HigherEquations, HigherMap};
use indicators::Discretised;
use local::{Half, LocalMatrix, halves};
pub use media::Media;
use near_field::Radiating;
pub use near_field::{MANY_POINTS, multipole_reach_m};
use num_complex::{Complex, Complex64};
use operators::OperatorSet;
use parts::Part;
use patch::Patch;
use rayon::prelude::*;
use scatterd_linalg::{View, ViewMut};
use scatterd_mesh::Surface;
pub use symmetry::Symmetry;

use super::discretisation::{
    Amplitude, Capabilities, Discretisation, LocalFunctions, Phasor, Points, Projection,
};
use super::formulation::Current;
use super::indicators::Indicators;
use super::{Structure, waves};
use crate::Polarization;
use crate::numerics::Vec3;
use crate::numerics::simd::{InstructionSet, Vectorised};
use crate::scene::{Bulk, EXTERIOR, Frame, Scene};

/// The moment equations of one surface at one frequency.
pub struct Equations<'a, T> {
    scene: &'a Scene,
    media: Media<'a>,
    map: &'a CurrentMap,
    /// The mesh, and the centre of the body in metres.
    body: (&'a Surface, Vec3),
    elements: Vec<Element>,
    /// Those of each region.
    operators: Vec<OperatorSet>,
    local: LocalMatrix<T>,
    /// The functions in the exterior, for the plane waves. A perfect conductor needs no part.
    whole: (Patch<T>, Option<Part<T>>),
    instructions: InstructionSet,
}

impl<'a, T: Vectorised> Equations<'a, T> {
    pub fn new(media: Media<'a>, map: &'a CurrentMap, body: (&'a Surface, Vec3)) -> Self {
        let scene = media.scene;
        let element = |(index, corners): (usize, &[Vec3; 3])| {
            Element::new(
                corners.map(|corner| corner * media.wavenumber),
                scene.interface_of(index),
            )
        };
        let has_magnetic = map
            .unknowns
            .iter()
            .any(|own| own.current == Current::Magnetic);
        let operators = media.regions.iter().map(|own| {
            OperatorSet::new(
                media.is_symmetric,
                has_magnetic || own.medium != Bulk::VACUUM,
            )
        });
        let mut equations = Self {
            scene,
            map,
            body,
            elements: Vec::from_par_iter(map.triangles.par_iter().enumerate().map(element)),
            operators: operators.collect(),
            media,
            local: LocalMatrix::empty(),
            whole: (Patch::empty(), None),
            instructions: InstructionSet::best(),
        };
        if scene.is_pec {
            equations.whole.0 = equations.patch(EXTERIOR, map.functions.iter());
            return equations;
        }
        let with_terms = halves(map, |triangle| equations.media.has_local_terms(triangle));
        equations.local =
            equations
                .media
                .local_matrix(map.size(), &with_terms, &equations.elements);
        let mut parts = equations.parts(&Vec::from_iter(0..map.size()), |own| own == EXTERIOR);
        let part = parts.pop().unwrap_or_else(|| Part::empty(EXTERIOR));
        equations.whole = (equations.patch(EXTERIOR, part.functions.iter()), Some(part));
        equations
    }

    /// The factor on an unknown's function.
    fn scale(&self, unknown: usize) -> f64 {
        self.local.scales.get(unknown).copied().unwrap_or(1.0)
    }

    /// The triangles under some functions of a region.
    fn patch<'b>(
        &self,
        region: usize,
        functions: impl ExactSizeIterator<Item = &'b Function>,
    ) -> Patch<T> {
        Patch::new(
            &self.elements,
            &|own| self.media.weights(region, own),
            functions,
            self.operators[region].couplings(),
        )
    }
}

impl<T: Vectorised> LocalFunctions for Equations<'_, T> {
    fn radii(&self) -> Vec<f64> {
        let radius = |(unknown, &middle): (usize, &[f64; 3])| {
            let triangles = self.map.halves(unknown).map(|own| own.1.triangle as usize);
            let corners = triangles.flat_map(|triangle| self.map.triangles[triangle]);
            let distances = corners.map(|corner| (corner - Vec3::from(middle)).norm());
            distances.fold(0.0, f64::max)
        };
        self.map.positions.iter().enumerate().map(radius).collect()
    }
}

impl<T: Vectorised> Discretisation<T> for Equations<'_, T> {
    fn structure(&self) -> Capabilities<'_, T> {
        Structure::Mesh(self)
    }

    fn positions(&self) -> &[[f64; 3]] {
        &self.map.positions
    }

    fn polarization(&self) -> Option<Polarization> {
        None
    }

    fn project(
        &self,
        projection: Projection,
        frames: &[Frame],
        out: &mut [(Polarization, ViewMut<T>)],
    ) {
        let has_mfie = !self.media.is_symmetric && projection == Projection::Incident;
        let (patch, part) = &self.whole;
        plane_wave::project(
            self.instructions,
            patch,
            part.as_ref(),
            has_mfie,
            frames,
            out,
        );
    }

    /// In metres, the amplitude along p in the direction d is
    /// A = −(jk/4π)·∫ (p·ηJ + (d × p)·M)·exp(jk d·r) dS.
    fn far_field_factor(&self) -> Complex64 {
        Complex64::new(0.0, -1.0 / (4.0 * PI * self.media.wavenumber))
    }

    fn far_fields(&self, frames: &[Frame], solutions: View<T>) -> Vec<Vec<Amplitude>> {
        waves::from_dipoles(self, self, frames, solutions)
    }

    fn near_fields(&self, points: Points, solutions: View<T>) -> Vec<Vec<Phasor>> {
        let halves = |unknown: usize| {
            Vec::from_iter(self.map.halves(unknown).map(|(region, side, sign)| Half {
                triangle: side.triangle,
                unknown: unknown as u32,
                region,
                current: self.map.current(unknown),
                shape: side.opposite.into(),
                is_normal: false,
                sign: sign * self.scale(unknown),
            }))
        };
        let triangle = |own: usize| CurvedTriangle::flat(&self.elements[own]);
        Radiating {
            system: self,
            dipoles: self,
            media: &self.media,
            order: 1,
            triangle: &triangle,
            halves: &halves,
            solutions,
        }
        .fields(points)
    }

    fn absorption(&self, solution: &[Complex<T>]) -> f64 {
        if self.scene.is_pec {
            0.0
        } else {
            self.media
                .absorbed(halves(self.map, |_| true), &self.elements, |own| {
                    self.coefficient(solution, own)
                })
        }
    }

    fn indicators(&self) -> Option<Indicators> {
        let discretised = Discretised {
            media: &self.media,
            surface: self.body.0,
            centre: self.body.1,
            orders: &[],
        };
        (self.media.alpha > 0.0).then(|| {
            let mut all = halves(self.map, |_| true);
            all.iter_mut()
                .for_each(|half| half.sign *= self.scale(half.unknown as usize));
            discretised.indicators(all)
        })
    }

    fn physical_optics(&self, from: &Frame, polarization: Polarization, out: &mut [Complex<T>]) {
        let magnetic_field = from.field(polarization).cross(&from.outward);
        for (unknown, value) in out.iter_mut().enumerate() {
            let mut crossing = Complex64::ZERO;
            for (_, side, sign) in self.map.halves(unknown) {
                let element = &self.elements[side.triangle as usize];
                let facing = element.normal.dot(&from.outward);
                if facing <= 0.0 && !self.scene.interfaces[element.interface].is_immersed() {
                    continue;
                }
                let end = |turn: usize| element.corners[(usize::from(side.opposite) + turn) % 3];
                // The mean of both sides' 2n × ηH across the edge, which is ηH along it.
                let flux = -sign * facing.signum() * magnetic_field.dot(&(end(2) - end(1)));
                let middle = element.centre + (end(1) + end(2)) / 2.0;
                crossing += Complex64::from_polar(flux, from.outward.dot(&middle));
            }
            *value = T::complex(crossing);
        }
    }

    fn currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        self.density(solution, Current::Electric)
    }

    fn magnetic_currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        match self.scene.is_pec {
            true => Vec::new(),
            false => self.density(solution, Current::Magnetic),
        }
    }
}
