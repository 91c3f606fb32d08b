//! Range profiles: the echo along the line of sight, p(r) = Σ w·A·exp(2jkr) / Σ w over the band.

use num_complex::Complex64;
use scatterd_linalg::fourier::onto_lattice;

use super::aperture::{Aperture, OVERSAMPLING};
use super::span;
use crate::scene::{LIGHT_SPEED, wavenumber};
use crate::{Error, Warning};

/// The most ranges times directions.
const MOST_VALUES: f64 = 2.5e6;

/// The range profiles of one channel. A lone point scatterer peaks at its own cross section.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RangeProfiles {
    /// Half the path beyond that through the origin, so it grows away from the radar.
    pub range_m: Vec<f64>,
    /// c/2B, for the bandwidth B. A window widens it.
    pub resolution_m: f64,
    /// For each direction, the cross section at each range. It is zero where the steps in frequency would only repeat the body.
    pub rcs: Vec<Vec<f64>>,
    /// What is doubtful about the steps.
    pub warnings: Vec<Warning>,
}

impl Aperture {
    /// `amplitudes` are those of one channel, with the directions of one frequency after another.
    pub fn range_profiles(&self, amplitudes: &[Complex64]) -> Result<RangeProfiles, Error> {
        let band = self.band(amplitudes.len())?;
        let (resolution_m, period_m) = (
            LIGHT_SPEED / (2.0 * band.span),
            LIGHT_SPEED / (2.0 * band.mean_step),
        );
        let middles = Vec::from_iter(
            self.gradients()
                .into_iter()
                .map(|own| self.extent(-own / 2.0).iter().sum::<f64>() / 2.0),
        );
        let [nearest, furthest] = span(middles.iter().copied());
        let step_m = resolution_m / OVERSAMPLING;
        let (first, last) = (
            ((nearest - period_m / 2.0) / step_m).round(),
            ((furthest + period_m / 2.0) / step_m).round(),
        );
        let values = (last - first + 1.0) * middles.len() as f64;
        if values.is_nan() || values > MOST_VALUES {
            let message = format!(
                "The profiles would have {values:.1e} values in a channel, and the limit is {MOST_VALUES:e}. Pick directions with theta_deg or phi_deg."
            );
            return Err(Error::new("too_large", message));
        }
        let range_m =
            Vec::from_iter((0..=(last - first) as usize).map(|own| (first + own as f64) * step_m));
        let total: f64 = band.weights.iter().sum();
        let profile = |(direction, middle): (usize, &f64)| {
            let each = self
                .frequencies_hz
                .iter()
                .zip(&band.weights)
                .zip(amplitudes.iter().skip(direction).step_by(middles.len()));
            let samples = each.map(|((&frequency_hz, weight), amplitude)| {
                let turning = 2.0 * wavenumber(frequency_hz);
                (
                    [turning * step_m, 0.0],
                    amplitude * Complex64::from_polar(weight / total, turning * range_m[0]),
                )
            });
            let sums = onto_lattice([range_m.len(), 1], samples)
                .into_iter()
                .zip(&range_m);
            Vec::from_iter(sums.map(|(own, range)| {
                f64::from((range - middle).abs() < period_m / 2.0 + step_m)
                    * self.dimension.cross_section(own)
            }))
        };
        Ok(RangeProfiles {
            rcs: middles.iter().enumerate().map(profile).collect(),
            warnings: self
                .aliased_in_range(&band)
                .into_iter()
                .chain(band.doubt("frequency"))
                .collect(),
            range_m,
            resolution_m,
        })
    }
}
