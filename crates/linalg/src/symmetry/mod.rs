//! A matrix that commutes with some reflections, split into one smaller matrix for each pattern of even and odd
//! (Allgower, Böhmer, Georg and Miranda 1992).
//!
//! p reflections make a group of 2ᵖ *elements* g, whose bits say which are applied. Each takes an unknown to ± another.
//! A *character* χ has a bit for each reflection under which a vector is odd, and χ(g) = ±1 is the parity of the bits
//! that both have. Of each orbit of unknowns, one stands for all, and among those
//!
//! Z_χ = Σ χ(g)·Z_g, where Z_g has the entries between them and their images under g.
//!
//! An orbit on a mirror has no vector of some characters. It keeps its row there, with only a diagonal entry, so that
//! all Z_χ have the same size and the same blocks.

mod orbits;
#[cfg(test)]
mod tests;

use num_complex::Complex;
pub use orbits::{Orbits, Reflection, parity};

use crate::matrix::{column, column_mut};
use crate::{Entries, Matrix, Real, ViewMut};

/// Z_g or Z_χ.
pub struct Folded<'a, T> {
    source: &'a dyn Entries<T>,
    orbits: &'a Orbits,
    /// g, or χ.
    index: usize,
    is_character: bool,
}

/// All Z_g and all Z_χ of a matrix.
pub struct Folding<'a, T> {
    /// The unknowns under the group.
    pub orbits: &'a Orbits,
    /// Z_g for each g.
    pub images: Vec<Folded<'a, T>>,
    /// Z_χ for each χ.
    pub characters: Vec<Folded<'a, T>>,
}

impl<'a, T: Real> Folding<'a, T> {
    /// Computes nothing yet.
    pub fn new(source: &'a dyn Entries<T>, orbits: &'a Orbits) -> Self {
        let all = |is_character| {
            Vec::from_iter((0..orbits.order()).map(|index| Folded {
                source,
                orbits,
                index,
                is_character,
            }))
        };
        Self {
            orbits,
            images: all(false),
            characters: all(true),
        }
    }

    /// Fills the same block of every Z_χ, for the work of one.
    pub(crate) fn fill(&self, rows: &[usize], columns: &[usize], out: &mut [ViewMut<T>]) {
        for (image, out) in self.images.iter().zip(&mut *out) {
            image.fill(rows, columns, out.as_mut());
        }
        for (place, &orbit) in columns.iter().enumerate() {
            let diagonal = self
                .orbits
                .diagonal_of(orbit, rows)
                .map(|row| (row, out[0][(row, place)]));
            // The Walsh–Hadamard transform.
            for bit in (0..self.orbits.order().ilog2()).map(|power| 1 << power) {
                for even in (0..out.len()).filter(|own| own & bit == 0) {
                    let (low, high) = out.split_at_mut(even | bit);
                    for (a, b) in column_mut(&mut low[even], place)
                        .iter_mut()
                        .zip(column_mut(&mut high[0], place))
                    {
                        (*a, *b) = (*a + *b, *a - *b);
                    }
                }
            }
            for (character, out) in out.iter_mut().enumerate() {
                if let Some((row, entry)) = diagonal.filter(|_| !self.orbits.has(orbit, character))
                {
                    out[(row, place)] = entry;
                }
            }
        }
    }
}

/// Overwrites `out` with a block of Z_χ, from a function that gives the same block of each Z_g.
pub fn combine<T: Real>(
    (orbits, character): (&Orbits, usize),
    [rows, columns]: [&[usize]; 2],
    mut out: ViewMut<T>,
    image: impl Fn(usize, ViewMut<T>),
) {
    image(0, out.as_mut());
    let mut term = Matrix::zeros(rows.len(), columns.len());
    let present = Vec::from_iter(columns.iter().map(|&own| orbits.has(own, character)));
    for element in 1..orbits.order() {
        image(element, term.view_mut());
        let sign = T::of(parity(character, element));
        for place in (0..columns.len()).filter(|&place| present[place]) {
            let terms = column(term.view(), place);
            column_mut(&mut out, place)
                .iter_mut()
                .zip(terms)
                .for_each(|(sum, own)| *sum += own * sign);
        }
    }
    let absent = Vec::from_iter((0..rows.len()).filter(|&row| !orbits.has(rows[row], character)));
    for (place, &orbit) in columns.iter().enumerate() {
        let out = column_mut(&mut out, place);
        let mut clear = |row: usize| {
            if rows[row] != orbit {
                out[row] = Complex::from(T::zero());
            }
        };
        match present[place] {
            true => absent.iter().for_each(|&row| clear(row)),
            false => (0..rows.len()).for_each(clear),
        }
    }
}

impl<T: Real> Folded<'_, T> {
    fn fill_image(&self, element: usize, rows: &[usize], columns: &[usize], mut out: ViewMut<T>) {
        let orbits = self.orbits;
        let images = |element: usize, own: &[usize]| {
            Vec::from_iter(own.iter().map(|&orbit| orbits.image(orbit, element).0))
        };
        self.source
            .fill(&images(0, rows), &images(element, columns), out.as_mut());
        let weighted = (0..rows.len()).map(|row| (row, T::of(orbits.weight(rows[row]))));
        let weighted = Vec::from_iter(weighted.filter(|own| own.1 != T::one()));
        for (place, &orbit) in columns.iter().enumerate() {
            let (factor, out) = (
                T::of(orbits.weight(orbit) * orbits.image(orbit, element).1),
                column_mut(&mut out, place),
            );
            if factor != T::one() {
                out.iter_mut().for_each(|own| *own *= factor);
            }
            weighted
                .iter()
                .for_each(|&(row, weight)| out[row] *= weight);
        }
    }
}

impl<T: Real> Entries<T> for Folded<'_, T> {
    fn size(&self) -> usize {
        self.orbits.count()
    }

    fn is_symmetric(&self) -> bool {
        self.source.is_symmetric()
    }

    fn class(&self, orbit: usize) -> u64 {
        self.source.class(self.orbits.image(orbit, 0).0)
    }

    fn fill(&self, rows: &[usize], columns: &[usize], out: ViewMut<T>) {
        let image = |element, out: ViewMut<T>| self.fill_image(element, rows, columns, out);
        match self.is_character {
            true => combine((self.orbits, self.index), [rows, columns], out, image),
            false => image(self.index, out),
        }
    }
}
