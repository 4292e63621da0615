//! `minsigtree query`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ValueEnum;

use crate::cli::failure::{Usage, with_suggestions};
use crate::cli::flags::ScoreFlags;
use crate::cli::ingest;
use crate::cli::output::{AnswerFormat, AnswerWriter, count, duration, say};
use crate::cli::progress::Bar;
use crate::cli::source::SourceFlags;
use crate::input::{Format, read_ids};
use crate::{Answer, Error, Index, Query, Strategy, Trace};

const EXAMPLES: &str = "\
The flags for columns, places, times, files and the index apply to a records file, and to --trace.

Examples:
  minsigtree query visits ann -k 5
  minsigtree query visits.csv ann --levels town,venue --slot 30m
  minsigtree query visits ann --from 2024-03-04 --to 2024-03-11 --measure jaccard
  minsigtree query visits --all -k all --min-score 0.2 --format csv > edges.csv";

/// In a batch, only so many answers say why they are empty, and only so many unknown ids get suggestions.
const MAX_REMARKS: u64 = 5;

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    Auto,
    Tree,
    Postings,
    Scan,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    /// The ids to ask about
    #[arg(value_name = "ENTITY", allow_negative_numbers = true)]
    entities: Vec<String>,
    /// How many matches, or `all`
    #[arg(short, value_name = "N|all", value_parser = k, default_value = "10")]
    k: usize,
    /// Only matches with at least this score
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    min_score: Option<f64>,
    /// A file of more ids to ask about, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    entities_from: Option<PathBuf>,
    /// Ask about every entity, in order of id
    #[arg(long)]
    all: bool,
    /// Ask about the one trace that all the records in FILE make
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// How to search; the answer is the same
    #[arg(long, value_enum, default_value_t = StrategyName::Auto)]
    strategy: StrategyName,
    /// How to print the answers; json is one line for each
    #[arg(long, value_enum, default_value_t = AnswerFormat::Table)]
    format: AnswerFormat,
    /// Report what each query cost: in the JSON, or else on standard error
    #[arg(long)]
    stats: bool,
    /// In CSV, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    score: ScoreFlags,
    #[command(flatten)]
    flags: SourceFlags,
}

fn k(text: &str) -> Result<usize, &'static str> {
    let k = if text == "all" { Some(usize::MAX) } else { text.parse().ok().filter(|&k| k > 0) };
    k.ok_or("expected a number from 1 up, or `all`")
}

pub fn run(args: Args) -> Result<()> {
    let from_stdin = [Some(&args.source), args.entities_from.as_ref(), args.trace.as_ref()].into_iter().flatten();
    if from_stdin.filter(|path| path.as_os_str() == "-").count() > 1 {
        bail!(Usage("standard input can be read only once".into()));
    }
    if args.trace.is_none() {
        if args.entities.is_empty() && args.entities_from.is_none() && !args.all {
            bail!(Usage("say whom to ask about: an ENTITY, --entities-from, --all or --trace".into()));
        }
        args.flags.refuse_idle_input(&args.source, &args.score)?;
    }
    let (index, _folder) = args.flags.open(&args.source)?;
    let format = args.flags.input.over(&Format::from_schema(index.schema())?)?;
    let strategy = match args.strategy {
        StrategyName::Auto => Strategy::Auto,
        StrategyName::Tree => Strategy::Tree,
        StrategyName::Postings => Strategy::Postings,
        StrategyName::Scan => Strategy::Scan,
    };
    let query = Query::top(args.k).strategy(strategy).min_score(args.min_score.unwrap_or(0.0));
    let query = args.score.apply(query, &format)?;
    let is_batch = args.all || args.entities_from.is_some() || args.entities.len() + args.trace.iter().len() > 1;
    // Answers on the terminal show the progress themselves.
    let bar = match (is_batch && !std::io::stdout().is_terminal(), args.all) {
        (false, _) => Bar::hidden(),
        (true, true) => Bar::over(index.entity_count(), "querying"),
        (true, false) => Bar::counting("queries"),
    };
    let out = AnswerWriter::new(args.format, index.schema().levels(), is_batch, args.stats, args.raw);
    let mut query_run = QueryRun { args: &args, index: &index, out, bar, asked: 0, empty: 0, unknown: 0 };
    let outcome = query_run.run(&query);
    query_run.finish(outcome)
}

