//! `minsigtree contacts`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;

use crate::Contacts;
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS, TRACE_FLAGS};
use crate::cli::output::{RowFlags, RowPrinter};
use crate::cli::question_flags::{AmongFlags, ContactFlags, CutFlags};
use crate::cli::source::{Opened, Request, SourceFlags};
use crate::cli::subjects::{Subjects, Tally};
use crate::cli::why_empty;
use crate::report::{Field, Listing};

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
    subjects: Subjects,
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
    let subjects = &args.subjects;
    subjects.require_some()?;
    args.source_flags.refuse_second_stdin(subjects.files().chain(args.among.files()).chain([&args.source]))?;
    let mut question = args.cut.question();
    args.contact.together.fill(&mut question);
    args.among.fill(&mut question)?;
    let request = Request::new(&args.source, &question, &args.cut, args.contact.query());
    let opened = args.source_flags.open(Request {
        has_trace: subjects.trace.is_some(),
        local_times: args.rows.local_times,
        ..request
    })?;
    let Opened { index, query, zone, .. } = &opened;
    let trace = subjects.trace.as_ref().map(|file| args.source_flags.read_trace(file, index, &question)).transpose()?;

    let listing = if question.within.is_some() { Listing::ContactsByDistance } else { Listing::Contacts };
    let circumstances = args.contact.circumstances(&why_empty::scope(&question, &args.cut));
    let mut out = ContactPrinter {
        rows: RowPrinter::new(&args.rows, listing, zone),
        tally: Tally::new(index, subjects, subjects.bar(index), "contact"),
        is_terminal: io::stdout().is_terminal(),
        why_empty: why_empty::nobody_together(&question, index.schema(), &circumstances),
    };
    index.contacts_each(subjects.ids(index)?, query, |id, contacts| out.print(id.trim(), contacts))?;
    if let Some((file, trace)) = subjects.trace.as_ref().zip(trace) {
        out.print(&file.to_string_lossy(), index.contacts_of_trace(&trace, query))?;
    }
    out.tally.bar.clear();
    out.rows.finish()?;
    out.tally.finish()
}

/// Prints the contacts of one entity after another.
struct ContactPrinter<'a> {
    rows: RowPrinter,
    tally: Tally<'a>,
    is_terminal: bool,
    why_empty: String,
}

impl ContactPrinter<'_> {
    fn print(&mut self, id: &str, contacts: crate::Result<Contacts>) -> Result<()> {
        let Some(contacts) = self.tally.count(contacts)? else { return Ok(()) };
        let mut contacts = contacts.peekable();
        if contacts.peek().is_none() {
            self.tally.count_empty(id, || self.why_empty.clone());
            return Ok(());
        }
        let print_all = |rows: &mut RowPrinter| -> Result<()> {
            for contact in contacts {
                rows.print(&Field::of_contact(id, &contact?))?;
            }
            Ok(())
        };
        if !self.is_terminal {
            return print_all(&mut self.rows);
        }
        self.tally.bar.around(|| {
            print_all(&mut self.rows)?;
            Ok(self.rows.flush()?)
        })
    }
}
