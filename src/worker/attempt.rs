//! One run of one task, from its claim to its settlement.

use std::time::{Duration, Instant};

use metrics::{counter, histogram};
use scatterd_mesh::Contour;
use tokio_util::sync::CancellationToken;

use super::conversation::{SharedNews, converse};
use super::memory::Reservation;
use super::process::Process;
use super::protocol::Order;
use crate::config::Capacity;
use crate::error::{Error, Result, blocking};
use crate::store::{Claim, Ending, Kind, Step, Store};
use crate::telemetry;
use crate::wire::job::Failure;
use crate::wire::request::JobRequest;

const REPORT_INTERVAL: Duration = Duration::from_millis(200);
/// Long histories are reported less often, so that reporting takes at most one part in this many.
const REPORT_THRIFT: u32 = 20;
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// Restarts are rarely a job's fault, but a solve that brings its machine down must end too.
const MOST_LOST_WORKERS: u32 = 25;

pub struct Attempt {
    pub store: Store,
    pub capacity: Capacity,
    pub threads: usize,
    pub claim: Claim,
}

impl Attempt {
    pub async fn run(self, mut reservation: Reservation, stop: CancellationToken) {
        let news = SharedNews::default();
        let request = JobRequest::parse(&self.claim.job.request).ok();
        let time_limit_s = request.as_ref().and_then(|request| request.time_limit_s);
        let mut process = None;
        let ending = tokio::select! {
            // A stop that kills the child too must not count as its crash.
            biased;
            () = stop.cancelled() => None,
            ending = self.solve(&mut process, &mut reservation, &news) => {
                Some(ending.unwrap_or_else(|error| self.crash(Failure::new("crashed", format!("The solve did not run: {error}.")))))
            }
            () = self.until_lost() => None,
            () = self.keep_reporting(&news) => None,
            failure = self.out_of_time(time_limit_s) => Some(Ending::Failed(failure)),
        };
        let settlement = async {
            let Some(mut ending) = ending else {
                return tracing::info!("solve stopped");
            };
            if let Ending::Failed(failure) | Ending::Crashed { failure, .. } = &mut ending {
                let frequencies =
                    request.and_then(|request| request.frequency_hz.values("frequency_hz").ok());
                failure.frequency_hz = frequencies.and_then(|all| {
                    all.get(self.claim.lease.work.frequency()? as usize)
                        .copied()
                });
            }
            stop.run_until_cancelled(self.settle(&news, ending)).await;
        };
        let burial = async {
            if let Some(process) = &mut process {
                process.kill().await;
            }
        };
        tokio::join!(burial, settlement);
    }

    /// The stored bytes of a holder, kind and index, or none.
    async fn load(&self, place: Option<(&String, Kind, u32)>) -> Result<Vec<u8>> {
        let Some((holder, kind, index)) = place else {
            return Ok(Vec::new());
        };
        let blob = persist(|| self.store.blob(holder, kind, index)).await?;
        blocking(|| Ok(blob.join())).await
    }

    async fn solve(
        &self,
        process: &mut Option<Process>,
        reservation: &mut Reservation,
        news: &SharedNews,
    ) -> Result<Ending> {
        let Claim { job, lease } = &self.claim;
        if lease.lost_workers >= MOST_LOST_WORKERS {
            let message = format!(
                "{MOST_LOST_WORKERS} workers died while solving this task. Check their logs and their memory."
            );
            return Ok(Ending::Failed(Failure::new("worker_lost", message)));
        }
        let (work, schedule) = (lease.work, &job.state.schedule);
        let prepared =
            schedule
                .has_prepared_mesh(work)
                .then_some((&job.id, Kind::Prepared, work.band));
        let tessellation = job.state.tessellation;
        let reduces = work.step == Step::Reduce;
        let tessellates = tessellation.is_some() && prepared.is_none() && !reduces;
        let of_upload = |kind: Kind, is_needed: bool| {
            (job.mesh_id.as_ref().filter(|_| is_needed)).map(|id| (id, kind, 0))
        };
        let prepared = self.load(prepared).await?;
        // A prepared surface stands in for its upload. A contour does not.
        let needs_body = prepared.is_empty() && !reduces || Contour::from_bytes(&prepared).is_ok();
        let mut parts = Vec::new();
        let solved = schedule
            .sampling()
            .map_or(Vec::new(), |own| own.rounds.concat());
        let gathered = (0..schedule.parts)
            .map(|own| (Kind::Part, own))
            .chain(solved.into_iter().map(|own| (Kind::RcsArrays, own as u32)));
        for (kind, index) in Vec::from_iter(gathered.filter(|_| reduces)) {
            parts.extend(self.load(Some((&job.id, kind, index))).await?);
        }
        let inputs = [
            self.load(of_upload(Kind::Body, needs_body)).await?,
            prepared,
            self.load(of_upload(Kind::File, tessellates)).await?,
            parts,
        ];
        let resources = job.state.resources();
        let order = Order {
            request: job.request.clone(),
            schedule: schedule.clone(),
            work,
            reserved_bytes: reservation.bytes(),
            memory_limit_bytes: resources
                .memory_bytes
                .min(self.capacity.memory_limit.as_u64()),
            planned_threads: resources.threads,
            max_result_bytes: job.state.max_result_bytes,
            tessellation,
            input_bytes: inputs.each_ref().map(Vec::len),
        };
        let process = process.insert(Process::spawn(self.threads, tessellates)?);
        Ok(
            match converse(process, &order, inputs, reservation, news).await {
                Ok(ending) => ending,
                Err(symptom) => self.crash(process.post_mortem(&symptom).await),
            },
        )
    }

