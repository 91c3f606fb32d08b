//! Files and results, stored in parts.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Store;
use super::sql::{Session, sql};
use crate::error::Result;

/// Small enough that writing one holds up no other request.
pub(super) const PART_BYTES: usize = 4 << 20;
/// A download of an upload holds one part at a time.
const FILE_PART_BYTES: usize = 256 << 10;
/// The least that a slice reads. Readers find values by it, so it belongs to the data format.
pub const ARRAY_PART_BYTES: usize = 32 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// A mesh's upload.
    File,
    /// A mesh after its repair, or the mesh that a job was solved on.
    Body,
    /// A mesh that a job has prepared for its solves. It goes when the job ends.
    Prepared,
    /// The amplitudes of one part of a job by rays, until they are gathered.
    Part,
    /// The JSON of where an echo comes from.
    Echoes,
    Histories,
    RcsArrays,
    CurrentArrays,
    NearFieldArrays,
    /// Cross sections of data format 1, which are only read.
    RcsJson,
    /// Currents of data format 1, which are only read.
    CurrentsJson,
}

/// A blob that is stored.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub kind: Kind,
    pub index: u32,
    pub bytes: u64,
}

/// Where a blob is kept.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub holder: &'a str,
    pub kind: Kind,
    pub frequency: u32,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Body => "body",
            Self::Prepared => "prepared",
            Self::Part => "part",
            Self::Echoes => "echoes",
            Self::Histories => "histories",
            Self::RcsArrays => "rcs_arrays",
            Self::CurrentArrays => "current_arrays",
            Self::NearFieldArrays => "near_field_arrays",
            Self::RcsJson => "rcs",
            Self::CurrentsJson => "currents",
        }
    }

    pub(super) fn part_bytes(self) -> usize {
        match self {
            Self::File | Self::Echoes => FILE_PART_BYTES,
            Self::RcsArrays | Self::CurrentArrays | Self::NearFieldArrays => ARRAY_PART_BYTES,
            _ => PART_BYTES,
        }
    }
}

impl Place<'_> {
    pub async fn add_part(self, transaction: &mut Session, part: u32, bytes: &[u8]) -> Result<()> {
        sql("INSERT INTO blobs (holder, kind, frequency, part, bytes) VALUES ($1, $2, $3, $4, $5)")
            .bind(self.holder)
            .bind(self.kind.name())
            .bind(self.frequency)
            .bind(part)
            .bind(bytes)
            .execute(transaction)
            .await
            .map(drop)
    }

    pub async fn replace(self, transaction: &mut Session, bytes: &[u8]) -> Result<()> {
        sql("DELETE FROM blobs WHERE holder = $1 AND kind = $2 AND frequency = $3")
            .bind(self.holder)
            .bind(self.kind.name())
            .bind(self.frequency)
            .execute(transaction)
            .await?;
        for (part, bytes) in (0..).zip(bytes.chunks(self.kind.part_bytes())) {
            self.add_part(transaction, part, bytes).await?;
        }
        Ok(())
    }
}

pub(super) async fn delete_kind(transaction: &mut Session, holder: &str, kind: Kind) -> Result<()> {
    let statement = sql("DELETE FROM blobs WHERE holder = $1 AND kind = $2");
    statement
        .bind(holder)
        .bind(kind.name())
        .execute(transaction)
        .await
        .map(drop)
}

pub(super) async fn delete_all(transaction: &mut Session, holder: &str) -> Result<()> {
    sql("DELETE FROM blobs WHERE holder = $1")
        .bind(holder)
        .execute(transaction)
        .await
        .map(drop)
}

/// A blob as it was read. Joining a large one is work for a blocking thread.
#[derive(Default)]
pub struct Blob(Vec<Vec<u8>>);

impl Blob {
    pub fn join(self) -> Vec<u8> {
        let mut parts = self.0.into_iter();
        let first = parts.next().unwrap_or_default();
        parts.fold(first, |mut whole, part| {
            whole.extend(part);
            whole
        })
    }
}

impl Store {
    /// The holder's blobs of one kind with these indices, in order, as they all were at one moment.
    pub async fn blobs_in(
        &self,
        holder: &str,
        kind: Kind,
        indices: Range<u32>,
    ) -> Result<Vec<Blob>> {
        let rows: Vec<(i64, Vec<u8>)> = sql("SELECT part, bytes FROM blobs
             WHERE holder = $1 AND kind = $2 AND frequency >= $3 AND frequency < $4 ORDER BY frequency, part")
            .bind(holder)
            .bind(kind.name())
            .bind(indices.start)
            .bind(indices.end)
            .all(&mut self.read().await?)
            .await?;
        let mut blobs: Vec<Blob> = Vec::new();
        for (part, bytes) in rows {
            match blobs.last_mut() {
                Some(blob) if part > 0 => blob.0.push(bytes),
                _ => blobs.push(Blob(vec![bytes])),
            }
        }
        Ok(blobs)
    }

    /// The one blob of a kind with this index; empty if there is none.
    pub async fn blob(&self, holder: &str, kind: Kind, index: u32) -> Result<Blob> {
        let mut blobs = self.blobs_in(holder, kind, index..index + 1).await?;
        Ok(blobs.pop().unwrap_or_default())
    }

    /// Which of the holder's blobs have these kinds and indices, by index and then as `kinds` are.
    pub async fn entries(
        &self,
        holder: &str,
        kinds: &[Kind],
        indices: Range<u32>,
    ) -> Result<Vec<Entry>> {
        let (mut session, mut entries) = (self.read().await?, Vec::new());
        for &kind in kinds {
            let rows: Vec<(i64, i64)> = sql("SELECT frequency, CAST(SUM(length(bytes)) AS BIGINT) FROM blobs
                 WHERE holder = $1 AND kind = $2 AND frequency >= $3 AND frequency < $4 GROUP BY frequency")
                .bind(holder)
                .bind(kind.name())
                .bind(indices.start)
                .bind(indices.end)
                .all(&mut session)
                .await?;
            entries.extend(rows.into_iter().map(|(index, bytes)| Entry {
                kind,
                index: index as u32,
                bytes: bytes as u64,
            }));
        }
        entries.sort_by_key(|entry| entry.index);
        Ok(entries)
    }

    /// A blob that never changes, read with no second copy; none if it has been deleted.
    pub async fn whole(&self, holder: &str, entry: Entry) -> Result<Option<Vec<u8>>> {
        let (mut whole, mut number) = (Vec::with_capacity(entry.bytes as usize), 0);
        while (whole.len() as u64) < entry.bytes {
            let Some(part) = self.part(holder, entry.kind, entry.index, number).await? else {
                return Ok(None);
            };
            whole.extend(part);
            number += 1;
        }
        Ok(Some(whole))
    }

    /// One part of a blob; none past its end.
    pub async fn part(
        &self,
        holder: &str,
        kind: Kind,
        index: u32,
        part: u32,
    ) -> Result<Option<Vec<u8>>> {
        let row = sql("SELECT bytes FROM blobs WHERE holder = $1 AND kind = $2 AND frequency = $3 AND part = $4")
            .bind(holder)
            .bind(kind.name())
            .bind(index)
            .bind(part)
            .optional(&mut self.read().await?)
            .await?;
        Ok(row.map(|(bytes,)| bytes))
    }
}
