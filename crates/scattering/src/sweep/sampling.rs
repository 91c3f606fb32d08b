//! Which frequencies an adaptive sweep solves, and the amplitudes of the others.
//!
//! The band is cut into pieces, each of which gets a rational interpolant. A piece is settled when the interpolant from
//! before its last round foretold that round, and two interpolants of all its samples agree. Until then, a round
//! solves where those two differ most. A resonance between samples shows in them as a pole, and so draws samples.

use std::f64::consts::PI;

use num_complex::Complex64;
use scatterd_linalg::Matrix;
use scatterd_linalg::product::{adjoint, times};

use super::rational::{Mix, Samples};
use crate::Observation;
use crate::numerics::Vec3;
use crate::scene::{Frame, wavenumber};

/// The frequencies of a piece's first round.
const FIRST_ROUND: usize = 9;
/// Over a piece, the phase across the body changes by at most so many radians.
const MOST_RADIANS: f64 = 70.0;
/// A piece solves the rest when it has this many samples, or this share of its frequencies.
const MOST_SAMPLES: (usize, f64) = (150, 0.7);
/// As multiples of the tolerance: what a fit may miss a sample by, the most that two interpolants may differ by
/// anywhere, and the root mean square of what the last round changed.
const FIT: f64 = 0.3;
const WORST_GAP: f64 = 1.0;
const MEAN_CHANGE: f64 = 2.0;
/// A round adds one sample for so many that there are, and at least the second number.
const GROWTH: (usize, usize) = (12, 3);

/// The state of an adaptive sweep. It holds no results, so a queue can keep it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The error to aim for, as a share of the root mean square of the amplitudes.
    pub tolerance: f64,
    /// The middle of the body, which the amplitudes' phases are referred to while they are fitted.
    pub centre_m: [f64; 3],
    /// The distance across the body.
    pub size_m: f64,
    /// The indices of the frequencies that each round solves.
    pub rounds: Vec<Vec<usize>>,
}

/// What follows a round.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Review {
    /// Another round, of the frequencies with these indices.
    Solve(Vec<usize>),
    /// The index of each frequency that was not solved, with its amplitudes.
    Settled(Vec<(usize, Vec<Complex64>)>),
}

impl Sampling {
    /// A state from the values that were kept of it.
    pub fn new(tolerance: f64, centre_m: [f64; 3], size_m: f64, rounds: Vec<Vec<usize>>) -> Self {
        Self {
            tolerance,
            centre_m,
            size_m,
            rounds,
        }
    }

    fn radians(&self, low_hz: f64, high_hz: f64) -> f64 {
        wavenumber(high_hz - low_hz) * self.size_m
    }

    /// The indices of the different frequencies of each piece, rising.
    fn pieces(&self, frequencies_hz: &[f64]) -> Vec<Vec<usize>> {
        let mut order = Vec::from_iter(0..frequencies_hz.len());
        order.sort_by(|&a, &b| frequencies_hz[a].total_cmp(&frequencies_hz[b]));
        order.dedup_by_key(|own| frequencies_hz[*own]);
        let [low, high] = [0, order.len() - 1].map(|own| frequencies_hz[order[own]]);
        let count = (self.radians(low, high) / MOST_RADIANS).ceil().max(1.0);
        let piece = |own: usize| {
            (count * (frequencies_hz[own] - low) / (high - low))
                .floor()
                .min(count - 1.0)
        };
        order
            .chunk_by(|&a, &b| piece(a) == piece(b))
            .map(Vec::from)
            .collect()
    }

    /// About how many of these frequencies will be solved.
    pub fn likely_solves(&self, frequencies_hz: &[f64]) -> usize {
        let each = |own: Vec<usize>| {
            own.len().min(
                16 + (0.45
                    * self.radians(frequencies_hz[own[0]], frequencies_hz[own[own.len() - 1]]))
                    as usize,
            )
        };
        self.pieces(frequencies_hz).into_iter().map(each).sum()
    }

    /// Spread evenly, and a little closer towards the ends of each piece.
    pub(super) fn first_round(&self, frequencies_hz: &[f64]) -> Vec<usize> {
        let of_piece = |own: Vec<usize>| {
            let share = |step: usize| step as f64 / (FIRST_ROUND - 1) as f64;
            let place = |share: f64| {
                (own.len() - 1) as f64 * (share / 2.0 + (1.0 - (PI * share).cos()) / 4.0)
            };
            let mut chosen = Vec::from_iter(
                (0..FIRST_ROUND).map(|step| own[place(share(step)).round() as usize]),
            );
            chosen.dedup();
            if own.len() < 2 * FIRST_ROUND {
                own
            } else {
                chosen
            }
        };
        self.pieces(frequencies_hz)
            .into_iter()
            .flat_map(of_piece)
            .collect()
    }

