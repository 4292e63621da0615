//! `minsigtree explain`

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::cli::flags::Flags;
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS};
use crate::cli::html_file::Destination;
use crate::cli::output::{self, Align, Aligned, TableOrJson, count, distance, duration, escape};
use crate::cli::progress::Bar;
use crate::cli::source::{Opened, Wanted, refuse_second_stdin};
use crate::path_text::path_text;
use crate::report::Explained;
use crate::request::Ask;
use crate::request::asks::explain::{explanation, two_ids, write_json};
use crate::table::Zone;
use crate::table::text::chance_in_words;
use crate::{Explanation, Meeting, SlotCounts};

const ABOUT: &str = "\
A meeting is a longest run of slots in which both were in a unit, and shared no unit below it. \
With --within, it is a longest run of slots together. With positions in the index, the page has a map.";

const EXAMPLES: &str = "\
Examples:
  minsigtree explain visits ann bob
  minsigtree explain visits.csv ann bob --levels town,venue
  minsigtree explain visits ann bob --from 2024-03-04 --to 2024-03-11 --html case.html
  minsigtree explain fixes.csv ann bob --slot 1m --within 50m --html case.html";

#[derive(clap::Args)]
#[command(after_help = format!("{ABOUT}\n\n{CELL_EDGES}\n\n{RECORDS_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    /// One entity's id
    #[arg(allow_negative_numbers = true)]
    a: String,
    /// The other entity's id
    #[arg(allow_negative_numbers = true)]
    b: String,
    /// How to print it [default: table, or nothing with --html]
    #[arg(long, value_enum)]
    format: Option<TableOrJson>,
    /// Write a self-contained web page with timelines, for a report; - is standard output
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(args: Args, flags: Flags) -> Result<()> {
    refuse_second_stdin(&flags, [&args.source])?;
    let destination = Destination::of_flag(args.html.as_deref(), &args.source, flags.files(), args.format.is_some())?;
    let opened = Wanted::new(&args.source, Ask::Explain, vec![args.a, args.b], &Bar::hidden()).open(flags)?;
    let Opened { index, asking, subjects, .. } = &opened;
    let ids = two_ids(subjects.ids.as_slice())?;
    let (explanation, zone) = (explanation(asking, index, ids)?, &asking.layout.zone);

    if let Some(destination) = destination {
        let Explained { page, .. } = Explained::of_entities(asking, index, Some(&args.source), ids, &explanation)?;
        let meetings = count(explanation.meetings.len() as u64, "meeting", "meetings");
        destination.write(&page, format_args!("score {}, {meetings}", output::score(explanation.score)))?;
    }
    let mut out = output::stdout();
    match (args.format, &args.html) {
        (None, Some(_)) => {}
        (None | Some(TableOrJson::Table), _) => write_tables(&mut out, ids, &explanation, zone)?,
        (Some(TableOrJson::Json), _) => write_json(&mut out, &explanation, zone)?,
    }
    Ok(out.flush()?)
}

fn write_tables(out: &mut impl Write, ids: [&str; 2], explanation: &Explanation, zone: &Zone) -> io::Result<()> {
    let [a, b] = ids.map(escape);
    writeln!(out, "{a} and {b} score {}\n", output::score(explanation.score))?;
    let mut levels = Aligned::new([Align::Left].into_iter().chain([Align::Right; 6]));
    levels.row(["level", "shared", &a, &b, "similarity", "weight", "adds"].map(String::from));
    for level in &explanation.levels {
        let counts = [level.overlap, level.size_a, level.size_b].map(|count| count.to_string());
        let shares = [level.similarity, level.weight, level.similarity * level.weight].map(output::score);
        levels.row([level.name.clone()].into_iter().chain(counts).chain(shares));
    }
    levels.write(out)?;
    if let Some(SlotCounts { together, both, query, entity, .. }) = explanation.slots {
        writeln!(out, "\nslots: {together} together, {both} with both seen, {query} of {a} and {entity} of {b}")?;
    }
    if let Some(chance) = &explanation.chance {
        writeln!(out, "\nchance: {}", chance_in_words(chance))?;
    }
    writeln!(out, "\n{}", count(explanation.meetings.len() as u64, "meeting", "meetings"))?;
    if explanation.meetings.is_empty() {
        return Ok(());
    }
    let is_by_distance = explanation.meetings.iter().any(|meeting| meeting.distance.is_some());
    let (last_column, align) = if is_by_distance { ("distance", Align::Right) } else { ("place", Align::Left) };
    let mut meetings = Aligned::new([Align::Left, Align::Left, Align::Right, align]);
    meetings.row(["start", "end", "length", last_column].map(String::from));
    for Meeting { path, start, end, distance: metres } in &explanation.meetings {
        let length = duration(Duration::from_secs(end.unix_seconds().abs_diff(start.unix_seconds())));
        meetings.row([zone.show(*start), zone.show(*end), length, metres.map_or_else(|| path_text(path), distance)]);
    }
    meetings.write(out)
}
