//! Range profiles, images and sector statistics.

use scatterd_scattering::views;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Warning;
use super::observation::Component;
use super::results::decibels;

/// A taper that lowers sidelobes and widens peaks. They lie at −13 dB with `none`, −31 with `hann`, −43 with `hamming`,
/// which is the default, and −58 with `blackman`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Window {
    #[serde(
        alias = "rectangular",
        alias = "rect",
        alias = "uniform",
        alias = "boxcar"
    )]
    None,
    #[serde(alias = "hanning")]
    Hann,
    #[default]
    Hamming,
    Blackman,
}

/// `linear` is `V` and `H`. `circular` is `R` and `L`, and needs a job that transmits both `V` and `H`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    #[default]
    Linear,
    Circular,
}

/// The echo along the line of sight. A lone point scatterer peaks at its own cross section.
#[derive(Serialize, ToSchema)]
pub struct RangeProfiles {
    /// What `rcs_db` is in decibels of: `m2`, or `m` in 2-D.
    pub unit: &'static str,
    pub warnings: Vec<Warning>,
    pub window: Window,
    /// c/2B, for the bandwidth B. The window widens it.
    pub resolution_m: f64,
    /// Zero at the origin, and growing away from the radar. In a bistatic job it is half the path.
    pub range_m: Vec<f64>,
    pub series: Vec<RangeProfile>,
}

/// One channel in one direction.
#[derive(Serialize, ToSchema)]
pub struct RangeProfile {
    pub transmit: Component,
    pub receive: Component,
    pub theta_deg: f64,
    pub phi_deg: f64,
    /// At each range. It is -300 where the steps in frequency would only repeat the body.
    pub rcs_db: Vec<f64>,
}

/// The ISAR image of a cut in φ, in the plane z = 0 of the job's axes. A lone point scatterer peaks at its own cross section.
#[derive(Serialize, ToSchema)]
pub struct Image {
    /// What `rcs_db` is in decibels of: `m2`, or `m` in 2-D.
    pub unit: &'static str,
    pub warnings: Vec<Warning>,
    pub window: Window,
    pub transmit: Component,
    pub receive: Component,
    pub theta_deg: f64,
    /// Along the middle line of sight. The window widens it.
    pub resolution_m: f64,
    /// Across that line.
    pub cross_range_resolution_m: f64,
    pub x_m: Vec<f64>,
    pub y_m: Vec<f64>,
    /// A row for each y.
    pub rcs_db: Vec<Vec<f64>>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a reply that is streamed")]
pub struct Statistics {
    /// What the levels are in decibels of: `m2`, or `m` in 2-D.
    unit: String,
    warnings: Vec<Warning>,
    series: Vec<CutStatistics>,
}

/// One channel at one frequency, along φ, or along θ if the job has only one φ.
#[derive(Serialize, ToSchema)]
pub struct CutStatistics {
    pub frequency_hz: f64,
    pub transmit: Component,
    pub receive: Component,
    /// Null if the sectors are of θ.
    pub theta_deg: Option<f64>,
    /// Null if the sectors are of φ.
    pub phi_deg: Option<f64>,
    pub sectors: Vec<Sector>,
}

/// The directions from `start_deg` up to `stop_deg`, which only the last sector includes. Each counts once.
#[derive(Serialize, ToSchema)]
pub struct Sector {
    pub start_deg: f64,
    pub stop_deg: f64,
    pub count: u64,
    /// The level of the mean cross section, and not the mean of the levels.
    pub mean_db: f64,
    pub min_db: f64,
    pub p10_db: f64,
    pub p25_db: f64,
    pub median_db: f64,
    pub p75_db: f64,
    pub p90_db: f64,
    pub max_db: f64,
}

impl From<views::Sector> for Sector {
    fn from(own: views::Sector) -> Self {
        let [min_db, p10_db, p25_db, median_db, p75_db, p90_db, max_db] =
            own.quantiles.map(decibels);
        Self {
            start_deg: own.start_deg,
            stop_deg: own.stop_deg,
            count: own.count as u64,
            mean_db: decibels(own.mean),
            min_db,
            p10_db,
            p25_db,
            median_db,
            p75_db,
            p90_db,
            max_db,
        }
    }
}

impl From<Window> for views::Window {
    fn from(window: Window) -> Self {
        match window {
            Window::None => Self::None,
            Window::Hann => Self::Hann,
            Window::Hamming => Self::Hamming,
            Window::Blackman => Self::Blackman,
        }
    }
}

/// Cross sections to a hundredth of a decibel, which keeps their text short.
pub fn levels(rcs: &[f64]) -> Vec<f64> {
    rcs.iter()
        .map(|&own| (100.0 * decibels(own)).round() / 100.0)
        .collect()
}
