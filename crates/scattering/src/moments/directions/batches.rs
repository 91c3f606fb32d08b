//! How many incident directions are solved together.

use crate::Observation;

/// The most directions in a batch.
const MOST_DIRECTIONS: usize = 1024;
/// The entries of one polarisation's right-hand sides that a batch may always hold.
const SMALL_BATCH: usize = 4 << 20;
/// A larger batch may have one column for so many unknowns.
const COLUMNS_OVER_BATCH: usize = 32;

/// The directions in each batch, which shares them out evenly.
pub fn batch_size(unknowns: usize, directions: usize) -> usize {
    let most = (SMALL_BATCH / unknowns)
        .max(unknowns / COLUMNS_OVER_BATCH)
        .min(MOST_DIRECTIONS);
    directions.div_ceil(directions.div_ceil(most))
}

/// Whether the solver of each character outlives its first batch: for later ones, or for the receivers of an estimate.
pub fn keeps_solvers(observation: &Observation, batches: usize, is_direct: bool) -> bool {
    batches > 1 || is_direct && observation.incidence.is_some()
}
