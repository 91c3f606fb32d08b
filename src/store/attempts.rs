//! A worker's side of a job: claiming a task, reporting on it, and settling it.
//!
//! Each write first checks, in its transaction, that the worker still holds the task. So a task
//! may be run twice, but is settled once.

use metrics::histogram;
use scatterd_scattering::Phase;

use super::blobs::{Kind, Place};
use super::changes::WORK;
use super::sql::Session;
use super::tasks::{self, Lease};
use super::{JobRecord, JobState, Outcome, Store, turns};
use crate::error::Result;
use crate::telemetry;
use crate::wire::job::{Failure, Plan, Status};
use crate::wire::summary::Usage;
use crate::wire::{Warning, now};

/// One task of a job, in a worker's hands.
pub struct Claim {
    /// The job as it was when it was claimed.
    pub job: JobRecord,
    pub lease: Lease,
}

/// How far a task has come.
pub struct Report {
    pub phase: String,
    pub fraction: f64,
    /// The plan for the real mesh, with its warnings.
    pub plan: Option<(Plan, Vec<Warning>)>,
    /// All histories as JSON, if they have changed.
    pub histories: Option<Vec<u8>>,
}

/// What a task leaves in the database: blobs, each with its kind and index.
pub type Products = Vec<(Kind, u32, Vec<u8>)>;

pub enum Ending {
    Prepared(Usage, Vec<Warning>, Products),
    Solved(Box<Outcome>, Products),
    /// With the frequencies of an adaptive sweep's next round.
    Reduced(Usage, Vec<usize>, Products),
    Failed(Failure),
    /// The process died. The job fails when that has happened `most` times to this task.
    Crashed {
        failure: Failure,
        most: u32,
    },
    /// It turned out to need so many bytes, which were not free. It starts again when they are.
    Outgrown(u64),
}

impl Store {
    /// Takes the job's next task, which uses up the turn of the job and of its owner.
    pub async fn claim(&self, job_id: &str, worker: &str) -> Result<Option<Claim>> {
        let mut transaction = self.write().await?;
        let Some(mut job) = JobRecord::lock(&mut transaction, job_id).await? else {
            return Ok(None);
        };
        let Some(lease) = tasks::take(&mut transaction, job_id, worker).await? else {
            return Ok(None);
        };
        let now = now();
        job.status = Status::Running;
        job.state.await_larger_worker(None);
        if job.started_at.is_none() {
            job.started_at = Some(now);
            job.state.advance(lease.work, Phase::Mesh.name(), 0.0);
            histogram!(telemetry::QUEUE_WAIT).record((now - job.created_at).max(0) as f64 / 1e6);
        }
        job.save(&mut transaction).await?;
        turns::use_up(&mut transaction, &job, now).await?;
        self.publish(transaction, &[job_id]).await?;
        Ok(Some(Claim { job, lease }))
    }

    /// False once the job has ended or is gone, or the task was given to another worker.
    pub async fn holds(&self, claim: &Claim) -> Result<bool> {
        claim.lease.holds(&mut self.read().await?).await
    }

    pub async fn report(&self, claim: &Claim, report: &Report) -> Result<()> {
        let Some((mut transaction, job)) = self.resume(claim, report).await? else {
            return Ok(());
        };
        job.save(&mut transaction).await?;
        self.publish(transaction, &[&job.id]).await
    }

    pub async fn settle(&self, claim: &Claim, report: &Report, ending: &Ending) -> Result<()> {
        let Some((mut transaction, mut job)) = self.resume(claim, report).await? else {
            return Ok(());
        };
        let Lease {
            work,
            need,
            crashes,
            ..
        } = claim.lease;
        match ending {
            Ending::Prepared(usage, warnings, products) => {
                let count = |state: &mut JobState| state.finish_preparation(work, usage, warnings);
                self.complete(transaction, job, &claim.lease, products, count)
                    .await
            }
            Ending::Solved(outcome, products) => {
                let count = |state: &mut JobState| state.finish_solve(work, outcome);
                self.complete(transaction, job, &claim.lease, products, count)
                    .await
            }
            Ending::Reduced(usage, round, products) => {
                let count = |state: &mut JobState| state.finish_reduction(work, usage, round);
                self.complete(transaction, job, &claim.lease, products, count)
                    .await
            }
            Ending::Outgrown(bytes) => {
                claim
                    .lease
                    .release(&mut transaction, *bytes, crashes)
                    .await?;
                self.requeue(transaction, job).await
            }
            Ending::Crashed { most, .. } if crashes + 1 < *most => {
                claim
                    .lease
                    .release(&mut transaction, need.memory_bytes, crashes + 1)
                    .await?;
                job.save(&mut transaction).await?;
                self.publish(transaction, &[WORK]).await
            }
            Ending::Crashed { failure, .. } | Ending::Failed(failure) => {
                job.state.error = Some(failure.clone());
                self.end_job(transaction, &mut job, Status::Failed).await
            }
        }
    }

    /// Stores what a task made, has `count` add it to the job's state, and issues what follows.
    async fn complete(
        &self,
        mut transaction: Session,
        mut job: JobRecord,
        lease: &Lease,
        products: &Products,
        count: impl FnOnce(&mut JobState),
    ) -> Result<()> {
        if !lease.complete(&mut transaction).await? {
            return Ok(());
        }
        for &(kind, frequency, ref bytes) in products {
            // Of the meshes that were solved on, the finest is kept.
            if kind == Kind::Body && job.state.schedule.has_solved_up_to(lease.work.band) {
                continue;
            }
            Place {
                holder: &job.id,
                kind,
                frequency,
            }
            .replace(&mut transaction, bytes)
            .await?;
        }
        count(&mut job.state);
        self.next_round(transaction, &mut job).await
    }

    /// Locks the job and takes in the report, if the claim still holds.
    async fn resume(&self, claim: &Claim, report: &Report) -> Result<Option<(Session, JobRecord)>> {
        let mut transaction = self.write().await?;
        let Some(mut job) = JobRecord::lock(&mut transaction, &claim.job.id).await? else {
            return Ok(None);
        };
        if !claim.lease.holds(&mut transaction).await? {
            return Ok(None);
        }
        let work = claim.lease.work;
        job.state.advance(work, &report.phase, report.fraction);
        if let Some((plan, warnings)) = &report.plan {
            job.state.replan(work, plan, warnings);
        }
        if let (Some(histories), Some(frequency)) = (&report.histories, work.frequency()) {
            let place = Place {
                holder: &job.id,
                kind: Kind::Histories,
                frequency,
            };
            place.replace(&mut transaction, histories).await?;
        }
        Ok(Some((transaction, job)))
    }
}
