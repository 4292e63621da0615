//! Reads records from files and folders as people have them: text tables, JSON, GeoJSON, GPX, Parquet and workbooks.
//!
//! A [`Format`] says what is known about the files, and the rest is recognised. Where a file can be read in two ways,
//! reading fails and names the setting that decides. Messages spell settings as the command line does: `--time-format`
//! is [`Format::time_format`]. A [`Message`] can spell them otherwise.
//!
//! An [`Ingest`] takes files all the way into an index. An [`Input`] only gives their records:
//!
//! ```
//! use minsigtree::Schema;
//! use minsigtree::input::{Format, Input};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("visits.csv");
//! std::fs::write(&path, "User;Time;Room\nann;31.01.2024 10:00;lab\n")?;
//! let input = Input::open(&[path], &Format::new().levels(["room"]).tz("Europe/Berlin"))?;
//! let schema = Schema::new(input.levels());
//! let report = input.read(&schema, |record| {
//!     assert_eq!((record.entity, record.place), ("ann", &["lab"][..]));
//!     assert_eq!(record.start.to_string(), "2024-01-31T09:00:00Z");
//!     Ok(())
//! })?;
//! assert_eq!(report.records(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The cargo features `arrow`, `h3`, `parquet`, `gpx`, `xlsx` and `zstd` add what they name.

mod columns;
mod commit_warnings;
mod condition;
mod convert;
mod engine_messages;
mod error;
mod files;
mod format;
mod gaps;
mod handover;
mod ids;
mod ingest;
mod message;
mod names;
mod note;
mod number;
mod optional;
mod origin;
#[cfg(feature = "shards")]
pub(crate) mod parts;
mod place;
mod quantity;
mod question;
mod queue;
mod reader;
mod reading;
mod recognise;
mod report;
#[cfg(feature = "shards")]
mod settled;
mod sighting;
mod source;
mod suggestions;
mod system;
mod table;
mod target;
mod time;
mod two_encodings;
mod validate;

pub use commit_warnings::commit_warnings;
pub use error::{BadRow, Cause, InputError};
pub use files::is_folder_of_records;
pub use format::Format;
pub use ids::read_ids;
pub use ingest::{Event, Ingest};
pub use message::Message;
#[cfg(feature = "report")]
pub(crate) use place::CellNamer;
pub use quantity::{parse_distance, parse_duration, parse_size};
#[cfg(feature = "shards")]
pub(crate) use question::Known;
pub use question::Question;
pub use reader::Input;
pub use report::Report;
#[cfg(feature = "shards")]
pub(crate) use suggestions::did_you_mean;
pub use suggestions::suggestion;

type Result<T, E = InputError> = std::result::Result<T, E>;
