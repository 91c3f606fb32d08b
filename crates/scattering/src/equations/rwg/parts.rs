//! Blocks of the matrix of a body with materials, as sums over the regions.

use num_complex::Complex;
use rustc_hash::FxHashMap;
use scatterd_linalg::ViewMut;
use scatterd_linalg::matrix::column_mut;

use super::Equations;
use super::basis::Function;
use super::patch::{Patch, Tested};
use crate::equations::formulation::{CURRENTS, Current};
use crate::numerics::simd::Vectorised;

/// One function of a [`Part`], as one of the listed unknowns drives it.
#[derive(Clone, Copy)]
struct Use<T> {
    /// The places of the unknown in its list, and of the function in the part.
    index: u32,
    place: u32,
    current: Current,
    /// Its sign times its scale.
    factor: T,
}

/// What a list of unknowns drives in one region.
pub struct Part<T> {
    pub region: usize,
    pub functions: Vec<Function>,
    uses: Vec<Use<T>>,
}

impl<T: Vectorised> Part<T> {
    pub fn empty(region: usize) -> Self {
        Self {
            region,
            functions: Vec::new(),
            uses: Vec::new(),
        }
    }

    /// Each function's values in both couplings, into `values`.
    pub fn gather(&self, patch: &Patch<T>, tested: &[Tested<T>], values: &mut Vec<Complex<T>>) {
        values.resize(2 * self.functions.len(), T::zero().into());
        let couplings = values.chunks_mut(self.functions.len().max(1));
        for (tested, values) in tested.chunks(patch.packs.len().max(1)).zip(couplings) {
            patch.gather(tested, values);
        }
    }

    /// Adds to each unknown's place in `out` the `values` that its functions take from a source of
    /// one current, times the factor for the unknown's own current.
    pub fn scatter(
        &self,
        values: &[Complex<T>],
        source: Current,
        factors: [Complex<T>; 2],
        out: &mut [Complex<T>],
    ) {
        for own in &self.uses {
            let coupling = usize::from(own.current != source) * self.functions.len();
            let value = values[coupling + own.place as usize] * own.factor;
            out[own.index as usize] += value * factors[own.current as usize];
        }
    }
}

impl<T: Vectorised> Equations<'_, T> {
    /// What these unknowns drive in each region that `wanted` picks.
    pub(super) fn parts(&self, unknowns: &[usize], wanted: impl Fn(usize) -> bool) -> Vec<Part<T>> {
        let (mut parts, mut part_of) = (Vec::new(), FxHashMap::default());
        let mut places = FxHashMap::with_capacity_and_hasher(unknowns.len(), Default::default());
        for (index, &unknown) in (0..).zip(unknowns) {
            let (current, scale) = (self.map.current(unknown), self.scale(unknown));
            for term in self
                .map
                .terms(unknown)
                .filter(|own| wanted(own.region as usize))
            {
                let part = *part_of.entry(term.region).or_insert_with(|| {
                    parts.push(Part::empty(term.region as usize));
                    parts.len() - 1
                });
                let Part {
                    functions, uses, ..
                } = &mut parts[part];
                let place = *places
                    .entry((term.region, term.function))
                    .or_insert_with(|| {
                        functions.push(self.map.functions[term.function as usize]);
                        functions.len() as u32 - 1
                    });
                uses.push(Use {
                    index,
                    place,
                    current,
                    factor: T::of(scale * f64::from(term.sign)),
                });
            }
        }
        parts.sort_unstable_by_key(|part| part.region);
        parts
    }

    pub(super) fn fill_by_regions(&self, rows: &[usize], columns: &[usize], mut out: ViewMut<T>) {
        out.fill(T::zero().into());
        let mut sources = self.parts(columns, |_| true);
        let find =
            |parts: &[Part<T>], region| parts.binary_search_by_key(&region, |own| own.region);
        let tests = self.parts(rows, |region| find(&sources, region).is_ok());
        let mut do_touch = false;
        for test in &tests {
            let Ok(source) = find(&sources, test.region) else {
                continue;
            };
            let (source, region) = (&mut sources[source], &self.media.regions[test.region]);
            source.uses.sort_unstable_by_key(|own| own.place);
            let by_function = Vec::from_iter(source.uses.chunk_by(|a, b| a.place == b.place));
            let factors =
                CURRENTS.map(|source| CURRENTS.map(|test| T::complex(region.factor(test, source))));
            let (patch, mut values) = (self.patch(test.region, test.functions.iter()), Vec::new());
            do_touch |= self.each_column(
                test.region,
                &patch,
                &source.functions,
                &mut |place, tested| {
                    test.gather(&patch, tested, &mut values);
                    for own in by_function[place] {
                        let factors =
                            factors[own.current as usize].map(|factor| factor * own.factor);
                        test.scatter(
                            &values,
                            own.current,
                            factors,
                            column_mut(&mut out, own.index as usize),
                        );
                    }
                },
            );
        }
        if do_touch || self.media.has_sheet_between {
            self.local.add_to(rows, columns, out);
        }
    }
}
