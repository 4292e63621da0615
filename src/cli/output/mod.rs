//! What the commands print. Users' text stays text: escaped on a terminal, and guarded in a spreadsheet.

mod answers;
mod format;
mod rows;
mod streams;
mod table;

pub use self::answers::AnswerWriter;
pub use self::format::{OutputFormat, TableOrJson};
pub use self::rows::{RowFlags, RowPrinter};
pub use self::streams::{say, stdout, warn, warn_of_formulas};
pub use self::table::{Align, Table};
pub use crate::report::text::{count, distance, duration, escape, grouped, score};

pub fn bytes(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}
