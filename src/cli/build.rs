//! `minsigtree build`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;

use crate::Index;
use crate::cli::flags::{Resources, SchemaFlags};
use crate::cli::help::CELL_EDGES;
use crate::cli::input_flags::InputFlags;
use crate::cli::output::{count, say};
use crate::cli::{info, ingest};

const EXAMPLES: &str = "\
Examples:
  minsigtree build wifi log.csv --entity mac --time seen --levels building,floor,ap --slot 5m --dwell 10m
  minsigtree build bats movebank.csv --h3 5,7,9 --slot 5m --positions
  minsigtree build walks tracks/ --path-pattern '{entity}/*.gpx' --slot 1m --interpolate 10m
  zcat trips-*.csv.gz | minsigtree build bikes - --entity bike --time start --end stop --location station";

#[derive(clap::Args)]
#[command(after_help = format!("{CELL_EDGES}\n\n{EXAMPLES}"))]
pub struct Args {
    /// The folder to make
    index: PathBuf,
    /// Text tables, JSON, GeoJSON, GPX, Parquet or workbooks, or folders of them; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Replace the index in that folder. Other files are never replaced
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    schema: SchemaFlags,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let format = args.input.format()?;
    let settings = args.schema.settings(&format)?;
    let summary = ingest::run(&args.files, &format, args.resources.options(), |ingest| {
        let ingest = ingest.positions(args.schema.positions);
        if args.force { ingest.rebuild(&args.index, settings) } else { ingest.build(&args.index, settings) }
    })?;
    let records = count(summary.records, "record", "records");
    let seconds = started.elapsed().as_secs_f64();
    say(format_args!("built {} from {records} in {seconds:.1} s", args.index.display()));
    // Counting the units of several segments reads many pages, so the memory budget applies here too.
    let index = Index::open_with(&args.index, &args.resources.options().direct_io(false))?;
    for line in info::overview(&index, &index.info()?).lines() {
        say(format_args!("  {line}"));
    }
    Ok(())
}
