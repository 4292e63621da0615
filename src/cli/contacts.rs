//! `minsigtree contacts`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::answering;
use crate::cli::flags::Flags;
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS, TRACE_FLAGS};
use crate::cli::output::FormatFlags;
use crate::cli::progress::Bar;
use crate::cli::subjects::SubjectFlags;
use crate::request::Ask;

const ABOUT: &str = "\
A contact is a longest run of slots in which two entities were together, wherever they went.";

const EXAMPLES: &str = "\
Examples:
  minsigtree contacts visits ann --from 2024-03-09 --to 2024-03-10
  minsigtree contacts visits ann --level district --min-duration 2h --max-gap 1h
  minsigtree contacts fixes.csv --all --slot 1m --within 50m --format csv > contacts.csv";

#[derive(clap::Args)]
#[command(after_help = format!("{ABOUT}\n\n{CELL_EDGES}\n\n{RECORDS_FLAGS} {TRACE_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    #[command(flatten)]
    subjects: SubjectFlags,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn run(args: Args, mut flags: Flags) -> Result<()> {
    args.output.check(Ask::Contacts, &mut flags.settings)?;
    let bar = Bar::counting("queries");
    let mut opened = args.subjects.open(&args.source, Ask::Contacts, flags, &bar)?;
    let printer = args.output.printer(&opened.asking.no_rows(), false)?;
    answering::print(&mut opened, args.subjects.is_batch(), &bar, printer)
}
