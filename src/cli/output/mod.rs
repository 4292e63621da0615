//! What the commands print. Users' text stays text: escaped on a terminal, and guarded in a spreadsheet.

mod aligned;
mod for_reading;
mod printer;
mod streams;

pub use self::aligned::{Align, Aligned};
pub use self::printer::{FormatFlags, OutputFormat, Printer};
pub use self::streams::{say, stdout, warn};
pub use crate::table::text::{count, distance, duration, escape, grouped, score};

/// The values of `--format` for commands that print one thing.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum TableOrJson {
    Table,
    Json,
}

pub fn bytes(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}
