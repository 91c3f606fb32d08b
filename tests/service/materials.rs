//! Materials, from a POST to the result.

use serde_json::{Value, json};

use crate::app::{Json, TestApp, small_job, sphere_stl};
use crate::exports::{rows, vtu_array};

fn made_of(group: &str, material: Value) -> Value {
    small_job().with(json!({"materials": {group: material}}))
}

#[test]
fn an_impedance_sphere_has_the_echo_and_the_loss_of_its_series() {
    let app = TestApp::new();
    let material = json!({"type": "impedance", "impedance_ohm": [113.0, 226.0]});
    let job = app.solve(&made_of("*", material));
    // The series for ka = 1.048 and Z/η = 0.3 + 0.6j.
    let (echo_m2, absorbed_share) = (1.93096, 0.44675);
    for rcs in app.series(&job)[0]["rcs"].list() {
        assert!((rcs.number() / echo_m2 - 1.0).abs() < 5e-3, "{rcs}");
    }
    let job = app.finish(&job);
    let checks = &job["summary"]["checks"];
    assert!(
        (checks["absorbed_share"].number() - absorbed_share).abs() < 1e-3,
        "{checks}"
    );
    assert_eq!(job["warnings"], json!([]));
}

#[test]
fn an_upload_takes_the_material_of_its_group_before_that_of_all_others() {
    let app = TestApp::new();
    let geometry = json!({"mesh": app.upload(&sphere_stl(0.5), "m")["id"]});
    let (metal, absorber) = (
        json!({"type": "pec"}),
        json!({"type": "impedance", "impedance_ohm": 377}),
    );
    let [named, overruled, bare] = [
        json!({"body": absorber, "*": metal}),
        json!({"body": metal, "*": absorber}),
        json!(null),
    ]
    .map(|materials| {
        let request = small_job().with(json!({"geometry": geometry, "materials": materials}));
        app.series(&app.solve(&request))[0]["rcs"][0].number()
    });
    assert!(
        named < 1e-4 * bare && overruled == bare,
        "{named}, {overruled}, {bare}"
    );
}

#[test]
fn every_type_and_every_example_of_the_description_is_accepted() {
    let app = TestApp::new();
    let description = app.get("/openapi.json").json(200);
    let schemas = &description["components"]["schemas"];
    let examples = schemas["Material"]["examples"].list();
    for kind in schemas["MaterialType"]["enum"].list() {
        assert!(examples.iter().any(|own| own["type"] == *kind), "{kind}");
    }
    let table = json!([
        {"frequency_hz": 2e8, "permittivity": [3, -0.1], "loss_tangent": 0.01},
        {"frequency_hz": 5e7, "permeability": 2, "conductivity_s_m": 1e-4},
    ]);
    let tabled = [
        json!({"type": "dielectric", "table": table, "layers": null}),
        json!({"type": "coated", "layers": [schemas["Layer"]["example"], {"thickness_m": 0.001, "table": table}]}),
    ];
    for material in examples.iter().chain(&tabled) {
        let estimate = app.post("/v1/estimates", &made_of("*", material.clone()));
        assert_eq!(estimate.json(200)["fits"], true, "{material}");
    }
}

