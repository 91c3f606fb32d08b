//! Checking, estimating, accepting and awaiting jobs.

use std::time::Duration;

use scatterd_scattering::{Sweep, estimate};
use serde_json::Value;

use super::Service;
use crate::config::Limits;
use crate::error::{Refusal, Result};
use crate::store::{JobRecord, JobState, NewJob, Owner, Schedule, StoredBand};
use crate::wire::Warning;
use crate::wire::cad::Tessellation;
use crate::wire::geometry::{Placement, Source};
use crate::wire::job::Estimate;
use crate::wire::request::{self, JobRequest};

/// A valid request, and why it is too large if it is.
struct Appraisal {
    job: NewJob,
    excess: Option<Refusal>,
}

impl Service {
    pub async fn estimate(&self, owner: &Owner, request: Value) -> Result<Estimate> {
        let Appraisal { job, excess } = self.appraise(owner, request).await?;
        let mut warnings = job.state.warnings();
        let fits = excess.is_none();
        warnings.extend(excess.map(|refusal| Warning::new(refusal.code, refusal.detail)));
        Ok(Estimate {
            plan: job.state.plan,
            fits,
            warnings,
        })
    }

    /// Queues a job. With a key that was used before, it gives that job again.
    pub async fn submit(
        &self,
        owner: &Owner,
        request: Value,
        key: Option<&str>,
    ) -> Result<JobRecord> {
        // A repeat is answered even if its mesh is gone or the limits have changed since.
        let job = match self.store.job_by_key(owner, key).await? {
            Some(earlier) => earlier,
            None => match self.appraise(owner, request.clone()).await? {
                Appraisal {
                    excess: Some(refusal),
                    ..
                } => return Err(refusal.into()),
                Appraisal { job, .. } => {
                    self.store
                        .add_job(owner, key, job, self.limits.max_queued_jobs)
                        .await?
                }
            },
        };
        if key.is_some() && !request::same(&job.request, &request) {
            let detail = format!(
                "This Idempotency-Key made the job {} from a different request. Use a new key.",
                job.id
            );
            return Err(Refusal::unusable("idempotency_key_reused", detail)
                .at("Idempotency-Key")
                .into());
        }
        Ok(job)
    }

    /// The job when it has ended, or as it is when the time is up.
    pub async fn wait(&self, owner: &Owner, id: &str, patience: Duration) -> Result<JobRecord> {
        if patience.is_zero() {
            return self.store.job(owner, id).await;
        }
        let mut watch = self.store.watch_job(id);
        let mut time_up = std::pin::pin!(tokio::time::timeout(patience, self.stop.cancelled()));
        loop {
            let job = self.store.job(owner, id).await?;
            if job.status.has_ended() {
                return Ok(job);
            }
            tokio::select! {
                () = watch.changed() => {}
                _ = &mut time_up => return Ok(job),
            }
        }
    }

    async fn appraise(&self, owner: &Owner, posted: Value) -> Result<Appraisal> {
        let request = JobRequest::parse(&posted)?;
        check_counts(&request, &self.limits)?;
        if let Some(url) = &request.callback_url {
            self.callback_hosts.check(url)?;
        }
        let mesh = match request.geometry()?.source {
            Source::Mesh(id) => Some(self.uploaded(owner, &id).await?),
            Source::Shape(_) => None,
        };
        let (upload, read_limits) = (mesh.clone(), self.read_limits());
        let (resources, limits) = (self.resources, self.limits);
        let cost = super::cost::of_estimate(&request);
        let appraise = move |body: &[u8]| -> Result<Appraisal> {
            let mut problem = request.problem(body)?;
            let (mesh_id, facts) = upload.map(|mesh| (mesh.id, mesh.facts)).unzip();
            let tessellation =
                (facts.as_ref()).and_then(|facts| Tessellation::new(facts, &problem, read_limits));
            if let Some(tessellation) = tessellation {
                tessellation.adjust(&mut problem);
            }
            let sweep = Sweep::new(&problem, resources).map_err(Refusal::from)?;
            // Rays take the upload's own facets, and smooth them.
            let (parts, tessellation) = (
                sweep.parts() as u32,
                tessellation.filter(|_| sweep.parts() == 0),
            );
            let (mut plans, mut bands) = (Vec::new(), Vec::new());
            for (index, &band) in sweep.bands().iter().enumerate() {
                let own = sweep.problem(&problem, index);
                let plan = estimate(&own, resources).map_err(Refusal::from)?;
                bands.push(StoredBand::new(
                    band,
                    own.frequencies_hz.len() as u32,
                    parts,
                    &(&plan).into(),
                ));
                plans.push(plan);
            }
            let (finest, most) = (&plans[0], limits.max_result_size);
            let excess = (plans.iter().try_for_each(|plan| plan.fits(resources)))
                .map_err(Refusal::from)
                .and_then(|()| request::check_result_size(&problem, finest.unknowns, most));
            let forecast = finest.warnings.iter().map(Warning::from).collect();
            let placement = Placement::of(&problem);
            let of_mesh = facts.into_iter().flat_map(|facts| facts.warnings);
            let of_mesh = of_mesh.map(|warning| placement.warning(warning)).collect();
            let state = JobState::new(
                Schedule::new(bands, parts, resources.threads)
                    .with_sampling(sweep.sampling(), &problem.frequencies_hz),
                finest.into(),
                [forecast, of_mesh],
                tessellation,
                resources,
                most.as_u64(),
            );
            Ok(Appraisal {
                job: NewJob {
                    request: posted,
                    mesh_id,
                    state,
                },
                excess: excess.err(),
            })
        };
        match mesh {
            Some(mesh) => self.compute_on(&mesh, appraise).await,
            None => self.compute(cost, move || appraise(&[])).await,
        }
    }
}

fn check_counts(request: &JobRequest, limits: &Limits) -> Result<(), Refusal> {
    for (field, what, count, most) in [
        (
            "frequency_hz",
            "frequencies",
            request.frequency_hz.count("frequency_hz")?,
            limits.max_frequencies,
        ),
        (
            "rcs",
            "directions",
            request.rcs.count()?,
            limits.max_directions,
        ),
    ] {
        if count > f64::from(most) {
            let count = if count < 1e15 {
                count.to_string()
            } else {
                format!("{count:.1e}")
            };
            let detail = format!(
                "{field} has {count} {what}, and the limit (--max-{what}) is {most}. Take a larger step, or split the job."
            );
            return Err(Refusal::unusable("too_large", detail).at(field));
        }
    }
    Ok(())
}
