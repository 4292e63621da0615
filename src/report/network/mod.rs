//! The page of a network: the strongest ties among the matches of many queries. It has no script, and loads nothing.

mod layout;
#[cfg(feature = "cli")]
mod page;
mod picture;
mod ties;

#[cfg(feature = "cli")]
pub use page::NetworkPage;
pub use picture::picture;
pub use ties::StrongestTies;
