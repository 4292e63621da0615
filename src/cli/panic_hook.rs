//! Keeps quiet about the panics that the library catches.
//!
//! The crates that read Parquet and workbooks panic on some damaged files. The library turns such a panic into an
//! error, and without this hook the user would get the panic's message as well as the error's.

use std::ffi::OsStr;
use std::panic::{self, PanicHookInfo};
use std::path::Path;
use std::sync::Once;

/// Every other panic still goes to the hook that was set before.
pub fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let earlier_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !is_in_file_reader(info) {
                earlier_hook(info);
            }
        }));
    });
}

fn is_in_file_reader(info: &PanicHookInfo<'_>) -> bool {
    let is_reader_crate =
        |name: &OsStr| name.to_str().is_some_and(|name| name.starts_with("parquet") || name.starts_with("calamine"));
    let folder = info.location().and_then(|location| Path::new(location.file()).parent());
    folder.is_some_and(|folder| folder.iter().any(is_reader_crate))
}
