//! STEP files, from their upload to a job's result.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::app::{Json, Process, TestApp, eventually, is_running, scatterd, small_job};
use crate::database::Database;

/// A sphere with the radius of that of `small_job`, in millimetres. `None` without gmsh.
fn ball() -> Option<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 500}; Save "ball.step";"#;
    std::fs::write(folder.path().join("ball.geo"), format!("{script}\n")).unwrap();
    let mut gmsh = Command::new("gmsh");
    if (gmsh
        .args(["ball.geo", "-parse_and_exit"])
        .current_dir(&folder)
        .output())
    .is_err()
    {
        eprintln!("skipped: it needs the program gmsh");
        return None;
    }
    Some(std::fs::read(folder.path().join("ball.step")).unwrap())
}

/// The program, with this test's way to gmsh.
fn with_gmsh(arguments: &[&str]) -> Command {
    let mut command = scatterd(arguments);
    command.env("PATH", std::env::var_os("PATH").unwrap());
    command
}

fn serve(command: Command) -> TestApp {
    TestApp::launch(command, Arc::new(Database::new()), &[])
}

fn job_on(mesh: &Value) -> Value {
    small_job().with(json!({"geometry": {"mesh": mesh["id"]}}))
}

/// A worker whose only programs and temporary files are in a folder.
fn worker_in(app: &TestApp, folder: &Path) -> Process {
    let mut command = scatterd(&["worker", "--database", &app.database.url]);
    command.env("PATH", folder).env("TMPDIR", folder);
    Process::start(command)
}

#[test]
fn a_step_file_is_meshed_for_each_band_and_scatters_like_its_shape() {
    let Some(file) = ball() else { return };
    let home = tempfile::tempdir().unwrap();
    let ran = home.path().join("ran");
    let options = format!("SystemCall \"touch {}\";\n", ran.display());
    std::fs::write(home.path().join(".gmsh-options"), options).unwrap();
    let mut command = with_gmsh(&[]);
    command.env("HOME", home.path());
    let app = serve(command);

    let mesh = app.call("POST", "/v1/meshes", &[], &file).json(201);
    assert_eq!(
        [&mesh["format"], &mesh["unit"], &mesh["groups"][0]["name"]],
        ["step", "mm", "body"]
    );
    assert_eq!(
        (&mesh["closed"], &mesh["warnings"]),
        (&json!(true), &json!([]))
    );
    assert!(!ran.exists());

    for frequencies in [json!([1e8]), json!([2e8, 3e8])] {
        let change = json!({"frequency_hz": frequencies});
        let request = job_on(&mesh).with(change.clone());
        let estimate = app.post("/v1/estimates", &request).json(200);
        let path = app.solve(&request);
        let job = app.finish(&path);
        let ratio = estimate["plan"]["unknowns"].number() / job["plan"]["unknowns"].number();
        assert!((1.0 / 1.5..1.7).contains(&ratio), "{ratio}");
        assert_eq!(job["warnings"].codes(), ["mesh_remeshed"]);
        assert!(job["warnings"][0]["message"].text().contains("CAD file"));
        let shape = app.series(&app.solve(&small_job().with(change)));
        let level = |series: &[Value]| series[0]["rcs_db"][0].number();
        assert!((level(&app.series(&path)) - level(&shape)).abs() < 0.1);
    }
    let kept = app.post(
        "/v1/estimates",
        &job_on(&mesh).with(json!({"remesh": false})),
    );
    assert_eq!(kept.json(200)["plan"]["unknowns"], mesh["unknowns"]);
}

#[test]
fn the_command_line_takes_a_step_file_in_its_own_unit() {
    let Some(file) = ball() else { return };
    let folder = tempfile::tempdir().unwrap();
    let job = small_job().with(json!({"geometry": {"scale": 2}, "frequency_hz": 5e7}));
    std::fs::write(folder.path().join("job.json"), job.to_string()).unwrap();
    std::fs::write(folder.path().join("ball.step"), file).unwrap();
    let run = |arguments: &str| {
        let mut command = with_gmsh(&Vec::from_iter(arguments.split(' ')));
        let output = command.current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        output.stdout
    };
    let area = |file: &str| {
        let facts: Value = serde_json::from_slice(&run(&format!("inspect {file} --json"))).unwrap();
        facts["area_m2"].number() / std::f64::consts::PI
    };
    run("solve job.json --mesh ball.step --solved-mesh solved.obj");
    // The file has the chords of the curved triangles.
    assert!((area("ball.step") - 1.0).abs() < 0.01 && (3.8..4.0).contains(&area("solved.obj")));
}

#[test]
fn a_server_without_gmsh_says_what_to_install() {
    let nothing = tempfile::tempdir().unwrap();
    let mut command = scatterd(&[]);
    command.env("PATH", nothing.path());
    let file = b"ISO-10303-21;END-ISO-10303-21;";
    let reply = serve(command).call("POST", "/v1/meshes?unit=m", &[], file);
    reply.problem(422, "unsupported_format", "apt-get install gmsh");
}

#[test]
fn a_worker_names_a_missing_gmsh_and_ends_one_whose_job_is_cancelled() {
    let Some(file) = ball() else { return };
    let app = serve(with_gmsh(&["--workers=0"]));
    let request = job_on(&app.upload(&file, "mm"));
    let folder = tempfile::tempdir().unwrap();
    let _worker = worker_in(&app, folder.path());
    let message = app.finish(&app.submit(&request))["error"]["message"].take();
    assert!(
        message.text().contains("worker") && message.text().contains("install gmsh"),
        "{message}"
    );

    let started = endless_gmsh(folder.path());
    let job = app.submit(&request);
    let pid = started();
    app.cancel(&job);
    assert_ends(pid, folder.path());
}

#[test]
fn gmsh_ends_when_the_client_of_an_upload_leaves() {
    use std::io::Write;

    let folder = tempfile::tempdir().unwrap();
    let started = endless_gmsh(folder.path());
    let mut command = scatterd(&[]);
    command
        .env("PATH", folder.path())
        .env("TMPDIR", folder.path());
    let app = serve(command);
    let file = "ISO-10303-21;END-ISO-10303-21;";
    let mut client = std::net::TcpStream::connect(&app.address).unwrap();
    let head = format!("Host: {}\r\nContent-Length: {}", app.address, file.len());
    write!(
        client,
        "POST /v1/meshes?unit=m HTTP/1.1\r\n{head}\r\n\r\n{file}"
    )
    .unwrap();
    let pid = started();
    drop(client);
    assert_ends(pid, folder.path());
}

/// Puts a `gmsh` that never ends in a folder. The function waits for its process id.
fn endless_gmsh(folder: &Path) -> impl Fn() -> u32 {
    let (program, record) = (folder.join("gmsh"), folder.join("pid"));
    let script = format!(
        "#!/bin/sh\necho $$ > {}\nexec /bin/sleep 600\n",
        record.display()
    );
    std::fs::write(&program, script).unwrap();
    std::fs::set_permissions(&program, PermissionsExt::from_mode(0o700)).unwrap();
    move || {
        eventually("gmsh starts", || {
            std::fs::read_to_string(&record).ok()?.trim().parse().ok()
        })
    }
}

fn assert_ends(pid: u32, folder: &Path) {
    eventually("gmsh ends, and its folder is removed", || {
        let mut entries = folder.read_dir().unwrap().flatten();
        (!is_running(pid) && !entries.any(|entry| entry.path().is_dir())).then_some(())
    });
}
