//! Adaptive sweeps, the ground, near fields, and the views of a finished job.

use num_complex::Complex64;
use serde_json::{Value, json};

use crate::app::{Json, TestApp, small_job};

fn amplitudes(series: &Value) -> Vec<Complex64> {
    let parts = series["amplitude_re"]
        .list()
        .iter()
        .zip(series["amplitude_im"].list());
    parts
        .map(|(re, im)| Complex64::new(re.number(), im.number()))
        .collect()
}

fn peak(places: &Value, levels: &Value) -> (f64, f64) {
    let pairs = places
        .list()
        .iter()
        .zip(levels.list())
        .map(|(place, level)| (place.number(), level.number()));
    pairs.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

#[test]
fn an_adaptive_sweep_spreads_over_rounds_and_says_what_it_interpolated() {
    let app = TestApp::new();
    let circle = json!({"shape": "circle", "radius_m": 1, "segments": 60});
    let request = small_job().with(
        json!({"geometry": circle, "frequency_hz": {"start": 1e8, "stop": 2e8, "step": 1e6}}),
    );
    let path = app.solve(
        &request
            .clone()
            .with(json!({"frequency_sampling": {"type": "adaptive"}})),
    );
    let (job, series) = (app.get(&path).json(200), app.series(&path));
    let solved = series
        .iter()
        .filter(|own| own["interpolated"] == false)
        .count()
        / 2;
    assert!(
        series.len() == 202 && job["summary"]["frequencies_solved"] == solved && solved < 20,
        "{job}"
    );
    assert_eq!(
        (
            &job["progress"]["frequencies_done"],
            job["progress"]["fraction"].number()
        ),
        (&json!(101), 1.0)
    );
    for own in series
        .iter()
        .filter(|own| own["interpolated"] == true)
        .step_by(57)
    {
        let alone = app.series(&app.solve(&request.clone().with(
            json!({"frequency_hz": own["frequency_hz"], "polarizations": [own["transmit"]]}),
        )));
        assert!((amplitudes(own)[0] / amplitudes(&alone[0])[0] - 1.0).norm() < 2e-3);
    }
    let rows = app.get(&format!("{path}/rcs?format=csv")).text();
    assert_eq!(
        rows.lines()
            .filter(|own| own.ends_with(",interpolated"))
            .count(),
        6 * (101 - solved)
    );
}

#[test]
fn a_ball_off_the_origin_is_found_in_its_profile_and_its_image() {
    let app = TestApp::new();
    let corners = [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [-1, 0, 0],
        [0, -1, 0],
        [0, 0, -1],
    ]
    .map(|[x, y, z]| format!("v {} {} {}\n", 3000 + 20 * x, 20 * y - 500, 20 * z));
    let mesh = app.upload(
        (corners.concat()
            + "f 1 2 3\nf 2 4 3\nf 4 5 3\nf 5 1 3\nf 2 1 6\nf 4 2 6\nf 5 4 6\nf 1 5 6\n")
            .as_bytes(),
        "mm",
    );
    let rcs = json!({"type": "monostatic", "theta_deg": 90, "phi_deg": {"start": -10, "stop": 10, "step": 5}});
    let frequency_hz = json!({"start": 1e9, "stop": 1.4e9, "step": 1e8});
    let path = app.solve(&json!({"name": "<b>", "geometry": {"mesh": mesh["id"]}, "frequency_hz": frequency_hz, "rcs": rcs, "remesh": false}));
    let level = app.series(&path)[8]["rcs_db"][2].number();

    let profiles = app
        .get(&format!(
            "{path}/range_profile?phi_deg=0&transmit=V&receive=V&window=hann"
        ))
        .json(200);
    let (range_m, found) = peak(&profiles["range_m"], &profiles["series"][0]["rcs_db"]);
    assert!(
        profiles["series"].list().len() == 1
            && (range_m + 3.0).abs() < 0.05
            && (found - level).abs() < 0.3,
        "{range_m} {found} {level}"
    );
    let image = app.get(&format!("{path}/image?pixels=64")).json(200);
    let rows = image["rcs_db"]
        .list()
        .iter()
        .map(|row| peak(&image["x_m"], row))
        .zip(image["y_m"].list());
    let ((x, found), y) = rows.max_by(|a, b| a.0.1.total_cmp(&b.0.1)).unwrap();
    assert!(
        (x - 3.0).hypot(y.number() + 0.5) < 0.05 && (found - level).abs() < 0.4,
        "{x} {y} {found}"
    );
    for view in ["image", "range_profile"] {
        let plot = app.get(&format!("{path}/{view}?format=svg")).text();
        assert!(roxmltree::Document::parse(&plot).is_ok() && plot.contains("&lt;b&gt;"));
        assert!(
            app.get(&format!("{path}/{view}?format=npz"))
                .text()
                .starts_with("PK")
        );
    }
    app.get(&format!("{path}/image?pixels=99999"))
        .problem(422, "invalid_request", "pixels");
    app.get(&format!("{path}/range_profile?phi_deg=1"))
        .problem(422, "invalid_request", "phi_deg");
    app.get(&format!("{}/image", app.solve(&small_job())))
        .problem(422, "invalid_request", "band");
}

#[test]
fn the_circular_basis_and_statistics_are_made_of_the_stored_amplitudes() {
    let app = TestApp::new();
    let path = app.solve(&small_job());
    let (linear, circular) = (
        app.series(&path),
        app.get(&format!("{path}/rcs?basis=circular")).json(200),
    );
    let names = Vec::from_iter(
        circular["series"]
            .list()
            .iter()
            .map(|own| [own["transmit"].text(), own["receive"].text()].concat()),
    );
    assert_eq!(names, ["RR", "RL", "LR", "LL"]);
    assert!(
        (amplitudes(&circular["series"][1])[1] / amplitudes(&linear[0])[1] - 1.0).norm() < 1e-3
    );
    assert_eq!(
        app.get(&format!("{path}/rcs?transmit=L")).json(200)["series"][0],
        circular["series"][2]
    );
    assert!(
        app.get(&format!("{path}/rcs?basis=circular&format=svg"))
            .text()
            .contains("RL")
    );
    let one = app.solve(&small_job().with(json!({"polarizations": ["V"]})));
    app.get(&format!("{one}/rcs?basis=circular"))
        .problem(422, "invalid_request", "both V and H");

    let sectors = app
        .get(&format!("{path}/statistics?sector_deg=45"))
        .json(200)["series"][0]["sectors"]
        .take();
    assert_eq!(
        [
            &sectors[0]["count"],
            &sectors[1]["count"],
            &sectors[0]["median_db"]
        ],
        [&json!(1), &json!(2), &linear[0]["rcs_db"][0]]
    );
    assert_eq!(
        app.get(&format!("{path}/statistics?format=csv"))
            .text()
            .lines()
            .count(),
        5
    );
    app.get(&format!("{path}/statistics?sector_deg=0")).problem(
        422,
        "invalid_request",
        "sector_deg",
    );
}

#[test]
fn a_near_field_over_a_ground_comes_in_every_format() {
    let app = TestApp::new();
    let rcs = json!({"type": "bistatic", "incidence": {"theta_deg": 40, "phi_deg": 0}, "theta_deg": 0, "phi_deg": 0});
    let near_field = json!({"x_m": [0, 2], "z_m": {"start": 0, "stop": 0.2, "step": 0.2}});
    let request = small_job().with(json!({"rcs": rcs, "ground": {"type": "pec"}, "near_field": near_field, "frequency_hz": [1e8, 2e8]}));
    let path = app.solve(&request);
    let reply = app.get(&format!("{path}/near_field?transmit=V")).json(200);
    assert_eq!(
        reply["position_m"],
        json!([
            [0.0, 0.0, 0.0],
            [2.0, 0.0, 0.0],
            [0.0, 0.0, 0.2],
            [2.0, 0.0, 0.2]
        ])
    );
    let size = |point: usize, axis: usize| {
        ["re", "im"]
            .map(|part| reply["fields"][1]["total"][part][point][axis].number())
            .into_iter()
            .fold(0.0, f64::hypot)
    };
    assert!(
        size(2, 2) < 0.01 && size(1, 0) < 1e-4 && size(1, 2) > 1.0,
        "{reply}"
    );
    assert_eq!(
        app.get(&format!("{path}/near_field?format=csv"))
            .text()
            .lines()
            .count(),
        17
    );
    let mesh = app.get(&format!("{path}/mesh?format=json")).json(200);
    assert!(
        mesh["vertices_m"]
            .list()
            .iter()
            .all(|own| own[2].number() > -1e-9)
    );

    app.get(&format!("{}/near_field", app.solve(&small_job())))
        .problem(409, "near_field_not_requested", "points_m");
    for (change, code, words) in [
        (
            json!({"near_field": {"x_m": {"start": 0, "stop": 1, "step": 1e-12}}}),
            "too_large",
            "limit",
        ),
        (json!({"near_field": {}}), "invalid_request", "no point"),
        (
            json!({"rcs": small_job()["rcs"]}),
            "invalid_request",
            "bistatic",
        ),
        (
            json!({"engine": {"type": "rays"}}),
            "invalid_request",
            "moments",
        ),
        (
            json!({"ground": {"type": "dielectric", "permittivity": 4}}),
            "invalid_request",
            "pec ground",
        ),
        (
            json!({"ground": {"type": "pec", "permittivity": 4}}),
            "invalid_request",
            "ground.permittivity",
        ),
        (
            json!({"frequency_sampling": {"type": "adaptive"}}),
            "invalid_request",
            "far fields",
        ),
    ] {
        app.post("/v1/jobs", &request.clone().with(change))
            .problem(422, code, words);
    }
}
