//! `minsigtree who`

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::Query;
use crate::cli::failure::Usage;
use crate::cli::help::RECORDS_FLAGS;
use crate::cli::output::{RowFlags, RowPrinter, say};
use crate::cli::question_flags::{AmongFlags, CutFlags};
use crate::cli::source::{Request, SourceFlags};
use crate::cli::why_empty;
use crate::report::{Field, Listing};

const ABOUT: &str = "\
It needs --place. Each row gives the start of an entity's first slot there, the end of its last, and the length \
of them all. The longest come first.";

const EXAMPLES: &str = "\
Examples:
  minsigtree who visits --place 'Saltwick > Harbour > Pier' --from 2024-03-09 --to 2024-03-10
  minsigtree who wifi --place Library --not-place 'Library > 0' --except staff.txt --format csv";

#[derive(clap::Args)]
#[command(after_help = format!("{ABOUT}\n\n{RECORDS_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    #[command(flatten)]
    rows: RowFlags,
    #[command(flatten)]
    cut: CutFlags,
    #[command(flatten)]
    among: AmongFlags,
    #[command(flatten)]
    source_flags: SourceFlags,
}

pub fn run(args: Args) -> Result<()> {
    let mut question = args.cut.question();
    if question.places.is_empty() {
        bail!(Usage("say where with --place, such as --place 'Leeds > library'".into()));
    }
    args.source_flags.refuse_second_stdin(args.among.files().chain([&args.source]))?;
    args.among.fill(&mut question)?;
    let request = Request::new(&args.source, &question, &args.cut, Query::all());
    let opened = args.source_flags.open(Request { local_times: args.rows.local_times, ..request })?;
    let present = opened.index.who(&opened.query)?;
    if present.is_empty() {
        say(format_args!("{} has a record{}", why_empty::nobody(&question), why_empty::scope(&question, &args.cut)));
    }
    let mut printer = RowPrinter::new(&args.rows, Listing::Who, &opened.zone);
    for presence in &present {
        printer.print(&Field::of_presence(presence))?;
    }
    Ok(printer.finish()?)
}