/// The queries of one command, and how they have fared so far.
struct QueryRun<'a> {
    args: &'a Args,
    index: &'a Index,
    out: AnswerWriter<'a>,
    bar: Bar,
    asked: u64,
    empty: u64,
    unknown: u64,
}

impl QueryRun<'_> {
    fn run(&mut self, query: &Query) -> Result<()> {
        let (args, index) = (self.args, self.index);
        let listed = args.entities_from.as_deref().map(read_ids).transpose()?.into_iter().flatten();
        let everyone = args.all.then(|| index.entities()).into_iter().flatten();
        let ids = args.entities.iter().cloned().map(anyhow::Ok).chain(listed.map(|id| Ok(id?)));
        index.query_each(ids.chain(everyone.map(|id| Ok(id?))), query, |id, answer| self.print(id.trim(), answer))?;
        if let Some(file) = &args.trace {
            let trace = self.read_trace(file)?;
            self.print(&file.to_string_lossy(), index.query_trace(&trace, query))?;
        }
        Ok(())
    }

    fn read_trace(&self, file: &Path) -> Result<Trace> {
        let flags = &self.args.flags;
        ingest::run(&[file.into()], &flags.input.format()?, flags.resources.options(), |ingest| {
            ingest.trace(self.index)
        })
    }

    fn print(&mut self, id: &str, answer: crate::Result<Answer>) -> Result<()> {
        self.asked += 1;
        self.bar.set(self.asked);
        let answer = match answer {
            Err(error @ Error::UnknownEntity { .. }) if self.out.is_batch() => {
                self.unknown += 1;
                let error =
                    if self.unknown <= MAX_REMARKS { with_suggestions(self.index, error) } else { error.into() };
                self.bar.around(|| say(format_args!("error: {error}")));
                return Ok(());
            }
            answer => answer.map_err(|error| with_suggestions(self.index, error))?,
        };
        self.out.write(id, &answer)?;
        self.empty += u64::from(answer.matches.is_empty());
        if answer.matches.is_empty() && self.empty <= MAX_REMARKS {
            self.bar.around(|| say(format_args!("no match for {id:?}: {}", self.why_empty(&answer))));
        }
        Ok(())
    }

    fn why_empty(&self, answer: &Answer) -> String {
        let within = if self.args.score.has_window() { " in the window" } else { "" };
        match self.args.min_score {
            _ if answer.sizes.iter().all(|&size| size == 0) => "it has no records in the window".into(),
            Some(least) if least > 0.0 => format!("no overlap{within} reaches --min-score {least}"),
            _ if self.args.score.weights.is_some() => format!("no overlap{within} at a level that has weight"),
            _ => format!("no overlap{within}: nobody was in the same place in the same slot"),
        }
    }

    fn finish(self, outcome: Result<()>) -> Result<()> {
        drop(self.bar);
        outcome?;
        self.out.finish()?;
        let has_table = self.args.format == AnswerFormat::Table && self.asked > self.empty + self.unknown;
        if has_table && std::io::stdout().is_terminal() {
            let slot = duration(self.index.schema().slot());
            say(format_args!("each level's column counts shared cells: one place in one slot of {slot}"));
        }
        if self.empty > MAX_REMARKS {
            say(format_args!("no match for {} in all", count(self.empty, "query", "queries")));
        }
        if self.unknown > 0 {
            bail!("{} of {} unknown; the others were answered", self.unknown, count(self.asked, "id was", "ids were"));
        }
        Ok(())
    }
}
