//! `minsigtree add`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::flags::Flags;
use crate::cli::ingest;
use crate::cli::output::{count, say};
use crate::request::settings::building::REPLACE;
use crate::request::settings::{Group, reading, resources};

const EXAMPLES: &str = "\
The files are read as those of the build were; flags given here apply on top of that, this once. \
An index that was built with --positions keeps those of the new records too.

Examples:
  minsigtree add wifi today.csv
  minsigtree add wifi corrected.csv --replace";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// Files of records, or folders of them; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

pub fn settings() -> Vec<Group> {
    static OWN: Group = &[&REPLACE];
    [&[OWN], reading::ALL, resources::ALL].concat()
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let replaces = flags.settings.has(&REPLACE);
    let summary = ingest::run(&args.files, &flags.format()?, flags.options()?, |ingest| {
        if replaces { ingest.replace_in(&args.index) } else { ingest.add_to(&args.index) }
    })?;
    say(format_args!(
        "added {}{}; {}",
        count(summary.records, "record", "records"),
        if replaces { " in place of their entities' earlier ones" } else { "" },
        ingest::now_holds(&args.index, &summary)
    ));
    Ok(())
}
