//! The read side: an open index, and what can be asked of it.

mod answering;
mod batch;
mod chain;
mod groups;
mod helper_thread;
mod id_list;
mod in_order;
mod index;
mod info;
#[cfg(feature = "input")]
mod join;
#[cfg(feature = "input")]
mod known_names;
mod places;
mod questions;
#[cfg(feature = "input")]
mod remaining;
mod sweeping;

#[cfg(feature = "input")]
pub(crate) use in_order::run_in_order;
pub use index::Index;
pub use info::Info;
#[cfg(feature = "shards")]
pub(crate) use info::distinct_units;
#[cfg(feature = "input")]
pub(crate) use join::Join;
#[cfg(feature = "serve")]
pub(crate) use places::MAX_COMPARED_UNITS;
#[cfg(feature = "input")]
pub(crate) use places::split_place;
