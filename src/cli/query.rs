//! `minsigtree query`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;

use crate::cli::failure::Usage;
use crate::cli::flags::number_or_all;
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS, TRACE_FLAGS};
use crate::cli::output::{AnswerWriter, OutputFormat, duration, say};
use crate::cli::progress::Bar;
use crate::cli::question_flags::{AmongFlags, CutFlags, MeasureFlags, TogetherFlags};
use crate::cli::source::{Opened, Request, SourceFlags};
use crate::cli::subjects::{Subjects, Tally};
use crate::cli::why_empty;
use crate::input::Question;
use crate::{Answer, Query, Schema, Strategy};

const EXAMPLES: &str = "\
Examples:
  minsigtree query visits ann -k 5
  minsigtree query visits.csv ann --levels town,venue --slot 30m
  minsigtree query visits ann --from 2024-03-04 --to 2024-03-11 --measure crowd --except staff.txt
  minsigtree query fixes.csv ann --slot 1m --within 50m
  minsigtree query visits --all -k all --min-score 0.2 --format csv > edges.csv";

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    Auto,
    Tree,
    Postings,
    Scan,
}

#[derive(clap::Args)]
#[command(after_help = format!("{CELL_EDGES}\n\n{RECORDS_FLAGS} {TRACE_FLAGS}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    #[command(flatten)]
    subjects: Subjects,
    /// How many matches, or `all`
    #[arg(short, value_name = "N|all", value_parser = number_or_all, default_value = "10")]
    k: usize,
    /// Only matches with at least this score
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    min_score: Option<f64>,
    /// How to search; the answer is the same
    #[arg(long, value_enum, default_value_t = StrategyName::Auto)]
    strategy: StrategyName,
    /// How to print the answers; json is one line for each
    #[arg(long, value_enum, default_value_t = OutputFormat::Table)]
    format: OutputFormat,
    /// Report what each query cost: in the JSON, or else on standard error
    #[arg(long)]
    stats: bool,
    /// In CSV, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    measure: MeasureFlags,
    #[command(flatten)]
    together: TogetherFlags,
    #[command(flatten)]
    cut: CutFlags,
    #[command(flatten)]
    among: AmongFlags,
    #[command(flatten)]
    source_flags: SourceFlags,
}

pub fn run(args: Args) -> Result<()> {
    let subjects = &args.subjects;
    args.source_flags.refuse_second_stdin(subjects.files().chain(args.among.files()).chain([&args.source]))?;
    subjects.require_some()?;
    let mut question = args.cut.question();
    args.measure.fill(&mut question);
    args.together.fill(&mut question);
    let query = Query::top(args.k).strategy(strategy(&args, &question)?).min_score(args.min_score.unwrap_or(0.0));
    args.among.fill(&mut question)?;
    let request = Request::new(&args.source, &question, &args.cut, query);
    let opened = args.source_flags.open(Request { has_trace: subjects.trace.is_some(), ..request })?;
    let Opened { index, query, .. } = &opened;
    let trace = subjects.trace.as_ref().map(|file| args.source_flags.read_trace(file, index, &question)).transpose()?;

    let is_terminal = io::stdout().is_terminal();
    // Answers on the terminal show the progress themselves.
    let bar = if is_terminal { Bar::hidden() } else { subjects.bar(index) };
    let mut tally = Tally::new(index, subjects, bar, "match");
    let levels = question.scored_levels(index.schema());
    let mut out = AnswerWriter::new(args.format, &levels, subjects.is_batch(), args.stats, args.raw);
    let mut print = |id: &str, answer: crate::Result<Answer>| {
        if let Some(answer) = tally.count(answer)? {
            out.write(id, &answer)?;
            if answer.matches.is_empty() {
                tally.count_empty(id, || why_no_match(&args, &question, index.schema(), &answer));
            }
        }
        Ok(())
    };
    index.query_each(subjects.ids(index)?, query, |id, answer| print(id.trim(), answer))?;
    if let Some((file, trace)) = subjects.trace.as_ref().zip(trace) {
        print(&file.to_string_lossy(), index.query_trace(&trace, query))?;
    }
    tally.bar.clear();
    out.finish()?;
    if is_terminal && args.format == OutputFormat::Table && tally.has_results() {
        let slot = duration(index.schema().slot());
        match question.within {
            Some(metres) => say(format_args!("the last column counts the slots of {slot} spent within {metres} m")),
            None => say(format_args!("each level's column counts shared cells: one place in one slot of {slot}")),
        }
    }
    tally.finish()
}

fn strategy(args: &Args, question: &Question) -> Result<Strategy> {
    Ok(match args.strategy {
        StrategyName::Auto => Strategy::Auto,
        StrategyName::Tree if question.within.is_some() => {
            bail!(Usage("--within: it does not go with --strategy tree".into()))
        }
        StrategyName::Tree => Strategy::Tree,
        StrategyName::Postings => Strategy::Postings,
        StrategyName::Scan => Strategy::Scan,
    })
}

fn why_no_match(args: &Args, question: &Question, schema: &Schema, answer: &Answer) -> String {
    let scope = why_empty::scope(question, &args.cut);
    let records = if question.within.is_some() { "positions" } else { "records" };
    if answer.sizes.iter().all(|&size| size == 0) {
        format!("it has no {records}{scope}")
    } else if let Some(least) = args.min_score.filter(|&least| least > 0.0) {
        format!("no overlap{scope} reaches --min-score {least}")
    } else if question.weights.is_some() || question.level.is_some() {
        format!("no overlap{scope} at a level that has weight")
    } else {
        format!("no overlap{scope}: {}", why_empty::nobody_together(question, schema, ""))
    }
}
