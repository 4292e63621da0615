//! `minsigtree export`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::failure::with_suggestions;
use crate::cli::flags::MemoryFlags;
use crate::cli::output::{self, warn_of_formulas};
use crate::report::ExportCsv;

const EXAMPLES: &str = "\
The columns are entity, start, end and one for each level. Times are in UTC, on the edges of slots.
Building from the output of --raw with the same --slot and --origin gives the same answers.

Example:
  minsigtree export wifi --raw > wifi.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// The ids to export [default: all, in order]
    #[arg(value_name = "ENTITY", allow_negative_numbers = true)]
    entities: Vec<String>,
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
    let mut csv = ExportCsv::new(output::stdout(), index.schema().levels()).raw(args.raw);
    let everyone = args.entities.is_empty().then(|| index.entities()).into_iter().flatten();
    for id in args.entities.into_iter().map(Ok).chain(everyone) {
        let id = id?;
        csv.write(id.trim(), &index.trace(&id)?)?;
    }
    warn_of_formulas(csv.finish()?);
    Ok(())
}
