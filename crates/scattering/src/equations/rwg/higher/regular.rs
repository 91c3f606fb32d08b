//! Product rules for source triangles against a pack, with a test triangle in each lane.
//!
//! For each point of the test, the source's functions give a vector and a scalar potential, and a curl
//! Σ s·(r − r′) × f = r × Σ s·f − Σ s·r′ × f, where s is the slope of the Green's function.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;

use super::patch::{Pack, Sampled, Tested};
use crate::equations::green::{Green, Helmholtz, Sample};
use crate::equations::rwg::curved::frame;
use crate::numerics::Vec3;
use crate::numerics::simd::{Kernel, LINE, Lanes, Line, Vector, Vectorised};

/// The functions of some columns, by their triangles.
pub struct Sources<T> {
    /// Each triangle with its centre and its range of `pieces`.
    pub triangles: Vec<(u32, Vec3, Range<usize>)>,
    /// The points of each triangle, from its centre.
    pub points: Vec<[T; 3]>,
    /// The place of each piece's function, its shape and its sign.
    pub pieces: Vec<(usize, usize, T)>,
    /// For each piece and point, the weight times f, ∇·f and r′ × f.
    pub values: Vec<[T; 7]>,
}

pub struct Regular<'a, T: Vectorised> {
    pub sampled: &'a Sampled<T>,
    pub index: Complex64,
    pub pack: &'a Pack<T>,
    pub sources: &'a Sources<T>,
    /// For each source triangle, a bit for each lane that is left out.
    pub masks: &'a [u16],
    /// Two for T and K apart, and else one for T, or for the CFIE if it `is_mixed`.
    pub couplings: usize,
    pub is_mixed: bool,
    /// Gains the entries, as `[function][coupling][shape]`.
    pub out: &'a mut [Tested<T>],
}

impl<T: Vectorised> Kernel<T> for Regular<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(mut self, isa: L::Isa) {
        for first in (0..LINE).step_by(L::WIDTH) {
            match self.is_mixed || self.couplings > 1 {
                true => self.integrate::<L, true>(isa, first),
                false => self.integrate::<L, false>(isa, first),
            }
        }
    }
}

#[inline(always)]
fn times<L: Lanes>(factor: Complex64, re: L, im: L) -> [L; 2] {
    let (a, b) = (re.constant(factor.re), re.constant(factor.im));
    [im.neg_mul_add(b, re * a), im.mul_add(a, re * b)]
}

/// Adds what each function takes from the fields `[part][fᵘ, fᵛ, divergence]` at one point.
#[inline(always)]
pub fn test<L: Lanes, const TERMS: usize>(
    isa: L::Isa,
    first: usize,
    shapes: &[[L::Scalar; 3]],
    fields: [[L; TERMS]; 2],
    out: &mut [Tested<L::Scalar>],
) {
    use scatterd_linalg::Real;
    for (shape, out) in shapes.iter().zip(out) {
        for (field, line) in fields.iter().zip(out) {
            let mut sum = L::load(isa, &line.0[first..]);
            for (value, factor) in field.iter().zip(shape) {
                sum = value.mul_add(L::splat(isa, factor.wide()), sum);
            }
            sum.store(&mut line.0[first..]);
        }
    }
}

