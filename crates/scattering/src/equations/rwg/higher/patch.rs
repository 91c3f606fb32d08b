//! The curved triangles under some unknowns, laid out so that each lane holds one.

use num_complex::Complex;
use rustc_hash::FxHashMap;

use super::HigherEquations;
use crate::equations::formulation::{Current, Operator};
use crate::equations::rwg::quadrature::reference::Rule;
use crate::equations::rwg::shapes::{COUNTS, shapes_at};
use crate::numerics::simd::{LINE, Lanes, Line, Vector, Vectorised};

/// A rule, with each function's fᵘ, fᵛ and divergence at each point, times the point's weight.
pub struct Sampled<T> {
    pub rule: Rule,
    /// The number of the functions.
    pub count: usize,
    pub shapes: Vec<[T; 3]>,
}

impl<T: Vectorised> Sampled<T> {
    pub fn new(rule: Rule, order: usize) -> Self {
        let at = |&(at, weight): &([f64; 2], f64)| {
            shapes_at(order, at).map(move |shape| shape.map(|own| T::of(own * weight)))
        };
        Self {
            shapes: rule.iter().flat_map(at).collect(),
            count: COUNTS[order],
            rule,
        }
    }

    pub fn at(&self, point: usize) -> &[[T; 3]] {
        &self.shapes[point * self.count..][..self.count]
    }
}

/// The real and the imaginary part of a value on each triangle of a pack.
pub type Tested<T> = [Line<T>; 2];

/// One function on one triangle of a pack, as one of the listed unknowns drives it.
pub struct Use<T> {
    row: u32,
    lane: u8,
    shape: u8,
    current: Current,
    factor: T,
}

pub struct Pack<T: Vectorised> {
    pub centre: [Line<T>; 3],
    pub terms: [[Line<T>; 3]; 5],
    /// The weight of the EFIE, and that of the MFIE times each number of the metric.
    pub weights: [Line<T>; 4],
    uses: Vec<Use<T>>,
}

impl<T: Vectorised> Pack<T> {
    #[inline(always)]
    pub fn load_terms<L: Lanes<Scalar = T>>(&self, isa: L::Isa, first: usize) -> [Vector<L>; 5] {
        let mut terms = [Vector::splat(isa, [0.0; 3]); 5];
        for (lanes, lines) in terms.iter_mut().zip(&self.terms) {
            *lanes = Vector::load(isa, lines, first);
        }
        terms
    }

    /// What fᵘ and fᵛ take in the CFIE, from the components of an electric and a magnetic field along the two
    /// tangents. The MFIE is tested with n × f, for the normal n at the triangle's centre.
    #[inline(always)]
    pub fn combine<L: Lanes<Scalar = T>>(
        &self,
        isa: L::Isa,
        first: usize,
        electric: [L; 2],
        magnetic: [L; 2],
    ) -> [L; 2] {
        let [alpha, e, f, g] = &self.weights;
        let (alpha, e) = (L::load(isa, &alpha.0[first..]), L::load(isa, &e.0[first..]));
        let (f, g) = (L::load(isa, &f.0[first..]), L::load(isa, &g.0[first..]));
        [
            f.neg_mul_add(magnetic[0], e.mul_add(magnetic[1], alpha * electric[0])),
            g.neg_mul_add(magnetic[0], f.mul_add(magnetic[1], alpha * electric[1])),
        ]
    }

    /// Adds to each row what its functions take from a source of one current, times the factor for the row's
    /// own current. `tested` has `count` functions in one coupling, and then in the next.
    pub fn scatter(
        &self,
        (tested, count): (&[Tested<T>], usize),
        source: Current,
        factors: [Complex<T>; 2],
        out: &mut [Complex<T>],
    ) {
        for own in &self.uses {
            let [re, im] =
                &tested[usize::from(own.current != source) * count + usize::from(own.shape)];
            let lane = usize::from(own.lane) % LINE;
            out[own.row as usize] +=
                Complex::new(re.0[lane], im.0[lane]) * own.factor * factors[own.current as usize];
        }
    }
}

pub struct Patch<T: Vectorised> {
    pub packs: Vec<Pack<T>>,
    /// The place of each triangle among the lanes of all packs.
    pub places: FxHashMap<u32, usize>,
}

impl<T: Vectorised> HigherEquations<'_, T> {
    /// What these unknowns drive in a region. Spare lanes have a point at the centre of the body.
    pub(super) fn patch(&self, region: usize, unknowns: &[usize]) -> Patch<T> {
        let mut packs: Vec<Pack<T>> = Vec::with_capacity(unknowns.len() / 48 + 1);
        let mut places =
            FxHashMap::with_capacity_and_hasher(unknowns.len() / 2, Default::default());
        for (row, &unknown) in (0..).zip(unknowns) {
            for half in self
                .map
                .halves(unknown, self.scales[unknown])
                .filter(|own| own.region == region)
            {
                let next = places.len();
                let place = *places.entry(half.triangle).or_insert(next);
                if place == next {
                    if place % LINE == 0 {
                        packs.push(Pack {
                            uses: Vec::with_capacity(LINE * COUNTS[self.map.order]),
                            centre: Default::default(),
                            terms: Default::default(),
                            weights: Default::default(),
                        });
                    }
                    self.lay(
                        region,
                        half.triangle as usize,
                        &mut packs[place / LINE],
                        place % LINE,
                    );
                }
                packs[place / LINE].uses.push(Use {
                    row,
                    lane: (place % LINE) as u8,
                    shape: half.shape as u8,
                    current: half.current,
                    factor: T::of(half.sign),
                });
            }
        }
        Patch { packs, places }
    }

    fn lay(&self, region: usize, index: usize, pack: &mut Pack<T>, lane: usize) {
        let set = |lines: &mut [Line<T>], values: &[f64]| {
            lines
                .iter_mut()
                .zip(values)
                .for_each(|(line, &value)| line.0[lane] = T::of(value))
        };
        let triangle = &self.triangles[index];
        set(&mut pack.centre, triangle.centre.as_slice());
        pack.terms
            .iter_mut()
            .zip(&triangle.terms)
            .for_each(|(lines, term)| set(lines, term.as_slice()));
        if !self.media.is_symmetric {
            let weights = self.media.weights(region, index);
            let [e, f, g] = triangle
                .metric()
                .map(|own| own * -weights[Operator::NCrossK]);
            set(&mut pack.weights, &[weights[Operator::T], e, f, g]);
        }
    }
}
