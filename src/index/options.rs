//! The resources that an open index or a writer may use. None of them changes an answer.

use std::fmt;
use std::num::NonZero;
use std::sync::Arc;

use crate::model::Schema;
use crate::signature::{HashFamily, Kernel, SeededHashes};

const DEFAULT_MEMORY: u64 = 256 << 20;
/// More threads than this cost memory and gain nothing.
const MAX_THREADS: usize = 256;

/// The part of a long job that is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the entities of segments that are being merged.
    Merging,
    /// Turning records into traces and signatures.
    Signing,
    /// Writing traces, tree and postings.
    Writing,
    /// Checking an index.
    Verifying,
}

/// How far a stage has come, in units of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// The work done.
    pub done: u64,
    /// All the stage's work.
    pub total: u64,
}

/// The resources that an [`Index`](crate::Index) or a [`Writer`](crate::Writer) may use.
///
/// ```
/// let options = minsigtree::Options::new().memory(64 << 20).threads(4);
/// ```
#[derive(Clone)]
pub struct Options {
    pub(crate) memory: u64,
    pub(super) threads: Option<usize>,
    pub(crate) direct_io: bool,
    pub(super) progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// Writes traces out of leaf order, to measure what that order buys.
    pub(crate) shuffle_traces: bool,
    pub(crate) kernel: Kernel,
    /// Stands in for the format's hash family, so that the paper's examples can run with its own table.
    pub(crate) hashes: Option<Arc<dyn HashFamily>>,
}

impl Options {
    /// A budget of 256 MiB, and a thread for each core.
    pub fn new() -> Self {
        Self {
            memory: DEFAULT_MEMORY,
            threads: None,
            direct_io: false,
            progress: None,
            shuffle_traces: false,
            kernel: Kernel::best(),
            hashes: None,
        }
    }

    /// Sets the memory budget in bytes: an index's buffer pool, or a writer's buffers, which take at least 4 MiB.
    ///
    /// Outside the budget are a few MiB for each thread, the trace being asked about, and the answer.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Sets the number of threads for commits and for batches of queries, from 1 to 256.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Reads pages past the operating system's cache, so that the pool is the only one.
    ///
    /// Opening a folder fails if its file system cannot do that. Other stores ignore it.
    #[must_use]
    pub fn direct_io(self, direct_io: bool) -> Self {
        Self { direct_io, ..self }
    }

    /// Has commits and [`verify`](crate::Index::verify) report how far they are, from any of their threads.
    #[must_use]
    pub fn progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    pub(crate) fn thread_count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.unwrap_or_else(cores).clamp(1, MAX_THREADS)
    }

    pub(crate) fn hash_family(&self, schema: &Schema) -> Arc<dyn HashFamily> {
        self.hashes.clone().unwrap_or_else(|| Arc::new(SeededHashes::with_kernel(schema.hashes(), self.kernel)))
    }

    pub(super) fn meter(&self, stage: Stage, total: u64) -> Meter<'_> {
        Meter { options: self, progress: Progress { stage, done: 0, total }, next_report: 0 }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Options");
        fields.field("memory", &self.memory).field("threads", &self.threads).field("direct_io", &self.direct_io);
        fields.finish_non_exhaustive()
    }
}

/// Reports a stage's progress in steps of a thousandth.
pub(super) struct Meter<'a> {
    options: &'a Options,
    progress: Progress,
    next_report: u64,
}

impl Meter<'_> {
    #[inline]
    pub fn advance(&mut self, work: u64) {
        self.progress.done = (self.progress.done + work).min(self.progress.total);
        if let Some(report) = self.options.progress.as_ref().filter(|_| self.progress.done >= self.next_report) {
            self.next_report = (self.progress.done + self.progress.total / 1000).min(self.progress.total);
            report(self.progress);
        }
    }
}
