//! What a job has produced.

use axum::http::header::CONTENT_DISPOSITION;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::download::{send, send_mesh};
use super::extract::Query;
use super::meshes::attachment;
use super::reading::Reading;
use crate::error::Result;
use crate::service::{Format, Selection, Service, Subject};
use crate::store::JobRecord;
use crate::wire::echoes::Echoes;
use crate::wire::elements::Elements;
use crate::wire::mesh::MeshFormat;
use crate::wire::near_field::NearField;
use crate::wire::observation::Component;
use crate::wire::results::{Convergence, Currents, Rcs};
use crate::wire::views::Basis;

pub fn routes() -> OpenApiRouter<Service> {
    OpenApiRouter::new()
        .routes(routes!(get_rcs))
        .routes(routes!(get_convergence))
        .routes(routes!(get_currents))
        .routes(routes!(get_near_field))
        .routes(routes!(get_echoes))
        .routes(routes!(get_solved_mesh))
}

/// Declares the values of a route's `format`.
macro_rules! formats {
    ($name:ident: $($format:ident),+) => {
        #[derive(Clone, Copy, serde::Deserialize, utoipa::ToSchema)]
        #[serde(rename_all = "snake_case")]
        enum $name {
            $($format),+
        }

        impl From<$name> for Format {
            fn from(own: $name) -> Self {
                match own {
                    $($name::$format => Self::$format),+
                }
            }
        }
    };
}
pub(super) use formats;

formats!(RcsFormat: Json, Csv, Svg, Npz, Mat);
formats!(SeriesFormat: Json, Csv, Svg);
formats!(CurrentsFormat: Json, Csv, Vtu);
formats!(NearFieldFormat: Json, Csv, Npz);

