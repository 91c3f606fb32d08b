//! Reading a user's input, with errors that name the field.

use axum::http::StatusCode;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::error::Refusal;

/// serde's words for what it expected, and the user's.
const PLAIN_WORDS: [(&str, &str); 9] = [
    ("expected f64", "expected a number"),
    ("expected u32", "expected a whole number"),
    ("expected u64", "expected a whole number"),
    ("expected usize", "expected a whole number"),
    ("expected a map", "expected an object"),
    ("expected a sequence", "expected a list"),
    ("expected string or map", "expected a string"),
    ("unit value", "null"),
    ("unknown variant", "unknown value"),
];

/// The first characters of a body, to quote.
pub fn start_of(body: &[u8]) -> String {
    const QUOTED_BYTES: usize = 40;
    String::from_utf8_lossy(&body[..body.len().min(QUOTED_BYTES)]).into_owned()
}

/// Whether a whole body is a path with an extension.
pub fn is_a_file_name(body: &[u8]) -> bool {
    let text = std::str::from_utf8(body)
        .ok()
        .filter(|own| own.len() < 260 && !own.contains(['{', '\n', '\0']));
    let extension = text.and_then(|own| own.rsplit_once('.')).map(|own| own.1);
    extension.is_some_and(|own| {
        (2..=5).contains(&own.len())
            && own.chars().all(char::is_alphanumeric)
            && own.contains(char::is_alphabetic)
    })
}

pub fn json(text: &[u8]) -> Result<Value, Refusal> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    serde_json::from_slice(text).map_err(|error| {
        let start = start_of(text);
        let advice = match start.trim_start().as_bytes() {
            [] => "Send one JSON object, in UTF-8.",
            [b'\'', ..] => "cmd.exe keeps single quotes: put the request in a file, and send it with -d @job.json.",
            [b'{', rest @ ..] if !rest.contains(&b'"') && rest.contains(&b':') => "The shell has removed its quotes: put the request in a file, and send it with -d @job.json.",
            _ if is_a_file_name(text) => "That looks like the name of a file, which curl sends only after an @: -d @job.json.",
            _ => "Send one JSON object, in UTF-8.",
        };
        let detail = format!("The request is not JSON: {error}. It starts with {start:?}. {advice}");
        Refusal::new(StatusCode::BAD_REQUEST, "invalid_json", detail)
    })
}

pub fn fields<'de, T: Deserialize<'de>>(input: impl Deserializer<'de>) -> Result<T, Refusal> {
    fields_under(input, |path| path.to_owned())
}

/// `locate` turns a path in `input` into the path that the user wrote.
pub fn fields_under<'de, T: Deserialize<'de>>(
    input: impl Deserializer<'de>,
    locate: impl Fn(&str) -> String,
) -> Result<T, Refusal> {
    serde_path_to_error::deserialize(input).map_err(|error| {
        let path = locate(error.path().to_string().trim_matches('.'));
        let mut message = error.into_inner().to_string();
        if let Some(name) = message.strip_prefix("missing field ") {
            let field = format!("{path}.{}", name.trim_matches('`'));
            return Refusal::invalid(field.trim_start_matches('.'), "is missing; add it");
        }
        if let Some((found, _)) = message.split_once("expected struct ") {
            message = format!("{found}expected an object");
        }
        for (theirs, ours) in PLAIN_WORDS {
            message = message.replace(theirs, ours);
        }
        if path.is_empty() {
            return Refusal::unusable(
                "invalid_request",
                format!("The request cannot be used: {message}"),
            );
        }
        Refusal::invalid(&path, format!("cannot be used: {message}"))
    })
}
