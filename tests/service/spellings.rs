//! Requests as people type and save them.

use serde_json::json;

use crate::app::{Json, TestApp, small_job, sphere_stl};

#[test]
fn comments_commas_and_encodings_change_nothing() {
    let app = TestApp::new();
    let clean = small_job().with(json!({"name": "Flügel € // 1,]"}));
    let text = clean.to_string();
    let wide = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        Vec::from_iter(format!("{mark}{text}").encode_utf16().flat_map(bytes))
    };
    for body in [
        format!(
            "// a ball\n/* of metal */ {},}} # end",
            &text[..text.len() - 1]
        )
        .into_bytes(),
        wide(u16::to_le_bytes, "\u{feff}"),
        wide(u16::to_be_bytes, ""),
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    ] {
        assert_eq!(
            app.call("POST", "/v1/jobs", &[], &body).json(202)["request"],
            clean
        );
    }
    for (body, words) in [
        ("{“a”: 1}", "straight"),
        ("{'a': 1}", "double quotes"),
        (r#"{"a": 1,5}"#, "decimal point"),
        ("```json\n{}\n```", "backticks"),
        (r#"{"a": -Infinity}"#, "finite"),
        (r#"{"a": True}"#, "lower case"),
    ] {
        app.call("POST", "/v1/jobs", &[], body.as_bytes())
            .problem(400, "invalid_json", words);
    }
}

#[test]
fn a_typed_job_is_the_clean_one_and_so_is_a_typed_query() {
    let app = TestApp::new();
    let rcs = json!({"type": "Monostatic", "elevation_deg": "0°", "azimuth_deg": {"start": 0, "stop": 90, "count": 3.0}});
    let typed = json!({"Geometry": {"shape": " Sphere", "radius_m": "50 cm"}, "frequency_hz": "100 MHz", "rcs": rcs, "solver": "AUTO"});
    let [typed, clean] = [typed, small_job()].map(|own| app.solve(&own));
    let series = app.series(&clean);
    assert_eq!(app.series(&typed), series);
    assert_eq!(
        app.get(&format!(
            "{typed}/rcs?Format=JSON&transmit=hh&frequency_hz=0.1+GHz"
        ))
        .json(200)["series"]
            .list(),
        &series[2..]
    );
    for (unit, name) in [
        ("MM", "mm"),
        ("inches", "in"),
        ("Meters", "m"),
        ("%C2%B5m", "um"),
    ] {
        assert_eq!(app.upload(&sphere_stl(1.0), unit)["unit"], name);
    }
}
