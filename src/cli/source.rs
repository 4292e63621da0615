//! What a question is put to: an index, or a file or folder of records that is indexed for the one command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::cli::failure::Usage;
use crate::cli::flags::Flags;
use crate::cli::ingest;
use crate::cli::output::{duration, say, warn};
use crate::cli::progress::Bar;
use crate::input::table::bytes::is_url;
use crate::input::{Ingest, is_folder_of_records};
use crate::request::asking::Asking;
use crate::request::settings::building::{INDEX, POSITIONS, SLOT};
use crate::request::settings::questions::{LOCAL_TIMES, SEEN, WEEK, WITHIN};
use crate::request::settings::reading::{self, LEVELS, TIME_FORMAT, TZ};
use crate::request::settings::{Group, Settings, resources};
use crate::request::subjects::Subjects;
use crate::request::{Ask, Request};
use crate::{Index, Options, Trace};

/// The settings of a command that takes an index or records.
pub fn settings_of(ask: Ask) -> Vec<Group> {
    [ask.settings(), resources::ALL, reading::ALL, &[INDEX]].concat()
}

/// What a command wants to ask, and of which source.
pub struct Wanted<'a> {
    pub source: &'a Path,
    pub ask: Ask,
    pub ids: Vec<String>,
    pub is_about_everyone: bool,
    /// A file of records that make one more subject.
    pub trace: Option<&'a Path>,
    /// For the progress of the question itself.
    pub bar: &'a Bar,
}

/// An index, and a request that suits it.
pub struct Opened {
    pub index: Index,
    pub asking: Asking,
    pub subjects: Subjects,
    /// The temporary folder that holds the index, if that could not be removed yet.
    _folder: Option<tempfile::TempDir>,
}

/// An empty folder counts as an index, so that the error says that there is none.
pub fn is_index(source: &Path) -> bool {
    source.is_dir() && !is_folder_of_records(source)
}

/// Refuses `-` for more than one file. `files` are those that the command reads, beside those of its flags.
pub fn refuse_second_stdin<'a>(flags: &'a Flags, files: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if files.into_iter().chain(flags.files()).filter(|path| path.as_os_str() == "-").count() > 1 {
        bail!(Usage("standard input can be read only once".into()));
    }
    Ok(())
}

impl<'a> Wanted<'a> {
    pub fn new(source: &'a Path, ask: Ask, ids: Vec<String>, bar: &'a Bar) -> Self {
        Self { source, ask, ids, is_about_everyone: false, trace: None, bar }
    }

    pub fn open(mut self, mut flags: Flags) -> Result<Opened> {
        flags.read_lists_of_ids()?;
        let request = Request::with_settings(self.ask, flags.settings.clone()).about(std::mem::take(&mut self.ids));
        let request = if self.is_about_everyone { request.about_everyone() } else { request };
        request.check()?;
        let (index, folder) = if is_index(self.source) || self.ask == Ask::Export {
            self.refuse_unused_flags(&flags.settings)?;
            (Index::open_with(self.source, &self.bar.watch(flags.options()?))?, None)
        } else {
            self.index_records(&flags)?
        };
        let (asking, mut subjects) = request.prepare(&index, &mut warn)?;
        if let Some(file) = self.trace {
            subjects.trace = Some((file.to_string_lossy().into_owned(), read_trace(file, &index, &flags)?));
        }
        Ok(Opened { index, asking, subjects, _folder: folder })
    }

    fn index_records(&self, flags: &Flags) -> Result<(Index, Option<tempfile::TempDir>)> {
        let settings = &flags.settings;
        let needs_positions = settings.has(&POSITIONS) || settings.needs_an_index_with_positions();
        let options = self.bar.watch(flags.options()?);
        let (index, folder) = index_records(self.source, flags, &options, |mut ingest| {
            ingest.welcomes_positions = settings.has(&SEEN);
            ingest.positions(needs_positions)
        })?;
        if settings.has(&WITHIN) && !settings.has(&SLOT) {
            let slot = duration(index.schema().slot());
            say(format_args!("comparing positions that are up to {slot} apart in time; --slot shortens that"));
        }
        Ok((index, folder))
    }

    /// Refuses flags that would do nothing with an index, so that nobody thinks that `--levels town` narrowed the
    /// question. With no file to read, they can only say how times are written.
    fn refuse_unused_flags(&self, settings: &Settings) -> Result<()> {
        // An export's `--positions` is its own flag.
        if self.ask != Ask::Export && settings.given_in(&[INDEX]).next().is_some() {
            let flags = "--slot, --origin, --dwell, --positions, --hashes and --no-postings";
            bail!(Usage(format!("{flags} are fixed when an index is built")));
        }
        if self.trace.is_some() {
            return Ok(());
        }
        let has_times = settings.has_times(self.ask.settings());
        let uses_zone = has_times || settings.has(&LOCAL_TIMES) || settings.given_in(&[WEEK]).next().is_some();
        let advice = if settings.has(&LEVELS) {
            "--level or --weights chooses among its levels".into()
        } else if let Some(about) = settings.given_in(reading::FOR_RECORDS_ONLY).next() {
            format!("give {} to `build`, or ask the file of records itself", about.flag)
        } else if (settings.has(&TZ) && !uses_zone) || (settings.has(&TIME_FORMAT) && !has_times) {
            "--tz goes with times, --hours, --days or --local-times, and --time-format with times".into()
        } else {
            return Ok(());
        };
        let source = self.source.display();
        bail!(Usage(format!("{source} is an index, so there is no file for the input flags to describe; {advice}")))
    }
}

/// Builds a temporary index, and opens it with `options`. Its folder is given too if it could not be removed yet.
pub fn index_records(
    source: &Path,
    flags: &Flags,
    options: &Options,
    with_positions: impl FnOnce(Ingest<'_>) -> Ingest<'_>,
) -> Result<(Index, Option<tempfile::TempDir>)> {
    if source.as_os_str() != "-" && !is_url(source) && matches!(source.try_exists(), Ok(false)) {
        bail!("there is no index or file at {}", source.display());
    }
    let folder = tempfile::Builder::new().prefix("minsigtree-").tempdir().context("cannot make a temporary folder")?;
    let format = flags.format()?;
    let schema = flags.settings.schema(&format)?;
    ingest::run(&[source.into()], &format, flags.options()?, |ingest| {
        with_positions(ingest).build(folder.path(), schema)
    })?;
    let index = Index::open_with(folder.path(), options)?;
    // On Unix open files outlive their names, so the folder can go at once. A command that is killed then leaves no copy
    // of the data behind.
    Ok((index, (!cfg!(unix)).then_some(folder)))
}

/// Makes one trace of all the records in a file.
fn read_trace(file: &Path, index: &Index, flags: &Flags) -> Result<Trace> {
    ingest::run(&[file.into()], &flags.format()?, flags.options()?, |ingest| {
        ingest.positions(flags.settings.needs_positions()).trace(index)
    })
}
