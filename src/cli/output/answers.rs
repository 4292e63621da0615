//! The answers of `query`, as a table, CSV or JSON Lines.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use super::format::OutputFormat;
use super::streams::{say, stdout, warn_of_formulas};
use super::table::{Align, Table};
use crate::report::AnswerCsv;
use crate::report::text::{escape, score};
use crate::{Answer, Stats};

enum Sink {
    Table(BufWriter<Stdout>),
    Csv(Box<AnswerCsv<Stdout>>),
    Json(BufWriter<Stdout>),
}

pub struct AnswerWriter<'a> {
    sink: Sink,
    levels: &'a [String],
    is_batch: bool,
    with_stats: bool,
    is_terminal: bool,
    has_begun: bool,
}

impl<'a> AnswerWriter<'a> {
    pub fn new(format: OutputFormat, levels: &'a [String], is_batch: bool, with_stats: bool, raw: bool) -> Self {
        let sink = match format {
            OutputFormat::Table => Sink::Table(stdout()),
            OutputFormat::Csv => Sink::Csv(Box::new(AnswerCsv::new(io::stdout(), levels).raw(raw))),
            OutputFormat::Json => Sink::Json(stdout()),
        };
        Self { sink, levels, is_batch, with_stats, is_terminal: io::stdout().is_terminal(), has_begun: false }
    }

    pub fn write(&mut self, query: &str, answer: &Answer) -> io::Result<()> {
        let is_first = !self.has_begun;
        self.has_begun = true;
        match &mut self.sink {
            Sink::Json(out) => write_json(out, query, answer, self.with_stats)?,
            Sink::Csv(csv) => csv.write(query, answer)?,
            Sink::Table(out) => {
                if self.is_batch {
                    writeln!(out, "{}query {}", if is_first { "" } else { "\n" }, escape(query))?;
                }
                write_table(out, self.levels, answer)?;
            }
        }
        if self.is_terminal
            && let Sink::Table(out) | Sink::Json(out) = &mut self.sink
        {
            out.flush()?;
        }
        if self.with_stats && !matches!(self.sink, Sink::Json(_)) {
            let Stats { strategy, entities_checked, pages_read, bytes_read, pool_hits, elapsed, .. } = answer.stats;
            say(format_args!(
                "{query:?}: strategy {strategy}, {entities_checked} entities checked, {pages_read} pages read \
                 ({bytes_read} bytes), {pool_hits} pool hits, {elapsed:.1?}"
            ));
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        match self.sink {
            Sink::Table(mut out) | Sink::Json(mut out) => out.flush(),
            Sink::Csv(csv) => csv.finish().map(warn_of_formulas),
        }
    }
}

fn write_table(out: &mut impl Write, levels: &[String], answer: &Answer) -> io::Result<()> {
    if answer.matches.is_empty() {
        return Ok(());
    }
    let mut table = Table::new([Align::Right, Align::Left].into_iter().chain(vec![Align::Right; levels.len() + 1]));
    table.row(["rank", "entity", "score"].into_iter().map(String::from).chain(levels.iter().cloned()));
    for (rank, found) in (1_u64..).zip(&answer.matches) {
        let overlaps = found.overlap.iter().map(u64::to_string);
        table.row([rank.to_string(), found.entity.clone(), score(found.score)].into_iter().chain(overlaps));
    }
    table.write(out)
}

fn write_json(out: &mut impl Write, query: &str, answer: &Answer, with_stats: bool) -> io::Result<()> {
    out.write_all(br#"{"query":"#)?;
    serde_json::to_writer(&mut *out, query)?;
    out.write_all(br#","matches":["#)?;
    for (at, found) in answer.matches.iter().enumerate() {
        if at > 0 {
            out.write_all(b",")?;
        }
        out.write_all(br#"{"entity":"#)?;
        serde_json::to_writer(&mut *out, &found.entity)?;
        out.write_all(br#","score":"#)?;
        serde_json::to_writer(&mut *out, &found.score)?;
        out.write_all(br#","overlap":"#)?;
        serde_json::to_writer(&mut *out, &found.overlap)?;
        out.write_all(b"}")?;
    }
    out.write_all(b"]")?;
    if with_stats {
        let Stats { strategy, entities_checked, pages_read, bytes_read, pool_hits, elapsed, .. } = answer.stats;
        write!(out, r#","stats":{{"strategy":"{strategy}","entities_checked":{entities_checked},"#)?;
        write!(out, r#""pages_read":{pages_read},"bytes_read":{bytes_read},"pool_hits":{pool_hits},"#)?;
        write!(out, r#""elapsed_us":{}}}"#, elapsed.as_micros())?;
    }
    out.write_all(b"}\n")
}
