use std::collections::HashSet;

use serde_json::{Value, json};

use crate::app::{Json, Reply, TestApp, endless_job, eventually, is_running, small_job};

#[test]
fn a_job_says_how_it_was_solved() {
    let (app, request) = (
        TestApp::new(),
        small_job().with(json!({"name": "ball", "solver": {"method": "lu"}})),
    );
    let reply = app.post("/v1/jobs?wait=60", &request);
    let job = reply.json(202);
    assert_eq!(app.get(reply.header("location")).json(200), job);
    assert_eq!(
        (&job["status"], &job["request"], &job["error"]),
        (&json!("succeeded"), &request, &Value::Null)
    );
    assert_eq!(
        job["progress"],
        json!({"phase": "done", "fraction": 1.0, "frequencies_done": 1, "frequencies": 1})
    );
    assert!(
        job["created_at"].text() <= job["started_at"].text()
            && job["started_at"].text() < job["finished_at"].text()
    );
    assert_eq!(job["plan"]["solver"]["method"], "lu");
    let summary = &job["summary"];
    assert!(
        summary["converged"] == true && summary["residual"].number() < 1e-3,
        "{summary}"
    );
    assert!(
        summary["cpu_s"].number() > 0.0 && summary["phases_s"]["fill"].number() > 0.0,
        "{summary}"
    );
    assert!(!cfg!(target_os = "linux") || summary["peak_memory_bytes"].number() > 1e6);
}

#[test]
fn a_bad_request_names_its_field_and_is_not_stored() {
    let app = TestApp::new();
    let rcs = |fields| json!({"rcs": small_job()["rcs"].take().with(fields)});
    for (change, field, words) in [
        (json!({"frequency": 1e9}), "frequency", "frequency_hz"),
        (json!({"frequency_hz": -1}), "frequency_hz", "above zero"),
        (json!({"frequency_hz": "high"}), "frequency_hz", "a number"),
        (json!({"frequency_hz": []}), "frequency_hz", "empty"),
        (
            json!({"frequency_hz": [1e8, null]}),
            "frequency_hz[1]",
            "a number",
        ),
        (
            json!({"frequency_hz": {"start": 1e8, "stop": 2e8}}),
            "frequency_hz.step",
            "missing",
        ),
        (
            json!({"frequency_hz": {"start": 1e8, "stop": 2e8, "step": 0}}),
            "frequency_hz.step",
            "stop",
        ),
        (json!({"geometry": {}}), "geometry", "mesh and shape"),
        (
            json!({"geometry": {"shape": "sphere", "mesh": "x"}}),
            "geometry",
            "mesh and shape",
        ),
        (
            json!({"geometry": {"shape": "teapot"}}),
            "geometry.shape",
            "sphere",
        ),
        (
            json!({"geometry": {"shape": "sphere"}}),
            "geometry.radius_m",
            "missing",
        ),
        (
            json!({"geometry": {"shape": "sphere", "radius_m": 0}}),
            "geometry.radius_m",
            "radius_m",
        ),
        (
            json!({"geometry": {"shape": "sphere", "radius_m": "one"}}),
            "geometry.radius_m",
            "a number",
        ),
        (
            json!({"geometry": {"shape": "sphere", "radius": 1}}),
            "geometry.radius",
            "radius_m",
        ),
        (
            json!({"geometry": {"shape": "box", "size_m": [1, 1]}}),
            "geometry.size_m",
            "3",
        ),
        (
            json!({"geometry": {"shape": "disk", "radius_m": 1, "scale": []}}),
            "geometry.scale",
            "a number",
        ),
        (
            json!({"geometry": {"mesh": "wing.stl"}}),
            "geometry.mesh",
            "upload",
        ),
        (rcs(json!({"type": "bistatic"})), "rcs.incidence", "missing"),
        (
            rcs(json!({"incidence": {"theta_deg": 0, "phi_deg": 0}})),
            "rcs.incidence",
            "bistatic",
        ),
        (
            json!({"polarizations": ["V", "R"]}),
            "polarizations[1]",
            "`H`",
        ),
        (json!({"solver": 5}), "solver", "an object"),
        (
            json!({"solver": {"method": "magic"}}),
            "solver.method",
            "gmres",
        ),
        (
            json!({"solver": {"method": "gmres", "tolerance": true}}),
            "solver.tolerance",
            "a number",
        ),
        (
            json!({"solver": {"method": "lu", "restart": 5}}),
            "solver.restart",
            "lu",
        ),
        (json!({"time_limit_s": 0}), "time_limit_s", "above zero"),
        (json!({"name": "x".repeat(501)}), "name", "500"),
    ] {
        let problem =
            app.post("/v1/jobs", &small_job().with(change))
                .problem(422, "invalid_request", words);
        assert!(
            problem["field"] == field
                && field
                    .split('.')
                    .all(|part| problem["detail"].text().contains(part)),
            "{problem}"
        );
    }
    app.post("/v1/jobs", &json!([]))
        .problem(422, "invalid_request", "object");
    app.post("/v1/jobs", &json!({}))
        .problem(422, "invalid_request", "geometry is missing");
    app.post("/v1/jobs?wait=-1", &small_job())
        .problem(422, "invalid_request", "wait");
    assert_eq!(app.get("/v1/jobs").json(200)["items"], json!([]));
}

