//! Angular interpolation: solving a dense monostatic sweep at fewer angles than it asks for.
//!
//! From the body's centre, a monostatic amplitude has no harmonics above twice the body's radius in
//! radians, in either angle. Chebyshev nodes beyond that count fix it to rounding, so the other
//! angles cost a short sum each, and not a pass over the unknowns.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::numerics::Vec3;
use crate::scene::Frame;
use crate::{Dimension, Observation, Problem, Series};

/// An axis is interpolated only if it has this many times the nodes that it needs.
const LEAST_GAIN: usize = 2;
/// An axis that needs more nodes than this is solved at every angle.
const MOST_NODES: usize = 4000;
/// With fewer directions than this, compressing the right-hand sides is enough: for a mesh that is kept, and for any other.
const FEW_DIRECTIONS: [usize; 2] = [1000, 100];

/// The directions to solve instead of the problem's, if they are far fewer. `size` is the body's
/// radius in radians.
pub fn nodes_to_solve(problem: &Problem, size: f64) -> Option<Observation> {
    let wanted = &problem.observation;
    if problem.currents || wanted.incidences() < FEW_DIRECTIONS[usize::from(problem.remesh)] {
        return None;
    }
    // A ground's reflection coefficients may change with θ faster than any harmonic.
    let is_smooth = problem
        .ground
        .as_ref()
        .is_none_or(|own| own.medium.is_none());
    let [theta_deg, phi_deg] =
        [(&wanted.theta_deg, is_smooth), (&wanted.phi_deg, true)].map(|(angles, is_smooth)| {
            chebyshev_nodes(angles, size)
                .filter(|_| is_smooth)
                .unwrap_or_else(|| angles.clone())
        });
    Some(Observation {
        incidence: None,
        theta_deg,
        phi_deg,
    })
    .filter(|fewer| fewer.count() < wanted.count())
}

/// The Chebyshev nodes that fix the amplitude over these angles, if they are far fewer.
fn chebyshev_nodes(angles_deg: &[f64], size: f64) -> Option<Vec<f64>> {
    let low = angles_deg.iter().copied().fold(f64::INFINITY, f64::min);
    let half = (angles_deg.iter().copied().fold(low, f64::max) - low) / 2.0;
    // Each of the two fields' unit vectors adds a harmonic, and the tails give seven digits.
    let turns = (2.0 * size + 4.0 * size.cbrt() + 2.0) * half.to_radians();
    let count = (turns + 4.0 * turns.cbrt() + 5.0) as usize;
    let node = |index: usize| low + half * (1.0 - (PI * index as f64 / (count - 1) as f64).cos());
    (half > 1e-6 && count <= MOST_NODES.min(angles_deg.len() / LEAST_GAIN))
        .then(|| (0..count).map(node).collect())
}

/// The weight of each Chebyshev node in the value at an angle (Berrut and Trefethen 2004).
fn barycentric_weights(nodes: &[f64], angle: f64) -> Vec<f64> {
    let term = |(index, node): (usize, &f64)| {
        let weight = if index == 0 || index + 1 == nodes.len() {
            0.5
        } else {
            1.0
        };
        weight * [1.0, -1.0][index % 2] / if angle == *node { 1e-100 } else { angle - node }
    };
    let terms = Vec::from_iter(nodes.iter().enumerate().map(term));
    let total: f64 = terms.iter().sum();
    terms.into_iter().map(|term| term / total).collect()
}

/// Takes rows of values at `nodes` to values at `angles`, and returns the transpose.
fn along_rows(values: &[Complex64], nodes: &[f64], angles: &[f64]) -> Vec<Complex64> {
    let mut out = Vec::with_capacity(values.len() / nodes.len() * angles.len());
    for (index, &angle) in angles.iter().enumerate() {
        let rows = values.chunks(nodes.len());
        if nodes.len() == angles.len() {
            out.extend(rows.map(|row| row[index]));
        } else {
            let shares = barycentric_weights(nodes, angle);
            out.extend(rows.map(|row| {
                row.iter()
                    .zip(&shares)
                    .map(|(value, share)| value * share)
                    .sum::<Complex64>()
            }));
        }
    }
    out
}

/// Replaces series at the `solved` directions with those at the `wanted` ones. `centre` is the
/// body's, in radians from the origin.
pub fn interpolate(
    all: &mut [Series],
    solved: &Observation,
    wanted: &Observation,
    centre: Vec3,
    dimension: Dimension,
) {
    let [before, after] = [solved, wanted].map(|grid| {
        Vec::from_iter((0..grid.count()).map(|index| {
            Complex64::cis(2.0 * Frame::new(grid.observer(index)).outward.dot(&centre))
        }))
    });
    for series in all {
        let centred = Vec::from_iter(
            series
                .amplitude
                .iter()
                .zip(&before)
                .map(|(amplitude, phase)| amplitude * phase.conj()),
        );
        let by_azimuth = along_rows(&centred, &solved.phi_deg, &wanted.phi_deg);
        series.amplitude = along_rows(&by_azimuth, &solved.theta_deg, &wanted.theta_deg);
        series
            .amplitude
            .iter_mut()
            .zip(&after)
            .for_each(|(amplitude, phase)| *amplitude *= phase);
        series.rcs = series
            .amplitude
            .iter()
            .map(|&amplitude| dimension.cross_section(amplitude))
            .collect();
    }
}