/// Other parameters are ignored.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct MeshQuery {
    /// For a 3-D body: `stl` by default, or `obj`, which has double precision and the groups. For a 2-D body: `csv`.
    /// For either: `json`, which also keeps the names of groups exactly.
    #[param(inline)]
    format: Option<MeshFormat>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct SeriesQuery {
    #[param(inline)]
    format: Option<SeriesFormat>,
    /// Gives the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// Only this frequency.
    frequency_hz: Option<f64>,
    /// Only this transmitted polarisation.
    transmit: Option<Component>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct CurrentsQuery {
    #[param(inline)]
    format: Option<CurrentsFormat>,
    /// Gives the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// Only this frequency.
    frequency_hz: Option<f64>,
    /// Only this transmitted polarisation.
    transmit: Option<Component>,
    /// Only waves from this θ.
    incidence_theta_deg: Option<f64>,
    /// Only waves from this φ.
    incidence_phi_deg: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct RcsQuery {
    /// `npz` and `mat` have `amplitude` and `rcs` as [frequency, transmit, receive, θ, φ], with each axis and the warnings.
    #[param(inline)]
    format: Option<RcsFormat>,
    /// Gives the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// Only this frequency.
    frequency_hz: Option<f64>,
    /// Only this transmitted polarisation.
    transmit: Option<Component>,
    #[param(inline)]
    basis: Option<Basis>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct NearFieldQuery {
    /// `npz` has `scattered` and `total` as [frequency, transmit, point, axis].
    #[param(inline)]
    format: Option<NearFieldFormat>,
    /// Gives the solved frequencies of a job that has not succeeded, with the warning `partial_result`.
    partial: Option<bool>,
    /// Only this frequency.
    frequency_hz: Option<f64>,
    /// Only this transmitted polarisation.
    transmit: Option<Component>,
}

pub(super) fn narrowed(
    partial: Option<bool>,
    frequency_hz: Option<f64>,
    transmit: Option<Component>,
) -> Selection {
    Selection {
        partial: partial == Some(true),
        frequency_hz,
        transmit,
        ..Selection::default()
    }
}

/// Read the cross sections
#[utoipa::path(get, path = "/v1/jobs/{id}/rcs", tag = "results", params(RcsQuery), responses(
    (status = 200, description = "A series for each frequency and channel",
        content((Rcs = "application/json"), (String = "text/csv"), (String = "image/svg+xml"),
            (String = "application/x-npz"), (String = "application/x-matlab-data"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_rcs(reading: Reading, Query(query): Query<RcsQuery>) -> Result<Response> {
    let wanted = Selection {
        basis: query.basis.unwrap_or_default(),
        ..narrowed(query.partial, query.frequency_hz, query.transmit)
    };
    reading.export(Subject::Rcs, query.format, wanted).await
}

/// Read the convergence histories
///
/// They can be read in every state of the job, and grow while it runs.
#[utoipa::path(get, path = "/v1/jobs/{id}/convergence", tag = "results", params(SeriesQuery), responses(
    (status = 200, description = "The residuals so far",
        content((Convergence = "application/json"), (String = "text/csv"), (String = "image/svg+xml"))),
    (status = 304), (status = 422),
))]
async fn get_convergence(reading: Reading, Query(query): Query<SeriesQuery>) -> Result<Response> {
    let wanted = narrowed(query.partial, query.frequency_hz, query.transmit);
    reading
        .export(Subject::Convergence, query.format, wanted)
        .await
}

/// Read the surface currents
///
/// The job must have asked for them. They have a magnetic part unless the whole body is a perfect conductor.
#[utoipa::path(get, path = "/v1/jobs/{id}/currents", tag = "results", params(CurrentsQuery), responses(
    (status = 200, description = "The currents of each frequency and excitation",
        content((Currents = "application/json"), (String = "text/csv"), (String = "application/xml"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_currents(reading: Reading, Query(query): Query<CurrentsQuery>) -> Result<Response> {
    let wanted = Selection {
        incidence_theta_deg: query.incidence_theta_deg,
        incidence_phi_deg: query.incidence_phi_deg,
        ..narrowed(query.partial, query.frequency_hz, query.transmit)
    };
    reading
        .export(Subject::Currents, query.format, wanted)
        .await
}

/// Read the near field
///
/// The job must have asked for it.
#[utoipa::path(get, path = "/v1/jobs/{id}/near_field", tag = "results", params(NearFieldQuery), responses(
    (status = 200, description = "The electric field of each frequency and excitation",
        content((NearField = "application/json"), (String = "text/csv"), (String = "application/x-npz"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_near_field(reading: Reading, Query(query): Query<NearFieldQuery>) -> Result<Response> {
    let wanted = narrowed(query.partial, query.frequency_hz, query.transmit);
    reading
        .export(Subject::NearField, query.format, wanted)
        .await
}

/// Read where the echo comes from
///
/// The job must have asked for it. The values belong to the triangles of the job's mesh, in their order.
#[utoipa::path(get, path = "/v1/jobs/{id}/echoes", tag = "results", responses(
    (status = 200, description = "A map for each channel", body = Echoes),
    (status = 304), (status = 409),
))]
async fn get_echoes(reading: Reading) -> Result<Response> {
    reading
        .reply(
            |service, job| async move { Ok(send("application/json", service.echoes(job).await?)) },
        )
        .await
}

/// Download the mesh that the job was solved on
///
/// It is scaled, turned, healed and remeshed as the job was, in metres: binary STL or OBJ, or rows of x,y for a 2-D body.
/// Materials may add surfaces and groups to it and remove hidden triangles, even with `"remesh": false`. The currents are
/// given on its elements, in their order.
#[utoipa::path(get, path = "/v1/jobs/{id}/mesh", tag = "results", params(MeshQuery), responses(
    (status = 200, description = "The file", content(("application/octet-stream"), (Elements = "application/json"))),
    (status = 304), (status = 409), (status = 422),
))]
async fn get_solved_mesh(reading: Reading, Query(query): Query<MeshQuery>) -> Result<Response> {
    let file = |service: Service, job: JobRecord| async move {
        let id = job.id.clone();
        let (file, extension) = service.solved_mesh(job, query.format).await?;
        let saved = [(
            CONTENT_DISPOSITION,
            attachment(&format!("{id}.{extension}")),
        )];
        Ok((saved, send_mesh(extension, file)).into_response())
    };
    reading.reply(file).await
}
