//! The interactions within one region between leaves that do not touch.

use std::sync::{Mutex, PoisonError};

use num_complex::{Complex, Complex64};
use scatterd_linalg::{Matrix, View, ViewMut};

use super::accuracy::Accuracy;
use super::aggregation::PatternOctree;
use super::dipoles::{Dipoles, Radiators};
use super::leaf::DipoleSet;
use super::planes::Planes;
use super::translation::Translation;
use crate::numerics::octree::{NeighbourLists, Octree};
use crate::numerics::simd::Vectorised;

/// A level is left out if a wave loses more nepers than this along a cube's side, for each digit.
const NEPERS_PER_DIGIT: f64 = 3.0;

/// The outgoing and incoming patterns of each level, kept from one product to the next.
struct Patterns<T> {
    vectors: usize,
    outgoing: Vec<Planes<T>>,
    incoming: Vec<Planes<T>>,
}

pub struct FarInteractions<T> {
    /// The row of each of its unknowns in the whole Morton order, with the factors on its source and
    /// test dipoles. `None` if it has every unknown as it is.
    members: Option<Vec<(usize, [Complex<T>; 2])>>,
    octree: PatternOctree<T>,
    /// One for each level from the leaves up.
    translations: Vec<Translation<T>>,
    patterns: Mutex<Option<Patterns<T>>>,
}

impl<T: Vectorised> FarInteractions<T> {
    /// `None` for a region without any. `rows` has each unknown's place in the Morton order of
    /// `whole`, and `factor` turns a radiation pattern into a far-field amplitude.
    pub fn new(
        dipoles: &dyn Dipoles,
        region: (usize, Radiators),
        whole: (&Octree, &[usize]),
        factor: Complex64,
        accuracy: Accuracy,
    ) -> Option<Self> {
        Self::with_lists(
            dipoles,
            region,
            whole,
            factor,
            accuracy,
            Octree::neighbour_lists,
        )
    }

    /// The same, with only the interactions that `lists` gives the region's tree.
    pub fn with_lists(
        dipoles: &dyn Dipoles,
        (region, Radiators { index, members }): (usize, Radiators),
        (whole, rows): (&Octree, &[usize]),
        factor: Complex64,
        accuracy: Accuracy,
        lists: impl Fn(&Octree) -> Vec<NeighbourLists>,
    ) -> Option<Self> {
        let members = members.map(|members| {
            let rows = members
                .iter()
                .map(|own| (rows[own.unknown], own.factors.map(T::complex)));
            let mut rows = Vec::from_iter(rows);
            rows.sort_unstable_by_key(|own| own.0);
            rows
        });
        let tree = match &members {
            Some(members) if members.is_empty() => return None,
            Some(members) => whole.restricted(members.iter().map(|own| own.0)),
            None => whole.restricted(0..rows.len()),
        };
        let lists = lists(&tree);
        let is_reached = |side: f64| -index.im * side <= NEPERS_PER_DIGIT * accuracy.digits;
        let reached = tree
            .levels
            .iter()
            .take_while(|level| is_reached(level.side));
        let height = Octree::translation_levels(&lists[..reached.count()]);
        if height == 0 {
            return None;
        }
        let truncation_number = |side: f64, diameter: f64| {
            accuracy.truncation_number(
                side * index.norm(),
                diameter * index.norm(),
                T::epsilon().wide(),
            )
        };
        let fine = accuracy.is_fine();
        let octree = PatternOctree::new(
            dipoles,
            (region, index),
            tree,
            height,
            fine,
            truncation_number,
        );
        let wavenumber = dipoles.wavenumber();
        let translation = |level: usize| {
            let (cubes, sampling) = (&octree.tree.levels[level], &octree.levels[level].sampling);
            Translation::new(cubes, &lists[level].interaction_list, sampling, |step| {
                sampling.translation_operator(cubes.span(step), index, wavenumber, factor)
            })
        };
        Some(Self {
            members,
            translations: (0..height).map(translation).collect(),
            octree,
            patterns: Mutex::default(),
        })
    }

    /// Adds its product, or that of its transpose, to `out`. Rows are in the whole Morton order.
    pub fn add_product(
        &self,
        transposed: bool,
        character: usize,
        vectors: View<T>,
        mut out: ViewMut<T>,
    ) {
        let sets = match transposed {
            true => [DipoleSet::Test, DipoleSet::Source],
            false => [DipoleSet::Source, DipoleSet::Test],
        };
        let Some(members) = &self.members else {
            return self.pass(sets, character, vectors, out);
        };
        let own = Matrix::from_fn(members.len(), vectors.ncols(), |member, column| {
            let (row, factors) = members[member];
            vectors[(row, column)] * factors[sets[0] as usize]
        });
        let mut received = Matrix::zeros(members.len(), vectors.ncols());
        self.pass(sets, character, own.view(), received.view_mut());
        for column in 0..vectors.ncols() {
            for (&(row, factors), value) in members.iter().zip(received.column(column)) {
                out[(row, column)] += value * factors[sets[1] as usize];
            }
        }
    }

    fn pass(
        &self,
        [radiating, receiving]: [DipoleSet; 2],
        character: usize,
        vectors: View<T>,
        out: ViewMut<T>,
    ) {
        let (octree, count) = (&self.octree, vectors.ncols());
        // Taken out, not locked: the threads that wait in this product may start another.
        let held = || self.patterns.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = held().take().filter(|own| own.vectors >= count);
        let mut patterns =
            kept.unwrap_or_else(|| Patterns {
                vectors: count,
                outgoing: Vec::from_iter(self.translations.iter().zip(&octree.levels).map(
                    |(own, level)| Planes::zeros(own.sources() * count * level.pattern_length()),
                )),
                incoming: octree.zero_patterns(count),
            });
        octree.aggregate(radiating, vectors, &mut patterns.outgoing);
        for (level, translation) in self.translations.iter().enumerate() {
            translation.apply(
                &octree.levels[level].sampling,
                [count, character],
                &mut patterns.outgoing[level],
                &mut patterns.incoming[level],
            );
        }
        octree.disaggregate(receiving, &mut patterns.incoming, out);
        *held() = Some(patterns);
    }
}
