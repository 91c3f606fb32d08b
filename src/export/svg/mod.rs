//! Plots. `rcs`, `views` and `convergence` choose what to show, and `chart` draws it.

mod axis;
mod chart;
mod convergence;
mod rcs;
mod views;

pub use chart::MOST_CURVES;
pub use convergence::ConvergencePlot;
pub use rcs::{Outline, RcsPlot, Sample};
pub use views::{image, profiles};

/// The unit that a frequency is best read in, and its size in Hz.
fn frequency_unit(frequency_hz: f64) -> (&'static str, f64) {
    [("THz", 1e12), ("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)]
        .into_iter()
        .find(|&(_, size)| frequency_hz >= size)
        .unwrap_or(("Hz", 1.0))
}

fn frequency_label(frequency_hz: f64) -> String {
    let (unit, size) = frequency_unit(frequency_hz);
    format!("{} {unit}", short(frequency_hz / size))
}

/// A number without the noise of its last digits, or the sign of a zero.
fn short(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number) + 0.0
}
