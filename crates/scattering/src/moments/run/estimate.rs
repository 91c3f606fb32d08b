//! The error of a result in dB, from the indicators of its solutions.
//!
//! In a monostatic job the receiver would drive the current that the transmitter drives, so the estimate
//! needs no further solve. Another receiver's current comes from the factors of a direct solver. An iteration
//! has none, and that current is then taken to differ from the transmitter's only in its phase.

use std::ops::Range;

use num_complex::{Complex, Complex64};
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::{Matrix, Real};

use crate::equations::Discretisation;
use crate::equations::indicators::{ByCause, CAUSES, Cause, Indicators};
use crate::moments::scheme::Errors;
use crate::numerics::simd::{
    InstructionSet, Kernel, LINE, Lanes, Line, Vector, Vectorised, sin_cos,
};
use crate::scene::Frame;
use crate::{Observation, Polarization, Series};

/// The most directions at which the error is estimated, and the most if each takes a solve.
const MOST_DIRECTIONS: [usize; 2] = [64, 24];
/// The causes that a finer mesh cures, and those that grading does.
const SMOOTH: [Cause; 4] = [
    Cause::ChargeJump,
    Cause::CurrentJump,
    Cause::Identity,
    Cause::Gap,
];
const SINGULAR: [Cause; 4] = [
    Cause::RimCharge,
    Cause::RimCurrent,
    Cause::CreaseCharge,
    Cause::CreaseCurrent,
];
/// The shares that are taken as unknown, in any phase: of each cause's sum, and of its usual size over the directions.
const DOUBT: [f64; 2] = [0.5, 0.3];
/// The estimate is so many times its formula, with the receivers' own currents and without.
const MARGINS: [f64; 2] = [1.4, 1.3];
/// Levels count down to this share of the peak's amplitude, which is 80 dB.
const FLOOR: f64 = 1e-4;

pub struct Estimator {
    indicators: Indicators,
    /// Whether the receivers' own currents are known.
    has_duals: bool,
    /// The indices of the directions.
    sampled: Vec<usize>,
    /// For each transmitted polarisation, the errors of the amplitudes there so far, at the body's centre.
    errors: Vec<Vec<ByCause>>,
}

/// Complex values at places, one in each lane.
#[derive(Clone, Copy, Default)]
struct Sources {
    places: [Line<f32>; 3],
    values: [Line<f32>; 2],
}

/// Σ value·exp(j·shift·place)
struct PhasedSum<'a> {
    sources: &'a [Sources],
    shift: [f64; 3],
}

impl Kernel<f32> for PhasedSum<'_> {
    type Output = Complex64;

    #[inline(always)]
    fn run<L: Lanes<Scalar = f32>>(self, isa: L::Isa) -> Complex64 {
        let (shift, mut sums) = (Vector::<L>::splat(isa, self.shift), [L::splat(isa, 0.0); 2]);
        for sources in self.sources {
            for first in (0..LINE).step_by(L::WIDTH) {
                let (sin, cos) = sin_cos(shift.dot(Vector::load(isa, &sources.places, first)));
                let (re, im) = (
                    L::load(isa, &sources.values[0].0[first..]),
                    L::load(isa, &sources.values[1].0[first..]),
                );
                sums = [
                    im.neg_mul_add(sin, re.mul_add(cos, sums[0])),
                    im.mul_add(cos, re.mul_add(sin, sums[1])),
                ];
            }
        }
        Complex64::new(sums[0].sum().into(), sums[1].sum().into())
    }
}

impl Estimator {
    /// `None` for a system that has no indicators.
    pub fn new<T: Real>(
        system: &dyn Discretisation<T>,
        observation: &Observation,
        transmitted: usize,
        is_direct: bool,
    ) -> Option<Self> {
        let count = observation.count();
        let most = MOST_DIRECTIONS[usize::from(is_direct && observation.incidence.is_some())];
        // Steps of the golden ratio fall into step with no grid of directions, and with no lobes.
        let spread = (0..most)
            .map(|rank| ((rank as f64 * 0.618_033_988_75).fract() * count as f64) as usize);
        let mut sampled = if count > most {
            spread.collect()
        } else {
            Vec::from_iter(0..count)
        };
        sampled.sort_unstable();
        sampled.dedup();
        Some(Self {
            indicators: system.indicators()?,
            has_duals: is_direct || observation.incidence.is_none(),
            sampled,
            errors: vec![Vec::new(); transmitted],
        })
    }

