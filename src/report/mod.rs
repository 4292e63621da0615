//! Results for people and their programs: the pages of evidence and of chains, and results as CSV and JSON.
//!
//! Users' text stays text. The pages escape all of it, and CSV guards what a spreadsheet would run as a formula.

#[cfg(feature = "serve")]
pub(crate) mod activity;
mod answer_csv;
mod approaches;
mod axis;
mod chain;
mod chance;
mod chart;
mod counted;
mod distance_plot;
mod evidence;
mod export_csv;
mod frame;
#[cfg(feature = "serve")]
pub(crate) mod groups;
pub(crate) mod html;
mod info;
mod map;
mod map_areas;
mod map_base;
mod map_figure;
mod map_shapes;
#[cfg(feature = "serve")]
pub(crate) mod network;
#[cfg(feature = "input")]
mod of_request;
mod page;
mod period;
mod projection;
#[cfg(feature = "input")]
pub(crate) mod provenance;
mod row_writer;
mod sections;
pub(crate) mod settings;
pub(crate) mod site;
mod stays;
mod strip;
mod timeline;
mod tracks;
#[cfg(feature = "serve")]
pub(crate) mod whereabouts;

pub use answer_csv::AnswerCsv;
pub use chain::ChainPage;
pub use export_csv::ExportCsv;
pub use info::info_json;
// It serves the Python package of the same version, and may change in any release.
#[cfg(feature = "input")]
#[doc(hidden)]
pub use of_request::Explained;
pub use page::Page;
pub use row_writer::RowWriter;

pub use crate::table::export::{ExportRow, export_columns};
pub use crate::table::listings::Listing;
pub use crate::table::matches::answer_columns;
pub use crate::table::{Field, Zone};
