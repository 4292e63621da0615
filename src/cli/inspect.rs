//! `minsigtree inspect`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::cli::flags::Flags;
use crate::cli::ingest;
use crate::cli::output::{self, TableOrJson};
use crate::input::Message;
use crate::request::settings::building::{INDEX, POSITIONS};
use crate::request::settings::{Group, reading, resources};

const EXAMPLES: &str = "\
It reads all the records as `build` would, with the same flags, and builds nothing. Where `build` would stop, \
it lists the columns, says why, and fails.

Examples:
  minsigtree inspect radacct.csv
  minsigtree inspect collars.csv --grid 50 --slot 2h --format json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of records, or folders or zip archives of them; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = TableOrJson::Table)]
    format: TableOrJson,
}

pub fn settings() -> Vec<Group> {
    [reading::ALL, &[INDEX], resources::ALL].concat()
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let format = flags.format()?;
    let schema = flags.settings.schema(&format)?;
    let inspection = ingest::run(&args.files, &format, flags.options()?, |ingest| {
        ingest.positions(flags.settings.has(&POSITIONS)).inspect(schema)
    })?;
    let mut out = output::stdout();
    match args.format {
        TableOrJson::Table => write!(out, "{}", inspection.to_text(Message::to_string))?,
        TableOrJson::Json => writeln!(out, "{}", inspection.to_json(Message::to_string))?,
    }
    out.flush()?;
    match inspection.error() {
        Some(error) => bail!("{}", error.message()),
        None => Ok(()),
    }
}
