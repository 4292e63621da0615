//! What the commands print. Users' text stays text: escaped on a terminal, and guarded in a spreadsheet.

mod answers;
mod rows;
mod table;

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

pub use self::answers::AnswerWriter;
pub use self::rows::{RowFlags, RowPrinter};
pub use self::table::{Align, Table};
pub use crate::report::text::{count, distance, duration, escape, grouped, score};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum OutputFormat {
    Table,
    Csv,
    Json,
}

pub fn stdout() -> BufWriter<Stdout> {
    BufWriter::with_capacity(64 << 10, io::stdout())
}

/// A message on standard error. A closed one is no reason to fail.
pub fn say(message: impl Display) {
    let lines: String = message.to_string().split('\n').map(|line| format!("{}\n", escape(line))).collect();
    let _ = io::stderr().write_all(lines.as_bytes());
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// After CSV has been written, in which so many fields were guarded.
pub fn warn_of_formulas(guarded: u64) {
    if guarded > 0 {
        let fields = count(guarded, "field", "fields");
        warn(format_args!(
            "{fields} that a spreadsheet would run as a formula got a leading '; \
             --raw turns that off, and is needed to read them back"
        ));
    }
}

pub fn bytes(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}
