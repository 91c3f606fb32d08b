//! Statistics of a cut, sector by sector.

use super::span;
use crate::Error;

/// An angle within this share of a sector of its start belongs to it.
const ROUNDING: f64 = 1e-9;

/// The cross sections of the directions in one sector. Each direction counts once.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sector {
    /// Its first angle.
    pub start_deg: f64,
    /// The angle that it reaches up to. Only the last sector includes it.
    pub stop_deg: f64,
    /// The number of its directions.
    pub count: usize,
    /// The mean of the cross sections, and not of their decibels.
    pub mean: f64,
    /// The least, the 10th, 25th, 50th, 75th and 90th percentile, and the greatest. They are interpolated linearly.
    pub quantiles: [f64; 7],
}

/// The sectors of a cut, from its least angle on. Those without a direction are left out, and so is the last
/// direction of a full turn, which repeats the first. Without a width, the cut is one sector.
pub fn sectors(
    angles_deg: &[f64],
    rcs: &[f64],
    width_deg: Option<f64>,
) -> Result<Vec<Sector>, Error> {
    if width_deg.is_some_and(|own| !(1e-6..=360.0).contains(&own)) {
        return Err(Error::invalid("sector_deg", "must be from 1e-6 to 360"));
    }
    let [first, last] = span(angles_deg.iter().copied());
    let width = width_deg.unwrap_or(last - first).max(f64::MIN_POSITIVE);
    let highest = (((last - first) / width - ROUNDING).ceil() - 1.0).max(0.0);
    let kept = angles_deg
        .iter()
        .zip(rcs)
        .filter(|own| (own.0 - first - 360.0).abs() > ROUNDING);
    let mut sorted = Vec::from_iter(kept.map(|(angle, &own)| {
        (
            ((angle - first) / width + ROUNDING).floor().min(highest),
            own,
        )
    }));
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    Ok(Vec::from_iter(sorted.chunk_by(|a, b| a.0 == b.0).map(
        |own| {
            let quantile = |share: f64| {
                let place = share * (own.len() - 1) as f64;
                own[place as usize].1 * (1.0 - place.fract())
                    + own[place.ceil() as usize].1 * place.fract()
            };
            Sector {
                start_deg: first + own[0].0 * width,
                stop_deg: (first + (own[0].0 + 1.0) * width).min(last),
                count: own.len(),
                mean: own.iter().map(|own| own.1).sum::<f64>() / own.len() as f64,
                quantiles: [0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0].map(quantile),
            }
        },
    )))
}
