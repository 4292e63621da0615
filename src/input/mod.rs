//! Reads records from files and folders as people have them: text tables, JSON, GPX, KML, Parquet and workbooks.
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

mod ids;
pub(crate) mod inspect;
pub(crate) mod messages;
pub(crate) mod pipeline;
pub(crate) mod rows;
pub(crate) mod settings;
pub(crate) mod shapes;
pub(crate) mod table;

pub use ids::read_ids;
pub use inspect::Inspection;
pub use messages::commit_warnings::commit_warnings;
pub use messages::error::{BadRow, Cause, InputError};
pub use messages::message::Message;
pub use messages::report::Report;
pub use pipeline::files::is_folder_of_records;
pub use pipeline::ingest::{Event, Ingest};
pub use pipeline::input::Input;
pub(crate) use rows::place::CellNamer;
pub use settings::format::Format;
pub use settings::quantity::{parse_distance, parse_duration, parse_size};

// These two belong to requests, and were released under this path.
pub use crate::request::question::Question;
pub use crate::request::suggestions::suggestion;

pub(crate) type Result<T, E = InputError> = std::result::Result<T, E>;
