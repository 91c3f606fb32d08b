//! The parts of a request, each refused with a problem document that names its fault.

use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::body::{SizeLimit, unreadable};
use super::keys::Key;
use crate::error::{Error, Refusal, Result};
use crate::service::Service;
use crate::store::{self, Owner, Window};
use crate::wire::parse;

const DEFAULT_PAGE: u32 = 50;
const LARGEST_PAGE: u32 = 1000;

impl<S: Sync> FromRequestParts<S> for Owner {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parts
            .extensions
            .get::<Key>()
            .map(|key| key.owner.clone())
            .ok_or_else(|| Error::internal("a route lies outside the access check"))
    }
}

/// The `{id}` of a route.
pub struct Id(pub String);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Refusal> {
        let text = Path::<String>::from_request_parts(parts, state).await.ok();
        let kind = if parts.uri.path().starts_with("/v1/meshes") {
            "mesh"
        } else {
            "job"
        };
        text.and_then(|text| store::parse_id(&text))
            .map(Self)
            .ok_or_else(|| Refusal::not_found(kind))
    }
}

/// The query's parameters. An empty one counts as absent.
pub struct Query<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Refusal> {
        let pairs = parts.uri.query().unwrap_or_default().split('&');
        let given = Vec::from_iter(pairs.filter(|pair| {
            pair.split_once('=')
                .is_none_or(|(_, value)| !value.is_empty())
        }))
        .join("&");
        let pairs = form_urlencoded::parse(given.as_bytes())
            .map(|(name, value)| parse::parameter(&name, &value));
        let clean = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs)
            .finish();
        parse::fields(serde_urlencoded::Deserializer::new(form_urlencoded::parse(
            clean.as_bytes(),
        )))
        .map(Self)
    }
}

/// A body of JSON, of any shape, in its clean form.
pub struct Posted(pub Value);

impl FromRequest<Service> for Posted {
    type Rejection = Error;

    async fn from_request(request: Request, service: &Service) -> Result<Self> {
        let declared = request
            .headers()
            .get(CONTENT_TYPE)
            .map(|value| String::from_utf8_lossy(value.as_bytes()).to_lowercase());
        let media_type = declared
            .as_deref()
            .map(|declared| declared.split(';').next().unwrap_or_default().trim());
        // A form is what `curl -d` calls any body.
        if !matches!(
            media_type,
            None | Some("application/json" | "application/x-www-form-urlencoded")
        ) {
            let detail = "The Content-Type is not JSON's. Send the request as application/json.";
            return Err(Refusal::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "unsupported_media_type",
                detail,
            )
            .into());
        }
        let limit = SizeLimit(service.limits.max_request_size, "--max-request-size");
        limit.check_declared(request.headers(), 0)?;
        let text = axum::body::to_bytes(limit.bound(request.into_body(), 0), usize::MAX)
            .await
            .map_err(unreadable)?;
        Ok(Self(parse::request(&text)?))
    }
}

pub fn window(limit: Option<u32>, cursor: Option<String>) -> Result<Window, Refusal> {
    let limit = limit.unwrap_or(DEFAULT_PAGE);
    if !(1..=LARGEST_PAGE).contains(&limit) {
        return Err(Refusal::invalid(
            "limit",
            format!("must be from 1 to {LARGEST_PAGE}, not {limit}"),
        ));
    }
    let foreign = || Refusal::invalid("cursor", "must be the next_cursor of an earlier page");
    let cursor = cursor
        .map(|cursor| store::parse_id(&cursor).ok_or_else(foreign))
        .transpose()?;
    Ok(Window { cursor, limit })
}
