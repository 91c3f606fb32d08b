//! Turns solutions into far fields and currents, with their phases referred to the origin.

use std::ops::Range;

use num_complex::Complex64;
use scatterd_linalg::Matrix;

use super::energy::Sample;
use super::estimate::Estimator;
use crate::equations::{Discretisation, RECEIVED, waves};
use crate::moments::scheme::Errors;
use crate::numerics::Vec3;
use crate::numerics::simd::Vectorised;
use crate::scene::Frame;
use crate::{Currents, Polarization, Problem, Series};

pub struct Results<'a, T> {
    problem: &'a Problem,
    /// The equations, with the waves of any ground.
    pub system: &'a dyn Discretisation<T>,
    /// The centre of the body, in radians from the origin.
    centre: Vec3,
    pub transmitted: Vec<Polarization>,
    /// For each transmitted polarisation, a series for each received one.
    series: Vec<[Series; 2]>,
    pub currents: Vec<Vec<Currents>>,
    /// The excitations to check the energy of.
    pub samples: Vec<Sample<T>>,
    pub estimator: Option<Estimator>,
}

impl<'a, T: Vectorised> Results<'a, T> {
    pub fn new(
        problem: &'a Problem,
        system: &'a dyn Discretisation<T>,
        transmitted: Vec<Polarization>,
        centre: Vec3,
    ) -> Self {
        let pair = |&transmit| {
            RECEIVED.map(|receive| Series {
                transmit,
                receive,
                amplitude: Vec::new(),
                rcs: Vec::new(),
                echoes: Vec::new(),
            })
        };
        Self {
            problem,
            system,
            centre,
            series: transmitted.iter().map(pair).collect(),
            currents: vec![Vec::new(); transmitted.len()],
            transmitted,
            samples: Vec::new(),
            estimator: None,
        }
    }

    /// Estimates the errors of the solutions that [`add`](Self::add) takes.
    pub fn estimate(
        &mut self,
        incidences: &Range<usize>,
        solutions: &[Matrix<T>],
        is_direct: bool,
        solve_roughly: &dyn Fn(Matrix<T>) -> Option<Matrix<T>>,
    ) {
        let observation = &self.problem.observation;
        if incidences.start == 0 {
            self.estimator = Estimator::new(self.system, observation, solutions.len(), is_direct);
        }
        let duals = |block: usize, frames: &[Frame]| {
            solve_roughly(
                waves::incident(self.system, frames, &[self.transmitted[block]]).remove(0),
            )
        };
        if let Some(estimator) = &mut self.estimator {
            estimator.add(observation, incidences, solutions, duals);
        }
    }

    /// The errors of the whole result, whose solve has this relative error.
    pub fn errors(&mut self, algebraic: f64) -> Option<Errors> {
        let (estimator, observation) = (self.estimator.take()?, &self.problem.observation);
        let factor = |index: usize| {
            let frames = [observation.observer(index), observation.incident(index)].map(Frame::new);
            self.system.far_field_factor() * self.phase(&frames[0]) * self.phase(&frames[1])
        };
        Some(estimator.errors(&self.series, factor, algebraic))
    }

    /// The series of every component that the system radiates.
    pub fn take_series(&mut self) -> impl Iterator<Item = Series> {
        let all = std::mem::take(&mut self.series).into_iter().flatten();
        all.filter(|series| waves::radiates(self.system, series.receive))
    }

    /// The phase that a wave to or from this direction has at the centre of the body.
    fn phase(&self, frame: &Frame) -> Complex64 {
        Complex64::cis(frame.outward.dot(&self.centre))
    }

    /// Takes the solutions of the next incidences, in a block for each transmitted polarisation.
    pub fn add(&mut self, incidences: Range<usize>, frames: &[Frame], solutions: &[Matrix<T>]) {
        self.add_far_fields(frames, solutions);
        let observation = &self.problem.observation;
        let last = observation.incidences() - 1;
        for (block, &transmit) in self.transmitted.iter().enumerate() {
            for (column, (index, &from)) in incidences.clone().zip(frames).enumerate() {
                let solution = solutions[block].column(column);
                if [0, last / 3, last].contains(&index) {
                    self.samples.push(Sample {
                        from,
                        transmit,
                        solution: solution.to_vec(),
                        reflection: None,
                    });
                }
                if self.problem.keeps_currents_at(observation.incident(index)) {
                    let mut densities = [
                        self.system.currents(solution),
                        self.system.magnetic_currents(solution),
                    ];
                    let phase = self.phase(&from);
                    densities
                        .iter_mut()
                        .flatten()
                        .flatten()
                        .for_each(|component| *component *= phase);
                    let [density, magnetic_density] = densities;
                    self.currents[block].push(Currents {
                        transmit,
                        incidence: observation.incident(index),
                        magnetic_density,
                        density,
                    });
                }
            }
        }
    }

    fn add_far_fields(&mut self, frames: &[Frame], solutions: &[Matrix<T>]) {
        let observation = &self.problem.observation;
        let (amplitudes, phases): (_, Vec<Complex64>) = if observation.incidence.is_some() {
            let observers = Vec::from_iter(
                (0..observation.count()).map(|index| Frame::new(observation.observer(index))),
            );
            let joined = Matrix::from_fn(self.system.size(), solutions.len(), |row, block| {
                solutions[block].column(0)[row]
            });
            let phases = observers
                .iter()
                .map(|observer| self.phase(observer) * self.phase(&frames[0]));
            (
                self.system.far_fields(&observers, joined.view()),
                phases.collect(),
            )
        } else {
            let phases = frames.iter().map(|frame| self.phase(frame).powi(2));
            (
                waves::monostatic(self.system, frames, solutions),
                phases.collect(),
            )
        };
        let dimension = self.problem.body.dimension();
        for (amplitudes, phase) in amplitudes.iter().zip(phases) {
            for (series, amplitude) in self
                .series
                .as_flattened_mut()
                .iter_mut()
                .zip(amplitudes.as_flattened())
            {
                series.amplitude.push(amplitude * phase);
                series.rcs.push(dimension.cross_section(*amplitude));
            }
        }
    }
}
