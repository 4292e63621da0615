//! What the commands print. Users' text stays text: escaped on a terminal, and guarded in a spreadsheet.

mod answers;
mod csv;
mod table;
mod text;

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

pub use self::answers::{AnswerFormat, AnswerWriter};
pub use self::csv::Csv;
pub use self::table::{Align, Table};
pub use self::text::{bytes, count, duration, escape, grouped, score};

pub fn stdout() -> BufWriter<Stdout> {
    BufWriter::with_capacity(64 << 10, io::stdout())
}

/// A message on standard error. A closed one is no reason to fail.
pub fn say(message: impl Display) {
    let lines: String = message.to_string().split('\n').map(|line| format!("{}\n", escape(line))).collect();
    let _ = io::stderr().write_all(lines.as_bytes());
}
