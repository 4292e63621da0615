//! Which k entities were most often in the same places at the same times as this one?
//!
//! minsigtree answers that exactly, from an index on disk, inside a memory budget. A [`Writer`] builds or changes an
//! index from [`Record`]s, under a [`Schema`]. An [`Index`] reads it, and gives the [`Answer`] to a [`Query`].
//!
//! ```
//! use minsigtree::{Index, Options, Query, Record, Schema, Time, Writer};
//!
//! # let parent = tempfile::tempdir().unwrap();
//! # let folder = parent.path().join("visits");
//! let hour = |hour: i64| Time::from_unix_seconds(hour * 3600);
//! let mut writer = Writer::create(&folder, Schema::new(["town", "venue"]), &Options::new())?;
//! writer.add(&Record::new("ann", &["Leeds", "library"], hour(9)).until(hour(12)))?;
//! writer.add(&Record::new("bob", &["Leeds", "library"], hour(10)).until(hour(12)))?;
//! writer.add(&Record::new("cyd", &["Leeds", "market"], hour(11)))?;
//! writer.commit()?;
//!
//! let answer = Index::open(&folder)?.query("ann", &Query::top(10))?;
//! let ranking: Vec<_> = answer.matches.iter().map(|found| (found.entity.as_str(), &found.overlap[..])).collect();
//! assert_eq!(ranking, [("bob", &[2, 2][..]), ("cyd", &[1, 0][..])]);
//! # Ok::<(), minsigtree::Error>(())
//! ```
//!
//! # Features
//!
//! With `default-features = false` this is the engine alone.
//!
//! | feature | adds |
//! |---|---|
//! | `input` | the `input` module: records from text tables, JSON and GeoJSON, plain or gzipped; and the `request` and `table` modules |
//! | `h3` | to `input`: places from latitude and longitude |
//! | `parquet`, `gpx`, `xlsx`, `zstd` | to `input`: files of those kinds; to `table`: Parquet |
//! | `arrow` | to `input` and `table`: Arrow record batches |
//! | `report` | the `report` module: the pages of evidence and of chains, and results as CSV and JSON |
//! | `experiment` | the `experiment` module: the paper's mobility model and experiments |
//! | `serve` | the server behind `minsigtree serve`, which is not part of the public API |
//! | `cli` (default) | the `cli` module and the binary, and all of the above |
//! | `sled` | an index inside a tree of a sled database |
//! | `shards` | the steps behind the Python package's sharded indexes, which are not part of the public API |

// Lets the tests inside share the brute force of those outside.
#[cfg(test)]
extern crate self as minsigtree;

mod bits;
#[cfg(feature = "cli")]
pub mod cli;
mod error;
#[cfg(feature = "experiment")]
pub mod experiment;
mod index;
#[cfg(feature = "input")]
pub mod input;
mod interrupt;
mod limits;
mod model;
mod path_text;
// Parts of it serve only the shell or the server.
#[cfg(feature = "report")]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub mod report;
// Parts of it serve only the shell or the shards.
#[cfg(feature = "input")]
#[cfg_attr(not(all(feature = "cli", feature = "shards")), allow(dead_code))]
pub mod request;
mod search;
mod segment;
#[cfg(feature = "serve")]
#[doc(hidden)]
pub mod serve;
#[cfg(feature = "shards")]
#[doc(hidden)]
pub mod shards;
mod signature;
mod storage;
mod sync;
#[cfg(any(feature = "input", feature = "report"))]
#[cfg_attr(not(all(feature = "cli", feature = "shards")), allow(dead_code))]
pub mod table;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod testing;
mod vector;

pub use error::{Error, Result};
pub use index::{Index, Info, Options, Progress, Stage, Summary, Writer};
pub use model::{Measure, Position, Record, RecordError, Schema, Stay, Surface, Time, Trace, TrackPoint};
pub use search::{
    Answer, Chance, Contact, Contacts, Crowd, Explanation, Group, Groups, LevelScore, Link, Match, Meeting, Presence,
    Query, SlotCounts, Stats, Strategy,
};
pub use storage::Store;

/// Runs the README's Rust example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
