//! What the caller says about the files, and how an index remembers it.

pub(crate) mod format;
mod note;
pub(crate) mod quantity;
mod validate;
