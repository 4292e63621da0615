//! The path of a place as one text.

use std::borrow::Borrow;

/// What stands between the names.
pub const PATH_SEPARATOR: &str = " > ";

/// The names of a place as one text, as tables and messages give it.
pub fn path_text(names: &[impl Borrow<str>]) -> String {
    names.join(PATH_SEPARATOR)
}
