//! Chooses the plot that suits a job's cross sections.

use std::collections::BTreeMap;

use super::axis::{Axis, Scale};
use super::chart::{self, Caption, Curve, MOST_CURVES, Map};
use super::{frequency_label, frequency_unit, short};
use crate::error::Result;
use crate::wire::Warning;
use crate::wire::arrays::{self, RcsHeader};

/// How far below its peak a plot reaches. Deeper nulls would flatten all else.
const CURVE_DEPTH_DB: f64 = 80.0;
pub(super) const MAP_DEPTH_DB: f64 = 50.0;
/// A range is whole steps of this, so that a flat curve looks flat.
const STEP_DB: f64 = 5.0;
/// A cross-polar channel that stays this far below the peak is mostly the mesh's noise.
const FAINT_DB: f64 = 40.0;
/// With this many values of both θ and φ, a map says more than curves.
const MAP_SIDE: usize = 5;

// The variables that a cross section depends on.
const FREQUENCY: usize = 0;
const THETA: usize = 1;
const PHI: usize = 2;

/// One value of a variable: its index in the results, and its size in Hz or degrees.
type Value = (usize, f64);

/// What is known of a series without reading its values.
#[derive(Clone, Copy)]
pub struct Outline {
    /// Its frequency's index in the job.
    pub index: u32,
    pub header: RcsHeader,
    pub channel: arrays::Channel,
}

/// Values of one series that a plot needs.
pub struct Sample {
    /// The frequency's index in the job, and the series' number in that frequency.
    pub index: u32,
    pub series: usize,
    pub directions: Vec<u32>,
    /// To be filled in, with a value for each of the directions.
    pub rcs_db: Vec<f64>,
}

/// Curves along whichever of φ, θ and the frequency has the most values, or maps over θ and φ.
pub struct RcsPlot {
    caption: Caption,
    is_2d: bool,
    /// With the places of the values along it.
    x: (Axis, Vec<f64>),
    /// The second axis of maps.
    y: Option<(Axis, Vec<f64>)>,
    /// The label of each curve or map, whether it is co-polar, and its values.
    figures: Vec<((String, bool), Vec<Sample>)>,
}

/// The cross sections as a table over frequency, θ and φ.
struct Table<'a> {
    /// The different values of each variable, rising.
    values: [Vec<Value>; 3],
    /// The step in a series' arrays from one θ to the next.
    row: usize,
    /// The co-polar ones first.
    channels: Vec<Channel<'a>>,
    is_2d: bool,
}

struct Channel<'a> {
    name: String,
    is_copolar: bool,
    /// One for each frequency, rising.
    series: Vec<&'a Outline>,
}

impl RcsPlot {
    /// The most values that the plot of these series holds.
    pub fn most_points(series: &[Outline]) -> usize {
        let Some(RcsHeader { thetas, phis, .. }) = series.first().map(|first| first.header) else {
            return 0;
        };
        let curves = MOST_CURVES * thetas.max(phis).max(series.len());
        let maps = if thetas.min(phis) < MAP_SIDE {
            0
        } else {
            2 * thetas * phis
        };
        curves.max(maps).min(series.len() * thetas * phis) + thetas + phis
    }

    /// There must be a series. `angles` are the axes of θ and φ.
    pub fn new(
        series: &[Outline],
        angles: [&[f64]; 2],
        name: Option<String>,
        warnings: &[Warning],
    ) -> Self {
        let table = Table::of(series, angles);
        let mut first_note = series[0]
            .header
            .incidence
            .map_or("Monostatic.".to_owned(), |from| {
                let from = [(THETA, from.theta_deg), (PHI, from.phi_deg)];
                format!("Bistatic, lit from {}.", table.describe(from))
            });
        let fixed = (0..3).filter(|&variable| table.values[variable].len() == 1);
        let fixed = table.describe(fixed.map(|variable| (variable, table.values[variable][0].1)));
        if !fixed.is_empty() {
            first_note += &format!(" At {fixed}.");
        }
        if !table.is_2d {
            first_note += " A channel is named transmit, then receive.";
        }
        let usual_title = if table.is_2d {
            "Echo width"
        } else {
            "Radar cross section"
        };
        let mut caption = Caption {
            title: name.unwrap_or_else(|| usual_title.to_owned()),
            notes: vec![first_note],
        };
        let warnings = warnings.iter().map(|warning| &warning.code);
        (caption.notes).extend(warnings.map(|code| format!("Warning: {code}.")));
        if table.values[THETA].len().min(table.values[PHI].len()) >= MAP_SIDE {
            table.maps(caption)
        } else {
            table.curves(caption)
        }
    }

    /// What has to be read before the plot is drawn.
    pub fn samples(&mut self) -> impl Iterator<Item = &mut Sample> {
        self.figures.iter_mut().flat_map(|(_, samples)| samples)
    }

