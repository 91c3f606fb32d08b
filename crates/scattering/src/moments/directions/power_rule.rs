//! A quadrature rule over all directions, which integrates the scattered power.

use std::f64::consts::TAU;

use crate::Dimension;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::{Extent, Vec3};
use crate::scene::{Frame, MeshSummary};

/// The most rings of a sample, and the most directions on each.
const SAMPLE: f64 = 100.0;

/// The highest harmonic that matters in the far field of a body whose radius is `size` radians.
fn harmonics(size: f64) -> f64 {
    size + 2.0 * size.cbrt() + 3.0
}

/// The rings of latitude that integrate the power pattern, and the directions on each. About the
/// body's long axis, the pattern varies only as fast as the body is round. Where a few small parts
/// far apart would need too many directions, the rule becomes a sample, and is not exact.
fn power_grid(
    summary: &MeshSummary,
    extent: Option<Extent>,
    wavenumber: f64,
    unknowns: usize,
) -> ([usize; 2], bool) {
    let along = harmonics(wavenumber * summary.radius_m);
    if summary.dimension == Dimension::Two {
        let most = 1e5 + 4.0 * unknowns as f64;
        return ([1, (2.0 * along).min(most) as usize], 2.0 * along <= most);
    }
    let girth_m = extent.map_or(f64::INFINITY, |extent| extent.girth_m + summary.max_edge_m);
    let round = 2.0 * harmonics(wavenumber * girth_m.min(summary.radius_m));
    let most = 2.0 * (100.0 + 2.0 * (unknowns as f64).sqrt()).powi(2);
    if along * round > most || along > 200.0 + 2.0 * unknowns as f64 {
        return (
            [along, round].map(|count| count.min(SAMPLE) as usize),
            false,
        );
    }
    ([along as usize, round as usize], true)
}

/// About the number of directions that integrate the power pattern.
pub fn power_directions(summary: &MeshSummary, wavenumber: f64) -> f64 {
    let unknowns = summary.unknowns as usize;
    let ([rings, round], _) = power_grid(summary, summary.sample.extent, wavenumber, unknowns);
    rings as f64 * round as f64
}

/// The directions that integrate the power pattern of unknowns at these places, their weights, and whether
/// they are exact.
pub fn power_rule(
    summary: &MeshSummary,
    positions_m: &[[f64; 3]],
    wavenumber: f64,
) -> (Vec<Frame>, Vec<f64>, bool) {
    let is_flat = summary.dimension == Dimension::Two;
    let extent = Extent::of(positions_m).filter(|_| !is_flat);
    let ([rings, round], is_exact) = power_grid(summary, extent, wavenumber, positions_m.len());
    let [x, y, pole] = extent.map_or([Vec3::x(), Vec3::y(), Vec3::z()], |extent| extent.axes);
    let rings = if is_flat {
        vec![(0.5, 0.5)]
    } else {
        gauss_legendre(rings)
    };
    let (mut frames, mut weights) = (Vec::new(), Vec::new());
    for (share, weight) in rings {
        let height = 2.0 * share - 1.0;
        for step in 0..round {
            let (sin, cos) = (TAU * step as f64 / round as f64).sin_cos();
            let level = (x * cos + y * sin) * (1.0 - height * height).sqrt();
            frames.push(Frame::towards(level + pole * height));
            weights.push(2.0 * weight * TAU / round as f64);
        }
    }
    (frames, weights, is_exact)
}