    /// Judges the rounds so far. `amplitudes` has, for each of their frequencies in turn, those of every series one
    /// after the other.
    pub fn review(
        &self,
        frequencies_hz: &[f64],
        observation: &Observation,
        amplitudes: &[Vec<Complex64>],
    ) -> Review {
        let paths = Vec::from_iter((0..observation.count()).map(|own| {
            let [to, from] = [observation.observer(own), observation.incident(own)].map(Frame::new);
            (to.outward + from.outward).dot(&Vec3::from(self.centre_m))
        }));
        let phase = |frequency_hz: f64, row: usize| {
            Complex64::cis(wavenumber(frequency_hz) * paths[row % paths.len()])
        };
        // The round and the amplitudes of each frequency that is solved.
        let mut known = vec![None; frequencies_hz.len()];
        let solved = self
            .rounds
            .iter()
            .enumerate()
            .flat_map(|(round, own)| own.iter().map(move |&index| (index, round)));
        solved
            .zip(amplitudes)
            .for_each(|((index, round), own)| known[index] = Some((round, own)));

        let (mut wanted, mut settled) = (Vec::new(), Vec::new());
        for indices in self.pieces(frequencies_hz) {
            let (places, rounds): (Vec<_>, Vec<_>) = indices
                .iter()
                .map(|&own| (frequencies_hz[own], known[own].map(|own| own.0)))
                .unzip();
            if rounds.iter().all(Option::is_some) {
                continue;
            }
            let given = Vec::from_iter(
                indices
                    .iter()
                    .filter_map(|&own| Some((frequencies_hz[own], known[own]?.1))),
            );
            let values = Matrix::<f64>::from_fn(given[0].1.len(), given.len(), |row, column| {
                given[column].1[row] * phase(given[column].0, row).conj()
            });
            let products = times(adjoint(values.view()), values.view());
            let samples = Samples {
                places: given.iter().map(|own| own.0).collect(),
                products,
            };
            match self.judge(&places, &rounds, &samples) {
                Ok(mixes) => settled.push((indices, values, mixes)),
                Err(next) => wanted.extend(next.into_iter().map(|own| indices[own])),
            }
        }
        if !wanted.is_empty() {
            return Review::Solve(wanted);
        }
        let mut found = Vec::new();
        for (indices, values, mixes) in settled {
            for (index, mix) in indices
                .into_iter()
                .zip(mixes)
                .filter(|own| known[own.0].is_none())
            {
                let value = |row: usize| {
                    mix.iter()
                        .map(|&(own, factor)| values.column(own)[row] * factor)
                        .sum::<Complex64>()
                        * phase(frequencies_hz[index], row)
                };
                found.push((index, Vec::from_iter((0..values.rows()).map(value))));
            }
        }
        // A frequency that is listed again is a copy of its first.
        for (index, frequency_hz) in frequencies_hz
            .iter()
            .enumerate()
            .filter(|own| known[own.0].is_none())
        {
            let first = frequencies_hz[..index]
                .iter()
                .position(|own| own == frequency_hz);
            let copy = first.and_then(|first| {
                known[first]
                    .map(|own| own.1)
                    .or(found.iter().find(|own| own.0 == first).map(|own| &own.1))
            });
            found.extend(copy.cloned().map(|own| (index, own)));
        }
        Review::Settled(found)
    }

    /// The mix for each frequency of a piece, or those to solve next. `rounds` says when each was solved.
    fn judge(
        &self,
        places: &[f64],
        rounds: &[Option<usize>],
        samples: &Samples,
    ) -> Result<Vec<Mix>, Vec<usize>> {
        let solved = Vec::from_iter((0..places.len()).filter(|&own| rounds[own].is_some()));
        let (size, all, last) = (
            samples.size(),
            Vec::from_iter(0..solved.len()),
            rounds.iter().max().copied().flatten(),
        );
        if size == 0.0 {
            return Ok(vec![Mix::new(); places.len()]);
        }
        let tolerance = self.tolerance * size;
        let mixes = |taken: &[usize], rank: usize| {
            let own = samples.fit(taken, FIT * tolerance, rank);
            Vec::from_iter(places.iter().map(|&place| own.at(samples, place)))
        };
        let gaps = |one: &[Mix], other: &[Mix]| {
            Vec::from_iter(one.iter().zip(other).map(|(a, b)| samples.distance(a, b)))
        };
        let best = mixes(&all, 0);
        let doubts = gaps(&best, &mixes(&all, 1));
        let (earlier, latest): (Vec<_>, Vec<_>) =
            all.iter().partition(|&&own| rounds[solved[own]] < last);
        if !earlier.is_empty() {
            let before = mixes(&earlier, 0);
            let miss = latest
                .iter()
                .map(|&own| samples.distance(&before[solved[own]], &vec![(own, Complex64::ONE)]))
                .fold(0.0, f64::max);
            let change = (gaps(&best, &before)
                .iter()
                .map(|own| own * own)
                .sum::<f64>()
                / places.len() as f64)
                .sqrt();
            let doubt = doubts
                .iter()
                .zip(rounds)
                .filter(|own| own.1.is_none())
                .fold(0.0, |most, own| own.0.max(most));
            if miss.max(doubt) < WORST_GAP * tolerance && change < MEAN_CHANGE * tolerance {
                return Ok(best);
            }
        }
        if solved.len()
            > MOST_SAMPLES
                .0
                .min((MOST_SAMPLES.1 * places.len() as f64) as usize)
        {
            return Err((0..places.len())
                .filter(|&own| rounds[own].is_none())
                .collect());
        }
        // Each gap offers one frequency, not too close to its ends. The root keeps the samples spread, so that
        // a wide gap cannot hide a resonance.
        let offer = |pair: &[usize]| {
            let (inside, width) = (pair[0] + 1..pair[1], (pair[1] - pair[0]) as f64);
            let doubt = |own: usize| (doubts[own] + 1e-9 * tolerance).sqrt();
            let worth =
                |&own: &usize| doubt(own) * (((own - pair[0]) * (pair[1] - own)) as f64).sqrt();
            let own = inside
                .clone()
                .max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
            Some((width * inside.map(doubt).fold(0.0, f64::max), own))
        };
        let mut offers = Vec::from_iter(solved.windows(2).filter_map(offer));
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let count = (solved.len() / GROWTH.0).max(GROWTH.1);
        Err(offers.into_iter().take(count).map(|own| own.1).collect())
    }
}
