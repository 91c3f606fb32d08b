//! A database that a release wrote must open whole in every later version, and its open jobs must
//! finish.
//!
//! Each folder of `databases` has a SQLite file or a PostgreSQL dump, and the replies that its
//! release gave from it. `scripts/record-release` adds one of each. Change none.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use crate::app::{Json, TestApp, endless_job, small_job};
use crate::database::Database;
use crate::fixtures;

const TETRAHEDRON: &[u8] =
    b"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
const TRIANGLE: &[u8] = b"x,y\n0,0\n1,0\n0,1\n0,0\n";
const KEY: (&str, &str) = ("idempotency-key", "kept");
const SWEPT_FREQUENCIES: usize = 12;
const SQLITE_FILE: &str = "scatterd.sqlite";
const POSTGRES_DUMP: &str = "scatterd.sql";

/// A reply as JSON, and a file as its bytes in hexadecimal.
fn reply(app: &TestApp, path: &str) -> Value {
    let reply = app.get(path);
    assert_eq!(reply.status, 200, "{path}: {}", reply.text());
    serde_json::from_slice(&reply.body).unwrap_or_else(|_| {
        String::from_iter(reply.body.iter().map(|byte| format!("{byte:02x}"))).into()
    })
}

/// Later versions may add fields.
fn assert_keeps(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(_), Value::Object(fields)) => {
            for (name, then) in fields {
                assert_keeps(&now[name], then, &format!("{place} {name}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            for (now, then) in now.iter().zip(then) {
                assert_keeps(now, then, place);
            }
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

/// The real and imaginary amplitudes of each frequency.
fn amplitudes(app: &TestApp, job: &str) -> Value {
    let series = app.series(job);
    let frequencies = series.chunk_by(|a, b| a["frequency_hz"] == b["frequency_hz"]);
    Value::from_iter(frequencies.map(|series| {
        let parts = series
            .iter()
            .flat_map(|one| [&one["amplitude_re"], &one["amplitude_im"]]);
        Value::from_iter(parts.flat_map(Json::list).cloned())
    }))
}

/// Another processor rounds differently.
fn assert_agrees(found: &Value, expected: &Value, job: &str) {
    assert_eq!(found.list().len(), expected.list().len(), "{job}");
    for (found, expected) in found.list().iter().zip(expected.list()) {
        assert_eq!(found.list().len(), expected.list().len(), "{job}");
        let (mut error, mut size) = (0.0_f64, 0.0_f64);
        for (found, expected) in found.list().iter().zip(expected.list()) {
            error = error.hypot(found.number() - expected.number());
            size = size.hypot(expected.number());
        }
        assert!(error < 1e-3 * size, "{job}: {found} is not {expected}");
    }
}

/// Asserts that the app gives every reply that a release recorded.
fn assert_replies(app: &TestApp, record: &Value) {
    for (path, then) in record["replies"].as_object().unwrap() {
        assert_keeps(&reply(app, path), then, path);
    }
    // Format 1 stored neither groups nor a unit.
    let is_format_1 = record["replies"]["/v1/meshes"]["items"][0]["groups"].is_null();
    for mesh in (reply(app, "/v1/meshes")["items"].list().iter()).filter(|_| is_format_1) {
        let whole =
            json!([{"name": "body", "triangles": mesh["triangles"], "area_m2": mesh["area_m2"]}]);
        assert_eq!(
            mesh["groups"],
            if mesh["dimension"] == 3 {
                whole
            } else {
                json!([])
            }
        );
        assert_eq!(mesh["metres_per_unit"], 0.01);
    }
    let keyed = record["keyed"].text();
    let request = record["replies"][keyed]["request"].to_string();
    let repeat = app.call("POST", "/v1/jobs", &[KEY], request.as_bytes());
    assert_eq!(repeat.header("location"), keyed);
}

/// Asserts that the jobs which a release left open finish, with its results.
fn assert_open_jobs_finish(app: &TestApp, record: &Value) {
    let finish = |path: &str| {
        let job = app.finish(path);
        assert_eq!(job["status"], "succeeded", "{job}");
        (amplitudes(app, path), job)
    };
    let sweep = record["unfinished"].text();
    let (found, job) = finish(sweep);
    assert_eq!(found.list().len(), SWEPT_FREQUENCIES);
    assert_agrees(&found, &amplitudes(app, &app.solve(&job["request"])), sweep);
    for (path, expected) in record["results"].as_object().into_iter().flatten() {
        assert_agrees(&finish(path).0, expected, path);
    }
}

fn assert_opens_whole(database: Database, release: &Path) {
    println!("{release:?}");
    let record = fixtures::read(&release.join("replies.json"));
    let database = Arc::new(database);
    // With no worker, the open jobs stay as they were left.
    assert_replies(&TestApp::on(database.clone(), &["--workers=0"]), &record);
    assert_open_jobs_finish(&TestApp::on(database, &[]), &record);
}

/// Asserts that a working app has all that the database in this folder had. The folder's recorded
/// replies must not be about open jobs.
pub fn assert_whole(app: &TestApp, release: &Path) {
    let record = fixtures::read(&release.join("replies.json"));
    assert_replies(app, &record);
    assert_open_jobs_finish(app, &record);
}

/// The folders that hold a file of this name.
fn releases_with(file: &str) -> Vec<PathBuf> {
    let mut releases = fixtures::all("databases");
    releases.retain(|release| release.join(file).exists());
    assert!(!releases.is_empty());
    releases
}

#[test]
fn the_sqlite_databases_of_earlier_releases_open_whole() {
    for release in releases_with(SQLITE_FILE) {
        let database = Database::sqlite();
        std::fs::copy(release.join(SQLITE_FILE), database.file().unwrap()).unwrap();
        assert_opens_whole(database, &release);
    }
}

#[test]
fn the_postgres_databases_of_earlier_releases_open_whole() {
    for release in releases_with(POSTGRES_DUMP) {
        let database = Database::new();
        if database.file().is_some() {
            return eprintln!("skipped: it needs PostgreSQL, as scripts/with-postgres gives");
        }
        let mut session = database.session();
        session.run(&std::fs::read_to_string(release.join(POSTGRES_DUMP)).unwrap());
        // On a clock that is behind the dump's, the dead worker would seem alive.
        session.run("UPDATE apalis.workers SET last_seen = LEAST(last_seen, now())");
        assert_opens_whole(database, &release);
    }
}

/// Uploads two meshes, and ends jobs in every way. Gives the paths of all that they left, the job
/// that has a key, and a request for each mesh.
fn end_some_jobs(app: &TestApp) -> (Vec<String>, String, [Value; 2]) {
    let mut paths = vec!["/v1/meshes".to_owned()];
    let [surface, contour] = [TETRAHEDRON, TRIANGLE].map(|file| {
        let id = app.upload(file, "cm")["id"].take();
        paths.push(format!("/v1/meshes/{}/file", id.text()));
        small_job().with(json!({"geometry": {"mesh": id}, "frequency_hz": 2e9, "remesh": false}))
    });

    let with_currents = surface.clone().with(json!({
        "name": "Δ",
        "rcs": {"type": "bistatic", "incidence": {"theta_deg": 30, "phi_deg": 0}, "theta_deg": 90, "phi_deg": [0, 45]},
        "polarizations": ["V"],
        "currents": true,
    }));
    let posted = app.call(
        "POST",
        "/v1/jobs?wait=60",
        &[KEY],
        with_currents.to_string().as_bytes(),
    );
    let keyed = posted.header("location");
    paths.push(format!("{keyed}/currents"));
    for job in [keyed, &app.solve(&contour)] {
        paths.extend(["", "/rcs", "/convergence", "/mesh"].map(|part| format!("{job}{part}")));
    }
    let from_above = json!({"type": "bistatic", "incidence": {"theta_deg": 30, "phi_deg": 0}, "theta_deg": 60, "phi_deg": 0});
    let with_the_parts = [
        (
            json!({"materials": {"*": {"type": "dielectric", "permittivity": 2}}, "accuracy_db": 0.5}),
            "/convergence",
        ),
        (
            json!({"rcs": from_above, "ground": {"type": "pec"}, "near_field": {"x_m": [1, 2], "z_m": 1}}),
            "/near_field",
        ),
        (
            json!({"geometry": surface["geometry"], "frequency_hz": 3e10, "engine": {"type": "rays"}, "echoes": true, "rcs": from_above}),
            "/echoes",
        ),
        (
            json!({
                "frequency_hz": {"start": 9e7, "stop": 1.1e8, "step": 1e6},
                "frequency_sampling": {"type": "adaptive"},
                "polarizations": ["V"],
                "rcs": from_above,
            }),
            "/convergence",
        ),
    ];
    for (changes, part) in with_the_parts {
        let job = app.solve(&small_job().with(changes));
        paths.extend(["", "/rcs", part].map(|part| format!("{job}{part}")));
    }
    let [failed, cancelled] =
        [(); 2].map(|()| app.submit(&endless_job().with(json!({"time_limit_s": 0.02}))));
    app.cancel(&cancelled);
    app.finish(&failed);
    paths.extend([failed, cancelled]);
    (paths, keyed.to_owned(), [surface, contour])
}

/// Kills a worker in the middle of a frequency, after it has solved some.
fn interrupt(app: &TestApp) {
    for _ in 0..3 {
        let mut worker = app.worker(&[]);
        worker.solve_pid(2);
        worker.kill();
        if app
            .database
            .session()
            .count("job_tasks WHERE worker IS NOT NULL")
            == 1
        {
            return;
        }
    }
    panic!("the worker held no task when it died");
}

fn save(database: &Database) -> PathBuf {
    if database.file().is_some() {
        let folder = fixtures::create("databases", "-sqlite");
        // Most pages are the roots of empty indexes.
        database.session().run(&format!(
            "PRAGMA page_size = 512; VACUUM INTO '{}'",
            folder.join(SQLITE_FILE).display()
        ));
        return folder;
    }
    let dump = Command::new("pg_dump")
        .args(["--inserts", "--no-owner", "--no-privileges", &database.url])
        .output()
        .unwrap();
    assert!(dump.status.success(), "{dump:?}");
    // A line that starts with a backslash is for psql alone.
    let is_sql = |line: &&str| {
        !["\n", "--", "\\"]
            .iter()
            .any(|start| line.starts_with(start))
    };
    let dump = String::from_utf8(dump.stdout).unwrap();
    let sql = String::from_iter(dump.split_inclusive('\n').filter(is_sql));
    let folder = fixtures::create("databases", "-postgres");
    std::fs::write(folder.join(POSTGRES_DUMP), sql).unwrap();
    folder
}

#[test]
#[ignore = "writes into the source tree"]
fn write_a_database() {
    let database = Arc::new(Database::new());
    let (mut paths, keyed, [surface, contour]) =
        end_some_jobs(&TestApp::on(database.clone(), &["--workers=1"]));

    let app = TestApp::on(database.clone(), &["--workers=0", "--worker-timeout=1h"]);
    let frequencies = Vec::from_iter((1..=SWEPT_FREQUENCIES).map(|step| 2e8 * step as f64));
    let sweep =
        app.submit(&surface.with(json!({"frequency_hz": frequencies, "polarizations": ["V"]})));
    interrupt(&app);
    let iterated =
        json!({"solver": {"method": "gmres", "tolerance": 1e-5}, "polarizations": ["H"]});
    let queued = [contour, small_job().with(iterated)].map(|request| app.submit(&request));
    paths.extend(queued.clone());
    let solved = format!("{sweep}/rcs?partial=true");
    paths.extend([sweep.clone(), solved.clone()]);
    let mut replies = Map::from_iter(paths.iter().map(|path| (path.clone(), reply(&app, path))));
    assert!(queued.iter().all(|job| replies[job]["status"] == "queued"));
    assert_eq!(replies[&sweep]["status"], "running");
    // These give its status, which changes as soon as its worker is known to be dead.
    for (path, field) in [(&sweep, "status"), (&solved, "warnings")] {
        replies[path].as_object_mut().unwrap().shift_remove(field);
    }
    drop(app);
    let folder = save(&database);

    let app = TestApp::on(database, &[]);
    let results = Map::from_iter(queued.iter().chain([&sweep]).map(|job| {
        assert_eq!(app.finish(job)["status"], "succeeded");
        (job.clone(), amplitudes(&app, job))
    }));
    let record =
        json!({"keyed": keyed, "unfinished": sweep, "replies": replies, "results": results});
    fixtures::write(&folder.join("replies.json"), &record);
}
