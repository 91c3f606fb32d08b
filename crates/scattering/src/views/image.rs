//! Inverse synthetic aperture radar (ISAR): I(r) = Σ w·A·exp(−jK·r) / Σ w over a band and a cut in φ, at the points r of
//! the plane z = 0. Each sample has its own wave vector K, so no aperture is too wide to stay in focus.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::Complex64;
use scatterd_linalg::fourier::onto_lattice;

use super::aperture::{Aperture, OVERSAMPLING, Taper, Window};
use super::span;
use crate::numerics::Vec3;
use crate::scene::{Frame, wavenumber};
use crate::{Error, Warning};

/// The pixels along a side that may be asked for, and those of the longer side otherwise.
const PIXELS: RangeInclusive<usize> = 8..=2048;
const USUAL_PIXELS: [f64; 2] = [96.0, 768.0];
/// The margin round the body: this share of its size, or so many cells of the resolution.
const MARGIN: [f64; 2] = [0.2, 3.0];

/// The image of one channel. A lone point scatterer peaks at its own cross section.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// The places of its columns.
    pub x_m: Vec<f64>,
    /// The places of its rows.
    pub y_m: Vec<f64>,
    /// Along the middle line of sight, and across it. A window widens both.
    pub resolution_m: [f64; 2],
    /// The cross section of each pixel, with x running fastest.
    pub rcs: Vec<f64>,
    /// What is doubtful about the steps and the pixels.
    pub warnings: Vec<Warning>,
}

/// Azimuths, counted on from the end of their widest gap, and whether they go all round.
fn unwrapped(phi_deg: &[f64]) -> (Vec<f64>, bool) {
    let mut sorted = Vec::from_iter(phi_deg.iter().map(|own| own.rem_euclid(360.0)));
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let gaps = (0..sorted.len()).map(|own| {
        (
            (sorted[own] - sorted[(own + sorted.len() - 1) % sorted.len()]).rem_euclid(360.0),
            sorted[own],
        )
    });
    let (widest, start) = gaps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    (
        Vec::from_iter(
            phi_deg
                .iter()
                .map(|own| (own.rem_euclid(360.0) - start).rem_euclid(360.0)),
        ),
        widest < 1.1 * 360.0 / sorted.len() as f64,
    )
}

