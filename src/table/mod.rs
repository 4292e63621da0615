//! The rows of a result in typed columns, and the formats in which they are written.
//!
//! Users' text stays text: CSV guards what a spreadsheet would run as a formula.

#[cfg(feature = "arrow")]
mod arrow;
#[cfg(feature = "arrow")]
mod arrow_stream;
pub(crate) mod csv;
pub(crate) mod export;
mod export_rows;
mod field;
pub(crate) mod file;
pub(crate) mod json;
mod layout;
pub(crate) mod listings;
pub(crate) mod matches;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
pub(crate) mod text;
mod time_texts;
mod values;
mod writer;
pub(crate) mod zone;

#[doc(hidden)]
pub use crate::path_text::path_text;
pub use field::Field;
pub use file::TableFile;
pub use layout::{Column, Kind};
pub(crate) use layout::{Layout, Nesting};
pub use rows::Table;
pub use writer::{TableFormat, TableWriter};
pub use zone::Zone;
