//! The stored side of a job's strategy: its bands with their costs, and the count of its tasks.

use scatterd_scattering::{Band, Sampling, Sweep, Task};
use serde::{Deserialize, Serialize};

use super::{Need, Work};
use crate::wire::finite;
use crate::wire::job::Plan;

/// Making a mesh or gathering parts is counted as no more work than this, since it keeps about one core busy.
const PREPARATION_CORE_SECONDS: f64 = 1.0;

/// The frequencies that share a mesh.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredBand {
    mesh_hz: f64,
    is_prepared: bool,
    frequencies: u32,
    /// Its tasks that solve, which are one for each frequency or part, and how many are finished.
    solves: u32,
    solved: u32,
    /// The peak memory of one solve, and the time of all.
    memory_bytes: u64,
    seconds: f64,
    /// What one solve counts for in the job's progress. A new plan leaves it as it is.
    weight: f64,
}

impl StoredBand {
    /// `parts` is zero unless it is solved by rays.
    pub fn new(band: Band, frequencies: u32, parts: u32, plan: &Plan) -> Self {
        let solves = if parts > 0 { parts } else { frequencies };
        Self {
            mesh_hz: band.mesh_hz,
            is_prepared: band.is_prepared,
            frequencies,
            solves,
            solved: 0,
            memory_bytes: plan.memory_bytes,
            seconds: plan.seconds,
            weight: (plan.seconds / f64::from(solves)).clamp(1e-6, 1e12),
        }
    }
}

/// The state of an adaptive sweep.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredSampling {
    tolerance: f64,
    centre_m: [f64; 3],
    size_m: f64,
    rounds: Vec<Vec<usize>>,
    likely_solves: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Schedule {
    /// From the finest mesh to the coarsest.
    bands: Vec<StoredBand>,
    /// The threads that the bands' times are for.
    threads: usize,
    /// The parts that rays share the directions among. Moments have none.
    pub parts: u32,
    issued: u32,
    finished: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sampling: Option<StoredSampling>,
}

impl Schedule {
    pub fn new(bands: Vec<StoredBand>, parts: u32, threads: usize) -> Self {
        Self {
            bands,
            parts,
            threads,
            ..Self::default()
        }
    }

    pub fn with_sampling(self, sampling: Option<&Sampling>, frequencies_hz: &[f64]) -> Self {
        let sampling = sampling.map(|own| StoredSampling {
            tolerance: own.tolerance,
            centre_m: own.centre_m,
            size_m: own.size_m,
            rounds: own.rounds.clone(),
            likely_solves: own.likely_solves(frequencies_hz),
        });
        Self { sampling, ..self }
    }

    /// The state of an adaptive sweep.
    pub fn sampling(&self) -> Option<Sampling> {
        (self.sampling.as_ref())
            .map(|own| Sampling::new(own.tolerance, own.centre_m, own.size_m, own.rounds.clone()))
    }

    pub(super) fn add_round(&mut self, round: &[usize]) {
        self.sampling
            .iter_mut()
            .for_each(|own| own.rounds.push(round.to_vec()));
    }

    /// The frequencies that an adaptive sweep has not yet asked for.
    fn spared(&self) -> u32 {
        let asked = |own: &StoredSampling| own.rounds.iter().map(Vec::len).sum::<usize>() as u32;
        self.sampling
            .as_ref()
            .map_or(0, |own| self.frequencies() - asked(own))
    }

    /// Whether gathering is work for a worker.
    pub(super) fn has_much_to_gather(&self) -> bool {
        self.parts > 0 || self.spared() > 0
    }

    /// The share of the frequencies that is likely to be solved in the end.
    fn likely_share(&self) -> f64 {
        let (all, asked) = (
            f64::from(self.frequencies()),
            f64::from(self.frequencies() - self.spared()),
        );
        self.sampling.as_ref().map_or(1.0, |own| {
            ((1.1 * asked).max(own.likely_solves as f64) / all).min(1.0)
        })
    }

    /// The schedule of a job from format 1, which had one mesh and issued every solve at once.
    pub(super) fn of_format_1(frequencies: u32, solved: u32, plan: &Plan, threads: usize) -> Self {
        let band = StoredBand::new(Band::new(0.0, false), frequencies, 0, plan);
        Self {
            bands: vec![StoredBand {
                solved,
                weight: 1.0,
                ..band
            }],
            threads,
            parts: 0,
            issued: frequencies,
            finished: solved,
            sampling: None,
        }
    }

