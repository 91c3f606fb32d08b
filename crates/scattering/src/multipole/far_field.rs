//! Far fields by aggregation: one upward pass gives the radiation pattern of the octree's root,
//! which is then interpolated to any number of directions.

use num_complex::Complex64;
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::{Matrix, View};

use super::aggregation::PatternOctree;
use super::dipoles::{Dipoles, Space};
use super::leaf::DipoleSet;
use crate::numerics::Vec3;
use crate::numerics::octree::Octree;
use crate::numerics::simd::Vectorised;

/// The side of a leaf, in radians. Larger leaves share fewer quadrature points with their
/// neighbours, but need more directions.
const LEAF_SIDE: f64 = 4.0;
/// The number of directions for which direct sums over the unknowns take as long as one
/// aggregation.
pub const BREAK_EVEN_DIRECTIONS: usize = 400;
/// Solutions are aggregated together while their unknowns are fewer than this in all.
const FEW_UNKNOWNS: usize = 50_000;
/// The directions of one parallel task, unless that makes more than about 16 tasks.
const CHUNK: usize = 2048;

/// The truncation number that gives about six digits of the pattern of dipoles within this
/// diameter, by the excess bandwidth formula.
fn truncation_number(diameter: f64) -> usize {
    let radius = diameter / 2.0;
    (radius + 4.5 * radius.cbrt() + 3.0) as usize
}

/// Whether [`radiated`] beats a sum over the unknowns for each direction. It does not for small
/// parts far apart, whose pattern has far more samples than they have unknowns.
pub fn radiates_faster(dipoles: &dyn Dipoles, positions_m: &[[f64; 3]], directions: usize) -> bool {
    let radius = positions_m
        .iter()
        .map(|&position| Vec3::from(position).norm())
        .fold(0.0, f64::max);
    let truncation = truncation_number(2.0 * radius * dipoles.wavenumber()) as f64;
    let samples = if dipoles.space() == Space::Volume {
        2.0 * truncation * truncation
    } else {
        2.0 * truncation
    };
    directions > BREAK_EVEN_DIRECTIONS && samples < 2.0 * positions_m.len() as f64
}

fn to_the_root<T: Vectorised>(dipoles: &dyn Dipoles, positions_m: &[[f64; 3]]) -> PatternOctree<T> {
    let tree = Octree::new(positions_m, dipoles.wavenumber(), LEAF_SIDE);
    let height = tree.levels.len();
    PatternOctree::new(
        dipoles,
        (0, Complex64::ONE),
        tree,
        height,
        false,
        |_, diameter| truncation_number(diameter),
    )
}

/// ∮|F|² over all directions for each solution, by the root's own quadrature.
pub fn radiated_powers<T: Vectorised>(
    dipoles: &dyn Dipoles,
    positions_m: &[[f64; 3]],
    solutions: View<T>,
) -> Vec<f64> {
    let octree = to_the_root::<T>(dipoles, positions_m);
    let (top, together) = (
        octree.levels.len() - 1,
        (FEW_UNKNOWNS / positions_m.len()).clamp(1, solutions.ncols().max(1)),
    );
    let (level, mut patterns, mut powers) = (
        &octree.levels[top],
        octree.zero_patterns(together),
        Vec::new(),
    );
    let weights = Vec::from_iter((0..level.sampling.count()).map(|own| level.sampling.weight(own)));
    for first in (0..solutions.ncols()).step_by(together) {
        let count = together.min(solutions.ncols() - first);
        let coefficients =
            Matrix::rows_of(solutions.subcols(first, count), &octree.tree.morton_order);
        octree.aggregate(DipoleSet::Source, coefficients.view(), &mut patterns);
        powers.extend(
            patterns[top]
                .chunks(level.pattern_length())
                .take(count)
                .map(|pattern| {
                    let samples = pattern
                        .chunks(level.sampling.plane())
                        .flat_map(|plane| plane.iter().zip(&weights));
                    samples
                        .map(|(own, weight)| own.wide().powi(2) * weight)
                        .sum::<f64>()
                }),
        );
    }
    powers
}

/// The radiation pattern F, as `[solution][direction]`. For a polarisation p, p·F = Wᵀ·I, where I
/// is the solution and W is the vector of [`Projection::Radiated`].
///
/// [`Projection::Radiated`]: crate::equations::discretisation::Projection::Radiated
pub fn radiated<T: Vectorised>(
    dipoles: &dyn Dipoles,
    positions_m: &[[f64; 3]],
    solutions: View<T>,
    directions: &[Vec3],
) -> Vec<Vec<[Complex64; 3]>> {
    let octree = to_the_root::<T>(dipoles, positions_m);
    let height = octree.levels.len();
    let (top, mut patterns) = (&octree.levels[height - 1], octree.zero_patterns(1));
    let root = &octree.tree.levels[height - 1];
    let centre = octree.tree.origin + root.span(root.cells[0]) + top.centre;
    let of_solution = |index: usize| {
        let coefficients = Matrix::rows_of(solutions.subcols(index, 1), &octree.tree.morton_order);
        octree.aggregate(DipoleSet::Source, coefficients.view(), &mut patterns);
        let pattern: &[T] = &patterns[height - 1];
        let fields = directions
            .chunks(CHUNK.max(directions.len() / 16))
            .par_map(|directions| {
                let fields = top
                    .sampling
                    .evaluate(pattern, directions)
                    .into_iter()
                    .zip(directions);
                Vec::from_iter(fields.map(|(field, direction)| {
                    field.map(|component| component * Complex64::cis(direction.dot(&centre)))
                }))
            });
        fields.concat()
    };
    (0..solutions.ncols()).map(of_solution).collect()
}
