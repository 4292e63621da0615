//! How far a long job has come.

/// The function that [`Options::progress`](crate::Options::progress) was given.
pub(super) type Listener = dyn Fn(Progress) + Send + Sync;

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
    /// Taking one step of a chain. Each step starts again from nothing done.
    Following,
    /// Answering for one subject after another.
    Asking,
    /// Going through everybody's records in order of time, for groups, convoys or all pairs.
    Sweeping,
}

impl Stage {
    /// A few words to show beside a progress bar, such as `merging segments`. A later release may word them otherwise.
    pub fn description(self) -> &'static str {
        match self {
            Self::Merging => "merging segments",
            Self::Signing => "making traces",
            Self::Writing => "writing the index",
            Self::Verifying => "verifying",
            Self::Following => "following contacts",
            Self::Asking => "asking",
            Self::Sweeping => "finding who was together",
        }
    }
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

/// Reports a stage's progress in steps of a thousandth.
pub(crate) struct Meter<'a> {
    report: Option<&'a Listener>,
    progress: Progress,
    next_report: u64,
}

impl<'a> Meter<'a> {
    pub(super) fn new(report: Option<&'a Listener>, stage: Stage, total: u64) -> Self {
        Self { report, progress: Progress { stage, done: 0, total }, next_report: 0 }
    }

    #[inline]
    pub fn advance(&mut self, work: u64) {
        self.progress.done = (self.progress.done + work).min(self.progress.total);
        if let Some(report) = self.report.filter(|_| self.progress.done >= self.next_report) {
            self.next_report = (self.progress.done + self.progress.total / 1000).min(self.progress.total);
            report(self.progress);
        }
    }
}
