//! The one reader of stored cross sections, currents and near fields.
//!
//! A [`Reader`] gives a [`Frame`] for one frequency after another, whichever data format holds it.
//! A frame reads only the parts that hold the values asked of it.

mod frame;

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::ops::Range;

pub use frame::Frame;

use super::gate::Permit;
use super::spool::{FREE_BYTES, Spool};
use super::{Service, cost};
use crate::error::{Error, Refusal, Result};
use crate::store::{Entry, Kind};
use crate::wire::amplitudes::Amplitudes;
use crate::wire::arrays::{self, CurrentsHeader, Header, RcsHeader};
use crate::wire::near_field::NearFieldHeader;
use frame::Source;

/// Turns the bytes of one frequency into others.
type Conversion = fn(Vec<u8>) -> Result<Vec<u8>>;

/// A kind of result, named by its header.
pub trait Stored: Header {
    const KIND: Kind;
    /// Its kind in data format 1, which is JSON, if that has it.
    const FROM_JSON: Option<(Kind, Conversion)> = None;
    const TO_CIRCULAR: Option<Conversion> = None;
}

impl Stored for RcsHeader {
    const KIND: Kind = Kind::RcsArrays;
    const FROM_JSON: Option<(Kind, Conversion)> = Some((Kind::RcsJson, arrays::from_rcs_json));
    const TO_CIRCULAR: Option<Conversion> = Some(Amplitudes::to_circular);
}

impl Stored for CurrentsHeader {
    const KIND: Kind = Kind::CurrentArrays;
    const FROM_JSON: Option<(Kind, Conversion)> =
        Some((Kind::CurrentsJson, arrays::from_currents_json));
}

impl Stored for NearFieldHeader {
    const KIND: Kind = Kind::NearFieldArrays;
}

/// The frequencies that were solved when it was opened, in the request's order.
///
/// A frame may hold a permit, so drop it before asking for the next.
#[derive(Clone)]
pub struct Reader<H> {
    service: Service,
    job_id: String,
    entries: VecDeque<Entry>,
    /// The blobs of the first entries. Small ones are fetched many at a time.
    fetched: VecDeque<Vec<u8>>,
    permit: Option<Permit>,
    to_circular: Option<Conversion>,
    header: PhantomData<H>,
}

impl<H: Stored> Reader<H> {
    /// `indices` are those of the frequencies in the job.
    pub async fn open(
        service: &Service,
        job_id: &str,
        indices: Range<u32>,
        is_circular: bool,
    ) -> Result<Self> {
        let kinds = Vec::from_iter([H::KIND].into_iter().chain(H::FROM_JSON.map(|own| own.0)));
        let mut entries = service.store.entries(job_id, &kinds, indices).await?;
        entries.dedup_by_key(|entry| entry.index);
        Ok(Self {
            service: service.clone(),
            job_id: job_id.to_owned(),
            entries: entries.into(),
            fetched: VecDeque::new(),
            permit: None,
            to_circular: H::TO_CIRCULAR.filter(|_| is_circular),
            header: PhantomData,
        })
    }

    /// The number of the frequencies that are left.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A reader for each of them.
    pub fn each(mut self) -> impl Iterator<Item = Self> {
        self.fetched.clear();
        let entries = std::mem::take(&mut self.entries);
        entries.into_iter().map(move |own| Self {
            entries: [own].into(),
            service: self.service.clone(),
            job_id: self.job_id.clone(),
            fetched: VecDeque::new(),
            permit: None,
            ..self
        })
    }

    fn is_ready(&self, entry: &Entry) -> bool {
        entry.kind == H::KIND && self.to_circular.is_none()
    }

    /// Keeps the frequencies whose indices are `wanted`.
    pub fn retain(&mut self, wanted: impl Fn(u32) -> bool) {
        self.fetched.clear();
        self.entries.retain(|entry| wanted(entry.index));
    }

    /// Waits at the gate for work that holds `bytes` while it reads. The permit covers the reader's
    /// conversions too, which then do not wait again.
    pub async fn admit(&mut self, bytes: u64) -> Result<Permit> {
        let converted = self.entries.iter().filter(|entry| !self.is_ready(entry));
        let conversion = cost::of_numbers(converted.map(|entry| entry.bytes).max().unwrap_or(0));
        let permit = self.service.gate.admit(bytes + conversion).await?;
        Ok(self.permit.insert(permit).clone())
    }

    /// Fails if the job has been deleted.
    pub async fn next(&mut self) -> Result<Option<Frame<H>>> {
        if self.fetched.is_empty() {
            self.fetch_small().await?;
        }
        let Some(entry) = self.entries.pop_front() else {
            return Ok(None);
        };
        let source = match self.fetched.pop_front() {
            Some(bytes) if self.is_ready(&entry) => Source::Spool(Spool::small(bytes)),
            None if self.is_ready(&entry) => Source::Store {
                store: self.service.store.clone(),
                job_id: self.job_id.clone(),
                entry,
            },
            bytes => Source::Spool(self.convert(entry, bytes).await?),
        };
        Frame::open(entry.index, source).await.map(Some)
    }

    /// Fetches as many of the next frequencies as are small together.
    async fn fetch_small(&mut self) -> Result<()> {
        let Some(&first) = self.entries.front() else {
            return Ok(());
        };
        let mut total = 0;
        let run = (self.entries.iter().zip(first.index..)).take_while(|&(entry, index)| {
            total += entry.bytes;
            (entry.index, entry.kind) == (index, first.kind) && total <= FREE_BYTES as u64
        });
        let indices = first.index..first.index + run.count() as u32;
        if !indices.is_empty() {
            let store = &self.service.store;
            let blobs = store.blobs_in(&self.job_id, first.kind, indices.clone());
            let blobs = blobs.await?;
            if blobs.len() != indices.len() {
                return Err(deleted());
            }
            self.fetched
                .extend(blobs.into_iter().map(|blob| blob.join()));
        }
        Ok(())
    }

    /// The arrays of a frequency of data format 1, or in another basis. Reading changes nothing in the database.
    async fn convert(&mut self, entry: Entry, fetched: Option<Vec<u8>>) -> Result<Spool> {
        let Service { store, gate, .. } = &self.service;
        let permit = match &self.permit {
            Some(permit) => permit.clone(),
            None => gate.admit(cost::of_numbers(entry.bytes)).await?,
        };
        let bytes = match fetched {
            Some(bytes) => bytes,
            None => store
                .whole(&self.job_id, entry)
                .await?
                .ok_or_else(deleted)?,
        };
        let from_json = H::FROM_JSON
            .filter(|own| own.0 == entry.kind)
            .map(|own| own.1);
        let mut steps = from_json.into_iter().chain(self.to_circular);
        let arrays = permit
            .run(move |_| steps.try_fold(bytes, |bytes, step| step(bytes)))
            .await?;
        Spool::new(arrays, gate, permit).await
    }
}

fn deleted() -> Error {
    Refusal::not_found("job").into()
}
