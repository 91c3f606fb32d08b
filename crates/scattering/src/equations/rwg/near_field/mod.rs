//! The scattered electric field at points, in any region.
//!
//! A region's currents x and m give E = −(ηT·x + K·m) within it, and nothing elsewhere, but for the exterior's, which
//! there cancel the incident wave. So the sum over all regions is the scattered field, and no point has to be located.

mod cloud;

use cloud::Cloud;
use num_complex::Complex64;
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::{Matrix, View};

use super::curved::CurvedTriangle;
use super::local::Half;
use super::media::Media;
use crate::equations::discretisation::{Discretisation, Phasor, Points};
use crate::multipole::{Dipoles, Member, Probes, passes};
use crate::numerics::Vec3;
use crate::numerics::octree::Octree;
use crate::numerics::simd::Vectorised;
use crate::scene::EXTERIOR;

/// The multipole method pays from so many points, and as many unknowns.
pub const MANY_POINTS: usize = 1500;
/// It serves points within so many radii of the body, or so many radians.
const REACH: [f64; 2] = [2.5, 150.0];
/// Plain sums take so many unknowns at a time, for so many points in a task.
const UNKNOWNS_TOGETHER: usize = 1024;
const POINTS_TOGETHER: usize = 32;

/// How far from the centre of a body the multipole method serves.
pub fn multipole_reach_m(radius_m: f64, wavenumber: f64) -> f64 {
    (REACH[0] * radius_m).max(REACH[1] / wavenumber)
}

/// A system of any order, with its solutions.
pub struct Radiating<'a, T> {
    pub system: &'a dyn Discretisation<T>,
    pub dipoles: &'a dyn Dipoles,
    pub media: &'a Media<'a>,
    pub order: usize,
    pub triangle: &'a (dyn Fn(usize) -> CurvedTriangle + Sync),
    /// What an unknown drives on each of its triangles, with its scale.
    pub halves: &'a (dyn Fn(usize) -> Vec<Half> + Sync),
    /// At most two.
    pub solutions: View<'a, T>,
}

/// The field of each solution at a point.
type Fields = [Phasor; 2];

fn add(sums: &mut Fields, terms: &Fields) {
    sums.as_flattened_mut()
        .iter_mut()
        .zip(terms.as_flattened())
        .for_each(|(sum, own)| *sum += own);
}

