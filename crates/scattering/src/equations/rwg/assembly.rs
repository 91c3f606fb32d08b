//! The columns of one region's operators, assembled by pairs of triangles.

use std::marker::PhantomData;
use std::ops::Range;

use scatterd_linalg::matrix::column_mut;
use scatterd_linalg::{Entries, ViewMut};

use super::Equations;
use super::basis::Function;
use super::local::Masses;
use super::operators::with_operators;
use super::patch::{Patch, Tested};
use super::quadrature::regular::Regular;
use super::quadrature::singular::{NearPairs, by_faces, by_size, is_near};
use crate::numerics::simd::{Kernel, LINE, Lanes, Vectorised};
use crate::scene::EXTERIOR;

/// One side of a column's function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Source {
    /// The first column that touches the triangle, which keeps a column's two sides close in time.
    turn: usize,
    triangle: u32,
    corner: u8,
    column: usize,
    /// Whether the current flows from this triangle.
    leaves: bool,
}

impl<T: Vectorised> Equations<'_, T> {
    /// The sides of the columns' functions, with those of each triangle together.
    fn sources(columns: &[Function]) -> Vec<Source> {
        let mut turns = rustc_hash::FxHashMap::default();
        let mut sources = Vec::with_capacity(2 * columns.len());
        for (column, function) in columns.iter().enumerate() {
            for (side, sign) in function.signed_sides() {
                sources.push(Source {
                    turn: *turns.entry(side.triangle).or_insert(column),
                    triangle: side.triangle,
                    corner: side.opposite,
                    column,
                    leaves: sign > 0.0,
                });
            }
        }
        sources.sort_unstable();
        sources
    }

    /// Writes the entries between each corner of a source triangle and each corner in the patch,
    /// without the Gram matrix. Returns the triangle's own place in the patch, if it has one.
    fn interact(
        &self,
        region: usize,
        patch: &Patch<T>,
        triangle: usize,
        out: &mut [Vec<Tested<T>>; 3],
        suspects: &mut Vec<Range<usize>>,
    ) -> Option<usize> {
        let (packs, source) = (&patch.packs[..], &self.elements[triangle]);
        let (operators, index) = (
            self.operators[region],
            self.media.regions[region].medium.index,
        );
        with_operators!(operators, O => self.instructions.run(Regular::<T, O> {
            index,
            packs,
            source,
            out,
            suspects,
            operator: PhantomData,
        }));
        let mut own_place = None;
        let places = suspects.drain(..).flatten();
        for place in places.take_while(|&place| place < patch.triangles.len()) {
            let test = patch.triangles[place] as usize;
            if !is_near(&self.elements[test], source) {
                continue;
            }
            if test == triangle {
                own_place = Some(place);
            }
            let weights = &self.media.weights(region, test);
            let near = NearPairs {
                instructions: self.instructions,
                elements: &self.elements,
                weights,
                operators: operators.for_weights(weights),
                index,
                symmetry: self.media.symmetry,
                is_single: size_of::<T>() == size_of::<f32>() && self.scene.is_pec,
                order: (self.media.is_symmetric).then_some(if self.scene.is_pec {
                    by_size
                } else {
                    by_faces
                }),
            };
            let block = near.block([test, triangle]);
            for (coupling, block) in block[..patch.couplings].iter().enumerate() {
                let pack = coupling * packs.len() + place / LINE;
                for (entries, out) in block.iter().zip(&mut *out) {
                    for (entry, [re, im]) in entries.iter().zip(&mut out[pack]) {
                        (re.0[place % LINE], im.0[place % LINE]) =
                            (T::of(entry.re), T::of(entry.im));
                    }
                }
            }
        }
        own_place
    }

    /// Adds a conductor's Gram matrix between one side of a column's function and its own triangle,
    /// which is at `place` in the patch. With materials it is among the local terms.
    fn add_gram(&self, side: &Source, place: usize, column: &mut [Tested<T>]) {
        let element = &self.elements[side.triangle as usize];
        let weight = self.media.weights(EXTERIOR, side.triangle as usize).gram;
        let weight = if side.leaves { weight } else { -weight };
        for (corner, [re, _]) in column[place / LINE].iter_mut().enumerate() {
            re.0[place % LINE] += T::of(weight * element.gram(corner, side.corner.into()));
        }
    }
}

