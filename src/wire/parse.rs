//! Reading a user's input, with errors that name the field.

use axum::http::StatusCode;
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::mesh::Unit;
use super::{quantity, spelling};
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

/// The text of a body in UTF-8 or UTF-16, or else in the code page of western Windows. Only names can differ in another.
fn decode(body: &[u8]) -> String {
    let likely = match body {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(body).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrules that guess. DOS ends a file with a mark of its own.
    likely
        .decode(body)
        .0
        .trim_end_matches(['\u{1a}', '\0'])
        .to_owned()
}

/// The clean form of a request, which may have comments, trailing commas and other spellings.
pub fn request(body: &[u8]) -> Result<Value, Refusal> {
    let mut text = decode(body).into_bytes();
    let parsed = serde_json::from_slice(&text).or_else(|_| {
        let mut bare = std::mem::take(&mut text);
        // It leaves blanks, so an error has its true line and column. What it cannot read fails again.
        let _ = json_strip_comments::strip_slice(&mut bare);
        serde_json::from_slice(&bare)
    });
    spelling::clean(parsed.map_err(|error| not_json(&decode(body), &error))?)
}

fn not_json(whole: &str, error: &serde_json::Error) -> Refusal {
    let line = whole
        .lines()
        .nth(error.line().saturating_sub(1))
        .unwrap_or_default();
    let (before, rest) = line.split_at(line.floor_char_boundary(error.column().saturating_sub(1)));
    let text = whole.as_bytes();
    let start = start_of(text);
    let advice = match start.trim_start().as_bytes() {
        [] => "Send one JSON object.",
        [b'`', ..] => "Remove the lines of backticks around it.",
        [b'\'', ..] => {
            "cmd.exe keeps single quotes: put the request in a file, and send it with -d @job.json."
        }
        _ if rest.starts_with(['“', '”', '„', '‘', '’']) => {
            "A word processor has curled its quotes; use straight ones."
        }
        _ if rest.starts_with('\'') => "JSON has double quotes.",
        [b'{', rest @ ..] if !rest.contains(&b'"') && rest.contains(&b':') => {
            "The shell has removed its quotes: put the request in a file, and send it with -d @job.json."
        }
        _ if is_a_file_name(text) => {
            "That looks like the name of a file, which curl sends only after an @: -d @job.json."
        }
        _ if rest.starts_with(['\u{a0}', '−', '–']) => {
            "It has a no-break space or a long minus there; type that again."
        }
        _ if ["True", "False", "None"]
            .iter()
            .any(|own| rest.starts_with(own)) =>
        {
            "Write true, false and null, in lower case."
        }
        _ if before.ends_with(',') && rest.starts_with(|own: char| own.is_ascii_digit()) => {
            "A number has a decimal point, and no comma."
        }
        _ if rest.starts_with("NaN") || rest.starts_with("Infinity") => "A number must be finite.",
        _ if rest.starts_with('.') => "Write 0.5 for .5.",
        _ if before
            .trim_end()
            .ends_with(|own: char| own.is_ascii_digit())
            && rest.starts_with(char::is_alphabetic) =>
        {
            r#"A number with its unit goes in quotes, as "3 GHz"."#
        }
        _ => "Send one JSON object.",
    };
    let detail = format!("The request is not JSON: {error}. It starts with {start:?}. {advice}");
    Refusal::new(StatusCode::BAD_REQUEST, "invalid_json", detail)
}

/// The clean form of a query's parameter.
pub fn parameter(name: &str, value: &str) -> (String, String) {
    let name = spelling::word(name);
    let clean = match name.as_str() {
        "unit" => Unit::named(value)
            .and_then(|own| Some(serde_json::to_value(own).ok()?.as_str()?.to_owned())),
        "transmit" | "receive" => Some(spelling::transmitted(value).concat()),
        "format" | "basis" | "window" | "status" | "partial" => Some(spelling::word(value)),
        _ if name.ends_with("_hz") || name.ends_with("_deg") => quantity::read(value, &name)
            .ok()
            .flatten()
            .map(|own| own.to_string()),
        _ => None,
    };
    (name, clean.unwrap_or_else(|| value.to_owned()))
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