impl<T: Vectorised> Radiating<'_, T> {
    /// As `[solution][point]`.
    pub fn fields(&self, points: Points) -> Vec<Vec<Phasor>> {
        let mut all = vec![Fields::default(); points.places_m.len()];
        let (positions, wavenumber) = (self.system.positions(), self.media.wavenumber);
        let reach_m = multipole_reach_m(
            positions
                .iter()
                .map(|&own| Vec3::from(own).norm())
                .fold(0.0, f64::max),
            wavenumber,
        );
        for (region, radiators) in self.dipoles.regions().into_iter().enumerate() {
            let every = || {
                Vec::from_iter((0..positions.len()).map(|unknown| Member {
                    unknown,
                    factors: [Complex64::ONE; 2],
                }))
            };
            let members = radiators.members.unwrap_or_else(every);
            if members.is_empty() {
                continue;
            }
            let places = members.iter().map(|own| Vec3::from(positions[own.unknown]));
            let [low, high] = places.fold(
                [Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)],
                |[low, high], own| [low.inf(&own), high.sup(&own)],
            );
            let place = |&own: &usize| Vec3::from(points.places_m[own]);
            let may_hold = |own: &usize| {
                region == EXTERIOR
                    || (low - place(own)).sup(&(place(own) - high)).max() * wavenumber
                        < points.leaf_side
            };
            let (mut close, mut others): (Vec<_>, Vec<_>) = (0..all.len())
                .filter(may_hold)
                .partition(|own| place(own).norm() < reach_m);
            if close.len().min(members.len()) < MANY_POINTS {
                others.append(&mut close);
            }
            let places =
                |indices: &[usize]| Vec::from_iter(indices.iter().map(|&own| points.places_m[own]));
            for (&index, own) in others
                .iter()
                .zip(self.summed(region, &members, &places(&others)))
            {
                add(&mut all[index], &own);
            }
            if close.is_empty() {
                continue;
            }
            let (side, passes) = passes(
                &places(&close),
                wavenumber,
                points.leaf_side,
                radiators.index.norm(),
            );
            for pass in passes {
                let indices = Vec::from_iter(pass.into_iter().map(|own| close[own]));
                for (&index, own) in indices.iter().zip(self.by_multipoles(
                    region,
                    &members,
                    &places(&indices),
                    side,
                )) {
                    add(&mut all[index], &own);
                }
            }
        }
        Vec::from_iter(
            (0..self.solutions.ncols())
                .map(|solution| all.iter().map(|own| own[solution]).collect()),
        )
    }

    fn summed(&self, region: usize, members: &[Member], points_m: &[[f64; 3]]) -> Vec<Fields> {
        let mut all = vec![Fields::default(); points_m.len()];
        if points_m.is_empty() {
            return all;
        }
        // Neighbours go together, since they share their triangles.
        let places = Vec::from_iter(
            members
                .iter()
                .map(|own| self.system.positions()[own.unknown]),
        );
        let size = places
            .iter()
            .map(|&own| Vec3::from(own).norm())
            .fold(f64::MIN_POSITIVE, f64::max);
        let order = Octree::new(&places, size.recip(), 1.0 / 256.0).morton_order;
        for some in order.chunks(UNKNOWNS_TOGETHER) {
            let cloud = Cloud::new(self, region, some.iter().map(|&own| members[own].unknown));
            points_m
                .chunks(POINTS_TOGETHER)
                .zip(all.chunks_mut(POINTS_TOGETHER))
                .par_each(|(points, sums)| {
                    points.iter().zip(sums).for_each(|(&own, sums)| {
                        add(sums, &cloud.field(Vec3::from(own) * self.media.wavenumber))
                    });
                });
        }
        all
    }

    fn by_multipoles(
        &self,
        region: usize,
        members: &[Member],
        points_m: &[[f64; 3]],
        side: f64,
    ) -> Vec<Fields> {
        let (medium, count) = (self.media.regions[region].medium, self.solutions.ncols());
        let probes = Probes {
            dipoles: self.dipoles,
            unknowns: &Vec::from_iter(members.iter().map(|own| own.unknown)),
            points_m,
        };
        let tree = probes.tree(self.system.positions(), side);
        let coefficients = Matrix::from_fn(members.len(), count, |row, column| {
            self.solutions[(members[row].unknown, column)] * T::complex(members[row].factors[0])
        });
        let far = probes.far_part(
            &tree,
            (region, medium.index),
            self.system.far_field_factor(),
            coefficients.view(),
        );
        let (mut all, factor) = (
            vec![Fields::default(); points_m.len()],
            -medium.impedance.sqrt(),
        );
        for solution in 0..count {
            for (fields, own) in all.iter_mut().zip(far.column(solution).as_chunks::<3>().0) {
                fields[solution] = own.map(|own| factor * T::wide_complex(own));
            }
        }
        let neighbourhoods = probes.neighbourhoods(&tree);
        let near = neighbourhoods.iter().par_map(|(points, unknowns)| {
            let cloud = Cloud::new(self, region, unknowns.iter().copied());
            points.chunks(POINTS_TOGETHER).par_map(|some| {
                Vec::from_iter(
                    some.iter()
                        .map(|&own| cloud.field(Vec3::from(points_m[own]) * self.media.wavenumber)),
                )
            })
        });
        for ((points, _), fields) in neighbourhoods.iter().zip(near) {
            points
                .iter()
                .zip(fields.iter().flatten())
                .for_each(|(&own, terms)| add(&mut all[own], terms));
        }
        all
    }
}
