//! What `query` and `explain` ask: an index, or a file or folder of records that is indexed for the one command.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::Index;
use crate::cli::failure::Usage;
use crate::cli::flags::{Resources, SchemaFlags, ScoreFlags};
use crate::cli::ingest;
use crate::cli::input_flags::InputFlags;
use crate::input::is_folder_of_records;

#[derive(clap::Args)]
pub struct SourceFlags {
    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub input: InputFlags,
    #[command(flatten)]
    schema: SchemaFlags,
}

/// An empty folder counts as an index, so that the error says that there is none.
fn is_index(source: &Path) -> bool {
    source.is_dir() && !is_folder_of_records(source)
}

impl SourceFlags {
    /// The index, and the temporary folder that holds it if that could not be removed yet.
    pub fn open(&self, source: &Path) -> Result<(Index, Option<tempfile::TempDir>)> {
        let options = self.resources.options();
        if is_index(source) {
            if self.schema != SchemaFlags::default() {
                bail!(Usage(
                    "--slot, --origin, --dwell, --hashes and --no-postings are fixed when an index is built".into()
                ));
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
        ingest::run(&[source.into()], &format, options.clone(), |ingest| ingest.build(folder.path(), settings))?;
        let index = Index::open_with(folder.path(), &options)?;
        // Where open files outlive their names, an interrupted query then leaves no copy of the data behind.
        Ok((index, Some(folder).filter(|_| !cfg!(unix))))
    }

    /// Refuses input flags that would do nothing, lest `--levels town` be thought to have narrowed the question.
    ///
    /// With an index and no other file to read, they can only say how the window's times are written.
    pub fn refuse_idle_input(&self, source: &Path, score: &ScoreFlags) -> Result<()> {
        let but_for_times = |flags: &InputFlags| flags.format().map(|format| format.tz("UTC").time_format("auto"));
        if !is_index(source)
            || self.input.is_empty()
            || (score.has_window() && but_for_times(&self.input)? == but_for_times(&InputFlags::default())?)
        {
            return Ok(());
        }
        bail!(Usage(format!(
            "{} is an index, so there is no file for the input flags to describe; --weights chooses among its levels",
            source.display()
        )))
    }
}