    pub(super) fn is_missing(&self) -> bool {
        self.bands.is_empty()
    }

    pub fn sweep(&self, frequencies_hz: Vec<f64>) -> Sweep {
        let band = |band: &StoredBand| Band::new(band.mesh_hz, band.is_prepared);
        let sweep = Sweep::resume(
            frequencies_hz,
            self.bands.iter().map(band).collect(),
            self.parts as usize,
        );
        self.sampling()
            .into_iter()
            .fold(sweep, Sweep::with_sampling)
    }

    /// Counts the next tasks as issued, and gives them with the number of the first.
    pub(super) fn next_round(&mut self, frequencies_hz: Vec<f64>) -> (u32, Vec<Task>) {
        let first = self.issued;
        let next = self
            .sweep(frequencies_hz)
            .next(first as usize, self.finished as usize);
        self.issued += next.len() as u32;
        (first, next)
    }

    fn band(&self, work: Work) -> &StoredBand {
        &self.bands[work.band as usize]
    }

    /// Whether the task solves on a mesh that an earlier task has made.
    pub fn has_prepared_mesh(&self, work: Work) -> bool {
        work.solve().is_some() && self.band(work).is_prepared
    }

    pub(super) fn need(&self, work: Work) -> Need {
        let band = self.band(work);
        let solve_s = finite(band.seconds / f64::from(band.solves) * self.threads as f64);
        Need {
            memory_bytes: band.memory_bytes,
            core_seconds: match work.solve() {
                Some(_) => solve_s,
                None => solve_s.min(PREPARATION_CORE_SECONDS),
            },
        }
    }

    pub(super) fn frequencies(&self) -> u32 {
        self.bands.iter().map(|band| band.frequencies).sum()
    }

    /// Whether every task has been issued and finished. Ask it after [`next_round`](Self::next_round).
    pub(super) fn is_finished(&self) -> bool {
        self.issued == self.finished
    }

    /// The solves that have not been finished, issued or not.
    pub fn unsolved(&self) -> u32 {
        self.bands
            .iter()
            .map(|band| band.solves - band.solved)
            .sum::<u32>()
            - self.spared()
    }

    /// Takes a band's plan for the mesh that was really made. Once a frequency is solved, only a
    /// plan that needs more memory counts.
    pub(super) fn replan(&mut self, work: Work, plan: &Plan) -> bool {
        let band = &mut self.bands[work.band as usize];
        let counts = band.solved == 0 || plan.memory_bytes > band.memory_bytes;
        if counts {
            (band.memory_bytes, band.seconds) = (plan.memory_bytes, plan.seconds);
        }
        counts
    }

    /// Gives a plan the greatest memory of any band, and the time of all.
    pub(super) fn total(&self, plan: &mut Plan) {
        plan.memory_bytes = self
            .bands
            .iter()
            .map(|band| band.memory_bytes)
            .max()
            .unwrap_or(0);
        plan.seconds =
            finite(self.bands.iter().map(|band| band.seconds).sum::<f64>() * self.likely_share());
    }

    pub(super) fn finish(&mut self, work: Work) {
        self.finished += 1;
        self.bands[work.band as usize].solved += u32::from(work.solve().is_some());
    }

    /// Whether a frequency of this band, or of one with a finer mesh, has been solved.
    pub fn has_solved_up_to(&self, band: u32) -> bool {
        self.bands[..=band as usize]
            .iter()
            .any(|band| band.solved > 0)
    }

    pub(super) fn weight(&self, work: Work) -> f64 {
        self.band(work).weight
    }

    /// The share of the job that is done, with so much weight of unfinished solves.
    pub(super) fn fraction(&self, under_way: f64) -> f64 {
        let sum = |count: fn(&StoredBand) -> u32| -> f64 {
            self.bands
                .iter()
                .map(|band| f64::from(count(band)) * band.weight)
                .sum()
        };
        ((sum(|band| band.solved) + under_way) / sum(|band| band.solves) / self.likely_share())
            .min(1.0)
    }
}