    fn crash(&self, mut failure: Failure) -> Ending {
        tracing::warn!(
            code = failure.code,
            cause = failure.message,
            "solve crashed"
        );
        counter!(telemetry::CRASHES).increment(1);
        let most = self.capacity.max_attempts;
        failure.message += &format!(" (attempt {most} of {most}, --max-attempts)");
        Ending::Crashed { failure, most }
    }

    /// Returns when the job was cancelled, deleted or failed, or the task went to another worker.
    async fn until_lost(&self) {
        let mut watch = self.store.watch_job(&self.claim.job.id);
        while self.store.holds(&self.claim).await.unwrap_or(true) {
            watch.changed().await;
        }
    }

    async fn keep_reporting(&self, news: &SharedNews) {
        let (mut reported, mut pause) = (0, REPORT_INTERVAL);
        loop {
            tokio::time::sleep(pause).await;
            let (start, messages) = (Instant::now(), news.messages());
            if messages == reported {
                continue;
            }
            match self
                .store
                .report(&self.claim, &news.report(true).await)
                .await
            {
                Ok(()) => reported = messages,
                Err(error) => tracing::warn!(%error, "cannot store the progress"),
            }
            pause = (REPORT_THRIFT * start.elapsed())
                .clamp(REPORT_INTERVAL, REPORT_THRIFT * REPORT_INTERVAL);
        }
    }

    async fn out_of_time(&self, limit_s: Option<f64>) -> Failure {
        let spent_s = self.claim.job.state.spent_s();
        let limit_s = limit_s.unwrap_or(f64::INFINITY);
        tokio::time::sleep(
            Duration::try_from_secs_f64((limit_s - spent_s).max(0.0)).unwrap_or(Duration::MAX),
        )
        .await;
        Failure::new(
            "time_limit",
            format!(
                "The job used up its time_limit_s of {limit_s} s. Raise it, or make the job smaller."
            ),
        )
    }

    async fn settle(&self, news: &SharedNews, ending: Ending) {
        // A solved frequency brings the finished form of its histories.
        let report = news.report(!matches!(ending, Ending::Solved(..))).await;
        if let Err(error) = persist(|| self.store.settle(&self.claim, &report, &ending)).await {
            let crash = self.crash(Failure::new(
                "crashed",
                format!("The result cannot be stored: {error}."),
            ));
            let report = news.report(false).await;
            // The task must not stay with a worker that is alive and has given it up.
            while let Err(error) = self.store.settle(&self.claim, &report, &crash).await {
                tracing::error!(%error, "cannot give the task up");
                tokio::time::sleep(RETRY_INTERVAL).await;
            }
        } else if let Ending::Outgrown(memory_bytes) = ending {
            tracing::info!(memory_bytes, "solve waits for more memory");
        } else if let Ending::Prepared(usage, ..) = ending {
            tracing::info!(wall_s = usage.wall_s, "mesh prepared");
        } else if let Ending::Solved(outcome, _) = ending {
            for (phase, seconds) in outcome.summary.phases_s {
                histogram!(telemetry::PHASE, "phase" => phase).record(seconds);
            }
            tracing::info!(
                wall_s = outcome.summary.wall_s,
                peak_memory_bytes = outcome.summary.peak_memory_bytes,
                "solve finished"
            );
        }
    }
}

/// Waits out a full disk, a lock or an outage of the database.
async fn persist<T, F: Future<Output = Result<T>>>(operation: impl Fn() -> F) -> Result<T> {
    loop {
        match operation().await {
            Err(error @ Error::Unavailable(_)) => {
                tracing::warn!(%error, "waiting for the database")
            }
            outcome => return outcome,
        }
        tokio::time::sleep(RETRY_INTERVAL).await;
    }
}
