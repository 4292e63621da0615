//! Any question as plain data, and its rows a batch at a time. The shell, Python and the shards all ask this way.
//!
//! A setting is given by its keyword, which is its flag's name with `_` for `-`, and by the flag's text. `--from`, `--to`
//! and `--except` are `since`, `until` and `exclude`.
//!
//! ```
//! use minsigtree::request::{Ask, Request};
//! use minsigtree::table::{TableFormat, TableWriter};
//! # use minsigtree::*;
//! # let store = Store::memory();
//! # let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
//! # for who in ["ann", "bob"] { writer.add(&Record::new(who, &["lab"], Time::default()))?; }
//! # writer.commit()?;
//! # let index = Index::open(&store)?;
//!
//! let request = Request::new(Ask::Rank).about_everyone().set("measure", ["jaccard"]).set("once", [true]);
//! let mut run = request.run(&index, |warning| eprintln!("{warning}"))?;
//!
//! let mut csv = Vec::new();
//! let mut writer = TableWriter::new(&mut csv, TableFormat::Csv, &run.no_rows())?;
//! while let Some(batch) = run.next_batch()? {
//!     writer.write(&batch)?;
//! }
//! writer.finish()?;
//! assert_eq!(csv, b"query,rank,entity,score,overlap_room\nann,1,bob,1.0,1\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod areas;
mod ask;
pub(crate) mod asking;
pub(crate) mod asks;
mod doubts;
#[doc(hidden)]
pub mod expiry;
mod extent;
mod failure;
mod id_form;
mod inspection;
pub(crate) mod known;
pub(crate) mod measures;
mod neighbours;
mod on_one_index;
pub(crate) mod part;
pub(crate) mod periods;
pub(crate) mod query;
pub(crate) mod question;
#[expect(clippy::module_inception, reason = "the file is named for its one type")]
mod request;
pub(crate) mod run;
// It serves the Python package of the same version, and may change in any release.
#[doc(hidden)]
pub mod settings;
pub(crate) mod subjects;
pub(crate) mod suggestions;
mod times;
mod why_empty;

pub use ask::Ask;
pub use failure::{Failure, FailureKind};
#[doc(hidden)]
pub use id_form::IdForm;
pub use request::Request;
pub use run::Run;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;
