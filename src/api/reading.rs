//! What all routes that read a job's results share: its lookup, and the headers for saving and caching.

use axum::extract::FromRequestParts;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, ETAG, IF_NONE_MATCH, VARY,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

use super::download::send;
use super::extract::Id;
use super::meshes::attachment;
use crate::error::{Error, Result};
use crate::service::{Format, Selection, Service, Subject};
use crate::store::{JobRecord, Owner};

/// A request for a result of the job that the path names.
pub struct Reading {
    service: Service,
    owner: Owner,
    id: String,
    headers: HeaderMap,
}

impl FromRequestParts<Service> for Reading {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, service: &Service) -> Result<Self> {
        Ok(Self {
            owner: Owner::from_request_parts(parts, service).await?,
            id: Id::from_request_parts(parts, service).await?.0,
            service: service.clone(),
            headers: parts.headers.clone(),
        })
    }
}

impl Reading {
    /// Replies with what `make` makes of the job, unless the client has that already.
    pub async fn reply<F: Future<Output = Result<Response>>>(
        self,
        make: impl FnOnce(Service, JobRecord) -> F,
    ) -> Result<Response> {
        let job = self.service.store.job(&self.owner, &self.id).await?;
        tagged(tag(&job), &self.headers, make(self.service, job)).await
    }

    pub async fn export(
        self,
        subject: Subject,
        format: Option<impl Into<Format>>,
        selection: Selection,
    ) -> Result<Response> {
        let format = format.map_or(Format::Json, Into::into);
        let name = format!("{}-{}.{}", self.id, subject.name(), format.extension());
        let saved = (!matches!(format, Format::Json | Format::Svg))
            .then(|| [(CONTENT_DISPOSITION, attachment(&name))]);
        // A plot is shown in the browser, as a page of this origin that can do nothing.
        let shown = (format == Format::Svg).then_some([(
            CONTENT_SECURITY_POLICY,
            "default-src 'none'; style-src 'unsafe-inline'",
        )]);
        let file = |service: Service, job| async move {
            let file = service.export(job, subject, format, selection).await?;
            Ok((saved, shown, send(format.media_type(), file)).into_response())
        };
        self.reply(file).await
    }
}

/// The results of a job that has ended never change, so they have an entity tag.
fn tag(job: &JobRecord) -> Option<String> {
    (job.status.has_ended()).then(|| format!("\"{}-{}\"", job.id, env!("CARGO_PKG_VERSION")))
}

/// The reply, or 304 if `If-None-Match` says that the client has it.
async fn tagged(
    tag: Option<String>,
    headers: &HeaderMap,
    reply: impl Future<Output = Result<Response>>,
) -> Result<Response> {
    let lists = headers.get_all(IF_NONE_MATCH);
    let lists = Vec::from_iter(lists.iter().map(|list| list.as_bytes().trim_ascii()));
    let known = (lists
        .iter()
        .flat_map(|list| list.split(|&byte| byte == b',')))
    .map(<[u8]>::trim_ascii)
    .map(|known| known.strip_prefix(b"W/").unwrap_or(known))
    .any(|known| tag.as_ref().is_some_and(|tag| known == tag.as_bytes()));
    let reply = if known {
        StatusCode::NOT_MODIFIED.into_response()
    } else if lists == [b"*"] {
        // It matches any result, but there must be one.
        reply.await?;
        StatusCode::NOT_MODIFIED.into_response()
    } else {
        reply.await?
    };
    // Weak, since the same result is sent both plain and compressed.
    let caching = tag.map(|tag| {
        [
            (ETAG, format!("W/{tag}")),
            (CACHE_CONTROL, "private, no-cache".to_owned()),
        ]
    });
    Ok((caching, [(VARY, "accept-encoding")], reply).into_response())
}
