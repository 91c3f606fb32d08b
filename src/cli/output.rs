//! Writing a job's results to files and to standard output, through the service's streams.

use std::fs::File;
use std::io::{self, ErrorKind, Write};

use axum::http::StatusCode;
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};

use super::files::{Content, Target};
use super::tell;
use crate::error::{Error, Result};
use crate::service::{Format, Selection, Service, Subject};
use crate::store::JobRecord;
use crate::wire::job::Job;

type Chunks<'a> = BoxStream<'a, Result<Vec<u8>>>;

/// Writes all that can be written. If a file fails, the results are printed, and so not lost.
pub async fn write(
    service: &Service,
    job: &JobRecord,
    targets: &[Target],
    wanted: Selection,
) -> Result<()> {
    let mut faults = Vec::new();
    for target in targets {
        let chunks = match target.content {
            Content::Everything => Ok(Some(everything(service, job, wanted)?)),
            Content::Result(subject, format) => {
                solved_part(service, job, (subject, format), wanted).await
            }
            Content::Mesh(_) if job.state.progress.frequencies_done == 0 => Ok(None),
            Content::Mesh(format) => service
                .solved_mesh(job.clone(), Some(format))
                .await
                .map(|own| Some(own.0.chunks)),
        };
        let chunks = match chunks {
            Err(Error::Refused(refusal)) => {
                let name = target.path.as_deref().unwrap_or("the output".as_ref());
                faults.push(format!("cannot write {}: {refusal}", name.display()));
                continue;
            }
            chunks => chunks?,
        };
        match (chunks, &target.path) {
            (Some(chunks), None) => print(chunks).await?,
            (Some(chunks), Some(path)) => {
                let written = match File::create(path) {
                    Ok(file) => copy(chunks, file).await?,
                    Err(error) => Err(error),
                };
                if let Err(error) = written {
                    faults.push(format!("cannot write {}: {error}", path.display()));
                }
            }
            (None, Some(path)) => tell(
                "warning",
                &format!(
                    "{} is not written: the job has no such result",
                    path.display()
                ),
            ),
            (None, None) => {}
        }
    }
    if faults.is_empty() {
        return Ok(());
    }
    if targets.iter().all(|target| target.path.is_some()) {
        print(everything(
            service,
            job,
            Selection {
                partial: true,
                ..Selection::default()
            },
        )?)
        .await?;
    }
    Err(Error::Internal(faults.join("; ")))
}

/// The job with all its results, as one line of JSON.
fn everything<'a>(
    service: &'a Service,
    job: &'a JobRecord,
    wanted: Selection,
) -> Result<Chunks<'a>> {
    let text = |text: String| stream::iter([Ok(text.into_bytes())]).boxed();
    let field = move |subject: Subject| async move {
        let name = format!(r#","{}":"#, subject.name());
        Ok::<_, Error>(
            match solved_part(service, job, (subject, Format::Json), wanted).await? {
                Some(value) => text(name).chain(value).boxed(),
                None if matches!(subject, Subject::Currents | Subject::NearField) => {
                    stream::empty().boxed()
                }
                None => text(name + "null"),
            },
        )
    };
    let subjects = [
        Subject::Rcs,
        Subject::Convergence,
        Subject::Currents,
        Subject::NearField,
    ];
    let job = serde_json::to_string(&Job::from(job.clone()))?;
    Ok(text(format!(r#"{{"job":{job}"#))
        .chain(stream::iter(subjects).then(field).try_flatten())
        .chain(text("}\n".to_owned()))
        .boxed())
}

/// `None` for a result that the job does not have.
async fn solved_part(
    service: &Service,
    job: &JobRecord,
    (subject, format): (Subject, Format),
    wanted: Selection,
) -> Result<Option<Chunks<'static>>> {
    match service.export(job.clone(), subject, format, wanted).await {
        Err(Error::Refused(refusal)) if refusal.status == StatusCode::CONFLICT => Ok(None),
        file => Ok(Some(file?.chunks)),
    }
}

async fn print(chunks: Chunks<'_>) -> Result<()> {
    match copy(chunks, io::stdout()).await? {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// The outer error is of reading, and the inner of writing.
async fn copy(mut chunks: Chunks<'_>, mut out: impl Write) -> Result<io::Result<()>> {
    while let Some(chunk) = chunks.try_next().await? {
        if let Err(error) = out.write_all(&chunk) {
            return Ok(Err(error));
        }
    }
    Ok(out.flush())
}
