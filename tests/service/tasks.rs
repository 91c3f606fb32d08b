//! How a job is cut into tasks, whose turn it is, and the limits that hold for what really runs.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::app::{Json, TestApp, endless_job, eventually, small_job};

fn plate(frequency_hz: Value) -> Value {
    small_job().with(json!({
        "geometry": {"shape": "plate", "size_m": [5, 4]},
        "elements_per_wavelength": 10,
        "frequency_hz": frequency_hz,
        "rcs": {"type": "monostatic", "theta_deg": [0, 30], "phi_deg": 0},
        "polarizations": ["V"],
    }))
}

/// One tube close inside another, whose mesh the forecast underrates.
fn sleeve(app: &TestApp) -> Value {
    let mut obj = String::new();
    for (first, radius) in [(1, 100.0), (193, 102.0)] {
        for step in 0..96 {
            let (y, x) = (TAU * f64::from(step) / 96.0).sin_cos();
            let (x, y) = (radius * x, radius * y);
            obj += &format!("v {x} {y} 0\nv {x} {y} 500\n");
        }
        for step in 0..96 {
            let (own, next) = (first + 2 * step, first + 2 * ((step + 1) % 96));
            obj += &format!("f {own} {next} {} {}\n", next + 1, own + 1);
        }
    }
    let geometry = json!({"mesh": app.upload(obj.as_bytes(), "mm")["id"]});
    small_job().with(json!({"geometry": geometry, "frequency_hz": 3e8}))
}

fn estimate(app: &TestApp, request: &Value) -> Value {
    app.post("/v1/estimates", request).json(200)["plan"].take()
}

#[test]
fn a_wide_sweep_prepares_each_mesh_once_and_agrees_with_its_single_jobs() {
    let app = TestApp::new();
    let path = app.solve(&plate(json!([1e8, 3e8, 2.9e8])));
    assert_eq!(app.server.logged("mesh prepared").len(), 1);
    assert_eq!(
        app.database
            .session()
            .count("blobs WHERE kind = 'prepared'"),
        0
    );
    let (job, series) = (app.finish(&path), app.series(&path));
    let finest = app.solve(&plate(json!(3e8)));
    assert_eq!(
        job["plan"]["unknowns"],
        app.finish(&finest)["plan"]["unknowns"]
    );
    assert_eq!(
        app.get(&format!("{path}/mesh")).body,
        app.get(&format!("{finest}/mesh")).body
    );
    // The low frequency is on the mesh of the octave below the highest.
    let coarse = app.solve(&plate(json!([1e8, 1.5e8])));
    for (found, expected) in [
        (&series[0], &app.series(&coarse)[0]),
        (&series[2], &app.series(&finest)[0]),
    ] {
        assert_eq!(found["frequency_hz"], expected["frequency_hz"]);
        assert!((found["rcs"][1].number() / expected["rcs"][1].number() - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_job_that_keeps_currents_stays_on_one_mesh() {
    let app = TestApp::new();
    let job = app.solve(&plate(json!([1e8, 3e8])).with(json!({"currents": true})));
    let currents = app.get(&format!("{job}/currents")).json(200);
    let places = currents["position_m"].list().len();
    assert!(
        places > 4000
            && currents["currents"]
                .list()
                .iter()
                .all(|it| it["magnitude"].list().len() == places)
    );
}

#[test]
fn a_long_sweep_is_issued_in_rounds_and_each_frequency_is_solved_once() {
    let app = TestApp::with_flags(&["--workers=0"]);
    let job = app.submit(&small_job().with(json!({
        "geometry": {"shape": "circle", "radius_m": 0.1, "segments": 8},
        "frequency_hz": {"start": 1e8, "stop": 1.299e8, "step": 1e5},
        "polarizations": ["V"],
    })));
    assert_eq!(app.database.session().count("job_tasks"), 256);
    let worker = app.worker(&[]);
    assert_eq!(app.finish(&job)["status"], "succeeded");
    let frequencies = Vec::from_iter(
        app.series(&job)
            .iter()
            .map(|series| series["frequency_hz"].number()),
    );
    assert!(frequencies.len() == 300 && frequencies.is_sorted_by(|a, b| a < b));
    assert_eq!(worker.logged("solve started").len(), 300);
    assert_eq!(app.database.session().count("job_tasks"), 0);
}

#[test]
fn keys_take_turns_and_the_log_names_them() {
    let app = TestApp::with_flags(&[
        "--workers=0",
        "--api-keys=flood:ffffffffffffffff,other:oooooooooooooooo",
    ]);
    let request = small_job().to_string();
    for key in ["f", "f", "f", "f", "o", "o"] {
        let bearer = format!("Bearer {}", key.repeat(16));
        app.call(
            "POST",
            "/v1/jobs",
            &[("authorization", &bearer)],
            request.as_bytes(),
        )
        .json(202);
    }
    let worker = app.worker(&[]);
    let ended = eventually("all end", || {
        Some(worker.logged("job ended")).filter(|ended| ended.len() == 6)
    });
    let owners = Vec::from_iter(ended.iter().map(|entry| entry["owner"].text()));
    assert!(
        owners[0] != owners[1] && owners[..2] == owners[2..4] && owners[4..] == ["flood"; 2],
        "{owners:?}"
    );
}

#[test]
fn the_result_limit_holds_for_the_real_mesh() {
    let app = TestApp::with_flags(&["--max-result-size=600kB"]);
    let job = app.finish(&app.submit(&sleeve(&app).with(json!({"currents": true}))));
    assert_eq!(job["error"]["code"], "too_large", "{job}");
    assert!(job["error"]["message"].text().contains("--max-result-size"));
}

#[test]
fn a_job_that_outgrows_its_forecast_waits_for_the_memory() {
    let planner = TestApp::with_flags(&["--threads=64"]);
    let request = sleeve(&planner).with(json!({"operator": {"type": "dense"}}));
    let memory = |plan: &Value| plan["memory_bytes"].number() as u64;
    let (forecast, beside) = (
        memory(&estimate(&planner, &request)),
        memory(&estimate(&planner, &endless_job())),
    );
    let real = memory(&planner.finish(&planner.solve(&request))["plan"]);
    let limit = real.max(beside + forecast) + 1000;
    assert!(
        beside + real > limit,
        "the forecast of {forecast} is too near {real}"
    );

    let flags = [&format!("--memory-limit={limit}")[..], "--threads=64"];
    let database = planner.database.clone();
    drop(planner);
    let app = TestApp::on(database, &flags);
    let first = app.submit(&endless_job());
    app.server.solve_pid(0);
    let second = app.submit(&request);
    eventually("it gives way", || {
        app.server.logged("solve waits for more memory").pop()
    });
    assert_eq!(
        app.get(&format!("{second}?wait=0.5")).json(200)["status"],
        "queued"
    );
    app.cancel(&first);
    assert_eq!(app.finish(&second)["status"], "succeeded");
}
