//! Plane waves tested with every function: right-hand sides and, by reciprocity, far fields.

use scatterd_linalg::ViewMut;
use scatterd_linalg::matrix::column_mut;

use super::HigherEquations;
use super::patch::{Pack, Patch, Sampled, Tested};
use super::regular::test;
use crate::Polarization;
use crate::equations::formulation::Current;
use crate::equations::rwg::curved::frame;
use crate::numerics::Vec3;
use crate::numerics::simd::{Kernel, LINE, Lanes, Vector, Vectorised, sin_cos};
use crate::scene::{EXTERIOR, Frame};

impl<T: Vectorised> HigherEquations<'_, T> {
    /// Fills a column for each direction d and polarisation p. An electric function is tested with the field
    /// p·exp(j d·r), and a magnetic one with d × p times the same. With `is_mixed`, they make the CFIE.
    pub(super) fn test_waves(
        &self,
        patch: &Patch<T>,
        is_mixed: bool,
        frames: &[Frame],
        out: &mut [(Polarization, ViewMut<T>)],
    ) {
        let sampled = &self.regions[EXTERIOR].0;
        let each = self.couplings * sampled.count;
        let mut tested = vec![Tested::<T>::default(); out.len() * each];
        out.iter_mut().for_each(|own| own.1.fill(T::zero().into()));
        for (index, frame) in frames.iter().enumerate() {
            let fields = Vec::from_iter(
                out.iter()
                    .map(|own| frame.field(own.0))
                    .map(|own| [own, frame.outward.cross(&own)]),
            );
            for pack in &patch.packs {
                tested.fill(Default::default());
                self.instructions.run(PlaneWave {
                    sampled,
                    pack,
                    from: frame.outward,
                    fields: &fields,
                    is_mixed,
                    out: &mut tested,
                });
                for (tested, (_, block)) in tested.chunks(each).zip(&mut *out) {
                    pack.scatter(
                        (tested, sampled.count),
                        Current::Electric,
                        [T::one().into(); 2],
                        column_mut(block, index),
                    );
                }
            }
        }
    }
}

struct PlaneWave<'a, T: Vectorised> {
    sampled: &'a Sampled<T>,
    pack: &'a Pack<T>,
    from: Vec3,
    /// p and d × p of each wave.
    fields: &'a [[Vec3; 2]],
    is_mixed: bool,
    /// Gains the values, as `[wave][coupling][shape]`.
    out: &'a mut [Tested<T>],
}

impl<T: Vectorised> Kernel<T> for PlaneWave<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(self, isa: L::Isa) {
        let (from, each) = (
            Vector::<L>::splat(isa, self.from.into()),
            self.out.len() / self.fields.len(),
        );
        for first in (0..LINE).step_by(L::WIDTH) {
            let (terms, phase) = (
                self.pack.load_terms::<L>(isa, first),
                from.dot(Vector::load(isa, &self.pack.centre, first)),
            );
            for (point, &([u, v], _)) in self.sampled.rule.iter().enumerate() {
                let [place, along_u, along_v] = frame(&terms, L::splat(isa, u), L::splat(isa, v));
                let (sin, cos) = sin_cos(from.dot_add(place, phase));
                for (&[electric, magnetic], out) in
                    self.fields.iter().zip(self.out.chunks_mut(each))
                {
                    let (electric, magnetic) = (
                        Vector::splat(isa, electric.into()),
                        Vector::splat(isa, magnetic.into()),
                    );
                    let mut fields = [
                        [along_u.dot(electric), along_v.dot(electric)],
                        [along_u.dot(magnetic), along_v.dot(magnetic)],
                    ];
                    if self.is_mixed {
                        fields[0] = self.pack.combine(isa, first, fields[0], fields[1]);
                    }
                    for ([u, v], out) in fields.into_iter().zip(out.chunks_mut(self.sampled.count))
                    {
                        test(
                            isa,
                            first,
                            self.sampled.at(point),
                            [[u * cos, v * cos], [u * sin, v * sin]],
                            out,
                        );
                    }
                }
            }
        }
    }
}