/// A column's first side, which waits for its second so that the column is gathered once.
#[derive(Clone)]
struct Waiting<T> {
    side: Source,
    /// The place of the side's triangle in the patch, if it has one.
    place: Option<usize>,
    entries: Vec<Tested<T>>,
}

impl<T: Vectorised> Entries<T> for Equations<'_, T> {
    fn size(&self) -> usize {
        self.map.size()
    }

    fn is_symmetric(&self) -> bool {
        self.media.is_symmetric
    }

    fn class(&self, unknown: usize) -> u64 {
        let regions = self.map.terms(unknown).map(|term| 1 << (term.region % 64));
        regions.fold(0, |class, bit| class | bit)
    }

    fn fill(&self, rows: &[usize], columns: &[usize], mut out: ViewMut<T>) {
        if !self.scene.is_pec {
            return self.fill_by_regions(rows, columns, out);
        }
        let patch = self.patch(EXTERIOR, rows.iter().map(|&row| &self.map.functions[row]));
        let columns = Vec::from_iter(columns.iter().map(|&column| self.map.functions[column]));
        self.each_column(EXTERIOR, &patch, &columns, &mut |column, tested| {
            patch.gather(tested, column_mut(&mut out, column));
        });
    }
}

impl<T: Vectorised> Equations<'_, T> {
    /// Hands `take` the place of each of `columns`, and its entries with every corner in the patch.
    /// Returns whether a column shares a triangle with the patch.
    pub(super) fn each_column(
        &self,
        region: usize,
        patch: &Patch<T>,
        columns: &[Function],
        take: &mut dyn FnMut(usize, &[Tested<T>]),
    ) -> bool {
        let mut do_touch = false;
        let mut tested = [patch.blank(), patch.blank(), patch.blank()];
        let mut waiting: Vec<Option<Waiting<T>>> = vec![None; columns.len()];
        let (mut spare, mut suspects) = (Vec::new(), Vec::new());
        for sides in Self::sources(columns).chunk_by(|a, b| a.triangle == b.triangle) {
            let triangle = sides[0].triangle as usize;
            let place = self.interact(region, patch, triangle, &mut tested, &mut suspects);
            do_touch |= place.is_some();
            for (index, side) in sides.iter().enumerate() {
                let fresh = &mut tested[usize::from(side.corner)];
                if let Some(first) = waiting[side.column].take() {
                    let mut sum = first.entries;
                    self.instructions.run(Difference {
                        earlier: &mut sum,
                        later: fresh,
                        later_leaves: side.leaves,
                    });
                    for (side, place) in [(&first.side, first.place), (side, place)] {
                        if let Some(place) = place.filter(|_| self.scene.is_pec) {
                            self.add_gram(side, place, &mut sum);
                        }
                    }
                    take(side.column, &sum);
                    spare.push(sum);
                    continue;
                }
                let mut kept = spare.pop().unwrap_or_else(|| patch.blank());
                // One corner serves several functions at a junction.
                if sides
                    .get(index + 1)
                    .is_some_and(|next| next.corner == side.corner)
                {
                    kept.copy_from_slice(fresh);
                } else {
                    std::mem::swap(&mut kept, fresh);
                }
                waiting[side.column] = Some(Waiting {
                    side: *side,
                    place,
                    entries: kept,
                });
            }
        }
        do_touch
    }
}

/// Overwrites the earlier side with the side that the current leaves, less the one that it enters.
struct Difference<'a, T> {
    earlier: &'a mut [Tested<T>],
    later: &'a [Tested<T>],
    later_leaves: bool,
}

impl<T: Vectorised> Kernel<T> for Difference<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<Scalar = T>>(self, isa: L::Isa) {
        let sign = L::splat(isa, if self.later_leaves { 1.0 } else { -1.0 });
        let lines = self.earlier.as_flattened_mut().as_flattened_mut();
        for (earlier, later) in lines
            .iter_mut()
            .zip(self.later.as_flattened().as_flattened())
        {
            for first in (0..LINE).step_by(L::WIDTH) {
                let difference =
                    L::load(isa, &later.0[first..]) - L::load(isa, &earlier.0[first..]);
                (difference * sign).store(&mut earlier.0[first..]);
            }
        }
    }
}
