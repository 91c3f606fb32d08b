//! Whether a job has results to give, and the mesh that it was solved on.

use super::download::{Download, Sink};
use super::spool::Spool;
use super::{Service, cost};
use crate::error::{Refusal, Result};
use crate::store::{JobRecord, Kind};
use crate::wire::job::Status;
use crate::wire::mesh::MeshFormat;
use crate::wire::{Warning, mesh};

impl Service {
    /// Where the job's echo comes from, as JSON.
    pub async fn echoes(&self, job: JobRecord) -> Result<Download> {
        if job.request["echoes"] != true {
            let detail = r#"The job did not ask for echoes. Post it again with "echoes": true."#;
            return Err(Refusal::conflict("echoes_not_requested", detail).into());
        }
        caveats(&job, false)?;
        let (store, id) = (self.store.clone(), { job }.id);
        let write = |mut sink: Sink| async move {
            for part in 0.. {
                match store.part(&id, Kind::Echoes, 0, part).await? {
                    Some(bytes) => sink.copy(Spool::small(bytes)).await?,
                    None if store.has_job(&id).await? => break,
                    None => return Err(Refusal::not_found("job").into()),
                }
            }
            Ok(sink)
        };
        Download::start(&self.gate, write).await
    }

    /// The mesh that the job was solved on, as a file and its extension.
    pub async fn solved_mesh(
        &self,
        job: JobRecord,
        format: Option<MeshFormat>,
    ) -> Result<(Download, &'static str)> {
        caveats(&job, true)?;
        // The job's request may be large, and does not wait at the gate.
        let id = { job }.id;
        let none = || Refusal::conflict("no_result", "The job's formulation solves on no mesh.");
        let entry = self.store.entries(&id, &[Kind::Body], 0..1).await?.pop();
        let entry = entry.ok_or_else(none)?;
        let permit = self.gate.admit(cost::of_body(entry.bytes)).await?;
        let body = self.store.whole(&id, entry).await?;
        let body = body.ok_or_else(|| Refusal::not_found("job"))?;
        let export = move |_: &_| Ok(mesh::export(&body, format)?);
        let (file, extension) = permit.run(export).await?;
        let file = Spool::new(file, &self.gate, permit).await?;
        Ok((file.into(), extension))
    }
}

pub(super) fn check_currents(job: &JobRecord) -> Result<(), Refusal> {
    let names_waves = job.request["currents_at"].get(0).is_some();
    if job.request["currents"].as_bool().unwrap_or(names_waves) {
        return Ok(());
    }
    let detail = r#"The job did not ask for currents. Post it again with "currents": true."#;
    Err(Refusal::conflict("currents_not_requested", detail))
}

pub(super) fn check_near_field(job: &JobRecord) -> Result<(), Refusal> {
    let detail = r#"The job did not ask for a near field. Post it again with "near_field": {"points_m": [[x, y, z]]}."#;
    job.request["near_field"]
        .as_object()
        .map(drop)
        .ok_or_else(|| Refusal::conflict("near_field_not_requested", detail))
}

/// The warnings that go with a job's results, or why there are no results to give.
pub(super) fn caveats(job: &JobRecord, partial: bool) -> Result<Vec<Warning>, Refusal> {
    let mut warnings = job.state.warnings();
    if job.status == Status::Succeeded {
        return Ok(warnings);
    }
    let (status, done, all) = (
        job.status.name(),
        job.state.progress.frequencies_done,
        job.state.progress.frequencies,
    );
    let state = format!("The job's status is {status}, with {done} of {all} frequencies solved.");
    if partial && done > 0 {
        warnings.push(Warning::new("partial_result", state));
        return Ok(warnings);
    }
    let advice = match &job.state.error {
        _ if done > 0 => "Add partial=true to read those.".to_owned(),
        Some(failure) => failure.message.clone(),
        None if job.status.has_ended() => "Post it again.".to_owned(),
        None => format!("Wait for it with GET /v1/jobs/{}?wait=60.", job.id),
    };
    Err(Refusal::conflict("no_result", format!("{state} {advice}")))
}
