//! The HTTP side: a file for each resource, and the layers around them.

mod access;
mod body;
mod download;
mod events;
mod extract;
mod idempotency;
mod jobs;
mod keys;
mod links;
mod meshes;
mod methods;
mod observe;
mod openapi;
mod previews;
mod probes;
mod problem;
mod reading;
mod results;
mod server;
mod token;
mod views;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::middleware::{from_fn, from_fn_with_state};
use metrics_exporter_prometheus::PrometheusHandle;
use tower::util::{MapRequestLayer, option_layer};
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{
    DefaultPredicate, NotForContentType, Predicate, SizeAbove,
};
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

pub use access::Access;
pub use server::serve;

use crate::service::Service;
use crate::store::Store;

/// A reply that fits in one packet gains nothing from compression.
const UNCOMPRESSED_BYTES: u16 = 1400;

/// The routes under `/v1`, each registered together with its OpenAPI entry.
fn resources() -> OpenApiRouter<Service> {
    OpenApiRouter::new()
        .merge(meshes::routes())
        .merge(previews::routes())
        .merge(jobs::routes())
        .merge(events::routes())
        .merge(links::routes())
        .merge(results::routes())
        .merge(views::routes())
        .merge(methods::routes())
}

pub fn description() -> serde_json::Value {
    openapi::describe(
        resources()
            .into_openapi()
            .merge_from(probes::routes().into_openapi()),
    )
}

pub fn probes(store: Store, metrics: PrometheusHandle) -> Router {
    Router::from(probes::routes()).with_state(probes::Probed { store, metrics })
}

pub fn app(
    service: Service,
    gate: access::Gate,
    metrics: PrometheusHandle,
    idle_timeout: Duration,
) -> Router {
    let docs = SwaggerUi::new("/docs")
        .external_url_unchecked("/openapi.json", description())
        .config(Config::default().validator_url("none"));
    // Uploads are sent back as they came, with their length. Binary arrays hardly shrink.
    let compressible = DefaultPredicate::new()
        .and(SizeAbove::new(UNCOMPRESSED_BYTES.into()))
        .and(NotForContentType::const_new("application/octet-stream"))
        .and(NotForContentType::const_new("application/x-"));
    let (cors, gate) = (gate.cors(), Arc::new(gate));
    // The first layer sees a request first. They are added as one, since axum boxes each addition
    // and clones all that is inside it for each request.
    let layers = (
        from_fn(observe::observe),
        CompressionLayer::new()
            .quality(CompressionLevel::Fastest)
            .compress_when(compressible),
        MapRequestLayer::new(move |request| body::pace(idle_timeout, request)),
        option_layer(cors),
        CatchPanicLayer::custom(problem::from_panic),
        from_fn_with_state(gate, access::admit),
        DefaultBodyLimit::disable(),
    );
    Router::from(resources())
        .with_state(service.clone())
        .merge(probes(service.store, metrics))
        .merge(docs)
        .merge(crate::web::routes())
        .fallback(problem::no_such_route)
        .method_not_allowed_fallback(problem::no_such_method)
        .layer(layers)
}
