//! Results for people and their programs: the pages of evidence and of chains, and results as CSV and JSON.
//!
//! Users' text stays text. The pages escape all of it, and CSV guards what a spreadsheet would run as a formula.

mod answer_csv;
mod approaches;
mod axis;
mod chain;
mod chart;
mod column_names;
mod csv_writer;
mod distance_plot;
mod evidence;
mod export_csv;
mod export_rows;
mod html;
mod info;
mod map;
mod map_shapes;
mod page;
mod period;
mod projection;
mod row_writer;
mod rows;
mod sections;
mod settings;
mod stays;
mod strip;
pub(crate) mod text;
mod time_texts;
mod timeline;
mod tracks;
mod zone;

pub use answer_csv::AnswerCsv;
pub use chain::ChainPage;
pub use column_names::{answer_columns, export_columns};
pub use export_csv::ExportCsv;
pub use export_rows::ExportRow;
pub use info::info_json;
pub use page::Page;
pub use row_writer::RowWriter;
pub use rows::{Field, Listing};
pub use zone::Zone;
