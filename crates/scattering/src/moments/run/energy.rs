//! The energy balance: the power that a body scatters and absorbs must be the power that the
//! optical theorem says it takes from the wave.

use std::f64::consts::PI;

use num_complex::Complex;
use scatterd_linalg::Matrix;
use scatterd_linalg::solver::worst;

use crate::equations::{Discretisation, LocalFunctions, RECEIVED};
use crate::moments::directions::power_rule;
use crate::multipole;
use crate::numerics::simd::Vectorised;
use crate::scene::{Frame, MeshSummary};
use crate::{Dimension, Polarization};

/// A gap below this share of the power casts no doubt.
const LARGE_GAP: f64 = 0.05;
/// Nor does a gap below this share of the strongest forward amplitude. A sheet seen edge-on takes
/// next to no power, and the amplitude of a small body is nearly real,
/// so a slight error in its phase, which leaves the cross section right, is a large one in the
/// theorem.
const LARGE_FORWARD_ERROR: f64 = 0.02;

/// One excitation with its solution.
pub struct Sample<T> {
    pub from: Frame,
    pub transmit: Polarization,
    pub solution: Vec<Complex<T>>,
    /// The amplitude of its reflection in the ground, if there is one.
    pub reflection: Option<Complex<f64>>,
}

impl<T> Sample<T> {
    /// Where each of its waves comes from, and its amplitude at the centre of the body.
    pub fn waves(&self) -> impl Iterator<Item = (Frame, Complex<f64>)> {
        std::iter::once((self.from, Complex::ONE))
            .chain(self.reflection.map(|own| (self.from.mirrored(), own)))
    }
}

#[derive(Default)]
pub struct Balance {
    /// The worst relative gap.
    pub gap: f64,
    /// The same as a share of the forward amplitudes, over all excitations.
    pub defect: f64,
    /// Whether a gap casts doubt on the result.
    pub doubtful: bool,
    /// The absorbed power over that taken from the wave, the greatest of the excitations.
    pub absorbed_share: f64,
}

/// Compares ∮|A|² dΩ + σₐ with the extinction −(4π/k)·Im(p·A), where A is the far-field amplitude,
/// taken forwards in the extinction, σₐ the absorption cross section and p the incident field. In
/// 2-D the two sides are ∮|A|² dφ and −√(8π/k)·Im(p·A·exp(jπ/4)).
pub fn balance<T: Vectorised>(
    system: &dyn Discretisation<T>,
    wavenumber: f64,
    summary: &MeshSummary,
    samples: &[Sample<T>],
) -> Balance {
    let (mut frames, mut weights, is_exact) = power_rule(summary, system.positions(), wavenumber);
    let extinction = match summary.dimension {
        Dimension::Two => Complex::from_polar(-(8.0 * PI / wavenumber).sqrt(), PI / 4.0),
        Dimension::Three => Complex::from(-4.0 * PI / wavenumber),
    };
    let solutions = Matrix::from_fn(system.size(), samples.len(), |row, index| {
        samples[index].solution[row]
    });
    let is_faster = |&own: &&dyn LocalFunctions| {
        is_exact && multipole::radiates_faster(own, system.positions(), frames.len())
    };
    let aggregated = system.structure().mesh().ok().filter(is_faster);
    let aggregated =
        aggregated.map(|own| multipole::radiated_powers(own, system.positions(), solutions.view()));
    if aggregated.is_some() {
        (frames, weights) = Default::default();
    }
    frames.extend(
        samples
            .iter()
            .flat_map(Sample::waves)
            .map(|own| own.0.reversed()),
    );
    let amplitudes = system.far_fields(&frames, solutions.view());

    let forward = |index: usize| {
        let (sample, side) = (
            &samples[index],
            usize::from(samples[index].transmit != RECEIVED[0]),
        );
        let own = &amplitudes[weights.len() + index * sample.waves().count()..];
        sample
            .waves()
            .zip(own)
            .map(|(wave, own)| wave.1.conj() * own[index][side])
            .sum::<Complex<f64>>()
            * extinction
    };
    let strongest = (0..samples.len())
        .map(|index| forward(index).norm())
        .fold(0.0, f64::max);
    let whole: f64 = (0..samples.len()).map(|index| forward(index).norm()).sum();
    let mut balance = Balance::default();
    for (index, sample) in samples.iter().enumerate() {
        let power = |(weight, all): (&f64, &Vec<[Complex<f64>; 2]>)| {
            weight * all[index].iter().map(Complex::norm_sqr).sum::<f64>()
        };
        let scattered: f64 = match &aggregated {
            Some(powers) => powers[index] * system.far_field_factor().norm_sqr(),
            None => weights.iter().zip(&amplitudes).map(power).sum(),
        };
        let absorbed = system.absorption(&sample.solution);
        let taken = scattered + absorbed;
        if absorbed > 0.0 {
            balance.absorbed_share = balance.absorbed_share.max(absorbed / taken);
        }
        let forward = forward(index);
        let difference = (taken - forward.im).abs();
        let gap = if difference == 0.0 {
            0.0
        } else {
            difference / taken.max(forward.im.abs())
        };
        balance.defect += if is_exact && whole > 0.0 {
            difference / whole
        } else {
            0.0
        };
        balance.gap = worst([balance.gap, gap]);
        balance.doubtful |=
            is_exact && gap > LARGE_GAP && difference > LARGE_FORWARD_ERROR * strongest;
    }
    balance
}
