//! `minsigtree build`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;

use crate::Index;
use crate::cli::flags::Flags;
use crate::cli::help::CELL_EDGES;
use crate::cli::output::{count, say};
use crate::cli::{info, ingest};
use crate::request::settings::building::{FORCE, INDEX, POSITIONS};
use crate::request::settings::{Group, reading, resources};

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
    /// Text tables, JSON, GeoJSON, GPX, KML, Parquet or workbooks, or folders or zip archives of them; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

pub fn settings() -> Vec<Group> {
    static OWN: Group = &[&FORCE];
    [&[OWN], reading::ALL, &[INDEX], resources::ALL].concat()
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let started = Instant::now();
    let format = flags.format()?;
    let schema = flags.settings.schema(&format)?;
    let summary = ingest::run(&args.files, &format, flags.options()?, |ingest| {
        let ingest = ingest.positions(flags.settings.has(&POSITIONS));
        if flags.settings.has(&FORCE) { ingest.rebuild(&args.index, schema) } else { ingest.build(&args.index, schema) }
    })?;
    let records = count(summary.records, "record", "records");
    let seconds = started.elapsed().as_secs_f64();
    say(format_args!("built {} from {records} in {seconds:.1} s", args.index.display()));
    // Counting the units of several segments reads many pages, so the memory budget applies here too.
    let index = Index::open_with(&args.index, &flags.options()?.direct_io(false))?;
    for line in info::overview(&index, &index.info()?).lines() {
        say(format_args!("  {line}"));
    }
    Ok(())
}
