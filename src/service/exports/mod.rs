//! A job's results, or a part of them, as a file.

mod arrays;
mod convergence;
mod currents;
mod near_field;
mod order;
mod rcs;
mod statistics;
mod views;

use super::download::Download;
use super::results::{caveats, check_currents, check_near_field};
use super::{Selection, Service};
use crate::error::Result;
use crate::store::JobRecord;
use order::Order;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Json,
    Csv,
    Svg,
    Vtu,
    Npz,
    Mat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Rcs,
    Convergence,
    Currents,
    NearField,
    Statistics,
    RangeProfile,
    Image,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Svg => "svg",
            Self::Vtu => "vtu",
            Self::Npz => "npz",
            Self::Mat => "mat",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Svg => "image/svg+xml",
            Self::Vtu => "application/xml",
            Self::Npz => "application/x-npz",
            Self::Mat => "application/x-matlab-data",
        }
    }
}

impl Subject {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rcs => "rcs",
            Self::Convergence => "convergence",
            Self::Currents => "currents",
            Self::NearField => "near_field",
            Self::Statistics => "statistics",
            Self::RangeProfile => "range_profile",
            Self::Image => "image",
        }
    }

    pub fn formats(self) -> &'static [Format] {
        use Format::*;
        match self {
            Self::Rcs => &[Json, Csv, Svg, Npz, Mat],
            Self::Convergence => &[Json, Csv, Svg],
            Self::Currents => &[Json, Csv, Vtu],
            Self::NearField => &[Json, Csv, Npz],
            Self::Statistics => &[Json, Csv],
            Self::RangeProfile | Self::Image => &[Json, Svg, Npz],
        }
    }
}

impl Service {
    /// `format` must be one of the subject's [`formats`](Subject::formats).
    pub async fn export(
        &self,
        job: JobRecord,
        subject: Subject,
        format: Format,
        wanted: Selection,
    ) -> Result<Download> {
        match subject {
            Subject::Currents => check_currents(&job)?,
            Subject::NearField => check_near_field(&job)?,
            _ => {}
        }
        let warnings = match subject {
            Subject::Convergence => Vec::new(),
            _ => caveats(&job, wanted.partial)?,
        };
        let order = Order::new(self, job, warnings, wanted);
        match (subject, format) {
            (Subject::Rcs, Format::Svg) => rcs::svg(order).await.map(Download::from),
            (Subject::Convergence, Format::Svg) => {
                convergence::svg(order).await.map(Download::from)
            }
            (Subject::RangeProfile, _) => views::range_profiles(order, format)
                .await
                .map(Download::from),
            (Subject::Image, _) => views::image(order, format).await.map(Download::from),
            _ => {
                let write = |sink| async move {
                    match (subject, format) {
                        (Subject::Rcs, Format::Csv) => rcs::csv(order, sink).await,
                        (Subject::Rcs, Format::Npz | Format::Mat) => {
                            arrays::write(order, format, sink).await
                        }
                        (Subject::Rcs, _) => rcs::json(order, sink).await,
                        (Subject::Convergence, Format::Csv) => convergence::csv(order, sink).await,
                        (Subject::Convergence, _) => convergence::json(order, sink).await,
                        (Subject::Currents, Format::Csv) => currents::csv(order, sink).await,
                        (Subject::Currents, Format::Vtu) => currents::vtu(order, sink).await,
                        (Subject::Currents, _) => currents::json(order, sink).await,
                        (Subject::NearField, Format::Csv) => near_field::csv(order, sink).await,
                        (Subject::NearField, Format::Npz) => near_field::npz(order, sink).await,
                        (Subject::NearField, _) => near_field::json(order, sink).await,
                        _ => statistics::write(order, format, sink).await,
                    }
                };
                Download::start(&self.gate, write).await
            }
        }
    }
}
