//! `minsigtree query`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;

use crate::Strategy;
use crate::cli::answering;
use crate::cli::flags::Flags;
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS, TRACE_FLAGS};
use crate::cli::html_file::Destination;
use crate::cli::output::{FormatFlags, OutputFormat, duration, say};
use crate::cli::progress::Bar;
use crate::cli::subjects::SubjectFlags;
use crate::report::network::{NetworkPage, StrongestTies};
use crate::request::Ask;
use crate::request::settings::questions::WITHIN;

const EXAMPLES: &str = "\
Examples:
  minsigtree query visits ann -k 5
  minsigtree query visits.csv ann --levels town,venue --slot 30m
  minsigtree query visits ann --from 2024-03-04 --to 2024-03-11 --measure crowd --except staff.txt
  minsigtree query visits ann --measure routine --chance 1d
  minsigtree query visits ann --met ..2024-03-09 --met 2024-03-10..
  minsigtree query fixes.csv ann --slot 1m --within 50m
  minsigtree query visits --all -k all --min-score 0.2 --format csv > edges.csv
  minsigtree query visits --all --html network.html";

#[derive(clap::Args)]
#[command(after_help = format!("{CELL_EDGES}\n\n{RECORDS_FLAGS} {TRACE_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    #[command(flatten)]
    subjects: SubjectFlags,
    #[command(flatten)]
    output: FormatFlags,
    /// Report what each query cost: in the JSON, or else on standard error
    #[arg(long)]
    stats: bool,
    /// Write a self-contained web page with the network of the strongest ties, and print nothing without --format; - is
    /// standard output
    #[arg(long, value_name = "FILE", conflicts_with_all = ["stats", "--by"])]
    html: Option<PathBuf>,
}

pub fn run(args: Args, mut flags: Flags) -> Result<()> {
    args.output.check(Ask::Rank, &mut flags.settings)?;
    let inputs = args.subjects.files().chain(flags.files());
    match Destination::of_flag(args.html.as_deref(), &args.source, inputs, args.output.format.is_some())? {
        Some(destination) => draw_network(&args, flags, &destination),
        None => print(&args, flags),
    }
}

fn draw_network(args: &Args, flags: Flags, destination: &Destination) -> Result<()> {
    let bar = Bar::counting("queries");
    let mut opened = args.subjects.open(&args.source, Ask::Rank, flags, &bar)?;
    let mut ties = StrongestTies::new(opened.subjects.everyone_from.is_some());
    answering::for_page(&mut opened, args.subjects.is_batch(), &bar, &args.output, |matches| ties.add(matches))?;
    let page = NetworkPage::new(&opened.index, &opened.asking, ties, &args.source)?;
    destination.write(&page, page.finding())
}

fn print(args: &Args, flags: Flags) -> Result<()> {
    let is_terminal = io::stdout().is_terminal();
    // Answers on the terminal show the progress themselves.
    let bar = if is_terminal { Bar::hidden() } else { Bar::counting("queries") };
    let mut opened = args.subjects.open(&args.source, Ask::Rank, flags, &bar)?;
    let slot = duration(opened.index.schema().slot());
    let legend = match opened.asking.settings.get(&WITHIN)? {
        Some(metres) => format!("the last column counts the slots of {slot} spent within {metres} m"),
        None => format!("each level's column counts shared cells: one place in one slot of {slot}"),
    };

    if args.stats && opened.asking.settings.has(&WITHIN) && opened.asking.query.strategy == Strategy::Auto {
        // In a join, no query has a cost of its own.
        opened.asking.query.strategy = Strategy::Postings;
    }
    let is_batch = args.subjects.is_batch();
    let mut printer = args.output.printer(&opened.asking.no_rows(), is_batch)?;
    printer.with_stats = args.stats;
    let remarks = answering::answer(&mut opened, is_batch, &bar, |rows| Ok(printer.print(rows)?))?;
    printer.finish()?;
    if is_terminal && matches!(args.output.format, None | Some(OutputFormat::Table)) && remarks.has_results() {
        say(legend);
    }
    remarks.finish()
}
