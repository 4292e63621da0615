//! The page of groups or convoys: who was with whom along a time axis, and where. It has no script, and loads nothing.

mod map;
mod page;
mod rows;
mod selection;
mod timeline;

pub use page::GroupsPage;
pub use selection::Selection;
