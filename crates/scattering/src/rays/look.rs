//! The far field of one incident wave: all three kinds of current, summed in shares for the threads.

use std::ops::Range;

use num_complex::Complex64;
use scatterd_linalg::parallel::Parallel;

use super::band::Band;
use super::fringe::diffract;
use super::optics::Encounter;
use super::pattern::{Pattern, Shape};
use super::shadows::Shadows;
use super::sums::Scattering;
use super::target::Target;
use super::tubes::{Reach, Shooter, Tally};
use crate::Polarization::{H, V};
use crate::Rays;
use crate::numerics::Vec3;
use crate::scene::Frame;

/// The view's axes are turned by this angle in radians. A straight edge then crosses the lattice of
/// rays obliquely, and the errors of its steps cancel.
const TWIST: f64 = 0.553_574;
/// Shadows are cut down to this many wavelengths.
const FINEST_SHADOW: f64 = 0.1;

/// What all the waves of one band share.
pub struct Look<'a> {
    pub target: &'a Target,
    pub settings: Rays,
    pub reach: &'a Reach,
    pub band: &'a Band,
    pub keeps_echoes: bool,
    /// The height from the centre below which nothing radiates.
    pub floor_m: f64,
    /// The pieces that one wave's work is cut into.
    pub shares: usize,
}

#[derive(Default)]
pub struct FarField {
    /// For each observer, the amplitudes of each frequency, with their phases at the body's centre.
    pub amplitudes: Vec<Scattering>,
    pub echoes: Vec<(Vec3, Scattering)>,
    pub tally: Tally,
}

impl Look<'_> {
    /// `done` is called once for each share.
    pub fn far_field(
        &self,
        from: &Frame,
        observers: &[Frame],
        done: &(dyn Fn() + Sync),
    ) -> FarField {
        let (target, (sin, cos)) = (self.target, TWIST.sin_cos());
        let [vertical, horizontal] = [V, H].map(|own| from.field(own));
        let axes = [
            vertical * cos + horizontal * sin,
            horizontal * cos - vertical * sin,
            from.outward,
        ];
        let shadows = Shadows::new(target, axes, FINEST_SHADOW * self.reach.wavelength_m);
        let parts = (0..self.shares).par_map(|share| {
            let own = |count: usize| count * share / self.shares..count * (share + 1) / self.shares;
            let (mut pattern, lit) = (
                Pattern::new(self.band, observers, self.keeps_echoes),
                (&shadows, from),
            );
            pattern.floor_m = self.floor_m;
            self.light(own(target.facets.len()), lit, &mut pattern);
            if self.settings.edges {
                diffract(target, own(target.wedges.len()), lit, &mut pattern);
            }
            let tally = match self.settings.bounces > 1 && target.can_bounce {
                true => {
                    Shooter::new(target, lit, self.reach, &mut pattern).shoot(share, self.shares)
                }
                false => Tally::default(),
            };
            pattern.finish();
            done();
            FarField {
                amplitudes: pattern.sums,
                echoes: pattern.echoes.unwrap_or_default(),
                tally,
            }
        });
        let whole = parts.into_iter().reduce(|mut whole, part| {
            let pairs = whole
                .amplitudes
                .as_flattened_mut()
                .iter_mut()
                .zip(part.amplitudes.as_flattened());
            pairs.for_each(|(sum, own)| *sum += own);
            whole.echoes.extend(part.echoes);
            whole.tally.lit_m2 += part.tally.lit_m2;
            whole.tally.cut_off_m2 += part.tally.cut_off_m2;
            whole
        });
        whole.unwrap_or_default()
    }

    /// Adds physical optics on the lit parts of some facets.
    fn light(
        &self,
        facets: Range<usize>,
        (shadows, from): (&Shadows, &Frame),
        pattern: &mut Pattern,
    ) {
        let electric = [V, H].map(|own| from.field(own));
        let magnetic = electric.map(|field| field.cross(&from.outward));
        shadows.each_lit(facets, |facet, is_back, points @ [a, b, c]| {
            let shape = Shape {
                blur: 0.0,
                points,
                paths: points.map(|point| -from.outward.dot(&point)),
            };
            let normal = self.target.normals[facet] * if is_back { -1.0 } else { 1.0 };
            let area = (b - a).cross(&(c - a)).dot(&normal).abs() / 2.0;
            let (material, cosine) = (
                self.target.facets[facet].material,
                normal.dot(&from.outward),
            );
            for (rank, node) in self.band.nodes.iter().enumerate() {
                match node.fresnel(material, is_back, cosine) {
                    None => pattern.add_metal(
                        rank,
                        &shape,
                        magnetic.map(|field| normal.cross(&field) * (2.0 * area)),
                    ),
                    fresnel => {
                        let encounter = Encounter::new(-from.outward, normal, fresnel);
                        let currents =
                            electric.map(|field| encounter.currents(&field.map(Complex64::from)));
                        pattern.add_currents(rank, true, &shape, (&currents, area));
                    }
                }
            }
        });
    }
}