#[test]
fn every_other_fault_is_a_problem_document_too() {
    let app = TestApp::new();
    app.get("/v1/nothing").problem(404, "not_found", "/docs");
    app.get("/v1/jobs/%FF").problem(404, "not_found", "job");
    app.get("/v1/jobs?status=done")
        .problem(422, "invalid_request", "succeeded");
    app.get("/v1/jobs?limit=many")
        .problem(422, "invalid_request", "limit");
    app.get("/v1/jobs?cursor=x")
        .problem(422, "invalid_request", "cursor");
    app.call("POST", "/v1/jobs", &[], b"{\n\"a\": }")
        .problem(400, "invalid_json", "line 2");
    app.call("POST", "/v1/jobs", &[("content-type", "text/plain")], b"{}")
        .problem(415, "unsupported_media_type", "application/json");
    let put = app.call("PUT", "/v1/jobs", &[], b"");
    put.problem(405, "method_not_allowed", "PUT");
    assert!(put.header("allow").contains("POST"));
}

#[test]
fn jobs_are_listed_newest_first_in_pages() {
    let app = TestApp::with_flags(&["--workers=0"]);
    let mut jobs = Vec::from_iter((0..5).map(|_| app.submit(&small_job())));
    jobs.reverse();
    app.cancel(&jobs[1]);
    let paths = |page: &Value| {
        Vec::from_iter(
            page["items"]
                .list()
                .iter()
                .map(|job| format!("/v1/jobs/{}", job["id"].text())),
        )
    };
    let first = app.get("/v1/jobs?limit=3").json(200);
    let second = app
        .get(&format!(
            "/v1/jobs?limit=2&cursor={}",
            first["next_cursor"].text()
        ))
        .json(200);
    assert_eq!([paths(&first), paths(&second)].concat(), jobs);
    assert_eq!(second["next_cursor"], Value::Null);
    assert_eq!(
        paths(&app.get("/v1/jobs?status=cancelled").json(200)),
        jobs[1..2]
    );
    assert_eq!(
        app.get(&format!("{}?wait=0.05", jobs[0])).json(200)["status"],
        "queued"
    );
}

