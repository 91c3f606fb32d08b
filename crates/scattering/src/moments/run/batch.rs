//! Solving many excitations at once.
//!
//! Waves from neighbouring directions are nearly dependent, so a batch is compressed to a basis,
//! the basis is solved, and solutions and residuals are expanded again.

use num_complex::Complex;
use scatterd_linalg::compress::compress;
use scatterd_linalg::matrix::{copy, norm, norms, scale};
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::product::{Update, par_product};
use scatterd_linalg::solver::{Monitor, Solved, Solver, Stopping, Trouble, worst};
use scatterd_linalg::{Matrix, Real};

/// With no more directions than this there is too little to gain by compressing.
const FEW_DIRECTIONS: usize = 8;
/// The share of the tolerance that compression may use up.
const TRUNCATION_SHARE: f64 = 0.25;
/// The same where a factorisation has only its tolerance to meet, and the share that its residuals may then use up.
const LENIENT_TRUNCATION_SHARE: f64 = 0.02;
const MIX_SHARE: f64 = 0.8;
/// What is left of a right-hand side is noise below this many times the machine epsilon.
const ROUNDING_NOISE: f64 = 100.0;

/// What came of one polarisation's block.
pub struct Outcome {
    /// The worst measured residual.
    pub residual: f64,
    /// The right-hand sides that were really solved.
    pub rank: usize,
}

pub struct Batches<'a, T> {
    pub solver: &'a dyn Solver<T>,
    pub stopping: Stopping,
    /// Whether the solver is accurate to rounding, which compression must then be too.
    pub direct: bool,
    /// Whether it factorises, and has only its tolerance to meet. The residuals of a mix are then taken as independent.
    pub is_lenient: bool,
    /// The iterations that the planner expects of each right-hand side.
    pub likely_iterations: f64,
}

/// What a solver says of the columns of one block.
pub enum News {
    /// The worst residual after an iteration.
    Residual(usize, f64),
    /// The share of the whole batch that is solved.
    Progress(f64),
    Diagnostic(&'static str, f64),
    GaveUp(Trouble),
}

/// Hands on the worst residual of each block's columns.
struct ByBlock<'a> {
    /// The first column of each block, and the end of the last.
    bounds: &'a [usize],
    report: &'a mut dyn FnMut(usize, News),
    tolerance: f64,
    likely_iterations: f64,
}

impl ByBlock<'_> {
    /// The share of all columns that is solved, when a solver that takes them in groups reports on
    /// these. The digits gained may stand still for long, so the count of iterations weighs as much.
    fn done(&self, iteration: usize, residuals: &[(usize, f64)]) -> Option<f64> {
        let columns = residuals.iter().map(|entry| entry.0);
        let (first, end) = (columns.clone().min()?, columns.max()? + 1);
        let digits = worst(residuals.iter().map(|entry| entry.1)).ln() / self.tolerance.ln();
        let spent = (iteration + 1) as f64;
        let own = match digits {
            1.0.. => 1.0,
            _ => (digits.max(0.0) + spent / (spent + self.likely_iterations)) / 2.0,
        };
        Some((first as f64 + own * (end - first) as f64) / *self.bounds.last()? as f64)
    }
}

impl Monitor for ByBlock<'_> {
    fn record(&mut self, iteration: usize, residuals: &[(usize, f64)]) {
        if let Some(done) = self.done(iteration, residuals) {
            (self.report)(0, News::Progress(done));
        }
        for (block, range) in self.bounds.windows(2).enumerate() {
            let mut own = residuals
                .iter()
                .filter(|(column, _)| (range[0]..range[1]).contains(column))
                .peekable();
            if own.peek().is_some() {
                (self.report)(
                    block,
                    News::Residual(iteration, worst(own.map(|entry| entry.1))),
                );
            }
        }
    }

    fn diagnose(&mut self, name: &'static str, column: Option<usize>, value: f64) {
        for (block, range) in self.bounds.windows(2).enumerate() {
            if column.is_none_or(|column| (range[0]..range[1]).contains(&column)) {
                (self.report)(block, News::Diagnostic(name, value));
            }
        }
    }

    fn give_up(&mut self, trouble: Trouble) {
        (self.report)(0, News::GaveUp(trouble));
    }
}

/// The largest residual of some mixes of vectors, if the residuals of those are independent.
fn mixed<T: Real>(weights: &Matrix<T>, residuals: &[f64]) -> f64 {
    let squares = |index: usize| {
        weights
            .column(index)
            .iter()
            .zip(residuals)
            .map(|(own, left)| own.norm_sqr().wide() * left * left)
            .sum::<f64>()
    };
    worst((0..weights.columns()).map(squares)).sqrt()
}

