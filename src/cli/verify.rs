//! `minsigtree verify`

use std::path::PathBuf;

use anyhow::Result;

use crate::Index;
use crate::cli::flags::Flags;
use crate::cli::output::{count, say};
use crate::cli::progress::Bar;

const EXAMPLES: &str = "\
The status is 0 if the index is sound. If not, the error names the file and the page.

Example:
  minsigtree verify wifi";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The index's folder
    index: PathBuf,
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let bar = Bar::counting("pages");
    let index = Index::open_with(&args.index, &bar.watch(flags.options()?))?;
    index.verify()?;
    drop(bar);
    say(format_args!("{} is sound: {}", args.index.display(), count(index.entity_count(), "entity", "entities")));
    Ok(())
}
