//! Galerkin's method on curved triangles with the hierarchical functions of `shapes.rs`, for the EFIE, the
//! CFIE and PMCHWT. Its units and its equations are those of the flat path.
//!
//! - `basis` numbers the unknowns, and gives each triangle its order
//! - `near` keeps the entries of near pairs, which `pair` and `polar` integrate
//! - `regular` integrates all other pairs, and `assembly` sums both into blocks

mod assembly;
mod basis;
mod masses;
mod near;
mod pair;
mod patch;
mod plane_wave;
mod polar;
mod regular;
mod rules;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use crate::equations::rwg::quadrature::reference::exact_to;
pub use basis::HigherMap;
use masses::CurvedMasses;
use near::NearEntries;
use num_complex::{Complex, Complex64};
use patch::{Patch, Sampled};
use rules::Effort;
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::{View, ViewMut};
use scatterd_mesh::Surface;

use super::curved::CurvedTriangle;
use super::indicators::Discretised;
use super::local::{Half, LocalMatrix};
use super::media::Media;
use super::near_field::Radiating;
use super::shapes::{on_side, shapes_at};
use crate::Polarization;
use crate::equations::discretisation::{
    Amplitude, Capabilities, Discretisation, LocalFunctions, Phasor, Points, Projection,
};
use crate::equations::formulation::{Current, Operator};
use crate::equations::indicators::Indicators;
use crate::equations::{Structure, waves};
use crate::multipole::{Dipoles, Node, Radiators, Space};
use crate::numerics::Vec3;
use crate::numerics::simd::{InstructionSet, Vectorised};
use crate::scene::{EXTERIOR, Frame, VACUUM_IMPEDANCE};

/// The moment equations of one surface at one frequency.
pub struct HigherEquations<'a, T: Vectorised> {
    media: Media<'a>,
    map: &'a HigherMap,
    /// The mesh, and the centre of the body in metres.
    body: (&'a Surface, Vec3),
    triangles: Vec<CurvedTriangle>,
    /// The factor on each unknown's function, which makes the diagonal's entries alike.
    scales: Vec<f64>,
    /// Two if there is a magnetic current, and else one.
    couplings: usize,
    /// For each region, the rule for pairs that are not near, and the entries of the others.
    regions: Vec<(Sampled<T>, NearEntries<T>)>,
    local: LocalMatrix<T>,
    /// All unknowns in the exterior, for the plane waves.
    whole: Patch<T>,
    instructions: InstructionSet,
}

