//! The strategy of a sweep: which meshes it has, and which tasks come next.

mod rational;
mod sampling;

use std::borrow::Cow;
use std::collections::VecDeque;

pub use sampling::{Review, Sampling};

use crate::rays::Forecast;
use crate::scene::{Recipe, standing};
use crate::study::{estimate, with_engine};
use crate::{Body, Complex64, Engine, Error, Event, Problem, Resources, Solution, Study};

/// The coarsest mesh has about so many unknowns. Such a solve is quick anyway, and a body that
/// is small beside the wavelength needs more than ten elements to a wavelength.
const LEAST_UNKNOWNS: u64 = 1500;
/// A mesh for an octave lower is worth making if it has at most this share of the unknowns.
const WORTHWHILE_SHARE: f64 = 0.6;
/// A shape with fewer elements than this is meshed faster than a task is handed out.
const FEW_ELEMENTS: u64 = 2000;
/// The most tasks that are issued and unfinished. The next round is issued when half are done.
const ROUND: usize = 256;

/// A piece of a sweep's work, which can run in any process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Make the mesh of a band, by [`Study::prepare`].
    Prepare {
        /// Its index in [`Sweep::bands`].
        band: usize,
    },
    /// Solve one frequency.
    Solve {
        /// The index of the band whose mesh serves it.
        band: usize,
        /// Its index in the whole problem's frequencies.
        frequency: usize,
    },
    /// Solve all frequencies by [`Study::trace`], for one of the [`Sweep::parts`] of the directions.
    Trace {
        /// Its index.
        part: usize,
    },
    /// Gather the solutions, after all earlier tasks. It is the last task, unless a [`Sampling::review`] then adds a round.
    Reduce,
}

/// The frequencies that share a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The frequency that the mesh is made for.
    pub mesh_hz: f64,
    /// Whether a [`Task::Prepare`] makes the mesh. Otherwise each solve does, at next to no cost.
    pub is_prepared: bool,
}

impl Band {
    /// A band from the values that were kept of it.
    pub fn new(mesh_hz: f64, is_prepared: bool) -> Self {
        Self {
            mesh_hz,
            is_prepared,
        }
    }
}

/// A sweep whose low frequencies have coarser meshes, at most an octave apart. Rays have one
/// mesh, and share out the directions instead.
///
/// It holds no state of a run: [`next`](Self::next) is a pure function of what has been finished,
/// so a queue can call it from any process. [`Sweep::solve`] runs the tasks in this one.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    frequencies_hz: Vec<f64>,
    bands: Vec<Band>,
    parts: usize,
    sampling: Option<Sampling>,
}

impl Sweep {
    /// Checks a problem and divides it into bands. One that keeps currents has a single band, so
    /// that all its currents are at the same places. So has an adaptive one, which no change of mesh may disturb.
    pub fn new(problem: &Problem, resources: Resources) -> Result<Self, Error> {
        let plans = |own: &Problem| {
            let sweep = Self::of_moments(&*standing(Cow::Borrowed(own))?)?;
            (0..sweep.bands.len())
                .map(|band| estimate(&sweep.problem(own, band), resources))
                .collect()
        };
        let problem = &*with_engine(problem, resources, &plans)?;
        let Engine::Rays(settings) = problem.engine else {
            return Self::of_moments(problem);
        };
        let parts = Forecast::new(problem, settings, resources)?.parts;
        let is_healed = problem.remesh && matches!(problem.body, Body::Surface(_));
        let band = Band::new(problem.highest_hz(), is_healed && parts > 2);
        Ok(Self::resume(
            problem.frequencies_hz.clone(),
            vec![band],
            parts,
        ))
    }