impl Aperture {
    /// `amplitudes` are those of one channel, with the azimuths of one frequency after another. With `pixels` the image is
    /// a square of so many a side, and otherwise it fits the body and the resolution.
    pub fn image(&self, amplitudes: &[Complex64], pixels: Option<usize>) -> Result<Image, Error> {
        let band = self.band(amplitudes.len())?;
        if self.observation.theta_deg.len() > 1 {
            return Err(Error::invalid(
                "theta_deg",
                "is missing; an image is of one cut in φ, and the job has several",
            ));
        }
        if pixels.is_some_and(|own| !PIXELS.contains(&own)) {
            return Err(Error::invalid(
                "pixels",
                format!("must be from {} to {}", PIXELS.start(), PIXELS.end()),
            ));
        }
        let (angles, is_round) = unwrapped(&self.observation.phi_deg);
        let complaint = "has only one value, and an image needs a cut in φ: a resolution of δ takes 29·λ/δ degrees. Post a job with a sweep";
        let cut = Taper::new(&angles, if is_round { Window::None } else { self.window })
            .ok_or_else(|| Error::invalid("rcs.phi_deg", complaint))?;
        let gradients = self.gradients();
        let level = |own: &Vec3| Vec3::new(own.x, own.y, 0.0);
        let wavenumbers = span(self.frequencies_hz.iter().copied().map(wavenumber));
        let sight = gradients
            .iter()
            .map(level)
            .sum::<Vec3>()
            .try_normalize(1e-6)
            .unwrap_or(Vec3::x());
        let resolution_m = [sight, Vec3::z().cross(&sight)].map(|axis| {
            let [low, high] = span(
                gradients
                    .iter()
                    .flat_map(|own| wavenumbers.map(|k| k * own.dot(&axis))),
            );
            TAU / (high - low)
        });
        if !resolution_m.iter().all(|own| own * wavenumbers[1] < 1e6) {
            return Err(Error::invalid(
                "rcs.theta_deg",
                "and rcs.phi_deg resolve nothing in the xy plane; use a cut nearer to θ = 90°",
            ));
        }

        // A point above the plane is seen as if it lay nearer to the radar.
        let fallback_m = resolution_m[0] * band.span / band.mean_step / 3.0;
        let [low, high] = self.bounds_m.unwrap_or([
            [-fallback_m, -fallback_m, 0.0],
            [fallback_m, fallback_m, 0.0],
        ]);
        let sides = [0, 1].map(|axis| {
            let shifts = gradients.iter().flat_map(|own| {
                [low[2], high[2]]
                    .map(|z| z * own.z * own[axis] / level(own).norm_squared().max(0.01))
            });
            let [least, most] = span(shifts.chain([0.0]));
            [low[axis] + least, high[axis] + most]
        });
        let widths = sides.map(|[low, high]| high - low);
        let (finest, coarsest) = (
            resolution_m[0].min(resolution_m[1]),
            resolution_m[0].max(resolution_m[1]),
        );
        let widths = widths.map(|own| {
            own + 2.0
                * (MARGIN[0] * widths[0].max(widths[1])).max(MARGIN[1] * coarsest.min(4.0 * finest))
        });
        let longest = widths[0].max(widths[1]);
        let pixel_m = longest
            / pixels.map_or(
                (OVERSAMPLING * longest / finest)
                    .ceil()
                    .clamp(USUAL_PIXELS[0], USUAL_PIXELS[1]),
                |own| own as f64,
            );
        let [x_m, y_m] = [0, 1].map(|axis| {
            let (count, middle) = (
                pixels.unwrap_or((widths[axis] / pixel_m).round().max(8.0) as usize),
                (sides[axis][0] + sides[axis][1]) / 2.0,
            );
            Vec::from_iter(
                (0..count).map(|own| middle + (own as f64 - (count - 1) as f64 / 2.0) * pixel_m),
            )
        });

        // The area of the plane of K that a sample stands for grows with its frequency.
        let weights = Vec::from_iter(
            self.frequencies_hz
                .iter()
                .zip(&band.weights)
                .map(|(hz, weight)| hz * weight),
        );
        let (total, corner) = (
            weights.iter().sum::<f64>() * cut.weights.iter().sum::<f64>(),
            Vec3::new(x_m[0], y_m[0], 0.0),
        );
        let samples = amplitudes.iter().enumerate().map(|(index, amplitude)| {
            let (frequency, direction) = (index / angles.len(), index % angles.len());
            let wave = -gradients[direction] * wavenumber(self.frequencies_hz[frequency]);
            (
                [wave.x * pixel_m, wave.y * pixel_m],
                amplitude
                    * Complex64::from_polar(
                        weights[frequency] * cut.weights[direction] / total,
                        wave.dot(&corner),
                    ),
            )
        });
        let rcs = onto_lattice([x_m.len(), y_m.len()], samples)
            .into_iter()
            .map(|own| self.dimension.cross_section(own))
            .collect();
        let message = format!(
            "Pixels of {pixel_m:.3e} m are coarse for a resolution of {finest:.3e} m, so peaks may be low or lost. Ask for more pixels."
        );
        let doubts = [
            self.aliased_in_range(&band),
            self.aliased_across(&cut, wavenumbers[1]),
            band.doubt("frequency"),
            cut.doubt("φ"),
            (pixel_m > finest / 2.0).then(|| Warning::new("coarse_pixels", message)),
        ];
        Ok(Image {
            x_m,
            y_m,
            resolution_m,
            rcs,
            warnings: doubts.into_iter().flatten().collect(),
        })
    }

    /// Warns if a step in φ turns the phase across the body by more than a cycle.
    fn aliased_across(&self, cut: &Taper, wavenumber: f64) -> Option<Warning> {
        let moving = if self.observation.incidence.is_some() {
            1.0
        } else {
            2.0
        };
        let turnings = (0..self.observation.count()).map(|own| {
            Vec3::z().cross(&Frame::new(self.observation.observer(own)).outward) * moving
        });
        let width_m = turnings
            .map(|own| self.extent(own))
            .map(|[low, high]| high - low)
            .fold(0.0, f64::max);
        let most_deg = (TAU / (wavenumber * width_m)).to_degrees();
        let message = format!(
            "Steps of {:.3}° in φ fold the body's sides onto each other. Use steps below {most_deg:.3}°.",
            cut.widest_step
        );
        (cut.widest_step > most_deg).then(|| Warning::new("aliased", message))
    }
}