impl<'a, T: Vectorised> HigherEquations<'a, T> {
    /// With `is_tight`, the quadrature is good for about 0.001 dB, and else for 0.01.
    pub fn new(
        media: Media<'a>,
        map: &'a HigherMap,
        body: (&'a Surface, Vec3),
        is_tight: bool,
    ) -> Self {
        Self::with_instructions(media, map, body, is_tight, InstructionSet::best())
    }

    fn with_instructions(
        media: Media<'a>,
        map: &'a HigherMap,
        body: (&'a Surface, Vec3),
        is_tight: bool,
        instructions: InstructionSet,
    ) -> Self {
        let (scene, unknowns) = (media.scene, Vec::from_iter(0..map.size()));
        let mut own = Self {
            triangles: (0..scene.triangles())
                .par_map(|own| CurvedTriangle::new(body.0, own, body.1, media.wavenumber)),
            media,
            map,
            body,
            scales: Vec::new(),
            couplings: 1 + usize::from(
                unknowns
                    .iter()
                    .any(|&own| map.current(own) == Current::Magnetic),
            ),
            regions: Vec::new(),
            local: LocalMatrix::empty(),
            whole: Patch {
                packs: Vec::new(),
                places: Default::default(),
            },
            instructions,
        };
        own.scales = own.even_scales();
        if !scene.is_pec {
            let mut halves = own.halves();
            halves.retain(|half| own.media.has_local_terms(half.triangle as usize));
            own.local = own.media.local_matrix(map.size(), &halves, &own.masses());
            own.scales
                .iter_mut()
                .zip(&own.local.scales)
                .for_each(|(scale, factor)| *scale *= factor);
        }
        let mut members = vec![Vec::new(); scene.regions.len()];
        (0..scene.triangles()).for_each(|at| {
            scene
                .interface(at)
                .beside()
                .for_each(|region| members[region].push(at))
        });
        own.regions = Vec::from_iter(members.iter().enumerate().map(|(region, members)| {
            let radius = members
                .iter()
                .map(|&at| own.triangles[at].radius)
                .fold(0.0, f64::max);
            let effort = Effort::new(
                map.order,
                is_tight,
                radius * own.media.regions[region].medium.index.norm(),
            );
            let near = own.near_entries(region, members, effort);
            (Sampled::new(exact_to(effort.degree), map.order), near)
        }));
        own.whole = own.patch(EXTERIOR, &unknowns);
        own
    }

    /// Those of all unknowns with their scales, in the order of their triangles.
    fn halves(&self) -> Vec<Half> {
        let all = self
            .scales
            .iter()
            .enumerate()
            .flat_map(|(unknown, &scale)| self.map.halves(unknown, scale));
        let mut all = Vec::from_iter(all);
        all.sort_by_key(|half| half.triangle);
        all
    }

    fn masses(&self) -> Vec<CurvedMasses> {
        CurvedMasses::of(&self.triangles, self.map.order)
    }

    /// A current's density at the centre of each triangle, in A/m or V/m.
    fn density(&self, solution: &[Complex<T>], current: Current) -> Vec<[Complex64; 3]> {
        let (unit, shapes) = (
            [VACUUM_IMPEDANCE, 1.0][current as usize],
            Vec::from_iter(shapes_at(self.map.order, [0.0; 2])),
        );
        let mut densities = vec![[Complex64::ZERO; 3]; self.triangles.len()];
        for unknown in (0..solution.len()).filter(|&own| self.map.current(own) == current) {
            let halves = self.map.halves(unknown, self.scales[unknown]);
            for half in halves.filter(|own| {
                self.media
                    .is_shown(own.triangle as usize, own.region, current)
            }) {
                let (triangle, [u, v, _]) =
                    (&self.triangles[half.triangle as usize], shapes[half.shape]);
                let along = (triangle.terms[0] * u + triangle.terms[1] * v)
                    * (half.sign / (2.0 * triangle.area * unit));
                for (sum, along) in densities[half.triangle as usize].iter_mut().zip(&along) {
                    *sum += T::wide_complex(solution[unknown]) * along;
                }
            }
        }
        densities
    }
}

impl<T: Vectorised> Dipoles for HigherEquations<'_, T> {
    fn space(&self) -> Space {
        Space::Volume
    }

    fn wavenumber(&self) -> f64 {
        self.media.wavenumber
    }

    fn regions(&self) -> Vec<Radiators> {
        let terms = |unknown| {
            self.map
                .terms(unknown)
                .iter()
                .map(|term| term.region as usize)
        };
        self.media
            .radiators((0..self.map.size()).map(|own| (self.map.current(own), terms(own))))
    }

    /// The nodes are those of the entries' own rule, so none is finer.
    fn nodes(&self, region: usize, unknown: usize, _: bool, out: &mut Vec<Node>) {
        let sampled = &self.regions[region].0;
        for half in self
            .map
            .halves(unknown, self.scales[unknown])
            .filter(|own| own.region == region)
        {
            let (index, triangle) = (
                half.triangle as usize,
                &self.triangles[half.triangle as usize],
            );
            let weights = self.media.weights(region, index);
            let [e, f, g] = triangle
                .metric()
                .map(|own| own * -weights[Operator::NCrossK]);
            for (point, &(at, _)) in sampled.rule.iter().enumerate() {
                let ([place, along_u, along_v], [u, v, _]) = (
                    triangle.at(at),
                    sampled.at(point)[half.shape].map(|own| half.sign * own.wide()),
                );
                let (current, turned) = (
                    along_u * u + along_v * v,
                    along_v * (e * u + f * v) - along_u * (f * u + g * v),
                );
                let (source, test) = match half.current {
                    Current::Electric => (
                        [current, Vec3::zeros()],
                        [current * weights[Operator::T], turned],
                    ),
                    Current::Magnetic => ([Vec3::zeros(), current], [Vec3::zeros(), current]),
                };
                out.push(Node {
                    key: index * sampled.rule.len() + point,
                    position: triangle.centre + place,
                    source,
                    test,
                });
            }
        }
    }
}

impl<T: Vectorised> LocalFunctions for HigherEquations<'_, T> {
    fn radii(&self) -> Vec<f64> {
        let radius = |(unknown, &middle): (usize, &[f64; 3])| {
            let triangles = self
                .map
                .halves(unknown, 1.0)
                .map(|own| &self.triangles[own.triangle as usize]);
            let corners = triangles.flat_map(|own| {
                own.corners()
                    .map(|corner| (own.centre + corner) / self.media.wavenumber)
            });
            corners
                .map(|corner| (corner - Vec3::from(middle)).norm())
                .fold(0.0, f64::max)
        };
        self.map.positions.iter().enumerate().map(radius).collect()
    }
}

