//! Requests as people type them, turned into the one clean form that is stored. A clean request stays as it is.
//!
//! What cannot be read is left as it was typed, for the parser to refuse by its path.

use scatterd_scattering::{ParameterKind, methods};
use serde_json::{Map, Value, json};

use super::quantity;
use crate::error::Refusal;

/// Their text is the user's own.
const VERBATIM: [&str; 2] = ["name", "callback_url"];
/// Each may be a name alone, and has that name under the key beside it.
const CHOICES: [(&str, &str); 7] = [
    ("formulation", "type"),
    ("operator", "type"),
    ("solver", "method"),
    ("engine", "type"),
    ("ground", "type"),
    ("frequency_sampling", "type"),
    (MATERIAL, "type"),
];
/// Stands for the name of a group.
const MATERIAL: &str = "*";
const SWITCHES: [&str; 6] = [
    "remesh", "symmetry", "currents", "echoes", "edges", "closed",
];
const COUNTS: [&str; 3] = ["segments", "bounces", "count"];
const SYNONYMS: [(&str, &str); 6] = [
    ("polarisations", "polarizations"),
    ("polarisation", "polarizations"),
    ("polarization", "polarizations"),
    ("frequencies_hz", "frequency_hz"),
    ("azimuth_deg", "phi_deg"),
    ("method", "type"),
];

pub fn clean(request: Value) -> Result<Value, Refusal> {
    respell(request, "", "")
}

/// A name in lower case, with underscores between its words.
pub fn word(text: &str) -> String {
    Vec::from_iter(
        text.split(|own: char| own.is_whitespace() || own == '-')
            .filter(|own| !own.is_empty()),
    )
    .join("_")
    .to_lowercase()
}

/// What a polarisation or a channel transmits. A cross-polar channel is named in either order, and so needs both.
pub fn transmitted(text: &str) -> Vec<String> {
    let names: &[&str] = match word(text).as_str() {
        "vv" | "vertical" => &["V"],
        "hh" | "horizontal" => &["H"],
        "vh" | "hv" | "both" => &["V", "H"],
        own => return vec![own.to_uppercase()],
    };
    names.iter().map(|&own| own.to_owned()).collect()
}

fn is_count(key: &str) -> bool {
    let mut parameters = methods().iter().flat_map(|own| &own.parameters);
    COUNTS.contains(&key)
        || parameters.any(|own| own.name == key && matches!(own.kind, ParameterKind::Count { .. }))
}

/// `key` names the value, or the list or the range that it is in.
fn respell(value: Value, key: &str, path: &str) -> Result<Value, Refusal> {
    let name_key = CHOICES.iter().find(|own| own.0 == key).map(|own| own.1);
    Ok(match value {
        _ if VERBATIM.contains(&key) => value,
        Value::String(_) | Value::Array(_) if key == "polarizations" => polarizations(value),
        Value::String(name) if let Some(own) = name_key => respell(json!({own: name}), key, path)?,
        Value::String(text) if key == "mesh" => text.trim().into(),
        Value::String(text) => match (quantity::read(&text, key), word(&text)) {
            (Err(complaint), _) => return Err(Refusal::invalid(path, complaint)),
            (Ok(Some(number)), _) => respell(number, key, path)?,
            (_, own) if SWITCHES.contains(&key) => own.parse().map_or(text.into(), Value::Bool),
            (_, own) => if text.trim().starts_with(char::is_alphabetic) {
                own
            } else {
                text
            }
            .into(),
        },
        Value::Number(own) if own.is_f64() && key != "points_m" && is_count(key) => own
            .as_f64()
            .filter(|own| own.fract() == 0.0 && (0.0..1e18).contains(own))
            .map_or(own.into(), |own| (own as u64).into()),
        Value::Array(all) => all
            .into_iter()
            .enumerate()
            .map(|(index, own)| respell(own, key, &format!("{path}[{index}]")))
            .collect::<Result<_, _>>()?,
        Value::Object(groups) if key == "materials" => {
            let each = groups.into_iter().map(|(name, own)| {
                Ok((
                    name.clone(),
                    respell(own, MATERIAL, &format!("{path}.{name}"))?,
                ))
            });
            Value::Object(each.collect::<Result<_, Refusal>>()?)
        }
        Value::Object(fields) => Value::Object(object(fields, (key, name_key), path)?),
        other => other,
    })
}

