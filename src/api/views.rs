//! What is worked out from a job's cross sections when it is asked for.

use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::extract::Query;
use super::reading::Reading;
use super::results::{formats, narrowed};
use crate::error::Result;
use crate::service::{Format, Selection, Service, Subject};
use crate::wire::observation::Component;
use crate::wire::views::{Basis, Image, RangeProfiles, Statistics, Window};

pub fn routes() -> OpenApiRouter<Service> {
    OpenApiRouter::new()
        .routes(routes!(get_statistics))
        .routes(routes!(get_range_profile))
        .routes(routes!(get_image))
}

formats!(TableFormat: Json, Csv);
formats!(ViewFormat: Json, Svg, Npz);

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct StatisticsQuery {
    #[param(inline)]
    format: Option<TableFormat>,
    /// The width of a sector, counted from the least angle. By default the whole cut is one.
    #[param(minimum = 0.000001, maximum = 360)]
    sector_deg: Option<f64>,
    #[param(inline)]
    basis: Option<Basis>,
    /// Takes the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// Only this frequency.
    frequency_hz: Option<f64>,
    /// Only this transmitted polarisation.
    transmit: Option<Component>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ProfileQuery {
    #[param(inline)]
    format: Option<ViewFormat>,
    window: Option<Window>,
    #[param(inline)]
    basis: Option<Basis>,
    /// Takes the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// Only this transmitted polarisation.
    transmit: Option<Component>,
    /// Only this received polarisation.
    receive: Option<Component>,
    /// Only directions with this θ.
    theta_deg: Option<f64>,
    /// Only directions with this φ.
    phi_deg: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ImageQuery {
    #[param(inline)]
    format: Option<ViewFormat>,
    window: Option<Window>,
    #[param(inline)]
    basis: Option<Basis>,
    /// Takes the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// By default the job's first.
    transmit: Option<Component>,
    /// By default the same as `transmit`.
    receive: Option<Component>,
    /// The cut, if the job has several.
    theta_deg: Option<f64>,
    /// Makes the image a square of so many pixels a side. By default it fits the body and the resolution.
    #[param(minimum = 8, maximum = 2048)]
    pixels: Option<usize>,
}

/// Read the statistics of each sector
#[utoipa::path(get, path = "/v1/jobs/{id}/statistics", tag = "results", params(StatisticsQuery), responses(
    (status = 200, description = "The sectors of each frequency, channel and cut", content((Statistics = "application/json"), (String = "text/csv"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_statistics(
    reading: Reading,
    Query(query): Query<StatisticsQuery>,
) -> Result<Response> {
    let wanted = Selection {
        basis: query.basis.unwrap_or_default(),
        sector_deg: query.sector_deg,
        ..narrowed(query.partial, query.frequency_hz, query.transmit)
    };
    reading
        .export(Subject::Statistics, query.format, wanted)
        .await
}

/// Read the range profiles
///
/// The job must have a band of frequencies.
#[utoipa::path(get, path = "/v1/jobs/{id}/range_profile", tag = "results", params(ProfileQuery), responses(
    (status = 200, description = "A profile for each channel and direction",
        content((RangeProfiles = "application/json"), (String = "image/svg+xml"), (String = "application/x-npz"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_range_profile(
    reading: Reading,
    Query(query): Query<ProfileQuery>,
) -> Result<Response> {
    let wanted = Selection {
        basis: query.basis.unwrap_or_default(),
        window: query.window.unwrap_or_default(),
        receive: query.receive,
        theta_deg: query.theta_deg,
        phi_deg: query.phi_deg,
        ..narrowed(query.partial, None, query.transmit)
    };
    reading
        .export(Subject::RangeProfile, query.format, wanted)
        .await
}

/// Read an ISAR image
///
/// The job must have a band of frequencies and a cut in φ.
#[utoipa::path(get, path = "/v1/jobs/{id}/image", tag = "results", params(ImageQuery), responses(
    (status = 200, description = "The image of one channel",
        content((Image = "application/json"), (String = "image/svg+xml"), (String = "application/x-npz"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_image(reading: Reading, Query(query): Query<ImageQuery>) -> Result<Response> {
    let wanted = Selection {
        basis: query.basis.unwrap_or_default(),
        window: query.window.unwrap_or_default(),
        receive: query.receive,
        theta_deg: query.theta_deg,
        pixels: query.pixels,
        ..narrowed(query.partial, None, query.transmit)
    };
    reading.export(Subject::Image, query.format, wanted).await
}