    fn of_moments(problem: &Problem) -> Result<Self, Error> {
        let is_upload = matches!(problem.body, Body::Surface(_) | Body::Contour(_));
        let mut trial = problem.clone();
        trial.whole_sweep_hz = problem.highest_hz();
        let mut band_at = |mesh_hz: f64| -> Result<(Band, u64), Error> {
            trial.frequencies_hz = vec![mesh_hz];
            let recipe = Recipe::new(&trial)?;
            let sizes = recipe.predict()?;
            let is_costly = match recipe.has_resolution() {
                true => matches!(problem.body, Body::Surface(_)),
                false => !recipe.keeps_the_mesh() && (is_upload || sizes.elements >= FEW_ELEMENTS),
            };
            Ok((Band::new(mesh_hz, is_costly), sizes.unknowns))
        };
        let mut sweep = Self::resume(problem.frequencies_hz.clone(), Vec::new(), 0);
        if problem.frequencies_hz.len() == 1 {
            sweep.bands.push(Band::new(problem.highest_hz(), false));
            return Ok(sweep);
        }
        let (mut band, mut unknowns) = band_at(problem.highest_hz())?;
        sweep.bands.push(band);
        if let Some(tolerance) = problem.sweep_tolerance.filter(|_| problem.is_sampled()) {
            let (mut centre_m, mut size_m) = Recipe::new(problem)?.bounds_m()?;
            if let Some(ground) = &problem.ground {
                (size_m, centre_m[2]) = (size_m + 2.0 * (centre_m[2] - ground.z_m), ground.z_m);
            }
            let mut sampling = Sampling::new(tolerance, centre_m, size_m, Vec::new());
            sampling
                .rounds
                .push(sampling.first_round(&problem.frequencies_hz));
            return Ok(sweep.with_sampling(sampling));
        }
        while problem.remesh && !problem.currents && band.mesh_hz / 2.0 >= problem.lowest_hz() {
            let (mut coarser, mut fewer) = band_at(band.mesh_hz / 2.0)?;
            if fewer.max(LEAST_UNKNOWNS) as f64 > WORTHWHILE_SHARE * unknowns as f64 {
                break;
            }
            if fewer < LEAST_UNKNOWNS {
                // The unknowns go as a power of the frequency, so this part of an octave leaves the least.
                let fall_to = |count: u64| (unknowns as f64 / count.max(1) as f64).ln();
                let octaves = fall_to(LEAST_UNKNOWNS) / fall_to(fewer);
                (coarser, fewer) = band_at(band.mesh_hz / octaves.exp2())?;
            }
            (band, unknowns) = (coarser, fewer);
            sweep.bands.push(band);
        }
        let counts = Vec::from_iter((0..sweep.bands.len()).map(|band| sweep.members(band).count()));
        let used = sweep
            .bands
            .iter()
            .zip(counts)
            .filter(|&(_, count)| count > 0);
        sweep.bands = used
            .map(|(band, count)| Band::new(band.mesh_hz, band.is_prepared && count > 1))
            .collect();
        Ok(sweep)
    }

    /// The sweep that had these frequencies, [`bands`](Self::bands) and [`parts`](Self::parts).
    pub fn resume(frequencies_hz: Vec<f64>, bands: Vec<Band>, parts: usize) -> Self {
        Self {
            frequencies_hz,
            bands,
            parts,
            sampling: None,
        }
    }

    /// The same sweep as an adaptive one, in this state.
    pub fn with_sampling(self, sampling: Sampling) -> Self {
        Self {
            sampling: Some(sampling),
            ..self
        }
    }

    /// The state of an adaptive sweep.
    pub fn sampling(&self) -> Option<&Sampling> {
        self.sampling.as_ref()
    }

    /// The bands, from the finest mesh to the coarsest.
    pub fn bands(&self) -> &[Band] {
        &self.bands
    }

    /// The parts that rays share the directions among. Moments have none.
    pub fn parts(&self) -> usize {
        self.parts
    }

    /// The coarsest band that serves a frequency.
    fn band_of(&self, frequency_hz: f64) -> usize {
        self.bands
            .iter()
            .rposition(|band| band.mesh_hz >= frequency_hz)
            .unwrap_or(0)
    }

    fn members(&self, band: usize) -> impl Iterator<Item = f64> {
        self.frequencies_hz
            .iter()
            .copied()
            .filter(move |&hz| self.band_of(hz) == band)
    }

    /// The `whole` problem with only the frequencies of one band, in their order, its mesh and its engine.
    pub fn problem(&self, whole: &Problem, band: usize) -> Problem {
        let engine = match whole.engine {
            Engine::Auto { rays, .. } if self.parts > 0 => Engine::Rays(rays),
            Engine::Auto { .. } => Engine::Moments,
            named => named,
        };
        Problem {
            frequencies_hz: self.members(band).collect(),
            least_mesh_hz: self.bands.get(band).map_or(0.0, |band| band.mesh_hz),
            whole_sweep_hz: whole.highest_hz(),
            ..whole.with_engine(engine)
        }
    }