fn object(
    fields: Map<String, Value>,
    (key, name_key): (&str, Option<&str>),
    path: &str,
) -> Result<Map<String, Value>, Refusal> {
    let (mut clean, mut typed) = (Map::new(), Vec::new());
    let within = |name: &str| format!("{path}.{name}").trim_start_matches('.').to_owned();
    for (given, value) in fields {
        let plain = word(&given);
        let name = match SYNONYMS
            .iter()
            .find(|own| own.0 == plain)
            .map_or(&*plain, |own| own.1)
        {
            "type" => name_key.unwrap_or(&plain),
            "elevation_deg" => "theta_deg",
            own => own,
        };
        let of_range = matches!(name, "start" | "stop" | "step") && !key.is_empty();
        let mut value = respell(value, if of_range { key } else { name }, &within(&plain))?;
        if plain == "elevation_deg" {
            to_polar_angles(&mut value, 90.0);
        }
        if let Some(place) = clean
            .contains_key(name)
            .then(|| clean.keys().position(|own| own == name))
            .flatten()
        {
            return Err(Refusal::invalid(
                &within(name),
                format!(
                    "is given twice, as {:?} and as {given:?}; remove one",
                    typed[place]
                ),
            ));
        }
        clean.insert(name.to_owned(), value);
        typed.push(given);
    }
    if let (Some(start), Some(stop), Some(count)) = (
        clean.get("start").and_then(Value::as_f64),
        clean.get("stop").and_then(Value::as_f64),
        clean.get("count"),
    ) {
        let step = match count.as_u64() {
            _ if clean.contains_key("step") => {
                Err("cannot stand beside step; remove one of the two")
            }
            Some(1) if start == stop => Ok(1.0),
            Some(count @ 2..) if start != stop => Ok((stop - start) / (count - 1) as f64),
            _ => {
                Err("must be a whole number: 1 if start and stop are the same, and else 2 or more")
            }
        };
        clean.insert(
            "step".to_owned(),
            step.map_err(|complaint| Refusal::invalid(&within("count"), complaint))?
                .into(),
        );
        clean.shift_remove("count");
    }
    Ok(clean)
}

/// Takes each number of a sweep from `from`, and turns its step round.
fn to_polar_angles(value: &mut Value, from: f64) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|own| to_polar_angles(own, from)),
        Value::Object(range) => {
            for (name, from) in [("start", from), ("stop", from), ("step", 0.0)] {
                range
                    .get_mut(name)
                    .into_iter()
                    .for_each(|own| to_polar_angles(own, from));
            }
        }
        // 90 − 20.1 is meant to be 69.9.
        _ if let Some(own) = value.as_f64() => {
            *value = if from == 0.0 {
                -own
            } else {
                ((from - own) * 1e12).round() / 1e12
            }
            .into()
        }
        _ => {}
    }
}

