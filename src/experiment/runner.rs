//! The settings of a run of experiments.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::context::Context;
use super::mobility::require_within;
use super::report::write_omission;
use super::{Experiment, Mobility};
use crate::error::{Error, Result};
use crate::{Options, Store};

const MAX_QUERIES: usize = 10_000;
const MAX_SAMPLE: u64 = 100_000;
const NEEDS_THE_MODEL: &str = "varies the mobility model, so it cannot run on an index";

type Listener = dyn Fn(Experiment, &str) + Send + Sync;

/// Runs experiments, and writes `NAME.csv`, `NAME.svg` and `index.html` to a folder.
///
/// Every answer is compared with the scan's, and a difference ends the run with an error. All figures but times follow
/// from the settings and the seed. The indexes that a run builds lie in a temporary folder inside the output folder.
///
/// ```
/// use minsigtree::experiment::{Experiment, Mobility, Runner};
///
/// # let folder = tempfile::tempdir().unwrap();
/// Runner::new(Mobility::new().entities(50).days(1)).hashes(8).queries(2).run(Experiment::Similarity, &folder)?;
/// assert!(folder.path().join("similarity.csv").exists());
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Runner {
    pub(super) model: Mobility,
    pub(super) index: Option<Store>,
    pub(super) sample: u64,
    pub(super) queries: usize,
    pub(super) hashes: usize,
    pub(super) options: Options,
    pub(super) progress: Arc<Listener>,
}

impl Runner {
    /// Experiments on this model's traces. Its seed also picks the queries.
    pub fn new(model: Mobility) -> Self {
        let progress = Arc::new(|_, _: &str| {});
        let options = signing_every_cell(Options::new());
        Self { model, index: None, sample: 2000, queries: 20, hashes: 2000, options, progress }
    }

    /// Takes the traces from an index, which is only read. Experiments that need other settings rebuild a sample of it.
    pub fn index(self, index: impl Into<Store>) -> Self {
        Self { index: Some(index.into()), ..self }
    }

    /// Sets how many entities, from 2 to 100,000, are used where many indexes are built or traces are held in memory.
    /// The default is 2,000. It is never more than the model has, also with an index.
    pub fn sample(self, sample: u64) -> Self {
        Self { sample, ..self }
    }

    /// Sets the number of queries behind each figure, from 1 to 10,000. The default is 20.
    pub fn queries(self, queries: usize) -> Self {
        Self { queries, ..self }
    }

    /// Sets the number of hash functions, or the largest where it is varied. The default is the paper's 2,000.
    pub fn hashes(self, hashes: usize) -> Self {
        Self { hashes, ..self }
    }

    /// Sets the threads and the memory budget of builds and queries, where the experiment does not set its own.
    pub fn options(self, options: Options) -> Self {
        Self { options: signing_every_cell(options), ..self }
    }

    /// Calls `report` with a few words as each step begins. The first call for an experiment gives its title, or says
    /// why it is left out.
    pub fn progress(self, report: impl Fn(Experiment, &str) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(report), ..self }
    }

    /// Runs one experiment. The folder's page keeps the sections of other experiments.
    pub fn run(&self, experiment: Experiment, folder: impl AsRef<Path>) -> Result<()> {
        if !self.can_run(experiment) {
            return Err(Error::invalid("index", format!("`{}` {NEEDS_THE_MODEL}", experiment.name())));
        }
        self.run_each(&[experiment], folder.as_ref())
    }

    /// Runs all experiments. With an index, those that vary the model are left out, and the page says so.
    pub fn run_all(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.run_each(Experiment::ALL, folder.as_ref())
    }

    fn can_run(&self, experiment: Experiment) -> bool {
        self.index.is_none() || !matches!(experiment, Experiment::Data | Experiment::Threshold | Experiment::Growth)
    }

    fn run_each(&self, experiments: &[Experiment], folder: &Path) -> Result<()> {
        self.model.validate()?;
        self.model.schema().with_hashes(self.hashes).validate()?;
        require_within("entities", self.model.entities, 2..=u32::MAX.into())?;
        require_within("sample", self.sample, 2..=MAX_SAMPLE)?;
        require_within("queries", self.queries, 1..=MAX_QUERIES)?;
        let threads = rayon::ThreadPoolBuilder::new().num_threads(self.options.thread_count()).build();
        threads.map_err(|error| Error::invalid("threads", error.to_string()))?.install(|| {
            let mut context = Context::new(self, folder)?;
            for &experiment in experiments {
                let (name, title) = (experiment.name(), experiment.title());
                context.current = experiment;
                if self.can_run(experiment) {
                    context.report_step(title);
                    experiment.run(&context)?.write(folder, name, title)?;
                } else {
                    context.report_step(format_args!("left out: it {NEEDS_THE_MODEL}"));
                    write_omission(folder, name, title, &format!("Left out: it {NEEDS_THE_MODEL}."))?;
                }
            }
            Ok(())
        })
    }
}

/// The experiments measure the paper's tree, which has no shortcut for long stays.
fn signing_every_cell(mut options: Options) -> Options {
    options.tuning.signs_every_cell = true;
    options
}

impl fmt::Debug for Runner {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Runner");
        fields.field("model", &self.model).field("index", &self.index).field("sample", &self.sample);
        fields.field("queries", &self.queries).field("hashes", &self.hashes).finish_non_exhaustive()
    }
}
