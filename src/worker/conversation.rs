//! Gives a child its order, and gathers what it tells until it ends.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use scatterd_scattering::Phase;

use super::memory::Reservation;
use super::process::Process;
use super::protocol::{Message, Order};
use crate::error::blocking;
use crate::store::{Ending, Report};
use crate::wire::Warning;
use crate::wire::job::Plan;
use crate::wire::results::History;

/// What the child has told so far.
#[derive(Default)]
struct News {
    progress: Option<(String, f64)>,
    plan: Option<(Plan, Vec<Warning>)>,
    histories: Vec<History>,
    /// Counts the messages, to tell whether anything is new.
    messages: u64,
}

#[derive(Clone, Default)]
pub struct SharedNews(Arc<Mutex<News>>);

/// An error means that the child stopped making sense.
pub async fn converse(
    process: &mut Process,
    order: &Order,
    inputs: [Vec<u8>; 4],
    reservation: &mut Reservation,
    news: &SharedNews,
) -> io::Result<Ending> {
    process.order(order, &inputs).await?;
    drop(inputs);
    let mut results = Vec::new();
    loop {
        match process.message().await? {
            Message::Reduced(usage, round) => return Ok(Ending::Reduced(usage, round, results)),
            Message::Result(kind, index, count) => {
                results.push((kind, index, process.bytes(count).await?))
            }
            Message::Solved(outcome) => return Ok(Ending::Solved(outcome, results)),
            Message::Prepared(usage, warnings) => {
                return Ok(Ending::Prepared(usage, warnings, results));
            }
            Message::Failed(failure) => return Ok(Ending::Failed(failure)),
            Message::Planned(plan, warnings) => {
                let bytes = plan.memory_bytes;
                if bytes > order.reserved_bytes {
                    // Waiting here could deadlock with another task that wants to grow.
                    if !reservation.grow_to(bytes) {
                        return Ok(Ending::Outgrown(bytes));
                    }
                    process.grant().await?;
                }
                news.update().plan = Some((plan, warnings));
            }
            Message::Progress { phase, fraction } => {
                news.update().progress = Some((phase, fraction))
            }
            Message::HistoryStarted(history) => news.update().histories.push(history),
            Message::Diagnostic {
                history,
                name,
                value,
            } => {
                if let Some(history) = news.update().histories.get_mut(history) {
                    history.diagnostics.insert(name, value);
                }
            }
            Message::Residual {
                history,
                residual,
                elapsed_s,
            } => {
                if let Some(history) = news.update().histories.get_mut(history) {
                    history.residual.push(residual);
                    history.elapsed_s.push(elapsed_s);
                }
            }
        }
    }
}

impl SharedNews {
    fn lock(&self) -> MutexGuard<'_, News> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self) -> MutexGuard<'_, News> {
        let mut news = self.lock();
        news.messages += 1;
        news
    }

    pub fn messages(&self) -> u64 {
        self.lock().messages
    }

    pub async fn report(&self, with_histories: bool) -> Report {
        let (progress, plan, histories) = {
            let news = self.lock();
            (
                news.progress.clone(),
                news.plan.clone(),
                if with_histories {
                    news.histories.clone()
                } else {
                    Vec::new()
                },
            )
        };
        let (phase, fraction) = progress.unwrap_or_else(|| (Phase::Mesh.name().to_owned(), 0.0));
        let mut report = Report {
            phase,
            fraction,
            plan,
            histories: None,
        };
        if !histories.is_empty() {
            report.histories = blocking(move || Ok(serde_json::to_vec(&histories)?))
                .await
                .ok();
        }
        report
    }
}
