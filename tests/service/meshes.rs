use serde_json::{Value, json};

use crate::app::{Json, TestApp, small_job, sphere_stl};

fn form(field: &str, file: &[u8]) -> Vec<u8> {
    let head = format!(
        "--cut\r\nContent-Disposition: form-data; name=\"{field}\"; filename=\"ball.stl\"\r\n\r\n"
    );
    [head.as_bytes(), file, b"\r\n--cut--\r\n"].concat()
}

#[test]
fn a_mesh_is_uploaded_described_downloaded_and_deleted() {
    let (app, file) = (TestApp::new(), sphere_stl(500.0));
    let reply = app.call(
        "POST",
        "/v1/meshes?unit=mm&name=a%22%0D%0A%00b",
        &[("content-type", "text/html")],
        &file,
    );
    let (mesh, path) = (reply.json(201), reply.header("location"));
    assert_eq!(mesh["triangles"], (file.len() - 84) / 50);
    assert_eq!(
        (&mesh["closed"], &mesh["dimension"], &mesh["name"]),
        (&json!(true), &json!(3), &json!("a\"\r\n\0b"))
    );
    assert!((mesh["area_m2"].number() / std::f64::consts::PI - 1.0).abs() < 0.03);
    assert_eq!(app.get(path).json(200), mesh);
    assert_eq!(
        app.get("/v1/meshes").json(200),
        json!({"items": [mesh], "next_cursor": null})
    );

    let download = app.get(&format!("{path}/file"));
    assert_eq!(download.body, file);
    assert_eq!(
        download.header("content-disposition"),
        "attachment; filename=\"a____b\""
    );

    assert_eq!(app.delete(path).status, 204);
    app.get(path).problem(404, "not_found", "mesh");
    assert_eq!(app.database.session().count("blobs"), 0);
}

#[test]
fn a_form_gives_its_file_and_its_name() {
    let (app, file) = (TestApp::new(), sphere_stl(1.0));
    let post = |body: &[u8]| {
        app.call(
            "POST",
            "/v1/meshes?unit=m&name=",
            &[("content-type", "multipart/form-data; boundary=cut")],
            body,
        )
    };
    let mesh = post(&form("file", &file)).json(201);
    assert_eq!(mesh["name"], "ball.stl");
    assert_eq!(
        app.get(&format!("/v1/meshes/{}/file", mesh["id"].text()))
            .body,
        file
    );
    post(&form("mesh", &file)).problem(422, "invalid_request", "file");
    post(&form("file", &file)[..500]).problem(400, "invalid_body", "cannot be read");
}

#[test]
fn a_file_of_many_parts_comes_back_whole() {
    let app = TestApp::new();
    let file = scatterd_mesh::Shape::Plate { size_m: [1.0, 1.0] }
        .mesh(0.0035)
        .unwrap()
        .to_stl();
    assert!(file.len() > 8 << 20);
    let mesh = app.upload(&file, "m");
    assert!(
        app.get(&format!("/v1/meshes/{}/file", mesh["id"].text()))
            .body
            == file
    );
    let estimate = app
        .post(
            "/v1/estimates",
            &small_job().with(json!({"geometry": {"mesh": mesh["id"]}, "remesh": false})),
        )
        .json(200);
    assert_eq!(estimate["plan"]["unknowns"], mesh["unknowns"]);
}

#[test]
fn what_curl_makes_of_a_slip_is_named() {
    let app = TestApp::new();
    let text = b"solid a facet normal 0 0 1 outer loop vertex 0 0 0vertex 1 0 0vertex 0 1 0endloopendfacet";
    for (path, body, status, cause) in [
        ("/v1/meshes?unit=m", &text[..], 422, "curl -d removes"),
        ("/v1/meshes?unit=m", b"wing.stl", 422, "--data-binary @FILE"),
        (
            "/v1/jobs",
            b"job.json",
            400,
            "\"job.json\". That looks like the name of a file",
        ),
        ("/v1/jobs", b"'{geometry:", 400, "cmd.exe"),
        (
            "/v1/jobs",
            b"{geometry: {shape: sphere}}",
            400,
            "removed its quotes",
        ),
    ] {
        let refusal = app.call("POST", path, &[], body).json(status);
        assert!(refusal["detail"].text().contains(cause), "{refusal}");
    }
}

#[test]
fn a_refined_job_gives_its_own_mesh_with_the_named_currents_on_it() {
    let app = TestApp::new();
    let path = app.solve(&small_job().with(json!({
        "geometry": {"shape": "plate", "size_m": [1, 0.6]},
        "frequency_hz": 3e8,
        "rcs": {"type": "monostatic", "theta_deg": [0, 60, 88], "phi_deg": 0},
        "accuracy_db": 0.02,
        "currents_at": [{"theta_deg": 60, "phi_deg": 0}],
    })));
    let job = app.finish(&path);
    assert!(
        job["summary"]["checks"]["error_db"].number() <= 0.02,
        "{job}"
    );
    let [currents, mesh] =
        ["currents", "mesh?format=json"].map(|part| app.get(&format!("{path}/{part}")).json(200));
    assert_eq!(currents["currents"].list().len(), 2);
    assert_eq!(
        currents["position_m"].list().len(),
        mesh["triangles"].list().len()
    );
}