    /// The tasks to issue now, when so many have been issued in all, and so many of those finished.
    pub fn next(&self, issued: usize, finished: usize) -> Vec<Task> {
        let prepared = (0..self.bands.len()).filter(|&band| self.bands[band].is_prepared);
        let solve = |frequency: usize| Task::Solve {
            band: self.band_of(self.frequencies_hz[frequency]),
            frequency,
        };
        // Each stage waits for all of the one before it.
        let mut stages = vec![Vec::from_iter(prepared.map(|band| Task::Prepare { band }))];
        match &self.sampling {
            Some(own) => stages.extend(own.rounds.iter().flat_map(|round| {
                [
                    round.iter().copied().map(solve).collect(),
                    vec![Task::Reduce],
                ]
            })),
            None if self.parts > 0 => stages.extend([
                (0..self.parts).map(|part| Task::Trace { part }).collect(),
                vec![Task::Reduce],
            ]),
            None => stages.extend([
                (0..self.frequencies_hz.len()).map(solve).collect(),
                vec![Task::Reduce],
            ]),
        }
        let mut end = 0;
        for stage in &stages {
            end += if end <= finished { stage.len() } else { 0 };
        }
        let end = if issued <= finished + ROUND / 2 {
            end.min(finished + ROUND)
        } else {
            issued
        };
        stages
            .into_iter()
            .flatten()
            .take(end)
            .skip(issued)
            .collect()
    }

    /// Solves every frequency of a problem in this process, and gives the solutions in their order.
    /// `observer` is told of each one's events, with its index; rays solve all at once, under the first.
    pub fn solve(
        problem: &Problem,
        resources: Resources,
        observer: &(dyn Fn(usize, Event) + Sync),
    ) -> Result<Vec<Solution>, Error> {
        let mut sweep = Self::new(problem, resources)?;
        if sweep.parts > 0 {
            return Study::new(sweep.problem(problem, 0), resources)?
                .trace(0, 1, &|event| observer(0, event));
        }
        let mut studies = Vec::from_iter(sweep.bands.iter().map(|_| None));
        let (mut waiting, mut solutions) = (VecDeque::new(), Vec::<(usize, Solution)>::new());
        let frequencies_hz = &problem.frequencies_hz;
        for finished in 0.. {
            waiting.extend(sweep.next(finished + waiting.len(), finished));
            let (band, frequency) = match (waiting.pop_front(), &mut sweep.sampling) {
                (Some(Task::Prepare { band }), _) => (band, None),
                (Some(Task::Solve { band, frequency }), _) => (band, Some(frequency)),
                (Some(Task::Reduce), Some(sampling)) => {
                    let joined = |own: &(usize, Solution)| {
                        own.1
                            .series
                            .iter()
                            .flat_map(|own| own.amplitude.clone())
                            .collect()
                    };
                    match sampling.review(
                        frequencies_hz,
                        &problem.observation,
                        &Vec::from_iter(solutions.iter().map(joined)),
                    ) {
                        Review::Solve(round) => sampling.rounds.push(round),
                        Review::Settled(found) => {
                            let others = Vec::from_iter(
                                found
                                    .iter()
                                    .map(|own| (own.0, interpolated(problem, &solutions, own))),
                            );
                            solutions.extend(others);
                        }
                    }
                    continue;
                }
                _ => break,
            };
            let study = match &mut studies[band] {
                Some(study) => study,
                empty => empty.insert(Study::new(sweep.problem(problem, band), resources)?),
            };
            if let Some(frequency) = frequency {
                let index = sweep
                    .members(band)
                    .position(|own| own == frequencies_hz[frequency])
                    .unwrap_or(0);
                solutions.push((
                    frequency,
                    study.solve(index, &|event| observer(frequency, event))?,
                ));
            }
        }
        solutions.sort_by_key(|own| own.0);
        Ok(solutions.into_iter().map(|own| own.1).collect())
    }
}

/// The solution that has these amplitudes at the frequency of this index.
fn interpolated(
    problem: &Problem,
    solved: &[(usize, Solution)],
    (index, amplitudes): &(usize, Vec<Complex64>),
) -> Solution {
    let apart = |own: &&(usize, Solution)| {
        (problem.frequencies_hz[own.0] - problem.frequencies_hz[*index])
            .abs()
            .to_bits()
    };
    let mut own = solved
        .iter()
        .min_by_key(apart)
        .expect("a round solves something")
        .1
        .clone();
    (own.interpolated, own.histories, own.phases_s) = (true, Vec::new(), Default::default());
    for (series, amplitudes) in own
        .series
        .iter_mut()
        .zip(amplitudes.chunks(problem.observation.count()))
    {
        series.rcs = amplitudes
            .iter()
            .map(|&own| problem.body.dimension().cross_section(own))
            .collect();
        series.amplitude = amplitudes.to_vec();
    }
    own
}
