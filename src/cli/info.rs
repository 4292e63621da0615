//! `minsigtree info`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::flags::Flags;
use crate::cli::output::{self, Align, Aligned, TableOrJson, bytes, count, duration, grouped};
use crate::path_text::path_text;
use crate::report::info_json;
use crate::report::provenance::Provenance;
use crate::{Index, Info, Surface};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  minsigtree info wifi --format json")]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// How to print it
    #[arg(long, value_enum, default_value_t = TableOrJson::Table)]
    format: TableOrJson,
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let index = Index::open_with(&args.index, &flags.options()?)?;
    let info = index.info()?;
    let mut out = output::stdout();
    match args.format {
        TableOrJson::Table => details(&index, &info).write(&mut out)?,
        TableOrJson::Json => writeln!(out, "{}", info_json(index.schema(), &info))?,
    }
    Ok(out.flush()?)
}

/// The first rows of `info`, which `build` prints too.
pub fn overview(index: &Index, info: &Info) -> Aligned {
    let levels = index.schema().levels().iter().zip(&info.units);
    let units: Vec<_> = levels.map(|(name, &units)| format!("{} {name}", grouped(units))).collect();
    let time = info.time_range.as_ref().map_or("none".into(), |range| format!("{} to {}", range.start, range.end));
    let mut table = Aligned::new([Align::Left; 2]);
    table.row(["entities".into(), grouped(info.entities)]);
    table.row(["units".into(), path_text(&units)]);
    table.row(["time".into(), format!("{time}, in slots of {}", duration(index.schema().slot()))]);
    if let Some(surface) = index.schema().positions() {
        let kind = if surface == Surface::Sphere { "longitude and latitude" } else { "x and y" };
        table.row(["positions".into(), format!("{}, as {kind}", grouped(info.positions))]);
    }
    table.row(["size".into(), bytes(info.bytes)]);
    table
}

fn details(index: &Index, info: &Info) -> Aligned {
    let schema = index.schema();
    let mut table = overview(index, info);
    let postings = if schema.has_postings() { bytes(info.postings_bytes) } else { "none".into() };
    table.row(["  traces".into(), bytes(info.trace_bytes)]);
    table.row(["  tree".into(), format!("{}, by {} hashes", bytes(info.tree_bytes), schema.hashes())]);
    table.row(["  postings".into(), postings]);
    if schema.positions().is_some() {
        table.row(["  positions".into(), bytes(info.positions_bytes)]);
    }
    table.row(["origin".into(), schema.origin().to_string()]);
    table.row(["dwell".into(), if schema.dwell().is_zero() { "none".into() } else { duration(schema.dwell()) }]);
    for (label, words) in Provenance::of(schema).iter().flat_map(Provenance::in_words) {
        table.row([label.to_lowercase(), words]);
    }
    table.row(["segments".into(), info.segments.to_string()]);
    if info.dead_traces > 0 {
        let traces = count(info.dead_traces, "trace", "traces");
        table
            .row(["dead".into(), format!("{traces} of removed, replaced or expired entities, which `compact` erases")]);
    }
    table.row(["format".into(), info.format_version.to_string()]);
    table
}