#[test]
fn a_bad_material_names_its_field_and_the_cure() {
    let app = TestApp::new();
    let refusal = app.post("/v1/jobs", &made_of("radome", json!({"type": "pec"})));
    let refusal = refusal.problem(422, "invalid_request", "no group");
    assert_eq!(refusal["field"], "materials.radome");

    let (layer, row) = (
        json!({"thickness_m": 0.01, "permittivity": 3}),
        json!({"frequency_hz": 1e8, "permittivity": 3}),
    );
    // The material, the path under it, and words of the refusal.
    let cases = json!([
        [{"type": "wood"}, ".type", "`shell`, `dielectric`"],
        [{}, ".type", "is missing"],
        [5, "", "expected an object"],

        [{"type": "pec", "impedance_ohm": 1}, ".impedance_ohm", "remove it, or make the type impedance or sheet"],
        [{"type": "impedance", "permittivity": 3}, ".permittivity", "make the type dielectric"],
        [{"type": "sheet", "conductivity_s_m": 1}, ".conductivity_s_m", "impedance or dielectric"],
        [{"type": "coated", "permeability": 2}, ".permeability", "move it into an entry of layers"],
        [{"type": "shell", "layers": [layer], "table": [row]}, ".table", "move it into an entry of layers"],
        [{"type": "dielectric", "layers": [layer]}, ".layers", "make the type coated or shell"],
        [{"type": "shell", "thickness_m": 0.01}, ".thickness_m", "`layers`"],

        [{"type": "impedance"}, "", "exactly one"],
        [{"type": "impedance", "impedance_ohm": 1, "conductivity_s_m": 1}, "", "exactly one"],
        [{"type": "impedance", "impedance_ohm": [1, 2, 3]}, ".impedance_ohm", "[re, im]"],
        [{"type": "impedance", "impedance_ohm": [-5, 2]}, ".impedance_ohm", "negative"],
        [{"type": "impedance", "conductivity_s_m": -1}, ".conductivity_s_m", "above zero"],
        [{"type": "sheet"}, ".impedance_ohm", "is missing"],

        [{"type": "coated"}, ".layers", "is missing"],
        [{"type": "coated", "layers": layer}, ".layers", "expected a list"],
        [{"type": "coated", "layers": []}, ".layers", "from 1 to 16"],
        [{"type": "coated", "layers": vec![&layer; 17]}, ".layers", "from 1 to 16"],
        [{"type": "shell", "layers": [{"permittivity": 3}]}, ".layers[0].thickness_m", "is missing"],
        [{"type": "shell", "layers": [{"thickness_m": 0, "permittivity": 3}]}, ".layers[0].thickness_m", "above zero"],
        [{"type": "shell", "layers": [layer, {"thickness_m": 0.01}]}, ".layers[1]", "add permittivity"],
        [{"type": "shell", "layers": [layer.clone().with(json!({"table": [row]}))]}, ".layers[0].permittivity", "beside table"],

        [{"type": "dielectric"}, "", "add permittivity"],
        [{"type": "dielectric", "permittivity": "glass"}, ".permittivity", "[re, im]"],
        [{"type": "dielectric", "permittivity": [3, 0.1]}, ".permittivity", "negative"],
        [{"type": "dielectric", "loss_tangent": -0.1}, ".loss_tangent", "from 0"],
        [{"type": "dielectric", "loss_tangent": 0.1, "table": [row]}, ".loss_tangent", "move it into each row"],
        [{"type": "dielectric", "table": []}, ".table", "from 1 to"],
        [{"type": "dielectric", "table": [{"permittivity": 3}]}, ".table[0].frequency_hz", "is missing"],
        [{"type": "dielectric", "table": [row, {"frequency_hz": 2e8}]}, ".table[1]", "add permittivity"],
        [{"type": "dielectric", "table": [{"frequency_hz": 1e9, "permittivity": 3}]}, ".table", "never extrapolated"],
    ]);
    for case in cases.list() {
        let reply = app.post("/v1/jobs", &made_of("*", case[0].clone()));
        let refusal = reply.problem(422, "invalid_request", case[2].text());
        assert_eq!(refusal["field"], format!("materials.*{}", case[1].text()));
    }
}

/// The numbers of a list, or of a list of lists.
fn numbers(array: &Value) -> Vec<f64> {
    match array {
        Value::Array(entries) => entries.iter().flat_map(numbers).collect(),
        number => vec![number.number()],
    }
}

#[test]
fn the_magnetic_current_is_the_same_in_json_csv_and_vtu() {
    let app = TestApp::new();
    let request = made_of("*", json!({"type": "dielectric", "permittivity": [3, -1]}));
    let job = app.solve(&request.with(json!({"currents": true, "frequency_hz": [9e7, 1e8]})));
    let get = |query: &str| app.get(&format!("{job}/currents?{query}"));
    let currents = get("").json(200);
    let (waves, elements) = (
        currents["currents"].list(),
        currents["position_m"].list().len(),
    );
    let (table, grid) = (rows(&get("format=csv").text()), get("format=vtu").text());
    assert_eq!((waves.len(), table.len()), (12, 12 * elements));
    assert!(grid.contains("V/m"));
    for (wave, table) in waves.iter().zip(table.chunks(elements)) {
        let (hz, phi) = (&wave["frequency_hz"], &wave["incidence"]["phi_deg"]);
        let (hz, transmit, phi) = (hz.number(), wave["transmit"].text(), phi.number());
        for kind in ["", "magnetic_"] {
            let [magnitude, re, im] = ["magnitude", "re", "im"].map(|part| {
                let name = format!("{kind}{part}");
                let values = numbers(&wave[&name]);
                let cells = vtu_array(&grid, &format!("{name}_{hz}Hz_{transmit}_theta90_phi{phi}"));
                assert!(cells.into_iter().map(f64::from_le_bytes).eq(values.clone()));
                let axes: &[_] = if part == "magnitude" {
                    &[""]
                } else {
                    &["_x", "_y", "_z"]
                };
                let columns = Vec::from_iter(axes.iter().map(|axis| format!("{name}{axis}")));
                let cells = table
                    .iter()
                    .flat_map(|row| columns.iter().map(|own| row[own].number()));
                assert!(cells.eq(values.clone()), "{name}");
                values
            });
            assert_eq!(magnitude.len(), elements);
            for ((size, re), im) in magnitude.iter().zip(re.chunks(3)).zip(im.chunks(3)) {
                let length = re.iter().chain(im).copied().fold(0.0, f64::hypot);
                assert!(*size > 0.0 && (length / size - 1.0).abs() < 1e-12);
            }
        }
    }
    let slice = get("frequency_hz=1e8&transmit=H&incidence_phi_deg=90").json(200);
    assert_eq!(slice["currents"].list(), &waves[11..]);
}

