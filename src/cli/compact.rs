//! `minsigtree compact`

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::cli::flags::Flags;
use crate::cli::ingest;
use crate::cli::output::{bytes, say};
use crate::cli::progress::Bar;
use crate::{Index, Writer};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  minsigtree compact wifi --memory 1GiB")]
pub struct Args {
    /// The index's folder
    index: PathBuf,
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let bar = Bar::counting("segments");
    let mut writer = Writer::open(&args.index, &bar.watch(flags.options()?))?;
    writer.compact_on_commit();
    let summary = ingest::commit(writer, &args.index, bar)?;
    if summary.cleanup_error.is_some() {
        bail!("the index is compacted, but what was removed from it is not yet erased");
    }
    let size = Index::open_with(&args.index, &flags.options()?.direct_io(false))?.info()?.bytes;
    say(format_args!("compacted; {} in {}", ingest::now_holds(&args.index, &summary), bytes(size)));
    Ok(())
}
