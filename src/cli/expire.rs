//! `minsigtree expire`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::flags::Flags;
use crate::cli::ingest;
use crate::cli::output::{count, say};
use crate::cli::progress::Bar;
use crate::request::settings::building::KEEP;
use crate::{Index, Writer};

const EXAMPLES: &str = "\
Every later answer is the one that --from gave before. An entity with nothing left is gone, as if removed. \
Bytes of what has expired can stay on disk until `compact`.

Examples:
  minsigtree expire wifi --keep 30d
  minsigtree expire wifi --before 2024-03-01";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("edge").required(true).args(["--before", "--keep"])))]
pub struct Args {
    /// The index's folder
    index: PathBuf,
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let bar = Bar::counting("segments");
    let mut writer = Writer::open(&args.index, &bar.watch(flags.options()?))?;
    let entities_before = Index::open(&args.index)?.entity_count();
    if let Some(before) = flags.settings.expiry_time(writer.schema())? {
        writer.expire_before(before)?;
    }
    if let Some(keep) = flags.settings.get(&KEEP)? {
        writer.expire_all_but_last(keep);
    }
    let summary = ingest::commit(writer, &args.index, bar)?;
    let gone = count(entities_before.saturating_sub(summary.entities), "entity", "entities");
    let since = match Index::open(&args.index)?.time_range() {
        Some(range) => format!(", from {} on", range.start),
        None => String::new(),
    };
    say(format_args!("{gone} expired entirely; {}{since}", ingest::now_holds(&args.index, &summary)));
    Ok(())
}
