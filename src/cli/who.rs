//! `minsigtree who`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::answering;
use crate::cli::flags::Flags;
use crate::cli::help::RECORDS_FLAGS;
use crate::cli::output::FormatFlags;
use crate::cli::progress::Bar;
use crate::cli::source::{Wanted, refuse_second_stdin};
use crate::request::Ask;

const ABOUT: &str = "\
It needs --place, --area or --seen. Each row gives the start of an entity's first slot there, the end of its last, \
and the length of them all. The longest come first.";

const EXAMPLES: &str = "\
Examples:
  minsigtree who visits --place 'Saltwick > Harbour > Pier' --from 2024-03-09 --to 2024-03-10
  minsigtree who visits --seen '2024-03-09..2024-03-10@Pier' --seen '2024-03-16..2024-03-17@Pier'
  minsigtree who ships --area 'POINT(10.75 59.91)' --radius 2km
  minsigtree who wifi --place Library --not-place 'Library > 0' --except staff.txt --format csv";

#[derive(clap::Args)]
#[command(after_help = format!("{ABOUT}\n\n{RECORDS_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn run(args: Args, mut flags: Flags) -> Result<()> {
    args.output.check(Ask::Who, &mut flags.settings)?;
    refuse_second_stdin(&flags, [&args.source])?;
    let bar = Bar::hidden();
    let mut opened = Wanted::new(&args.source, Ask::Who, Vec::new(), &bar).open(flags)?;
    let printer = args.output.printer(&opened.asking.no_rows(), false)?;
    answering::print(&mut opened, false, &bar, printer)
}
