//! How this machine compares with the one that the costs are stated for.
//!
//! Methods are chosen by their time on that reference, so a job gets the same plan on a fast
//! machine and on a slow one. Only the time that a plan reports follows the machine.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use num_complex::Complex32;
use scatterd_linalg::Matrix;
use scatterd_linalg::product::{Update, product};

/// One thread of the reference, a Zen 4, in a complex matrix product in single precision.
pub const FLOPS_PER_S: f64 = 110e9;
/// What that thread reads from memory in a second.
pub const BYTES_PER_S: f64 = 15e9;

/// A product of this order reaches the full rate, and is too brief to be often interrupted.
const ORDER: usize = 96;
/// The fastest of so many counts.
const TRIALS: usize = 8;
/// A ratio beyond these is an accident of the clock.
const LIKELY_RATIOS: [f64; 2] = [0.25, 20.0];

/// This machine's time over the reference's, measured once in about a millisecond.
pub fn slowness() -> f64 {
    static RATIO: LazyLock<f64> = LazyLock::new(|| {
        let factor = Matrix::from_fn(ORDER, ORDER, |_, _| Complex32::ONE);
        let mut out = Matrix::zeros(ORDER, ORDER);
        let trial = |_| {
            let start = Instant::now();
            product(out.view_mut(), Update::Add, factor.view(), factor.view());
            black_box(&out);
            start.elapsed().as_secs_f64()
        };
        let least_s = (0..TRIALS).map(trial).fold(f64::INFINITY, f64::min);
        let reference_s = 8.0 * ORDER.pow(3) as f64 / FLOPS_PER_S;
        let ratio = (least_s / reference_s).clamp(LIKELY_RATIOS[0], LIKELY_RATIOS[1]);
        // Memory bounds much of a job, so it gains far less from faster arithmetic than a product does.
        ratio.max(ratio.cbrt().min(1.0))
    });
    *RATIO
}
