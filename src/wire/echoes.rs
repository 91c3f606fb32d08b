//! Where on the body an echo comes from.

use scatterd_scattering::Solution;
use serde::Serialize;
use utoipa::ToSchema;

use super::observation::Component;
use super::results::decibels;

#[derive(Serialize, ToSchema)]
pub struct Echoes {
    /// The width of the window that each value sums over.
    resolution_m: f64,
    series: Vec<EchoSeries>,
}

#[derive(Serialize, ToSchema)]
pub struct EchoSeries {
    transmit: Component,
    receive: Component,
    /// For each triangle of the job's mesh, the cross section of the window round it, in dB over 1 m².
    rcs_db: Vec<f64>,
}

impl Echoes {
    /// `None` if the problem did not ask for them.
    pub fn new(solution: &Solution) -> Option<Self> {
        let series = solution.series.iter().map(|series| EchoSeries {
            transmit: series.transmit.into(),
            receive: series.receive.into(),
            rcs_db: Vec::from_iter(
                series
                    .echoes
                    .iter()
                    .map(|&rcs| (10.0 * decibels(rcs)).round() / 10.0),
            ),
        });
        Some(Self {
            resolution_m: *solution.checks.figures.get("echo_resolution_m")?,
            series: series.collect(),
        })
    }
}
