//! The right-hand sides of a symmetric body, split by their characters, and its solutions put together again.

use scatterd_linalg::matrix::norms;
use scatterd_linalg::symmetry::Orbits;
use scatterd_linalg::{Matrix, Real};

/// A part of a wave is rounding below this many machine epsilons of the whole, or below this share of the tolerance.
const NEGLIGIBLE: [f64; 2] = [300.0, 0.05];

/// Each character that some wave drives, with its part of each block. Without symmetry there is one.
pub fn split<T: Real>(
    orbits: Option<&Orbits>,
    blocks: Vec<Matrix<T>>,
    tolerance: f64,
) -> Vec<(usize, Vec<Matrix<T>>)> {
    let Some(orbits) = orbits else {
        return vec![(0, blocks)];
    };
    let least = (NEGLIGIBLE[0] * T::epsilon().wide()).min(NEGLIGIBLE[1] * tolerance);
    let mut all =
        Vec::from_iter((0..orbits.order()).map(|character| (false, (character, Vec::new()))));
    for block in blocks {
        let lengths = norms(block.view());
        for (is_driven, (character, parts)) in &mut all {
            let mut part = orbits.part(*character, block.view());
            let is_kept = Vec::from_iter(
                norms(part.view())
                    .iter()
                    .zip(&lengths)
                    .map(|(own, whole)| *own > least * whole),
            );
            part.columns_mut()
                .zip(&is_kept)
                .filter(|own| !own.1)
                .for_each(|own| own.0.fill(T::zero().into()));
            *is_driven |= is_kept.contains(&true);
            parts.push(part);
        }
    }
    all.into_iter()
        .filter(|own| own.0)
        .map(|own| own.1)
        .collect()
}

/// The reverse, for `count` blocks of so many columns.
pub fn join<T: Real>(
    orbits: Option<&Orbits>,
    mut parts: Vec<(usize, Vec<Matrix<T>>)>,
    [count, columns]: [usize; 2],
) -> Vec<Matrix<T>> {
    let Some(orbits) = orbits else {
        return parts.remove(0).1;
    };
    Vec::from_iter((0..count).map(|_| {
        let mut whole = Matrix::zeros(orbits.unknowns(), columns);
        parts.iter_mut().for_each(|(character, own)| {
            orbits.add_part(*character, own.remove(0).view(), &mut whole)
        });
        whole
    }))
}
