//! What an export needs to know of its job and its request.

use std::ops::Range;

use crate::error::{Error, Refusal, Result};
use crate::service::Service;
use crate::service::download::Sink;
use crate::service::reader::{Frame, Reader, Stored};
use crate::service::selection::{Selection, no_such_wave};
use crate::store::JobRecord;
use crate::wire::Warning;
use crate::wire::arrays::{Header, Span};

/// The numbers, and the rows of a table, that are read and written in one step.
pub const STEP_NUMBERS: usize = 3 << 10;
pub const STEP_ROWS: usize = 512;

pub struct Order {
    pub service: Service,
    pub job_id: String,
    pub name: Option<String>,
    /// The height of its ground.
    pub ground_m: Option<f64>,
    pub warnings: Vec<Warning>,
    pub wanted: Selection,
    pub indices: Range<u32>,
}

impl Order {
    /// Lets go of the job, whose request may be large.
    pub fn new(
        service: &Service,
        job: JobRecord,
        warnings: Vec<Warning>,
        wanted: Selection,
    ) -> Self {
        Self {
            service: service.clone(),
            name: job.request["name"].as_str().map(str::to_owned),
            ground_m: job.request["ground"]
                .as_object()
                .map(|_| job.request["ground"]["z_m"].as_f64().unwrap_or_default()),
            indices: wanted.indices(&job),
            job_id: job.id,
            warnings,
            wanted,
        }
    }

    pub async fn reader<H: Stored>(&self) -> Result<Reader<H>> {
        Reader::open(
            &self.service,
            &self.job_id,
            self.indices.clone(),
            self.wanted.is_circular(),
        )
        .await
    }

    /// Fails if the job has been deleted.
    pub async fn check_job(&self) -> Result<()> {
        match self.service.store.has_job(&self.job_id).await? {
            true => Ok(()),
            false => Err(Refusal::not_found("job").into()),
        }
    }

    /// Why nothing that is wanted was found.
    pub async fn nothing(&self) -> Error {
        self.check_job().await.err().unwrap_or_else(no_such_wave)
    }
}

/// Cuts `0..count` into steps.
pub fn steps(count: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count)
        .step_by(step)
        .map(move |start| start..count.min(start + step))
}

/// Writes some `rows` of a JSON array that has `width` values in each.
pub async fn write_rows(
    sink: &mut Sink,
    rows: &Range<usize>,
    width: usize,
    values: Vec<f64>,
) -> Result<()> {
    if rows.start > 0 {
        sink.push(",");
    }
    sink.write(values.len(), move |out| {
        crate::export::json::rows(&values, width, out)
    })
    .await
}

/// Writes a whole JSON array that has `width` values in each row.
pub async fn json_array(
    frame: &mut Frame<impl Header>,
    array: Span,
    width: usize,
    sink: &mut Sink,
) -> Result<()> {
    sink.push("[");
    for rows in steps(array.len() / width, STEP_NUMBERS / width) {
        let values = frame.rows(array.clone(), width, &rows).await?;
        write_rows(sink, &rows, width, values).await?;
    }
    sink.push("]");
    Ok(())
}

/// The first value of each part, then the second of each, and so on.
pub fn interleaved(parts: &[Vec<f64>]) -> Vec<f64> {
    (0..parts[0].len())
        .flat_map(|row| parts.iter().map(move |own| own[row]))
        .collect()
}
