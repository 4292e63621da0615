//! Results for people and their programs: the evidence page, and answers and traces as CSV.
//!
//! Users' text stays text. The page escapes all of it, and CSV guards what a spreadsheet would run as a formula.

mod axis;
mod csv_writer;
mod evidence;
mod html;
mod page;
mod sections;
mod strip;
mod tables;
pub(crate) mod text;
mod timeline;

pub use page::Page;
pub use tables::{AnswerCsv, ExportCsv};
