//! Asks a job's strategy what comes next, and issues it.

use scatterd_scattering::Task;

use super::changes::WORK;
use super::sql::Session;
use super::{JobRecord, Store, tasks};
use crate::error::Result;
use crate::wire::job::Status;
use crate::wire::request::JobRequest;

impl Store {
    /// Commits a job that is new or has finished a task, with the tasks that follow.
    pub(super) async fn next_round(
        &self,
        mut transaction: Session,
        job: &mut JobRecord,
    ) -> Result<()> {
        let frequencies_hz = JobRequest::parse(&job.request)?
            .frequency_hz
            .values("frequency_hz")?;
        let (first, next) = job.state.schedule.next_round(frequencies_hz);
        // Gathering a fixed sweep is so light that it needs no worker.
        let is_light = next == [Task::Reduce] && !job.state.schedule.has_much_to_gather();
        if is_light || job.state.schedule.is_finished() {
            job.state.reduce();
            return self.end_job(transaction, job, Status::Succeeded).await;
        }
        job.save(&mut transaction).await?;
        if next.is_empty() {
            return self.publish(transaction, &[&job.id]).await;
        }
        let with_need = |task: Task| {
            task.try_into()
                .map(|work| (work, job.state.schedule.need(work)))
        };
        let next = next
            .into_iter()
            .map(with_need)
            .collect::<Result<Vec<_>>>()?;
        tasks::issue(&mut transaction, &job.id, first, &next).await?;
        self.publish(transaction, &[&job.id, WORK]).await
    }
}
