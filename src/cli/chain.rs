//! `minsigtree chain`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::answering;
use crate::cli::flags::{Flags, given_ids};
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS};
use crate::cli::html_file::Destination;
use crate::cli::output::{FormatFlags, count, say};
use crate::cli::progress::Bar;
use crate::cli::source::{Opened, Wanted, refuse_second_stdin};
use crate::report::ChainPage;
use crate::request::Ask;
use crate::request::asks::chain::{depth, links_in};
use crate::request::part::Rows;

const ABOUT: &str = "\
The entities given are reached from the beginning. One that is reached passes on to another at the end of the \
first slot by which a later contact between them has lasted --min-duration. Each row gives the earliest time at \
which an entity can be reached, the fewest steps that do it, and who passes on to it.";

const EXAMPLES: &str = "\
Examples:
  minsigtree chain visits ann --from 2024-03-09 --min-duration 2h
  minsigtree chain walks ann bob --within 10m --depth all --html chain.html";

#[derive(clap::Args)]
#[command(after_help = format!("{ABOUT}\n\n{CELL_EDGES}\n\n{RECORDS_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    /// The ids to start from
    #[arg(value_name = "ENTITY", required_unless_present = "entities_from", allow_negative_numbers = true)]
    entities: Vec<String>,
    /// A file of more ids to start from, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    entities_from: Option<PathBuf>,
    /// Write a self-contained web page of who reached whom, and print nothing without --format; - is standard output
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn run(args: Args, mut flags: Flags) -> Result<()> {
    args.output.check(Ask::Chain, &mut flags.settings)?;
    refuse_second_stdin(&flags, args.entities_from.iter().chain([&args.source]))?;
    let inputs = args.entities_from.iter().chain(flags.files());
    let destination = Destination::of_flag(args.html.as_deref(), &args.source, inputs, args.output.format.is_some())?;
    let ids = given_ids(&args.entities, args.entities_from.as_deref())?.collect::<Result<Vec<_>, _>>()?;

    let bar = Bar::counting("");
    let mut opened = Wanted::new(&args.source, Ask::Chain, ids, &bar).open(flags)?;
    let ids = opened.subjects.ids.as_slice().to_vec();
    let mut table = opened.asking.no_rows();
    if ids.is_empty() {
        say("nobody is reached: --entities-from lists no id");
    } else {
        let keep = |rows: &Rows| {
            table.append(&rows.table, 0..rows.table.len());
            Ok(())
        };
        answering::answer(&mut opened, false, &bar, keep)?.finish()?;
    }

    if let Some(destination) = &destination {
        let Opened { index, asking, .. } = &opened;
        let links = links_in(&table);
        let page = ChainPage::new(index, &ids, depth(&asking.settings)?, &asking.query, &links)?;
        let page = page.source(&args.source).zone(table.zone().clone());
        destination.write(&page, format_args!("{} reached", count(links.len() as u64, "entity", "entities")))?;
        if args.output.format.is_none() {
            return Ok(());
        }
    }
    let mut printer = args.output.printer(&table, false)?;
    printer.print(&Rows::of(table))?;
    Ok(printer.finish()?)
}
