//! What a worker and its child say to each other: lines of JSON, some followed by raw bytes.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::store::{Kind, Outcome, Schedule, Work};
use crate::wire::Warning;
use crate::wire::cad::Tessellation;
use crate::wire::job::{Failure, Plan};
use crate::wire::results::History;
use crate::wire::summary::Usage;

/// The first line of the child's input. The stored blobs follow, and then the input stays open.
#[derive(Serialize, Deserialize)]
pub struct Order {
    pub request: Value,
    pub schedule: Schedule,
    pub work: Work,
    pub memory_limit_bytes: u64,
    /// The memory that is set aside for it. A plan that needs more waits for a [`GRANT`].
    pub reserved_bytes: u64,
    pub planned_threads: usize,
    pub max_result_bytes: Option<u64>,
    pub tessellation: Option<Tessellation>,
    /// The sizes of the job's upload, of the band's prepared mesh, of the CAD file to tessellate and of
    /// the results to gather; zero for one that it lacks.
    pub input_bytes: [usize; 4],
}

/// The byte by which a worker lets its child go on with a plan that needs more memory.
pub const GRANT: u8 = b'\n';

/// A line of the child's output. The last is `Prepared`, `Solved`, `Reduced` or `Failed`.
#[derive(Serialize, Deserialize)]
pub enum Message {
    Planned(Plan, Vec<Warning>),
    Progress {
        phase: String,
        fraction: f64,
    },
    HistoryStarted(History),
    Residual {
        history: usize,
        residual: f64,
        elapsed_s: f64,
    },
    Diagnostic {
        history: usize,
        name: String,
        value: f64,
    },
    /// A blob of this kind and index, of which so many bytes follow.
    Result(Kind, u32, usize),
    /// With the warnings that the solves on this mesh cannot give.
    Prepared(Usage, Vec<Warning>),
    Solved(Box<Outcome>),
    /// With the frequencies of an adaptive sweep's next round.
    Reduced(Usage, Vec<usize>),
    Failed(Failure),
}
