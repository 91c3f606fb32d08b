//! A file that is written no faster than its client reads it.

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use super::gate::Gate;
use super::spool::Spool;
use crate::error::{Error, Result};

/// Text is sent on once there is this much of it.
const CHUNK_BYTES: usize = 64 << 10;
/// Writing fewer numbers than this takes less time than handing them to another thread.
const FEW_NUMBERS: usize = 256;

pub struct Download {
    /// Known for a file that was complete before its first byte was sent.
    pub size: Option<usize>,
    /// It ends with an error if the file is incomplete. Dropping it stops the work.
    pub chunks: BoxStream<'static, Result<Vec<u8>>>,
}

/// Where a download is written. Its `async` methods wait for the client, so their caller must hold
/// neither a database connection nor a permit.
pub struct Sink {
    /// What is not yet sent.
    pub text: Vec<u8>,
    gate: Gate,
    client: mpsc::Sender<Vec<u8>>,
}

impl Download {
    /// Starts `write`, which gives its sink back. An error before the first chunk is returned here.
    pub(super) async fn start<F>(gate: &Gate, write: impl FnOnce(Sink) -> F) -> Result<Self>
    where
        F: Future<Output = Result<Sink>> + Send + 'static,
    {
        let (client, mut chunks) = mpsc::channel(1);
        let writing = write(Sink {
            text: Vec::new(),
            gate: gate.clone(),
            client,
        });
        // A task of its own finishes a query even while nobody polls the stream.
        let task = async { Ok::<_, Error>(writing.await?.text) }.in_current_span();
        let task = AbortOnDropHandle::new(tokio::spawn(task));
        let last = async { task.await.map_err(Error::internal)? };
        let Some(first) = chunks.recv().await else {
            let whole = last.await?;
            return Ok(Self {
                size: Some(whole.len()),
                chunks: stream::iter([Ok(whole)]).boxed(),
            });
        };
        let middle = stream::poll_fn(move |context| chunks.poll_recv(context));
        let sent = stream::iter([first]).chain(middle).map(Ok);
        Ok(Self {
            size: None,
            chunks: sent.chain(stream::once(last)).boxed(),
        })
    }
}

impl From<Spool> for Download {
    fn from(spool: Spool) -> Self {
        let size = Some(spool.size());
        let chunks = stream::try_unfold((spool, 0), |(spool, start)| async move {
            if start >= spool.size() {
                return Ok(None);
            }
            let end = start + CHUNK_BYTES;
            Ok(Some((spool.read(start..end).await?, (spool, end))))
        });
        Self {
            size,
            chunks: chunks.boxed(),
        }
    }
}

impl Sink {
    pub fn push(&mut self, text: &str) {
        self.text.extend_from_slice(text.as_bytes());
    }

    /// Adds the text of a few thousand `numbers` at most.
    pub async fn write(
        &mut self,
        numbers: usize,
        write: impl FnOnce(&mut Vec<u8>) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        if numbers < FEW_NUMBERS {
            write(&mut self.text)?;
        } else {
            let mut text = std::mem::take(&mut self.text);
            self.text = (self.gate.step(|| write(&mut text).map(|()| text))).await?;
        }
        self.send_if_full().await
    }

    pub async fn add(&mut self, bytes: Vec<u8>) -> Result<()> {
        self.text.extend(bytes);
        self.send_if_full().await
    }

    pub async fn copy(&mut self, spool: Spool) -> Result<()> {
        for start in (0..spool.size()).step_by(CHUNK_BYTES) {
            self.send_if_full().await?;
            (self.text).extend(spool.read(start..start + CHUNK_BYTES).await?);
        }
        Ok(())
    }

    async fn send_if_full(&mut self) -> Result<()> {
        if self.text.len() >= CHUNK_BYTES {
            let chunk = std::mem::take(&mut self.text);
            self.client.send(chunk).await.map_err(Error::internal)?;
            tokio::task::yield_now().await;
        }
        Ok(())
    }
}
