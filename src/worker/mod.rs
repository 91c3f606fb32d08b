//! Takes tasks from the queue while they fit, and runs each in a child process.

mod admission;
mod attempt;
pub mod child;
mod conversation;
mod memory;
mod outputs;
mod parts;
mod process;
mod protocol;
mod sampling;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use metrics::gauge;
use tokio::task::{self, JoinSet};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use crate::config::Capacity;
use crate::error::Result;
use crate::store::{self, Store};
use crate::telemetry;
use admission::{Load, Share};
use attempt::Attempt;
use memory::Memory;

/// Several beats may be late before a worker is taken for dead.
const BEATS_A_TIMEOUT: u32 = 5;

struct Worker {
    id: String,
    store: Store,
    capacity: Capacity,
    stop: CancellationToken,
    attempts: JoinSet<()>,
    shares: HashMap<task::Id, Share>,
    memory: Memory,
    /// Whether the database may count a task as ours that nothing here is running.
    in_doubt: bool,
}

/// Works until `stop`, then ends its solves and leaves their tasks queued.
pub async fn run(store: Store, capacity: Capacity, stop: CancellationToken) {
    if capacity.workers == 0 {
        return;
    }
    let id = store::new_id();
    tracing::info!(
        worker_id = id, workers = capacity.workers, threads = capacity.threads, memory_limit = %capacity.memory_limit,
        "taking work"
    );
    gauge!(telemetry::RESERVED_MEMORY).set(0.0);
    let pulse = tokio::spawn(pulse(store.clone(), id.clone(), capacity));
    Worker {
        id,
        store,
        capacity,
        stop,
        attempts: JoinSet::new(),
        shares: HashMap::new(),
        in_doubt: false,
        memory: Memory::new(capacity.memory_limit.as_u64()),
    }
    .work()
    .await;
    pulse.abort();
}

impl Worker {
    async fn work(mut self) {
        let mut work = self.store.watch_work();
        while !self.stop.is_cancelled() {
            if let Err(error) = self.fill().await {
                tracing::warn!(%error, "cannot take work");
                // A commit that reported an error may have happened all the same.
                self.in_doubt = true;
            }
            tokio::select! {
                () = self.stop.cancelled() => {}
                () = work.changed() => {}
                Some(ended) = self.attempts.join_next_with_id() => {
                    self.in_doubt |= ended.is_err();
                    self.shares.remove(&ended.map_or_else(|panic| panic.id(), |(id, ())| id));
                }
            }
        }
        while self.attempts.join_next().await.is_some() {}
        if let Err(error) = self.store.release_all(&self.id).await {
            tracing::warn!(%error, "cannot hand tasks back; they return to the queue after the worker timeout");
        }
    }

    fn load(&self) -> Load {
        Load {
            capacity: self.capacity,
            running: self.shares.values().copied().collect(),
            free_bytes: self.memory.free_bytes(),
        }
    }

    /// Starts tasks until no more may start.
    async fn fill(&mut self) -> Result<()> {
        if self.in_doubt && self.shares.is_empty() {
            self.store.release_all(&self.id).await?;
            self.in_doubt = false;
        }
        while self.shares.len() < self.capacity.workers && !self.stop.is_cancelled() {
            let load = self.load();
            let mut next = self.store.next_jobs(load.ever()).await?;
            if next.first().is_some_and(|&(_, need)| !load.has_room(need)) {
                next = self.store.next_jobs(load.meanwhile()).await?;
            }
            let Some((job_id, need)) = next.first() else {
                break;
            };
            // A running task may have grown meanwhile.
            let Some(reservation) = self.memory.reserve(need.memory_bytes) else {
                break;
            };
            let Some(claim) = self.store.claim(job_id, &self.id).await? else {
                // Another worker was quicker.
                tokio::time::sleep(Duration::from_millis(2)).await;
                continue;
            };
            let (job, work) = (&claim.job, claim.lease.work);
            let others_wait =
                next.len() > 1 || work.solve().is_some() && job.state.schedule.unsolved() > 1;
            let share = load.share(claim.lease.need, others_wait);
            let span = tracing::info_span!(
                "solve",
                job_id,
                owner = job.owner,
                band = work.band,
                frequency = work.frequency()
            );
            let attempt = Attempt {
                store: self.store.clone(),
                capacity: self.capacity,
                threads: share.threads,
                claim,
            };
            let run = attempt.run(reservation, self.stop.clone());
            let handle = self.attempts.spawn(run.instrument(span));
            self.shares.insert(handle.id(), share);
        }
        Ok(())
    }
}

/// Shows that this worker is alive, takes back the tasks of those that are not, and tells of jobs
/// that are too large for it.
async fn pulse(store: Store, worker: String, capacity: Capacity) {
    let timeout = capacity.worker_timeout;
    let mut last_beat = Instant::now();
    let mut in_touch_since = last_beat;
    loop {
        tokio::time::sleep(timeout / BEATS_A_TIMEOUT).await;
        if let Err(error) = store.heartbeat(&worker).await {
            tracing::warn!(%error, "cannot reach the database");
            continue;
        }
        // After an outage of the database every worker looks dead, and gets time to show otherwise.
        if last_beat.elapsed() > timeout / 2 {
            in_touch_since = Instant::now();
        }
        last_beat = Instant::now();
        if in_touch_since.elapsed() >= timeout / 2
            && let Err(error) = store.recover(Some(timeout)).await
        {
            tracing::warn!(%error, "cannot look for dead workers");
        }
        if let Err(error) = store.pass_over(capacity.memory_limit).await {
            tracing::warn!(%error, "cannot look for jobs that are too large");
        }
    }
}
