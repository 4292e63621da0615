//! The rows of `contacts`, `chain` and `who`, as a table, CSV or JSON Lines.

use std::io::{self, Stdout, Write};

use super::format::OutputFormat;
use super::streams::{stdout, warn_of_formulas};
use super::table::{Align, Table};
use crate::report::text::{distance, duration};
use crate::report::{Field, Listing, RowWriter, Zone};

/// A table is aligned and printed so many rows at a time, which bounds its memory.
const TABLE_BLOCK_ROWS: usize = 1000;

#[derive(clap::Args)]
pub struct RowFlags {
    /// How to print the rows; json is one object a line [default: table]
    #[arg(long, value_enum)]
    pub format: Option<OutputFormat>,
    /// In CSV, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    /// Print times in the zone of --tz, or else of the build, with their offsets
    #[arg(long)]
    pub local_times: bool,
}

pub enum RowPrinter {
    Table { table: Table, zone: Zone, has_rows: bool },
    Lines(RowWriter<Stdout>),
}

impl RowPrinter {
    pub fn new(flags: &RowFlags, listing: Listing, zone: &Zone) -> Self {
        let zone = zone.clone();
        match flags.format.unwrap_or(OutputFormat::Table) {
            OutputFormat::Table => Self::Table { table: headed_table(listing), zone, has_rows: false },
            OutputFormat::Csv => Self::Lines(RowWriter::csv(io::stdout(), listing).raw(flags.raw).zone(zone)),
            OutputFormat::Json => Self::Lines(RowWriter::json(io::stdout(), listing).zone(zone)),
        }
    }

    pub fn print(&mut self, row: &[Field<'_>]) -> io::Result<()> {
        match self {
            Self::Lines(writer) => writer.write(row),
            Self::Table { table, zone, has_rows } => {
                table.row(row.iter().map(|field| cell(field, zone)));
                *has_rows = true;
                if table.len() >= TABLE_BLOCK_ROWS { print_block(table) } else { Ok(()) }
            }
        }
    }

    /// Leaves no line half printed. A table's rows go on waiting for their block.
    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Lines(writer) => writer.flush(),
            Self::Table { .. } => Ok(()),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Lines(writer) => writer.finish().map(warn_of_formulas),
            Self::Table { mut table, has_rows: true, .. } => print_block(&mut table),
            Self::Table { .. } => Ok(()),
        }
    }
}

fn headed_table(listing: Listing) -> Table {
    let align = |name: &&str| if ["seconds", "distance", "depth"].contains(name) { Align::Right } else { Align::Left };
    let mut table = Table::new(listing.columns().iter().map(align));
    table.row(listing.columns().iter().map(|&name| if name == "seconds" { "duration" } else { name }.into()));
    table
}

fn cell(field: &Field<'_>, zone: &Zone) -> String {
    match *field {
        Field::Text(text) => text.into(),
        Field::Path(names) => names.join(" > "),
        Field::Time(time) => zone.show(time),
        Field::Duration(length) => duration(length),
        Field::Count(count) => count.to_string(),
        Field::Metres(metres) => distance(metres),
    }
}

fn print_block(table: &mut Table) -> io::Result<()> {
    let mut out = stdout();
    table.write(&mut out)?;
    table.clear();
    out.flush()
}
