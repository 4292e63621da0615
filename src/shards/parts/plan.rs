//! What is settled before the parts of a change are read: their columns, and the schema.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::account::Account;
use crate::input::messages::report::Tally;
use crate::input::pipeline::files::{self, ListedFile};
use crate::input::pipeline::files_or_batches::FilesOrBatches;
use crate::input::pipeline::spellings::{Doubles, Scope};
use crate::input::pipeline::target::Target;
use crate::input::settings::format::Inherited;
use crate::input::table::file_name;
use crate::input::table::is_standard_input;
use crate::input::{Format, Ingest, Input, InputError, Result};
use crate::shards::wire::SentSchema;
use crate::{Schema, Store};

/// How all the parts of a change are read.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    /// The format with every column filled in, as a note.
    format: String,
    /// The part of the format that a note does not keep.
    inherited: Inherited,
    schema: SentSchema,
    /// The folders of the shards, if they exist already.
    pub(super) existing: Vec<PathBuf>,
    /// What those remember: their note, and the texts that they hold in several spellings.
    pub(super) earlier_note: String,
    pub(super) earlier_doubles: Option<(Scope, Doubles)>,
    pub(super) shards: usize,
    /// Whether the parts are the partitions of one data frame, and not files.
    pub(super) is_frame: bool,
    /// What messages call the input as a whole.
    pub(super) names: Vec<String>,
    /// What was said and counted while the files were listed and the table of locations was read.
    pub(super) account: Account,
}

/// One file of a plan.
#[derive(Serialize, Deserialize)]
pub struct Part(pub(super) ListedFile);

impl Plan {
    /// For a new index. Of a data frame, `ingest` needs only the first rows, and then no parts are listed.
    pub fn of_build(
        mut ingest: Ingest<'_>,
        shards: usize,
        settings: impl FnOnce(Schema) -> Schema,
    ) -> Result<(Self, Vec<Part>)> {
        let paths = paths_without_pipes(&ingest.origin)?;
        let names = ingest.origin.names();
        let (input, schema) = ingest.open_for_new_index(None, settings)?;
        Self::new(input, &schema, paths, names, shards)
    }

    /// The same for records that are added to the shards in these folders, which have this schema.
    pub fn of_addition(
        mut ingest: Ingest<'_>,
        shards: &[PathBuf],
        schema: &Schema,
        replaces: bool,
    ) -> Result<(Self, Vec<Part>)> {
        let paths = paths_without_pipes(&ingest.origin)?;
        let names = ingest.origin.names();
        let stores: Vec<_> = shards.iter().map(Store::from).collect();
        let input = ingest.open_for_change(schema, Target::of_addition(&stores, replaces)?)?;
        let scope = Scope::of(&input.reading.format).for_change(&stores, 0)?;
        let earlier_doubles = Some((scope, Doubles::in_shards(&stores, scope, ingest.options.memory)?));
        let (plan, parts) = Self::new(input, schema, paths, names, shards.len())?;
        Ok((Self { existing: shards.to_vec(), earlier_note: schema.note().into(), earlier_doubles, ..plan }, parts))
    }

    fn new(
        input: Input,
        schema: &Schema,
        paths: Option<&[PathBuf]>,
        names: Vec<String>,
        shards: usize,
    ) -> Result<(Self, Vec<Part>)> {
        input.check_suits(schema)?;
        let format = &input.reading.format;
        let files = files::list(paths.unwrap_or_default(), format, &mut Tally::default())?;
        let plan = Self {
            format: format.to_note(),
            inherited: format.inherited,
            schema: SentSchema::of(schema),
            existing: Vec::new(),
            earlier_note: String::new(),
            earlier_doubles: None,
            shards,
            is_frame: paths.is_none(),
            names,
            account: Account::of(input.reading),
        };
        Ok((plan, files.into_iter().map(Part).collect()))
    }

    /// The schema of every shard, without its note.
    pub fn schema(&self) -> Schema {
        self.schema.received()
    }

    /// Whether each shard's records have to pass through `fill_gaps`.
    pub fn fills_gaps(&self) -> Result<bool> {
        Ok(self.format()?.gap_limits() != (None, None))
    }

    pub(super) fn format(&self) -> Result<Format> {
        Ok(Format { inherited: self.inherited, ..Format::from_note(&self.format)? })
    }
}

/// The paths, or `None` for a data frame. A pipe is refused, since the first file is opened more than once.
fn paths_without_pipes<'a>(origin: &FilesOrBatches<'a>) -> Result<Option<&'a [PathBuf]>> {
    let &FilesOrBatches::Paths(paths) = origin else { return Ok(None) };
    let is_stream = |path: &&PathBuf| is_standard_input(path) || (path.exists() && !path.is_file() && !path.is_dir());
    match paths.iter().find(is_stream) {
        Some(path) => Err(InputError::unreadable(&file_name(path), "workers cannot share a pipe; save it as a file")),
        None => Ok(Some(paths)),
    }
}
