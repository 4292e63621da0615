//! The page of a network: the strongest ties among the matches of many queries. It has no script, and loads nothing.

mod layout;
mod page;
mod picture;
mod ties;

pub use page::NetworkPage;
pub use picture::picture;
pub use ties::StrongestTies;
