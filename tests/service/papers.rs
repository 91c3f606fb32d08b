//! The job files of `examples/papers`. The small ones are run against the papers' figures, an exact
//! series or a direct solve; all must be accepted.
//!
//! The limits are near what the solver reaches, with room for another processor's rounding: about
//! 15% in iterations, and at most twice the error.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::app::{Json, TestApp};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/papers");

fn example(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(format!("{FOLDER}/{name}.json")).unwrap()).unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.list().iter().map(Json::number).collect()
}

fn gap(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let difference: f64 = found
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    (difference / expected.iter().map(|value| value * value).sum::<f64>()).sqrt()
}

fn amplitudes(app: &TestApp, job: &str) -> Vec<f64> {
    let parts = |series: &Value| {
        [
            numbers(&series["amplitude_re"]),
            numbers(&series["amplitude_im"]),
        ]
        .concat()
    };
    app.series(job).iter().flat_map(parts).collect()
}

fn history(app: &TestApp, job: &str) -> Value {
    app.get(&format!("{job}/convergence")).json(200)["histories"][0].take()
}

fn magnitudes(app: &TestApp, job: &str) -> Vec<f64> {
    numbers(&app.get(&format!("{job}/currents")).json(200)["currents"][0]["magnitude"])
}

#[test]
fn every_example_is_accepted() {
    let app = TestApp::new();
    for entry in std::fs::read_dir(FOLDER).unwrap() {
        let request =
            serde_json::from_slice(&std::fs::read(entry.unwrap().path()).unwrap()).unwrap();
        assert!(app.post("/v1/estimates", &request).json(200)["plan"]["unknowns"].number() > 0.0);
    }
}

#[test]
fn the_iterations_end_as_soon_as_published_and_agree_with_a_direct_solve() {
    let app = TestApp::new();
    for (name, iterations, error) in [
        ("strip-pnm", 6..=6, 1.4e-7),
        ("strip-sdt", 6..=8, 4e-4),
        // Rounding matters here: double precision takes 13, and single 15.
        ("strip-gradient", 13..=17, 3.3e-4),
        ("rectangle-pnm", 3..=3, 1e-3),
        ("circle-pim", 13..=15, 1.8e-3),
        ("circle-series", 2..=2, 0.011),
        ("square-series", 2..=2, 0.01),
        ("sphere-pim", 164..=222, 8e-4),
        ("rod-pim", 26..=34, 1e-3),
        ("cylinder-pim", 42..=56, 3.5e-3),
    ] {
        let request = example(name);
        let job = app.solve(&request);
        let lu = json!({"operator": null, "solver": {"method": "lu"}, "precision": "double", "remesh": false});
        let direct = app.solve(&request.with(lu));
        let (history, found) = (
            history(&app, &job),
            gap(&amplitudes(&app, &job), &amplitudes(&app, &direct)),
        );
        let count = history["residual"].list().len();
        println!("{name}: {count} iterations, {found:.1e} from lu");
        assert!(
            history["converged"] == true && iterations.contains(&count) && found < error,
            "{name}"
        );
    }
}

#[test]
fn the_cross_sections_and_currents_are_the_known_ones() {
    let app = TestApp::new();
    let echo = |name, direction: usize| {
        app.series(&app.solve(&example(name)))[0]["rcs"][direction].number()
    };
    for (name, direction, expected, error) in [
        // k·w² of a flat face, πa of a large circle, and the Mie series.
        ("strip-pnm", 90, 2.0 * PI * 625.0, 3e-3),
        ("square-series", 180, 2.0 * PI * 2500.0, 1e-3),
        ("circle-series", 180, 50.0, 0.03),
        ("sphere-pim", 0, 0.34487, 4.5e-4),
    ] {
        let found = echo(name, direction);
        assert!((found / expected - 1.0).abs() < error, "{name}: {found}");
    }
    let centre = 376.73 * magnitudes(&app, &app.solve(&example("strip-gradient")))[20];
    assert!((centre - 2.03).abs() < 0.01, "{centre}");
}

#[test]
fn one_pass_is_nearer_the_true_current_at_a_resonance_than_lu_is() {
    let (app, request) = (TestApp::new(), example("circle-resonance-pnm"));
    let current = |change| magnitudes(&app, &app.solve(&request.clone().with(change)));
    let truth = current(json!({"formulation": {"type": "cfie"}, "solver": null}));
    let [pass, direct] =
        [json!({}), json!({"solver": null})].map(|change| gap(&current(change), &truth));
    println!("one pass {pass:.3}, lu {direct:.3}");
    assert!(pass < 0.05 && direct > 3.5 * pass);
}

#[test]
fn the_structured_methods_agree_with_the_plain_efie() {
    let app = TestApp::new();
    let plain = json!({"formulation": {"type": "efie"}, "operator": null, "solver": null});
    for (name, error) in [
        ("strip-cst", 0.02),
        ("narrow-strip-cst", 0.024),
        ("square-rooftop", 0.023),
        ("triangle-rooftop", 0.15),
        ("small-rectangle-mei", 0.03),
        ("rectangle-mei", 0.012),
    ] {
        let requests = [example(name), example(name).with(plain.clone())];
        let [found, expected] = requests.map(|request| amplitudes(&app, &app.solve(&request)));
        let found = gap(&found, &expected);
        println!("{name}: {found:.1e}");
        assert!(found < error, "{name}: {found}");
    }
}
