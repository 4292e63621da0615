//! `minsigtree chain`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::failure::with_suggestions;
use crate::cli::flags::{given_ids, number_or_all};
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS};
use crate::cli::html_file::Destination;
use crate::cli::output::{RowFlags, RowPrinter, count, say};
use crate::cli::progress::Bar;
use crate::cli::question_flags::{AmongFlags, ContactFlags, CutFlags};
use crate::cli::source::{Opened, Request, SourceFlags};
use crate::cli::why_empty;
use crate::report::{ChainPage, Field, Listing};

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
    /// The most steps, or `all`
    #[arg(long, value_name = "N|all", value_parser = number_or_all, default_value = "2")]
    depth: usize,
    /// Write a self-contained web page of who reached whom, and print nothing without --format; - is standard output
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    rows: RowFlags,
    #[command(flatten)]
    contact: ContactFlags,
    #[command(flatten)]
    cut: CutFlags,
    #[command(flatten)]
    among: AmongFlags,
    #[command(flatten)]
    source_flags: SourceFlags,
}

pub fn run(args: Args) -> Result<()> {
    let id_files = || args.entities_from.iter().chain(args.among.files());
    args.source_flags.refuse_second_stdin(id_files().chain([&args.source]))?;
    let destination = Destination::of_flag(args.html.as_deref(), &args.source, args.rows.format.is_some())?;
    if let Some(destination) = &destination {
        destination.refuse_inputs(id_files().chain(args.source_flags.hierarchy()))?;
    }
    let mut question = args.cut.question();
    args.contact.together.fill(&mut question);
    args.among.fill(&mut question)?;
    let ids: Vec<String> = given_ids(&args.entities, args.entities_from.as_deref())?.collect::<Result<_>>()?;

    let bar = Bar::counting("");
    let request = Request::new(&args.source, &question, &args.cut, args.contact.query());
    let opened = args.source_flags.open(Request { local_times: args.rows.local_times, bar: Some(&bar), ..request })?;
    let Opened { index, query, zone, .. } = &opened;
    let links = index.chain(&ids, args.depth, query).map_err(|error| with_suggestions(index, error))?;
    bar.clear();

    if ids.is_empty() {
        say("nobody is reached: --entities-from lists no id");
    } else if links.is_empty() {
        let circumstances = args.contact.circumstances(&why_empty::scope(&question, &args.cut));
        say(format_args!(
            "nobody is reached: {}",
            why_empty::nobody_together(&question, index.schema(), &circumstances)
        ));
    }
    if let Some(destination) = &destination {
        let page = ChainPage::new(index, &ids, args.depth, query, &links)?.source(&args.source).zone(zone.clone());
        destination.write(&page, format_args!("{} reached", count(links.len() as u64, "entity", "entities")))?;
        if args.rows.format.is_none() {
            return Ok(());
        }
    }
    let mut printer = RowPrinter::new(&args.rows, Listing::Chain, zone);
    for link in &links {
        printer.print(&Field::of_link(link))?;
    }
    Ok(printer.finish()?)
}
