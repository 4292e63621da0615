//! `minsigtree export`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::failure::with_suggestions;
use crate::cli::flags::MemoryFlags;
use crate::cli::output::warn_of_formulas;
use crate::report::ExportCsv;

const EXAMPLES: &str = "\
The columns are entity, start, end and one for each level. Times are in UTC, on the edges of slots. \
Building from the output of --raw with the same --slot and --origin gives the same answers. \
With --positions, lon and lat or x and y follow; name them beside --levels in that build.

Examples:
  minsigtree export wifi --raw > wifi.csv
  minsigtree export bats --raw --positions > bats.csv
  minsigtree build copy bats.csv --levels h3_5,h3_7,h3_9 --lon lon --lat lat --positions --slot 5m";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// The ids to export [default: all, in order of id]
    #[arg(value_name = "ENTITY", allow_negative_numbers = true)]
    entities: Vec<String>,
    /// Write the coordinates too; the index must have been built with --positions
    #[arg(long)]
    positions: bool,
    /// Put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    memory: MemoryFlags,
}

pub fn run(args: Args) -> Result<()> {
    let index = args.memory.open(&args.index)?;
    // An unknown id fails before the first row is written.
    for id in &args.entities {
        index.trace(id).map_err(|error| with_suggestions(&index, error))?;
    }
    let (out, schema) = (std::io::stdout(), index.schema());
    let csv =
        if args.positions { ExportCsv::with_positions(out, schema)? } else { ExportCsv::new(out, schema.levels()) };
    let mut csv = csv.raw(args.raw);
    let everyone = args.entities.is_empty().then(|| index.entities()).into_iter().flatten();
    for id in args.entities.into_iter().map(Ok).chain(everyone) {
        let id = id?;
        csv.write(id.trim(), &index.trace(&id)?)?;
    }
    warn_of_formulas(csv.finish()?);
    Ok(())
}