    pub fn draw(self) -> Result<String> {
        let samples = self.figures.iter().flat_map(|(_, samples)| samples);
        let all = samples.flat_map(|sample| &sample.rcs_db).copied();
        let depth_db = if self.y.is_some() {
            MAP_DEPTH_DB
        } else {
            CURVE_DEPTH_DB
        };
        let (decibels, (x, places)) = (decibel_axis(all, self.is_2d, depth_db), self.x);
        let figures = self
            .figures
            .into_iter()
            .map(|(label, samples)| (label, samples.into_iter().flat_map(|sample| sample.rcs_db)));
        let Some((y, theta_deg)) = self.y else {
            let curves = Vec::from_iter(figures.map(|((label, is_copolar), values)| Curve {
                label,
                is_minor: !is_copolar,
                points: places.iter().copied().zip(values).collect(),
            }));
            return chart::curves(&self.caption, &curves, &[x, decibels]);
        };
        let maps = Vec::from_iter(figures.map(|((label, _), values)| Map {
            label,
            x: places.clone(),
            y: theta_deg.clone(),
            values: values.collect(),
        }));
        chart::maps(&self.caption, &maps, &[x, y], &decibels)
    }
}

impl<'a> Table<'a> {
    fn of(outlines: &'a [Outline], [theta_deg, phi_deg]: [&[f64]; 2]) -> Self {
        let is_2d = outlines[0].header.is_2d;
        let mut channels = BTreeMap::<_, Vec<&Outline>>::new();
        for series in outlines {
            let [sent, received] =
                [series.channel.transmit, series.channel.receive].map(|own| own.letter());
            let name = match (is_2d, sent) {
                (true, "V") => "TM (V)".to_owned(),
                (true, "H") => "TE (H)".to_owned(),
                _ => [sent, received].concat(),
            };
            // Both hands of a circular wave are as likely to be strong.
            let order = (
                sent != received && matches!(sent, "V" | "H"),
                matches!(sent, "H" | "L"),
            );
            channels.entry((order, name)).or_default().push(series);
        }
        let channels = Vec::from_iter(channels.into_iter().map(|(((crossed, _), name), all)| {
            let frequencies = rising(all.iter().map(|series| series.header.frequency_hz));
            Channel {
                name,
                is_copolar: !crossed,
                series: frequencies.iter().map(|&(index, _)| all[index]).collect(),
            }
        }));
        Self {
            values: [
                rising(
                    channels[0]
                        .series
                        .iter()
                        .map(|series| series.header.frequency_hz),
                ),
                rising(theta_deg.iter().copied()),
                rising(phi_deg.iter().copied()),
            ],
            row: phi_deg.len(),
            channels,
            is_2d,
        }
    }

    /// Where a channel has its values at these points, in their order.
    fn samples(&self, channel: &Channel, points: impl Iterator<Item = [Value; 3]>) -> Vec<Sample> {
        let mut samples = Vec::<Sample>::new();
        for at in points {
            let series = channel.series[at[FREQUENCY].0];
            let direction = (at[THETA].0 * self.row + at[PHI].0) as u32;
            match samples.last_mut() {
                Some(sample) if sample.index == series.index => sample.directions.push(direction),
                _ => samples.push(Sample {
                    index: series.index,
                    series: series.channel.number,
                    directions: vec![direction],
                    rcs_db: Vec::new(),
                }),
            }
        }
        samples
    }

    /// Values of variables, in words. θ is always 90° in 2-D, and is left out.
    fn describe(&self, values: impl IntoIterator<Item = (usize, f64)>) -> String {
        let words = values
            .into_iter()
            .filter_map(|(variable, value)| match variable {
                FREQUENCY => Some(frequency_label(value)),
                THETA => (!self.is_2d).then(|| format!("θ = {}°", short(value))),
                _ => Some(format!("φ = {}°", short(value))),
            });
        Vec::from_iter(words).join(", ")
    }

    /// A channel's name, with the values of those of the `held` variables that have several.
    fn label(&self, channel: &Channel, at: [Value; 3], held: &[usize]) -> String {
        let varying = held
            .iter()
            .filter(|&&variable| self.values[variable].len() > 1);
        match self.describe(varying.map(|&variable| (variable, at[variable].1))) {
            words if words.is_empty() => channel.name.clone(),
            words => format!("{}, {words}", channel.name),
        }
    }

    /// A variable's axis, and its values in that axis's unit.
    fn axis(&self, variable: usize) -> (Axis, Vec<f64>) {
        let values = &self.values[variable];
        let (label, unit, scale) = match variable {
            FREQUENCY => {
                let (name, size) = frequency_unit(values[values.len() - 1].1);
                (format!("Frequency ({name})"), size, Scale::Linear)
            }
            THETA => ("θ (degrees)".to_owned(), 1.0, Scale::Degrees),
            _ => ("φ (degrees)".to_owned(), 1.0, Scale::Degrees),
        };
        let values = Vec::from_iter(values.iter().map(|&(_, value)| value / unit));
        (Axis::over(values.iter().copied(), label, scale), values)
    }