    /// Takes the solutions of the next incidences, in a block for each transmitted polarisation. `duals` gives
    /// those of some directions in a block's polarisation, if it can.
    pub fn add<T: Vectorised>(
        &mut self,
        observation: &Observation,
        incidences: &Range<usize>,
        solutions: &[Matrix<T>],
        duals: impl Fn(usize, &[Frame]) -> Option<Matrix<T>>,
    ) {
        let receivers = Vec::from_iter(
            self.sampled
                .iter()
                .map(|&own| Frame::new(observation.observer(own))),
        );
        let is_solved = self.has_duals && observation.incidence.is_some();
        let duals = Vec::from_iter(
            (0..solutions.len()).map(|block| is_solved.then(|| duals(block, &receivers))?),
        );
        let each = solutions.iter().zip(&duals).map(|(solutions, duals)| {
            match (observation.incidence, duals) {
                (Some(_), Some(duals)) => self.indicators.sums(
                    &Vec::from_iter((0..receivers.len()).map(|own| duals.column(own))),
                    Some(solutions.column(0)),
                ),
                (Some(from), None) => {
                    self.bistatic(observation, &Frame::new(from), solutions.column(0))
                }
                (None, _) => {
                    let sampled = self.sampled.iter().filter(|own| incidences.contains(own));
                    self.indicators.sums(
                        &Vec::from_iter(
                            sampled.map(|index| solutions.column(index - incidences.start)),
                        ),
                        None,
                    )
                }
            }
        });
        let found = Vec::from_iter(each);
        self.errors
            .iter_mut()
            .zip(found)
            .for_each(|(errors, found)| errors.extend(found));
    }

    fn bistatic<T: Real>(
        &self,
        observation: &Observation,
        from: &Frame,
        solution: &[Complex<T>],
    ) -> Vec<ByCause> {
        let (mut sources, mut counts) = ([const { Vec::<Sources>::new() }; CAUSES], [0; CAUSES]);
        for (place, cause, value) in self.indicators.of(solution) {
            let (all, count) = (&mut sources[cause as usize], &mut counts[cause as usize]);
            all.resize(*count / LINE + 1, Sources::default());
            let (own, lane) = (&mut all[*count / LINE], *count % LINE);
            (0..3).for_each(|axis| own.places[axis].0[lane] = place[axis]);
            (own.values[0].0[lane], own.values[1].0[lane]) = (value.re as f32, value.im as f32);
            *count += 1;
        }
        self.sampled.iter().par_map(|&index| {
            let shift = (Frame::new(observation.observer(index)).outward - from.outward).into();
            sources
                .each_ref()
                .map(|sources| InstructionSet::best().run(PhasedSum { sources, shift }))
        })
    }

    /// The worst of the polarisations. `series` has both received components of each. `factor` turns a
    /// sum into an amplitude, with the phase of a direction, and `algebraic` is the relative error of the solve.
    pub fn errors(
        &self,
        series: &[[Series; 2]],
        factor: impl Fn(usize) -> Complex64,
        algebraic: f64,
    ) -> Errors {
        let each = series.iter().zip(&self.errors).map(|(pair, errors)| {
            let samples = self
                .sampled
                .iter()
                .zip(errors)
                .map(|(&index, own)| (index, own.map(|own| own * factor(index))));
            let samples = Vec::from_iter(samples);
            let in_db = |causes: &[Cause], noise: f64| {
                mean_error_db(pair, &samples, causes, noise, self.has_duals)
            };
            Errors {
                whole_db: in_db(&[SMOOTH, SINGULAR].concat(), algebraic),
                smooth_db: in_db(&SMOOTH, 0.0),
                gap_db: in_db(&[Cause::Gap], 0.0),
                singular_db: in_db(&SINGULAR, 0.0),
                algebraic_db: in_db(&[], algebraic),
            }
        });
        each.fold(Errors::default(), Errors::worse)
    }
}

/// What some causes do to the co-polar one of two series, with `noise` as a share of its usual amplitude. The
/// `samples` are the indices of some directions, and the errors of the amplitudes there.
fn mean_error_db(
    pair: &[Series; 2],
    samples: &[(usize, ByCause)],
    causes: &[Cause],
    noise: f64,
    has_duals: bool,
) -> f64 {
    let (own, count) = (
        &pair[usize::from(pair[0].transmit == Polarization::H)].amplitude,
        samples.len() as f64,
    );
    let floor = FLOOR * own.iter().map(|own| own.norm()).fold(0.0, f64::max);
    let noise = noise * noise * own.iter().map(Complex64::norm_sqr).sum::<f64>() / own.len() as f64;
    let power = |errors: &ByCause| {
        causes
            .iter()
            .map(|&cause| errors[cause as usize].norm_sqr())
            .sum::<f64>()
    };
    let usual = (samples.iter().map(|own| power(&own.1).ln()).sum::<f64>() / count).exp();
    let each = samples.iter().map(|&(index, errors)| {
        let (size, sum) = (
            own[index].norm(),
            causes
                .iter()
                .map(|&cause| errors[cause as usize])
                .sum::<Complex64>(),
        );
        // Without them the error has no known phase, and divides between its components as the field does.
        let whole = pair[0].amplitude[index]
            .norm()
            .hypot(pair[1].amplitude[index].norm());
        let (known, margin) = match has_duals {
            true => (((own[index] + sum).norm() - size).powi(2), MARGINS[0]),
            false => (
                sum.norm_sqr() / 3.0,
                MARGINS[1] * size / whole.max(f64::MIN_POSITIVE),
            ),
        };
        let gap = margin
            * (known + DOUBT[0].powi(2) * power(&errors) + DOUBT[1].powi(2) * usual + noise).sqrt();
        20.0 * ((size + gap).max(floor) / size.max(floor)).log10()
    });
    Some(each.sum::<f64>() / count)
        .filter(|own| own.is_finite())
        .unwrap_or(0.0)
}
