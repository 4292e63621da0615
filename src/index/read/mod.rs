//! The read side: an open index, and what can be asked of it.

mod batch;
mod id_list;
mod index;
mod info;
#[cfg(feature = "input")]
mod known_names;

pub use index::Index;
pub use info::Info;
