//! The frequencies and directions that a profile or an image is made of, and the weight of each.

use std::f64::consts::TAU;

use crate::numerics::Vec3;
use crate::scene::Frame;
use crate::{Dimension, Error, Observation, Warning};

/// A step of so many times the mean is warned of.
const UNEVEN: f64 = 1.5;
/// The samples of a profile or an image in one cell of its resolution.
pub(super) const OVERSAMPLING: f64 = 4.0;

/// A taper over a band or a sector, which lowers sidelobes and widens peaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Window {
    /// Sidelobes of −13 dB.
    None,
    /// Sidelobes of −31 dB that fall quickly, and peaks 1.6 times as wide.
    Hann,
    /// Sidelobes of −43 dB, and peaks 1.5 times as wide.
    #[default]
    Hamming,
    /// Sidelobes of −58 dB, and peaks 1.9 times as wide.
    Blackman,
}

/// Where far fields were sampled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Aperture {
    /// The frequencies, in any order.
    pub frequencies_hz: Vec<f64>,
    /// The directions.
    pub observation: Observation,
    /// Whether the cross sections are widths or areas.
    pub dimension: Dimension,
    /// The taper.
    pub window: Window,
    /// The lowest and the highest corner of a box round the body. It centres the axes, and tells whether the steps
    /// are too coarse.
    pub bounds_m: Option<[[f64; 3]; 2]>,
}

/// The weights of samples along one axis, which need not be evenly spaced.
pub(super) struct Taper {
    pub weights: Vec<f64>,
    pub span: f64,
    pub mean_step: f64,
    pub widest_step: f64,
}

impl Window {
    /// Its value at a share of the way through it.
    fn at(self, share: f64) -> f64 {
        let [a, b, c] = match self {
            Self::None => [1.0, 0.0, 0.0],
            Self::Hann => [0.5, 0.5, 0.0],
            Self::Hamming => [0.54, 0.46, 0.0],
            Self::Blackman => [0.42, 0.5, 0.08],
        };
        a - b * (TAU * share).cos() + c * (2.0 * TAU * share).cos()
    }
}

impl Taper {
    /// Each sample counts for the stretch that is nearest to it. `None` without two different values.
    pub fn new(values: &[f64], window: Window) -> Option<Self> {
        let mut distinct = values.to_vec();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let steps = Vec::from_iter(distinct.windows(2).map(|pair| pair[1] - pair[0]));
        let (&first, &last) = steps.first().zip(steps.last())?;
        let (start, span) = (
            distinct[0] - first / 2.0,
            distinct[steps.len()] - distinct[0],
        );
        let places = Vec::from_iter(
            values
                .iter()
                .map(|&value| distinct.partition_point(|&own| own < value)),
        );
        let mut repeats = vec![0.0; distinct.len()];
        places.iter().for_each(|&own| repeats[own] += 1.0);
        let weight = |&own: &usize| {
            let width = steps[own.saturating_sub(1)] + steps[own.min(steps.len() - 1)];
            width / repeats[own]
                * window.at((distinct[own] - start) / (span + (first + last) / 2.0))
        };
        Some(Self {
            weights: places.iter().map(weight).collect(),
            span,
            mean_step: span / steps.len() as f64,
            widest_step: steps.iter().copied().fold(0.0, f64::max),
        })
    }

    pub fn doubt(&self, what: &str) -> Option<Warning> {
        let ratio = self.widest_step / self.mean_step;
        let message = format!(
            "The widest step in {what} is {ratio:.1} times the mean. Places and peaks stay true, but sidelobes are higher than the window's. Use even steps."
        );
        (ratio > UNEVEN).then(|| Warning::new("uneven_steps", message))
    }
}

impl Aperture {
    /// With the usual window, and no bounds.
    pub fn new(frequencies_hz: Vec<f64>, observation: Observation, dimension: Dimension) -> Self {
        Self {
            frequencies_hz,
            observation,
            dimension,
            window: Window::default(),
            bounds_m: None,
        }
    }

    /// The taper of the frequencies, which must have so many amplitudes in all.
    pub(super) fn band(&self, amplitudes: usize) -> Result<Taper, Error> {
        if amplitudes == 0
            || amplitudes
                != self
                    .frequencies_hz
                    .len()
                    .saturating_mul(self.observation.count())
        {
            return Err(Error::invalid(
                "amplitudes",
                "must have a value for each frequency and direction",
            ));
        }
        let complaint = "has only one value, and range comes from a band: a resolution of δ metres takes 150/δ MHz. Post a job with a sweep";
        Taper::new(&self.frequencies_hz, self.window)
            .ok_or_else(|| Error::invalid("frequency_hz", complaint))
    }

    /// For each direction, the sum of the unit vectors to the transmitter and the receiver. A point r has the phase k times
    /// that, dotted with r.
    pub(super) fn gradients(&self) -> Vec<Vec3> {
        let own = &self.observation;
        Vec::from_iter((0..own.count()).map(|index| {
            Frame::new(own.observer(index)).outward + Frame::new(own.incident(index)).outward
        }))
    }

    /// The least and the greatest product of a vector with a point of the bounds.
    pub(super) fn extent(&self, along: Vec3) -> [f64; 2] {
        let [low, high] = self
            .bounds_m
            .unwrap_or_default()
            .map(|own| Vec3::from(own).component_mul(&along));
        [low.inf(&high).sum(), low.sup(&high).sum()]
    }

    /// Warns if the steps in frequency are too coarse for the body's depth from any direction.
    pub(super) fn aliased_in_range(&self, band: &Taper) -> Option<Warning> {
        let depth_m = self
            .gradients()
            .into_iter()
            .map(|own| self.extent(own / 2.0))
            .map(|[low, high]| high - low)
            .fold(0.0, f64::max);
        let most_hz = crate::scene::LIGHT_SPEED / (2.0 * depth_m);
        let message = format!(
            "The body is {depth_m:.3} m deep, so steps of {:.3e} Hz fold its echoes onto each other. Use steps below {most_hz:.3e} Hz.",
            band.widest_step
        );
        (band.widest_step > most_hz).then(|| Warning::new("aliased", message))
    }
}
