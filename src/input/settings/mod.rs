//! What the caller says about the files, and how an index remembers it.

mod derived;
pub(crate) mod format;
pub(crate) mod history;
pub(crate) mod normal_form;
mod note;
pub(crate) mod quantity;
mod validate;
