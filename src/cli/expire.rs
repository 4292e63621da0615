//! `minsigtree expire`

use std::path::PathBuf;

use anyhow::Result;

use crate::Index;
use crate::cli::flags::Flags;
use crate::cli::output::{count, say, warn};
use crate::cli::progress::Bar;
use crate::request::expiry::expire;
use crate::request::settings::building::DRY_RUN;

const EXAMPLES: &str = "\
Every later answer is the one that --from gave before. An entity with nothing left is gone, as if removed. \
Bytes of what has expired can stay on disk until `compact`.

Examples:
  minsigtree expire wifi --keep 30d
  minsigtree expire wifi --before 2024-03-01 --dry-run";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("edge").required(true).args(["--before", "--keep"])))]
pub struct Args {
    /// The index's folder
    index: PathBuf,
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let bar = Bar::counting("segments");
    let options = bar.watch(flags.options()?);
    let expired = expire((&args.index).into(), &flags.settings, &options, &mut |it| bar.around(|| warn(it)))?;
    drop(bar);
    let gone = count(expired.entities_before.saturating_sub(expired.entities_left), "entity", "entities");
    let (name, left) = (args.index.display(), count(expired.entities_left, "entity", "entities"));
    if flags.settings.has(&DRY_RUN) {
        let slots = expired.before.map_or("no slot".into(), |before| format!("the slots before {before}"));
        say(format_args!("{slots} would go, and {gone} entirely; {name} would hold {left}, and is unchanged"));
        return Ok(());
    }
    let since = Index::open(&args.index)?.time_range().map(|range| format!(", from {} on", range.start));
    say(format_args!("{gone} expired entirely; {name} now holds {left}{}", since.unwrap_or_default()));
    Ok(())
}