    /// A curve for each channel and each pair of values of the two variables that are held.
    fn curves(&self, mut caption: Caption) -> RcsPlot {
        let mut variables = [FREQUENCY, THETA, PHI];
        variables.sort_by_key(|&variable| self.values[variable].len());
        let [mut held @ .., along] = variables;
        held.sort_unstable();

        let top = (self.channels.iter().map(Channel::peak_db)).fold(f64::MIN, f64::max);
        let (strong, faint): (Vec<_>, Vec<_>) = (self.channels.iter())
            .partition(|channel| channel.is_copolar || channel.peak_db() > top - FAINT_DB);
        if !faint.is_empty() {
            let names = Vec::from_iter(faint.iter().map(|channel| channel.name.as_str()));
            caption.notes.push(format!(
                "Not drawn, since {FAINT_DB} dB or more below the peak: {}.",
                names.join(", ")
            ));
        }

        let curve = |channel: &Channel, first: Value, second: Value| {
            let mut at = [first; 3];
            at[held[1]] = second;
            let points = self.values[along].iter().map(|&value| {
                let mut at = at;
                at[along] = value;
                at
            });
            (
                (self.label(channel, at, &held), channel.is_copolar),
                self.samples(channel, points),
            )
        };
        let [firsts, seconds] = held.map(|variable| &self.values[variable]);
        // Of too many, those that are drawn reach from the first to the last.
        let (all, most) = (
            firsts.len() * seconds.len(),
            (MOST_CURVES / strong.len()).max(1),
        );
        let picked = (0..all.min(most)).map(|rank| {
            if all > most {
                rank * (all - 1) / (most - 1).max(1)
            } else {
                rank
            }
        });
        let pairs = picked.map(|own| (firsts[own / seconds.len()], seconds[own % seconds.len()]));
        let curves = Vec::from_iter(pairs.flat_map(|(first, second)| {
            strong
                .iter()
                .map(move |channel| curve(channel, first, second))
        }));
        let count = firsts.len() * seconds.len() * strong.len();
        caption
            .notes
            .extend(left_out(curves.len(), count, "curves"));
        RcsPlot {
            caption,
            is_2d: self.is_2d,
            x: self.axis(along),
            y: None,
            figures: curves,
        }
    }

    /// The co-polar channels of the lowest frequency.
    fn maps(&self, mut caption: Caption) -> RcsPlot {
        let [frequencies, thetas, phis] = &self.values;
        let lowest = frequencies[0];
        let copolar = self.channels.iter().filter(|channel| channel.is_copolar);
        let maps = Vec::from_iter(copolar.map(|channel| {
            let row = |&theta| phis.iter().map(move |&phi| [lowest, theta, phi]);
            let label = self.label(channel, [lowest; 3], &[FREQUENCY]);
            (
                (label, true),
                self.samples(channel, thetas.iter().flat_map(row)),
            )
        }));
        let count = frequencies.len() * self.channels.len();
        caption.notes.extend(left_out(maps.len(), count, "series"));
        let (theta, places) = self.axis(THETA);
        RcsPlot {
            caption,
            is_2d: self.is_2d,
            x: self.axis(PHI),
            y: Some((
                Axis {
                    is_downwards: true,
                    ..theta
                },
                places,
            )),
            figures: maps,
        }
    }
}

impl Channel<'_> {
    fn peak_db(&self) -> f64 {
        let peaks = self.series.iter().map(|series| series.channel.peak_db);
        peaks.fold(f64::MIN, f64::max)
    }
}

pub(super) fn decibel_axis(values: impl Iterator<Item = f64>, is_2d: bool, depth_db: f64) -> Axis {
    let label = if is_2d {
        "Echo width (dB over 1 m)"
    } else {
        "RCS (dBsm)"
    };
    let mut axis = Axis::over(values, label, Scale::Linear);
    let top = STEP_DB * ((axis.range.end / STEP_DB).floor() + 1.0);
    let bottom = STEP_DB * ((axis.range.start / STEP_DB).ceil() - 1.0);
    axis.range = bottom.max(top - depth_db)..top;
    axis
}

fn rising(values: impl Iterator<Item = f64>) -> Vec<Value> {
    let mut values = Vec::from_iter(values.enumerate());
    values.sort_by(|first, second| first.1.total_cmp(&second.1));
    values.dedup_by_key(|value| value.1);
    values
}

pub(super) fn left_out(drawn: usize, count: usize, what: &str) -> Option<String> {
    (drawn < count).then(|| format!("{drawn} of {count} {what} are drawn. The JSON has them all."))
}