fn polarizations(value: Value) -> Value {
    let each = |own: Value| match own {
        Value::String(text) => Vec::from_iter(
            text.split([',', ';', ' ', '+'])
                .filter(|own| !own.is_empty())
                .flat_map(transmitted)
                .map(Value::from),
        ),
        other => vec![other],
    };
    match value {
        Value::Array(all) => all.into_iter().flat_map(each).collect(),
        one => each(one).into(),
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn each_spelling_becomes_its_clean_form() {
        for (typed, expected) in [
            (
                json!({" Solver": " GMRES ", "Engine": "Rays"}),
                json!({"solver": {"method": "gmres"}, "engine": {"type": "rays"}}),
            ),
            (
                json!({"solver": {"TYPE": "gmres", "restart": "40.0", "preconditioner": "Block Jacobi"}}),
                json!({"solver": {"method": "gmres", "restart": 40, "preconditioner": "block_jacobi"}}),
            ),
            (
                json!({"polarisation": "vv, te"}),
                json!({"polarizations": ["V", "TE"]}),
            ),
            (
                json!({"frequency_hz": {"start": "1 GHz", "stop": "1100mhz", "count": 3.0}}),
                json!({"frequency_hz": {"start": 1e9, "stop": 1.1e9, "step": 5e7}}),
            ),
            (
                json!({"rcs": {"elevation_deg": {"start": 0, "stop": "20.1°", "step": 1}, "azimuth_deg": ["−5"]}}),
                json!({"rcs": {"theta_deg": {"start": 90.0, "stop": 69.9, "step": -1.0}, "phi_deg": [-5.0]}}),
            ),
            (
                json!({"materials": {"Wing ": "PEC", "Name": {"Permittivity": "3 - 0.1j"}}}),
                json!({"materials": {"Wing ": {"type": "pec"}, "Name": {"permittivity": [3.0, -0.1]}}}),
            ),
            (
                json!({"name": " 3 GHz", "remesh": "False", "geometry": {"radius_m": "12.5 mm"}}),
                json!({"name": " 3 GHz", "remesh": false, "geometry": {"radius_m": 0.0125}}),
            ),
        ] {
            assert_eq!(clean(typed).unwrap(), expected);
            assert_eq!(clean(expected.clone()).unwrap(), expected);
        }
    }

    #[test]
    fn what_has_two_readings_is_refused_by_its_path() {
        for (typed, field) in [
            (json!({"frequency_hz": [1e9, "1,5 GHz"]}), "frequency_hz[1]"),
            (json!({"frequency_hz": "3 mm"}), "frequency_hz"),
            (
                json!({"rcs": {"theta_deg": 1, "elevation_deg": 2}}),
                "rcs.theta_deg",
            ),
            (json!({"remesh": true, "Remesh": false}), "remesh"),
            (
                json!({"frequency_hz": {"start": 1, "stop": 2, "step": 1, "count": 2}}),
                "frequency_hz.count",
            ),
            (
                json!({"frequency_hz": {"start": 1, "stop": 2, "count": 2.5}}),
                "frequency_hz.count",
            ),
        ] {
            assert_eq!(clean(typed).unwrap_err().field.unwrap(), field);
        }
    }

    #[test]
    fn any_json_is_refused_or_becomes_a_form_that_stays() {
        const WORDS: [&str; 20] = [
            "solver",
            "Type",
            "method",
            "materials",
            "elevation_deg",
            "start",
            "stop",
            "count",
            "step",
            "polarization",
            "VH",
            "1e999",
            "-0",
            "3 GHz",
            "1,5",
            "2-1j",
            " ",
            "İ°",
            "size_m",
            "permittivity",
        ];
        fn any(random: &mut SmallRng, depth: u32) -> Value {
            let count = random.random_range(0..4);
            match random.random_range(0..if depth > 0 { 6 } else { 2 }) {
                0 => (*WORDS.choose(random).unwrap()).into(),
                1 => (*[0.0, 2.0, -1.5, 1e308].choose(random).unwrap()).into(),
                2 => (0..count).map(|_| any(random, depth - 1)).collect(),
                _ => (0..count)
                    .map(|_| (*WORDS.choose(random).unwrap(), any(random, depth - 1)))
                    .collect(),
            }
        }
        let mut random = SmallRng::seed_from_u64(1);
        for own in (0..20_000).filter_map(|_| clean(any(&mut random, 3)).ok()) {
            assert!(clean(own.clone()).is_ok_and(|again| again == own), "{own}");
        }
    }
}
