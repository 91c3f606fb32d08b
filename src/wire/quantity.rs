//! Numbers that are written as text, with or without their unit.

use serde_json::{Value, json};

use super::mesh::Unit;

/// The fields that may be complex.
const COMPLEX: [&str; 3] = ["permittivity", "permeability", "impedance_ohm"];

/// The size of a unit in that which a field's name ends in, as a power of ten and a factor.
fn size_of(unit: &str, field: &str) -> Option<(i32, f64)> {
    let ending = field
        .rsplit_once('_')
        .filter(|_| field != "conductivity_s_m")
        .map_or("", |own| own.1);
    let power = match (ending, unit) {
        (_, "")
        | ("hz", "hz")
        | ("db", "db")
        | ("s", "s")
        | ("deg", "°" | "º" | "deg" | "degree" | "degrees") => 0,
        ("hz", "khz") => 3,
        ("hz", "mhz") => 6,
        ("hz", "ghz") => 9,
        ("hz", "thz") => 12,
        ("m", _) => match Unit::named(unit)? {
            Unit::M => 0,
            Unit::Cm => -2,
            Unit::Mm => -3,
            Unit::Um => -6,
            Unit::In => return Some((0, 0.0254)),
            Unit::Ft => return Some((0, 0.3048)),
        },
        _ => return None,
    };
    Some((power, 1.0))
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|own: &f64| own.is_finite())
}

/// `[re, im]` of a text without spaces, such as `3-0.1j`.
fn complex(text: &str) -> Option<Value> {
    let text = text.strip_suffix(['j', 'i'])?;
    let mut splits = text
        .rmatch_indices(['+', '-'])
        .take(2)
        .map(|own| text.split_at(own.0));
    splits.find_map(|(re, im)| Some(json!([finite(re)?, finite(im)?])))
}

/// The value of a text in a field: `None` if it is no number, and a complaint if it is one that cannot be read for sure.
pub fn read(text: &str, field: &str) -> Result<Option<Value>, String> {
    let plain = text.trim().replace('−', "-").to_lowercase();
    if !plain
        .trim_start_matches(['+', '-', '.'])
        .starts_with(|own: char| own.is_ascii_digit())
    {
        return Ok(None);
    } else if plain.contains(',') {
        return Err(format!(
            "is {text:?}, whose comma may be a decimal point, mark thousands or part a list; write 1.5, 1500 or [1, 5]"
        ));
    } else if let Some(own) = COMPLEX
        .contains(&field)
        .then(|| complex(&plain.replace(' ', "")))
        .flatten()
    {
        return Ok(Some(own));
    }
    let (digits, unit) = plain.split_at(
        plain
            .rfind(|own: char| own.is_ascii_digit() || own == '.')
            .map_or(0, |last| last + 1),
    );
    let Some(number) = finite(digits) else {
        return Ok(None);
    };
    let (power, factor) = size_of(unit.trim(), field)
        .ok_or_else(|| format!("is {text:?}, and cannot be given in that unit"))?;
    // Moving the decimal point in the text rounds only once, so 1.1 GHz is 1.1e9.
    Ok(finite(&format!("{number}e{power}")).map(|own| (own * factor).into()))
}
