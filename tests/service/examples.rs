use serde_json::Value;

use crate::app::{Json, TestApp, scatterd};

#[test]
fn the_example_requests_of_the_description_are_accepted() {
    let app = TestApp::new();
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/aircraft.stl");
    let mesh = app.upload(&std::fs::read(file).unwrap(), "mm");
    let description = app.get("/openapi.json").json(200);
    let body = &description["paths"]["/v1/jobs"]["post"]["requestBody"];
    let examples = body["content"]["application/json"]["examples"]
        .as_object()
        .unwrap();
    assert!(!examples.is_empty());
    for (name, example) in examples {
        let mut request = example["value"].clone();
        if let Some(id) = request["geometry"].get_mut("mesh") {
            *id = mesh["id"].clone();
        }
        assert_eq!(
            app.post("/v1/estimates", &request).json(200)["fits"],
            true,
            "{name}"
        );
    }
}

#[test]
fn the_examples_of_materials_are_solved_and_absorb() {
    for arguments in [
        "solve coated-plate.json",
        "solve radome.json --mesh radome.obj --unit mm",
    ] {
        let output = scatterd(&Vec::from_iter(arguments.split(' ')))
            .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/materials"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        let printed: Value = serde_json::from_slice(&output.stdout).unwrap();
        let checks = &printed["job"]["summary"]["checks"];
        let absorbed = checks["absorbed_share"].number();
        assert!(absorbed > 0.0 && absorbed < 1.0, "{arguments}: {checks}");
        assert!(
            checks["energy_balance"].number() < 0.05,
            "{arguments}: {checks}"
        );
    }
}

#[test]
fn the_example_of_rays_is_solved() {
    let arguments = "solve rays/aircraft.json --mesh aircraft.stl --unit mm";
    let output = scatterd(&Vec::from_iter(arguments.split(' ')))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let printed: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(printed["job"]["plan"]["engine"]["type"], "rays");
    assert_eq!(printed["rcs"]["series"][0]["rcs"].list().len(), 91);
}

#[test]
fn the_example_of_a_ground_has_the_echo_of_a_dihedral() {
    let output = scatterd(&[
        "solve",
        concat!(env!("CARGO_MANIFEST_DIR"), "/examples/scenes/ground.json"),
    ])
    .output()
    .unwrap();
    let printed: Value = serde_json::from_slice(&output.stdout).unwrap();
    // 4π(2ab·sin θ/λ)² at θ = 45°.
    let level = 10.0 * (8.0 * std::f64::consts::PI * (0.4_f64 * 0.3 / 0.2998).powi(2)).log10();
    let found = printed["rcs"]["series"][3]["rcs_db"][45].number();
    assert!((found - level).abs() < 1.5, "{found} {level}");
}
