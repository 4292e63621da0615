//! The resources that an open index or a writer may use. None of them changes an answer.

use std::fmt;
use std::num::NonZero;
use std::sync::Arc;

use super::progress::{Listener, Meter, Progress, Stage};
use super::tuning::Tuning;
use crate::interrupt::Interrupt;
use crate::model::Schema;
use crate::signature::{HashFamily, SeededHashes};
use crate::storage::Pool;

const DEFAULT_MEMORY: u64 = 256 << 20;
/// More threads than this cost memory and gain nothing.
const MAX_THREADS: usize = 256;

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
    pub(super) progress: Option<Arc<Listener>>,
    pub(crate) interrupt: Interrupt,
    /// The pool of all indexes that are opened with these options, if they are to have one between them.
    pub(crate) shared_pool: Option<Pool>,
    pub(crate) tuning: Tuning,
}

impl Options {
    /// A budget of 256 MiB, and a thread for each core.
    pub fn new() -> Self {
        Self {
            memory: DEFAULT_MEMORY,
            threads: None,
            direct_io: false,
            progress: None,
            interrupt: Interrupt::default(),
            shared_pool: None,
            tuning: Tuning::default(),
        }
    }

    /// Sets the memory budget in bytes: an index's buffer pool, or a writer's buffers, which take at least 4 MiB.
    ///
    /// Outside the budget are a few MiB for each thread, the trace being asked about, and the answer.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Sets the number of threads for commits, batches of queries and single queries on a large index, from 1 to 256.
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

    /// Has commits, [`verify`](crate::Index::verify), [`chain`](crate::Index::chain), [`groups`](crate::Index::groups)
    /// and convoys report how far they are, from any of their threads.
    #[must_use]
    pub fn progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Has long work fail with [`Error::Interrupted`](crate::Error::Interrupted) soon after `should_stop` says so.
    ///
    /// `should_stop` is called often and from any thread, so it should be quick. A change that is interrupted is not
    /// made.
    ///
    /// ```
    /// use minsigtree::{Error, Options, Schema, Store, Writer};
    ///
    /// let options = Options::new().interrupt_when(|| true);
    /// let writer = Writer::create(&Store::memory(), Schema::new(["room"]), &options)?;
    /// assert!(matches!(writer.commit(), Err(Error::Interrupted)));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn interrupt_when(self, should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { interrupt: Interrupt::when(should_stop), ..self }
    }

    pub(crate) fn thread_count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.unwrap_or_else(cores).clamp(1, MAX_THREADS)
    }

    pub(crate) fn hash_family(&self, schema: &Schema) -> Arc<dyn HashFamily> {
        let of_the_format = || Arc::new(SeededHashes::with_kernel(schema.hashes(), self.tuning.kernel)) as _;
        self.tuning.hashes.clone().unwrap_or_else(of_the_format)
    }

    pub(crate) fn meter(&self, stage: Stage, total: u64) -> Meter<'_> {
        Meter::new(self.progress.as_deref(), stage, total)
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
