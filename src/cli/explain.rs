//! `minsigtree explain`

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use serde_json::json;

use crate::cli::failure::{Usage, with_suggestions};
use crate::cli::flags::{ScoreFlags, TableOrJson};
use crate::cli::html_file::Destination;
use crate::cli::output::{self, Align, Table, count, duration, escape, say};
use crate::cli::source::SourceFlags;
use crate::input::Format;
use crate::report::Page;
use crate::{Explanation, LevelScore, Meeting, Query};

const EXAMPLES: &str = "\
A meeting is a longest run of slots in which both were in a unit, and shared no unit below it.
The flags for columns, places, times, files and the index apply to a records file.

Examples:
  minsigtree explain visits ann bob
  minsigtree explain visits.csv ann bob --levels town,venue
  minsigtree explain visits ann bob --from 2024-03-04 --to 2024-03-11 --html case.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    /// One entity's id
    #[arg(allow_negative_numbers = true)]
    a: String,
    /// The other's
    #[arg(allow_negative_numbers = true)]
    b: String,
    /// How to print it [default: table, or nothing with --html]
    #[arg(long, value_enum)]
    format: Option<TableOrJson>,
    /// Write a self-contained web page with timelines, for a report; - is standard output
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    score: ScoreFlags,
    #[command(flatten)]
    flags: SourceFlags,
}

pub fn run(args: Args) -> Result<()> {
    if args.format.is_some() && args.html.as_ref().is_some_and(|file| file.as_os_str() == "-") {
        bail!(Usage("--html - and --format cannot both have standard output".into()));
    }
    args.flags.refuse_idle_input(&args.source, &args.score)?;
    let destination = args.html.as_ref().map(|file| Destination::new(file, &args.source)).transpose()?;
    let (index, _folder) = args.flags.open(&args.source)?;
    let format = args.flags.input.over(&Format::from_schema(index.schema())?)?;
    let ids = [args.a.trim(), args.b.trim()];
    let query = args.score.apply(Query::default(), &format)?;
    let explanation = index.explain(ids[0], ids[1], &query).map_err(|error| with_suggestions(&index, error))?;
    if let Some((file, destination)) = args.html.as_ref().zip(destination) {
        let page = Page::new(&index, ids, &query, &explanation)?.source(&args.source).measure(args.score.describe());
        destination.write(page.to_string().as_bytes())?;
        if matches!(destination, Destination::File(_)) {
            let meetings = count(explanation.meetings.len() as u64, "meeting", "meetings");
            say(format_args!("wrote {}: score {}, {meetings}", file.display(), output::score(explanation.score)));
        }
    }
    let mut out = output::stdout();
    match (args.format, &args.html) {
        (None, Some(_)) => {}
        (None | Some(TableOrJson::Table), _) => write_tables(&mut out, ids, &explanation)?,
        (Some(TableOrJson::Json), _) => write_json(&mut out, &explanation)?,
    }
    Ok(out.flush()?)
}

fn write_tables(out: &mut impl Write, ids: [&str; 2], explanation: &Explanation) -> io::Result<()> {
    let [a, b] = ids.map(escape);
    writeln!(out, "{a} and {b} score {}\n", output::score(explanation.score))?;
    let mut levels = Table::new([Align::Left].into_iter().chain([Align::Right; 6]));
    levels.row(["level", "shared", &a, &b, "similarity", "weight", "adds"].map(String::from));
    for level in &explanation.levels {
        let counts = [level.overlap, level.size_a, level.size_b].map(|count| count.to_string());
        let shares = [level.similarity, level.weight, level.similarity * level.weight].map(output::score);
        levels.row([level.name.clone()].into_iter().chain(counts).chain(shares));
    }
    levels.write(out)?;
    writeln!(out, "\n{}", count(explanation.meetings.len() as u64, "meeting", "meetings"))?;
    let mut meetings = Table::new([Align::Left, Align::Left, Align::Right, Align::Left]);
    meetings.row(["start", "end", "length", "place"].map(String::from));
    for Meeting { path, start, end, .. } in &explanation.meetings {
        let length = duration(Duration::from_secs(end.unix_seconds().abs_diff(start.unix_seconds())));
        meetings.row([start.to_string(), end.to_string(), length, path.join(" > ")]);
    }
    if explanation.meetings.is_empty() { Ok(()) } else { meetings.write(out) }
}

fn write_json(out: &mut impl Write, explanation: &Explanation) -> io::Result<()> {
    let level = |level: &LevelScore| {
        json!({
            "name": level.name,
            "overlap": level.overlap,
            "size_a": level.size_a,
            "size_b": level.size_b,
            "similarity": level.similarity,
            "weight": level.weight,
        })
    };
    let levels: Vec<_> = explanation.levels.iter().map(level).collect();
    write!(out, r#"{{"score":{},"levels":{},"meetings":["#, json!(explanation.score), json!(levels))?;
    for (at, Meeting { path, start, end, .. }) in explanation.meetings.iter().enumerate() {
        let comma = if at == 0 { "" } else { "," };
        write!(out, r#"{comma}{{"path":{},"start":"{start}","end":"{end}"}}"#, json!(path[..]))?;
    }
    writeln!(out, "]}}")
}
