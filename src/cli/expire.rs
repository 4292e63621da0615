//! `minsigtree expire`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::cli::flags::{self, Resources};
use crate::cli::ingest;
use crate::cli::output::{count, say};
use crate::cli::progress::Bar;
use crate::input::Format;
use crate::{Index, Writer};

const EXAMPLES: &str = "\
Every later answer is the one that --from gave before. An entity with nothing left is gone, as if removed. \
Bytes of what has expired can stay on disk until `compact`.

Examples:
  minsigtree expire wifi --keep 30d
  minsigtree expire wifi --before 2024-03-01";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("edge").required(true).args(["before", "keep"])))]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// Forget the slots before the one that holds this time; without an offset, it is in the zone of the build
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    before: Option<String>,
    /// Keep this much time, counted back from the end of the index's last slot
    #[arg(long, value_name = "DURATION", value_parser = flags::duration)]
    keep: Option<Duration>,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args) -> Result<()> {
    let bar = Bar::counting("segments");
    let mut writer = Writer::open(&args.index, &bar.watch(args.resources.options()))?;
    let entities_before = Index::open(&args.index)?.entity_count();
    if let Some(before) = flags::time("--before", args.before.as_deref(), &Format::from_schema(writer.schema())?)? {
        writer.expire_before(before)?;
    }
    if let Some(keep) = args.keep {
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
