//! What a question is put to: an index, or a file or folder of records that is indexed for the one command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::cli::failure::{Usage, with_suggestions};
use crate::cli::flags::{Resources, SchemaFlags};
use crate::cli::ingest;
use crate::cli::input_flags::InputFlags;
use crate::cli::output::{duration, say, warn};
use crate::cli::progress::Bar;
use crate::cli::question_flags::CutFlags;
use crate::input::{Format, InputError, Question, is_folder_of_records};
use crate::report::Zone;
use crate::{Index, Query, Trace};

#[derive(clap::Args)]
pub struct SourceFlags {
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    schema: SchemaFlags,
}

/// What a command wants of its source.
pub struct Request<'a> {
    pub source: &'a Path,
    pub question: &'a Question,
    pub cut: &'a CutFlags,
    /// Has the settings that only this command takes. Those of `question` and `cut` are added to it.
    pub query: Query,
    /// Whether a file of records is read beside the source.
    pub has_trace: bool,
    pub local_times: bool,
    /// For the progress of the question itself.
    pub bar: Option<&'a Bar>,
}

impl<'a> Request<'a> {
    pub fn new(source: &'a Path, question: &'a Question, cut: &'a CutFlags, query: Query) -> Self {
        Self { source, question, cut, query, has_trace: false, local_times: false, bar: None }
    }
}

/// An index, and a query that suits it.
pub struct Opened {
    pub index: Index,
    pub query: Query,
    /// The zone in which times are printed.
    pub zone: Zone,
    /// The temporary folder that holds the index, if that could not be removed yet.
    _folder: Option<tempfile::TempDir>,
}

/// An empty folder counts as an index, so that the error says that there is none.
fn is_index(source: &Path) -> bool {
    source.is_dir() && !is_folder_of_records(source)
}

impl SourceFlags {
    pub fn open(&self, request: Request<'_>) -> Result<Opened> {
        request.question.validate()?;
        self.refuse_unused_input_flags(&request)?;
        let (index, folder) = self.open_index(&request)?;
        let format = self.input.over(&Format::from_schema(index.schema())?)?;
        let zone = if request.local_times { Zone::of(&format)? } else { Zone::default() };
        let query = request.cut.window(request.query, &format)?;
        let query = request.question.apply(query, &index, warn).map_err(|error| match error {
            InputError::Engine(error) => with_suggestions(&index, error),
            error => error.into(),
        })?;
        Ok(Opened { index, query, zone, _folder: folder })
    }

    /// Makes one trace of all the records in a file.
    pub fn read_trace(&self, file: &Path, index: &Index, question: &Question) -> Result<Trace> {
        ingest::run(&[file.into()], &self.input.format()?, self.resources.options(), |ingest| {
            ingest.positions(question.within.is_some()).trace(index)
        })
    }

    pub fn hierarchy(&self) -> Option<&PathBuf> {
        self.input.hierarchy()
    }

    /// Refuses `-` for more than one file. `files` are those that the command reads, beside the one of `--hierarchy`.
    pub fn refuse_second_stdin<'a>(&'a self, files: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        if files.into_iter().chain(self.hierarchy()).filter(|path| path.as_os_str() == "-").count() > 1 {
            bail!(Usage("standard input can be read only once".into()));
        }
        Ok(())
    }

    fn open_index(&self, request: &Request<'_>) -> Result<(Index, Option<tempfile::TempDir>)> {
        let source = request.source;
        let options = match request.bar {
            Some(bar) => bar.watch(self.resources.options()),
            None => self.resources.options(),
        };
        if is_index(source) {
            if self.schema != SchemaFlags::default() {
                let flags = "--slot, --origin, --dwell, --positions, --hashes and --no-postings";
                bail!(Usage(format!("{flags} are fixed when an index is built")));
            }
            return Ok((Index::open_with(source, &options)?, None));
        }
        if source.as_os_str() != "-" && matches!(source.try_exists(), Ok(false)) {
            bail!("there is no index or file at {}", source.display());
        }
        let folder =
            tempfile::Builder::new().prefix("minsigtree-").tempdir().context("cannot make a temporary folder")?;
        let format = self.input.format()?;
        let settings = self.schema.settings(&format)?;
        let needs_positions = self.schema.positions || request.question.within.is_some();
        ingest::run(&[source.into()], &format, self.resources.options(), |ingest| {
            ingest.positions(needs_positions).build(folder.path(), settings)
        })?;
        let index = Index::open_with(folder.path(), &options)?;
        if request.question.within.is_some() && !self.schema.has_slot() {
            let slot = duration(index.schema().slot());
            say(format_args!("comparing positions that are up to {slot} apart in time; --slot shortens that"));
        }
        if cfg!(unix) {
            // Open files outlive their names here, so the folder can go at once. A command that is killed then leaves
            // no copy of the data behind.
            drop(folder);
            return Ok((index, None));
        }
        Ok((index, Some(folder)))
    }

    /// Refuses input flags that would do nothing, so that nobody thinks that `--levels town` narrowed the question.
    ///
    /// With an index and no other file to read, they can only say how times are written.
    fn refuse_unused_input_flags(&self, request: &Request<'_>) -> Result<()> {
        if request.has_trace || !is_index(request.source) {
            return Ok(());
        }
        let has_window = request.cut.has_window();
        let mut unused = self.input.clone();
        if has_window || request.local_times {
            unused = unused.without_zone();
        }
        if has_window {
            unused = unused.without_time_format();
        }
        if unused.is_empty() {
            return Ok(());
        }
        let advice = if unused.without_zone().without_time_format().is_empty() {
            "--tz goes with --from, --to or --local-times, and --time-format with --from or --to"
        } else {
            "--level or --weights chooses among its levels"
        };
        let source = request.source.display();
        bail!(Usage(format!("{source} is an index, so there is no file for the input flags to describe; {advice}")))
    }
}