#[test]
fn a_perfect_conductor_has_no_magnetic_current_and_absorbs_nothing() {
    let app = TestApp::new();
    let job = app.solve(&made_of("*", json!({"type": "pec"})).with(json!({"currents": true})));
    for format in ["json", "csv", "vtu"] {
        let file = app.get(&format!("{job}/currents?format={format}")).text();
        assert!(
            file.contains("magnitude") && !file.contains("agnetic"),
            "{format}"
        );
    }
    assert_eq!(
        app.finish(&job)["summary"]["checks"].get("absorbed_share"),
        None
    );
}

#[test]
fn the_limit_on_results_counts_the_magnetic_current() {
    let request = made_of("*", json!({"type": "impedance", "impedance_ohm": 100}));
    let request = request.with(json!({"currents": true}));
    let app = TestApp::new();
    let unknowns = app.post("/v1/estimates", &request).json(200)["plan"]["unknowns"].number();
    // Six waves with ten numbers of 22 bytes for each unknown: room for one current, but not two.
    let limit = 6.0 * 10.0 * 22.0 * unknowns;
    let small = TestApp::with_flags(&[&format!("--max-result-size={limit}")]);
    small
        .post("/v1/jobs", &request)
        .problem(422, "too_large", "currents");
}

#[test]
fn the_currents_of_layers_lie_on_the_mesh_that_is_served() {
    let app = TestApp::new();
    let upload = json!({"mesh": app.upload(&sphere_stl(0.5), "m")["id"]});
    let layers = json!([{"thickness_m": 0.2, "permittivity": [2.5, -0.1]}]);
    // A sweep shares a prepared mesh, and one frequency does not.
    for (kind, change) in [
        ("coated", json!({"geometry": upload, "remesh": false})),
        (
            "coated",
            json!({"geometry": upload, "frequency_hz": [9e7, 1e8]}),
        ),
        ("shell", json!({"frequency_hz": [9e7, 1e8]})),
    ] {
        let request = made_of("*", json!({"type": kind, "layers": layers}));
        let job = app.solve(&request.with(change).with(json!({"currents": true})));
        let mesh = app.get(&format!("{job}/mesh?format=json")).json(200);
        let (vertices, corners) = (numbers(&mesh["vertices_m"]), numbers(&mesh["triangles"]));
        let centres = Vec::from_iter(corners.chunks(3).flat_map(|triangle| {
            [0, 1, 2].map(|axis| {
                let part = |&corner: &f64| vertices[3 * corner as usize + axis];
                triangle.iter().map(part).sum::<f64>() / 3.0
            })
        }));
        let frequencies = app.series(&job);
        for series in [frequencies.first(), frequencies.last()] {
            let hz = series.unwrap()["frequency_hz"].number();
            let one = format!("{job}/currents?frequency_hz={hz}&transmit=V&incidence_phi_deg=0");
            let positions = numbers(&app.get(&one).json(200)["position_m"]);
            assert_eq!(positions.len(), centres.len(), "{kind}");
            assert!(
                positions
                    .iter()
                    .zip(&centres)
                    .all(|(a, b)| (a - b).abs() < 1e-6)
            );
            let cells = vtu_array(
                &app.get(&format!("{one}&format=vtu")).text(),
                "connectivity",
            );
            let cells = cells
                .into_iter()
                .map(|word| i64::from_le_bytes(word) as f64);
            assert!(cells.eq(corners.iter().copied()), "{kind}");
        }
        let stl = app.get(&format!("{job}/mesh")).body;
        assert_eq!(stl.len(), 84 + 50 * corners.len() / 3);
    }
}
