//! An axis: its range, and round ticks that suit what it measures.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::short;

/// The steps that divide a right angle.
const ANGLE_STEPS_DEG: [f64; 5] = [10.0, 15.0, 30.0, 45.0, 90.0];

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub range: Range<f64>,
    pub scale: Scale,
    /// Whether a vertical one has its start at the top.
    pub is_downwards: bool,
}

#[derive(Clone, Copy)]
pub enum Scale {
    Linear,
    Degrees,
    /// Whole numbers.
    Count,
    /// The values are exponents of ten.
    Decades,
}

impl Axis {
    /// An axis that holds these values. It is never empty.
    pub fn over(values: impl Iterator<Item = f64>, label: impl Into<String>, scale: Scale) -> Self {
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let range = if low > high {
            0.0..1.0
        } else if high - low <= 1e-9 * high.abs().max(1.0) {
            let room = (1e-6 * high.abs()).max(1.0);
            low - room..high + room
        } else {
            low..high
        };
        Self {
            label: label.into(),
            range,
            scale,
            is_downwards: false,
        }
    }

    /// Where a value lies, from 0 at the start to 1 at the end. One beyond an end lies on it.
    pub fn fraction(&self, value: f64) -> f64 {
        ((value - self.range.start) / (self.range.end - self.range.start)).clamp(0.0, 1.0)
    }

    fn step(&self, most_steps: usize) -> f64 {
        let least = (self.range.end - self.range.start) / most_steps as f64;
        let decade = 10f64.powf(least.log10().floor());
        let mut decimals = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade);
        let decimal = (decimals.find(|&step| step >= least)).unwrap_or(10.0 * decade);
        match self.scale {
            Scale::Degrees if decimal >= ANGLE_STEPS_DEG[0] => {
                let angle = ANGLE_STEPS_DEG.into_iter().find(|&step| step >= least);
                angle.unwrap_or(decimal)
            }
            Scale::Linear | Scale::Degrees => decimal,
            Scale::Count | Scale::Decades => decimal.max(1.0),
        }
    }

    fn ticks(&self, most_steps: usize) -> Vec<f64> {
        let step = self.step(most_steps);
        // A tick on an end must not be lost to rounding.
        let slack = 1e-6 * step;
        let first = ((self.range.start - slack) / step).ceil();
        let ticks = (0..=most_steps).map(|count| short((first + count as f64) * step));
        Vec::from_iter(ticks.take_while(|&tick| tick <= self.range.end + slack))
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let (start, end) = if self.is_downwards {
            (end, start)
        } else {
            (start, end)
        };
        start + (f64::from(end - start) * self.fraction(*value)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks(hint.bold_points())
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, tick: &f64) -> String {
        match self.scale {
            Scale::Decades => format!("1e{tick}"),
            _ => tick.to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_reach_the_ends() {
        let ticks = |ends: [f64; 2], scale| Axis::over(ends.into_iter(), "", scale).ticks(12);
        assert_eq!(ticks([0.0, 360.0], Scale::Degrees).len(), 13);
        assert_eq!(ticks([-0.3, 0.3], Scale::Degrees)[..2], [-0.3, -0.25]);
        assert_eq!(ticks([0.1, 0.7], Scale::Linear).last(), Some(&0.7));
        assert_eq!(ticks([1.0, 3.0], Scale::Count), [1.0, 2.0, 3.0]);
        assert_eq!(ticks([1.0, 1.0], Scale::Count), [0.0, 1.0, 2.0]);
    }
}
