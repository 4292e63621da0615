//! `minsigtree remove`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::failure::with_suggestions;
use crate::cli::flags::{Flags, given_ids};
use crate::cli::ingest;
use crate::cli::output::{count, say};
use crate::cli::progress::Bar;
use crate::request::IdForm;
use crate::{Error, Index, Writer};

/// The index is read only to count its entities and to suggest ids, so the budget is left to the writer.
const READER_MEMORY: u64 = 1 << 20;

const EXAMPLES: &str = "\
If an id is unknown, nothing is removed. The bytes of removed entities stay on disk until `compact`.

Example:
  minsigtree remove wifi 3c:22:fb:01:9e:44 && minsigtree compact wifi";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// The ids to forget
    #[arg(value_name = "ENTITY", required_unless_present = "entities_from", allow_negative_numbers = true)]
    entities: Vec<String>,
    /// A file of more ids, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    entities_from: Option<PathBuf>,
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let bar = Bar::counting("ids read");
    let mut writer = Writer::open(&args.index, &bar.watch(flags.options()?))?;
    let index = Index::open_with(&args.index, &flags.options()?.memory(READER_MEMORY))?;
    let form = IdForm::of(index.schema());
    for id in given_ids(&args.entities, args.entities_from.as_deref())? {
        let id = form.stored(&id?).into_owned();
        if !writer.remove(&id)? {
            return Err(with_suggestions(&index, Error::UnknownEntity { id }).context("nothing was removed"));
        }
    }
    let summary = ingest::commit(writer, &args.index, bar)?;
    let removed = count(index.entity_count().saturating_sub(summary.entities), "entity", "entities");
    say(format_args!("removed {removed}; {}; `compact` erases the bytes", ingest::now_holds(&args.index, &summary)));
    Ok(())
}