#[test]
fn a_bad_upload_names_its_cause_and_is_not_stored() {
    let (app, file) = (TestApp::new(), sphere_stl(1.0));
    let post =
        |query: &str, body: &[u8]| app.call("POST", &format!("/v1/meshes{query}"), &[], body);
    post("", &file).problem(422, "invalid_request", "unit is missing");
    post("?unit=furlong", &file).problem(422, "invalid_request", "`mm`");
    post("?unit=m&units=m", &file).problem(422, "invalid_request", "units");
    post("?unit=m", &file[..file.len() - 20]).problem(422, "invalid_mesh", "");
    post("?unit=m", b"").problem(422, "invalid_mesh", "empty");
    // The refusal reaches a client that sends everything before it reads.
    post("", &vec![0; 20 << 20]).problem(422, "invalid_request", "unit");
    assert_eq!(app.database.session().count("meshes"), 0);
}

#[test]
fn a_mesh_outlives_the_unfinished_jobs_on_it() {
    let app = TestApp::with_flags(&["--workers=0"]);
    let id = app.upload(&sphere_stl(0.5), "m")["id"].take();
    let (path, request) = (
        format!("/v1/meshes/{}", id.text()),
        small_job().with(json!({"geometry": {"mesh": id}})),
    );
    let job = app.submit(&request);
    app.delete(&path).problem(409, "mesh_in_use", "cancel");
    assert_eq!(app.get(&path).status, 200);
    app.cancel(&job);
    assert_eq!(app.delete(&path).status, 204);
    app.post("/v1/jobs", &request)
        .problem(422, "invalid_request", "geometry.mesh");
}

#[test]
fn groups_are_listed_and_come_back_in_the_solved_mesh() {
    let app = TestApp::new();
    let file = b"v 0 0 0\nv 0.1 0 0\nv 0 2 0\nv 0.1 2 0\no left wing\nf 1 2 3\no <b>\nf 2 4 3\n";
    let mesh = app.upload(file, "m");
    let group = |name| json!({"name": name, "triangles": 1, "area_m2": 0.1});
    assert_eq!(mesh["groups"], json!([group("left wing"), group("<b>")]));

    let job =
        app.solve(&small_job().with(json!({"geometry": {"mesh": mesh["id"]}, "remesh": false})));
    let solved = app.get(&format!("{job}/mesh?format=obj"));
    assert!(solved.header("content-disposition").ends_with(".obj\""));
    assert_eq!(
        app.upload(&solved.body, "m")["groups"],
        json!([group("left_wing"), group("<b>")])
    );
    assert_eq!(app.get(&format!("{job}/mesh")).body.len(), 84 + 2 * 50);
    app.get(&format!("{job}/mesh?format=csv"))
        .problem(422, "invalid_request", "stl or obj");
}

#[test]
fn a_job_tells_where_it_healed_and_repeats_only_the_faults_that_stay() {
    let app = TestApp::new();
    // The sheets cross along y, at x = 0.1 and z = 0.
    let file = b"v -0.2 -0.2 0\nv 0.3 -0.2 0\nv 0.3 0.2 0\nv -0.2 0.2 0\nf 1 2 3 4
v 0.1 -0.1 -0.2\nv 0.1 0.1 -0.2\nv 0.1 0.1 0.2\nv 0.1 -0.1 0.2\nf 5 6 7 8\n";
    let mesh = app.upload(file, "m");
    let geometry = json!({"mesh": mesh["id"], "scale": 2, "rotate_deg": [90, 0, 90]});
    let warnings = |change: Value| {
        let request = small_job().with(json!({"geometry": geometry})).with(change);
        app.finish(&app.solve(&request))["warnings"].take()
    };
    let places = |warnings: &Value, code: &str| -> Vec<[f64; 3]> {
        let mut own = warnings
            .list()
            .iter()
            .filter(|warning| warning["code"] == code);
        let places = own.next().unwrap()["places_m"].clone();
        assert!(own.next().is_none(), "{warnings}");
        serde_json::from_value(places).unwrap()
    };

    let healed = warnings(json!({"heal_tolerance_m": 1e-4}));
    assert!(!healed.codes().contains(&"self_intersections"), "{healed}");
    let is_on_the_seam = |&[x, y, _]: &[f64; 3]| x.abs() < 1e-6 && (y - 0.2).abs() < 1e-6;
    assert!(
        places(&healed, "mesh_healed").iter().any(is_on_the_seam),
        "{healed}"
    );

    let kept = warnings(json!({"remesh": false}));
    assert!(!kept.codes().contains(&"mesh_healed"), "{kept}");
    let [x, y, z] = places(&mesh["warnings"], "self_intersections")[0];
    let placed = places(&kept, "self_intersections")[0];
    let errors = placed
        .iter()
        .zip([z, x, y])
        .map(|(placed, own)| (placed - 2.0 * own).abs());
    assert!(errors.sum::<f64>() < 1e-9, "{kept}");

    let negative = small_job().with(json!({"geometry": geometry, "heal_tolerance_m": -1}));
    app.post("/v1/jobs", &negative)
        .problem(422, "invalid_request", "heal_tolerance_m");
}