impl<T: Vectorised> Regular<'_, T> {
    #[inline(always)]
    fn integrate<L: Lanes<Scalar = T>, const CURL: bool>(&mut self, isa: L::Isa, first: usize) {
        let (points, count) = (self.sampled.rule.len(), self.sampled.count);
        let (terms, zero) = (
            self.pack.load_terms::<L>(isa, first),
            Vector::<L>::splat(isa, [0.0; 3]),
        );
        let mut frames = Vec::with_capacity(points);
        for &([u, v], _) in &self.sampled.rule {
            frames.push(frame(&terms, L::splat(isa, u), L::splat(isa, v)));
        }
        let green = Helmholtz {
            index: if self.index == Complex64::ONE {
                None
            } else {
                Some([self.index.re, self.index.im])
            },
        };
        let (flow, charge) = (Complex64::I * self.index, -Complex64::I / self.index);
        let mut samples = vec![
            [Sample {
                value: zero.x,
                slope: zero.x
            }; 2];
            points
        ];
        let (centre, all) = (
            Vector::<L>::load(isa, &self.pack.centre, first),
            (1 << L::WIDTH) - 1,
        );
        for (index, (_, middle, pieces)) in self.sources.triangles.iter().enumerate() {
            let (bits, mut masked) = (u32::from(self.masks[index]) >> first & all, zero.x);
            if bits == all {
                continue;
            } else if bits != 0 {
                let mut line = Line::<T>::default();
                for (lane, own) in line.0.iter_mut().enumerate() {
                    *own = T::of(f64::from(bits >> lane & 1));
                }
                masked = L::load(isa, &line.0);
            }
            let weight = (masked.constant(1.0) - masked) * masked.constant(0.25 / PI);
            let apart = centre - Vector::splat(isa, (*middle).into());
            for (point, &[place, along_u, along_v]) in frames.iter().enumerate() {
                let observer = apart + place;
                for (sample, [x, y, z]) in samples
                    .iter_mut()
                    .zip(&self.sources.points[index * points..])
                {
                    let away = observer - Vector::splat(isa, [x.wide(), y.wide(), z.wide()]);
                    let [re, im] = green.at(away.dot_add(away, masked), weight);
                    (sample[0].value, sample[1].value) = (re.value, im.value);
                    if CURL {
                        (sample[0].slope, sample[1].slope) = (re.slope, im.slope);
                    }
                }
                for piece in pieces.clone() {
                    let (mut vectors, mut scalars, mut currents, mut moments) =
                        ([zero; 2], [zero.x; 2], [zero; 2], [zero; 2]);
                    for (sample, own) in samples.iter().zip(&self.sources.values[piece * points..])
                    {
                        let current =
                            Vector::<L>::splat(isa, [own[0].wide(), own[1].wide(), own[2].wide()]);
                        for part in 0..2 {
                            vectors[part] = current.mul_add(sample[part].value, vectors[part]);
                            scalars[part] = L::splat(isa, own[3].wide())
                                .mul_add(sample[part].value, scalars[part]);
                            if CURL {
                                let moment = Vector::<L>::splat(
                                    isa,
                                    [own[4].wide(), own[5].wide(), own[6].wide()],
                                );
                                currents[part] =
                                    current.mul_add(sample[part].slope, currents[part]);
                                moments[part] = moment.mul_add(sample[part].slope, moments[part]);
                            }
                        }
                    }
                    let u = times(flow, along_u.dot(vectors[0]), along_u.dot(vectors[1]));
                    let v = times(flow, along_v.dot(vectors[0]), along_v.dot(vectors[1]));
                    let scalar = times(charge, scalars[0], scalars[1]);
                    let mut like = [[u[0], v[0], scalar[0]], [u[1], v[1], scalar[1]]];
                    let out =
                        &mut self.out[self.sources.pieces[piece].0 * self.couplings * count..];
                    if CURL {
                        let mut cross = [[zero.x; 2]; 2];
                        for part in 0..2 {
                            let curl = observer.cross(currents[part]) - moments[part];
                            cross[part] = [along_u.dot(curl), along_v.dot(curl)];
                            if self.is_mixed {
                                let [u, v] =
                                    self.pack
                                        .combine(isa, first, [u[part], v[part]], cross[part]);
                                like[part] = [
                                    u,
                                    v,
                                    scalar[part] * L::load(isa, &self.pack.weights[0].0[first..]),
                                ];
                            }
                        }
                        if !self.is_mixed {
                            test(isa, first, self.sampled.at(point), cross, &mut out[count..]);
                        }
                    }
                    test(isa, first, self.sampled.at(point), like, out);
                }
            }
        }
    }
}
