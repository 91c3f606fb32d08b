//! Residuals against iterations.

use std::ops::Range;

use super::axis::{Axis, Scale};
use super::chart::{self, Caption, Curve, MOST_CURVES};
use super::{frequency_label, short};
use crate::error::Result;
use crate::wire::results::History;

/// The exponents of the residuals that are drawn. A residual may be zero, or have overflowed.
const DECADES: Range<f64> = -17.0..17.0;

/// Of many histories, those that ended worst are drawn.
#[derive(Default)]
pub struct ConvergencePlot {
    kept: Vec<History>,
    count: usize,
    any_unconverged: bool,
}

impl Extend<History> for ConvergencePlot {
    fn extend<T: IntoIterator<Item = History>>(&mut self, histories: T) {
        for history in histories {
            if history.residual.is_empty() {
                continue;
            }
            self.count += 1;
            self.any_unconverged |= !history.converged;
            self.kept.push(history);
            if self.kept.len() > MOST_CURVES {
                let last = |history: &History| history.residual[history.residual.len() - 1];
                (self.kept).sort_by(|first, second| last(second).total_cmp(&last(first)));
                self.kept.pop();
            }
        }
    }
}

impl ConvergencePlot {
    pub fn draw(self, name: Option<String>) -> Result<String> {
        let (count, mut notes) = (self.count, Vec::new());
        if count == 0 {
            notes.push("There are no residuals yet.".to_owned());
        } else if self.any_unconverged {
            notes.push("Not every history has met its tolerance.".to_owned());
        }
        if count > MOST_CURVES {
            notes.push(format!(
                "The {MOST_CURVES} of {count} histories that end highest are drawn."
            ));
        }
        let curves = Vec::from_iter(self.kept.iter().map(curve));
        let points = || curves.iter().flat_map(|curve| &curve.points);
        let decades = points().flat_map(|&(_, exponent)| [exponent.floor(), exponent.ceil()]);
        let axes = [
            Axis::over(points().map(|point| point.0), "Iteration", Scale::Count),
            Axis::over(decades, "Relative residual ‖ZI − V‖ / ‖V‖", Scale::Decades),
        ];
        let title = name.unwrap_or_else(|| "Convergence".to_owned());
        chart::curves(&Caption { title, notes }, &curves, &axes)
    }
}

fn curve(history: &History) -> Curve {
    let mut label = vec![
        history.method.clone(),
        history.transmit.letter().to_owned(),
        frequency_label(history.frequency_hz),
    ];
    label.extend((history.incidence).map(|from| {
        format!(
            "θ = {}°, φ = {}°",
            short(from.theta_deg),
            short(from.phi_deg)
        )
    }));
    let exponents = (history.residual.iter())
        .map(|residual| residual.log10().clamp(DECADES.start, DECADES.end));
    Curve {
        is_minor: false,
        label: label.join(", "),
        points: (1u32..).map(f64::from).zip(exponents).collect(),
    }
}
