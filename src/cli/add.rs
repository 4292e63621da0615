//! `minsigtree add`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::flags::Resources;
use crate::cli::ingest;
use crate::cli::input_flags::InputFlags;
use crate::cli::output::{count, say};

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
    /// Each entity in the files loses its earlier records
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args) -> Result<()> {
    let summary = ingest::run(&args.files, &args.input.format()?, args.resources.options(), |ingest| {
        if args.replace { ingest.replace_in(&args.index) } else { ingest.add_to(&args.index) }
    })?;
    say(format_args!(
        "added {}{}; {}",
        count(summary.records, "record", "records"),
        if args.replace { " in place of their entities' earlier ones" } else { "" },
        ingest::now_holds(&args.index, &summary)
    ));
    Ok(())
}
