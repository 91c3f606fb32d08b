//! One job with no server. It takes the service's own path, on a database in a temporary folder.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use super::files::{Content, Outputs, Target, blame, read};
use super::output::write;
use super::{stop_signal, tell};
use crate::config::{Capacity, Limits};
use crate::error::{Error, Refusal, Result};
use crate::service::{Service, Subject, Upload};
use crate::store::{JobRecord, Owner, Store};
use crate::wire::job::{Job, Status};
use crate::wire::mesh::{UNIT_REQUIRED, Unit};
use crate::wire::parse;
use crate::worker;

const FAILED: u8 = 3;
const NOT_CONVERGED: u8 = 4;
/// What a shell reports for Ctrl-C.
const INTERRUPTED: u8 = 130;
const BAR_STEPS: u64 = 1000;
const BAR_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Args)]
#[command(after_help = r#"Examples:
  scatterd solve job.json > results.json
  scatterd solve job.json --mesh wing.stl --unit mm -o rcs.csv -o rcs.svg -o currents.vtu
  echo '{"geometry": {"shape": "sphere", "radius_m": 0.5}, "frequency_hz": 3e8,
         "rcs": {"type": "monostatic", "theta_deg": 90, "phi_deg": 0}}' | scatterd solve - --format csv

Exit codes:
  0    solved
  1    a fault of the machine, such as a full disk
  2    the command, the request or the mesh cannot be used
  3    the job failed
  4    the results are written, but the solver stopped short of its tolerance
  130  interrupted; the frequencies that were solved are written"#)]
pub struct Solve {
    /// A job request as JSON; - reads standard input
    job: PathBuf,
    /// A mesh, STEP or IGES file, which takes the place of geometry.mesh
    #[arg(long, env = "SCATTERD_MESH", value_name = "FILE")]
    mesh: Option<PathBuf>,
    /// The length that 1 stands for in the mesh file; STEP, IGES, 3MF and glTF state their own
    #[arg(long, env = "SCATTERD_UNIT", ignore_case = true)]
    unit: Option<Unit>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    capacity: Capacity,
    #[command(flatten)]
    limits: Limits,
}

impl Solve {
    pub async fn run(self) -> Result<ExitCode> {
        let inputs = [&self.job].into_iter().chain(&self.mesh);
        let targets = self
            .outputs
            .targets(&Vec::from_iter(inputs.map(PathBuf::as_path)))?;
        let request = self.request(&targets)?;
        let folder = tempfile::tempdir()?;
        let (store, stop) = (Store::scratch(folder.path()).await?, stop_signal()?);
        let service = Service::new(
            store.clone(),
            self.limits,
            self.capacity.resources(),
            stop.clone(),
        );
        let capacity = Capacity {
            workers: self.capacity.workers.max(1),
            ..self.capacity
        };
        let solving = async {
            let _stop_the_worker = stop.drop_guard_ref();
            self.solve(&service, request).await
        };
        let (job, ()) = tokio::join!(solving, worker::run(store, capacity, stop.clone()));
        let job = job?;
        let written = write(&service, &job, &targets, self.outputs.selection()).await;
        let verdict = verdict(&job.into());
        written.map(|()| verdict)
    }

    /// The job's file, checked against the flags, and asking for all that is to be written.
    fn request(&self, targets: &[Target]) -> Result<Value> {
        if self.mesh.as_ref() == Some(&self.job) {
            let complaint = "and the job are the same file; give each its own";
            return Err(Refusal::invalid("--mesh", complaint).into());
        }
        let mut request =
            parse::request(&read(&self.job)?).map_err(|fault| blame(&self.job, fault))?;
        let has = |field| request["geometry"].get(field).is_some();
        if self.mesh.is_some() && has("shape") {
            let complaint = "and --mesh both give the body; remove one";
            return Err(Refusal::invalid("geometry.shape", complaint).into());
        } else if self.mesh.is_none() && has("mesh") {
            let complaint = "needs a file here; give --mesh FILE and --unit";
            return Err(Refusal::invalid("geometry.mesh", complaint).into());
        }
        let of_currents =
            |target: &Target| matches!(target.content, Content::Result(Subject::Currents, _));
        if request.is_object() && targets.iter().any(of_currents) {
            request["currents"] = true.into();
        }
        Ok(request)
    }

    async fn solve(&self, service: &Service, mut request: Value) -> Result<JobRecord> {
        let owner = Owner::default();
        if let Some(path) = &self.mesh {
            let mesh =
                service.add_mesh(owner.clone(), None, self.unit, Upload::Memory(read(path)?));
            let mesh = mesh.await.map_err(|fault| match fault {
                Error::Refused(refusal) if refusal.code == UNIT_REQUIRED => {
                    let complaint = "is missing; give the file's m, cm, mm, um, in or ft";
                    blame(path, Refusal::invalid("--unit", complaint))
                }
                other => blame(path, other),
            })?;
            for repair in &mesh.facts.repairs {
                tell("repair", &repair.message);
            }
            let fields = request.as_object_mut();
            let geometry = fields.map(|fields| fields.entry("geometry").or_insert(json!({})));
            if let Some(Value::Object(geometry)) = geometry {
                geometry.insert("mesh".to_owned(), mesh.id.into());
            }
        }
        let job = service.submit(&owner, request, None).await?;
        follow(service, &owner, job).await
    }
}

/// Waits for the job to end, with a progress bar where standard error is a terminal.
async fn follow(service: &Service, owner: &Owner, mut job: JobRecord) -> Result<JobRecord> {
    let style = ProgressStyle::with_template("{elapsed_precise} {wide_bar} {percent:>3}% {msg}");
    let bar = ProgressBar::new(BAR_STEPS).with_style(style.map_err(Error::internal)?);
    while !job.status.has_ended() && !service.stop.is_cancelled() {
        let (progress, unknowns) = (&job.state.progress, job.state.plan.unknowns);
        bar.set_position((progress.fraction * BAR_STEPS as f64) as u64);
        bar.set_message(format!(
            "{:9} {}/{} frequencies, {unknowns} unknowns",
            progress.phase, progress.frequencies_done, progress.frequencies
        ));
        job = service.wait(owner, &job.id, BAR_INTERVAL).await?;
    }
    bar.finish_and_clear();
    // This changes only a job that Ctrl-C has cut short.
    service.store.cancel_job(owner, &job.id).await
}

/// Tells the user what is wrong with the job, and gives the exit code for it.
fn verdict(job: &Job) -> ExitCode {
    for warning in &job.warnings {
        tell("warning", &warning.message);
    }
    if let Some(failure) = &job.error {
        tell("error", &failure.message);
    }
    let converged = job.summary.as_ref().is_none_or(|summary| summary.converged);
    match job.status {
        Status::Succeeded if converged => ExitCode::SUCCESS,
        Status::Succeeded => NOT_CONVERGED.into(),
        Status::Failed => FAILED.into(),
        _ => {
            let (done, all) = (job.progress.frequencies_done, job.progress.frequencies);
            tell(
                "interrupted",
                &format!("{done} of {all} frequencies are solved"),
            );
            INTERRUPTED.into()
        }
    }
}