#[test]
fn a_streamed_page_has_the_fields_and_the_jobs_of_its_schema() {
    let app = TestApp::new();
    let jobs = [(); 2].map(|()| app.solve(&small_job()));
    let description = app.get("/openapi.json").json(200);
    let reply_of = |path: &str| {
        &description["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
    };
    let reference = &reply_of("/v1/jobs")["$ref"].text()[1..];
    let fields = &description.pointer(reference).unwrap()["properties"];
    assert_eq!(fields["items"]["items"], *reply_of("/v1/jobs/{id}"));

    let names =
        |object: &Value| HashSet::<String>::from_iter(object.as_object().unwrap().keys().cloned());
    let [older, newer] = jobs.map(|job| app.get(&job).json(200));
    for (query, items) in [
        ("limit=1", json!([newer])),
        ("limit=2", json!([newer, older])),
        ("status=failed", json!([])),
    ] {
        let page = app.get(&format!("/v1/jobs?{query}")).json(200);
        assert_eq!(names(&page), names(fields), "{query}");
        assert_eq!(page["items"], items, "{query}");
        for (name, value) in page.as_object().unwrap() {
            let kind = json!(match value {
                Value::Null => "null",
                Value::Bool(_) => "boolean",
                Value::Number(_) => "number",
                Value::String(_) => "string",
                Value::Array(_) => "array",
                Value::Object(_) => "object",
            });
            let allowed = &fields[name]["type"];
            let kinds = allowed
                .as_array()
                .map_or(std::slice::from_ref(allowed), Vec::as_slice);
            assert!(kinds.contains(&kind), "{query}: {name} is {value}");
        }
    }
}

#[test]
fn a_poll_shows_at_once_what_another_process_has_changed() {
    let app = TestApp::with_flags(&["--workers=0"]);
    let other = TestApp::on(app.database.clone(), &["--workers=0"]);
    let job = app.submit(&small_job());
    let assert_polled = |expected: Reply| {
        for poll in [(); 2].map(|()| app.get(&job)) {
            assert_eq!(poll.header("content-type"), "application/json");
            assert_eq!((poll.status, poll.text()), (200, expected.text()));
        }
    };
    assert_polled(other.get(&format!("{job}?wait=0.001")));

    // Progress changes the state and no other column.
    let advance = r#"UPDATE solve_jobs SET state = replace(state, '"queued"', '"fill"')"#;
    app.database.session().run(advance);
    assert_eq!(app.get(&job).json(200)["progress"]["phase"], "fill");

    assert_polled(other.call("POST", &format!("{job}/cancel"), &[], &[]));
    assert_eq!(other.delete(&job).status, 204);
    assert_eq!(app.get(&job).status, 404);
}

#[test]
fn a_running_job_shows_its_residuals_and_keeps_them_when_cancelled() {
    let app = TestApp::new();
    let job = app.submit(&endless_job());
    let residuals = || {
        Some(
            app.get(&format!("{job}/convergence")).json(200)["histories"][0]["residual"]
                .as_array()?
                .len(),
        )
    };
    let seen = eventually("a residual", || residuals().filter(|&count| count > 0));
    eventually("more residuals", || {
        residuals().filter(|&count| count > seen)
    });
    let running = app.get(&job).json(200);
    assert_eq!(
        (
            running["status"].text(),
            running["progress"]["phase"].text()
        ),
        ("running", "solve")
    );
    app.get(&format!("{job}/rcs"))
        .problem(409, "no_result", "wait=");

    let cancelled = app.cancel(&job);
    assert_eq!(cancelled["status"], "cancelled");
    let pid = app.server.solve_pid(0);
    eventually("the solve ends", || (!is_running(pid)).then_some(()));
    assert!(residuals().unwrap() > seen);
    assert_eq!(app.cancel(&job), cancelled);
}

#[test]
fn deleting_a_job_stops_it_and_leaves_nothing() {
    let app = TestApp::with_flags(&["--workers=1"]);
    let endless = app.submit(&endless_job());
    app.server.solve_pid(0);
    assert_eq!(app.delete(&endless).status, 204);
    let solved = app.solve(&small_job());
    assert_eq!(app.cancel(&solved)["status"], "succeeded");
    assert_eq!(app.delete(&solved).status, 204);
    app.delete(&solved).problem(404, "not_found", "job");
    app.get(&format!("{solved}/rcs"))
        .problem(404, "not_found", "job");
    assert_eq!(app.database.session().count("blobs"), 0);
}

#[test]
fn an_idempotency_key_survives_races_and_restarts() {
    let mut app = TestApp::with_flags(&["--workers=0"]);
    let post = |app: &TestApp, request: Value| {
        app.call(
            "POST",
            "/v1/jobs",
            &[("idempotency-key", "k")],
            request.to_string().as_bytes(),
        )
    };
    let ids: HashSet<_> = std::thread::scope(|scope| {
        let posts = Vec::from_iter(
            (0..8).map(|_| scope.spawn(|| post(&app, small_job()).json(202)["id"].take())),
        );
        posts.into_iter().map(|post| post.join().unwrap()).collect()
    });
    assert_eq!(ids.len(), 1);
    app.restart();
    assert!(ids.contains(
        &post(&app, small_job().with(json!({"frequency_hz": 100_000_000}))).json(202)["id"]
    ));
    post(&app, small_job().with(json!({"frequency_hz": 2e8}))).problem(
        422,
        "idempotency_key_reused",
        "different",
    );
    assert_eq!(app.get("/v1/jobs").json(200)["items"].list().len(), 1);
}

#[test]
fn an_estimate_says_whether_a_job_fits() {
    let app = TestApp::new();
    assert_eq!(
        app.post("/v1/estimates", &small_job()).json(200)["fits"],
        true
    );
    let huge = small_job().with(json!({"frequency_hz": 3e10, "operator": {"type": "dense"}}));
    let estimate = app.post("/v1/estimates", &huge).json(200);
    assert!(
        estimate["fits"] == false && estimate["warnings"].codes().contains(&"too_large"),
        "{estimate}"
    );
    app.post("/v1/jobs", &huge)
        .problem(422, "too_large", "memory");
    assert_eq!(app.get("/v1/jobs").json(200)["items"], json!([]));
}