impl<T: Real> Batches<'_, T> {
    /// How much of each unit right-hand side compression may leave, if it is to be used.
    fn truncation(&self, directions: usize) -> Option<f64> {
        let (noise, allowed) = (
            ROUNDING_NOISE * T::epsilon().wide(),
            TRUNCATION_SHARE * self.stopping.tolerance,
        );
        let truncation = if self.is_lenient {
            noise
                .max(1e-11)
                .max(LENIENT_TRUNCATION_SHARE * self.stopping.tolerance)
        } else if self.direct {
            noise.max(1e-11)
        } else {
            allowed
        };
        (directions > FEW_DIRECTIONS && (noise..=allowed).contains(&truncation))
            .then_some(truncation)
    }

    /// Overwrites each block of right-hand sides with its solutions. `guesses` has a column for
    /// each column of each block, and rules out compression. A residual is relative to its column's
    /// length, or to its entry in `least_lengths` if that is more.
    pub fn solve(
        &self,
        blocks: &mut [Matrix<T>],
        least_lengths: &[Vec<f64>],
        guesses: Option<Matrix<T>>,
        report: &mut dyn FnMut(usize, News),
    ) -> Vec<Outcome> {
        let to_unit = |(column, &least): (&mut [Complex<T>], &f64)| {
            let length = norm(column).max(least);
            scale(column, if length > 0.0 { length.recip() } else { 0.0 });
            length
        };
        let lengths = Vec::from_iter(
            blocks
                .iter_mut()
                .zip(least_lengths)
                .map(|(block, least)| block.columns_mut().zip(least).par_map(to_unit)),
        );
        let truncation = self
            .truncation(blocks[0].columns())
            .filter(|_| guesses.is_none());
        let compressed = Vec::from_iter(
            blocks
                .iter_mut()
                .map(|block| Some(compress(block.view_mut(), truncation?))),
        );
        let parts = Vec::from_iter(compressed.iter().zip(&*blocks).map(|(compressed, block)| {
            compressed
                .as_ref()
                .map_or(block, |compressed| &compressed.basis)
        }));
        let mut bounds = vec![0];
        for part in &parts {
            bounds.push(bounds[bounds.len() - 1] + part.columns());
        }
        let mut rhs = Matrix::zeros(blocks[0].rows(), bounds[parts.len()]);
        for (part, &first) in parts.iter().zip(&bounds) {
            copy(
                rhs.view_mut().subcols_mut(first, part.columns()),
                part.view(),
            );
        }

        let weights = Vec::from_iter(compressed.into_iter().map(|own| Some(own?.weights)));

        let mut stopping = self.stopping;
        if truncation.is_some() && self.is_lenient {
            stopping.tolerance *= MIX_SHARE;
        } else if truncation.is_some() {
            // A unit mix of r residuals is at most √r times the worst of them.
            let rank = bounds
                .windows(2)
                .map(|own| own[1] - own[0])
                .fold(1, usize::max);
            stopping.tolerance *= (1.0 - TRUNCATION_SHARE) / (rank as f64).sqrt();
        }
        let monitor = &mut ByBlock {
            bounds: &bounds,
            report,
            tolerance: stopping.tolerance,
            likely_iterations: self.likely_iterations,
        };
        let solved = if let Some(mut guesses) = guesses {
            for (index, &length) in lengths.iter().flatten().enumerate() {
                let factor = if length > 0.0 { length.recip() } else { 0.0 };
                scale(guesses.column_mut(index), factor);
            }
            self.solver
                .solve_from(guesses.view(), rhs.view(), stopping, monitor)
        } else {
            // The basis may keep large residuals where the waves have little of it.
            let serves = |own: &Solved<T>| {
                let left = norms(own.residual.view());
                weights
                    .iter()
                    .flatten()
                    .zip(&bounds)
                    .all(|(weights, &first)| mixed(weights, &left[first..]) <= stopping.tolerance)
            };
            let unrefined = Stopping {
                tolerance: f64::INFINITY,
                ..stopping
            };
            let first = (self.is_lenient && truncation.is_some())
                .then(|| self.solver.solve(rhs.view(), unrefined, monitor));
            first
                .filter(serves)
                .unwrap_or_else(|| self.solver.solve(rhs.view(), stopping, monitor))
        };

        let mut outcomes = Vec::new();
        for (index, block) in blocks.iter_mut().enumerate() {
            let own = bounds[index]..bounds[index + 1];
            let [solution, residual] =
                [&solved.solution, &solved.residual].map(|all| all.view().get(.., own.clone()));
            let residuals = if let Some(weights) = &weights[index] {
                // The block holds what compression left, which is part of the true residual.
                par_product(block.view_mut(), Update::Add, residual, weights.view());
                let residuals = norms(block.view());
                par_product(block.view_mut(), Update::Replace, solution, weights.view());
                residuals
            } else {
                copy(block.view_mut(), solution);
                norms(residual)
            };
            block
                .columns_mut()
                .zip(&lengths[index])
                .par_each(|(column, &length)| scale(column, length));
            outcomes.push(Outcome {
                residual: worst(residuals),
                rank: own.len(),
            });
        }
        outcomes
    }
}