impl<T: Vectorised> Discretisation<T> for HigherEquations<'_, T> {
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
        self.test_waves(
            &self.whole,
            !self.media.is_symmetric && projection == Projection::Incident,
            frames,
            out,
        );
    }

    fn far_field_factor(&self) -> Complex64 {
        Complex64::new(0.0, -1.0 / (4.0 * PI * self.media.wavenumber))
    }

    fn far_fields(&self, frames: &[Frame], solutions: View<T>) -> Vec<Vec<Amplitude>> {
        waves::from_dipoles(self, self, frames, solutions)
    }

    fn near_fields(&self, points: Points, solutions: View<T>) -> Vec<Vec<Phasor>> {
        let halves =
            |unknown: usize| Vec::from_iter(self.map.halves(unknown, self.scales[unknown]));
        let triangle = |own: usize| self.triangles[own].clone();
        Radiating {
            system: self,
            dipoles: self,
            media: &self.media,
            order: self.map.order,
            triangle: &triangle,
            halves: &halves,
            solutions,
        }
        .fields(points)
    }

    fn absorption(&self, solution: &[Complex<T>]) -> f64 {
        match self.media.scene.is_pec {
            true => 0.0,
            false => self.media.absorbed(self.halves(), &self.masses(), |own| {
                T::wide_complex(solution[own])
            }),
        }
    }

    fn indicators(&self) -> Option<Indicators> {
        let discretised = Discretised {
            media: &self.media,
            surface: self.body.0,
            centre: self.body.1,
            orders: &self.map.orders,
        };
        Some(discretised.indicators(self.halves()))
    }

    /// It has only the functions of the first order.
    fn physical_optics(&self, from: &Frame, polarization: Polarization, out: &mut [Complex<T>]) {
        let magnetic_field = from.field(polarization).cross(&from.outward);
        for (unknown, value) in out.iter_mut().enumerate() {
            let halves = self
                .map
                .halves(unknown, self.scales[unknown].recip())
                .filter(|own| own.shape < 3);
            let crossing = halves.map(|half| {
                let triangle = &self.triangles[half.triangle as usize];
                let facing = triangle.terms[0]
                    .cross(&triangle.terms[1])
                    .dot(&from.outward);
                let is_lit = facing > 0.0
                    || self
                        .media
                        .scene
                        .interface(half.triangle as usize)
                        .is_immersed();
                let span = triangle.at(on_side(half.shape, 1.0))[0]
                    - triangle.at(on_side(half.shape, 0.0))[0];
                let flux =
                    -half.sign * f64::from(is_lit) * facing.signum() * magnetic_field.dot(&span);
                Complex64::from_polar(
                    flux,
                    from.outward
                        .dot(&(triangle.centre + triangle.middle(half.shape))),
                )
            });
            *value = T::complex(crossing.sum());
        }
    }

    fn currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        self.density(solution, Current::Electric)
    }

    fn magnetic_currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        match self.media.scene.is_pec {
            true => Vec::new(),
            false => self.density(solution, Current::Magnetic),
        }
    }
}
